//! What is looked up in each world, and what it takes to supply worlds.

use std::ops::Range;

use itertools::Itertools;

use super::tally::Tally;
use crate::ground::world::{Domain, Element, mix};
use crate::language::program::{Individual, Sizes, Tuple, anonymous_count};

/// A world with more tuples of one pattern than this is judged on so many.
pub const TUPLES: usize = 8_192;

/// What is asked of each world, in literals of some kind.
pub struct Probe<L> {
    pub evidence: Vec<L>,
    /// For each measure, its literals. Its value in a world is the share of those that hold.
    pub measures: Vec<Vec<L>>,
    /// Whether to keep the law of their number too. Then there is one measure.
    pub counts: bool,
}

/// A supply of worlds. Each is a function of the seed and its number.
pub trait Source: Sync {
    /// About the steps that one world takes.
    fn cost(&self) -> f64;

    /// How many threads can draw within the limit on memory.
    fn most_threads(&self) -> usize;

    /// So many worlds are drawn at once.
    fn stride(&self) -> usize;

    fn draw(&self, seed: u64, worlds: Range<usize>) -> Tally;
}

impl<L> Probe<L> {
    /// The evidence, and then the literals of each measure.
    pub fn literals(&self) -> impl Iterator<Item = &L> {
        self.evidence.iter().chain(self.measures.iter().flatten())
    }

    /// Goes through the literals in that order.
    pub fn map<M>(&self, mut image: impl FnMut(&L) -> M) -> Probe<M> {
        let evidence = self.evidence.iter().map(&mut image).collect();
        let measures = self.measures.iter().map(|literals| literals.iter().map(&mut image).collect()).collect();
        Probe { evidence, measures, counts: self.counts }
    }
}

/// The tuples that have a pattern, or `most` of them. Anonymous individuals are exchangeable, so each has the same
/// probability, and the share in one world estimates that far better than one tuple does.
pub fn instances(pattern: &[Individual], sizes: &Sizes, most: usize) -> Vec<Tuple> {
    let domain = Domain::new(Vec::new(), sizes.iter());
    let members =
        |number| Some(domain.members(pattern.iter().find(|each| each.number() == Some(number))?.population()?));
    let ranges = (0..anonymous_count(pattern)).filter_map(members).collect_vec();
    let instance = |chosen: Vec<Element>| {
        let own = |each: &Individual| {
            let (population, number) = each.population().zip(each.number())?;
            Some(Individual::anonymous(population, chosen[number] - ranges[number].start))
        };
        pattern.iter().map(|each| own(each).unwrap_or(*each)).collect()
    };
    tuples(&ranges, true, most, 0).into_iter().map(instance).collect()
}

/// All tuples over the ranges, or a uniform sample of `most`.
pub fn tuples(ranges: &[Range<Element>], distinct: bool, most: usize, seed: u64) -> Vec<Vec<Element>> {
    if ranges.iter().map(|range| range.len() as f64).product::<f64>() <= most as f64 {
        let all = ranges.iter().cloned().multi_cartesian_product();
        return all.filter(|tuple| !distinct || tuple.iter().all_unique()).collect();
    }
    let mut draws = (0..).map(|count| mix(!seed, count));
    let mut tuple = || {
        let mut tuple = Vec::new();
        for range in ranges {
            let next = draws
                .by_ref()
                .map(|draw| range.start + (draw % range.len() as u64) as usize)
                .find(|element| !distinct || !tuple.contains(element));
            tuple.extend(next);
        }
        tuple
    };
    (0..most).map(|_| tuple()).collect()
}
