//! The part of a ground program that some goals need, in the order in which its tables are made.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::ground::propositional::{Expr, Ground, Signed, Unanswered};
use crate::ground::structure::{Coin, Variable};
use crate::language::program::Components;

pub struct Survey<'a> {
    pub ground: &'a Ground,
    /// Each group comes after those it depends on.
    pub groups: Vec<Group>,
    /// How often each coin occurs.
    pub uses: Vec<usize>,
    /// How often each atom occurs, in bodies and as a goal.
    pub mentions: Vec<usize>,
    /// What the evidence says of atoms and coins.
    pub observed: FxHashMap<&'a Expr, bool>,
    pub wanted: &'a [Signed],
}

pub enum Group {
    Single(usize),
    /// The heads of some annotated disjunctions, whose events nothing else uses: a node of a Bayesian network.
    Family(Vec<usize>),
    /// Atoms that depend on one another.
    Cycle(Vec<usize>),
}

impl<'a> Survey<'a> {
    pub fn new(ground: &'a Ground, evidence: &[Signed], wanted: &'a [Signed]) -> Result<Self, Unanswered> {
        let goals = evidence.iter().chain(wanted).map(|&(goal, _)| ground.goals[goal].clone()).collect_vec();
        let (mut uses, mut mentions) = (vec![0; ground.coins.len()], vec![0; ground.atoms.len()]);
        for goal in &goals {
            match goal {
                Expr::Constant(_) => {}
                Expr::Atom(atom) => mentions[*atom] += 1,
                Expr::Coin(coin) if ground.coins[*coin].coins.len() == 1 => uses[*coin] += 1,
                _ => return Err(Unanswered::OtherKind),
            }
        }
        let is_needed = ground.reachable(&goals);
        let mut calls = vec![Vec::new(); ground.atoms.len()];
        // The atoms that share an event with several heads, each linked to the first of them.
        let (mut siblings, mut first_heads) = (Vec::new(), vec![None; ground.coins.len()]);
        let mut is_head = vec![false; ground.atoms.len()];
        for (atom, (_, body)) in ground.atoms.iter().enumerate().filter(|(atom, _)| is_needed[*atom]) {
            for (leaf, positive) in body.leaves() {
                match *leaf {
                    Expr::Atom(called) => {
                        mentions[called] += 1;
                        calls[atom].push((called, positive));
                    }
                    Expr::Coin(coin) => {
                        uses[coin] += 1;
                        let toss = &ground.coins[coin];
                        if toss.coins.len() > 1 {
                            is_head[atom] = true;
                            siblings.push((atom, *first_heads[coin - toss.position].get_or_insert(atom)));
                        }
                    }
                    Expr::Fault(_) => return Err(Unanswered::OtherKind),
                    _ => {}
                }
            }
            calls[atom].sort_unstable();
            calls[atom].dedup();
        }
        let components = Components::new(&calls);
        let is_open = |(toss, &uses): (&Variable, _)| uses > 0 && toss.coins[toss.position] == Coin::Unknown;
        if components.negative_cycle.contains(&true) || ground.coins.iter().zip(&uses).any(is_open) {
            return Err(Unanswered::OtherKind);
        }

        let mut kin = calls.clone();
        for (atom, first) in siblings.into_iter().dedup().filter(|(atom, first)| atom != first) {
            kin[atom].push((first, true));
            kin[first].push((atom, true));
        }
        let clusters = Components::new(&kin);
        let mut groups = Vec::new();
        for (cluster, members) in clusters.members.into_iter().enumerate().filter(|(_, atoms)| is_needed[atoms[0]]) {
            let calls_within = |&atom: &usize| calls[atom].iter().any(|&(called, _)| clusters.of[called] == cluster);
            if is_head[members[0]] && !members.iter().any(calls_within) {
                groups.push(Group::Family(members));
                continue;
            }
            for component in members.iter().map(|&atom| components.of[atom]).sorted_unstable().dedup() {
                let atoms = &components.members[component];
                groups.push(if components.recursive[component] {
                    Group::Cycle(atoms.clone())
                } else {
                    Group::Single(atoms[0])
                });
            }
        }

        let mut observed = FxHashMap::from_iter([(&Expr::Constant(true), true), (&Expr::Constant(false), false)]);
        if evidence.iter().any(|&(goal, value)| *observed.entry(&ground.goals[goal]).or_insert(value) != value) {
            return Err(Unanswered::Impossible);
        }
        Ok(Self { ground, groups, uses, mentions, observed, wanted })
    }

    pub fn has_cycle(&self) -> bool {
        self.groups.iter().any(|group| matches!(group, Group::Cycle(_)))
    }
}
