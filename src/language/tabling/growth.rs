//! Tells a recursion that only counts on from one that works towards its end, long before the budget is spent.
//!
//! Whether a loop ends cannot be decided, so this asks for all of these signs, in spells of doubling length:
//!
//! - The longest chain of calls or answers gets longer, and comes back to one atom with other numbers, as in
//!   `dist(a,0)`, `dist(a,2)`, `dist(a,4)`. So it runs round a cycle, and not along data.
//! - Those numbers are new, and head for no number that was there before the loop.
//! - No test comes closer to failing.

use std::cmp::Ordering;

use itertools::Itertools;
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};
use rustc_hash::FxHashMap;

use super::convert::shown;
use super::terms::{Id, Node, Terms};
use crate::language::program::apply;
use crate::language::syntax::Number;

/// The first spell takes this share of the budget in steps.
const FIRST_SHARE: usize = 32;
/// In so many spells in a row the numbers must grow, and in the last all signs must show.
const SPELLS: usize = 4;
/// How often an atom must come back.
const TURNS: usize = 4;

/// A test: its rule and how many goals come after it, a part of it, and whether only its new instances are meant.
type Site = ((usize, usize), usize, bool);

#[derive(Default)]
pub struct Growth {
    /// The call or answer that each one came from, and how long that chain is.
    parents: FxHashMap<Id, (Id, usize)>,
    /// The end of the longest chain, with its length.
    tip: Option<(Id, usize)>,
    /// The steps after which this spell ends, and the first term that it stored.
    end: usize,
    start: usize,
    suspect_spells: usize,
    /// How close the two sides of each test came in this spell, and in the one before.
    margins: [FxHashMap<Site, f64>; 2],
}

/// Atoms along one chain that differ only in numbers which move on, the oldest first.
pub struct Series {
    pub atoms: Vec<Id>,
    /// Which of their numbers move, and whether up or down.
    moving: Vec<(usize, Ordering)>,
}

impl Growth {
    pub fn new(budget: usize, terms: &Terms) -> Self {
        Self { end: (budget / FIRST_SHARE).max(1 << 10), start: terms.count(), ..Self::default() }
    }

    pub fn descend(&mut self, atom: Id, parent: Id) {
        let length = self.parents.get(&parent).map_or(1, |(_, length)| length + 1);
        let &mut (_, length) = self.parents.entry(atom).or_insert((parent, length));
        if self.tip.is_none_or(|(_, longest)| length > longest) {
            self.tip = Some((atom, length));
        }
    }

    /// Whether the tests are being watched.
    pub fn is_alert(&self) -> bool {
        self.suspect_spells > 0
    }

    /// Notes the pairs of numbers that a goal holds against each other.
    pub fn measure(&mut self, site: (usize, usize), goal: Id, pairs: impl IntoIterator<Item = [Number; 2]>) {
        for (part, [left, right]) in pairs.into_iter().enumerate() {
            let margin = apply("-", [left, right].into()).ok().and_then(|difference| difference.value().to_f64());
            let margin = margin.map_or(f64::INFINITY, f64::abs);
            for is_new in [false, goal.age() >= self.start] {
                let least = self.margins[0].entry((site, part, is_new)).or_insert(margin);
                *least = least.min(margin);
            }
        }
    }

    /// Whether the search shows all signs of having no end, after so many steps. It looks only at the end of a spell.
    pub fn is_endless(&mut self, terms: &Terms, steps: usize, budget: usize) -> bool {
        if steps < self.end {
            return false;
        }
        let [now, before] = &self.margins;
        let is_closing = now.iter().any(|(site, margin)| before.get(site).is_some_and(|earlier| margin < earlier));
        self.suspect_spells = match self.series(terms).filter(|series| series.is_newer_than(self.start, terms)) {
            None => 0,
            Some(series) if is_closing || series.has_a_goal(terms, budget, |_| true) => {
                (self.suspect_spells + 1).min(SPELLS - 1)
            }
            Some(_) => self.suspect_spells + 1,
        };
        self.margins = [FxHashMap::default(), std::mem::take(&mut self.margins[0])];
        (self.end, self.start) = (steps.saturating_mul(2), terms.count());
        self.suspect_spells >= SPELLS
    }

    /// What grows along the longest chain.
    pub fn series(&self, terms: &Terms) -> Option<Series> {
        let (tip, length) = self.tip?;
        let chain =
            std::iter::successors(Some(tip), |atom| Some(self.parents.get(atom)?.0)).take(length + 1).collect_vec();
        // The last links may lead out of the cycle.
        let name = |atom: &&Id| terms.functor(**atom).map(|(name, _)| name);
        let tips = chain.iter().unique_by(name).take(8);
        tips.filter_map(|&tip| Series::of(tip, &chain, terms)).max_by_key(|series| series.atoms.len())
    }
}

fn magnitude(number: &Number) -> Number {
    Number::of(number.value().abs())
}

/// The numbers in an atom, from left to right.
fn numbers(terms: &Terms, atom: Id) -> Vec<Id> {
    let (mut found, mut waiting) = (Vec::new(), vec![atom]);
    while let Some(term) = waiting.pop() {
        found.extend(terms.value(term).map(|_| term));
        waiting.extend(terms.arguments(term).into_iter().rev());
    }
    found
}

/// Whether two terms differ in nothing but numbers.
fn is_alike(terms: &Terms, left: Id, right: Id) -> bool {
    let mut waiting = vec![(left, right)];
    while let Some((left, right)) = waiting.pop() {
        match (terms.node(left), terms.node(right)) {
            (Node::Number(_), Node::Number(_)) => {}
            _ if left == right => {}
            (Node::Compound(f, a), Node::Compound(g, b)) if f == g && a.len() == b.len() => {
                waiting.extend(a.iter().copied().zip(b.iter().copied()));
            }
            _ => return false,
        }
    }
    true
}

impl Series {
    fn of(tip: Id, chain: &[Id], terms: &Terms) -> Option<Self> {
        let size = terms.measure(tip).size;
        let alike = chain.iter().rev().filter(|&&atom| terms.measure(atom).size == size && is_alike(terms, atom, tip));
        let rows = alike.map(|&atom| (atom, numbers(terms, atom))).collect_vec();
        let (last, third) = (&rows.last().filter(|_| rows.len() >= TURNS)?.1, rows.len() / 3);
        // A number moves if all its late values lie on one side of all its early ones, or are all further from 0.
        let side = |at: usize, image: fn(&Number) -> Number| {
            let [early, late] = [&rows[..third], &rows[rows.len() - third..]].map(|part| {
                let values = part.iter().filter_map(|(_, row)| terms.value(row[at])).map(image);
                values.minmax_by(Number::compare).into_option()
            });
            let ((low, high), (least, most)) = early.zip(late)?;
            Some(least.compare(&high)).filter(|&side| side.is_ne() && side == most.compare(&low))
        };
        let direction = |at: usize| {
            let outwards = || side(at, magnitude).filter(|side| side.is_gt());
            Some((at, side(at, Number::clone).or_else(outwards)?))
        };
        let moving = (0..last.len()).filter_map(direction).collect_vec();
        let is_same =
            |row: &[Id]| (0..last.len()).all(|at| row[at] == last[at] || moving.iter().any(|(own, _)| *own == at));
        let atoms = rows.iter().filter(|(_, row)| is_same(row)).map(|(atom, _)| *atom).collect_vec();
        (!moving.is_empty() && atoms.len() >= TURNS).then_some(Self { atoms, moving })
    }

    fn latest(&self) -> Id {
        self.atoms[self.atoms.len() - 1]
    }

    fn is_newer_than(&self, start: usize, terms: &Terms) -> bool {
        // One of them may happen to be a number of the program.
        let mut last = self.atoms.iter().rev().take(2).map(|&atom| numbers(terms, atom));
        self.latest().age() >= start
            && last.any(|row| self.moving.iter().any(|&(at, _)| row[at].age() > self.atoms[1].age()))
    }

    /// Whether a moving number that passes the `test` can reach, in so many turns, one that was there in the first.
    pub fn has_a_goal(&self, terms: &Terms, turns: usize, test: impl Fn(&Number) -> bool) -> bool {
        let [before, last] = [self.atoms[self.atoms.len() - 2], self.latest()].map(|atom| numbers(terms, atom));
        self.moving.iter().any(|&(at, direction)| {
            let Some((from, now)) = terms.value(before[at]).zip(terms.value(last[at])).filter(|(_, now)| test(now))
            else {
                return false;
            };
            let reach = (now.value() - from.value()).abs() * BigInt::from(turns);
            let mut ahead = terms.numbers_before(self.atoms[2]).filter(|known| known.compare(now) == direction);
            ahead.any(|known| (known.value() - now.value()).abs() <= reach)
        })
    }

    /// The first few atoms, and the last.
    pub fn text(&self, terms: &Terms) -> String {
        let first = self.atoms.iter().take(TURNS - 1).map(|&atom| shown(terms, atom)).join(", ");
        format!("{first}, ... {}", shown(terms, self.latest()))
    }
}
