//! The likelihood of the examples, as a product.
//!
//! As a rule, the atoms of all examples are grounded once, each example falls into parts, and each part that is new is
//! compiled. Where that is costly, the portfolio gets turns at the whole example, and may find that counting does it.

use std::cell::Cell;

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::cohort::{Case, Cohort};
use super::obstacles::{self, Knot};
use super::recount::Recount;
use super::unknowns::Unknowns;
use crate::base::diagnostic::{Diagnostic, Result, Severity};
use crate::base::limits::{self, Limits};
use crate::base::runtime;
use crate::ground::propositional::{Part, Splitter};
use crate::ground::structure::{Distribution, Source, Toss};
use crate::inference::{self, Compiled, Inference, Options, Problem, Questions, Variables};
use crate::language::program::{ChoiceId, Const, Program, Role};
use crate::language::read::Example;

/// The steps of the first turn, and by how much each later one is longer.
const FIRST_TURN: u64 = 1 << 20;
const GROWTH: u64 = 4;
/// Grounding gets so many more for each atom of the examples.
const STEPS_PER_GOAL: u64 = 1 << 12;
/// After a turn of this length, the user hears what stands in the way.
const LONG_TURN: u64 = 1 << 24;

/// A compiled weight, and how often it is in the product.
pub struct Factor {
    pub compiled: Compiled,
    /// That of each of its distributions.
    pub laws: Vec<usize>,
    pub count: usize,
}

#[derive(Default)]
pub struct Factors {
    pub unknowns: Unknowns,
    parts: IndexMap<(Part, Vec<usize>), Factor, FxBuildHasher>,
    wholes: Vec<Factor>,
    pub recounts: Vec<Recount>,
    /// The open predicates that the examples observe. The likelihood is conditional on those.
    pub given: IndexSet<String>,
}

/// The ground program of a cohort.
enum Grounding {
    /// It was tried with so many steps.
    Begun(u64),
    Done(Box<Splitter>),
    /// There is none that can be split, perhaps because of a limit.
    Lacking,
}

/// The work on one cohort.
struct Builder<'a> {
    factors: &'a mut Factors,
    cohort: &'a Cohort,
    /// The goal of each atom, and the problem, unless it has sparse relations in the limit.
    posed: Option<(Problem, Questions)>,
    grounding: Grounding,
    laws: FxHashMap<(ChoiceId, Vec<Option<Const>>), usize>,
    /// What made the last part too costly.
    knot: Option<Knot>,
    limits: Limits,
    tell: &'a dyn Fn(Diagnostic),
}

impl Factors {
    pub fn of(cohorts: &[Cohort], limits: Limits, tell: &dyn Fn(Diagnostic)) -> Result<Self> {
        let (mut factors, mut impossible) = (Self::default(), Vec::new());
        for cohort in cohorts {
            let mut builder = Builder::new(&mut factors, cohort, limits, tell)?;
            for case in &cohort.cases {
                if !builder.add(case)? {
                    impossible.push((cohort, &case.example));
                }
            }
        }
        impossible.sort_by_key(|(_, example)| example.span);
        let Some((&first, others)) = impossible.split_first() else { return Ok(factors) };
        Err(obstacles::impossible(first, &others.iter().map(|(_, example)| *example).collect_vec(), limits))
    }

    pub fn compiled(&self) -> impl Iterator<Item = &Factor> {
        self.parts.values().chain(&self.wholes)
    }
}

impl<'a> Builder<'a> {
    fn new(factors: &'a mut Factors, cohort: &'a Cohort, limits: Limits, tell: &'a dyn Fn(Diagnostic)) -> Result<Self> {
        let Cohort { program, sizes, .. } = cohort;
        if cohort.is_endless {
            obstacles::require_fit_for_the_limit(program)?;
        }
        let is_sparse = sizes.is_none() && program.depends_on_size();
        let posed =
            (!is_sparse).then(|| Questions::pose(program.clone(), sizes.clone(), limits, Variables::Any, |_| false));
        let (posed, grounding) = (posed.transpose()?, Grounding::Begun(0));
        Ok(Self { factors, cohort, posed, grounding, laws: FxHashMap::default(), knot: None, limits, tell })
    }

    /// Whether the example is possible.
    fn add(&mut self, case: &Case) -> Result<bool> {
        let (example, tell, is_told) = (&case.example, self.tell, Cell::new(false));
        let hinder = |note: Diagnostic| {
            if !is_told.replace(true) {
                tell(note.label(example.span, example.name.clone()));
            }
        };
        // What has put each of the two ways out of the running.
        let (mut steps, mut of_parts, mut of_whole) = (FIRST_TURN, None, None);
        self.knot = None;
        while of_parts.is_none() || of_whole.is_none() {
            runtime::still_doing(format!("compiling {}", example.name));
            if of_parts.is_none() {
                match self.by_parts(case, self.turn(steps, of_whole.is_none())) {
                    Ok(Some(is_possible)) => return Ok(is_possible),
                    Ok(None) => of_parts = Some(None),
                    Err(error) if error.is_out_of_steps() => {}
                    Err(error) if error.is_limit() => of_parts = Some(Some(error)),
                    Err(error) => return Err(error),
                }
            }
            if steps >= LONG_TURN || of_whole.is_some() {
                let has_unseen = self.cohort.sizes.as_ref().is_some_and(|sizes| sizes.largest() > 0);
                self.knot = self.knot.take().or_else(|| Knot::below_evidence(&self.cohort.program));
                self.knot.iter().map(|knot| knot.note(example, has_unseen)).for_each(hinder);
            }
            steps = steps.saturating_mul(GROWTH);
            if of_whole.is_none() {
                match self.as_a_whole(case, self.turn(steps, of_parts.is_none() || steps <= LONG_TURN), &hinder) {
                    Ok(is_possible) => return Ok(is_possible),
                    Err(error) => of_whole = Some(error).filter(|error| !error.is_out_of_steps()),
                }
            }
        }
        let errors = [of_whole, of_parts.flatten()].into_iter().flatten();
        let error = errors.find_or_first(Diagnostic::is_limit).expect("the whole has failed");
        Err(if error.is_limit() { obstacles::out_of_reach(error, example, self.knot.as_ref()) } else { error })
    }

    fn turn(&self, steps: u64, has_an_end: bool) -> Limits {
        Limits { steps: if has_an_end { steps } else { u64::MAX }, ..self.limits }
    }

    fn ground(&mut self, limits: Limits) -> Result<()> {
        let (Grounding::Begun(tried), Some((problem, _))) = (&mut self.grounding, &self.posed) else { return Ok(()) };
        if limits.steps <= std::mem::replace(tried, limits.steps.max(*tried)) {
            return Err(limits::out_of_steps(*tried));
        }
        let limits =
            Limits { steps: limits.steps.saturating_add(STEPS_PER_GOAL * problem.goals.len() as u64), ..limits };
        let direct = problem.ground_afresh(limits);
        self.grounding = match if matches!(direct, Ok(None)) { problem.ground_rewrite(limits) } else { direct } {
            Err(error) if error.is_out_of_steps() => Grounding::Begun(limits.steps),
            // The portfolio has other ways, and says what is wrong if there is none.
            ground => ground
                .ok()
                .flatten()
                .and_then(Splitter::new)
                .map_or(Grounding::Lacking, |own| Grounding::Done(own.into())),
        };
        match (&self.grounding, &self.posed) {
            (&Grounding::Begun(tried), _) => Err(limits::out_of_steps(tried)),
            // A key that the evidence makes idle still gets its clause.
            (Grounding::Done(splitter), Some((Problem { program, .. }, _))) => {
                let is_keyed = |choice: ChoiceId| program[choice].weights.keyed().is_some();
                let mut keyed =
                    splitter.ground.tosses.iter().filter(|toss| toss.event.source.choice().is_some_and(is_keyed));
                let example = &self.cohort.cases[0].example;
                keyed.try_for_each(|toss| {
                    law_of(toss, (program, example), &mut self.factors.unknowns, &mut self.laws).map(drop)
                })
            }
            _ => Ok(()),
        }
    }

    /// Whether the example is possible. `None` if it cannot be split.
    fn by_parts(&mut self, Case { example, count }: &Case, limits: Limits) -> Result<Option<bool>> {
        self.ground(limits)?;
        let (Grounding::Done(splitter), Some((problem, questions))) = (&self.grounding, &self.posed) else {
            return Ok(None);
        };
        let evidence =
            example.observations.iter().map(|own| (questions.evidence[own.atom].goal, own.value)).collect_vec();
        let Some(parts) = splitter.split(&evidence) else { return Ok(Some(false)) };
        let (Factors { unknowns, parts: known, given, .. }, program) = (&mut *self.factors, &problem.program);
        let mut numbers = Vec::new();
        for (part, events) in parts {
            let law =
                |&first: &usize| law_of(&splitter.ground.tosses[first], (program, example), unknowns, &mut self.laws);
            let key = (part, events.iter().map(law).try_collect::<_, Vec<_>, _>()?);
            if let Some(number) = known.get_index_of(&key) {
                numbers.push(number);
                continue;
            }
            let (ground, evidence) = splitter.program(&key.0, &events)?;
            let compiled = inference::compile(problem, &ground, [&evidence, &[]], inference::Demand::Compiled, limits);
            let Some(compiled) = compiled.inspect_err(|_| self.knot = Knot::of(&key.0, program))? else {
                return Ok(Some(false));
            };
            let laws = key.1.clone();
            numbers.push(known.insert_full(key, Factor { compiled, laws, count: 0 }).0);
        }
        for number in numbers {
            known[number].count += count;
        }
        for toss in evidence.iter().filter_map(|&(goal, _)| splitter.open_coin(&splitter.ground.goals[goal])) {
            if let Source::Open(pred) = toss.event.source {
                given.insert(program.indicator(pred));
            }
        }
        Ok(Some(true))
    }

    /// Whether the example is possible.
    fn as_a_whole(
        &mut self,
        Case { example, count }: &Case,
        limits: Limits,
        hinder: &dyn Fn(Diagnostic),
    ) -> Result<bool> {
        let (program, sizes) = (self.cohort.program_for(example), self.cohort.sizes.clone());
        let inference = Inference::new(program.clone(), sizes.clone(), Options::within(limits), Variables::Any)?;
        let solved = match inference.answers(hinder) {
            Err(error) if error.severity == Severity::Input && inference.is_impossible() => {
                return Ok(false);
            }
            solved => solved?,
        };
        runtime::still_doing(format!("compiling {}", example.name));
        if solved.evidence.is_none() {
            let below = inference.problem.dependencies.below(inference.problem.program.asked_about());
            let open = below.into_iter().find(|&pred| inference.problem.program[pred].role == Role::Open);
            return Err(obstacles::unobserved_open(
                &inference.problem.program,
                open.expect("that is why it is unknown"),
                example,
            ));
        }
        let Factors { unknowns, wholes, recounts, .. } = &mut *self.factors;
        let Some((compiled, _)) = solved.compiled.filter(|_| self.posed.is_some()) else {
            let method = self.posed.as_ref().map(|_| solved.method);
            recounts.push(Recount::new(program, sizes, method, *count, self.limits, unknowns)?);
            return Ok(true);
        };
        let program = &inference.problem.program;
        let law = |Distribution { source, arguments, .. }: &Distribution| match *source {
            Source::Choice(choice) => unknowns.law(program, &program[choice], arguments),
            Source::Open(pred) => Err(obstacles::unobserved_open(program, pred, example)),
        };
        let laws = compiled.biases.distributions().iter().map(law).try_collect()?;
        wholes.push(Factor { compiled, laws, count: *count });
        Ok(true)
    }
}

/// The law of an event. Those that are `known` are by the arguments that matter.
fn law_of(
    toss: &Toss,
    (program, example): (&Program, &Example),
    unknowns: &mut Unknowns,
    known: &mut FxHashMap<(ChoiceId, Vec<Option<Const>>), usize>,
) -> Result<usize> {
    let choice = match toss.event.source {
        Source::Choice(choice) => choice,
        Source::Open(pred) => return Err(obstacles::unobserved_open(program, pred, example)),
    };
    let arguments = toss.event.args.iter().filter(|_| program[choice].shows_arguments()).map(|arg| arg.constant());
    let key = (choice, arguments.collect_vec());
    if let Some(&law) = known.get(&key) {
        return Ok(law);
    }
    let law = unknowns.law(program, &program[choice], &key.1)?;
    known.insert(key, law);
    Ok(law)
}
