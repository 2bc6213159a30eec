//! Sound bounds on probabilities, for when the exact answer is out of reach.
//!
//! | File | Where they come from |
//! | --- | --- |
//! | `horizon` | The coins nearest to the queries, or the first stages |
//! | `proof`, `needs` | The limit, and how far a finite size can be from it |

mod horizon;
mod needs;
mod proof;

pub use horizon::refine;
pub use proof::{Proof, RareEvent, near_the_limit, prove};
