//! The named individuals: the written constants, and the numbers that the rules compute from them.
//!
//! They are those of the whole program, so that every query and every command has the same domain.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::smallvec;

use super::support::{Support, Value, Values};
use crate::diagnostic::Result;
use crate::eliminate::{Extension, Plan, Purpose};
use crate::limits::Limits;
use crate::program::{Arg, Builtin, Clause, Const, Dependencies, Formula, Pred, Program, Symbol, Var};

/// In ascending order. A number counts if a derivation that could succeed computes it, be it only
/// for a comparison or under a negation, for a bottom-up evaluator must find it in the domain.
pub fn named_individuals(program: &Program, limits: Limits) -> Result<Vec<Const>> {
    let written = program.constants.written();
    if !program.builtins.iter().any(Builtin::generates) {
        return Ok(written.to_vec());
    }
    let program = &with_sentences_as_rules(program);
    let roots = program.preds().filter(|&pred| !program.is_listed(pred)).collect_vec();
    let plan = &Plan::new(program, &Dependencies::new(program), &roots, Purpose::Finite);
    let mut walk = Walk {
        plan,
        support: Support::new(program, plan, limits),
        inputs: inputs(program, plan),
        numbers: written.iter().copied().filter(|&constant| program.constants.number(constant).is_some()).collect(),
        calls: roots.iter().map(|&pred| (pred, smallvec![Value::Any; program[pred].arity])).collect(),
        visited: FxHashSet::default(),
        found: written.iter().copied().collect(),
    };
    let mut done = 0;
    while let Some((pred, call)) = walk.calls.get_index(done).cloned() {
        limits.check_ground(walk.calls.len(), "ground atoms")?;
        walk.call(pred, call)?;
        done += 1;
    }
    Ok(walk.found.into_iter().collect())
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
    visited: FxHashSet<(Pred, Values)>,
    found: BTreeSet<Const>,
}

impl<'a> Walk<'a> {
    fn call(&mut self, pred: Pred, call: Values) -> Result<()> {
        let definition = &self.plan[pred];
        let answers = self.support.answers(pred, call)?.cloned().collect_vec();
        for answer in answers {
            if !self.visited.insert((pred, answer.clone())) {
                continue;
            }
            self.found.extend(answer.iter().filter_map(|value| value.constant()));
            if let Some(slot) = (0..answer.len()).find(|&slot| self.is_unbound_input(pred, slot, answer[slot])) {
                for &number in &self.numbers {
                    let mut instance = answer.clone();
                    instance[slot] = Value::Named(number);
                    self.calls.insert((pred, instance));
                }
            }
            let row = answer.iter().map(|value| value.constant()).collect::<Option<Vec<_>>>();
            let row = row.and_then(|row| definition.table.position(&row)).map(|row| &definition.rows[row]);
            for body in row.into_iter().chain([&definition.general]) {
                self.formula(pred, body, &answer)?;
            }
        }
        Ok(())
    }

    fn is_unbound_input(&self, pred: Pred, slot: usize, value: Value) -> bool {
        value == Value::Any && self.inputs.contains(&(pred, Var::new(slot)))
    }

    fn could_hold(&mut self, formula: &'a Formula, env: &[Value]) -> Result<bool> {
        Ok(!self.support.witnesses(formula, env.iter().copied())?.is_empty())
    }

    fn formula(&mut self, pred: Pred, formula: &'a Formula, env: &[Value]) -> Result<()> {
        match formula {
            Formula::Atom(atom) => {
                if let Some(used) = atom
                    .pred()
                    .filter(|&used| matches!(self.plan[used].extension, Extension::Derived | Extension::Part))
                {
                    self.calls.insert((used, atom.args.iter().map(|&arg| Value::of(arg, env)).collect()));
                }
            }
            Formula::And(_) if !self.could_hold(formula, env)? => {}
            Formula::Quantified(_, _, body) => {
                let mut witnesses = self.support.witnesses(body, env.iter().copied())?;
                if witnesses.iter().any(|&witness| self.is_unbound_input(pred, env.len(), witness)) {
                    witnesses.extend(self.numbers.iter().copied().map(Value::Named));
                }
                for witness in witnesses.into_iter().unique() {
                    let env = [env, &[witness]].concat();
                    if self.could_hold(body, &env)? {
                        self.found.extend(witness.constant());
                        self.formula(pred, body, &env)?;
                    }
                }
            }
            _ => {
                for child in formula.children() {
                    self.formula(pred, child, env)?;
                }
            }
        }
        Ok(())
    }
}
