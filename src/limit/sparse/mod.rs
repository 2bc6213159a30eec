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
//! | `rates` | What each probability tends to |
//! | `forest`, `giant` | Bodies as branches of one link each, and rules for paths through the giant component |
//! | `neighbours`, `cavity` | What a neighbour can say, and how many say each thing |
//! | `doubts` | The conditions under which all that is the limit |
//! | `coins` | The new program |

mod cavity;
mod coins;
mod doubts;
mod forest;
mod giant;
mod neighbours;
mod rates;

pub use rates::has_links;

use self::cavity::Cavity;
use self::coins::Kind;
use self::forest::Forest;
use self::neighbours::Neighbours;
use crate::base::bdd::Diagrams;
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::base::limits::Limits;
use crate::language::program::{Dependencies, Pred, Program};
use crate::limit::stages::Model;
use crate::logic::egraph::{Plan, Purpose};

/// A program without sizes whose `roots` tend to the same distribution, on any fixed individuals.
pub fn limit(mut program: Program, roots: &[Pred], limits: Limits) -> Result<Program> {
    let links = if program.depends_on_size() { rates::settle(&mut program, roots)? } else { Vec::new() };
    if links.is_empty() {
        return Ok(program);
    }
    let mut seeded = Vec::new();
    loop {
        let forest = Forest::new(program.clone(), roots, &links, &seeded)?;
        match kinds(&forest, roots, limits)? {
            Ok(kinds) => return Ok(coins::install(forest, &kinds)),
            Err(unstable) => seeded.push(unstable),
        }
    }
}

/// The kinds of neighbour, or else a recursion in which a few individuals could set off many.
fn kinds(forest: &Forest, roots: &[Pred], limits: Limits) -> Result<Result<Vec<Kind>, Pred>> {
    let wild = forest.wild();
    let dependencies = Dependencies::new(&wild);
    // A plan for finite domains hides no quantifier from the doubts.
    let plan = Plan::new(&wild, &dependencies, &[roots, &forest.giants_roots()].concat(), Purpose::Finite);
    let diagrams = &Diagrams::new(limits);
    let mut neighbours = Neighbours::new(forest, &dependencies, Model::new(&wild, &plan, limits, diagrams)?)?;
    let mut cavity = Cavity::new(&mut neighbours);
    if let Some(unstable) = cavity.solve()? {
        return Ok(Err(unstable));
    }
    let (said, heard) = cavity.outcome()?;
    neighbours.require_typical_witnesses(&heard)?;
    said.into_iter().map(|(message, rate)| Kind::new(&neighbours, &message, rate)).collect::<Result<_>>().map(Ok)
}

fn refusal(reason: impl std::fmt::Display, span: Span) -> Diagnostic {
    let help = "ask at a finite size, with `asym prob --size N`; docs/language.md says which programs have a limit";
    Diagnostic::input(format!("asym knows no limit for this program: {reason}"), help).at(span)
}
