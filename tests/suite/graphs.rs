//! Random programs about individuals and their neighbours, with an evaluator that shares no code with asym.

use std::fmt::Write;

use itertools::Itertools;
use quickcheck::{Arbitrary, Gen};

use crate::random::{below, chance, pick};

/// The chance of `p0(X)`, which is a coin. The other predicates are `p1`, `p2` and so on.
const COIN: f64 = 0.3;
/// The mean number of those who have it, where it is rare.
const FEW: f64 = 1.5;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Fixed probabilities, with counts and proportions.
    Tallies,
    Sparse,
    /// Sparse, with counts, proportions and `forall`.
    Cascades,
}

/// A predicate, and its sign.
type Literal = (usize, bool);

#[derive(Clone, Copy)]
enum Test {
    Some(bool),
    Count(&'static str, usize),
    /// In hundredths.
    Share(&'static str, usize),
    All,
}

struct Rule {
    head: usize,
    own: Option<Literal>,
    /// Whether links count outwards and inwards, what is asked of a neighbour, and of how many.
    neighbours: Option<([bool; 2], Literal, Test)>,
}

pub struct Graphs {
    kind: Kind,
    /// The probability of a link, or their mean number.
    links: f64,
    is_undirected: bool,
    /// Whether only a few have the coin, however many there are.
    is_rare: bool,
    rules: Vec<Rule>,
    /// The predicates that hold of the named individual.
    seeded: Vec<usize>,
    /// What is asked of the last predicate over everybody, if it is not asked about one individual.
    overall: Option<Test>,
}

/// Who has the coin, and each individual's links outwards and inwards. The named individual is number 0.
struct World {
    coins: Vec<bool>,
    links: Vec<[Vec<usize>; 2]>,
}

impl Test {
    fn random(g: &mut Gen, is_recursive: bool) -> Self {
        let comparison = pick(g, &[">", ">=", "<", "=<", "=:="][..if is_recursive { 2 } else { 5 }]);
        match below(g, 5) {
            0 => Self::Some(is_recursive || chance(g, 50)),
            1 | 2 => Self::Count(comparison, below(g, 4)),
            _ => Self::Share(comparison, pick(g, &[0, 10, 25, 50, 50, 60, 85, 100])),
        }
    }

    fn text(self, condition: &str, goal: &str) -> String {
        match self {
            Self::Some(true) => format!("{condition}, {goal}"),
            Self::Some(false) => format!("\\+ ({condition}, {goal})"),
            Self::All => format!("forall({condition}, {goal})"),
            Self::Count(comparison, bound) => format!("card([Y], ({condition}, {goal})) {comparison} {bound}"),
            Self::Share(comparison, bound) => format!("proportion([Y], {condition}, {goal}) {comparison} {bound}/100"),
        }
    }

    fn accepts(self, members: usize, among: usize) -> bool {
        let (comparison, left, right) = match self {
            Self::Some(positive) => return (members > 0) == positive,
            Self::All => return members == among,
            Self::Count(comparison, bound) => (comparison, members, bound),
            Self::Share(comparison, bound) => (comparison, 100 * members, bound * among.max(1)),
        };
        match comparison {
            ">" => left > right,
            ">=" => left >= right,
            "<" => left < right,
            "=<" => left <= right,
            _ => left == right,
        }
    }
}

impl Graphs {
    pub fn random(g: &mut Gen, kind: Kind) -> Self {
        let (mut rules, mut seeded) = (Vec::new(), Vec::new());
        for head in 1..=1 + below(g, 3) {
            let lower = |g: &mut Gen| (pick(g, &[head - 1, head - 1, head / 2, 0]), chance(g, 60));
            let is_recursive = chance(g, 50);
            if is_recursive && chance(g, 30) {
                seeded.push(head);
            } else if is_recursive {
                rules.push(Rule { head, own: Some(lower(g)), neighbours: None });
            }
            for _ in 0..1 + below(g, 4) / 3 {
                let ways = pick(g, &[[true, false], [true, false], [false, true], [true, true]]);
                let test = if kind == Kind::Sparse {
                    Test::Some(is_recursive || chance(g, 60))
                } else if kind == Kind::Cascades && chance(g, 15) {
                    Test::All
                } else {
                    Test::random(g, is_recursive)
                };
                let neighbour = if is_recursive { (head, true) } else { lower(g) };
                rules.push(Rule {
                    head,
                    own: chance(g, 50).then(|| lower(g)),
                    neighbours: Some((ways, neighbour, test)),
                });
            }
        }
        let links = pick(g, if kind == Kind::Tallies { &[0.2, 0.5, 0.7, 0.9] } else { &[0.3, 0.8, 1.7, 2.6] });
        let overall = (kind == Kind::Tallies && chance(g, 40)).then(|| Test::random(g, false));
        let [is_undirected, is_rare] = [50, 15].map(|percent| kind == Kind::Cascades && chance(g, percent));
        Self { kind, links, is_undirected, is_rare, rules, seeded, overall }
    }

    pub fn undirected(self) -> Self {
        Self { is_undirected: true, ..self }
    }

    pub fn is_about_individuals(&self) -> bool {
        self.overall.is_none()
    }

    pub fn rules_with_links(&self) -> usize {
        self.rules.iter().filter(|rule| rule.neighbours.is_some()).count()
    }

    pub fn is_recursive(&self) -> bool {
        self.rules.iter().any(|rule| rule.neighbours.is_some_and(|(_, (pred, _), _)| pred == rule.head))
    }

    pub fn is_two_way(&self) -> bool {
        self.rules.iter().any(|rule| rule.neighbours.is_some_and(|(ways, ..)| ways == [true; 2]))
    }

    pub fn negates_a_recursion(&self) -> bool {
        let recurses = |pred: usize| {
            self.rules.iter().any(|rule| rule.head == pred && rule.neighbours.is_some_and(|each| each.1.0 == pred))
        };
        let literals =
            self.rules.iter().flat_map(|rule| rule.own.into_iter().chain(rule.neighbours.map(|each| each.1)));
        literals.into_iter().any(|(pred, positive)| !positive && recurses(pred))
    }

    fn last(&self) -> usize {
        self.rules[self.rules.len() - 1].head
    }

    pub fn text(&self) -> String {
        let size = if self.kind == Kind::Tallies { "" } else { "/size(n)" };
        let coin = if self.is_rare { format!("{FEW}/size(n)") } else { COIN.to_string() };
        let links = if self.is_undirected {
            "tie(X,Y) :- n(X), n(Y), X @< Y.\ne(X,Y) :- tie(X,Y) ; tie(Y,X)."
        } else {
            "e(X,Y) :- n(X), n(Y)."
        };
        let mut text = format!(":- population(n).\nn(a).\n{coin}::p0(X) :- n(X).\n{}{size}::{links}\n", self.links);
        let literal =
            |(pred, positive): Literal, var: &str| format!("{}p{pred}({var})", if positive { "" } else { "\\+ " });
        for Rule { head, own, neighbours } in &self.rules {
            let test = neighbours.map(|(ways, neighbour, test)| {
                let links = ["e(X,Y)", "e(Y,X)"]
                    .into_iter()
                    .zip(ways)
                    .filter(|(_, counts)| *counts)
                    .map(|(link, _)| link)
                    .join(" ; ");
                test.text(&format!("({links})"), &literal(neighbour, "Y"))
            });
            let goals = own.map(|own| literal(own, "X")).into_iter().chain(test).join(", ");
            writeln!(text, "p{head}(X) :- n(X), {goals}.").unwrap();
        }
        text.extend(self.seeded.iter().map(|pred| format!("p{pred}(a).\n")));
        text + &match self.overall {
            Some(test) => format!("q :- {}.\nquery(q).\n", test.text("n(Y)", &literal((self.last(), true), "Y"))),
            None => format!("q(X) :- p{}(X), X \\= a.\nquery(q(X)).\n", self.last()),
        }
    }

    /// The truth of the query, or the share of the anonymous individuals for whom it holds.
    fn value(&self, World { coins, links }: &World) -> f64 {
        let mut truth = vec![coins.clone()];
        for (head, rules) in &self.rules.iter().chunk_by(|rule| rule.head) {
            truth.push((0..coins.len()).map(|own| own == 0 && self.seeded.contains(&head)).collect());
            let (rules, mut grows) = (rules.collect_vec(), true);
            while std::mem::take(&mut grows) {
                for (rule, own) in rules.iter().cartesian_product(0..coins.len()) {
                    let holds = |(pred, positive): Literal, of: usize| truth[pred][of] == positive;
                    let accepts = |([out, inward], neighbour, test): ([bool; 2], Literal, Test)| {
                        let inwards = links[own][1]
                            .iter()
                            .filter(|other| inward && !(out && links[own][0].binary_search(other).is_ok()));
                        let all = links[own][0].iter().filter(|_| out).chain(inwards);
                        test.accepts(all.clone().filter(|&&other| holds(neighbour, other)).count(), all.count())
                    };
                    if !truth[head][own]
                        && rule.own.is_none_or(|literal| holds(literal, own))
                        && rule.neighbours.is_none_or(accepts)
                    {
                        (truth[head][own], grows) = (true, true);
                    }
                }
            }
        }
        let members = |first: usize| truth[self.last()][first..].iter().filter(|&&holds| holds).count();
        self.overall
            .map_or(members(1) as f64 / (coins.len() - 1) as f64, |test| test.accepts(members(0), coins.len()).into())
    }

    fn link_chance(&self, all: usize) -> f64 {
        if self.kind == Kind::Tallies { self.links } else { self.links / all as f64 }
    }

    fn coin_chance(&self, all: usize) -> f64 {
        if self.is_rare { FEW / all as f64 } else { COIN }
    }

    /// The probability of the query with two anonymous individuals, from all 4,096 worlds.
    pub fn over_all_worlds(&self) -> f64 {
        let [_, one, both] = self.law_over_all_worlds();
        one / 2.0 + both
    }

    /// The chances that it holds of neither of them, of one, and of both.
    pub fn law_over_all_worlds(&self) -> [f64; 3] {
        let mut law = [0.0; 3];
        for bits in 0..1usize << 12 {
            let has = |bit: usize| bits >> bit & 1 == 1;
            let weight = |bit: usize| if bit < 9 { self.link_chance(3) } else { self.coin_chance(3) };
            let world = World::new((9..12).map(has).collect(), (0..9).filter(|&pair| has(pair)), self.is_undirected);
            law[(2.0 * self.value(&world)) as usize] +=
                (0..12).map(|bit| if has(bit) { weight(bit) } else { 1.0 - weight(bit) }).product::<f64>();
        }
        law
    }

    /// The mean over random worlds with so many anonymous individuals, and its standard error.
    pub fn sampled(&self, g: &mut Gen, size: usize, worlds: usize) -> (f64, f64) {
        let mut state = u64::arbitrary(g);
        let mut uniform = move || {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            ((state >> 11) as f64 + 0.5) / (1u64 << 53) as f64
        };
        let (all, miss) = (size + 1, (-self.link_chance(size + 1)).ln_1p());
        let mut value = |_| {
            let coins = (0..all).map(|_| uniform() < self.coin_chance(all)).collect();
            let ends = std::iter::repeat_with(|| 1 + (uniform().ln() / miss) as usize).scan(0, |end, gap| {
                *end += gap;
                Some(*end - 1)
            });
            self.value(&World::new(coins, ends.take_while(|&pair| pair < all * all), self.is_undirected))
        };
        let values = (0..worlds).map(&mut value).collect_vec();
        let mean = values.iter().sum::<f64>() / worlds as f64;
        (mean, values.iter().map(|value| (value - mean).powi(2)).sum::<f64>().sqrt() / worlds as f64)
    }
}

impl World {
    /// The pairs are numbered row by row, and come in ascending order. Only those above the diagonal make undirected links.
    fn new(coins: Vec<bool>, pairs: impl Iterator<Item = usize>, is_undirected: bool) -> Self {
        let mut links = vec![[Vec::new(), Vec::new()]; coins.len()];
        for (from, to) in pairs.map(|pair| (pair / coins.len(), pair % coins.len())) {
            let ways = if is_undirected { 2 * usize::from(from < to) } else { 1 };
            for (from, to) in [(from, to), (to, from)].into_iter().take(ways) {
                links[from][0].push(to);
                links[to][1].push(from);
            }
        }
        Self { coins, links }
    }
}
