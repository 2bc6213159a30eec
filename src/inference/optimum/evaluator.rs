//! A compiled form that is evaluated many times, each time with some coins fixed.

use itertools::Itertools;

use crate::base::diagnostic::Result;
use crate::base::limits::Limits;
use crate::base::number::{Fixed, Odds, Scaled, Semiring, certain};
use crate::base::runtime;
use crate::ground::propositional::Ground;
use crate::inference::compiled::Compiled;
use crate::inference::portfolio::{Demand, compile};
use crate::inference::problem::Problem;
use crate::inference::task::{Decline, Mass, Signed};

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

fn with<S: Semiring>(weights: &[Odds<S>], coins: &[(usize, bool)]) -> Vec<Odds<S>> {
    let mut weights = weights.to_vec();
    for &(bias, value) in coins {
        weights[bias] = certain(value);
    }
    weights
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

    /// With a side for some biases. `None` if the evidence is then impossible.
    pub fn at(&self, coins: &[(usize, bool)]) -> Result<Option<Values>> {
        runtime::checkpoint();
        let Self { compiled, weights, .. } = self;
        match weights {
            Weights::Unsigned(weights) => {
                let masses = compiled.evaluate(&with(weights, coins)).expect("it has no signs");
                let ratio = |part: &Scaled, whole: &Scaled| part.mul(&whole.divided_into(1.0)).double();
                Ok((!masses.evidence.iter().any(Scaled::is_zero)).then(|| Values {
                    evidence: masses.evidence.iter().map(|part| part.ln()).sum(),
                    wanted: shares(&masses.wanted, ratio),
                }))
            }
            Weights::Signed(weights) => {
                let masses = compiled.evaluate_signed(&with(weights, coins));
                let parts = masses.evidence.iter().map(|part| part.double()).collect_vec();
                if parts.iter().any(|&part| part < compiled.least_in_fixed_point()) {
                    return self.with_all_digits(coins);
                }
                let wanted = shares(&masses.wanted, |part, whole| part.double() / whole.double());
                Ok(Some(Values { evidence: parts.into_iter().map(libm::log).sum(), wanted }))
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
            Err(Decline::TooLarge(error) | Decline::Refused(error)) => Err(error),
            Err(_) => Ok(None),
        }
    }
}
