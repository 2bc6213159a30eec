//! Bytes to Prolog terms with spans, and terms back to text. Knows nothing of logic.

mod encoding;
pub mod foreign;
mod lexer;
mod list;
mod lookalike;
mod normal_form;
mod number;
mod operators;
mod parser;
mod sentence;
mod source;
mod spelling;
mod term;
mod terminal;
mod write;

pub use encoding::saved_like;
pub use lexer::is_layout;
pub use list::PrintedList;
pub use lookalike::lookalikes;
pub use normal_form::normal_form;
pub use number::{Number, decimal};
pub use operators::Operators;
pub use parser::{Parser, parse_term};
pub use sentence::AGGREGATE;
pub use source::{Provenance, Source, Sources};
pub use spelling::Spellings;
pub use term::{Kind, Term};
pub use terminal::{steers_a_terminal, visible};
pub use write::{is_operator, is_plain_atom, quote};
