//! A normal program as text, for ProbLog or for clingo.

use itertools::Itertools;
use num_traits::ToPrimitive;

use super::Normal;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::language::print::{Dialect, Prolog, comment};
use crate::language::program::{Builtin, Clause, Const, Expression, Operation, Program, Symbol};
use crate::language::syntax::{Number, is_plain_atom};

impl Normal {
    fn header(&self) -> String {
        let words = format!(
            "For a finite domain: the {} constants of the input, with its listed facts. After changing either, generate this again.",
            self.domain.len()
        );
        comment(&words)
    }

    pub fn problog(&self) -> String {
        self.header() + &Prolog::new(&self.program).listing(&self.preds)
    }

    /// Open predicates are left for the user to add, as facts or as choice rules.
    pub fn asp(&mut self) -> Result<String> {
        let largest = largest_number(&self.program, &self.domain);
        for clause in self.preds.iter().flat_map(|&pred| &self.program[pred].clauses) {
            expressible(&self.program, clause, largest)?;
        }
        let mut text = self.header();
        let open = Prolog::new(&self.program).open(&self.preds);
        for &pred in self.preds.iter().chain(&open) {
            let name = &self.program[pred].name;
            if !is_plain_atom(name) || name == "not" {
                let stem = format!("p_{}", name.replace(|c: char| !c.is_ascii_alphanumeric(), "_"));
                let old = self.program.indicator(pred);
                self.program.rename(pred, &stem);
                text += &format!("% {} is {old}.\n", self.program.indicator(pred));
            }
        }
        let directives = |name: &str, preds: Vec<_>| {
            preds.into_iter().map(|pred| format!("#{name} {}.\n", self.program.indicator(pred))).join("")
        };
        let empty = self.preds.iter().chain(&open).copied().filter(|&pred| self.program[pred].clauses.is_empty());
        text += &Prolog { program: &self.program, dialect: Dialect::Asp }.listing(&self.preds);
        Ok(text + &directives("defined", empty.collect()) + &directives("show", [&self.shown[..], &open].concat()))
    }
}

/// Refuses what clingo lacks, or would read differently. No number in the program is further from 0
/// than `largest`.
fn expressible(program: &Program, clause: &Clause, largest: Result<f64, Const>) -> Result<()> {
    if let Some(choice) = clause.choice() {
        return Err(Diagnostic::input("clingo has no probabilities", "use --format problog, or remove the annotation")
            .at(program[choice].span));
    }
    for (atom, positive) in clause.body.atoms() {
        let Symbol::Builtin(builtin) = atom.symbol else { continue };
        let Builtin { operation, span } = &program[builtin];
        let refusal = |message: String| {
            Diagnostic::input(message, "keep to +, - and * on small integers, or use --format problog").at(*span)
        };
        let largest = largest.map_err(|constant| {
            refusal(format!(
                "clingo cannot compute with {}: it has only integers of 32 bits",
                program.constants.text(constant)
            ))
        })?;
        let is_shared = !matches!(operation, Operation::Order(_)) && (positive || !program[builtin].is_range());
        let bounds =
            program[builtin].expressions().into_iter().map(|side| bound(side, largest)).collect::<Option<Vec<_>>>();
        match bounds.filter(|_| is_shared) {
            None => return Err(refusal("clingo would not read this goal as Prolog does".into())),
            Some(bounds) if bounds.iter().any(|&bound| bound > i32::MAX.into()) => {
                return Err(refusal("this goal could exceed the 32 bits of clingo's integers".into()));
            }
            Some(_) => {}
        }
    }
    Ok(())
}

/// How far from 0 the value and each step towards it can be, if clingo has all its functions.
fn bound(expression: &Expression, largest: f64) -> Option<f64> {
    match expression {
        Expression::Number(Number::Integer(n)) => n.magnitude().to_f64(),
        Expression::Number(Number::Real(_)) | Expression::Size(_) | Expression::Parameter(_) => None,
        Expression::Argument(_) => Some(largest),
        Expression::Apply(name, operands) => {
            let bounds = operands.iter().map(|operand| Some(bound(operand, largest)?.max(1.0)));
            match (name.as_str(), operands.len()) {
                ("+", 2) | ("-", _) => bounds.sum(),
                ("*", 2) => bounds.product(),
                _ => None,
            }
        }
    }
}

/// The greatest magnitude of the numbers, or one that clingo cannot write.
fn largest_number(program: &Program, domain: &[Const]) -> Result<f64, Const> {
    domain.iter().try_fold(0.0, |largest: f64, &constant| match program.constants.number(constant).as_deref() {
        None => Ok(largest),
        Some(Number::Integer(n)) => n.to_i32().map(|n| largest.max(f64::from(n).abs())).ok_or(constant),
        Some(Number::Real(_)) => Err(constant),
    })
}
