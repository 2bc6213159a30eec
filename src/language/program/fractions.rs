//! Sums and products in lowest terms that cancel before they multiply, so one side of each common divisor is short
//! if an operand is. `num-rational` reduces the long result, which makes a loop like `Y is 0.99*X` cubic.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

/// The binary algorithm is slow on numbers of unlike length, so this first divides.
fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    let (mut a, mut b) = (a.abs(), b.abs());
    while !b.is_zero() && a.bits().max(b.bits()) > 128 {
        (a, b) = (b.clone(), a % b);
    }
    a.gcd(&b)
}

pub fn sum(x: &BigRational, y: &BigRational) -> BigRational {
    let shared = gcd(x.denom(), y.denom());
    let numerator = x.numer() * (y.denom() / &shared) + y.numer() * (x.denom() / &shared);
    if numerator.is_zero() {
        return BigRational::zero();
    }
    let common = gcd(&numerator, &shared);
    BigRational::new_raw(numerator / &common, (x.denom() / shared) * (y.denom() / common))
}

/// The probabilities of a disjunction are mostly short decimals, which machine words add much faster.
pub fn total(terms: &[BigRational]) -> BigRational {
    let short = |(numerator, denominator): (i64, i64), term: &BigRational| {
        let (own, below) = (term.numer().to_i64()?, term.denom().to_i64()?);
        let common = denominator.checked_mul(below / denominator.gcd(&below))?;
        Some((numerator.checked_mul(common / denominator)?.checked_add(own.checked_mul(common / below)?)?, common))
    };
    match terms.iter().filter(|term| !term.is_zero()).try_fold((0, 1), short) {
        Some((numerator, denominator)) if numerator == denominator => BigRational::from_integer(1.into()),
        Some((numerator, denominator)) => BigRational::new(numerator.into(), denominator.into()),
        None => terms.iter().fold(BigRational::zero(), |so_far, term| sum(&so_far, term)),
    }
}

pub fn product(x: &BigRational, y: &BigRational) -> BigRational {
    let (first, second) = (gcd(x.numer(), y.denom()), gcd(y.numer(), x.denom()));
    BigRational::new_raw((x.numer() / &first) * (y.numer() / &second), (x.denom() / second) * (y.denom() / first))
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;

    #[test]
    fn they_give_the_terms_that_the_library_does() {
        let parts =
            [0, 1, -1, 2, 6, -15, 100].map(BigInt::from).into_iter().chain([6, 15].map(|n| BigInt::from(n).pow(90)));
        let pairs = parts.clone().cartesian_product(parts.filter(|denominator| !denominator.is_zero()));
        let all = pairs.map(|(numerator, denominator)| BigRational::new(numerator, denominator)).collect_vec();
        for (x, y) in all.iter().cartesian_product(&all) {
            assert_eq!(sum(x, y).into_raw(), (x + y).into_raw());
            assert_eq!(total(&[x.clone(), y.clone(), x.clone()]).into_raw(), (x + y + x).into_raw());
            assert_eq!(product(x, y).into_raw(), (x * y).into_raw());
        }
    }
}
