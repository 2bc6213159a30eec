//! What a program is made of: clauses, queries, evidence and axioms.

use std::sync::Arc;

use num_rational::BigRational;

use super::{Arg, Atom, ChoiceId, Const, Formula, Literal};
use crate::base::diagnostic::Span;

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
    /// Its place in the text. A new clause has that of the clause that it replaces, or an empty
    /// span in the clause that it is to follow.
    pub span: Span,
    /// Whether the text at that place still says what the clause does.
    pub as_written: bool,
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
    pub as_written: bool,
}

#[derive(Clone, Debug)]
pub struct Evidence {
    pub literal: Literal,
    /// Whether the text at its place says the opposite, as in `evidence(p, false)`.
    pub is_denied: bool,
    pub span: Span,
    pub as_written: bool,
}

#[derive(Clone, Debug)]
pub struct Axiom {
    pub sentence: Formula,
    pub names: Names,
    pub span: Span,
}

/// What each atom of a predicate is worth, if it holds.
#[derive(Clone, Debug)]
pub enum Utility {
    Fixed(BigRational),
    LastArgument,
}

impl Clause {
    pub fn new(head: Vec<Arg>, body: Formula, names: Names, span: Span) -> Self {
        Self { head, negated: false, outcome: None, body, names, span, as_written: false }
    }

    pub fn ground_head(&self) -> Option<Vec<Const>> {
        self.head.iter().map(|arg| arg.constant()).collect()
    }

    pub fn choice(&self) -> Option<ChoiceId> {
        self.outcome.as_ref()?.choice()
    }

    /// Each occurrence of a constant in the body or the head.
    pub fn constants(&self) -> impl Iterator<Item = Const> {
        self.body.atoms().flat_map(|(atom, _)| &atom.args).chain(&self.head).filter_map(|arg| arg.constant())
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

    /// Whether every variable occurs in the head.
    pub fn is_determinate(&self) -> bool {
        let condition = self.condition();
        let in_head = |var| self.head.contains(&Arg::Var(var));
        !condition.has_quantifier() && condition.atoms().all(|(atom, _)| atom.variables().all(in_head))
    }

    /// The clause with another body, which also has its choice, if it still has one.
    pub fn with_condition(&self, body: Formula) -> Self {
        Self { negated: self.negated, ..Self::new(self.head.clone(), body, self.names.clone(), self.span) }
    }

    /// The literals of a body that is a plain conjunction over the head's variables.
    pub fn determinate_body(&self) -> Option<Vec<Literal>> {
        let literals = self.condition().literals().filter(|_| !self.negated)?;
        let in_head = |arg: &Arg| arg.constant().is_some() || self.head.contains(arg);
        literals.iter().all(|literal| literal.atom.args.iter().all(in_head)).then_some(literals)
    }
}
