//! Probabilities: the exact methods, the portfolio that runs them, and what stands in where none will do.
//!
//! | File or folder | Job |
//! | --- | --- |
//! | `problem`, `questions` | A planned program with ground goals; the instances of its queries |
//! | `task` | What a method is asked, what it gives, and how it declines |
//! | `lifted`, `junction_tree`, `reachability`, `diagrams` | One method each |
//! | `compiled` | What the junction tree and the diagrams leave behind, to be evaluated with any values |
//! | `portfolio` | The methods in turns, with growing budgets |
//! | `answers` | The exact answers to the queries |
//! | `optimum` | The likeliest world and the best plan, on the compiled form |
//! | `bounds` | Sound bounds on them |
//! | `sampling`, `estimates` | Weighted random worlds, and the estimates of the answers |
//! | `anytime` | Exact work, with bounds and estimates in case it is cut short |

mod answers;
mod anytime;
pub mod bounds;
mod compiled;
pub mod diagrams;
mod estimates;
mod junction_tree;
mod lifted;
pub mod optimum;
mod portfolio;
mod problem;
mod questions;
mod reachability;
pub mod sampling;
mod task;

pub use answers::{Inference, Options, Solved};
pub use anytime::{Observer, answers_or_bounds, trivial_bounds, with_estimate};
pub use compiled::{Compiled, Form};
pub use estimates::Estimates;
pub use lifted::Frequency;
pub use portfolio::{Demand, Method, compile};
pub use problem::{Goals, Problem, is_sizeless};
pub use questions::{Answer, Question, Questions, Variables};
pub use task::Accuracy;
