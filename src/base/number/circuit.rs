//! Arithmetic circuits: sums and products of weights, recorded once and evaluated in any semiring.

use std::cell::RefCell;

use super::{Odds, Semiring};
use crate::base::runtime;

/// A value in a circuit. The first two are zero and one, then come the two weights of each input, and then the gates.
#[derive(Clone, Copy, PartialEq)]
pub struct Node(u32);

#[derive(Clone, Copy)]
enum Gate {
    Sum(Node, Node),
    Product(Node, Node),
}

/// Polynomials in the weights of some inputs, with shared parts. A gate comes after its operands.
pub struct ArithmeticCircuit {
    inputs: usize,
    gates: Vec<Gate>,
}

/// A circuit that is being built.
pub struct Recorder(RefCell<ArithmeticCircuit>);

/// The free semiring: to compute with these is to record the computation. So whatever counts in any semiring also
/// compiles.
#[derive(Clone, Copy)]
pub struct Symbolic<'r> {
    pub node: Node,
    /// Zero and one belong to every circuit.
    recorder: Option<&'r Recorder>,
}

impl Node {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl ArithmeticCircuit {
    pub fn size(&self) -> usize {
        2 + 2 * self.inputs + self.gates.len()
    }

    /// The value of each node.
    pub fn forward<S: Semiring>(&self, weights: &[Odds<S>]) -> Vec<S> {
        let mut values = Vec::with_capacity(self.size());
        values.extend([S::zero(), S::one()].into_iter().chain(weights[..self.inputs].iter().flatten().cloned()));
        for gate in &self.gates {
            runtime::checkpoint();
            values.push(match *gate {
                Gate::Sum(a, b) => values[a.index()].add(&values[b.index()]),
                Gate::Product(a, b) => values[a.index()].mul(&values[b.index()]),
            });
        }
        values
    }

    /// Reverse-mode differentiation. From the derivatives of some quantity in the `outputs`, those in each weight.
    pub fn backward<S: Semiring>(&self, values: &[S], outputs: impl IntoIterator<Item = (Node, S)>) -> Vec<Odds<S>> {
        let mut adjoints = vec![S::zero(); self.size()];
        let add = |adjoints: &mut [S], node: Node, term: &S| adjoints[node.index()] = adjoints[node.index()].add(term);
        for (node, derivative) in outputs {
            add(&mut adjoints, node, &derivative);
        }
        for gate in self.gates.iter().rev() {
            runtime::checkpoint();
            let Some(own) = adjoints.pop().filter(|own| !own.is_zero()) else { continue };
            let terms = match *gate {
                Gate::Sum(a, b) => [(a, own.clone()), (b, own)],
                Gate::Product(a, b) => [(a, own.mul(&values[b.index()])), (b, own.mul(&values[a.index()]))],
            };
            for (node, term) in terms {
                add(&mut adjoints, node, &term);
            }
        }
        adjoints[2..].as_chunks().0.to_vec()
    }
}

impl Recorder {
    pub fn new(inputs: usize) -> Self {
        Self(ArithmeticCircuit { inputs, gates: Vec::new() }.into())
    }

    pub fn input(&self, number: usize) -> Odds<Symbolic<'_>> {
        [2, 3].map(|first| Symbolic { node: Node(first + 2 * number as u32), recorder: Some(self) })
    }

    pub fn finish(self) -> ArithmeticCircuit {
        self.0.into_inner()
    }
}

impl Symbolic<'_> {
    fn record(&self, other: &Self, gate: Gate) -> Self {
        // A weight is at most one, so nothing adds one to itself.
        let recorder = self.recorder.or(other.recorder).expect("an operand is no constant");
        let mut circuit = recorder.0.borrow_mut();
        circuit.gates.push(gate);
        Self { node: Node(circuit.size() as u32 - 1), recorder: Some(recorder) }
    }
}

impl Semiring for Symbolic<'_> {
    fn zero() -> Self {
        Self { node: Node::ZERO, recorder: None }
    }

    fn one() -> Self {
        Self { node: Node::ONE, recorder: None }
    }

    fn add(&self, other: &Self) -> Self {
        match (self.node, other.node) {
            (Node::ZERO, _) => *other,
            (_, Node::ZERO) => *self,
            (a, b) => self.record(other, Gate::Sum(a, b)),
        }
    }

    fn mul(&self, other: &Self) -> Self {
        match (self.node, other.node) {
            (Node::ONE, _) | (_, Node::ZERO) => *other,
            (_, Node::ONE) | (Node::ZERO, _) => *self,
            (a, b) => self.record(other, Gate::Product(a, b)),
        }
    }

    fn is_zero(&self) -> bool {
        self.node == Node::ZERO
    }
}
