//! The named individuals: the written constants, and the numbers that the rules compute from them.
//!
//! They are those of the whole program, so that every query and every command has the same domain.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::smallvec;

use super::support::Support;
use super::value::{Value, Values};
use crate::diagnostic::{Diagnostic, Result};
use crate::eliminate::{Extension, Plan, Purpose};
use crate::limits::Limits;
use crate::program::{Arg, Atom, Builtin, Clause, Const, Dependencies, Formula, Pred, Program, Symbol, Var};

/// In ascending order. A number counts if a derivation that could succeed computes it, be it only
/// for a comparison or under a negation, for a bottom-up evaluator must find it in the domain.
pub fn named_individuals(program: &Program, limits: Limits) -> Result<Vec<Const>> {
    if !program.builtins.iter().any(Builtin::generates) {
        return Ok(program.constants.written().to_vec());
    }
    let program = with_sentences_as_rules(program);
    named_by(&program, program.preds(), limits)
}

/// The written constants, and the numbers that just these predicates compute.
pub fn named_by(program: &Program, preds: impl Iterator<Item = Pred>, limits: Limits) -> Result<Vec<Const>> {
    let written = program.constants.written();
    let roots = preds.filter(|&pred| !program.is_listed(pred)).collect_vec();
    let plan = &Plan::new(program, &Dependencies::new(program), &roots, Purpose::Finite);
    let mut walk = Walk {
        plan,
        support: Support::new(program, plan, limits),
        inputs: inputs(program, plan),
        numbers: written.iter().copied().filter(|&constant| program.constants.number(constant).is_some()).collect(),
        calls: roots.iter().map(|&pred| (pred, smallvec![Value::Any; program[pred].arity])).collect(),
        found: written.iter().copied().collect(),
    };
    let mut done = 0;
    while let Some((pred, call)) = walk.calls.get_index(done).cloned() {
        let walked = limits.check_ground(walk.calls.len(), "ground atoms").and_then(|()| walk.call(pred, &call));
        walked.map_err(|error| blamed(program, plan[pred].owner, error))?;
        done += 1;
    }
    Ok(walk.found.into_iter().collect())
}

/// Points a limit that has no place of its own at the predicate whose numbers reached it.
fn blamed(program: &Program, pred: Pred, error: Diagnostic) -> Diagnostic {
    if !error.labels.is_empty() {
        return error;
    }
    let message = format!("{}, in listing the numbers that {} computes", error.message, program.indicator(pred));
    let help = "they are part of the domain, so bound them with between/3, or raise the limit with --max-ground";
    Diagnostic::limit(message, help).at(program[pred].span)
}

fn with_sentences_as_rules(program: &Program) -> Program {
    let axioms = program.axioms.iter().map(|axiom| (axiom.sentence.clone(), &axiom.names, axiom.span));
    let conditions = program.queries.iter().map(|query| (query.condition.clone(), &query.names, query.span));
    let mut extended = program.clone();
    for (body, names, span) in axioms.chain(conditions) {
        let pred = extended.declare_hidden("sentence", 0, span);
        extended.add_clause(pred, Clause::new(Vec::new(), body, names.clone(), span));
    }
    extended
}

/// The variables of each definition from which it computes a number, itself or through a call.
fn inputs(program: &Program, plan: &Plan) -> FxHashSet<(Pred, Var)> {
    let mut inputs = FxHashSet::default();
    for members in &plan.components.members {
        loop {
            let before = inputs.len();
            for pred in members.iter().copied().map(Pred::new) {
                for (atom, _) in plan[pred].general.atoms() {
                    let is_input = |position: usize| match atom.symbol {
                        Symbol::Builtin(builtin) => program[builtin].generates() && position > 0,
                        Symbol::Pred(used) => inputs.contains(&(used, Var::new(position))),
                        _ => false,
                    };
                    let args =
                        (0..atom.args.len()).filter(|&position| is_input(position)).map(|position| atom.args[position]);
                    let vars = args.filter_map(Arg::variable).collect_vec();
                    inputs.extend(vars.into_iter().map(|var| (pred, var)));
                }
            }
            if inputs.len() == before {
                break;
            }
        }
    }
    inputs
}

struct Walk<'a> {
    plan: &'a Plan,
    support: Support<'a>,
    inputs: FxHashSet<(Pred, Var)>,
    /// What an input that no goal binds is tried on. Computed numbers are not among these, or else
    /// `S is T + 1` would never end.
    numbers: Vec<Const>,
    calls: IndexSet<(Pred, Values), FxBuildHasher>,
    found: BTreeSet<Const>,
}

impl<'a> Walk<'a> {
    fn call(&mut self, pred: Pred, call: &[Value]) -> Result<()> {
        let definition = &self.plan[pred];
        let pattern = call.iter().map(|value| value.constant()).collect_vec();
        for (row, _) in definition.table.matching(&pattern) {
            self.formula(pred, &definition.rows[row], &[])?;
        }
        self.formula(pred, &definition.general, call)
    }

    /// Both truth values of a formula must come out right, so a negation is walked like the rest.
    fn formula(&mut self, pred: Pred, formula: &'a Formula, env: &[Value]) -> Result<()> {
        match formula {
            Formula::Atom(_) | Formula::And(_) => self.conjunction(pred, formula, env),
            Formula::Quantified(_, _, body) => self.conjunction(pred, body, &[env, &[Value::Any]].concat()),
            Formula::Or(_) | Formula::Not(_) => {
                formula.children().iter().try_for_each(|child| self.formula(pred, child, env))
            }
        }
    }

    fn conjunction(&mut self, pred: Pred, body: &'a Formula, env: &[Value]) -> Result<()> {
        for solution in self.support.solutions(body, env)? {
            self.found.extend(solution.iter().filter_map(|value| value.constant()));
            for goal in body.conjuncts() {
                match goal.literal() {
                    Some((atom, _)) => self.atom(atom, &solution),
                    None => self.formula(pred, goal, &solution)?,
                }
            }
            let is_unbound_input =
                |var: &Var| solution[var.index()] == Value::Any && self.inputs.contains(&(pred, *var));
            let mut direct =
                body.conjuncts().iter().filter_map(Formula::literal).flat_map(|(atom, _)| atom.variables());
            let Some(input) = direct.find(is_unbound_input) else { continue };
            for number in self.numbers.clone() {
                let mut instance = solution.clone();
                instance[input.index()] = Value::Named(number);
                self.conjunction(pred, body, &instance)?;
            }
        }
        Ok(())
    }

    fn atom(&mut self, atom: &Atom, env: &[Value]) {
        if let Some(pred) = atom.pred()
            && matches!(self.plan[pred].extension, Extension::Derived | Extension::Part)
        {
            self.calls.insert((pred, atom.args.iter().map(|&arg| Value::of(arg, env)).collect()));
        }
    }
}
