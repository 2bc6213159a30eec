//! The variables of the diagrams in the limit, and their order.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::bdd::{Bdd, Diagrams, Level};
use crate::base::diagnostic::Result;
use crate::ground::structure::{Coin, Event, Source, Toss};
use crate::language::program::Individual;

/// With more constants than this, atoms about them are ordered as the data brings them up.
const FEW_CONSTANTS: usize = 3;

/// After this many sources, blocks start small, for unused levels cost memory too.
const MANY_SOURCES: usize = 2_000;

/// Gives levels to coins on demand. Each source reserves a block of levels, so that `b(X)` and
/// `b(Y)` are neighbours, and a comparison of two individuals stays linear.
pub struct Variables<'a> {
    pub diagrams: &'a Diagrams,
    few_constants: bool,
    first_levels: FxHashMap<Event, Level>,
    by_level: Vec<Option<Box<Toss>>>,
    /// The unused levels of each source's latest block, and the size of that block in events.
    blocks: FxHashMap<Source, (Range<Level>, usize)>,
}

impl<'a> Variables<'a> {
    pub fn new(diagrams: &'a Diagrams, constants: usize) -> Self {
        Self {
            diagrams,
            few_constants: constants <= FEW_CONSTANTS,
            first_levels: <_>::default(),
            by_level: Vec::new(),
            blocks: <_>::default(),
        }
    }

    pub fn get(&self, level: Level) -> &Toss {
        self.by_level[level as usize].as_ref().expect("diagrams only test levels that were given out")
    }

    fn first_level(&mut self, event: &Event, coins: &Arc<[Coin]>) -> Level {
        if let Some(&level) = self.first_levels.get(event) {
            return level;
        }
        let width = coins.len() as Level;
        let in_block =
            !event.args.is_empty() && (self.few_constants || event.args.iter().all(|arg| arg.constant().is_none()));
        let first = if in_block {
            let room = match event.args.len() {
                _ if self.blocks.len() > MANY_SOURCES => 1,
                1 => 3,
                _ => 8,
            };
            let (free, events) = self.blocks.entry(event.source).or_insert((0..0, room));
            if free.len() < coins.len() {
                *events *= 2;
                let start = self.diagrams.add_levels(*events * coins.len());
                *free = start..start + *events as Level * width;
            }
            free.start += width;
            free.start - width
        } else {
            self.diagrams.add_levels(coins.len())
        };
        self.by_level.resize_with(self.by_level.len().max((first + width) as usize), || None);
        for position in 0..coins.len() {
            self.by_level[first as usize + position] =
                Some(Box::new(Toss { event: event.clone(), coins: coins.clone(), position }));
        }
        self.first_levels.insert(event.clone(), first);
        first
    }

    /// The coin at `position` is the first of the event's to come up.
    pub fn outcome(&mut self, event: &Event, coins: &Arc<[Coin]>, position: usize) -> Result<Bdd> {
        let first = self.first_level(event, coins);
        let toss = |index: usize| match coins[index] {
            Coin::Certain(value) => Ok(self.diagrams.constant(value)),
            _ => self.diagrams.variable(first + index as Level),
        };
        (0..position).rev().try_fold(toss(position)?, |later, earlier| later.and_not(&toss(earlier)?))
    }

    /// The function with `originals[i]` in place of the anonymous individual number `i`.
    pub fn rename(&mut self, bdd: &Bdd, originals: &[Individual]) -> Result<Bdd> {
        let diagrams = self.diagrams;
        bdd.fold(&|value| diagrams.constant(value), &mut |level, high, low| {
            let Toss { event, coins, position } = self.get(level);
            let args = event.args.iter().map(|&arg| arg.number().map_or(arg, |number| originals[number])).collect();
            let event = event.about(args);
            let coins = coins.clone();
            let position = *position as Level;
            diagrams.variable(self.first_level(&event, &coins) + position)?.ite(&high, &low)
        })
    }

    /// Whether some assignment to the atoms that mention `new` makes both functions true.
    pub fn project(&self, a: &Bdd, b: &Bdd, new: Individual) -> Result<Bdd> {
        a.and_exists(b, &self.diagrams.set(&self.about(new, a, b))?)
    }

    /// The variables of either function whose atoms mention `new`, in order.
    pub(super) fn about(&self, new: Individual, a: &Bdd, b: &Bdd) -> Vec<Level> {
        let mut levels = a.support();
        b.add_support(&mut levels);
        levels.retain(|&level| self.get(level).event.args.contains(&new));
        levels
    }
}
