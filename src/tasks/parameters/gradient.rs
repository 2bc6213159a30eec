//! The slope of each answer in each parameter, in the way that suits each.

use std::cell::OnceCell;

use itertools::Itertools;
use num_rational::BigRational;
use rustc_hash::{FxHashMap, FxHashSet};

use super::backward::Backward;
use super::slope::Slope;
use super::trials::{Trials, not_compiled_in};
use super::{differences, needs};
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::base::number::{Semiring, Wide};
use crate::base::runtime;
use crate::inference::{Accuracy, Inference, Method, Options, Problem, Solved, Variables};
use crate::language::print::Decimal;
use crate::language::program::{Dependencies, Parameter, Program, places_below};

/// The right digits of an answer in doubles, and of one that rests on rounded numbers.
const DIGITS: i64 = 14;
const ROUGH_DIGITS: i64 = 12;
/// Of those that are fine, a few go in sums and in the step from rationals to floating point.
const FINE_DIGITS: i64 = Accuracy::FINE_DIGITS - 5;
/// A table can have thousands of probabilities that are 0 or 1, and each takes answers of its own.
const MOST_EXTREMES: usize = 32;

#[derive(Clone)]
pub struct Gradients {
    /// For each answer, its slope in each parameter.
    pub slopes: Vec<Vec<Slope>>,
    pub notes: Vec<Diagnostic>,
}

/// The answers again, for other values.
struct Nearby<'a> {
    problem: &'a Problem,
    solved: &'a Solved,
    options: Options,
    trials: Trials<'a>,
    /// The parameters in probabilities that are rounded.
    rounded: FxHashSet<usize>,
    /// The answers at the program's own values, to many digits.
    fine: OnceCell<Option<Vec<Wide>>>,
}

/// For a problem whose parameters are named, and that was `solved` with these `options`.
pub fn gradients(problem: &Problem, solved: &Solved, options: Options, trials: Trials) -> Gradients {
    runtime::doing("computing slopes");
    let (program, written) = (&problem.program, problem.sized.as_ref().unwrap_or(&problem.program));
    let parameters = &program.manuscript.parameters;
    let mut lost = not_compiled_in(problem, solved.method);
    let found =
        solved.compiled.as_ref().filter(|_| lost.len() < parameters.all.len()).and_then(|(compiled, literals)| {
            let backward = Backward::new(compiled, program);
            lost.extend(&backward.lost);
            literals.iter().map(|&literal| backward.slopes(literal)).collect::<Option<Vec<_>>>()
        });
    let is_found = found.is_some();
    let mut slopes = found.unwrap_or_else(|| vec![vec![Slope::Zero; parameters.all.len()]; solved.answers.len()]);

    // A head moves the others of its disjunction, unless they are 0.
    let is_followed = |each: &Parameter| is_found && !lost.contains(&each.number);
    let moves = |each: &&Parameter| {
        let others = each.group.iter().flat_map(|&group| &parameters.groups[group]).map(|&head| &*parameters.all[head]);
        !each.is_open
            && (!is_followed(each) || others.filter(|own| !own.value.is_integer()).any(|own| !is_followed(own)))
    };
    let mut left = parameters.iter().filter(moves).collect_vec();
    if !left.is_empty() {
        let reach = Reach::new(written);
        left.retain(|each| reach.includes(each, written));
    }
    let is_extreme = |each: &Parameter| program.manuscript.extreme.contains(&each.number);
    let extremes = left.iter().filter(|each| is_extreme(each)).count();
    let weights = written.choices.iter().filter(|_| !left.is_empty()).flat_map(|choice| choice.weights.iter());
    let rounded =
        weights.filter(|weight| !weight.is_rational()).flat_map(|own| own.parameters()).map(|own| own.number).collect();
    let nearby = Nearby { problem, solved, options, trials, rounded, fine: OnceCell::new() };
    let mut unknown = Vec::new();
    for &parameter in &left {
        let is_skipped = extremes > MOST_EXTREMES && is_extreme(parameter);
        let own = if is_skipped { vec![Slope::Unknown; slopes.len()] } else { nearby.slopes(parameter) };
        unknown.extend((!is_skipped && own.iter().any(|slope| matches!(slope, Slope::Unknown))).then_some(parameter));
        for (all, slope) in slopes.iter_mut().zip(own) {
            all[parameter.number] = slope;
        }
    }
    Gradients { slopes, notes: notes(&unknown, extremes) }
}

fn notes(unknown: &[&Parameter], extremes: usize) -> Vec<Diagnostic> {
    let jump = |each: &&Parameter| {
        let message =
            format!("no slope was found in {}: the answer jumps or bends here, or has no value nearby", each.name);
        Diagnostic::note(message, format!("see it with `asym sweep --vary {}=FROM:TO:POINTS`", each.name)).at(each.span)
    };
    let message =
        format!("{extremes} probabilities are 0 or 1, and such get slopes only if there are at most {MOST_EXTREMES}");
    let skipped = Diagnostic::note(message, "give the one that you care about another value, with --set");
    unknown.iter().map(jump).chain((extremes > MOST_EXTREMES).then_some(skipped)).collect()
}

/// What the questions rest on.
struct Reach {
    places: FxHashSet<Span>,
    /// The passages that are no part of that. A probability of 0 or 1 leaves no choice to be found by.
    idle: FxHashSet<usize>,
}

impl Reach {
    fn new(program: &Program) -> Self {
        let (manuscript, roots) = (&program.manuscript, program.asked_about());
        let below: FxHashSet<_> = Dependencies::new(program).below(roots.iter().copied()).into_iter().collect();
        let passages = |is_below: bool| {
            let preds = program.preds().filter(|pred| below.contains(pred) == is_below);
            preds
                .flat_map(|pred| &program[pred].clauses)
                .filter_map(|clause| manuscript.passage_at(clause.span))
                .collect()
        };
        let [used, others]: [FxHashSet<_>; 2] = [true, false].map(passages);
        Self { places: &places_below(program, roots) | &manuscript.subqueried, idle: &others - &used }
    }

    fn includes(&self, parameter: &Parameter, program: &Program) -> bool {
        let manuscript = &program.manuscript;
        let is_used = |place: &Span| {
            let is_idle = || manuscript.passage_at(*place).is_some_and(|at| self.idle.contains(&at));
            self.places.contains(place) || manuscript.certain.contains(place) && !is_idle()
        };
        parameter.is_entangled || parameter.places.iter().any(is_used)
    }
}

fn wide(probability: &Decimal) -> Wide {
    Wide::of(&probability.fraction).mul(&Wide::ten_to(-(probability.zeros as i64)))
}

impl Nearby<'_> {
    fn slopes(&self, parameter: &Parameter) -> Vec<Slope> {
        let program = &self.problem.program;
        let is_subqueried = program.manuscript.is_subqueried(parameter);
        let is_rough = program.is_sparse_limit
            || parameter.is_entangled
            || is_subqueried
            || self.rounded.contains(&parameter.number);
        let fine = Options { method: Some(self.solved.method), accuracy: Accuracy::Fine, ..self.options };
        let at = |value: &BigRational, options| self.answers(&parameter.name, value, options).ok();
        let is_fine = !is_rough && matches!(self.solved.method, Method::Counting | Method::Search);
        if let Some(here) = is_fine.then(|| self.fine.get_or_init(|| at(&parameter.value, fine)).as_ref()).flatten() {
            return differences::slopes((&parameter.value, here), FINE_DIGITS, |value| at(value, fine));
        }
        let here = self.solved.answers.iter().map(|answer| wide(&answer.low)).collect_vec();
        let options = Options { accuracy: Accuracy::Printed, ..self.options };
        differences::slopes((&parameter.value, &here), if is_rough { ROUGH_DIGITS } else { DIGITS }, |value| {
            at(value, options)
        })
    }

    /// An instance that is no longer listed has probability 0.
    fn answers(&self, name: &str, value: &BigRational, options: Options) -> Result<Vec<Wide>> {
        let sizes = self.problem.sizes.as_ref();
        let program = needs::for_answers(self.trials.read(Some((name, value)), false)?, sizes, options.limits)?;
        let answers = Inference::new(program, sizes.cloned(), options, Variables::Any)?.answers(&drop)?.answers;
        let by_label: FxHashMap<_, _> =
            answers.iter().map(|answer| (&answer.subject.label, wide(&answer.low))).collect();
        Ok(self
            .solved
            .answers
            .iter()
            .map(|old| by_label.get(&old.subject.label).copied().unwrap_or(Wide::zero()))
            .collect())
    }
}
