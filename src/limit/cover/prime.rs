//! Prime implicants of one diagram, in the atoms of the user's program.

use itertools::Itertools;

use super::{Body, Cover};
use crate::base::bdd::{Bdd, Level};
use crate::base::diagnostic::Result;
use crate::ground::structure::Event;
use crate::language::program::{Arg, Atom, Individual, Literal, Tuple};

impl Cover<'_, '_> {
    /// The atom for one outcome of an event, over the arguments of `pattern` where it can be.
    pub(super) fn lifted(&self, event: &Event, position: usize, pattern: &[Individual]) -> Atom {
        let (symbol, args) = self.base.outcome(event, position);
        let arg = |individual: &Individual| {
            pattern.iter().position(|slot| slot == individual).map(Arg::var).or(individual.constant().map(Arg::Const))
        };
        Atom { symbol, args: args.iter().filter_map(arg).collect() }
    }

    /// A prime implicant of `value` that contains `path`, and its diagram.
    pub(super) fn prime(&mut self, path: &[(Level, bool)], value: &Bdd, pattern: &Tuple) -> Result<(Body, Bdd)> {
        // For each event: the outcome on the path, then all the outcomes that it rules out.
        let mut literals = Vec::new();
        let mut disjunctions = Vec::new();
        for (event, tosses) in &path
            .iter()
            .map(|&(level, up)| (self.model.variables.get(level), up))
            .chunk_by(|(variable, _)| variable.event.clone())
        {
            let tosses = tosses.collect_vec();
            let heads =
                (0..tosses[0].0.coins.len()).map(|position| self.lifted(&event, position, pattern)).collect_vec();
            let picked = tosses.iter().find(|(_, up)| *up).map(|(variable, _)| variable.position);
            let ruled_out = |position: &usize| {
                picked.map_or_else(
                    || tosses.iter().any(|(variable, _)| variable.position == *position),
                    |picked| picked != *position,
                )
            };
            literals.extend(picked.map(|position| heads[position].clone().signed(true)));
            literals.extend((0..heads.len()).filter(ruled_out).map(|position| heads[position].clone().signed(false)));
            if heads.len() > 1 {
                disjunctions.push(heads);
            }
        }
        let whole = self.conjunction(&literals, pattern)?;
        if disjunctions.is_empty() && whole == *value {
            return Ok((literals, whole));
        }
        let meanings = literals.iter().map(|literal| self.meaning(literal, pattern)).collect::<Result<Vec<_>>>()?;
        let mut later = vec![self.model.diagrams.constant(true)];
        for meaning in meanings.iter().skip(1).rev() {
            later.push(meaning.and(&later[later.len() - 1])?);
        }
        let mut kept = Vec::new();
        let mut cube = self.model.diagrams.constant(true);
        for ((literal, meaning), later) in literals.into_iter().zip(meanings).zip(later.into_iter().rev()) {
            if !cube.and(&later)?.implies(value)? {
                cube = cube.and(&meaning)?;
                kept.push(literal);
            }
        }
        for heads in disjunctions {
            self.name_remaining_head(&mut kept, heads, pattern)?;
        }
        Ok((kept, cube))
    }

    /// Ruling out all heads of a disjunction but one is better said by naming that one.
    fn name_remaining_head(&mut self, body: &mut Body, heads: Vec<Atom>, pattern: &Tuple) -> Result<()> {
        let is_own = |literal: &Literal| heads.contains(&literal.atom);
        let said = self.conjunction(body.iter().filter(|literal| is_own(literal)), pattern)?;
        for head in &heads {
            let head = head.clone().signed(true);
            if self.meaning(&head, pattern)? == said && body.iter().any(is_own) {
                body.retain(|literal| !is_own(literal));
                body.push(head);
                break;
            }
        }
        Ok(())
    }
}
