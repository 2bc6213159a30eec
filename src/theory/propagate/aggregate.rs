//! Bounds on a comparison of aggregates, over sets whose members are partly unknown.

use itertools::{Itertools, iproduct};
use num_rational::BigRational;
use num_traits::{Signed, Zero};

use crate::language::program::{Aggregate, AggregateFunction, Expression, apply};
use crate::language::syntax::Number;

/// The least and the greatest value.
type Interval = [BigRational; 2];

/// A tuple that may be in a set: its weight, and whether it is for certain.
pub type Member = (BigRational, bool);

/// The values that a function can take on part of a set.
#[derive(Clone)]
struct Range {
    can_be_empty: bool,
    /// Where the part is not empty.
    otherwise: Option<Interval>,
}

/// One instance of an aggregate atom.
pub struct Instance<'a> {
    pub aggregate: &'a Aggregate,
    pub difference: Expression,
    pub sets: Vec<Vec<Member>>,
}

fn hull(values: impl IntoIterator<Item = BigRational>) -> Option<Interval> {
    values.into_iter().minmax().into_option().map(<[_; 2]>::from)
}

impl Range {
    const EMPTY: Self = Self { can_be_empty: true, otherwise: None };

    fn of((weight, is_certain): &Member) -> Self {
        Self { can_be_empty: !is_certain, otherwise: Some([weight.clone(), weight.clone()]) }
    }

    fn join(&self, function: AggregateFunction, other: &Self) -> Self {
        let both = iproduct!(self.otherwise.iter().flatten(), other.otherwise.iter().flatten())
            .map(|(a, b)| function.combine(a, b));
        let alone = [(self, other), (other, self)].into_iter().filter(|(_, rest)| rest.can_be_empty);
        let alone = alone.flat_map(|(one, _)| one.otherwise.iter().flatten().cloned());
        Self { can_be_empty: self.can_be_empty && other.can_be_empty, otherwise: hull(both.chain(alone)) }
    }

    fn intervals(&self, function: AggregateFunction) -> Vec<Interval> {
        self.can_be_empty
            .then(|| [(); 2].map(|()| function.of_nothing()))
            .into_iter()
            .chain(self.otherwise.clone())
            .collect()
    }
}

/// `None` if nothing is known of the value.
fn interval(expression: &Expression, sets: &[Interval]) -> Option<Interval> {
    let (name, operands) = match expression {
        Expression::Argument(set) => return Some(sets[*set].clone()),
        Expression::Apply(name, operands) => (name.as_str(), operands),
        _ => return expression.constant().map(|number| [number.value(), number.value()]),
    };
    let operands: Vec<_> = operands.iter().map(|operand| interval(operand, sets)).collect::<Option<_>>()?;
    let has_zero = |[low, high]: &Interval| !low.is_positive() && !high.is_negative();
    // These are monotone in each operand, so the extremes lie at the corners.
    let is_monotone = matches!(name, "+" | "-" | "*" | "min" | "max" | "abs") || name == "/" && !has_zero(&operands[1]);
    (is_monotone || operands.iter().all(|[low, high]| low == high)).then_some(())?;
    let corners = operands.iter().map(|ends| ends.iter().dedup()).multi_cartesian_product();
    let values =
        corners.map(|corner| Some(apply(name, corner.into_iter().cloned().map(Number::of).collect()).ok()?.value()));
    let turn = (name == "abs" && has_zero(&operands[0])).then(BigRational::zero);
    hull(values.collect::<Option<Vec<_>>>()?.into_iter().chain(turn))
}

impl Instance<'_> {
    /// Whether the atom could have this truth value, as far as the bounds tell.
    fn allows(&self, ranges: &[Range], value: bool) -> bool {
        let within = |[low, high]: Interval| {
            let zero = (low.is_negative() && high.is_positive()).then(BigRational::zero);
            [low, high].into_iter().chain(zero).any(|end| self.aggregate.accepts(&end) == value)
        };
        let cases = ranges.iter().zip(&self.aggregate.sets).map(|(range, set)| range.intervals(set.function));
        cases.multi_cartesian_product().any(|sets| interval(&self.difference, &sets).is_none_or(within))
    }

    /// The truth values that the atom cannot have. And, if it is `required` to have one, the members that must then be
    /// in or out, by the numbers of their sets and their own.
    pub fn consequences(&self, required: Option<bool>) -> (Vec<bool>, Vec<([usize; 2], bool)>) {
        let from_the_end = |(members, function): (&Vec<Member>, AggregateFunction)| {
            let mut after = vec![Range::EMPTY];
            for member in members.iter().rev() {
                after.push(Range::of(member).join(function, &after[after.len() - 1]));
            }
            after
        };
        let functions = || self.aggregate.sets.iter().map(|set| set.function);
        let mut afters = self.sets.iter().zip(functions()).map(from_the_end).collect_vec();
        let whole = afters.iter_mut().filter_map(Vec::pop).collect_vec();
        let excluded = [false, true].into_iter().filter(|&value| !self.allows(&whole, value)).collect();
        let mut forced = Vec::new();
        for ((set, function), value) in iproduct!(functions().enumerate(), required) {
            let (mut before, mut ranges) = (Range::EMPTY, whole.clone());
            for ((number, member), after) in self.sets[set].iter().enumerate().zip(afters[set].iter().rev()) {
                let without = before.join(function, after);
                for is_in in [false, true].into_iter().filter(|_| !member.1) {
                    ranges[set] = if is_in {
                        without.join(function, &Range::of(&(member.0.clone(), true)))
                    } else {
                        without.clone()
                    };
                    forced.extend((!self.allows(&ranges, value)).then_some(([set, number], !is_in)));
                }
                before = before.join(function, &Range::of(member));
            }
        }
        (excluded, forced)
    }
}
