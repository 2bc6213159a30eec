//! Long conjunctions and disjunctions.

use super::{Bdd, Diagrams};
use crate::base::diagnostic::Result;

/// Combines operands in a balanced tree. One at a time, each could copy the whole result so far.
pub struct Fold<'a> {
    diagrams: &'a Diagrams,
    conjunctive: bool,
    /// Partial results, with how many operands each holds.
    partial: Vec<(Bdd, usize)>,
}

/// Short runs are combined at once, which notices a decided result soonest.
const RUN: usize = 8;

impl<'a> Fold<'a> {
    pub fn new(diagrams: &'a Diagrams, conjunctive: bool) -> Self {
        Self { diagrams, conjunctive, partial: Vec::new() }
    }

    pub fn all(
        diagrams: &'a Diagrams,
        conjunctive: bool,
        operands: impl IntoIterator<Item = Result<Bdd>>,
    ) -> Result<Bdd> {
        let mut fold = Self::new(diagrams, conjunctive);
        for operand in operands {
            if fold.add(operand?)? {
                break;
            }
        }
        fold.finish()
    }

    /// Adds an operand, and says whether the result is now decided.
    pub fn add(&mut self, mut operand: Bdd) -> Result<bool> {
        if operand.is(self.conjunctive) {
            return Ok(false);
        }
        let mut count = 1;
        while !operand.is(!self.conjunctive) {
            let Some((earlier, size)) = self.partial.pop_if(|(_, size)| *size < RUN || *size <= count) else {
                self.partial.push((operand, count));
                return Ok(false);
            };
            (operand, count) = (self.combine(&earlier, &operand)?, count + size);
        }
        self.partial.clear();
        self.partial.push((operand, count));
        Ok(true)
    }

    pub fn finish(mut self) -> Result<Bdd> {
        let last = self.partial.pop().map_or_else(|| self.diagrams.constant(self.conjunctive), |(bdd, _)| bdd);
        self.partial.iter().rev().try_fold(last, |result, (earlier, _)| self.combine(earlier, &result))
    }

    fn combine(&self, a: &Bdd, b: &Bdd) -> Result<Bdd> {
        if self.conjunctive { a.and(b) } else { a.or(b) }
    }
}
