//! All slopes of an answer from one backward pass over its compiled form.
//!
//! That gives the slope in each bias. The chain rule takes it to the heads of each disjunction, and from those to the
//! parameters in their probabilities.

use itertools::Itertools;
use num_rational::BigRational;
use rustc_hash::FxHashSet;

use super::slope::Slope;
use crate::base::number::{Field, Odds, Ring, Semiring, Wide};
use crate::ground::structure::{Coin, Distribution};
use crate::inference::Compiled;
use crate::language::program::{Expression, Parameter, Parameters, Program};

/// A result is off by less than this power of ten, times the terms that it is the sum of. That leaves room for a billion
/// roundings in a row.
const ROUNDING: i64 = -26;
/// The terms of a signed sum are up to 1. A weight below this power of ten has too few digits left.
const LEAST_SIGNED: f64 = -14.0;
/// A probability is rational in a parameter, so a step of this power of ten gives its derivative.
const STEP: i32 = -40;

/// A sum, and that of its terms without their signs.
#[derive(Clone, Copy)]
struct Sum {
    value: Wide,
    size: Wide,
}

/// A head of one distribution.
struct Head {
    /// Its bias, if it has one, and 1 over the probability that no earlier head is picked.
    coin: Option<(usize, Wide)>,
    /// The derivative of its probability in each parameter.
    derivatives: Vec<(usize, Wide)>,
}

pub struct Backward<'a> {
    compiled: &'a Compiled,
    parameters: &'a Parameters,
    weights: Vec<Odds<Wide>>,
    /// The heads of each distribution, and whether they sum to 1.
    distributions: Vec<(Vec<Head>, bool)>,
    /// The weight of the evidence, and its derivatives. `None` without evidence.
    whole: Option<(Wide, Vec<Odds<Wide>>)>,
    /// The parameters that this cannot follow, for one makes a head certain or impossible, or its arithmetic rounds.
    pub lost: FxHashSet<usize>,
}

impl Sum {
    fn of(value: Wide) -> Self {
        Self { value, size: value.abs() }
    }

    fn plus(self, other: Self, factor: &Wide) -> Self {
        Self { value: self.value.add(&other.value.mul(factor)), size: self.size.add(&other.size.mul(&factor.abs())) }
    }
}

fn derivative(weight: &Expression, parameter: &Parameter) -> Option<Wide> {
    if matches!(weight, Expression::Parameter(_)) {
        return Some(Wide::one());
    }
    let step = BigRational::from_integer(10.into()).pow(STEP);
    let at = |value: BigRational| {
        let moved = |own: &Parameter| {
            (own.number == parameter.number).then(|| Parameter { value: value.clone(), ..own.clone() })
        };
        Some(weight.map_parameters(&moved).constant()?.value())
    };
    let [below, here, above] =
        [at(&parameter.value - &step)?, at(parameter.value.clone())?, at(&parameter.value + &step)?];
    let [left, right] = [&here - below, above - &here].map(|rise| Wide::of(&(rise / &step)));
    // `min` and `max` have corners.
    (weight.is_rational() && left.sub(&right).log10() <= left.log10() + ROUNDING as f64).then_some(right)
}

impl<'a> Backward<'a> {
    pub fn new(compiled: &'a Compiled, program: &'a Program) -> Self {
        let weights = compiled.biases.weights(Wide::of);
        let whole = (!program.evidence.is_empty()).then(|| compiled.gradient(&weights, None));
        let (parameters, distributions, lost) = (&program.manuscript.parameters, Vec::new(), FxHashSet::default());
        let mut own = Self { compiled, parameters, weights, distributions, whole, lost };
        for distribution in compiled.biases.distributions() {
            own.add(distribution, program);
        }
        own
    }

    fn add(&mut self, Distribution { source, arguments, coins }: &Distribution, program: &Program) {
        let Some(choice) = source.choice().map(|choice| &program[choice]) else { return };
        let (is_random, mut left, mut heads) =
            (coins.iter().any(|coin| coin.bias().is_some()), Wide::one(), Vec::new());
        for (coin, weight) in coins.iter().zip(choice.weights.iter()) {
            let (weight, mut derivatives) = (weight.at(arguments, &program.constants), Vec::new());
            for parameter in weight.parameters().unique_by(|each| each.number) {
                match derivative(&weight, parameter) {
                    Some(own) if own.is_zero() || is_random && *coin != Coin::Certain(false) => {
                        derivatives.push((parameter.number, own));
                    }
                    _ => _ = self.lost.insert(parameter.number),
                }
            }
            heads.push(Head { coin: coin.bias().map(|bias| (bias, left.inv())), derivatives });
            left = coin.bias().map_or(left, |bias| left.mul(&self.weights[bias][0]));
        }
        self.distributions.push((heads, coins.contains(&Coin::Certain(true))));
    }

    /// The slope of a wanted literal in each parameter. `None` if too few digits are left.
    pub fn slopes(&self, wanted: usize) -> Option<Vec<Slope>> {
        let (zero, by_bias) = (Sum::of(Wide::zero()), self.by_bias(wanted)?);
        let mut partial = vec![zero; self.parameters.all.len()];
        for (heads, is_exhaustive) in &self.distributions {
            // A bias is `p / left`. What is left is the sum from that head on, or else 1 less the earlier heads.
            let (mut others, side) = (zero, usize::from(*is_exhaustive));
            for head in if *is_exhaustive { heads.iter().collect_vec() } else { heads.iter().rev().collect() } {
                let mut own = others;
                if let Some((bias, inverse)) = head.coin {
                    let [no, yes] = self.weights[bias];
                    own = own.plus(by_bias[bias], &[Wide::one(), no][side].mul(&inverse));
                    others = others.plus(by_bias[bias], &[yes, yes.neg()][side].mul(&inverse));
                }
                for (parameter, derivative) in &head.derivatives {
                    partial[*parameter] = partial[*parameter].plus(own, derivative);
                }
            }
        }
        let rounding = Wide::ten_to(ROUNDING);
        let slope = |sum: Sum| Slope::within(sum.value, sum.size.mul(&rounding)).unwrap_or(Slope::Zero);
        Some(self.with_room_made(&partial).into_iter().map(slope).collect())
    }

    /// By the quotient rule.
    fn by_bias(&self, wanted: usize) -> Option<Vec<Sum>> {
        let (part, derivatives) = self.compiled.gradient(&self.weights, Some(wanted));
        let hidden = Wide::indicator(self.compiled.is_signed());
        let slope = |[no, yes]: &Odds<Wide>| Sum { value: yes.sub(no), size: yes.abs().add(&no.abs()).add(&hidden) };
        if self.compiled.is_signed() && !part.is_zero() && part.log10() < LEAST_SIGNED {
            return None;
        }
        let Some((whole, of_whole)) = &self.whole else { return Some(derivatives.iter().map(slope).collect()) };
        let factors = [whole.inv(), part.div(&whole.mul(whole)).neg()];
        let both = |(own, other)| Sum::of(Wide::zero()).plus(slope(own), &factors[0]).plus(slope(other), &factors[1]);
        Some(derivatives.iter().zip(of_whole).map(both).collect())
    }

    /// Where heads sum to 1, the others give way in proportion.
    fn with_room_made(&self, partial: &[Sum]) -> Vec<Sum> {
        let mut slopes = partial.to_vec();
        for group in &self.parameters.groups {
            let heads =
                group.iter().map(|&head| (partial[head], Wide::of(&self.parameters.all[head].value))).collect_vec();
            let add = |(sum, total): (Sum, Wide), (own, value): &(Sum, Wide)| (sum.plus(*own, value), total.add(value));
            let (sum, total) = heads.iter().fold((Sum::of(Wide::zero()), Wide::zero()), add);
            for (&head, (own, value)) in group.iter().zip(&heads).filter(|(_, (_, value))| !total.sub(value).is_zero())
            {
                slopes[head] = own.plus(sum.plus(*own, &value.neg()), &total.sub(value).inv().neg());
            }
        }
        slopes
    }
}
