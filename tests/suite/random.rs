//! Random programs, as text.

use std::fmt;

use itertools::Itertools;
use quickcheck::{Arbitrary, Gen, QuickCheck, Testable};

/// Checks a property on so many cases that it does not discard, always the same ones.
pub fn check(seed: u64, cases: u64, property: impl Testable) {
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(100, seed))
        .tests(cases)
        .min_tests_passed(cases)
        .max_tests(20 * cases)
        .quickcheck(property);
}

pub fn below(g: &mut Gen, bound: usize) -> usize {
    *g.choose(&(0..bound).collect_vec()).unwrap()
}

pub fn pick<T: Clone>(g: &mut Gen, items: &[T]) -> T {
    g.choose(items).unwrap().clone()
}

pub fn chance(g: &mut Gen, percent: usize) -> bool {
    below(g, 100) < percent
}

pub fn shuffle<T>(g: &mut Gen, items: &mut [T]) {
    for last in 1..items.len() {
        items.swap(last, below(g, last + 1));
    }
}

pub const STRATIFIED: u8 = 0;
/// Probabilistic clauses and annotated disjunctions.
pub const CHOICES: u8 = 1;
/// Negation through recursion.
pub const UNSTRATIFIED: u8 = 2;
/// Populations, listed facts and constants that only those mention.
pub const POPULATIONS: u8 = 4;
/// Disjunctions, quantifiers and nested negations in bodies.
pub const FIRST_ORDER: u8 = 8;

/// Heads with their goals, over the open predicates `u/1`, `v/1` and `e/2`.
#[derive(Clone)]
pub struct Rules<const FEATURES: u8> {
    pub clauses: Vec<(String, Vec<String>)>,
    /// For whatever else a property wants to vary.
    pub seed: u64,
}

struct Writer<'a> {
    g: &'a mut Gen,
    features: u8,
    /// Name, arity and stratum.
    defined: Vec<(&'static str, usize, usize)>,
    given: Vec<(&'static str, usize)>,
    constants: Vec<&'static str>,
}

impl Writer<'_> {
    fn term(&mut self, variables: &[&'static str]) -> &'static str {
        if !self.constants.is_empty() && chance(self.g, 12) {
            pick(self.g, &self.constants)
        } else {
            pick(self.g, variables)
        }
    }

    fn atom(&mut self, (name, arity): (&str, usize), variables: &[&'static str]) -> String {
        let args = (0..arity).map(|_| self.term(variables)).join(",");
        if arity == 0 { name.into() } else { format!("{name}({args})") }
    }

    /// A goal for a head in `stratum`, under an even or an odd number of negations.
    fn goal(&mut self, stratum: usize, positive: bool, depth: usize, variables: &[&'static str]) -> String {
        if self.features & FIRST_ORDER != 0 && depth > 0 && chance(self.g, 35) {
            let own = ["V", "W"][depth - 1];
            let wider = [variables, &[own, own]].concat();
            let kind = below(self.g, 5);
            let mut inner = |positive, variables: &[_]| self.goal(stratum, positive, depth - 1, variables);
            return match kind {
                0 => format!("({} ; {})", inner(positive, variables), inner(positive, variables)),
                1 => format!("\\+ ({}, {})", inner(!positive, variables), inner(!positive, variables)),
                2 => format!("exists([{own}], ({}, {}))", inner(positive, &wider), inner(positive, &wider)),
                3 => format!("forall([{own}], ({} => {}))", inner(!positive, &wider), inner(positive, &wider)),
                _ => format!("forall({}, {})", inner(!positive, variables), inner(positive, variables)),
            };
        }
        if chance(self.g, 12) {
            return format!(
                "{} {} {}",
                pick(self.g, variables),
                pick(self.g, &["=", "\\=", "\\="]),
                self.term(variables)
            );
        }
        let negated = chance(self.g, 30);
        let allowed =
            |own: usize| self.features & UNSTRATIFIED != 0 || own < stratum || own == stratum && positive != negated;
        let defined = self.defined.iter().filter(|each| allowed(each.2)).map(|each| (each.0, each.1)).collect_vec();
        let pred =
            if !defined.is_empty() && chance(self.g, 40) { pick(self.g, &defined) } else { pick(self.g, &self.given) };
        format!("{}{}", if negated { "\\+ " } else { "" }, self.atom(pred, variables))
    }

    fn clause(&mut self, (name, arity, stratum): (&'static str, usize, usize)) -> (String, Vec<String>) {
        let mut head = match arity {
            2 if chance(self.g, 70) => format!("{name}(X,Y)"),
            _ => self.atom((name, arity), &["X", "Y"][..arity.max(1)]),
        };
        let is_random = self.features & CHOICES != 0 && chance(self.g, 40);
        if is_random && chance(self.g, 35) {
            let others =
                self.defined.iter().filter(|other| other.2 >= stratum && other.1 <= arity).copied().collect_vec();
            let other = pick(self.g, &others);
            head = format!("0.3::{head}; {}::{}", pick(self.g, &["0.2", "0.7"]), self.atom((other.0, other.1), &["X"]));
        } else if is_random {
            head = format!("{}::{head}", pick(self.g, &["0.15", "0.6"]));
        }
        let (goals, depth) = if is_random { (below(self.g, 3), 0) } else { (1 + below(self.g, 4), 2) };
        (head, (0..goals).map(|_| self.goal(stratum, true, depth, &["X", "X", "Y", "Y", "Z"])).collect())
    }
}

impl<const FEATURES: u8> Arbitrary for Rules<FEATURES> {
    fn arbitrary(g: &mut Gen) -> Self {
        let defined = ["p", "q", "r"][..1 + below(g, 3)]
            .iter()
            .map(|&name| (name, pick(g, &[0, 1, 1, 1, 2, 2]), below(g, 2)))
            .collect_vec();
        let constants = ["a", "b"][..pick(g, &[0, 0, 1, 1, 2])].to_vec();
        let mut given = vec![("u", 1), ("v", 1), ("e", 2), ("e", 2)];
        let mut facts = Vec::new();
        if FEATURES & POPULATIONS != 0 {
            given.extend([("f", 1), ("s", 1), ("s", 1), ("g", 2)]);
            facts.extend(
                ["f(a)", "f(c)", "f(d)", "s(b)", "s(c)", "s(d)", "g(a,b)", "g(b,b)"]
                    .into_iter()
                    .filter(|_| chance(g, 55)),
            );
            facts.extend([
                ":- dynamic(f/1)",
                ":- dynamic(g/2)",
                pick(g, &[":- population(s)", ":- population(s)", ":- dynamic(s/1)"]),
            ]);
            if chance(g, 30) {
                given.push(("t", 1));
                facts.push(":- population(t)");
            }
        }
        let mut writer = Writer { g, features: FEATURES, defined: defined.clone(), given, constants };
        let mut clauses = facts.into_iter().map(|fact| (fact.to_owned(), Vec::new())).collect_vec();
        for pred in defined {
            for _ in 0..1 + below(writer.g, 3) {
                clauses.push(writer.clause(pred));
            }
        }
        Self { clauses, seed: u64::arbitrary(g) }
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        let mut smaller = Vec::new();
        for (index, (_, goals)) in self.clauses.iter().enumerate() {
            for goal in (0..goals.len()).map(Some).chain([None]) {
                let mut copy = self.clone();
                match goal {
                    Some(goal) => drop(copy.clauses[index].1.remove(goal)),
                    None => drop(copy.clauses.remove(index)),
                }
                smaller.push(copy);
            }
        }
        Box::new(smaller.into_iter())
    }
}

impl<const FEATURES: u8> fmt::Display for Rules<FEATURES> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.clauses.iter().try_for_each(|(head, goals)| {
            writeln!(f, "{head}{}{}.", if goals.is_empty() { "" } else { " :- " }, goals.join(", "))
        })
    }
}

impl<const FEATURES: u8> fmt::Debug for Rules<FEATURES> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}
