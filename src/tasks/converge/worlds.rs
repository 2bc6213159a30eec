//! What is measured in one world.

use std::ops::Range;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::ground::structure::Side;
use crate::ground::world::{Domain, Element, Schedule, SparseWorld, World, mix};
use crate::language::program::{Individual, Pred, Program, Tuple, anonymous_count};

/// A world with more tuples than this is judged on so many, drawn at random.
const TUPLES: usize = 8_192;

/// The programs to run, and what to look up in them.
pub struct Probe<'a> {
    pub original: Schedule<'a>,
    pub rewritten: Option<Schedule<'a>>,
    pub checked: Vec<Pred>,
    /// Whether worlds are lists of links, and not matrices.
    pub is_sparse: bool,
    /// A literal on a pattern, whose anonymous individuals are distinct.
    pub query: (Pred, Tuple, bool),
    pub evidence: Vec<(Pred, Tuple, bool)>,
}

/// Whether an atom holds in some world, on one side.
type Lookup<'l> = &'l mut dyn FnMut(Pred, &[Element], Side) -> bool;

pub struct Measurement {
    /// The shares of tuples for which the query is true and undefined, if the evidence holds.
    pub query: Option<(f64, f64)>,
    /// For each checked predicate, the share of tuples on which the two programs disagree.
    pub disagreements: Vec<f64>,
}

impl<'a> Probe<'a> {
    /// The same for the program at a size, in which each probability is a number.
    pub fn at<'s>(&self, program: &'s Program) -> Probe<'s>
    where
        'a: 's,
    {
        let Self { is_sparse, query, evidence, .. } = self;
        let original = Schedule::new(program, self.original.plan, &[]);
        Probe {
            original,
            rewritten: None,
            checked: Vec::new(),
            is_sparse: *is_sparse,
            query: query.clone(),
            evidence: evidence.clone(),
        }
    }

    pub fn bytes(&self, size: usize) -> f64 {
        if self.is_sparse {
            return SparseWorld::bytes(self.original.program, self.original.plan, size);
        }
        self.original.bytes(size) + self.rewritten.as_ref().map_or(0.0, |rewritten| rewritten.bytes(size))
    }

    pub fn measure(&self, domain: &Domain, seed: u64) -> Measurement {
        if self.is_sparse {
            let mut world = SparseWorld::new(self.original.program, self.original.plan, domain, seed);
            let query = self.query_share(domain, seed, &mut |pred, tuple, _| world.holds(pred, tuple));
            return Measurement { query, disagreements: Vec::new() };
        }
        let solved = |schedule| {
            let mut world = World::new(schedule, domain, seed);
            world.solve();
            world
        };
        let world = solved(&self.original);
        let asked = self.evidence.iter().chain([&self.query]).map(|&(pred, ..)| (pred, self.original.lookup(pred)));
        let lookups: FxHashMap<_, _> = asked.collect();
        let query =
            self.query_share(domain, seed, &mut |pred, tuple, side| world.contains(&lookups[&pred], tuple, side));
        let disagreements = self.rewritten.iter().flat_map(|rewritten| {
            let (world, other) = (&world, solved(rewritten));
            self.checked.iter().map(move |&pred| {
                let lookups = [self.original.lookup(pred), rewritten.lookup(pred)];
                let tuples = tuples(&vec![0..domain.size(); self.original.plan[pred].arity], false, seed);
                share(&tuples, |tuple| {
                    world.contains(&lookups[0], tuple, Side::Certain)
                        != other.contains(&lookups[1], tuple, Side::Certain)
                })
            })
        });
        Measurement { disagreements: disagreements.collect(), query }
    }

    fn query_share(&self, domain: &Domain, seed: u64, lookup: Lookup) -> Option<(f64, f64)> {
        let is_observed = self.evidence.iter().all(|literal| self.shares(domain, literal, seed, lookup).0 == 1.0);
        is_observed.then(|| self.shares(domain, &self.query, seed, lookup))
    }

    /// Anonymous individuals are exchangeable, so every choice of them estimates the same number.
    fn shares(
        &self,
        domain: &Domain,
        (pred, pattern, positive): &(Pred, Tuple, bool),
        seed: u64,
        lookup: Lookup,
    ) -> (f64, f64) {
        let population = |number| {
            pattern
                .iter()
                .find(|individual| individual.number() == Some(number))
                .and_then(|individual| individual.population())
        };
        let ranges = (0..anonymous_count(pattern)).filter_map(population).map(|population| domain.members(population));
        let choices = tuples(&ranges.collect_vec(), true, seed);
        let mut on = |side: Side| {
            share(&choices, |chosen| {
                let element = |individual: &Individual| {
                    individual
                        .constant()
                        .map_or_else(|| chosen[individual.number().unwrap_or(0)], |named| domain.element(named))
                };
                lookup(
                    *pred,
                    &pattern.iter().map(element).collect_vec(),
                    if *positive { side } else { side.opposite() },
                ) == *positive
            })
        };
        let certain = on(Side::Certain);
        (certain, if self.original.plan.is_three_valued(*pred) { on(Side::Possible) - certain } else { 0.0 })
    }
}

fn share(tuples: &[Vec<Element>], mut test: impl FnMut(&[Element]) -> bool) -> f64 {
    tuples.iter().filter(|tuple| test(tuple)).count() as f64 / tuples.len().max(1) as f64
}

/// All tuples over the ranges, or a uniform sample of them.
fn tuples(ranges: &[Range<Element>], distinct: bool, seed: u64) -> Vec<Vec<Element>> {
    if ranges.iter().map(|range| range.len() as f64).product::<f64>() <= TUPLES as f64 {
        return ranges
            .iter()
            .cloned()
            .multi_cartesian_product()
            .filter(|tuple| !distinct || tuple.iter().all_unique())
            .collect();
    }
    let mut draws = (0..).map(|count| mix(!seed, count) as usize);
    let mut tuple = || {
        let mut tuple = Vec::new();
        for range in ranges {
            let next = draws
                .by_ref()
                .map(|draw| range.start + draw % range.len())
                .find(|element| !distinct || !tuple.contains(element));
            tuple.extend(next);
        }
        tuple
    };
    (0..TUPLES).map(|_| tuple()).collect()
}
