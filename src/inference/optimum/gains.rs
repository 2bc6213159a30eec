//! Bounds on the expected utility, from its values where no head or every head is taken, and one step from there.

use itertools::Itertools;

use super::allowed::{Allowed, Plan};
use super::shapes::Shape;
use crate::base::diagnostic::Result;

/// So many plans are evaluated at a time.
pub const BATCH: usize = 64;

/// A utility, how the probability of its goal varies, and the heads that this depends on.
pub struct Term {
    pub utility: f64,
    pub shape: Shape,
    pub heads: Vec<usize>,
}

/// What taking each head can add to the expected utility, whichever others are taken.
pub struct Gains {
    /// For the terms with a known curvature: their sum without any head and with all, and the least and the most
    /// that each head adds to it.
    corners: [f64; 2],
    curved: [Vec<f64>; 2],
    /// For the others: the most that they can sum to, and the same ranges.
    ceiling: f64,
    loose: [Vec<f64>; 2],
}

impl Term {
    fn is_monotone(&self) -> bool {
        !(self.shape.rises && self.shape.falls)
    }

    /// Whether a head adds less, the more others are taken, or else more. `None` if that is not known.
    fn diminishes(&self) -> Option<bool> {
        let Shape { is_any, is_all, .. } = self.shape;
        (self.is_monotone() && (is_any || is_all)).then_some(is_any == (self.utility > 0.0))
    }
}

impl Gains {
    /// For some plans, `chances` gives the probability of the goal of each term. It is asked only if some term is monotone.
    pub fn new(terms: &[Term], heads: usize, chances: impl Fn(&[Plan]) -> Result<Vec<Vec<f64>>>) -> Result<Self> {
        let values = |plans: &[Plan]| -> Result<Vec<Vec<f64>>> {
            let weighed = |own: Vec<f64>| own.iter().zip(terms).map(|(chance, term)| chance * term.utility).collect();
            Ok(chances(plans)?.into_iter().map(weighed).collect())
        };
        let corners = terms.iter().any(Term::is_monotone).then(|| values(&[vec![false; heads], vec![true; heads]]));
        let corners = corners.transpose()?.unwrap_or_else(|| vec![vec![0.0; terms.len()]; 2]);
        let (none, all, zeros) = (&corners[0], &corners[1], || [vec![0.0; heads], vec![0.0; heads]]);
        let mut own = Self { corners: [0.0; 2], curved: zeros(), ceiling: 0.0, loose: zeros() };
        let mut shared = vec![Vec::new(); heads];
        for (number, term) in terms.iter().enumerate() {
            let change = all[number] - none[number];
            match (term.diminishes(), &term.heads[..]) {
                (None, _) if term.is_monotone() => {
                    own.add_loose(term, none[number].max(all[number]), [change.min(0.0), change.max(0.0)]);
                }
                (None, _) => own.add_loose(term, term.utility.max(0.0), [-term.utility.abs(), term.utility.abs()]),
                (Some(_), &[head]) => own.curved.iter_mut().for_each(|ends| ends[head] += change),
                (Some(diminishes), heads) => heads.iter().for_each(|&head| shared[head].push((number, diminishes))),
            }
            if term.diminishes().is_some() {
                own.corners = [own.corners[0] + none[number], own.corners[1] + all[number]];
            }
        }
        let one_step =
            |&head: &usize| [true, false].map(|is_alone| (0..heads).map(|other| (other == head) == is_alone).collect());
        for batch in shared.iter().positions(|terms| !terms.is_empty()).collect_vec().chunks(BATCH / 2) {
            let steps = values(&batch.iter().flat_map(one_step).collect_vec())?;
            for (&head, [alone, without]) in batch.iter().zip(steps.as_chunks().0) {
                for &(number, diminishes) in &shared[head] {
                    own.curved[usize::from(diminishes)][head] += alone[number] - none[number];
                    own.curved[usize::from(!diminishes)][head] += all[number] - without[number];
                }
            }
        }
        Ok(own)
    }

    fn add_loose(&mut self, term: &Term, most: f64, range: [f64; 2]) {
        self.ceiling += most;
        for (ends, end) in self.loose.iter_mut().zip(range) {
            term.heads.iter().for_each(|&head| ends[head] += end);
        }
    }

    /// The least and the most that a head adds.
    pub fn range(&self, head: usize) -> [f64; 2] {
        [0, 1].map(|end| self.curved[end][head] + self.loose[end][head])
    }

    /// What no plan exceeds, and the plans that look best from below and from above.
    ///
    /// From below, each head that is taken adds at most its most. From above, each that is left out costs at least its least.
    pub fn bound(&self, allowed: &Allowed) -> (f64, Vec<Plan>) {
        let [(least, from_above), (most, from_below)] = self.curved.each_ref().map(|ends| allowed.best(ends));
        let bound = (self.corners[0] + most).min(self.corners[1] - self.curved[0].iter().sum::<f64>() + least);
        (bound + self.ceiling, [from_above, from_below].into_iter().dedup().collect_vec())
    }
}
