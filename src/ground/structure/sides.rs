//! Three-valued interpretations, as what is certainly true and what is possibly true.

use std::ops::{Index, IndexMut};

/// One half of a three-valued interpretation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Certain,
    Possible,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::Certain, Self::Possible];

    /// The side that a negation reads.
    pub fn opposite(self) -> Self {
        if self == Self::Certain { Self::Possible } else { Self::Certain }
    }
}

/// A value for each side.
#[derive(Clone, Debug, Default)]
pub struct Sides<T> {
    pub certain: T,
    pub possible: T,
}

impl<T> Sides<T> {
    pub fn try_from_fn<E>(mut value: impl FnMut(Side) -> Result<T, E>) -> Result<Self, E> {
        Ok(Self { certain: value(Side::Certain)?, possible: value(Side::Possible)? })
    }
}

impl<T: Clone + PartialEq> Sides<T> {
    /// Whether nothing is undefined.
    pub fn is_total(&self) -> bool {
        self.certain == self.possible
    }

    /// The sides of a literal on this atom. A negation is certain where its atom is not possible.
    pub fn signed(&self, positive: bool, not: impl Fn(&T) -> T) -> Self {
        if positive { self.clone() } else { Self { certain: not(&self.possible), possible: not(&self.certain) } }
    }
}

impl<T> Index<Side> for Sides<T> {
    type Output = T;

    fn index(&self, side: Side) -> &T {
        match side {
            Side::Certain => &self.certain,
            Side::Possible => &self.possible,
        }
    }
}

impl<T> IndexMut<Side> for Sides<T> {
    fn index_mut(&mut self, side: Side) -> &mut T {
        match side {
            Side::Certain => &mut self.certain,
            Side::Possible => &mut self.possible,
        }
    }
}
