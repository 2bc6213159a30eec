//! The decisions that are still open in a part, and the ways to go on from there.

use std::ops::Range;

use itertools::Itertools;

use super::allowed::Plan;
use super::gains::{Gains, Term};
use super::search::Picks;

/// The decisions that are open in a diagram.
pub struct Open {
    /// The coin of each head, with its decision and its option, in the order of those.
    pub heads: Vec<(usize, (usize, usize))>,
    /// The heads of each decision, and an option that takes none of them, if it has one.
    pub groups: Vec<(Range<usize>, Option<usize>)>,
}

impl Open {
    pub fn picks(&self, plan: &Plan) -> Picks {
        let pick = |(heads, spare): &(Range<usize>, Option<usize>)| {
            let taken = heads.clone().find(|&head| plan[head]).map(|head| self.heads[head].1);
            taken.or(Some(self.heads[heads.start].1.0).zip(*spare))
        };
        self.groups.iter().filter_map(pick).collect()
    }

    /// The options of a decision, each with the head that it takes.
    fn options(&self, group: usize) -> impl Iterator<Item = ((usize, usize), Option<usize>)> {
        let (heads, spare) = self.groups[group].clone();
        let spare = spare.map(|option| ((self.heads[heads.start].1.0, option), None));
        spare.into_iter().chain(heads.map(|head| (self.heads[head].1, Some(head))))
    }

    /// The plans that differ from this one in just one decision.
    pub fn changes(&self, plan: &Plan, group: usize) -> impl Iterator<Item = Plan> {
        let heads = self.groups[group].0.clone();
        let with = move |taken| {
            (0..plan.len()).map(|own| if heads.contains(&own) { Some(own) == taken } else { plan[own] }).collect()
        };
        self.options(group).map(move |(_, taken)| with(taken)).filter(move |other| other != plan)
    }

    /// The decisions that are right whatever the others are. If there are none, the options of the one on which most
    /// utilities depend. That order is nearly the same in every part, so the same parts come up again.
    pub fn branches(&self, terms: &[Term], gains: &Gains, is_observed: &[bool]) -> Vec<Picks> {
        let dominant = |group: usize| {
            let ((without, None), (with, Some(head))) = self.options(group).collect_tuple()? else { return None };
            let [least, most] = gains.range(head);
            if most <= 0.0 { Some(without) } else { (least > 0.0).then_some(with) }.filter(|_| !is_observed[head])
        };
        let forced = (0..self.groups.len()).filter_map(dominant).collect_vec();
        if !forced.is_empty() {
            return vec![forced];
        }
        let uses = terms.iter().flat_map(|term| &term.heads).counts();
        let reach = |&group: &usize| self.groups[group].0.clone().filter_map(|head| uses.get(&head)).max();
        let first = (0..self.groups.len()).rev().max_by_key(reach).unwrap_or(0);
        self.options(first).map(|(pick, _)| vec![pick]).collect()
    }
}
