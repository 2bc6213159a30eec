//! A task that is compiled once, and evaluated with any values of the biases, in any semiring.

use itertools::Itertools;
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;

use super::junction_tree::JunctionTree;
use super::task::{Chances, Decline, Mass, Masses, product};
use crate::base::limits::Limits;
use crate::base::number::{ArithmeticCircuit, Fixed, Node, Odds, Residue, Ring, Scaled, Semiring};
use crate::ground::structure::Biases;

/// The weighted model counts of a task as functions of the biases. It borrows nothing, and holds no diagram.
///
/// The two weights of each bias must add up to one, for a coin that does not matter is never visited.
pub struct Compiled {
    /// The values that the program has.
    pub biases: Biases,
    pub circuit: ArithmeticCircuit,
    pub form: Form,
}

pub enum Form {
    /// The circuit computes the counts themselves.
    Diagrams(Masses<Node>),
    /// It computes the entries of the tree's tables.
    Tree(JunctionTree),
}

/// The bits of a weight that must be certain.
const CERTAIN_BITS: i32 = 48;
/// A sum or a product of fractions needs a greatest common divisor.
const STEPS_PER_FRACTION: f64 = 64.0;

impl Compiled {
    /// About how many multiplications an evaluation takes.
    pub fn work(&self) -> f64 {
        self.circuit.size() as f64 + if let Form::Tree(tree) = &self.form { tree.work() } else { 0.0 }
    }

    /// Whether some terms are negative, as along a tree over cycles.
    pub fn is_signed(&self) -> bool {
        matches!(&self.form, Form::Tree(tree) if tree.is_signed)
    }

    /// The forward pass. `None` if it is signed, and so needs a ring.
    pub fn evaluate<S: Semiring + Send + Sync>(&self, weights: &[Odds<S>]) -> Option<Masses<S>> {
        (!self.is_signed()).then(|| self.masses(weights, S::clone))
    }

    pub fn evaluate_signed<R: Ring + Send + Sync>(&self, weights: &[Odds<R>]) -> Masses<R> {
        self.masses(weights, R::neg)
    }

    /// The weight of the evidence if no term were negative. Rounding errors are relative to this.
    pub fn bound_on_terms(&self, weights: &[Odds<Scaled>]) -> Scaled {
        self.masses(weights, Scaled::clone).evidence.iter().fold(Scaled::one(), |product, part| product.mul(part))
    }

    fn masses<S: Semiring + Send + Sync>(&self, weights: &[Odds<S>], neg: impl Fn(&S) -> S + Sync) -> Masses<S> {
        let values = self.circuit.forward(weights);
        match &self.form {
            Form::Diagrams(outputs) => outputs.map(|node| values[node.index()].clone()),
            Form::Tree(tree) => tree.masses(tree.tables(&values), neg),
        }
    }

    /// The backward pass. The weight of the evidence, together with a wanted literal if one is given, and its
    /// derivatives in the two weights of each bias.
    pub fn gradient<R: Ring + Send + Sync>(&self, weights: &[Odds<R>], wanted: Option<usize>) -> (R, Vec<Odds<R>>) {
        self.backward(weights, wanted, R::neg)
    }

    /// The same for the evidence alone, in a semiring. `None` if it is signed.
    pub fn unsigned_gradient<S: Semiring + Send + Sync>(&self, weights: &[Odds<S>]) -> Option<(S, Vec<Odds<S>>)> {
        (!self.is_signed()).then(|| self.backward(weights, None, S::clone))
    }

    fn backward<R: Semiring + Send + Sync>(
        &self,
        weights: &[Odds<R>],
        wanted: Option<usize>,
        neg: impl Fn(&R) -> R + Sync,
    ) -> (R, Vec<Odds<R>>) {
        let values = self.circuit.forward(weights);
        let (weight, derivatives) = match &self.form {
            Form::Tree(tree) => tree.gradient(tree.tables(&values), wanted, neg),
            Form::Diagrams(Masses { evidence, wanted: all }) => {
                let node = match wanted.map(|number| &all[number]) {
                    Some(Mass::Share { part, .. }) => *part,
                    Some(Mass::Decided(false)) => Node::ZERO,
                    _ => evidence[0],
                };
                (values[node.index()].clone(), vec![(node, R::one())])
            }
        };
        (weight, self.circuit.backward(&values, derivatives))
    }

    /// The probability of each wanted literal under these values, in the cheapest numbers that keep the digits.
    pub fn chances(&self, values: &Biases, is_exact: bool, limits: Limits) -> Result<Chances, Decline> {
        let rounded = || match self.evaluate(&values.weights(Scaled::of)) {
            Some(masses) => Some(masses.chances()),
            None => Some(self.in_fixed_point(values)?.chances()),
        };
        let mut chances = (!is_exact).then(rounded).flatten().unwrap_or_else(|| self.exactly(values, limits))?;
        // An answer depends on an open predicate if another probability for that changes it.
        let mut before = None;
        for (bias, pred) in values.open() {
            let mut weights = values.weights(Residue::of);
            let before = before.get_or_insert_with(|| self.evaluate_signed(&weights).wanted);
            let other = Residue::from(0x9e37_79b9_7f4a_7c15);
            weights[bias] = [Residue::one().sub(&other), other];
            for ((chance, old), new) in
                chances.wanted.iter_mut().zip(&*before).zip(self.evaluate_signed(&weights).wanted)
            {
                if chance.is_ok() && old.differs_from(&new) {
                    *chance = Err(pred);
                }
            }
        }
        Ok(chances)
    }

    /// Sums in fixed point are exact, so their terms may cancel. `None` if a result is too small for that.
    ///
    /// All tables hold probabilities, so no rounding error grows on its way to a result.
    fn in_fixed_point(&self, values: &Biases) -> Option<Masses<Fixed>> {
        let least = self.least_in_fixed_point();
        let mut masses = self.evaluate_signed(&values.weights(Fixed::of));
        if masses.numerators().any(|weight| weight.double() < least) {
            let mut residues = self.evaluate_signed(&values.weights(Residue::of));
            for (weight, residue) in masses.numerators().zip(residues.numerators()) {
                if weight.double() < least {
                    *weight = residue.is_zero().then(Fixed::zero)?;
                }
            }
        }
        Some(masses)
    }

    /// A smaller weight has too few certain digits.
    pub fn least_in_fixed_point(&self) -> f64 {
        Fixed::ERROR * 2.0 * self.work() * 2f64.powi(CERTAIN_BITS)
    }

    /// Along a tree, each table is scaled to whole numbers, which spares all divisions.
    fn exactly(&self, values: &Biases, limits: Limits) -> Result<Chances, Decline> {
        let weights = values.weights(BigRational::clone);
        let afford = |steps: f64| (steps as u64 <= limits.steps).then_some(()).ok_or(Decline::OverBudget(steps as u64));
        let Form::Tree(tree) = &self.form else {
            afford(self.work() * STEPS_PER_FRACTION)?;
            return self.evaluate_signed(&weights).chances();
        };
        let tables = tree.tables(&self.circuit.forward(&weights));
        let scale =
            |table: &Vec<BigRational>| table.iter().fold(BigInt::one(), |scale, value| scale.lcm(value.denom()));
        let scales = tables.iter().map(scale).collect_vec();
        // On average, a number has the digits of half the tables.
        let length = 1.0 + scales.iter().map(|scale| scale.bits() - 1).sum::<u64>() as f64 / 256.0;
        if tree.room() * length > 4.0 * limits.nodes as f64 {
            return Err(Decline::lacks_room("tree"));
        }
        afford(tree.work() * (2.0 + length) / 4.0)?;
        let whole = |(table, scale): (&Vec<BigRational>, &BigInt)| {
            table.iter().map(|value| value.numer() * (scale / value.denom())).collect()
        };
        let mut chances = tree.masses(tables.iter().zip(&scales).map(whole).collect(), BigInt::neg).chances()?;
        chances.evidence =
            BigRational::new_raw(chances.evidence.fraction.numer().clone(), product(scales.iter())).into();
        Ok(chances)
    }
}
