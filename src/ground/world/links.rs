//! The pairs that a sparse choice picks, drawn in time linear in their number.

use itertools::Itertools;
use num_traits::ToPrimitive;

use super::draws::FixedPairs;
use super::{Element, mix};
use crate::base::runtime;
use crate::language::program::{Choice, Program};

/// Up to so many links for each individual, a choice counts as sparse.
const MOST_LINKS: f64 = 1_000.0;

/// For each end of a pair, a sorted list of: the individual there, the head, and the individual at the other end.
pub struct Links {
    lists: [Vec<[u32; 3]>; 2],
    /// Where the links of each individual start.
    starts: [Vec<usize>; 2],
}

impl Links {
    /// The probability of each head, if the choice is on pairs and picks few of them.
    pub fn chances(program: &Program, choice: &Choice, size: usize) -> Option<Vec<f64>> {
        let chances = (choice.arity == 2 && !choice.is_flexible())
            .then(|| choice.probabilities(&[], &program.constants).ok())??;
        let chances: Vec<f64> = chances.iter().map(ToPrimitive::to_f64).collect::<Option<_>>()?;
        let any = chances.iter().sum::<f64>();
        (any < 0.5 && any * size as f64 <= MOST_LINKS).then_some(chances)
    }

    /// The gaps between picked pairs are geometric. An undirected link takes the draw of its ascending pair. The
    /// `fixed` pairs get the head that is given, or none.
    pub fn draw(chances: &[f64], is_undirected: bool, size: usize, seed: u64, fixed: &FixedPairs) -> Self {
        let mut uniform = (0..).map(|count| ((mix(seed, count) >> 11) as f64 + 0.5) / (1u64 << 53) as f64);
        let (any, pairs) = (chances.iter().sum::<f64>(), size as u64 * size as u64);
        let (mut forwards, mut next) = (Vec::new(), 0u64);
        while let Some((gap, mut share)) = uniform.next_tuple() {
            runtime::checkpoint();
            let pair = next.saturating_add((gap.ln() / (-any).ln_1p()) as u64);
            if pair >= pairs || any == 0.0 {
                break;
            }
            let head = chances[..chances.len() - 1].iter().take_while(|&&chance| {
                share -= chance / any;
                share > 0.0
            });
            forwards.push([(pair / size as u64) as u32, head.count() as u32, (pair % size as u64) as u32]);
            next = pair + 1;
        }
        if is_undirected {
            let ascending = forwards.into_iter().filter(|[first, _, second]| first <= second);
            let both = ascending.flat_map(|[first, head, second]| [[first, head, second], [second, head, first]]);
            forwards = both.sorted_unstable().dedup().collect();
        }
        if !fixed.is_empty() {
            forwards.retain(|&[first, _, second]| !fixed.contains_key(&[first, second]));
            forwards.extend(fixed.iter().filter_map(|(&[first, second], &head)| Some([first, head?, second])));
            forwards.sort_unstable_by_key(|&[first, _, second]| (first, second));
        }
        let backwards = forwards.iter().map(|&[first, head, second]| [second, head, first]).sorted_unstable().collect();
        let lists: [Vec<_>; 2] = [forwards, backwards];
        let starts = [0, 1].map(|end| {
            let step = |start: &mut usize, own: usize| {
                *start += lists[end][*start..].iter().take_while(|link| (link[0] as usize) < own).count();
                Some(*start)
            };
            (0..=size).scan(0, step).collect()
        });
        Self { lists, starts }
    }

    /// Those at the other end of the links with this head that have `own` at this end.
    pub fn others(&self, head: u32, end: usize, own: Element) -> impl Iterator<Item = Element> {
        let links = &self.lists[end][self.starts[end][own]..self.starts[end][own + 1]];
        links.iter().filter(move |link| link[1] == head).map(|link| link[2] as Element)
    }
}
