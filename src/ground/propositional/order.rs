//! An order for the coins that follows the structure of the data.

use std::collections::VecDeque;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Expr, Ground};
use crate::base::{limits, runtime};
use crate::language::program::Components;

/// Coins and atoms from causes to effects. Either direction can make the smaller diagrams.
pub struct Order {
    /// The first coin of each event that the goals need.
    events: Vec<usize>,
    /// The place of each atom.
    pub ranks: Vec<usize>,
    /// For each coin, how many events are nearer to the goals.
    nearness: Vec<usize>,
    /// Whether effects should be tried above their causes first.
    ///
    /// With causes on top, an operation visits at most as many pairs of nodes as the circuit has
    /// states, but each new atom copies the diagrams below it. With effects on top nothing is
    /// copied, but the pairs can be the square of the states. That pays only on a long, narrow chain.
    pub effects_first: bool,
}

#[derive(Clone)]
struct Walk<'a> {
    ground: &'a Ground,
    components: &'a Components,
    children: &'a [Vec<usize>],
    parents: Vec<Vec<usize>>,
    /// For each atom, how many of the children that have children are not yet placed.
    missing: Vec<usize>,
    entered: Vec<bool>,
    ranks: Vec<usize>,
    placed: usize,
    events: Vec<usize>,
}

impl Order {
    pub fn new(ground: &Ground) -> Self {
        let edges = ground.edges();
        let needed = ground.reachable(&ground.goals);
        let children =
            edges.iter().map(|edges| edges.iter().map(|&(child, _)| child).unique().collect_vec()).collect_vec();
        let mut parents = vec![Vec::new(); edges.len()];
        let mut missing = vec![0; edges.len()];
        for parent in (0..edges.len()).filter(|&atom| needed[atom]) {
            for &child in &children[parent] {
                parents[child].push(parent);
                missing[parent] += usize::from(!children[child].is_empty());
            }
        }
        let components = Components::new(&edges);
        let entered = vec![false; edges.len()];
        let ranks = vec![0; edges.len()];
        let fresh = Walk {
            ground,
            components: &components,
            children: &children,
            parents,
            missing,
            entered,
            ranks,
            placed: 0,
            events: Vec::new(),
        };
        // Two walks compete: one straight from the goals, and one that sweeps with a narrow front.
        let sweep = components.narrow_order(&edges).into_iter().rev().map(|component| components.members[component][0]);
        let starts = [Vec::new(), sweep.filter(|&atom| needed[atom] && !children[atom].is_empty()).collect()];
        let [straight, swept] = starts.map(|atoms| {
            let mut walk = fresh.clone();
            for atom in atoms {
                walk.atom(atom);
            }
            for goal in &ground.goals {
                walk.expr(goal);
            }
            (width(ground, &walk.ranks, &needed), walk)
        });
        let (width, walk) = if swept.0 < straight.0 { swept } else { straight };
        let effects_first = 8 << width.min(32) < walk.placed as u64;
        Self {
            events: walk.events.into_iter().unique().collect(),
            ranks: walk.ranks,
            nearness: nearness(ground),
            effects_first,
        }
    }

    pub fn event_count(&self) -> usize {
        self.events.len()
    }

    /// The coins of the `horizon` events nearest to the goals, from the first level down.
    pub fn coins(&self, ground: &Ground, effects_first: bool, horizon: usize) -> Vec<usize> {
        let mut events = self.events.iter().copied().filter(|&first| self.nearness[first] < horizon).collect_vec();
        if effects_first {
            events.reverse();
        }
        events.into_iter().flat_map(|first| first..first + ground.tosses[first].coins.len()).collect()
    }
}

impl Walk<'_> {
    fn atom(&mut self, atom: usize) {
        if std::mem::replace(&mut self.entered[atom], true) {
            return;
        }
        // What others use too goes first, so that the atom's own coins stay together.
        for &child in &self.children[atom] {
            if self.components.of[child] == self.components.of[atom] || self.parents[child].len() > 1 {
                limits::deeper(|| self.atom(child));
            }
        }
        limits::deeper(|| self.expr(&self.ground.atoms[atom].1));
        self.ranks[atom] = self.placed;
        self.placed += 1;
        // An observation goes beside what it observes, not after everything else.
        for parent in std::mem::take(&mut self.parents[atom]) {
            let counted = !self.children[atom].is_empty();
            self.missing[parent] -= usize::from(counted);
            if self.missing[parent] == 0 && (counted || self.children[parent].len() <= 8) {
                limits::deeper(|| self.atom(parent));
            }
        }
    }

    fn expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Coin(coin) => self.events.push(coin - self.ground.tosses[*coin].position),
            Expr::Atom(atom) => self.atom(*atom),
            _ => {
                let is_cause = |part: &&Expr| part.atoms().any(|(atom, _)| !self.children[atom].is_empty());
                let (causes, others): (Vec<_>, Vec<_>) = expr.children().iter().partition(is_cause);
                for part in causes.into_iter().chain(others) {
                    self.expr(part);
                }
            }
        }
    }
}

/// The most atoms and events that are used on both sides of a cut through the order.
fn width(ground: &Ground, ranks: &[usize], needed: &[bool]) -> i64 {
    let mut spans = FxHashMap::default();
    for (atom, (_, body)) in ground.atoms.iter().enumerate().filter(|&(atom, _)| needed[atom]) {
        for (leaf, _) in body.leaves() {
            let (key, start) = match *leaf {
                Expr::Atom(child) => (Ok(child), ranks[child]),
                Expr::Coin(coin) => (Err(coin - ground.tosses[coin].position), ranks[atom]),
                _ => continue,
            };
            let (first, last) = spans.entry(key).or_insert((start, start));
            (*first, *last) = (ranks[atom].min(*first), ranks[atom].max(*last));
        }
    }
    let ends = spans.into_values().flat_map(|(first, last)| [(first, 1), (last, -1)]).sorted_unstable();
    ends.fold((0, 0), |(live, most), (_, change)| (live + change, most.max(live + change))).1
}

/// Numbers the events in breadth-first order from the goals.
fn nearness(ground: &Ground) -> Vec<usize> {
    let mut nearness = vec![usize::MAX; ground.tosses.len()];
    let mut seen = vec![false; ground.atoms.len()];
    let mut count = 0..;
    let mut waiting: VecDeque<_> = ground.goals.iter().collect();
    while let Some(expr) = waiting.pop_front() {
        runtime::checkpoint();
        match *expr {
            Expr::Atom(atom) if !std::mem::replace(&mut seen[atom], true) => waiting.push_front(&ground.atoms[atom].1),
            Expr::Coin(coin) if nearness[coin - ground.tosses[coin].position] == usize::MAX => {
                nearness[coin - ground.tosses[coin].position] = count.next().unwrap_or(0);
            }
            _ => waiting.extend(expr.children()),
        }
    }
    nearness
}
