//! Runs the engine with its records switched on.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use num_rational::BigRational;
use rustc_hash::FxHashMap;

use crate::base::bdd::Diagrams;
use crate::base::diagnostic::{Diagnostic, Result, Severity, Span};
use crate::base::limits::Limits;
use crate::ground::structure::{Patterns, Side, Structure, Symmetry};
use crate::language::program::{Aggregate, Dependencies, Pred, Program, Symbol, Threshold};
use crate::language::syntax::Number;
use crate::limit::cover::{Base, Cover, Target};
use crate::limit::sparse;
use crate::limit::stages::{Model, Stage};
use crate::logic::egraph::{Derivation, Plan};
use crate::logic::lfp::{Alpha, Equation, Nested, Thesis, head_names};
use crate::logic::undirected::{Among, without_orders};

/// What a reader can still take in.
const MOST_ATOMS: usize = 300;
const MOST_DISJUNCTS: usize = 40;
const FIRST_STAGES: usize = 16;
/// What is left of a line beside the name of a rule.
const STEP_WIDTH: usize = 72;
const STEPS_BEFORE_A_RESTART: u64 = 1 << 20;

/// The number of a stage, and the equations that it changed.
type ShownStage = (usize, Vec<String>);

pub struct Component {
    pub preds: Vec<String>,
    pub stratum: usize,
    /// The bound on the stages, for a recursive component.
    pub alpha: Option<Alpha>,
    pub negative_cycle: bool,
    pub equations: Vec<String>,
    /// `None` where a formula is too long to write out.
    pub nested: Vec<Option<String>>,
    /// How many stages changed something.
    pub stages_used: usize,
    /// The first stages and the last.
    pub stages: Vec<ShownStage>,
    pub rewritings: Vec<Rewriting>,
    pub limits: Vec<String>,
}

/// One quantifier's way through the e-graph.
pub struct Rewriting {
    pub start: String,
    pub steps: Vec<(&'static str, String)>,
    pub parts: Vec<String>,
}

pub struct Explanation {
    pub open: Vec<String>,
    pub listed: Vec<String>,
    pub components: Vec<Component>,
    pub proportions: Vec<Proportion>,
}

/// A comparison of a proportion with a threshold, and the shares that it met as the stages went on.
pub struct Proportion {
    pub span: Span,
    pub threshold: BigRational,
    pub shares: Vec<BigRational>,
}

pub fn explain(program: &Program, wanted: &[Pred], limits: Limits) -> Result<Explanation> {
    let mut roots = if wanted.is_empty() { program.defined() } else { wanted.to_vec() };
    let mut program = program.clone();
    without_orders(&mut program, Among::Anonymous);
    let program = &if wanted.is_empty() {
        sparse::limit_of_most(program, &mut roots, limits)?.0
    } else {
        sparse::limit(program, &roots, limits)?
    };
    let dependencies = Dependencies::new(program);
    let plan = Plan::explained(program, &dependencies, &roots);
    let (inputs, derived): (Vec<Pred>, Vec<_>) =
        plan.planned.iter().partition(|&&pred| plan.is_listed(pred) || program[pred].clauses.is_empty());
    let names = |listed| {
        inputs
            .iter()
            .filter(|&&pred| plan.is_listed(pred) == listed)
            .sorted()
            .map(|&pred| program.indicator(pred))
            .collect()
    };
    let strata = dependencies.strata(program);
    let heights = dependencies.heights(|_, _| true);
    let order = derived.iter().map(|&pred| dependencies.component(pred)).dedup();
    let order = order
        .sorted_by_key(|&component| (strata[component], heights[component], dependencies.members(component).next()))
        .collect_vec();
    // The lower components fix the order of their coins, which can be ruinous for one above. That then starts afresh.
    let (mut components, mut shares) = (Vec::new(), IndexSet::new());
    while components.len() < order.len() {
        let diagrams = &Diagrams::new(limits);
        let mut tracer = Tracer::new(Model::new(program, &plan, limits, diagrams)?, &dependencies)?;
        for &component in &order[components.len()..] {
            match tracer.component(component, strata[component]) {
                Err(Diagnostic { severity: Severity::Steps(_), .. }) => break,
                explained => components.push(explained?),
            }
            diagrams.allow(STEPS_BEFORE_A_RESTART);
        }
        shares.extend(tracer.model.shares);
    }

    let proportion = |(holds, threshold): (Pred, Threshold)| Proportion {
        span: program.aggregates[&holds].span,
        threshold: threshold.balance(),
        shares: shares
            .iter()
            .filter(|each| (each.0, each.1) == (holds, threshold))
            .map(|each| each.2.clone())
            .collect(),
    };
    let fixed = plan.planned.iter().filter_map(|&pred| program.counted(pred));
    let fixed =
        fixed.filter(|(each, _)| each.is_proportion() && each.bound.is_none()).map(|(each, own)| (each.holds, own));
    let proportions = fixed.chain(shares.iter().map(|each| (each.0, each.1))).map(proportion);
    let proportions = proportions
        .sorted_by_key(|each| each.span.start)
        .unique_by(|each| (each.span, each.threshold.clone()))
        .collect();
    Ok(Explanation { open: names(false), listed: names(true), components, proportions })
}

/// How many witnesses the quantifier of an aggregate stands for.
fn demand((aggregate, threshold): (&Aggregate, Threshold)) -> String {
    if aggregate.bound.is_some() {
        return "for as many as its threshold asks".into();
    }
    if !aggregate.is_proportion() {
        return format!("for at least {}", threshold.need);
    }
    let bound = if threshold.need > 0 { "more than" } else { "at least" };
    format!("for {bound} {} of the first", Number::Real(threshold.balance()))
}

struct Tracer<'a> {
    model: Model<'a>,
    dependencies: &'a Dependencies,
    base: Base<'a>,
    patterns: Rc<Patterns>,
}

impl<'a> Tracer<'a> {
    fn new(mut model: Model<'a>, dependencies: &'a Dependencies) -> Result<Self> {
        let Structure { program, plan, .. } = model.structure;
        let patterns =
            Patterns { symmetry: Symmetry::none(&model.structure.named()?), populations: program.population_count() };
        Ok(Self { model, dependencies, base: Base::new(program, plan), patterns: Rc::new(patterns) })
    }

    fn component(&mut self, component: usize, stratum: usize) -> Result<Component> {
        let program = self.model.structure.program;
        let plan = self.model.structure.plan;
        let dependencies = self.dependencies;
        let members = dependencies.members(component).collect_vec();
        let thesis = Thesis::new(program);
        let equation = |&pred: &Pred| {
            let Equation { body, names } = Equation::of(program, pred);
            let equation = thesis.equation(&program.head(pred), &body, &names);
            program.counted(pred).map_or(equation.clone(), |aggregate| format!("{equation}, {}", demand(aggregate)))
        };
        let nested =
            |&pred: &Pred| {
                if members.iter().any(|member| program.counted(*member).is_some()) {
                    return Some(format!("{}: it counts, so see its S-LFP system", program.indicator(pred)));
                }
                Some(thesis.nested(
                    &*Nested::new(program, dependencies, pred, |used| members.contains(&used), MOST_ATOMS)?,
                    true,
                ))
            };
        let (stages_used, stages) = self.stages(&members)?;
        let mut limits = Vec::new();
        for &pred in &members {
            let ([certain, possible], _) = Target::of(&mut self.model, self.patterns.clone(), pred)?;
            limits.push(self.equation(&certain, Side::Certain)?);
            if certain.values != possible.values {
                // A share may be undefined where no rule needs it.
                if !program[pred].is_helper {
                    self.model.cause(dependencies, pred)?;
                }
                limits.push(self.equation(&possible, Side::Possible)?);
            }
        }
        Ok(Component {
            preds: members.iter().map(|&pred| program.indicator(pred)).collect(),
            stratum,
            alpha: dependencies.components.recursive[component].then(|| Alpha::of(program, dependencies, component)),
            negative_cycle: dependencies.components.negative_cycle[component],
            equations: members.iter().map(equation).collect(),
            nested: members.iter().map(nested).collect(),
            stages_used,
            stages,
            rewritings: plan
                .derivations
                .iter()
                .filter(|each| members.contains(&each.pred) && program.counted(each.pred).is_none())
                .map(|each| rewriting(thesis.within(STEP_WIDTH), each))
                .collect(),
            limits,
        })
    }

    fn stages(&mut self, members: &[Pred]) -> Result<(usize, Vec<ShownStage>)> {
        let mut goals = Vec::new();
        for &pred in members {
            goals.extend(
                self.patterns.possible(&mut self.model.structure, pred)?.into_iter().map(|pattern| (pred, pattern)),
            );
        }
        self.model.stages = Some(Vec::new());
        self.model.solve(&goals)?;
        let is_own = |stage: &Stage| stage.changes.iter().any(|(pred, ..)| members.contains(pred));
        let stages = self.model.stages.take().into_iter().flatten().filter(is_own).collect_vec();
        let mut values = IndexMap::<_, FxHashMap<_, _>>::new();
        let mut shown = Vec::new();
        for (number, Stage { side, changes }) in (1..).zip(&stages) {
            // Each ascent of what is possible starts again from what is certain.
            if *side == Side::Possible && (number == 1 || stages[number - 2].side == Side::Certain) {
                for &pred in members {
                    values.insert(
                        (pred, Side::Possible),
                        values.get(&(pred, Side::Certain)).cloned().unwrap_or_default(),
                    );
                }
            }
            for (pred, pattern, value) in changes {
                values.entry((*pred, *side)).or_default().insert(pattern, value);
            }
            if number <= FIRST_STAGES || number == stages.len() {
                let equation = |pred: Pred| {
                    let own = goals.iter().filter(|(other, _)| *other == pred);
                    let own = own.filter_map(|(_, pattern)| {
                        Some((pattern.clone(), (*values[&(pred, *side)].get(pattern)?).clone()))
                    });
                    self.equation(
                        &Target {
                            pred,
                            arity: self.model.structure.program[pred].arity,
                            values: own.collect(),
                            source: None,
                        },
                        *side,
                    )
                };
                shown.push((
                    number,
                    changes.iter().map(|(pred, ..)| *pred).sorted().dedup().map(equation).collect::<Result<_>>()?,
                ));
            }
        }
        Ok((stages.len(), shown))
    }

    fn equation(&mut self, target: &Target, side: Side) -> Result<String> {
        let program = self.model.structure.program;
        let thesis = Thesis::new(program);
        let head = program.head(target.pred);
        let names = head_names(program, target.pred);
        let prefix = if side == Side::Possible { "possibly " } else { "" };
        // A probabilistic fact is its own limit, and is better shown by its choice than by itself.
        if self.base.contains(Symbol::Pred(target.pred)) {
            return Ok(thesis.equation(&head, &Equation::of(program, target.pred).body, &names));
        }
        let cover = Cover::new(&mut self.model, self.dependencies, &self.base, self.patterns.clone(), target);
        let formula = cover.formula(Vec::new(), MOST_DISJUNCTS)?;
        Ok(match formula {
            Some(formula) => format!("{prefix}{}", thesis.equation(&head, &formula, &names)),
            None => {
                format!("{prefix}{} <- (more than {MOST_DISJUNCTS} disjuncts)", thesis.formula(&head.into(), &names))
            }
        })
    }
}

fn rewriting(thesis: Thesis, Derivation { names, start, steps, parts, .. }: &Derivation) -> Rewriting {
    let start = thesis.formula(start, names);
    let mut shown = Vec::<(_, String)>::new();
    for (rule, formula) in steps {
        let text = thesis.formula(formula, names);
        // A proof can come back to a formula, or only sort it. No reader gains from either.
        match shown.iter().position(|(_, earlier)| *earlier == text) {
            _ if text == start => shown.clear(),
            Some(earlier) => shown.truncate(earlier + 1),
            None => shown.push((*rule, text)),
        }
    }
    Rewriting {
        start,
        steps: shown,
        parts: parts.iter().map(|(atom, body)| thesis.equation(atom, body, names)).collect(),
    }
}
