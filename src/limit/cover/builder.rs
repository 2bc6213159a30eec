//! The clauses of one predicate after another, each in the form that suits it.

use std::rc::Rc;

use itertools::Itertools;

use super::body::{clause, in_reading_order, seeds};
use super::clauses::Helper;
use super::{Base, Body, Cover, Form, Request, Target};
use crate::base::bdd::Bdd;
use crate::base::diagnostic::{Diagnostic, Result, Severity};
use crate::base::limits;
use crate::ground::structure::{Patterns, Situation, Structure};
use crate::language::program::{
    Arg, Atom, Clause, Dependencies, Formula, Literal, Names, Pred, Program, Symbol, Tuple,
};
use crate::limit::stages::{Model, Sealed};
use crate::logic::egraph::{Plan, Purpose, Rewriter};
use crate::logic::lfp::{clause_formula, head_names};

/// The user's clauses that can stay as they are.
struct Written {
    bodies: Vec<Body>,
    are_all: bool,
}

/// Writes the limit's clauses into `output`, a copy of the program that the model is of.
pub struct Builder<'a> {
    pub(super) program: &'a Program,
    plan: &'a Plan,
    pub(super) dependencies: &'a Dependencies,
    request: &'a Request,
    pub model: Model<'a>,
    pub(super) base: Base<'a>,
    pub(super) patterns: Rc<Patterns>,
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
            base: if request.form == Form::Layered { Base::plain(program, plan) } else { Base::new(program, plan) },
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
        if let Some((pattern, undefined)) = self.undefined(&certain, &possible)? {
            let cycle = self.model.cause(self.dependencies, pred)?;
            if !self.request.undefined {
                let situation = Situation::smallest(&undefined, |level| self.model.variables.get(level))?;
                let error = situation.undefined(
                    self.program,
                    pred,
                    &pattern,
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

    /// Whether no atom of `pred` is undefined.
    pub fn is_total(&mut self, pred: Pred) -> Result<bool> {
        let ([certain, possible], _) = Target::of(&mut self.model, self.patterns.clone(), pred)?;
        Ok(self.undefined(&certain, &possible)?.is_none())
    }

    /// A pattern at which the sides differ, and the worlds in which they do.
    fn undefined(&mut self, certain: &Target, possible: &Target) -> Result<Option<(Tuple, Bdd)>> {
        for (pattern, value) in &possible.values {
            let gap = certain.values.get(pattern).map_or(Ok(value.clone()), |certain| value.and_not(certain))?;
            let gap = self.model.unsealed(gap)?;
            if gap.is_satisfiable() {
                return Ok(Some((pattern.clone(), gap)));
            }
        }
        Ok(None)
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
        if self.request.form == Form::Layered || clauses.iter().any(|clause| clause.negated) {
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
        let names: Names = head_names(self.program, pred).into();
        let named = self.install_helpers(head, helpers, &names);
        self.output[head].clauses =
            bodies.into_iter().map(|body| self.clause(&Arg::parameters(names.len()), body, &named, &names)).collect();
        self.output.define(head);
        [head].into_iter().chain(named.into_iter().rev()).collect()
    }

    /// Makes each helper a predicate that is named after `head`.
    pub(super) fn install_helpers(&mut self, head: Pred, helpers: Vec<Helper>, names: &Names) -> Vec<Pred> {
        let stem = format!("{}_part", self.output[head].name);
        let mut named =
            helpers.iter().rev().map(|helper| self.output.declare_fresh(&stem, helper.vars.len())).collect_vec();
        named.reverse();
        for (&pred, Helper { vars, bodies }) in named.iter().zip(helpers) {
            let head = Atom::over(pred, &vars).args;
            self.output[pred].clauses =
                bodies.into_iter().map(|body| self.clause(&head, body, &named, names)).collect();
            self.output.define(pred);
        }
        named
    }

    /// The clause for a body of a cover, whose helpers have become the predicates `named`.
    pub(super) fn clause(&self, head: &[Arg], mut body: Body, named: &[Pred], names: &Names) -> Clause {
        for atom in body.iter_mut().map(|literal| &mut literal.atom) {
            let helper = atom.pred().and_then(|used| used.index().checked_sub(self.plan.preds().len()));
            atom.symbol = helper.map_or(atom.symbol, |number| Symbol::Pred(named[number]));
        }
        clause(head, in_reading_order(body), names)
    }
}
