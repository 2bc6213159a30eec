//! Shannon expansion on what is about no member of the crowd, until the members are only linked in pairs.

use rustc_hash::FxHashMap;

use super::approximate::Approximate;
use super::law::Law;
use super::skolem;
use super::theory::{About, Quantifier, Theory};
use super::wmc::ModelCounter;
use super::work::{Counted, Stop};
use crate::base::limits;

/// Past this many cases, too many individuals are told apart for symmetry to pay.
const MOST_CASES: usize = 20_000;

pub struct Shannon<'a, N> {
    pub wmc: ModelCounter<'a, N>,
    done: FxHashMap<Theory, Law<N>>,
}

impl<'a, N: Approximate> Shannon<'a, N> {
    pub fn new(wmc: ModelCounter<'a, N>) -> Self {
        Self { wmc, done: FxHashMap::default() }
    }

    pub fn chance(&mut self, theory: Theory) -> Counted<Law<N>> {
        if theory.is_plainly_impossible() {
            return Ok(Law::zero());
        }
        self.wmc.work.budget.spend(48 * theory.functions().count() as u64)?;
        let theory = theory.pruned(self.wmc.vocabulary)?;
        if let Some(known) = self.done.get(&theory) {
            return Ok(known.clone());
        }
        if let Some(flag) = theory.quantifiers.first().filter(|_| self.done.len() > MOST_CASES) {
            return Err(Stop::outside("this rule links the crowd to too many named individuals", flag.span));
        }
        let chance = limits::deeper(|| self.by_cases(&theory))?;
        self.done.insert(theory, chance.clone());
        Ok(chance)
    }

    fn by_cases(&mut self, theory: &Theory) -> Counted<Law<N>> {
        let vocabulary = self.wmc.vocabulary;
        let is_flag = |level| theory.quantifiers.iter().any(|each| each.level == level);
        let felt = vocabulary.support(theory.bodies().chain(theory.demands()), About::World);
        if let Some(coin) = felt.into_iter().find(|&level| !is_flag(level)) {
            let mut sum = Law::zero();
            for value in [false, true] {
                sum.add_times(&self.chance(theory.given(vocabulary, coin, value)?)?, 0, self.wmc.weight(coin, value));
            }
            return Ok(sum);
        }
        let plain = theory.stages(vocabulary).into_iter().filter(|stage| !stage.is_recursive);
        let can_be_guessed = |each: &Quantifier| each.owner.is_none() && each.threshold.is_none();
        let mut flags = plain.flat_map(|stage| stage.quantifiers).filter(|&at| can_be_guessed(&theory.quantifiers[at]));
        if let Some(flag) = flags.next() {
            return self.by_guess(theory, flag);
        }
        let merged = theory.clone().merged(vocabulary)?;
        let certain = vocabulary.counter_at(0)?;
        if merged != *theory {
            self.chance(merged)
        } else if theory.goal != certain && !theory.goal.support().into_iter().any(is_flag) {
            Ok(self.wmc.law(&theory.goal)?.times(&self.chance(Theory { goal: certain, ..theory.clone() })?))
        } else {
            skolem::chance(&mut self.wmc, theory)
        }
    }

    /// That somebody is a witness is all that could happen, less the worlds in which nobody is.
    fn by_guess(&mut self, theory: &Theory, flag: usize) -> Counted<Law<N>> {
        let (vocabulary, flag) = (self.wmc.vocabulary, &theory.quantifiers[flag]);
        let mut nobody = theory.clone();
        for (allowed, body) in nobody.allowed.iter_mut().zip(&flag.bodies) {
            *allowed = allowed.and_not(&vocabulary.mirrored(body)?)?;
        }
        let unset = self.chance(nobody.given(vocabulary, flag.level, false)?)?;
        if nobody == *theory {
            return Ok(unset);
        }
        let mut sum = self.chance(theory.given(vocabulary, flag.level, true)?)?;
        sum.add_times(&self.chance(nobody.given(vocabulary, flag.level, true)?)?, 0, &N::one().neg());
        sum.add_times(&unset, 0, &N::one());
        Ok(sum)
    }
}
