//! What a probabilistic logic program does on large domains.
//!
//! Every stratified Datalog program over random facts is asymptotically equivalent to an acyclic,
//! determinate one, whose queries cost the same for ten people or ten billion. This crate computes
//! that program, and exact probabilities in the limit or at any finite size.
//!
//! ```
//! use asym::{Program, RewriteOptions};
//!
//! let program = Program::parse(
//!     "smokes(X) :- stressed(X).\n\
//!      smokes(X) :- sociable(X), friend(X,Y), smokes(Y).",
//! )?;
//! let limit = program.rewrite(&RewriteOptions::default())?;
//! assert!(limit.to_string().ends_with("smokes(X) :- stressed(X).\nsmokes(X) :- sociable(X).\n"));
//! # Ok::<(), asym::Error>(())
//! ```
//!
//! Among enough people, everybody has a friend who smokes, so the recursion is gone.
//!
//! Each capability is one method of [`Program`] or of [`Theory`]. Its result is a [`Report`], which displays as the
//! command line prints it. A [`Control`] gives calls a deadline, cancels them, and hears their progress.

#![deny(missing_docs, unsafe_code)]
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports, reason = "some of `api` serves only the command"))]

// The pipeline. Each module imports only those before it.
mod base;

mod language;

mod logic;

mod ground;

mod limit;

mod inference;

mod theory;

mod tasks;

mod api;

#[cfg(feature = "cli")]
mod cli;
#[cfg(not(target_family = "wasm"))]
#[expect(unsafe_code, reason = "the C interface takes and returns raw pointers")]
mod ffi;

pub use api::{
    Answers, Bounds, Comparison, Constant, Control, ConvergeOptions, Curve, Dialect, Distribution, Error, ErrorKind,
    Estimate, Estimates, ExpandOptions, ExplainOptions, Explanation, Fit, FittedParameter, Histogram, Input,
    LearnOptions, Limit, Listing, Models, Plan, Point, Probability, ProbabilityOptions, Program, Propagation,
    ReadOptions, Report, RewriteOptions, Sweep, SweepOptions, SweepPoint, Target, Theory, Warning, World, eliminate,
    eliminate_undirected, eliminate_with,
};
pub use inference::Method;
pub use language::program::Size;
pub use limit::cover::Form;
pub use tasks::explain::{Parameter, Section};

/// What the `asym` command and the fuzz targets need. This is no part of the library's interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod command_line {
    pub use crate::cli::{out_of_memory, run, status_of};
}

/// What the Python package needs besides. This is no part of the library's interface.
#[doc(hidden)]
pub mod python {
    pub use crate::api::data::{Argument, arguments, arities};
    pub use crate::api::stored::Stored;
    pub use crate::language::syntax::{Provenance, normal_form, visible};
}

/// What the playground needs besides. This is no part of the library's interface.
#[doc(hidden)]
pub mod playground {
    pub use crate::api::editor::{Slider, causes, end, help, on_curve, sliders};
    #[cfg(target_family = "wasm")]
    pub use crate::base::runtime::host_stack::set_stack_source;
}

/// Runs the Rust example in the manual.
#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct Manual;
