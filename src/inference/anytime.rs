//! Exact work with something to show at any time: bounds and estimates are found beside it, and after it if a limit
//! ends it.

use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use indexmap::IndexMap;
use num_rational::BigRational;
use num_traits::{One, Zero};
use rustc_hash::{FxHashMap, FxHashSet};

use super::answers::{Inference, Options, Solved};
use super::bounds::{near_the_limit, refine};
use super::estimates::Estimates;
use super::questions::{Answer, Question, Variables};
use super::sampling::Design;
use super::task::{Accuracy, Interval, Signed};
use crate::base::diagnostic::{Diagnostic, Result, Severity};
use crate::base::limits::{self, BYTES_PER_ATOM, Limits};
use crate::base::runtime;
use crate::language::print::Subject;
use crate::language::program::{Literal, Program, Query, Sizes, ground_tuple};

/// Most work ends sooner than this, and then needs no help. Without a deadline, only Ctrl-C or a line of progress could
/// want the help, and it waits longer.
const HEAD_START: Duration = Duration::from_millis(20);
const ESTIMATE_WITHOUT_DEADLINE: Duration = Duration::from_millis(700);
const BOUNDS_WITHOUT_DEADLINE: Duration = Duration::from_secs(3);
/// An estimate beside exact work leaves it most of the memory.
const SHARE_OF_MEMORY: usize = 4;
/// After a limit, an estimate that nobody asked for takes no more than about 20 seconds.
const STEPS_AFTER_A_LIMIT: u64 = 500_000_000;

/// Hears what is found on the way.
pub trait Observer: Sync {
    fn note(&self, note: Diagnostic);

    /// Sound bounds on the answers, in case the work is cut short, and perhaps an estimate within each.
    fn bounds(&self, bounds: Vec<Answer>, estimates: Option<Estimates>);
}

/// The closest bounds on each instance that may be asked, and the latest estimates.
struct Findings<'a> {
    inference: &'a Inference,
    observer: &'a dyn Observer,
    known: Mutex<Option<Known>>,
}

struct Known {
    bounds: IndexMap<Signed, (Subject, Interval)>,
    estimates: Option<Estimates>,
}

/// The questions, and the answers to them.
pub fn answers_or_bounds(
    program: Program,
    sizes: Option<Sizes>,
    (options, design): (Options, Design),
    observer: &dyn Observer,
) -> Result<(Inference, Solved)> {
    observer.bounds(trivial_bounds(&program), None);
    runtime::doing("grounding");
    let posed = Inference::new(program, sizes, options, Variables::Any)?;
    let inference = &posed;
    let Inference { problem, questions, .. } = inference;
    if options.accuracy == Accuracy::Exact && problem.program.is_sparse_limit {
        let help = "leave out --exact, or ask at a finite size, with --size N";
        return Err(Diagnostic::input("a limit over sparse relations is not a rational number", help));
    }
    let findings = Findings { inference, observer, known: Mutex::default() };
    let prove = || {
        findings.update(|_| ());
        near_the_limit(problem, questions, |bounds| findings.narrow(bounds));
    };
    let deepen = || refine(problem, questions, |bounds| findings.keep_only(bounds));
    let bound = || {
        prove();
        runtime::wait_until(|| problem.ground_so_far().is_some());
        deepen();
    };
    let estimate = |design| {
        let last = inference.estimates(design, &mut |so_far| findings.update(|known| known.estimates = so_far));
        findings.update(|known| known.estimates = last.ok());
    };
    let answered = with_estimate(design, estimate, || {
        beside(BOUNDS_WITHOUT_DEADLINE, bound, || inference.answers(&|note| observer.note(note)))
    });
    if is_cut_short(&answered) {
        runtime::doing("computing bounds");
        prove();
        deepen();
    }
    Ok((posed, answered?))
}

/// Runs `work`, and `estimate` on another thread if that takes long. If a limit other than time ends it, the estimate
/// is made again in full, so that it is the same on every run.
pub fn with_estimate<T>(
    design: Design,
    estimate: impl Fn(Design) + Sync,
    work: impl FnOnce() -> Result<T>,
) -> Result<T> {
    let limits = design.limits;
    let memory = limits.memory / SHARE_OF_MEMORY;
    let ground = limits.ground.min(memory / BYTES_PER_ATOM);
    let modest = Design { threads: 1, limits: Limits { memory, ground, ..limits }, ..design };
    let outcome = beside(ESTIMATE_WITHOUT_DEADLINE, || estimate(modest), work);
    if is_cut_short(&outcome) {
        runtime::doing("estimating");
        let steps = if design.worlds.is_some() { limits.steps } else { STEPS_AFTER_A_LIMIT };
        estimate(Design { limits: Limits { steps, ..limits }, ..design });
    }
    outcome
}

fn beside<T>(without_deadline: Duration, sideline: impl FnOnce() + Send, work: impl FnOnce() -> T) -> T {
    let head_start = if runtime::has_deadline() { HEAD_START } else { without_deadline };
    runtime::with_sideline(head_start, || limits::on_large_stack(sideline), work)
}

fn is_cut_short<T>(outcome: &Result<T>) -> bool {
    outcome.as_ref().is_err_and(|error| error.severity != Severity::Input)
}

/// What is known of the ground queries before any work is done.
pub fn trivial_bounds(program: &Program) -> Vec<Answer> {
    let answer = |Query { literal: Literal { positive, atom }, .. }: &Query| {
        let subject = Subject::new(program, atom.pred()?, &ground_tuple(&atom.args)?, *positive);
        Some(Answer { subject, low: BigRational::zero().into(), high: BigRational::one().into() })
    };
    program.queries.iter().filter_map(answer).collect()
}

impl Findings<'_> {
    /// Changes what is known, and tells the observer.
    fn update(&self, change: impl FnOnce(&mut Known)) {
        let Inference { problem, questions, .. } = self.inference;
        let open =
            |query: &Question| (query.signed(), (query.subject(problem), [BigRational::zero(), BigRational::one()]));
        let mut known = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let known = known
            .get_or_insert_with(|| Known { bounds: questions.asked(|_| true).map(open).collect(), estimates: None });
        change(known);
        let (answers, estimates) = known.together();
        self.observer.bounds(answers, estimates);
    }

    fn narrow(&self, bounds: Vec<(Signed, Interval)>) {
        self.update(|known| known.narrow(bounds));
    }

    /// The same, where an instance without bounds is not asked.
    fn keep_only(&self, bounds: Vec<(Signed, Interval)>) {
        let asked: FxHashSet<_> = bounds.iter().map(|(literal, _)| *literal).collect();
        self.update(|known| {
            known.bounds.retain(|literal, _| asked.contains(literal));
            known.narrow(bounds);
        });
    }
}

impl Known {
    fn narrow(&mut self, bounds: Vec<(Signed, Interval)>) {
        for (literal, [low, high]) in bounds {
            if let Some((_, [least, most])) = self.bounds.get_mut(&literal) {
                (*least, *most) = (low.max(least.clone()), high.min(most.clone()));
            }
        }
    }

    /// The instances that both the bounds and the estimates list, with each estimate within its bounds.
    fn together(&self) -> (Vec<Answer>, Option<Estimates>) {
        let answer = |(subject, [low, high]): &(Subject, Interval)| Answer {
            subject: subject.clone(),
            low: low.clone().into(),
            high: high.clone().into(),
        };
        let answers = self.bounds.values().map(answer);
        let Some(Estimates { queries, worlds }) = &self.estimates else { return (answers.collect(), None) };
        let by_label: FxHashMap<_, _> = queries.iter().map(|(subject, own)| (&subject.label, own)).collect();
        let both = |answer: Answer| {
            let estimate = (answer.subject.clone(), by_label.get(&answer.subject.label)?.within(answer.ends()));
            Some((answer, estimate))
        };
        let (answers, queries) = answers.filter_map(both).unzip();
        (answers, Some(Estimates { queries, worlds: *worlds }))
    }
}
