//! What a threshold with a size tends to. A count against `0.3 * size(person)` is a share of everybody.

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::{One, Signed};

use super::quotient::Quotient;
use super::refusal;
use crate::base::diagnostic::Result;
use crate::language::program::{Aggregate, Arg, Clause, Dependencies, Expression, Formula, Pred, Program, Threshold};
use crate::language::syntax::Number;

/// Gives each count and proportion that the roots need a threshold without sizes.
pub fn settle(program: &mut Program, roots: &[Pred]) -> Result<()> {
    let sized = program.sized_bounds().cloned().collect_vec();
    let needed = if sized.is_empty() { Vec::new() } else { Dependencies::new(program).below(roots.iter().copied()) };
    for aggregate in sized.iter().filter(|each| needed.contains(&each.holds)) {
        let (holds, span) = (aggregate.holds, aggregate.span);
        let (names, arities) =
            (program[holds].clauses[0].names.clone(), [holds, aggregate.member()].map(|pred| program[pred].arity));
        let (bound, mut sets) = (limit(program, aggregate)?, aggregate.sets.iter().map(|set| set.member).collect_vec());
        let threshold = Threshold::of(&bound, true, aggregate.bound.as_ref().is_some_and(|bound| bound.is_strict))
            .ok_or_else(|| refusal("this threshold has more than 18 digits", span))?;
        if let Some(is_met) = threshold.verdict() {
            program.aggregates.shift_remove(&holds);
            program[holds].clauses =
                vec![Clause::new(Arg::parameters(arities[0]), Formula::TRUE.signed(is_met), names, span)];
            continue;
        }
        if !aggregate.is_proportion() {
            let everybody = program.declare_helper("everybody", arities[1], span);
            program.add_clause(everybody, Clause::new(Arg::parameters(arities[1]), Formula::TRUE, names.clone(), span));
            sets.push(everybody);
        }
        program.set_aggregate(Aggregate::with_threshold(holds, &sets, threshold, arities, span), names);
    }
    Ok(())
}

/// The share that the bound tends to: of the tuples that meet a proportion's condition, or else of all.
fn limit(program: &Program, aggregate: &Aggregate) -> Result<BigRational> {
    let refused = |reason: &str| Err(refusal(reason, aggregate.span));
    let Some((bound, (_, value))) = aggregate.bound.as_ref().zip(aggregate.bound_in(&program.builtins)) else {
        return refused("this threshold has no value");
    };
    let value = value.map_leaves(&|leaf| {
        let Expression::Argument(at) = leaf else { return leaf.clone() };
        let number = bound.goal.args[*at].constant().and_then(|constant| program.constants.number(constant));
        number.map_or(leaf.clone(), |number| Expression::Number(Number::clone(&number)))
    });
    let Some((factor, power)) = Quotient::of(&value, program).and_then(|quotient| quotient.leading()) else {
        return refused("this threshold is no quotient of polynomials of low degree in the sizes");
    };
    let width = program[aggregate.member()].arity - program[aggregate.holds].arity;
    let width = if aggregate.is_proportion() { 0 } else { width as i32 };
    let share = &factor / BigRational::from_integer(program.population_count().into()).pow(width);
    match power.cmp(&(width as isize)) {
        _ if factor.is_negative() => Ok(factor),
        std::cmp::Ordering::Greater => Ok(BigRational::from_integer(2.into())),
        std::cmp::Ordering::Equal if share.is_one() && aggregate.is_proportion() => {
            refused("this threshold tends to 1")
        }
        // Just below all tuples, the bound is met if nearly all are members. That is a share at its threshold.
        std::cmp::Ordering::Equal if share.is_one() => Ok(share - BigRational::new(1.into(), (1u64 << 59).into())),
        std::cmp::Ordering::Equal => Ok(share),
        std::cmp::Ordering::Less => {
            refused("this threshold grows more slowly than the number of tuples that it counts")
        }
    }
}
