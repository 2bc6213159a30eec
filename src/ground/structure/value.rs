//! What is known of an argument before the stages run.

use smallvec::SmallVec;

use crate::language::program::{Arg, Const, Individual};

/// What is known of one argument of an atom that could be true.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Any,
    Named(Const),
    /// Some anonymous member of this population.
    Anonymous(u16),
}

pub type Values = SmallVec<[Value; 4]>;

impl Value {
    /// The value of an argument, where `env` has the values of the variables.
    pub fn of(arg: Arg, env: &[Self]) -> Self {
        match arg {
            Arg::Var(var) => env[var.index()],
            Arg::Const(constant) => Self::Named(constant),
        }
    }

    pub fn constant(self) -> Option<Const> {
        if let Self::Named(constant) = self { Some(constant) } else { None }
    }
}

impl From<Individual> for Value {
    fn from(individual: Individual) -> Self {
        match individual {
            Individual::Named(constant) => Self::Named(constant),
            Individual::Anonymous { population, .. } => Self::Anonymous(population),
        }
    }
}
