//! The part of a ground program that some goals need, in the order in which its tables are made.

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::ground::propositional::{Expr, Ground};
use crate::inference::task::{Decline, Signed, Task};
use crate::language::program::Components;

pub struct Relevant<'a> {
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
    /// Atoms of one predicate that are equally far from the facts, and so may be the values of one variable.
    Siblings(Vec<Unit>),
    /// Atoms that depend on one another.
    Cycle(Vec<usize>),
}

/// One atom, or else the heads of some annotated disjunctions whose events nothing else uses.
pub struct Unit {
    pub atoms: Vec<usize>,
    /// The first coin of each of those events, in ascending order.
    pub events: Vec<usize>,
}

impl Unit {
    pub fn is_disjunction(&self) -> bool {
        !self.events.is_empty()
    }
}

impl<'a> Relevant<'a> {
    pub fn new(ground: &'a Ground, Task { evidence, wanted, .. }: Task<'a>) -> Result<Self, Decline> {
        let goals = evidence.iter().chain(wanted).map(|&(goal, _)| ground.goals[goal].clone()).collect_vec();
        let (mut uses, mut mentions) = (vec![0; ground.tosses.len()], vec![0; ground.atoms.len()]);
        for goal in &goals {
            match goal {
                Expr::Constant(_) => {}
                Expr::Atom(atom) => mentions[*atom] += 1,
                Expr::Coin(coin) if ground.tosses[*coin].coins.len() == 1 => uses[*coin] += 1,
                _ => return Err(Decline::Inapplicable(None)),
            }
        }
        let is_needed = ground.reachable(&goals);
        let mut calls = vec![Vec::new(); ground.atoms.len()];
        // The atoms that share an event with several heads, each linked to the first of them.
        let (mut siblings, mut first_heads) = (Vec::new(), vec![None; ground.tosses.len()]);
        let mut events = vec![Vec::new(); ground.atoms.len()];
        for (atom, (_, body)) in ground.atoms.iter().enumerate().filter(|(atom, _)| is_needed[*atom]) {
            for (leaf, positive) in body.leaves() {
                match *leaf {
                    Expr::Atom(called) => {
                        mentions[called] += 1;
                        calls[atom].push((called, positive));
                    }
                    Expr::Coin(coin) => {
                        uses[coin] += 1;
                        let toss = &ground.tosses[coin];
                        if toss.coins.len() > 1 {
                            events[atom].push(coin - toss.position);
                            siblings.push((atom, *first_heads[coin - toss.position].get_or_insert(atom)));
                        }
                    }
                    Expr::Fault(_) => return Err(Decline::Inapplicable(None)),
                    _ => {}
                }
            }
            calls[atom].sort_unstable();
            calls[atom].dedup();
        }
        let components = Components::new(&calls);
        if components.negative_cycle.contains(&true) {
            return Err(Decline::Inapplicable(None));
        }

        let mut kin = calls.clone();
        for (atom, first) in siblings.into_iter().dedup().filter(|(atom, first)| atom != first) {
            kin[atom].push((first, true));
            kin[first].push((atom, true));
        }
        let clusters = Components::new(&kin);
        let (mut depths, mut groups) = (vec![0; calls.len()], BTreeMap::new());
        let mut add = |atoms: Vec<usize>, events, is_cycle| {
            let below = atoms.iter().flat_map(|&atom| &calls[atom]).map(|&(called, _)| depths[called]);
            let depth = 1 + below.max().unwrap_or(0);
            for &atom in &atoms {
                depths[atom] = depth;
            }
            let pred = ground.atoms[atoms[0]].0;
            if is_cycle {
                groups.insert((depth, pred, Some(atoms[0])), Group::Cycle(atoms));
            } else if let Group::Siblings(units) =
                groups.entry((depth, pred, None)).or_insert(Group::Siblings(Vec::new()))
            {
                units.push(Unit { atoms, events });
            }
        };
        for (cluster, members) in clusters.members.into_iter().enumerate().filter(|(_, atoms)| is_needed[atoms[0]]) {
            let calls_within = |&atom: &usize| calls[atom].iter().any(|&(called, _)| clusters.of[called] == cluster);
            if !events[members[0]].is_empty() && !members.iter().any(calls_within) {
                let own = members.iter().flat_map(|&atom| &events[atom]).copied().sorted_unstable().dedup().collect();
                add(members, own, false);
                continue;
            }
            for component in members.iter().map(|&atom| components.of[atom]).sorted_unstable().dedup() {
                add(components.members[component].clone(), Vec::new(), components.recursive[component]);
            }
        }

        let mut observed = FxHashMap::from_iter([(&Expr::Constant(true), true), (&Expr::Constant(false), false)]);
        if evidence.iter().any(|&(goal, value)| *observed.entry(&ground.goals[goal]).or_insert(value) != value) {
            return Err(Decline::Impossible);
        }
        Ok(Self { ground, groups: groups.into_values().collect(), uses, mentions, observed, wanted })
    }

    pub fn observed_atom(&self, atom: usize) -> Option<bool> {
        self.observed.get(&Expr::Atom(atom)).copied()
    }
}
