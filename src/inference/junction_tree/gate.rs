//! Bodies as formulas over the variables of the network.

use smallvec::SmallVec;

use super::scope::{Scope, Variable};
use crate::base::number::{Odds, Weight, joined};
use crate::base::runtime;

/// A formula without negation.
#[derive(Clone)]
pub enum Gate<W> {
    Constant(bool),
    /// Coins that nothing else uses.
    Chance(Odds<W>),
    /// The variable has one of the marked values.
    Is(Variable, SmallVec<[bool; 8]>),
    /// A conjunction if the flag is set, or else a disjunction. At most one part is a chance.
    Junction(bool, Vec<Gate<W>>),
}

impl<W: Weight> Gate<W> {
    pub fn is(variable: Variable, values: impl IntoIterator<Item = bool>) -> Self {
        let values: SmallVec<[bool; 8]> = values.into_iter().collect();
        if values.contains(&!values[0]) { Self::Is(variable, values) } else { Self::Constant(values[0]) }
    }

    /// Takes parts only until one decides.
    pub fn junction(conjunctive: bool, parts: impl IntoIterator<Item = Self>) -> Self {
        let (mut kept, mut chance) = (Vec::new(), None);
        for part in parts {
            if !part.join(conjunctive, &mut kept, &mut chance) {
                return Self::Constant(!conjunctive);
            }
        }
        match chance.map(Self::Chance) {
            Some(chance) if kept.is_empty() => return chance,
            chance => kept.extend(chance),
        }
        if kept.len() > 1 {
            Self::Junction(conjunctive, kept)
        } else {
            kept.pop().unwrap_or(Self::Constant(conjunctive))
        }
    }

    /// Becomes part of a junction. `false` if it decides the junction instead.
    fn join(self, conjunctive: bool, kept: &mut Vec<Self>, chance: &mut Option<Odds<W>>) -> bool {
        match (self, kept.last_mut()) {
            (Self::Constant(value), _) => return value == conjunctive,
            (Self::Chance(odds), _) => {
                *chance = Some(chance.take().into_iter().fold(odds, |own, other| joined(conjunctive, own, other)));
            }
            (Self::Junction(inner, parts), _) if inner == conjunctive => {
                return parts.into_iter().all(|part| part.join(conjunctive, kept, chance));
            }
            (Self::Is(variable, values), Some(Self::Is(last, known))) if variable == *last => {
                for (known, value) in known.iter_mut().zip(values) {
                    *known = if conjunctive { *known && value } else { *known || value };
                }
                return known.contains(&conjunctive);
            }
            (part, _) => kept.push(part),
        }
        true
    }

    pub fn signed(self, positive: bool) -> Self {
        match self {
            _ if positive => self,
            Self::Constant(value) => Self::Constant(!value),
            Self::Chance([no, yes]) => Self::Chance([yes, no]),
            Self::Is(variable, values) => Self::Is(variable, values.iter().map(|value| !value).collect()),
            Self::Junction(conjunctive, parts) => {
                Self::Junction(!conjunctive, parts.into_iter().map(|part| part.signed(false)).collect())
            }
        }
    }

    /// What is left when the variable has this value. Each gate that is looked at counts as a step.
    pub fn given(&self, variable: Variable, value: usize, steps: &mut usize) -> Self {
        runtime::checkpoint();
        *steps += 1;
        match self {
            Self::Is(own, values) if *own == variable => Self::Constant(values[value]),
            Self::Junction(conjunctive, parts) => {
                // Most rows of a table fall away, and are not worth copying.
                let decides = |part: &Self| matches!(part, Self::Is(own, values) if *own == variable && values[value] != *conjunctive);
                if parts.iter().any(decides) {
                    return Self::Constant(!conjunctive);
                }
                Self::junction(*conjunctive, parts.iter().map(|part| part.given(variable, value, steps)))
            }
            _ => self.clone(),
        }
    }

    pub fn parts(&self) -> &[Self] {
        if let Self::Junction(_, parts) = self { parts } else { &[] }
    }

    /// Adds each occurrence of a variable.
    pub fn mentions(&self, variables: &mut Vec<Variable>) {
        if let Self::Is(variable, _) = self {
            variables.push(*variable);
        }
        for part in self.parts() {
            part.mentions(variables);
        }
    }

    pub fn first_variable(&self) -> Option<Variable> {
        if let Self::Is(variable, _) = self {
            Some(*variable)
        } else {
            self.parts().iter().find_map(Self::first_variable)
        }
    }

    pub fn scope(&self) -> Scope {
        let mut variables = Vec::new();
        self.mentions(&mut variables);
        variables.into_iter().collect()
    }
}
