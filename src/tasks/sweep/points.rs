//! Computes a sweep: each point from one compiled form if that serves, or else afresh, or else from random worlds.

use itertools::Itertools;
use num_rational::BigRational;
use web_time::Instant;

use super::curves::{Point, Series, Sweep};
use super::reuse::Reuse;
use crate::base::diagnostic::{Diagnostic, Result, Severity};
use crate::base::limits::Limits;
use crate::base::runtime;
use crate::inference::{Inference, Method, Options, Problem, Question, Variables, sampling};
use crate::language::print::{Decimal, Subject};
use crate::language::program::{Program, Size, Sizes, Tuple, anonymous_count};
use crate::language::read::Context;
use crate::language::syntax::Number;
use crate::tasks::converge::{MOST_FAILURES, STEPS_FOR_A_POINT, STEPS_FOR_THE_LIMIT, no_limit_reason};
use crate::tasks::parameters::{Trials, needs};

pub struct Design {
    pub parameter: String,
    /// They are finite.
    pub values: Vec<f64>,
    /// None for the limit alone.
    pub sizes: Vec<Size>,
    /// If not, the limit is the program itself, and is not called one.
    pub grows: bool,
    pub always_samples: bool,
    /// All values have one seed, so that the estimates of a curve err alike, and its shape shows.
    pub sampling: sampling::Design,
}

/// The instance of the first query that is followed, with its pattern.
type Instance = (Subject, Tuple);

/// One curve under way.
struct Pass<'a> {
    design: &'a Design,
    trials: Trials<'a>,
    instance: &'a mut Option<Instance>,
    reuse: Option<Reuse>,
    /// The point that was found on the way to that.
    first: Option<(BigRational, Point)>,
    /// The exact points that took too long.
    failures: usize,
}

fn rational(value: f64) -> BigRational {
    Number::shortest(value).unwrap_or_default()
}

/// The sweep of the first query. `on_point` hears it so far.
pub fn sweep(trials: Trials, design: &Design, on_point: &mut dyn FnMut(&Sweep)) -> Result<Sweep> {
    let sizes = design.sizes.iter().map(Some).chain((design.sizes.len() != 1).then_some(None));
    let (mut instance, mut curves) = (None, Vec::new());
    let whole = |curves: &[Series], (query, _): &Instance| Sweep {
        query: query.clone(),
        parameter: design.parameter.clone(),
        values: design.values.clone(),
        curves: curves.into(),
        notes: Vec::new(),
    };
    for size in sizes {
        let trials = Trials { context: Context { size, ..trials.context }, ..trials };
        let failures =
            if design.always_samples && (size.is_some() || design.sizes.is_empty()) { MOST_FAILURES } else { 0 };
        let mut pass = Pass { design, trials, instance: &mut instance, reuse: None, first: None, failures };
        let unsized_name = if design.grows { "limit" } else { "probability" };
        let name = size.map_or(unsized_name.into(), |size| format!("size {size}"));
        let mut series = Series { size: size.cloned(), name, points: Vec::new() };
        pass.compile();
        let mut shown = Instant::now();
        for &value in &design.values {
            runtime::doing(format!("at {} = {value}, {}", design.parameter, series.name));
            series.points.push(pass.point(&rational(value))?);
            // What is shown is made anew each time, which would cost more than quick points do.
            if let Some(instance) =
                pass.instance.as_ref().filter(|_| pass.reuse.is_none() || shown.elapsed().as_millis() > 20)
            {
                on_point(&whole(&[&curves[..], std::slice::from_ref(&series)].concat(), instance));
                shown = Instant::now();
            }
        }
        curves.push(series);
    }
    let refusals = curves.iter().flat_map(|series| &series.points).map(Point::refusal).collect::<Option<Vec<_>>>();
    match (refusals, instance) {
        (None, Some(instance)) => Ok(Sweep { notes: notes(&curves, design), ..whole(&curves, &instance) }),
        (refusals, _) => {
            Err(refusals.and_then(|all| all.get(design.values.len() / 2).copied().cloned()).unwrap_or_else(no_instance))
        }
    }
}

fn no_instance() -> Diagnostic {
    Diagnostic::input("no instance of the first query can hold", "ask about a ground atom, or at a larger size")
}

/// Why there are gaps.
fn notes(curves: &[Series], design: &Design) -> Vec<Diagnostic> {
    let of_curve = |series: &Series| {
        let gaps =
            series.points.iter().zip(&design.values).filter_map(|(point, value)| Some((point.refusal()?, value)));
        let note = |(reason, gaps): (String, itertools::Group<_, _, _>)| {
            let (errors, values): (Vec<&Diagnostic>, Vec<&f64>) = gaps.unzip();
            let values = values.first().into_iter().chain(values.last()).dedup().join(" to ");
            let curve = if design.grows { format!(" ({})", series.name) } else { String::new() };
            let message = format!("no answer for {} = {values}{curve}: {reason}", design.parameter);
            Diagnostic { severity: Severity::Note, message, ..errors[0].clone() }
        };
        gaps.chunk_by(|(error, _)| no_limit_reason(error)).into_iter().map(note).collect_vec()
    };
    curves.iter().flat_map(of_curve).collect()
}

impl Pass<'_> {
    fn read(&self, value: &BigRational, names_all: bool) -> Result<Program> {
        let mut program = self.trials.read(Some((&self.design.parameter, value)), names_all)?;
        program.queries.truncate(1);
        Ok(program)
    }

    /// Looks for a compiled form, at a value that is neither 0 nor 1.
    fn compile(&mut self) {
        let inner = self.design.values.iter().map(|&value| rational(value)).find(|value| !value.is_integer());
        let Some(value) = inner.filter(|_| self.failures < MOST_FAILURES) else { return };
        let Ok(program) = self.read(&value, true) else { return };
        let Ok(Some(inference)) = self.posed(program, needs::for_all_values, STEPS_FOR_THE_LIMIT) else { return };
        match inference.answers(&drop) {
            Ok(solved) => {
                self.first = Some((value, Point::Exact(solved.answers[0].low.clone(), solved.method)));
                self.reuse = Reuse::new(inference.problem, solved, &self.design.parameter);
            }
            Err(error) => self.failures = if error.severity == Severity::Input { 0 } else { MOST_FAILURES },
        }
    }

    /// The question about the one instance. `None` if that cannot hold.
    fn posed(
        &mut self,
        program: Program,
        settled: fn(Program, Option<&Sizes>, Limits) -> Result<Program>,
        steps: u64,
    ) -> Result<Option<Inference>> {
        let (limits, sizes) =
            (self.trials.context.limits, self.trials.context.size.map(|size| size.of(&program)).transpose()?);
        let program = settled(program, sizes.as_ref(), limits)?;
        let mut inference =
            Inference::new(program, sizes, Options::within(Limits { steps, ..limits }), Variables::Any)?;
        let (problem, queries) = (&inference.problem, &inference.questions.queries);
        let pattern = |query: &Question| &problem.goals[query.goal].1;
        if self.instance.is_none() {
            // As for a curve, variables stand for anonymous individuals if they can.
            let first = queries.iter().rev().max_by_key(|query| anonymous_count(pattern(query)));
            *self.instance = first.map(|query| (query.subject(problem), pattern(query).clone()));
        }
        if let Some((subject, _)) =
            self.instance.as_ref().filter(|(_, own)| !Problem::fits(own, problem.sizes.as_ref()))
        {
            return Err(Diagnostic::input(
                format!("there are too few individuals for {}", subject.label),
                "use a larger size",
            ));
        }
        let is_it = |query: &&Question| {
            self.instance.as_ref().is_some_and(|(own, _)| own.label == query.subject(problem).label)
        };
        let Some(query) = queries.iter().find(is_it).cloned() else {
            return inference.impossible_evidence().map_or(Ok(None), Err);
        };
        inference.questions.queries = vec![Question { guard: None, always: true, ..query }];
        Ok(Some(inference))
    }

    /// A value that the program cannot have is an error. Any other refusal leaves a gap.
    fn point(&mut self, value: &BigRational) -> Result<Point> {
        if let Some((_, point)) = self.first.take_if(|(own, _)| own == value) {
            return Ok(point);
        }
        let limits = self.trials.context.limits;
        if let Some((reuse, chance)) = self.reuse.as_ref().and_then(|reuse| Some((reuse, reuse.at(value, limits)?))) {
            return Ok(Point::Exact(chance, reuse.method));
        }
        let program = match self.read(value, false) {
            Err(error) if error.severity == Severity::Unsized => return Ok(Point::Refused(error)),
            program => program?,
        };
        Ok(self.afresh(program).unwrap_or_else(Point::Refused))
    }

    fn afresh(&mut self, program: Program) -> Result<Point> {
        let is_dear = self.reuse.is_some() || self.trials.context.size.is_none();
        let steps = if is_dear { STEPS_FOR_THE_LIMIT } else { STEPS_FOR_A_POINT };
        let Some(inference) = self.posed(program, needs::for_answers, steps)? else {
            return Ok(Point::Exact(Decimal::default(), Method::Grounding));
        };
        if self.failures < MOST_FAILURES {
            match inference.answers(&drop) {
                Ok(solved) => return Ok(Point::Exact(solved.answers[0].low.clone(), solved.method)),
                Err(error) if error.severity == Severity::Input => return Err(error),
                Err(_) => self.failures += 1,
            }
        }
        let estimates = inference.estimates(self.design.sampling, &mut drop)?;
        Ok(Point::Sampled(estimates.queries[0].1, estimates.worlds))
    }
}
