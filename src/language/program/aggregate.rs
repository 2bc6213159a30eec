//! Comparisons of aggregates, and the types of a theory's predicates.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::{
    Arg, Atom, Builtin, BuiltinId, Comparison, Const, Constants, Expression, Formula, Pred, Symbol, Threshold,
    failed_arithmetic,
};
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::language::syntax::Number;

/// The minimum of the empty set has this many bits, and every weight has far fewer.
const INFINITE_BITS: u64 = 1_024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AggregateFunction {
    Card,
    Sum,
    Prod,
    Min,
    Max,
}

/// A function of `{ys | member(xs, ys)}`, which takes the first element of each tuple.
#[derive(Clone, Copy, Debug)]
pub struct Set {
    pub function: AggregateFunction,
    pub member: Pred,
}

/// `holds(xs)` stands for a comparison of two expressions. Their arguments are the `xs`, and then the values of the sets.
#[derive(Clone, Debug)]
pub struct Aggregate {
    pub holds: Pred,
    pub sets: Vec<Set>,
    pub comparison: Comparison,
    pub sides: [Expression; 2],
    /// The same comparison as a lower bound, for `card` or `proportion` against a number. Only those can be recursive,
    /// or stand outside a theory. Then `holds` also has a clause, which says that there is a member: that is an upper
    /// bound, for whatever only asks what could be true, or what depends on what.
    pub threshold: Option<Threshold>,
    /// What takes the place of that threshold, if the bound is no fixed number.
    pub bound: Option<Bound>,
    /// With a threshold, the atom of each set over the first variables.
    pub atoms: Vec<Formula>,
    pub span: Span,
}

/// A lower bound that comes from the data or from a size, as in `card([M], fails(M)) >= K - 1`.
#[derive(Clone, Debug)]
pub struct Bound {
    /// The goal `K - 1 =< 0`, over the arguments of `holds`. It is a clause of that too, for then no member is needed.
    pub goal: Atom,
    pub is_strict: bool,
}

/// What a declaration says of a predicate. The graph of a function has its value last.
#[derive(Clone, Debug)]
pub struct Signature {
    pub types: Vec<Pred>,
    pub is_function: bool,
    pub span: Span,
}

impl AggregateFunction {
    pub fn combine(self, a: &BigRational, b: &BigRational) -> BigRational {
        match self {
            Self::Card | Self::Sum => a + b,
            Self::Prod => a * b,
            Self::Min => a.min(b).clone(),
            Self::Max => a.max(b).clone(),
        }
    }

    /// As in the paper on propagation, the empty set has an infinite minimum and the maximum 0.
    pub fn of_nothing(self) -> BigRational {
        match self {
            Self::Min => (BigInt::one() << INFINITE_BITS).into(),
            Self::Prod => BigRational::one(),
            _ => BigRational::zero(),
        }
    }
}

impl Aggregate {
    /// That the `sets` meet a threshold: the members, and for a proportion the tuples of which they are a share.
    /// `arities` are those of `holds` and of the sets.
    pub fn with_threshold(holds: Pred, sets: &[Pred], threshold: Threshold, arities: [usize; 2], span: Span) -> Self {
        let value = |set: usize| Expression::Argument(arities[0] + set);
        let number = |value: BigRational| Expression::Number(Number::of(value));
        let apply = |name: &str, operands: [Expression; 2]| Expression::Apply(name.into(), operands.into());
        let sides = match sets {
            [_] => [value(0), number(BigRational::from_integer(threshold.need.into()))],
            _ => [value(0), apply("*", [number(threshold.balance()), apply("max", [number(One::one()), value(1)])])],
        };
        Self {
            holds,
            sets: sets.iter().map(|&member| Set { function: AggregateFunction::Card, member }).collect(),
            comparison: if sets.len() > 1 && threshold.need > 0 { Comparison::Greater } else { Comparison::AtLeast },
            sides,
            threshold: Some(threshold),
            bound: None,
            atoms: sets.iter().map(|&set| Atom::new(set, Arg::parameters(arities[1])).into()).collect(),
            span,
        }
    }

    /// The goal of its bound among the built-ins, and the value of the bound.
    pub fn bound_in<'p>(&self, builtins: &'p [Builtin]) -> Option<(BuiltinId, &'p Expression)> {
        let Symbol::Builtin(id) = self.bound.as_ref()?.goal.symbol else { return None };
        Some((id, builtins[id.index()].expressions()[0]))
    }

    /// The tuples that count towards a threshold.
    pub fn member(&self) -> Pred {
        self.sets[0].member
    }

    pub fn is_proportion(&self) -> bool {
        self.threshold.is_some() && self.sets.len() > 1
    }

    /// All tuples that count, for or against.
    pub fn range(&self) -> Pred {
        self.sets[self.sets.len() - 1].member
    }

    /// The left side less the right, at some arguments. Its own arguments are the values of the sets.
    pub fn difference(&self, constants: &Constants, args: &[Const]) -> Result<Expression> {
        let number = |position: usize| constants.number(args[position]);
        let strange = |part: &Expression| match *part {
            Expression::Argument(position) if position < args.len() && number(position).is_none() => {
                Some(args[position])
            }
            _ => None,
        };
        // What is no number equals no aggregate.
        if matches!(self.comparison, Comparison::Equal | Comparison::Unequal)
            && self.sides.iter().any(|side| strange(side).is_some())
        {
            return Ok(Expression::Number(Number::of(One::one())));
        }
        if let Some(constant) = self.sides.iter().flat_map(Expression::parts).find_map(strange) {
            return Err(failed_arithmetic(&format!("{} is not a number", constants.text(constant)), self.span));
        }
        Ok(Expression::Apply("-".into(), self.sides.to_vec()).map_leaves(&|leaf| match *leaf {
            Expression::Argument(position) if position >= args.len() => Expression::Argument(position - args.len()),
            Expression::Argument(position) => {
                number(position).map_or(leaf.clone(), |number| Expression::Number((*number).clone()))
            }
            _ => leaf.clone(),
        }))
    }

    /// The value of a difference, from those of the sets.
    pub fn value(&self, difference: &Expression, values: &[BigRational]) -> Result<BigRational> {
        let value = difference.evaluate(&|set| Ok(Number::of(values[set].clone())));
        value.map(|value| value.value()).map_err(|cause| failed_arithmetic(&cause, self.span))
    }

    pub fn accepts(&self, difference: &BigRational) -> bool {
        self.comparison.accepts(difference.cmp(&BigRational::zero()))
    }

    /// What a tuple of a set contributes, by its first element.
    pub fn weight(&self, constants: &Constants, set: Set, first: Const) -> Result<BigRational> {
        if set.function == AggregateFunction::Card {
            return Ok(BigRational::one());
        }
        let number = constants.number(first).filter(|number| number.bits() < INFINITE_BITS / 2);
        number.map(|number| number.value()).ok_or_else(|| {
            let message = format!(
                "this aggregate could include {}, which is not a number of up to 150 digits",
                constants.text(first)
            );
            let help = "list the number first, and restrict it with facts, as in `sum([W,X], (weight(X,W), p(X)))`";
            Diagnostic::input(message, help).at(self.span)
        })
    }
}
