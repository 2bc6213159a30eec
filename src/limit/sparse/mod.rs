//! The limit of a program with sparse relations, as a program with fixed probabilities.
//!
//! With links of probability `c/n`, the neighbourhood of an individual tends to a random tree, in which the numbers
//! of neighbours of each kind are independent and Poisson. Fixed individuals are never linked. So a rule can only
//! learn which kinds of neighbour there are, and each kind becomes a coin:
//!
//! ```text
//! 3/size(person)::friend(X,Y).            =>    0.59::exposed_via_friend(X).
//! exposed(X) :- friend(X,Y), ill(Y).            exposed(X) :- exposed_via_friend(X).
//! ```
//!
//! | File | Step |
//! | --- | --- |
//! | `quotient`, `rates`, `bounds` | What each probability tends to, and each threshold with a size |
//! | `specialise` | One predicate for each time step |
//! | `forest`, `counts`, `giant`, `unfold` | Bodies and counts as branches of one link each, and rules for paths through the giant component |
//! | `severed` | The program without its links |
//! | `neighbours`, `relevance` | What a neighbour can say, and when that cannot matter |
//! | `child`, `cases`, `cavity` | What one does say, given its own neighbours; and how many say each thing |
//! | `doubts` | The conditions under which all that is the limit |
//! | `coins`, `meaning` | The new program, and its comments |
//! | `equations` | What its new probabilities solve, for a formula |

mod bounds;
mod cases;
mod cavity;
mod child;
mod coins;
mod counts;
mod doubts;
mod equations;
mod forest;
mod giant;
mod meaning;
mod neighbours;
mod quotient;
mod rates;
mod relevance;
mod severed;
mod specialise;
mod unfold;

pub use rates::has_links;
pub use specialise::{Extent, in_steps};

use itertools::Itertools;

use self::forest::Forest;
use self::neighbours::Neighbours;
use self::specialise::specialised;
use crate::base::bdd::Diagrams;
use crate::base::diagnostic::{Diagnostic, Result, Severity, Span};
use crate::base::limits::Limits;
use crate::language::program::{Atom, Dependencies, Pred, Program};
use crate::limit::stages::Model;
use crate::logic::egraph::{Plan, Purpose};

pub const NO_LIMIT: &str = "asym knows no limit for this program: ";

/// A program without sizes whose `roots` tend to the same distribution, on any fixed individuals. A root that the
/// program asks about may come out partial.
pub fn limit(program: Program, roots: &[Pred], limits: Limits) -> Result<Program> {
    if !program.depends_on_size() {
        return Ok(program);
    }
    // A table beside the links would only multiply the copies. But as it is, a recursion through steps tells
    // neighbours apart by every set of them.
    let extents = if specialise::has_steps(&program) {
        [Some(Extent::All), Some(Extent::Asked), None]
    } else {
        [None, Some(Extent::All), Some(Extent::Asked)]
    };
    let mut refusals = Vec::new();
    for extent in extents {
        let copy = extent.map_or_else(|| Ok(Some(program.clone())), |own| specialised(&program, roots, own, limits));
        match copy.transpose().map(|copy| as_it_is(copy?, roots, limits)) {
            Some(Err(error)) if error.severity == Severity::Input => refusals.push((extent, error)),
            Some(outcome) => return outcome,
            None => {}
        }
    }
    Err(refusals.into_iter().max_by_key(|(extent, _)| *extent).expect("it was tried as it is").1)
}

/// The same for as many of the `roots` as have a limit, if those of the queries and the evidence do. The others are
/// taken out of the list, each with a note.
pub fn limit_of_most(program: Program, roots: &mut Vec<Pred>, limits: Limits) -> Result<(Program, Vec<Diagnostic>)> {
    let spare = (program.depends_on_size() && !program.queries.is_empty()).then(|| program.clone());
    let program = match (limit(program, roots, limits), spare) {
        (Err(error), Some(spare)) if matches!(error.severity, Severity::Input | Severity::Limit) => spare,
        (outcome, _) => return Ok((outcome?, Vec::new())),
    };
    let conditions = program.queries.iter().flat_map(|query| query.condition.preds());
    let mut kept = program.questioned().filter_map(Atom::pred).chain(conditions).unique().collect_vec();
    let (mut best, mut left_out, mut notes) = (limit(program.clone(), &kept, limits)?, Vec::new(), Vec::new());
    for &pred in roots.iter().filter(|pred| !kept.contains(pred)).collect_vec() {
        kept.push(pred);
        match limit(program.clone(), &kept, limits) {
            Ok(better) => best = better,
            Err(error) if matches!(error.severity, Severity::Input | Severity::Limit) => {
                let reason = error.message.trim_start_matches(NO_LIMIT);
                let message =
                    format!("{} is left out, for asym knows no limit of it: {reason}", program.indicator(pred));
                notes.push(Diagnostic {
                    labels: error.labels,
                    ..Diagnostic::note(message, "the queries keep their answers without it")
                });
                left_out.extend(kept.pop());
            }
            Err(error) => return Err(error),
        }
    }
    roots.retain(|pred| !left_out.contains(pred));
    best.without_limit = left_out;
    Ok((best, notes))
}

fn as_it_is(mut program: Program, roots: &[Pred], limits: Limits) -> Result<Program> {
    bounds::settle(&mut program, roots)?;
    let links = rates::settle(&mut program, roots)?;
    if links.is_empty() {
        return Ok(program);
    }
    let mut seeded = Vec::new();
    loop {
        let forest = Forest::new(program.clone(), roots, &links, &seeded, limits)?;
        match with_coins(&forest, roots, limits)? {
            Ok(program) => return Ok(program),
            Err(unstable) => seeded.push(unstable),
        }
    }
}

/// The program with coins for what the neighbours say, or else a recursion in which a few individuals could set off many.
fn with_coins(forest: &Forest, roots: &[Pred], limits: Limits) -> Result<Result<Program, Pred>> {
    let (wild, more_roots) = forest.wild();
    let dependencies = Dependencies::new(&wild);
    // A plan for finite domains hides no quantifier from the doubts.
    let branches = forest.branches.iter().flat_map(|branch| branch.among.iter().chain([&branch.member]));
    let roots = roots.iter().copied().chain(more_roots).chain(branches.flat_map(|body| body.preds())).collect_vec();
    let plan = Plan::new(&wild, &dependencies, &roots, Purpose::Finite);
    let diagrams = &Diagrams::new(limits);
    let mut neighbours = Neighbours::new(forest, &dependencies, Model::new(&wild, &plan, limits, diagrams)?)?;
    let kinds = match cavity::solve(&mut neighbours)? {
        Ok(kinds) => kinds,
        Err(unstable) => return Ok(Err(unstable)),
    };
    neighbours.require_typical_witnesses(&kinds.messages)?;
    let (mut program, coins) = coins::install(forest, &coins::facts(&neighbours, &kinds)?);
    program.equations =
        program.manuscript.are_named.then(|| equations::equations(&neighbours, &kinds, &program, &coins));
    Ok(Ok(program))
}

fn refusal(reason: impl std::fmt::Display, span: Span) -> Diagnostic {
    let help = "ask at a finite size, with `asym prob --size N`; docs/language.md says which programs have a limit";
    Diagnostic::input(format!("{NO_LIMIT}{reason}"), help).at(span)
}
