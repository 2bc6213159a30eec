//! Weighted model counting on diagrams.

use num_rational::BigRational;
use rustc_hash::FxHashMap;

use super::Solution;
use crate::base::bdd::{Bdd, Level};
use crate::base::diagnostic::Result;
use crate::base::number::{Weight, coin_odds};
use crate::ground::structure::Source;
use crate::language::program::Pred;

/// Counts several diagrams over the same coins, sharing the work.
pub struct Counter<'a, W> {
    solution: &'a Solution<'a>,
    weights: FxHashMap<Level, [W; 2]>,
    done: FxHashMap<Bdd, W>,
}

impl<'a, W: Weight> Counter<'a, W> {
    pub fn new(solution: &'a Solution<'a>) -> Self {
        Self { solution, weights: FxHashMap::default(), done: FxHashMap::default() }
    }

    /// The probability of `bdd`, or an open predicate without which it has none.
    pub fn probability(&mut self, bdd: &Bdd) -> Result<Result<BigRational, Pred>> {
        let mut open = None;
        let ends = [false, true].map(W::truth);
        let mut node = |level, high: W, low: W| {
            let [down, up] = self.weights.entry(level).or_insert_with(|| {
                let coin = self.solution.variable(level);
                open = open.or(if let Source::Open(pred) = coin.event.source { Some(pred) } else { None });
                coin_odds(coin).unwrap_or_else(|| ends.clone())
            });
            Ok(up.clone() * high + down.clone() * low)
        };
        let weight = bdd.fold_sharing(&|value| ends[usize::from(value)].clone(), &mut node, &mut self.done)?;
        Ok(open.map_or_else(|| Ok(weight.rational()), Err))
    }
}
