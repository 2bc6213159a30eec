//! What each call has derived so far.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::derivation::Flaw;
use super::terms::Id;
use crate::base::diagnostic::Span;

#[derive(Clone)]
pub enum Standing {
    /// It holds in every world, whatever its variables are.
    Certain,
    /// The atom itself says where it holds.
    Possible,
    /// It holds where its residue does. The flaw says why no clause can have it for a head.
    Unfolded(Option<Rc<Flaw>>),
    Flawed(Rc<Flaw>),
}

#[derive(Clone)]
pub struct Answer {
    pub head: Id,
    pub residue: Id,
    /// How many the two have.
    pub variables: usize,
    pub standing: Standing,
}

/// A rule with values for its own variables, and what is left of its body.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Instance {
    pub rule: usize,
    /// The canonical tuple of the derived head, the residue and the values.
    pub parts: Id,
}

impl Standing {
    /// A table keeps the strongest standing of each answer.
    pub fn strength(&self) -> u8 {
        match self {
            Self::Certain => 2,
            Self::Flawed(flaw) => u8::from(flaw.is_fatal),
            _ => 0,
        }
    }
}

impl Answer {
    pub fn flaw(&self) -> Option<&Rc<Flaw>> {
        match &self.standing {
            Standing::Unfolded(flaw) => flaw.as_ref(),
            Standing::Flawed(flaw) => Some(flaw),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum State {
    #[default]
    Stale,
    /// Being solved, or solved in this round with the unfinished table of this visit.
    Unfinished(usize),
    Complete,
}

/// What one call has derived, up to the names of its variables.
#[derive(Default)]
pub struct Table {
    pub state: State,
    /// By their terms, and whether they are flawed.
    pub answers: IndexMap<(Id, bool), Answer, FxBuildHasher>,
    pub loose: usize,
    /// Those of the last round.
    pub instances: IndexSet<Instance, FxBuildHasher>,
    /// A goal whose result depended on an argument of the call being unbound, as that of `var/1` does.
    pub modal: Option<Span>,
}

/// Finds the groups of tables that depend on each other, as Tarjan's algorithm does.
#[derive(Default)]
pub struct Schedule {
    pub visits: usize,
    /// The earliest visit of an unfinished table that the search at hand has used.
    pub earliest: Option<usize>,
    pub waiting: Vec<usize>,
    /// The tables being solved, innermost last.
    pub active: Vec<usize>,
    pub changes: usize,
}

/// An answer for each proof of a call.
pub type Proofs = Rc<[Answer]>;

impl Table {
    pub fn is_complete(&self) -> bool {
        self.state == State::Complete
    }

    pub fn is_certain_of(&self, atom: Id) -> bool {
        self.answers.values().any(|answer| answer.head == atom && matches!(answer.standing, Standing::Certain))
    }

    pub fn is_flawless(&self) -> bool {
        self.answers.keys().all(|(_, is_flawed)| !is_flawed)
    }
}

impl Schedule {
    pub fn depend_on(&mut self, visit: Option<usize>) {
        self.earliest = self.earliest.into_iter().chain(visit).min();
    }
}
