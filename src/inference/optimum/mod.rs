//! Maxima over the coins of a ground program: the likeliest world, and the best plan.
//!
//! | File | Job |
//! | --- | --- |
//! | `likeliest` | The likeliest world, by one backward pass in the tropical semiring |
//! | `search` | Branch and bound over independent parts, for maxima of sums |
//! | `evaluator` | A compiled form with some coins fixed |
//! | `marginal` | The likeliest outcomes of some events, with the others summed out |
//! | `diagram`, `shapes`, `allowed`, `gains` | Decisions: their parts, how utilities vary, which plans count, and bounds |

mod allowed;
mod diagram;
mod evaluator;
mod gains;
mod likeliest;
mod marginal;
mod search;
mod shapes;

pub use diagram::{Decision, Stake, best_plan};
pub use likeliest::{Outcomes, likeliest};
pub use marginal::{likeliest_of, weight_given};
pub use search::Best;
