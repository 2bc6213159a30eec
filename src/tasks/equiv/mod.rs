//! `asym equiv`: whether two programs agree.

mod own_limit;
mod pair;
mod verdict;

pub use pair::Pair;
pub use verdict::Verdict;
