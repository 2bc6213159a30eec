//! Text to a function-free program, and back.

pub mod parameters;
pub mod print;
pub mod program;
pub mod read;
pub mod syntax;
pub mod tabling;
