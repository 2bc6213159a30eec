//! Declared types, as guards on each atom, and functions, as axioms on their graphs.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::Limits;
use crate::ground::propositional::{Expr, ground_given};
use crate::ground::structure::Structure;
use crate::language::program::{
    Arg, Atom, Axiom, Clause, Dependencies, Formula, Pred, Program, Quantifier, Role, Signature, Var,
};
use crate::logic::egraph::{Plan, Purpose};

pub fn apply(program: &mut Program, limits: Limits) -> Result<()> {
    if program.signatures.is_empty() {
        return Ok(());
    }
    list_types(program, limits)?;
    for pred in program.preds() {
        if program.is_listed(pred) {
            require_typed_facts(program, pred)?;
            continue;
        }
        let typed = |clause: &Clause| {
            let body =
                Formula::and([guards(program, &Atom::new(pred, clause.head.clone())), guarded(program, &clause.body)]);
            Clause { body, ..clause.clone() }
        };
        program[pred].clauses = program[pred].clauses.iter().map(typed).collect();
    }
    let functions = program.signatures.iter().filter(|(_, signature)| signature.is_function);
    let axioms =
        functions.map(|(&pred, signature)| one_value(program, pred, signature)).chain(program.axioms.iter().cloned());
    program.axioms = axioms.map(|axiom| Axiom { sentence: guarded(program, &axiom.sentence), ..axiom }).collect();
    Ok(())
}

/// The formula in which an atom outside its types is false.
pub fn guarded(program: &Program, formula: &Formula) -> Formula {
    formula.map_atoms(&mut |atom| Formula::and([guards(program, atom), atom.clone().into()]))
}

pub fn guards(program: &Program, atom: &Atom) -> Formula {
    let types =
        atom.pred().and_then(|pred| program.signatures.get(&pred)).into_iter().flat_map(|signature| &signature.types);
    Formula::and(types.zip(&atom.args).map(|(&kind, &arg)| Atom::new(kind, vec![arg]).into()))
}

/// Gives each type its members as facts, in the order of the domain.
fn list_types(program: &mut Program, limits: Limits) -> Result<()> {
    let types = program.signatures.values().flat_map(|signature| &signature.types).copied().unique().collect_vec();
    let plan = Plan::new(program, &Dependencies::new(program), &types, Purpose::Finite);
    let (mut structure, mut goals) = (Structure::new(program, &plan, limits), Vec::new());
    for &kind in &types {
        goals.extend(structure.named_tuples(kind, &[])?.into_iter().map(|tuple| (kind, tuple)));
    }
    let values = ground_given(&mut structure, &FxHashMap::default(), &goals)?.goals;
    drop(structure);
    let unknown =
        goals.iter().zip(&values).filter(|(_, value)| !matches!(value, Expr::Constant(_))).map(|((kind, _), _)| *kind);
    if let Some(kind) = unknown.chain(types.iter().copied().filter(|&kind| program[kind].role == Role::Open)).next() {
        let message = format!("the members of the type {} are not known", program.spelling(kind));
        return Err(
            Diagnostic::input(message, "list them as facts, or derive them from facts alone").at(program[kind].span)
        );
    }
    let members = goals.into_iter().zip(values).filter(|(_, value)| *value == Expr::Constant(true));
    let members = members.filter_map(|((kind, tuple), _)| Some((kind, tuple[0].constant()?)));
    let members = members.sorted_by_cached_key(|&(_, member)| program.constants.display_order(member)).collect_vec();
    for &kind in &types {
        program[kind].clauses.clear();
    }
    for (kind, member) in members {
        program.add_clause(kind, Clause::new(vec![Arg::Const(member)], Formula::TRUE, [].into(), program[kind].span));
    }
    Ok(())
}

fn require_typed_facts(program: &Program, pred: Pred) -> Result<()> {
    for (place, &kind) in program.signatures.get(&pred).into_iter().flat_map(|signature| &signature.types).enumerate() {
        let members = program[kind].clauses.iter().map(|fact| fact.head[0]).counts();
        if let Some(fact) = program[pred].clauses.iter().find(|fact| !members.contains_key(&fact.head[place])) {
            let message = format!("argument {} of this fact is not of the type {}", place + 1, program.spelling(kind));
            return Err(Diagnostic::input(message, "add it to the type, or correct the fact").at(fact.span));
        }
    }
    Ok(())
}

/// All arguments within their types have a value, and no second one.
fn one_value(program: &Program, pred: Pred, signature: &Signature) -> Axiom {
    let arity = signature.types.len() - 1;
    let (arguments, [value, other]) = ((0..arity).map(Var::new).collect_vec(), [arity, arity + 1].map(Var::new));
    let graph = |value: Var| Formula::from(Atom::over(pred, &[&arguments[..], &[value]].concat()));
    let two =
        Formula::and([graph(value), graph(other), Atom::same(Arg::Var(value), Arg::Var(other)).signed(false).into()]);
    let one =
        Formula::and([Formula::exists(vec![value], graph(value)), Formula::exists(vec![value, other], two).negated()]);
    let is_typed = guards(program, &Atom::over(pred, &arguments));
    let names = (1..=arity).map(|number| format!("X{number}")).chain(["V".into(), "W".into()]).collect();
    let sentence = Formula::quantified(Quantifier::Forall, arguments, Formula::or([is_typed.negated(), one]));
    Axiom { sentence, names, span: signature.span }
}
