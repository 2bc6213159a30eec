//! An irredundant cover of prime implicants, across all argument patterns of one predicate.
//!
//! The most general pattern is covered first. Its clauses stay unguarded wherever they also hold
//! under coarser patterns, and each later pattern adds only what is still missing.

use std::ops::ControlFlow;
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::body::in_reading_order;
use super::helpers::Helper;
use super::{Base, Body, Target};
use crate::diagnostic::Result;
use crate::diagram::{Bdd, Fold};
use crate::model::{Model, Patterns, Tuple};
use crate::program::{Dependencies, Formula, Pred};

/// A longer body is kept as it is: making it prime takes time quadratic in its length.
const LONGEST_PRIME: usize = 1_000;

pub struct Cover<'c, 'a> {
    pub(super) model: &'c mut Model<'a>,
    pub(super) dependencies: &'c Dependencies,
    pub(super) base: &'c Base<'a>,
    pub(super) patterns: Rc<Patterns>,
    pub(super) target: &'c Target,
    pub(super) relevant: Option<Vec<Pred>>,
    pub(super) helpers: Vec<Helper>,
    clauses: Vec<Body>,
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
        for (pattern, value) in &self.target.values {
            let before = self.clauses.len();
            let room = 2 * value.size() + 4 * pattern.len();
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
        Ok((self.irredundant(kept)?, self.helpers))
    }

    /// Adds clauses until the pattern is covered, or until they no longer fit.
    fn complete(&mut self, pattern: &Tuple, value: &Bdd, fits: impl Fn(&[Body]) -> bool) -> Result<bool> {
        let mut missing = value.and_not(&self.covered(pattern, |_| true)?)?;
        while missing.is_satisfiable() {
            let (literals, cube) = self.prime(&missing.shortest_path()?, value, pattern)?;
            let body = self.guarded(literals, pattern)?;
            self.add(body)?;
            if !fits(&self.clauses) {
                return Ok(false);
            }
            missing = missing.and_not(&cube)?;
        }
        Ok(true)
    }

    fn covered(&self, pattern: &Tuple, counts: impl Fn(usize) -> bool) -> Result<Bdd> {
        let instances = self.instances.get(pattern).into_iter().flatten().filter(|(clause, _)| counts(*clause));
        Fold::all(self.model.diagrams, false, instances.map(|(_, value)| Ok(value.clone())))
    }

    fn add(&mut self, body: Body) -> Result<()> {
        let number = self.clauses.len();
        let _ = self.matches(&body, false, &mut |cover, pattern, value| {
            cover.instances.entry(pattern.clone()).or_default().push((number, value));
            Ok(ControlFlow::Continue(()))
        })?;
        self.clauses.push(body);
        Ok(())
    }

    /// Drops the clauses after the first `kept` that the others imply, longest first.
    fn irredundant(&self, kept: usize) -> Result<Vec<Body>> {
        let mut places = vec![Vec::new(); self.clauses.len()];
        for (pattern, instances) in &self.instances {
            for (clause, value) in instances {
                places[*clause].push((pattern, value));
            }
        }
        let mut needed = vec![true; self.clauses.len()];
        for clause in (kept..self.clauses.len()).sorted_by_key(|&clause| (self.clauses[clause].len(), clause)).rev() {
            needed[clause] = false;
            for (pattern, value) in &places[clause] {
                if !value.implies(&self.covered(pattern, |other| needed[other])?)? {
                    needed[clause] = true;
                    break;
                }
            }
        }
        Ok(self.clauses.iter().zip(needed).filter(|(_, needed)| *needed).map(|(body, _)| body.clone()).collect())
    }
}
