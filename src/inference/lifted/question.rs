//! Conditional probabilities, from the plan to their digits.

use std::cell::{Cell, OnceCell, RefCell};

use indexmap::IndexSet;
use itertools::{Itertools, chain};
use num_rational::BigRational;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::digits::Refinement;
use super::lift::Lifted;
use super::observed::{Literal, Observed};
use super::partition::{Crowd, FEW, Partition};
use super::theory::{Theory, Vocabulary};
use super::work::{Budget, Counted, Rivals, Stop};
use crate::base::bdd::{Bdd, Diagrams};
use crate::base::diagnostic::{Severity, Span};
use crate::base::limits::{Limits, next_budget};
use crate::base::number::Semiring;
use crate::base::runtime;
use crate::ground::structure::{Event, Source, Structure};
use crate::inference::problem::Problem;
use crate::inference::task::{Accuracy, Chance, Chances, Decline, Obstacle, Task};
use crate::language::print::Decimal;
use crate::language::program::{
    Dependencies, Individual, Pred, Program, Role, Tuple, anonymous_count, linear_closures,
};
use crate::logic::egraph::{Plan, Purpose};

/// Classes of up to this many constants are listed after all, if that saves a third variable.
const SEVERAL: usize = 32;
/// What an atom of the program for two individuals costs, and each individual that is told apart.
const STEPS_PER_ATOM: usize = 128;
const STEPS_PER_SINGLE: usize = 8;
const STEPS_PER_NODE: u64 = 8;
/// The diagrams have room for so many nodes on any budget.
const FEW_NODES: u64 = 1 << 16;
/// With so many quantifiers about one individual, it is better drawn from the crowd at the end than told apart.
const MANY_FLAGS: usize = 4;
/// What telling individuals apart gets in a race against marking them: as a rule, and where one has so many quantifiers.
const HANDICAPS: [u64; 2] = [4, 32];

#[derive(Clone, Copy)]
pub struct Counting<'a> {
    pub program: &'a Program,
    pub plan: &'a Plan,
    pub partition: &'a Partition,
    pub evidence: &'a [Literal],
    pub limits: Limits,
    pub budget: &'a Budget<'a>,
    pub accuracy: Accuracy,
    /// That of the evidence, once a count has found it.
    pub whole: &'a OnceCell<Decimal>,
}

/// One way to see the individuals of a question, with the query and the evidence as it needs them.
struct View {
    crowd: Crowd,
    literals: Vec<Literal>,
}

pub fn chances(
    problem: &Problem,
    partition: &Partition,
    task: Task,
    limits: Limits,
    rivals: Rivals,
) -> Result<Chances, Decline> {
    let Problem { program, plan, goals, sizes, .. } = problem;
    let is_anonymous = |(_, args): &(Pred, Tuple)| anonymous_count(args) > 0;
    if sizes.is_none() && (goals.iter().any(is_anonymous) || matches!(problem.ground_so_far(), Some(None))) {
        return Err(Decline::Inapplicable(None));
    }
    runtime::doing("counting");
    let evidence = &task.evidence.iter().map(|&signed| problem.literal(signed)).collect_vec();
    let rivals = |wanted| within(limits, wanted).and_then(|most| Some(rivals(wanted)?.min(most)));
    let (budget, whole) = (&Budget::new(&rivals), &OnceCell::new());
    let counting = Counting { program, plan, partition, evidence, limits, budget, accuracy: task.accuracy, whole };
    let observed = Observed::new(partition, evidence, &counting.on_open(), FEW);
    let fixed: FxHashSet<_> = evidence.iter().flat_map(|(_, args, _)| args).copied().collect();
    // Instances that differ only in interchangeable constants are counted once.
    let mut queries = IndexSet::<_, FxBuildHasher>::default();
    let number = |(pred, args, positive): Literal| {
        queries.insert_full((pred, partition.canonical(&observed.canonical(&args), &fixed), positive)).0
    };
    let numbers = task.wanted.iter().map(|&signed| problem.literal(signed)).map(number).collect_vec();
    // Impossible evidence is an error even where no query has an instance.
    queries.extend(evidence.first().filter(|_| numbers.is_empty()).cloned());
    let mut done = Vec::new();
    counting.in_any_form(&Vec::from_iter(&queries), &observed, &mut done).map_err(|stop| declined(stop, limits))?;
    let wanted = numbers.iter().map(|&number| done[number].clone()).collect();
    Ok(Chances { wanted, evidence: whole.get().cloned().unwrap_or_else(|| BigRational::one().into()) })
}

fn most_steps(limits: Limits) -> u64 {
    (limits.ground as u64).saturating_pow(2)
}

/// The most steps that the limits allow, unless more are `wanted`.
pub fn within(limits: Limits, wanted: u64) -> Option<u64> {
    Some(limits.steps.min(most_steps(limits))).filter(|&most| wanted <= most)
}

/// What a stop means to the portfolio.
pub fn declined(stop: Stop, limits: Limits) -> Decline {
    match stop {
        Stop::Impossible => Decline::Impossible,
        Stop::Outside(obstacle) => Decline::Inapplicable(Some(obstacle)),
        Stop::Grows | Stop::Imprecise => Decline::Inapplicable(None),
        Stop::Spent if limits.steps < most_steps(limits) => Decline::OverBudget(next_budget(limits.steps)),
        Stop::Spent => {
            let reason =
                format!("it needs more than the limit of {} states, or the square of that in steps", limits.ground);
            Decline::Inapplicable(Some(Obstacle { reason, span: Span::default() }))
        }
        Stop::Error(error) => error.into(),
    }
}

impl Counting<'_> {
    /// Those of whom an open atom is observed. That coin has no probability, so they are told apart.
    pub fn on_open(&self) -> FxHashSet<Individual> {
        let open = self.evidence.iter().filter(|(pred, ..)| self.program[*pred].role == Role::Open);
        open.flat_map(|(_, args, _)| args).copied().collect()
    }

    pub fn is_observed(&self, event: &Event) -> bool {
        let is_it =
            |(pred, args, _): &Literal| event.source == Source::Open(*pred) && *event == event.about(args.clone());
        self.evidence.iter().any(is_it)
    }

    pub fn refinement<'v>(&'v self, vocabulary: &'v Vocabulary) -> Refinement<'v> {
        Refinement { vocabulary, budget: self.budget, most_states: self.limits.ground, known: FxHashMap::default() }
    }

    /// Counts the program as it is, or else with its closures turned round, or else with small classes listed.
    fn in_any_form(&self, queries: &[&Literal], observed: &Observed, done: &mut Vec<Chance>) -> Counted<()> {
        let Self { program, plan, .. } = *self;
        let first = self.all(queries, observed, FEW, done);
        if !matches!(first, Err(Stop::Outside(_))) {
            return first;
        }
        for keeps_first in [true, false] {
            let Some(program) = linear_closures(program, &plan.planned, |_| keeps_first) else { break };
            let plan = Plan::new(&program, &Dependencies::new(&program), &plan.planned, Purpose::Finite);
            match (Counting { program: &program, plan: &plan, ..*self }).all(queries, observed, FEW, done) {
                Err(Stop::Outside(_)) => {}
                outcome => return outcome,
            }
        }
        let listed =
            self.partition.has_class_within(FEW + 1..=SEVERAL).then(|| self.all(queries, observed, SEVERAL, done));
        listed.filter(|outcome| !matches!(outcome, Err(Stop::Outside(_)))).unwrap_or(first)
    }

    /// Goes on with the queries that are not `done`.
    fn all(&self, queries: &[&Literal], observed: &Observed, few: usize, done: &mut Vec<Chance>) -> Counted<()> {
        let (structure, atoms) = (RefCell::new(Structure::new(self.program, self.plan, self.limits)), Cell::new(0));

        let on_open = self.on_open();
        for query in &queries[done.len()..] {
            // Those who are alone in their literals can be marked, or else told apart.
            let view = |groups: &[Vec<Individual>], evidence: &[Literal], are_marked: bool| {
                let literals = chain![[*query], evidence].cloned().collect_vec();
                let tuples = || literals.iter().map(|(_, args, _)| args);
                let mut marked = if are_marked { &self.partition.loners(tuples()) - &on_open } else { <_>::default() };
                marked.retain(|each| groups.iter().all(|group| group[0] != *each));
                View { crowd: self.partition.crowd(tuples(), &marked, groups, few), literals }
            };
            let (groups, beside) = observed.beside(&query.1);
            let marked = view(&[], self.evidence, true);
            let other = view(&groups, &beside, !groups.is_empty());
            let ways = match marked.crowd.marked.len() {
                0 => None,
                1 if !self.is_deep()
                    || Lifted::new(&mut structure.borrow_mut(), &other.crowd, &other.literals)?.flags()
                        < MANY_FLAGS =>
                {
                    None
                }
                _ => Some([&marked, &other]),
            };
            let is_possible = done.iter().any(Result::is_ok);
            let count = |view: &View, budget: &Budget| {
                let lifted = Lifted::new(&mut structure.borrow_mut(), &view.crowd, &view.literals)?;
                atoms.set(atoms.get() + lifted.size());
                Limits { steps: u64::MAX, ..self.limits }.check_ground(atoms.get(), "ground atoms")?;
                // A turn in a race is for the count alone.
                self.budget
                    .spend((STEPS_PER_ATOM * lifted.size() + STEPS_PER_SINGLE * view.crowd.singles.len()) as u64)?;
                Counting { budget, ..*self }.with_room(&lifted, view, is_possible)
            };
            done.push(match ways {
                Some(ways) => self.budget.race(ways, HANDICAPS[usize::from(marked.crowd.marked.len() == 1)], count)?,
                None => count(&other, self.budget)?,
            });
        }
        Ok(())
    }

    /// Counts on diagrams that get more nodes, and more steps to be built in, only as the budget allows.
    fn with_room(&self, lifted: &Lifted, view: &View, is_possible: bool) -> Counted<Chance> {
        let (mut nodes, most) = (FEW_NODES / 4, self.limits.nodes as u64);
        loop {
            nodes = (nodes * 4).max(self.budget.left() / STEPS_PER_NODE).min(most);
            let steps = if nodes < most { nodes * STEPS_PER_NODE } else { u64::MAX };
            let diagrams = &Diagrams::new(Limits { nodes: nodes as usize, steps, ..self.limits });
            let compiled = lifted.compiled(diagrams, &|event| self.is_observed(event));
            let lacks_steps = matches!(compiled, Err(Stop::Spent));
            let outcome = compiled.and_then(|compiled| {
                self.budget.spend(diagrams.lift_the_limit_on_steps())?;
                self.one(compiled, view, is_possible)
            });
            let lacks_nodes = matches!(&outcome, Err(Stop::Error(error)) if error.severity == Severity::Nodes);
            if nodes == most || !lacks_steps && !lacks_nodes {
                return outcome;
            }
            self.budget.spend(steps)?;
        }
    }

    /// Whether the rules could go through many steps: by their own number, or by that of some named constants.
    fn is_deep(&self) -> bool {
        let parts = self.plan.preds().len() - self.program.pred_count();
        parts >= MANY_FLAGS || parts > 1 && self.program.constants.domain().len() >= MANY_FLAGS
    }

    /// `is_possible` says that the evidence is known to be.
    fn one(&self, compiled: (Vocabulary, Theory, Vec<Bdd>), view: &View, is_possible: bool) -> Counted<Chance> {
        let (vocabulary, theory, values) = compiled;
        if let Some(value) = [false, true].into_iter().find(|&value| is_possible && values[0].is(value)) {
            return Ok(Ok(BigRational::indicator(value == view.literals[0].2).into()));
        }
        let event = |first: usize| {
            view.crowd.event(&vocabulary, &theory, view.literals.iter().zip(&values).skip(first))?.merged(&vocabulary)
        };
        let (part, whole) = (event(0)?, event(1)?);
        if let Some(open) = vocabulary.open_in([&part, &whole]) {
            return Ok(Err(open));
        }
        let mut refinement = self.refinement(&vocabulary);
        let chances = match self.accuracy {
            Accuracy::Printed => refinement.decimal(&part, &whole, Decimal::DIGITS as f64),
            Accuracy::Fine => refinement.decimal(&part, &whole, Accuracy::FINE_DIGITS as f64),
            Accuracy::Exact => refinement.fraction(&part, &whole),
        };
        let [chance, evidence] = chances?.ok_or(Stop::Impossible)?;
        self.whole.get_or_init(|| evidence);
        Ok(Ok(chance))
    }
}
