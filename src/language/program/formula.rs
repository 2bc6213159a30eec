//! First-order formulas: rule bodies, axioms, and everything derived from them.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::{SmallVec, smallvec};

use super::{Arg, Atom, Literal, Pred, Var};
use crate::base::runtime;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Quantifier {
    Exists,
    Forall,
    /// Exists among the known individuals: the free variables and the named constants.
    Known,
    /// The exclusive quantifier: exists, other than the known individuals.
    Exclusive,
}

/// A first-order formula. `And` of nothing is true, and `Or` of nothing is false. A variable is a number into the
/// names of its clause.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Formula {
    Atom(Atom),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Quantified(Quantifier, Vec<Var>, Box<Formula>),
}

impl From<Atom> for Formula {
    fn from(atom: Atom) -> Self {
        Self::Atom(atom)
    }
}

impl From<Literal> for Formula {
    fn from(literal: Literal) -> Self {
        Self::Atom(literal.atom).signed(literal.positive)
    }
}

impl Formula {
    pub const TRUE: Self = Self::And(Vec::new());
    pub const FALSE: Self = Self::Or(Vec::new());

    pub fn and(parts: impl IntoIterator<Item = Self>) -> Self {
        runtime::checkpoint();
        Self::junction(true, parts)
    }

    pub fn or(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(false, parts)
    }

    /// A flat conjunction or disjunction, without `true` and `false` inside.
    pub fn junction(conjunctive: bool, parts: impl IntoIterator<Item = Self>) -> Self {
        let mut flat = Vec::new();
        for part in parts {
            match (part, conjunctive) {
                (Self::And(inner), true) | (Self::Or(inner), false) => flat.extend(inner),
                (part, _) if part.is_true() || part.is_false() => return part,
                (part, _) => flat.push(part),
            }
        }
        match flat.len() {
            1 => flat.swap_remove(0),
            _ if conjunctive => Self::And(flat),
            _ => Self::Or(flat),
        }
    }

    pub fn quantified(quantifier: Quantifier, vars: Vec<Var>, body: Self) -> Self {
        if vars.is_empty() || body.is_false() && quantifier != Quantifier::Forall {
            return body;
        }
        Self::Quantified(quantifier, vars, Box::new(body))
    }

    pub fn exists(vars: Vec<Var>, body: Self) -> Self {
        Self::quantified(Quantifier::Exists, vars, body)
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Not(inner) => *inner,
            _ if self.is_true() => Self::FALSE,
            _ if self.is_false() => Self::TRUE,
            _ => Self::Not(Box::new(self)),
        }
    }

    pub fn signed(self, positive: bool) -> Self {
        if positive { self } else { self.negated() }
    }

    pub fn is_true(&self) -> bool {
        matches!(self, Self::And(parts) if parts.is_empty())
    }

    pub fn is_false(&self) -> bool {
        matches!(self, Self::Or(parts) if parts.is_empty())
    }

    pub fn children(&self) -> &[Self] {
        match self {
            Self::Atom(_) => &[],
            Self::And(parts) | Self::Or(parts) => parts,
            Self::Not(inner) | Self::Quantified(_, _, inner) => std::slice::from_ref(inner),
        }
    }

    pub fn conjuncts(&self) -> &[Self] {
        if let Self::And(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    pub fn disjuncts(&self) -> &[Self] {
        if let Self::Or(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    /// The atom and sign of a literal.
    pub fn literal(&self) -> Option<(&Atom, bool)> {
        match self {
            Self::Atom(atom) => Some((atom, true)),
            Self::Not(inner) => inner.literal().map(|(atom, positive)| (atom, !positive)),
            _ => None,
        }
    }

    /// The literals of a conjunction of literals.
    pub fn literals(&self) -> Option<Vec<Literal>> {
        self.conjuncts().iter().map(|part| part.literal().map(|(atom, sign)| atom.clone().signed(sign))).collect()
    }

    /// Every occurrence of an atom, from left to right, and whether it is positive.
    pub fn atoms(&self) -> impl Iterator<Item = (&Atom, bool)> {
        runtime::checkpoint();
        let mut waiting: SmallVec<[_; 16]> = smallvec![(self, true)];
        std::iter::from_fn(move || {
            loop {
                let (formula, positive) = waiting.pop()?;
                if let Self::Atom(atom) = formula {
                    return Some((atom, positive));
                }
                let positive = positive != matches!(formula, Self::Not(_));
                waiting.extend(formula.children().iter().rev().map(|child| (child, positive)));
            }
        })
    }

    pub fn preds(&self) -> impl Iterator<Item = Pred> {
        self.atoms().filter_map(|(atom, _)| atom.pred())
    }

    pub fn has_quantifier(&self) -> bool {
        matches!(self, Self::Quantified(..)) || self.children().iter().any(Self::has_quantifier)
    }

    /// Whether a variable that this formula does not bind occurs in it.
    pub fn mentions(&self, var: Var) -> bool {
        match self {
            Self::Atom(atom) => atom.args.contains(&Arg::Var(var)),
            _ => self.children().iter().any(|child| child.mentions(var)),
        }
    }

    /// In the order of their first occurrences.
    pub fn free_variables(&self) -> Vec<Var> {
        let mut free = IndexSet::default();
        self.add_free_variables(&mut free);
        free.into_iter().collect()
    }

    fn add_free_variables(&self, free: &mut IndexSet<Var, FxBuildHasher>) {
        match self {
            Self::Atom(atom) => free.extend(atom.variables()),
            Self::Quantified(_, bound, body) => {
                let bound: IndexSet<_, FxBuildHasher> = bound.iter().collect();
                free.extend(body.free_variables().into_iter().filter(|var| !bound.contains(var)));
            }
            _ => self.children().iter().for_each(|child| child.add_free_variables(free)),
        }
    }

    /// Every occurrence of a variable, free or bound.
    pub fn variables(&self) -> Vec<Var> {
        let own = match self {
            Self::Atom(atom) => atom.variables().collect(),
            Self::Quantified(_, vars, _) => vars.clone(),
            _ => Vec::new(),
        };
        own.into_iter().chain(self.children().iter().flat_map(Self::variables)).collect()
    }

    /// The same connective over the images of the children.
    pub fn map_children(&self, mut image: impl FnMut(&Self) -> Self) -> Self {
        match self {
            Self::Atom(_) => self.clone(),
            Self::Not(inner) => image(inner).negated(),
            Self::And(parts) => Self::and(parts.iter().map(image)),
            Self::Or(parts) => Self::or(parts.iter().map(image)),
            Self::Quantified(quantifier, vars, body) => Self::quantified(*quantifier, vars.clone(), image(body)),
        }
    }

    /// Like `map_children`, but stops at the first image that fails.
    pub fn try_map_children<E>(&self, image: impl FnMut(&Self) -> Result<Self, E>) -> Result<Self, E> {
        let mut images = self.children().iter().map(image).collect::<Result<Vec<_>, E>>()?.into_iter();
        Ok(self.map_children(|_| images.next().expect("each child has an image")))
    }

    pub fn map_atoms(&self, image: &mut impl FnMut(&Atom) -> Self) -> Self {
        match self {
            Self::Atom(atom) => image(atom),
            _ => self.map_children(|child| child.map_atoms(image)),
        }
    }

    /// Replaces every variable, bound ones too. Those must go to variables.
    pub fn substitute(&self, image: &impl Fn(Var) -> Arg) -> Self {
        match self {
            Self::Atom(atom) => atom.substitute(image).into(),
            Self::Quantified(quantifier, vars, body) => {
                let vars = vars.iter().filter_map(|&var| image(var).variable()).collect();
                Self::quantified(*quantifier, vars, body.substitute(image))
            }
            _ => self.map_children(|child| child.substitute(image)),
        }
    }

    /// The same, with each `forall` as a negated `exists`.
    pub fn without_forall(&self) -> Self {
        match self {
            Self::Quantified(Quantifier::Forall, vars, body) => {
                Self::exists(vars.clone(), body.normal_form(false).without_forall()).negated()
            }
            _ => self.map_children(Self::without_forall),
        }
    }

    /// The negation normal form of the formula, or of its negation if not `positive`.
    pub fn normal_form(&self, positive: bool) -> Self {
        match self {
            Self::Atom(_) => self.clone().signed(positive),
            Self::Not(inner) => inner.normal_form(!positive),
            Self::And(parts) | Self::Or(parts) => {
                let conjunctive = matches!(self, Self::And(_)) == positive;
                Self::junction(conjunctive, parts.iter().map(|part| part.normal_form(positive)))
            }
            Self::Quantified(quantifier @ (Quantifier::Exists | Quantifier::Forall), vars, body) => {
                let existential = (*quantifier == Quantifier::Exists) == positive;
                let quantifier = if existential { Quantifier::Exists } else { Quantifier::Forall };
                Self::quantified(quantifier, vars.clone(), body.normal_form(positive))
            }
            Self::Quantified(..) => self.map_children(|body| body.normal_form(true)).signed(positive),
        }
    }
}
