//! Every output notation.

mod circuit;
mod diff;
mod draft;
mod goal;
mod json;
mod layout;
mod names;
mod page;
mod probability;
mod prolog;
mod situation;
mod thesis;

pub use circuit::{Decision, Drawing, Input, Netlist, Output, diagram_dot};
pub use diff::unified_diff;
pub use json::{json_text, program_json};
pub use layout::{comment, filled};
pub use names::{Case, Naming, Subject, asked_atom, ground_atom, ground_literal};
pub use page::Page;
pub use probability::{Decimal, Rounding, double, fraction, significant};
pub use prolog::{Dialect, Prolog};
pub use situation::Situation;
pub use thesis::Thesis;
