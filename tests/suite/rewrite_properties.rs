//! What must hold of `rewrite` on any program.

use std::hash::BuildHasher;

use asym::{Form, RewriteOptions};
use itertools::Itertools;
use quickcheck::{Gen, TestResult};

use crate::oracle::{Goal, Limit, Program, Term, World, same_distribution};
use crate::random::{CHOICES, FIRST_ORDER, POPULATIONS, Rules, STRATIFIED, UNSTRATIFIED, check, shuffle};

fn rewritten(text: &str, form: Form) -> String {
    asym::Program::parse(text)
        .unwrap()
        .rewrite(&RewriteOptions::default().form(form).undefined(true))
        .unwrap()
        .to_string()
}

fn verdict(holds: Option<bool>, output: &str) -> TestResult {
    match holds {
        None => TestResult::discard(),
        Some(true) => TestResult::passed(),
        Some(false) => TestResult::error(format!("wrong output:\n{output}")),
    }
}

/// Whether `output` gives each predicate of `input` its certain and its possible part.
pub fn has_same_limit(input: &Program, output: &str) -> Option<bool> {
    let output = input.beside(output);
    let expected = Limit::of(input)?;
    let found = Limit::of(&output)?;
    if input.clauses.iter().any(|clause| clause.heads[0].0.is_some()) {
        return same_distribution(&expected, &found);
    }
    Some(expected.certain.iter().all(|(key @ (pred, args), certain)| {
        let possible = found.certain.get(&(pred.replace('/', "_possible/"), args.clone())).or(found.certain.get(key));
        found.certain.get(key) == Some(certain) && possible == Some(&expected.possible[key])
    }))
}

fn agrees_with_types<const FEATURES: u8>(rules: Rules<FEATURES>) -> TestResult {
    let text = rules.to_string();
    let form = if rules.seed.is_multiple_of(3) { Form::Automatic } else { Form::Layered };
    let input = Program::parse(&text);
    if Limit::of(&input).is_none() {
        return TestResult::discard();
    }
    let output = rewritten(&text, form);
    verdict(has_same_limit(&input, &output), &output)
}

#[test]
fn limit_agrees_with_enumerated_types() {
    check(1, 1000, agrees_with_types::<STRATIFIED> as fn(_) -> _);
}

#[test]
fn limit_agrees_on_first_order_bodies() {
    check(2, 300, agrees_with_types::<FIRST_ORDER> as fn(_) -> _);
}

#[test]
fn limit_agrees_with_populations_and_listed_facts() {
    check(3, 200, agrees_with_types::<POPULATIONS> as fn(_) -> _);
    check(14, 80, agrees_with_types::<{ POPULATIONS | FIRST_ORDER }> as fn(_) -> _);
}

#[test]
fn limit_keeps_the_joint_distribution() {
    check(4, 400, agrees_with_types::<CHOICES> as fn(_) -> _);
    check(5, 150, agrees_with_types::<{ CHOICES | POPULATIONS }> as fn(_) -> _);
}

#[test]
fn limit_agrees_with_the_alternating_fixed_point() {
    check(6, 300, agrees_with_types::<UNSTRATIFIED> as fn(_) -> _);
    check(13, 100, agrees_with_types::<{ UNSTRATIFIED | POPULATIONS }> as fn(_) -> _);
    check(7, 150, agrees_with_types::<{ UNSTRATIFIED | FIRST_ORDER }> as fn(_) -> _);
}

/// A structure is large enough once it has the witnesses that this program asks for, and how
/// large that is varies. A wrong limit differs at every size.
#[test]
fn input_and_output_agree_on_large_structures() {
    fn property(rules: Rules<STRATIFIED>) -> TestResult {
        let input = Program::parse(&rules.to_string());
        let text =
            rewritten(&rules.to_string(), if rules.seed.is_multiple_of(2) { Form::Automatic } else { Form::Layered });
        let output = input.beside(&text);
        let hasher = std::hash::BuildHasherDefault::<std::hash::DefaultHasher>::default();
        let chance = |name: &str, args: &[usize]| (hasher.hash_one((rules.seed, name, args)) & 1) as usize;
        let agree = |size| {
            let [expected, found] = [&input, &output].map(|program| World::new(program, size, &chance).certain);
            expected.iter().all(|(pred, atoms)| found.get(pred) == Some(atoms))
        };
        verdict(Some([24, 48, 96, 192, 384].into_iter().any(agree)), &text)
    }
    check(8, 1000, property as fn(_) -> _);
}

/// Every body variable is in the head, and no predicate depends on itself. In flat form, no body
/// mentions a predicate that has a rule.
pub fn is_determinate_and_acyclic(program: &Program, flat: bool) -> bool {
    let is_determinate = program.clauses.iter().all(|clause| {
        clause.body.is_plain()
            && clause
                .variables
                .iter()
                .all(|&slot| clause.heads.iter().any(|(_, head)| head.args.contains(&Term::Variable(slot))))
    });
    let mut rules = program.rules().filter(|clause| !flat || clause.heads[0].0.is_none()).collect_vec();
    for _ in 0..if flat { 1 } else { rules.len() } {
        let heads = rules.iter().flat_map(|clause| &clause.heads).map(|(_, head)| &head.pred).collect_vec();
        rules.retain(|clause| clause.body.atoms().iter().any(|atom| heads.contains(&&atom.pred)));
    }
    is_determinate && rules.is_empty()
}

#[test]
fn output_is_determinate_and_a_fixed_point() {
    fn property<const FEATURES: u8>(rules: Rules<FEATURES>) -> TestResult {
        let form = if rules.seed.is_multiple_of(2) { Form::Flat } else { Form::Layered };
        let once = rewritten(&rules.to_string(), form);
        let output = Program::parse(&once);
        let is_fixed = has_same_limit(&output, &rewritten(&once, Form::Automatic));
        verdict(is_fixed.map(|is_fixed| is_fixed && is_determinate_and_acyclic(&output, form == Form::Flat)), &once)
    }
    check(9, 1000, property::<STRATIFIED> as fn(_) -> _);
    check(10, 200, property::<CHOICES> as fn(_) -> _);
}

#[test]
fn order_and_names_change_nothing() {
    fn property(rules: Rules<STRATIFIED>) -> TestResult {
        let mut other = rules.clone();
        let g = &mut Gen::from_size_and_seed(100, rules.seed);
        shuffle(g, &mut other.clauses);
        for (_, goals) in &mut other.clauses {
            shuffle(g, goals);
        }
        let renamed = other.to_string().replace('X', "Who").replace('Z', "X").replace('Y', "Z");
        let first = Program::parse(&rules.to_string()).beside(&rewritten(&rules.to_string(), Form::Automatic));
        let second = rewritten(&renamed, Form::Automatic);
        verdict(has_same_limit(&first, &second), &second)
    }
    check(11, 1000, property as fn(_) -> _);
}

#[test]
fn flat_clauses_are_prime_and_irredundant() {
    fn property(rules: Rules<STRATIFIED>) -> TestResult {
        let text = rewritten(&rules.to_string(), Form::Flat);
        let output = Program::parse(&rules.to_string()).beside(&text);
        let Some(limit) = Limit::of(&output) else { return TestResult::discard() };
        let differs = |smaller: Program| Limit::of(&smaller).is_none_or(|other| other.certain != limit.certain);
        let is_needed = |index: usize| {
            let goals = match &output.clauses[index].body {
                Goal::Or(_) => return true,
                Goal::And(goals) => goals.clone(),
                only => vec![only.clone()],
            };
            let without_goal = |goal: usize| {
                let mut smaller = output.clone();
                smaller.clauses[index].body = Goal::And([&goals[..goal], &goals[goal + 1..]].concat());
                smaller
            };
            let mut without_clause = output.clone();
            without_clause.clauses.remove(index);
            differs(without_clause) && (0..goals.len()).map(without_goal).all(differs)
        };
        verdict(Some((0..output.clauses.len()).all(is_needed)), &text)
    }
    check(12, 300, property as fn(_) -> _);
}
