//! The probabilities of the wanted goals, in the cheapest numbers that keep their digits.

use itertools::Itertools;
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::gate::Gate;
use super::network::{Long, Network};
use super::plan::{Plan, Weights};
use super::scope::Scope;
use super::survey::Survey;
use crate::base::number::{Fixed, Number, Residue, Ring, Scaled, Weight, ratio};
use crate::ground::propositional::{Ground, Signed, Unanswered};

/// A count that is planned, so its cost is known.
pub struct Tree {
    count: Count,
    is_exact: bool,
    /// The most numbers of 16 bytes that may be kept at once.
    room: f64,
}

enum Count {
    /// Only sums and products of positive numbers, for which doubles will do.
    Positive(Planned<Scaled>),
    Rational(Planned<BigRational>),
}

struct Planned<W> {
    network: Network<W>,
    plan: Plan,
}

/// The weights of the evidence: in each part of the network, and with each wanted goal false and true.
/// `None` is a weight that is 0 by the form of the goal.
struct Sums<R> {
    totals: Vec<R>,
    odds: Vec<[Option<R>; 2]>,
}

/// The states that may be visited, for each number that may be kept.
const STATES_PER_NUMBER: f64 = 16.0;
/// Below so many multiplications, a second plan would cost more than it saves.
const MODEST: f64 = 2e6;
/// The bits of a weight that must be certain.
const CERTAIN_BITS: i32 = 48;

impl Tree {
    pub fn new(
        ground: &Ground,
        evidence: &[Signed],
        wanted: &[Signed],
        is_exact: bool,
        room: usize,
    ) -> Result<Self, Unanswered> {
        // The index of a state has 32 bits.
        let (survey, room) = (Survey::new(ground, evidence, wanted)?, room.min(1 << 31) as f64);
        let (chained, has_long_junction) = if is_exact || survey.has_cycle() {
            let network = Network::new(&survey, Long::Chained)?;
            let has_long_junction = network.has_long_junction;
            (Planned::new(network, room).map(Count::Rational), has_long_junction)
        } else {
            let network = Network::new(&survey, Long::Chained)?;
            let has_long_junction = network.has_long_junction;
            (Planned::new(network, room).map(Count::Positive), has_long_junction)
        };
        let mut counts = Vec::from_iter(chained);
        if has_long_junction && counts.iter().all(|count| count.work() > MODEST) {
            counts.extend(Planned::new(Network::new(&survey, Long::Timed)?, room).map(Count::Rational));
        }
        let count = counts.into_iter().min_by(|a, b| a.work().total_cmp(&b.work())).ok_or(Unanswered::TooLong)?;
        Ok(Self { count, is_exact, room })
    }

    /// About how many multiplications the count takes.
    pub fn work(&self) -> f64 {
        self.count.work()
    }

    /// The probability of each wanted goal, given the evidence.
    pub fn chances(&self) -> Result<Vec<BigRational>, Unanswered> {
        match &self.count {
            Count::Positive(planned) => planned.sums(<[_]>::to_vec).chances(Scaled::rational),
            Count::Rational(planned) => {
                let rounded = (!self.is_exact).then(|| planned.rounded()).flatten();
                match rounded {
                    Some(sums) => sums.chances(Fixed::rational),
                    None => planned.exact(self.room)?.chances(BigRational::from_integer),
                }
            }
        }
    }
}

impl Count {
    fn work(&self) -> f64 {
        match self {
            Self::Positive(planned) => planned.plan.work(),
            Self::Rational(planned) => planned.plan.work(),
        }
    }
}

impl<W: Weight> Planned<W> {
    fn new(network: Network<W>, room: f64) -> Option<Self> {
        let tables = network.tables.iter().map(|(scope, _)| scope).collect_vec();
        let probes = network.wanted.iter().map(Gate::scope).filter(|scope| !scope.is_empty()).collect::<Vec<Scope>>();
        let plan = Plan::new(&tables, &probes, STATES_PER_NUMBER * room).filter(|plan| plan.room() <= room)?;
        Some(Self { network, plan })
    }

    fn sums<R: Ring>(&self, convert: impl Fn(&[W]) -> Vec<R>) -> Sums<R> {
        let tables = self.network.tables.iter().map(|(_, values)| convert(values)).collect();
        let Weights { totals, marginals } = self.plan.weights(tables);
        let mut marginals = marginals.into_iter();
        let odds = |gate: &Gate<W>| {
            let Gate::Is(_, marked) = gate else {
                return [false, true].map(|side| matches!(gate, Gate::Constant(value) if *value == side).then(R::unit));
            };
            let mut odds = [None, None];
            for (weight, &side) in marginals.next().iter().flatten().zip(marked) {
                odds[usize::from(side)].get_or_insert_with(R::nil).add(weight, false);
            }
            odds
        };
        Sums { totals, odds: self.network.wanted.iter().map(odds).collect() }
    }
}

impl Planned<BigRational> {
    /// The sums in fixed point, unless some are too small for that.
    ///
    /// All tables hold probabilities, so no rounding error grows on its way to a result.
    fn rounded(&self) -> Option<Sums<Fixed>> {
        let least = Fixed::ERROR * 2.0 * self.plan.work() * 2f64.powi(CERTAIN_BITS);
        let mut sums = self.sums(|values| values.iter().map(Fixed::of).collect());
        let is_small = |weight: &Fixed| weight.double() < least;
        // A goal that is nearly certain needs no digits of the rest.
        if sums.totals.iter().chain(sums.odds.iter().flat_map(|[_, yes]| yes)).any(is_small) {
            let residues = self.sums(|values| values.iter().map(|value| Residue::of(value, 0)).collect());
            let weights = sums.totals.iter_mut().chain(sums.odds.iter_mut().flat_map(|[_, yes]| yes));
            for (weight, residue) in
                weights.zip(residues.totals.iter().chain(residues.odds.iter().flat_map(|[_, yes]| yes)))
            {
                if is_small(weight) {
                    *weight = Number::is_zero(residue).then(Fixed::nil)?;
                }
            }
        }
        Some(sums)
    }

    /// The sums with each table scaled to whole numbers, which spares all divisions.
    fn exact(&self, room: f64) -> Result<Sums<BigInt>, Unanswered> {
        let scale = |values: &[BigRational]| values.iter().fold(BigInt::one(), |scale, value| scale.lcm(value.denom()));
        let bits: u64 = self.network.tables.iter().map(|(_, values)| scale(values).bits() - 1).sum();
        // On average, a number has the digits of half the tables.
        if self.plan.room() * (1.0 + bits as f64 / 256.0) > 4.0 * room {
            return Err(Unanswered::TooLong);
        }
        Ok(self.sums(|values| {
            let scale = scale(values);
            values.iter().map(|value| value.numer() * (&scale / value.denom())).collect()
        }))
    }
}

impl<R: Ring> Sums<R> {
    fn chances(self, rational: impl Fn(R) -> BigRational) -> Result<Vec<BigRational>, Unanswered> {
        if self.totals.into_iter().any(|total| rational(total).is_zero()) {
            return Err(Unanswered::Impossible);
        }
        let chance = |odds: [Option<R>; 2]| {
            let [mut whole, part] = odds.map(|weight| weight.unwrap_or_else(R::nil));
            whole.add(&part, false);
            ratio(&rational(part), &rational(whole))
        };
        Ok(self.odds.into_iter().map(chance).collect())
    }
}
