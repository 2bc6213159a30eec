//! A compiled junction tree.

use itertools::Itertools;

use super::buckets::{Buckets, Messages};
use super::gate::Values;
use super::network::{Goal, Network};
use super::scope::{Scope, Variable};
use crate::base::number::{Node, Semiring};
use crate::inference::task::{Mass, Masses};

/// Tables whose entries are nodes of an arithmetic circuit, and the tree along which they are multiplied and summed.
///
/// After the tables, each variable that a goal is about has a leaf that is 1 everywhere. The derivative in that leaf
/// is the marginal of the variable (Darwiche, 2003).
pub struct JunctionTree {
    tables: Vec<Vec<Node>>,
    /// The number of values of each variable that has such a leaf.
    marginals: Vec<usize>,
    wanted: Vec<Goal<usize>>,
    buckets: Buckets,
    /// Whether some terms of its sums are negative.
    pub is_signed: bool,
}

impl JunctionTree {
    pub fn new(network: &Network, order: &[Variable]) -> Self {
        let mut asked = indexmap::IndexSet::new();
        let goal = |goal: &Goal<Variable>| match goal {
            Goal::Decided(value) => Goal::Decided(*value),
            Goal::Is(variable, values) => Goal::Is(asked.insert_full(*variable).0, values.clone()),
        };
        let wanted = network.wanted.iter().map(goal).collect();
        let (mut leaves, tables): (Vec<_>, _) = network.tables.iter().cloned().unzip();
        leaves.extend(asked.iter().map(|&variable| Scope::from_iter([variable])));
        Self {
            tables,
            marginals: asked.iter().map(|variable| variable.size()).collect(),
            wanted,
            buckets: Buckets::new(leaves, order),
            is_signed: order.iter().any(|variable| matches!(variable, Variable::Time(_))),
        }
    }

    fn marginal_leaves(&self) -> std::ops::Range<usize> {
        self.tables.len()..self.tables.len() + self.marginals.len()
    }

    /// About how many multiplications the two passes take.
    pub fn work(&self) -> f64 {
        self.buckets.work(self.marginal_leaves())
    }

    /// The numbers that are kept between the passes.
    pub fn room(&self) -> f64 {
        self.buckets.room()
    }

    /// The tables, from the `values` of the circuit's nodes.
    pub fn tables<S: Clone>(&self, values: &[S]) -> Vec<Vec<S>> {
        self.tables.iter().map(|table| table.iter().map(|node| values[node.index()].clone()).collect()).collect()
    }

    pub fn masses<S: Semiring + Send + Sync>(&self, tables: Vec<Vec<S>>, neg: impl Fn(&S) -> S + Sync) -> Masses<S> {
        let leaves = tables.into_iter().map(Some).chain(self.marginals.iter().map(|_| None)).collect();
        let Messages { totals, derivatives } = self.buckets.pass(leaves, self.marginal_leaves(), |_| Vec::new(), &neg);
        let wholes = derivatives.iter().map(S::total).collect_vec();
        let mass = |goal: &Goal<usize>| match *goal {
            Goal::Decided(value) => Mass::Decided(value),
            Goal::Is(leaf, ref values) => Mass::Share {
                part: S::total(values.iter().map(|&value| &derivatives[leaf][value as usize])),
                whole: wholes[leaf].clone(),
            },
        };
        Masses { evidence: totals, wanted: self.wanted.iter().map(mass).collect() }
    }

    /// The weight of the evidence, with a wanted literal if one is given, and its derivative in each entry.
    pub fn gradient<R: Semiring + Send + Sync>(
        &self,
        tables: Vec<Vec<R>>,
        wanted: Option<usize>,
        neg: impl Fn(&R) -> R + Sync,
    ) -> (R, Vec<(Node, R)>) {
        let mut observed = vec![None; self.marginals.len()];
        let indicator = |size: usize, values: &Values| {
            (0..size as u32).map(|value| R::indicator(values.contains(&value))).collect()
        };
        match wanted.map(|number| &self.wanted[number]) {
            Some(Goal::Decided(false)) => return (R::zero(), Vec::new()),
            Some(Goal::Is(leaf, values)) => observed[*leaf] = Some(indicator(self.marginals[*leaf], values)),
            _ => {}
        }
        let leaves = tables.into_iter().map(Some).chain(observed).collect();
        let Messages { totals, derivatives } =
            self.buckets.pass(leaves, 0..self.tables.len(), products_of_others, &neg);
        let entries = self.tables.iter().flatten().copied().zip(derivatives.into_iter().flatten());
        (totals.iter().fold(R::one(), |product, total| product.mul(total)), entries.collect())
    }
}

/// For each factor the product of all others, without a division.
fn products_of_others<S: Semiring>(factors: &[S]) -> Vec<S> {
    let before = |product: &mut S, factor| Some(std::mem::replace(product, product.mul(factor)));
    let mut products = factors.iter().scan(S::one(), before).collect_vec();
    for (product, after) in products.iter_mut().rev().zip(factors.iter().rev().scan(S::one(), before)) {
        *product = product.mul(&after);
    }
    products
}
