//! The precision and the budget of a count, and the ways in which it can stop.

use std::cell::Cell;

use itertools::Itertools;

use crate::base::diagnostic::{Diagnostic, Severity, Span};
use crate::base::runtime;
use crate::inference::task::Obstacle;

/// Why one try at a count ends without a result.
#[derive(Debug)]
pub enum Stop {
    Outside(Obstacle),
    /// In the limit, a new individual could be a witness.
    Grows,
    /// The budget is spent. A larger one may do.
    Spent,
    /// Rounding has swallowed a divisor. More bits will do.
    Imprecise,
    /// The evidence has probability 0.
    Impossible,
    Error(Diagnostic),
}

pub type Counted<T> = Result<T, Stop>;

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Self {
        if matches!(error.severity, Severity::Steps(_)) { Self::Spent } else { Self::Error(error) }
    }
}

impl Stop {
    pub fn outside(reason: impl Into<String>, span: Span) -> Self {
        Self::Outside(Obstacle { reason: reason.into(), span })
    }
}

const SHARES: [u64; 5] = [1 << 16, 1 << 22, 1 << 25, 1 << 28, 1 << 31];

/// Steps, each about one product of short numbers. They are counted and not timed, so that the
/// method that answers is the same on every run.
pub struct Budget {
    steps: Cell<u64>,
    most: u64,
}

impl Budget {
    pub fn new(most: u64) -> Self {
        Self { steps: Cell::new(0), most }
    }

    pub fn spend(&self, steps: u64) -> Counted<()> {
        let before = self.steps.replace(self.steps.get() + steps);
        if before >> 14 != (before + steps) >> 14 {
            runtime::still_doing(format!("counting, at step {}", before + steps));
            runtime::glance();
        }
        self.afford(0.0)
    }

    /// Gives two ways to count growing shares of the steps in turn, until one of them ends.
    /// If that is not with an answer, the other gets all that is left.
    pub fn race<W: Copy, T>(&self, ways: [W; 2], mut count: impl FnMut(W, &Budget) -> Counted<T>) -> Counted<T> {
        for (share, turn) in SHARES.into_iter().cartesian_product([0, 1]) {
            let start = self.steps.get();
            let part = Budget { steps: start.into(), most: self.most.min(start + share) };
            let counted = count(ways[turn], &part);
            self.steps.set(self.steps.get() + part.steps.get() - start);
            match counted {
                Err(Stop::Spent) => self.afford(0.0)?,
                Err(Stop::Impossible) => return Err(Stop::Impossible),
                Err(first) => {
                    return count(ways[1 - turn], self)
                        .map_err(|stop| if matches!(stop, Stop::Spent) { stop } else { first });
                }
                answer => return answer,
            }
        }
        count(ways[0], self)
    }

    pub fn left(&self) -> u64 {
        self.most.saturating_sub(self.steps.get())
    }

    /// Stops at once if so many more steps would be too many.
    pub fn afford(&self, steps: f64) -> Counted<()> {
        if self.steps.get() as f64 + steps > self.most as f64 { Err(Stop::Spent) } else { Ok(()) }
    }
}

/// How closely to count.
#[derive(Clone, Copy, Debug)]
pub struct Precision {
    pub bits: u64,
    /// A set of worlds whose probability has a smaller logarithm than this is left out, and added to the error.
    pub negligible: f64,
}

/// One count under way.
pub struct Work<'a> {
    pub precision: Precision,
    pub budget: &'a Budget,
    /// The most states to hold at once.
    pub most_states: usize,
    /// How many negligible sets of worlds were left out.
    pub cuts: Cell<u64>,
}

impl Work<'_> {
    /// Pays for so many products at this precision.
    pub fn spend(&self, products: usize) -> Counted<()> {
        self.budget.spend(products as u64 * self.price())
    }

    /// The steps of one product. A number of a few words costs most in its allocation, and a long one in its square.
    pub fn price(&self) -> u64 {
        let bits = self.precision.bits;
        1 + (bits.saturating_sub(192) / 96).min(4) + (bits / 1024).pow(2) / 2
    }

    pub fn cut(&self, sets: u64) {
        self.cuts.set(self.cuts.get() + sets);
    }

    /// The logarithm of the most that so many cuts can have left out.
    pub fn left_out(&self, cuts: u64) -> f64 {
        (cuts as f64).ln() + self.precision.negligible
    }
}
