//! The rules of atoms that depend on one another, each over at most three times.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::builder::{Builder, Built};
use super::gate::Gate;
use super::junctions::Splitter;
use super::scope::Variable;
use super::times::{demand, new_time, truth};
use crate::base::limits::deeper;
use crate::ground::propositional::Expr;

struct Cycle<'c, 'r> {
    builder: &'c mut Builder<'r>,
    splitter: &'c mut Splitter,
    /// An atom that occurs only once has no time: its body takes its place.
    times: FxHashMap<usize, Option<Variable>>,
}

/// A rule as far as it has been read.
#[derive(Clone)]
struct Rule<'r> {
    head: Variable,
    body: Vec<Variable>,
    /// What it needs from outside the cycle.
    conditions: Vec<Gate<'r>>,
}

pub fn add_cycle(builder: &mut Builder, splitter: &mut Splitter, atoms: &[usize]) -> Built<()> {
    let relevant = builder.relevant;
    let times = atoms.iter().map(|&atom| (atom, (relevant.mentions[atom] > 1).then(|| new_time(builder)))).collect();
    let mut cycle = Cycle { builder, splitter, times };
    for &atom in atoms {
        let Some(time) = cycle.times[&atom] else { continue };
        cycle.derive(Rule::of(time), &relevant.ground.atoms[atom].1, true)?;
        cycle.builder.atoms[atom] = truth(cycle.builder, time, relevant.observed_atom(atom));
    }
    Ok(())
}

impl Rule<'_> {
    fn of(head: Variable) -> Self {
        Self { head, body: Vec::new(), conditions: Vec::new() }
    }
}

impl<'r> Cycle<'_, 'r> {
    fn occurs_in(&self, expr: &Expr) -> bool {
        matches!(expr, Expr::Atom(atom) if self.times.contains_key(atom))
            || expr.children().iter().any(|part| self.occurs_in(part))
    }

    /// Adds the rules that continue `rule` with `expr`, or with its negation.
    fn derive(&mut self, mut rule: Rule<'r>, expr: &Expr, positive: bool) -> Built<()> {
        let (mut waiting, mut disjunctions) = (vec![(expr, positive)], Vec::new());
        while let Some((expr, positive)) = waiting.pop() {
            match expr {
                _ if !self.occurs_in(expr) => rule.conditions.push(self.builder.gate(expr, positive)),
                Expr::Atom(atom) => match self.times[atom] {
                    Some(time) => rule.body.push(time),
                    None => waiting.push((&self.builder.relevant.ground.atoms[*atom].1, positive)),
                },
                Expr::Junction(conjunctive, parts) if *conjunctive != positive => disjunctions.push((parts, positive)),
                _ => {
                    let positive = positive != matches!(expr, Expr::Not(_));
                    waiting.extend(expr.children().iter().rev().map(|part| (part, positive)));
                }
            }
        }
        // A time costs far more than a value, so the last disjunction is multiplied out.
        let last = disjunctions.pop();
        for (parts, positive) in disjunctions {
            let time = new_time(self.builder);
            parts.iter().try_for_each(|part| deeper(|| self.derive(Rule::of(time), part, positive)))?;
            rule.body.push(time);
        }
        let mut body = rule.body.into_iter().unique().collect_vec();
        while body.len() > 2 {
            let both = new_time(self.builder);
            demand(self.builder, both, &body.split_off(body.len() - 2), Gate::Constant(true))?;
            body.push(both);
        }
        let condition = self.splitter.narrow(self.builder, Gate::junction(true, rule.conditions))?;
        let Some((parts, positive)) = last else { return demand(self.builder, rule.head, &body, condition) };
        let shared = Rule { head: rule.head, body, conditions: vec![self.builder.define(condition, None)?] };
        parts.iter().try_for_each(|part| deeper(|| self.derive(shared.clone(), part, positive)))
    }
}
