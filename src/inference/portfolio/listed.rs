//! The answers to the queries, from a method that works on the ground program itself.

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::Zero;
use rustc_hash::FxHashMap;

use super::{Answer, Inference, Question};
use crate::base::diagnostic::Diagnostic;
use crate::ground::propositional::{Signed, Unanswered};

pub type Chances = Result<Vec<BigRational>, Unanswered>;

/// From the evidence and some goals, the probability of each goal.
pub type Weigher<'a> = &'a dyn Fn(&[Signed], &[Signed]) -> Chances;

impl Inference {
    pub(super) fn observed(&self) -> Vec<Signed> {
        self.questions.evidence.iter().map(Question::signed).collect()
    }

    /// The goals of the queries, and then their guards.
    pub(super) fn wanted(&self) -> Vec<Signed> {
        let queries = &self.questions.queries;
        let guards = queries.iter().filter_map(|query| Some((Self::doubtful_guard(query)?, true)));
        queries.iter().map(Question::signed).chain(guards).unique().collect()
    }

    /// A guard that holds whenever the goal does decides nothing, for an answer of 0 is left out anyway.
    fn doubtful_guard(query: &Question) -> Option<usize> {
        query.guard.filter(|_| !query.implies_guard)
    }

    /// The answers, from the `chances` of the wanted goals.
    pub(super) fn listed(&self, chances: Vec<BigRational>, weigh: Weigher) -> Result<Vec<Answer>, Unanswered> {
        let chances: FxHashMap<_, _> = self.wanted().into_iter().zip(chances).collect();
        // An instance is asked if its guard can hold at all, even if not with the evidence.
        let guards = self.questions.queries.iter().filter_map(Self::doubtful_guard).map(|guard| (guard, true));
        let mut excluded = guards.filter(|guard| chances[guard].is_zero()).sorted_unstable().dedup().collect_vec();
        if !excluded.is_empty() && !self.questions.evidence.is_empty() {
            let mut priors = weigh(&[], &excluded)?.into_iter();
            excluded.retain(|_| priors.next().is_some_and(|prior| prior.is_zero()));
        }
        let asked = self.questions.asked(|guard| excluded.binary_search(&(guard, true)).is_err());
        let answer = |query: &Question| {
            let chance = &chances[&query.signed()];
            (query.always || !chance.is_zero()).then(|| Answer::exact(query.subject(&self.problem), chance.clone()))
        };
        Ok(asked.filter_map(answer).collect())
    }

    /// The error for impossible evidence. It points at evidence that cannot hold together, none of which can be
    /// left out.
    pub(super) fn clash(&self, weigh: Weigher) -> Diagnostic {
        let is_impossible = |culprits: &[Question], others: &[Question]| {
            let evidence = culprits.iter().chain(others).map(Question::signed).collect_vec();
            weigh(&evidence, &[]) == Err(Unanswered::Impossible)
        };
        let (mut culprits, mut suspects) = (Vec::new(), &self.questions.evidence[..]);
        while !suspects.is_empty() && !is_impossible(&culprits, &[]) {
            // The last of the shortest beginning that clashes is needed.
            let lengths = (1..suspects.len()).collect_vec();
            let last = lengths.partition_point(|&length| !is_impossible(&culprits, &suspects[..length]));
            culprits.push(suspects[last].clone());
            suspects = &suspects[..last];
        }
        self.contradiction(&culprits)
    }
}
