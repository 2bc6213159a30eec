//! The limit program: a cover for each predicate, as clauses with heads.

use std::rc::Rc;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::helpers::Helper;
use super::{Base, Body, Cover, Target};
use crate::diagnostic::{Diagnostic, Result, Severity, Span};
use crate::diagram::{Diagrams, Store};
use crate::eliminate::{Plan, Purpose, Rewriter, Sort};
use crate::limits::{self, Limits};
use crate::logic::{clause_formula, head_names};
use crate::model::{Model, Patterns};
use crate::print::Situation;
use crate::program::{Arg, Atom, Clause, Dependencies, Formula, Literal, Names, Pred, Program, Role, Symbol, Var};

/// The shape of a limit program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// Flat, but layered for a predicate that would need more than 200 clauses.
    #[default]
    Automatic,
    /// No body mentions a predicate that is defined by rules.
    Flat,
    /// Helper predicates keep the size linear in the decision diagram, and clauses that were
    /// already determinate stay as written.
    Layered,
}

#[derive(Clone, Debug, Default)]
pub struct Request {
    /// What to print. Without any, every defined predicate.
    pub preds: Vec<Pred>,
    pub form: Form,
    /// Whether undefined atoms are an answer, not an error.
    pub undefined: bool,
    pub limits: Limits,
}

/// The input's symbols with new clauses. The choices are still the input's own.
pub struct Limit {
    pub program: Program,
    /// The predicates to print, in order.
    pub preds: Vec<Pred>,
    pub notes: Vec<Diagnostic>,
}

pub fn limit_program(program: &Program, request: &Request) -> Result<Limit> {
    let dependencies = Dependencies::new(program);
    let mut output = program.clone();
    let roots = carry_over(&mut output, &request.preds);
    let plan = Plan::new(program, &dependencies, &roots, Purpose::Limit);
    Store::fitting(&request.limits, 40 * plan.planned.len(), |diagrams| {
        let mut builder = Builder::new(program, &plan, &dependencies, request, diagrams, output.clone())?;
        let mut needed: IndexSet<_> =
            roots.iter().copied().sorted_by_key(|&pred| dependencies.component(pred)).collect();
        let mut printed = FxHashMap::default();
        while let Some(&pred) = needed.get_index(printed.len()) {
            let group = builder.define(pred)?;
            let used =
                group.iter().flat_map(|&member| &builder.output[member].clauses).flat_map(|clause| clause.body.preds());
            needed.extend(used.filter(|&used| used.index() < program.pred_count() && program[used].role != Role::Open));
            printed.insert(pred, group);
        }
        let preds = program
            .defined()
            .into_iter()
            .chain(roots.iter().copied())
            .filter_map(|pred| printed.remove(&pred))
            .flatten()
            .collect();
        Ok(Limit { program: builder.output, preds, notes: builder.notes })
    })
}

/// Keeps the queries and evidence that are about `wanted`, and returns all that must be printed.
fn carry_over(program: &mut Program, wanted: &[Pred]) -> Vec<Pred> {
    if wanted.is_empty() {
        return program.defined();
    }
    let is_wanted = |atom: &Atom| atom.pred().is_some_and(|pred| wanted.contains(&pred));
    program.queries.retain(|query| is_wanted(&query.literal.atom));
    // Without all the evidence, a query would have another answer.
    program.evidence.retain(|evidence| !program.queries.is_empty() || is_wanted(&evidence.literal.atom));
    let conditions = program.queries.iter().flat_map(|query| query.condition.preds());
    let observed = program.evidence.iter().filter_map(|evidence| evidence.literal.atom.pred());
    wanted
        .iter()
        .copied()
        .chain(conditions)
        .chain(observed)
        .filter(|&pred| program[pred].role != Role::Open)
        .unique()
        .collect()
}

/// The user's clauses that can stay as they are.
struct Written {
    bodies: Vec<Body>,
    are_all: bool,
}

struct Builder<'a> {
    program: &'a Program,
    plan: &'a Plan,
    dependencies: &'a Dependencies,
    request: &'a Request,
    model: Model<'a>,
    base: Base<'a>,
    patterns: Rc<Patterns>,
    rewriter: Rewriter,
    output: Program,
    notes: Vec<Diagnostic>,
}

impl<'a> Builder<'a> {
    fn new(
        program: &'a Program,
        plan: &'a Plan,
        dependencies: &'a Dependencies,
        request: &'a Request,
        diagrams: &'a Diagrams,
        output: Program,
    ) -> Result<Self> {
        let model = Model::new(program, plan, request.limits, diagrams)?;
        let (base, patterns, rewriter) =
            (Base::new(program, plan), model.patterns(), Rewriter::new(Purpose::Clauses, false));
        Ok(Self { program, plan, dependencies, request, model, base, patterns, rewriter, output, notes: Vec::new() })
    }

    /// Gives `pred` its clauses, and returns it with the predicates that were made for it.
    fn define(&mut self, pred: Pred) -> Result<Vec<Pred>> {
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
        let (form, name) = (self.request.form, self.program.indicator(target.pred));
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

/// The clauses that the e-graph finds in a definition's quantifier-free part over the base.
pub(super) fn seeds(rewriter: &mut Rewriter, base: &Base, definition: &Formula) -> Vec<Body> {
    let over_base = |part: &&Formula| part.atoms().all(|(atom, _)| base.contains(atom.symbol));
    let mut formula = Formula::or(definition.disjuncts().iter().filter(over_base).cloned());
    if !formula.is_false() && formula.literals().is_none() {
        formula = rewriter.rewrite(&formula, &|_| Sort::Total).0;
    }
    formula.disjuncts().iter().filter_map(Formula::literals).collect()
}

/// Positive atoms before the tests on them, each kind in the order of the user's first mentions.
pub(super) fn in_reading_order(mut body: Body) -> Body {
    body.sort_by_key(|literal| (literal.atom.symbol == Symbol::Same, !literal.positive));
    body
}

/// A clause for a body over the variables `head`, with its equalities folded into the head.
fn clause(head: &[Var], body: Body, names: &Names) -> Clause {
    let mut image = Arg::parameters(names.len());
    let (equalities, rest): (Vec<_>, Vec<_>) =
        body.into_iter().partition(|literal| literal.positive && literal.atom.symbol == Symbol::Same);
    let mut possible = true;
    for equality in equalities {
        let [a, b] = [0, 1].map(|side| equality.atom.args[side].substitute(&|var| image[var.index()]));
        // Variables sort before constants, and a constant or the earlier variable stays.
        let (from, to) = if a.max(b).constant().is_some() { (a.min(b), a.max(b)) } else { (a.max(b), a.min(b)) };
        possible &= from == to || from.constant().is_none();
        image.iter_mut().filter(|arg| **arg == from).for_each(|arg| *arg = to);
    }
    let body =
        Formula::and(in_reading_order(rest).into_iter().map(Formula::from)).substitute(&|var| image[var.index()]);
    let body = if possible { Formula::and(body.conjuncts().iter().unique().cloned()) } else { Formula::FALSE };
    Clause::new(head.iter().map(|var| image[var.index()]).collect(), body, names.clone(), Span::default())
}
