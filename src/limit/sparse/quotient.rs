//! Expressions in the sizes, when all populations have `n` anonymous members and `n` grows.

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::language::program::{Expression, Program};
use crate::language::syntax::Number;

/// A quotient of polynomials in `n`, each from its constant term to its last term that is not 0.
#[derive(Clone)]
pub struct Quotient([Vec<BigRational>; 2]);

const HIGHEST_DEGREE: usize = 64;

fn product(a: &[BigRational], b: &[BigRational]) -> Vec<BigRational> {
    let term =
        |degree: usize| a.iter().enumerate().filter_map(|(own, a)| Some(a * b.get(degree.checked_sub(own)?)?)).sum();
    trimmed((0..a.len() + b.len()).map(term).collect())
}

fn trimmed(mut polynomial: Vec<BigRational>) -> Vec<BigRational> {
    while polynomial.pop_if(|term| term.is_zero()).is_some() {}
    polynomial
}

impl Quotient {
    fn polynomial(terms: Vec<BigRational>) -> Self {
        Self([trimmed(terms), vec![BigRational::one()]])
    }

    pub fn of(expression: &Expression, program: &Program) -> Option<Self> {
        if let Some(number) = expression.constant() {
            return Some(Self::polynomial(vec![number.value()]));
        }
        let (name, operands) = match expression {
            Expression::Size(name) => {
                return Some(Self::polynomial(vec![
                    BigRational::from_integer(program.population(name)?.1.into()),
                    One::one(),
                ]));
            }
            Expression::Apply(name, operands) => (name.as_str(), operands),
            _ => return None,
        };
        let values: Vec<_> = operands.iter().map(|operand| Self::of(operand, program)).collect::<Option<_>>()?;
        let value = match (name, &values[..]) {
            ("+" | "float", [a]) => a.clone(),
            ("-", [a]) => a.negative(),
            ("+", [a, b]) => a.plus(b),
            ("-", [a, b]) => a.plus(&b.negative()),
            ("*", [a, b]) => a.times(b),
            ("/", [a, b]) => a.times(&b.inverse()?),
            ("min" | "max", [a, b]) => {
                let is_greater = a.plus(&b.negative()).leading().is_some_and(|(factor, _)| factor.is_positive());
                if is_greater == (name == "max") { a.clone() } else { b.clone() }
            }
            ("**" | "^", [a, _]) => {
                let exponent = operands[1].constant()?.value();
                let times =
                    exponent.to_integer().abs().to_usize().filter(|&times| exponent.is_integer() && times <= 8)?;
                let base = if exponent.is_negative() { a.inverse()? } else { a.clone() };
                (0..times).fold(Self::polynomial(vec![One::one()]), |power, _| power.times(&base))
            }
            _ => return None,
        };
        value.0.iter().all(|part| part.len() <= HIGHEST_DEGREE).then_some(value)
    }

    fn negative(&self) -> Self {
        Self([self.0[0].iter().map(|term| -term).collect(), self.0[1].clone()])
    }

    fn inverse(&self) -> Option<Self> {
        (!self.0[0].is_empty()).then(|| Self([self.0[1].clone(), self.0[0].clone()]))
    }

    fn times(&self, other: &Self) -> Self {
        Self([0, 1].map(|part| product(&self.0[part], &other.0[part])))
    }

    fn plus(&self, other: &Self) -> Self {
        let terms = product(&self.0[0], &other.0[1]).into_iter().zip_longest(product(&other.0[0], &self.0[1]));
        Self([trimmed(terms.map(|both| both.reduce(|a, b| a + b)).collect()), product(&self.0[1], &other.0[1])])
    }

    /// The factor and the power of `n` that it behaves like. `None` if it is 0.
    pub fn leading(&self) -> Option<(BigRational, isize)> {
        let [above, below] = &self.0;
        Some((above.last()? / below.last()?, above.len() as isize - below.len() as isize))
    }
}

/// The factor before the power of `n` that an expression behaves like, in the same parameters. `None` if two terms of one
/// order cancel.
pub fn leading_factor(expression: &Expression, program: &Program) -> Option<Expression> {
    let one = || Expression::Number(Number::Integer(1.into()));
    let leading = |expression: &Expression| Quotient::of(expression, program)?.leading();
    let (name, operands) = match expression {
        Expression::Size(_) => return Some(one()),
        Expression::Apply(name, operands) if expression.sizes().next().is_some() => (name.as_str(), operands),
        _ => return Some(expression.clone()),
    };
    let factors = || operands.iter().map(|operand| leading_factor(operand, program)).collect::<Option<Vec<_>>>();
    let whole = leading(expression);
    let has_its_order = |operand: &&Expression| leading(operand).map(|own| own.1) == whole.as_ref().map(|own| own.1);
    match (name, &operands.iter().filter(has_its_order).collect_vec()[..]) {
        ("min" | "max", _) => leading_factor(operands.iter().find(|operand| leading(operand) == whole)?, program),
        ("+" | "-", []) => None,
        ("+" | "-", [only]) if leading(only) == whole => leading_factor(only, program),
        ("+" | "-", [only]) => Some(Expression::Apply("-".into(), vec![leading_factor(only, program)?])),
        ("*" | "/", _) if factors()?[1] == one() => factors()?.into_iter().next(),
        _ => Some(Expression::Apply(name.into(), factors()?)),
    }
}
