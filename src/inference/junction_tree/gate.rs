//! Bodies as formulas over the variables of the network.

use smallvec::SmallVec;

use super::scope::{Scope, Variable};
use crate::base::number::{Odds, Symbolic, joined};

/// Some values of a variable, in ascending order.
pub type Values = SmallVec<[u32; 4]>;

/// A formula without negation.
#[derive(Clone)]
pub enum Gate<'r> {
    Constant(bool),
    /// Coins that nothing else uses.
    Chance(Odds<Symbolic<'r>>),
    /// The variable has one of these values.
    Is(Variable, Values),
    /// A conjunction if the flag is set, or else a disjunction. At most one part is a chance.
    Junction(bool, Vec<Gate<'r>>),
}

impl<'r> Gate<'r> {
    pub fn is(variable: Variable, values: impl IntoIterator<Item = u32>) -> Self {
        let values: Values = values.into_iter().collect();
        if (1..variable.size()).contains(&values.len()) {
            Self::Is(variable, values)
        } else {
            Self::Constant(!values.is_empty())
        }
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
    fn join(self, conjunctive: bool, kept: &mut Vec<Self>, chance: &mut Option<Odds<Symbolic<'r>>>) -> bool {
        match (self, kept.last_mut()) {
            (Self::Constant(value), _) => return value == conjunctive,
            (Self::Chance(odds), _) => {
                *chance = Some(chance.take().into_iter().fold(odds, |own, other| joined(conjunctive, own, &other)));
            }
            (Self::Junction(inner, parts), _) if inner == conjunctive => {
                return parts.into_iter().all(|part| part.join(conjunctive, kept, chance));
            }
            (Self::Is(variable, values), Some(Self::Is(last, known))) if variable == *last => {
                if conjunctive {
                    known.retain(|value| values.contains(value));
                    return !known.is_empty();
                }
                for value in values {
                    if let Err(place) = known.binary_search(&value) {
                        known.insert(place, value);
                    }
                }
                return known.len() < variable.size();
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
            Self::Is(variable, values) => {
                Self::is(variable, (0..variable.size() as u32).filter(|value| values.binary_search(value).is_err()))
            }
            Self::Junction(conjunctive, parts) => {
                Self::Junction(!conjunctive, parts.into_iter().map(|part| part.signed(false)).collect())
            }
        }
    }

    /// What is left when the variable has this value. Each gate that is looked at counts as a step.
    pub fn given(&self, variable: Variable, value: u32, steps: &mut usize) -> Self {
        *steps += 1;
        match self {
            Self::Is(own, values) if *own == variable => Self::Constant(values.binary_search(&value).is_ok()),
            Self::Junction(conjunctive, parts) => {
                Self::junction(*conjunctive, parts.iter().map(|part| part.given(variable, value, steps)))
            }
            _ => self.clone(),
        }
    }

    /// The only values of the variable under which it can hold, if it plainly says so.
    pub fn requires(&self, variable: Variable) -> Option<&Values> {
        match self {
            Self::Is(own, values) if *own == variable => Some(values),
            Self::Junction(true, parts) => parts.iter().find_map(|part| part.requires(variable)),
            _ => None,
        }
    }

    pub fn disjuncts(&self) -> &[Self] {
        match self {
            Self::Constant(false) => &[],
            Self::Junction(false, parts) => parts,
            _ => std::slice::from_ref(self),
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
