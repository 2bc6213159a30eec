//! An estimate with its interval, and the digits of it that mean something.

use std::fmt;

use serde_json::Value;

use crate::language::print::{Decimal, Rounding};

/// A mean over random worlds, with a 95% confidence interval. It displays as `about 0.0701 (95%: 0.0666 to 0.0737)`.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub mean: f64,
    pub low: f64,
    pub high: f64,
}

/// Below this, a number is written with an exponent.
const SMALL: f64 = 1e-4;

impl Estimate {
    pub fn scaled(self, factor: f64) -> Self {
        Self { mean: self.mean * factor, low: self.low * factor, high: self.high * factor }
    }

    /// The same within sound bounds. If they refute the interval, they take its place.
    pub fn within(self, [least, most]: [f64; 2]) -> Self {
        let (low, high) = (self.low.max(least), self.high.min(most));
        let (low, high) = if low <= high { (low, high) } else { (least, most) };
        Self { mean: self.mean.max(low).min(high), low, high }
    }

    /// The mean and the two ends, to the second digit of the interval's width. The ends are rounded outwards.
    pub fn texts(&self) -> [String; 3] {
        let places = (1.0 - (self.high - self.low).log10().floor()).clamp(0.0, Decimal::CERTAIN as f64);
        let scale = 10f64.powf(places);
        let text = |value: f64, rounding, round: fn(f64) -> f64| match round(value * scale) {
            _ if self.high < SMALL => Decimal::from(value).text(2, rounding),
            // A mean that is only rounded to 0 or 1 keeps its zeros.
            units if (units == 0.0 || units == scale) && (rounding != Rounding::Nearest || value * scale == units) => {
                (units / scale).to_string()
            }
            units => format!("{:.*}", places as usize, units / scale),
        };
        [
            text(self.mean, Rounding::Nearest, f64::round),
            text(self.low, Rounding::Down, f64::floor),
            text(self.high, Rounding::Up, f64::ceil),
        ]
    }

    /// Adds the fields `estimate`, `low` and `high` to an object.
    pub fn describe(&self, mut object: Value) -> Value {
        for (field, value) in [("estimate", self.mean), ("low", self.low), ("high", self.high)] {
            object[field] = value.into();
        }
        object
    }
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [mean, low, high] = self.texts();
        write!(f, "about {mean} (95%: {low} to {high})")
    }
}
