//! The one way in. Each capability is one function here, and the command line, C, Prolog and Python call those.
//! All that is public is a promise to later releases.

// What a call returns.
mod answers;
mod curve;
mod distribution;
mod error;
mod estimates;
mod findings;
mod fit;
mod models;
mod plan;
mod report;
mod so_far;
mod swept;
mod world;

// What it takes, and how it runs.
mod call;
mod constant;
mod control;
pub mod data;
mod input;
mod options;

// The capabilities.
mod formula;
mod learning;
mod optima;
mod program;
mod queries;
mod rewriting;
mod sampling;
mod sweep;
mod theory;

// What one front end needs besides.
pub mod editor;
pub mod stored;

pub use answers::{Answers, Bounds, Probability};
pub use constant::Constant;
pub use control::Control;
pub use curve::{Curve, Point};
pub use distribution::{Distribution, Histogram};
pub use error::{Error, ErrorKind};
pub use estimates::{Estimate, Estimates};
pub use findings::{Comparison, Explanation};
pub use fit::{Fit, FittedParameter};
pub use formula::{eliminate, eliminate_undirected, eliminate_with};
pub use input::Input;
pub use learning::LearnOptions;
pub use models::{Models, Propagation};
pub use options::{
    ConvergeOptions, Dialect, ExpandOptions, ExplainOptions, ProbabilityOptions, ReadOptions, RewriteOptions, Target,
};
pub use plan::Plan;
pub use program::Program;
pub use report::{Listing, Report, Warning};
pub use rewriting::Limit;
pub use sweep::{MOST_VALUES, SweepOptions};
pub use swept::{Sweep, SweepPoint};
pub use theory::Theory;
pub use world::World;
