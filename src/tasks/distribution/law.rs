//! A law on numbers, and what sums it up.

use std::ops::Bound;

use crate::base::number::{ONE_TWO_FIVE, round_numbers};
use crate::inference::Method;
use crate::inference::sampling::{Estimate, Tally};

/// The levels of the quantiles that are reported, in percent.
pub const QUANTILES: [u8; 5] = [5, 25, 50, 75, 95];
/// A sum of doubles that is this near to a level has reached it.
const SLACK: f64 = 1e-12;

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    /// How many instances hold.
    Counts,
    /// What share of endlessly many instances holds.
    Shares,
}

/// The law of the number of instances of one query that hold, or of their share.
#[derive(Clone)]
pub struct Distribution {
    /// With its variables as they were written.
    pub query: String,
    pub scale: Scale,
    /// Each value with its probability, in ascending order. A value is left out if its probability is too small
    /// to have certain digits.
    pub values: Vec<(f64, f64)>,
    pub mean: f64,
    pub variance: f64,
    pub origin: Origin,
}

#[derive(Clone)]
pub enum Origin {
    Exact(Method),
    /// The values are the counts that some world had. With the estimate of their mean.
    Sampled(Box<Tally>, Estimate),
}

/// A range of counts, by its first, with its probability.
pub struct Bin {
    pub first: u64,
    pub probability: f64,
    pub estimate: Option<Estimate>,
}

/// The mean and the variance of values with these probabilities.
pub fn moments(values: &[(f64, f64)]) -> (f64, f64) {
    let mean: f64 = values.iter().map(|(value, probability)| value * probability).sum();
    // Around the mode, a law that is nearly certain keeps the digits of its variance.
    let mode = values.iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0.0, |each| each.0);
    let moment =
        |power| values.iter().map(|(value, probability)| (value - mode).powi(power) * probability).sum::<f64>();
    (mean + 0.0, (moment(2) - moment(1).powi(2)).max(0.0))
}

impl Distribution {
    /// The least value up to which the probabilities add up to `level`.
    pub fn quantile(&self, level: f64) -> f64 {
        let mut so_far = 0.0;
        let reached = self.values.iter().find(|(_, probability)| {
            so_far += probability;
            so_far >= level - SLACK
        });
        reached.or(self.values.last()).map_or(0.0, |each| each.0)
    }

    /// The probabilities of at most `most` ranges of counts, which have one round width and cover all but a `tail`
    /// at each end. The first range takes in the lower tail, and the last the upper one.
    pub fn bins(&self, most: usize, tail: f64) -> (u64, Vec<Bin>) {
        let [low, high] = [tail, 1.0 - tail].map(|level| self.quantile(level) as u64);
        let mut widths = round_numbers(ONE_TWO_FIVE);
        let width = widths.find(|width| high / width - low / width < most as u64).unwrap_or(u64::MAX);
        let mut bins: Vec<_> = (low / width..=high / width).map(|bin| (bin * width, 0.0)).collect();
        for &(count, probability) in &self.values {
            bins[((count as u64).clamp(low, high) / width - low / width) as usize].1 += probability;
        }
        let bin = |(first, probability): (u64, f64)| {
            let (start, end) =
                (if first <= low { 0 } else { first }, Some(first + (width - 1)).filter(|&end| end < high));
            Bin { first, probability, estimate: self.estimate(start, end) }
        };
        (width, bins.into_iter().map(bin).collect())
    }

    /// For one count, if the law is sampled.
    pub fn estimate_at(&self, count: f64) -> Option<Estimate> {
        self.estimate(count as u64, Some(count as u64))
    }

    /// The same for the counts from the first to the last, or from the first on.
    fn estimate(&self, first: u64, last: Option<u64>) -> Option<Estimate> {
        let Origin::Sampled(tally, _) = &self.origin else { return None };
        Some(tally.estimate_of((
            Bound::Included(first as usize),
            last.map_or(Bound::Unbounded, |last| Bound::Included(last as usize)),
        )))
    }
}
