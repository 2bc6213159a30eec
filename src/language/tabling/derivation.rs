//! One attempt to derive the head of a rule.

use std::rc::Rc;

use super::bindings::{Bindings, Mark};
use super::fragment::Fragment;
use super::rules::Rule;
use super::terms::Id;
use crate::base::diagnostic::{Diagnostic, Span};

/// Why a derivation gives no instance, though it might succeed. It counts only if the rest does succeed.
pub struct Flaw {
    pub error: Diagnostic,
    /// If not, it lies in function-free clauses, which the engine can still take as they are.
    pub is_fatal: bool,
}

#[derive(Clone, Copy)]
pub struct Goal {
    pub term: Id,
    /// The goal of the rule that led to it, for a message.
    pub origin: Id,
    /// It had a flawed answer, and is called once more when the other goals have bound what they can.
    pub is_repeated: bool,
}

/// One use of a clause, part of the way through its body.
pub struct Derivation {
    pub rule: Rc<Rule>,
    pub head: Id,
    /// The call that it is for, and the newest answer of an unfinished table that it has used.
    pub call: Option<Id>,
    pub source: Option<Id>,
    pub bindings: Bindings,
    /// The goals that are left, the leftmost last.
    pub goals: Vec<Goal>,
    /// The goals that chance decides. They become the body of the instance.
    pub residue: Vec<Id>,
    /// Terms whose variables are bound outside any negation that is met from here on.
    pub outer: Vec<Id>,
    /// The numbers that arithmetic has made.
    pub numbers: Vec<Id>,
    pub flaw: Option<Rc<Flaw>>,
    /// Whether a call succeeds once for each proof, in Prolog's order, and not once for each answer.
    pub counts_proofs: bool,
}

/// All that backtracking restores, but for the goals.
pub struct Checkpoint {
    bindings: Mark,
    pub residue: usize,
    outer: usize,
    pub numbers: usize,
    flaw: Option<Rc<Flaw>>,
}

impl Goal {
    pub fn new(term: Id) -> Self {
        Self { term, origin: term, is_repeated: false }
    }

    /// A part of this goal, or a goal that it stands for.
    pub fn with(self, term: Id) -> Self {
        Self { term, origin: self.origin, is_repeated: false }
    }

    /// A part that may itself stand in the rule.
    pub fn part(self, term: Id) -> Self {
        if self.origin == self.term { Self::new(term) } else { self.with(term) }
    }
}

impl Derivation {
    pub fn new(rule: &Rc<Rule>, head: Id, counts_proofs: bool) -> Self {
        let mut bindings = Bindings::default();
        bindings.reserve(rule.names.len());
        Self {
            rule: rule.clone(),
            head,
            call: None,
            source: None,
            bindings,
            goals: Vec::new(),
            residue: Vec::new(),
            outer: Vec::new(),
            numbers: Vec::new(),
            flaw: None,
            counts_proofs,
        }
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            bindings: self.bindings.mark(),
            residue: self.residue.len(),
            outer: self.outer.len(),
            numbers: self.numbers.len(),
            flaw: self.flaw.clone(),
        }
    }

    pub fn restore(&mut self, checkpoint: &Checkpoint) {
        self.bindings.undo(checkpoint.bindings);
        self.residue.truncate(checkpoint.residue);
        self.outer.truncate(checkpoint.outer);
        self.numbers.truncate(checkpoint.numbers);
        self.flaw.clone_from(&checkpoint.flaw);
    }

    /// Tells the goal at hand from the other goals of all rules.
    pub fn site(&self) -> (usize, usize) {
        (self.rule.number, self.goals.len())
    }

    pub fn place(&self, goal: Goal) -> Span {
        self.rule.place(goal.origin).unwrap_or(self.rule.span)
    }

    /// Keeps the first flaw, unless only the new one is fatal.
    pub fn inherit(&mut self, flaw: &Rc<Flaw>) {
        if self.flaw.as_ref().is_none_or(|old| flaw.is_fatal && !old.is_fatal) {
            self.flaw = Some(flaw.clone());
        }
    }

    pub fn spoil(&mut self, error: Diagnostic) {
        self.inherit(&Rc::new(Flaw { error, is_fatal: self.rule.fragment == Fragment::Structured }));
    }
}
