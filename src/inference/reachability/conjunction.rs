//! Evidence, where it and the wanted goals are reachability questions.
//!
//! That one of several goals holds is again such a question. By inclusion and exclusion, that gives
//! the probability of any conjunction of goals and negated goals.

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;

use itertools::Itertools;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};
use rustc_hash::FxHashMap;

use super::reachability::odds;
use crate::base::number::{Weight, ratio};
use crate::ground::propositional::{Expr, Ground, Signed, Unanswered};

/// Each true goal in the evidence doubles the number of searches.
const MOST_OBSERVED: usize = 8;
/// Past this many coins, rationals grow too long to stand in for doubles.
const MOST_EXACT_COINS: usize = 1_000;
/// A sum that is less than its terms by more than this factor has lost too many digits.
const MOST_CANCELLATION: u32 = 1_000;

struct Search<'a> {
    ground: &'a Ground,
    /// The coins that the evidence shows directly, and its other goals with their signs.
    fixed: FxHashMap<usize, bool>,
    observed: Vec<Signed>,
    /// For a set of goals and a kind of weight, the probability that none of them holds.
    none_of: FxHashMap<(BTreeSet<usize>, bool), BigRational>,
    steps: usize,
}

/// The probability of each wanted goal given the evidence, if a search finds them in so many steps.
pub fn chances<W: Weight>(
    ground: &Ground,
    evidence: &[Signed],
    wanted: &[Signed],
    steps: usize,
) -> Result<Vec<BigRational>, Unanswered> {
    let mut search = Search::new(ground, evidence, steps)?;
    let whole = search.with_evidence::<W>(None)?;
    if whole.is_zero() {
        return Err(Unanswered::Impossible);
    }
    wanted.iter().map(|&goal| Ok(ratio(&search.with_evidence::<W>(Some(goal))?, &whole))).collect()
}

impl<'a> Search<'a> {
    fn new(ground: &'a Ground, evidence: &[Signed], steps: usize) -> Result<Self, Unanswered> {
        let mut search =
            Self { ground, fixed: FxHashMap::default(), observed: Vec::new(), none_of: FxHashMap::default(), steps };
        for &(goal, positive) in evidence {
            match ground.goals[goal] {
                Expr::Coin(coin) if *search.fixed.entry(coin).or_insert(positive) == positive => {}
                _ => search.observed.push((goal, positive)),
            }
        }
        if search.observed.iter().filter(|(_, positive)| *positive).count() > MOST_OBSERVED {
            return Err(Unanswered::OtherKind);
        }
        Ok(search)
    }

    /// The probability of the observed goals and the query, given the fixed coins.
    fn with_evidence<W: Weight>(&mut self, query: Option<Signed>) -> Result<BigRational, Unanswered> {
        let literals = || self.observed.iter().copied().chain(query);
        let [holding, failing] = [true, false].map(|sign| {
            literals().filter(|&(_, positive)| positive == sign).map(|(goal, _)| goal).collect::<BTreeSet<_>>()
        });
        match literals().collect_vec()[..] {
            [] => Ok(BigRational::one()),
            _ if !holding.is_disjoint(&failing) => Ok(BigRational::zero()),
            // One literal needs no subtraction, and so keeps all its digits however small it is.
            [(goal, positive)] => {
                let odds = odds::<W>(self.ground, &self.ground.goals[goal], &self.fixed, &mut self.steps)?;
                Ok(odds[usize::from(positive)].clone().rational())
            }
            _ => self.conjunction::<W>(&holding, &failing),
        }
    }

    fn conjunction<W: Weight>(
        &mut self,
        holding: &BTreeSet<usize>,
        failing: &BTreeSet<usize>,
    ) -> Result<BigRational, Unanswered> {
        let mut sum = BigRational::zero();
        let mut magnitude = BigRational::zero();
        for excluded in holding.iter().powerset() {
            let term = self.none_of::<W>(failing.iter().chain(excluded.iter().copied()).copied().collect())?;
            sum += if excluded.len() % 2 == 0 { term.clone() } else { -&term };
            magnitude += term;
        }
        if W::IS_EXACT || &sum * BigInt::from(MOST_CANCELLATION) >= magnitude {
            Ok(sum)
        } else if self.ground.coins.len() <= MOST_EXACT_COINS {
            self.conjunction::<BigRational>(holding, failing)
        } else {
            Err(Unanswered::OtherKind)
        }
    }

    fn none_of<W: Weight>(&mut self, goals: BTreeSet<usize>) -> Result<BigRational, Unanswered> {
        match self.none_of.entry((goals, W::IS_EXACT)) {
            Entry::Occupied(known) => Ok(known.get().clone()),
            Entry::Vacant(entry) => {
                let any = Expr::junction(false, entry.key().0.iter().map(|&goal| Ok(self.ground.goals[goal].clone())))?;
                let [none, _] = odds::<W>(self.ground, &any, &self.fixed, &mut self.steps)?;
                Ok(entry.insert(none.rational()).clone())
            }
        }
    }
}
