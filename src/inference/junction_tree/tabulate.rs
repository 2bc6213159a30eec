//! The table of some gates: for each state of their parents, the chance of each way that they can turn out.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::gate::Gate;
use super::scope::Variable;
use crate::base::limits::deeper;
use crate::base::number::{Weight, certain};
use crate::base::runtime;
use crate::ground::propositional::Ground;
use crate::ground::structure::Coin;

/// The truth of each gate.
pub type Pattern = SmallVec<[bool; 8]>;

pub struct Tabulated<W> {
    pub patterns: IndexSet<Pattern, FxBuildHasher>,
    /// A row, the number of a pattern, and a part of its chance in that row.
    pub entries: Vec<(usize, usize, W)>,
    pub rows: usize,
}

struct Tabulator<'a, W> {
    ground: &'a Ground,
    table: Tabulated<W>,
    steps: usize,
    most_steps: usize,
}

/// The events of `gates` that are not among the `parents` are summed out. `None` if that takes too many steps.
pub fn tabulate<W: Weight>(
    ground: &Ground,
    gates: &[Gate<W>],
    parents: &[Variable],
    most_steps: usize,
) -> Option<Tabulated<W>> {
    let table = Tabulated { patterns: <_>::default(), entries: Vec::new(), rows: 0 };
    let mut tabulator = Tabulator { ground, table, steps: 0, most_steps };
    tabulator.rows(gates, parents).map(|()| tabulator.table)
}

/// The chance of each outcome of an event: that each of its coins is the first to come up, and that none is.
pub fn prior<W: Weight>(ground: &Ground, event: Variable) -> Vec<W> {
    let [_, mut left] = certain::<W>(true);
    let mut chances = Vec::new();
    for coin in ground.coins[event.id()].coins.iter() {
        if let Coin::Biased(bias) = coin {
            let [down, up] = W::odds(bias);
            chances.push(left.clone() * up);
            left = left * down;
        }
    }
    chances.push(left);
    chances
}

impl<W: Weight> Tabulator<'_, W> {
    fn given(&mut self, gates: &[Gate<W>], variable: Variable, value: usize) -> Option<Vec<Gate<W>>> {
        runtime::checkpoint();
        let rest = gates.iter().map(|gate| gate.given(variable, value, &mut self.steps)).collect_vec();
        (self.steps <= self.most_steps).then_some(rest)
    }

    fn rows(&mut self, gates: &[Gate<W>], parents: &[Variable]) -> Option<()> {
        let Some((&parent, later)) = parents.split_first() else {
            let [_, one] = certain(true);
            self.events(gates, one)?;
            self.table.rows += 1;
            return Some(());
        };
        (0..parent.size()).try_for_each(|value| {
            let rest = self.given(gates, parent, value)?;
            self.rows(&rest, later)
        })
    }

    fn events(&mut self, gates: &[Gate<W>], weight: W) -> Option<()> {
        let Some(event) = gates.iter().find_map(Gate::first_variable) else { return self.chances(gates, weight) };
        prior::<W>(self.ground, event).into_iter().enumerate().try_for_each(|(outcome, chance)| {
            let rest = self.given(gates, event, outcome)?;
            deeper(|| self.events(&rest, weight.clone() * chance))
        })
    }

    /// Gates without variables are independent.
    fn chances(&mut self, gates: &[Gate<W>], weight: W) -> Option<()> {
        let pattern: Pattern = gates.iter().map(|gate| matches!(gate, Gate::Constant(true))).collect();
        let mut ways = vec![(pattern, weight)];
        for (place, gate) in gates.iter().enumerate() {
            let Gate::Chance([no, yes]) = gate else { continue };
            for way in 0..ways.len() {
                let (mut pattern, weight) = ways[way].clone();
                ways[way].1 = weight.clone() * no.clone();
                pattern[place] = true;
                ways.push((pattern, weight * yes.clone()));
            }
            self.steps += ways.len();
            (self.steps <= self.most_steps).then_some(())?;
        }
        let Tabulated { patterns, entries, rows } = &mut self.table;
        entries.extend(ways.into_iter().map(|(pattern, weight)| (*rows, patterns.insert_full(pattern).0, weight)));
        Some(())
    }
}
