//! Which of a program's probabilities still matter on a large domain.

use std::cell::OnceCell;

use itertools::Itertools;
use num_rational::BigRational;
use rustc_hash::FxHashMap;

use super::effects::{Effect, Named, Parameter};
use super::steepest::steepest;
use crate::base::diagnostic::{Result, Severity, Span};
use crate::base::limits::Limits;
use crate::inference::{Inference, Options, Variables};
use crate::language::program::{Atom, Pred, Program, places_below};
use crate::language::syntax::Sources;
use crate::limit::cover::Request;
use crate::limit::rewrite::limit_program;
use crate::limit::sparse;
use crate::logic::undirected::{Among, without_orders};
use crate::tasks::parameters::{Trials, effective_probabilities, places_in_shares};

/// Past this, the clauses of the limit must tell what its diagrams would.
const NODES: usize = 1 << 20;
/// In thousandths. A threshold on a subquery shows only if a value crosses it.
const TRIAL_VALUES: [u32; 3] = [1, 999, 382];
/// Each reads the program again.
const MOST_TRIALS: usize = 150;

/// Each probability in the text, with its effect on the queries, or on `wanted` if that names any predicates.
pub fn parameters(program: &Program, wanted: &[Pred], sources: &Sources, trials: Trials) -> Result<Vec<Parameter>> {
    let wanted = wanted.iter().map(|&pred| (program[pred].name.as_str(), program[pred].arity)).collect_vec();
    let (program, limits) = (asking(program.clone().with_stand_ins(), &wanted), trials.context.limits);
    let trials = Trials { adapt: &|program| asking(program, &wanted), ..trials };
    let by_place = named_at_places(trials)?;
    let named = |place: Span| by_place.get(&place).map_or(&[][..], Vec::as_slice);
    let roots = program.questioned().filter_map(Atom::pred).collect_vec();
    let reached = places_below(&program, roots.iter().copied());
    let exact = effective_probabilities(program.clone(), None, Limits { nodes: limits.nodes.min(NODES), ..limits });
    let (left, effect) = match exact {
        Err(error) if error.severity != Severity::Input => {
            let limit = limit_program(&program, &Request { limits, ..Request::default() })?;
            (places_below(&limit.program, roots.iter().copied()), Effect::Used)
        }
        exact => (exact?, Effect::Matters),
    };
    let indirect = if sparse::has_links(&program) { reached.clone() } else { places_in_shares(&program) };
    // Reading fixes the result of a subquery, and an instance of probability 0 has no coin. Only a trial shows those.
    let manuscript = &program.manuscript;
    let is_computed = |place: Span| sources.text(place).contains(|c: char| c.is_uppercase());
    let (before, mut turns) = (OnceCell::new(), 0..MOST_TRIALS);
    let mut changes_an_answer = |place: Span| {
        let Some(before) = before.get_or_init(|| answers(program.clone(), limits)) else { return false };
        let values = TRIAL_VALUES.map(|value| BigRational::new(value.into(), 1000.into()));
        let read = |((own, value), _): ((&Named, &BigRational), _)| trials.read(Some((&own.name, value)), false).ok();
        let others = named(place).iter().cartesian_product(&values).zip(&mut turns).filter_map(read);
        let mut after = others.filter_map(|program| answers(program.with_stand_ins(), limits));
        after.any(|after| differ(before, &after))
    };
    let mut lines = sources.lines();
    let parameter = |&[place, head]: &[Span; 2]| Parameter {
        file: sources.excerpt(place).map_or("", |(name, _)| name).to_owned(),
        line: lines(place),
        probability: sources.text(place).to_owned(),
        head: sources.text(head).split('\n').map(str::trim).join(" "),
        named: named(place).into(),
        effect: match () {
            () if named(place).iter().any(|own| own.slope.as_ref().is_some_and(|own| own.0.is_known()))
                && !manuscript.certain.contains(&place) =>
            {
                Effect::Matters
            }
            () if left.contains(&place) => effect,
            () if manuscript.certain.contains(&place) && !is_computed(place) => Effect::Certain,
            () if (manuscript.subqueried.contains(&place) || is_computed(place)) && changes_an_answer(place) => {
                Effect::Matters
            }
            () if manuscript.subqueried.contains(&place) => Effect::Subqueried,
            () if indirect.contains(&place) => Effect::Indirect,
            () if manuscript.certain.contains(&place) => Effect::Certain,
            () if reached.contains(&place) => Effect::Vanishes,
            () => Effect::Unused,
        },
    };
    let written = program.manuscript.annotations.iter().filter(|[place, _]| *place != Span::default());
    Ok(written.sorted_by_key(|[place, _]| place.start).dedup().map(parameter).collect())
}

/// The parameters that go into the probability at each place.
fn named_at_places(trials: Trials) -> Result<FxHashMap<Span, Vec<Named>>> {
    let program = trials.read(None, true)?;
    let (parameters, mut by_place) = (program.manuscript.parameters.clone(), FxHashMap::<_, Vec<_>>::default());
    let slopes = steepest(program, trials);
    for each in parameters.iter() {
        let named = Named {
            name: each.name.clone(),
            value: each.double(),
            slope: slopes.as_ref().map(|all| all[each.number].clone()),
        };
        for &place in each.places.iter().unique() {
            by_place.entry(place).or_default().push(named.clone());
        }
    }
    Ok(by_place)
}

/// The program with queries for the `wanted` predicates, or else with its own, or else for all.
fn asking(mut program: Program, wanted: &[(&str, usize)]) -> Program {
    if !wanted.is_empty() || program.queries.is_empty() {
        let named = wanted.iter().filter_map(|&(name, arity)| program.find(name, arity));
        let preds = if wanted.is_empty() { program.defined() } else { named.collect() };
        // An ordered relation has no limit of its own, and counts through its uses.
        let ties = without_orders(&mut program.clone(), Among::Anonymous);
        let preds = preds.into_iter().filter(|&pred| ties.iter().all(|tie| tie.pred != pred));
        program.queries = preds.map(|pred| program.query_all(pred)).collect();
    }
    program
}

/// The limit of each instance that can hold.
fn answers(program: Program, limits: Limits) -> Option<FxHashMap<String, f64>> {
    let limits = Limits { nodes: limits.nodes.min(NODES), ..limits };
    let answers =
        Inference::new(program, None, Options::within(limits), Variables::Any).ok()?.answers(&drop).ok()?.answers;
    Some(answers.into_iter().map(|answer| (answer.subject.label, answer.low.double())).collect())
}

fn differ(one: &FxHashMap<String, f64>, other: &FxHashMap<String, f64>) -> bool {
    one.keys().chain(other.keys()).any(|atom| {
        let [p, q] = [one, other].map(|answers| answers.get(atom).copied().unwrap_or(0.0));
        (p - q).abs() > 1e-9 * p.max(q)
    })
}
