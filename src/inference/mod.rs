//! Exact probabilities: the methods, and the portfolio that runs them.
//!
//! | File or folder | Job |
//! | --- | --- |
//! | `problem`, `questions` | A planned program with ground goals; the instances of its queries |
//! | `task` | What a method is asked, what it gives, and how it declines |
//! | `lifted`, `junction_tree`, `reachability`, `diagrams` | One method each |
//! | `compiled` | What the junction tree and the diagrams leave behind, to be evaluated with any values |
//! | `portfolio` | The methods in turns, with growing budgets |
//! | `answers`, `bounds` | The answers to the queries, and bounds on them if a limit ends the work |

mod answers;
mod bounds;
mod compiled;
pub mod diagrams;
mod junction_tree;
mod lifted;
mod portfolio;
mod problem;
mod questions;
mod reachability;
mod task;

pub use answers::{Inference, Observer, Options, answers};
pub use compiled::Compiled;
pub use lifted::Frequency;
pub use portfolio::Method;
pub use problem::{Goals, Problem};
pub use questions::{Answer, Question, Variables};
