//! A program as rules, choices and populations, whichever notation it was written in.

mod arithmetic;
mod builtin;
mod choice;
mod components;
mod constants;
mod dependencies;
mod formula;
mod table;

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub use arithmetic::{Comparison, Expression, is_function};
pub use builtin::{Aggregate, AggregateFunction, Builtin, Operation};
pub use choice::{Choice, normalised};
pub use components::Components;
pub use constants::{Const, Constants};
pub use dependencies::Dependencies;
pub use formula::{Arg, Atom, Formula, Literal, Quantifier, Symbol, Var};
pub use table::Table;

use crate::diagnostic::Span;
use crate::syntax::quote;

/// Declares a number that identifies one thing of a kind.
macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            pub const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
pub(crate) use id;

id!(
    /// A predicate, told apart by name and arity.
    Pred
);
id!(ChoiceId);
id!(BuiltinId);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Occurs only in bodies: random, with an unknown probability.
    Open,
    Defined,
    /// Keeps its listed members and gains anonymous ones.
    Population(usize),
}

#[derive(Clone, Debug)]
pub struct Predicate {
    pub name: String,
    pub arity: usize,
    pub role: Role,
    /// Made by asym, so that users' text cannot refer to it.
    pub hidden: bool,
    pub clauses: Vec<Clause>,
    /// Its first mention.
    pub span: Span,
}

/// One head with its body. An annotated disjunction is one clause per head, over one choice.
#[derive(Clone, Debug)]
pub struct Clause {
    pub head: Vec<Arg>,
    /// ProbLog's `\+ a :- body`, which overrules the other clauses.
    pub negated: bool,
    /// The outcome of a choice on which the clause depends.
    pub outcome: Option<Atom>,
    pub body: Formula,
    pub names: Names,
    pub span: Span,
}

/// The user's name for each variable of a clause.
pub type Names = Arc<[String]>;

#[derive(Clone, Debug)]
pub struct Query {
    pub literal: Literal,
    /// The body of `query(...) :- body`.
    pub condition: Formula,
    pub names: Names,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Evidence {
    pub literal: Literal,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Axiom {
    pub sentence: Formula,
    pub names: Names,
    pub span: Span,
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    predicates: Vec<Predicate>,
    by_name: FxHashMap<(String, usize), Pred>,
    /// The greatest arity, and the next free number for each stem of a fresh name.
    widest: usize,
    numbered: FxHashMap<String, usize>,
    pub constants: Constants,
    pub choices: Vec<Choice>,
    pub builtins: Vec<Builtin>,
    pub populations: Vec<Pred>,
    /// The predicates that were declared random relations.
    pub random: Vec<Pred>,
    pub queries: Vec<Query>,
    pub evidence: Vec<Evidence>,
    pub axioms: Vec<Axiom>,
    pub aggregates: Vec<Aggregate>,
}

impl Clause {
    pub fn new(head: Vec<Arg>, body: Formula, names: Names, span: Span) -> Self {
        Self { head, negated: false, outcome: None, body, names, span }
    }

    pub fn ground_head(&self) -> Option<Vec<Const>> {
        self.head.iter().map(|arg| arg.constant()).collect()
    }

    /// Whether this is a ground fact that is certain.
    pub fn is_listed_fact(&self) -> bool {
        !self.negated
            && self.outcome.is_none()
            && self.body.is_true()
            && self.head.iter().all(|arg| arg.constant().is_some())
    }

    /// The body together with the clause's own choice.
    pub fn condition(&self) -> Formula {
        Formula::and([self.body.clone()].into_iter().chain(self.outcome.clone().map(Formula::Atom)))
    }

    /// The literals of a body that is a plain conjunction over the head's variables.
    pub fn determinate_body(&self) -> Option<Vec<Literal>> {
        let literals = self.condition().literals().filter(|_| !self.negated)?;
        let in_head = |arg: &Arg| arg.constant().is_some() || self.head.contains(arg);
        literals.iter().all(|literal| literal.atom.args.iter().all(in_head)).then_some(literals)
    }
}

impl Program {
    pub fn preds(&self) -> impl Iterator<Item = Pred> + Clone + use<> {
        (0..self.predicates.len()).map(Pred::new)
    }

    pub fn pred_count(&self) -> usize {
        self.predicates.len()
    }

    pub fn find(&self, name: &str, arity: usize) -> Option<Pred> {
        self.by_name.get(&(name.to_owned(), arity)).copied()
    }

    /// The predicate `name/arity`, which is open until it gets a clause.
    pub fn declare(&mut self, name: &str, arity: usize, span: Span) -> Pred {
        let next = Pred::new(self.predicates.len());
        let pred = *self.by_name.entry((name.to_owned(), arity)).or_insert(next);
        if pred == next {
            self.push(name, arity, span, false);
        }
        pred
    }

    /// A new predicate that clashes with no other, whatever its name.
    pub fn declare_hidden(&mut self, name: &str, arity: usize, span: Span) -> Pred {
        self.push(name, arity, span, true)
    }

    /// A new predicate called `stem`, with a number if that name is taken at any arity.
    pub fn declare_fresh(&mut self, stem: &str, arity: usize) -> Pred {
        let taken = |name: &String| (0..=self.widest).any(|arity| self.find(name, arity).is_some());
        let first = self.numbered.get(stem).copied().unwrap_or(1);
        let named = |n: usize| if n == 1 { stem.to_owned() } else { format!("{stem}_{n}") };
        let number = (first..).find(|&n| !taken(&named(n))).unwrap_or(first);
        self.numbered.insert(stem.to_owned(), number + 1);
        self.declare(&named(number), arity, Span::default())
    }

    fn push(&mut self, name: &str, arity: usize, span: Span, hidden: bool) -> Pred {
        self.widest = self.widest.max(arity);
        self.predicates.push(Predicate {
            name: name.to_owned(),
            arity,
            role: Role::Open,
            hidden,
            clauses: Vec::new(),
            span,
        });
        Pred::new(self.predicates.len() - 1)
    }

    /// A start for reading a second program, with the same constants but predicates of its own.
    pub fn for_reading_beside(&self) -> Self {
        Self { by_name: FxHashMap::default(), populations: Vec::new(), ..self.clone() }
    }

    /// Closes the predicate: it now holds just where its clauses say.
    pub fn define(&mut self, pred: Pred) {
        if self[pred].role == Role::Open {
            self[pred].role = Role::Defined;
        }
    }

    pub fn add_clause(&mut self, pred: Pred, clause: Clause) {
        self.define(pred);
        self[pred].clauses.push(clause);
    }

    /// The predicates that the user defined, in the order of their first clauses.
    pub fn defined(&self) -> Vec<Pred> {
        let mut preds: Vec<_> = self.preds().filter(|&p| self[p].role != Role::Open && !self[p].hidden).collect();
        preds.sort_by_key(|&p| self[p].clauses.first().map_or(self[p].span, |clause| clause.span).start);
        preds
    }

    /// Whether the predicate is a population, or is given by certain ground facts alone.
    pub fn is_listed(&self, pred: Pred) -> bool {
        self[pred].role != Role::Open && self[pred].clauses.iter().all(Clause::is_listed_fact)
    }

    /// `name/arity`, as messages write it.
    pub fn indicator(&self, pred: Pred) -> String {
        format!("{}/{}", quote(&self[pred].name), self[pred].arity)
    }
}

impl Index<Pred> for Program {
    type Output = Predicate;

    fn index(&self, pred: Pred) -> &Predicate {
        &self.predicates[pred.index()]
    }
}

impl IndexMut<Pred> for Program {
    fn index_mut(&mut self, pred: Pred) -> &mut Predicate {
        &mut self.predicates[pred.index()]
    }
}

impl Index<ChoiceId> for Program {
    type Output = Choice;

    fn index(&self, choice: ChoiceId) -> &Choice {
        &self.choices[choice.index()]
    }
}

impl Index<BuiltinId> for Program {
    type Output = Builtin;

    fn index(&self, builtin: BuiltinId) -> &Builtin {
        &self.builtins[builtin.index()]
    }
}
