//! A stage with counts or proportions: the senders of each message are shared out among what they can say.

use indexmap::IndexMap;
use itertools::Itertools;

use super::approximate::Approximate;
use super::multinomial::{Multinomial, draw};
use super::theory::SELECTOR;
use super::types::{Message, Set, Type, Types, Update, add};
use super::work::Counted;
use crate::language::program::Threshold;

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
        for &Update { to: message, senders, .. } in updates.iter().filter(|each| each.to != Message::SILENT) {
            let law = self.votes(listener, message, set)?;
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

    fn votes(&mut self, listener: Option<Type>, message: Message, set: Set) -> Counted<Multinomial<Votes, N>> {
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
        let weighted = regions.into_iter().map(|(votes, region)| Ok((votes, self.ratio(&region, &pair)?)));
        Multinomial::new(weighted.collect::<Counted<Vec<_>>>()?)
    }
}
