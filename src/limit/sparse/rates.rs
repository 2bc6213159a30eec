//! What a probability tends to, when all populations have `n` anonymous members and `n` grows.

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::refusal;
use crate::base::diagnostic::Result;
use crate::language::program::{Choice, ChoiceId, Clause, Dependencies, Expression, Pred, Program, Symbol};
use crate::language::syntax::Number;

/// One head of a sparse choice: its probability is about `rate / n`.
#[derive(Clone, Copy)]
pub struct Link {
    pub symbol: Symbol,
    pub rate: f64,
}

/// A quotient of polynomials in `n`, each from its constant term to its last term that is not 0.
#[derive(Clone)]
struct Quotient([Vec<BigRational>; 2]);

const HIGHEST_DEGREE: usize = 64;
/// With more links each, the chance of having none is too small for a double.
const HIGHEST_RATE: f64 = 100.0;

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

    fn of(expression: &Expression, program: &Program) -> Option<Self> {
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
    fn leading(&self) -> Option<(BigRational, isize)> {
        let [above, below] = &self.0;
        Some((above.last()? / below.last()?, above.len() as isize - below.len() as isize))
    }
}

/// The factor of each head and the power of `n` that all of them have, or else why there are none.
fn tendency(choice: &Choice, program: &Program) -> Result<(Vec<BigRational>, isize), &'static str> {
    let leading = |weight| {
        let quotient =
            Quotient::of(weight, program).ok_or("this is no quotient of polynomials of low degree in the sizes")?;
        quotient
            .leading()
            .filter(|(factor, _)| factor.is_positive())
            .ok_or("this probability is 0 or less at large sizes")
    };
    let (factors, powers): (Vec<_>, Vec<_>) = choice.weights.iter().map(leading).collect::<Result<_, _>>()?;
    let power =
        powers.into_iter().all_equal_value().or(Err("these probabilities are of different orders in the size"))?;
    Ok((factors, power))
}

/// Whether some probability is of the order `1/n`.
pub fn has_links(program: &Program) -> bool {
    program.choices.iter().any(|choice| choice.depends_on_size() && matches!(tendency(choice, program), Ok((_, -1))))
}

/// Puts its limit in the place of each probability that the roots need and that stays away from 0 and 1.
/// Returns the sparse ones.
pub fn settle(program: &mut Program, roots: &[Pred]) -> Result<Vec<Link>> {
    let needed = Dependencies::new(program).below(roots.iter().copied());
    let choices = needed.iter().flat_map(|&pred| &program[pred].clauses).filter_map(Clause::choice).unique();
    let (mut links, mut settled) = (Vec::new(), Vec::<ChoiceId>::new());
    for id in choices.filter(|&id| program[id].depends_on_size()).collect_vec() {
        let choice = &program[id];
        let refused = |reason: &str| Err(refusal(reason, choice.span));
        match tendency(choice, program) {
            _ if choice.is_flexible() => return refused("this probability depends on both a size and a variable"),
            Ok((_, -1)) if choice.arity != 2 => {
                return refused("a probability of the order 1/n must be on a clause with exactly two variables");
            }
            Ok((rates, -1)) => {
                for (head, rate) in (0..).zip(rates) {
                    let Some(rate) = rate.to_f64().filter(|&rate| rate <= HIGHEST_RATE) else {
                        return refused(&format!("each individual has more than {HIGHEST_RATE} of these links"));
                    };
                    links.push(Link { symbol: Symbol::Outcome(id, head), rate });
                }
            }
            Ok((limits, 0)) if limits.iter().sum::<BigRational>() < BigRational::new(9_999.into(), 10_000.into()) => {
                program.choices[id.index()].weights =
                    limits.into_iter().map(|limit| Expression::Number(Number::Real(limit))).collect();
                settled.push(id);
            }
            Ok((_, 0)) => return refused("this probability, or the sum for all heads, tends to 0.9999 or more"),
            Ok((_, ..0)) => return refused("this probability falls faster than 1/n"),
            Ok(_) => return refused("this probability grows with the size, and so passes 1"),
            Err(reason) => return refused(reason),
        }
    }
    for pred in program.preds() {
        for clause in &mut program[pred].clauses {
            clause.as_written &= clause.choice().is_none_or(|choice| !settled.contains(&choice));
        }
    }
    Ok(links)
}
