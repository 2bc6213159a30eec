//! What a probability tends to, when all populations have `n` anonymous members and `n` grows.

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};

use super::quotient::{Quotient, leading_factor};
use super::refusal;
use crate::base::diagnostic::Result;
use crate::language::program::{
    Arg, Atom, Choice, ChoiceId, Clause, Dependencies, Expression, Parameter, Pred, Program, Symbol,
};
use crate::language::syntax::Number;

/// With more links each, the chance of having none is too small for a double.
const HIGHEST_RATE: f64 = 100.0;

/// One head of a sparse choice: its probability is about `rate / n`.
#[derive(Clone, Copy)]
pub struct Link {
    pub symbol: Symbol,
    pub rate: f64,
    pub course: Course,
}

/// Whom a link joins.
#[derive(Clone, Copy, PartialEq)]
pub enum Course {
    Directed,
    Undirected,
    /// A choice on one individual picks a few *seeds*. They are taken for the neighbours of one more constant, the
    /// *hub*, which is no part of the domain and comes second in the link.
    Seed,
}

/// The factor of each head and the power of `n` that all of them have, or else why there are none.
fn tendency(choice: &Choice, program: &Program) -> Result<(Vec<BigRational>, isize), &'static str> {
    let leading = |weight| {
        let quotient =
            Quotient::of(weight, program).ok_or("this is no quotient of polynomials of low degree in the sizes")?;
        quotient
            .leading()
            .filter(|(factor, _)| factor.is_positive())
            .ok_or("this probability is 0 or less at large sizes")
    };
    let weights = choice.weights.with_stand_ins();
    if weights.iter().all(|weight| Quotient::of(weight, program).is_some_and(|own| own.leading().is_none())) {
        return Ok((vec![BigRational::default(); weights.len()], 0));
    }
    let (factors, powers): (Vec<_>, Vec<_>) = weights.iter().map(leading).collect::<Result<_, _>>()?;
    let power =
        powers.into_iter().all_equal_value().or(Err("these probabilities are of different orders in the size"))?;
    Ok((factors, power))
}

/// Whether some probability is of the order `1/n`.
pub fn has_links(program: &Program) -> bool {
    program.choices.iter().any(|choice| choice.depends_on_size() && matches!(tendency(choice, program), Ok((_, -1))))
}

/// Puts its limit in the place of each probability that the roots need and that stays away from 0 and 1.
/// Returns the sparse ones.
pub fn settle(program: &mut Program, roots: &[Pred]) -> Result<Vec<Link>> {
    let needed = Dependencies::new(program).below(roots.iter().copied());
    let conditions = needed.iter().flat_map(|&pred| &program[pred].clauses).map(Clause::condition).collect_vec();
    let choices = conditions.iter().flat_map(|body| body.atoms()).filter_map(|(atom, _)| atom.choice()).unique();
    let (mut links, mut settled) = (Vec::new(), Vec::<ChoiceId>::new());
    for id in choices.filter(|&id| program[id].depends_on_size()).collect_vec() {
        let choice = &program[id];
        let refused = |reason: &str| Err(refusal(reason, choice.span));
        match tendency(choice, program) {
            _ if choice.is_flexible() => return refused("this probability depends on both a size and a variable"),
            Ok((_, -1)) if !(1..=2).contains(&choice.arity) => {
                return refused("a probability of the order 1/n must be on a clause about one or two individuals");
            }
            Ok((rates, -1)) => {
                let course = match choice.unordered {
                    _ if choice.arity == 1 => Course::Seed,
                    Some(_) => Course::Undirected,
                    None => Course::Directed,
                };
                for (head, rate) in (0..).zip(rates) {
                    let Some(rate) = rate.to_f64().filter(|&rate| rate <= HIGHEST_RATE) else {
                        return refused(&format!("each individual has more than {HIGHEST_RATE} of these links"));
                    };
                    links.push(Link { symbol: Symbol::Outcome(id, head), rate, course });
                }
            }
            Ok((limits, 0)) if limits.iter().sum::<BigRational>() < BigRational::new(9_999.into(), 10_000.into()) => {
                Parameter::require_values(choice.weights.parameters(), "the limit of this probability")?;
                let limit = |(weight, value): (&Expression, _)| {
                    let is_named = program.manuscript.are_named && weight.parameters().next().is_some();
                    is_named
                        .then(|| leading_factor(weight, program))
                        .flatten()
                        .unwrap_or(Expression::Number(Number::Real(value)))
                };
                program.choices[id.index()].weights = choice.weights.iter().zip(limits).map(limit).collect();
                settled.push(id);
            }
            Ok((_, 0)) => return refused("this probability, or the sum for all heads, tends to 0.9999 or more"),
            Ok((_, ..0)) => return refused("this probability falls faster than 1/n"),
            Ok(_) => return refused("this probability grows with the size, and so passes 1"),
            Err(reason) => return refused(reason),
        }
    }
    let hub = Arg::Const(program.constants.outsider());
    let mut with_hub = |atom: &Atom| {
        let is_seed = links.iter().any(|link| link.symbol == atom.symbol && link.course == Course::Seed);
        Atom { args: atom.args.iter().copied().chain(is_seed.then_some(hub)).collect(), ..*atom }
    };
    let has_seeds = links.iter().any(|link| link.course == Course::Seed);
    for pred in program.preds() {
        for clause in &mut program[pred].clauses {
            clause.as_written &= clause.choice().is_none_or(|choice| !settled.contains(&choice));
            if has_seeds && clause.condition().atoms().any(|(atom, _)| with_hub(atom) != *atom) {
                clause.outcome = clause.outcome.as_ref().map(&mut with_hub);
                clause.body = clause.body.map_atoms(&mut |atom| with_hub(atom).into());
            }
        }
    }
    Ok(links)
}
