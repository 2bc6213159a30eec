//! The answers to the queries, by symmetry.

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::method::Wish;
use super::{Answer, Inference, Problem, Question};
use crate::inference::lifted::{Budget, Census, Conditional, Counted, Counting, Outcome, Stop};
use crate::language::program::{Tuple, anonymous_count};

impl Inference {
    pub(super) fn counted(&self, census: &Census, wish: Wish, budget: &Budget) -> Counted<Vec<Answer>> {
        let Problem { program, plan, goals, sizes, .. } = &self.problem;
        if sizes.is_none() && goals.iter().any(|(_, args)| anonymous_count(args) > 0) {
            return Err(Stop::Grows);
        }
        let literal = |each: &Question| (goals[each.goal].0, goals[each.goal].1.clone(), each.positive);
        let evidence = self.questions.evidence.iter().map(literal).collect_vec();
        let observed: FxHashSet<_> = evidence.iter().flat_map(|(_, args, _)| args).copied().collect();
        // Instances that differ only in interchangeable constants are counted once.
        let mut different = IndexSet::new();
        let mut number = |query: &Question| {
            let ((pred, args, positive), guard) = (literal(query), query.guard.map(|guard| &goals[guard]));
            let all = args.iter().chain(guard.iter().flat_map(|(_, args)| args));
            let renamed = census.canonical(all.copied(), &observed);
            let (args, rest) = renamed.split_at(args.len());
            let (query, guard) = ((pred, args.into(), positive), guard.map(|(pred, _)| (*pred, Tuple::from(rest))));
            different.insert_full(Conditional { query, evidence: evidence.clone(), guard }).0
        };
        let numbers = self.questions.queries.iter().map(&mut number).collect_vec();
        // Impossible evidence is an error even where no query has an instance.
        if let Some(first) = evidence.first().filter(|_| numbers.is_empty()) {
            different.insert(Conditional { query: first.clone(), evidence: evidence.clone(), guard: None });
        }
        let counting = Counting { program, plan, census, limits: wish.limits, budget, is_exact: wish.is_exact };
        let outcomes = counting.outcomes(&different.into_iter().collect_vec())?;

        if outcomes.iter().any(|outcome| matches!(outcome, Outcome::ImpossibleEvidence)) {
            return Err(self.contradiction(&self.questions.evidence).into());
        }

        let (mut answers, mut asked) = (Vec::new(), FxHashSet::default());
        for (query, number) in self.questions.queries.iter().zip(numbers) {
            match &outcomes[number] {
                Outcome::Probability(chance) => {
                    if asked.insert((query.goal, query.positive)) && (query.always || !chance.is_zero()) {
                        answers.push(Answer::exact(query.subject(&self.problem), chance.clone()));
                    }
                }
                Outcome::NotAsked | Outcome::ImpossibleEvidence => {}
                Outcome::Open(pred) => return Err(query.lacks_probability(&self.problem, *pred).into()),
            }
        }
        Ok(answers)
    }
}
