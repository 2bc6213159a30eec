//! When the value of a branch cannot matter, so that messages need not tell such cases apart.
//!
//! In `ill_5(X) :- friend(X,Y), ill_4(Y), \+ had_4(X)`, a neighbour matters only to an X who was never ill. So whatever
//! X could have passed to that neighbour is beside the point, and so is the neighbour's next day once it has infected X.
//! Without that, an epidemic over fixed contacts would have a message for each set of days.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::forest::Branch;
use crate::base::bdd::{Bdd, Diagrams, Fold, Level};
use crate::base::diagnostic::Result;
use crate::base::limits::{self, Limits};
use crate::language::program::{Arg, Atom, Dependencies, Formula, Pred, Program, Role, Symbol};
use crate::logic::lfp::Equation;

/// If the diagrams need more nodes than this, everything is taken to matter.
const MOST_NODES: usize = 1 << 20;

/// What can be assumed wherever one branch matters to an individual X.
#[derive(Clone, Default)]
pub struct Relevance {
    /// Atoms about X, with the values that they then have.
    pub known: Vec<(Atom, bool)>,
    /// The earlier branches that then have no witness, by their numbers.
    pub silent: Vec<usize>,
}

/// Reads the clauses as Boolean functions of whatever they do not define. That holds of named individuals too.
struct Reading<'a> {
    program: &'a Program,
    dependencies: &'a Dependencies,
    branches: &'a [&'a Branch],
    diagrams: Diagrams,
    values: FxHashMap<Atom, Bdd>,
}

/// For each of the `branches`, which come lowest first. Only the given `atoms` about X are looked at.
pub fn relevance(
    program: &Program,
    dependencies: &Dependencies,
    branches: &[&Branch],
    atoms: &[&Atom],
) -> Vec<Relevance> {
    let diagrams = Diagrams::new(Limits { nodes: MOST_NODES, ..Limits::default() });
    let mut reading = Reading { program, dependencies, branches, diagrams, values: FxHashMap::default() };
    let uses = program.preds().flat_map(|user| dependencies.uses(user).map(move |used| (used, user)));
    let users = uses.unique().into_group_map();
    let of = |number: usize| {
        let users = users.get(&branches[number].holds).map_or(&[][..], Vec::as_slice);
        reading.of(number, users, atoms).unwrap_or_default()
    };
    (0..branches.len()).map(of).collect()
}

impl Reading<'_> {
    fn of(&mut self, number: usize, users: &[Pred], atoms: &[&Atom]) -> Result<Relevance> {
        let Self { program, dependencies, branches, .. } = *self;
        let about_x = |pred: Pred| Atom::new(pred, vec![Arg::var(0)]);
        let (holds, component) = (about_x(branches[number].holds), dependencies.component(branches[number].holds));
        let mut matters = self.diagrams.constant(false);
        for &user in users {
            let body = Equation::of(program, user).body;
            let is_on_x = body.atoms().all(|(atom, _)| atom.symbol != holds.symbol || *atom == holds);
            if program[user].arity != 1 || !is_on_x || self.is_branch(user) || is_quantified(&body, holds.symbol) {
                return Ok(Relevance::default());
            }
            matters = matters.or(&self.difference(&body, &holds, component)?)?;
        }
        // In a least fixed point, nothing is its own reason.
        let own = users.iter().exactly_one().ok().filter(|&&user| dependencies.component(user) == component);
        let mut relevance =
            Relevance { known: Vec::from_iter(own.map(|&user| (about_x(user), false))), silent: Vec::new() };
        let is_lower = |pred: Pred| dependencies.component(pred) < component && !program.is_listed(pred);
        for &atom in atoms.iter().filter(|atom| atom.pred().is_some_and(is_lower)) {
            let value = self.value(atom)?;
            let known =
                [false, true].into_iter().find(|&own| matters.implies(&value.clone().signed(own)).unwrap_or(false));
            relevance.known.extend(known.map(|value| (atom.clone(), value)));
        }
        for (earlier, branch) in branches[..number].iter().enumerate().filter(|(_, each)| each.is_existential()) {
            if is_lower(branch.holds) && matters.implies(&self.value(&about_x(branch.holds))?.not())? {
                relevance.silent.push(earlier);
            }
        }
        Ok(relevance)
    }

    fn is_branch(&self, pred: Pred) -> bool {
        self.branches.iter().any(|branch| branch.holds == pred)
    }

    /// When `holds` can decide the body, for some values of its other branches and of the atoms on its own cycle.
    fn difference(&mut self, body: &Formula, holds: &Atom, component: usize) -> Result<Bdd> {
        let mut free = FxHashMap::<Atom, Level>::default();
        let value = self.formula(body, &mut |this, atom| {
            if atom.pred().is_none_or(|pred| this.dependencies.component(pred) != component && !this.is_branch(pred)) {
                return this.value(atom);
            }
            this.diagrams.variable(*free.entry(atom.clone()).or_insert_with(|| this.diagrams.add_levels(1)))
        })?;
        let own = self.diagrams.variable(free[holds])?;
        let free = self.diagrams.set(&free.into_values().sorted_unstable().collect_vec())?;
        value.given(&own)?.xor(&value.given(&own.not())?)?.and_exists(&self.diagrams.constant(true), &free)
    }

    fn value(&mut self, atom: &Atom) -> Result<Bdd> {
        if let Some(known) = self.values.get(atom) {
            return Ok(known.clone());
        }
        let program = self.program;
        let is_plain = |&pred: &Pred| {
            let is_derived = program[pred].role == Role::Defined && !program.is_listed(pred);
            is_derived
                && !self.dependencies.is_recursive(pred)
                && !self.is_branch(pred)
                && program.counted(pred).is_none()
        };
        let value = match atom.pred().filter(is_plain) {
            Some(pred) => {
                let body = Equation::of(program, pred).body;
                limits::deeper(|| {
                    self.formula(&body, &mut |this, own| this.value(&own.substitute(&|var| atom.args[var.index()])))
                })?
            }
            None => self.diagrams.variable(self.diagrams.add_levels(1))?,
        };
        Ok(self.values.entry(atom.clone()).or_insert(value).clone())
    }

    /// A quantifier can have any value.
    fn formula(&mut self, formula: &Formula, value: &mut dyn FnMut(&mut Self, &Atom) -> Result<Bdd>) -> Result<Bdd> {
        match formula {
            Formula::Atom(atom) => value(self, atom),
            Formula::Not(inner) => Ok(self.formula(inner, value)?.not()),
            Formula::Quantified(..) => self.diagrams.variable(self.diagrams.add_levels(1)),
            Formula::And(parts) | Formula::Or(parts) => {
                let parts = parts.iter().map(|part| self.formula(part, value)).collect_vec();
                Fold::all(&self.diagrams, matches!(formula, Formula::And(_)), parts)
            }
        }
    }
}

fn is_quantified(formula: &Formula, symbol: Symbol) -> bool {
    match formula {
        Formula::Quantified(..) => formula.atoms().any(|(atom, _)| atom.symbol == symbol),
        _ => formula.children().iter().any(|part| is_quantified(part, symbol)),
    }
}
