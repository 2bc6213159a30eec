//! Maxima over the coins of a ground program: the likeliest world, and the best plan.
//!
//! | File | Job |
//! | --- | --- |
//! | `search` | Branch and bound over independent parts |
//! | `evaluator` | A compiled form with some coins fixed |
//! | `observed` | Evidence as a function of the outcomes of events |
//! | `tropical`, `cores`, `likeliest` | The likeliest world from the compiled form, by a search, and by both in turns |
//! | `marginal` | The likeliest outcomes of some events, with the others summed out |
//! | `diagram`, `open`, `allowed` | Decisions with utilities: their parts, the ways to branch, and the plans that count |
//! | `expectation`, `shapes`, `gains` | The expected utility, how it varies with the decisions, and the bounds that follow |
//! | `planning` | The best plan |

mod allowed;
mod cores;
mod diagram;
mod evaluator;
mod expectation;
mod gains;
mod likeliest;
mod marginal;
mod observed;
mod open;
mod planning;
mod search;
mod shapes;
mod tropical;

pub use diagram::{Decision, Stake};
pub use likeliest::likeliest;
pub use marginal::likeliest_of;
pub use observed::{Observed, Outcomes};
pub use planning::best_plan;
pub use search::Best;
