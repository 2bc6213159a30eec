//! A recursion, as the chain-binomial process of an epidemic.
//!
//! An individual whose message has changed waits its turn, and then tells the others, who toss the
//! coins of their links to it. The least fixed point is reached when nobody waits. A state has only
//! numbers of individuals. Those who have nothing to say yet stay a mixture, so their own coins
//! add no dimension: for the smokers, a state is how many have told, and how many wait.

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;
use std::rc::Rc;

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::approximate::Approximate;
use super::final_size;
use super::forward::Forward;
use super::law::Law;
use super::multinomial::{Multinomial, draw};
use super::theory::About;
use super::types::{Group, Message, Mixture, Set, Type, Update, add, subsets};
use super::work::{Counted, Stop};
use crate::base::bdd::Bdd;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Class {
    /// Members of the group with this number who have nothing to say.
    Quiet(u32),
    /// Individuals of one type, with the message that the others have heard from them.
    Speaker(Type, Message),
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct State {
    /// Those that have a witness.
    flags: Set,
    /// In ascending order, and none empty.
    classes: SmallVec<[(Class, u64); 4]>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Event {
    Start,
    /// These flags become known.
    Flags(Set),
    Update(Update),
}

type States<N> = IndexMap<State, N, FxBuildHasher>;

/// The states that are still to go on, by the number of turns that were taken in them.
type Agenda<N> = BTreeMap<u128, States<N>>;

/// What can become of one member of a class, and the chance that it is still allowed, if that is not 1.
type Fate<N> = Rc<(Multinomial<Class, N>, Option<N>)>;

/// The messages that were heard so far.
type Heard = SmallVec<[Update; 2]>;

struct ChainBinomial<'f, 's, 'a, N> {
    forward: &'f mut Forward<'s, 'a, N>,
    stage: usize,
    groups: &'f [Group<N>],
    goal: &'f Bdd,
    /// The fates of this round.
    fates: FxHashMap<(Class, Set, Heard, Event), Fate<N>>,
    checked: FxHashSet<(Type, Message, Message)>,
    /// For some sets of flags, the chance of the goal if they settle it.
    verdicts: FxHashMap<Set, Option<Law<N>>>,
}

impl State {
    fn add(&mut self, class: Class, members: u64) {
        match self.classes.binary_search_by_key(&class, |each| each.0) {
            Ok(at) => self.classes[at].1 += members,
            Err(at) if members > 0 => self.classes.insert(at, (class, members)),
            Err(_) => {}
        }
    }

    fn heard(&self) -> Heard {
        let message = |&(class, members): &(Class, u64)| match class {
            Class::Speaker(_, message) if message != Message::SILENT => Some(Update::first(message, members)),
            _ => None,
        };
        self.classes.iter().filter_map(message).collect()
    }
}

/// The number above `low`, and up to `high`, that ends in most zero bits: 16 from 9 to 21.
fn roundest(low: u128, high: u128) -> u128 {
    let free_bits = (low ^ high).ilog2();
    high >> free_bits << free_bits
}

fn gather<N: Approximate>(states: &mut States<N>, state: State, mass: N) {
    states.entry(state).and_modify(|known| *known = known.add(&mass)).or_insert(mass);
}

impl<N: Approximate> Forward<'_, '_, N> {
    /// A stage with recursion. Each way in which it can end goes on to the next stage.
    pub(super) fn spread(&mut self, stage: usize, groups: &[Group<N>], goal: &Bdd, mass: N) -> Counted<()> {
        let normalised =
            |group: &Group<N>| Group { mixture: self.normalised(group.mixture.to_vec()).0.into(), ..*group };
        let normalised = groups.iter().map(normalised).collect_vec();
        match final_size::classes(&mut self.types, stage, &normalised)? {
            Some(classes) => ChainBinomial::new(self, stage, &normalised, goal)?.by_final_size(&classes, &mass),
            None => ChainBinomial::new(self, stage, groups, goal)?.run(mass),
        }
    }
}

impl<'f, 's, 'a, N: Approximate> ChainBinomial<'f, 's, 'a, N> {
    pub fn new(
        forward: &'f mut Forward<'s, 'a, N>,
        stage: usize,
        groups: &'f [Group<N>],
        goal: &'f Bdd,
    ) -> Counted<Self> {
        let types = &forward.types;
        for (.., quantifier) in types.quantifiers(stage) {
            let own = types.wmc.vocabulary.support(&quantifier.bodies, About::X);
            if types.quantifiers(stage).any(|(.., other)| own.contains(&other.level)) {
                return Err(Stop::outside("the recursion changes both ends of this link", quantifier.span));
            }
        }
        Ok(Self {
            forward,
            stage,
            groups,
            goal,
            fates: FxHashMap::default(),
            checked: FxHashSet::default(),
            verdicts: FxHashMap::default(),
        })
    }

    pub fn run(mut self, mass: N) -> Counted<()> {
        let mut start = State::default();
        for (group, number) in self.groups.iter().zip(0..) {
            start.add(Class::Quiet(number), group.members);
        }
        let (mut first, mut ends) = (States::default(), States::default());
        self.step(&start, Event::Start, start.classes.iter().copied(), &State::default(), mass, &mut first)?;
        let mut agenda = Agenda::from([(0, first)]);
        while let Some((turns, states)) = agenda.pop_first() {
            self.round(turns, states, &mut agenda, &mut ends)?;
            let held = agenda.values().map(States::len).sum::<usize>() + ends.len();
            if held > self.forward.types.wmc.work.most_states {
                return Err(Stop::Spent);
            }
        }
        ends.into_iter().try_for_each(|(state, mass)| self.finish(&state, mass))
    }

    /// Goes straight to each state in which nobody waits.
    fn by_final_size(mut self, classes: &[final_size::Class<N>], mass: &N) -> Counted<()> {
        classes.iter().try_for_each(|class| self.check(class.own, Message::SILENT, class.message))?;
        for (counts, mut weight) in final_size::self_derived(&mut self.forward.types, self.stage, classes)? {
            let (mut state, mut quiet) =
                (State::default(), self.groups.iter().map(|group| group.members).collect_vec());
            for (class, &speakers) in classes.iter().zip(&counts) {
                for _ in 0..speakers {
                    weight = weight.mul(&self.forward.types.wmc.whole(quiet[class.group]));
                    quiet[class.group] = quiet[class.group].saturating_sub(1);
                }
                state.add(Class::Speaker(class.own, class.message), speakers);
            }
            for (members, group) in quiet.into_iter().zip(0..).filter(|each| each.0 > 0) {
                let mixture = self.mixture(Class::Quiet(group), &state, true)?;
                weight = weight.mul(&N::total(mixture.iter().map(|(_, weight)| weight)).power(members));
                state.add(Class::Quiet(group), members);
            }
            let mut cases = vec![(0, weight.mul(mass))];
            for flag in subsets(self.forward.types.flags(self.stage)).filter(|set| set.is_power_of_two()) {
                let mut escapes =
                    state.heard().into_iter().map(|update| self.forward.types.flag_escape(self.stage, flag, update));
                let stays = escapes.fold_ok(N::one(), |all, one| all.mul(&one))?;
                let both = |(flags, mass): (Set, N)| {
                    [(flags, mass.mul(&stays)), (flags | flag, mass.mul(&N::one().sub(&stays)))]
                };
                cases = cases.into_iter().flat_map(both).collect();
            }
            for (flags, mass) in cases.into_iter().filter(|(_, mass)| !mass.is_zero()) {
                self.finish(&State { flags, ..state.clone() }, mass)?;
            }
        }
        Ok(())
    }

    /// Goes on from the states in which so many turns were taken. Many who wait tell at once, up to
    /// the roundest number of turns in their reach, where states with different pasts meet again.
    fn round(&mut self, turns: u128, states: States<N>, agenda: &mut Agenda<N>, ends: &mut States<N>) -> Counted<()> {
        let work = self.forward.types.wmc.work;
        let is_alone = states.len() == 1 && agenda.is_empty();
        let mut told = BTreeMap::<Update, States<N>>::new();
        self.fates.clear();
        for (state, mass) in states {
            if !is_alone && work.neglects(&mass) {
                continue;
            }
            if let Some((own, waiting)) = self.turn(&state)? {
                let senders = (roundest(turns, turns + u128::from(waiting.senders)) - turns) as u64;
                let update = Update { senders, ..waiting };
                self.tell_the_others(&state, own, update, mass, told.entry(update).or_default())?;
            } else {
                gather(ends, state, mass);
            }
        }
        for (update, states) in told {
            self.tell_the_flags(states, update, agenda.entry(turns + u128::from(update.senders)).or_default())?;
        }
        Ok(())
    }

    /// The first class that waits, as its type, and the update that it can send at once.
    fn turn(&mut self, state: &State) -> Counted<Option<(Type, Update)>> {
        for &(class, members) in &state.classes {
            let Class::Speaker(own, old) = class else { continue };
            let new = self.forward.types.message(own, self.stage, state.flags)?;
            if new != old {
                self.check(own, old, new)?;
                let hears_its_like = self.forward.types.listening(own, self.stage) != 0;
                return Ok(Some((
                    own,
                    Update { from: old, to: new, senders: if hears_its_like { 1 } else { members } },
                )));
            }
        }
        Ok(None)
    }

    /// Refuses where a coin would be tossed whose value the past has told something about.
    fn check(&mut self, teller: Type, old: Message, new: Message) -> Counted<()> {
        if !self.checked.insert((teller, old, new)) {
            return Ok(());
        }
        let types = &self.forward.types;
        let (links, listening) = (&types.setting.sharing.links, types.listening(teller, self.stage));
        let changed = types.quantifiers(self.stage).filter(|&(bit, ..)| types.said(old, bit) != types.said(new, bit));
        for ((bit, number, quantifier), (other_bit, other, _)) in
            changed.cartesian_product(types.quantifiers(self.stage).collect_vec())
        {
            let hears_back = listening & other_bit != 0 && links[other][0] == links[number][1];
            let has_spoken = [bit, other_bit].iter().any(|&each| types.said(old, each).is_satisfiable());
            if hears_back || has_spoken && other != number && links[other][0] == links[number][0] {
                return Err(Stop::outside("the recursion can cross one link twice", quantifier.span));
            }
        }
        Ok(())
    }

    /// Draws which flags the update raises, and then what that does to the individuals.
    fn tell_the_flags(&mut self, states: States<N>, update: Update, next: &mut States<N>) -> Counted<()> {
        let mut chances = Vec::new();
        for flag in subsets(self.forward.types.flags(self.stage)).filter(|set| set.is_power_of_two()) {
            let stays = self.forward.types.flag_escape(self.stage, flag, update)?;
            let rises = N::one().sub(&stays);
            chances.extend((!rises.is_zero()).then_some((flag, stays, rises)));
        }
        for (state, mass) in states {
            let mut cases = SmallVec::<[_; 4]>::from_iter([(state.flags, mass)]);
            for (flag, stays, rises) in chances.iter().filter(|(flag, ..)| state.flags & flag == 0) {
                for at in 0..cases.len() {
                    cases.push((cases[at].0 | flag, cases[at].1.mul(rises)));
                    cases[at].1 = cases[at].1.mul(stays);
                }
            }
            self.forward.spend(cases.len())?;
            for (flags, mass) in cases.into_iter().filter(|(_, mass)| !mass.is_zero()) {
                if flags == state.flags {
                    gather(next, state.clone(), mass);
                } else if !self.is_decided(flags, &mass)? {
                    let after = State { flags, classes: SmallVec::new() };
                    self.step(&state, Event::Flags(flags), state.classes.iter().copied(), &after, mass, next)?;
                }
            }
        }
        Ok(())
    }

    /// Whether the flags settle the goal whatever else happens. If so, the mass is accounted for.
    fn is_decided(&mut self, flags: Set, mass: &N) -> Counted<bool> {
        let types = &mut self.forward.types;
        if let Entry::Vacant(entry) = self.verdicts.entry(flags) {
            let goal = self.goal.given(&types.cube(self.stage, flags, flags)?)?;
            let setting = &types.setting;
            let is_open = |level| setting.theory.quantifiers.iter().any(|each| each.level == level);
            let allows_all = setting.theory.marks.is_empty() && setting.cells.iter().all(|cell| cell.allowed.is(true));
            let is_decided = !goal.is_satisfiable() || allows_all && !goal.support().into_iter().any(is_open);
            entry.insert(is_decided.then(|| types.wmc.law(&goal)).transpose()?);
        }
        let Some(chance) = &self.verdicts[&flags] else { return Ok(false) };
        self.forward.total.add_times(chance, 0, mass);
        Ok(true)
    }

    fn tell_the_others(
        &mut self,
        state: &State,
        own: Type,
        update: Update,
        mass: N,
        next: &mut States<N>,
    ) -> Counted<()> {
        let Update { from: old, to: new, senders: tellers } = update;
        let mut after = State { flags: state.flags, classes: SmallVec::new() };
        after.add(Class::Speaker(own, new), tellers);
        let others = state.classes.iter().map(|&(class, members)| {
            (class, if class == Class::Speaker(own, old) { members - tellers } else { members })
        });
        self.step(state, Event::Update(update), others, &after, mass, next)
    }

    /// Draws what an event does to some classes of a state, and adds them to `after`.
    fn step(
        &mut self,
        state: &State,
        event: Event,
        classes: impl Iterator<Item = (Class, u64)>,
        after: &State,
        mut mass: N,
        next: &mut States<N>,
    ) -> Counted<()> {
        let mut fates = SmallVec::<[_; 4]>::new();
        for (class, members) in classes.filter(|&(_, members)| members > 0) {
            let fate = self.fate(class, state, event)?;
            if let Some(allowed) = &fate.1 {
                mass = mass.mul(&allowed.power(members));
            }
            fates.push((fate, members));
        }
        if mass.is_zero() {
            return Ok(());
        }
        // Those with only one fate need no draw.
        let (mut after, mut groups) = (after.clone(), SmallVec::<[_; 4]>::new());
        for (fate, members) in &fates {
            match fate.0.certain() {
                Some(&class) => after.add(class, *members),
                None => groups.push((&fate.0, *members)),
            }
        }
        draw(self.forward.types.wmc.work, &groups, mass, &mut |drawn, mass| {
            let mut state = State { flags: after.flags, classes: SmallVec::from_slice(&after.classes) };
            for &(&class, members) in drawn {
                state.add(class, members);
            }
            gather(next, state, mass);
            Ok(())
        })
    }

    fn fate(&mut self, class: Class, state: &State, event: Event) -> Counted<Fate<N>> {
        let heard = if matches!(class, Class::Quiet(_)) { state.heard() } else { Heard::new() };
        let key = (class, state.flags, heard, event);
        if let Some(known) = self.fates.get(&key) {
            return Ok(known.clone());
        }
        let mut outcomes = Vec::new();
        for (own, weight) in self.mixture(class, state, event != Event::Start)? {
            match event {
                Event::Start => add(&mut outcomes, self.next(class, own, 0, 0)?, weight),
                Event::Flags(raised) => add(&mut outcomes, self.next(class, own, 0, raised)?, weight),
                Event::Update(update) => {
                    for (raised, chance) in self.forward.types.hear(own, self.stage, &[update])? {
                        let next = if raised == 0 { Some(class) } else { self.next(class, own, raised, state.flags)? };
                        add(&mut outcomes, next, weight.mul(&chance));
                    }
                }
            }
        }
        let wmc = &self.forward.types.wmc;
        wmc.work.spend(16 * outcomes.len())?;
        let allowed = outcomes.iter().any(|(next, _)| next.is_none()).then(|| {
            let kept = outcomes.iter().filter(|(next, _)| next.is_some());
            N::total(kept.map(|(_, weight)| weight)).div(&N::total(outcomes.iter().map(|(_, weight)| weight)))
        });
        let law = Multinomial::new(outcomes.into_iter().filter_map(|(next, weight)| Some((next?, weight))))?;
        Ok(self.fates.entry(key).or_insert(Rc::new((law, allowed))).clone())
    }

    /// The types that a member of a class can have, with weights in the right proportions.
    fn mixture(&mut self, class: Class, state: &State, has_started: bool) -> Counted<Mixture<N>> {
        let (types, stage) = (&mut self.forward.types, self.stage);
        let group = match class {
            Class::Speaker(own, _) => return Ok(vec![(own, N::one())]),
            Class::Quiet(number) => &self.groups[number as usize],
        };
        if !has_started {
            return Ok(group.mixture.to_vec());
        }
        let mut mixture = Mixture::new();
        for (own, weight) in group.mixture.iter() {
            for (raised, chance) in types.hear(*own, stage, &state.heard())? {
                if let Some(next) = types.assigned(*own, stage, raised, false)?
                    && types.message(next, stage, state.flags)? == Message::SILENT
                {
                    add(&mut mixture, next, weight.mul(&chance));
                }
            }
        }
        Ok(mixture)
    }

    /// The class of an individual once these quantifiers and flags are true, if it is still allowed.
    fn next(&mut self, class: Class, own: Type, quantifiers: Set, flags: Set) -> Counted<Option<Class>> {
        let types = &mut self.forward.types;
        let Some(own) = types.assigned(own, self.stage, quantifiers, false)? else { return Ok(None) };
        let message = match class {
            Class::Speaker(_, message) => types.muted(message, flags),
            Class::Quiet(_) if types.message(own, self.stage, flags)? == Message::SILENT => return Ok(Some(class)),
            Class::Quiet(_) => Message::SILENT,
        };
        Ok(types.assigned(own, self.stage, flags, false)?.map(|next| Class::Speaker(next, message)))
    }

    /// Goes on to the next stage, from a state in which nobody waits.
    fn finish(&mut self, state: &State, mass: N) -> Counted<()> {
        let mut groups = Vec::new();
        for &(class, members) in &state.classes {
            let (mixture, mut settled) = (self.mixture(class, state, true)?, Mixture::new());
            for (own, weight) in self.forward.normalised(mixture).0 {
                if let Some(next) = self.forward.types.assigned(own, self.stage, state.flags, true)? {
                    add(&mut settled, next, weight);
                }
            }
            groups.push(Group { members, mixture: settled.into() });
        }
        let types = &self.forward.types;
        let goal = self.goal.given(&types.cube(self.stage, types.flags(self.stage), state.flags)?)?;
        self.forward.stage(self.stage + 1, &groups, &goal, mass)
    }
}
