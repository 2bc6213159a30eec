//! The weight of an event, split by how many individuals are tallied in it.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::approximate::Approximate;

/// A polynomial: the weight of the worlds with each number. Where nothing is tallied, all weight is at 0.
#[derive(Clone)]
pub struct Law<N> {
    weights: BTreeMap<u64, N>,
    /// A ball around 0 for the worlds that were left out, which could have any number.
    doubt: N,
}

impl<N: Approximate> FromIterator<(u64, N)> for Law<N> {
    fn from_iter<I: IntoIterator<Item = (u64, N)>>(terms: I) -> Self {
        let mut law = Self::zero();
        for (count, weight) in terms {
            law.add_at(count, weight);
        }
        law
    }
}

impl<N: Approximate> Law<N> {
    pub fn zero() -> Self {
        Self { weights: BTreeMap::new(), doubt: N::zero() }
    }

    /// A law of which nothing is known but this.
    pub fn lost(doubt: N) -> Self {
        Self { doubt, ..Self::zero() }
    }

    pub fn add_at(&mut self, count: u64, weight: N) {
        if !weight.is_zero() {
            self.weights.entry(count).and_modify(|known| *known = known.add(&weight)).or_insert(weight);
        }
    }

    /// Adds another law times `weight`, in whose worlds `more` individuals are tallied too.
    pub fn add_times(&mut self, other: &Self, more: u64, weight: &N) {
        for (count, own) in &other.weights {
            self.add_at(count + more, own.mul(weight));
        }
        self.doubt = self.doubt.add(&other.doubt.mul(weight));
    }

    /// The law of the sum of two independent numbers, of which the first has no doubt.
    pub fn times(&self, other: &Self) -> Self {
        let mut product = Self::zero();
        for (&count, weight) in &self.weights {
            product.add_times(other, count, weight);
        }
        product
    }

    /// Allows for a further error, which has this logarithm.
    pub fn widened(self, error: f64) -> Self {
        Self { doubt: self.doubt.widened(error), ..self }
    }

    /// The weight of all numbers but one, if one is given.
    pub fn total(&self, except: Option<u64>) -> N {
        self.kept(except).add(&self.doubt)
    }

    /// The same without the worlds that were left out.
    pub fn kept(&self, except: Option<u64>) -> N {
        N::total(self.weights.iter().filter(|(count, _)| Some(**count) != except).map(|(_, weight)| weight))
    }

    /// Each number that was met, with its weight.
    pub fn terms(&self) -> impl Iterator<Item = (u64, N)> {
        self.weights.iter().map(|(&count, weight)| (count, weight.add(&self.doubt)))
    }

    pub fn mode(&self) -> Option<u64> {
        let size = |weight: &N| weight.magnitude().map_or(0.0, |[_, most]| most);
        self.weights.iter().max_set_by(|a, b| size(a.1).total_cmp(&size(b.1))).first().map(|each| *each.0)
    }
}
