//! The variables of a table, and how its states are numbered.

use itertools::Itertools;
use smallvec::SmallVec;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Variable {
    /// When an atom is derived: from 0, for a fact, to infinity, for never. Only the order of times matters.
    Time(u32),
    /// One of `size` values: the outcome of an event, or which atoms of a family hold.
    Value { id: u32, size: u32 },
}

/// Variables in ascending order, so times come first.
///
/// A state gives each value, and the order of the times among 0 and infinity, with ties. States are numbered
/// like words: each variable in turn takes a value, or a place among the times before it. So two times `s` and
/// `t` have 11 states, from `0 = s = t` and `0 = s < t < ∞` to `s = t = ∞`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Scope(SmallVec<[Variable; 4]>);

/// More times than this have more states than any table can hold.
const MOST_TIMES: usize = 12;

/// `ORDERS[new][old]` counts the ways to place `new` times, when `old` distinct ones lie between 0 and infinity.
const ORDERS: [[u64; MOST_TIMES + 1]; MOST_TIMES + 1] = {
    let mut orders = [[1; MOST_TIMES + 1]; MOST_TIMES + 1];
    let mut new = 1;
    while new <= MOST_TIMES {
        let mut old = 0;
        while new + old <= MOST_TIMES {
            let (ties, gaps) = (old as u64 + 2, old as u64 + 1);
            orders[new][old] = ties * orders[new - 1][old] + gaps * orders[new - 1][old + 1];
            old += 1;
        }
        new += 1;
    }
    orders
};

/// The ways to place `new` times among `old` distinct ones.
pub fn orders(new: usize, old: usize) -> usize {
    ORDERS[new][old] as usize
}

/// The states of some variables, as a float because the count can be astronomical.
pub fn states(variables: impl IntoIterator<Item = Variable>) -> f64 {
    let (times, values) = variables.into_iter().fold((0, 1.0), |(times, values), variable| match variable {
        Variable::Time(_) => (times + 1, values),
        Variable::Value { size, .. } => (times, values * f64::from(size)),
    });
    ORDERS.get(times).map_or(f64::INFINITY, |row| row[0] as f64 * values)
}

/// Each order of so many times, in the order of the states. A time is its rank, with 0 and infinity ranked too,
/// and the rank of infinity comes last: `0 < t < s = ∞` is `[2, 1, 2]`.
pub fn rankings(count: usize) -> Vec<Vec<usize>> {
    (0..count).fold(vec![vec![1]], |rankings, known| {
        let placed = |ranking: &Vec<usize>, place: usize| {
            let (rank, is_gap) = (place.div_ceil(2), place % 2 == 1);
            let mut longer = ranking.iter().map(|&old| old + usize::from(is_gap && old >= rank)).collect_vec();
            longer.insert(known, rank);
            longer
        };
        rankings.iter().flat_map(|ranking| (0..=2 * ranking[known]).map(move |place| placed(ranking, place))).collect()
    })
}

impl Variable {
    /// How many values it has. A time counts as one.
    pub fn size(self) -> usize {
        if let Self::Value { size, .. } = self { size as usize } else { 1 }
    }

    pub fn id(self) -> usize {
        let (Self::Time(id) | Self::Value { id, .. }) = self;
        id as usize
    }
}

impl Scope {
    pub fn states(&self) -> f64 {
        states(self.iter().copied())
    }

    /// For each state, whether it counts negatively: whether an odd number of distinct times lies between 0 and infinity.
    pub fn negative_states(&self) -> impl Iterator<Item = bool> {
        let times = self.partition_point(|variable| matches!(variable, Variable::Time(_)));
        let values = states(self[times..].iter().copied()) as usize;
        rankings(times).into_iter().flat_map(move |ranking| std::iter::repeat_n(ranking[times] % 2 == 0, values))
    }

    pub fn union(&self, other: &Self) -> Self {
        Self(self.iter().merge(other.iter()).dedup().copied().collect())
    }

    pub fn without(&self, variable: Variable) -> Self {
        Self(self.iter().copied().filter(|&own| own != variable).collect())
    }
}

impl FromIterator<Variable> for Scope {
    fn from_iter<I: IntoIterator<Item = Variable>>(variables: I) -> Self {
        let mut variables: SmallVec<_> = variables.into_iter().collect();
        variables.sort_unstable();
        variables.dedup();
        Self(variables)
    }
}

impl std::ops::Deref for Scope {
    type Target = [Variable];

    fn deref(&self) -> &[Variable] {
        &self.0
    }
}
