//! Evidence on a ground program, as a function of the outcomes of some *marked* events.
//!
//! The value of some outcomes is the logarithm of their probability together with the evidence, less that of their
//! usual outcomes. So a marked event that no longer matters adds nothing.

use indexmap::IndexSet;
use itertools::Itertools;
use num_rational::BigRational;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::search::{Assessment, Part, Picks, Split, maximise};
use crate::base::diagnostic::Result;
use crate::base::number::Scaled;
use crate::ground::propositional::{Ground, Order, Splitter};
use crate::ground::structure::{Event, Toss};
use crate::inference::task::Signed;

/// The position of the first coin of each event that comes up, or the number of its coins if none does.
pub type Outcomes = FxHashMap<Event, usize>;

/// A program, and the evidence on its goals.
pub struct Observed {
    pub ground: Ground,
    pub evidence: Vec<Signed>,
}

/// A marked event, with the value of each outcome that it can have.
pub struct Variable<'g> {
    pub number: usize,
    /// Its coins, and the number of the first.
    pub coins: &'g [Toss],
    pub first: usize,
    pub options: Vec<(usize, f64)>,
    /// The logarithm of the probability of its usual outcome.
    pub usual: f64,
}

/// A way to bound a part, from its variables in the order of their numbers.
type Assess<'a> = &'a dyn Fn(&Observed, &[Variable]) -> Result<Assessment>;

struct Marked<'a> {
    /// From causes to effects, so that all that is left of a chain after each step is its rest.
    events: &'a IndexSet<Event, FxBuildHasher>,
    assess: Assess<'a>,
    part: Observed,
}

pub fn ln(probability: &BigRational) -> f64 {
    Scaled::of(probability).ln()
}

impl Variable<'_> {
    pub fn value(&self, outcome: usize) -> f64 {
        self.options.iter().find(|(own, _)| *own == outcome).map_or(f64::NEG_INFINITY, |(_, value)| *value)
    }

    /// A branch for each outcome.
    pub fn branches(&self) -> impl Iterator<Item = (usize, usize)> + Clone {
        self.options.iter().map(|(outcome, _)| (self.number, *outcome))
    }
}

impl Observed {
    /// What each event does if nothing speaks against it. Of outcomes that are as likely, that is none, or else the first.
    pub fn usual_outcomes(&self) -> Outcomes {
        let usual = |coins: &[Toss]| {
            let outcomes = self.ground.biases.outcomes(coins).into_iter().rev();
            let best = outcomes.max_by(|a, b| (&a.1, a.0 == coins.len()).cmp(&(&b.1, b.0 == coins.len())));
            (coins[0].event.clone(), best.unwrap_or_default().0)
        };
        self.ground.events().map(usual).collect()
    }

    pub fn given(&self, known: &Outcomes) -> Self {
        let ground = self.ground.given(|toss| Some(*known.get(&toss.event)? == toss.position));
        Self { ground, evidence: self.evidence.clone() }
    }

    /// Parts that share no event. `None` if the evidence is plainly impossible.
    pub fn parts(self) -> Result<Option<Vec<Self>>> {
        if !self.ground.is_total() {
            return Ok(Some(vec![self]));
        }
        let splitter = Splitter::new(self.ground).expect("it is total");
        let part = |(part, events): (_, Vec<usize>)| {
            let (wide, evidence) = splitter.program(&part, &events)?;
            Ok(Self { ground: wide.excerpt(&wide.goals), evidence })
        };
        splitter.split(&self.evidence).map(|parts| parts.into_iter().map(part).collect()).transpose()
    }

    /// The best outcomes of the marked events, by branch and bound. `None` if the evidence is impossible.
    pub fn search(&self, is_marked: impl Fn(&Event) -> bool, assess: Assess) -> Result<Option<Outcomes>> {
        let (ground, mut outcomes) = (&self.ground, self.usual_outcomes());
        outcomes.retain(|event, _| is_marked(event));
        let events =
            Order::new(ground).coins(ground, false, usize::MAX).into_iter().map(|coin| &ground.tosses[coin].event);
        let events = &events.filter(|event| is_marked(event)).cloned().collect();
        let whole = Marked { events, assess, part: self.given(&Outcomes::default()) };
        let best = maximise(whole.given(&Vec::new())?, &|_| {})?;
        outcomes.extend(whole.outcomes(&best.picks));
        Ok(best.value.is_finite().then_some(outcomes))
    }
}

impl Marked<'_> {
    fn outcomes(&self, picks: &Picks) -> Outcomes {
        picks.iter().map(|&(number, outcome)| (self.events[number].clone(), outcome)).collect()
    }

    /// The event of a coin, if that is its first and it is marked.
    fn variable(&self, first: usize) -> Option<Variable<'_>> {
        let tosses = Some(&self.part.ground.tosses[first..]).filter(|own| own[0].position == 0)?;
        let coins = &tosses[..tosses[0].coins.len()];
        let number = self.events.get_index_of(&coins[0].event)?;
        let logarithms =
            self.part.ground.biases.outcomes(coins).into_iter().map(|(own, p)| (own, ln(&p))).collect_vec();
        let usual = logarithms.iter().map(|(_, own)| *own).fold(f64::NEG_INFINITY, f64::max);
        let options = logarithms.into_iter().map(|(outcome, own)| (outcome, own - usual)).collect();
        Some(Variable { number, coins, first, options, usual })
    }
}

impl Part for Marked<'_> {
    fn fingerprint(&self) -> [u64; 2] {
        self.part.ground.fingerprint(&self.part.evidence)
    }

    fn assess(&self) -> Result<Assessment> {
        let variables = (0..self.part.ground.tosses.len()).filter_map(|coin| self.variable(coin));
        (self.assess)(&self.part, &variables.sorted_by_key(|own| own.number).collect_vec())
    }

    fn given(&self, picks: &Picks) -> Result<Split<Self>> {
        let known = self.outcomes(picks);
        let Some(parts) = self.part.given(&known).parts()? else { return Ok(Split::impossible()) };
        let value = |(coin, toss): (usize, &Toss)| {
            known.get(&toss.event).and_then(|&own| Some(self.variable(coin)?.value(own)))
        };
        let constant = self.part.ground.tosses.iter().enumerate().filter_map(value).sum();
        Ok(Split { constant, parts: parts.into_iter().map(|part| Self { part, ..*self }).collect() })
    }
}
