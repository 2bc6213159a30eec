//! The most probable explanation: the likeliest outcomes of all events, among those under which the evidence holds.
//!
//! Each coin has a usual side, which costs nothing, and the other costs what it takes from the logarithm of the
//! probability. With a minimum for the sum, the compiled form gives the least cost of a world. Its derivative in an
//! unusual side gives the least cost among the worlds with that, and so shows whether the best world has it.

use std::hash::BuildHasher;

use itertools::Itertools;
use num_rational::BigRational;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::base::diagnostic::Result;
use crate::base::number::{Odds, Scaled, Semiring};
use crate::ground::propositional::{Ground, Splitter};
use crate::ground::structure::{Coin, Event, Toss};
use crate::inference::portfolio::{Demand, compile};
use crate::inference::problem::Problem;
use crate::inference::task::Signed;

/// The position of the first coin of each event that comes up, or the number of its coins if none does.
pub type Outcomes = FxHashMap<Event, usize>;

/// A program, and the evidence on its goals.
type Observed = (Ground, Vec<Signed>);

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

pub fn ln(probability: &BigRational) -> f64 {
    Scaled::of(probability).ln()
}

/// The outcome that an event has if nothing speaks against it, with its probability. Of equals, it is none or the first.
pub fn usual(ground: &Ground, event: &[Toss]) -> (usize, BigRational) {
    let outcomes = ground.biases.outcomes(event).into_iter().rev();
    outcomes.max_by(|a, b| (&a.1, a.0 == event.len()).cmp(&(&b.1, b.0 == event.len()))).unwrap_or_default()
}

/// The evidence as programs that share no event. `None` if it is plainly impossible.
pub fn independent_parts(ground: Ground, evidence: &[Signed]) -> Result<Option<Vec<Observed>>> {
    if !ground.is_total() {
        return Ok(Some(vec![(ground, evidence.to_vec())]));
    }
    let splitter = Splitter::new(ground).expect("it is total");
    let program = |(part, events): (_, Vec<usize>)| {
        let (wide, evidence) = splitter.program(&part, &events)?;
        Ok((wide.residual(&wide.goals, |_| None)?, evidence))
    };
    splitter.split(evidence).map(|parts| parts.into_iter().map(program).collect()).transpose()
}

/// The outcome of each event of `ground` in the likeliest world that has the `known` ones. `None` if there is no such world.
pub fn likeliest(
    problem: &Problem,
    ground: &Ground,
    evidence: &[Signed],
    known: &Outcomes,
) -> Result<Option<Outcomes>> {
    let mut outcomes: Outcomes =
        ground.events().map(|event| (event[0].event.clone(), usual(ground, event).0)).collect();
    outcomes.extend(known.clone());
    let Some(parts) = independent_parts(given(ground, known)?, evidence)? else { return Ok(None) };
    for (part, evidence) in parts {
        let Some(found) = in_part(problem, &part, &evidence)? else { return Ok(None) };
        outcomes.extend(part.events().map(|event| event[0].event.clone()).zip(found));
    }
    Ok(Some(outcomes))
}

/// The program, with the outcomes put in.
pub fn given(ground: &Ground, known: &Outcomes) -> Result<Ground> {
    ground.residual(&ground.goals, |toss| Some(*known.get(&toss.event)? == toss.position))
}

/// The outcome of each event in turn, in a program where each has biases of its own.
pub fn in_part(problem: &Problem, ground: &Ground, evidence: &[Signed]) -> Result<Option<Vec<usize>>> {
    let Some(compiled) = compile(problem, ground, [evidence, &[]], Demand::Unsigned, problem.limits)? else {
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
    Ok(Some(ground.events().map(|event| event.iter().position(comes_up).unwrap_or(event.len())).collect()))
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
