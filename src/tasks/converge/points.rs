//! Computes a curve: the limit if there is one, its proof, and each point exactly or else from random worlds.

use itertools::Itertools;

use super::check::Check;
use super::curve::{Curve, NoLimit, Point, Sampled};
use super::design::{Design, Rung, USUAL_SIZE};
use crate::base::diagnostic::{Diagnostic, Result, Severity};
use crate::base::limits::Limits;
use crate::base::runtime;
use crate::ground::world::mix;
use crate::inference::bounds::{Proof, prove};
use crate::inference::sampling::{self, Sample, Wanted, lacks_probabilities, sample};
use crate::inference::{Inference, Method, Options, Problem, Question, Solved, Variables, is_sizeless};
use crate::language::print::Decimal;
use crate::language::program::{Atom, Dependencies, Parameter, Program};
use crate::limit::sparse::NO_LIMIT;
use crate::logic::egraph::{Plan, Purpose};
use crate::logic::undirected::{Among, ask_as_written, without_orders};

/// After so many sizes at which an exact answer took too long, the greater ones are only sampled.
pub const MOST_FAILURES: usize = 2;
/// An exact point takes no more than a second or two, and the limit ten times that.
pub const STEPS_FOR_A_POINT: u64 = 30_000_000;
pub const STEPS_FOR_THE_LIMIT: u64 = 10 * STEPS_FOR_A_POINT;
/// Above the usual sizes, worlds that nobody asked for are drawn only if each takes no more.
const STEPS_FOR_A_WORLD: u64 = 250_000;

type Exact = (Decimal, Method);

/// A curve under way.
struct Ascent<'a> {
    curve: Curve,
    design: &'a Design,
    /// The question, as it was posed in the limit or at some size.
    inference: &'a Inference,
    check: Option<Check>,
    /// The exact points that took too long.
    failures: usize,
    on_point: &'a mut dyn FnMut(&Curve),
}

/// The curve of the first query. `on_point` hears the curve so far, also while the worlds of a point are drawn.
pub fn curve(program: &Program, design: &Design, on_point: &mut dyn FnMut(&Curve)) -> Result<Curve> {
    let program = &mut program.clone();
    let ties = without_orders(program, Among::Anybody);
    ask_as_written(program, &ties);
    let mut first = program.clone();
    first.queries.truncate(1);
    let roots = first.questioned().filter_map(Atom::pred).collect_vec();
    let plan = Plan::new(&first, &Dependencies::new(&first), &roots, Purpose::Finite);
    lacks_probabilities(&first, plan.planned.iter().copied())?;
    Parameter::require_values(first.open_below(first.asked_about()), "the curve")?;
    let check = design.check.then(|| Check::new(program, design.limits)).transpose()?;

    let grows = !is_sizeless(&first, &plan, Limits { steps: STEPS_FOR_A_POINT, ..design.limits }).unwrap_or(false);
    let rungs = design.ladder.rungs(&first, None)?;
    let (inference, limit) = posed(&first, &rungs, grows, design)?;
    let question = inference.questions.queries.first().ok_or_else(|| too_small(&rungs, "the query"))?;
    let literal = |each: &Question| inference.problem.literal(each.signed());
    let goals = [question].into_iter().chain(&inference.questions.evidence).map(literal).collect_vec();
    let proof = match &limit {
        Err(_) => Err("no limit is known".into()),
        Ok(_) if !grows => Ok(Proof { from: 1.0, slowest: None }),
        Ok(_) => {
            runtime::doing("proving a size");
            prove(&first, &plan, &goals, design.tolerance, design.limits).map_err(|error| error.message)
        }
    };
    let populations = first.populations.iter().map(|&pred| first[pred].name.clone()).filter(|_| !are_alike(&rungs));
    let leads = |&(number, _): &(usize, _)| rungs.iter().all(|rung| rung.sizes.of(number) == rung.size);
    let curve = Curve {
        query: question.subject(&inference.problem),
        limit: limit.as_ref().map(|(value, _)| value.clone()).map_err(without_limit),
        tolerance: design.tolerance,
        proof,
        grows,
        populations: populations.clone().collect(),
        leading: populations.enumerate().filter(leads).map(|(_, name)| name).collect(),
        worlds: design.worlds,
        checked: check.iter().flat_map(|check| &check.preds).map(|&pred| program.indicator(pred)).collect(),
        points: Vec::new(),
        notes: Vec::new(),
    };
    let failures = if design.always_samples { MOST_FAILURES } else { 0 };
    let mut ascent = Ascent { curve, design, inference: &inference, check, failures, on_point };
    ascent.climb(&first, limit.ok())?;
    ascent.require_evidence()?;
    let mut curve = ascent.curve;
    curve.notes.extend(remarks(program, &curve, &program.indicator(goals[0].0)));
    Ok(curve)
}

fn are_alike(rungs: &[Rung]) -> bool {
    rungs.iter().all(|rung| rung.sizes.iter().all_equal())
}

/// The question in the limit, or else at the greatest size; and the limit, or why none is known.
fn posed(program: &Program, rungs: &[Rung], grows: bool, design: &Design) -> Result<(Inference, Result<Exact>)> {
    let pose = |rung: Option<&Rung>, steps| {
        let options = Options::within(Limits { steps, ..design.limits });
        Inference::new(program.clone(), rung.map(|rung| rung.sizes.clone()), options, Variables::Distinct)
    };
    let in_the_limit = match (are_alike(rungs), grows) {
        (false, true) => Err(Diagnostic::note("a limit has all populations grow alike, and these do not", "")),
        (true, true) => pose(None, STEPS_FOR_THE_LIMIT),
        // Listed data alone is often far too hard, and then its only point should not wait long.
        (_, false) => pose(None, STEPS_FOR_A_POINT / if design.always_samples { 8 } else { 2 }),
    };
    let limit = in_the_limit.as_ref().map_err(Clone::clone).and_then(exactly);
    Ok((in_the_limit.or_else(|_| pose(rungs.last(), u64::MAX))?, limit))
}

fn exactly(inference: &Inference) -> Result<Exact> {
    let Solved { answers, method, .. } = inference.answers(&drop)?;
    Ok((answers.into_iter().next().map(|answer| answer.low).unwrap_or_default(), method))
}

/// An error, as the end of a sentence.
pub fn no_limit_reason(error: &Diagnostic) -> String {
    match error.severity {
        Severity::Steps(_) => "it would take too long to compute".into(),
        _ => error.message.trim_start_matches(NO_LIMIT).lines().next().unwrap_or_default().into(),
    }
}

fn without_limit(error: &Diagnostic) -> NoLimit {
    NoLimit { reason: no_limit_reason(error), place: error.labels.first().map(|(span, _)| *span) }
}

fn too_small(rungs: &[Rung], query: &str) -> Diagnostic {
    let message = format!("size {} has too few individuals for {query}", rungs.iter().map(|rung| rung.size).join(", "));
    Diagnostic::input(message, "use larger --sizes")
}

impl Ascent<'_> {
    fn climb(&mut self, program: &Program, limit: Option<Exact>) -> Result<()> {
        let is_asked = self.design.ladder.is_given(program);
        let pattern = &self.inference.problem.goals[self.inference.questions.queries[0].goal].1;
        let is_valid = |rung: &Rung| program.depends_on_size().then(|| rung.sizes.applied(program.clone())).transpose();
        let fits = |rung: &Rung| Problem::fits(pattern, Some(&rung.sizes)) && (is_asked || is_valid(rung).is_ok());
        let rungs =
            self.design.ladder.rungs(program, self.curve.proved_from().or((!self.curve.grows).then_some(1.0)))?;
        let (rungs, skipped): (Vec<_>, Vec<_>) = rungs.into_iter().partition(fits);
        rungs.iter().try_for_each(|rung| is_valid(rung).map(drop))?;
        let too_small = too_small(&skipped, &self.curve.query.label);
        if rungs.is_empty() {
            return Err(too_small);
        }
        self.curve
            .notes
            .extend((is_asked && !skipped.is_empty()).then(|| Diagnostic::note(too_small.message, "it was left out")));
        let mut too_large = None;
        for rung in rungs {
            runtime::doing(format!("computing the probability at size {}", rung.size));
            let steps = if is_asked || rung.size <= USUAL_SIZE {
                u64::MAX
            } else {
                STEPS_FOR_A_WORLD * self.design.worlds as u64
            };
            match self.point(&rung, limit.as_ref(), steps) {
                Ok(point) => self.curve.points.push(point),
                Err(error) if is_asked || error.severity == Severity::Input => return Err(error),
                Err(error) => too_large = too_large.or(Some((rung.size, error))),
            }
            if !self.curve.points.is_empty() {
                (self.on_point)(&self.curve);
            }
        }
        match too_large {
            Some((_, error)) if self.curve.points.is_empty() => return Err(error),
            Some((size, _)) => self.curve.notes.push(Diagnostic::note(
                format!("worlds of size {size} or more were not drawn"),
                "ask for them with --sizes",
            )),
            None => {}
        }
        Ok(())
    }

    /// Its worlds may take so many steps.
    fn point(&mut self, rung: &Rung, limit: Option<&Exact>, steps: u64) -> Result<Point> {
        let (design, at_size) = (self.design, self.inference.at(rung.sizes.clone(), STEPS_FOR_A_POINT)?);
        let exact = match (self.failures < MOST_FAILURES, self.curve.grows) {
            (false, _) => None,
            (true, false) => limit.cloned(),
            (true, true) => self.exact(&at_size),
        };
        let mut point = Point { rung: rung.clone(), exact, sample: Sampled::default(), disagreements: Vec::new() };
        let (seed, limits) = (mix(design.seed, rung.size as u64), Limits { steps, ..design.limits });
        if let Some(check) = &self.check {
            point.disagreements = check.disagreements(&rung.sizes, design.worlds, seed, limits)?;
        }
        if point.exact.is_some() {
            return Ok(point);
        }
        if let Some(first) = self.curve.points.first().filter(|_| !self.curve.grows) {
            return Ok(Point { sample: first.sample, ..point });
        }
        let has_limit = limit.is_some();
        // Where the limit is defined, a small size may still leave some atom undefined, and a warning says so.
        let read = |Sample { tally, undefined, .. }: &Sample| match undefined.clone().filter(|_| !has_limit) {
            Some(error) => Err(error),
            None => Ok(Sampled {
                worlds: tally.worlds(),
                estimate: tally.estimates().map(|all| all[0]),
                undefined: tally.undefined(0),
            }),
        };
        let mut on_round = |sample: &Sample| {
            let mut so_far = self.curve.clone();
            so_far.points.extend(read(sample).map(|sample| Point { sample, ..point.clone() }));
            if !so_far.points.is_empty() {
                (self.on_point)(&so_far);
            }
        };
        let (questions, design) =
            (&at_size.questions, sampling::Design { worlds: Some(design.worlds), seed, threads: usize::MAX, limits });
        let wanted = Wanted::Each(&[questions.queries[0].signed()]);
        point.sample = read(&sample(&at_size.problem, (&questions.observed(), wanted), design, &mut on_round)?)?;
        Ok(point)
    }

    fn exact(&mut self, at_size: &Inference) -> Option<Exact> {
        // For an input error, an atom is undefined or the evidence is impossible, and samples can say so.
        exactly(at_size).inspect_err(|error| self.failures += usize::from(error.severity != Severity::Input)).ok()
    }

    fn require_evidence(&self) -> Result<()> {
        let points = &self.curve.points;
        if points.iter().any(|point| point.exact.is_some() || point.sample.worlds.accepted > 0) {
            return Ok(());
        }
        let largest = self.inference.at(points[points.len() - 1].rung.sizes.clone(), STEPS_FOR_A_POINT)?;
        let message = format!("the evidence was never sampled, in {} worlds at each size", self.design.worlds);
        let help = "draw more with --samples, or compute exactly with `asym prob --size N`";
        Err(largest.impossible_evidence().unwrap_or_else(|| Diagnostic::input(message, help)))
    }
}

fn remarks(program: &Program, curve: &Curve, pred: &str) -> impl Iterator<Item = Diagnostic> + use<> {
    let others = (program.queries.len() > 1).then(|| {
        Diagnostic::note(
            format!("this is the curve of the first query, {}", curve.query.label),
            "choose another with --query",
        )
    });
    let undefined = curve
        .points
        .iter()
        .filter(|point| point.sample.undefined > 0.0)
        .map(|point| format!("{:.4} at size {}", point.sample.undefined, point.rung.size))
        .join(", ");
    let message = format!("{pred} is undefined with probability about {undefined}");
    others.into_iter().chain(
        (!undefined.is_empty()).then(|| Diagnostic::warning(message, "the estimates count only where it is true")),
    )
}
