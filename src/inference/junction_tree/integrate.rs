//! One step along the tree: the product of some tables, summed onto the variables of another.

use itertools::{Itertools, izip};

use super::scope::{Scope, Variable, orders, states};
use crate::base::number::Semiring;
use crate::base::runtime;

/// A table at a node. Without values it is 1 everywhere.
pub struct Slot<'a, R> {
    pub scope: &'a Scope,
    pub values: Option<&'a [R]>,
}

/// Where a state of the bag, or the beginning of one, lies in a table.
#[derive(Clone, Copy)]
struct Cursor {
    index: u32,
    /// A bit for each distinct time so far, from 0 up to infinity: whether the table has it.
    seen: u32,
}

/// A variable of the bag, as one table sees it.
#[derive(Clone, Copy)]
struct Level {
    variable: Variable,
    is_present: bool,
    /// How many times, and how many combinations of values, follow in the table.
    times: usize,
    values: usize,
}

/// So many states at a time stay in the cache.
const CHUNK: f64 = 4096.0;
/// Fewer states than this are not worth a second thread.
const SHARED: f64 = 60_000.0;

/// For each `wanted` slot, the product of the other slots, summed over what `bag` has beyond that slot.
/// A state counts negatively if an odd number of its distinct times is summed over.
pub fn integrate<R: Semiring + Send + Sync>(
    bag: &Scope,
    slots: &[Slot<R>],
    wanted: &[usize],
    neg: &(impl Fn(&R) -> R + Sync),
) -> Vec<Vec<R>> {
    let levels = slots.iter().map(|slot| Level::all(bag, slot.scope)).collect_vec();
    let whole = Level::all(bag, bag);
    let is_chunk = |depth: usize| {
        let Level { times, values, .. } = whole[depth - 1];
        (orders(times, if times > 0 { depth } else { 0 }) * values) as f64 <= CHUNK
    };
    let size = states(bag.iter().copied());
    let depth = if size <= CHUNK { 0 } else { (1..bag.len()).find(|&depth| is_chunk(depth)).unwrap_or(bag.len()) };
    let mut spare = Vec::new();
    let mut begin = |levels: &Vec<Level>| {
        let mut cursors = vec![Cursor { index: 0, seen: 0b11 }];
        descend(&levels[..depth], &mut cursors, &mut spare);
        cursors
    };
    let starts = levels.iter().map(&mut begin).collect_vec();

    // The shares do not depend on the machine, so neither does the rounding.
    let shares = if size < SHARED { 1 } else { 2 };
    let share = |first: usize| {
        let mut sums = wanted.iter().map(|&slot| vec![R::zero(); slots[slot].scope.states() as usize]).collect_vec();
        let (mut places, mut spare, mut products) = (vec![Vec::new(); slots.len()], Vec::new(), Vec::new());
        for chunk in (first..starts[0].len()).step_by(shares) {
            runtime::checkpoint();
            for (places, starts, levels) in izip!(&mut places, &starts, &levels) {
                places.clear();
                places.push(starts[chunk]);
                descend(&levels[depth..], places, &mut spare);
            }
            for (&target, sums) in wanted.iter().zip(&mut sums) {
                multiply(slots, &places, target, &mut products);
                for (cursor, product) in places[target].iter().zip(&products) {
                    let sum = &mut sums[cursor.index as usize];
                    *sum = if cursor.is_negative() { sum.add(&neg(product)) } else { sum.add(product) };
                }
            }
        }
        sums
    };
    if shares == 1 {
        return share(0);
    }
    let mut all = runtime::in_parallel(shares, shares, share);
    let mut sums = all.swap_remove(0);
    for (sums, others) in sums.iter_mut().zip(all.into_iter().flatten()) {
        for (sum, other) in sums.iter_mut().zip(others) {
            *sum = sum.add(&other);
        }
    }
    sums
}

/// The product of all slots but one, in each state of a chunk.
fn multiply<R: Semiring>(slots: &[Slot<R>], places: &[Vec<Cursor>], skipped: usize, products: &mut Vec<R>) {
    let others = slots.iter().zip(places).enumerate().filter(|(slot, _)| *slot != skipped);
    let mut factors = others.filter_map(|(_, (slot, places))| Some((slot.values?, places)));
    products.clear();
    match factors.next() {
        Some((values, places)) => products.extend(places.iter().map(|cursor| values[cursor.index as usize].clone())),
        None => products.resize(places[skipped].len(), R::one()),
    }
    for (values, places) in factors {
        for (product, cursor) in products.iter_mut().zip(places) {
            *product = product.mul(&values[cursor.index as usize]);
        }
    }
}

/// Replaces each cursor by those of all its continuations.
fn descend(levels: &[Level], cursors: &mut Vec<Cursor>, spare: &mut Vec<Cursor>) {
    for level in levels {
        spare.clear();
        match level.variable {
            Variable::Time(_) => level.place(cursors, spare),
            Variable::Value { size, .. } => {
                let stride = if level.is_present { level.values as u32 } else { 0 };
                for &Cursor { index, seen } in cursors.iter() {
                    spare.extend((0..size).map(|value| Cursor { index: index + value * stride, seen }));
                }
            }
        }
        std::mem::swap(cursors, spare);
    }
}

impl Level {
    fn all(bag: &Scope, table: &Scope) -> Vec<Self> {
        let (mut times, mut values) = (0, 1);
        let level = |&variable: &Variable| {
            let level = Self { variable, is_present: table.contains(&variable), times, values };
            if level.is_present {
                times += usize::from(matches!(variable, Variable::Time(_)));
                values *= variable.size();
            }
            level
        };
        let mut levels = bag.iter().rev().map(level).collect_vec();
        levels.reverse();
        levels
    }

    /// Puts a time at 0, and then before and at each later time in turn.
    fn place(&self, cursors: &[Cursor], longer: &mut Vec<Cursor>) {
        for &Cursor { mut index, seen } in cursors {
            let old = seen.count_ones() as usize - 2;
            // How many states of the table follow a tie with one of its times, and a place between two of them.
            let [tie, gap] = [old, old + 1].map(|old| (orders(self.times, old) * self.values) as u32);
            let [tie, gap, own] = if self.is_present { [tie, gap, 1] } else { [0; 3] };
            longer.push(Cursor { index, seen });
            index += tie;
            for rank in 1..=seen.ilog2() {
                let (below, is_seen) = (seen & ((1 << rank) - 1), seen >> rank & 1);
                let before = Cursor { index, seen: (seen ^ below) << 1 | own << rank | below };
                longer.extend([before, Cursor { index: index + is_seen * gap, seen: seen | own << rank }]);
                index += is_seen * (gap + tie);
            }
        }
    }
}

impl Cursor {
    fn is_negative(self) -> bool {
        (self.seen.leading_zeros() ^ self.seen.count_ones()) & 1 == 1
    }
}
