//! The law of the number of instances: by counting if that applies, or else as one query for each number, or from
//! random worlds.

use itertools::Itertools;

use super::law::{Distribution, Origin, Scale, moments};
use super::shares::shares;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::Limits;
use crate::base::runtime;
use crate::inference::sampling::{Design, Sample, Wanted};
use crate::inference::{Frequency, Inference, Method, Options, Problem, Question, Solved, Variables};
use crate::language::print::Prolog;
use crate::language::program::{
    Aggregate, Arg, Atom, Clause, Formula, Individual, Pred, Program, Query, Sizes, Threshold, anonymous_count,
};

/// A probability is listed if it has this many certain digits.
const CERTAIN: f64 = 1e-8;
/// What the methods on a ground program can be off by, relatively.
const ROUNDING: f64 = 1e-14;

/// The first query, as a predicate whose true atoms are to be counted.
pub struct Tallied {
    program: Program,
    pred: Pred,
    /// The query as it was written.
    text: String,
    inference: Inference,
}

impl Tallied {
    /// At some sizes, or in the limit.
    pub fn new(mut program: Program, sizes: Option<Sizes>, limits: Limits, tell: &dyn Fn(Diagnostic)) -> Result<Self> {
        let query = program.queries[0].clone();
        let text = Prolog::new(&program).query(&query);
        tell_of_others(&program, &text, tell);
        let pred = instances_of(&mut program, &query);
        program.queries = vec![Query { span: query.span, ..program.query_all(pred) }];
        let options = Options { method: Some(Method::Counting), ..Options::within(limits) };
        Ok(Self { inference: Inference::new(program.clone(), sizes, options, Variables::Any)?, program, pred, text })
    }

    fn patterns(&self) -> impl Iterator<Item = &[Individual]> {
        self.inference.questions.queries.iter().map(|each| &self.inference.problem.goals[each.goal].1[..])
    }

    fn is_endless(&self) -> bool {
        self.inference.problem.sizes.is_none() && self.patterns().any(|pattern| anonymous_count(pattern) > 0)
    }

    pub fn exact(&self, tell: &dyn Fn(Diagnostic)) -> Result<Distribution> {
        let (inference, query) = (&self.inference, self.text.clone());
        let Problem { sizes, limits, .. } = &inference.problem;
        if self.is_endless() {
            let values = shares(inference)?;
            let ((mean, variance), origin) = (moments(&values), Origin::Exact(Method::Limit));
            return Ok(Distribution { query, scale: Scale::Shares, values, mean, variance, origin });
        }
        runtime::doing("counting");
        let (frequencies, method) = if let Some(frequencies) = inference.tally(self.pred, tell)? {
            (frequencies, Method::Counting)
        } else {
            let tuples = |pattern| sizes.as_ref().map_or(1.0, |sizes| sizes.tuples(pattern));
            let most = self.patterns().map(tuples).sum::<f64>() as usize;
            limits.check_ground(most.saturating_mul(most) / 2, "ground atoms")?;
            by_thresholds(self.program.clone(), (self.pred, most), sizes.clone(), *limits)?
        };
        let value = |each: &Frequency| (each.count as f64, each.probability);
        let (mean, variance) = moments(&frequencies.iter().map(value).collect_vec());
        let values = frequencies.iter().filter(|each| each.error < CERTAIN * each.probability).map(value).collect();
        Ok(Distribution { query, scale: Scale::Counts, values, mean, variance, origin: Origin::Exact(method) })
    }

    /// `on_round` hears the law so far, or that there is none.
    pub fn sampled(&self, design: Design, on_round: &mut dyn FnMut(Option<Distribution>)) -> Result<Distribution> {
        if self.is_endless() {
            let message = "in the limit there are endlessly many instances, and no world has them all";
            return Err(Diagnostic::input(
                message,
                "ask at a size, with --size N, or leave out --method for their share",
            ));
        }
        let read = |Sample { tally, literals, .. }: &Sample| {
            let values = tally.frequencies().map(|(count, share)| (count as f64, share)).collect_vec();
            let ((mean, variance), estimate) = (moments(&values), tally.estimates()?[0].scaled(*literals as f64));
            let origin = Origin::Sampled(tally.clone().into(), estimate);
            Some(Distribution { query: self.text.clone(), scale: Scale::Counts, values, mean, variance, origin })
        };
        let literals = self.inference.questions.asked(|_| true).map(Question::signed).collect_vec();
        let sample =
            self.inference.sample(Wanted::Count(&literals), design, &mut |sample| on_round(sample.and_then(read)))?;
        Ok(read(&sample).expect("it was checked"))
    }
}

fn tell_of_others(program: &Program, first: &str, tell: &dyn Fn(Diagnostic)) {
    if program.queries.len() > 1 {
        tell(Diagnostic::note(
            format!("this is the distribution of the first query, {first}"),
            "choose another with --query",
        ));
    }
}

/// A hidden predicate that holds of the values of the query's variables for which the query does.
fn instances_of(program: &mut Program, query: &Query) -> Pred {
    let head = query.literal.atom.variables().unique().map(Arg::Var).collect_vec();
    let name = query.literal.atom.pred().map(|pred| program[pred].name.clone()).unwrap_or_default();
    let pred = program.declare_hidden(&name, head.len(), query.span);
    let body = Formula::and([query.condition.clone(), query.literal.clone().into()]);
    program.add_clause(pred, Clause::new(head, body, query.names.clone(), query.span));
    pred
}

/// Asks for "at least k, and not k + 1" for each k up to `most`. The thresholds share their ground atoms.
fn by_thresholds(
    mut program: Program,
    (tallied, most): (Pred, usize),
    sizes: Option<Sizes>,
    limits: Limits,
) -> Result<(Vec<Frequency>, Method)> {
    let (name, arity, span) = (program[tallied].name.clone(), program[tallied].arity, program[tallied].span);
    let mut at_least = |least: usize| {
        if least == 0 || least > most {
            return Formula::TRUE.signed(least == 0);
        }
        let holds = program.declare_hidden(&name, 0, span);
        let aggregate = Aggregate::with_threshold(holds, &[tallied], Threshold::count(least as i64), [0, arity], span);
        program.set_aggregate(aggregate, vec![String::new(); arity].into());
        Atom::new(holds, Vec::new()).into()
    };
    let bounds = (0..=most + 1).map(&mut at_least).collect_vec();
    program.queries.clear();
    for (reached, passed) in bounds.into_iter().tuple_windows() {
        let exactly = program.declare_hidden(&name, 0, span);
        program
            .add_clause(exactly, Clause::new(Vec::new(), Formula::and([reached, passed.negated()]), [].into(), span));
        program.queries.push(program.query_all(exactly));
    }
    let options = Options { method: Some(Method::Grounding), ..Options::within(limits) };
    let Solved { answers, method, .. } = Inference::new(program, sizes, options, Variables::Any)?.answers(&drop)?;
    let probabilities = answers.iter().map(|answer| answer.low.double());
    let frequency = |(count, probability)| Frequency { count, probability, error: probability * ROUNDING };
    Ok(((0..).zip(probabilities).map(frequency).collect(), method))
}
