//! The clauses of one predicate after another, each in the form that suits it.

use std::rc::Rc;

use itertools::Itertools;

use super::body::{clause, seeds};
use super::helpers::Helper;
use super::{Base, Body, Cover, Form, Request, Target};
use crate::diagnostic::{Diagnostic, Result, Severity};
use crate::eliminate::{Plan, Purpose, Rewriter};
use crate::limits::{self};
use crate::logic::{clause_formula, head_names};
use crate::model::{Model, Patterns, Structure};
use crate::print::Situation;
use crate::program::{Dependencies, Formula, Literal, Names, Pred, Program, Symbol, Var};

/// The user's clauses that can stay as they are.
struct Written {
    bodies: Vec<Body>,
    are_all: bool,
}

pub struct Builder<'a> {
    program: &'a Program,
    plan: &'a Plan,
    dependencies: &'a Dependencies,
    request: &'a Request,
    model: Model<'a>,
    base: Base<'a>,
    patterns: Rc<Patterns>,
    rewriter: Rewriter,
    pub output: Program,
    pub notes: Vec<Diagnostic>,
}

impl<'a> Builder<'a> {
    pub fn new(model: Model<'a>, dependencies: &'a Dependencies, request: &'a Request, output: Program) -> Self {
        let Structure { program, plan, .. } = model.structure;
        Self {
            program,
            plan,
            dependencies,
            request,
            base: Base::new(program, plan),
            patterns: model.patterns(),
            model,
            rewriter: Rewriter::new(Purpose::Clauses, false),
            output,
            notes: Vec::new(),
        }
    }

    /// Gives `pred` its clauses, and returns it with the predicates that were made for it.
    pub fn define(&mut self, pred: Pred) -> Result<Vec<Pred>> {
        if self.plan.is_listed(pred) || self.base.is_given(pred) {
            return Ok(vec![pred]);
        }
        let written = self.written(pred);
        if written.are_all && self.request.form == Form::Layered {
            return Ok(self.install(pred, pred, written.bodies, Vec::new()));
        }
        let ([certain, possible], patterns) = match Target::of(&mut self.model, self.patterns.clone(), pred) {
            Err(error) if error.severity == Severity::Limit && written.are_all && self.request.form != Form::Flat => {
                let message = format!(
                    "{} is kept as written: it is determinate, and has too many argument patterns to simplify",
                    self.program.indicator(pred)
                );
                self.notes.push(Diagnostic::note(message, "raise the limit with --max-ground to have it flat"));
                return Ok(self.install(pred, pred, written.bodies, Vec::new()));
            }
            targets => targets?,
        };
        let mut sides = vec![(pred, &certain)];
        if let Some((pattern, value)) =
            possible.values.iter().find(|(pattern, value)| certain.values.get(*pattern) != Some(value))
        {
            let cycle = self.model.cause(self.dependencies, pred)?;
            if !self.request.undefined {
                let undefined =
                    certain.values.get(pattern).map_or(Ok(value.clone()), |certain| value.and_not(certain))?;
                let situation = Situation::smallest(&undefined, |level| self.model.variables.get(level))?;
                let error = situation.undefined(
                    self.program,
                    pred,
                    pattern,
                    "pass --undefined to print the true and the possibly true part",
                );
                return Err(self.dependencies.show_cycle(self.program, cycle, error));
            }
            sides.push((
                self.output.declare_fresh(&format!("{}_possible", self.program[pred].name), certain.arity),
                &possible,
            ));
        }
        let mut group = Vec::new();
        for (head, target) in sides {
            let (bodies, helpers) = self.cover(target, &patterns, &written)?;
            group.extend(self.install(pred, head, bodies, helpers));
        }
        Ok(group)
    }

    fn cover(
        &mut self,
        target: &Target,
        patterns: &Rc<Patterns>,
        written: &Written,
    ) -> Result<(Vec<Body>, Vec<Helper>)> {
        let form = self.request.form;
        let name = self.program.indicator(target.pred);
        let too_many = || {
            Diagnostic::limit(
                format!("{name} needs more than the limit of {} clauses", limits::CLAUSES),
                "use --form layered, or ask for other predicates with -p",
            )
        };
        if form != Form::Layered {
            let seeds = seeds(&mut self.rewriter, &self.base, &self.plan[target.pred].general);
            let most = if form == Form::Flat { limits::CLAUSES } else { limits::FLAT_CLAUSES };
            match Cover::new(&mut self.model, self.dependencies, &self.base, patterns.clone(), target)
                .flat(seeds, most)?
            {
                Some(bodies) => return Ok((bodies, Vec::new())),
                None if form == Form::Flat => return Err(too_many()),
                None => {
                    let message =
                        format!("{name} would need more than {most} flat clauses, so it is printed in layered form");
                    self.notes.push(Diagnostic::note(message, "pass --form flat to have them all"));
                }
            }
        }
        if written.are_all {
            return Ok((written.bodies.clone(), Vec::new()));
        }
        if target.values.values().map(|value| value.size().saturating_sub(2)).any(|nodes| nodes > limits::CLAUSES) {
            return Err(Diagnostic {
                help: "ask for other predicates with -p, or for probabilities with `asym prob`".into(),
                ..too_many()
            });
        }
        Cover::new(&mut self.model, self.dependencies, &self.base, patterns.clone(), target)
            .layered(written.bodies.clone())
    }

    /// The clauses that are determinate already, and that use nothing recursive or undefined.
    fn written(&self, pred: Pred) -> Written {
        let is_settled = |literal: &Literal| match literal.atom.symbol {
            Symbol::Pred(used) => {
                self.dependencies.component(used) != self.dependencies.component(pred)
                    && !self.plan.is_three_valued(used)
            }
            symbol => self.base.contains(symbol),
        };
        let clauses = &self.program[pred].clauses;
        if clauses.iter().any(|clause| clause.negated) {
            return Written { bodies: Vec::new(), are_all: false };
        }
        let formula = Formula::or(
            clauses
                .iter()
                .map(|clause| clause_formula(clause, &clause.head, &mut vec![String::new(); clause.head.len()])),
        );
        let bodies = formula
            .disjuncts()
            .iter()
            .filter_map(Formula::literals)
            .filter(|body| body.iter().all(is_settled))
            .collect_vec();
        Written { are_all: bodies.len() == formula.disjuncts().len(), bodies }
    }

    /// Makes the bodies that cover `pred` the clauses of `head`, and names their helpers.
    fn install(&mut self, pred: Pred, head: Pred, bodies: Vec<Body>, helpers: Vec<Helper>) -> Vec<Pred> {
        let (names, first): (Names, _) = (head_names(self.program, pred).into(), self.plan.preds().len());
        let stem = format!("{}_part", self.output[head].name);
        let mut named =
            helpers.iter().rev().map(|helper| self.output.declare_fresh(&stem, helper.vars.len())).collect_vec();
        named.reverse();
        let own = Helper { vars: (0..names.len()).map(Var::new).collect(), bodies };
        let group = [head].into_iter().chain(named.iter().rev().copied()).collect_vec();
        for (&member, helper) in group.iter().zip([own].into_iter().chain(helpers.into_iter().rev())) {
            let clause = |mut body: Body| {
                for atom in body.iter_mut().map(|literal| &mut literal.atom) {
                    atom.symbol = atom
                        .pred()
                        .and_then(|used| used.index().checked_sub(first))
                        .map_or(atom.symbol, |number| Symbol::Pred(named[number]));
                }
                clause(&helper.vars, body, &names)
            };
            self.output[member].clauses = helper.bodies.iter().cloned().map(clause).collect();
            self.output.define(member);
        }
        group
    }
}
