//! The probabilities that a program asks for itself, while it is read.

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::Zero;

use crate::base::diagnostic::{Diagnostic, Result, Severity};
use crate::base::limits::Limits;
use crate::inference::{Accuracy, Answer, Inference, Options, Variables, is_sizeless};
use crate::language::program::{Atom, Dependencies, Expression, Program, Size, places_below};
use crate::language::read::Context;
use crate::language::syntax::Number;
use crate::language::tabling::Need;
use crate::logic::egraph::{Plan, Purpose};
use crate::tasks::parameters::needs;

/// Up to this many anonymous individuals, rationals are cheap.
const SMALL: usize = 16;

/// What a program is read with, if the command has no size.
pub fn reading(limits: Limits, need: Need) -> Context<'static> {
    Context { limits, need, size: None, is_exact: false, names_all: false, probability: of_subquery }
}

/// The one answer. Without a size, it must be the same at every size.
fn of_subquery(mut program: Program, context: Context) -> Result<BigRational> {
    let (limits, place) = (context.limits, program.queries.first().map(|query| query.span).unwrap_or_default());
    let roots = program.questioned().filter_map(Atom::pred).collect_vec();
    let used = places_below(&program, roots.iter().copied());
    for choice in
        program.choices.iter_mut().filter(|choice| choice.depends_on_size() && !used.contains(&choice.places[0]))
    {
        choice.weights = choice.weights.iter().map(|_| Expression::Number(Number::Integer(0.into()))).collect();
    }
    let plan = Plan::new(&program, &Dependencies::new(&program), &roots, Purpose::Finite);
    let is_sizeless = is_sizeless(&program, &plan, limits)?;
    let nobody = Size::from(0);
    let size = if is_sizeless { Some(&nobody) } else { context.size }.ok_or_else(|| {
        let help = "ask at one size, with `asym prob --size N`, or about a goal that only named individuals decide";
        let error = Diagnostic::input("this probability depends on the size of the domain", help).at(place);
        Diagnostic { severity: Severity::Unsized, ..error }
    })?;
    let is_exact = context.is_exact || size.of(&program)?.largest() <= SMALL;
    let (sizes, options) =
        (size.of(&program)?, Options { method: None, accuracy: Accuracy::exact_if(is_exact), limits });
    let program = needs::for_answers(program, Some(&sizes), limits)?;
    let answers = Inference::new(program, Some(sizes), options, Variables::Any)?.answers(&drop)?.answers;
    let Some(Answer { low, .. }) = answers.first() else { return Ok(BigRational::zero()) };
    if is_exact || low.is_zero() {
        return Ok(low.fraction.reduced());
    }
    Number::shortest(low.double()).filter(|_| low.double().is_normal()).ok_or_else(|| {
        Diagnostic::limit("this probability is too small to compute with", "ask at a smaller size").at(place)
    })
}
