//! The maximum a posteriori: the likeliest outcomes of some *marked* events, with all others summed out.
//!
//! The value of some outcomes is the logarithm of their probability together with the evidence, less that of their
//! usual outcomes. So a marked event that no longer matters adds nothing.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::evaluator::Evaluator;
use super::likeliest::{Outcomes, given, in_part, independent_parts, ln, usual};
use super::search::{Assessment, Best, Part, Picks, Split, maximise};
use crate::base::diagnostic::Result;
use crate::ground::propositional::{Ground, Order};
use crate::ground::structure::{Event, Toss};
use crate::inference::portfolio::{Demand, compile};
use crate::inference::problem::Problem;
use crate::inference::task::Signed;
use crate::language::print::Decimal;

/// Up to so many combinations, trying each is quicker than branching.
const FEW: usize = 32;

struct Marginal<'a> {
    problem: &'a Problem,
    /// From causes to effects, so that all that is left of a chain after each step is its rest.
    marked: &'a IndexSet<Event, FxBuildHasher>,
    ground: Ground,
    evidence: Vec<Signed>,
}

/// A marked event, with the value of each outcome.
struct Variable<'g> {
    number: usize,
    coins: &'g [Toss],
    options: Vec<(usize, f64)>,
    usual: f64,
}

/// The outcomes of the marked events. `None` if the evidence is impossible.
pub fn likeliest_of(
    problem: &Problem,
    ground: &Ground,
    evidence: &[Signed],
    is_marked: impl Fn(&Event) -> bool,
) -> Result<Option<Outcomes>> {
    let events = Order::new(ground).coins(ground, false, usize::MAX).into_iter().map(|coin| &ground.tosses[coin].event);
    let marked = &events.filter(|event| is_marked(event)).cloned().collect();
    let whole = Marginal { problem, marked, ground: given(ground, &Outcomes::default())?, evidence: evidence.to_vec() };
    let best = maximise(whole.given(&Vec::new())?, &|_| {})?;
    let usuals = whole.variables().into_iter().map(|own| (own.number, usual(&whole.ground, own.coins).0));
    Ok(best.value.is_finite().then(|| whole.outcomes(usuals.chain(best.picks))))
}

/// The probability of the evidence, given some outcomes.
pub fn weight_given(problem: &Problem, ground: &Ground, evidence: &[Signed], known: &Outcomes) -> Result<Decimal> {
    let compiled = compile(problem, &given(ground, known)?, [evidence, &[]], Demand::Compiled, problem.limits)?;
    let chances = compiled.and_then(|own| own.chances(&own.biases, false, problem.limits).ok());
    Ok(chances.unwrap_or_default().evidence)
}

impl Variable<'_> {
    fn value(&self, outcome: usize) -> f64 {
        self.options.iter().find(|(own, _)| *own == outcome).map_or(f64::NEG_INFINITY, |(_, value)| *value)
    }

    /// The sides of its coins that give an outcome.
    fn sides(&self, outcome: usize) -> impl Iterator<Item = (usize, bool)> {
        self.coins.iter().filter_map(move |toss| Some((toss.coin().bias()?, toss.position == outcome)))
    }
}

impl Marginal<'_> {
    fn outcomes(&self, picks: impl IntoIterator<Item = (usize, usize)>) -> Outcomes {
        picks.into_iter().map(|(number, outcome)| (self.marked[number].clone(), outcome)).collect()
    }

    fn variables(&self) -> Vec<Variable<'_>> {
        let variable = |coins: &'_ [Toss]| {
            let (number, usual) = (self.marked.get_index_of(&coins[0].event)?, ln(&usual(&self.ground, coins).1));
            let options = self.ground.biases.outcomes(coins).into_iter().map(|(own, p)| (own, ln(&p) - usual));
            Some((number, options.collect(), usual))
        };
        let all = self.ground.events().filter_map(|coins| variable(coins).map(|own| (coins, own)));
        let all = all.map(|(coins, (number, options, usual))| Variable { number, coins, options, usual });
        all.sorted_by_key(|own| own.number).collect()
    }

    /// Where nothing is summed out, the likeliest world is the answer.
    fn without_sums(&self, variables: &[Variable]) -> Result<Best> {
        let (mut best, found) = (Best::NONE, in_part(self.problem, &self.ground, &self.evidence)?);
        let numbers = self.ground.events().filter_map(|coins| self.marked.get_index_of(&coins[0].event));
        if let Some(picks) = found.map(|outcomes| numbers.zip(outcomes).sorted().collect_vec()) {
            best.offer(variables.iter().zip(&picks).map(|(own, pick)| own.value(pick.1)).sum(), || picks);
        }
        Ok(best)
    }
}

impl Part for Marginal<'_> {
    fn fingerprint(&self) -> [u64; 2] {
        self.ground.fingerprint(&self.evidence)
    }

    /// The sum over all outcomes bounds the greatest. Picking the likeliest for one event after another finds a good one.
    fn assess(&self) -> Result<Assessment> {
        let variables = self.variables();
        let is_few = variables.iter().fold(1, |count: usize, own| count.saturating_mul(own.options.len())) <= FEW;
        if !is_few && variables.len() == self.ground.events().count() {
            return Ok(self.without_sums(&variables)?.into());
        }
        let Some(evaluator) = Evaluator::new(self.problem, &self.ground, &self.evidence, &[])? else {
            return Ok(Best::NONE.into());
        };
        let value = |outcomes: &[usize]| {
            let picked = || variables.iter().zip(outcomes.iter().copied());
            let weight = evaluator.at(&picked().flat_map(|(own, outcome)| own.sides(outcome)).collect_vec())?;
            let prior: f64 = picked().map(|(own, outcome)| own.value(outcome)).sum();
            Result::<f64>::Ok(weight.map_or(f64::NEG_INFINITY, |values| prior + values.evidence))
        };
        let picks = |outcomes: &[usize]| variables.iter().map(|own| own.number).zip(outcomes.to_vec()).collect();
        let options = |variable: &Variable| variable.options.iter().map(|(outcome, _)| *outcome).collect_vec();
        let mut best = Best::NONE;
        if is_few {
            for outcomes in variables.iter().map(options).multi_cartesian_product() {
                best.offer(value(&outcomes)?, || picks(&outcomes));
            }
            return Ok(best.into());
        }
        let mut outcomes = Vec::new();
        for variable in &variables {
            let longer = |outcome| Ok((value(&[&outcomes[..], &[outcome]].concat())?, outcome));
            let valued: Vec<(f64, usize)> = options(variable).into_iter().map(longer).collect::<Result<_>>()?;
            outcomes.extend(valued.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, outcome)| outcome));
        }
        best.bound = (value(&[])? - variables.iter().map(|own| own.usual).sum::<f64>()).min(0.0);
        best.offer(value(&outcomes)?, || picks(&outcomes));
        let branches = options(&variables[0]).into_iter().map(|outcome| vec![(variables[0].number, outcome)]).collect();
        Ok(Assessment { best, branches })
    }

    fn given(&self, picks: &Picks) -> Result<Split<Self>> {
        let ground = given(&self.ground, &self.outcomes(picks.iter().copied()))?;
        let Some(parts) = independent_parts(ground, &self.evidence)? else { return Ok(Split::impossible()) };
        let variables = self.variables();
        let value = |&(number, outcome): &(usize, usize)| {
            variables.iter().filter(|own| own.number == number).map(|own| own.value(outcome)).sum::<f64>()
        };
        let parts = parts.into_iter().map(|(ground, evidence)| Self { ground, evidence, ..*self }).collect();
        Ok(Split { constant: picks.iter().map(value).sum(), parts })
    }
}
