//! Weighted model counting.

use std::ops::{Add, Mul};

use num_rational::BigRational;
use num_traits::{One, ToPrimitive, Zero};
use rustc_hash::FxHashMap;

use super::Solution;
use crate::diagnostic::Result;
use crate::diagram::{Bdd, Level};
use crate::model::{Coin, Source, Variable};
use crate::program::Pred;

pub trait Weight: Clone + Add<Output = Self> + Mul<Output = Self> {
    const IS_EXACT: bool;

    fn of(value: &BigRational) -> Self;

    fn is_nil(&self) -> bool;

    fn rational(self) -> BigRational;
}

impl Weight for BigRational {
    const IS_EXACT: bool = true;

    fn of(value: &BigRational) -> Self {
        value.clone()
    }

    fn is_nil(&self) -> bool {
        self.is_zero()
    }

    fn rational(self) -> BigRational {
        self
    }
}

/// `mantissa * 2^(STEP * scale)`: the precision of a double, and a range that no product of
/// probabilities leaves.
#[derive(Clone, Copy)]
pub struct Scaled {
    mantissa: f64,
    scale: i32,
}

const STEP: i32 = 256;

impl Scaled {
    fn new(mut mantissa: f64, mut scale: i32) -> Self {
        while mantissa > 0.0 && mantissa < 2f64.powi(-STEP) {
            (mantissa, scale) = (mantissa * 2f64.powi(STEP), scale - 1);
        }
        Self { mantissa, scale }
    }
}

impl Add for Scaled {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (large, small) = if (self.mantissa > 0.0, self.scale) > (other.mantissa > 0.0, other.scale) {
            (self, other)
        } else {
            (other, self)
        };
        let shift = (small.scale - large.scale).clamp(-8, 0) * STEP;
        Self { mantissa: large.mantissa + small.mantissa * 2f64.powi(shift), scale: large.scale }
    }
}

impl Mul for Scaled {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.scale.saturating_add(other.scale))
    }
}

impl Weight for Scaled {
    const IS_EXACT: bool = false;

    fn of(value: &BigRational) -> Self {
        let steps = value.denom().bits().saturating_sub(value.numer().bits()) / STEP as u64;
        let mantissa = BigRational::new_raw(value.numer() << (steps * STEP as u64), value.denom().clone());
        Self::new(mantissa.to_f64().unwrap_or(0.0), -(steps as i32))
    }

    fn is_nil(&self) -> bool {
        self.mantissa == 0.0
    }

    fn rational(self) -> BigRational {
        let mantissa = BigRational::from_float(self.mantissa).unwrap_or_else(BigRational::zero);
        BigRational::new_raw(
            mantissa.numer().clone(),
            mantissa.denom() << (self.scale.unsigned_abs() as usize * STEP as usize),
        )
    }
}

/// The weights of a coin falling down and coming up, if it has a probability.
pub fn coin_weights<W: Weight>(coin: &Variable) -> Option<[W; 2]> {
    let Coin::Biased(bias) = &coin.coins[coin.position] else { return None };
    Some([W::of(&BigRational::new_raw(bias.denom() - bias.numer(), bias.denom().clone())), W::of(bias)])
}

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
        let ends = [BigRational::zero(), BigRational::one()].map(|value| W::of(&value));
        let mut node = |level, high: W, low: W| {
            let [down, up] = self.weights.entry(level).or_insert_with(|| {
                let coin = self.solution.variable(level);
                open = open.or(if let Source::Open(pred) = coin.event.source { Some(pred) } else { None });
                coin_weights(coin).unwrap_or_else(|| ends.clone())
            });
            Ok(up.clone() * high + down.clone() * low)
        };
        let weight = bdd.fold_sharing(&|value| ends[usize::from(value)].clone(), &mut node, &mut self.done)?;
        Ok(open.map_or_else(|| Ok(weight.rational()), Err))
    }
}
