//! Counts and proportions in the random structure.
//!
//! The tuples of a tally fall into patterns. One with `d` new individuals stands for about `n^d` tuples, so the
//! patterns with the most new individuals decide, unless none of them can hold:
//!
//! - New individuals use different coins. So if one tuple of a pattern can be a member, endlessly many are.
//! - Once the known atoms have values, the law of large numbers makes a share a conditional probability.
//! - Where no new individual takes part, the known tuples are counted one by one.

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::Zero;
use rustc_hash::FxHashMap;

use super::{Demand, Model};
use crate::base::bdd::{Bdd, Fold};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits;
use crate::base::number::odds;
use crate::ground::structure::{Event, Side, Source};
use crate::language::program::{Individual, Pred, Symbol, Tally, Threshold, Tuple, anonymous_count};
use crate::language::syntax::Number;

/// When a tuple is a member, and when it counts against the members.
type Vote = [Bdd; 2];

/// The sum of some votes, as a function of the known atoms.
struct Poll<'t> {
    holds: Pred,
    tally: &'t Tally,
    /// The anonymous individuals with lower numbers are known.
    first_new: usize,
    /// Where the mean is above 0, and where it is below, for some values of the open atoms on new individuals.
    signs: FxHashMap<Vec<Vote>, [Bdd; 2]>,
    open: Option<Pred>,
}

impl Poll<'_> {
    fn is_new(&self, event: &Event) -> bool {
        event.args.iter().any(|arg| arg.number().is_some_and(|number| number >= self.first_new))
    }
}

impl<'a> Model<'a> {
    pub(super) fn tally(&mut self, holds: Pred, tally: &'a Tally, args: Tuple, side: Side) -> Result<Bdd> {
        let (first_new, mut known, mut patterns) = (anonymous_count(&args), Vec::new(), Vec::new());
        for tuple in self.completions(tally.range(), args)? {
            let member = self.value(Symbol::Pred(tally.member), tuple.clone(), side)?;
            let among = tally.among.map(|among| self.value(Symbol::Pred(among), tuple.clone(), side.opposite()));
            let against = among.map_or(Ok(self.diagrams.constant(false)), |among| among?.and_not(&member))?;
            let news = tuple.into_iter().filter(|each| each.number() >= Some(first_new)).unique().collect_vec();
            match [member, against] {
                vote if !vote.iter().any(Bdd::is_satisfiable) => {}
                vote if news.is_empty() => known.push(vote),
                vote => patterns.push((news, vote)),
            }
        }
        let mut poll = Poll { holds, tally, first_new, signs: FxHashMap::default(), open: None };
        let (mut value, mut undecided) = (self.diagrams.constant(false), self.diagrams.constant(true));
        patterns.sort_by_key(|(news, _)| std::cmp::Reverse(news.len()));
        for patterns in patterns.chunk_by(|a, b| a.0.len() == b.0.len()) {
            let any = self.any_voter(tally, patterns)?.and(&undecided)?;
            let met = if tally.among.is_some() { self.share(&mut poll, patterns, &any, side)? } else { any.clone() };
            (value, undecided) = (value.or(&met)?, undecided.and_not(&any)?);
            if !undecided.is_satisfiable() {
                return Ok(value);
            }
        }
        value.or(&undecided.and(&self.counted(tally.threshold, &known)?)?)
    }

    /// The patterns of the true atoms that begin with `args`, and perhaps others.
    fn completions(&mut self, pred: Pred, args: Tuple) -> Result<Vec<Tuple>> {
        let mut tuples = vec![args];
        while tuples.first().is_some_and(|tuple| tuple.len() < self.structure.plan[pred].arity) {
            for tuple in std::mem::take(&mut tuples) {
                let candidates = self.structure.continuations(pred, &tuple)?;
                let named = candidates.named.into_iter().filter(|&each| !self.symmetry.is_like_anonymous(each));
                let new =
                    candidates.populations.into_iter().map(|own| Individual::anonymous(own, anonymous_count(&tuple)));
                let next = tuple.iter().copied().chain(named.map(Individual::Named)).chain(new).unique();
                tuples.extend(next.map(|next| tuple.iter().copied().chain([next]).collect::<Tuple>()));
                self.structure.limits.check_ground(tuples.len(), "argument patterns")?;
            }
        }
        Ok(tuples)
    }

    /// Whether the known tuples meet the threshold.
    fn counted(&self, threshold: Threshold, votes: &[Vote]) -> Result<Bdd> {
        let mut left = FxHashMap::from_iter([(threshold, self.diagrams.constant(true))]);
        for [member, against] in votes.iter().rev() {
            let cases = [(member.clone(), 1, 0), (against.clone(), 0, 1), (member.or(against)?.not(), 0, 0)];
            for ((threshold, when), (case, members, others)) in
                std::mem::take(&mut left).iter().cartesian_product(&cases)
            {
                let both = when.and(case)?;
                if both.is_satisfiable() {
                    let known = left.entry(threshold.after(*members, *others)).or_insert_with(|| both.clone());
                    *known = known.or(&both)?;
                }
            }
        }
        Fold::all(self.diagrams, false, left.into_iter().filter(|(left, _)| left.is_met()).map(|(_, when)| Ok(when)))
    }

    /// Whether some tuple of these patterns takes part.
    fn any_voter(&mut self, tally: &'a Tally, patterns: &[(Vec<Individual>, Vote)]) -> Result<Bdd> {
        let (mut any, always) = (self.diagrams.constant(false), self.diagrams.constant(true));
        for (news, [member, against]) in patterns {
            let demand = match tally.among {
                _ if news.len() > 1 => Demand::Other(tally),
                None => Demand::Count(tally),
                Some(_) if patterns.len() > 1 => Demand::Other(tally),
                Some(_) => Demand::Share(tally, member.clone()),
            };
            let voter = member.or(against)?;
            self.note_search(demand, news[0], [&voter, &always], true)?;
            any = any.or(&news.iter().try_fold(voter, |voter, &new| self.project(&voter, &always, new))?)?;
        }
        Ok(any)
    }

    /// Where the share is above the threshold, within `any`. Where that cannot be said, it is undefined.
    fn share(&mut self, poll: &mut Poll, patterns: &[(Vec<Individual>, Vote)], any: &Bdd, side: Side) -> Result<Bdd> {
        let mut votes = Vec::new();
        for (_, vote) in patterns {
            let [member, against] = vote.clone().map(|part| self.opened_where(part, |event| poll.is_new(event)));
            votes.push([member?, against?]);
        }
        let [above, below] = self.signs(poll, votes)?;
        let (rests_on_open, is_even) = (any.and(&above)?.and(&below)?, any.and_not(&above)?.and_not(&below)?);
        if let Some(open) = poll.open.filter(|_| rests_on_open.is_satisfiable()) {
            let name = self.structure.program.indicator(open);
            let message = format!("this share rests on the open predicate {name}, which has no probability");
            self.record(
                Diagnostic::input(message, format!("give it one with --random {name}=0.5")).at(poll.tally.span),
            );
        }
        if is_even.is_satisfiable() {
            let share = Number::Real(poll.tally.threshold.balance());
            let message = format!("this share tends to its own threshold, {share}, so it has no zero-one law");
            let help = "move the threshold a little, or ask at a finite size, with `asym prob --size N`";
            self.record(Diagnostic::input(message, help).at(poll.tally.span));
        }
        if side == Side::Certain { any.and(&above)?.and_not(&below) } else { any.and_not(&below.and_not(&above)?) }
    }

    /// The mean is linear in the probability of each open atom, so its values at 0 and 1 bound it.
    fn signs(&mut self, poll: &mut Poll, votes: Vec<Vote>) -> Result<[Bdd; 2]> {
        if let Some(known) = poll.signs.get(&votes) {
            return Ok(known.clone());
        }
        let is_case = |level: &_| {
            let variable = self.variables.get(*level);
            !poll.is_new(&variable.event) || self.structure.parameters.bias(variable).is_none()
        };
        let signs = match votes.iter().flatten().flat_map(Bdd::support).filter(is_case).min() {
            None => self.mean(poll, &votes)?.map(|sign| self.diagrams.constant(sign)),
            Some(level) => {
                let mut given = |value| {
                    let cube = self.diagrams.cube([(level, value)])?;
                    let votes =
                        votes.iter().map(|[a, b]| Ok([a.given(&cube)?, b.given(&cube)?])).collect::<Result<_>>()?;
                    limits::deeper(|| self.signs(poll, votes))
                };
                let ([a, b], [c, d]) = (given(true)?, given(false)?);
                let (event, test) = (&self.variables.get(level).event, self.diagrams.variable(level)?);
                match event.source {
                    Source::Open(pred) if poll.is_new(event) => {
                        poll.open = poll.open.filter(|_| a == c && b == d).or(Some(pred));
                        [a.or(&c)?, b.or(&d)?]
                    }
                    _ => [test.ite(&a, &c)?, test.ite(&b, &d)?],
                }
            }
        };
        self.structure.limits.check_ground(poll.signs.len(), "cases of a proportion")?;
        poll.signs.insert(votes, signs.clone());
        Ok(signs)
    }

    /// Whether the share is above the threshold, and whether it is below, for votes on biased coins alone.
    fn mean(&mut self, poll: &Poll, votes: &[Vote]) -> Result<[bool; 2]> {
        let weights =
            |level| odds(self.structure.parameters.bias(self.variables.get(level)).expect("the coin is biased"));
        let mut done = FxHashMap::default();
        let mut total = |part: usize| {
            votes.iter().map(|vote| vote[part].weighted_count(weights, &mut done)).sum::<Result<BigRational>>()
        };
        let (members, against) = (total(0)?, total(1)?);
        if members.is_zero() && against.is_zero() {
            return Ok([false; 2]);
        }
        let (share, balance) = (&members / (&members + against), poll.tally.threshold.balance());
        let signs = [share > balance, share < balance];
        self.shares.insert((poll.holds, share));
        Ok(signs)
    }
}
