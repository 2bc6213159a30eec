//! What a finished derivation gives: an answer for its caller, and an instance of its rule.

use std::rc::Rc;

use itertools::Itertools;

use super::Need;
use super::arithmetic::evaluate;
use super::convert::shown;
use super::derivation::{Derivation, Flaw};
use super::fragment::Fragment;
use super::rules::functor;
use super::solver::Solver;
use super::tables::{Answer, Instance, Standing};
use super::terms::{Id, Name};
use crate::base::diagnostic::Diagnostic;
use crate::language::program::{failed_arithmetic, on_anonymous};
use crate::language::syntax::foreign;

/// A negated head has no answer, and only a rule that computes has instances. `as_proof` asks for
/// the residue in the answer.
pub fn outcome_of(
    solver: &mut Solver,
    derivation: &mut Derivation,
    number: usize,
    as_proof: bool,
) -> (Option<Answer>, Option<Instance>) {
    let rule = derivation.rule.clone();
    let checkpoint = derivation.checkpoint();
    let wants_instances = solver.rules.vocabulary.setting.need == Need::Instances || solver.keeps_order;
    let may_be_replaced = (rule.fragment > Fragment::Plain || rule.needs_its_caller.get()) && wants_instances;
    solver.numbers.extend(&derivation.numbers);
    for weight in rule.heads.iter().filter_map(|head| head.weight).filter(|_| rule.fragment > Fragment::Plain) {
        check_weight(solver, weight, derivation);
    }
    let mut resolve = |term: &Id| derivation.bindings.resolve(&mut solver.terms, *term);
    let (head, mut goals) = (resolve(&derivation.head), derivation.residue.iter().map(&mut resolve).collect_vec());
    let heads = rule.heads.iter().map(|each| resolve(&each.atom)).collect_vec();
    let values = rule.own.iter().filter(|_| rule.is_random() && as_proof || may_be_replaced).map(resolve).collect_vec();
    if rule.is_random() && may_be_replaced {
        check_choice(solver, &heads, &goals, &values, derivation);
    }
    let in_body = goals.iter().find_map(|&goal| loose_part(solver, goal));
    let loose = in_body.or_else(|| heads.iter().find_map(|&atom| loose_part(solver, atom)));
    let loose = loose.map(|term| Rc::new(Flaw { error: too_general(solver, term).at(rule.span), is_fatal: true }));
    let holds_someone = |&argument: &Id| {
        !solver.terms.is_simple(argument)
            && solver.terms.variables([argument]).iter().any(|&each| solver.terms.is_someone(each))
    };
    let is_overruled = functor(&solver.terms, head)
        .and_then(|functor| solver.rules.predicates.get(&functor))
        .is_some_and(|predicate| predicate.has_negated_head);
    let can_unfold = !rule.is_random() && !is_overruled && in_body.is_none();
    let standing = match (derivation.flaw.clone(), loose) {
        (Some(flaw), _) if rule.fragment == Fragment::Structured && !flaw.is_fatal => {
            Standing::Flawed(Rc::new(Flaw { error: flaw.error.clone(), is_fatal: true }))
        }
        (Some(flaw), _) => Standing::Flawed(flaw),
        (_, Some(flaw)) if can_unfold && !solver.terms.arguments(head).iter().any(holds_someone) => {
            Standing::Unfolded(Some(flaw))
        }
        (_, Some(flaw)) => Standing::Flawed(flaw),
        _ if as_proof => Standing::Unfolded(None),
        _ if can_unfold && goals.is_empty() => Standing::Certain,
        _ => Standing::Possible,
    };
    derivation.restore(&checkpoint);

    let is_sound = matches!(standing, Standing::Certain | Standing::Possible);
    let instance = (is_sound && may_be_replaced).then(|| {
        let residue = solver.terms.junction(Name::AND, goals.clone());
        let parts = solver.terms.compound(Name::TUPLE, [head, residue].into_iter().chain(values.clone()));
        Instance { rule: rule.number, parts: solver.terms.canonical(parts).0 }
    });
    if as_proof && rule.is_random() {
        let numbers = [rule.number, number].map(|each| solver.terms.integer(each));
        goals.push(solver.terms.compound(Name::CHOSEN, numbers.into_iter().chain(values)));
    }
    let has_answer = rule.heads[number].positive || !is_sound && !matches!(standing, Standing::Unfolded(None));
    (has_answer.then(|| answer_of(solver, head, goals, standing, as_proof.then_some(derivation))), instance)
}

fn answer_of(
    solver: &mut Solver,
    head: Id,
    goals: Vec<Id>,
    mut standing: Standing,
    proof: Option<&mut Derivation>,
) -> Answer {
    let is_unfolded = matches!(standing, Standing::Unfolded(_));
    let residue = if is_unfolded { solver.terms.junction(Name::AND, goals) } else { Id::TRUE };
    if let Some(derivation) = proof
        && solver.terms.variables([head, residue]).len() > solver.terms.variables([head]).len()
    {
        standing = Standing::Flawed(Rc::new(Flaw { error: uncounted().at(derivation.rule.span), is_fatal: true }));
    }
    let both = solver.terms.compound(Name::TUPLE, [head, residue]);
    let (both, variables) = solver.terms.canonical(both);
    let parts = solver.terms.arguments(both);
    Answer { head: parts[0], residue: parts[1], variables, standing }
}

fn check_weight(solver: &mut Solver, weight: Id, derivation: &mut Derivation) {
    let value = derivation.bindings.resolve(&mut solver.terms, weight);
    let place = || derivation.rule.place(weight).unwrap_or(derivation.rule.span);
    let signature = solver.terms.functor(weight).map(|(name, arguments)| (solver.terms.text(name), arguments.len()));
    if let Some(error) = signature.and_then(|(name, arity)| foreign::annotation(name, arity)) {
        derivation.spoil(error.at(place()));
    } else if !solver.terms.is_ground(value) {
        derivation.rule.is_stuck.set(true);
        derivation.spoil(on_anonymous("arithmetic", place()));
    } else if value != weight
        && !solver.terms.is_symbolic(value)
        && let Err(cause) = evaluate(&solver.terms, value)
    {
        derivation.spoil(failed_arithmetic(&cause, place()));
    }
}

/// An instance must show each variable that it has a choice for, and no other outside a negation.
fn check_choice(solver: &mut Solver, heads: &[Id], goals: &[Id], values: &[Id], derivation: &mut Derivation) {
    let positive =
        goals.iter().copied().filter(|&goal| solver.terms.functor(goal).is_none_or(|(name, _)| name != Name::NOT));
    let shown = solver.terms.variables(heads.iter().copied().chain(positive));
    let is_shown = |value: &Id| solver.terms.is_ground(*value) || shown.contains(value);
    if !values.iter().all(is_shown) || !shown.iter().all(|variable| values.contains(variable)) {
        let message = "the number of choices that this clause makes is unclear, for a variable of it stays unbound";
        let help = "bind each variable, or move the goals that have it into a predicate of their own";
        let loose = heads.iter().chain(goals).any(|&atom| loose_part(solver, atom).is_some());
        if !loose {
            unfit(derivation, Diagnostic::input(message, help).at(derivation.rule.span));
        }
    }
}

/// Notes that the derivation is fine as a search, but cannot be written as a clause.
pub fn unfit(derivation: &mut Derivation, error: Diagnostic) {
    if derivation.rule.fragment == Fragment::Structured {
        derivation.spoil(error);
    } else if derivation.flaw.is_none() {
        derivation.rule.must_stay.set(true);
    }
}

/// An argument, of any atom in the formula, that is a compound with variables.
pub fn loose_part(solver: &Solver, formula: Id) -> Option<Id> {
    let mut waiting = vec![formula];
    while let Some(formula) = waiting.pop() {
        match solver.terms.functor(formula).filter(|_| !solver.terms.is_ground(formula)) {
            Some((Name::AND | Name::OR | Name::NOT, parts)) => waiting.extend(parts),
            Some((_, arguments)) if !arguments.iter().all(|&each| solver.terms.is_simple(each)) => {
                return arguments.iter().copied().find(|&each| !solver.terms.is_simple(each));
            }
            _ => {}
        }
    }
    None
}

pub fn too_general(solver: &Solver, term: Id) -> Diagnostic {
    Diagnostic::input(
        format!("the term {} would hold an anonymous individual", shown(&solver.terms, term)),
        "terms can only hold named constants; bind its variables with listed facts, or in the query",
    )
}

/// The error for a search whose solutions would have to be counted among anonymous individuals.
pub fn uncounted() -> Diagnostic {
    Diagnostic::input(
        "these solutions depend on anonymous individuals, so they cannot be listed",
        "search over listed or probabilistic facts about named constants, or use `\\+` or `forall/2`",
    )
}
