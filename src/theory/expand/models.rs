//! Model expansion: the models of a theory, their number, and the best of them.

use itertools::Itertools;
use num_bigint::BigUint;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::backbone::clash;
use super::grounding::Grounding;
use super::solver::{Assignment, Solver};
use crate::base::bdd::{Bdd, Diagrams};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::Limits;
use crate::ground::propositional::{Circuit, Netlist, Wire};
use crate::language::program::{Aggregate, Comparison, Expression, Program};
use crate::language::syntax::Number;
use crate::theory::propagate::{Premise, Theory, Valued, bounds};

/// After so many models, a diagram gets a try at counting them all.
const FEW_MODELS: usize = 1_000;
const COUNTING_NODES: usize = 1 << 22;

pub struct Search {
    pub most_models: usize,
    pub counts: bool,
    /// Its left side is to be least. Only models that make it so are listed and counted.
    pub objective: Option<Aggregate>,
}

pub struct Expansion {
    /// The true atoms of each.
    pub models: Vec<Vec<String>>,
    pub count: Option<BigUint>,
    pub minimum: Option<BigRational>,
}

/// Takes the objective, which was read as the last axiom, out of the theory.
pub fn take_objective(program: &mut Program) -> Result<Aggregate> {
    let axiom = program.axioms.pop().expect("the objective was read");
    let holds = axiom.sentence.literal().and_then(|(atom, _)| atom.pred());
    program.aggregates.values().find(|each| Some(each.holds) == holds && each.threshold.is_none()).cloned().ok_or_else(
        || {
            let help = "write one such as `card([X], p(X))`, or `sum([V], V = cost)` for the value of a function";
            Diagnostic::input("what is minimised must be arithmetic on aggregates and numbers", help).at(axiom.span)
        },
    )
}

/// Or else premises that clash.
pub fn expand(theory: &Theory, search: &Search) -> Result<Result<Expansion, Vec<Premise>>> {
    theory.require_structure()?;
    let bounds = bounds(theory);
    let minimum = search.objective.as_ref().map(|objective| minimum(theory, &bounds, objective)).transpose()?.flatten();
    let best = search
        .objective
        .as_ref()
        .zip(minimum.as_ref())
        .map(|(objective, minimum)| bounded(objective, Comparison::AtMost, minimum));
    let grounding = Grounding::new(theory, &theory.premises, &bounds, best.as_ref().map(|best| (best, true)))?;
    let (mut solver, mut models) = (Solver::new(&grounding, false)?, Vec::new());
    let inputs = (0..grounding.circuit.inputs).map(Circuit::input).collect_vec();
    while let Some(assignment) = (models.len() < search.most_models.max(1)).then(|| solver.solve(&[])).flatten() {
        let shown = grounding
            .atoms
            .iter()
            .filter(|(atom, wire)| assignment.holds(*wire) && !theory.program.labels.contains_key(&atom.pred));
        models.push(shown.map(|(atom, _)| atom.text(&theory.program, true)).collect_vec());
        theory.limits.check_ground(models.len() * (1 + models[0].len() / 16), "atoms in the models")?;
        solver.exclude(&assignment, &inputs);
    }
    if models.is_empty() {
        return clash(theory).map(Err);
    }
    models.truncate(search.most_models);
    Ok(Ok(Expansion { models, count: search.counts.then(|| count(&grounding, theory.limits)).transpose()?, minimum }))
}

/// The grounding that `expand` solves.
pub fn netlist(theory: &Theory) -> Result<Netlist> {
    theory.require_structure()?;
    let grounding = Grounding::new(theory, &theory.premises, &bounds(theory), None)?;
    Solver::new(&grounding, false)?;
    Ok(grounding.netlist(theory))
}

fn bounded(objective: &Aggregate, comparison: Comparison, bound: &BigRational) -> Aggregate {
    let sides = [objective.sides[0].clone(), Expression::Number(Number::of(bound.clone()))];
    Aggregate { comparison, sides, ..objective.clone() }
}

/// Asks for ever greater gains while it gets them. `None` if there is no model.
fn minimum(theory: &Theory, bounds: &[Valued], objective: &Aggregate) -> Result<Option<BigRational>> {
    let difference = objective.difference(&theory.program.constants, &[])?;
    let (mut best, mut gain) = (None::<BigRational>, BigRational::zero());
    loop {
        let better = best.as_ref().map(|best| bounded(objective, Comparison::Less, &(best - &gain)));
        let grounding = Grounding::new(
            theory,
            &theory.premises,
            bounds,
            Some((better.as_ref().unwrap_or(objective), best.is_some())),
        )?;
        match Solver::new(&grounding, false)?.solve(&[]) {
            Some(assignment) => {
                gain = if best.is_some() { &gain + &gain + BigRational::one() } else { gain };
                best = Some(objective.value(&difference, &values(objective, &grounding, &assignment))?);
            }
            None if gain.is_zero() => return Ok(best),
            None => gain = BigRational::zero(),
        }
    }
}

fn values(objective: &Aggregate, grounding: &Grounding, assignment: &Assignment) -> Vec<BigRational> {
    let sets = objective.sets.iter().zip(&grounding.sets);
    sets.map(|(set, members)| {
        let weights = members.iter().filter(|(_, wire)| assignment.holds(*wire)).map(|(weight, _)| weight.clone());
        weights.reduce(|a, b| set.function.combine(&a, &b)).unwrap_or_else(|| set.function.of_nothing())
    })
    .collect()
}

fn count(grounding: &Grounding, limits: Limits) -> Result<BigUint> {
    let mut solver = Solver::new(grounding, false)?;
    let mut next = solver.solve(&[]);
    let (inputs, mut found) = (solver.inputs(), 0);
    while let Some(assignment) = next {
        found += 1;
        if let Some(Ok(count)) = (found == FEW_MODELS).then(|| count_on_a_diagram(grounding, limits)) {
            return Ok(count);
        }
        limits.check_ground(found, "models that are counted one by one")?;
        solver.exclude(&assignment, &inputs);
        next = solver.solve(&[]);
    }
    Ok(BigUint::from(found) << (grounding.circuit.inputs - inputs.len()))
}

fn count_on_a_diagram(grounding: &Grounding, limits: Limits) -> Result<BigUint> {
    let (mut circuit, mut demands) = (grounding.circuit.clone(), grounding.demands.clone());
    circuit.trim(&mut demands);
    let diagrams = &Diagrams::new(Limits { nodes: limits.nodes.min(COUNTING_NODES), ..limits });
    let first = diagrams.add_levels(circuit.inputs);
    let inputs = (first..).take(circuit.inputs).map(|level| diagrams.variable(level));
    let mut nodes: Vec<Bdd> = [Ok(diagrams.constant(false))].into_iter().chain(inputs).try_collect()?;
    let value = |nodes: &[Bdd], wire: Wire| nodes[wire.node()].clone().signed(!wire.is_inverted());
    for &[a, b] in &circuit.gates {
        nodes.push(value(&nodes, a).and(&value(&nodes, b))?);
    }
    let all = demands.iter().try_fold(diagrams.constant(true), |all, &demand| all.and(&value(&nodes, demand)))?;
    all.fold(&|holds| BigUint::from(holds) << grounding.circuit.inputs, &mut |_, high, low| Ok((high + low) >> 1))
}
