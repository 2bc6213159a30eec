//! Atoms and literals, over variables and constants.

use super::id::id;
use super::{BuiltinId, ChoiceId, Const, Pred};
use crate::base::runtime;

id!(
    /// A variable, numbered within its clause. No two quantifiers on one path bind the same.
    Var
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Arg {
    Var(Var),
    Const(Const),
}

/// What an atom is about. Random outcomes, arithmetic and equality are atoms too, so a formula has one kind of leaf.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Symbol {
    Pred(Pred),
    /// The choice picks its head with this number.
    Outcome(ChoiceId, u32),
    Builtin(BuiltinId),
    Same,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Atom {
    pub symbol: Symbol,
    pub args: Vec<Arg>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal {
    pub positive: bool,
    pub atom: Atom,
}

impl Arg {
    /// The variable with this number.
    pub const fn var(index: usize) -> Self {
        Self::Var(Var::new(index))
    }

    /// The first `count` variables.
    pub fn parameters(count: usize) -> Vec<Self> {
        (0..count).map(Self::var).collect()
    }

    pub fn variable(self) -> Option<Var> {
        match self {
            Self::Var(var) => Some(var),
            Self::Const(_) => None,
        }
    }

    pub fn constant(self) -> Option<Const> {
        match self {
            Self::Var(_) => None,
            Self::Const(constant) => Some(constant),
        }
    }

    pub fn substitute(self, image: &impl Fn(Var) -> Arg) -> Self {
        runtime::checkpoint();
        self.variable().map_or(self, image)
    }
}

impl Atom {
    pub fn new(pred: Pred, args: Vec<Arg>) -> Self {
        Self { symbol: Symbol::Pred(pred), args }
    }

    pub fn over(pred: Pred, vars: &[Var]) -> Self {
        Self::new(pred, vars.iter().copied().map(Arg::Var).collect())
    }

    pub fn same(left: Arg, right: Arg) -> Self {
        Self { symbol: Symbol::Same, args: vec![left, right] }
    }

    pub fn pred(&self) -> Option<Pred> {
        match self.symbol {
            Symbol::Pred(pred) => Some(pred),
            _ => None,
        }
    }

    pub fn choice(&self) -> Option<ChoiceId> {
        self.symbol.choice()
    }

    pub fn variables(&self) -> impl Iterator<Item = Var> {
        self.args.iter().filter_map(|arg| arg.variable())
    }

    pub fn substitute(&self, image: &impl Fn(Var) -> Arg) -> Self {
        Self { symbol: self.symbol, args: self.args.iter().map(|arg| arg.substitute(image)).collect() }
    }

    /// Whether the ground arguments are an instance of this atom's.
    pub fn matches(&self, row: &[Const]) -> bool {
        let value = |var| {
            self.args.iter().position(|&arg| arg == Arg::Var(var)).map_or(Arg::Var(var), |first| Arg::Const(row[first]))
        };
        self.args.iter().zip(row).all(|(arg, &constant)| arg.substitute(&value) == Arg::Const(constant))
    }

    pub fn signed(self, positive: bool) -> Literal {
        Literal { positive, atom: self }
    }
}

impl Symbol {
    pub fn choice(self) -> Option<ChoiceId> {
        if let Self::Outcome(choice, _) = self { Some(choice) } else { None }
    }
}
