//! Estimates from random worlds, by likelihood weighting.
//!
//! | File | Job |
//! | --- | --- |
//! | `estimate`, `tally` | An estimate with its interval; the sums over weighted worlds that give it |
//! | `coins`, `network` | The coins and the ground program in 64 worlds at once, one for each bit of a word |
//! | `weighing` | Observed atoms are made to hold, and each world is weighed by the chance of that |
//! | `source`, `on_ground`, `in_worlds` | Where worlds come from: the ground program, or the evaluators for populations |
//! | `local` | The part of the evidence that is grounded and weighed where the rest is too large to ground |
//! | `rounds`, `sampler` | How many worlds, on which threads; and from which source |

mod coins;
mod estimate;
mod in_worlds;
mod local;
mod network;
mod on_ground;
mod rounds;
mod sampler;
mod source;
mod tally;
mod weighing;

pub use estimate::Estimate;
pub use in_worlds::dense_cost;
pub use rounds::Design;
pub use sampler::{Sample, Wanted, lacks_probabilities, sample};
pub use source::{TUPLES, tuples};
pub use tally::{Tally, Worlds};
