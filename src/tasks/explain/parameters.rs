//! Which of a program's probabilities still matter on a large domain.

use std::cell::OnceCell;

use itertools::Itertools;
use num_rational::BigRational;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::sensitivity::effective_probabilities;
use crate::base::diagnostic::{Result, Severity, Span};
use crate::base::limits::Limits;
use crate::inference::{Inference, Options, Variables};
use crate::language::program::{Atom, Dependencies, Pred, Program, places_below};
use crate::language::syntax::Sources;
use crate::limit::cover::Request;
use crate::limit::rewrite::limit_program;
use crate::limit::sparse;
use crate::logic::undirected::{Among, without_orders};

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

/// The program with another value for the probability at a place, if it can have that.
pub type Varied<'a> = &'a dyn Fn(Span, BigRational) -> Option<Program>;

/// Each probability in the text, with its effect on the queries, or on `wanted` if that names any predicates.
pub fn parameters(
    program: &Program,
    wanted: &[Pred],
    sources: &Sources,
    limits: Limits,
    varied: Varied,
) -> Result<Vec<Parameter>> {
    let wanted = wanted.iter().map(|&pred| (program[pred].name.as_str(), program[pred].arity)).collect_vec();
    let program = asking(program.clone(), &wanted);
    let roots = program.questioned().filter_map(Atom::pred).collect_vec();
    let reached = places_below(&program, roots.iter().copied());
    let exact = effective_probabilities(program.clone(), Limits { nodes: limits.nodes.min(NODES), ..limits });
    let (left, effect) = match exact {
        Err(error) if error.severity != Severity::Input => {
            let limit = limit_program(&program, &Request { limits, ..Request::default() })?;
            (places_below(&limit.program, roots.iter().copied()), Effect::Used)
        }
        exact => (exact?, Effect::Matters),
    };
    let planned = Dependencies::new(&program).below(roots.iter().copied());
    let shares =
        planned.iter().filter_map(|pred| program.aggregates.get(pred)).filter(|aggregate| aggregate.is_proportion());
    let is_sparse = sparse::has_links(&program);
    let indirect =
        if is_sparse { reached.clone() } else { places_below(&program, shares.map(|aggregate| aggregate.member())) };
    // Reading fixes the result of a subquery, and an instance of probability 0 has no coin. Only a trial shows those.
    let manuscript = &program.manuscript;
    let is_computed = |place: Span| sources.text(place).contains(|c: char| c.is_uppercase());
    let (before, mut trials) = (OnceCell::new(), 0..MOST_TRIALS);
    let mut changes_an_answer = |place: Span| {
        let Some(before) = before.get_or_init(|| answers(program.clone(), limits)) else { return false };
        let values =
            TRIAL_VALUES.into_iter().zip(&mut trials).map(|(value, _)| BigRational::new(value.into(), 1000.into()));
        let mut after = values.filter_map(|value| answers(asking(varied(place, value)?, &wanted), limits));
        after.any(|after| differ(before, &after))
    };
    let mut lines = sources.lines();
    let parameter = |&[place, head]: &[Span; 2]| Parameter {
        file: sources.excerpt(place).map_or("", |(name, _)| name).to_owned(),
        line: lines(place),
        probability: sources.text(place).to_owned(),
        head: sources.text(head).split('\n').map(str::trim).join(" "),
        effect: match () {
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
    let (answers, _) =
        Inference::new(program, None, Options::within(limits), Variables::Any).ok()?.answers(&drop).ok()?;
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

pub fn parameters_text(parameters: &[Parameter]) -> String {
    let has_one_file = parameters.iter().map(|each| &each.file).all_equal();
    let row = |each: &Parameter| {
        let place = if has_one_file { format!("line {}", each.line) } else { format!("{}:{}", each.file, each.line) };
        [place, format!("{}::{}", each.probability, each.head)]
    };
    let rows = parameters.iter().map(row).collect_vec();
    let [first, second] =
        [0, 1].map(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(60));
    let line = |([place, clause], each): (&[String; 2], &Parameter)| {
        format!("  {place:first$}  {clause:second$}  {}\n", each.effect.words())
    };
    let table = rows.iter().zip(parameters).map(line).join("");
    format!("Parameters\n{}", if table.is_empty() { "  the program has no probabilities\n" } else { &table })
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
        })
    };
    parameters.iter().map(parameter).collect()
}
