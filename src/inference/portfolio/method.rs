//! What a method is to the portfolio.

use crate::base::limits::Limits;
use crate::inference::compiled::Compiled;
use crate::inference::task::{Chances, Decline};

/// A way to compute probabilities. All give the same answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Count the individuals that nothing tells apart.
    Counting,
    /// List all individuals, and take whichever of the next three suits.
    Grounding,
    /// Count along a tree decomposition of the ground program.
    Tree,
    /// Search the ground program, if it asks what can be reached.
    Search,
    /// Compile the ground program to decision diagrams.
    Diagrams,
    /// The rewrite, or the stages in the random structure. To ask for it is to ask for `Grounding`.
    Limit,
}

impl Method {
    /// The name on the command line and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Counting => "counting",
            Self::Grounding => "grounding",
            Self::Tree => "tree",
            Self::Search => "search",
            Self::Diagrams => "diagrams",
            Self::Limit => "limit",
        }
    }
}

/// A method at work on one task.
pub trait Solver {
    /// Takes one turn, of `limits.steps`. After [`Decline::OverBudget`] it may get another, and may keep what it has.
    fn solve(&mut self, limits: Limits) -> Result<Solution, Decline>;
}

pub struct Solution {
    pub chances: Chances,
    pub method: Method,
    /// Counting and the search leave none, and run again for other values.
    pub compiled: Option<Compiled>,
}
