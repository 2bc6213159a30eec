//! How many individuals a predicate holds of, by one count that keeps that number.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::digits::Frequency;
use super::lift::Lifted;
use super::observed::{Literal, Observed};
use super::partition::{FEW, Partition};
use super::question::{Counting, declined, within};
use super::theory::{Mark, Theory, Vocabulary};
use super::work::{Budget, Counted, Stop};
use crate::base::bdd::{Bdd, Diagrams, Fold};
use crate::base::diagnostic::Result;
use crate::base::limits::Limits;
use crate::ground::structure::Structure;
use crate::inference::problem::Problem;
use crate::inference::task::{Accuracy, Decline, Signed};
use crate::language::program::{Individual, Pred, Tuple};

/// The law of the number of individuals of whom `tallied` holds, given the evidence. Or else the open predicate that
/// it rests on. In the limit, it must hold of no anonymous individual.
pub fn tally(
    problem: &Problem,
    partition: &Partition,
    (tallied, evidence): (Pred, &[Signed]),
    limits: Limits,
) -> Result<Result<Vec<Frequency>, Pred>, Decline> {
    let alone = |wanted| within(limits, wanted);
    let (budget, whole) = (&Budget::new(&alone), &<_>::default());
    let evidence = &evidence.iter().map(|&signed| problem.literal(signed)).collect_vec();
    let (program, plan) = (&problem.program, &problem.plan);
    let counting = Counting { program, plan, partition, evidence, limits, budget, accuracy: Accuracy::Printed, whole };
    // A tally has no marks, and in a recursion each link between two who are told apart is a case.
    let few = if plan.planned.iter().any(|&pred| problem.dependencies.is_recursive(pred)) { 1 } else { FEW };
    counting.tally(tallied, few).map_err(|stop| declined(stop, limits))
}

impl Counting<'_> {
    /// More than `few` of whom the evidence says the same are one kind.
    fn tally(&self, tallied: Pred, few: usize) -> Counted<Result<Vec<Frequency>, Pred>> {
        let (groups, evidence) = Observed::new(self.partition, self.evidence, &self.on_open(), few).beside(&[]);
        let crowd =
            &self.partition.crowd(evidence.iter().map(|(_, args, _)| args), &FxHashSet::default(), &groups, FEW);
        let finite = crowd.kinds.iter().positions(|kind| kind.members.is_some()).collect_vec();
        let everybody = finite.iter().map(|&kind| crowd.kinds[kind].examples[0]).chain(crowd.singles.iter().copied());
        let instances = everybody.map(|each: Individual| (tallied, Tuple::from_slice(&[each]), true));
        let literals: Vec<Literal> = evidence.iter().cloned().chain(instances).collect();
        let lifted = Lifted::new(&mut Structure::new(self.program, self.plan, self.limits), crowd, &literals)?;
        let diagrams = &Diagrams::new(self.limits);
        let (mut vocabulary, theory, values) = lifted.compiled(diagrams, &|event| self.is_observed(event))?;
        let (seen, values) = values.split_at(evidence.len());
        let (members, singles) = values.split_at(finite.len());
        let mut theory = crowd.event(&vocabulary, &theory, evidence.iter().zip(seen))?;
        theory.marks.extend(members.iter().zip(finite).map(|(holds, kind)| Mark {
            kind,
            holds: holds.clone(),
            is_tally: true,
        }));
        theory.goal = theory.goal.and(&counter(&mut vocabulary, singles)?)?;
        let theory: Theory = theory.merged(&vocabulary)?;
        if let Some(open) = vocabulary.open_in([&theory]) {
            return Ok(Err(open));
        }
        self.refinement(&vocabulary).frequencies(&theory)?.map(Ok).ok_or(Stop::Impossible)
    }
}

/// That the vocabulary's counter shows how many of the `singles` hold.
fn counter(vocabulary: &mut Vocabulary, singles: &[Bdd]) -> Result<Bdd> {
    let diagrams = vocabulary.diagrams;
    let (mut exactly, never) = (vec![diagrams.constant(true)], diagrams.constant(false));
    for holds in singles.iter().filter(|holds| holds.is_satisfiable()) {
        let padded = [&never].into_iter().chain(&exactly).chain([&never]);
        exactly = padded.tuple_windows().map(|(fewer, as_many)| holds.ite(fewer, as_many)).try_collect()?;
    }
    vocabulary.add_counter(exactly.len() as u64 - 1);
    Fold::all(diagrams, false, exactly.iter().zip(0..).map(|(when, count)| when.and(&vocabulary.counter_at(count)?)))
}
