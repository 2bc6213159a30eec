//! An order for the coins that follows the structure of the data.

use std::collections::VecDeque;

use itertools::Itertools;

use super::{Expr, Ground};
use crate::limits;
use crate::program::Components;

/// Coins and atoms from causes to effects. Either direction can make the smaller diagrams.
pub struct Order {
    /// The first coin of each event that the goals need.
    events: Vec<usize>,
    /// The place of each atom.
    pub ranks: Vec<usize>,
    /// For each coin, how many events are nearer to the goals.
    nearness: Vec<usize>,
}

struct Walk<'a> {
    ground: &'a Ground,
    components: Components,
    children: Vec<Vec<usize>>,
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
        let (edges, needed) = (ground.edges(), ground.reachable(&ground.goals));
        let children =
            edges.iter().map(|edges| edges.iter().map(|&(child, _)| child).unique().collect_vec()).collect_vec();
        let (mut parents, mut missing) = (vec![Vec::new(); edges.len()], vec![0; edges.len()]);
        for parent in (0..edges.len()).filter(|&atom| needed[atom]) {
            for &child in &children[parent] {
                parents[child].push(parent);
                missing[parent] += usize::from(!children[child].is_empty());
            }
        }
        let (entered, ranks) = (vec![false; edges.len()], vec![0; edges.len()]);
        let mut walk = Walk {
            ground,
            components: Components::new(&edges),
            children,
            parents,
            missing,
            entered,
            ranks,
            placed: 0,
            events: Vec::new(),
        };
        ground.goals.iter().for_each(|goal| walk.expr(goal));
        Self { events: walk.events.into_iter().unique().collect(), ranks: walk.ranks, nearness: nearness(ground) }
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
        events.into_iter().flat_map(|first| first..first + ground.coins[first].coins.len()).collect()
    }
}

impl Walk<'_> {
    fn atom(&mut self, atom: usize) {
        if std::mem::replace(&mut self.entered[atom], true) {
            return;
        }
        // On a cycle, the coins of one atom stay together.
        for child in self.children[atom].clone() {
            if self.components.of[child] == self.components.of[atom] {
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
            Expr::Coin(coin) => self.events.push(coin - self.ground.coins[*coin].position),
            Expr::Atom(atom) => self.atom(*atom),
            _ => {
                let is_cause = |part: &&Expr| part.atoms().any(|(atom, _)| !self.children[atom].is_empty());
                let (causes, others): (Vec<_>, Vec<_>) = expr.children().iter().partition(is_cause);
                causes.into_iter().chain(others).for_each(|part| self.expr(part));
            }
        }
    }
}

/// Numbers the events in breadth-first order from the goals.
fn nearness(ground: &Ground) -> Vec<usize> {
    let (mut nearness, mut seen, mut count) =
        (vec![usize::MAX; ground.coins.len()], vec![false; ground.atoms.len()], 0..);
    let mut waiting: VecDeque<_> = ground.goals.iter().collect();
    while let Some(expr) = waiting.pop_front() {
        match *expr {
            Expr::Atom(atom) if !std::mem::replace(&mut seen[atom], true) => waiting.push_front(&ground.atoms[atom].1),
            Expr::Coin(coin) if nearness[coin - ground.coins[coin].position] == usize::MAX => {
                nearness[coin - ground.coins[coin].position] = count.next().unwrap_or(0);
            }
            _ => waiting.extend(expr.children()),
        }
    }
    nearness
}
