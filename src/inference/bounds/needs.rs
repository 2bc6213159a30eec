//! The witnesses that the limit of a query takes for granted.
//!
//! On a finite domain, an atom that the stages call true is true if each exclusive quantifier on the way to
//! it finds a witness. An atom that they call false is false without any witness, if only the negated
//! atoms on the way to it are right. So a search counts only where a *lower* bound rests on it.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::base::bdd::{Bdd, Diagrams};
use crate::base::diagnostic::Result;
use crate::language::program::{Individual, anonymous_count};
use crate::limit::stages::{Read, Trace};

/// For each anonymous individual of a cell: the number of one of the query's own, or `None` for anybody.
pub type Who = SmallVec<[Option<usize>; 4]>;

/// For each cell and who it is about, the evaluations whose positive or negative searches must succeed.
pub type Needs = IndexSet<(usize, Who, usize, bool), FxBuildHasher>;

/// For a three-valued program: every evaluation, for anybody.
pub fn all(trace: &Trace) -> Needs {
    let evaluations = trace.cells.iter().enumerate().flat_map(|(cell, history)| {
        let anybody = Who::from_elem(None, anonymous_count(&history.args));
        (0..history.evaluations.len())
            .cartesian_product([true, false])
            .map(move |(number, sign)| (cell, anybody.clone(), number, sign))
    });
    evaluations.collect()
}

/// What it takes for the goals, which `trace.open` has read, to have their values in the limit.
pub fn of_goals(trace: &Trace, diagrams: &Diagrams) -> Result<Needs> {
    let goals = trace.open.iter().flat_map(|goals| &goals.reads);
    let own = |read: &Read| read.individuals.iter().map(|each| each.number()).collect::<Who>();
    let mut waiting: Vec<_> =
        goals.flat_map(|read| [true, false].map(|is_lower| (read, own(read), is_lower))).collect();
    let mut needs = Needs::default();
    while let Some((Read { cell, value, .. }, who, is_lower)) = waiting.pop() {
        if value.is(!is_lower) || !is_lower && needs.contains(&(*cell, who.clone(), 0, false)) {
            continue;
        }
        let mut shown: Bdd = diagrams.constant(false);
        for (number, (evaluation, result)) in trace.cells[*cell].evaluations.iter().enumerate() {
            let adds = !is_lower || !value.implies(&shown)? && !result.implies(&shown)?;
            shown = shown.or(result)?;
            if !adds || !needs.insert((*cell, who.clone(), number, is_lower)) {
                continue;
            }
            let inherited = |each: &Individual| *who.get(each.number()?)?;
            let reads = evaluation.reads.iter();
            waiting.extend(
                reads.map(|read| (read, read.individuals.iter().map(inherited).collect(), is_lower == read.positive)),
            );
        }
    }
    Ok(needs)
}
