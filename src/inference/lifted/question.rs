//! Conditional probabilities, from the plan to their digits.

use indexmap::IndexSet;
use itertools::{Itertools, chain};
use num_rational::BigRational;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::digits::Refinement;
use super::lift::Lifted;
use super::partition::{Crowd, FEW, Partition};
use super::theory::{Mark, Theory};
use super::work::{Budget, Counted, Stop};
use crate::base::bdd::{Bdd, Diagrams, Fold};
use crate::base::diagnostic::{Severity, Span};
use crate::base::limits::{Limits, next_budget};
use crate::base::number::Semiring;
use crate::ground::structure::{Event, Source, Structure};
use crate::inference::problem::Problem;
use crate::inference::task::{Chance, Decline, Obstacle, Signed, Task};
use crate::language::program::{
    Dependencies, Individual, Pred, Program, Role, Tuple, anonymous_count, linear_closures,
};
use crate::logic::egraph::{Plan, Purpose};

/// Classes of up to this many constants are listed after all, if that saves a third variable.
const SEVERAL: usize = 32;
/// What an atom of the program for two individuals costs, and each individual that is told apart.
const STEPS_PER_ATOM: usize = 128;
const STEPS_PER_SINGLE: usize = 8;
/// Before a limit on counting a crowd ends all work, the other methods get turns up to this budget.
const STEPS_BEFORE_A_REFUSAL: u64 = 1 << 22;

type Literal = (Pred, Tuple, bool);

#[derive(Clone, Copy)]
struct Counting<'a> {
    program: &'a Program,
    plan: &'a Plan,
    partition: &'a Partition,
    evidence: &'a [Literal],
    limits: Limits,
    budget: &'a Budget,
    is_exact: bool,
}

pub fn chances(problem: &Problem, partition: &Partition, task: Task, limits: Limits) -> Result<Vec<Chance>, Decline> {
    let Problem { program, plan, goals, sizes, .. } = problem;
    let is_anonymous = |(_, args): &(Pred, Tuple)| anonymous_count(args) > 0;
    if sizes.is_none() && (goals.iter().any(is_anonymous) || matches!(problem.ground_so_far(), Some(None))) {
        return Err(Decline::Inapplicable(None));
    }
    let literal = |&(goal, positive): &Signed| (goals[goal].0, goals[goal].1.clone(), positive);
    let evidence = &task.evidence.iter().map(literal).collect_vec();
    let observed: FxHashSet<_> = evidence.iter().flat_map(|(_, args, _)| args).copied().collect();
    // Instances that differ only in interchangeable constants are counted once.
    let mut queries = IndexSet::<_, FxBuildHasher>::default();
    let number = |(pred, args, positive): Literal| {
        queries.insert_full((pred, partition.canonical(&args, &observed), positive)).0
    };
    let numbers = task.wanted.iter().map(literal).map(number).collect_vec();
    // Impossible evidence is an error even where no query has an instance.
    queries.extend(evidence.first().filter(|_| numbers.is_empty()).cloned());

    let most_steps = (limits.ground as u64).saturating_pow(2);
    let (budget, mut done) = (&Budget::new(limits.steps.min(most_steps)), Vec::new());
    let counting = Counting { program, plan, partition, evidence, limits, budget, is_exact: task.is_exact };
    match counting.in_any_form(&Vec::from_iter(&queries), &mut done) {
        Ok(()) => Ok(numbers.iter().map(|&number| done[number].clone()).collect()),
        Err(Stop::Impossible) => Err(Decline::Impossible),
        Err(Stop::Outside(obstacle)) => Err(Decline::Inapplicable(Some(obstacle))),
        Err(Stop::Grows | Stop::Imprecise) => Err(Decline::Inapplicable(None)),
        Err(Stop::Spent) if limits.steps < most_steps => {
            let forecast = limits.steps.saturating_mul(queries.len() as u64) / (done.len() as u64 + 1);
            Err(Decline::OverBudget(forecast.max(next_budget(limits.steps))))
        }
        Err(Stop::Spent) => {
            let reason =
                format!("it needs more than the limit of {} states, or the square of that in steps", limits.ground);
            Err(Decline::Inapplicable(Some(Obstacle { reason, span: Span::default() })))
        }
        Err(Stop::Error(error)) => Err(match Decline::from(error) {
            Decline::TooLarge(_) if partition.is_large() && limits.steps < STEPS_BEFORE_A_REFUSAL => {
                Decline::OverBudget(STEPS_BEFORE_A_REFUSAL)
            }
            Decline::TooLarge(error) if partition.is_large() => Decline::Refused(error),
            decline => decline,
        }),
    }
}

impl Counting<'_> {
    /// Counts the program as it is, or else with its closures turned round, or else with small classes listed.
    fn in_any_form(&self, queries: &[&Literal], done: &mut Vec<Chance>) -> Counted<()> {
        let Self { program, plan, .. } = *self;
        let dependencies = Dependencies::new(program);
        if let Some(&pred) = plan.planned.iter().find(|&&pred| dependencies.is_on_negative_cycle(pred)) {
            let is_cyclic = |used| dependencies.component(used) == dependencies.component(pred);
            let rule = program[pred].clauses.iter().find(|clause| clause.body.preds().any(is_cyclic));
            return Err(Stop::outside(
                "this recursion has a negation",
                rule.map_or(program[pred].span, |rule| rule.span),
            ));
        }
        let first = self.all(queries, FEW, done);
        if !matches!(first, Err(Stop::Outside(_))) {
            return first;
        }
        for keeps_first in [true, false] {
            let Some(program) = linear_closures(program, &plan.planned, |_| keeps_first) else { break };
            let plan = Plan::new(&program, &Dependencies::new(&program), &plan.planned, Purpose::Finite);
            match (Counting { program: &program, plan: &plan, ..*self }).all(queries, FEW, done) {
                Err(Stop::Outside(_)) => {}
                outcome => return outcome,
            }
        }
        let listed = self.partition.has_class_within(FEW + 1..=SEVERAL).then(|| self.all(queries, SEVERAL, done));
        listed.filter(|outcome| !matches!(outcome, Err(Stop::Outside(_)))).unwrap_or(first)
    }

    /// Goes on with the queries that are not `done`.
    fn all(&self, queries: &[&Literal], few: usize, done: &mut Vec<Chance>) -> Counted<()> {
        let (mut structure, mut atoms) = (Structure::new(self.program, self.plan, self.limits), 0);
        let is_open = |(pred, ..): &&Literal| self.program[*pred].role == Role::Open;
        let on_open: FxHashSet<_> =
            self.evidence.iter().filter(is_open).flat_map(|(_, args, _)| args).copied().collect();
        for query in &queries[done.len()..] {
            let goals = chain![[*query], self.evidence].map(|(pred, args, _)| (*pred, args.clone())).collect_vec();
            let crowd = |marked| self.partition.crowd(goals.iter().map(|(_, args)| args), marked, few);
            let (loners, nobody) =
                (&self.partition.loners(goals.iter().map(|(_, args)| args)) - &on_open, FxHashSet::default());
            let (apart, marked) = (crowd(&nobody), (loners.len() > 1).then(|| crowd(&loners)));
            let mut count = |crowd: &Crowd, budget: &Budget| {
                let lifted = Lifted::new(&mut structure, crowd, &goals)?;
                atoms += lifted.size();
                Limits { steps: u64::MAX, ..self.limits }.check_ground(atoms, "ground atoms")?;
                // A share in a race is for the count alone.
                self.budget.spend((STEPS_PER_ATOM * lifted.size() + STEPS_PER_SINGLE * crowd.singles.len()) as u64)?;
                let nodes =
                    self.limits.nodes.min(usize::try_from(budget.left() / 8).unwrap_or(usize::MAX).max(1 << 14));
                let diagrams = Diagrams::new(Limits { nodes, ..self.limits });
                match (Counting { budget, ..*self }).one(
                    &diagrams,
                    &lifted,
                    crowd,
                    query,
                    done.iter().any(Result::is_ok),
                ) {
                    Err(Stop::Error(error)) if error.severity == Severity::Nodes && nodes < self.limits.nodes => {
                        Err(Stop::Spent)
                    }
                    outcome => outcome,
                }
            };
            let chance = match marked.filter(|crowd| crowd.marked.len() > 1) {
                Some(marked) => self.budget.race([&marked, &apart], count)?,
                None => count(&apart, self.budget)?,
            };
            done.push(chance);
        }
        Ok(())
    }

    /// `is_possible` says that the evidence is known to be.
    fn one(
        &self,
        diagrams: &Diagrams,
        lifted: &Lifted,
        crowd: &Crowd,
        query: &Literal,
        is_possible: bool,
    ) -> Counted<Chance> {
        let is_observed = |event: &Event| {
            self.evidence
                .iter()
                .any(|(pred, args, _)| event.source == Source::Open(*pred) && *event == event.about(args.clone()))
        };
        let (vocabulary, theory, values) = lifted.compiled(diagrams, &is_observed)?;
        if let Some(value) = [false, true].into_iter().find(|&value| is_possible && values[0].is(value)) {
            return Ok(Ok(BigRational::indicator(value == query.2).into()));
        }
        let literal = |((_, args, positive), value): (&Literal, Bdd)| {
            (args.iter().find_map(|each| crowd.marked.get_key_value(each)), value.signed(*positive))
        };
        let literals = chain![[query], self.evidence].zip(values).map(literal).collect_vec();
        let event = |literals: &[(Option<(&Individual, &usize)>, Bdd)]| {
            let mut theory = theory.clone();
            for (bearer, own) in &literals.iter().sorted_by_key(|each| each.0).chunk_by(|each| each.0) {
                let holds = Fold::all(diagrams, true, own.map(|each| Ok(each.1.clone())))?;
                match bearer {
                    Some((_, &kind)) => theory.marks.push(Mark { kind, holds }),
                    None => theory.goal = holds,
                }
            }
            theory.merged(&vocabulary)
        };
        let (part, whole) = (event(&literals)?, event(&literals[1..])?);
        let mut levels = [&part, &whole].into_iter().flat_map(Theory::functions).flat_map(Bdd::support);
        if let Some(open) = levels.find_map(|level| vocabulary.variables[level as usize].chance.clone().err()) {
            return Ok(Err(open));
        }
        let (budget, most_states) = (self.budget, self.limits.ground);
        let mut refinement = Refinement { vocabulary: &vocabulary, budget, most_states, known: FxHashMap::default() };
        let chance = if self.is_exact { refinement.fraction(&part, &whole) } else { refinement.decimal(&part, &whole) };
        chance?.map(Ok).ok_or(Stop::Impossible)
    }
}
