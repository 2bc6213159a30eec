//! A formula's value for all values of one variable at once.

use smallvec::SmallVec;

use super::bits::Bits;
use super::{Element, World};
use crate::base::runtime;
use crate::ground::structure::Side;
use crate::language::program::{Arg, Atom, Formula, Pred, Symbol, Var};

type Elements = SmallVec<[Element; 6]>;

impl World<'_> {
    /// The truth value of a formula whose free variables all have values.
    pub fn holds(&self, formula: &Formula, env: &mut [Element], side: Side) -> bool {
        match formula {
            Formula::Atom(atom) => self.atom_holds(atom.symbol, &self.arguments(atom, env), side),
            Formula::Not(inner) => !self.holds(inner, env, side.opposite()),
            Formula::And(parts) => parts.iter().all(|part| self.holds(part, env, side)),
            Formula::Or(parts) => parts.iter().any(|part| self.holds(part, env, side)),
            Formula::Quantified(_, vars, body) => self.has_witness(body, env, vars[0], &self.everyone, side),
        }
    }

    /// Tries a few candidates one by one first, for in a dense world one of them will do.
    fn has_witness(&self, body: &Formula, env: &mut [Element], var: Var, candidates: &Bits, side: Side) -> bool {
        runtime::checkpoint();
        let quick = candidates.iter().take(8).any(|candidate| {
            env[var.index()] = candidate;
            self.holds(body, env, side)
        });
        quick || {
            let mut witnesses = candidates.clone();
            self.filter(body, env, var, &mut witnesses, side);
            !witnesses.is_empty()
        }
    }

    /// Keeps in `mask` the values of `var` that make the formula true.
    pub fn filter(&self, formula: &Formula, env: &mut [Element], var: Var, mask: &mut Bits, side: Side) {
        runtime::checkpoint();
        match formula {
            _ if mask.is_empty() => {}
            _ if !formula.mentions(var) => {
                if !self.holds(formula, env, side) {
                    mask.clear();
                }
            }
            Formula::Atom(atom) => self.filter_atom(atom, env, var, mask, side),
            Formula::Not(inner) => {
                let mut excluded = mask.clone();
                self.filter(inner, env, var, &mut excluded, side.opposite());
                mask.subtract(excluded.words());
            }
            Formula::And(parts) => self.filter_all(parts.iter(), env, var, mask, side),
            Formula::Or(parts) => {
                let mut open = mask.clone();
                for part in parts {
                    let mut found = open.clone();
                    self.filter(part, env, var, &mut found, side);
                    open.subtract(found.words());
                }
                mask.subtract(open.words());
            }
            Formula::Quantified(_, vars, body) => self.join(body, vars[0], env, var, mask, side),
        }
    }

    /// Whole rows first, so that what is drawn or tested one by one is left the fewest values.
    fn filter_all<'f>(
        &self,
        parts: impl Iterator<Item = &'f Formula> + Clone,
        env: &mut [Element],
        var: Var,
        mask: &mut Bits,
        side: Side,
    ) {
        for by_row in [true, false] {
            for part in parts.clone().filter(|part| self.goes_by_row(part, var) == by_row) {
                self.filter(part, env, var, mask, side);
            }
        }
    }

    fn goes_by_row(&self, formula: &Formula, var: Var) -> bool {
        formula.literal().is_some_and(|(atom, _)| match (atom.symbol, atom.args.split_last()) {
            (Symbol::Pred(pred), Some((_, leading))) => {
                !leading.contains(&Arg::Var(var)) || self.stored(pred, Side::Certain).is_none()
            }
            (Symbol::Same, _) => true,
            _ => !formula.mentions(var),
        })
    }

    /// `exists witness (body)`, by a loop over the witnesses or over the values, whichever is less.
    fn join(&self, body: &Formula, witness: Var, env: &mut [Element], var: Var, mask: &mut Bits, side: Side) {
        let goals = |linking: bool| body.conjuncts().iter().filter(move |goal| goal.mentions(var) == linking);
        let mut candidates = self.everyone.clone();
        self.filter_all(goals(false), env, witness, &mut candidates, side);
        let cost = |of: Var| if goals(true).all(|goal| self.goes_by_row(goal, of)) { 1 } else { 32 };
        if candidates.count() * cost(var) > mask.count() * cost(witness) && cost(witness) < cost(var) {
            return mask.retain(|value| {
                env[var.index()] = value;
                self.has_witness(body, env, witness, &candidates, side)
            });
        }
        let mut open = mask.clone();
        for candidate in candidates.iter() {
            env[witness.index()] = candidate;
            let mut found = open.clone();
            self.filter_all(goals(true), env, var, &mut found, side);
            open.subtract(found.words());
            if open.is_empty() {
                break;
            }
        }
        mask.subtract(open.words());
    }

    fn arguments(&self, atom: &Atom, env: &[Element]) -> Elements {
        atom.args.iter().map(|&arg| self.domain.value(arg, env)).collect()
    }

    fn atom_holds(&self, symbol: Symbol, args: &[Element], side: Side) -> bool {
        let Symbol::Pred(pred) = symbol else {
            let value = self.draws.borrow_mut().holds(self.schedule.program, self.domain, symbol, args);
            return value.unwrap_or(side == Side::Possible);
        };
        self.stored(pred, side).map_or_else(|| self.is_listed(pred, args), |matrix| matrix.contains(args))
    }

    fn is_listed(&self, pred: Pred, args: &[Element]) -> bool {
        self.domain.is_listed(&self.schedule.plan[pred], args)
    }

    fn filter_atom(&self, atom: &Atom, env: &[Element], var: Var, mask: &mut Bits, side: Side) {
        let mut args = self.arguments(atom, env);
        let own = Arg::Var(var);
        let places: Elements = (0..args.len()).filter(|&place| atom.args[place] == own).collect();
        let is_last = places[..] == [args.len() - 1];
        match (atom.symbol, atom.pred().and_then(|pred| self.stored(pred, side))) {
            (Symbol::Same, _) if places.len() == 1 => {
                mask.intersect(Bits::of(self.domain.size(), [args[1 - places[0]]]).words());
            }
            (Symbol::Pred(pred), None) if places.len() == 1 => {
                self.filter_listed(pred, &args, places[0], mask);
            }
            (_, Some(matrix)) if is_last => {
                mask.intersect(matrix.row(matrix.row_number(&args[..args.len() - 1])));
            }
            (Symbol::Outcome(choice, head), _) if is_last && !self.schedule.program[choice].is_flexible() => {
                self.draws.borrow_mut().filter(self.schedule.program, self.domain, (choice, head), &args, mask);
            }
            _ => mask.retain(|value| {
                for &place in &places {
                    args[place] = value;
                }
                self.atom_holds(atom.symbol, &args, side)
            }),
        }
    }

    fn filter_listed(&self, pred: Pred, args: &[Element], place: usize, mask: &mut Bits) {
        let definition = &self.schedule.plan[pred];
        if args.len() == 1 {
            let mut sets = self.listed_sets.borrow_mut();
            let all = || {
                Bits::of(
                    self.domain.size(),
                    (0..self.domain.size()).filter(|&element| self.is_listed(pred, &[element])),
                )
            };
            return mask.intersect(sets.entry(pred).or_insert_with(all).words());
        }
        let mut pattern = self.domain.constants(args);
        pattern[place] = None;
        let is_named = pattern.iter().flatten().count() + 1 == args.len();
        let rows = is_named.then(|| definition.table.matching(&pattern)).into_iter().flatten();
        mask.intersect(Bits::of(self.domain.size(), rows.map(|(_, row)| self.domain.element(row[place]))).words());
    }
}
