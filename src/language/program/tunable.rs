//! What `t(_)` means in a program that is printed.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Key, Origin, Parameter, Pred, Program};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::language::syntax::quote;

impl Program {
    /// Each `t(_)` in a text is a parameter of its own. So one that the clauses of `preds` have in several places gets
    /// its name there, or its value if it has one. Returns a note on that.
    pub fn name_repeated_tunables(&mut self, preds: &[Pred]) -> Result<Option<Diagnostic>> {
        let printed = preds.iter().flat_map(|&pred| &self[pred].clauses).filter_map(|clause| clause.choice());
        let printed = printed.filter(|&choice| self[choice].weights.has_parameter).unique().collect_vec();
        let tunable =
            || printed.iter().flat_map(|&choice| self[choice].weights.parameters()).filter(|each| each.is_tunable());
        let repeated = tunable().duplicates_by(|each| each.number).cloned().collect_vec();
        let numbers: FxHashSet<_> = repeated.iter().map(|each| each.number).collect();
        let is_lost = |each: &&Parameter| {
            each.keys().iter().any(|key| numbers.contains(&each.number) || matches!(key, Key::Text(_)))
        };
        if let Some(keyed) = tunable().find(is_lost) {
            let message =
                "this has a value for each of its keys, and the clauses that are printed for it cannot say so";
            let help = format!("write `t(_)`, or give all instances one value with --set {}=0.5", keyed.name);
            return Err(Diagnostic::input(message, help).at(keyed.span));
        }
        let named = |each: &Parameter| {
            let origin = if each.is_open { Origin::Symbol(quote(&each.name)) } else { Origin::Number };
            numbers.contains(&each.number).then(|| Parameter { origin, ..each.clone() })
        };
        let mut changed = FxHashSet::default();
        for choice in printed {
            let weights = &mut self.choices[choice.index()].weights;
            if weights.parameters().any(|each| numbers.contains(&each.number)) {
                *weights = weights.map_parameters(&named);
                changed.insert(choice);
            }
        }
        for &pred in preds {
            for clause in &mut self[pred].clauses {
                clause.as_written &= clause.choice().is_none_or(|choice| !changed.contains(&choice));
            }
        }
        let names = repeated.iter().map(|each| &each.name).join(", ");
        let message =
            format!("these stand in several clauses now, where each `t(...)` would be learned apart: {names}");
        let note = Diagnostic::note(message, "they are printed by name, or by value if they have one");
        Ok(repeated.first().map(|first| note.at(first.span)))
    }
}
