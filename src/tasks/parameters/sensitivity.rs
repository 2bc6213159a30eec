//! Which probabilities in the text the answers depend on.
//!
//! The model is compiled once, and evaluated modulo a large prime, which is exact and quick. A backward pass for each
//! query shows the probabilities in which it has a slope. The others then get other values, all at once: if
//! no answer changes, none of them matters. If one does, they are tried in halves.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use itertools::Itertools;
use rustc_hash::FxHashSet;

use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::base::limits::Limits;
use crate::base::number::{Field, Odds, Residue, Ring, Semiring};
use crate::ground::structure::Coin;
use crate::inference::{Compiled, Inference, Method, Options, Question, Variables};
use crate::language::program::{Program, Sizes};

/// Multiplications, in all passes together.
const MOST_WORK: f64 = 3e8;
/// Its powers weigh the answers.
const FACTOR: u64 = 618_033_989;

/// The coins of a choice, and the probability of each head.
struct Distribution<'a> {
    coins: &'a [Coin],
    places: &'a [Span],
    probabilities: Vec<Residue>,
}

/// The places of the probabilities whose change would change an answer. Open parameters have their stand-ins.
pub fn effective_probabilities(program: Program, sizes: Option<Sizes>, limits: Limits) -> Result<FxHashSet<Span>> {
    let options = Options { method: Some(Method::Grounding), ..Options::within(limits) };
    let inference = Inference::new(program.with_stand_ins(), sizes, options, Variables::Any)?;
    let wanted = inference.asked()?.into_iter().map(Question::signed).collect_vec();
    let compiled = inference.compile(&wanted)?;
    let weights = compiled.biases.weights(Residue::of);
    let distributions = compiled.biases.distributions().iter().filter_map(|each| {
        Some(Distribution::new(&each.coins, &inference.problem.program[each.source.choice()?].places, &weights))
    });
    let distributions = distributions.collect_vec();
    let heads = distributions
        .iter()
        .flat_map(|each| each.random_heads().filter_map(move |head| Some((*each.places.get(head)?, (each, head)))));
    let mut undecided = heads.into_group_map();

    let mut spent = 0.0;
    let mut afford = |passes: usize| {
        spent += passes as f64 * compiled.work();
        let refusal = || Diagnostic::limit("the model is too large to try each probability", "ask about fewer atoms");
        (spent <= MOST_WORK).then_some(()).ok_or_else(refusal)
    };
    let mut effective = FxHashSet::default();
    if wanted.len() < undecided.len() {
        afford(3 * wanted.len())?;
        let slopes = mixed_slopes(&compiled, &weights, wanted.len());
        let has_slope = |heads: &[(&Distribution, usize)]| {
            !heads.iter().fold(Residue::zero(), |sum, (each, head)| sum.add(&each.slope(*head, &slopes))).is_zero()
        };
        effective.extend(undecided.extract_if(|_, heads| has_slope(heads)).map(|(place, _)| place));
    }
    afford(2)?;
    let before = compiled.evaluate_signed(&weights).wanted;
    let undecided = undecided.into_keys().sorted().collect_vec();
    let mut groups = vec![&undecided[..]];
    while let Some(group) = groups.pop().filter(|group| !group.is_empty()) {
        afford(1)?;
        let mut weights = weights.clone();
        for each in &distributions {
            each.change(group, &mut weights);
        }
        if before.iter().zip(&compiled.evaluate_signed(&weights).wanted).any(|(old, new)| old.differs_from(new)) {
            match group {
                [place] => _ = effective.insert(*place),
                _ => groups.extend(group.chunks(group.len().div_ceil(2))),
            }
        }
    }
    Ok(effective)
}

/// The slopes of a combination of the answers, in which none can cancel another.
fn mixed_slopes(compiled: &Compiled, weights: &[Odds<Residue>], wanted: usize) -> Vec<Residue> {
    let (whole, whole_slopes) = compiled.gradient(weights, None);
    let mut mixed = vec![Residue::zero(); weights.len()];
    for number in 0..wanted {
        let (part, slopes) = compiled.gradient(weights, Some(number));
        for ((mixed, slope), whole_slope) in mixed.iter_mut().zip(&slopes).zip(&whole_slopes) {
            let [slope, whole_slope] = [slope, whole_slope].map(|[no, yes]| yes.sub(no));
            // The quotient rule, without its denominator.
            *mixed = mixed.mul(&FACTOR.into()).add(&slope.mul(&whole).sub(&part.mul(&whole_slope)));
        }
    }
    mixed
}

impl<'a> Distribution<'a> {
    fn new(coins: &'a [Coin], places: &'a [Span], weights: &[Odds<Residue>]) -> Self {
        let mut left = Residue::one();
        let probability = |coin: &Coin| {
            let bias = coin.bias().map_or(Residue::indicator(*coin == Coin::Certain(true)), |own| weights[own][1]);
            let probability = left.mul(&bias);
            left = left.sub(&probability);
            probability
        };
        Self { coins, places, probabilities: coins.iter().map(probability).collect() }
    }

    fn random_heads(&self) -> impl Iterator<Item = usize> {
        let is_random = self.coins.iter().any(|coin| coin.bias().is_some());
        self.coins.iter().positions(move |&coin| is_random && coin != Coin::Certain(false))
    }

    /// For each biased coin: its head, its bias, and the probability that no earlier head is picked. If the heads
    /// sum to 1 they are shares of their sum, so that the others make room for one that changes.
    fn chain(&self, probabilities: &[Residue]) -> Vec<(usize, usize, Residue)> {
        let mut left = if self.is_exhaustive() { Residue::total(probabilities) } else { Residue::one() };
        let link = |(head, coin): (usize, &Coin)| {
            let before = left;
            left = left.sub(&probabilities[head]);
            Some((head, coin.bias()?, before))
        };
        self.coins.iter().enumerate().filter_map(link).collect()
    }

    fn is_exhaustive(&self) -> bool {
        self.coins.contains(&Coin::Certain(true))
    }

    /// The slope in the logarithm of a head's probability, from the `slopes` in the biases, which are `p / left`.
    fn slope(&self, head: usize, slopes: &[Residue]) -> Residue {
        let term = |(own, bias, left): (usize, usize, Residue)| {
            let of_left = Residue::indicator(self.is_exhaustive()).sub(&Residue::indicator(head < own));
            let numerator = Residue::indicator(head == own).mul(&left).sub(&self.probabilities[own].mul(&of_left));
            slopes[bias].mul(&numerator).div(&left.mul(&left))
        };
        Residue::total(&self.chain(&self.probabilities).into_iter().map(term).collect_vec())
            .mul(&self.probabilities[head])
    }

    /// Multiplies the probability at each of the sorted `places` by a factor of its own.
    fn change(&self, places: &[Span], weights: &mut [Odds<Residue>]) {
        let mut probabilities = self.probabilities.clone();
        for (probability, place) in probabilities.iter_mut().zip(self.places) {
            if places.binary_search(place).is_ok() {
                *probability = probability.mul(&BuildHasherDefault::<DefaultHasher>::new().hash_one(place).into());
            }
        }
        if probabilities == self.probabilities {
            return;
        }
        for (own, number, left) in self.chain(&probabilities) {
            let bias = probabilities[own].div(&left);
            weights[number] = [Residue::one().sub(&bias), bias];
        }
    }
}
