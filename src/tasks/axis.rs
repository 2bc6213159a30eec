//! An axis for probabilities, on which rare events can be read.

use std::ops::Range;

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::One;
use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};

use crate::language::print::{Decimal, Rounding};

const MOST_TICKS: f64 = 7.0;

#[derive(Clone, Copy, PartialEq)]
enum Scale {
    Linear,
    Logarithmic,
    /// Logarithmic in the distance from 1, which is at the top.
    NearOne,
}

/// A range of *places*: the probabilities themselves, or their powers of ten.
#[derive(Clone)]
pub struct Axis {
    scale: Scale,
    pub low: f64,
    pub high: f64,
}

impl Scale {
    /// It is infinite where a logarithm has none.
    fn place(self, value: &Decimal) -> f64 {
        match self {
            Self::Linear => value.double(),
            Self::Logarithmic => value.log10(),
            Self::NearOne => match -Decimal::from(BigRational::one() - &value.fraction).log10() {
                digits if digits > Decimal::CERTAIN as f64 => f64::INFINITY,
                digits => digits,
            },
        }
    }
}

impl Axis {
    /// An axis for some `values`, with room for the `others`. It is logarithmic if many values would else be squashed
    /// against 0, or against 1 where all are near that.
    pub fn new(values: &[Decimal], others: &[Decimal]) -> Self {
        let all = || values.iter().chain(others);
        let is_squashed = |logarithm: &dyn Fn(&Decimal) -> f64| {
            let top = all().map(logarithm).fold(f64::NEG_INFINITY, f64::max);
            let finite = || values.iter().map(logarithm).filter(|own| own.is_finite());
            let below = |digits| finite().filter(|&own| own < top - digits).count();
            5 * below(2.0) >= 2 * finite().count().max(1) || below(4.0) >= 2
        };
        let scale = if all().all(|value| value.double() >= 0.9) && is_squashed(&|value| -Scale::NearOne.place(value)) {
            Scale::NearOne
        } else if is_squashed(&Decimal::log10) {
            Scale::Logarithmic
        } else {
            Scale::Linear
        };
        let places = all().map(|value| scale.place(value)).filter(|place| place.is_finite());
        let (low, high) = places.minmax().into_option().unwrap_or((0.0, 1.0));
        // Values that differ only by rounding get a range around them.
        let around = [high.min(1.0 - low), 0.1].into_iter().find(|&span| span > 1e-11 * high).unwrap_or(1.0);
        let margin = 0.06 * if high - low > 1e-11 * high.abs() { high - low } else { around };
        let (low, high) = (low - margin, high + margin);
        match scale {
            Scale::Linear => Self { scale, low: low.max(0.0), high: high.min(1.0) },
            Scale::Logarithmic => Self { scale, low, high: high.min(0.0) },
            Scale::NearOne => Self { scale, low, high },
        }
    }

    /// An axis from 0, whatever the values are.
    pub fn up_to(high: f64) -> Self {
        Self { scale: Scale::Linear, low: 0.0, high }
    }

    pub fn is_linear(&self) -> bool {
        self.scale == Scale::Linear
    }

    /// `None` for 0 or 1, if the axis never gets there.
    pub fn place(&self, value: &Decimal) -> Option<f64> {
        Some(self.scale.place(value)).filter(|place| place.is_finite())
    }

    /// What is beyond an end stands at that end.
    pub fn clamped(&self, value: f64) -> f64 {
        self.scale.place(&value.clamp(0.0, 1.0).into()).clamp(self.low, self.high)
    }

    /// How far up a place is, from 0 to 1.
    pub fn share(&self, place: f64) -> f64 {
        (place - self.low) / (self.high - self.low)
    }

    pub fn label(&self, place: f64) -> String {
        let power =
            |zeros: f64| Decimal { fraction: BigRational::one(), zeros: zeros as u64 }.printed(Rounding::Nearest);
        match self.scale {
            Scale::Linear => Decimal::from(place).text(Decimal::CERTAIN + 1, Rounding::Nearest),
            Scale::Logarithmic => power(-place),
            Scale::NearOne if place <= 4.0 => format!("0.{}", "9".repeat(place as usize)),
            Scale::NearOne => format!("1 - {}", power(place)),
        }
    }

    /// The characters of the longest label.
    pub fn width(&self) -> usize {
        self.ticks().into_iter().map(|tick| self.label(tick).len()).max().unwrap_or(0)
    }

    fn ticks(&self) -> Vec<f64> {
        let least = ((self.high - self.low) / MOST_TICKS).max(if self.is_linear() { f64::MIN_POSITIVE } else { 1.0 });
        let unit = 10f64.powf(least.log10().floor());
        let steps: &[f64] = if self.is_linear() { &[1.0, 2.0, 5.0] } else { &[1.0, 2.0, 3.0, 5.0] };
        let step = steps.iter().find(|&step| step * unit >= least).unwrap_or(&10.0) * unit;
        let top = if self.is_linear() { self.high.min(1.0) } else { self.high };
        ((self.low / step).ceil() as i64..=(top / step + 1e-9).floor() as i64)
            .map(|count| count as f64 * step)
            .collect()
    }
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, place: &f64, (bottom, top): (i32, i32)) -> i32 {
        bottom + (f64::from(top - bottom) * self.share(*place)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks()
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}
