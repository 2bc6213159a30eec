//! Removes the names of subformulas from the rules, by writing out what they stand for.

use rustc_hash::FxHashMap;

use super::normal_forms::Implication;
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::base::limits;
use crate::language::program::{Arg, Atom, Formula, Literal, Symbol, Var};

/// The one rule for a subformula's truth or falsity, which unfolding writes into its users.
pub struct Unfolding {
    rules: FxHashMap<(Symbol, bool), (Atom, Formula)>,
    pub names: Vec<String>,
    atoms: usize,
}

impl Unfolding {
    /// Takes the implications that conclude something about a subformula.
    pub fn new(implications: Vec<Implication>) -> Self {
        let rule = |Implication { condition, literal: Literal { positive, atom } }| {
            ((atom.symbol, positive), (atom, condition))
        };
        Self { rules: implications.into_iter().map(rule).collect(), names: Vec::new(), atoms: 0 }
    }

    /// The condition under which a formula in negation normal form is certainly true.
    pub fn unfold(
        &mut self,
        formula: &Formula,
        certain: &impl Fn(&Atom, bool) -> Option<Atom>,
        span: Span,
    ) -> Result<Formula> {
        let Some((atom, positive)) = formula.literal() else {
            return formula.try_map_children(|child| self.unfold(child, certain, span));
        };
        self.atoms += 1;
        check_size(self.atoms, span)?;
        let Some((head, condition)) = self.rules.get(&(atom.symbol, positive)).cloned() else {
            return Ok(certain(atom, positive).map_or_else(|| formula.clone(), Formula::from));
        };
        // The rule's other variables are new at each use.
        let mut image: FxHashMap<Var, Arg> = head.variables().zip(atom.args.iter().copied()).collect();
        for var in condition.variables() {
            image.entry(var).or_insert_with(|| {
                self.names.push(self.names[var.index()].clone());
                Arg::var(self.names.len() - 1)
            });
        }
        self.unfold(&condition.substitute(&|var| image[&var]), certain, span)
    }
}

/// Refuses the sentence at `span` if its rules have this many goals.
pub fn check_size(goals: usize, span: Span) -> Result<()> {
    if goals <= limits::FORMULA_ATOMS {
        return Ok(());
    }
    let message = format!("the rules for this sentence have more than the limit of {} goals", limits::FORMULA_ATOMS);
    Err(Diagnostic::limit(message, "split it, or name some of its parts with rules").at(span))
}
