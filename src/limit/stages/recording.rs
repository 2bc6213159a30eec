//! Writes the trace, if the model has one.

use super::Model;
use super::trace::{Demand, Evaluation, History, Read, Search};
use crate::base::bdd::Bdd;
use crate::base::diagnostic::{Result, Span};
use crate::ground::structure::Side;
use crate::language::program::{Individual, Pred, canonical};

impl Search<'_> {
    pub fn rule(&self, model: &Model) -> Span {
        match self.demand {
            Demand::Witness(body) => model.structure.plan.rule_of(model.structure.program, body),
            Demand::Count(span, _) | Demand::Share(span, ..) | Demand::Other(span) => span,
        }
    }
}

impl<'a> Model<'a> {
    /// Each search in the trace, with the predicate whose clause made it.
    pub fn searches(&self) -> impl Iterator<Item = (Pred, &Search<'a>)> {
        self.trace.iter().flat_map(|trace| trace.cells.iter().zip(&self.cells)).flat_map(|(history, cell)| {
            let searches = history.evaluations.iter().flat_map(|(evaluation, _)| &evaluation.searches);
            searches.map(|search| (self.structure.plan[cell.pred].owner, search))
        })
    }

    pub(super) fn note_start(&mut self) {
        self.trace.iter_mut().for_each(|trace| trace.open.push(Evaluation::default()));
    }

    pub(super) fn note_end(&mut self, cell: usize, value: &Bdd) {
        let Some(trace) = &mut self.trace else { return };
        trace.cells.resize_with(self.cells.len(), History::default);
        trace.cells[cell].args.clone_from(&self.cells[cell].args);
        trace.cells[cell].evaluations.extend(trace.open.pop().map(|evaluation| (evaluation, value.clone())));
    }

    pub(super) fn note_read(&mut self, pred: Pred, args: &[Individual], side: Side, positive: bool) {
        let Some(evaluation) = self.trace.as_mut().and_then(|trace| trace.open.last_mut()) else { return };
        let (pattern, individuals) = canonical(args);
        let side = if self.structure.plan.is_three_valued(pred) { side } else { Side::Certain };
        let cell = self.numbers[&(pred, side, pattern)];
        evaluation.reads.push(Read { cell, value: self.cells[cell].value.clone(), individuals, positive });
    }

    pub(super) fn note_search(
        &mut self,
        demand: Demand<'a>,
        new: Individual,
        factors: [&Bdd; 2],
        positive: bool,
    ) -> Result<()> {
        if let Some(evaluation) = self.trace.as_mut().and_then(|trace| trace.open.last_mut()) {
            evaluation.searches.push(Search { demand, new, witness: factors[0].and(factors[1])?, positive });
        }
        Ok(())
    }
}
