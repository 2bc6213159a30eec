//! What a plan comes to on a large domain, and the program that says so.

pub mod cover;
pub mod rewrite;
pub mod sparse;
pub mod stages;
