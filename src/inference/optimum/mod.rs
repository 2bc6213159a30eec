//! Maxima over the coins of a ground program: the likeliest world, and the best plan.
//!
//! | File | Job |
//! | --- | --- |
//! | `likeliest` | The likeliest world, by one backward pass in the tropical semiring |
//! | `search` | Branch and bound over independent parts, for maxima of sums |
//! | `evaluator` | A compiled form with some coins fixed |
//! | `marginal` | The likeliest outcomes of some events, with the others summed out |
//! | `diagram`, `open`, `allowed` | Decisions with utilities: their parts, the ways to branch, and the plans that count |
//! | `shapes`, `gains` | How each utility varies with the decisions, and the bounds that follow |
//! | `planning` | The best plan |

mod allowed;
mod diagram;
mod evaluator;
mod gains;
mod likeliest;
mod marginal;
mod open;
mod planning;
mod search;
mod shapes;

pub use diagram::{Decision, Stake};
pub use likeliest::{Outcomes, likeliest};
pub use marginal::{likeliest_of, weight_given};
pub use planning::best_plan;
pub use search::Best;
