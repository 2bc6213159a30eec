//! How many neighbours send each message.
//!
//! A neighbour is judged without the link that led to it, and is then like anybody. So the rates solve an equation,
//! such as `x = 3 (s + (1 - s)(1 - exp(-x)))`. Stratum by stratum, iteration from 0 finds its least solution. That is
//! the limit only if it is stable, for every large world has a few odd individuals: named ones, and those on
//! short cycles.

use std::ops::Range;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;

use super::cases::{Cases, MOST_OUTCOMES, too_many};
use super::child::{Ascent, Child};
use super::neighbours::{Message, Neighbours};
use super::refusal;
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::base::runtime;
use crate::language::program::Pred;

/// The mean number of children of each kind.
type Rates = Vec<f64>;
type Messages = IndexSet<Message, FxBuildHasher>;

/// A rate that settles in so many rounds is right to about eleven digits.
const MOST_ROUNDS: usize = 60_000;
/// The most nodes that all the rounds of one iteration may visit.
const MOST_VISITS: usize = 2_000_000_000;
const SETTLED: f64 = 1e-14;
/// A rate that falls below this is on its way to 0.
const VANISHED: f64 = 1e-280;
/// The share of odd individuals in the test of stability.
const ODD: f64 = 1e-6;

/// The messages that are sent, with their rates.
#[derive(Default)]
pub struct Kinds {
    pub messages: Vec<Message>,
    pub rates: Rates,
}

/// The rates one level further up the tree, as a function of those below.
struct Recurrence<'n, 'a> {
    child: Child<'n, 'a>,
    /// For each kind of link: its rate, and the number of the message that each outcome is, unless it says nothing.
    replies: Vec<(f64, Cases, Vec<Option<usize>>)>,
    messages: Messages,
    span: Span,
}

/// The kinds of neighbour, or else a recursion that is not stable, and has no rules for the giant yet.
pub fn solve(neighbours: &mut Neighbours) -> Result<Result<Kinds, Pred>> {
    let (forest, dependencies, stages) = (neighbours.forest, neighbours.dependencies, neighbours.stages());
    let mut kinds = Kinds::default();
    for done in 0..stages.len() {
        let (stages, holds) = (&stages[..=done], neighbours.branches[stages[done].start].holds);
        let start = Recurrence::new(neighbours, kinds.messages, Messages::default(), stages, Ascent::Start)?;
        kinds = start.kinds(&start.next(&kinds.rates, 0.0));
        if !dependencies.is_recursive(holds) {
            continue;
        }
        let recurrence = Recurrence::closed(neighbours, kinds.messages, stages)?;
        let rates = recurrence.settled(kinds.rates)?;
        kinds = recurrence.kinds(&rates);
        let members = dependencies.members(dependencies.component(holds)).collect_vec();
        if forest.giants.iter().any(|giant| members.contains(&giant.pred)) || recurrence.is_stable(&rates)? {
            continue;
        }
        let Some(giant) =
            forest.giants.iter().find(|giant| members.contains(&giant.ahead) || members.contains(&giant.behind))
        else {
            let own = members.iter().copied().filter(|pred| pred.index() < forest.own);
            let own = own.min_by_key(|&pred| forest.program[pred].hidden);
            return own
                .map(Err)
                .ok_or_else(|| refusal("a few individuals could set off this recursion", recurrence.span));
        };
        let from_afar = recurrence.settled(recurrence.next(&rates, 1.0)).map(|rates| recurrence.kinds(&rates));
        drop(recurrence);
        neighbours.require_one_giant(giant)?;
        kinds = from_afar?;
    }
    Ok(Ok(kinds))
}

impl<'n, 'a> Recurrence<'n, 'a> {
    /// From the children of these `kinds` to the `messages`, to which it adds any new ones.
    fn new(
        neighbours: &'n Neighbours<'a>,
        kinds: Vec<Message>,
        mut messages: Messages,
        stages: &'n [Range<usize>],
        ascent: Ascent,
    ) -> Result<Self> {
        let (span, silence) = (neighbours.branches[stages[stages.len() - 1].start].span, neighbours.silence());
        let placed = |error: Diagnostic| if error.labels.is_empty() { error.at(span) } else { error };
        neighbours.model.diagrams.tidy();
        let mut child = Child::new(neighbours, kinds, stages, ascent).map_err(placed)?;
        let mut replies = Vec::new();
        for each in child.replies().map_err(placed)? {
            let number = |message: Message| (message != silence).then(|| messages.insert_full(message).0);
            replies.push((each.link.rate, each.cases, each.messages.into_iter().map(number).collect()));
        }
        if messages.len() > MOST_OUTCOMES {
            Err(too_many().at(span))
        } else {
            Ok(Self { child, replies, messages, span })
        }
    }

    /// The one that has the same messages below and above. They begin with the `first`.
    fn closed(neighbours: &'n Neighbours<'a>, mut first: Vec<Message>, stages: &'n [Range<usize>]) -> Result<Self> {
        loop {
            let (count, messages) = (first.len(), first.iter().cloned().collect());
            let recurrence = Self::new(neighbours, first, messages, stages, Ascent::Step)?;
            if recurrence.messages.len() == count {
                return Ok(recurrence);
            }
            first = recurrence.messages.into_iter().collect();
        }
    }

    fn kinds(&self, rates: &Rates) -> Kinds {
        let (messages, rates) = self.messages.iter().cloned().zip(rates).filter(|(_, rate)| **rate > 0.0).unzip();
        Kinds { messages, rates }
    }

    fn too_near(&self) -> Diagnostic {
        refusal(
            "this recursion is at or near a critical point, where it begins to spread or jumps to many more",
            self.span,
        )
    }

    fn rounds(&self) -> usize {
        MOST_ROUNDS.min(MOST_VISITS / (1 + self.replies.iter().map(|each| each.1.size()).sum::<usize>()))
    }

    fn settled(&self, mut rates: Rates) -> Result<Rates> {
        rates.resize(self.messages.len(), 0.0);
        for _ in 0..self.rounds() {
            let mut next = self.next(&rates, 0.0);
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

    /// Whether the rates come back, after a few individuals have been odd.
    fn is_stable(&self, settled: &Rates) -> Result<bool> {
        let distance = |a: &Rates, b: &Rates| a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum::<f64>();
        let mut rates = self.next(settled, ODD);
        for _ in 0..self.rounds() {
            let next = self.next(&rates, 0.0);
            let away = distance(&next, settled);
            if away < ODD * 1e-4 || distance(&next, &rates) < away * 1e-9 {
                return Ok(away < ODD * 1e-4);
            }
            rates = next;
        }
        Err(self.too_near())
    }

    /// A child is odd with the chance `odd`.
    fn next(&self, rates: &[f64], odd: f64) -> Rates {
        runtime::checkpoint();
        let (odds, mut next) = (self.child.odds(rates, odd), vec![0.0; self.messages.len()]);
        for (rate, cases, numbers) in &self.replies {
            for (number, chance) in numbers.iter().zip(cases.chances(&odds)) {
                if let Some(number) = *number {
                    next[number] += rate * chance;
                }
            }
        }
        next
    }
}
