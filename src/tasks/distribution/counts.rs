//! The law of the number of instances: by counting if that applies, and else as one query for each number.

use itertools::Itertools;

use super::law::{Distribution, Scale, moments};
use super::shares::shares;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::Limits;
use crate::base::runtime;
use crate::inference::{Frequency, Inference, Method, Options, Variables};
use crate::language::print::Prolog;
use crate::language::program::{
    Aggregate, Arg, Atom, Clause, Formula, Individual, Pred, Program, Query, Sizes, Threshold, anonymous_count,
};

/// A probability is listed if it has this many certain digits.
const CERTAIN: f64 = 1e-8;
/// What the methods on a ground program can be off by, relatively.
const ROUNDING: f64 = 1e-14;

/// The law for the first query, at some sizes or in the limit.
pub fn distribution(
    mut program: Program,
    sizes: Option<Sizes>,
    limits: Limits,
    tell: &dyn Fn(Diagnostic),
) -> Result<Distribution> {
    let query = program.queries[0].clone();
    let text = Prolog::new(&program).query(&query);
    tell_of_others(&program, &text, tell);
    let tallied = instances_of(&mut program, &query);
    program.queries = vec![Query { span: query.span, ..program.query_all(tallied) }];
    let options = Options { method: Some(Method::Counting), ..Options::within(limits) };
    let inference = Inference::new(program.clone(), sizes.clone(), options, Variables::Any)?;
    let patterns =
        inference.questions.queries.iter().map(|each| &inference.problem.goals[each.goal].1[..]).collect_vec();
    if sizes.is_none() && patterns.iter().any(|pattern| anonymous_count(pattern) > 0) {
        let values = shares(&inference)?;
        let (mean, variance) = moments(&values);
        return Ok(Distribution { query: text, scale: Scale::Shares, values, mean, variance, method: Method::Limit });
    }
    runtime::doing("counting");
    let (frequencies, method) = if let Some(frequencies) = inference.tally(tallied, tell)? {
        (frequencies, Method::Counting)
    } else {
        let most = patterns.iter().map(|pattern| tuples(pattern, sizes.as_ref())).fold(0, usize::saturating_add);
        limits.check_ground(most.saturating_mul(most) / 2, "ground atoms")?;
        by_thresholds(program, (tallied, most), sizes, limits)?
    };
    let value = |each: &Frequency| (each.count as f64, each.probability);
    let (mean, variance) = moments(&frequencies.iter().map(value).collect_vec());
    let values = frequencies.iter().filter(|each| each.error < CERTAIN * each.probability).map(value).collect();
    Ok(Distribution { query: text, scale: Scale::Counts, values, mean, variance, method })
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

/// How many tuples have a pattern.
fn tuples(pattern: &[Individual], sizes: Option<&Sizes>) -> usize {
    let populations = pattern.iter().unique().filter_map(|each| each.population()).counts();
    let choices =
        |(population, taken): (usize, usize)| (0..taken).map(move |at| sizes.map_or(0, |all| all.of(population)) - at);
    populations.into_iter().flat_map(choices).fold(1, usize::saturating_mul)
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
    let (answers, method) = Inference::new(program, sizes, options, Variables::Any)?.answers(&drop)?;
    let probabilities = answers.iter().map(|answer| answer.low.double());
    let frequency = |(count, probability)| Frequency { count, probability, error: probability * ROUNDING };
    Ok(((0..).zip(probabilities).map(frequency).collect(), method))
}
