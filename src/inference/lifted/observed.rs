//! Named individuals with the same facts and the same evidence, as one kind.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::partition::Partition;
use crate::language::program::{Individual, Pred, Tuple};

/// A ground atom, and the value that it is to have.
pub type Literal = (Pred, Tuple, bool);

/// Groups of more than a few interchangeable individuals, of whom the evidence says the same. Forty people who were
/// tested are two groups: the positive and the negative.
pub struct Observed<'a> {
    evidence: &'a [Literal],
    groups: Vec<Vec<Individual>>,
    group_of: FxHashMap<Individual, usize>,
}

impl<'a> Observed<'a> {
    /// Those who are `apart` join no group, and a group has more than `few` members.
    pub fn new(partition: &Partition, evidence: &'a [Literal], apart: &FxHashSet<Individual>, few: usize) -> Self {
        let loners = &partition.loners(evidence.iter().map(|(_, args, _)| args)) - apart;
        let mut said = IndexMap::<_, Vec<_>>::new();
        for (pred, args, positive) in evidence {
            let Some(&own) = args.iter().find(|arg| loners.contains(arg)) else { continue };
            let others = args.iter().map(|&arg| (arg != own).then_some(arg)).collect_vec();
            said.entry(own).or_default().push((*pred, others, *positive));
        }
        let mut alike = IndexMap::<_, Vec<_>>::new();
        for (own, literals) in said {
            alike
                .entry((partition.class(own), literals.into_iter().sorted().dedup().collect_vec()))
                .or_default()
                .push(own);
        }
        let groups = alike.into_values().filter(|group| group.len() > few).collect_vec();
        let group_of =
            groups.iter().zip(0..).flat_map(|(group, at)| group.iter().map(move |&each| (each, at))).collect();
        Self { evidence, groups, group_of }
    }

    /// The arguments with the first members of each group in the place of any. That changes no answer.
    pub fn canonical(&self, args: &[Individual]) -> Tuple {
        let first = |arg: &Individual| {
            let Some(group) = self.group_of.get(arg) else { return *arg };
            let mut fellows = args.iter().unique().filter(|other| self.group_of.get(other) == Some(group));
            self.groups[*group][fellows.position(|other| other == arg).unwrap_or(0)]
        };
        args.iter().map(first).collect()
    }

    /// The groups without those whom a query is about, and the evidence with each group's first member for all of it.
    pub fn beside(&self, asked: &[Individual]) -> (Vec<Vec<Individual>>, Vec<Literal>) {
        let others = |group: &Vec<Individual>| group.iter().copied().filter(|each| !asked.contains(each)).collect_vec();
        let groups = self.groups.iter().map(others).filter(|group| group.len() > 1).collect_vec();
        let spoken_for: FxHashSet<_> = groups.iter().flat_map(|group| &group[1..]).collect();
        let evidence = self.evidence.iter().filter(|(_, args, _)| !args.iter().any(|arg| spoken_for.contains(arg)));
        let evidence = evidence.cloned().collect();
        (groups, evidence)
    }
}
