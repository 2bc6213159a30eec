//! Counts and proportions in the random structure.
//!
//! The tuples of an aggregate fall into patterns. One with `d` new individuals stands for about `n^d` tuples, so the
//! patterns with the most new individuals decide, unless none of them can hold:
//!
//! - New individuals use different coins. So if one tuple of a pattern can be a member, endlessly many are.
//! - Once the known atoms have values, the law of large numbers makes a share a conditional probability.
//! - Where no new individual takes part, the known tuples are counted one by one.

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::Zero;
use rustc_hash::FxHashMap;

use super::variables::Variables;
use crate::base::bdd::{Bdd, Diagrams, Fold};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits;
use crate::base::number::odds;
use crate::ground::structure::{Event, Side, Source, Structure, require_values};
use crate::language::program::{Aggregate, Pred, Threshold};
use crate::language::syntax::Number;

/// When a tuple is a member, and when it counts against the members.
pub type Vote = [Bdd; 2];

/// The mean of some votes, as a function of the known atoms.
pub struct Mean<'m, 'a> {
    structure: &'m Structure<'a>,
    variables: &'m Variables<'a>,
    threshold: Threshold,
    /// The anonymous individuals with lower numbers are known.
    first_new: usize,
    /// Where it is above 0, and where it is below, for some values of the open atoms on new individuals.
    signs: FxHashMap<Vec<Vote>, [Bdd; 2]>,
    open: Option<Pred>,
    /// The shares that it has met, and why it is undefined somewhere.
    pub shares: Vec<BigRational>,
    pub faults: Vec<Diagnostic>,
}

pub fn is_new(event: &Event, first_new: usize) -> bool {
    event.args.iter().any(|arg| arg.number().is_some_and(|number| number >= first_new))
}

/// Whether the known tuples meet the threshold.
pub fn counted(diagrams: &Diagrams, threshold: Threshold, votes: &[Vote]) -> Result<Bdd> {
    let mut left = FxHashMap::from_iter([(threshold, diagrams.constant(true))]);
    for [member, against] in votes.iter().rev() {
        let cases = [(member.clone(), 1, 0), (against.clone(), 0, 1), (member.or(against)?.not(), 0, 0)];
        for ((threshold, when), (case, members, others)) in std::mem::take(&mut left).iter().cartesian_product(&cases) {
            let both = when.and(case)?;
            if both.is_satisfiable() {
                let known = left.entry(threshold.after(*members, *others)).or_insert_with(|| both.clone());
                *known = known.or(&both)?;
            }
        }
    }
    Fold::all(diagrams, false, left.into_iter().filter(|(left, _)| left.is_met()).map(|(_, when)| Ok(when)))
}

impl<'m, 'a> Mean<'m, 'a> {
    pub fn new(
        structure: &'m Structure<'a>,
        variables: &'m Variables<'a>,
        threshold: Threshold,
        first_new: usize,
    ) -> Self {
        let (signs, shares, faults) = Default::default();
        Self { structure, variables, threshold, first_new, signs, open: None, shares, faults }
    }

    /// Where the share is above the threshold, within `any`. Where that cannot be said, it is undefined.
    pub fn is_above(&mut self, aggregate: &Aggregate, votes: Vec<Vote>, any: &Bdd, side: Side) -> Result<Bdd> {
        let [above, below] = self.signs(votes)?;
        let (rests_on_open, is_even) = (any.and(&above)?.and(&below)?, any.and_not(&above)?.and_not(&below)?);
        if let Some(open) = self.open.filter(|_| rests_on_open.is_satisfiable()) {
            let name = self.structure.program.indicator(open);
            let message = format!("this share rests on the open predicate {name}, which has no probability");
            self.faults
                .push(Diagnostic::input(message, format!("give it one with --random {name}=0.5")).at(aggregate.span));
        }
        if is_even.is_satisfiable() {
            let share = Number::Real(self.threshold.balance());
            let message = format!("this share tends to its own threshold, {share}, so it has no zero-one law");
            let help = "move the threshold a little, or ask at a finite size, with `asym prob --size N`";
            self.faults.push(Diagnostic::input(message, help).at(aggregate.span));
        }
        if side == Side::Certain { any.and(&above)?.and_not(&below) } else { any.and_not(&below.and_not(&above)?) }
    }

    /// The mean is linear in the probability of each open atom, so its values at 0 and 1 bound it.
    fn signs(&mut self, votes: Vec<Vote>) -> Result<[Bdd; 2]> {
        if let Some(known) = self.signs.get(&votes) {
            return Ok(known.clone());
        }
        let is_case = |level: &_| {
            let variable = self.variables.get(*level);
            !is_new(&variable.event, self.first_new) || self.structure.biases.of(variable).is_none()
        };
        let signs = match votes.iter().flatten().flat_map(Bdd::support).filter(is_case).min() {
            None => self.mean(&votes)?.map(|sign| self.variables.diagrams.constant(sign)),
            Some(level) => {
                let mut given = |value| {
                    let cube = self.variables.diagrams.cube([(level, value)])?;
                    let votes =
                        votes.iter().map(|[a, b]| Ok([a.given(&cube)?, b.given(&cube)?])).collect::<Result<_>>()?;
                    limits::deeper(|| self.signs(votes))
                };
                let ([a, b], [c, d]) = (given(true)?, given(false)?);
                let (event, test) = (&self.variables.get(level).event, self.variables.diagrams.variable(level)?);
                match event.source {
                    Source::Open(pred) if is_new(event, self.first_new) => {
                        self.open = self.open.filter(|_| a == c && b == d).or(Some(pred));
                        [a.or(&c)?, b.or(&d)?]
                    }
                    _ => [test.ite(&a, &c)?, test.ite(&b, &d)?],
                }
            }
        };
        self.structure.limits.check_ground(self.signs.len(), "cases of a proportion")?;
        self.signs.insert(votes, signs.clone());
        Ok(signs)
    }

    /// Whether the share is above the threshold, and whether it is below, for votes on biased coins alone.
    fn mean(&mut self, votes: &[Vote]) -> Result<[bool; 2]> {
        let tosses = votes.iter().flatten().flat_map(Bdd::support).map(|level| self.variables.get(level));
        require_values(self.structure.program, tosses, "the limit of a proportion")?;
        let weights = |level| odds(self.structure.biases.of(self.variables.get(level)).expect("the coin is biased"));
        let mut done = FxHashMap::default();
        let mut total = |part: usize| {
            votes.iter().map(|vote| vote[part].weighted_count(weights, &mut done)).sum::<Result<BigRational>>()
        };
        let (members, against) = (total(0)?, total(1)?);
        if members.is_zero() && against.is_zero() {
            return Ok([false; 2]);
        }
        let (share, balance) = (&members / (&members + against), self.threshold.balance());
        // The probabilities of a sparse limit are rounded.
        let doubt = BigRational::new(u8::from(self.structure.program.is_sparse_limit).into(), 1_000_000_000.into());
        let signs = [share > &balance + &doubt, share < balance - doubt];
        self.shares.push(share);
        Ok(signs)
    }
}
