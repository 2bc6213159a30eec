//! Why the atoms of a program hold, in a world whose coins are known.

use rustc_hash::FxHashMap;

use super::{Expr, Ground, Valuation};
use crate::language::program::{Pred, Tuple};

/// A ground program that has kept its true atoms and their names.
pub struct Proofs {
    ground: Ground,
    valuation: Valuation,
    numbers: FxHashMap<(Pred, Tuple), usize>,
    /// What each atom stands for, unless grounding made it up.
    names: Vec<Option<(Pred, Tuple)>>,
}

impl Proofs {
    pub(super) fn new(ground: Ground, numbers: FxHashMap<(Pred, Tuple), usize>) -> Self {
        let (mut valuation, mut names) = (Valuation::new(&ground), vec![None; ground.atoms.len()]);
        valuation.evaluate(&ground);
        for (name, &atom) in &numbers {
            names[atom] = Some(name.clone());
        }
        Self { ground, valuation, numbers, names }
    }

    /// Whether a goal holds, or may if the coins that are not known fall right.
    pub fn can_hold(&self, goal: usize) -> bool {
        self.valuation.stage(&self.ground.goals[goal], false).is_none()
    }

    /// The atoms by which this one is first derived. Those that are not `shown` give way to their own witnesses.
    pub fn witnesses(&self, atom: &(Pred, Tuple), shown: impl Fn(Pred) -> bool) -> Vec<&(Pred, Tuple)> {
        let (Some(&atom), mut found) = (self.numbers.get(atom), Vec::new()) else { return Vec::new() };
        let visit = |leaf: &Expr, value| {
            let (&Expr::Atom(atom), true) = (leaf, value) else { return false };
            let name = self.names[atom].as_ref().filter(|(pred, _)| shown(*pred));
            found.extend(name);
            name.is_none()
        };
        self.valuation.reasons(&self.ground, (&self.ground.atoms[atom].1, true), |_, _| 0.0, visit);
        found
    }
}
