//! What is left of a ground program when some coins are known, and only some goals matter.

use std::hash::{DefaultHasher, Hash, Hasher};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Expr, Ground, Valuation};
use crate::ground::structure::Toss;
use crate::language::program::Components;

impl Ground {
    /// The program of some `goals`. It has only the atoms and the events that they reach, numbered as they are met, and
    /// each event has biases of its own.
    pub fn excerpt<'e>(&self, goals: impl IntoIterator<Item = &'e Expr>) -> Self {
        let mut own = Self { faults: self.faults.clone(), ..Self::default() };
        let (mut atoms, mut events) = (IndexSet::<_, FxBuildHasher>::default(), FxHashMap::default());
        let mut renumbered = |expr: &Expr, own: &mut Self, atoms: &mut IndexSet<_, _>| {
            expr.map_leaves(&mut |leaf| match *leaf {
                Expr::Atom(atom) => Expr::Atom(atoms.insert_full(atom).0),
                Expr::Coin(coin) => {
                    let Toss { position, ref coins, .. } = self.tosses[coin];
                    let first = events.entry(coin - position).or_insert_with(|| {
                        own.add_event(self, &self.tosses[coin - position]);
                        own.tosses.len() - coins.len()
                    });
                    Expr::Coin(*first + position)
                }
                _ => leaf.clone(),
            })
        };
        own.goals = goals.into_iter().map(|goal| renumbered(goal, &mut own, &mut atoms)).collect();
        while let Some(&atom) = atoms.get_index(own.atoms.len()) {
            let body = renumbered(&self.atoms[atom].1, &mut own, &mut atoms);
            own.atoms.push((self.atoms[atom].0, body));
        }
        own
    }

    /// The program with the coins that have a `value` put in, and the atoms that those settle.
    pub fn given(&self, value: impl Fn(&Toss) -> Option<bool>) -> Self {
        let mut valuation = Valuation::new(self);
        valuation.coins = self.tosses.iter().map(value).collect();
        valuation.evaluate(self);
        let settled = |expr: &Expr| {
            expr.map_leaves(&mut |leaf| {
                let value = [true, false].into_iter().find(|&value| valuation.stage(leaf, value).is_some());
                value.map_or_else(|| leaf.clone(), Expr::Constant)
            })
        };
        let atoms = self.atoms.iter().map(|(pred, body)| (*pred, settled(body))).collect();
        let (tosses, biases, faults) = (self.tosses.clone(), self.biases.clone(), self.faults.clone());
        Self { atoms, tosses, biases, faults, goals: Vec::new() }
            .excerpt(&self.goals.iter().map(settled).collect::<Vec<_>>())
    }

    /// Adds the coins of an event of another program, with biases of their own.
    pub(super) fn add_event(&mut self, from: &Self, first: &Toss) {
        let coins = self.biases.add_copy(&from.biases, first);
        let toss = |position| Toss { event: first.event.clone(), coins: coins.clone(), position };
        self.tosses.extend((0..coins.len()).map(toss));
    }

    /// The coins of each event.
    pub fn events(&self) -> impl Iterator<Item = &[Toss]> + Clone {
        self.tosses.chunk_by(|_, next| next.position > 0)
    }

    /// Whether every atom is plainly true or false in every world.
    pub fn is_total(&self) -> bool {
        self.fault(&self.goals).is_none() && !Components::new(&self.edges()).negative_cycle.contains(&true)
    }

    /// Two programs over the same events have one fingerprint only if they are alike, and so is what stands `beside` them.
    pub fn fingerprint(&self, beside: impl Hash) -> [u64; 2] {
        let mut hasher = DefaultHasher::new();
        (&self.atoms, &self.goals, beside).hash(&mut hasher);
        self.events().for_each(|coins| coins[0].event.hash(&mut hasher));
        [0u8, 1].map(|half| {
            half.hash(&mut hasher);
            hasher.finish()
        })
    }
}
