//! An irredundant cover of prime implicants, across all argument patterns of one predicate.
//!
//! The most general pattern is covered first. Its clauses stay unguarded wherever they also hold
//! under coarser patterns, and each later pattern adds only what is still missing.

use std::ops::ControlFlow;
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::body::in_reading_order;
use super::{Base, Body, Target};
use crate::base::bdd::{Bdd, Fold};
use crate::base::diagnostic::Result;
use crate::ground::structure::Patterns;
use crate::language::program::{Dependencies, Formula, Pred, Tuple, Var};
use crate::limit::stages::{Model, Sealed};

/// A longer body is kept as it is: making it prime takes time quadratic in its length.
const LONGEST_PRIME: usize = 1_000;

/// So many goals read better as they are than through helpers, however few those would need.
const FEW_GOALS: usize = 24;

/// A non-recursive predicate over some of the head's arguments. Until it gets a name, helper `i`
/// is the predicate `i` places after those of the plan.
pub struct Helper {
    pub vars: Vec<Var>,
    pub bodies: Vec<Body>,
}

/// The clauses found so far for one target. Each of them derives only what the target allows.
pub struct Cover<'c, 'a> {
    pub(super) model: &'c mut Model<'a>,
    pub(super) dependencies: &'c Dependencies,
    pub(super) base: &'c Base<'a>,
    pub(super) patterns: Rc<Patterns>,
    pub(super) target: &'c Target,
    pub(super) relevant: Option<Vec<Pred>>,
    pub(super) helpers: Vec<Helper>,
    pub(super) clauses: Vec<Body>,
    /// For each pattern, the clauses that apply and their values there.
    instances: FxHashMap<Tuple, Vec<(usize, Bdd)>>,
}

impl<'c, 'a> Cover<'c, 'a> {
    pub fn new(
        model: &'c mut Model<'a>,
        dependencies: &'c Dependencies,
        base: &'c Base<'a>,
        patterns: Rc<Patterns>,
        target: &'c Target,
    ) -> Self {
        Self {
            model,
            dependencies,
            base,
            patterns,
            target,
            relevant: None,
            helpers: Vec::new(),
            clauses: Vec::new(),
            instances: FxHashMap::default(),
        }
    }

    /// A flat cover that starts from sound `seeds`, unless it has more than `most` clauses.
    pub fn flat(mut self, seeds: Vec<Body>, most: usize) -> Result<Option<Vec<Body>>> {
        // Among so many, finding the redundant ones would take long and is unlikely to be enough.
        if seeds.len() > 10 * most {
            return Ok(None);
        }
        for seed in seeds {
            let seed = if seed.len() <= LONGEST_PRIME { self.without_needless(seed, 0)? } else { seed };
            self.add(seed)?;
        }
        for (pattern, value) in &self.target.values {
            // Redundant clauses go only at the end, so the count may overshoot until then.
            if !self.complete(pattern, value, |clauses| clauses.len() <= most + most / 2)? {
                return Ok(None);
            }
        }
        Ok(Some(self.irredundant(0)?).filter(|clauses| clauses.len() <= most))
    }

    /// A flat cover as a formula in disjunctive normal form.
    pub fn formula(self, seeds: Vec<Body>, most: usize) -> Result<Option<Formula>> {
        let conjunction = |body: Body| Formula::and(in_reading_order(body).into_iter().map(Formula::from));
        Ok(self.flat(seeds, most)?.map(|bodies| Formula::or(bodies.into_iter().map(conjunction))))
    }

    /// The clauses `written`, and for the rest flat clauses or helpers, whichever is smaller.
    pub fn layered(mut self, written: Vec<Body>) -> Result<(Vec<Body>, Vec<Helper>)> {
        let kept = written.len();
        for body in written {
            self.add(body)?;
        }
        self.add_missing(self.target)?;
        Ok((self.irredundant(kept)?, self.helpers))
    }

    /// Covers a `part` of the target with flat clauses or helpers, whichever is smaller.
    pub(super) fn add_missing(&mut self, part: &Target) -> Result<()> {
        for (pattern, value) in &part.values {
            let before = self.clauses.len();
            let room = FEW_GOALS.max(2 * value.size() + 4 * pattern.len());
            let fits = |clauses: &[Body]| {
                clauses.len() <= before + 1 || clauses[before..].iter().map(Vec::len).sum::<usize>() <= room
            };
            if !self.complete(pattern, value, fits)? {
                self.clauses.truncate(before);
                for instances in self.instances.values_mut() {
                    instances.retain(|&(clause, _)| clause < before);
                }
                let root = self.helpers_for(value, pattern)?;
                let body = self.guarded(root, pattern)?;
                self.add(body)?;
            }
        }
        Ok(())
    }

    /// Adds clauses until `value` is covered at the pattern, or until they no longer fit.
    fn complete(&mut self, pattern: &Tuple, value: &Bdd, fits: impl Fn(&[Body]) -> bool) -> Result<bool> {
        let mut missing = value.and_not(&self.covered(pattern, |_| true)?)?;
        while self.model.can_hold(missing.clone())? {
            let (literals, mut cube) = self.prime(&missing.shortest_path()?, &self.target.values[pattern], pattern)?;
            if self.model.can_hold(missing.and(&cube)?)? {
                let mut body = self.guarded(literals, pattern)?;
                // The diagram takes sealed atoms for independent, so its primes may say too much.
                if self.model.has_sealed() && body.len() <= FEW_GOALS {
                    body = self.without_needless(body, 0)?;
                    cube = self.conjunction(&body, pattern)?;
                }
                self.add(body)?;
                if !fits(&self.clauses) {
                    return Ok(false);
                }
            }
            missing = missing.and_not(&cube)?;
        }
        Ok(true)
    }

    fn covered(&self, pattern: &Tuple, counts: impl Fn(usize) -> bool) -> Result<Bdd> {
        let instances = self.instances.get(pattern).into_iter().flatten().filter(|(clause, _)| counts(*clause));
        Fold::all(self.model.diagrams, false, instances.map(|(_, value)| Ok(value.clone())))
    }

    pub(super) fn add(&mut self, body: Body) -> Result<()> {
        let number = self.clauses.len();
        let _ = self.matches(&body, false, &mut |cover, pattern, value| {
            cover.instances.entry(pattern.clone()).or_default().push((number, value));
            Ok(ControlFlow::Continue(()))
        })?;
        self.clauses.push(body);
        Ok(())
    }

    /// Drops the clauses after the first `kept` that the others imply, longest first.
    fn irredundant(&mut self, kept: usize) -> Result<Vec<Body>> {
        let needed = self.needed(kept..self.clauses.len(), |_| true)?;
        Ok(self.clauses.iter().zip(needed).filter(|(_, needed)| *needed).map(|(body, _)| body.clone()).collect())
    }

    /// Which clauses are left once those `candidates` have gone which follow from the others that `count`.
    pub(super) fn needed(
        &mut self,
        candidates: impl Iterator<Item = usize>,
        count: impl Fn(usize) -> bool,
    ) -> Result<Vec<bool>> {
        let mut places = vec![Vec::new(); self.clauses.len()];
        for (pattern, instances) in &self.instances {
            for (clause, value) in instances {
                places[*clause].push((pattern, value));
            }
        }
        let mut needed = vec![true; self.clauses.len()];
        for clause in candidates.sorted_by_key(|&clause| (self.clauses[clause].len(), clause)).rev() {
            needed[clause] = false;
            for (pattern, value) in &places[clause] {
                let others = self.covered(pattern, |other| count(other) && needed[other])?;
                if !self.model.entails(value, &others)? {
                    needed[clause] = true;
                    break;
                }
            }
        }
        Ok(needed)
    }
}
