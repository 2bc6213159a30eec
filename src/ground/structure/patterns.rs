//! The argument patterns of a predicate: which arguments are equal, which are named constants,
//! and which population the others belong to.

use std::ops::Range;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::value::{Value, Values};
use super::{Structure, Symmetry};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::runtime;
use crate::language::program::{Const, Individual, Pred, Tuple, anonymous_count};

/// Up to this many patterns, trying them all is quicker than asking which could be true.
const FEW: f64 = 300.0;

/// Lists one tuple for each pattern, up to a symmetry.
#[derive(Clone)]
pub struct Patterns {
    pub symmetry: Symmetry,
    pub populations: usize,
}

impl Patterns {
    /// The individuals that can follow `prefix`, the most general first.
    pub fn next(&self, prefix: &[Individual]) -> impl Iterator<Item = Individual> {
        let members = self.symmetry.classes.iter().flat_map(move |class| class.iter().take(prefix.len() + 1));
        let named = members.filter(|&&member| self.admits(prefix, member)).chain(&self.symmetry.singles);
        self.anonymous(prefix, 0..self.populations).chain(named.copied().map(Individual::Named))
    }

    /// A new member of each of these populations, then those that `prefix` has already.
    pub fn anonymous(&self, prefix: &[Individual], populations: Range<usize>) -> impl Iterator<Item = Individual> {
        let number = anonymous_count(prefix);
        let wanted = populations.clone();
        let earlier = prefix.iter().enumerate().filter(move |&(at, seen)| {
            seen.population().is_some_and(|p| wanted.contains(&p)) && !prefix[..at].contains(seen)
        });
        populations
            .map(move |population| Individual::anonymous(population, number))
            .chain(earlier.map(|(_, &seen)| seen))
    }

    /// Whether `constant` can follow `prefix`: the members of a class come in their order.
    pub fn admits(&self, prefix: &[Individual], constant: Const) -> bool {
        match self.symmetry.place(constant) {
            Some((class, rank)) => {
                rank == 0 || prefix.contains(&Individual::Named(self.symmetry.classes[class][rank - 1]))
            }
            None => !self.symmetry.is_like_anonymous(constant),
        }
    }

    /// The patterns of `pred` that could be true, the most general first.
    pub fn possible(&self, structure: &mut Structure, pred: Pred) -> Result<Vec<Tuple>> {
        let anything = vec![Value::Any; structure.plan[pred].arity];
        let few = self.count(&anything) <= FEW || self.symmetry.singles.is_empty();
        if few && !structure.plan.has_arithmetic {
            self.listed(structure, pred, vec![anything.into()])
        } else {
            self.supported(structure, pred)
        }
    }

    /// Like `possible`, but leaves out all that the joins of the rules exclude.
    pub fn supported(&self, structure: &mut Structure, pred: Pred) -> Result<Vec<Tuple>> {
        let answers =
            structure.support.answers(pred, vec![Value::Any; structure.plan[pred].arity].into())?.cloned().collect();
        self.listed(structure, pred, answers)
    }

    fn listed(&self, structure: &Structure, pred: Pred, answers: Vec<Values>) -> Result<Vec<Tuple>> {
        let most = structure.limits.ground;
        let too_many = || {
            let message =
                format!("{} has more than the limit of {most} argument patterns", structure.program.indicator(pred));
            Diagnostic::limit(message, "ask for other predicates with -p, or raise the limit with --max-ground")
                .at(structure.program[pred].span)
        };
        let mut found = IndexSet::<Tuple, FxBuildHasher>::default();
        for answer in answers {
            if self.count(&answer) > most as f64 || found.len() > most {
                return Err(too_many());
            }
            self.expand(&answer, &mut Tuple::new(), &mut found);
        }
        let mut found = found.into_iter().collect_vec();
        found.sort_by_cached_key(|tuple| {
            let named = tuple
                .iter()
                .filter_map(|individual| individual.constant())
                .map(|c| structure.program.constants.display_order(c))
                .collect_vec();
            let populations = tuple.iter().unique().filter_map(|individual| individual.population()).collect_vec();
            (named.len(), std::cmp::Reverse(tuple.iter().unique().count()), named, populations)
        });
        Ok(found)
    }

    /// About how many patterns agree with `values`; for anonymous ones alone, a Bell number.
    fn count(&self, values: &[Value]) -> f64 {
        let named = (self.symmetry.singles.len() + self.symmetry.classes.len()) as f64;
        let mut by_anonymous = vec![1.0];
        for value in values.iter().filter(|value| value.constant().is_none()) {
            let (named, new) = if *value == Value::Any { (named, self.populations as f64) } else { (0.0, 1.0) };
            by_anonymous.push(0.0);
            for seen in (0..by_anonymous.len()).rev() {
                by_anonymous[seen] = by_anonymous[seen] * (seen as f64 + named)
                    + seen.checked_sub(1).map_or(0.0, |fewer| by_anonymous[fewer] * new);
            }
        }
        by_anonymous.into_iter().sum()
    }

    fn expand(&self, answer: &[Value], prefix: &mut Tuple, found: &mut IndexSet<Tuple, FxBuildHasher>) {
        runtime::checkpoint();
        let next = match answer.get(prefix.len()) {
            None => return found.extend([prefix.clone()]),
            Some(Value::Any) => self.next(prefix).collect_vec(),
            Some(&Value::Anonymous(population)) => {
                self.anonymous(prefix, population.into()..usize::from(population) + 1).collect()
            }
            Some(&Value::Named(constant)) => {
                self.admits(prefix, constant).then_some(Individual::Named(constant)).into_iter().collect()
            }
        };
        for individual in next {
            prefix.push(individual);
            self.expand(answer, prefix, found);
            prefix.pop();
        }
    }
}
