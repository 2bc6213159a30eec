//! An influence diagram: a ground program with decisions, utilities and evidence, and the parts that it falls into.
//!
//! Utilities that share no open decision are maximised apart, even if they share chance, for an expectation is a sum.

use std::ops::Range;

use indexmap::IndexMap;
use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::gains::Term;
use super::open::Open;
use super::shapes::{Readers, Shape};
use crate::ground::propositional::Ground;
use crate::ground::structure::{Event, Toss};
use crate::inference::problem::Problem;
use crate::inference::task::Signed;

/// Exactly one option is picked. It takes a head, which is an open atom of the program, or nothing.
pub struct Decision {
    pub options: Vec<Option<Event>>,
}

/// What a goal means for a plan.
#[derive(Clone, Copy)]
pub enum Stake {
    Utility(f64),
    Evidence(bool),
}

pub struct Decisions<'a> {
    pub problem: &'a Problem,
    pub all: &'a [Decision],
    /// The decision and the option of each head.
    pub heads: FxHashMap<&'a Event, (usize, usize)>,
}

/// Some goals with their stakes, and what they still depend on.
pub struct Diagram<'a> {
    pub decisions: &'a Decisions<'a>,
    pub ground: Ground,
    pub stakes: Vec<Stake>,
    /// Whether no decision has been made yet.
    pub is_first: bool,
}

impl Diagram<'_> {
    pub fn head(&self, toss: &Toss) -> Option<(usize, usize)> {
        self.decisions.heads.get(&toss.event).copied()
    }

    pub fn evidence(&self) -> impl Iterator<Item = Signed> {
        let value = |(goal, stake): (usize, &Stake)| {
            if let Stake::Evidence(value) = *stake { Some((goal, value)) } else { None }
        };
        self.stakes.iter().enumerate().filter_map(value)
    }

    pub fn utilities(&self) -> impl Iterator<Item = (usize, f64)> {
        let value = |(goal, stake): (usize, &Stake)| {
            if let Stake::Utility(value) = *stake { Some((goal, value)) } else { None }
        };
        self.stakes.iter().enumerate().filter_map(value)
    }

    pub fn open(&self) -> Open {
        let heads = self.ground.tosses.iter().enumerate().filter_map(|(coin, toss)| Some((coin, self.head(toss)?)));
        let (heads, mut groups) = (heads.sorted_by_key(|(_, pick)| *pick).collect_vec(), Vec::new());
        for own in heads.chunk_by(|(_, a), (_, b)| a.0 == b.0) {
            let start = groups.last().map_or(0, |(heads, _): &(Range<usize>, _)| heads.end);
            let mut options = 0..self.decisions.all[own[0].1.0].options.len();
            let spare = options.find(|&option| own.get(option).is_none_or(|(_, pick)| pick.1 != option));
            groups.push((start..start + own.len(), spare));
        }
        Open { heads, groups }
    }

    /// For each goal, whether it depends on one of the coins.
    pub fn goals_above(&self, readers: &Readers, coins: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let is_above = readers.above(coins, |_, _| {});
        self.ground.goals.iter().map(|goal| readers.node(goal).is_some_and(|node| is_above[node])).collect()
    }

    /// For each goal that depends on some of the coins, a number that it shares with those that depend on the same.
    fn clusters(&self, readers: &Readers, coins: &[Vec<usize>]) -> Vec<Option<usize>> {
        let (mut sets, atoms) = (UnionFind::new(readers.count()), self.ground.atoms.len());
        for (a, b) in coins.iter().flat_map(|tied| tied.iter().tuple_windows()) {
            sets.union(atoms + a, atoms + b);
        }
        let is_above = readers.above(coins.concat(), |node, reader| _ = sets.union(node, reader));
        let cluster = |goal| readers.node(goal).filter(|&node| is_above[node]).map(|node| sets.find(node));
        self.ground.goals.iter().map(cluster).collect()
    }

    pub fn chance_coins(&self) -> impl Iterator<Item = usize> {
        self.ground.tosses.iter().positions(|toss| self.head(toss).is_none())
    }

    /// The goals in groups that share no decision. Evidence goes with each group whose utilities it says something about.
    pub fn groups(&self) -> Vec<Vec<usize>> {
        let (readers, open) = (&Readers::new(&self.ground), self.open());
        let coins = |(heads, _): &(Range<usize>, _)| open.heads[heads.clone()].iter().map(|(coin, _)| *coin).collect();
        let by_decision = self.clusters(readers, &open.groups.iter().map(coins).collect_vec());
        let by_chance = self.clusters(readers, &self.chance_coins().map(|coin| vec![coin]).collect_vec());
        let goals = || 0..self.stakes.len();
        let evidence = self.evidence().filter_map(|(goal, _)| Some((by_chance[goal]?, goal))).into_group_map();
        // Through evidence that depends on a decision, so does all that it says something about.
        let steered = |goals: &Vec<usize>| goals.iter().find_map(|&goal| by_decision[goal]);
        let steered: FxHashMap<_, _> = evidence.iter().map(|(&cluster, goals)| (cluster, steered(goals))).collect();
        let links = |goal: usize| [by_decision[goal], by_chance[goal].and_then(|own| *steered.get(&own)?)];
        let mut sets = UnionFind::new(readers.count());
        for (a, b) in goals().filter_map(|goal| links(goal).into_iter().flatten().collect_tuple()) {
            sets.union(a, b);
        }
        let mut groups = IndexMap::<_, Vec<_>, FxBuildHasher>::default();
        for goal in goals() {
            groups.entry(links(goal).into_iter().flatten().next().map(|own| sets.find(own))).or_default().push(goal);
        }
        let with_evidence = |own: Vec<usize>| {
            let beside = own.iter().filter_map(|&goal| by_chance[goal]).unique().filter_map(|own| evidence.get(&own));
            beside.flatten().chain(&own).copied().sorted_unstable().dedup().collect()
        };
        groups.into_values().map(with_evidence).collect()
    }

    /// Each utility with its shape and its heads, and for each head whether some evidence depends on it.
    pub fn terms(&self, readers: &Readers, open: &Open, is_random: &[bool]) -> (Vec<Term>, Vec<bool>) {
        let shapes = readers.shapes(|coin| self.head(&self.ground.tosses[coin]).is_some());
        let reached = open.heads.iter().map(|(coin, _)| self.goals_above(readers, [*coin])).collect_vec();
        let evidence = || self.evidence().map(|(goal, _)| goal);
        let is_steered = evidence().any(|goal| is_random[goal] && reached.iter().any(|goals| goals[goal]));
        let term = |(goal, utility): (usize, f64)| {
            let heads = reached.iter().positions(|goals| goals[goal] || is_steered).collect();
            Term { utility, shape: if is_steered { Shape::UNKNOWN } else { shapes[goal] }, heads }
        };
        let is_observed = reached.iter().map(|goals| evidence().any(|goal| goals[goal])).collect();
        (self.utilities().map(term).collect(), is_observed)
    }
}
