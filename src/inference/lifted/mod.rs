//! Probabilities on a finite domain by symmetry: individuals that nothing tells apart are counted, not listed.
//!
//! | File | Step |
//! | --- | --- |
//! | `census`, `lift` | The *singles* that are told apart, the *kinds* of the rest, and the program for two of each |
//! | `world` | Cases on the coins and quantifiers that are about no member. Independent members are then a power |
//! | `sharing`, `cells` | Coins that serve two quantifiers, by a signed sum |
//! | `forward`, `spread`, `tallies` | The other quantifiers, stage by stage; recursion; counts and proportions |
//! | `marks` | The members that a question is about, drawn at the end |
//! | `digits` | As much precision as the printed digits need |

mod ball;
mod cells;
mod census;
mod digits;
mod forward;
mod integer;
mod lift;
mod lots;
mod marks;
mod question;
mod scales;
mod sharing;
mod spread;
mod tallies;
mod theory;
mod types;
mod work;
mod world;

pub use census::{Census, FEW};
pub use question::{Conditional, Counting, Outcome};
pub use work::{Budget, Counted, Obstacle, Stop};
