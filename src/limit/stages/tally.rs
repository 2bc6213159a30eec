//! The votes of a count or a proportion.

use itertools::Itertools;

use super::shares::{Mean, Vote, counted, is_new};
use super::{Demand, Model};
use crate::base::bdd::Bdd;
use crate::base::diagnostic::Result;
use crate::ground::structure::Side;
use crate::language::program::{Aggregate, Individual, Pred, Symbol, Threshold, Tuple, anonymous_count};

impl Model<'_> {
    pub(super) fn tally(&mut self, tally: &Aggregate, threshold: Threshold, args: Tuple, side: Side) -> Result<Bdd> {
        let (first_new, mut known, mut patterns) = (anonymous_count(&args), Vec::new(), Vec::new());
        for tuple in self.completions(tally.range(), args)? {
            let member = self.value(Symbol::Pred(tally.member()), tuple.clone(), side)?;
            let among =
                tally.is_proportion().then(|| self.value(Symbol::Pred(tally.range()), tuple.clone(), side.opposite()));
            let against = among.map_or(Ok(self.diagrams.constant(false)), |among| among?.and_not(&member))?;
            let news = tuple.into_iter().filter(|each| each.number() >= Some(first_new)).unique().collect_vec();
            match [member, against] {
                vote if !vote.iter().any(Bdd::is_satisfiable) => {}
                vote if news.is_empty() => known.push(vote),
                vote => patterns.push((news, vote)),
            }
        }
        let (mut value, mut undecided) = (self.diagrams.constant(false), self.diagrams.constant(true));
        patterns.sort_by_key(|(news, _)| std::cmp::Reverse(news.len()));
        for patterns in patterns.chunk_by(|a, b| a.0.len() == b.0.len()) {
            let any = self.any_voter(tally, threshold, patterns)?.and(&undecided)?;
            let met = if tally.is_proportion() {
                let opened = |(_, vote): &(_, Vote)| {
                    let [member, against] =
                        vote.clone().map(|part| self.opened_where(part, |event| is_new(event, first_new)));
                    Ok([member?, against?])
                };
                let votes = patterns.iter().map(opened).collect::<Result<_>>()?;
                let mut mean = Mean::new(&self.structure, &self.variables, threshold, first_new);
                let met = mean.is_above(tally, votes, &any, side)?;
                let Mean { shares, faults, .. } = mean;
                self.shares.extend(shares.into_iter().map(|share| (tally.holds, share)));
                faults.into_iter().for_each(|fault| self.record(fault));
                met
            } else {
                any.clone()
            };
            (value, undecided) = (value.or(&met)?, undecided.and_not(&any)?);
            if !undecided.is_satisfiable() {
                return Ok(value);
            }
        }
        value.or(&undecided.and(&counted(self.diagrams, threshold, &known)?)?)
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

    /// Whether some tuple of these patterns takes part.
    fn any_voter(
        &mut self,
        tally: &Aggregate,
        threshold: Threshold,
        patterns: &[(Vec<Individual>, Vote)],
    ) -> Result<Bdd> {
        let (mut any, always) = (self.diagrams.constant(false), self.diagrams.constant(true));
        for (news, [member, against]) in patterns {
            let demand = match tally.is_proportion() {
                is_proportion if news.len() > 1 || is_proportion && patterns.len() > 1 => Demand::Other(tally.span),
                true => Demand::Share(tally.span, threshold, member.clone()),
                false => Demand::Count(tally.span, threshold),
            };
            let voter = member.or(against)?;
            self.note_search(demand, news[0], [&voter, &always], true)?;
            any = any.or(&news.iter().try_fold(voter, |voter, &new| self.project(&voter, &always, new))?)?;
        }
        Ok(any)
    }
}
