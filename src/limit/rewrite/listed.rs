//! The clauses that only listed data keeps from being determinate. A large domain does nothing to
//! them, so they are written out, which takes no diagram and is polynomial in the data.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::instances::Instances;
use super::unroll::Unrolling;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::{self, Limits};
use crate::ground::propositional::{Expr, ground};
use crate::ground::structure::Structure;
use crate::language::program::{Arg, Clause, Confined, Dependencies, Formula, Pred, Program, Symbol, Var};
use crate::language::syntax::{Number, is_plain_atom};
use crate::logic::egraph::{Plan, Purpose};

/// A recursion over so few atoms may be shorter as a diagram than as stages.
const FEW_INPUTS: usize = 8;

/// Which arithmetic and which tests mean the same in ProbLog, which computes in doubles, and in every Prolog.
pub struct Portability {
    has_decimals: bool,
    has_only_plain_atoms: bool,
}

impl Portability {
    pub fn of(program: &Program) -> Self {
        let constants = &program.constants;
        let written = if program.builtins.is_empty() { &[] } else { constants.written() };
        Self {
            has_decimals: written
                .iter()
                .any(|&each| matches!(constants.number(each).as_deref(), Some(Number::Real(_)))),
            has_only_plain_atoms: written
                .iter()
                .all(|&each| constants.number(each).is_some() || is_plain_atom(&constants.text(each))),
        }
    }

    pub fn allows(&self, program: &Program, clause: &Clause) -> bool {
        let outcome = clause.outcome.iter().map(|atom| (atom, true));
        clause.body.atoms().chain(outcome).all(|(atom, _)| match atom.symbol {
            Symbol::Builtin(builtin) => match &program[builtin].expressions()[..] {
                [] => self.has_only_plain_atoms && !program.manuscript.misordered.contains(&program[builtin].span),
                sides => sides.iter().all(|side| side.is_portable(self.has_decimals)),
            },
            Symbol::Outcome(choice, _) => {
                !program[choice].is_flexible()
                    || program[choice].weights.iter().all(|weight| weight.uses_only(&["+", "-", "*", "/"]))
            }
            Symbol::Same => !program.manuscript.has_twins,
            Symbol::Pred(_) => true,
        })
    }
}

/// Writes out what it can of the `needed` predicates. Returns the stages of the small recursions, which
/// it leaves as they are, so that the diagrams can compete.
pub fn write_out(program: &mut Program, needed: &[Pred], limits: Limits) -> Result<Vec<(Vec<Pred>, Unrolling)>> {
    let mut small = Vec::new();
    if program.constants.written().is_empty() && program.builtins.is_empty() {
        return Ok(small);
    }
    let dependencies = Dependencies::new(program);
    let portability = Portability::of(program);
    let must_change = |pred, clause: &Clause| {
        dependencies.is_recursive(pred) || !clause.is_determinate() || !portability.allows(program, clause)
    };
    // Only the diagrams can take a helper apart.
    let over_helpers = dependencies.above(program.preds().filter(|&pred| program[pred].is_helper));
    let needed = needed.iter().copied().filter(|pred| !over_helpers.contains(pred)).collect_vec();
    let Some(source) = Source::new(program, &dependencies, &needed, must_change) else { return Ok(small) };
    let mut structure = Structure::new(&source.program, &source.plan, limits);
    for component in source.preds.iter().map(|&pred| dependencies.component(pred)).dedup() {
        let members = dependencies.members(component).collect_vec();
        if !dependencies.is_recursive(members[0]) {
            program[members[0]].clauses = source.written_out(&mut structure, members[0])?;
            continue;
        }
        let Some(unrolling) =
            source.unrolling(&mut structure, &members, dependencies.is_on_negative_cycle(members[0]))?
        else {
            continue;
        };
        match facts(&mut structure, &unrolling)?.filter(|facts| facts.len() <= unrolling.size) {
            Some(facts) => {
                for &pred in &members {
                    program[pred].clauses.clear();
                }
                for (pred, fact) in facts {
                    program.add_clause(pred, fact);
                }
            }
            None if unrolling.inputs() <= FEW_INPUTS => small.push((members, unrolling)),
            None if unrolling.size > limits::CLAUSES * 10 => {
                let message = format!(
                    "the stages of {} need more than the limit of {} goals",
                    program.indicator(members[0]),
                    limits::CLAUSES * 10
                );
                return Err(Diagnostic::limit(
                    message,
                    "ask for other predicates with -p, or for probabilities with `asym prob`",
                )
                .at(program[members[0]].span));
            }
            None => unrolling.install(program),
        }
    }
    Ok(small)
}

/// The program with instances in the place of the clauses whose arithmetic other systems compute
/// differently, wherever its operands are listed.
pub fn with_portable_arithmetic(mut program: Program, limits: Limits) -> Result<Program> {
    let portability = Portability::of(&program);
    let must_change = |_, clause: &Clause| clause.outcome.is_none() && !portability.allows(&program, clause);
    if let Some(source) = Source::new(&program, &Dependencies::new(&program), &program.defined(), must_change) {
        let mut structure = Structure::new(&source.program, &source.plan, limits);
        for &pred in &source.preds {
            program[pred].clauses = source.written_out(&mut structure, pred)?;
        }
    }
    Ok(program)
}

/// The program as it was, with the clauses that can be written out.
struct Source {
    program: Program,
    plan: Plan,
    /// The predicates that have some, lowest first.
    preds: Vec<Pred>,
    /// For each such clause, its condition without `forall`, and its confined variables.
    clauses: FxHashMap<(Pred, usize), (Formula, Vec<Var>)>,
}

impl Source {
    fn new(
        program: &Program,
        dependencies: &Dependencies,
        needed: &[Pred],
        must_change: impl Fn(Pred, &Clause) -> bool,
    ) -> Option<Self> {
        let confined = Confined::new(program, dependencies);
        let mut clauses = FxHashMap::default();
        for &pred in needed {
            for (number, clause) in
                program[pred].clauses.iter().enumerate().filter(|(_, clause)| must_change(pred, clause))
            {
                let body = clause.condition().without_forall();
                let known = confined.variables(&body, &FxHashSet::default());
                let (vars, others): (Vec<_>, Vec<_>) =
                    body.free_variables().into_iter().partition(|var| known.contains(var));
                if others.iter().all(|&var| clause.head.contains(&Arg::Var(var))) && confined.covers(&body, &known) {
                    clauses.insert((pred, number), (body, vars));
                }
            }
        }
        let preds = clauses
            .keys()
            .map(|&(pred, _)| pred)
            .sorted_by_key(|&pred| (dependencies.component(pred), pred))
            .dedup()
            .collect_vec();
        let plan = || Plan::new(program, dependencies, &preds, Purpose::Finite);
        (!preds.is_empty()).then(|| Self { program: program.clone(), plan: plan(), preds: preds.clone(), clauses })
    }

    fn instances<'a>(&'a self, structure: &mut Structure<'a>, pred: Pred, number: usize) -> Result<Option<Instances>> {
        let Some((body, vars)) = self.clauses.get(&(pred, number)) else { return Ok(None) };
        Instances::of(structure, &self.program[pred].clauses[number], body, vars)
    }

    fn written_out<'a>(&'a self, structure: &mut Structure<'a>, pred: Pred) -> Result<Vec<Clause>> {
        let mut clauses = Vec::new();
        for (number, clause) in self.program[pred].clauses.iter().enumerate() {
            match self.instances(structure, pred, number)? {
                Some(instances) => clauses.extend_from_slice(instances.shortest()),
                None => clauses.push(clause.clone()),
            }
        }
        Ok(clauses)
    }

    fn unrolling<'a>(
        &'a self,
        structure: &mut Structure<'a>,
        members: &[Pred],
        has_negation: bool,
    ) -> Result<Option<Unrolling>> {
        let clauses = || {
            members.iter().flat_map(|&pred| self.program[pred].clauses.iter().enumerate().map(move |each| (pred, each)))
        };
        if clauses().any(|(pred, (number, clause))| clause.negated || !self.clauses.contains_key(&(pred, number))) {
            return Ok(None);
        }
        let mut all = Vec::new();
        for &pred in members {
            let instances = (0..self.program[pred].clauses.len()).map(|number| self.instances(structure, pred, number));
            let Some(instances) = instances.collect::<Result<Option<_>>>()? else { return Ok(None) };
            all.push((pred, instances));
        }
        Ok(Unrolling::new(all, has_negation))
    }
}

/// The true atoms of a component, if nothing random decides any of them.
fn facts(structure: &mut Structure, unrolling: &Unrolling) -> Result<Option<Vec<(Pred, Clause)>>> {
    let Some(atoms) = unrolling.ground_atoms() else { return Ok(None) };
    let Some(ground) = ground(structure, None, &atoms)? else { return Ok(None) };
    let mut facts = Vec::new();
    for ((pred, args), value) in atoms.into_iter().zip(ground.goals) {
        let Expr::Constant(holds) = value else { return Ok(None) };
        let head = args.iter().filter_map(|arg| arg.constant()).map(Arg::Const).collect();
        let place = structure.program[pred].clauses[0].span;
        facts.extend(holds.then(|| (pred, Clause::new(head, Formula::TRUE, [].into(), place))));
    }
    Ok(Some(facts))
}
