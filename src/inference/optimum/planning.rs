//! The search for the best plan of an influence diagram.

use itertools::Itertools;
use num_rational::BigRational;
use rustc_hash::FxHashMap;

use super::allowed::{Allowed, Plan};
use super::diagram::{Decision, Decisions, Diagram, Stake};
use super::evaluator::Evaluator;
use super::expectation::Expectation;
use super::gains::Gains;
use super::search::{Assessment, Best, Part, Picks, Split, maximise};
use super::shapes::Readers;
use crate::base::bdd::Diagrams;
use crate::base::diagnostic::Result;
use crate::ground::propositional::Ground;
use crate::ground::structure::Toss;
use crate::inference::problem::Problem;

/// How often the first plan is improved in each of its decisions.
const CLIMBS: usize = 2;

/// The picks of the greatest expected utility, given the evidence. A decision that is not among them has no effect.
pub fn best_plan(
    problem: &Problem,
    ground: &Ground,
    (all, stakes): (&[Decision], Vec<Stake>),
    shown: &dyn Fn(&Best),
) -> Result<Best> {
    let options = |(number, decision): (usize, &'_ Decision)| (0..decision.options.len()).map(move |own| (number, own));
    let heads = all.iter().enumerate().flat_map(options);
    let heads = heads.filter_map(|(number, option)| Some((all[number].options[option].as_ref()?, (number, option))));
    let decisions = &Decisions { problem, all, heads: heads.collect() };
    let mut ground = ground.excerpt(&ground.goals);
    for toss in ground.tosses.iter_mut().filter(|toss| decisions.heads.contains_key(&toss.event)) {
        toss.coins = ground.biases.add_choice(toss.event.source, &[], vec![BigRational::new(1.into(), 2.into())]);
    }
    let ground = ground.excerpt(&ground.goals);
    if !ground.is_total() {
        // An atom that is undefined is refused here, where the goals still have their names.
        Evaluator::new(problem, &ground, &[], &(0..stakes.len()).map(|goal| (goal, true)).collect_vec())?;
    }
    let whole = Diagram { decisions, ground, stakes, is_first: true };
    // Doing nothing is often easy to judge even where the whole takes long to compile, so there is soon a plan to show.
    let picks = (0..all.len()).map(|number| (number, 0)).collect();
    let value = maximise(whole.given(&picks)?, &|_| {})?.value;
    let first = Best { picks, value, bound: whole.utilities().map(|(_, utility)| utility.max(0.0)).sum() };
    shown(&first);
    maximise(whole.given(&Vec::new())?, &|best| {
        shown(&Best { bound: best.bound, ..if best.value < first.value { first.clone() } else { best.clone() } });
    })
}

impl Part for Diagram<'_> {
    fn fingerprint(&self) -> [u64; 2] {
        let bits = |stake: &Stake| match *stake {
            Stake::Utility(utility) => Ok(utility.to_bits()),
            Stake::Evidence(value) => Err(value),
        };
        self.ground.fingerprint(self.stakes.iter().map(bits).collect_vec())
    }

    fn assess(&self) -> Result<Assessment> {
        let (Self { decisions: Decisions { problem, .. }, ground, .. }, open) = (self, self.open());
        let readers = &Readers::new(ground);
        let is_random = self.goals_above(readers, self.chance_coins());
        // Evidence without chance in it only rules out plans.
        let (seen, constraints): (Vec<_>, Vec<_>) = self.evidence().partition(|&(goal, _)| is_random[goal]);
        let (diagrams, coins) = (Diagrams::new(problem.limits), open.heads.iter().map(|(coin, _)| *coin).collect_vec());
        let groups = open.groups.iter().map(|(heads, spare)| (heads.clone(), spare.is_some()));
        let allowed = Allowed::new(&diagrams, (ground, &constraints), &coins, groups)?;
        let expectation = allowed.iter().next().map(|_| Expectation::new(self, &seen, &coins)).transpose()?;
        let Some(expectation) = expectation.flatten() else { return Ok(Best::NONE.into()) };
        let (mut best, picks) = (Best::NONE, |plan: &Plan| open.picks(plan));
        if allowed.iter().nth(expectation.few()).is_none() {
            return expectation.offer(&mut best, allowed.iter(), picks).map(|_| best.into());
        }
        let (terms, is_observed) = self.terms(readers, &open, &is_random);
        let gains = Gains::new(&terms, coins.len(), |plans| {
            Ok(expectation.chances(plans)?.map(|own| own.unwrap_or_else(|| vec![0.0; terms.len()])).collect())
        })?;
        let (bound, guesses) = gains.bound(&allowed);
        best.bound = bound;
        let mut plan =
            expectation.offer(&mut best, guesses.iter().cloned(), picks)?.unwrap_or_else(|| guesses[0].clone());
        for group in (0..open.groups.len()).cycle().take(if self.is_first { CLIMBS * open.groups.len() } else { 0 }) {
            let others = open.changes(&plan, group).filter(|other| allowed.has(other)).collect_vec();
            if !best.is_proved() {
                plan = expectation.offer(&mut best, others, picks)?.unwrap_or(plan);
            }
        }
        Ok(Assessment { best, branches: open.branches(&terms, &gains, &is_observed) })
    }

    fn given(&self, picks: &Picks) -> Result<Split<Self>> {
        let picks: FxHashMap<_, _> = picks.iter().copied().collect();
        let value = |toss: &Toss| self.head(toss).and_then(|(number, option)| Some(*picks.get(&number)? == option));
        let (ground, is_first) = (self.ground.given(value), picks.is_empty());
        let whole = Self { ground, stakes: self.stakes.clone(), is_first, ..*self };
        let part = |goals: Vec<usize>| Self {
            ground: whole.ground.excerpt(goals.iter().map(|&goal| &whole.ground.goals[goal])),
            stakes: goals.iter().map(|&goal| self.stakes[goal]).collect(),
            ..whole
        };
        Ok(Split { constant: 0.0, parts: whole.groups().into_iter().map(part).collect() })
    }
}
