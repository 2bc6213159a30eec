//! Weighted model counts of Boolean functions, and the cases that some coins tell apart.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::approximate::Approximate;
use super::law::Law;
use super::theory::Vocabulary;
use super::work::{Counted, Stop, Work};
use crate::base::bdd::{Bdd, Level};
use crate::base::diagnostic::Span;
use crate::base::number::odds;

/// More cases than this cannot be summed over in any case.
const MOST_CASES: usize = 4_096;

pub struct ModelCounter<'a, N> {
    pub vocabulary: &'a Vocabulary<'a>,
    pub work: &'a Work<'a>,
    /// For each variable, the chances of false and of true.
    weights: Vec<[N; 2]>,
    done: FxHashMap<Bdd, N>,
}

/// What is left of some functions, and the assignments that leave it.
pub type Cases = IndexMap<Vec<Bdd>, Bdd, FxBuildHasher>;

impl<'a, N: Approximate> ModelCounter<'a, N> {
    pub fn new(vocabulary: &'a Vocabulary<'a>, work: &'a Work<'a>) -> Self {
        let weights = vocabulary.variables.iter().map(|variable| {
            let chance = variable.chance.clone().unwrap_or_default();
            odds(&chance).map(|value| N::of(&value, work.precision.bits))
        });
        Self { vocabulary, work, weights: weights.collect(), done: FxHashMap::default() }
    }

    pub fn whole(&self, value: u64) -> N {
        N::whole(value, self.work.precision.bits)
    }

    pub fn weight(&self, level: Level, value: bool) -> &N {
        &self.weights[level as usize][usize::from(value)]
    }

    pub fn chance(&mut self, function: &Bdd) -> Counted<N> {
        let known = self.done.len();
        let chance = function.weighted_count(|level| self.weights[level as usize].clone(), &mut self.done)?;
        self.work.spend(4 * (self.done.len() - known))?;
        Ok(chance)
    }

    /// The chance of a goal, by the number that it leaves on the counter.
    pub fn law(&mut self, goal: &Bdd) -> Counted<Law<N>> {
        let vocabulary = self.vocabulary;
        vocabulary
            .counts()
            .map(|count| Ok((count, self.chance(&goal.given(&vocabulary.counter_at(count)?)?)?)))
            .collect()
    }

    /// Sorts the assignments to `levels` by what they leave of the functions.
    pub fn cases(&self, functions: Vec<Bdd>, levels: &[Level], rule: Span) -> Counted<Cases> {
        let diagrams = self.vocabulary.diagrams;
        let mut cases = Cases::from_iter([(functions, diagrams.constant(true))]);
        for &level in levels {
            for (functions, region) in std::mem::take(&mut cases) {
                self.work.budget.spend(12 * functions.len() as u64)?;
                for value in [false, true] {
                    let literal = diagrams.cube([(level, value)])?;
                    let left = functions.iter().map(|function| function.given(&literal)).collect::<Result<_, _>>()?;
                    let known = cases.entry(left).or_insert_with(|| diagrams.constant(false));
                    *known = known.or(&region.and(&literal)?)?;
                }
            }
            if cases.len() > MOST_CASES {
                return Err(Stop::outside(format!("this rule tells more than {MOST_CASES} types apart"), rule));
            }
        }
        Ok(cases)
    }
}
