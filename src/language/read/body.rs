//! Prolog bodies and first-order formulas.

use super::aggregate::read_aggregate;
use super::expression::{bind, expression, variable};
use super::portable::disagreement;
use super::reader::Reader;
use super::scope::Scope;
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::language::program::{Arg, Atom, Builtin, Comparison, Formula, Operation, Quantifier};
use crate::language::syntax::{Kind, Term};
use crate::language::tabling::{builtin, is_control, refusal};

pub fn read_goal(reader: &mut Reader, term: &Term, scope: &mut Scope) -> Result<Formula> {
    scope.count_goal(term.span)?;
    if let Kind::Chain(operator @ ("," | ";"), operands) = &term.kind {
        let parts = operands.iter().map(|operand| read_goal(reader, operand, scope)).collect::<Result<Vec<_>>>()?;
        return Ok(Formula::junction(*operator == ",", parts));
    }
    if (scope.sentence || reader.is_theory)
        && let Some(aggregate) = read_aggregate(reader, term, scope, enclosed)?
    {
        return Ok(aggregate.into());
    }
    Ok(match term.functor().ok_or_else(|| not_a_goal(term))? {
        ("true", []) => Formula::TRUE,
        ("fail" | "false", []) => Formula::FALSE,
        ("\\+" | "not", [goal]) => enclosed(reader, goal, scope)?.negated(),
        (name @ ("forall" | "exists"), [list, body]) if list.items().is_some() => {
            let vars = bind(list, scope)?;
            let (quantifier, body) = match name {
                "forall" => (Quantifier::Forall, enclosed(reader, body, scope)?),
                _ => (Quantifier::Exists, read_goal(reader, body, scope)?),
            };
            for &var in &vars {
                scope.hide(var);
            }
            Formula::quantified(quantifier, vars, body)
        }
        ("forall" | "exists", [variable, _]) if variable.variable().is_some() => {
            return Err(Diagnostic::input("a quantifier needs a list of variables", format!("write [{variable}]"))
                .at(variable.span));
        }
        ("forall" | "=>", [condition, goal]) => implication(reader, condition, goal, scope)?,
        ("<=>", [left, right]) => {
            Formula::and([implication(reader, left, right, scope)?, implication(reader, right, left, scope)?])
        }
        (name @ ("=" | "==" | "\\=" | "\\==" | "dif"), [left, right]) => {
            scope.atoms += 1;
            reader
                .diagnostics
                .extend([left, right].into_iter().filter(|_| scope.sentence).filter_map(undeclared_function));
            let same = Atom::same(read_argument(reader, left, scope)?, read_argument(reader, right, scope)?);
            same.signed(name.starts_with('=')).into()
        }
        (name, arguments) => {
            scope.atoms += 1;
            match read_builtin(reader, name, arguments, term.span, scope)? {
                Some(atom) => atom.into(),
                None => read_atom(reader, term, scope)?.into(),
            }
        }
    })
}

/// A goal that binds the variables that occur nowhere outside it.
pub fn enclosed(reader: &mut Reader, goal: &Term, scope: &mut Scope) -> Result<Formula> {
    scope.open();
    scope.claim(goal);
    let body = read_goal(reader, goal, scope)?;
    Ok(Formula::exists(scope.close(), body))
}

/// Binds variables as `\+ (Condition, \+ Goal)` does.
fn implication(reader: &mut Reader, condition: &Term, goal: &Term, scope: &mut Scope) -> Result<Formula> {
    scope.open();
    scope.claim(condition);
    let body = Formula::or([read_goal(reader, condition, scope)?.negated(), enclosed(reader, goal, scope)?]);
    Ok(Formula::quantified(Quantifier::Forall, scope.close(), body))
}

pub fn read_atom(reader: &mut Reader, term: &Term, scope: &mut Scope) -> Result<Atom> {
    let (name, arguments) = term.functor().ok_or_else(|| not_a_goal(term))?;
    let arity = arguments.len();
    if is_control(name, arity) {
        let misplaced = || {
            Diagnostic::input(format!("the built-in {name}/{arity} cannot stand here"), "use a predicate of your own")
                .at(term.span)
        };
        return Err(if builtin(name, arity).is_some() { misplaced() } else { refusal(name, arity, term.span) });
    }
    let args = arguments.iter().map(|argument| read_argument(reader, argument, scope)).collect::<Result<_>>()?;
    reader.atom_with(name, args, term.span)
}

fn read_argument(reader: &mut Reader, term: &Term, scope: &mut Scope) -> Result<Arg> {
    match term.variable() {
        Some(name) => variable(name, term.span, scope).map(Arg::Var),
        None => reader.constant(term),
    }
}

fn read_builtin(
    reader: &mut Reader,
    name: &str,
    arguments: &[Term],
    span: Span,
    scope: &mut Scope,
) -> Result<Option<Atom>> {
    let mut args = Vec::new();
    let order = name.strip_prefix('@').and_then(Comparison::named);
    let operation = match (name, arguments, Comparison::named(name), order) {
        ("is", [result, value], ..) => {
            args.push(read_argument(reader, result, scope)?);
            Operation::Is(expression(value, &mut args, scope)?)
        }
        ("between", [low, high, result], ..) => {
            args.push(read_argument(reader, result, scope)?);
            Operation::Between(expression(low, &mut args, scope)?, expression(high, &mut args, scope)?)
        }
        (_, [left, right], Some(comparison), _) => {
            Operation::Compare(comparison, expression(left, &mut args, scope)?, expression(right, &mut args, scope)?)
        }
        (_, [left, right], _, Some(comparison)) => {
            args = vec![read_argument(reader, left, scope)?, read_argument(reader, right, scope)?];
            Operation::Order(comparison)
        }
        _ => return Ok(None),
    };
    reader.diagnostics.extend(arguments.iter().flat_map(Term::subterms).filter_map(disagreement));
    Ok(Some(Atom { symbol: reader.program.add_builtin(Builtin { operation, span }), args }))
}

fn undeclared_function(side: &Term) -> Option<Diagnostic> {
    let (name, arguments) = side.functor().filter(|(_, arguments)| !arguments.is_empty())?;
    let help = format!(
        "if it is a function, declare it: `:- function({name}({}), type).`",
        vec!["type"; arguments.len()].join(",")
    );
    Some(
        Diagnostic::warning(
            format!("{} is read as a constant, which equals only itself", side.readable(&str::to_owned)),
            help,
        )
        .at(side.span),
    )
}

fn not_a_goal(term: &Term) -> Diagnostic {
    let (what, help) = match &term.kind {
        Kind::Variable(name) => (format!("the variable {name}"), "a predicate's name starts with a lower-case letter"),
        Kind::Number(number) => (format!("the number {number}"), "write a predicate, such as `edge(a,b)`"),
        Kind::Chain(operator @ ("and" | "or"), _) => (format!("{operator}/2"), "join goals with `,` and `;`"),
        _ => ("this term".into(), "write one predicate, such as `edge(a,b)`"),
    };
    Diagnostic::input(format!("{what} stands where an atom is expected"), help).at(term.span)
}
