//! Goals, arguments and arithmetic, for ProbLog, ISO Prolog and clingo.

use itertools::Itertools;

use super::names::{Naming, application};
use super::{Dialect, Prolog};
use crate::language::program::{Arg, Atom, Comparison, Const, Expression, Formula, Operation, Quantifier, Symbol};
use crate::language::syntax::{decimal, is_operator, is_plain_atom};

impl Prolog<'_> {
    pub(super) fn goals(&self, body: &Formula, naming: &mut Naming) -> Vec<String> {
        body.conjuncts().iter().map(|goal| self.goal(goal, naming)).collect()
    }

    /// Any formula as one goal. Variables that only a negation mentions are bound there anyway.
    fn goal(&self, formula: &Formula, naming: &mut Naming) -> String {
        match (formula, formula.literal()) {
            (_, Some((atom, positive))) => self.literal(atom, positive, naming),
            _ if formula.is_true() => "true".into(),
            _ if formula.is_false() => if self.dialect == Dialect::Asp { "#false" } else { "fail" }.into(),
            (Formula::Not(inner), _) => format!("\\+ {}", self.goal(inner, naming)),
            (Formula::And(_), _) => format!("({})", self.goals(formula, naming).join(", ")),
            (Formula::Quantified(Quantifier::Forall, _, body), _) => {
                format!("\\+ {}", self.goal(&body.normal_form(false), naming))
            }
            _ if formula.children().len() == 1 => self.goal(&formula.children()[0], naming),
            _ => format!("({})", formula.children().iter().map(|part| self.goal(part, naming)).join(" ; ")),
        }
    }

    pub fn literal(&self, atom: &Atom, positive: bool, naming: &mut Naming) -> String {
        let args = atom.args.iter().map(|&arg| self.argument(arg, naming)).collect_vec();
        let operand = |position: usize| {
            if self.dialect != Dialect::Asp && is_operator(&args[position]) {
                format!("({})", args[position])
            } else {
                args[position].clone()
            }
        };
        let asp = self.dialect == Dialect::Asp;
        let goal = match atom.symbol {
            Symbol::Same => {
                return format!(
                    "{} {} {}",
                    operand(0),
                    if positive {
                        "="
                    } else if asp {
                        "!="
                    } else {
                        "\\="
                    },
                    operand(1)
                );
            }
            Symbol::Pred(pred) if asp && args.is_empty() => self.program[pred].name.clone(),
            Symbol::Pred(pred) if asp => application(self.program[pred].name.clone(), args),
            Symbol::Pred(pred) => application(self.program.spelling(pred), args),
            Symbol::Outcome(choice, position) => application(format!("choice_{}_{position}", choice.index()), args),
            Symbol::Builtin(builtin) => {
                let side = |expression| expression_text(expression, &args, 699);
                let goal = match &self.program[builtin].operation {
                    Operation::Compare(comparison, left, right) => {
                        format!("{} {} {}", side(left), self.comparison(*comparison), side(right))
                    }
                    Operation::Order(comparison) if asp => {
                        format!("{} {} {}", operand(0), self.comparison(*comparison), operand(1))
                    }
                    Operation::Order(comparison) => format!("{} @{} {}", operand(0), comparison.name(), operand(1)),
                    Operation::Is(value) => format!("{} {} {}", operand(0), if asp { "=" } else { "is" }, side(value)),
                    Operation::Between(low, high) if asp => {
                        format!("{} = ({})..({})", operand(0), side(low), side(high))
                    }
                    Operation::Between(low, high) => format!("between({},{},{})", side(low), side(high), operand(0)),
                };
                if positive || asp { goal } else { format!("({goal})") }
            }
        };
        if positive { goal } else { format!("{} {goal}", if asp { "not" } else { "\\+" }) }
    }

    fn comparison(&self, comparison: Comparison) -> &'static str {
        match (self.dialect, comparison) {
            (Dialect::Asp, Comparison::AtMost) => "<=",
            (Dialect::Asp, Comparison::Equal) => "=",
            (Dialect::Asp, Comparison::Unequal) => "!=",
            _ => comparison.name(),
        }
    }

    pub fn argument(&self, arg: Arg, naming: &mut Naming) -> String {
        match arg {
            Arg::Var(var) => naming.name(var),
            Arg::Const(constant) if self.dialect == Dialect::Asp => self.asp_constant(constant),
            Arg::Const(constant) => self.program.constants.text(constant),
        }
    }

    /// What clingo has no syntax for becomes a string that holds the Prolog text.
    fn asp_constant(&self, constant: Const) -> String {
        let text = self.program.constants.canonical(constant);
        let is_native = |word: &str| is_plain_atom(word) && word != "not" || word.parse::<i32>().is_ok();
        if text.split(['(', ',', ')']).enumerate().all(|(index, word)| {
            is_native(word) || index > 0 && word.is_empty() && !text.contains("((") && !text.contains(",(")
        }) {
            return text.to_string();
        }
        format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
    }

    /// The probability of one of so many `heads` that are printed together.
    pub(super) fn probability(&self, outcome: &Atom, heads: usize, naming: &mut Naming) -> String {
        let Symbol::Outcome(choice, position) = outcome.symbol else { return String::new() };
        let choice = &self.program[choice];
        if choice.is_flexible() || choice.weights.has_parameter {
            let args = outcome.args.iter().take_while(|_| choice.shows_arguments());
            let args = args.map(|&arg| self.argument(arg, naming)).collect_vec();
            return expression_text(&choice.weights[position as usize], &args, 0);
        }
        let position = position as usize;
        let exact = if heads == choice.heads.len() && choice.is_fit_as_written() {
            choice.weights[position].constant().map(|weight| weight.value())
        } else {
            choice.probabilities(&[], &self.program.constants).ok().map(|mut all| all.swap_remove(position))
        };
        exact.map(|exact| decimal(&exact).unwrap_or_else(|| exact.to_string())).unwrap_or_default()
    }
}

/// An expression with the brackets that it needs where `highest` is the priority allowed.
fn expression_text(expression: &Expression, args: &[String], highest: u16) -> String {
    let bracketed = |text: String, priority: u16| if priority > highest { format!("({text})") } else { text };
    match expression {
        Expression::Number(number) => {
            let text = number.to_string();
            let priority = if text.starts_with('-') { 500 } else { 0 };
            bracketed(text, priority)
        }
        Expression::Argument(position) if args[*position].starts_with('-') => bracketed(args[*position].clone(), 500),
        Expression::Argument(position) => args[*position].clone(),
        Expression::Parameter(parameter) => parameter.text(args),
        Expression::Size(name) => format!("size({})", crate::language::syntax::quote(name)),
        // ProbLog rounds halves to even, and its integer/1 does not round at all.
        Expression::Apply(name, operands) if name == "round" || name == "integer" => {
            let [term, whole] = [500, 999].map(|highest| expression_text(&operands[0], args, highest));
            format!("truncate({term} + sign({whole}) * 0.5)")
        }
        Expression::Apply(name, operands) if name == "float_integer_part" => {
            format!("float(truncate({}))", expression_text(&operands[0], args, 999))
        }
        Expression::Apply(name, operands) => {
            let priority = match name.as_str() {
                "+" | "-" | "/\\" | "\\/" | "xor" => 500,
                "*" | "/" | "//" | "mod" | "rem" | "div" | "<<" | ">>" => 400,
                _ => 0,
            };
            match &operands[..] {
                // The priorities of powers differ between systems, so they get every bracket.
                [base, exponent] if name == "^" || name == "**" => {
                    let [base, exponent] = [base, exponent].map(|side| expression_text(side, args, 0));
                    bracketed(format!("{base} {name} {exponent}"), 600)
                }
                [left, right] if priority > 0 => {
                    let left = expression_text(left, args, priority);
                    bracketed(format!("{left} {name} {}", expression_text(right, args, priority - 1)), priority)
                }
                [only] if priority > 0 => bracketed(format!("{name}({})", expression_text(only, args, 999)), 600),
                [] => name.clone(),
                _ => {
                    format!("{name}({})", operands.iter().map(|operand| expression_text(operand, args, 999)).join(","))
                }
            }
        }
    }
}
