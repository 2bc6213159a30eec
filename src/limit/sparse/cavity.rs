//! How many neighbours send each message.
//!
//! A neighbour is judged without the link that led to it, and is then like anybody. So the rates solve an equation,
//! such as `x = 3 (s + (1 - s)(1 - exp(-x)))`. Stratum by stratum, iteration from 0 finds its least solution. That is
//! the limit only if it is stable, for every large world has a few odd individuals: named ones, and those on
//! short cycles.

use std::ops::Range;
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::neighbours::{Message, Neighbours};
use super::refusal;
use crate::base::bdd::Bdd;
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::base::runtime;
use crate::language::program::Pred;

/// The mean number of children with each message, by its number.
type Rates = Vec<f64>;
/// Messages with their rates.
type Sent = Vec<(Message, f64)>;

const MOST_MESSAGES: usize = 4_096;
/// A rate that settles in so many rounds is right to about eleven digits.
const MOST_ROUNDS: usize = 60_000;
const MOST_JOINS: usize = 400_000_000;
const SETTLED: f64 = 1e-14;
/// A rate that falls below this is on its way to 0.
const VANISHED: f64 = 1e-280;
/// The share of odd individuals in the test of stability.
const ODD: f64 = 1e-6;

pub struct Cavity<'n, 'a> {
    neighbours: &'n mut Neighbours<'a>,
    /// The first says nothing. What several children say together is a message too.
    messages: IndexSet<Message, FxBuildHasher>,
    unions: FxHashMap<(usize, usize), usize>,
    replies: FxHashMap<usize, Rc<[(usize, f64)]>>,
    rates: Rates,
    /// The branches that are being solved.
    stage: Range<usize>,
    joins: usize,
}

impl<'n, 'a> Cavity<'n, 'a> {
    pub fn new(neighbours: &'n mut Neighbours<'a>) -> Self {
        let messages =
            IndexSet::from_iter([vec![neighbours.model.diagrams.constant(false); neighbours.branches.len()]]);
        Self {
            neighbours,
            messages,
            unions: <_>::default(),
            replies: <_>::default(),
            rates: Vec::new(),
            stage: 0..0,
            joins: 0,
        }
    }

    /// Finds the rates, or else a recursion that is not stable, and has no rules for the giant yet.
    pub fn solve(&mut self) -> Result<Option<Pred>> {
        let (forest, dependencies) = (self.neighbours.forest, self.neighbours.dependencies);
        for stage in self.neighbours.stages() {
            let holds = self.neighbours.branches[stage.start].holds;
            (self.stage, self.replies) = (stage, FxHashMap::default());
            self.rates = self.settled(self.rates.clone())?;
            let members = dependencies.members(dependencies.component(holds)).collect_vec();
            let is_sown = forest.giants.iter().any(|giant| members.contains(&giant.pred));
            if !dependencies.is_recursive(holds) || is_sown || self.is_stable()? {
                continue;
            }
            let Some(giant) =
                forest.giants.iter().find(|giant| members.contains(&giant.ahead) || members.contains(&giant.behind))
            else {
                let own = members
                    .iter()
                    .copied()
                    .filter(|pred| pred.index() < forest.own)
                    .min_by_key(|&pred| forest.program[pred].hidden);
                return own
                    .map(Some)
                    .ok_or_else(|| refusal("a few individuals could set off this recursion", self.span()));
            };
            self.neighbours.require_one_giant(giant)?;
            let from_afar = self.next(&self.rates.clone(), 1.0)?;
            self.rates = self.settled(from_afar)?;
        }
        Ok(None)
    }

    /// The messages that are sent, and all that an individual can hear.
    pub fn outcome(mut self) -> Result<(Sent, Vec<Message>)> {
        let heard =
            self.heard(&self.rates.clone(), 0.0)?.into_keys().map(|number| self.messages[number].clone()).collect();
        Ok((self.messages.into_iter().zip(self.rates).filter(|(_, rate)| *rate > 0.0).collect(), heard))
    }

    fn span(&self) -> Span {
        self.neighbours.branches[self.stage.start].span
    }

    fn too_near(&self) -> Diagnostic {
        refusal("this recursion is at or near the critical number of links, where it begins to spread", self.span())
    }

    fn settled(&mut self, mut rates: Rates) -> Result<Rates> {
        for _ in 0..MOST_ROUNDS {
            let mut next = self.next(&rates, 0.0)?;
            rates.resize(next.len(), 0.0);
            for (new, _) in next.iter_mut().zip(&rates).filter(|(new, old)| **new < old.min(VANISHED)) {
                *new = 0.0;
            }
            if next.iter().zip(&rates).all(|(new, old)| (new - old).abs() <= SETTLED * new) {
                return Ok(next);
            }
            rates = next;
        }
        Err(self.too_near())
    }

    /// Whether the rates come back, after a few individuals have had a witness for the whole stage.
    fn is_stable(&mut self) -> Result<bool> {
        let distance = |a: &Rates, b: &Rates| {
            a.iter().zip_longest(b).map(|both| both.or(&0.0, &0.0)).map(|(a, b)| (a - b).abs()).sum::<f64>()
        };
        let mut rates = self.next(&self.rates.clone(), ODD)?;
        for _ in 0..MOST_ROUNDS {
            let next = self.next(&rates, 0.0)?;
            let away = distance(&next, &self.rates);
            if away < ODD * 1e-4 || distance(&next, &rates) < away * 1e-9 {
                return Ok(away < ODD * 1e-4);
            }
            rates = next;
        }
        Err(self.too_near())
    }

    /// The rates one level further up the tree.
    fn next(&mut self, rates: &Rates, odd: f64) -> Result<Rates> {
        runtime::checkpoint();
        let mut next = Vec::new();
        for (heard, chance) in self.heard(rates, odd)? {
            if !self.replies.contains_key(&heard) {
                let replies = self.neighbours.replies(&self.messages[heard], self.stage.end)?;
                let replies = replies
                    .into_iter()
                    .map(|(message, rate)| Ok((self.number(message)?, rate)))
                    .collect::<Result<_>>()?;
                self.replies.insert(heard, replies);
            }
            next.resize(self.messages.len(), 0.0);
            for &(message, rate) in self.replies[&heard].iter().filter(|(message, _)| *message > 0) {
                next[message] += chance * rate;
            }
        }
        Ok(next)
    }

    /// The chance of each thing that the children say together. With the chance `odd`, one more says yes to the stage.
    fn heard(&mut self, rates: &Rates, odd: f64) -> Result<IndexMap<usize, f64, FxBuildHasher>> {
        let mut senders = rates.iter().map(|rate| [(-rate).exp(), -(-rate).exp_m1()]).enumerate().collect_vec();
        if odd > 0.0 {
            let yes =
                (0..self.messages[0].len()).map(|at| self.neighbours.model.diagrams.constant(self.stage.contains(&at)));
            senders.push((self.number(yes.collect())?, [1.0 - odd, odd]));
        }
        let mut heard = IndexMap::from_iter([(0, 1.0)]);
        for (message, [absent, present]) in senders.into_iter().filter(|(_, [_, present])| *present > 0.0) {
            self.joins += heard.len();
            for (earlier, chance) in std::mem::take(&mut heard) {
                let cases = [(earlier, chance * absent), (self.union(earlier, message)?, chance * present)];
                for (together, chance) in cases.into_iter().filter(|(_, chance)| *chance > 0.0) {
                    *heard.entry(together).or_default() += chance;
                }
            }
        }
        if self.joins > MOST_JOINS { Err(self.too_many()) } else { Ok(heard) }
    }

    fn union(&mut self, a: usize, b: usize) -> Result<usize> {
        runtime::checkpoint();
        if let Some(&known) = self.unions.get(&(a, b)) {
            return Ok(known);
        }
        let both = self.messages[a].iter().zip(&self.messages[b]).map(|(a, b): (&Bdd, _)| a.or(b)).try_collect()?;
        let number = self.number(both)?;
        Ok(*self.unions.entry((a, b)).or_insert(number))
    }

    fn number(&mut self, message: Message) -> Result<usize> {
        Some(self.messages.insert_full(message).0)
            .filter(|&number| number < MOST_MESSAGES)
            .ok_or_else(|| self.too_many())
    }

    fn too_many(&self) -> Diagnostic {
        let message = format!("the rules tell too many neighbourhoods apart; the limit is {MOST_MESSAGES}");
        Diagnostic::limit(message, "ask about fewer predicates, or at a finite size, with `asym prob --size N`")
            .at(self.span())
    }
}
