//! One individual of the random tree, as Boolean functions of its coins and of its own children.
//!
//! The children who send one message are a *kind*, and their number is Poisson. A kind has a variable for "there is one",
//! one for "there is a second, given a first", and so on, as far as some threshold can tell.

use std::ops::Range;
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::cases::{Cases, too_many};
use super::neighbours::{Exchange, Message, Neighbours, OWN_LEVELS, Own, Vote, is_cast};
use super::rates::Link;
use super::refusal;
use crate::base::bdd::{Bdd, Level};
use crate::base::diagnostic::Result;
use crate::base::limits;
use crate::base::number::Odds;
use crate::language::program::Threshold;

/// The variable that makes an individual *odd*: all branches of the stage hold for it, whatever its neighbours say.
pub const ODD: Level = 0;
/// A share takes no account of numbers of neighbours that are less likely than this.
const NEGLIGIBLE: f64 = 1e-20;

/// The value of some variables of the wild model, for the `found` atoms of an individual.
pub type Found = Rc<FxHashMap<Level, Bdd>>;

/// What the branches of the stage that is being solved are for the individual.
#[derive(Clone, Copy, PartialEq)]
pub enum Ascent {
    /// They are false, as at the start of an iteration.
    Start,
    /// They are what its neighbours make them, or it is odd.
    Step,
    /// The same for an individual who is not odd. Its coins keep their own variables.
    End,
}

pub struct Child<'n, 'a> {
    neighbours: &'n Neighbours<'a>,
    kinds: Vec<Message>,
    /// The variables of each kind, and those that stand for the coins. Their order follows the branches, as time does.
    pub senders: Vec<Range<Level>>,
    pub coins: FxHashMap<Level, Level>,
    levels: usize,
    /// The stages up to the one that is being solved.
    stages: &'n [Range<usize>],
    ascent: Ascent,
    /// The `found` atoms after some stages. An entry follows from an earlier one, and what the parent says to one stage.
    found: Vec<Found>,
    next: FxHashMap<(usize, Vec<Vote>), usize>,
}

/// The messages that children send over one kind of link.
pub struct Replies {
    pub link: Link,
    pub cases: Cases,
    /// One for each outcome.
    pub messages: Vec<Message>,
}

impl<'n, 'a> Child<'n, 'a> {
    pub fn new(
        neighbours: &'n Neighbours<'a>,
        kinds: Vec<Message>,
        stages: &'n [Range<usize>],
        ascent: Ascent,
    ) -> Result<Self> {
        let (mut senders, mut coins, mut levels) = (vec![0..0; kinds.len()], FxHashMap::default(), ODD + 1);
        for at in 0..stages.last().map_or(0, |stage| stage.end) {
            for &coin in neighbours.coins[at].iter().filter(|_| ascent != Ascent::End) {
                let own = *coins.entry(coin).or_insert(levels);
                levels += Level::from(own == levels);
            }
            for (kind, own) in
                kinds.iter().zip(&mut senders).filter(|(kind, own)| is_cast(&kind[at]) && Range::is_empty(own))
            {
                let heard = (at..kind.len()).filter(|&at| is_cast(&kind[at]));
                *own = levels..levels + heard.map(|at| most_that_matter(neighbours, at)).fold(1, Level::max);
                levels = own.end;
            }
        }
        if levels > OWN_LEVELS {
            return Err(too_many());
        }
        let found = vec![Found::default(); neighbours.forest.program.population_count()];
        Ok(Self {
            neighbours,
            kinds,
            senders,
            coins,
            levels: levels as usize,
            stages,
            ascent,
            found,
            next: <_>::default(),
        })
    }

    /// The odds of each variable, where the kinds have these `rates`, and the individual is odd with the chance `odd`.
    pub fn odds(&self, rates: &[f64], odd: f64) -> Vec<Odds<f64>> {
        let mut odds = vec![[1.0 - odd, odd]; self.levels];
        for (&coin, &level) in &self.coins {
            odds[level as usize] = self.neighbours.model.odds(coin);
        }
        for (levels, &rate) in self.senders.iter().zip(rates) {
            poisson(rate, &mut odds[levels.start as usize..levels.end as usize]);
        }
        odds
    }

    /// What the individual says to its parent, for each kind of link that lets it say something.
    pub fn replies(&mut self) -> Result<Vec<Replies>> {
        let (neighbours, mut all) = (self.neighbours, Vec::new());
        for exchange in &neighbours.exchanges {
            let said = self.says(exchange)?;
            let cases = Cases::new(said.iter().flat_map(|(_, vote)| vote.clone()).collect(), OWN_LEVELS)?;
            let levels: Vec<_> = cases.levels().sorted_unstable().dedup().collect();
            let coins = self.coins.iter().filter(|(_, level)| levels.binary_search(level).is_ok());
            neighbours.require_distinct(&coins.map(|each| *each.0).sorted_unstable().collect_vec())?;
            let message = |outcome: &Vec<Bdd>| {
                let mut message = neighbours.silence();
                for ((at, _), (member, against)) in said.iter().zip(outcome.iter().cloned().tuples()) {
                    message[*at] = [member, against];
                }
                message
            };
            let messages = cases.outcomes.iter().map(message).collect();
            all.extend((!said.is_empty()).then_some(Replies { link: exchange.link, cases, messages }));
        }
        Ok(all)
    }

    /// The individual's vote in each branch in which it can have one.
    fn says(&mut self, exchange: &Exchange) -> Result<Vec<(usize, Vote)>> {
        let (neighbours, mut said) = (self.neighbours, Vec::<(usize, Vote)>::new());
        for (number, stage) in self.stages.iter().enumerate() {
            for at in stage.clone().filter(|&at| is_cast(&exchange.says[at])) {
                let (known, silent) = &neighbours.relevance[at];
                let stages = number + usize::from(neighbours.dependencies.is_recursive(neighbours.branches[at].holds));
                let found = self.found(exchange.edge.population, stages, |at| {
                    let [member, against] = exchange.hears[at].each_ref().map(|part| part.given(known));
                    Ok([member?, against?])
                })?;
                let mut vote = self.vote(&exchange.says[at], &|level| self.own(level, &found))?;
                for (_, [earlier, _]) in said.iter().filter(|(earlier, _)| silent.contains(earlier)) {
                    vote = [vote[0].and_not(earlier)?, vote[1].and_not(earlier)?];
                }
                said.push((at, vote));
            }
        }
        Ok(said)
    }

    /// The `found` atoms of so many stages, for an individual whose parent has these votes in its branches.
    pub fn found(&mut self, population: usize, stages: usize, hears: impl Fn(usize) -> Result<Vote>) -> Result<Found> {
        let mut state = population;
        for number in 0..stages {
            let key = (state, self.stages[number].clone().map(&hears).try_collect()?);
            state = if let Some(&known) = self.next.get(&key) {
                known
            } else {
                self.found.push(self.least(population, number, &self.found[state], &key.1)?);
                *self.next.entry(key).or_insert(self.found.len() - 1)
            };
        }
        Ok(self.found[state].clone())
    }

    /// Adds the least values of one stage.
    fn least(&self, population: usize, number: usize, lower: &Found, hears: &[Vote]) -> Result<Found> {
        let (neighbours, stage) = (self.neighbours, self.stages[number].clone());
        let (diagrams, Own { atoms, found: levels }) = (neighbours.model.diagrams, &neighbours.own[population]);
        let ascent = if number + 1 == self.stages.len() { self.ascent } else { Ascent::End };
        let least = if ascent == Ascent::Step { diagrams.variable(ODD)? } else { diagrams.constant(false) };
        let mut found = FxHashMap::clone(lower);
        found.extend(levels[stage.clone()].iter().flatten().map(|&level| (level, least.clone())));
        let mut grows = ascent != Ascent::Start;
        while std::mem::take(&mut grows) {
            for (at, heard) in stage.clone().zip(hears) {
                let own = |level| self.own(level, &found);
                let of_a_child =
                    |level| atoms.get(&level).map_or_else(|| own(level), |atom| composed(neighbours, atom, &own));
                let mut tally = self.tally(at, &of_a_child)?;
                tally.voters.push((None, self.vote(heard, &own)?));
                for (&(_, threshold), &level) in neighbours.branches[at].found.iter().zip(&levels[at]) {
                    let value = tally.meets(0, 0, threshold)?.or(&found[&level])?;
                    grows |= found.insert(level, value.clone()) != Some(value);
                }
            }
            grows &= neighbours.dependencies.is_recursive(neighbours.branches[stage.start].holds);
        }
        Ok(found.into())
    }

    /// The votes of the children in one branch, with an image for each variable.
    fn tally(&self, at: usize, image: &dyn Fn(Level) -> Result<Bdd>) -> Result<Tally<'n, 'a>> {
        let kinds = self.kinds.iter().zip(&self.senders).filter(|(kind, _)| is_cast(&kind[at]));
        let voter =
            |(kind, levels): (&Message, &Range<Level>)| Ok((Some(levels.clone()), self.vote(&kind[at], image)?));
        let voters = kinds.sorted_by_key(|(_, levels)| levels.start).map(voter).collect::<Result<_>>()?;
        Ok(Tally { neighbours: self.neighbours, voters, done: FxHashMap::default() })
    }

    /// The `found` atoms of some branches for a fixed individual, as functions of its children and of its own atoms.
    pub fn tallies(&self, branches: &[usize]) -> Result<Vec<Bdd>> {
        let mut values = Vec::new();
        for &at in branches {
            let mut tally = self.tally(at, &|level| self.neighbours.model.diagrams.variable(level))?;
            for &(_, threshold) in &self.neighbours.branches[at].found {
                values.push(tally.meets(0, 0, threshold)?);
            }
        }
        Ok(values)
    }

    /// What stands for a variable of the wild model.
    fn own(&self, level: Level, found: &FxHashMap<Level, Bdd>) -> Result<Bdd> {
        let Neighbours { own, model, branches, .. } = self.neighbours;
        if let Some(value) = found.get(&level) {
            return Ok(value.clone());
        }
        let is_pending = |levels: &[Vec<Level>]| levels.iter().position(|levels| levels.contains(&level));
        match self.coins.get(&level) {
            Some(&coin) => model.diagrams.variable(coin),
            None => match own.iter().find_map(|each| is_pending(&each.found)) {
                Some(at) => {
                    Err(refusal("this rule and another each need the other's neighbours first", branches[at].span))
                }
                None => model.diagrams.variable(level),
            },
        }
    }

    fn vote(&self, [member, against]: &Vote, image: &dyn Fn(Level) -> Result<Bdd>) -> Result<Vote> {
        Ok([composed(self.neighbours, member, image)?, composed(self.neighbours, against, image)?])
    }
}

/// The function with an image for each variable.
pub fn composed(neighbours: &Neighbours, function: &Bdd, image: &dyn Fn(Level) -> Result<Bdd>) -> Result<Bdd> {
    let diagrams = neighbours.model.diagrams;
    function.fold(&|value| diagrams.constant(value), &mut |level, high, low| image(level)?.ite(&high, &low))
}

/// How many children of one kind a branch can tell from more.
fn most_that_matter(neighbours: &Neighbours, at: usize) -> Level {
    let rate: f64 = neighbours.exchanges.iter().filter(|each| is_cast(&each.says[at])).map(|each| each.link.rate).sum();
    let is_likely = |&count: &Level| {
        let count = f64::from(count);
        count < 2.0 * rate || count * rate.ln() - rate - libm::lgamma(count + 1.0) > NEGLIGIBLE.ln()
    };
    let most = |&(_, threshold): &(_, Threshold)| match threshold {
        Threshold { loss: 0, need, .. } => need as Level,
        Threshold { gain: 0, .. } => 1,
        _ => (1..).take_while(is_likely).last().unwrap_or(0) + 1,
    };
    neighbours.branches[at].found.iter().map(most).fold(1, Level::max)
}

/// The odds that a Poisson number is more than each count from 0 on, given that it is at least that.
fn poisson(rate: f64, odds: &mut [Odds<f64>]) {
    let Some((first, later)) = odds.split_first_mut() else { return };
    *first = [(-rate).exp(), -(-rate).exp_m1()];
    // The chance of more than a count, over that of just the count. The recurrence forgets its start.
    let (mut beyond, far) = (0.0, later.len() + if later.is_empty() { 0 } else { 2 * rate as usize + 64 });
    for count in (1..=far).rev() {
        beyond = (rate / (count + 1) as f64 * (1.0 + beyond)).min(1e300);
        if let Some(own) = later.get_mut(count - 1) {
            *own = [1.0 / (1.0 + beyond), beyond / (1.0 + beyond)];
        }
    }
}

/// Counts the votes in one branch.
struct Tally<'n, 'a> {
    neighbours: &'n Neighbours<'a>,
    /// Each kind with its variables, and then the parent, who is there for certain.
    voters: Vec<(Option<Range<Level>>, Vote)>,
    done: FxHashMap<(usize, usize, Threshold), Bdd>,
}

impl Tally<'_, '_> {
    /// Whether what is `left` of a threshold is met by the voters from number `at` on, of whom so many have `voted`.
    fn meets(&mut self, at: usize, voted: usize, left: Threshold) -> Result<Bdd> {
        let diagrams = self.neighbours.model.diagrams;
        let Some((levels, [member, against])) = self.voters.get(at).filter(|_| left.verdict().is_none()).cloned()
        else {
            return Ok(diagrams.constant(left.is_met()));
        };
        if let Some(known) = self.done.get(&(at, voted, left)) {
            return Ok(known.clone());
        }
        let without = limits::deeper(|| self.meets(at + 1, 0, left))?;
        if voted == levels.as_ref().map_or(1, ExactSizeIterator::len) {
            return Ok(without);
        }
        let mut with = without.clone();
        for (when, left) in [(against, left.after(0, 1)), (member, left.after(1, 0))] {
            if when.is_satisfiable() {
                with = when.ite(&limits::deeper(|| self.meets(at, voted + 1, left))?, &with)?;
            }
        }
        let value = match levels {
            Some(levels) => diagrams.variable(levels.start + voted as Level)?.ite(&with, &without)?,
            None => with,
        };
        Ok(self.done.entry((at, voted, left)).or_insert(value).clone())
    }
}
