//! Evidence, where it and the wanted goals are reachability questions.
//!
//! That one of several goals holds is again such a question. By inclusion and exclusion, that gives
//! the probability of any conjunction of goals and negated goals.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use itertools::Itertools;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};
use rustc_hash::FxHashMap;

use super::graph::odds;
use crate::base::limits::{Limits, next_budget};
use crate::base::number::{Odds, Scaled, Wide, ratio};
use crate::ground::propositional::{Expr, Ground};
use crate::inference::task::{Accuracy, Chances, Decline, Signed, Task};

/// What a search pays for one state at one edge, in doubles and in rationals.
const STEPS_PER_STATE: [u64; 2] = [4, 64];
/// Each true goal in the evidence doubles the number of searches.
const MOST_OBSERVED: usize = 8;
/// Past this many coins, rationals grow too long to stand in for doubles.
const MOST_EXACT_COINS: usize = 1_000;
/// A sum that is less than its terms by more than this factor has lost too many digits.
const MOST_CANCELLATION: u32 = 1_000;

/// The searches of one task. Those that are done are kept from one turn to the next.
pub struct Searches<'a> {
    ground: &'a Ground,
    task: Task<'a>,
    rounded: Vec<Odds<Scaled>>,
    exact: OnceCell<Vec<Odds<BigRational>>>,
    /// The coins that the evidence shows directly, and its other goals with their signs.
    fixed: FxHashMap<usize, bool>,
    observed: Vec<Signed>,
    /// For a set of goals, the odds that one of them holds, rounded or exact.
    known: FxHashMap<(BTreeSet<usize>, bool), Odds<BigRational>>,
    /// What is left of this turn.
    steps: usize,
}

impl<'a> Searches<'a> {
    pub fn new(ground: &'a Ground, task: Task<'a>) -> Result<Self, Decline> {
        let (rounded, (exact, fixed, observed, known)) = (ground.biases.weights(Scaled::of), Default::default());
        let mut search = Self { ground, task, rounded, exact, fixed, observed, known, steps: 0 };
        for &(goal, positive) in task.evidence {
            match ground.goals[goal] {
                Expr::Coin(coin) if *search.fixed.entry(coin).or_insert(positive) == positive => {}
                _ => search.observed.push((goal, positive)),
            }
        }
        if search.observed.iter().filter(|(_, positive)| *positive).count() > MOST_OBSERVED {
            return Err(Decline::Inapplicable(None));
        }
        Ok(search)
    }

    pub fn chances(&mut self, limits: Limits) -> Result<Chances, Decline> {
        let (wanted, is_exact) = (self.task.wanted, self.task.accuracy == Accuracy::Exact);
        let paid = usize::try_from(limits.steps / STEPS_PER_STATE[usize::from(is_exact)]).unwrap_or(usize::MAX);
        let room = limits.nodes / 2;
        self.steps = room.min(paid);
        let mut chances = Vec::new();
        let outcome = self.with_evidence(None, is_exact).and_then(|whole| {
            if whole.is_zero() {
                return Err(Decline::Impossible);
            }
            for &goal in wanted {
                chances.push(Ok(ratio(&self.with_evidence(Some(goal), is_exact)?, &whole).into()));
            }
            Ok(whole)
        });
        match outcome {
            Err(Decline::OverBudget(_)) if room <= paid => Err(Decline::lacks_room("search")),
            // Each goal has a search of its own, so those that are done tell what the others will cost.
            Err(Decline::OverBudget(_)) => {
                let forecast = limits.steps.saturating_mul(wanted.len() as u64) / (chances.len() as u64 + 1);
                Err(Decline::OverBudget(forecast.max(next_budget(limits.steps))))
            }
            outcome => {
                outcome.map(|whole| Chances { wanted: chances, evidence: (whole * self.of_fixed_coins()).into() })
            }
        }
    }

    fn of_fixed_coins(&self) -> BigRational {
        let weight = |(&coin, &value): (&usize, &bool)| {
            let bias = self.ground.biases.of(&self.ground.tosses[coin])?;
            Some(if value { bias.clone() } else { BigRational::one() - bias })
        };
        self.fixed.iter().filter_map(weight).product()
    }

    /// The probability of the observed goals and the query, given the fixed coins.
    fn with_evidence(&mut self, query: Option<Signed>, is_exact: bool) -> Result<BigRational, Decline> {
        let literals = || self.observed.iter().copied().chain(query);
        let [holding, failing] = [true, false].map(|sign| {
            literals().filter(|&(_, positive)| positive == sign).map(|(goal, _)| goal).collect::<BTreeSet<_>>()
        });
        match literals().collect_vec()[..] {
            [] => Ok(BigRational::one()),
            _ if !holding.is_disjoint(&failing) => Ok(BigRational::zero()),
            // One literal needs no subtraction, and so keeps all its digits however small it is.
            [(goal, positive)] => Ok(self.any_of([goal].into(), is_exact)?[usize::from(positive)].clone()),
            _ => self.conjunction(&holding, &failing, is_exact),
        }
    }

    fn conjunction(
        &mut self,
        holding: &BTreeSet<usize>,
        failing: &BTreeSet<usize>,
        is_exact: bool,
    ) -> Result<BigRational, Decline> {
        let mut sum = BigRational::zero();
        let mut magnitude = BigRational::zero();
        for excluded in holding.iter().powerset() {
            let [term, _] = self.any_of(failing.iter().chain(excluded.iter().copied()).copied().collect(), is_exact)?;
            sum += if excluded.len() % 2 == 0 { term.clone() } else { -&term };
            magnitude += term;
        }
        if is_exact || &sum * BigInt::from(MOST_CANCELLATION) >= magnitude {
            Ok(sum)
        } else if self.ground.tosses.len() <= MOST_EXACT_COINS {
            self.conjunction(holding, failing, true)
        } else {
            Err(Decline::Inapplicable(None))
        }
    }

    fn any_of(&mut self, goals: BTreeSet<usize>, is_exact: bool) -> Result<Odds<BigRational>, Decline> {
        let key = (goals, is_exact);
        if let Some(known) = self.known.get(&key) {
            return Ok(known.clone());
        }
        let any = Expr::junction(false, key.0.iter().map(|&goal| Ok::<_, Decline>(self.ground.goals[goal].clone())))?;
        let odds = self.odds(&any, is_exact)?;
        Ok(self.known.entry(key).or_insert(odds).clone())
    }

    fn odds(&mut self, goal: &Expr, is_exact: bool) -> Result<Odds<BigRational>, Decline> {
        if is_exact {
            let weights = self.exact.get_or_init(|| self.ground.biases.weights(BigRational::clone));
            return odds(self.ground, weights, goal, &self.fixed, &mut self.steps);
        }
        if self.task.accuracy == Accuracy::Fine {
            let weights = self.ground.biases.weights(Wide::of);
            return Ok(odds(self.ground, &weights, goal, &self.fixed, &mut self.steps)?.map(BigRational::from));
        }
        Ok(odds(self.ground, &self.rounded, goal, &self.fixed, &mut self.steps)?.map(BigRational::from))
    }
}
