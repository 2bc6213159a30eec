//! Several evaluations at once.

use super::{Ring, Semiring};

/// Numbers side by side. One pass with these finds its way through a compiled form once for all of them.
#[derive(Clone, Copy)]
pub struct Lanes<S, const N: usize>(pub [S; N]);

impl<S: Semiring + Copy, const N: usize> Semiring for Lanes<S, N> {
    fn zero() -> Self {
        Self([S::zero(); N])
    }

    fn one() -> Self {
        Self([S::one(); N])
    }

    #[inline]
    fn add(&self, other: &Self) -> Self {
        Self(std::array::from_fn(|lane| self.0[lane].add(&other.0[lane])))
    }

    #[inline]
    fn mul(&self, other: &Self) -> Self {
        Self(std::array::from_fn(|lane| self.0[lane].mul(&other.0[lane])))
    }

    fn is_zero(&self) -> bool {
        self.0.iter().all(S::is_zero)
    }
}

impl<R: Ring + Copy, const N: usize> Ring for Lanes<R, N> {
    #[inline]
    fn neg(&self) -> Self {
        Self(self.0.map(|own| own.neg()))
    }
}
