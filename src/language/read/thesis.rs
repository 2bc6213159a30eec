//! The notation of the thesis: programs as lists, formulas with `and`, `or` and `lfp`.

use itertools::Itertools;

use super::reader::Reader;
use super::scope::Scope;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::language::program::{Arg, Atom, Clause, Formula, Pred, Quantifier, Var};
use crate::language::syntax::{Kind, Term};

/// A fixed-point variable in scope.
struct FixedPoint {
    name: String,
    pred: Pred,
    /// The outer variables that its body mentions, passed after its own arguments.
    parameters: Vec<Var>,
    /// Whether an even number of negations stands above its binder.
    positive: bool,
    /// Whether it was written as `lfp(p, F)`, without a list of variables.
    implied: bool,
}

#[derive(Default)]
struct Context {
    scope: Scope,
    fixed_points: Vec<FixedPoint>,
    negated: bool,
}

/// Whether a formula has anything that only this notation has.
pub fn is_thesis_formula(formula: &Term) -> bool {
    formula.subterms().any(|term| match term.functor() {
        Some(("lfp", [_, _] | [_, _, _, _]) | ("const", [_, _])) => true,
        Some(("exists" | "forall", [list, _])) if formula.subterms().all(|term| !is_prolog_atom(term)) => {
            list.items().is_some()
        }
        _ => application(term).is_some(),
    })
}

fn is_prolog_atom(term: &Term) -> bool {
    let connectives = ["true", "false", "fail", "not", "\\+", "exists", "forall", "=>", "<=>"];
    term.functor().is_some_and(|(name, arguments)| !arguments.is_empty() && !connectives.contains(&name))
}

/// A hidden predicate that holds where the formula does, over its free variables.
pub fn thesis_definition(reader: &mut Reader, term: &Term) -> Result<Pred> {
    let (mut context, free) = (Context::default(), free_names(term));
    let pred = reader.program.declare_hidden("formula", free.len(), term.span);
    let head = free.iter().map(|name| Arg::Var(context.scope.variable(name))).collect();
    let body = thesis_formula(reader, term, &mut context)?;
    reader.program.add_clause(pred, Clause::new(head, body, context.scope.names(), term.span));
    reader.diagnostics.extend(mixed_connectives(term));
    Ok(pred)
}

/// `name-[arguments]-[literals]`, where every body-only variable is bound outside.
pub fn thesis_rule(reader: &mut Reader, rule: &Term) -> Result<()> {
    let malformed = || {
        Diagnostic::input("this is not a rule in the thesis notation", "write it like `t-[x,y]-[e-[x,y]]`")
            .at(rule.span)
    };
    let Some(("-", [head, body])) = rule.functor() else { return Err(malformed()) };
    let ((name, arguments), goals) = application(head).zip(body.items()).ok_or_else(malformed)?;
    if (name, arguments.len()) == ("same", 2) {
        return Err(
            Diagnostic::input("same/2 is equality, and cannot be defined", "rename the predicate").at(head.span)
        );
    }
    let pred = reader.predicate(name, arguments.len(), head.span)?;
    if reader.setting.random.contains(&(name.to_owned(), arguments.len())) {
        return Ok(());
    }
    let mut context = Context::default();
    let head = thesis_arguments(reader, arguments, &mut context.scope)?;
    let goals = goals.iter().map(|goal| thesis_formula(reader, goal, &mut context)).collect::<Result<Vec<_>>>()?;
    reader.program.add_clause(pred, Clause::new(head, Formula::and(goals), context.scope.names(), rule.span));
    Ok(())
}

fn thesis_formula(reader: &mut Reader, term: &Term, context: &mut Context) -> Result<Formula> {
    if let Kind::Chain(operator, operands) = &term.kind {
        let parts =
            operands.iter().map(|operand| thesis_formula(reader, operand, context)).collect::<Result<Vec<_>>>()?;
        return Ok(Formula::junction(matches!(*operator, "and" | ","), parts));
    }
    if let Some((name, arguments)) = application(term) {
        return thesis_atom(reader, name, arguments, term, context).map(Formula::Atom);
    }
    Ok(match term.functor().unwrap_or(("", &[])) {
        ("true", []) => Formula::TRUE,
        ("false" | "fail", []) => Formula::FALSE,
        ("not" | "\\+", [inner]) => negation(reader, inner, context)?,
        ("=>", [condition, goal]) => implication(reader, [condition, goal], context)?,
        ("<=>", [left, right]) => {
            Formula::and([implication(reader, [left, right], context)?, implication(reader, [right, left], context)?])
        }
        ("const", [variable, value]) => {
            Atom::same(thesis_argument(reader, variable, &mut context.scope)?, reader.constant(value)?).into()
        }
        (name @ ("exists" | "forall"), [list, body]) => {
            let vars: Vec<_> = variable_list(list)?.into_iter().map(|name| context.scope.shadow(name)).collect();
            let body = thesis_formula(reader, body, context)?;
            for &var in &vars {
                context.scope.hide(var);
            }
            Formula::quantified(if name == "exists" { Quantifier::Exists } else { Quantifier::Forall }, vars, body)
        }
        ("lfp", [name, body]) => fixed_point(reader, name, &free_names(body), body, None, context)?,
        ("lfp", [name, list, body, arguments]) => {
            let own = variable_list(list)?;
            let arguments = arguments.items().filter(|items| items.len() == own.len()).ok_or_else(|| {
                Diagnostic::input(
                    "a fixed point needs as many arguments as variables",
                    "write `lfp(p, [x,y], F, [u,v])`",
                )
                .at(arguments.span)
            })?;
            let args = thesis_arguments(reader, arguments, &mut context.scope)?;
            fixed_point(reader, name, &own, body, Some(args), context)?
        }
        _ => {
            let help = "write atoms like `e-[x,y]`, and join them with and, or, =>, <=>, not(F), exists([z], F), forall([z], F) or lfp(p, F)";
            return Err(Diagnostic::input("this is not a formula in the thesis notation", help).at(term.span));
        }
    })
}

fn negation(reader: &mut Reader, term: &Term, context: &mut Context) -> Result<Formula> {
    context.negated ^= true;
    let inner = thesis_formula(reader, term, context)?;
    context.negated ^= true;
    Ok(inner.negated())
}

fn implication(reader: &mut Reader, [condition, goal]: [&Term; 2], context: &mut Context) -> Result<Formula> {
    Ok(Formula::or([negation(reader, condition, context)?, thesis_formula(reader, goal, context)?]))
}

fn thesis_atom(
    reader: &mut Reader,
    name: &str,
    arguments: &[Term],
    term: &Term,
    context: &mut Context,
) -> Result<Atom> {
    let mut args = thesis_arguments(reader, arguments, &mut context.scope)?;
    let own_arity = |bound: &FixedPoint| reader.program[bound.pred].arity - bound.parameters.len();
    let named = || context.fixed_points.iter().rev().filter(|bound| bound.name == name);
    // Predicates are told apart by arity too. But where the arity of a fixed point is only
    // implied by its free variables, another arity is surely a slip.
    let Some(bound) = named().find(|bound| own_arity(bound) == args.len() || bound.implied) else {
        return if let ("same", &[left, right]) = (name, &args[..]) {
            Ok(Atom::same(left, right))
        } else {
            reader.atom_with(name, args, term.span)
        };
    };
    let arity = own_arity(bound);
    if arity != args.len() {
        let message = format!("the fixed point {name} has arity {arity}, but is used here with arity {}", args.len());
        return Err(Diagnostic::input(message, "name its variables, as in `lfp(p, [x], F, [x])`").at(term.span));
    }
    if bound.positive == context.negated {
        let message =
            format!("the fixed-point variable {name} occurs negatively, so a least fixed point need not exist");
        return Err(Diagnostic::input(message, "keep it under an even number of negations").at(term.span));
    }
    args.extend(bound.parameters.iter().copied().map(Arg::Var));
    Ok(Atom::new(bound.pred, args))
}

fn fixed_point(
    reader: &mut Reader,
    name: &Term,
    own: &[&str],
    body: &Term,
    args: Option<Vec<Arg>>,
    context: &mut Context,
) -> Result<Formula> {
    let implied = args.is_none();
    let mut args = args.unwrap_or_else(|| own.iter().map(|name| Arg::Var(context.scope.variable(name))).collect());
    let text = name
        .atom()
        .ok_or_else(|| Diagnostic::input("a fixed point needs a name", "write `lfp(p, F)`").at(name.span))?;
    let mentioned = free_names(body)
        .into_iter()
        .filter(|name| !own.contains(name))
        .map(|name| context.scope.variable(name))
        .collect_vec();
    let inherited = context.fixed_points.last().into_iter().flat_map(|outer| outer.parameters.iter().copied());
    let parameters = inherited.chain(mentioned).unique().collect_vec();
    let pred = reader.program.declare_hidden(text, own.len() + parameters.len(), name.span);
    let vars = own.iter().map(|name| context.scope.shadow(name)).collect_vec();
    let head = vars.iter().chain(&parameters).copied().map(Arg::Var).collect();
    args.extend(parameters.iter().copied().map(Arg::Var));

    context.fixed_points.push(FixedPoint {
        name: text.to_owned(),
        pred,
        parameters,
        positive: !context.negated,
        implied,
    });
    let formula = thesis_formula(reader, body, context)?;
    context.fixed_points.pop();
    for &var in &vars {
        context.scope.hide(var);
    }
    reader.program.add_clause(pred, Clause::new(head, formula, context.scope.names(), name.span.to(body.span)));
    Ok(Atom::new(pred, args).into())
}

fn thesis_arguments(reader: &mut Reader, terms: &[Term], scope: &mut Scope) -> Result<Vec<Arg>> {
    terms.iter().map(|term| thesis_argument(reader, term, scope)).collect()
}

fn thesis_argument(reader: &mut Reader, term: &Term, scope: &mut Scope) -> Result<Arg> {
    match (variable_name(term), term.functor()) {
        (Some(name), _) => Ok(Arg::Var(scope.variable(name))),
        (_, Some(("const", [value]))) => reader.constant(value),
        _ if term.number().is_some() => reader.constant(term),
        _ => Err(Diagnostic::input(
            "this is neither a variable nor a constant",
            "write a variable as `x`, and a constant as `const(c)`",
        )
        .at(term.span)),
    }
}

/// The parts of `name-[arguments]`.
fn application(term: &Term) -> Option<(&str, &[Term])> {
    let ("-", [name, arguments]) = term.functor()? else { return None };
    name.atom().zip(arguments.items())
}

fn variable_name(term: &Term) -> Option<&str> {
    term.atom().or(term.variable()).filter(|&name| name != "_")
}

fn variable_list(list: &Term) -> Result<Vec<&str>> {
    let names: Option<Vec<_>> = list.items().and_then(|items| items.iter().map(variable_name).collect());
    let error = || Diagnostic::input("expected a list of different variables", "write it like `[x,y]`").at(list.span);
    names.filter(|names| names.iter().all_unique()).ok_or_else(error)
}

/// The free variables of a formula, in alphabetical order.
fn free_names(term: &Term) -> Vec<&str> {
    fn listed(list: &Term) -> impl Iterator<Item = &str> {
        list.children().filter_map(variable_name)
    }
    let outside = |list, body| free_names(body).into_iter().filter(move |name| !listed(list).contains(name));
    let names = match term.functor() {
        Some(("-", [_, arguments])) => listed(arguments).collect_vec(),
        Some(("const", [variable, _])) => variable_name(variable).into_iter().collect(),
        Some(("exists" | "forall", [list, body])) => outside(list, body).collect(),
        Some(("lfp", [_, list, body, arguments])) => outside(list, body).chain(listed(arguments)).collect(),
        _ => term.children().flat_map(free_names).collect(),
    };
    names.into_iter().sorted_unstable().dedup().collect()
}

/// The thesis's own program reads `a or b and c` from left to right, as `(a or b) and c`.
fn mixed_connectives(formula: &Term) -> Option<Diagnostic> {
    let bracketed = |term: &Term| term.children().next().is_some_and(|first| first.span.start > term.span.start);
    let later = formula.subterms().flat_map(|term| &term.operands("or")[1..]);
    let culprit = later.into_iter().find(|operand| operand.operands("and").len() > 1 && !bracketed(operand))?;
    let message = "`and` binds tighter than `or` here, but the thesis's own program reads them from left to right";
    Some(Diagnostic::warning(message, "add brackets to say which you mean").at(culprit.span))
}
