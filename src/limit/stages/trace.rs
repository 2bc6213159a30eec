//! A record of the evaluations, from which a proof can be made that large finite domains agree with them.

use super::cells::Cells;
use crate::base::bdd::Bdd;
use crate::base::diagnostic::Span;
use crate::ground::structure::{Side, Structure};
use crate::language::program::{Formula, Individual, Pred, Threshold, Tuple, canonical};

/// One computation of the value of a cell.
#[derive(Clone, Default)]
pub struct Evaluation<'a> {
    pub reads: Vec<Read>,
    pub searches: Vec<Search<'a>>,
}

/// The use of another cell's value.
#[derive(Clone)]
pub struct Read {
    pub cell: usize,
    pub value: Bdd,
    /// Who its anonymous individuals stand for.
    pub individuals: Tuple,
    pub positive: bool,
}

/// A look at the new individuals, of whom the limit takes for granted that they are as chance has it.
#[derive(Clone)]
pub struct Search<'a> {
    pub demand: Demand<'a>,
    pub new: Individual,
    /// When the new individual is a witness.
    pub witness: Bdd,
    /// Whether it is under an even number of negations.
    pub positive: bool,
}

/// What the witnesses of a search must do.
#[derive(Clone)]
pub enum Demand<'a> {
    /// Exist, for this body of an exclusive quantifier.
    Witness(&'a Formula),
    /// Be as many as a count needs.
    Count(Span, Threshold),
    /// Be members in about the share that these worlds have.
    Share(Span, Threshold, Bdd),
    /// One of those, but as tuples, or from several populations.
    Other(Span),
}

/// A cell's arguments, and its evaluations in their order, each with its result.
#[derive(Clone, Default)]
pub struct History<'a> {
    pub args: Tuple,
    pub evaluations: Vec<(Evaluation<'a>, Bdd)>,
}

#[derive(Default)]
pub struct Trace<'a> {
    pub cells: Vec<History<'a>>,
    /// Those under way, innermost last. The first is of the goals themselves.
    pub open: Vec<Evaluation<'a>>,
}

impl Search<'_> {
    pub fn rule(&self, structure: &Structure) -> Span {
        match self.demand {
            Demand::Witness(body) => structure.plan.rule_of(structure.program, body),
            Demand::Count(span, _) | Demand::Share(span, ..) | Demand::Other(span) => span,
        }
    }
}

impl Trace<'_> {
    pub fn start(&mut self) {
        self.open.push(Evaluation::default());
    }

    pub(super) fn end(&mut self, cells: &Cells, cell: usize, value: &Bdd) {
        self.cells.resize_with(cells.all.len(), History::default);
        self.cells[cell].args.clone_from(&cells.all[cell].args);
        self.cells[cell].evaluations.extend(self.open.pop().map(|evaluation| (evaluation, value.clone())));
    }

    pub(super) fn read(&mut self, cells: &Cells, (pred, side, args): (Pred, Side, &Tuple), positive: bool) {
        let Some(evaluation) = self.open.last_mut() else { return };
        let (pattern, individuals) = canonical(args);
        let cell = cells.numbers[&(pred, side, pattern)];
        evaluation.reads.push(Read { cell, value: cells.all[cell].value.clone(), individuals, positive });
    }
}
