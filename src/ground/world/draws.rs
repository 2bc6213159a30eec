//! The random atoms of one world.

use std::ops::Range;

use num_rational::BigRational;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::bits::{Bits, Matrix};
use super::{Domain, Element};
use crate::language::program::{ChoiceId, Program, Symbol};

/// Binary choices are remembered up to this domain size, where their two matrices take 16 MiB.
const REMEMBERED_SIZE: usize = 8_192;

type Elements = SmallVec<[Element; 4]>;
/// The head that an event picks, if any.
type Head = Option<u32>;
pub type FixedPairs = FxHashMap<[u32; 2], Head>;

/// Each random atom is a hash of the seed, the choice and its arguments, so it
/// costs nothing until it is looked at, and is the same whoever looks and whenever.
#[derive(Clone)]
pub struct Draws {
    pub(super) seed: u64,
    /// The events that are not left to the hash: by their choice, all arguments but the last, and the last.
    fixed: FxHashMap<(ChoiceId, Elements), FxHashMap<Element, Head>>,
    /// For each head of a choice, the share of all hashes below which it is picked.
    bounds: FxHashMap<ChoiceId, Vec<u128>>,
    /// Which atoms of a binary outcome were looked at, and which of those hold.
    remembered: FxHashMap<Symbol, [Matrix; 2]>,
}

/// The finaliser of SplitMix64 (Steele, Lea and Flood, 2014).
pub fn mix(state: u64, value: u64) -> u64 {
    let z = (state ^ value.wrapping_mul(0xd1b5_4a32_d192_ed03)).wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

fn hash(seed: u64, choice: ChoiceId, args: &[Element]) -> u64 {
    args.iter().fold(mix(seed, choice.index() as u64), |state, &arg| mix(state, arg as u64))
}

/// An undirected link takes the hash of its ascending pair.
fn draw(seed: u64, program: &Program, choice: ChoiceId, args: &[Element]) -> u64 {
    match program[choice].unordered.filter(|&[a, b]| args[a] > args[b]) {
        Some(ends) => hash(seed, choice, &mirrored(args, ends)),
        None => hash(seed, choice, args),
    }
}

fn mirrored(args: &[Element], [a, b]: [usize; 2]) -> Elements {
    let mut mirrored = Elements::from_slice(args);
    mirrored.swap(a, b);
    mirrored
}

impl Draws {
    pub fn bytes_for_each_binary_outcome(size: usize) -> f64 {
        if size <= REMEMBERED_SIZE { 2.0 * Matrix::bytes(size, 2) } else { 0.0 }
    }

    pub fn new(seed: u64) -> Self {
        Self { seed, fixed: FxHashMap::default(), bounds: FxHashMap::default(), remembered: FxHashMap::default() }
    }

    /// Decides one event, before any is looked at.
    pub fn fix(&mut self, program: &Program, choice: ChoiceId, args: &[Element], head: Head) {
        for args in program[choice].unordered.map(|ends| mirrored(args, ends)).into_iter().chain([args.into()]) {
            let (last, first) = args.split_last().unwrap_or((&0, &[]));
            self.fixed.entry((choice, first.into())).or_default().insert(*last, head);
        }
    }

    pub(super) fn fixed_pairs(&self, choice: ChoiceId) -> FixedPairs {
        let rows = self.fixed.iter().filter(|((own, _), _)| *own == choice);
        rows.flat_map(|((_, first), row)| row.iter().map(|(&last, &head)| ([first[0] as u32, last as u32], head)))
            .collect()
    }

    fn fixed_head(&self, choice: ChoiceId, args: &[Element]) -> Option<Head> {
        let (last, first) = args.split_last().unwrap_or((&0, &[]));
        (!self.fixed.is_empty()).then(|| self.fixed.get(&(choice, first.into()))?.get(last).copied())?
    }

    /// The hashes for which a choice picks this head; `None` if its probability fails.
    fn share(
        &mut self,
        program: &Program,
        domain: &Domain,
        (choice, head): (ChoiceId, u32),
        args: &[Element],
    ) -> Option<Range<u128>> {
        let head = head as usize;
        if let Some(bounds) = self.bounds.get(&choice) {
            return Some(bounds[head]..bounds[head + 1]);
        }
        let probabilities = program[choice].probabilities(&domain.constants(args), &program.constants).ok()?;
        let sums = (0..=probabilities.len()).map(|heads| probabilities[..heads].iter().sum::<BigRational>());
        let bounds: Vec<_> = sums.map(|sum| ((sum.numer() << 64u8) / sum.denom()).to_u128()).collect::<Option<_>>()?;
        let share = bounds[head]..bounds[head + 1];
        if !program[choice].is_flexible() {
            self.bounds.insert(choice, bounds);
        }
        Some(share)
    }

    /// The value of an atom that is about no predicate; `None` if its arithmetic fails.
    pub fn holds(&mut self, program: &Program, domain: &Domain, symbol: Symbol, args: &[Element]) -> Option<bool> {
        match symbol {
            Symbol::Same => Some(args[0] == args[1]),
            Symbol::Builtin(builtin) => program[builtin].holds(&domain.constants(args), &program.constants).ok(),
            Symbol::Outcome(choice, head) => {
                let share = self.share(program, domain, (choice, head), args)?;
                let is_drawn = || share.contains(&draw(self.seed, program, choice, args).into());
                Some(self.fixed_head(choice, args).map_or_else(is_drawn, |fixed| fixed == Some(head)))
            }
            Symbol::Pred(_) => None,
        }
    }

    /// A join comes back to the same row of a binary choice again and again, so rows are kept.
    pub fn filter(
        &mut self,
        program: &Program,
        domain: &Domain,
        (choice, head): (ChoiceId, u32),
        args: &[Element],
        mask: &mut Bits,
    ) {
        let share = self.share(program, domain, (choice, head), args).unwrap_or_default();
        let size = domain.size();
        let (first, seed) = (&args[..args.len() - 1], self.seed);
        let (state, is_unordered) = (hash(seed, choice, first), program[choice].unordered.is_some());
        let unordered = |last| draw(seed, program, choice, &first.iter().copied().chain([last]).collect::<Elements>());
        let row = self.fixed.get(&(choice, first.into()));
        let is_picked = |last: Element| match row.and_then(|row| row.get(&last)) {
            Some(&fixed) => fixed == Some(head),
            None => share.contains(&if is_unordered { unordered(last) } else { mix(state, last as u64) }.into()),
        };
        if args.len() != 2 || size > REMEMBERED_SIZE {
            return mask.retain(is_picked);
        }
        let [seen, picked] = self
            .remembered
            .entry(Symbol::Outcome(choice, head))
            .or_insert_with(|| [Matrix::new(size, 2), Matrix::new(size, 2)]);
        let mut fresh = mask.clone();
        fresh.subtract(seen.row(args[0]));
        seen.add(args[0], &fresh);
        fresh.retain(is_picked);
        picked.add(args[0], &fresh);
        mask.intersect(picked.row(args[0]));
    }
}
