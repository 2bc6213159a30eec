//! Floating-point numbers of any precision that know their own error.

use std::f64::consts::LN_2;

use num_bigint::BigInt;
use num_integer::Integer as _;
use num_rational::BigRational;
use num_traits::Signed;

use super::approximate::Approximate;
use super::integer::{Integer, SHORT};
use crate::base::number::{Field, Ring, Semiring};

/// The true value lies within `(middle ± radius) * 2^exponent`, after any number of operations.
/// Digits that the radius has swallowed are dropped, so it always fits a double.
#[derive(Clone, Debug)]
pub struct Ball {
    middle: Integer,
    /// Infinite after a division by a ball that holds zero.
    radius: f64,
    exponent: i64,
    /// The most bits that the middle keeps. A result has those of its more precise operand.
    pub bits: u64,
}

/// So many bits need no allocation.
pub const LEAST_BITS: u64 = SHORT - 2;
/// The radius stays near two to this power, where the rounding of the middle adds little to it.
const RADIUS_BITS: i64 = 30;
/// Makes up for the rounding of a few operations on doubles.
const UP: f64 = 1.0 + 16.0 * f64::EPSILON;
/// Smaller numbers are only known to be small, so that no sum of two exponents overflows.
const LEAST_EXPONENT: i64 = -(1 << 61);

/// Two to a power, rounded up where it is too small for a double.
fn two_to(exponent: i64) -> f64 {
    f64::from_bits(((exponent.clamp(-1000, 1024) + 1023) as u64) << 52)
}

/// The bits before the point, unless the number is 0.
fn bits_of(number: f64) -> Option<i64> {
    (number > 0.0).then(|| (number.to_bits() >> 52) as i64 - 1022)
}

impl Ball {
    fn around_zero(radius: f64, exponent: i64, bits: u64) -> Self {
        Self { middle: Integer::Short(0), radius, exponent, bits }
    }

    fn lost(bits: u64) -> Self {
        Self::around_zero(f64::INFINITY, 0, bits)
    }

    fn is_lost(&self) -> bool {
        !self.radius.is_finite()
    }

    fn length(&self) -> i64 {
        self.middle.length()
    }

    /// About how many of the last bits are in doubt.
    fn doubtful_bits(&self) -> Option<i64> {
        bits_of(self.radius)
    }

    /// The absolute value of the middle, divided by two to the `shift`, within the rounding of a double.
    fn leading(&self, shift: i64) -> f64 {
        let (first, rest) = self.middle.leading();
        first as f64 * two_to(rest - shift)
    }

    /// The middle in units of two to the `exponent`, and the radius in those units.
    #[inline]
    fn in_units(&self, exponent: i64) -> (Integer, f64) {
        let (middle, is_rounded) = self.middle.shifted(exponent - self.exponent);
        let radius = if self.radius > 0.0 { self.radius * two_to(self.exponent - exponent) } else { 0.0 };
        (middle, radius + f64::from(is_rounded))
    }

    /// Rationals on either side of the true value. They are as long as the exponent is large.
    pub fn ends(&self) -> Option<[BigRational; 2]> {
        let radius = BigRational::from_float(self.radius.ceil())?.to_integer();
        let middle = &*self.middle.long();
        Some([middle - &radius, middle + &radius].map(|end| match self.exponent {
            0.. => BigRational::from_integer(end << self.exponent),
            _ => BigRational::new_raw(end, BigInt::one() << -self.exponent),
        }))
    }

    /// The middle, within the rounding of a double.
    pub fn double(&self) -> f64 {
        let size =
            libm::ldexp(self.leading(self.length()), (self.exponent + self.length()).clamp(-9_999, 9_999) as i32);
        if self.middle.long().is_negative() { -size } else { size }
    }

    /// The natural logarithm of the greatest possible error.
    pub fn error(&self) -> f64 {
        self.radius.ln() + self.exponent as f64 * LN_2
    }
}

impl Semiring for Ball {
    fn zero() -> Self {
        Self::whole(0, LEAST_BITS)
    }

    fn one() -> Self {
        Self::whole(1, LEAST_BITS)
    }

    fn add(&self, other: &Self) -> Self {
        let bits = self.bits.max(other.bits);
        match () {
            () if self.is_lost() || other.is_zero() => return self.clone(),
            () if other.is_lost() || self.is_zero() => return other.clone(),
            () => {}
        }
        let least = |ball: &Self| {
            let kept = ball.length() - bits as i64;
            ball.exponent + ball.doubtful_bits().map_or(kept, |doubtful| kept.max(doubtful - RADIUS_BITS))
        };
        let exponent = self.exponent.min(other.exponent).max(least(self)).max(least(other));
        let ((left, left_radius), (right, right_radius)) = (self.in_units(exponent), other.in_units(exponent));
        Self { middle: left.plus(&right), radius: (left_radius + right_radius) * UP, exponent, bits }
    }

    fn mul(&self, other: &Self) -> Self {
        let bits = self.bits.max(other.bits);
        match () {
            () if self.is_zero() || other.is_zero() => return Self::whole(0, bits),
            () if self.is_lost() || other.is_lost() => return Self::lost(bits),
            () => {}
        }
        // The error is `doubt * 2^scale`, where the scale keeps long middles within a double.
        let ((a, a_rest), (b, b_rest)) = (self.middle.leading(), other.middle.leading());
        let (from_a, from_b) = (a as f64 * other.radius, b as f64 * self.radius);
        let scale = (if from_a > 0.0 { a_rest } else { 0 }).max(if from_b > 0.0 { b_rest } else { 0 });
        let part = |doubt: f64, rest: i64| doubt * two_to((rest - scale).min(0));
        let doubt = part(from_a, a_rest) + part(from_b, b_rest) + part(self.radius * other.radius, 0);
        let excess = self.length() + other.length() - bits as i64;
        let shift = excess.max(bits_of(doubt).map_or(0, |bits| bits + scale - RADIUS_BITS)).max(0);
        let (middle, is_rounded) = self.middle.times_shifted(&other.middle, shift);
        let radius = (doubt * two_to(scale - shift) + f64::from(is_rounded)) * UP;
        match self.exponent + other.exponent + shift {
            exponent if exponent < LEAST_EXPONENT - bits as i64 - 2 * RADIUS_BITS => {
                Self::around_zero(1.0, LEAST_EXPONENT, bits)
            }
            exponent => Self { middle, radius, exponent, bits },
        }
    }

    fn is_zero(&self) -> bool {
        self.radius == 0.0 && self.length() == 0
    }
}

impl Ring for Ball {
    fn neg(&self) -> Self {
        Self { middle: self.middle.negative(), ..*self }
    }
}

impl Field for Ball {
    fn inv(&self) -> Self {
        let length = self.length();
        let fraction = self.leading(length) / UP;
        let doubt = if self.radius > 0.0 { self.radius * two_to(-length) } else { 0.0 };
        if 2.0 * doubt >= fraction {
            return Self::lost(self.bits);
        }
        let sure = self.doubtful_bits().map_or(i64::MAX, |doubtful| length - doubtful + RADIUS_BITS);
        let kept = sure.min(self.bits as i64);
        let (middle, rest) = (BigInt::one() << (length + kept)).div_rem(&self.middle.long());
        let spread =
            if doubt > 0.0 { self.radius * two_to(kept - length) / fraction / (fraction - doubt) } else { 0.0 };
        let radius = (spread + f64::from(!rest.is_zero())) * UP;
        Self { middle: middle.into(), radius, exponent: -self.exponent - length - kept, bits: self.bits }
    }
}

impl Approximate for Ball {
    fn of(value: &BigRational, bits: u64) -> Self {
        let shift = (bits + value.denom().bits()).saturating_sub(value.numer().bits());
        let (middle, rest) = (value.numer() << shift).div_rem(value.denom());
        Self { middle: middle.into(), radius: f64::from(!rest.is_zero()), exponent: -(shift as i64), bits }
    }

    fn whole(value: u64, bits: u64) -> Self {
        Self { middle: Integer::Short(value.into()), radius: 0.0, exponent: 0, bits }
    }

    fn over(&self, divisor: u64, bits: u64) -> Self {
        match self.middle {
            // The quotient loses the bits of the divisor, so only a short one leaves enough.
            Integer::Short(middle)
                if middle != 0 && bits.max(self.bits) <= LEAST_BITS && (1..1 << 12).contains(&divisor) =>
            {
                let shift = SHORT as i64 - self.length();
                let radius = (self.radius * two_to(shift) / divisor as f64 + 1.0) * UP;
                Self {
                    middle: Integer::Short((middle << shift) / i128::from(divisor)),
                    radius,
                    exponent: self.exponent - shift,
                    bits: self.bits,
                }
            }
            _ => self.div(&Self::whole(divisor, bits)),
        }
    }

    fn magnitude(&self) -> Option<[f64; 2]> {
        let length = self.length();
        let (middle, radius) = (self.leading(length), self.radius * two_to(-length));
        let scale = (self.exponent + length) as f64 * LN_2;
        let slack = scale.abs() * (UP - 1.0);
        Some([(middle / UP - radius).max(0.0).ln() + scale - slack, (middle * UP + radius).ln() + scale + slack])
    }

    fn widened(self, error: f64) -> Self {
        let exponent = (error / LN_2).ceil() as i64 + 1;
        self.add(&Self::around_zero(1.0, exponent, self.bits))
    }
}

#[cfg(test)]
mod tests {
    use quickcheck::{Arbitrary, Gen};

    use super::*;

    /// Chains of operations at a low precision, beside the same in rationals.
    #[test]
    fn a_ball_always_holds_the_true_value() {
        let g = &mut Gen::from_size_and_seed(100, 1);
        let mut narrow = 0;
        for bits in [8, 64, 124, 200].into_iter().cycle().take(4_000) {
            let fraction = |g: &mut Gen| {
                let value = BigRational::new(i16::arbitrary(g).into(), (i64::from(u16::arbitrary(g)) + 1).into());
                let value = value * BigRational::from_integer(2.into()).pow(i8::arbitrary(g).into());
                (Ball::of(&value, bits), value)
            };
            let mut all = vec![fraction(g), fraction(g), (Ball::whole(1, bits), BigRational::one())];
            for _ in 0..6 {
                let [(a, x), (b, y)] = [(); 2].map(|()| g.choose(&all).unwrap().clone());
                let (ball, value) = match u8::arbitrary(g) % 6 {
                    0 => (a.add(&b), x + y),
                    1 => (a.sub(&b), x - y),
                    2 if !y.is_zero() => (a.div(&b), x / y),
                    3 if x.denom().bits() < 1_000 => (a.power(3), x.pow(3)),
                    4 => (a.over(999, bits), x / BigInt::from(999)),
                    _ => (a.mul(&b), x * y),
                };
                if let Some([low, high]) = ball.ends() {
                    assert!(low <= value && value <= high, "{ball:?} lacks {value}");
                    narrow += usize::from(bits == 200 && (high - low) * BigInt::from(1u128 << 100) < value.abs());
                }
                all.push((ball, value));
            }
        }
        assert!(narrow > 4_000, "{narrow}");
    }

    /// The logarithm of (1 - 1/n)^n is -1 - 1/2n - ...
    #[test]
    fn a_high_power_keeps_its_digits() {
        let n = 1_000_000_000u64;
        let [low, high] = Ball::of(&BigRational::new((n - 1).into(), n.into()), 128).power(n).magnitude().unwrap();
        assert!(low <= high && (low + 1.0 + 0.5e-9).abs() < 1e-13 && (high + 1.0 + 0.5e-9).abs() < 1e-13);
    }
}
