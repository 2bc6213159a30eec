//! The likeliest world, from the compiled form.
//!
//! Each coin has a usual side, which costs nothing, and the other costs what it takes from the logarithm of the
//! probability. With a minimum for the sum, the compiled form gives the least cost of a world. Its derivative in an
//! unusual side gives the least cost among the worlds with that, and so shows whether the best world has it.

use std::hash::BuildHasher;

use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::observed::{Observed, Outcomes, ln};
use crate::base::diagnostic::Result;
use crate::base::limits::Limits;
use crate::base::number::{Odds, Semiring};
use crate::ground::propositional::Ground;
use crate::ground::structure::{Coin, Toss};
use crate::inference::portfolio::{Demand, compile};
use crate::inference::problem::Problem;

/// The tropical semiring, in whole numbers, so that sums are exact. The high half is a negative logarithm. The low
/// half breaks ties, so that only one world is the best.
#[derive(Clone, Copy, PartialEq)]
struct Cost(u128);

/// The bits of a logarithm after its point, and the random ones that break a tie.
const POINT: i32 = 42;
const RANDOM_BITS: u32 = 20;

impl Semiring for Cost {
    fn zero() -> Self {
        Self(u128::MAX)
    }

    fn one() -> Self {
        Self(0)
    }

    fn add(&self, other: &Self) -> Self {
        Self(self.0.min(other.0))
    }

    fn mul(&self, other: &Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }

    fn is_zero(&self) -> bool {
        self.0 == u128::MAX
    }
}

/// The outcome of each event, in a part where each has biases of its own. `None` if the evidence is impossible.
pub fn likeliest(
    problem: &Problem,
    Observed { ground, evidence }: &Observed,
    limits: Limits,
) -> Result<Option<Outcomes>> {
    let Some(compiled) = compile(problem, ground, [evidence, &[]], Demand::Unsigned, limits)? else {
        return Ok(None);
    };
    let mut losses = vec![(false, 0.0); ground.biases.count()];
    for (bias, loss) in ground.events().flat_map(|event| unusual_sides(ground, event)) {
        losses[bias] = loss;
    }
    // Two sets of coins hardly ever have the same random bits. If they do, other bits will tell them apart.
    let attempt = |seed: u64| {
        let weights = losses.iter().zip(0..).map(|(&loss, bias)| costs(loss, bias, seed)).collect_vec();
        let (least, derivatives) = compiled.unsigned_gradient(&weights).expect("it was compiled without signs");
        let unusual = |bias: usize| usize::from(losses[bias].0);
        let cost = |bias: usize| weights[bias][unusual(bias)];
        let is_taken = (0..losses.len()).map(|bias| derivatives[bias][unusual(bias)].mul(&cost(bias)) == least);
        let is_taken = is_taken.collect_vec();
        let total = is_taken.iter().positions(|is| *is).fold(Cost::one(), |total, bias| total.mul(&cost(bias)));
        (least.is_zero() || total == least).then(|| (!least.is_zero()).then_some(is_taken))
    };
    let Some(is_taken) = (0..).find_map(attempt).flatten() else { return Ok(None) };
    let comes_up = |toss: &Toss| match toss.coin() {
        Coin::Biased(bias) => is_taken[bias] == losses[bias].0,
        coin => coin == Coin::Certain(true),
    };
    Ok(Some(
        ground
            .events()
            .map(|coins| (coins[0].event.clone(), coins.iter().position(comes_up).unwrap_or(coins.len())))
            .collect(),
    ))
}

/// For each bias of an event, its unusual side and what that costs. A coin that fails leaves the best of the later outcomes.
fn unusual_sides(ground: &Ground, event: &[Toss]) -> Vec<(usize, (bool, f64))> {
    let (mut sides, mut later) = (Vec::new(), f64::NEG_INFINITY);
    for (outcome, probability) in ground.biases.outcomes(event).into_iter().rev() {
        let own = ln(&probability);
        let is_usual = own > later || own == later && event.len() > 1;
        sides
            .extend(event.get(outcome).and_then(|toss| toss.coin().bias()).zip(Some((!is_usual, (own - later).abs()))));
        later = later.max(own);
    }
    sides
}

/// Of two worlds that are as likely, the one whose unusual coins come earlier wins.
fn costs((side, loss): (bool, f64), bias: u64, seed: u64) -> Odds<Cost> {
    let random = FxBuildHasher.hash_one(FxBuildHasher.hash_one((seed, bias))) % (1 << RANDOM_BITS);
    let cost = Cost(((loss * 2f64.powi(POINT)) as u128) << 64 | u128::from((bias + 1) << RANDOM_BITS | random));
    if side { [Cost::one(), cost] } else { [cost, Cost::one()] }
}
