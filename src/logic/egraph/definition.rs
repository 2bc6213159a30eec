//! What a plan says about one predicate.

use crate::language::program::{Formula, Pred, Program, Role, Table};

/// Where the atoms of a predicate get their values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extension {
    Open,
    /// From its table, and for a population also from the anonymous members with this number.
    Listed(Option<usize>),
    /// From its formulas.
    Derived,
    /// From a quantified or shared part of a body. A part on a cycle occurs only positively, so
    /// it can be treated as a predicate without changing the well-founded model.
    Part,
}

/// One predicate as one formula: an atom holds if its row does, or if the general formula does.
#[derive(Debug)]
pub struct Definition {
    /// The predicate itself, or the one whose body this is a part of.
    pub owner: Pred,
    pub arity: usize,
    pub extension: Extension,
    /// The ground heads, and the body for each.
    pub table: Table,
    pub rows: Vec<Formula>,
    /// The other clauses, over the first variables. Only a part has quantifiers: they are
    /// existential, bind the variable after its arguments, and are not nested.
    pub general: Formula,
}

impl Extension {
    pub(super) fn of(program: &Program, pred: Pred) -> Self {
        match program[pred].role {
            Role::Open => Self::Open,
            Role::Population(number) => Self::Listed(Some(number)),
            Role::Defined if program.is_listed(pred) => Self::Listed(None),
            Role::Defined => Self::Derived,
        }
    }
}

impl Definition {
    pub(super) fn new(owner: Pred, arity: usize, extension: Extension, general: Formula) -> Self {
        Self { owner, arity, extension, table: Table::default(), rows: Vec::new(), general }
    }

    pub fn bodies(&self) -> impl Iterator<Item = &Formula> {
        self.rows.iter().chain([&self.general])
    }
}
