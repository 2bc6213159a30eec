//! A compiled form that is evaluated many times, each time with some coins fixed.

use std::cell::LazyCell;

use itertools::Itertools;

use crate::base::diagnostic::Result;
use crate::base::limits::Limits;
use crate::base::number::{Fixed, Lanes, Odds, Scaled, Semiring, certain};
use crate::base::runtime;
use crate::ground::propositional::Ground;
use crate::inference::compiled::Compiled;
use crate::inference::portfolio::{Demand, compile};
use crate::inference::problem::Problem;
use crate::inference::task::{Mass, Masses, Signed};

/// So many settings share a pass, unless the form is so large that they would take too much memory.
const LANES: usize = 8;
const MOST_WORK_IN_LANES: f64 = 3e7;

/// A side for some biases.
pub type Setting = Vec<(usize, bool)>;

/// It keeps the weights, for turning rationals into those costs more than a pass through a small circuit.
pub struct Evaluator {
    compiled: Compiled,
    weights: Weights,
    limits: Limits,
}

enum Weights {
    Unsigned(Vec<Odds<Scaled>>),
    Signed(Vec<Odds<Fixed>>),
}

pub struct Values {
    /// The logarithm of the probability of the evidence.
    pub evidence: f64,
    /// The probability of each wanted literal, given that.
    pub wanted: Vec<f64>,
}

/// The masses for each setting in turn, from passes that `evaluate` several.
fn in_lanes<S: Semiring + Copy, const N: usize>(
    weights: &[Odds<S>],
    settings: &[Setting],
    evaluate: impl Fn(&[Odds<Lanes<S, N>>]) -> Masses<Lanes<S, N>>,
) -> Vec<Masses<S>> {
    let pass = |settings: &[Setting]| {
        runtime::checkpoint();
        let mut weights = weights.iter().map(|odds| odds.map(|weight| Lanes([weight; N]))).collect_vec();
        for (lane, setting) in settings.iter().enumerate() {
            for &(bias, value) in setting {
                [weights[bias][0].0[lane], weights[bias][1].0[lane]] = certain(value);
            }
        }
        let masses = evaluate(&weights);
        (0..settings.len()).map(move |lane| masses.map(|weight| weight.0[lane]))
    };
    settings.chunks(N).flat_map(pass).collect()
}

fn shares<S>(masses: &[Mass<S>], ratio: impl Fn(&S, &S) -> f64) -> Vec<f64> {
    let share = |mass: &Mass<S>| match mass {
        Mass::Decided(value) => f64::from(*value),
        Mass::Share { part, whole } => ratio(part, whole).clamp(0.0, 1.0),
    };
    masses.iter().map(share).collect()
}

impl Evaluator {
    /// `None` if the evidence is impossible however the coins fall.
    pub fn new(problem: &Problem, ground: &Ground, evidence: &[Signed], wanted: &[Signed]) -> Result<Option<Self>> {
        let limits = problem.limits;
        Ok(compile(problem, ground, [evidence, wanted], Demand::Compiled, limits)?.map(|compiled| {
            let weights = if compiled.is_signed() {
                Weights::Signed(compiled.biases.weights(Fixed::of))
            } else {
                Weights::Unsigned(compiled.biases.weights(Scaled::of))
            };
            Self { compiled, weights, limits }
        }))
    }

    /// About how many multiplications an evaluation takes.
    pub fn work(&self) -> f64 {
        self.compiled.work()
    }

    /// The values for each setting, or `None` where the evidence is impossible.
    pub fn at(&self, settings: impl IntoIterator<Item = Setting>) -> Result<Vec<Option<Values>>> {
        let settings = Vec::from_iter(settings);
        if settings.len() >= LANES / 2 && self.compiled.work() < MOST_WORK_IN_LANES {
            self.in_lanes::<LANES>(&settings)
        } else {
            self.in_lanes::<1>(&settings)
        }
    }

    fn in_lanes<const N: usize>(&self, settings: &[Setting]) -> Result<Vec<Option<Values>>> {
        let Self { compiled, weights, .. } = self;
        let unsigned = |Masses { evidence, wanted }: Masses<Scaled>| {
            (!evidence.iter().any(Scaled::is_zero)).then(|| Values {
                evidence: evidence.iter().map(|part| part.ln()).sum(),
                wanted: shares(&wanted, |part, whole| part.mul(&whole.divided_into(1.0)).double()),
            })
        };
        let least = LazyCell::new(|| compiled.least_in_fixed_point());
        let signed = |(Masses { evidence, wanted }, setting): (Masses<Fixed>, &Setting)| {
            if evidence.iter().any(|part| part.double() < *least) {
                return self.with_all_digits(setting);
            }
            let wanted = shares(&wanted, |part, whole| part.double() / whole.double());
            Ok(Some(Values { evidence: evidence.iter().map(|part| libm::log(part.double())).sum(), wanted }))
        };
        match weights {
            Weights::Unsigned(weights) => {
                let all = in_lanes::<_, N>(weights, settings, |own| compiled.evaluate(own).expect("it has no signs"));
                Ok(all.into_iter().map(unsigned).collect())
            }
            Weights::Signed(weights) => {
                let all = in_lanes::<_, N>(weights, settings, |own| compiled.evaluate_signed(own));
                all.into_iter().zip(settings).map(signed).collect()
            }
        }
    }

    /// For evidence that is too unlikely for fixed point.
    fn with_all_digits(&self, coins: &[(usize, bool)]) -> Result<Option<Values>> {
        let mut biases = self.compiled.biases.clone();
        for &(bias, value) in coins {
            biases.settle(bias, value);
        }
        match self.compiled.chances(&biases, false, self.limits) {
            Ok(chances) => Ok(Some(Values {
                evidence: chances.evidence.log10() * std::f64::consts::LN_10,
                wanted: chances.wanted.into_iter().flatten().map(|chance| chance.double()).collect(),
            })),
            Err(decline) => decline.unless_impossible().map(|()| None),
        }
    }
}
