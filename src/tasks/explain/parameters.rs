//! Which of a program's probabilities still matter on a large domain.

use std::cell::OnceCell;

use itertools::{Itertools, chain};
use num_rational::BigRational;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::steepest::steepest;
use crate::base::diagnostic::{Result, Severity, Span};
use crate::base::limits::Limits;
use crate::inference::{Inference, Options, Variables};
use crate::language::print::short;
use crate::language::program::{Atom, Pred, Program, places_below};
use crate::language::syntax::Sources;
use crate::limit::cover::Request;
use crate::limit::rewrite::limit_program;
use crate::limit::sparse;
use crate::logic::undirected::{Among, without_orders};
use crate::tasks::parameters::{Slope, Trials, effective_probabilities, places_in_shares};
use crate::tasks::table::{Align, aligned};

/// Past this, the clauses of the limit must tell what its diagrams would.
const NODES: usize = 1 << 20;
/// In thousandths. A threshold on a subquery shows only if a value crosses it.
const TRIAL_VALUES: [u32; 3] = [1, 999, 382];
/// Each reads the program again.
const MOST_TRIALS: usize = 150;

/// A probability in the text of a program, and whether the limit depends on it.
#[derive(Clone, Debug)]
pub struct Parameter {
    file: String,
    line: usize,
    probability: String,
    head: String,
    effect: Effect,
    named: Vec<Named>,
}

/// One of the parameters that a probability is made of. It has several if it takes them from a table, say.
#[derive(Clone, Debug)]
struct Named {
    name: String,
    value: Option<f64>,
    /// The steepest, and the instance that has it.
    slope: Option<(Slope, String)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Effect {
    Matters,
    /// The limit's clauses use it, and the model is too large to say more.
    Used,
    /// It goes into a share, or into the rates of sparse links, where no derivative shows its effect.
    Indirect,
    /// It goes into a subquery, and none of the other values that were tried changes an answer.
    Subqueried,
    Vanishes,
    /// No question depends on its clause, at any size.
    Unused,
    /// It is 0 or 1.
    Certain,
}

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
            () if named(place).iter().any(|own| matches!(own.slope, Some((Slope::Known { .. }, _))))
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

impl Parameter {
    /// The probability as it was written.
    pub fn probability(&self) -> &str {
        &self.probability
    }

    /// The head that it stands before.
    pub fn head(&self) -> &str {
        &self.head
    }

    /// Its line, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The name of each parameter that goes into it, with the steepest slope that the limit of any query has in that, if
    /// one was found. A number has one name, and a variable has one for each fact that it can come from.
    pub fn slopes(&self) -> impl Iterator<Item = (&str, Option<f64>)> {
        self.named.iter().map(|own| (own.name.as_str(), own.slope.as_ref().and_then(|(slope, _)| slope.double())))
    }

    /// Whether another value would change the limit. `None` if asym cannot tell, or if it is 0 or 1.
    pub fn matters(&self) -> Option<bool> {
        (!matches!(self.effect, Effect::Used | Effect::Indirect | Effect::Subqueried | Effect::Certain))
            .then_some(self.effect == Effect::Matters)
    }
}

impl Effect {
    fn words(self) -> &'static str {
        match self {
            Self::Matters => "matters in the limit",
            Self::Used => "may matter: the limit uses its clause",
            Self::Indirect => "may matter: it goes into a share or a rate of links",
            Self::Subqueried => "may matter: it goes into a subquery",
            Self::Vanishes => "no effect in the limit",
            Self::Unused => "no effect: no query uses it",
            Self::Certain => "certain, not random",
        }
    }
}

/// One line for each parameter of each probability, the steepest first.
pub fn parameters_text(parameters: &[Parameter]) -> String {
    let has_one_file = parameters.iter().map(|each| &each.file).all_equal();
    let all = parameters
        .iter()
        .flat_map(|each| each.named.iter().map(Some).pad_using(1, |_| None).map(move |own| (each, own)));
    let slope = |own: Option<&'_ Named>| own.and_then(|own| own.slope.clone());
    let mut all = all.map(|(each, own)| (each, own, slope(own))).collect_vec();
    all.sort_by(|a, b| {
        a.2.as_ref().map_or(Slope::Zero, |own| own.0).order(&b.2.as_ref().map_or(Slope::Zero, |own| own.0))
    });
    let steep = all.iter().filter_map(|own| own.2.as_ref()).filter(|(slope, _)| matches!(slope, Slope::Known { .. }));
    let only = steep.map(|(_, instance)| instance).all_equal_value();
    let has_slopes = all.iter().any(|own| own.2.is_some());
    let row = |(each, own, slope): &(&Parameter, Option<&Named>, Option<(Slope, String)>)| {
        let place = if has_one_file { format!("line {}", each.line) } else { format!("{}:{}", each.file, each.line) };
        let name =
            own.map_or("-".into(), |own| match own.value.map(short).filter(|value| *value != each.probability) {
                Some(value) => format!("{} = {value}", own.name),
                None => own.name.clone(),
            });
        let slope = slope.as_ref().map_or("-".into(), |(slope, instance)| match (slope, &only) {
            (Slope::Known { .. }, Err(_)) => format!("{} for {instance}", slope.text()),
            _ => slope.text(),
        });
        chain!(
            [name],
            has_slopes.then_some(slope),
            [place, format!("{}::{}", each.probability, each.head), each.effect.words().into()]
        )
        .collect()
    };
    let title = match only {
        _ if !has_slopes => "Parameters".into(),
        Ok(instance) => format!("Parameters, with the slope of {instance} in the limit"),
        Err(_) => "Parameters, with the steepest slope of any answer in the limit".into(),
    };
    let table = aligned(&all.iter().map(row).collect_vec(), Align::Left, "  ");
    format!("{title}\n{}", if table.is_empty() { "  the program has no probabilities\n" } else { &table })
}

pub fn parameters_json(parameters: &[Parameter]) -> Value {
    let parameter = |each: &Parameter| {
        json!({
            "file": each.file,
            "line": each.line,
            "probability": each.probability,
            "head": each.head,
            "matters": each.matters(),
            "effect": each.effect.words(),
            "slopes": each.slopes().collect::<Value>(),
        })
    };
    parameters.iter().map(parameter).collect()
}
