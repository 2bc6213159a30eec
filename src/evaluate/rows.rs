//! A formula's value for all values of one variable at once.

use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::bits::{Bits, Matrix};
use super::{Element, World};
use crate::eliminate::Extension;
use crate::model::Side;
use crate::program::{Arg, Atom, ChoiceId, Const, Formula, Pred, Symbol, Var};

type Elements = SmallVec<[Element; 6]>;

/// Binary choices are remembered up to this domain size, where their two matrices take 16 MiB.
const REMEMBERED_SIZE: usize = 8_192;

/// The random atoms of one world. Each is a hash of the seed, the choice and its arguments, so it
/// costs nothing until it is looked at, and is the same whoever looks and whenever.
pub struct Draws {
    seed: u64,
    /// For each head of a choice, the share of all hashes below which it is picked.
    bounds: FxHashMap<ChoiceId, Vec<u128>>,
    /// Which atoms of a binary outcome were looked at, and which of those hold.
    remembered: FxHashMap<Symbol, [Matrix; 2]>,
}

/// The finaliser of SplitMix64 (Steele, Lea and Flood, 2014).
pub fn mix(state: u64, value: u64) -> u64 {
    let z = (state ^ value.wrapping_mul(0xd1b5_4a32_d192_ed03)).wrapping_add(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

impl Draws {
    pub fn new(seed: u64) -> Self {
        Self { seed, bounds: FxHashMap::default(), remembered: FxHashMap::default() }
    }
}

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
            parts
                .clone()
                .filter(|part| self.goes_by_row(part, var) == by_row)
                .for_each(|part| self.filter(part, env, var, mask, side));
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
        let element = |arg: &Arg| match *arg {
            Arg::Var(var) => env[var.index()],
            Arg::Const(constant) => self.domain.element(constant),
        };
        atom.args.iter().map(element).collect()
    }

    fn constants(&self, args: &[Element]) -> SmallVec<[Option<Const>; 6]> {
        args.iter().map(|&element| self.domain.constant(element)).collect()
    }

    fn atom_holds(&self, symbol: Symbol, args: &[Element], side: Side) -> bool {
        let program = self.schedule.program;
        let undefined = side == Side::Possible;
        match symbol {
            Symbol::Same => args[0] == args[1],
            Symbol::Builtin(builtin) => {
                program[builtin].holds(&self.constants(args), &program.constants).unwrap_or(undefined)
            }
            Symbol::Outcome(choice, head) => {
                self.share(choice, head, args).map_or(undefined, |share| share.contains(&self.draw(choice, args)))
            }
            Symbol::Pred(pred) => {
                self.stored(pred, side).map_or_else(|| self.is_listed(pred, args), |matrix| matrix.contains(args))
            }
        }
    }

    fn is_listed(&self, pred: Pred, args: &[Element]) -> bool {
        let definition = &self.schedule.plan[pred];
        match (self.constants(args).into_iter().collect::<Option<SmallVec<[_; 6]>>>(), definition.extension) {
            (Some(row), _) => definition.table.position(&row).is_some(),
            (None, Extension::Listed(Some(population))) => self.domain.members(population).contains(&args[0]),
            (None, _) => false,
        }
    }

    fn draw(&self, choice: ChoiceId, args: &[Element]) -> u128 {
        args.iter()
            .fold(mix(self.draws.borrow().seed, choice.index() as u64), |state, &arg| mix(state, arg as u64))
            .into()
    }

    /// The hashes for which a choice picks this head; `None` if its probability fails.
    fn share(&self, choice: ChoiceId, head: u32, args: &[Element]) -> Option<std::ops::Range<u128>> {
        let (program, head) = (self.schedule.program, head as usize);
        if let Some(bounds) = self.draws.borrow().bounds.get(&choice) {
            return Some(bounds[head]..bounds[head + 1]);
        }
        let probabilities = program[choice].probabilities(&self.constants(args), &program.constants).ok()?;
        let sums =
            (0..=probabilities.len()).map(|heads| probabilities[..heads].iter().sum::<num_rational::BigRational>());
        let bounds: Vec<_> = sums.map(|sum| ((sum.numer() << 64u8) / sum.denom()).to_u128()).collect::<Option<_>>()?;
        let share = bounds[head]..bounds[head + 1];
        if !program[choice].is_flexible() {
            self.draws.borrow_mut().bounds.insert(choice, bounds);
        }
        Some(share)
    }

    fn filter_atom(&self, atom: &Atom, env: &[Element], var: Var, mask: &mut Bits, side: Side) {
        let (mut args, own) = (self.arguments(atom, env), Arg::Var(var));
        let places: Elements = (0..args.len()).filter(|&place| atom.args[place] == own).collect();
        let is_last = places[..] == [args.len() - 1];
        match atom.symbol {
            Symbol::Same if places.len() == 1 => {
                mask.intersect(Bits::of(self.domain.size(), [args[1 - places[0]]]).words())
            }
            Symbol::Pred(pred) if self.stored(pred, side).is_none() && places.len() == 1 => {
                self.filter_listed(pred, &args, places[0], mask)
            }
            Symbol::Pred(pred) if is_last && let Some(matrix) = self.stored(pred, side) => {
                mask.intersect(matrix.row(matrix.row_number(&args[..args.len() - 1])));
            }
            Symbol::Outcome(choice, head) if is_last && !self.schedule.program[choice].is_flexible() => {
                self.filter_draws(choice, head, &args, mask)
            }
            _ => mask.retain(|value| {
                places.iter().for_each(|&place| args[place] = value);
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
        let mut pattern = self.constants(args);
        pattern[place] = None;
        let is_named = pattern.iter().flatten().count() + 1 == args.len();
        let rows = is_named.then(|| definition.table.matching(&pattern)).into_iter().flatten();
        mask.intersect(Bits::of(self.domain.size(), rows.map(|(_, row)| self.domain.element(row[place]))).words());
    }

    /// A join comes back to the same row of a binary choice again and again, so rows are kept.
    fn filter_draws(&self, choice: ChoiceId, head: u32, args: &[Element], mask: &mut Bits) {
        let (share, size) = (self.share(choice, head, args).unwrap_or_default(), self.domain.size());
        let state = self.draw(choice, &args[..args.len() - 1]) as u64;
        let is_picked = |value: Element| share.contains(&mix(state, value as u64).into());
        if args.len() != 2 || size > REMEMBERED_SIZE {
            return mask.retain(is_picked);
        }
        let mut draws = self.draws.borrow_mut();
        let [seen, picked] = draws
            .remembered
            .entry(Symbol::Outcome(choice, head))
            .or_insert_with(|| [Matrix::new(size, 2), Matrix::new(size, 2)]);
        let mut fresh = mask.clone();
        fresh.subtract(seen.row(args[0]));
        seen.add(args[0], &fresh);
        fresh.retain(is_picked);
        picked.add(args[0], &fresh);
        mask.intersect(picked.row(args[0]));
    }
}
