//! Individuals, and tuples of them up to renaming.

use smallvec::SmallVec;

use super::{Arg, Const};

/// A constant of the program, or somebody whom the program cannot name. An anonymous one is never equal to a named
/// one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Individual {
    /// In the limit, different numbers are different individuals. On a finite domain, the number
    /// counts within the population.
    Anonymous {
        population: u16,
        number: u32,
    },
    Named(Const),
}

pub type Tuple = SmallVec<[Individual; 4]>;

impl Individual {
    pub fn anonymous(population: usize, number: usize) -> Self {
        Self::Anonymous { population: population as u16, number: number as u32 }
    }

    /// The value of an argument, where `env` has the values of the variables.
    pub fn of(arg: Arg, env: &[Self]) -> Self {
        match arg {
            Arg::Var(var) => env[var.index()],
            Arg::Const(constant) => Self::Named(constant),
        }
    }

    pub fn constant(self) -> Option<Const> {
        match self {
            Self::Named(constant) => Some(constant),
            Self::Anonymous { .. } => None,
        }
    }

    pub fn population(self) -> Option<usize> {
        match self {
            Self::Anonymous { population, .. } => Some(population.into()),
            Self::Named(_) => None,
        }
    }

    pub fn number(self) -> Option<usize> {
        match self {
            Self::Anonymous { number, .. } => Some(number as usize),
            Self::Named(_) => None,
        }
    }
}

/// The individuals that some arguments name, unless one is a variable.
pub fn ground_tuple(args: &[Arg]) -> Option<Tuple> {
    args.iter().map(|arg| arg.constant().map(Individual::Named)).collect()
}

/// The least number that no anonymous individual in the tuple has reached.
pub fn anonymous_count(tuple: &[Individual]) -> usize {
    tuple.iter().filter_map(|individual| individual.number()).max().map_or(0, |number| number + 1)
}

/// The argument pattern of a tuple, in which anonymous individuals are numbered as they first
/// occur, and the individual that each number stands for.
pub fn canonical(tuple: &[Individual]) -> (Tuple, Tuple) {
    let mut originals = Tuple::new();
    let renumber = |&individual: &Individual| {
        let Some(population) = individual.population() else { return individual };
        let number = originals.iter().position(|&seen| seen == individual).unwrap_or_else(|| {
            originals.push(individual);
            originals.len() - 1
        });
        Individual::anonymous(population, number)
    };
    (tuple.iter().map(renumber).collect(), originals)
}
