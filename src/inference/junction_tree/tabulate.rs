//! The table of some gates: for each state of their parents, the chance of each way that they can turn out.
//!
//! Each disjunct goes only to the rows in which it can hold, so a table that is written out costs what its text does.

use itertools::Itertools;
use smallvec::SmallVec;

use super::gate::Gate;
use super::scope::Variable;
use crate::base::limits::deeper;
use crate::base::number::{Odds, Semiring, Symbolic, certain, joined};

/// The numbers of the gates that hold, in ascending order.
pub type Pattern = SmallVec<[u32; 4]>;

/// A sparse table. In a row without entries, no gate holds.
#[derive(Default)]
pub struct Tabulated<'r> {
    /// A row, a pattern, and a part of its chance in that row. The entries of a row are neighbours.
    pub entries: Vec<(usize, Pattern, Symbolic<'r>)>,
    pub rows: usize,
}

/// The number of a gate, and one of its disjuncts.
type Rule<'r> = (u32, Gate<'r>);

/// The chance of each outcome of an event.
pub type Prior<'p, 'r> = &'p dyn Fn(Variable) -> Vec<Symbolic<'r>>;

struct Tabulator<'p, 'r> {
    prior: Prior<'p, 'r>,
    table: Tabulated<'r>,
    steps: usize,
    most_steps: usize,
}

/// The events of `gates` that are not among the `parents` are summed out. `None` if that takes too many steps.
pub fn tabulate<'r>(
    gates: &[Gate<'r>],
    parents: &[Variable],
    prior: Prior<'_, 'r>,
    most_steps: usize,
) -> Option<Tabulated<'r>> {
    let rows = parents.iter().try_fold(1usize, |rows, parent| rows.checked_mul(parent.size()))?;
    let mut tabulator = Tabulator { prior, table: Tabulated { entries: Vec::new(), rows }, steps: 0, most_steps };
    let rules = gates
        .iter()
        .zip(0..)
        .flat_map(|(gate, number)| gate.disjuncts().iter().map(move |part| (number, part.clone())));
    tabulator.rows(&rules.collect_vec(), parents, 0).map(|()| tabulator.table)
}

impl Tabulated<'_> {
    /// Gives each row its entries.
    pub fn complete(&mut self) {
        let mut is_missing = vec![true; self.rows];
        for (row, ..) in &self.entries {
            is_missing[*row] = false;
        }
        self.entries
            .extend(is_missing.into_iter().positions(|is| is).map(|row| (row, Pattern::new(), Symbolic::one())));
    }
}

impl<'r> Tabulator<'_, 'r> {
    /// The values of the variable under which some rules are left, each with those.
    fn split(&mut self, rules: &[Rule<'r>], variable: Variable) -> Option<Vec<(u32, Vec<Rule<'r>>)>> {
        let mut places = Vec::new();
        for (place, (_, gate)) in rules.iter().enumerate() {
            match gate.requires(variable) {
                Some(values) => places.extend(values.iter().map(|&value| (value, place))),
                None => places.extend((0..variable.size() as u32).map(|value| (value, place))),
            }
            (self.steps + places.len() <= self.most_steps).then_some(())?;
        }
        places.sort_unstable();
        let mut cases = Vec::new();
        for places in places.chunk_by(|a, b| a.0 == b.0) {
            let (value, mut left) = (places[0].0, Vec::<Rule>::with_capacity(places.len()));
            for (number, gate) in places.iter().map(|&(_, place)| &rules[place]) {
                match gate.given(variable, value, &mut self.steps) {
                    Gate::Constant(false) => {}
                    _ if matches!(left.last(), Some((last, Gate::Constant(true))) if last == number) => {}
                    holds @ Gate::Constant(true) => {
                        left.truncate(left.partition_point(|(other, _)| other < number));
                        left.push((*number, holds));
                    }
                    rest => left.push((*number, rest)),
                }
            }
            cases.extend((!left.is_empty()).then_some((value, left)));
        }
        Some(cases)
    }

    fn rows(&mut self, rules: &[Rule<'r>], parents: &[Variable], row: usize) -> Option<()> {
        let Some((&parent, later)) = parents.split_first() else {
            let first = self.table.entries.len();
            self.events(rules, row, Symbolic::one())?;
            if self.table.entries[first..].iter().all(|(_, pattern, _)| pattern.is_empty()) {
                self.table.entries.truncate(first);
            }
            return Some(());
        };
        let cases = self.split(rules, parent)?;
        cases
            .into_iter()
            .try_for_each(|(value, left)| deeper(|| self.rows(&left, later, row * parent.size() + value as usize)))
    }

    fn events(&mut self, rules: &[Rule<'r>], row: usize, weight: Symbolic<'r>) -> Option<()> {
        let Some(event) = rules.iter().find_map(|(_, gate)| gate.first_variable()) else {
            return self.chances(rules, row, weight);
        };
        let mut cases = self.split(rules, event)?.into_iter().peekable();
        (self.prior)(event).into_iter().zip(0..).try_for_each(|(chance, outcome)| {
            let left = cases.next_if(|(value, _)| *value == outcome).map(|(_, left)| left).unwrap_or_default();
            deeper(|| self.events(&left, row, weight.mul(&chance)))
        })
    }

    /// Rules without variables are independent.
    fn chances(&mut self, rules: &[Rule<'r>], row: usize, weight: Symbolic<'r>) -> Option<()> {
        let entries = &mut self.table.entries;
        let first = entries.len();
        entries.push((row, Pattern::new(), weight));
        for rules in rules.chunk_by(|a, b| a.0 == b.0) {
            let odds = |(_, gate): &Rule<'r>| if let Gate::Chance(odds) = gate { *odds } else { certain(true) };
            let [no, yes]: Odds<_> = rules.iter().map(odds).fold(certain(false), |any, odds| joined(false, any, &odds));
            for way in first..entries.len() {
                let (_, pattern, weight) = &mut entries[way];
                let failure = (!no.is_zero()).then(|| (row, pattern.clone(), weight.mul(&no)));
                pattern.push(rules[0].0);
                *weight = weight.mul(&yes);
                entries.extend(failure);
            }
            self.steps += entries.len() - first;
            (self.steps <= self.most_steps).then_some(())?;
        }
        Some(())
    }
}
