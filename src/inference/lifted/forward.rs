//! Forwards through the stages, with all terms positive.
//!
//! Each link now serves one quantifier of one individual. So once it is known how many individuals
//! have each message, they are independent again. Only those numbers are summed over. All else about an
//! individual stays a mixture of types.

use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::approximate::Approximate;
use super::law::Law;
use super::markov::Agenda;
use super::marks;
use super::multinomial::{Drawn, Multinomial, draw};
use super::types::{Group, Message, Mixture, Set, Setting, Type, Types, Update, add};
use super::wmc::ModelCounter;
use super::work::Counted;
use crate::base::bdd::Bdd;

/// A sum over the ways in which the stages can go, for given numbers of members in each cell.
pub struct Forward<'s, 'a, N> {
    pub types: Types<'s, 'a, N>,
    /// The type that the members of each cell begin with.
    first_types: Vec<Option<Type>>,
    /// The chance of the theory, as far as it was summed.
    pub total: Law<N>,
    agenda: Agenda<N>,
    /// The law of each goal that has come to the end.
    goals: FxHashMap<Bdd, Law<N>>,
}

impl<'s, 'a, N: Approximate> Forward<'s, 'a, N> {
    pub fn new(wmc: &'s mut ModelCounter<'a, N>, setting: Setting<'s>) -> Counted<Self> {
        let (agenda, cells) = (Agenda::new(setting.stages.len()), 0..setting.cells.len());
        let mut types = Types::new(wmc, setting)?;
        let first_types = cells.map(|cell| types.of_cell(cell)).try_collect()?;
        Ok(Self { types, first_types, total: Law::zero(), agenda, goals: FxHashMap::default() })
    }

    pub fn spend(&self, products: usize) -> Counted<()> {
        self.types.wmc.work.spend(products)
    }

    /// Adds the worlds with so many individuals in each cell. Without stages or marks, `mass` has what they are allowed.
    pub fn add(&mut self, counts: &[u64], mass: N) -> Counted<()> {
        let (goal, one) = (self.types.setting.theory.goal.clone(), N::one());
        let group = |(&members, first): (&u64, &Option<Type>)| Group {
            members,
            mixture: Rc::new(Vec::from_iter(first.map(|first| (first, one.clone())))),
        };
        let filled = counts.iter().zip(&self.first_types).filter(|(members, _)| **members > 0);
        let is_weighed = self.types.setting.stages.is_empty() && self.types.setting.theory.marks.is_empty();
        let groups = if is_weighed { Vec::new() } else { filled.map(group).collect() };
        self.stage(0, &groups, &goal, mass)
    }

    /// The sum, once all that waits has gone through its stages.
    pub fn finished(mut self) -> Counted<Law<N>> {
        while let Some((stage, states)) = self.agenda.next() {
            for (groups, goal, mass) in states {
                if !self.types.wmc.work.neglects(&mass) {
                    self.begin(stage, &groups, &goal, mass)?;
                }
            }
        }
        Ok(self.total)
    }

    /// Goes on from the start of a stage, at once or together with all that come to the same state.
    pub fn stage(&mut self, stage: usize, groups: &[Group<N>], goal: &Bdd, mass: N) -> Counted<()> {
        if self.agenda.takes(stage) {
            let resolved = groups.iter().map(|group| self.refined(group, |types, each| types.resolved(each, stage)));
            let groups = resolved.collect::<Counted<Vec<_>>>()?;
            return self.agenda.add(self.types.wmc.work, stage, &groups, goal, mass);
        }
        if stage < self.types.setting.stages.len() {
            return self.begin(stage, groups, goal, mass);
        }
        if !self.goals.contains_key(goal) {
            self.goals.insert(goal.clone(), self.types.wmc.law(goal)?);
        }
        let (law, total) = (&self.goals[goal], &mut self.total);
        marks::outcomes(&mut self.types, groups, mass, &mut |count, mass| total.add_times(law, count, &mass))
    }

    fn begin(&mut self, stage: usize, groups: &[Group<N>], goal: &Bdd, mut mass: N) -> Counted<()> {
        let mut revealed = Vec::new();
        for group in groups {
            let group = self.refined(group, |types, each| types.revealed(each, stage))?;
            self.spend(2 * group.members.ilog2() as usize)?;
            mass = mass.mul(&N::total(group.mixture.iter().map(|(_, weight)| weight)).power(group.members));
            revealed.push(group);
        }
        if mass.is_zero() {
            Ok(())
        } else if self.types.setting.stages[stage].is_recursive {
            self.spread(stage, &revealed, goal, mass)
        } else {
            self.plain(stage, &revealed, goal, mass)
        }
    }

    /// The group with a mixture of `finer` types in the place of each.
    fn refined(
        &mut self,
        Group { members, mixture }: &Group<N>,
        finer: impl Fn(&mut Types<'s, 'a, N>, Type) -> Counted<Rc<Mixture<N>>>,
    ) -> Counted<Group<N>> {
        let mut next = Mixture::new();
        for (each, weight) in mixture.iter() {
            for (own, chance) in finer(&mut self.types, *each)?.iter() {
                add(&mut next, *own, weight.mul(chance));
            }
        }
        self.spend(4 * mixture.len().max(next.len()))?;
        Ok(Group { members: *members, mixture: next.into() })
    }

    /// A stage without recursion: everybody speaks once, and then everybody listens.
    fn plain(&mut self, stage: usize, groups: &[Group<N>], goal: &Bdd, mass: N) -> Counted<()> {
        let law: Vec<_> = groups.iter().map(|group| self.by_message(stage, &group.mixture)).try_collect()?;
        let groups = law.iter().zip(groups).map(|(law, group)| (law, group.members)).collect_vec();
        draw(self.types.wmc.work, &groups, mass, &mut |drawn, mass| {
            let update = |own: Option<Message>| {
                let senders = |message: Message| {
                    let all: u64 = drawn.iter().filter(|((other, _), _)| *other == message).map(|each| each.1).sum();
                    Update::first(message, all - u64::from(Some(message) == own))
                };
                drawn.iter().map(|((message, _), _)| *message).sorted().dedup().map(senders).collect_vec()
            };
            let flags = self.types.flags(stage);
            if flags == 0 {
                let next = self.listened(stage, drawn, update, 0, &mass)?;
                return self.stage(stage + 1, &next, goal, mass);
            }
            for (raised, chance) in self.types.tallied(None, stage, &update(None), &mass)? {
                let (goal, mass) = (goal.given(&self.types.cube(stage, flags, raised)?)?, mass.mul(&chance));
                if goal.is_satisfiable() {
                    let next = self.listened(stage, drawn, update, raised, &mass)?;
                    self.stage(stage + 1, &next, &goal, mass)?;
                }
            }
            Ok(())
        })
    }

    /// The groups once each member has heard the `update` for its message, and the `flags` are raised.
    fn listened(
        &mut self,
        stage: usize,
        drawn: &Drawn<(Message, Mixture<N>)>,
        update: impl Fn(Option<Message>) -> Vec<Update>,
        flags: Set,
        mass: &N,
    ) -> Counted<Vec<Group<N>>> {
        let mut next = Vec::new();
        for &((own, mixture), members) in drawn {
            let (update, mut after) = (update(Some(*own)), Mixture::new());
            let stake = self.types.has_threshold(stage).then(|| mass.mul(&self.types.wmc.whole(members)));
            for (each, weight) in mixture {
                let heard = match &stake {
                    Some(stake) => self.types.tallied(Some(*each), stage, &update, stake)?,
                    None => self.types.hear(*each, stage, &update)?,
                };
                for (raised, chance) in heard {
                    if let Some(settled) = self.types.assigned(*each, stage, raised | flags, true)? {
                        add(&mut after, settled, weight.mul(&chance));
                    }
                }
            }
            next.push(Group { members, mixture: after.into() });
        }
        Ok(next)
    }

    /// Each message that a member can have, with its types given that.
    fn by_message(&mut self, stage: usize, mixture: &Mixture<N>) -> Counted<Multinomial<(Message, Mixture<N>), N>> {
        let messages: Vec<_> = mixture.iter().map(|(each, _)| self.types.message(*each, stage, 0)).try_collect()?;
        Multinomial::new(messages.iter().unique().map(|message| {
            let alike = mixture.iter().zip(&messages).filter(|(_, own)| *own == message).map(|(each, _)| each.clone());
            let (alike, total) = self.normalised(alike.collect());
            ((*message, alike), total)
        }))
    }

    /// The mixture with chances that sum to 1, and their sum before.
    pub fn normalised(&self, mixture: Mixture<N>) -> (Mixture<N>, N) {
        let total = N::total(mixture.iter().map(|(_, weight)| weight));
        let scale = (mixture.len() > 1).then(|| total.inv());
        let share = |weight: N| scale.as_ref().map_or_else(N::one, |scale| weight.mul(scale));
        (mixture.into_iter().map(|(each, weight)| (each, share(weight))).collect(), total)
    }
}
