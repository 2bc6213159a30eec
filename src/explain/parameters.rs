//! Which of a program's probabilities still matter on a large domain.

use itertools::Itertools;
use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use crate::cover::Request;
use crate::diagnostic::{Result, Severity, Span};
use crate::infer::Inference;
use crate::limits::Limits;
use crate::program::{Atom, Clause, Dependencies, Pred, Program, Query, Symbol};
use crate::rewrite::limit_program;
use crate::sparse;
use crate::syntax::Sources;

/// Past this, the clauses of the limit must tell what its diagrams would.
const NODES: usize = 1 << 20;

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
    Vanishes,
    /// No question depends on its clause, at any size.
    Unused,
    /// It is 0 or 1.
    Certain,
}

/// Each probability in the text, with its effect on the queries, or on `wanted` if that names any predicates.
pub fn parameters(program: &Program, wanted: &[Pred], sources: &Sources, limits: Limits) -> Result<Vec<Parameter>> {
    let mut program = program.clone();
    if !wanted.is_empty() || program.queries.is_empty() {
        let preds = if wanted.is_empty() { program.defined() } else { wanted.to_vec() };
        program.queries = preds.into_iter().map(|pred| Query::all_of(&program, pred)).collect();
    }
    let roots = program.questioned().filter_map(Atom::pred).collect_vec();
    let (random, reached) = (places(&program, program.preds()), places_below(&program, &roots));
    let exact = Inference::new(program.clone(), None, Limits { nodes: limits.nodes.min(NODES), ..limits })
        .and_then(|inference| inference.effective_probabilities());
    let (left, effect) = match exact {
        Err(error) if error.severity != Severity::Input => {
            let limit = limit_program(&program, &Request { limits, ..Request::default() })?;
            (places_below(&limit.program, &roots), Effect::Used)
        }
        exact => (exact?, Effect::Matters),
    };
    let planned = Dependencies::new(&program).below(roots.iter().copied());
    let shares = planned.iter().filter_map(|pred| program.tallies.get(pred)).filter(|tally| tally.among.is_some());
    let is_sparse = sparse::has_links(&program);
    let indirect = if is_sparse {
        reached.clone()
    } else {
        places_below(&program, &shares.map(|tally| tally.member).collect_vec())
    };
    let mut lines = sources.lines();
    let parameter = |&[place, head]: &[Span; 2]| Parameter {
        file: sources.excerpt(place).map_or("", |(name, _)| name).to_owned(),
        line: lines(place),
        probability: sources.text(place).to_owned(),
        head: sources.text(head).split('\n').map(str::trim).join(" "),
        effect: match () {
            () if left.contains(&place) => effect,
            () if indirect.contains(&place) => Effect::Indirect,
            () if reached.contains(&place) => Effect::Vanishes,
            () if !random.contains(&place)
                && sources.text(place).parse::<f64>().is_ok_and(|value| value.fract() == 0.0) =>
            {
                Effect::Certain
            }
            () => Effect::Unused,
        },
    };
    let written = program.manuscript.parameters.iter().filter(|[place, _]| *place != Span::default());
    Ok(written.sorted_by_key(|[place, _]| place.start).dedup().map(parameter).collect())
}

fn places_below(program: &Program, roots: &[Pred]) -> FxHashSet<Span> {
    places(program, Dependencies::new(program).below(roots.iter().copied()))
}

/// The places of the probabilities of the choices that these predicates make.
fn places(program: &Program, preds: impl IntoIterator<Item = Pred>) -> FxHashSet<Span> {
    let mut places = FxHashSet::default();
    for condition in preds.into_iter().flat_map(|pred| &program[pred].clauses).map(Clause::condition) {
        for (atom, _) in condition.atoms() {
            if let Symbol::Outcome(choice, _) = atom.symbol {
                places.extend(&program[choice].places);
            }
        }
    }
    places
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
        (!matches!(self.effect, Effect::Used | Effect::Indirect | Effect::Certain))
            .then_some(self.effect == Effect::Matters)
    }
}

impl Effect {
    fn words(self) -> &'static str {
        match self {
            Self::Matters => "matters in the limit",
            Self::Used => "may matter: the limit uses its clause",
            Self::Indirect => "may matter: it goes into a share or a rate of links",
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
