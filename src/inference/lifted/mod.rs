//! Lifted inference with two variables: individuals that nothing tells apart are counted, not listed.
//!
//! | File | Step |
//! | --- | --- |
//! | `partition`, `lift` | The *singles* that are told apart, the *kinds* of the rest, and the program for two of each |
//! | `shannon` | Cases on the coins and quantifiers that are about no member. Independent members are then a power |
//! | `sharing`, `skolem` | Coins that serve two quantifiers, by a signed sum over cells |
//! | `forward`, `chain_binomial`, `thresholds` | The other quantifiers, stage by stage; recursion; counts and proportions |
//! | `marks` | The members that a question is about, drawn at the end |
//! | `digits`, `ball` | As much precision as the printed digits need, in ball arithmetic |

mod approximate;
mod ball;
mod chain_binomial;
mod digits;
mod forward;
mod integer;
mod lift;
mod marks;
mod multinomial;
mod partition;
mod question;
mod shannon;
mod sharing;
mod skolem;
mod theory;
mod thresholds;
mod types;
mod wmc;
mod work;

pub use partition::Partition;
pub use question::chances;
