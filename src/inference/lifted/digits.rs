//! Counts again and again, more closely, until the digits are certain.

use std::cell::Cell;
use std::f64::consts::{LN_2, LN_10};

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Pow;
use rustc_hash::FxHashMap;

use super::approximate::Approximate;
use super::ball::{Ball, LEAST_BITS};
use super::law::Law;
use super::markov::MANY_STAGES;
use super::shannon::Shannon;
use super::theory::{Theory, Vocabulary};
use super::wmc::ModelCounter;
use super::work::{Budget, Counted, Precision, Stop, Work};
use crate::base::diagnostic::Diagnostic;
use crate::base::number::{Field, Residue, Semiring};
use crate::base::{limits, runtime};
use crate::language::print::Decimal;

/// Room for the number of cuts, as a logarithm.
const CUTS: f64 = 15.0;
/// After so many counts that cannot tell a probability from 0, it is worth asking whether it is 0.
const COUNTS_BEFORE_RESIDUE: usize = 3;
/// So many digits decide a rounding, unless the number is a tie.
const MOST_DIGITS: f64 = 60.0;
/// The probabilities of a law are this many digits closer than the chance of not being at its mode is small. That is
/// about the most that short numbers give.
const DIGITS_OF_A_LAW: f64 = 21.0;

/// The probability of one number, and the most that this can be off by.
#[derive(Clone, Copy, Debug)]
pub struct Frequency {
    pub count: u64,
    pub probability: f64,
    pub error: f64,
}

/// Takes theories over one vocabulary.
pub struct Refinement<'a> {
    pub vocabulary: &'a Vocabulary<'a>,
    pub budget: &'a Budget<'a>,
    pub most_states: usize,
    /// What is known of each theory so far.
    pub known: FxHashMap<Theory, Ball>,
}

impl Refinement<'_> {
    /// The chance, and the logarithm of what cuts have left out.
    fn count<N: Approximate>(&self, theory: &Theory, precision: Precision) -> Counted<(Law<N>, f64)> {
        let work = Work { precision, budget: self.budget, most_states: self.most_states, cuts: Cell::new(0) };
        let chance = Shannon::new(ModelCounter::new(self.vocabulary, &work)).chance(theory.clone())?;
        Ok((chance, work.left_out(work.cuts.get())))
    }

    /// Counts until the error is at most what `tolerance` gives for the result. Both are logarithms. The result is the
    /// weight of all numbers of the tally, or of all `except` one.
    fn refined(
        &self,
        theory: &Theory,
        except: Option<u64>,
        first_try: f64,
        tolerance: impl Fn(&Ball) -> f64,
    ) -> Counted<Law<Ball>> {
        let crowd = self.vocabulary.members.iter().map(|members| members.max(&1).ilog2()).max().unwrap_or(0);
        let enough_bits = |negligible: f64| (-negligible / LN_2) as u64 + u64::from(crowd) + 24;
        // Each stage of a long chain has its cuts, and a second count would cost more than wider windows do.
        let room = if theory.quantifiers.len() < MANY_STAGES { CUTS } else { 2.0 * CUTS };
        let mut precision =
            Precision { bits: enough_bits(first_try - CUTS).max(LEAST_BITS), negligible: first_try - room };
        for counts in 1.. {
            if precision.bits > limits::PRECISION {
                break;
            }
            let (law, left_out) = match self.count::<Ball>(theory, precision) {
                Err(Stop::Imprecise) => (Law::lost(Ball::whole(0, precision.bits).inv()), f64::NEG_INFINITY),
                counted => counted?,
            };
            let chance = law.total(except);
            let shortfall = chance.error() - tolerance(&chance);
            if chance.is_zero() || shortfall <= 0.0 {
                return Ok(law);
            }
            if counts == COUNTS_BEFORE_RESIDUE && !shortfall.is_finite() && self.is_impossible(theory, except)? {
                return Ok(except.into_iter().map(|count| (count, Ball::whole(1, precision.bits))).collect());
            }
            // If only the cuts are to blame, what was kept says how small the result is, and no more bits are needed.
            let kept = law.kept(except);
            if kept.magnitude().is_some_and(|[least, _]| least.is_finite())
                && kept.error() + CUTS / 2.0 < tolerance(&kept)
            {
                precision.negligible -= chance.error() - tolerance(&kept) + CUTS / 2.0;
                continue;
            }
            let further = |so_far: f64| if shortfall.is_finite() { shortfall + CUTS / 2.0 } else { so_far };
            if left_out + CUTS > chance.error() {
                precision.negligible -= further(-precision.negligible);
            } else {
                precision.bits += (further(precision.bits as f64 * LN_2) / LN_2) as u64;
            }
            precision.bits = precision.bits.max(enough_bits(precision.negligible));
        }
        let message = format!("the digits of the answer are not certain at the limit of {} bits", limits::PRECISION);
        Err(Diagnostic::limit(message, "use a smaller --size").into())
    }

    fn is_impossible(&self, theory: &Theory, except: Option<u64>) -> Counted<bool> {
        match self.count::<Residue>(theory, Precision { bits: 0, negligible: f64::NEG_INFINITY }) {
            Err(Stop::Spent) => Ok(false),
            counted => Ok(counted?.0.total(except).is_zero()),
        }
    }

    /// The chance to so many significant digits.
    fn rounded(&mut self, theory: &Theory, digits: f64) -> Counted<Ball> {
        let tolerance = to_digits(digits);
        if let Some(known) = self.known.get(theory).filter(|known| known.is_zero() || known.error() <= tolerance(known))
        {
            return Ok(known.clone());
        }
        let chance = self.refined(theory, None, -digits * LN_10, tolerance)?.total(None);
        self.known.insert(theory.clone(), chance.clone());
        Ok(chance)
    }

    /// The chance of `part` within `whole`, to so many digits and so that it prints with the right ones, and then that
    /// of `whole`. `None` if that is impossible.
    pub fn decimal(&mut self, part: &Theory, whole: &Theory, digits: f64) -> Counted<Option<[Decimal; 2]>> {
        let mut digits = digits + 2.0;
        loop {
            runtime::glance();
            let whole = self.rounded(whole, digits)?;
            if whole.is_zero() {
                return Ok(None);
            }
            let [low, high] = ends(&self.rounded(part, digits)?.div(&whole));
            // A tie is rounded up, as it is in a rational.
            if low.prints_like(&high) || digits > MOST_DIGITS {
                let [_, evidence] = ends(&whole);
                return Ok(Some([high, evidence]));
            }
            digits *= 2.0;
        }
    }

    /// The probability of each number of the tally, given the theory. `None` if that is impossible.
    pub fn frequencies(&self, theory: &Theory) -> Counted<Option<Vec<Frequency>>> {
        let to = |digits, except| self.refined(theory, except, -DIGITS_OF_A_LAW * LN_10, to_digits(digits));
        let mut law = to(DIGITS_OF_A_LAW, None)?;
        // The mean and the variance of a number that is nearly certain rest on the rest.
        let (mode, digits) = (law.mode(), Decimal::DIGITS as f64 - 2.0);
        if !law.total(mode).is_zero() && law.total(mode).error() > to_digits(digits)(&law.total(mode)) {
            law = to(digits, mode)?;
        }
        let whole = law.total(None);
        let frequency = |(count, weight): (u64, Ball)| {
            let share = weight.div(&whole);
            Frequency { count, probability: share.double().max(0.0), error: share.error().exp() }
        };
        Ok((!whole.is_zero()).then(|| law.terms().map(frequency).collect()))
    }

    /// The same as rationals. A chance times the denominators of all coins is an integer, so a count
    /// that is close enough is exact, and needs no greatest common divisors on its way.
    pub fn fraction(&mut self, part: &Theory, whole: &Theory) -> Counted<Option<[Decimal; 2]>> {
        let exact = |theory: &Theory| -> Counted<BigRational> {
            let denominator = self.denominator(theory)?;
            let tolerance = -((denominator.bits() + 3) as f64) * LN_2;
            let [low, _] = self.refined(theory, None, tolerance, |_| tolerance)?.total(None).ends().unwrap_or_default();
            let numerator = BigRational::new_raw(low.numer() * &denominator, low.denom().clone()).ceil();
            Ok(BigRational::new_raw(numerator.to_integer(), denominator))
        };
        let whole = exact(whole)?;
        (!whole.is_zero()).then(|| Ok([exact(part)? / &whole, whole].map(Decimal::from))).transpose()
    }

    fn denominator(&self, theory: &Theory) -> Counted<BigInt> {
        let mut levels = Vec::new();
        theory.functions().for_each(|function| function.add_support(&mut levels));
        let mut coins = Vec::new();
        for (variable, level) in self.vocabulary.variables.iter().zip(0..) {
            if let (Ok(chance), true) = (&variable.chance, levels.contains(&level) || levels.contains(&variable.mirror))
            {
                coins.push((chance.denom(), variable.instances.iter().map(|&count| count as f64).product::<f64>()));
            }
        }
        let logarithm = |whole: &BigInt| Ball::of(&whole.clone().into(), 64).magnitude().map_or(0.0, |[_, most]| most);
        let digits: f64 = coins.iter().map(|(denominator, coins)| logarithm(denominator) / LN_10 * coins).sum();
        if digits > limits::FRACTION_DIGITS as f64 {
            let most = limits::FRACTION_DIGITS;
            let message = format!("the fraction may have {digits:.0} digits, and the limit is {most}");
            return Err(Diagnostic::limit(message, "leave out --exact: every printed digit is right without it").into());
        }
        Ok(coins.into_iter().map(|(denominator, coins)| Pow::pow(denominator, coins as u64)).product())
    }
}

/// The logarithm of the error that leaves a chance so many significant digits.
fn to_digits(digits: f64) -> impl Fn(&Ball) -> f64 + Copy {
    move |chance| chance.magnitude().map_or(0.0, |[least, _]| least) - digits * LN_10
}

/// The ends of a ball that is 0 or positive, with a power of ten apart if it is very small.
fn ends(chance: &Ball) -> [Decimal; 2] {
    let (mut chance, mut zeros) = (chance.clone(), 0);
    // A logarithm in doubles can miss the exponent by a little, so this may take two turns.
    while let Some([_, most]) = chance.magnitude().filter(|[_, most]| most.is_finite() && *most < -1000.0 * LN_10) {
        let more = (-most / LN_10) as u64 - 10;
        (chance, zeros) = (chance.mul(&Ball::whole(10, chance.bits).power(more)), zeros + more);
    }
    let at_most_one = |end: BigRational| if end.numer() >= end.denom() { BigRational::one() } else { end };
    chance.ends().unwrap_or_default().map(|end| Decimal { fraction: at_most_one(end), zeros })
}
