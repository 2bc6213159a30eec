//! Bucket elimination: always take the variable with the fewest neighbours, and just its goals.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::language::program::{Formula, Var};

/// A body up to this size goes to the e-graph whole with its last quantifier.
const WHOLE_BODY: usize = 12;

pub struct Buckets {
    pub goals: BTreeMap<usize, Formula>,
    next: usize,
    /// For each variable still to go, its score and its goals.
    waiting: FxHashMap<Var, (usize, BTreeSet<usize>)>,
    /// Later variables go first among equals, which keeps Prolog's direction of calls.
    order: BTreeSet<(usize, Reverse<Var>)>,
}

impl Buckets {
    pub fn new(vars: &[Var], goals: Vec<Formula>) -> Self {
        let waiting = vars.iter().map(|&var| (var, (0, BTreeSet::new()))).collect();
        let mut buckets = Self { goals: BTreeMap::new(), next: 0, waiting, order: BTreeSet::new() };
        buckets.put(goals);
        buckets
    }

    pub fn put(&mut self, goals: Vec<Formula>) {
        let mut touched = BTreeSet::new();
        for goal in goals {
            for var in goal.free_variables() {
                if let Some((_, own)) = self.waiting.get_mut(&var) {
                    own.insert(self.next);
                    touched.insert(var);
                }
            }
            self.goals.insert(self.next, goal);
            self.next += 1;
        }
        for var in touched {
            self.rescore(var);
        }
    }

    fn rescore(&mut self, var: Var) {
        let Some((score, own)) = self.waiting.get_mut(&var) else { return };
        self.order.remove(&(*score, Reverse(var)));
        // A hub goes late in any case, and counting its neighbours each time would be quadratic.
        *score = match own.len() {
            0 => return,
            many @ 100.. => many,
            _ => own
                .iter()
                .flat_map(|goal| self.goals[goal].atoms())
                .flat_map(|(atom, _)| atom.variables())
                .sorted_unstable()
                .dedup()
                .count(),
        };
        self.order.insert((*score, Reverse(var)));
    }

    pub fn take(&mut self) -> Option<(Var, Vec<Formula>)> {
        let (_, Reverse(var)) = self.order.pop_first()?;
        let (_, mut own) = self.waiting.remove(&var)?;
        if self.order.is_empty() && self.goals.len() <= WHOLE_BODY {
            own.extend(self.goals.keys());
        }
        let goals = own.iter().filter_map(|number| self.goals.remove(number)).collect_vec();
        let mut touched = BTreeSet::new();
        for (number, goal) in own.iter().zip(&goals) {
            for other in goal.free_variables() {
                if let Some((_, own)) = self.waiting.get_mut(&other) {
                    own.remove(number);
                }
                touched.insert(other);
            }
        }
        for other in touched {
            self.rescore(other);
        }
        Some((var, goals))
    }
}
