//! And-inverter graphs.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::algebra::Algebra;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::runtime;

/// A literal as in AIGER: twice the number of a node, plus one if it is inverted. Node 0 is
/// false, the inputs follow, and then the gates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Wire(pub usize);

impl Wire {
    pub fn node(self) -> usize {
        self.0 / 2
    }

    pub fn is_inverted(self) -> bool {
        self.0 % 2 == 1
    }

    pub fn signed(self, positive: bool) -> Self {
        Self(self.0 ^ usize::from(!positive))
    }
}

/// An and-inverter graph. A gate comes after its operands, and no two gates have the same ones.
#[derive(Clone)]
pub struct Circuit {
    pub inputs: usize,
    pub gates: IndexSet<[Wire; 2], FxBuildHasher>,
    most_gates: usize,
}

impl Circuit {
    pub fn new(inputs: usize, most_gates: usize) -> Self {
        Self { inputs, gates: IndexSet::default(), most_gates }
    }

    pub fn input(number: usize) -> Wire {
        Wire(2 * (number + 1))
    }

    pub fn gate(&self, number: usize) -> Wire {
        Self::input(self.inputs + number)
    }

    /// The operands of a wire's node, if that is a gate.
    pub fn operands(&self, wire: Wire) -> Option<[Wire; 2]> {
        self.gates.get_index(wire.node().checked_sub(self.inputs + 1)?).copied()
    }

    pub fn and(&mut self, a: Wire, b: Wire) -> Wire {
        runtime::checkpoint();
        match [a.max(b), a.min(b)] {
            [a, b] if b.0 == 0 || a == b.signed(false) => Wire(0),
            [a, b] if b.0 == 1 || a == b => a,
            operands => {
                let number = self.gates.insert_full(operands).0;
                self.gate(number)
            }
        }
    }

    pub fn ite(&mut self, test: Wire, then: Wire, otherwise: Wire) -> Wire {
        let then = self.and(test, then);
        let otherwise = self.and(test.signed(false), otherwise);
        self.and(then.signed(false), otherwise.signed(false)).signed(false)
    }

    /// Keeps only what feeds the outputs, and renumbers them. Returns the inputs that stay.
    pub fn trim(&mut self, outputs: &mut [Wire]) -> Vec<usize> {
        let mut used = vec![false; 1 + self.inputs + self.gates.len()];
        for output in outputs.iter() {
            used[output.node()] = true;
        }
        for (number, operands) in self.gates.iter().enumerate().rev() {
            if used[self.gate(number).node()] {
                for operand in operands {
                    used[operand.node()] = true;
                }
            }
        }
        let inputs: Vec<_> = (0..self.inputs).filter(|&input| used[Self::input(input).node()]).collect();
        let mut trimmed = Self::new(inputs.len(), self.most_gates);
        let mut image = vec![Wire(0); used.len()];
        for (new, &old) in inputs.iter().enumerate() {
            image[Self::input(old).node()] = Self::input(new);
        }
        let moved = |image: &[Wire], wire: Wire| image[wire.node()].signed(!wire.is_inverted());
        for (number, &[a, b]) in self.gates.iter().enumerate().filter(|&(number, _)| used[self.gate(number).node()]) {
            image[self.gate(number).node()] = trimmed.and(moved(&image, a), moved(&image, b));
        }
        for output in outputs.iter_mut() {
            *output = moved(&image, *output);
        }
        *self = trimmed;
        inputs
    }
}

impl Algebra for Circuit {
    type Value = Wire;
    const ELIMINATES: bool = true;

    fn constant(&self, value: bool) -> Wire {
        Wire(value.into())
    }

    fn coin(&mut self, coin: usize) -> Result<Option<Wire>> {
        Ok(Some(Self::input(coin)))
    }

    fn not(&mut self, value: &Wire) -> Result<Wire> {
        Ok(value.signed(false))
    }

    fn junction(&mut self, conjunctive: bool, operands: Vec<Wire>) -> Result<Wire> {
        if self.gates.len() > self.most_gates {
            let message = format!("the circuit has more than the limit of {} gates", self.most_gates);
            return Err(Diagnostic::limit(message, "use a smaller --size, or raise the limit with --max-nodes"));
        }
        Ok(operands
            .into_iter()
            .fold(Wire(1), |all, operand| self.and(all, operand.signed(conjunctive)))
            .signed(conjunctive))
    }
}
