//! What rules may compute on their right-hand sides and in their conditions.
//!
//! An operation that has nothing to offer gives `None`, and then its rule does not apply.

use itertools::Itertools;

use super::language::{Op, Operation, Sort};
use super::tree::{Term, Tree};

impl Operation {
    pub fn apply(self, args: &[Term]) -> Option<Term> {
        match self {
            Self::Add => Some(Tree::list(args[1].children.iter().chain([&args[0]]).cloned())),
            Self::Each => {
                Some(Tree::list(args[1].children.iter().map(|member| Tree::build(args[0].op, vec![member.clone()]))))
            }
            Self::Flatten => Some(flatten(args[0].op, args[1].op, &args[2])),
            Self::Member => holds(args[1].children.contains(&args[0])),
            Self::Opposites => holds(has_opposites(&args[0].children)),
            Self::DifferentConstants => {
                holds(matches!((args[0].op, args[1].op), (Op::Const(a), Op::Const(b)) if a != b))
            }
            Self::Free => some(args[0].children.iter().filter(|member| !member.has_z).cloned()),
            Self::Bound => some(args[0].children.iter().filter(|member| member.has_z).cloned()),
            Self::EqualToZ => args[0].children.iter().find_map(equal_to_z),
            Self::Substitute => Some(replace(&args[1], &|term| (term.op == Op::Z).then(|| args[0].clone()))),
            Self::ForNew => Some(replace(&args[0], &false_of_new)),
            Self::RandomLiterals => holds(args[0].children.iter().all(is_random_literal)),
            Self::Distinctions => Some(distinctions(&args[0].children)),
            Self::Distributed => distributed(&args[0].children),
            Self::Unabsorbed => Some(unabsorbed(&args[0].children)),
            Self::Strengthened => strengthened(&args[0].children),
        }
    }
}

fn holds(condition: bool) -> Option<Term> {
    condition.then(|| Tree::leaf(Op::True))
}

fn some(members: impl Iterator<Item = Term>) -> Option<Term> {
    Some(Tree::list(members)).filter(|list| !list.children.is_empty())
}

fn flatten(op: Op, unit: Op, list: &Term) -> Term {
    Tree::list(list.children.iter().flat_map(|member| member.members(op)).filter(|member| member.op != unit).cloned())
}

fn are_opposite(a: &Term, b: &Term) -> bool {
    a.literal()
        .zip(b.literal())
        .is_some_and(|(a, b)| a.1 != b.1 && a.0 == b.0 && !matches!(a.0.op, Op::Atom(_, Sort::Hole)))
}

fn has_opposites(members: &[Term]) -> bool {
    members
        .iter()
        .filter(|member| member.op == Op::Not)
        .any(|negated| members.iter().any(|other| are_opposite(negated, other)))
}

/// The other side of an equation between `z` and a known individual.
fn equal_to_z(term: &Term) -> Option<Term> {
    match &term.children[..] {
        [a, b] if term.op == Op::Same && a.has_z != b.has_z => Some(if a.has_z { b } else { a }.clone()),
        _ => None,
    }
}

/// Replaces parts in which `z` is free.
fn replace(term: &Term, image: &impl Fn(&Term) -> Option<Term>) -> Term {
    if !term.has_z {
        return term.clone();
    }
    image(term)
        .unwrap_or_else(|| Tree::build(term.op, term.children.iter().map(|child| replace(child, image)).collect()))
}

fn false_of_new(term: &Term) -> Option<Term> {
    (matches!(term.op, Op::Atom(_, Sort::Listed)) || equal_to_z(term).is_some()).then(|| Tree::leaf(Op::False))
}

fn is_random_literal(term: &Term) -> bool {
    term.has_z && term.literal().is_some_and(|(atom, _)| matches!(atom.op, Op::Atom(_, Sort::Random)))
}

/// For each atom and negated atom that could be the same, that some of their arguments differ.
fn distinctions(literals: &[Term]) -> Term {
    let signed = |sign| {
        literals.iter().filter_map(Tree::literal).filter(move |literal| literal.1 == sign).map(|literal| literal.0)
    };
    let apart = |(a, b): (&Term, &Term)| {
        let pairs = || a.children.iter().zip(&b.children).filter(|(s, t)| s != t);
        let differ = |(s, t): (&Term, &Term)| {
            Tree::new(Op::Not, vec![Tree::new(Op::Same, vec![s.min(t).clone(), s.max(t).clone()])])
        };
        (a.op == b.op && pairs().all(|(s, t)| !s.has_z && !t.has_z))
            .then(|| Tree::junction(Op::Or, pairs().map(differ)))
    };
    Tree::list(signed(true).cartesian_product(signed(false)).filter_map(apart))
}

/// The conjunction once for each part of its first disjunction.
fn distributed(members: &[Term]) -> Option<Term> {
    let cases = members.iter().find(|member| member.op == Op::Or)?;
    let rest = || members.iter().filter(|&member| member != cases).cloned();
    Some(Tree::list(
        cases
            .members(Op::Or)
            .iter()
            .map(|case| Tree::junction(Op::And, rest().chain(case.members(Op::And).iter().cloned()))),
    ))
}

fn unabsorbed(members: &[Term]) -> Term {
    let within = |a: &Term, b: &Term| a.members(Op::And).iter().all(|part| b.members(Op::And).contains(part));
    Tree::list(
        members.iter().filter(|long| !members.iter().any(|short| within(short, long) && !within(long, short))).cloned(),
    )
}

/// Drops one literal whose opposite, with parts of the same conjunction, makes another disjunct.
fn strengthened(members: &[Term]) -> Option<Term> {
    members.iter().cartesian_product(members).filter(|(a, b)| a != b).find_map(|(short, long)| {
        let parts = long.members(Op::And);
        let pivot = short.members(Op::And).iter().filter(|part| !parts.contains(part)).exactly_one().ok()?;
        let dropped = parts.iter().find(|part| are_opposite(part, pivot) && !short.members(Op::And).contains(part))?;
        let shorter = Tree::junction(Op::And, parts.iter().filter(|&part| part != dropped).cloned());
        Some(Tree::list(members.iter().filter(|&member| member != long).cloned().chain([shorter])))
    })
}
