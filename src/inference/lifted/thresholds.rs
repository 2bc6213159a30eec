//! A stage with counts or proportions: the senders of each message are shared out among what they can say.

use indexmap::IndexMap;
use itertools::Itertools;

use super::approximate::Approximate;
use super::multinomial::{Multinomial, draw};
use super::theory::SELECTOR;
use super::types::{Message, Set, Type, Types, Update, add};
use super::work::{Counted, Stop};
use crate::language::program::Threshold;

/// With fewer senders, it is cheap to try each number of members with each number of others.
const MANY_SENDERS: u64 = 200;

/// For each quantifier, whether a speaker is a member, and whether it counts against the members.
type Votes = Vec<[bool; 2]>;

impl<N: Approximate> Types<'_, '_, N> {
    pub fn has_threshold(&self, stage: usize) -> bool {
        self.quantifiers(stage).any(|(.., each)| each.threshold.is_some())
    }

    /// For each set of the listener's quantifiers, or else of the flags, the chance that the update makes just those
    /// true. An error in a chance can move the total by `stake` times as much.
    pub fn tallied(
        &mut self,
        listener: Option<Type>,
        stage: usize,
        updates: &[Update],
        stake: &N,
    ) -> Counted<Vec<(Set, N)>> {
        let set = listener.map_or(self.flags(stage), |listener| self.listening(listener, stage));
        if set == 0 {
            return Ok(vec![(0, N::one())]);
        }
        let heard = self.quantifiers(stage).filter(|(bit, ..)| set & bit != 0);
        let (bits, start): (Vec<_>, Vec<_>) =
            heard.map(|(bit, _, each)| (bit, each.threshold.unwrap_or(Threshold::count(1)))).unzip();
        let mut rests = IndexMap::from([(start, stake.clone())]);
        let updates = updates.iter().filter(|each| each.to != Message::SILENT).collect_vec();
        for &&Update { to: message, senders, .. } in &updates {
            let votes = self.votes(listener, message, set)?;
            if let ([bit], [_], 3, MANY_SENDERS..) = (&bits[..], &updates[..], votes.len(), senders) {
                let [unmet, met] = self.along_the_threshold(rests.keys()[0][0], &votes, senders, stake)?;
                return Ok(vec![(0, unmet.div(stake)), (*bit, met.div(stake))]);
            }
            let law = Multinomial::new(votes)?;
            for (left, mass) in std::mem::take(&mut rests) {
                draw(self.wmc.work, &[(&law, senders)], mass, &mut |drawn, mass| {
                    let count = |at: usize, side: usize| {
                        drawn.iter().filter(|(votes, _)| votes[at][side]).map(|each| each.1).sum()
                    };
                    let left =
                        left.iter().enumerate().map(|(at, left)| left.after(count(at, 0), count(at, 1))).collect();
                    rests.entry(left).and_modify(|sum: &mut N| *sum = sum.add(&mass)).or_insert(mass);
                    self.wmc.work.spend(4)
                })?;
            }
        }
        let mut chances = Vec::new();
        for (left, mass) in rests {
            add(&mut chances, bits.iter().zip(left).filter(|(_, left)| left.is_met()).map(|(bit, _)| bit).sum(), mass);
        }
        Ok(chances.into_iter().map(|(raised, mass)| (raised, mass.div(stake))).collect())
    }

    fn votes(&mut self, listener: Option<Type>, message: Message, set: Set) -> Counted<Vec<(Votes, N)>> {
        let (pair, says) = self.speech(listener, message, set)?;
        let mut regions = vec![(Votes::new(), pair.clone())];
        for said in says {
            let [member, among] =
                [true, false].map(|value| said.given(&self.wmc.vocabulary.diagrams.cube([(SELECTOR, value)])?));
            let (member, among) = (member?, among?);
            let cases = [
                ([false, true], among.and_not(&member)?),
                ([false; 2], among.or(&member)?.not()),
                ([true, false], member),
            ];
            for ((votes, region), (vote, case)) in std::mem::take(&mut regions).iter().cartesian_product(&cases) {
                let both = region.and(case)?;
                regions.extend(both.is_satisfiable().then(|| ([&votes[..], &[*vote]].concat(), both)));
            }
        }
        regions.into_iter().map(|(votes, region)| Ok((votes, self.ratio(&region, &pair)?))).collect()
    }

    /// The parts of `mass` in which one share misses its threshold, and meets it, where some senders abstain. For each
    /// turnout that is a binomial tail, and one step along the threshold gives it from that of the turnout before.
    fn along_the_threshold(
        &self,
        threshold: Threshold,
        votes: &[(Votes, N)],
        senders: u64,
        mass: &N,
    ) -> Counted<[N; 2]> {
        let (work, [(_, against), (_, abstains), (_, member)]) = (self.wmc.work, votes) else {
            return Err(Stop::Imprecise);
        };
        let (takes_part, mut turnouts) = (member.add(against), Vec::new());
        let law = Multinomial::new([(true, takes_part.clone()), (false, abstains.clone())])?;
        draw(work, &[(&law, senders)], mass.clone(), &mut |drawn, mass| {
            turnouts.push((drawn.iter().filter(|each| *each.0).map(|each| each.1).sum::<u64>(), mass));
            Ok(())
        })?;
        let (failure, odds, whole) = (against.div(&takes_part), member.div(against), |value| self.wmc.whole(value));
        // Among `turnout` voters, the chances of exactly so many `members`, and of fewer.
        let (mut turnout, mut members, mut exactly, mut fewer) = (0, 0, N::one(), N::zero());
        let mut parts = [N::zero(), N::zero()];
        for (wanted, mass) in turnouts.into_iter().sorted_by_key(|each| each.0) {
            work.spend(16 * (wanted - turnout + 1) as usize)?;
            let is_met = |members: u64, turnout: u64| threshold.after(members, turnout - members).is_met();
            while turnout < wanted || members < turnout && !is_met(members, turnout) {
                if members < turnout && !is_met(members, turnout) {
                    fewer = fewer.add(&exactly);
                    exactly = exactly.mul(&odds).mul(&whole(turnout - members)).over(members + 1, work.precision.bits);
                    members += 1;
                } else {
                    turnout += 1;
                    let step = exactly.mul(&failure).over(turnout - members, work.precision.bits);
                    (fewer, exactly) = (fewer.sub(&step.mul(&whole(members))), step.mul(&whole(turnout)));
                }
            }
            let unmet = if is_met(members, turnout) { mass.mul(&fewer) } else { mass.clone() };
            parts = [parts[0].add(&unmet), parts[1].add(&mass.sub(&unmet))];
        }
        Ok(parts)
    }
}
