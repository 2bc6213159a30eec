//! Bounds on an aggregate over a set whose members are partly unknown.

use std::cmp::Ordering;

use num_rational::BigRational;
use num_traits::{One, Zero};

use crate::diagnostic::{Diagnostic, Result};
use crate::program::{Aggregate, AggregateFunction, Comparison, Const, Program};

/// The values that the function can take on part of a set.
#[derive(Clone)]
struct Range {
    can_be_empty: bool,
    /// The least and the greatest value where the part is not empty.
    otherwise: Option<[BigRational; 2]>,
}

/// One instance of an aggregate atom.
pub struct Instance<'a> {
    aggregate: &'a Aggregate,
    bound: BigRational,
}

impl Range {
    const EMPTY: Self = Self { can_be_empty: true, otherwise: None };

    fn of(weight: &BigRational, is_certain: bool) -> Self {
        Self { can_be_empty: !is_certain, otherwise: Some([weight.clone(), weight.clone()]) }
    }
}

impl<'a> Instance<'a> {
    pub fn new(program: &Program, aggregate: &'a Aggregate, args: &[Const]) -> Result<Self> {
        let args: Vec<_> = args.iter().copied().map(Some).collect();
        Ok(Self { aggregate, bound: aggregate.bound.at(&args, &program.constants, aggregate.span)?.value() })
    }

    /// What a tuple contributes, by its first element.
    pub fn weight(&self, program: &Program, first: Const) -> Result<BigRational> {
        if self.aggregate.function == AggregateFunction::Card {
            return Ok(BigRational::one());
        }
        program.constants.number(first).map(|number| number.value()).ok_or_else(|| {
            let message =
                format!("this aggregate could include {}, which is not a number", program.constants.text(first));
            Diagnostic::input(
                message,
                "list the number first, and restrict it with facts, as in `sum([W,X], (weight(X,W), p(X)))`",
            )
            .at(self.aggregate.span)
        })
    }

    pub fn combine(&self, a: &BigRational, b: &BigRational) -> BigRational {
        match self.aggregate.function {
            AggregateFunction::Card | AggregateFunction::Sum => a + b,
            AggregateFunction::Prod => a * b,
            AggregateFunction::Min => a.min(b).clone(),
            AggregateFunction::Max => a.max(b).clone(),
        }
    }

    /// Whether the atom holds of a set with this value. As in the paper, the empty set has an
    /// infinite minimum and the maximum 0.
    pub fn accepts(&self, value: Option<&BigRational>) -> bool {
        self.aggregate.comparison.accepts(match (value, self.aggregate.function) {
            (Some(value), _) => value.cmp(&self.bound),
            (None, AggregateFunction::Min) => Ordering::Greater,
            (None, AggregateFunction::Prod) => BigRational::one().cmp(&self.bound),
            (None, _) => BigRational::zero().cmp(&self.bound),
        })
    }

    fn join(&self, a: &Range, b: &Range) -> Range {
        let both =
            a.otherwise.iter().flatten().flat_map(|x| b.otherwise.iter().flatten().map(move |y| self.combine(x, y)));
        let alone = [(a, b), (b, a)]
            .into_iter()
            .filter(|(_, other)| other.can_be_empty)
            .flat_map(|(one, _)| one.otherwise.iter().flatten().cloned());
        let values: Vec<_> = both.chain(alone).collect();
        Range {
            can_be_empty: a.can_be_empty && b.can_be_empty,
            otherwise: values.iter().min().zip(values.iter().max()).map(|(low, high)| [low.clone(), high.clone()]),
        }
    }

    /// Whether the atom could have this truth value, as far as the bounds tell.
    fn allows(&self, range: &Range, value: bool) -> bool {
        let within = |[low, high]: &[BigRational; 2]| {
            let is_equation = matches!(self.aggregate.comparison, Comparison::Equal | Comparison::Unequal);
            let middle = (is_equation && (low..=high).contains(&&self.bound)).then_some(&self.bound);
            [low, high].into_iter().chain(middle).any(|end| self.accepts(Some(end)) == value)
        };
        range.can_be_empty && self.accepts(None) == value || range.otherwise.as_ref().is_some_and(within)
    }

    /// The truth values that the atom cannot have. And, if it is `required` to have one, the
    /// members that must then be in or out. Each member is a weight and whether it is certain.
    pub fn consequences(
        &self,
        members: &[(BigRational, bool)],
        required: Option<bool>,
    ) -> (Vec<bool>, Vec<(usize, bool)>) {
        let mut after = vec![Range::EMPTY];
        for (weight, is_certain) in members.iter().rev() {
            after.push(self.join(&Range::of(weight, *is_certain), &after[after.len() - 1]));
        }
        after.reverse();
        let excluded = [false, true].into_iter().filter(|&value| !self.allows(&after[0], value)).collect();
        let (mut before, mut forced) = (Range::EMPTY, Vec::new());
        for (index, (weight, is_certain)) in members.iter().enumerate() {
            if let Some(value) = required.filter(|_| !is_certain) {
                let without = self.join(&before, &after[index + 1]);
                if !self.allows(&without, value) {
                    forced.push((index, true));
                }
                if !self.allows(&self.join(&without, &Range::of(weight, true)), value) {
                    forced.push((index, false));
                }
            }
            before = self.join(&before, &Range::of(weight, *is_certain));
        }
        (excluded, forced)
    }
}
