//! An irredundant cover of prime implicants, across all argument patterns of one predicate.
//!
//! The most general pattern is covered first. Its clauses stay unguarded wherever they also hold
//! under coarser patterns, and each later pattern adds only what is still missing.

use std::ops::ControlFlow;
use std::rc::Rc;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::helpers::Helper;
use super::{Base, Body};
use crate::diagnostic::Result;
use crate::diagram::{Bdd, Fold, Level};
use crate::model::{Event, Individual, Model, Patterns, Side, Tuple};
use crate::program::{Arg, Atom, Dependencies, Formula, Literal, Pred, Symbol};

/// A longer body is kept as it is: making it prime takes time quadratic in its length.
const LONGEST_PRIME: usize = 1_000;

/// A relation to cover: its value at each pattern where it is not false, most general first.
pub struct Target {
    pub pred: Pred,
    pub arity: usize,
    pub values: IndexMap<Tuple, Bdd, FxBuildHasher>,
    /// Where the values come from, if the model can be asked for more.
    pub source: Option<(Pred, Side)>,
}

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

impl Target {
    /// Both sides of `pred`, and the patterns over which they are listed. A class of constants is
    /// dissolved if a value singles out one of its members.
    pub fn of(model: &mut Model, mut patterns: Rc<Patterns>, pred: Pred) -> Result<([Self; 2], Rc<Patterns>)> {
        let arity = model.structure.plan[pred].arity;
        loop {
            let possible = patterns.possible(&mut model.structure, pred)?;
            model.solve(&possible.iter().map(|pattern| (pred, pattern.clone())).collect_vec())?;
            let mut sides =
                Side::BOTH.map(|side| Self { pred, arity, values: IndexMap::default(), source: Some((pred, side)) });
            for pattern in possible {
                for (target, side) in sides.iter_mut().zip(Side::BOTH) {
                    let value = model.value(Symbol::Pred(pred), pattern.clone(), side)?;
                    target.values.extend(value.is_satisfiable().then(|| (pattern.clone(), value)));
                }
            }
            let singled_out =
                sides.iter().flat_map(|target| target.singled_out(model, &patterns)).unique().collect_vec();
            if singled_out.is_empty() {
                return Ok((sides, patterns));
            }
            singled_out.into_iter().for_each(|class| Rc::make_mut(&mut patterns).symmetry.dissolve(class));
        }
    }

    fn singled_out(&self, model: &Model, patterns: &Patterns) -> Vec<usize> {
        let values = self.values.iter().filter(|_| !patterns.symmetry.classes.is_empty());
        let mentioned = values.flat_map(|(pattern, value)| {
            let args = value.support().into_iter().flat_map(|level| &model.variables.get(level).event.args);
            args.filter(|arg| !pattern.contains(arg))
        });
        mentioned.filter_map(|arg| Some(patterns.symmetry.place(arg.constant()?)?.0)).collect()
    }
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
        let conjunction =
            |body: Body| Formula::and(super::limit::in_reading_order(body).into_iter().map(Formula::from));
        Ok(self.flat(seeds, most)?.map(|bodies| Formula::or(bodies.into_iter().map(conjunction))))
    }

    /// The clauses `written`, and for the rest flat clauses or helpers, whichever is smaller.
    pub fn layered(mut self, written: Vec<Body>) -> Result<(Vec<Body>, Vec<Helper>)> {
        let kept = written.len();
        written.into_iter().try_for_each(|body| self.add(body))?;
        for (pattern, value) in &self.target.values {
            let (before, room) = (self.clauses.len(), 2 * value.size() + 4 * pattern.len());
            let fits = |clauses: &[Body]| {
                clauses.len() <= before + 1 || clauses[before..].iter().map(Vec::len).sum::<usize>() <= room
            };
            if !self.complete(pattern, value, fits)? {
                self.clauses.truncate(before);
                self.instances.values_mut().for_each(|instances| instances.retain(|&(clause, _)| clause < before));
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

    /// The atom for one outcome of an event, over the arguments of `pattern` where it can be.
    pub(super) fn lifted(&self, event: &Event, position: usize, pattern: &[Individual]) -> Atom {
        let (symbol, args) = self.base.outcome(event, position);
        let arg = |individual: &Individual| {
            pattern.iter().position(|slot| slot == individual).map(Arg::var).or(individual.constant().map(Arg::Const))
        };
        Atom { symbol, args: args.iter().filter_map(arg).collect() }
    }

    /// A prime implicant of `value` that contains `path`, and its diagram.
    fn prime(&mut self, path: &[(Level, bool)], value: &Bdd, pattern: &Tuple) -> Result<(Body, Bdd)> {
        // For each event: the outcome on the path, then all the outcomes that it rules out.
        let mut literals = Vec::new();
        let mut disjunctions = Vec::new();
        for (event, tosses) in &path
            .iter()
            .map(|&(level, up)| (self.model.variables.get(level), up))
            .chunk_by(|(variable, _)| variable.event.clone())
        {
            let tosses = tosses.collect_vec();
            let heads =
                (0..tosses[0].0.coins.len()).map(|position| self.lifted(&event, position, pattern)).collect_vec();
            let picked = tosses.iter().find(|(_, up)| *up).map(|(variable, _)| variable.position);
            let ruled_out = |position: &usize| {
                picked.map_or_else(
                    || tosses.iter().any(|(variable, _)| variable.position == *position),
                    |picked| picked != *position,
                )
            };
            literals.extend(picked.map(|position| heads[position].clone().signed(true)));
            literals.extend((0..heads.len()).filter(ruled_out).map(|position| heads[position].clone().signed(false)));
            disjunctions.extend((heads.len() > 1).then_some(heads));
        }
        let whole = self.conjunction(&literals, pattern)?;
        if disjunctions.is_empty() && whole == *value {
            return Ok((literals, whole));
        }
        let meanings = literals.iter().map(|literal| self.meaning(literal, pattern)).collect::<Result<Vec<_>>>()?;
        let mut later = vec![self.model.diagrams.constant(true)];
        for meaning in meanings.iter().skip(1).rev() {
            later.push(meaning.and(&later[later.len() - 1])?);
        }
        let (mut kept, mut cube) = (Vec::new(), self.model.diagrams.constant(true));
        for ((literal, meaning), later) in literals.into_iter().zip(meanings).zip(later.into_iter().rev()) {
            if !cube.and(&later)?.implies(value)? {
                cube = cube.and(&meaning)?;
                kept.push(literal);
            }
        }
        disjunctions.into_iter().try_for_each(|heads| self.name_remaining_head(&mut kept, heads, pattern))?;
        Ok((kept, cube))
    }

    /// Ruling out all heads of a disjunction but one is better said by naming that one.
    fn name_remaining_head(&mut self, body: &mut Body, heads: Vec<Atom>, pattern: &Tuple) -> Result<()> {
        let is_own = |literal: &Literal| heads.contains(&literal.atom);
        let said = self.conjunction(body.iter().filter(|literal| is_own(literal)), pattern)?;
        for head in &heads {
            let head = head.clone().signed(true);
            if self.meaning(&head, pattern)? == said && body.iter().any(is_own) {
                body.retain(|literal| !is_own(literal));
                body.push(head);
                break;
            }
        }
        Ok(())
    }

    /// Drops the clauses after the first `kept` that the others imply, longest first.
    fn irredundant(&self, kept: usize) -> Result<Vec<Body>> {
        let mut places = vec![Vec::new(); self.clauses.len()];
        for (pattern, instances) in &self.instances {
            instances.iter().for_each(|(clause, value)| places[*clause].push((pattern, value)));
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
