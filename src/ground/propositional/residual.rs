//! What is left of a ground program when some coins are known, and only some goals matter.

use std::hash::{DefaultHasher, Hash, Hasher};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Expr, Ground};
use crate::base::diagnostic::Result;
use crate::ground::structure::Toss;
use crate::language::program::Components;

impl Ground {
    /// The program of some `goals`, with the coins that have a `value` put in. It has only the atoms and the events that
    /// the goals still reach, numbered as they are met, and each event has biases of its own.
    pub fn residual<'e>(
        &self,
        goals: impl IntoIterator<Item = &'e Expr>,
        value: impl Fn(&Toss) -> Option<bool>,
    ) -> Result<Self> {
        let wide = self.reached(goals, value, |own, first| own.tosses.extend_from_slice(first)).simplified()?;
        Ok(wide.reached(&wide.goals, |_| None, |own, first| own.add_event(self, &first[0])))
    }

    /// Adds the coins of an event of another program, with biases of their own.
    pub(super) fn add_event(&mut self, from: &Self, first: &Toss) {
        let coins = self.biases.add_copy(&from.biases, first);
        let toss = |position| Toss { event: first.event.clone(), coins: coins.clone(), position };
        self.tosses.extend((0..coins.len()).map(toss));
    }

    fn reached<'e>(
        &self,
        goals: impl IntoIterator<Item = &'e Expr>,
        value: impl Fn(&Toss) -> Option<bool>,
        add_event: impl Fn(&mut Self, &[Toss]),
    ) -> Self {
        let mut own = Self { faults: self.faults.clone(), ..Self::default() };
        let (mut atoms, mut events) = (IndexSet::<_, FxBuildHasher>::default(), FxHashMap::default());
        let mut renumbered = |expr: &Expr, own: &mut Self, atoms: &mut IndexSet<_, _>| {
            let settled = expr.map_leaves(&mut |leaf| match *leaf {
                Expr::Coin(coin) => value(&self.tosses[coin]).map_or(Expr::Coin(coin), Expr::Constant),
                _ => leaf.clone(),
            });
            settled.map_leaves(&mut |leaf| match *leaf {
                Expr::Atom(atom) => Expr::Atom(atoms.insert_full(atom).0),
                Expr::Coin(coin) => {
                    let Toss { position, ref coins, .. } = self.tosses[coin];
                    let first = events.entry(coin - position).or_insert_with(|| {
                        add_event(own, &self.tosses[coin - position..][..coins.len()]);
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
