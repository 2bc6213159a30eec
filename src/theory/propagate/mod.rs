//! What a first-order theory forces in a partial structure (Wittocx, Denecker and Bruynooghe).
//!
//! The theory goes through ENF and INF to positive rules over `p_ct` and `p_cf`, the certainly
//! true and certainly false parts of each predicate. Those rules are then run, printed, iterated
//! as formulas, or taken to their limit. For models, and all that they share, the theory is grounded for a SAT solver.

mod aggregate;
mod conflict;
mod normal_forms;
mod rules;
mod run;
mod sharing;
mod symbolic;
mod theory;
mod types;
mod unfolding;

pub use conflict::minimal;
pub use rules::Rules;
pub use run::{bounds, propagate};
pub use symbolic::steps;
pub use theory::{Outcome, Premise, Theory, Valued};
