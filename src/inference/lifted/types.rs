//! What is known of one individual, and how the others affect it.

use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::approximate::Approximate;
use super::sharing::Sharing;
use super::theory::{About, Mark, Quantifier, Stage, Theory};
use super::wmc::ModelCounter;
use super::work::{Counted, Stop};
use crate::base::bdd::{Bdd, Fold, Level};
use crate::base::diagnostic::Result;

/// The chances of a type's quantifiers take inclusion and exclusion over all their subsets.
const MOST_QUANTIFIERS: usize = 12;

/// Members of a kind whose pairs are constrained alike.
pub struct Cell {
    pub kind: usize,
    pub allowed: Bdd,
}

pub struct Setting<'s> {
    pub theory: &'s Theory,
    pub stages: &'s [Stage],
    pub sharing: &'s Sharing,
    pub cells: &'s [Cell],
    pub pairs: Pairs,
}

/// For each two cells, what the coins of a pair are known to satisfy.
pub type Pairs = Vec<Vec<Bdd>>;

/// What is left of the theory for an individual X, once some of its variables have values.
/// Individuals with the same rest are of one type, however they came to it.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Rest {
    cell: usize,
    allowed: Bdd,
    /// For each mark, when X can bear it.
    marks: Vec<Bdd>,
    /// For each quantifier, when X is a witness for Y's.
    says: Vec<Bdd>,
    /// For each quantifier of X's that still matters, its bodies.
    hears: Vec<Vec<Bdd>>,
}

impl Rest {
    /// All but what X hears.
    fn felt(&self) -> impl Iterator<Item = &Bdd> + Clone {
        self.says.iter().chain([&self.allowed]).chain(&self.marks)
    }

    fn functions(&self) -> impl Iterator<Item = &Bdd> {
        self.felt().chain(self.hears.iter().flatten())
    }

    fn restrict(&mut self, cube: &Bdd, with_hears: bool) -> Result<()> {
        let heard = self.hears.iter_mut().flatten().filter(|_| with_hears);
        for function in self.says.iter_mut().chain(heard).chain([&mut self.allowed]).chain(&mut self.marks) {
            *function = function.given(cube)?;
        }
        Ok(())
    }
}

/// All that is still to matter about one individual. Two of one type can change places for the rest of the count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Type(u32);

/// All that the quantifiers of one stage can learn from an individual: its cell, and what it says to each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Message(u32);

impl Message {
    /// A witness for nobody.
    pub const SILENT: Self = Self(0);
}

/// Quantifiers of one stage, each as the bit of its place there.
pub type Set = u32;

/// So many individuals went from one message to another.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Update {
    pub from: Message,
    pub to: Message,
    pub senders: u64,
}

impl Update {
    /// From individuals who had said nothing.
    pub fn first(to: Message, senders: u64) -> Self {
        Self { from: Message::SILENT, to, senders }
    }
}

/// Types with their chances, which may sum to less than 1.
pub type Mixture<N> = Vec<(Type, N)>;

/// Independent individuals, each of whom has one of these types.
#[derive(Clone)]
pub struct Group<N> {
    pub members: u64,
    pub mixture: Rc<Mixture<N>>,
}

/// The types and messages that a count has met, and how each stage takes one type to the next.
pub struct Types<'s, 'a, N> {
    pub wmc: &'s mut ModelCounter<'a, N>,
    pub setting: Setting<'s>,
    /// Each with the values of one individual that has it, as Y.
    rests: IndexMap<Rest, Bdd, FxBuildHasher>,
    messages: IndexSet<(usize, Vec<Bdd>), FxBuildHasher>,
    revealed: FxHashMap<(Type, usize), Rc<Mixture<N>>>,
    resolved: FxHashMap<(Type, usize), Rc<Mixture<N>>>,
    assigned: FxHashMap<(Type, usize, Set, bool), Option<Type>>,
    spoken: FxHashMap<(Type, usize, Set), Message>,
    escapes: FxHashMap<(Option<Type>, usize, Set, Update), N>,
}

impl<'s, 'a, N: Approximate> Types<'s, 'a, N> {
    pub fn new(wmc: &'s mut ModelCounter<'a, N>, setting: Setting<'s>) -> Counted<Self> {
        if let Some(stage) = setting.stages.iter().find(|stage| stage.quantifiers.len() > MOST_QUANTIFIERS) {
            let reason = format!("this rule needs more than {MOST_QUANTIFIERS} quantifiers at once");
            return Err(Stop::outside(reason, setting.theory.quantifiers[stage.quantifiers[0]].span));
        }
        Ok(Self {
            wmc,
            setting,
            rests: IndexMap::default(),
            messages: IndexSet::from_iter([(0, Vec::new())]),
            revealed: FxHashMap::default(),
            resolved: FxHashMap::default(),
            assigned: FxHashMap::default(),
            spoken: FxHashMap::default(),
            escapes: FxHashMap::default(),
        })
    }

    /// The quantifiers of a stage: each with its bit, and its number in the theory.
    pub fn quantifiers(&self, stage: usize) -> impl Iterator<Item = (Set, usize, &'s Quantifier)> + use<'s, N> {
        let Setting { theory, stages, .. } = self.setting;
        let numbers = stages[stage].quantifiers.iter().enumerate();
        numbers.map(|(place, &number)| (1 << place, number, &theory.quantifiers[number]))
    }

    pub fn flags(&self, stage: usize) -> Set {
        self.quantifiers(stage).filter(|(.., each)| each.owner.is_none()).map(|(bit, ..)| bit).sum()
    }

    /// The conjunction that gives each quantifier in `among` a value: true if it is in `raised`.
    pub fn cube(&self, stage: usize, among: Set, raised: Set) -> Result<Bdd> {
        let chosen = self.quantifiers(stage).filter(|(bit, ..)| among & bit != 0);
        self.wmc.vocabulary.diagrams.cube(chosen.map(|(bit, _, each)| (each.level, raised & bit != 0)))
    }

    fn rest(&self, of: Type) -> &Rest {
        self.rests.get_index(of.0 as usize).expect("types are only made here").0
    }

    /// The type of a member of a cell, about whom nothing is known yet.
    pub fn of_cell(&mut self, cell: usize) -> Result<Option<Type>> {
        let (vocabulary, Setting { theory, cells, sharing, .. }) = (self.wmc.vocabulary, &self.setting);
        let Cell { kind, allowed } = &cells[cell];
        let own =
            |mark: &Mark| if mark.kind == *kind { mark.holds.clone() } else { vocabulary.diagrams.constant(false) };
        let marks = theory.marks.iter().map(own).collect();
        let mut rest = Rest { cell, allowed: allowed.clone(), marks, says: Vec::new(), hears: Vec::new() };
        for (number, Quantifier { owner, bodies, .. }) in theory.quantifiers.iter().enumerate() {
            let is_live = !sharing.guessed.contains(&number);
            let says = if is_live { vocabulary.mirrored(&bodies[*kind])? } else { vocabulary.diagrams.constant(false) };
            rest.says.push(says);
            rest.hears.push(if is_live && *owner == Some(*kind) { bodies.clone() } else { Vec::new() });
        }
        Ok(self.number(rest, vocabulary.diagrams.constant(true)))
    }

    /// `None` if the individual is not allowed.
    fn number(&mut self, mut rest: Rest, example: Bdd) -> Option<Type> {
        let mut felt = Vec::new();
        rest.felt().for_each(|function| function.add_support(&mut felt));
        let mut heard = std::mem::replace(&mut rest.hears, vec![Vec::new(); rest.says.len()]);
        let quantifiers = &self.setting.theory.quantifiers;
        while let Some(at) = (0..heard.len()).find(|&at| !heard[at].is_empty() && felt.contains(&quantifiers[at].level))
        {
            heard[at].iter().for_each(|body| body.add_support(&mut felt));
            std::mem::swap(&mut heard[at], &mut rest.hears[at]);
        }
        rest.allowed.is_satisfiable().then(|| {
            let entry = self.rests.entry(rest);
            let number = entry.index();
            entry.or_insert(example);
            Type(number as u32)
        })
    }

    /// The type that is left when the variables of a conjunction have their values.
    fn given(&mut self, of: Type, cube: &Bdd, change: impl FnOnce(&mut Rest) -> Result<()>) -> Counted<Option<Type>> {
        let mut rest = self.rest(of).clone();
        self.wmc.work.budget.spend(24 * rest.says.len() as u64)?;
        rest.restrict(cube, true)?;
        change(&mut rest)?;
        let (vocabulary, mut example) = (self.wmc.vocabulary, self.rests[of.0 as usize].clone());
        for (level, value) in cube.shortest_path()? {
            // A quantifier that is true already stays so.
            let longer = example.and(&vocabulary.diagrams.cube([(vocabulary.mirror(level), value)])?)?;
            example = if longer.is_satisfiable() { longer } else { example };
        }
        Ok(self.number(rest, example))
    }

    /// Tosses the coins of an individual that a stage looks at. One that only a flag looks at stays
    /// untossed, for it is like the coin of a pair.
    pub fn revealed(&mut self, of: Type, stage: usize) -> Counted<Rc<Mixture<N>>> {
        if let Some(known) = self.revealed.get(&(of, stage)) {
            return Ok(known.clone());
        }
        let (vocabulary, rest) = (self.wmc.vocabulary, self.rest(of));
        let uses = rest.functions().flat_map(Bdd::support).counts();
        let mut coins = Vec::<Level>::new();
        for (_, number, quantifier) in self.quantifiers(stage) {
            let own = vocabulary.support(rest.hears[number].iter().chain([&rest.says[number]]), About::X);
            coins.extend(own.into_iter().filter(|coin| quantifier.owner.is_some() || uses[coin] > 1));
        }
        let mixture = self.tossed(of, stage, coins)?;
        Ok(self.revealed.entry((of, stage)).or_insert(mixture).clone())
    }

    /// Tosses only those that decide what the individual says in the stage, and that also matter afterwards, such as
    /// whether she has recovered. The outcomes are mostly types that others have already.
    pub fn resolved(&mut self, of: Type, stage: usize) -> Counted<Rc<Mixture<N>>> {
        if let Some(known) = self.resolved.get(&(of, stage)) {
            return Ok(known.clone());
        }
        let (vocabulary, mut later) = (self.wmc.vocabulary, self.rest(of).clone());
        let mut says = Vec::new();
        for (_, number, _) in self.quantifiers(stage) {
            says.push(std::mem::replace(&mut later.says[number], vocabulary.diagrams.constant(false)));
            later.hears[number].clear();
        }
        let (mut coins, lasting) =
            (vocabulary.support(&says, About::X), vocabulary.support(later.functions(), About::X));
        coins.retain(|coin| lasting.contains(coin));
        let mixture = self.tossed(of, stage, coins)?;
        Ok(self.resolved.entry((of, stage)).or_insert(mixture).clone())
    }

    /// The types once the coins have values. The quantifiers of the stage are no coins.
    fn tossed(&mut self, of: Type, stage: usize, mut coins: Vec<Level>) -> Counted<Rc<Mixture<N>>> {
        let (vocabulary, functions) = (self.wmc.vocabulary, self.rest(of).functions().cloned().collect());
        coins.retain(|&coin| self.quantifiers(stage).all(|(.., each)| each.level != coin));
        let coins = coins.into_iter().sorted_unstable().dedup().collect_vec();
        let rule = self.quantifiers(stage).map(|(.., each)| each.span).next().unwrap_or_default();
        let mut mixture = Mixture::new();
        for region in self.wmc.cases(functions, &coins, rule)?.into_values() {
            let path = region.shortest_path()?;
            let cube = vocabulary.diagrams.cube(coins.iter().map(|&coin| (coin, path.contains(&(coin, true)))))?;
            if let Some(next) = self.given(of, &cube, |_| Ok(()))? {
                add(&mut mixture, next, self.wmc.chance(&region)?);
            }
        }
        Ok(mixture.into())
    }

    /// The type once the quantifiers in `raised` are true. If that `is_final`, the stage's others are false.
    pub fn assigned(&mut self, of: Type, stage: usize, raised: Set, is_final: bool) -> Counted<Option<Type>> {
        let key = (of, stage, raised, is_final);
        if let Some(&known) = self.assigned.get(&key) {
            return Ok(known);
        }
        let (among, flags) = (if is_final { Set::MAX } else { raised }, self.flags(stage));
        let (own, world) = (self.cube(stage, among & !flags, raised)?, self.cube(stage, among & flags, raised)?);
        let (settled, never) = (self.quantifiers(stage), self.wmc.vocabulary.diagrams.constant(false));
        let next = self.given(of, &own, |rest| {
            // While the stage lasts, some are still heard with the message that they had under fewer flags.
            rest.restrict(&world, is_final)?;
            for (_, number, _) in settled.filter(|(bit, ..)| is_final || among & flags & bit != 0) {
                (rest.says[number], rest.hears[number]) = (never.clone(), Vec::new());
            }
            Ok(())
        })?;
        Ok(*self.assigned.entry(key).or_insert(next))
    }

    /// The chance that the individual is allowed, after the last stage.
    pub fn allowed(&mut self, of: Type) -> Counted<N> {
        let allowed = self.rest(of).allowed.clone();
        self.wmc.chance(&allowed)
    }

    /// The chance that it is allowed and can bear a mark.
    pub fn marked(&mut self, of: Type, mark: usize) -> Counted<N> {
        let both = self.rest(of).allowed.and(&self.rest(of).marks[mark])?;
        self.wmc.chance(&both)
    }

    /// The chance that it is allowed, and is tallied or else is not.
    pub fn tallies(&mut self, of: Type, value: bool) -> Counted<N> {
        let Rest { allowed, marks, .. } = self.rest(of);
        let tallied = Fold::all(self.wmc.vocabulary.diagrams, false, marks.iter().cloned().map(Ok))?;
        self.wmc.chance(&allowed.and(&tallied.signed(value))?)
    }

    /// The quantifiers of a stage whose values still matter for the individual.
    pub fn listening(&self, of: Type, stage: usize) -> Set {
        self.quantifiers(stage).filter(|&(_, at, _)| !self.rest(of).hears[at].is_empty()).map(|(bit, ..)| bit).sum()
    }

    /// What the individual says while just the flags in `raised` are true, and none of its open quantifiers.
    pub fn message(&mut self, of: Type, stage: usize, raised: Set) -> Result<Message> {
        if let Some(&known) = self.spoken.get(&(of, stage, raised)) {
            return Ok(known);
        }
        let (cube, rest) = (self.cube(stage, Set::MAX, raised)?, self.rest(of));
        let says = self.quantifiers(stage).map(|(_, number, _)| rest.says[number].given(&cube)).try_collect()?;
        let message = self.message_of(rest.cell, says);
        Ok(*self.spoken.entry((of, stage, raised)).or_insert(message))
    }

    fn message_of(&mut self, cell: usize, says: Vec<Bdd>) -> Message {
        let is_silent = !says.iter().any(Bdd::is_satisfiable);
        if is_silent { Message::SILENT } else { Message(self.messages.insert_full((cell, says)).0 as u32) }
    }

    /// The message without what it says to some quantifiers.
    pub fn muted(&mut self, message: Message, deaf: Set) -> Message {
        let (cell, says) = self.messages[message.0 as usize].clone();
        let never = self.wmc.vocabulary.diagrams.constant(false);
        let said = |(place, said)| if deaf >> place & 1 == 1 { never.clone() } else { said };
        self.message_of(cell, says.into_iter().enumerate().map(said).collect())
    }

    /// What a message says to the quantifier with this bit.
    pub fn said(&self, message: Message, bit: Set) -> Bdd {
        let says = &self.messages[message.0 as usize].1;
        says.get(bit.ilog2() as usize).cloned().unwrap_or_else(|| self.wmc.vocabulary.diagrams.constant(false))
    }

    /// The chance that the update has no witness for the listener's quantifiers in `set`, given that
    /// the old message had none for any that it is listening to.
    pub fn escape(&mut self, listener: Type, stage: usize, set: Set, update: Update) -> Counted<N> {
        let Update { from, to, senders } = update;
        if let Some(known) = self.escapes.get(&(Some(listener), stage, set, update)) {
            return Ok(known.clone());
        }
        let chance = if senders == 1 {
            let silence = |message: Message, set: Set, known: Bdd| {
                let mut said = self.quantifiers(stage).filter(|(bit, ..)| set & bit != 0);
                let example = &self.rests[listener.0 as usize];
                said.try_fold(known, |all, (bit, ..)| all.and_not(&self.said(message, bit).given(example)?))
            };
            let pair = self.setting.pairs[self.messages[to.0 as usize].0][self.rest(listener).cell].clone();
            let before = silence(from, self.listening(listener, stage), pair)?;
            let after = silence(to, set, before.clone())?;
            self.ratio(&after, &before)?
        } else {
            self.wmc.work.spend(senders.max(1).ilog2() as usize * 3 / 2)?;
            self.escape(listener, stage, set, Update { senders: 1, ..update })?.power(senders)
        };
        Ok(self.escapes.entry((Some(listener), stage, set, update)).or_insert(chance).clone())
    }

    /// The chance that the update has no witness for a flag, given that the old message had none.
    pub fn flag_escape(&mut self, stage: usize, flag: Set, update: Update) -> Counted<N> {
        let Update { from, to, senders } = update;
        if let Some(known) = self.escapes.get(&(None, stage, flag, update)) {
            return Ok(known.clone());
        }
        let chance = self.ratio(&self.said(to, flag).not(), &self.said(from, flag).not())?.power(senders);
        Ok(self.escapes.entry((None, stage, flag, update)).or_insert(chance).clone())
    }

    /// What the coins between a listener and a speaker satisfy, and what the speaker says to each quantifier in `set`.
    /// Without a listener, it speaks to the flags.
    pub fn speech(&self, listener: Option<Type>, message: Message, set: Set) -> Result<(Bdd, Vec<Bdd>)> {
        let always = self.wmc.vocabulary.diagrams.constant(true);
        let pair = listener
            .map_or(&always, |own| &self.setting.pairs[self.messages[message.0 as usize].0][self.rest(own).cell]);
        let example = listener.map_or(&always, |own| &self.rests[own.0 as usize]);
        let bits = (0..Set::BITS).map(|place| 1 << place).filter(|bit| set & bit != 0);
        Ok((pair.clone(), bits.map(|bit| self.said(message, bit).given(example)).try_collect()?))
    }

    /// The chance of `part` within `whole`.
    pub fn ratio(&mut self, part: &Bdd, whole: &Bdd) -> Counted<N> {
        Ok(if part == whole { N::one() } else { self.wmc.chance(part)?.div(&self.wmc.chance(whole)?) })
    }

    /// For each set of the listener's quantifiers, the chance that the update makes just those true.
    pub fn hear(&mut self, listener: Type, stage: usize, updates: &[Update]) -> Counted<Vec<(Set, N)>> {
        let listening = self.listening(listener, stage);
        let mut chances = Vec::new();
        for at_most in subsets(listening) {
            let mut chance = N::one();
            for &each in updates.iter().filter(|each| each.to != Message::SILENT && at_most != listening) {
                chance = chance.mul(&self.escape(listener, stage, listening & !at_most, each)?);
            }
            chances.push((at_most, chance));
        }
        // From "at most these" to "just these", by Möbius inversion.
        for bit in (0..listening.count_ones()).map(|place| 1 << place) {
            for at in (0..chances.len()).filter(|at| at & bit != 0) {
                chances[at].1 = chances[at].1.sub(&chances[at ^ bit].1);
            }
        }
        self.wmc.work.spend(chances.len() * (1 + updates.len()))?;
        chances.retain(|(_, chance)| !chance.is_zero());
        Ok(chances)
    }
}

/// In ascending order.
pub fn subsets(set: Set) -> impl Iterator<Item = Set> {
    std::iter::successors(Some(0), move |&subset: &Set| (subset != set).then(|| subset.wrapping_sub(set) & set))
}

/// Adds to the weight of a key in a short list.
pub fn add<K: PartialEq, N: Approximate>(weighted: &mut Vec<(K, N)>, key: K, weight: N) {
    match weighted.iter_mut().find(|(other, _)| *other == key) {
        Some((_, known)) => *known = known.add(&weight),
        None => weighted.push((key, weight)),
    }
}
