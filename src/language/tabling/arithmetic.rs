//! The values of stored expressions.

use super::convert::shown;
use super::terms::{Id, Node, Terms};
use crate::base::limits::{self, deeper};
use crate::language::program::{apply, is_function};
use crate::language::syntax::Number;

/// The value of a ground expression, or why it has none.
pub fn evaluate(terms: &Terms, expression: Id) -> Result<Number, String> {
    match terms.node(expression) {
        Node::Number(number) => Ok((**number).clone()),
        _ if terms.measure(expression).size > limits::SYMBOLS => Err("the expression is too large".into()),
        Node::Compound(name, operands) if is_function(terms.text(*name), operands.len()) => {
            let operands = operands.iter().map(|&operand| deeper(|| evaluate(terms, operand)));
            apply(terms.text(*name), operands.collect::<Result<_, _>>()?)
        }
        Node::Compound(name, operands) if (terms.text(*name), operands.len()) == ("size", 1) => {
            Err("a size has a value only in a probability, or in the threshold of a count".into())
        }
        Node::Compound(name, operands) if !operands.is_empty() => {
            Err(format!("{}/{} is not a number or an arithmetic function", terms.text(*name), operands.len()))
        }
        _ => Err(format!("{} is not a number", shown(terms, expression))),
    }
}
