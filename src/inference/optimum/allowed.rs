//! The plans that count: one option for each decision, and no evidence on the decisions themselves is violated.

use std::ops::Range;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::base::bdd::{Bdd, Branch, Diagrams, Fold, Level};
use crate::base::diagnostic::Result;
use crate::base::limits;
use crate::ground::propositional::{Ground, OnDiagrams, well_founded};
use crate::inference::task::Signed;

/// For each head of the decisions, whether it is taken.
pub type Plan = Vec<bool>;

/// The plans, as a diagram with a level for each head.
pub struct Allowed {
    diagram: Bdd,
    heads: usize,
}

impl Allowed {
    /// The heads are these `coins`. Each decision has a range of them, and says whether it may take none.
    pub fn new(
        diagrams: &Diagrams,
        (ground, constraints): (&Ground, &[Signed]),
        coins: &[usize],
        decisions: impl DoubleEndedIterator<Item = (Range<usize>, bool)>,
    ) -> Result<Self> {
        let mut levels = vec![None; ground.tosses.len()];
        coins.iter().zip(diagrams.add_levels(coins.len())..).for_each(|(&coin, level)| levels[coin] = Some(level));
        let mut diagram = diagrams.constant(true);
        for (heads, may_abstain) in decisions.rev() {
            let mut one = if may_abstain { diagram.clone() } else { diagrams.constant(false) };
            for head in heads.rev().map(|level| diagrams.variable(level as Level)) {
                let head = head?;
                (one, diagram) = (head.ite(&diagram, &one)?, diagram.and_not(&head)?);
            }
            diagram = one;
        }
        if !constraints.is_empty() {
            let goals = constraints.iter().map(|&(goal, value)| ground.goals[goal].clone().signed(value)).collect_vec();
            let ranks = (0..ground.atoms.len()).collect_vec();
            let values = well_founded(ground, &goals, &mut OnDiagrams { diagrams, levels }, &ranks)?;
            diagram = diagram.and(&Fold::all(diagrams, true, values.into_iter().map(|value| Ok(value.certain)))?)?;
        }
        Ok(Self { diagram, heads: coins.len() })
    }

    /// What is left of a diagram without the head at this level, and with it.
    fn sides(diagram: &Bdd, level: usize) -> [Bdd; 2] {
        match diagram.branch().filter(|branch| branch.level as usize == level) {
            Some(Branch { low, high, .. }) => [low, high],
            None => [diagram.clone(), diagram.clone()],
        }
    }

    pub fn has(&self, plan: &Plan) -> bool {
        let step = |at: Bdd, (level, &is_taken): (usize, &bool)| Self::sides(&at, level)[usize::from(is_taken)].clone();
        plan.iter().enumerate().fold(self.diagram.clone(), step).is_satisfiable()
    }

    /// All of them, those with early heads last.
    pub fn iter(&self) -> impl Iterator<Item = Plan> {
        let (mut waiting, mut plan) = (vec![(self.diagram.clone(), 0, false)], vec![false; self.heads]);
        std::iter::from_fn(move || {
            loop {
                let (at, level, is_taken) = waiting.pop()?;
                plan[..level].last_mut().into_iter().for_each(|last| *last = is_taken);
                if at.is_satisfiable() && level == self.heads {
                    return Some(plan.clone());
                } else if at.is_satisfiable() {
                    let [low, high] = Self::sides(&at, level);
                    waiting.extend([(high, level + 1, true), (low, level + 1, false)]);
                }
            }
        })
    }

    /// The plan whose heads have the greatest sum of `worths`, with that sum.
    pub fn best(&self, worths: &[f64]) -> (f64, Plan) {
        // A head that the diagram passes over takes its better side, so each side is counted by what it loses.
        fn side_losses(at: &Bdd, level: usize, worths: &[f64], known: &mut FxHashMap<Bdd, f64>) -> [f64; 2] {
            let [low, high] = Allowed::sides(at, level).map(|side| limits::deeper(|| loss(&side, worths, known)));
            [low + worths[level].max(0.0), high + (-worths[level]).max(0.0)]
        }
        fn loss(at: &Bdd, worths: &[f64], known: &mut FxHashMap<Bdd, f64>) -> f64 {
            let Some(Branch { level, .. }) = at.branch() else { return if at.is(true) { 0.0 } else { f64::INFINITY } };
            known.get(at).copied().unwrap_or_else(|| {
                let [low, high] = side_losses(at, level as usize, worths, known);
                *known.entry(at.clone()).or_insert(low.min(high))
            })
        }
        let (mut at, mut known) = (self.diagram.clone(), FxHashMap::default());
        let step = |level| {
            let [low, high] = side_losses(&at, level, worths, &mut known);
            at = Self::sides(&at, level)[usize::from(high < low)].clone();
            high < low
        };
        let plan = (0..self.heads).map(step).collect_vec();
        (worths.iter().zip(&plan).filter(|(_, is_taken)| **is_taken).map(|(worth, _)| worth).sum(), plan)
    }
}
