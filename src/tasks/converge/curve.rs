//! A probability at a ladder of sizes, beside its limit.

use itertools::Itertools;
use num_rational::BigRational;

use super::interval::Estimate;
use super::proof::{Proof, prove};
use super::sampler::{Design, Sample, Sampler, USUAL_SIZE};
use super::worlds::Probe;
use crate::base::diagnostic::{Diagnostic, Result, Severity};
use crate::base::limits::Limits;
use crate::base::runtime;
use crate::ground::world::{Schedule, SparseWorld};
use crate::inference::{Inference, Method, Options, Problem, Question, Variables};
use crate::language::print::{Decimal, Subject, significant};
use crate::language::program::{Atom, Clause, Const, Dependencies, Pred, Program, Role, Sizes};
use crate::limit::cover::Request;
use crate::limit::rewrite::limit_program;
use crate::limit::sparse::{Extent, specialised};
use crate::logic::egraph::{Plan, Purpose};
use crate::logic::undirected::{Among, ask_as_written, without_orders};

/// After so many sizes at which an exact answer took too long, the greater ones are only sampled.
const MOST_FAILURES: usize = 2;
/// An exact point takes no more than a second or two.
const STEPS_FOR_A_POINT: u64 = 30_000_000;
/// The proof is not to take much longer than the limit did.
const PROOF_NODES: usize = 1 << 22;

#[derive(Clone)]
pub struct Point {
    pub size: usize,
    pub exact: Option<(Decimal, Method)>,
    /// It has no worlds if the point is exact, unless they were needed for the check.
    pub sample: Sample,
}

/// The probability of one query at ascending sizes, with its limit and the proof of a size.
#[derive(Clone)]
pub struct Curve {
    pub query: Subject,
    pub limit: f64,
    pub tolerance: f64,
    /// Or why there is none.
    pub proof: Result<Proof, String>,
    pub has_evidence: bool,
    pub checked: Vec<String>,
    pub points: Vec<Point>,
    pub notes: Vec<Diagnostic>,
}

impl Point {
    pub fn estimate(&self) -> Option<Estimate> {
        let exact = self.exact.as_ref().map(|(value, _)| value.double());
        exact.map(|mean| Estimate { mean, low: mean, high: mean }).or(self.sample.estimate)
    }
}

impl Curve {
    /// The limit to so many significant digits, so that a small one does not read as 0.
    pub fn limit_text(&self, digits: usize) -> String {
        significant(&BigRational::from_float(self.limit).unwrap_or_default(), digits)
    }

    /// The smallest size tried from which every point is within the tolerance of the limit.
    pub fn settled_at(&self) -> Option<usize> {
        let is_near =
            |point: &&Point| point.estimate().is_some_and(|each| (each.mean - self.limit).abs() <= self.tolerance);
        self.points.iter().rev().take_while(is_near).last().map(|point| point.size)
    }

    pub fn proved_from(&self) -> Option<f64> {
        self.proof.as_ref().ok().map(|proof| proof.from)
    }
}

/// The curve of the first query. `on_point` hears the curve so far.
pub fn curve(program: &Program, design: &Design, on_point: &mut dyn FnMut(&Curve)) -> Result<Curve> {
    let program = &mut program.clone();
    let ties = without_orders(program, Among::Anybody);
    ask_as_written(program, &ties);
    let program = &*program;
    let dependencies = Dependencies::new(program);
    let checked = program.defined().into_iter().filter(|&pred| design.check && !program.is_listed(pred)).collect_vec();
    let questioned = program.questioned().take(1).chain(program.questioned().skip(program.queries.len()));
    let roots = questioned.filter_map(Atom::pred).chain(checked.iter().copied()).collect_vec();
    let plan = Plan::new(program, &dependencies, &roots, Purpose::Finite);
    require_probabilities(program, &plan)?;
    let sized = program.choices.iter().filter(|choice| choice.depends_on_size()).map(|choice| choice.span);
    if let Some(sized) = sized.chain(program.sized_bounds().map(|each| each.span)).next().filter(|_| design.check) {
        let message =
            "with a size in a probability or a threshold, a program and its limit have no world in common to compare";
        return Err(Diagnostic::input(message, "leave out --check").at(sized));
    }

    let mut first = program.clone();
    first.queries.truncate(1);
    let inference = Inference::new(first, None, Options::within(design.limits), Variables::Distinct)?;
    let limit = inference.answers(&drop)?.0.first().map_or(0.0, |answer| answer.low.double());
    let (problem, question) = (&inference.problem, &inference.questions.queries[0]);
    let literal = |each: &Question| problem.literal(each.signed());
    let goals = [question].into_iter().chain(&inference.questions.evidence).map(literal).collect_vec();
    let named = program.named_individuals()?;
    let rewritten = design.check.then(|| rewritten(program, &checked, &named, design.limits)).transpose()?;

    runtime::doing("proving a size");
    let modest = Limits { nodes: design.limits.nodes.min(PROOF_NODES), ..design.limits };
    let mut curve = Curve {
        query: question.subject(problem),
        limit,
        tolerance: design.tolerance,
        proof: prove(program, &plan, &goals, design.tolerance, modest).map_err(|error| error.message),
        has_evidence: goals.len() > 1,
        checked: checked.iter().map(|&pred| program.indicator(pred)).collect(),
        points: Vec::new(),
        notes: Vec::new(),
    };
    // With one predicate for each time step, the links of a step are a list, and its negations are stratified.
    let is_sparse = inference.problem.program.is_sparse_limit;
    let may_have_steps = is_sparse || !program.populations.is_empty() && !program.builtins.is_empty();
    let extent = if design.check { Extent::All } else { Extent::Asked };
    let in_steps = may_have_steps.then(|| specialised(program, &roots, extent, design.limits).ok().flatten()).flatten();
    let in_steps = in_steps.map(|own| (Plan::new(&own, &Dependencies::new(&own), &roots, Purpose::Finite), own));
    let (drawn_plan, drawn) = in_steps.as_ref().map_or((&plan, program), |(plan, own)| (plan, own));
    let probe = Probe {
        original: Schedule::new(drawn, drawn_plan, &[]),
        rewritten: rewritten.as_ref().map(|(plan, program)| Schedule::new(program, plan, &[])),
        checked,
        is_sparse: is_sparse && SparseWorld::suits(drawn, drawn_plan),
        query: goals[0].clone(),
        evidence: goals[1..].to_vec(),
    };
    let sampler = Sampler { probe, named, populations: program.population_count(), design };
    add_points(&mut curve, &inference, &sampler, on_point)?;
    if curve.points.iter().all(|point| point.estimate().is_none()) {
        let message = format!("the evidence was never sampled, in {} worlds at each size", design.worlds);
        return Err(Diagnostic::input(
            message,
            "draw more with --samples, or compute exactly with `asym prob --size N`",
        ));
    }
    curve.notes.extend(remarks(program, &curve, goals[0].0));
    Ok(curve)
}

fn add_points(
    curve: &mut Curve,
    inference: &Inference,
    sampler: &Sampler,
    on_point: &mut dyn FnMut(&Curve),
) -> Result<()> {
    let (design, program) = (sampler.design, &inference.problem.program);
    let is_asked = !design.sizes.is_empty();
    let sizes = if is_asked { design.sizes.clone() } else { ladder(curve.proved_from()) };
    let is_valid = |size: usize| sampler.at(size, |_| Ok(()));
    let fits = |&size: &usize| {
        Problem::fits(&sampler.probe.query.1, Some(&Sizes::uniform(program, size)))
            && (is_asked || is_valid(size).is_ok())
    };
    let (sizes, skipped): (Vec<_>, Vec<_>) = sizes.into_iter().partition(fits);
    sizes.iter().try_for_each(|&size| is_valid(size))?;
    let too_small = format!("size {} has too few individuals for {}", skipped.iter().join(", "), curve.query.label);
    let largest = *sizes.last().ok_or_else(|| Diagnostic::input(&too_small, "use larger --sizes"))?;
    curve.notes.extend((is_asked && !skipped.is_empty()).then(|| Diagnostic::note(too_small, "it was left out")));
    if is_asked && (design.always_samples || design.check) {
        sampler.check_memory(largest)?;
    }
    let (mut failures, mut too_large) = (if design.always_samples { MOST_FAILURES } else { 0 }, Vec::new());
    for size in sizes {
        runtime::doing(format!("computing the probability at size {size}"));
        let exact = match (failures < MOST_FAILURES)
            .then(|| inference.at(Sizes::uniform(program, size), STEPS_FOR_A_POINT)?.answers(&drop))
        {
            Some(Ok((answers, method))) => answers.into_iter().next().map(|answer| (answer.low, method)),
            // An atom is undefined or the evidence is impossible, and samples can say so.
            Some(Err(error)) if error.severity == Severity::Input => None,
            _ => {
                failures += 1;
                None
            }
        };
        if exact.is_some() && !design.check {
            curve.points.push(Point { size, exact, sample: Sample::default() });
        } else if is_asked || sampler.is_affordable(size) {
            curve.points.push(Point { size, exact, sample: sampler.sample(size)? });
        } else {
            too_large.push(size);
        }
        if !curve.points.is_empty() {
            on_point(curve);
        }
    }
    curve.notes.extend(too_large.first().map(|size| {
        Diagnostic::note(format!("worlds of size {size} or more were not drawn"), "ask for them with --sizes")
    }));
    if curve.points.is_empty() { sampler.check_memory(largest) } else { Ok(()) }
}

/// At most about twenty round sizes, up to the first from which the limit is proved.
fn ladder(proved_from: Option<f64>) -> Vec<usize> {
    let end = proved_from.map_or(USUAL_SIZE as f64, |from| from.clamp(10.0, 1e18));
    let steps: &[usize] = match end {
        ..=1e5 => &[1, 2, 5],
        ..=1e10 => &[1, 3],
        _ => &[1],
    };
    let round = (0..=18).flat_map(|power| steps.iter().map(move |step| step * 10usize.pow(power)));
    round.take_while_inclusive(|&size| (size as f64) < end).collect()
}

/// The limit program, planned for the domain of the original.
fn rewritten(program: &Program, checked: &[Pred], named: &[Const], limits: Limits) -> Result<(Plan, Program)> {
    let limit = limit_program(program, &Request { undefined: true, limits, ..Request::default() })?.program;
    let clauses = checked.iter().flat_map(|&pred| &limit[pred].clauses);
    if let Some(beyond) = clauses.flat_map(Clause::constants).find(|constant| named.binary_search(constant).is_err()) {
        let message = format!(
            "the rules compute {} from a number that they computed, and the domain lacks it",
            limit.constants.text(beyond)
        );
        return Err(Diagnostic::input(message, "bind the operands of `is` with listed facts, or leave out --check"));
    }
    Ok((Plan::new(&limit, &Dependencies::new(&limit), checked, Purpose::Finite), limit))
}

fn require_probabilities(program: &Program, plan: &Plan) -> Result<()> {
    let open = plan.planned.iter().copied().filter(|&pred| program[pred].role == Role::Open).sorted().collect_vec();
    let Some(&first) = open.first() else { return Ok(()) };
    let flags = open.iter().map(|&pred| format!("--random {}=0.5", program.indicator(pred))).join(" ");
    let message =
        format!("worlds cannot be drawn, for the open predicate {} has no probability", program.indicator(first));
    Err(Diagnostic::input(message, format!("give probabilities with {flags}")).at(program[first].span))
}

fn remarks(program: &Program, curve: &Curve, pred: Pred) -> impl Iterator<Item = Diagnostic> + use<> {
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
        .map(|point| format!("{:.4} at size {}", point.sample.undefined, point.size))
        .join(", ");
    let message = format!("{} is undefined with probability about {undefined}", program.indicator(pred));
    others.into_iter().chain(
        (!undefined.is_empty()).then(|| Diagnostic::warning(message, "the estimates count only where it is true")),
    )
}
