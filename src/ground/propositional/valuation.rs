//! The well-founded model in one partial world, with the reason for each value.

use super::{Expr, Ground};
use crate::base::runtime;
use crate::language::program::Components;

/// What some values of the coins settle. It is made once for a program, and can be brought up to date many times.
///
/// An atom that is certain has the stage at which it is derived. Its reasons have earlier stages, so no proof runs in a circle.
pub struct Valuation {
    /// Whether each coin is the first of its event to come up, if that is known.
    pub coins: Vec<Option<bool>>,
    stages: Vec<Option<usize>>,
    is_possible: Vec<bool>,
    components: Components,
    /// Who reads each atom within its component.
    readers: Vec<Vec<usize>>,
}

impl Valuation {
    pub fn new(ground: &Ground) -> Self {
        let (edges, count) = (ground.edges(), ground.atoms.len());
        let (components, mut readers) = (Components::new(&edges), vec![Vec::new(); count]);
        for (reader, &(used, _)) in
            edges.iter().enumerate().flat_map(|(own, all)| all.iter().map(move |used| (own, used)))
        {
            readers[used].extend((components.of[used] == components.of[reader]).then_some(reader));
        }
        let coins = vec![None; ground.tosses.len()];
        Self { coins, stages: vec![None; count], is_possible: vec![false; count], components, readers }
    }

    /// Brings the atoms up to date with the coins, by the alternating fixed point.
    pub fn evaluate(&mut self, ground: &Ground) {
        runtime::checkpoint();
        self.stages.fill(None);
        let (all, mut waiting) = (std::mem::take(&mut self.components.members), Vec::<usize>::new());
        for (component, members) in all.iter().enumerate() {
            loop {
                for &atom in members {
                    self.is_possible[atom] = false;
                }
                waiting.extend(members);
                while let Some(atom) = waiting.pop() {
                    if !self.is_possible[atom] && self.stage(&ground.atoms[atom].1, false).is_none() {
                        self.is_possible[atom] = true;
                        waiting.extend(&self.readers[atom]);
                    }
                }
                if !self.derive(ground, members, &mut waiting) || !self.components.negative_cycle[component] {
                    break;
                }
            }
        }
        self.components.members = all;
    }

    /// Makes atoms certain, breadth first, which keeps proofs short. It says whether there were any.
    fn derive(&mut self, ground: &Ground, members: &[usize], queue: &mut Vec<usize>) -> bool {
        queue.extend(members.iter().filter(|&&atom| self.is_possible[atom]));
        let (mut next, mut is_changed) = (0, false);
        while let Some(&atom) = queue.get(next) {
            next += 1;
            if self.stages[atom].is_none()
                && let Some(stage) = self.stage(&ground.atoms[atom].1, true)
            {
                (self.stages[atom], is_changed) = (Some(stage + 1), true);
                queue.extend(&self.readers[atom]);
            }
        }
        queue.clear();
        is_changed
    }

    /// From which stage on the expression has the `value` for certain, if it does.
    pub fn stage(&self, expr: &Expr, value: bool) -> Option<usize> {
        match expr {
            Expr::Constant(own) => (*own == value).then_some(0),
            Expr::Coin(coin) => (self.coins[*coin] == Some(value)).then_some(0),
            Expr::Atom(atom) if value => self.stages[*atom],
            Expr::Atom(atom) => (!self.is_possible[*atom]).then_some(0),
            Expr::Not(inner) => self.stage(inner, !value),
            Expr::Junction(conjunctive, parts) if *conjunctive == value => {
                parts.iter().try_fold(0, |latest, part| Some(self.stage(part, value)?.max(latest)))
            }
            Expr::Junction(_, parts) => parts.iter().filter_map(|part| self.stage(part, value)).min(),
            Expr::Fault(_) => None,
        }
    }

    /// Visits the leaves that give an expression its certain value, from left to right, and goes on into the body of each
    /// atom that `visit` wants. Where one part suffices, it takes the earliest, and of those the one with the greatest `merit`.
    pub fn reasons(
        &self,
        ground: &Ground,
        start: (&Expr, bool),
        merit: impl Fn(&Expr, bool) -> f64,
        mut visit: impl FnMut(&Expr, bool) -> bool,
    ) {
        let mut waiting = vec![start];
        while let Some((expr, value)) = waiting.pop() {
            match expr {
                Expr::Not(inner) => waiting.push((inner, !value)),
                Expr::Junction(conjunctive, parts) if *conjunctive == value => {
                    waiting.extend(parts.iter().rev().map(|part| (part, value)));
                }
                Expr::Junction(_, parts) => {
                    let ranked =
                        parts.iter().filter_map(|part| Some((self.stage(part, value)?, merit(part, value), part)));
                    let best = ranked.min_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
                    waiting.extend(best.map(|(.., part)| (part, value)));
                }
                Expr::Atom(atom) => waiting.extend(visit(expr, value).then_some((&ground.atoms[*atom].1, value))),
                _ => _ = visit(expr, value),
            }
        }
    }
}
