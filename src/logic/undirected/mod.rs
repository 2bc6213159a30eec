//! ProbLog's way to toss one coin for each unordered pair, without its order.
//!
//! ```text
//! 0.05::tie(X,Y) :- person(X), person(Y), X @< Y.    =>    0.05::tie(X,Y) :- person(X), person(Y), X \= Y.
//! friend(X,Y) :- tie(X,Y) ; tie(Y,X).                      friend(X,Y) :- tie(X,Y) ; tie(Y,X).
//! ```
//!
//! On the right, the choice is *unordered*: it has one coin for `(X,Y)` and `(Y,X)`. That makes `tie/2` its own
//! symmetric closure, which no other predicate can notice if each use of it comes with its mirror image.

mod mirror;
mod restore;
mod ties;

pub use restore::with_orders;
pub use ties::{Among, Tie, ask_as_written, without_orders};
