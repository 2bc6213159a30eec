//! New clauses in the place of some of a predicate's own, beside those that stay.

use std::rc::Rc;

use itertools::Itertools;

use super::{Body, Builder, Cover, Target};
use crate::base::diagnostic::Result;
use crate::ground::structure::Patterns;
use crate::language::program::{Arg, Clause, Names, Pred, Symbol};
use crate::logic::lfp::argument_names;

/// What is to change in one predicate. Its clauses go by their numbers.
pub struct Revision {
    /// What a new clause may derive: the predicate itself, or a copy with only the clauses that change.
    pub whole: Pred,
    /// The clauses that stay and are part of the whole, each with a body that says when it fires.
    pub kept: Vec<(usize, Body)>,
    /// The clauses that change. All but the last have a predicate with that clause alone, and the
    /// last gets what is left of the whole.
    pub changed: Vec<usize>,
    pub parts: Vec<Pred>,
}

impl Builder<'_> {
    /// Replaces the clauses of `pred` that must change, and returns the helpers that this took.
    pub fn revise(&mut self, pred: Pred, revision: &Revision) -> Result<Vec<Pred>> {
        let old = &self.program[pred].clauses;
        let (mut parts, patterns) = self.targets(&[&revision.parts[..], &[revision.whole]].concat())?;
        let mut whole = parts.pop().expect("the whole is the last target");
        // Sealed atoms can hide that a part lies within the whole.
        for (pattern, value) in parts.iter().flat_map(|part| &part.values) {
            let both = whole.values.get(pattern).map_or(Ok(value.clone()), |own| own.or(value))?;
            whole.values.insert(pattern.clone(), both);
        }
        let mut cover = Cover::new(&mut self.model, self.dependencies, &self.base, patterns, &whole);
        let mut origins = Vec::new();
        for (number, body) in &revision.kept {
            cover.add(body.clone())?;
            origins.push(*number);
        }
        let kept = origins.len();
        for (&number, part) in revision.changed.iter().zip(parts.iter().chain([&whole])) {
            cover.add_missing(part)?;
            origins.resize(cover.clauses.len(), number);
        }
        let new = cover.needed(kept..origins.len(), |_| true)?;
        // In a recursion, the base case goes if the new clauses say more.
        let has_one_head = |clause: &Clause| clause.choice().is_none_or(|choice| self.program[choice].heads.len() == 1);
        let optional = (0..kept).filter(|&at| self.dependencies.is_recursive(pred) && has_one_head(&old[origins[at]]));
        let bases = cover.needed(optional, |other| other >= kept && new[other])?;

        let (bodies, helpers) = (cover.clauses, cover.helpers);
        let names = |number: usize| Names::from(argument_names(whole.arity, [&old[number]].into_iter().chain(old)));
        let named = self.install_helpers(pred, helpers, &names(revision.changed[0]));
        let mut clauses = old.iter().map(|clause| vec![clause.clone()]).collect_vec();
        for number in revision.changed.iter().copied().chain((0..kept).filter(|&at| !bases[at]).map(|at| origins[at])) {
            clauses[number].clear();
        }
        for ((mut body, number), _) in bodies.into_iter().zip(origins).zip(new).skip(kept).filter(|(_, new)| *new) {
            let place =
                |symbol| old[number].body.atoms().position(|(atom, _)| atom.symbol == symbol).unwrap_or(usize::MAX);
            body.sort_by_cached_key(|literal| {
                (matches!(literal.atom.symbol, Symbol::Outcome(..)), place(literal.atom.symbol))
            });
            let clause = self.clause(&Arg::parameters(whole.arity), body, &named, &names(number));
            clauses[number].push(Clause { span: old[number].span, ..clause });
        }
        self.output[pred].clauses = clauses.concat();
        Ok(named)
    }

    /// What is certain of each predicate, over patterns that suit them all.
    fn targets(&mut self, preds: &[Pred]) -> Result<(Vec<Target>, Rc<Patterns>)> {
        let mut patterns = self.patterns.clone();
        let mut targets = Vec::new();
        while let Some(&pred) = preds.get(targets.len()) {
            let ([certain, _], finer) = Target::of(&mut self.model, patterns.clone(), pred)?;
            if Rc::ptr_eq(&finer, &patterns) || targets.is_empty() {
                targets.push(certain);
            } else {
                targets.clear();
            }
            patterns = finer;
        }
        Ok((targets, patterns))
    }
}
