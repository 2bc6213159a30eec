//! The search for the best plan of an influence diagram.
//!
//! Each head of a decision is a coin of its own, so one compiled form gives the expected utility of every plan of a part.

use itertools::Itertools;
use num_rational::BigRational;
use rustc_hash::FxHashMap;

use super::allowed::{Allowed, Plan};
use super::diagram::{Decision, Decisions, Diagram, Stake};
use super::evaluator::Evaluator;
use super::gains::Gains;
use super::search::{Assessment, Best, Part, Picks, Split, maximise};
use super::shapes::Readers;
use crate::base::bdd::Diagrams;
use crate::base::diagnostic::Result;
use crate::ground::propositional::Ground;
use crate::ground::structure::Toss;
use crate::inference::problem::Problem;

/// Up to so many plans, and a few more for each head, trying each is quicker than bounding them.
const FEW: [usize; 2] = [32, 4];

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
    let mut ground = ground.residual(&ground.goals, |_| None)?;
    for toss in ground.tosses.iter_mut().filter(|toss| decisions.heads.contains_key(&toss.event)) {
        toss.coins = ground.biases.add_choice(toss.event.source, &[], vec![BigRational::new(1.into(), 2.into())]);
    }
    let ground = ground.residual(&ground.goals, |_| None)?;
    if !ground.is_total() {
        // An atom that is undefined is refused here, where the goals still have their names.
        Evaluator::new(problem, &ground, &[], &(0..stakes.len()).map(|goal| (goal, true)).collect_vec())?;
    }
    maximise(Diagram { decisions, ground, stakes, is_first: true }.given(&Vec::new())?, shown)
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
        let (Self { decisions: Decisions { problem, .. }, ground, stakes, .. }, open) = (self, self.open());
        let readers = &Readers::new(ground);
        let is_random = self.goals_above(readers, self.chance_coins());
        // Evidence without chance in it only rules out plans.
        let (mut wanted, mut utilities, mut evidence) = (Vec::new(), Vec::new(), [Vec::new(), Vec::new()]);
        for (goal, stake) in stakes.iter().enumerate() {
            match *stake {
                Stake::Evidence(value) => evidence[usize::from(is_random[goal])].push((goal, value)),
                Stake::Utility(utility) => {
                    wanted.push((goal, true));
                    utilities.push(utility);
                }
            }
        }
        let (diagrams, coins) = (Diagrams::new(problem.limits), open.heads.iter().map(|(coin, _)| *coin).collect_vec());
        let groups = open.groups.iter().map(|(heads, spare)| (heads.clone(), spare.is_some()));
        let allowed = Allowed::new(&diagrams, (ground, &evidence[0]), &coins, groups)?;
        let most = FEW[0] + FEW[1] * coins.len();
        let is_few = allowed.iter().nth(most).is_none();
        let Some(evaluator) = allowed
            .iter()
            .next()
            .map(|_| Evaluator::new(problem, ground, &evidence[1], &wanted))
            .transpose()?
            .flatten()
        else {
            return Ok(Best::NONE.into());
        };
        let biases = coins.iter().filter_map(|&coin| ground.tosses[coin].coin().bias()).collect_vec();
        let chances = |plan: &Plan| {
            let values = evaluator.at(&biases.iter().copied().zip(plan.iter().copied()).collect_vec())?;
            Result::<_>::Ok(values.map(|values| values.wanted))
        };
        let expected = |chances: Vec<f64>| chances.iter().zip(&utilities).map(|(chance, own)| chance * own).sum();
        let value = |plan: &Plan| Ok(chances(plan)?.map_or(f64::NEG_INFINITY, expected));
        let mut best = Best::NONE;
        if is_few {
            for plan in allowed.iter() {
                best.offer(value(&plan)?, || open.picks(&plan));
            }
            return Ok(best.into());
        }

        let (terms, is_observed) = self.terms(readers, &open, &is_random);
        let gains =
            Gains::new(&terms, coins.len(), |plan| Ok(chances(plan)?.unwrap_or_else(|| vec![0.0; terms.len()])))?;
        let (bound, guesses) = gains.bound(&allowed);
        best.bound = bound;
        let mut start = guesses[0].clone();
        for plan in guesses {
            if best.offer(value(&plan)?, || open.picks(&plan)) {
                start = plan;
            }
        }
        if self.is_first && !best.is_proved() {
            open.climb(&mut best, start, |plan| if allowed.has(plan) { value(plan) } else { Ok(f64::NEG_INFINITY) })?;
        }
        Ok(Assessment { best, branches: open.branches(&terms, &gains, &is_observed) })
    }

    fn given(&self, picks: &Picks) -> Result<Split<Self>> {
        let picks: FxHashMap<_, _> = picks.iter().copied().collect();
        let value = |toss: &Toss| self.head(toss).and_then(|(number, option)| Some(*picks.get(&number)? == option));
        let (ground, is_first) = (self.ground.residual(&self.ground.goals, value)?, picks.is_empty());
        let whole = Self { ground, stakes: self.stakes.clone(), is_first, ..*self };
        let part = |goals: Vec<usize>| {
            let ground = whole.ground.residual(goals.iter().map(|&goal| &whole.ground.goals[goal]), |_| None)?;
            Ok(Self { ground, stakes: goals.iter().map(|&goal| self.stakes[goal]).collect(), ..whole })
        };
        Ok(Split { constant: 0.0, parts: whole.groups().into_iter().map(part).collect::<Result<_>>()? })
    }
}
