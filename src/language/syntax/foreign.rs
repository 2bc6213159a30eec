//! Notations of ProbLog and cplint for what asym does not do. Each is refused by its name.

use super::Term;
use crate::base::diagnostic::Diagnostic;

const DISTRIBUTIONS: [&str; 15] = [
    "gaussian",
    "normal",
    "uniform",
    "uniform_dens",
    "beta",
    "gamma",
    "exponential",
    "dirichlet",
    "poisson",
    "binomial",
    "multinomial",
    "geometric",
    "negative_binomial",
    "discrete",
    "finite",
];

fn distribution(notation: &str) -> Diagnostic {
    Diagnostic::input(
        format!("continuous and other named distributions ({notation}) are not supported"),
        "list the values that matter, as in `0.2::height(low); 0.8::height(high).`",
    )
}

/// The error for a name that stands where another system has it for an operator.
pub fn infix(name: &str) -> Option<Diagnostic> {
    (name.starts_with('~') || name == ":=").then(|| distribution(&format!("`{name}`")))
}

/// The error for a sentence that goes on after `start`, if that ends in a prefix operator of cplint's.
pub fn prefix(start: &Term) -> Option<Diagnostic> {
    let error = || Diagnostic::input("abduction (`abducible`) is not supported", "give the atom a probability");
    (start.atom()? == "abducible").then(|| error().at(start.span))
}

/// The error for what stands in the place of a probability and asks for something else.
pub fn annotation(name: &str, arity: usize) -> Option<Diagnostic> {
    match (name, arity) {
        // With one argument, this is the function.
        (_, 0) | ("gamma", 1) => None,
        _ => DISTRIBUTIONS.contains(&name).then(|| distribution(&format!("{name}/{arity}"))),
    }
}
