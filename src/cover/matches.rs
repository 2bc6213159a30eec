//! What a clause says about each argument pattern that it applies to.

use std::ops::ControlFlow;

use itertools::{Either, Itertools};

use super::Cover;
use crate::diagnostic::Result;
use crate::diagram::{Bdd, Fold};
use crate::eliminate::Extension;
use crate::model::{Individual, Side, Tuple};
use crate::program::{Arg, Literal, Symbol};

pub type Visit<'v, C> = dyn FnMut(&mut C, &Tuple, Bdd) -> Result<ControlFlow<()>> + 'v;

/// The literals of a body, by how many arguments must be chosen before each has a value.
struct Schedule<'b> {
    ready: Vec<Vec<&'b Literal>>,
    body: &'b [Literal],
    outsiders: bool,
}

impl Cover<'_, '_> {
    /// The value of a literal at a pattern.
    pub(super) fn meaning(&mut self, literal: &Literal, pattern: &[Individual]) -> Result<Bdd> {
        let args: Tuple = literal.atom.args.iter().map(|&arg| Individual::of(arg, pattern)).collect();
        match self.helper_number(literal.atom.symbol) {
            Some(helper) => self.helper_meaning(helper, pattern, &mut <_>::default()),
            None => self.model.value(literal.atom.symbol, args, Side::Certain),
        }?
        .signed(literal.positive)
    }

    pub(super) fn conjunction<'l>(
        &mut self,
        literals: impl IntoIterator<Item = &'l Literal>,
        pattern: &[Individual],
    ) -> Result<Bdd> {
        Fold::all(self.model.diagrams, true, literals.into_iter().map(|literal| self.meaning(literal, pattern)))
    }

    /// Visits the patterns at which `body` is not false, until `visit` breaks off.
    pub(super) fn matches(
        &mut self,
        body: &[Literal],
        outsiders: bool,
        visit: &mut Visit<Self>,
    ) -> Result<ControlFlow<()>> {
        let mut ready = vec![Vec::new(); self.target.arity + 1];
        for literal in body {
            ready[literal.atom.variables().max().map_or(0, |var| var.index() + 1)].push(literal);
        }
        let so_far = self.model.diagrams.constant(true);
        self.extend(&Schedule { ready, body, outsiders }, &mut Tuple::new(), &so_far, visit)
    }

    fn extend(
        &mut self,
        schedule: &Schedule,
        prefix: &mut Tuple,
        so_far: &Bdd,
        visit: &mut Visit<Self>,
    ) -> Result<ControlFlow<()>> {
        let value = self.conjunction(schedule.ready[prefix.len()].iter().copied(), prefix)?.and(so_far)?;
        if self.model.diagrams.is(&value, false) {
            return Ok(ControlFlow::Continue(()));
        }
        if prefix.len() == self.target.arity {
            return visit(self, prefix, value);
        }
        let patterns = self.patterns.clone();
        let before = prefix.clone();
        let plan = self.model.structure.plan;
        let slot = Arg::var(before.len());
        let value_of =
            |arg: Arg| (arg < Arg::var(before.len()) || arg.constant().is_some()).then(|| Individual::of(arg, &before));
        let about_slot = || {
            schedule
                .body
                .iter()
                .filter(|literal| literal.positive && literal.atom.args.contains(&slot))
                .map(|literal| &literal.atom)
        };
        let equal = about_slot()
            .filter(|atom| atom.symbol == Symbol::Same)
            .find_map(|atom| atom.args.iter().find_map(|&arg| value_of(arg)));
        // Among many constants, a table that must hold the slot finds the candidates by its index.
        let table = about_slot().filter(|_| patterns.symmetry.singles.len() > 8).filter_map(|atom| {
            let definition = plan.get(atom.pred()?)?;
            (definition.extension != Extension::Open && definition.general.is_false())
                .then_some((atom, &definition.table))
        });
        let table = table.max_by_key(|(atom, _)| atom.args.iter().filter_map(|&arg| value_of(arg)).count());
        let known = table
            .map(|(atom, _)| atom.args.iter().map(|&arg| value_of(arg)?.constant()).collect_vec())
            .unwrap_or_default();
        let everyone = patterns.populations + usize::from(schedule.outsiders);
        let candidates = match (equal, table) {
            (Some(equal), _) => Either::Left(Either::Left([equal].into_iter())),
            (_, Some((atom, table))) => {
                let column = atom.args.iter().position(|&arg| arg == slot).unwrap_or(0);
                let listed = table
                    .matching(&known)
                    .map(move |(_, row)| row[column])
                    .unique()
                    .filter(|&constant| patterns.admits(&before, constant));
                Either::Left(Either::Right(
                    patterns.anonymous(&before, 0..patterns.populations).chain(listed.map(Individual::Named)),
                ))
            }
            _ => {
                Either::Right(patterns.next(&before).chain(patterns.anonymous(&before, patterns.populations..everyone)))
            }
        };
        for individual in candidates {
            prefix.push(individual);
            let flow = self.extend(schedule, prefix, &value, visit)?;
            prefix.pop();
            if flow.is_break() {
                return Ok(flow);
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Whether a clause that has this value at the pattern derives only what is true there.
    pub(super) fn allows(&mut self, pattern: &Tuple, value: &Bdd) -> Result<bool> {
        let has_outsider =
            || pattern.iter().any(|individual| individual.population() == Some(self.patterns.populations));
        match (self.target.values.get(pattern), self.target.source) {
            (Some(truth), _) => value.implies(truth),
            (None, Some((pred, side))) if has_outsider() => {
                value.implies(&self.model.value(Symbol::Pred(pred), pattern.clone(), side)?)
            }
            (None, _) => Ok(self.model.diagrams.is(value, false)),
        }
    }

    /// Whether to test clauses on individuals that belong to no population. The domain has none,
    /// but a user can ask the output about any constant, and expects `person(X)` to matter.
    pub(super) fn has_outsiders(&self) -> bool {
        self.target.source.is_some()
            && !self.model.structure.program.populations.is_empty()
            && !self.model.symmetry.has_blank_class
    }

    pub(super) fn is_sound(&mut self, body: &[Literal]) -> Result<bool> {
        let mut check = |cover: &mut Self, pattern: &Tuple, value| {
            Ok(if cover.allows(pattern, &value)? { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        };
        Ok(self.matches(body, self.has_outsiders(), &mut check)?.is_continue())
    }
}
