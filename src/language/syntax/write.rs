//! Terms to text that any Prolog reads back as the same term.

use std::fmt::{self, Display};
use std::sync::LazyLock;

use itertools::Itertools;

use super::lexer::{is_layout, is_symbol};
use super::terminal::{escape, steers_a_terminal};
use super::{Kind, Operators, Term};

/// Whether `name` needs no quotes in Prolog, ProbLog or clingo.
pub fn is_plain_atom(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_lowercase()) && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// An atom as it must be written.
pub fn quote(name: &str) -> String {
    if is_plain_atom(name) { name.to_owned() } else { delimited(name, '\'') }
}

fn delimited(content: &str, quote: char) -> String {
    let mut text = String::from(quote);
    for c in content.chars() {
        match c {
            '\n' => text.push_str("\\n"),
            '\t' => text.push_str("\\t"),
            _ if c == quote || c == '\\' => text.extend(['\\', c]),
            _ if steers_a_terminal(c) || (is_layout(c) && c != ' ') || matches!(c, '\u{fffe}' | '\u{ffff}') => {
                text += &escape(c);
            }
            _ => text.push(c),
        }
    }
    text.push(quote);
    text
}

/// Equal terms give equal text, without spaces and without relying on declared operators.
impl Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.kind {
            Kind::Variable(name) => f.write_str(name),
            Kind::Printed(text) => f.write_str(text),
            Kind::PrintedList(list) => list.fmt(f),
            Kind::Number(number) => number.fmt(f),
            Kind::Text(text) => f.write_str(&delimited(text, '"')),
            Kind::Compound(name, arguments) => match (name.as_str(), &arguments[..]) {
                (_, []) => f.write_str(&quote(name)),
                ("+" | "-" | "*" | "/", [left, right]) if is_simple(left) && is_simple(right) => {
                    write!(f, "{left}{name}{right}")
                }
                _ => write!(f, "{}({})", quote(name), arguments.iter().format(",")),
            },
            Kind::Chain(operator @ ("," | ";"), operands) => write!(f, "({})", operands.iter().format(operator)),
            Kind::Chain(operator, operands) => {
                let (last, others) = operands.split_last().ok_or(fmt::Error)?;
                for operand in others {
                    write!(f, "{operator}({operand},")?;
                }
                write!(f, "{last}{}", ")".repeat(others.len()))
            }
            Kind::List(items, None) => write!(f, "[{}]", items.iter().format(",")),
            Kind::List(items, Some(tail)) => write!(f, "[{}|{tail}]", items.iter().format(",")),
        }
    }
}

static STANDARD: LazyLock<Operators> = LazyLock::new(Operators::standard);

impl Term {
    /// For people: with the standard operators, and the `value` of each variable in its place.
    pub fn readable(&self, value: &dyn Fn(&str) -> String) -> String {
        let all = |terms: &[Term], separator: &str| terms.iter().map(|term| term.readable(value)).join(separator);
        let is_infix =
            |term: &Term| matches!(term.functor(), Some((name, [_, _])) if STANDARD.roles(name).infix.is_some());
        let operand =
            |term: &Term| if is_infix(term) { format!("({})", term.readable(value)) } else { term.readable(value) };
        match &self.kind {
            Kind::Variable(name) => value(name),
            Kind::Chain(operator @ ("," | ";"), parts) => format!("({})", all(parts, operator)),
            Kind::List(items, tail) => {
                format!(
                    "[{}{}]",
                    all(items, ","),
                    tail.as_ref().map_or(String::new(), |tail| format!("|{}", tail.readable(value)))
                )
            }
            Kind::Compound(name, parts) if is_infix(self) => {
                let space = if is_plain_atom(name) { " " } else { "" };
                format!("{}{space}{name}{space}{}", operand(&parts[0]), operand(&parts[1]))
            }
            Kind::Compound(name, parts) if name == "\\+" && parts.len() == 1 => format!("{name}{}", operand(&parts[0])),
            Kind::Compound(name, parts) if !parts.is_empty() => format!("{}({})", quote(name), all(parts, ",")),
            _ => self.to_string(),
        }
    }
}

/// Whether a term can stand beside an operator without brackets.
fn is_simple(term: &Term) -> bool {
    match &term.kind {
        Kind::Number(number) => !number.to_string().starts_with('-'),
        Kind::Compound(name, arguments) => is_plain_atom(name) && (!arguments.is_empty() || !is_operator(name)),
        _ => true,
    }
}

/// Operators of SWI-Prolog, Scryer Prolog, ProbLog and `prolog/asym.pl` that asym's reader lacks.
const FOREIGN_OPERATORS: &str = "public module_transparent meta_predicate volatile thread_local thread_initialization \
    divmod tdiv tnot non_counted_backtracking attribute and or";

/// Whether an atom, quoted or not, needs brackets where it is an operand, in some system that may read it.
pub fn is_operator(atom: &str) -> bool {
    let name = atom.trim_matches('\'').replace("\\\\", "\\");
    let roles = STANDARD.roles(&name);
    roles.prefix.or(roles.infix).is_some()
        || FOREIGN_OPERATORS.split(' ').any(|operator| operator == name)
        || !name.is_empty() && name.chars().all(is_symbol)
}
