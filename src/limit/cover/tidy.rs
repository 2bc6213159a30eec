//! What the limit makes needless in a clause that is determinate already.

use std::ops::ControlFlow;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Body, Builder, Cover, Target};
use crate::base::diagnostic::Result;
use crate::ground::structure::Side;
use crate::language::program::{Clause, Formula, Literal, Pred, Symbol};
use crate::limit::stages::Sealed;
use crate::logic::lfp::clause_formula;

/// A clause with more patterns or goals than this is left as it is.
const MOST_PATTERNS: usize = 20_000;
const MOST_GOALS: usize = 64;

impl Builder<'_> {
    /// The body of a clause of `pred` without those goals on `suspect` predicates that follow from
    /// the others, or false if it cannot fire. `None` if nothing changes. What follows without a look
    /// into the `rewritten` predicates was so at every size, and stays as the user wrote it.
    pub fn tidied(
        &mut self,
        pred: Pred,
        clause: &Clause,
        suspect: impl Fn(Pred) -> bool,
        rewritten: &mut FxHashSet<Pred>,
    ) -> Result<Option<Formula>> {
        let mut goals = clause.body.conjuncts().iter().collect_vec();
        let count = goals.len();
        if count > MOST_GOALS || !clause.body.preds().any(&suspect) {
            return Ok(None);
        }
        let target =
            Target { pred, arity: clause.head.len(), values: IndexMap::default(), source: Some((pred, Side::Certain)) };
        let mut cover = Cover::new(&mut self.model, self.dependencies, &self.base, self.patterns.clone(), &target);
        if cover.dies(&premises(clause, goals.iter().copied()), rewritten)? {
            return Ok(Some(Formula::FALSE));
        }
        for at in (0..count).rev() {
            let Some((atom, positive)) = goals[at].literal().filter(|(atom, _)| atom.pred().is_some_and(&suspect))
            else {
                continue;
            };
            let goal = goals.remove(at);
            let opposite = Formula::from(atom.clone().signed(!positive));
            if !cover.dies(&premises(clause, goals.iter().copied().chain([&opposite])), rewritten)? {
                goals.insert(at, goal);
            }
        }
        Ok((goals.len() < count).then(|| Formula::and(goals.into_iter().cloned())))
    }
}

/// The plain literals among `goals`, over the arguments of the head. Leaving out the others is safe,
/// for it can only make a clause seem to fire.
fn premises<'f>(clause: &Clause, goals: impl Iterator<Item = &'f Formula>) -> Body {
    let is_plain = |goal: &&Formula| goal.literal().is_some_and(|(atom, _)| !matches!(atom.symbol, Symbol::Builtin(_)));
    let plain = clause.with_condition(Formula::and(goals.filter(is_plain).cloned()));
    clause_formula(&plain, &clause.head, &mut vec![String::new(); clause.head.len()]).literals().unwrap_or_default()
}

impl Cover<'_, '_> {
    /// Whether `body` holds nowhere, and that is because of the `rewritten` predicates.
    fn dies(&mut self, body: &[Literal], rewritten: &mut FxHashSet<Pred>) -> Result<bool> {
        if self.can_fire(body)? {
            return Ok(false);
        }
        let is_direct = body
            .iter()
            .filter_map(|literal| literal.atom.pred())
            .any(|pred| rewritten.contains(&pred) && !self.model.is_sealed(pred));
        std::mem::swap(&mut self.model.seals.disregarded, rewritten);
        let could_fire = self.can_fire(body);
        std::mem::swap(&mut self.model.seals.disregarded, rewritten);
        Ok(is_direct || could_fire?)
    }

    /// False only if `body` holds nowhere.
    fn can_fire(&mut self, body: &[Literal]) -> Result<bool> {
        let mut seen = 0;
        let flow = self.matches(body, self.has_outsiders(), &mut |cover, _, value| {
            seen += 1;
            let holds = seen > MOST_PATTERNS || cover.model.can_hold(value)?;
            Ok(if holds { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })?;
        Ok(flow.is_break())
    }
}
