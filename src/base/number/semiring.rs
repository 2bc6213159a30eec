//! What a computation needs of its numbers: sums and products, then differences, then quotients.

use num_bigint::BigInt;
use num_rational::BigRational;

/// A commutative semiring. A weighted model count needs no more.
pub trait Semiring: Clone {
    fn zero() -> Self;

    fn one() -> Self;

    fn add(&self, other: &Self) -> Self;

    fn mul(&self, other: &Self) -> Self;

    /// Whether it is zero for certain.
    fn is_zero(&self) -> bool;

    fn indicator(value: bool) -> Self {
        if value { Self::one() } else { Self::zero() }
    }

    fn total<'a>(terms: impl IntoIterator<Item = &'a Self>) -> Self
    where
        Self: 'a,
    {
        terms.into_iter().fold(Self::zero(), |sum, term| sum.add(term))
    }

    fn power(&self, exponent: u64) -> Self {
        let Some(highest) = exponent.checked_ilog2() else { return Self::one() };
        (0..highest).rev().fold(self.clone(), |so_far, bit| {
            let square = so_far.mul(&so_far);
            if exponent >> bit & 1 == 1 { square.mul(self) } else { square }
        })
    }
}

/// For sums whose terms have signs, as in inclusion and exclusion.
pub trait Ring: Semiring {
    fn neg(&self) -> Self;

    fn sub(&self, other: &Self) -> Self {
        self.add(&other.neg())
    }
}

pub trait Field: Ring {
    fn inv(&self) -> Self;

    fn div(&self, other: &Self) -> Self {
        self.mul(&other.inv())
    }
}

macro_rules! ring_by_operators {
    ($($number:ty),*) => {$(
        impl Semiring for $number {
            fn zero() -> Self {
                num_traits::Zero::zero()
            }

            fn one() -> Self {
                num_traits::One::one()
            }

            fn add(&self, other: &Self) -> Self {
                self + other
            }

            fn mul(&self, other: &Self) -> Self {
                self * other
            }

            fn is_zero(&self) -> bool {
                num_traits::Zero::is_zero(self)
            }
        }

        impl Ring for $number {
            fn neg(&self) -> Self {
                -self
            }
        }
    )*};
}

ring_by_operators!(f64, BigInt, BigRational);
