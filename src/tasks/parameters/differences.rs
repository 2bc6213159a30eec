//! Slopes from the answers at values nearby, where no compiled form shows them.
//!
//! The steps go to either side in turn, and shrink. Neville's scheme extrapolates the difference quotients to a step of 0,
//! and the change from its last order tells the error (Ridders, 1982). A side on which there is no answer is passed over.

use num_rational::BigRational;
use num_traits::{One, Signed};

use super::slope::Slope;
use crate::base::number::{Field, Ring, Semiring, Wide};

const MOST_STEPS: i32 = 24;
const HIGHEST_ORDER: usize = 6;
/// So many digits are enough, and so many must be found unless rounding is all that is left.
const ENOUGH: f64 = 10.0;
const LEAST: f64 = 5.0;
/// By how much the scheme can multiply the errors in its values.
const GROWTH: i64 = 8;
/// With so many digits, the first step can be tiny.
const MANY_DIGITS: i64 = 30;

/// The extrapolation for one answer.
#[derive(Default)]
struct Scheme {
    /// The last steps, each with the extrapolation from it and all later ones.
    row: Vec<(Wide, Wide)>,
    /// The value with the least error so far, and that error.
    best: Option<(Wide, Wide)>,
    verdict: Option<Slope>,
}

impl Scheme {
    /// The `noise` is what rounding can do to the quotient.
    fn add(&mut self, step: Wide, quotient: Wide, noise: Wide) {
        self.row.drain(..(self.row.len() + 1).saturating_sub(HIGHEST_ORDER));
        let (mut later, mut change) = (quotient, None::<Wide>);
        let mut best = quotient;
        for (other, value) in self.row.iter_mut().rev() {
            let new = other.mul(&later).sub(&step.mul(value)).div(&other.sub(&step));
            let own =
                [later, *value].map(|lower| new.sub(&lower)).into_iter().max_by(Wide::compare).unwrap_or(new).abs();
            if change.is_none_or(|least| own.compare(&least).is_lt()) {
                (best, change) = (new, Some(own));
            }
            (*value, later) = (new, new);
        }
        self.row.push((step, quotient));
        let Some(change) = change else { return };
        let error = change.add(&noise);
        let (value, least) = self.best.filter(|(_, least)| least.compare(&error).is_lt()).unwrap_or((best, error));
        self.best = Some((value, least));
        if value.log10() - least.log10() >= ENOUGH || change.compare(&noise).is_le() {
            self.verdict = Some(Slope::within(value, least).unwrap_or(Slope::AboutZero));
        }
    }

    fn slope(&self) -> Slope {
        let rough = self.best.filter(|(value, error)| value.log10() - error.log10() >= LEAST);
        self.verdict.or(rough.and_then(|(value, error)| Slope::within(value, error))).unwrap_or(Slope::Unknown)
    }
}

/// The slopes of some answers that are `here` at `value`, and have so many right `digits` there and `at` other values.
pub fn slopes(
    (value, here): (&BigRational, &[Wide]),
    digits: i64,
    mut at: impl FnMut(&BigRational) -> Option<Vec<Wide>>,
) -> Vec<Slope> {
    let power = |base: i64, exponent| BigRational::from_integer(base.into()).pow(exponent);
    let scale = if digits >= MANY_DIGITS && value.is_positive() { value.clone() } else { value.abs().max(One::one()) };
    let first = scale * if digits >= MANY_DIGITS { power(10, -15) } else { power(2, -6) };
    let rounding = Wide::ten_to(-digits).mul(&Wide::of(&power(GROWTH, 1)));
    let mut schemes: Vec<_> = here.iter().map(|_| Scheme::default()).collect();
    for turn in 0..MOST_STEPS {
        let step = &first * power(-1, turn) * power(4, -(turn / 2));
        let Some(there) = at(&(value + &step)) else { continue };
        let step = Wide::of(&step);
        for ((scheme, here), there) in
            schemes.iter_mut().zip(here).zip(there).filter(|((own, _), _)| own.verdict.is_none())
        {
            scheme.add(step, there.sub(here).div(&step), here.add(&there).mul(&rounding).div(&step).abs());
        }
        if schemes.iter().all(|scheme| scheme.verdict.is_some()) {
            break;
        }
    }
    schemes.iter().map(Scheme::slope).collect()
}
