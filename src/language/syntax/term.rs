//! Prolog terms.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::{Number, PrintedList};
use crate::base::diagnostic::Span;
use crate::base::runtime;

/// A Prolog term with the place of its text, so that any later step can point at it.
#[derive(Clone, Debug)]
pub struct Term {
    pub kind: Kind,
    pub span: Span,
}

/// Lists and chains are flat, so that their length costs no stack.
#[derive(Clone, Debug)]
pub enum Kind {
    Variable(String),
    Number(Box<Number>),
    Text(String),
    /// An atom is a compound without arguments.
    Compound(String, Vec<Term>),
    /// Two or more operands of `,`, `;`, `and` or `or`, nested to the right.
    Chain(&'static str, Vec<Term>),
    /// Items and a tail that is not itself a list.
    List(Vec<Term>, Option<Box<Term>>),
    /// A ground term of which only the text is left. The parser makes none.
    Printed(Arc<str>),
    PrintedList(PrintedList),
}

/// The name under which `operator` forms chains, if it does.
pub fn chaining(operator: &str) -> Option<&'static str> {
    [",", ";", "and", "or"].into_iter().find(|&name| name == operator)
}

impl Term {
    /// Builds `name(arguments)`, in the one form that each term has however it was written.
    pub fn compound(name: String, mut arguments: Vec<Term>, span: Span) -> Self {
        match (chaining(&name), arguments.len()) {
            (Some(operator), 2) => Self::chain(operator, arguments, span),
            (_, 2) if name == "." => {
                let tail = arguments.pop();
                Self::list(arguments, tail, span)
            }
            (_, 0) if name == "[]" => Self::list(arguments, None, span),
            _ => Self { kind: Kind::Compound(name, arguments), span },
        }
    }

    pub fn chain(operator: &'static str, mut operands: Vec<Term>, span: Span) -> Self {
        match operands.pop() {
            Some(Term { kind: Kind::Chain(inner, rest), .. }) if inner == operator => operands.extend(rest),
            last => operands.extend(last),
        }
        Self { kind: Kind::Chain(operator, operands), span }
    }

    pub fn list(mut items: Vec<Term>, tail: Option<Term>, span: Span) -> Self {
        let tail = match tail {
            Some(Term { kind: Kind::List(rest, tail), .. }) => {
                items.extend(rest);
                tail
            }
            tail => tail.map(Box::new),
        };
        Self { kind: Kind::List(items, tail), span }
    }

    pub fn integer(value: usize, span: Span) -> Self {
        Self { kind: Kind::Number(Number::Integer(value.into()).into()), span }
    }

    /// The name and arguments of an atom or compound.
    pub fn functor(&self) -> Option<(&str, &[Term])> {
        match &self.kind {
            Kind::Compound(name, arguments) => Some((name, arguments)),
            _ => None,
        }
    }

    pub fn signature(&self) -> Option<(&str, usize)> {
        self.functor().map(|(name, arguments)| (name, arguments.len()))
    }

    pub fn string(&self) -> Option<&str> {
        if let Kind::Text(text) = &self.kind { Some(text) } else { None }
    }

    pub fn atom(&self) -> Option<&str> {
        self.functor().and_then(|(name, arguments)| arguments.is_empty().then_some(name))
    }

    pub fn variable(&self) -> Option<&str> {
        match &self.kind {
            Kind::Variable(name) => Some(name),
            _ => None,
        }
    }

    pub fn number(&self) -> Option<&Number> {
        match &self.kind {
            Kind::Number(number) => Some(number),
            _ => None,
        }
    }

    /// The term as a small natural number.
    pub fn natural(&self) -> Option<usize> {
        match self.number()? {
            Number::Integer(n) => n.try_into().ok(),
            Number::Real(_) => None,
        }
    }

    /// The items of a proper list.
    pub fn items(&self) -> Option<&[Term]> {
        match &self.kind {
            Kind::List(items, None) => Some(items),
            _ => None,
        }
    }

    /// The operands of a chain of `operator`; any other term is a chain of one.
    pub fn operands(&self, operator: &str) -> &[Term] {
        match &self.kind {
            Kind::Chain(name, operands) if *name == operator => operands,
            _ => std::slice::from_ref(self),
        }
    }

    pub fn children(&self) -> impl Iterator<Item = &Term> {
        let (items, tail): (&[Term], _) = match &self.kind {
            Kind::Compound(_, items) | Kind::Chain(_, items) => (items, None),
            Kind::List(items, tail) => (items, tail.as_deref()),
            _ => (&[], None),
        };
        items.iter().chain(tail)
    }

    pub fn children_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        let (items, tail): (&mut [Term], _) = match &mut self.kind {
            Kind::Compound(_, items) | Kind::Chain(_, items) => (items, None),
            Kind::List(items, tail) => (items, tail.as_deref_mut()),
            _ => (&mut [], None),
        };
        items.iter_mut().chain(tail)
    }

    pub fn has_variable(&self) -> bool {
        self.variable().is_some() || self.children().any(Self::has_variable)
    }

    /// This term and all terms inside it, outermost first.
    pub fn subterms(&self) -> impl Iterator<Item = &Term> + Clone {
        runtime::checkpoint();
        let (mut found, mut next): (SmallVec<[_; 12]>, _) = (smallvec![self], 0);
        std::iter::from_fn(move || {
            let term = *found.get(next)?;
            next += 1;
            term.children().for_each(|child| found.push(child));
            Some(term)
        })
    }
}
