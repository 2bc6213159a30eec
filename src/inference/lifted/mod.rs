//! Lifted inference with two variables: individuals that nothing tells apart are counted, not listed.
//!
//! | File | Step |
//! | --- | --- |
//! | `partition`, `observed`, `lift` | The *singles* that are told apart, the *kinds* of the rest, and the program for two of each |
//! | `shannon` | Cases on the coins and quantifiers that are about no member. Independent members are then a power |
//! | `sharing`, `skolem` | Coins that serve two quantifiers, by a signed sum over cells |
//! | `forward`, `markov`, `thresholds` | The other quantifiers, stage by stage; many stages; counts and proportions |
//! | `chain_binomial`, `final_size` | A recursion, as an epidemic |
//! | `marks`, `law` | The members that a question is about, drawn at the end; or how many are like that |
//! | `question`, `tally` | The probability of a literal, and the law of a number |
//! | `digits`, `ball` | As much precision as the printed digits need, in ball arithmetic |

mod approximate;
mod ball;
mod chain_binomial;
mod digits;
mod final_size;
mod forward;
mod integer;
mod law;
mod lift;
mod markov;
mod marks;
mod multinomial;
mod observed;
mod partition;
mod question;
mod shannon;
mod sharing;
mod skolem;
mod tally;
mod theory;
mod thresholds;
mod types;
mod wmc;
mod work;

pub use digits::Frequency;
pub use partition::{FEW, Partition};
pub use question::chances;
pub use tally::tally;
