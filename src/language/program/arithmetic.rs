//! Arithmetic expressions, evaluated exactly wherever the result is rational.

use std::cmp::Ordering;
use std::sync::Arc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};
use smallvec::SmallVec;

use super::fractions::{product, sum};
use super::{Const, Constants, Parameter};
use crate::base::limits;
use crate::language::syntax::Number;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expression {
    Number(Number),
    /// The argument at this position of the atom that the expression belongs to.
    Argument(usize),
    Apply(String, Vec<Expression>),
    /// The number of members of the population with this name. Only a probability or a threshold can have it.
    Size(String),
    /// Only a probability can have one.
    Parameter(Arc<Parameter>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

impl Comparison {
    pub fn named(name: &str) -> Option<Self> {
        [Self::Less, Self::AtMost, Self::Equal, Self::Unequal, Self::AtLeast, Self::Greater]
            .into_iter()
            .find(|comparison| comparison.name() == name)
    }

    /// Beside an aggregate, the spellings of equality compare numbers too.
    pub fn of_aggregate(name: &str) -> Option<Self> {
        match name {
            "=" | "==" | "is" => Some(Self::Equal),
            "\\=" | "\\==" => Some(Self::Unequal),
            _ => Self::named(name),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Less => "<",
            Self::AtMost => "=<",
            Self::Equal => "=:=",
            Self::Unequal => "=\\=",
            Self::AtLeast => ">=",
            Self::Greater => ">",
        }
    }

    pub fn accepts(self, ordering: Ordering) -> bool {
        match self {
            Self::Less => ordering.is_lt(),
            Self::AtMost => ordering.is_le(),
            Self::Equal => ordering.is_eq(),
            Self::Unequal => ordering.is_ne(),
            Self::AtLeast => ordering.is_ge(),
            Self::Greater => ordering.is_gt(),
        }
    }

    /// The comparison with its sides exchanged.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::AtMost => Self::AtLeast,
            Self::AtLeast => Self::AtMost,
            Self::Greater => Self::Less,
            symmetric => symmetric,
        }
    }
}

pub fn is_function(name: &str, arity: usize) -> bool {
    match arity {
        0 => constant(name).is_some(),
        1 => EXACT_UNARY.contains(&name) || transcendental(name).is_some(),
        2 => BINARY.contains(&name),
        _ => false,
    }
}

const EXACT_UNARY: [&str; 13] = [
    "-",
    "+",
    "\\",
    "abs",
    "sign",
    "float",
    "integer",
    "round",
    "floor",
    "ceiling",
    "truncate",
    "float_integer_part",
    "float_fractional_part",
];

const BINARY: [&str; 25] = [
    "+", "-", "*", "/", "rdiv", "//", "div", "mod", "rem", "gcd", "min", "max", "**", "^", "exp", "log", "atan",
    "atan2", "<<", ">>", "/\\", "\\/", "xor", "#", "><",
];

fn constant(name: &str) -> Option<f64> {
    match name {
        "pi" => Some(std::f64::consts::PI),
        "e" => Some(std::f64::consts::E),
        "epsilon" => Some(f64::EPSILON),
        _ => None,
    }
}

fn transcendental(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "sqrt" => f64::sqrt,
        "exp" => f64::exp,
        "log" => f64::ln,
        "log2" => f64::log2,
        "log10" => f64::log10,
        "sin" => f64::sin,
        "cos" => f64::cos,
        "tan" => f64::tan,
        "asin" => f64::asin,
        "acos" => f64::acos,
        "atan" => f64::atan,
        "sinh" => f64::sinh,
        "cosh" => f64::cosh,
        "tanh" => f64::tanh,
        "asinh" => f64::asinh,
        "acosh" => f64::acosh,
        "atanh" => f64::atanh,
        "gamma" => libm::tgamma,
        "lgamma" => libm::lgamma,
        "erf" => libm::erf,
        "erfc" => libm::erfc,
        _ => return None,
    })
}

/// A number, or why there is none.
type Outcome = Result<Number, String>;

/// A little over three bits to a digit.
const BITS: u64 = limits::DIGITS as u64 * 10 / 3;

pub fn too_many_digits() -> String {
    format!("the result needs more than the limit of {} digits", limits::DIGITS)
}

/// The value of one of the functions.
pub fn apply(name: &str, operands: SmallVec<[Number; 2]>) -> Outcome {
    let mut operands = operands.into_iter();
    let value = match (operands.next(), operands.next()) {
        (Some(x), None) => unary(name, x)?,
        (Some(x), Some(y)) => binary(name, x, y)?,
        _ => approximate(constant(name).unwrap_or(f64::NAN))?,
    };
    if value.bits() > BITS { Err(too_many_digits()) } else { Ok(value) }
}

impl Expression {
    pub fn evaluate(&self, argument: &impl Fn(usize) -> Outcome) -> Outcome {
        match self {
            Self::Number(number) => Ok(number.clone()),
            Self::Argument(position) => argument(*position),
            Self::Size(name) => Err(format!("size({name}) has a value only at a finite size")),
            Self::Parameter(own) if own.is_open => Err(format!("{} has no value", own.name)),
            Self::Parameter(own) => Ok(Number::Real(own.value.clone())),
            Self::Apply(name, operands) => {
                apply(name, operands.iter().map(|operand| operand.evaluate(argument)).collect::<Result<_, _>>()?)
            }
        }
    }

    /// The value, if machine integers are enough for it. That is many times quicker.
    pub fn small(&self, argument: &impl Fn(usize) -> Option<i64>) -> Option<i64> {
        let (name, operands) = match self {
            Self::Number(number) => return number.small(),
            Self::Argument(position) => return argument(*position),
            Self::Apply(name, operands) => (name.as_str(), operands),
            Self::Size(_) | Self::Parameter(_) => return None,
        };
        let a = operands.first()?.small(argument)?;
        match (name, operands.get(1).map(|b| b.small(argument))) {
            ("abs", None) => a.checked_abs(),
            ("+", Some(b)) => a.checked_add(b?),
            ("-", Some(b)) => a.checked_sub(b?),
            ("*", Some(b)) => a.checked_mul(b?),
            ("//" | "div", Some(Some(b @ 1..))) if a >= 0 => Some(a / b),
            ("mod" | "rem", Some(Some(b @ 1..))) if a >= 0 => Some(a % b),
            _ => None,
        }
    }

    /// The value of an expression without variables.
    pub fn constant(&self) -> Option<Number> {
        self.evaluate(&|_| Err(String::new())).ok()
    }

    /// The expression and all those inside it.
    pub fn parts(&self) -> Vec<&Self> {
        let inner = if let Self::Apply(_, operands) = self { &operands[..] } else { &[] };
        [self].into_iter().chain(inner.iter().flat_map(Self::parts)).collect()
    }

    pub fn uses_only(&self, functions: &[&str]) -> bool {
        self.parts()
            .into_iter()
            .all(|part| !matches!(part, Self::Apply(name, _) if !functions.contains(&name.as_str())))
    }

    /// Whether every system gives it the same value. Those that compute in doubles do for a lone
    /// number, and for sums, products and remainders of integers.
    pub fn is_portable(&self, arguments_may_be_decimals: bool) -> bool {
        let is_whole = |part: &Self| match part {
            Self::Number(number) => matches!(number, Number::Integer(_)),
            Self::Argument(_) => !arguments_may_be_decimals,
            Self::Apply(..) | Self::Size(_) | Self::Parameter(_) => true,
        };
        self.uses_only(&[])
            || self.uses_only(&["+", "-", "*", "//", "mod", "abs", "min", "max"])
                && self.parts().into_iter().all(is_whole)
    }

    /// The populations whose sizes it mentions.
    pub fn sizes(&self) -> impl Iterator<Item = &str> {
        self.parts().into_iter().filter_map(|part| if let Self::Size(name) = part { Some(name.as_str()) } else { None })
    }

    pub fn parameters(&self) -> impl Iterator<Item = &Parameter> {
        self.parts().into_iter().filter_map(|part| if let Self::Parameter(own) = part { Some(&**own) } else { None })
    }

    /// The same, with another parameter for those that have an `image`.
    pub fn map_parameters(&self, image: &impl Fn(&Parameter) -> Option<Parameter>) -> Self {
        self.map_leaves(&|leaf| {
            let new = if let Self::Parameter(own) = leaf { image(own) } else { None };
            new.map_or_else(|| leaf.clone(), |new| Self::Parameter(new.into()))
        })
    }

    /// The same, with an image for each number, argument, size and parameter.
    pub fn map_leaves(&self, image: &impl Fn(&Self) -> Self) -> Self {
        match self {
            Self::Apply(name, operands) => {
                Self::Apply(name.clone(), operands.iter().map(|each| each.map_leaves(image)).collect())
            }
            _ => image(self),
        }
    }

    /// The same with the numbers among these `arguments` put in.
    pub fn at(&self, arguments: &[Option<Const>], constants: &Constants) -> Self {
        self.map_leaves(&|leaf| {
            let number =
                if let Self::Argument(at) = leaf { arguments[*at].and_then(|own| constants.number(own)) } else { None };
            number.map_or_else(|| leaf.clone(), |number| Self::Number((*number).clone()))
        })
    }

    /// Whether it is computed without rounding, whatever its parameters are.
    pub fn is_rational(&self) -> bool {
        self.parts().into_iter().all(|part| match part {
            Self::Apply(name, operands) if part.parameters().next().is_some() => match name.as_str() {
                "**" | "^" => matches!(operands[1].constant(), Some(Number::Integer(_))),
                name => ["+", "-", "*", "/", "float", "min", "max"].contains(&name),
            },
            _ => true,
        })
    }

    pub fn has_argument(&self) -> bool {
        match self {
            Self::Number(_) | Self::Size(_) | Self::Parameter(_) => false,
            Self::Argument(_) => true,
            Self::Apply(_, operands) => operands.iter().any(Self::has_argument),
        }
    }
}

fn approximate(x: f64) -> Outcome {
    Number::shortest(x).map(Number::Real).ok_or_else(|| "the result is not a finite number".into())
}

fn double(x: &BigRational) -> f64 {
    x.to_f64().unwrap_or(f64::NAN)
}

fn unary(name: &str, x: Number) -> Outcome {
    let value = x.value();
    let whole = |r: BigRational| Ok(Number::Integer(r.to_integer()));
    match (name, x) {
        ("+", x) => Ok(x),
        ("-", x) => Ok(x.negated()),
        ("\\", Number::Integer(bits)) => Ok(Number::Integer(!bits)),
        ("abs", x) => Ok(if value.is_negative() { x.negated() } else { x }),
        ("sign", Number::Real(_)) => Ok(Number::Real(value.signum())),
        ("sign", _) => whole(value.signum()),
        ("float", _) => Ok(Number::Real(value)),
        ("integer" | "round", _) => whole(value.round()),
        ("floor", _) => whole(value.floor()),
        ("ceiling", _) => whole(value.ceil()),
        ("truncate", _) => whole(value.trunc()),
        ("float_integer_part", _) => Ok(Number::Real(value.trunc())),
        ("float_fractional_part", Number::Real(_)) => Ok(Number::Real(value.fract())),
        ("float_fractional_part", _) => whole(BigRational::zero()),
        _ => approximate(transcendental(name).ok_or_else(|| format!("`{name}` needs an integer"))?(double(&value))),
    }
}

fn binary(name: &str, x: Number, y: Number) -> Outcome {
    match (name, &x, &y) {
        ("/" | "rdiv" | "//" | "div" | "mod" | "rem", ..) if y.value().is_zero() => Err("division by zero".into()),
        ("/", ..) => Ok(Number::Real(product(&x.value(), &y.value().recip()))),
        ("rdiv", ..) => Ok(Number::of(x.value() / y.value())),
        ("exp", ..) => Ok(Number::Real(power(&x, &y)?.value())),
        ("log", ..) => approximate(double(&y.value()).ln() / double(&x.value()).ln()),
        ("atan" | "atan2", ..) => approximate(double(&x.value()).atan2(double(&y.value()))),
        ("min", ..) => Ok(if y.value() < x.value() { y } else { x }),
        ("max", ..) => Ok(if y.value() > x.value() { y } else { x }),
        ("**" | "^", ..) => power(&x, &y),
        (_, Number::Integer(a), Number::Integer(b)) => integral(name, a, b),
        ("+", ..) => Ok(Number::Real(sum(&x.value(), &y.value()))),
        ("-", ..) => Ok(Number::Real(sum(&x.value(), &-y.value()))),
        ("*", ..) => Ok(Number::Real(product(&x.value(), &y.value()))),
        _ => Err(format!("`{name}` needs integers")),
    }
}

fn integral(name: &str, a: &BigInt, b: &BigInt) -> Outcome {
    let shift = || b.to_u64().filter(|&bits| bits <= BITS).ok_or_else(too_many_digits);
    // ISO Prolog and ProbLog round these two differently below zero, so no answer is safe there.
    let dialects_differ = |iso: BigInt, problog: BigInt| {
        if iso == problog {
            Ok(iso)
        } else {
            Err(format!("Prolog and ProbLog disagree on `{a} {name} {b}`; use `div` or `mod`"))
        }
    };
    Ok(Number::Integer(match name {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "div" => a.div_floor(b),
        "mod" => a.mod_floor(b),
        "gcd" => a.gcd(b),
        "//" => dialects_differ(a / b, a.div_floor(b))?,
        "rem" => dialects_differ(a % b, a.mod_floor(b))?,
        "<<" => a << shift()?,
        ">>" => a >> shift()?,
        "/\\" => a & b,
        "\\/" => a | b,
        _ => a ^ b,
    }))
}

fn power(base: &Number, exponent: &Number) -> Outcome {
    let Number::Integer(exponent) = exponent else {
        return approximate(double(&base.value()).powf(double(&exponent.value())));
    };
    let fits = |n: &i32| base.bits().saturating_sub(1) * u64::from(n.unsigned_abs()) <= BITS;
    let exponent = exponent.to_i32().filter(fits).ok_or_else(too_many_digits)?;
    match base {
        Number::Integer(base) if exponent >= 0 => Ok(Number::Integer(base.pow(exponent.unsigned_abs()))),
        _ if exponent < 0 && base.value().is_zero() => Err("division by zero".into()),
        _ => Ok(Number::Real(base.value().pow(exponent))),
    }
}
