//! The built-in relations on named individuals.

use std::cell::Cell;
use std::ops::RangeInclusive;

use num_bigint::BigInt;

use super::{Comparison, Const, Constants, Expression};
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::language::syntax::Number;

/// One occurrence of a built-in goal. Its atom has the goal's variables as arguments.
#[derive(Clone, Debug)]
pub struct Builtin {
    pub operation: Operation,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Operation {
    Compare(Comparison, Expression, Expression),
    /// The first argument is the value.
    Is(Expression),
    /// The first argument is an integer in the range.
    Between(Expression, Expression),
    /// The standard order of the two arguments.
    Order(Comparison),
}

/// Arguments by position; an anonymous individual is `None`.
type Arguments<'a> = &'a [Option<Const>];

/// The value of an expression at some individuals, or an error at `span`.
pub fn value_at(expression: &Expression, arguments: Arguments, constants: &Constants, span: Span) -> Result<Number> {
    let anonymous = Cell::new(false);
    let argument = |position: usize| {
        anonymous.set(arguments[position].is_none());
        let constant = arguments[position].ok_or_else(String::new)?;
        let number =
            constants.number(constant).ok_or_else(|| format!("{} is not a number", constants.text(constant)))?;
        Ok((*number).clone())
    };
    expression.evaluate(&argument).map_err(|cause| {
        if anonymous.get() { on_anonymous("arithmetic", span) } else { failed_arithmetic(&cause, span) }
    })
}

pub fn failed_arithmetic(cause: &str, span: Span) -> Diagnostic {
    Diagnostic::input(format!("arithmetic fails: {cause}"), "add a goal that keeps such values out").at(span)
}

pub fn on_anonymous(what: &str, span: Span) -> Diagnostic {
    Diagnostic::input(
        format!("{what} on an anonymous individual, which the zero-one law does not cover"),
        "bind the variable to named constants, with listed facts or a goal such as `between(0,10,T)`",
    )
    .at(span)
}

fn unordered(span: Span) -> Diagnostic {
    let help = "bind the variables to named constants; or, for one coin on each pair, keep the rest of this clause \
                symmetric, and use its head only with its mirror image, as in `friend(X,Y) :- tie(X,Y) ; tie(Y,X).`";
    Diagnostic { help: help.into(), ..on_anonymous("ordering", span) }
}

impl Builtin {
    pub fn holds(&self, arguments: Arguments, constants: &Constants) -> Result<bool> {
        let small =
            |expression: &Expression| expression.small(&|position| constants.number(arguments[position]?)?.small());
        if let Operation::Compare(comparison, left, right) = &self.operation
            && let Some((left, right)) = small(left).zip(small(right))
        {
            return Ok(comparison.accepts(left.cmp(&right)));
        }
        let value = |expression: &Expression| value_at(expression, arguments, constants, self.span);
        Ok(match &self.operation {
            Operation::Compare(comparison, left, right) => comparison.accepts(value(left)?.compare(&value(right)?)),
            Operation::Is(expression) => {
                let value = value(expression)?;
                arguments[0].and_then(|result| constants.number(result)).is_some_and(|result| *result == value)
            }
            Operation::Between(low, high) => {
                let range = self.range(value(low)?, value(high)?)?;
                let number = arguments[0].and_then(|constant| constants.number(constant));
                matches!(number.as_deref(), Some(Number::Integer(n)) if range.contains(n))
            }
            Operation::Order(comparison) => {
                let (left, right) = arguments[0].zip(arguments[1]).ok_or_else(|| unordered(self.span))?;
                comparison.accepts(constants.compare(left, right).ok_or_else(|| {
                    Diagnostic::input(
                        "only atoms, strings and numbers can be ordered",
                        "name these individuals with atoms",
                    )
                    .at(self.span)
                })?)
            }
        })
    }

    pub fn expressions(&self) -> Vec<&Expression> {
        match &self.operation {
            Operation::Compare(_, left, right) | Operation::Between(left, right) => vec![left, right],
            Operation::Is(value) => vec![value],
            Operation::Order(_) => Vec::new(),
        }
    }

    /// Puts another expression on the left of a comparison.
    pub fn set_left(&mut self, value: Expression) {
        if let Operation::Compare(_, left, _) = &mut self.operation {
            *left = value;
        }
    }

    /// Whether the other arguments determine the values of the first.
    pub fn generates(&self) -> bool {
        matches!(self.operation, Operation::Is(_) | Operation::Between(..))
    }

    pub fn is_range(&self) -> bool {
        matches!(self.operation, Operation::Between(..))
    }

    /// The values of the first argument. A number that is not part of the domain is none.
    pub fn results(&self, arguments: Arguments, constants: &Constants) -> Result<Vec<Const>> {
        let value = |expression: &Expression| value_at(expression, arguments, constants, self.span);
        Ok(match &self.operation {
            Operation::Is(expression) => Vec::from_iter(constants.find(&value(expression)?)),
            Operation::Between(low, high) => constants.integers(self.range(value(low)?, value(high)?)?),
            _ => Vec::new(),
        })
    }

    fn range(&self, low: Number, high: Number) -> Result<RangeInclusive<BigInt>> {
        match (low, high) {
            (Number::Integer(low), Number::Integer(high)) => Ok(low..=high),
            _ => Err(Diagnostic::input("between/3 needs integer bounds", "round them with `floor` or `ceiling`")
                .at(self.span)),
        }
    }
}
