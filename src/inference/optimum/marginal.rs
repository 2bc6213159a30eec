//! The maximum a posteriori: the likeliest outcomes of some marked events, with all others summed out.

use itertools::Itertools;

use super::evaluator::Evaluator;
use super::likeliest::in_turns;
use super::observed::{Observed, Outcomes, Variable};
use super::search::{Assessment, Best, Picks};
use crate::base::diagnostic::Result;
use crate::ground::structure::{Event, Toss};
use crate::inference::portfolio::{Demand, compile};
use crate::inference::problem::Problem;
use crate::language::print::Decimal;

/// Up to so many combinations, trying each is quicker than branching.
const FEW: usize = 32;

/// The outcomes of the marked events, and the probability of the evidence given those. `None` if it is impossible.
pub fn likeliest_of(
    problem: &Problem,
    whole: &Observed,
    is_marked: impl Fn(&Event) -> bool,
) -> Result<Option<(Outcomes, Decimal)>> {
    let Some(outcomes) = whole.search(is_marked, &|part, variables| assess(problem, part, variables))? else {
        return Ok(None);
    };
    let Observed { ground, evidence } = whole.given(&outcomes);
    let compiled = compile(problem, &ground, [&evidence, &[]], Demand::Compiled, problem.limits)?;
    let Some(compiled) = compiled else { return Ok(None) };
    match compiled.chances(&compiled.biases, false, problem.limits) {
        Ok(chances) => Ok(Some((outcomes, chances.evidence))),
        Err(decline) => decline.unless_impossible().map(|()| None),
    }
}

/// The sum over all outcomes bounds the greatest. Picking the likeliest for one event after another finds a good one.
fn assess(problem: &Problem, part: &Observed, variables: &[Variable]) -> Result<Assessment> {
    let prior = |picks: &Picks| variables.iter().zip(picks).map(|(own, pick)| own.value(pick.1)).sum::<f64>();
    let is_few = variables.iter().fold(1, |count: usize, own| count.saturating_mul(own.options.len())) <= FEW;
    let mut best = Best::NONE;
    if !is_few && variables.len() == part.ground.events().count() {
        if let Some(world) = in_turns(problem, part)? {
            let picks = variables.iter().map(|own| (own.number, world[&own.coins[0].event])).collect();
            best.offer(prior(&picks), || picks);
        }
        return Ok(best.into());
    }
    let Some(evaluator) = Evaluator::new(problem, &part.ground, &part.evidence, &[])? else { return Ok(best.into()) };
    // Each has picks for the first few variables.
    let values = |all: &[Picks]| {
        let sides = |(own, &(_, outcome)): (&Variable, &(usize, usize))| {
            own.coins
                .iter()
                .filter_map(|toss: &Toss| Some((toss.coin().bias()?, toss.position == outcome)))
                .collect_vec()
        };
        let weights = evaluator.at(all.iter().map(|picks| variables.iter().zip(picks).flat_map(sides).collect()))?;
        let values = weights
            .iter()
            .zip(all)
            .map(|(own, picks)| own.as_ref().map_or(f64::NEG_INFINITY, |own| own.evidence + prior(picks)));
        Result::<_>::Ok(values.collect_vec())
    };
    if is_few {
        let all = variables.iter().map(Variable::branches).multi_cartesian_product().collect_vec();
        for (value, picks) in values(&all)?.into_iter().zip(all) {
            best.offer(value, || picks);
        }
        return Ok(best.into());
    }
    let mut greedy = (values(&[Vec::new()])?[0], Vec::new());
    best.bound = (greedy.0 - variables.iter().map(|own| own.usual).sum::<f64>()).min(0.0);
    for variable in variables {
        let longer = variable.branches().map(|pick| [&greedy.1[..], &[pick]].concat()).collect_vec();
        greedy = values(&longer)?.into_iter().zip(longer).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or(greedy);
    }
    best.offer(greedy.0, || greedy.1);
    Ok(Assessment { best, branches: variables[0].branches().map(|pick| vec![pick]).collect() })
}
