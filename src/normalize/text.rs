//! A normal program as text, for ProbLog or for clingo.

use itertools::Itertools;

use super::Normal;
use crate::diagnostic::{Diagnostic, Result};
use crate::print::{Dialect, Prolog, comment};
use crate::program::{Clause, Expression, Operation, Program, Symbol};
use crate::syntax::{Number, is_plain_atom};

impl Normal {
    fn header(&self) -> String {
        let words = format!(
            "For a finite domain: the {} constants of the input, with its listed facts. After changing either, generate this again.",
            self.domain_size
        );
        comment(&words)
    }

    pub fn problog(&self) -> String {
        self.header() + &Prolog::new(&self.program).listing(&self.preds)
    }

    /// Open predicates are left for the user to add, as facts or as choice rules.
    pub fn asp(mut self) -> Result<String> {
        for clause in self.preds.iter().flat_map(|&pred| &self.program[pred].clauses) {
            expressible(&self.program, clause)?;
        }
        let mut text = self.header();
        let open = Prolog::new(&self.program).open(&self.preds);
        for &pred in self.preds.iter().chain(&open) {
            let name = &self.program[pred].name;
            if !is_plain_atom(name) || name == "not" {
                let stem = format!("p_{}", name.replace(|c: char| !c.is_ascii_alphanumeric(), "_"));
                let old = self.program.indicator(pred);
                let fresh = self.program.declare_fresh(&stem, 0);
                self.program[pred].name = self.program[fresh].name.clone();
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

/// Refuses what clingo lacks, or would read differently.
fn expressible(program: &Program, clause: &Clause) -> Result<()> {
    fn is_plain(expression: &Expression) -> bool {
        match expression {
            Expression::Number(number) => matches!(number, Number::Integer(n) if i32::try_from(n).is_ok()),
            Expression::Argument(_) => true,
            Expression::Apply(name, operands) => {
                matches!((name.as_str(), operands.len()), ("+" | "*", 2) | ("-", _)) && operands.iter().all(is_plain)
            }
        }
    }
    if let Some(choice) = clause.choice() {
        return Err(Diagnostic::input("clingo has no probabilities", "use --format problog, or remove the annotation")
            .at(program[choice].span));
    }
    for (atom, positive) in clause.body.atoms() {
        let Symbol::Builtin(builtin) = atom.symbol else { continue };
        let is_shared = match &program[builtin].operation {
            Operation::Compare(_, left, right) => is_plain(left) && is_plain(right),
            Operation::Is(value) => is_plain(value),
            Operation::Between(low, high) => positive && is_plain(low) && is_plain(high),
            Operation::Order(_) => false,
        };
        if !is_shared {
            let help = "keep to +, - and * on small integers, or use --format problog";
            return Err(
                Diagnostic::input("clingo would not read this goal as Prolog does", help).at(program[builtin].span)
            );
        }
    }
    Ok(())
}
