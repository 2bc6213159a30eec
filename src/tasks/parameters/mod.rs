//! What the parameters do to the answers.
//!
//! | File | Question |
//! | --- | --- |
//! | `sensitivity` | Which probabilities does an answer depend on at all? |
//! | `needs` | Which open parameters must have a value? |
//! | `trials` | What is the program with another value? |
//! | `slope`, `gradient` | How fast does an answer change? `backward` and `differences` are the two ways to find that. |
//! | `formula` | What is the answer as a formula? |

mod backward;
mod differences;
mod formula;
mod gradient;
pub mod needs;
mod sensitivity;
mod slope;
mod trials;

pub use formula::{Formulas, formulas};
pub use gradient::{Gradients, gradients};
pub use sensitivity::effective_probabilities;
pub use slope::Slope;
pub use trials::{Trials, not_compiled_in, places_in_shares};
