//! Prolog bodies and first-order formulas.

use super::Reader;
use super::portable::disagreement;
use super::scope::Scope;
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::language::program::{
    Arg, Atom, Builtin, BuiltinId, Comparison, Expression, Formula, Operation, Quantifier, Symbol, Var, is_function,
};
use crate::language::syntax::{Kind, Term};
use crate::language::tabling::{builtin, is_control, refusal};

impl Reader {
    pub(super) fn goal(&mut self, term: &Term, scope: &mut Scope) -> Result<Formula> {
        scope.count_goal(term.span)?;
        if let Kind::Chain(operator @ ("," | ";"), operands) = &term.kind {
            let parts = operands.iter().map(|operand| self.goal(operand, scope)).collect::<Result<Vec<_>>>()?;
            return Ok(Formula::junction(*operator == ",", parts));
        }
        if (scope.sentence || self.is_theory)
            && let Some(aggregate) = self.aggregate(term, scope)?
        {
            return Ok(aggregate.into());
        }
        Ok(match term.functor().ok_or_else(|| not_a_goal(term))? {
            ("true", []) => Formula::TRUE,
            ("fail" | "false", []) => Formula::FALSE,
            ("\\+" | "not", [goal]) => self.enclosed(goal, scope)?.negated(),
            (name @ ("forall" | "exists"), [list, body]) if list.items().is_some() => {
                let vars = bind(list, scope)?;
                let (quantifier, body) = match name {
                    "forall" => (Quantifier::Forall, self.enclosed(body, scope)?),
                    _ => (Quantifier::Exists, self.goal(body, scope)?),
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
            ("forall" | "=>", [condition, goal]) => self.implication(condition, goal, scope)?,
            ("<=>", [left, right]) => {
                Formula::and([self.implication(left, right, scope)?, self.implication(right, left, scope)?])
            }
            (name @ ("=" | "==" | "\\=" | "\\==" | "dif"), [left, right]) => {
                scope.atoms += 1;
                self.diagnostics
                    .extend([left, right].into_iter().filter(|_| scope.sentence).filter_map(undeclared_function));
                let same = Atom::same(self.argument(left, scope)?, self.argument(right, scope)?);
                same.signed(name.starts_with('=')).into()
            }
            (name, arguments) => {
                scope.atoms += 1;
                match self.builtin(name, arguments, term.span, scope)? {
                    Some(atom) => atom.into(),
                    None => self.atom(term, scope)?.into(),
                }
            }
        })
    }

    /// A goal that binds the variables that occur nowhere outside it.
    pub(super) fn enclosed(&mut self, goal: &Term, scope: &mut Scope) -> Result<Formula> {
        scope.open();
        scope.claim(goal);
        let body = self.goal(goal, scope)?;
        Ok(Formula::exists(scope.close(), body))
    }

    /// Binds variables as `\+ (Condition, \+ Goal)` does.
    fn implication(&mut self, condition: &Term, goal: &Term, scope: &mut Scope) -> Result<Formula> {
        scope.open();
        scope.claim(condition);
        let body = Formula::or([self.goal(condition, scope)?.negated(), self.enclosed(goal, scope)?]);
        Ok(Formula::quantified(Quantifier::Forall, scope.close(), body))
    }

    pub(super) fn atom(&mut self, term: &Term, scope: &mut Scope) -> Result<Atom> {
        let (name, arguments) = term.functor().ok_or_else(|| not_a_goal(term))?;
        let arity = arguments.len();
        if is_control(name, arity) {
            let misplaced = || {
                Diagnostic::input(
                    format!("the built-in {name}/{arity} cannot stand here"),
                    "use a predicate of your own",
                )
                .at(term.span)
            };
            return Err(if builtin(name, arity).is_some() { misplaced() } else { refusal(name, arity, term.span) });
        }
        let args = arguments.iter().map(|argument| self.argument(argument, scope)).collect::<Result<_>>()?;
        self.atom_with(name, args, term.span)
    }

    fn argument(&mut self, term: &Term, scope: &mut Scope) -> Result<Arg> {
        match term.variable() {
            Some(name) => variable(name, term.span, scope).map(Arg::Var),
            None => self.constant(term),
        }
    }

    fn builtin(&mut self, name: &str, arguments: &[Term], span: Span, scope: &mut Scope) -> Result<Option<Atom>> {
        let mut args = Vec::new();
        let order = name.strip_prefix('@').and_then(Comparison::named);
        let operation = match (name, arguments, Comparison::named(name), order) {
            ("is", [result, value], ..) => {
                args.push(self.argument(result, scope)?);
                Operation::Is(expression(value, &mut args, scope)?)
            }
            ("between", [low, high, result], ..) => {
                args.push(self.argument(result, scope)?);
                Operation::Between(expression(low, &mut args, scope)?, expression(high, &mut args, scope)?)
            }
            (_, [left, right], Some(comparison), _) => Operation::Compare(
                comparison,
                expression(left, &mut args, scope)?,
                expression(right, &mut args, scope)?,
            ),
            (_, [left, right], _, Some(comparison)) => {
                args = vec![self.argument(left, scope)?, self.argument(right, scope)?];
                Operation::Order(comparison)
            }
            _ => return Ok(None),
        };
        self.diagnostics.extend(arguments.iter().flat_map(Term::subterms).filter_map(disagreement));
        self.program.builtins.push(Builtin { operation, span });
        Ok(Some(Atom { symbol: Symbol::Builtin(BuiltinId::new(self.program.builtins.len() - 1)), args }))
    }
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

/// New variables for the list of a quantifier.
pub fn bind(list: &Term, scope: &mut Scope) -> Result<Vec<Var>> {
    let unbindable = |item: &Term| {
        Diagnostic::input("only variables can be quantified", "start the name with a capital letter").at(item.span)
    };
    list.children().map(|item| Ok(scope.shadow(item.variable().ok_or_else(|| unbindable(item))?))).collect()
}

fn variable(name: &str, span: Span, scope: &mut Scope) -> Result<Var> {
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
                "size/1" => "a size can only stand in a probability, as in `3/size(person)::friend(X,Y)`",
                "card/2" | "proportion/3" => "compare it with a number, as in `card([Y], friend(X,Y)) >= 3`",
                _ => "use numbers, variables and the functions listed in docs/language.md",
            };
            Err(Diagnostic::input(format!("{what} is not a number or an arithmetic function"), help).at(term.span))
        }
    }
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
