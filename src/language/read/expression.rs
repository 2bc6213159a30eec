//! Variables and arithmetic expressions.

use super::scope::Scope;
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::language::program::{Arg, Expression, Var, is_function};
use crate::language::syntax::{Kind, Term};

/// New variables for the list of a quantifier.
pub fn bind(list: &Term, scope: &mut Scope) -> Result<Vec<Var>> {
    let unbindable = |item: &Term| {
        Diagnostic::input("only variables can be quantified", "start the name with a capital letter").at(item.span)
    };
    list.children().map(|item| Ok(scope.shadow(item.variable().ok_or_else(|| unbindable(item))?))).collect()
}

pub fn variable(name: &str, span: Span, scope: &mut Scope) -> Result<Var> {
    if scope.sentence && name != "_" && scope.find(name).is_none() {
        let help = format!("bind it with `forall([{name}], ...)` or `exists([{name}], ...)`");
        return Err(Diagnostic::input(format!("the variable {name} is free in this axiom"), help).at(span));
    }
    Ok(scope.variable(name))
}

/// Reads an arithmetic expression, adding its variables to `args`.
pub fn expression(term: &Term, args: &mut Vec<Arg>, scope: &mut Scope) -> Result<Expression> {
    match &term.kind {
        Kind::Number(number) => Ok(Expression::Number((**number).clone())),
        Kind::Variable(name) => {
            let arg = Arg::Var(variable(name, term.span, scope)?);
            // The result of `X is X + 1` is first, and its operand must stand apart from it.
            args.push(arg);
            Ok(Expression::Argument(args.len() - 1))
        }
        Kind::Compound(name, operands) if is_function(name, operands.len()) => {
            let operands = operands.iter().map(|operand| expression(operand, args, scope)).collect::<Result<_>>()?;
            Ok(Expression::Apply(name.clone(), operands))
        }
        _ => {
            let what = term.functor().map_or("this".into(), |(name, operands)| format!("{name}/{}", operands.len()));
            let help = match what.as_str() {
                "size/1" => {
                    "a size can only stand in a probability, as in `3/size(person)::friend(X,Y)`, or in a threshold"
                }
                "card/2" | "proportion/3" => "compare it with a number, as in `card([Y], friend(X,Y)) >= 3`",
                _ => "use numbers, variables and the functions listed in docs/language.md",
            };
            Err(Diagnostic::input(format!("{what} is not a number or an arithmetic function"), help).at(term.span))
        }
    }
}
