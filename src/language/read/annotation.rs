//! The probabilities on the heads of a clause, and the choice that they make.

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::Zero;

use super::expression::expression;
use super::reader::Reader;
use super::scope::Scope;
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::language::parameters::is_tunable;
use crate::language::program::{
    Arg, Atom, Choice, ChoiceId, Clause, Expression, Formula, Key, Literal, Names, Parameters, Program, Symbol, Var,
    Weights, is_function, normalised, value_at,
};
use crate::language::syntax::{Term, foreign};

/// One clause for each head, made from `shared`, over a new choice if one is needed.
pub fn choose(
    reader: &mut Reader,
    heads: &[Literal],
    weights: Vec<Expression>,
    places: Vec<Span>,
    vars: &[Var],
    mut shared: Clause,
) -> Result<Vec<Clause>> {
    let span = places.first().zip(places.last()).map_or(shared.span, |(first, last)| first.to(*last));
    let position = |var| vars.iter().position(|&other| other == var).unwrap_or(0);
    let mut weights: Weights = weights.into_iter().map(|weight| renumbered(weight, &position)).collect();
    if weights.keyed().is_some() {
        let argument = |key: &Key| vars.iter().position(|var| *key == Key::Text(shared.names[var.index()].clone()));
        weights = weights.map_parameters(&|each| each.map_keys(|key| argument(key).map(Key::Argument)));
    }
    let mut random = !weights.is_empty();
    if random && !weights.has_argument && !weights.has_size && weights.open().next().is_none() {
        let values = weights.iter().map(|weight| Ok(value_at(weight, &[], &reader.program.constants, span)?.value()));
        let values = normalised(values.collect::<Result<_>>()?, span)?;
        for head in values.iter().positions(BigRational::is_integer) {
            reader.manuscript.certain.insert(places[head]);
            reader.manuscript.extreme.extend(weights[head].parameters().map(|each| each.number));
        }
        if let [only] = &values[..] {
            random = !only.is_integer();
            if only.is_zero() {
                // The goals stay, for the text that may be printed needs their predicates.
                shared.as_written &= vars.len() == shared.names.len()
                    && vars.iter().all(|&var| heads[0].atom.variables().contains(&var));
                shared.body = Formula::And(vec![Formula::FALSE, shared.body]);
            }
        }
    }
    let choice = ChoiceId::new(reader.program.choices.len());
    if random {
        let heads = heads.iter().map(|head| head.atom.substitute(&|var| Arg::var(position(var)))).collect();
        reader.program.choices.push(Choice {
            arity: vars.len(),
            weights,
            heads,
            has_body: !shared.body.is_true(),
            unordered: None,
            places,
            span,
        });
    }
    let outcome =
        |number| Atom { symbol: Symbol::Outcome(choice, number), args: vars.iter().copied().map(Arg::Var).collect() };
    let clause = |(number, head): (u32, &Literal)| Clause {
        head: head.atom.args.clone(),
        negated: !head.positive,
        outcome: random.then(|| outcome(number)),
        ..shared.clone()
    };
    Ok((0..).zip(heads).map(clause).collect())
}

/// A probability, with `Argument(i)` for the clause's variable `i`.
pub fn weight(term: &Term, scope: &mut Scope, parameters: &Parameters) -> Result<Expression> {
    if let Some(error) = term.signature().and_then(|(name, arity)| foreign::annotation(name, arity)) {
        return Err(error.at(term.span));
    }
    if let Some(tunable) = term.subterms().find(|inner| is_tunable(inner)) {
        let help = "let it stand alone, as in `t(_)::a`, or write a name such as `p` to leave a factor open";
        return Err(Diagnostic::input("a tunable probability cannot be part of an expression", help).at(tunable.span));
    }
    if let Some(free) = term.subterms().find(|inner| inner.variable().is_some_and(|name| scope.find(name).is_none())) {
        let help = "bind the variable in the body, or write a number, or a name such as `p` to leave it open";
        return Err(Diagnostic::input(format!("the probability {free} has no value"), help).at(free.span));
    }
    let mut args = Vec::new();
    let weight = sized_expression(term, &mut args, scope, parameters)?;
    Ok(renumbered(weight, &|position| args[position.index()].variable().map_or(0, Var::index)))
}

pub fn sized_expression(
    term: &Term,
    args: &mut Vec<Arg>,
    scope: &mut Scope,
    parameters: &Parameters,
) -> Result<Expression> {
    if let Some(parameter) = term.functor().and_then(|(name, _)| parameters.marked_by(name)) {
        let keyed = parameter.with_keys(term.children().map(|key| Key::Text(key.to_string())).collect());
        return Ok(Expression::Parameter(keyed.map_or_else(|| parameter.clone(), Into::into)));
    }
    match term.functor() {
        Some(("size", [population])) => population.atom().map(|name| Expression::Size(name.into())).ok_or_else(|| {
            Diagnostic::input("size/1 needs the name of a population", "write it as in `size(person)`").at(term.span)
        }),
        Some((name, operands)) if is_function(name, operands.len()) => {
            let operands = operands.iter().map(|operand| sized_expression(operand, args, scope, parameters));
            // ProbLog lacks `rdiv`, and only the value of a probability counts.
            Ok(Expression::Apply(if name == "rdiv" { "/" } else { name }.into(), operands.try_collect()?))
        }
        _ => expression(term, args, scope),
    }
}

fn renumbered(expression: Expression, number: &impl Fn(Var) -> usize) -> Expression {
    if !expression.has_argument() {
        return expression;
    }
    expression.map_leaves(&|leaf| match leaf {
        Expression::Argument(old) => Expression::Argument(number(Var::new(*old))),
        _ => leaf.clone(),
    })
}

/// An error for each size that is not that of a population.
pub fn unknown_sizes(program: &Program) -> impl Iterator<Item = Diagnostic> {
    let choices = program.choices.iter().filter(|choice| choice.depends_on_size());
    let weights = choices.flat_map(|choice| choice.weights.iter().map(|weight| (weight, choice.span)));
    let bounds = program.sized_bounds().filter_map(|each| Some((each.bound_in(&program.builtins)?.1, each.span)));
    weights.chain(bounds).filter_map(|(value, span)| {
        let name = value.sizes().find(|name| program.population(name).is_none())?;
        let help = format!("declare it with `:- population({name}).`, or with --population {name}");
        Some(Diagnostic::input(format!("{name} has a size here, but it is no population"), help).at(span))
    })
}

/// A variable that only some branches of a `;` mention leaves the number of choices unclear.
pub fn one_choice_per_assignment(
    heads: &[Literal],
    body: &Formula,
    vars: &[Var],
    names: &Names,
    span: Span,
) -> Result<()> {
    fn on_every_branch(formula: &Formula, var: Var) -> bool {
        match formula {
            Formula::Or(parts) => parts.iter().all(|part| on_every_branch(part, var)),
            Formula::And(parts) => parts.iter().any(|part| on_every_branch(part, var)),
            Formula::Quantified(_, _, inner) => on_every_branch(inner, var),
            _ => formula.mentions(var),
        }
    }
    let in_head = |var| heads.iter().any(|head| head.atom.args.contains(&Arg::Var(var)));
    match vars.iter().find(|&&var| !in_head(var) && !on_every_branch(body, var)) {
        None => Ok(()),
        Some(var) => Err(on_some_branches(&names[var.index()], span)),
    }
}

pub fn on_some_branches(variable: &str, clause: Span) -> Diagnostic {
    let message = format!("{variable} occurs in only some branches of a `;` in a probabilistic clause");
    let help = "the number of independent choices is unclear; move the disjunction into a predicate of its own";
    Diagnostic::input(message, help).at(clause)
}
