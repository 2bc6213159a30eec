//! Each rule is sound, and each is needed.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use quickcheck::Gen;

use super::graph::{Best, Graph, add};
use super::language::{Op, Sort};
use super::rewriter::{best, saturate};
use super::rules::{Purpose, Rule};
use super::tree::{Term, Tree};
use crate::language::program::Quantifier;

const PURPOSES: [Purpose; 3] = [Purpose::Finite, Purpose::Limit, Purpose::Clauses];

fn pick<T: Clone>(g: &mut Gen, items: &[T]) -> T {
    g.choose(items).unwrap().clone()
}

fn formula(g: &mut Gen, depth: usize, terms: &[Op]) -> Term {
    let term = |g: &mut Gen| Tree::leaf(pick(g, terms));
    let atom =
        |g: &mut Gen, number, sort, arity| Tree::new(Op::Atom(number, sort), (0..arity).map(|_| term(g)).collect());
    let parts =
        |g: &mut Gen| (0..pick(g, &[0, 1, 2, 2, 2, 2, 3, 3])).map(|_| formula(g, depth - 1, terms)).collect_vec();
    match pick(g, &(0..if depth == 0 { 11 } else { 24 }).collect_vec()) {
        0 => Tree::leaf(pick(g, &[Op::True, Op::False])),
        1 => Tree::new(Op::Same, vec![term(g), term(g)]),
        2 => atom(g, 0, Sort::Listed, 1),
        3 => atom(g, 1, Sort::Hole, 1),
        4..=5 => atom(g, 2, Sort::Random, 1),
        6..=7 => atom(g, 3, Sort::Random, 2),
        8..=10 => Tree::new(Op::Not, vec![formula(g, 0, terms)]),
        11..=12 => Tree::new(Op::Not, vec![formula(g, depth - 1, terms)]),
        13..=18 => Tree::junction(Op::And, parts(g)),
        _ => Tree::junction(Op::Or, parts(g)),
    }
}

/// Formulas as the planner and the cover hand them over, always the same ones.
fn corpus(purpose: Purpose) -> Vec<Term> {
    let g = &mut Gen::from_size_and_seed(100, purpose as u64);
    let one = |_| match purpose {
        Purpose::Clauses => formula(g, 3, &[Op::Var(0)]),
        _ => {
            let quantifier = pick(g, &[Quantifier::Exists, Quantifier::Exists, Quantifier::Forall]);
            let depth = pick(g, &[1, 2, 2, 3]);
            let body = formula(g, depth, &[Op::Z, Op::Z, Op::Z, Op::Var(0), Op::Var(1), Op::Const(2), Op::Const(3)]);
            Tree::build(Op::Quantifier(quantifier), vec![body])
        }
    };
    // Too rare to come up by chance: a part that is free of z only once z is known to be new.
    let atom = |number, leaf| Tree::new(Op::Atom(number, Sort::Random), vec![Tree::leaf(leaf)]);
    let old_or_free =
        Tree::junction(Op::Or, [Tree::new(Op::Atom(0, Sort::Listed), vec![Tree::leaf(Op::Z)]), atom(2, Op::Var(0))]);
    let freed =
        Tree::build(Op::Quantifier(Quantifier::Exists), vec![Tree::junction(Op::And, [old_or_free, atom(2, Op::Z)])]);
    (purpose == Purpose::Limit).then_some(freed).into_iter().chain((0..700).map(one)).collect()
}

/// Individuals 2 and 3 are the constants, and 4 is new. Truth values are 0, 1 (undefined) and 2.
#[derive(Clone)]
struct Situation {
    variables: [u32; 2],
    z: u32,
    seed: u64,
    about_new: BTreeMap<(Op, Vec<u32>), u8>,
}

const NEW: u32 = 4;

impl Situation {
    fn arguments(&self, term: &Tree) -> Vec<u32> {
        let individual = |leaf: &Term| match leaf.op {
            Op::Var(number) => self.variables[number as usize],
            Op::Const(number) => number,
            _ => self.z,
        };
        term.children.iter().map(individual).collect()
    }

    fn value(&self, term: &Tree) -> u8 {
        let values = || term.children[0].children.iter().map(|member| self.value(member));
        match term.op {
            Op::True => 2,
            Op::Same => 2 * u8::from(self.arguments(term).iter().all_equal()),
            Op::Atom(number, sort) => {
                let key = (term.op, self.arguments(term));
                let hash = key.1.iter().fold(self.seed + u64::from(number), |state, &arg| {
                    (state ^ u64::from(arg)).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
                });
                let possible = Self::possible_values(sort, &key.1);
                self.about_new.get(&key).copied().unwrap_or(possible[hash as usize % possible.len()])
            }
            Op::Not => 2 - self.value(&term.children[0]),
            Op::And => values().min().unwrap_or(2),
            Op::Or => values().max().unwrap_or(0),
            Op::Quantifier(quantifier) => {
                let known = self
                    .variables
                    .into_iter()
                    .chain([2, 3])
                    .filter(|_| quantifier != Quantifier::Exclusive)
                    .map(|z| Self { z, ..self.clone() });
                let witnesses = known
                    .chain(self.extensions(&term.children[0]).into_iter().filter(|_| quantifier != Quantifier::Known));
                let values = witnesses.map(|witness| witness.value(&term.children[0]));
                if quantifier == Quantifier::Forall { values.min() } else { values.max() }.unwrap()
            }
            _ => 0,
        }
    }

    fn possible_values(sort: Sort, args: &[u32]) -> &'static [u8] {
        match sort {
            Sort::Listed if ![2, 3].contains(&args[0]) => &[0],
            Sort::Hole => &[0, 1, 2],
            _ => &[0, 2],
        }
    }

    /// Every way for a new individual to relate to the known ones, as far as `body` can tell.
    fn extensions(&self, body: &Term) -> Vec<Self> {
        let new = Self { z: NEW, ..self.clone() };
        let mut atoms = BTreeMap::new();
        let mut waiting = vec![body];
        while let Some(term) = waiting.pop() {
            match term.op {
                Op::Atom(_, sort) if term.has_z => {
                    _ = atoms.insert((term.op, new.arguments(term)), Self::possible_values(sort, &new.arguments(term)));
                }
                _ => waiting.extend(&term.children),
            }
        }
        let assignments = atoms.values().map(|values| values.iter().copied()).multi_cartesian_product();
        assignments
            .map(|values| Self { about_new: atoms.keys().cloned().zip(values).collect(), ..new.clone() })
            .collect()
    }
}

/// Applies each rule alone, at every place where it fires during saturation, and compares the
/// two sides in three-valued situations with and without equalities among the individuals.
#[test]
fn every_rule_is_sound() {
    let mut fired = BTreeSet::new();
    for purpose in PURPOSES {
        let rules = purpose.rules();
        let mut terms = BTreeSet::new();
        for term in corpus(purpose).iter().take(250) {
            let graph = saturate(term, &rules, purpose, false);
            let nodes = graph
                .classes()
                .flat_map(|class| class.iter())
                .filter(|node| !node.children.is_empty() && node.op != Op::List);
            terms.extend(nodes.map(|node| {
                Tree::new(node.op, node.children.iter().map(|&child| graph[child].data.clone()).collect())
            }));
        }
        for (rule, term) in rules.iter().cartesian_product(terms.iter().filter(|term| term.weight < 6_000)) {
            for other in results(rule, term) {
                fired.insert(rule.name.as_str());
                for (seed, (variables, z)) in
                    (0..).zip([[0, 1], [0, 0], [2, 1], [3, 2]].into_iter().cartesian_product([0, 2, NEW]))
                {
                    let situation = Situation { variables, z, seed: seed * 7, about_new: BTreeMap::new() };
                    assert_eq!(
                        situation.value(term),
                        situation.value(&other),
                        "{} turns {term:?} into {other:?}",
                        rule.name
                    );
                }
            }
        }
    }
    assert_eq!(fired, PURPOSES.iter().flat_map(|purpose| purpose.rules()).map(|rule| rule.name.as_str()).collect());
}

/// What one application of a rule makes of a whole term.
fn results(rule: &Rule, term: &Term) -> Vec<Term> {
    if rule
        .searcher
        .get_pattern_ast()
        .is_some_and(|left| !matches!(&left[left.root()], egg::ENodeOrVar::ENode(node) if node.op == term.op))
    {
        return Vec::new();
    }
    let mut graph = Graph::new(Best { by_spread: false });
    let root = add(&mut graph, term);
    graph.rebuild();
    let matches = Vec::from_iter(rule.searcher.search_eclass(&graph, root));
    let changed = !rule.applier.apply_matches(&mut graph, &matches, rule.name).is_empty();
    let sides = (0..graph.nodes().len())
        .map(egg::Id::from)
        .filter(|&id| changed && id != root && graph.find(id) == graph.find(root));
    sides.map(|id| tree(&graph, id)).collect()
}

fn tree(graph: &Graph, id: egg::Id) -> Term {
    let node = graph.id_to_node(id);
    Tree::new(node.op, node.children.iter().map(|&child| tree(graph, child)).collect())
}

#[test]
fn every_rule_is_needed() {
    let corpora = PURPOSES.map(|purpose| (purpose, corpus(purpose)));
    let helps = |name, &(purpose, ref corpus): &(Purpose, Vec<Term>)| {
        let all = purpose.rules();
        let others = purpose.rules().into_iter().filter(|rule| rule.name != name).collect_vec();
        let cost = |term: &Term, rules: &[&Rule]| {
            let best = best(&mut saturate(term, rules, purpose, false), term);
            if purpose == Purpose::Clauses { best.spread } else { best.weight }
        };
        all.len() > others.len() && corpus.iter().any(|term| cost(term, &all) < cost(term, &others))
    };
    let names = PURPOSES.iter().flat_map(|purpose| purpose.rules()).map(|rule| rule.name).unique();
    let idle = names.filter(|&name| !corpora.iter().rev().any(|each| helps(name, each))).collect_vec();
    assert_eq!(idle, []);
}
