//! Sums over weighted worlds, and the estimates that they give.
//!
//! A kind of world that is too rare to have been drawn could have any value, so the sample's own variance is too
//! hopeful. As in the Agresti-Coull interval for a proportion, about two imagined worlds of value 0 and two of value 1
//! join the sample. Each weighs as much as a world that was missed could.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeBounds;

use serde_json::Value;

use super::estimate::Estimate;

/// Some of 64 worlds, one for each bit.
pub type Lanes = u64;
pub const LANES: usize = Lanes::BITS as usize;

/// The 97.5th percentile of the standard normal distribution.
const Z: f64 = 1.959_963_984_540_054;
/// If evidence leaves fewer effective worlds than this, and less than a tenth of those drawn, there is no estimate.
const FEWEST: f64 = 10.0;
/// A case that would raise a factor by less counts only if some input never changed.
const SMALL_GAIN: f64 = 3.0;

pub fn each_lane(lanes: Lanes) -> impl Iterator<Item = usize> {
    let others = |&left: &Lanes| Some(left & (left - 1)).filter(|&left| left != 0);
    std::iter::successors((lanes != 0).then_some(lanes), others).map(|left| left.trailing_zeros() as usize)
}

/// What one observation makes of 64 worlds.
pub struct Likelihoods {
    /// Its chance in each world, as a multiple of the chance that its most favourable clause alone would give it.
    pub factors: [f64; LANES],
    /// The values of the atoms that this chance depends on.
    pub inputs: Vec<Lanes>,
    /// The most that the chance can be multiplied by if one clause stops working against it.
    pub most_gain: f64,
}

/// The worlds in which the evidence held, with their weights unless those are all 1.
pub struct Weights {
    pub lanes: Lanes,
    values: Option<[f64; LANES]>,
}

/// For weights `w` and values `y` between 0 and 1: the sums of `w y`, `w² y` and `w² y²`.
#[derive(Clone, Copy, Default)]
struct Moments([f64; 3]);

/// How the factor of one observation varies among the worlds in which the evidence held.
#[derive(Clone, Default)]
struct Spread {
    sum: f64,
    squares: f64,
    most: f64,
    most_gain: f64,
    /// For each input, whether it was ever false and ever true.
    seen: Vec<[bool; 2]>,
}

/// All that is kept of some worlds. The greatest weight counts as 1, so that no product of factors underflows.
#[derive(Clone)]
pub struct Tally {
    drawn: usize,
    accepted: usize,
    /// The logarithm of the greatest weight.
    shift: f64,
    all: Moments,
    /// For each measure: the share of its atoms that are true, and that are undefined.
    shares: Vec<[Moments; 2]>,
    /// The worlds with each number of true atoms, where that is asked.
    counts: BTreeMap<usize, Moments>,
    spreads: Vec<Spread>,
    /// An observation that some world left undefined.
    pub undefined_evidence: Option<usize>,
}

/// How many worlds an estimate rests on.
#[derive(Clone, Copy, Debug, Default)]
pub struct Worlds {
    pub drawn: usize,
    /// Those in which the evidence held.
    pub accepted: usize,
    /// So many worlds of equal weight would say as much.
    pub effective: f64,
}

impl Moments {
    fn of(weight: f64, value: f64) -> Self {
        let product = weight * value;
        Self([product, product * weight, product * product])
    }

    fn add(&mut self, other: Self) {
        self.0 = std::array::from_fn(|at| self.0[at] + other.0[at]);
    }

    fn scale(&mut self, factor: f64) {
        self.0 = [self.0[0] * factor, self.0[1] * factor * factor, self.0[2] * factor * factor];
    }
}

impl Spread {
    fn add(&mut self, other: &Self) {
        (self.sum, self.squares) = (self.sum + other.sum, self.squares + other.squares);
        (self.most, self.most_gain) = (self.most.max(other.most), self.most_gain.max(other.most_gain));
        self.see(other.seen.iter().copied());
    }

    fn see(&mut self, inputs: impl ExactSizeIterator<Item = [bool; 2]>) {
        self.seen.resize(inputs.len().max(self.seen.len()), [false; 2]);
        for (seen, new) in self.seen.iter_mut().zip(inputs) {
            *seen = [seen[0] || new[0], seen[1] || new[1]];
        }
    }

    /// The greatest factor to reckon with. An input that never changed may hide a case that explains the observation far
    /// better. So may a combination of the others, though most that seem a little better are impossible.
    fn best(&self) -> f64 {
        let possible = (self.most * self.most_gain).min(1.0).max(self.most);
        let is_explored = self.seen.iter().all(|seen| seen[0] && seen[1]);
        if is_explored && possible < SMALL_GAIN * self.most { self.most } else { possible }
    }
}

impl Weights {
    fn of(&self, lane: usize) -> f64 {
        self.values.as_ref().map_or(1.0, |values| values[lane])
    }

    /// For the value 1 in some worlds, and 0 in the others.
    fn moments(&self, lanes: Lanes) -> Moments {
        if self.values.is_none() {
            return Moments([(lanes & self.lanes).count_ones().into(); 3]);
        }
        let mut sum = Moments::default();
        each_lane(lanes & self.lanes).for_each(|lane| sum.add(Moments::of(self.of(lane), 1.0)));
        sum
    }
}

impl Tally {
    pub fn new(measures: usize) -> Self {
        let (all, counts, spreads, undefined_evidence) = Default::default();
        let (shares, shift) = (vec![Default::default(); measures], f64::NEG_INFINITY);
        Self { drawn: 0, accepted: 0, shift, all, shares, counts, spreads, undefined_evidence }
    }

    /// Takes in some worlds, whose values are to follow. No factor is 0 in an `accepted` one.
    pub fn admit(&mut self, drawn: Lanes, accepted: Lanes, observations: &[Likelihoods]) -> Weights {
        self.drawn += drawn.count_ones() as usize;
        self.accepted += accepted.count_ones() as usize;
        self.spreads.resize_with(observations.len().max(self.spreads.len()), Spread::default);
        let mut logarithms = [0.0; LANES];
        for (spread, Likelihoods { factors, inputs, most_gain }) in self.spreads.iter_mut().zip(observations) {
            spread.most_gain = *most_gain;
            spread.see(inputs.iter().map(|&input| [!input, input].map(|lanes| lanes & accepted != 0)));
            for lane in each_lane(accepted) {
                let factor = factors[lane];
                logarithms[lane] += libm::log(factor);
                (spread.sum, spread.squares) = (spread.sum + factor, spread.squares + factor * factor);
                spread.most = spread.most.max(factor);
            }
        }
        self.shift_to(each_lane(accepted).map(|lane| logarithms[lane]).fold(self.shift, f64::max));
        let values = (!observations.is_empty()).then(|| logarithms.map(|own| libm::exp(own - self.shift)));
        let weights = Weights { lanes: accepted, values };
        self.all.add(weights.moments(accepted));
        weights
    }

    /// Adds a measure of one atom: the worlds in which it is true, and those in which it is undefined.
    pub fn add_lanes(&mut self, measure: usize, weights: &Weights, lanes: [Lanes; 2]) {
        for (sum, lanes) in self.shares[measure].iter_mut().zip(lanes) {
            sum.add(weights.moments(lanes));
        }
    }

    /// Adds how many of the `atoms` of a measure are true in one world, and how many undefined.
    pub fn add(&mut self, measure: usize, (weights, lane): (&Weights, usize), found: [usize; 2], atoms: usize) {
        for (sum, found) in self.shares[measure].iter_mut().zip(found) {
            sum.add(Moments::of(weights.of(lane), found as f64 / atoms.max(1) as f64));
        }
    }

    pub fn add_count(&mut self, (weights, lane): (&Weights, usize), count: usize) {
        self.counts.entry(count).or_default().add(Moments::of(weights.of(lane), 1.0));
    }

    pub fn merge(&mut self, mut other: Self) {
        self.shift_to(other.shift);
        other.shift_to(self.shift);
        (self.drawn, self.accepted) = (self.drawn + other.drawn, self.accepted + other.accepted);
        self.undefined_evidence = self.undefined_evidence.or(other.undefined_evidence);
        self.all.add(other.all);
        self.shares.as_flattened_mut().iter_mut().zip(other.shares.as_flattened()).for_each(|(own, &new)| own.add(new));
        for (count, new) in other.counts {
            self.counts.entry(count).or_default().add(new);
        }
        self.spreads.resize_with(other.spreads.len().max(self.spreads.len()), Spread::default);
        self.spreads.iter_mut().zip(&other.spreads).for_each(|(own, new)| own.add(new));
    }

    fn shift_to(&mut self, shift: f64) {
        if shift > self.shift {
            let factor = libm::exp(std::mem::replace(&mut self.shift, shift) - shift);
            let sums = self.shares.as_flattened_mut().iter_mut().chain(self.counts.values_mut());
            sums.chain([&mut self.all]).for_each(|sum| sum.scale(factor));
        }
    }

    /// What a world that was missed could weigh. It may have the best case of each observation, or a combination of
    /// cases that were each seen alone. Those are judged as if the observations were independent.
    fn missed_weight(&self) -> f64 {
        let worlds = self.accepted as f64;
        let sum = |term: &dyn Fn(&Spread) -> f64| self.spreads.iter().map(|each| libm::log(term(each))).sum::<f64>();
        let unseen_case = libm::exp(sum(&|each| each.best() / each.most));
        let inefficiency = libm::exp(sum(&|each| each.squares / each.sum * worlds / each.sum));
        let ceiling = libm::exp(sum(&Spread::best) - self.shift);
        unseen_case.max(self.all.0[0] / worlds * inefficiency).min(ceiling)
    }

    pub fn worlds(&self) -> Worlds {
        let [total, squares, _] = self.all.0;
        let effective =
            if self.accepted == 0 { 0.0 } else { total * total / squares.max(self.missed_weight().powi(2)) };
        Worlds { drawn: self.drawn, accepted: self.accepted, effective }
    }

    /// The share of true atoms in each measure, if there are enough worlds.
    pub fn estimates(&self) -> Option<Vec<Estimate>> {
        let missed = self.worlds().are_enough().then(|| self.missed_weight())?;
        Some(self.shares.iter().map(|[share, _]| self.estimate(*share, missed)).collect())
    }

    /// The share of undefined atoms in a measure.
    pub fn undefined(&self, measure: usize) -> f64 {
        if self.accepted == 0 { 0.0 } else { self.shares[measure][1].0[0] / self.all.0[0] }
    }

    /// Each number of true atoms that was seen, with the weighted share of the worlds that had it.
    pub fn frequencies(&self) -> impl Iterator<Item = (usize, f64)> {
        self.counts.iter().map(|(&count, sum)| (count, sum.0[0] / self.all.0[0]))
    }

    /// The probability that the number of true atoms is in a range.
    pub fn estimate_of(&self, counts: impl RangeBounds<usize>) -> Estimate {
        let mut sum = Moments::default();
        self.counts.range(counts).for_each(|(_, &each)| sum.add(each));
        self.estimate(sum, self.missed_weight())
    }

    /// The variance is that of a ratio of two sums, to first order.
    fn estimate(&self, Moments([part, weighted, squared]): Moments, missed: f64) -> Estimate {
        let (imagined, [total, squares, _]) = (Z * Z / 2.0 * missed, self.all.0);
        let whole = total + 2.0 * imagined;
        let centre = (part + imagined) / whole;
        let deviations = (squared - 2.0 * centre * weighted + centre * centre * squares).max(0.0)
            + imagined * missed * (centre.powi(2) + (1.0 - centre).powi(2));
        let (mean, margin) = ((part / total).min(1.0), Z * deviations.sqrt() / whole);
        Estimate { mean, low: (centre - margin).clamp(0.0, mean), high: (centre + margin).clamp(mean, 1.0) }
    }
}

impl Worlds {
    pub fn are_enough(&self) -> bool {
        self.accepted > 0 && self.effective >= FEWEST.min(self.drawn as f64 / 10.0)
    }

    /// Whether the evidence made the worlds count for fewer.
    pub fn are_discounted(&self) -> bool {
        self.effective.round() < self.drawn as f64
    }

    /// Adds the fields `samples` and `effective_samples` to an object.
    pub fn describe(&self, mut object: Value) -> Value {
        object["samples"] = self.drawn.into();
        object["effective_samples"] = (self.effective.round() as u64).into();
        object
    }
}

impl fmt::Display for Worlds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} random world{}", self.drawn, if self.drawn == 1 { "" } else { "s" })?;
        if self.are_discounted() {
            write!(f, ", which given the evidence count as {:.0}", self.effective)?;
        }
        Ok(())
    }
}
