//! Why the atoms of a ground program hold, in a world whose coins are known.

use rustc_hash::FxHashMap;

use super::algebra::Truth;
use super::induction::well_founded;
use super::{Expr, Ground};
use crate::base::diagnostic::Result;
use crate::base::runtime;
use crate::language::program::{Pred, Tuple};

/// Each true atom with the stage at which it is derived. Its witnesses have earlier stages, so no proof runs in a circle.
pub struct Proofs {
    ground: Ground,
    numbers: FxHashMap<(Pred, Tuple), usize>,
    /// What each atom stands for, unless grounding made it up.
    names: Vec<Option<(Pred, Tuple)>>,
    stages: Vec<Option<usize>>,
    is_possible: Vec<bool>,
}

impl Proofs {
    pub(super) fn new(ground: Ground, numbers: FxHashMap<(Pred, Tuple), usize>) -> Result<Self> {
        let all: Vec<_> = (0..ground.atoms.len()).map(Expr::Atom).collect();
        let is_possible = well_founded(&ground, &all, &mut Truth, &[])?.iter().map(|value| value.possible).collect();
        let (mut names, mut readers) = (vec![None; all.len()], vec![Vec::new(); all.len()]);
        for (name, &atom) in &numbers {
            names[atom] = Some(name.clone());
        }
        for (reader, edges) in ground.edges().into_iter().enumerate() {
            for (used, _) in edges {
                readers[used].push(reader);
            }
        }
        let mut own = Self { ground, numbers, names, stages: vec![None; all.len()], is_possible };
        let mut waiting = Vec::from_iter(0..all.len());
        for stage in 1.. {
            runtime::checkpoint();
            waiting.sort_unstable();
            waiting.dedup();
            waiting.retain(|&atom| own.stages[atom].is_none() && own.stage(&own.ground.atoms[atom].1, true).is_some());
            if waiting.is_empty() {
                break;
            }
            for &atom in &waiting {
                own.stages[atom] = Some(stage);
            }
            waiting = waiting.iter().flat_map(|&atom| &readers[atom]).copied().collect();
        }
        Ok(own)
    }

    /// From which stage on the expression has the `value`, if it ever has.
    fn stage(&self, expr: &Expr, value: bool) -> Option<usize> {
        match expr {
            Expr::Constant(own) => (*own == value).then_some(0),
            Expr::Atom(atom) if value => self.stages[*atom],
            Expr::Atom(atom) => (!self.is_possible[*atom]).then_some(0),
            Expr::Not(inner) => self.stage(inner, !value),
            Expr::Junction(conjunctive, parts) if *conjunctive == value => {
                parts.iter().try_fold(0, |latest, part| Some(self.stage(part, value)?.max(latest)))
            }
            Expr::Junction(_, parts) => parts.iter().filter_map(|part| self.stage(part, value)).min(),
            Expr::Coin(_) | Expr::Fault(_) => None,
        }
    }

    /// Whether a goal holds, or may if the coins that are not known fall right.
    pub fn can_hold(&self, goal: usize) -> bool {
        self.stage(&self.ground.goals[goal], false).is_none()
    }

    /// The atoms by which this one is first derived. Those that are not `shown` give way to their own witnesses.
    pub fn witnesses(&self, atom: &(Pred, Tuple), shown: impl Fn(Pred) -> bool) -> Vec<&(Pred, Tuple)> {
        let body = |atom: usize| (&self.ground.atoms[atom].1, true);
        let (mut found, mut waiting) = (Vec::new(), Vec::from_iter(self.numbers.get(atom).map(|&atom| body(atom))));
        while let Some((expr, value)) = waiting.pop() {
            match expr {
                Expr::Atom(atom) if value => match self.names[*atom].as_ref().filter(|(pred, _)| shown(*pred)) {
                    Some(name) => found.push(name),
                    None => waiting.push(body(*atom)),
                },
                Expr::Not(inner) => waiting.push((inner, !value)),
                Expr::Junction(conjunctive, parts) if *conjunctive == value => {
                    waiting.extend(parts.iter().rev().map(|part| (part, value)));
                }
                Expr::Junction(_, parts) => {
                    let staged = parts.iter().filter_map(|part| Some((self.stage(part, value)?, part)));
                    waiting.extend(staged.min_by_key(|(stage, _)| *stage).map(|(_, part)| (part, value)));
                }
                _ => {}
            }
        }
        found
    }
}
