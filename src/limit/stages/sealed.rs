//! The user's lower predicates as atoms of a result.
//!
//! An atom of a *sealed* predicate is a variable of the diagrams, as if the predicate were open. That
//! is exact as long as no quantifier touches the atom, and it keeps `exposed(X)` from falling apart
//! into its cases. To *open* the variable is to put its definition in its place, which is one step
//! down, for that definition has sealed atoms too.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::variables::Variables;
use crate::base::bdd::{Bdd, Level};
use crate::base::diagnostic::Result;
use crate::ground::structure::{Event, Source, Structure};
use crate::language::program::{ChoiceId, Individual, Pred, Tuple};

/// How much to spend on a question whose answer only makes the output shorter. It counts work and
/// not time, so that the output is the same on every run.
const MOST_OPENED: usize = 64;
const MOST_NODES: usize = 4_000;
const MOST_CLAUSES: usize = 24;

/// A remembered function keeps its nodes alive.
const MOST_REMEMBERED: usize = 64;

#[derive(Default)]
pub struct Seals {
    /// The component of each sealed predicate, and the lowest component that uses each choice.
    pub components: FxHashMap<Pred, usize>,
    pub first_uses: FxHashMap<ChoiceId, usize>,
    /// Sealed predicates that `can_hold` is to take for open ones.
    pub disregarded: FxHashSet<Pred>,
    /// The goals that a quantifier has met, and what they are with its individual's atoms opened.
    opened: FxHashMap<(Bdd, Individual), Option<Bdd>>,
    /// The answers of `can_hold` since the last seal. A cover asks about the same function several times.
    holding: FxHashMap<Bdd, bool>,
}

impl Seals {
    pub fn add(&mut self, pred: Pred, component: usize) {
        self.components.insert(pred, component);
        self.holding.clear();
    }
}

/// Questions about diagrams with sealed atoms, for whatever can give the definition of one.
pub trait Sealed<'a> {
    fn seals(&self) -> &Seals;

    fn seals_mut(&mut self) -> &mut Seals;

    fn structure(&self) -> &Structure<'a>;

    fn variables(&self) -> &Variables<'a>;

    /// Whether a recursion is being iterated.
    fn is_iterating(&self) -> bool;

    fn definition_of(&mut self, pred: Pred, args: &Tuple) -> Result<Bdd>;

    /// Whether `a` implies `b`, as far as a little opening shows.
    fn entails(&mut self, a: &Bdd, b: &Bdd) -> Result<bool> {
        Ok(a == b || !self.can_hold(a.and_not(b)?)?)
    }

    /// False only if `value` holds in no world.
    fn can_hold(&mut self, value: Bdd) -> Result<bool> {
        if self.seals().components.is_empty() || !value.is_satisfiable() {
            return Ok(value.is_satisfiable());
        }
        // With some definitions disregarded, the same function can have another answer.
        if !self.seals().disregarded.is_empty() {
            return self.survives_opening(value);
        }
        if let Some(&known) = self.seals().holding.get(&value) {
            return Ok(known);
        }
        let can_hold = self.survives_opening(value.clone())?;
        if self.seals().holding.len() < MOST_REMEMBERED {
            self.seals_mut().holding.insert(value, can_hold);
        }
        Ok(can_hold)
    }

    fn survives_opening(&mut self, mut value: Bdd) -> Result<bool> {
        let mut opened = 0;
        while opened < MOST_OPENED && value.size() < MOST_NODES {
            let (highest, settled) = self.next_to_open(&value, |_| true);
            if highest.is_empty() {
                break;
            }
            value = self.without(&value, &settled)?;
            for level in highest {
                opened += 1;
                let is_cheap = opened <= MOST_OPENED && value.size() < MOST_NODES && self.is_short(level);
                value = if is_cheap { self.open(&value, level)? } else { self.without(&value, &[level])? };
            }
        }
        Ok(value.is_satisfiable())
    }

    /// Whether some values of the atoms about `new` make both functions true.
    fn project(&mut self, a: &Bdd, b: &Bdd, new: Individual) -> Result<Bdd> {
        let a = self.opened_once(a, new)?;
        let levels = self.variables().about(new, &a, b);
        if levels.iter().all(|&level| self.sealed_atom(level).is_none()) {
            return a.and_exists(b, &self.variables().diagrams.set(&levels)?);
        }
        let mut value = a.and(b)?;
        loop {
            let (highest, settled) = self.next_to_open(&value, |event| event.args.contains(&new));
            value = self.without(&value, &settled)?;
            if highest.is_empty() {
                return Ok(value);
            }
            value = highest.into_iter().try_fold(value, |value, level| self.open(&value, level))?;
        }
    }

    /// A recursion meets the same fixed goals at every stage. From the second time on, their atoms about
    /// `new` are open already, if that keeps them small.
    fn opened_once(&mut self, goals: &Bdd, new: Individual) -> Result<Bdd> {
        if self.seals().components.is_empty() || !self.is_iterating() || self.structure().plan.has_arithmetic {
            return Ok(goals.clone());
        }
        let key = (goals.clone(), new);
        let Some(known) = self.seals().opened.get(&key).cloned() else {
            if self.seals().opened.len() > MOST_NODES {
                self.seals_mut().opened.clear();
            }
            self.seals_mut().opened.insert(key, None);
            return Ok(goals.clone());
        };
        if let Some(known) = known {
            return Ok(known);
        }
        let mut value = goals.clone();
        while value.size() < MOST_NODES {
            let Some(&level) = self.next_to_open(&value, |event| event.args.contains(&new)).0.first() else { break };
            value = self.open(&value, level)?;
        }
        let value = if value.size() < MOST_NODES { value } else { goals.clone() };
        self.seals_mut().opened.insert(key, Some(value.clone()));
        Ok(value)
    }

    /// The same function of the coins alone.
    fn unsealed(&mut self, value: Bdd) -> Result<Bdd> {
        self.opened_where(value, |_| true)
    }

    /// The same function, without sealed atoms among the `chosen` variables.
    fn opened_where(&mut self, mut value: Bdd, chosen: impl Fn(&Event) -> bool) -> Result<Bdd> {
        loop {
            let (highest, _) = self.next_to_open(&value, &chosen);
            if highest.is_empty() {
                return Ok(value);
            }
            value = highest.into_iter().try_fold(value, |value, level| self.open(&value, level))?;
        }
    }

    /// Among the `chosen` variables: the sealed atoms of the highest component, and the coins that no
    /// opening can bring up again, because they belong to clauses above it.
    fn next_to_open(&self, value: &Bdd, chosen: impl Fn(&Event) -> bool) -> (Vec<Level>, Vec<Level>) {
        let levels =
            value.support().into_iter().filter(|&level| chosen(&self.variables().get(level).event)).collect_vec();
        let component = |level: Level| self.sealed_atom(level).map(|(pred, _)| self.seals().components[&pred]);
        let Some(top) = levels.iter().filter_map(|&level| component(level)).max() else { return (Vec::new(), levels) };
        let is_settled = |level: &Level| match self.variables().get(*level).event.source {
            Source::Choice(choice) => self.seals().first_uses.get(&choice).is_some_and(|&first| first > top),
            Source::Open(_) => false,
        };
        let highest = levels.iter().copied().filter(|&level| component(level) == Some(top)).collect();
        (highest, levels.into_iter().filter(is_settled).collect())
    }

    fn sealed_atom<'s>(&'s self, level: Level) -> Option<(Pred, &'s Tuple)>
    where
        'a: 's,
    {
        match &self.variables().get(level).event {
            Event { source: Source::Open(pred), args, .. } if self.seals().components.contains_key(pred) => {
                Some((*pred, args))
            }
            _ => None,
        }
    }

    /// A long table of cases, whose conditions count as independent, can have an exponential diagram.
    /// Arithmetic can fail, and then the atom has no one value.
    fn is_short(&self, level: Level) -> bool {
        self.sealed_atom(level).is_some_and(|(pred, args)| {
            let definition = &self.structure().plan[pred];
            let bodies = self.structure().row(pred, args).into_iter().chain([&definition.general]);
            !self.structure().plan.has_arithmetic_in(pred)
                && !self.seals().disregarded.contains(&pred)
                && bodies.map(|body| body.disjuncts().len()).sum::<usize>() <= MOST_CLAUSES
        })
    }

    fn open(&mut self, value: &Bdd, level: Level) -> Result<Bdd> {
        let Some((pred, args)) = self.sealed_atom(level).map(|(pred, args)| (pred, args.clone())) else {
            return Ok(value.clone());
        };
        let definition = self.definition_of(pred, &args)?;
        let variable = self.variables().diagrams.variable(level)?;
        definition.ite(&value.given(&variable)?, &value.given(&variable.not())?)
    }

    fn without(&self, value: &Bdd, levels: &[Level]) -> Result<Bdd> {
        if levels.is_empty() {
            return Ok(value.clone());
        }
        value.and_exists(&self.variables().diagrams.constant(true), &self.variables().diagrams.set(levels)?)
    }
}
