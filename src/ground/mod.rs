//! A plan on given individuals: as a propositional program, or evaluated in one world.

pub mod closed_form;
pub mod propositional;
pub mod structure;
pub mod world;
