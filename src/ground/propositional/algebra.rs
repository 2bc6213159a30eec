//! The languages that a ground program can be compiled into.

use crate::base::bdd::{Bdd, Diagrams, Fold, Level};
use crate::base::diagnostic::Result;

/// Boolean functions of the coins. Equal values must be equivalent; the converse only saves work.
pub trait Algebra {
    type Value: Clone + PartialEq;

    /// Whether a linear recursion is better solved by elimination than by stages.
    const ELIMINATES: bool;

    fn constant(&self, value: bool) -> Self::Value;

    /// `None` for a coin that is to count as undefined.
    fn coin(&mut self, coin: usize) -> Result<Option<Self::Value>>;

    fn not(&mut self, value: &Self::Value) -> Result<Self::Value>;

    fn junction(&mut self, conjunctive: bool, operands: Vec<Self::Value>) -> Result<Self::Value>;
}

/// Plain truth values, with every coin undefined: what holds in all worlds for simple reasons.
pub struct Truth;

impl Algebra for Truth {
    type Value = bool;
    const ELIMINATES: bool = false;

    fn constant(&self, value: bool) -> bool {
        value
    }

    fn coin(&mut self, _: usize) -> Result<Option<bool>> {
        Ok(None)
    }

    fn not(&mut self, value: &bool) -> Result<bool> {
        Ok(!value)
    }

    fn junction(&mut self, conjunctive: bool, operands: Vec<bool>) -> Result<bool> {
        Ok(operands.contains(&!conjunctive) != conjunctive)
    }
}

pub struct OnDiagrams<'a> {
    pub diagrams: &'a Diagrams,
    /// The level of each coin that is not to count as undefined.
    pub levels: Vec<Option<Level>>,
}

impl Algebra for OnDiagrams<'_> {
    type Value = Bdd;
    const ELIMINATES: bool = true;

    fn constant(&self, value: bool) -> Bdd {
        self.diagrams.constant(value)
    }

    fn coin(&mut self, coin: usize) -> Result<Option<Bdd>> {
        self.levels[coin].map(|level| self.diagrams.variable(level)).transpose()
    }

    fn not(&mut self, value: &Bdd) -> Result<Bdd> {
        Ok(value.not())
    }

    fn junction(&mut self, conjunctive: bool, operands: Vec<Bdd>) -> Result<Bdd> {
        self.diagrams.tidy();
        Fold::all(self.diagrams, conjunctive, operands.into_iter().map(Ok))
    }
}
