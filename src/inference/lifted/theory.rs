//! A program with two variables, as Boolean functions.

use std::ops::RangeInclusive;

use itertools::Itertools;
use num_rational::BigRational;

use crate::base::bdd::{Bdd, Diagrams, Level};
use crate::base::diagnostic::{Result, Span};
use crate::language::program::{Components, Pred, Threshold};

/// What a variable of the diagrams is about. X and Y are any two different members of the crowd.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum About {
    World,
    X,
    Y,
    Pair,
    Nothing,
}

/// The variable that makes one function of the two that a proportion needs. Where it is true, a body says that Y
/// is a member, and where it is false, that Y takes part.
pub const SELECTOR: Level = 0;

#[derive(Clone)]
pub struct Variable {
    pub about: About,
    /// The same variable with X and Y exchanged.
    pub mirror: Level,
    /// The chance that it is true, or the open predicate that has none. A quantifier that is guessed is a fair coin.
    pub chance: Result<BigRational, Pred>,
    /// The product of these is at least the number of coins that it stands for, with its mirror image.
    pub instances: Vec<u64>,
}

/// The variables of one count, and how many members each kind has.
pub struct Vocabulary<'a> {
    pub diagrams: &'a Diagrams,
    pub variables: Vec<Variable>,
    pub members: Vec<u64>,
    /// If singles are tallied: the bits in which a goal holds their number, and the most that this can be.
    counter: (Vec<Level>, u64),
}

/// A variable that says: some Y satisfies the body for its kind, or enough of them do.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Quantifier {
    pub level: Level,
    /// The kind of the X that it is about. One that is about the world has none, and is a *flag*.
    pub owner: Option<usize>,
    pub bodies: Vec<Bdd>,
    pub threshold: Option<Threshold>,
    /// The rule that it comes from.
    pub span: Span,
}

/// What is asked of one member X of a kind.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Mark {
    pub kind: usize,
    pub holds: Bdd,
    /// Whether it is asked how many members are like that, and nothing is demanded of any.
    pub is_tally: bool,
}

/// An event: the goal holds, every member X satisfies what is allowed for its kind, and each mark
/// holds of a member of its own.
/// The quantifiers have their least values, stratum by stratum. For `q :- a(X), \+ (e(X,Y), b(Y)).`:
///
/// ```text
/// goal: g      g = some Y with a(Y) and not u(Y)      u(X) = some Y with e(X,Y) and b(Y)
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Theory {
    pub goal: Bdd,
    pub allowed: Vec<Bdd>,
    pub marks: Vec<Mark>,
    pub quantifiers: Vec<Quantifier>,
}

/// Quantifiers that get their values together, by their numbers.
#[derive(Clone)]
pub struct Stage {
    pub quantifiers: Vec<usize>,
    pub is_recursive: bool,
}

impl<'a> Vocabulary<'a> {
    pub fn new(diagrams: &'a Diagrams, members: Vec<u64>) -> Self {
        let chance = Ok(BigRational::new(1.into(), 2.into()));
        let selector = Variable { about: About::Nothing, mirror: diagrams.add_levels(1), chance, instances: vec![0] };
        Self { diagrams, variables: vec![selector], members, counter: (Vec::new(), 0) }
    }

    pub fn add_counter(&mut self, most: u64) {
        let bits = (0..u64::BITS - most.leading_zeros()).map(|_| self.diagrams.add_levels(1)).collect_vec();
        let selector = self.variables[SELECTOR as usize].clone();
        self.variables.extend(bits.iter().map(|&mirror| Variable { mirror, ..selector.clone() }));
        self.counter = (bits, most);
    }

    /// The numbers that the counter can show.
    pub fn counts(&self) -> RangeInclusive<u64> {
        0..=self.counter.1
    }

    pub fn counter_at(&self, count: u64) -> Result<Bdd> {
        self.diagrams.cube(self.counter.0.iter().zip(0..).map(|(&level, place)| (level, count >> place & 1 == 1)))
    }

    /// An open predicate without a probability that the theories depend on.
    pub fn open_in<'t>(&self, theories: impl IntoIterator<Item = &'t Theory>) -> Option<Pred> {
        let mut levels = theories.into_iter().flat_map(Theory::functions).flat_map(Bdd::support);
        levels.find_map(|level| self.variables[level as usize].chance.clone().err())
    }

    pub fn about(&self, level: Level) -> About {
        self.variables[level as usize].about
    }

    pub fn mirror(&self, level: Level) -> Level {
        self.variables[level as usize].mirror
    }

    pub fn mirrored(&self, function: &Bdd) -> Result<Bdd> {
        let variable = |level| self.diagrams.variable(self.mirror(level));
        function.fold(&|value| self.diagrams.constant(value), &mut |level, high, low| variable(level)?.ite(&high, &low))
    }

    /// The variables of some functions that are about one thing, in their order.
    pub fn support<'f>(&self, functions: impl IntoIterator<Item = &'f Bdd>, about: About) -> Vec<Level> {
        let mut levels = Vec::new();
        functions.into_iter().for_each(|function| function.add_support(&mut levels));
        levels.retain(|&level| self.about(level) == about);
        levels
    }
}

impl Theory {
    pub fn bodies(&self) -> impl Iterator<Item = &Bdd> {
        self.quantifiers.iter().flat_map(|quantifier| &quantifier.bodies)
    }

    /// What is asked of members.
    pub fn demands(&self) -> impl Iterator<Item = &Bdd> {
        self.allowed.iter().chain(self.marks.iter().map(|mark| &mark.holds))
    }

    pub fn is_plainly_impossible(&self) -> bool {
        let marks = self.marks.iter().filter(|mark| !mark.is_tally).map(|mark| &mark.holds);
        !self.allowed.iter().chain(marks).chain([&self.goal]).all(Bdd::is_satisfiable)
    }

    pub fn functions(&self) -> impl Iterator<Item = &Bdd> {
        [&self.goal].into_iter().chain(self.demands()).chain(self.bodies())
    }

    fn map(&self, image: impl Fn(&Bdd) -> Result<Bdd>) -> Result<Self> {
        let all = |functions: &[Bdd]| functions.iter().map(&image).collect::<Result<Vec<_>>>();
        let quantifier = |each: &Quantifier| Ok(Quantifier { bodies: all(&each.bodies)?, ..*each });
        let mark = |each: &Mark| Ok(Mark { holds: image(&each.holds)?, ..*each });
        Ok(Self {
            marks: self.marks.iter().map(mark).collect::<Result<_>>()?,
            goal: image(&self.goal)?,
            allowed: all(&self.allowed)?,
            quantifiers: self.quantifiers.iter().map(quantifier).collect::<Result<_>>()?,
        })
    }

    /// The theory with a value for a variable, at X and at Y alike.
    pub fn given(&self, vocabulary: &Vocabulary, level: Level, value: bool) -> Result<Self> {
        let literals = [level, vocabulary.mirror(level)].into_iter().dedup().map(|level| (level, value));
        let cube = vocabulary.diagrams.cube(literals)?;
        self.map(|function| function.given(&cube))
    }

    /// The numbers of the quantifiers that some functions mention.
    fn mentioned<'f>(&self, vocabulary: &Vocabulary, functions: impl IntoIterator<Item = &'f Bdd>) -> Vec<usize> {
        let mut levels = Vec::new();
        functions.into_iter().for_each(|function| function.add_support(&mut levels));
        let has = |level| levels.binary_search(&level).is_ok();
        self.quantifiers.iter().positions(|each| has(each.level) || has(vocabulary.mirror(each.level))).collect()
    }

    /// For each quantifier, the numbers of the functions that mention it.
    fn users(&self, vocabulary: &Vocabulary) -> Vec<Vec<usize>> {
        let mut users = vec![Vec::new(); self.quantifiers.len()];
        for (number, function) in self.functions().enumerate() {
            self.mentioned(vocabulary, [function]).into_iter().for_each(|used| users[used].push(number));
        }
        users
    }

    /// The same event, without the quantifiers that can have no witness, or that it does not depend on.
    pub fn pruned(mut self, vocabulary: &Vocabulary) -> Result<Self> {
        loop {
            let vain = self.quantifiers.extract_if(.., |each| !each.bodies.iter().any(Bdd::is_satisfiable));
            let values = vain.flat_map(|Quantifier { level, threshold, .. }| {
                [level, vocabulary.mirror(level)].map(|level| (level, threshold.is_some_and(Threshold::is_met)))
            });
            let cube = vocabulary.diagrams.cube(values.dedup())?;
            if cube.is(true) {
                break;
            }
            self = self.map(|function| function.given(&cube))?;
        }
        self.marks.retain(|mark| !mark.holds.is(!mark.is_tally));
        let mut needed = vec![false; self.quantifiers.len()];
        let mut waiting = self.mentioned(vocabulary, self.demands().chain([&self.goal]));
        while let Some(number) = waiting.pop() {
            if !std::mem::replace(&mut needed[number], true) {
                waiting.extend(self.mentioned(vocabulary, &self.quantifiers[number].bodies));
            }
        }
        self.quantifiers = self.quantifiers.into_iter().zip(needed).filter(|each| each.1).map(|each| each.0).collect();
        Ok(self)
    }

    /// The same event with as few quantifiers as simple reasons give, for each one can double the work.
    pub fn merged(mut self, vocabulary: &Vocabulary) -> Result<Self> {
        'again: loop {
            // In a least fixed point, nothing is its own reason.
            for Quantifier { level, bodies, .. } in &mut self.quantifiers {
                let unset = vocabulary.diagrams.cube([(*level, false)])?;
                *bodies = bodies.iter().map(|body| body.given(&unset)).collect::<Result<_>>()?;
            }
            self = self.pruned(vocabulary)?;
            // Where only a disjunction matters, a function that mentions one part mentions both.
            let (users, all) = (self.users(vocabulary), &self.quantifiers);
            let may_be_one = |&(a, b): &(usize, usize)| all[a].bodies == all[b].bodies || users[a] == users[b];
            for (first, second) in (0..all.len()).tuple_combinations().filter(may_be_one) {
                if let Some(merged) = self.with_one_for(vocabulary, first, second)? {
                    self = merged;
                    continue 'again;
                }
            }
            return Ok(self);
        }
    }

    /// Two quantifiers are one if they have the same bodies, or if only their disjunction matters.
    fn with_one_for(&self, vocabulary: &Vocabulary, first: usize, second: usize) -> Result<Option<Self>> {
        let (kept, gone, diagrams) = (&self.quantifiers[first], &self.quantifiers[second], vocabulary.diagrams);
        if kept.owner != gone.owner || kept.threshold != gone.threshold {
            return Ok(None);
        }
        let sides = [(kept.level, gone.level), (vocabulary.mirror(kept.level), vocabulary.mirror(gone.level))];
        if kept.bodies == gone.bodies {
            let renamed = |function: Bdd, &(kept, gone): &(Level, Level)| {
                let [with, without] = [true, false].map(|value| function.given(&diagrams.cube([(gone, value)])?));
                diagrams.variable(kept)?.ite(&with?, &without?)
            };
            return self.map(|function| sides.iter().try_fold(function.clone(), renamed)).map(Some);
        }
        if kept.threshold.is_some() {
            return Ok(None);
        }
        for (function, (kept, gone)) in self.functions().cartesian_product(sides) {
            let at = |a, b| function.given(&diagrams.cube([(kept, a), (gone, b)])?);
            if at(true, false)? != at(true, true)? || at(false, true)? != at(true, true)? {
                return Ok(None);
            }
        }
        let mut merged = self.clone();
        let either = kept.bodies.iter().zip(&gone.bodies).map(|(a, b)| a.or(b));
        merged.quantifiers[first].bodies = either.collect::<Result<_>>()?;
        merged.given(vocabulary, gone.level, false).map(Some)
    }

    /// A recursion need not feel a flag after which nothing else in it matters, for until then the flag is false.
    /// The result has the same probability, also if it is counted in these stages.
    pub fn without_echoes(&self, vocabulary: &Vocabulary, stages: &[Stage]) -> Result<Self> {
        let mut theory = self.clone();
        for Stage { quantifiers: numbers, .. } in stages.iter().filter(|stage| stage.is_recursive) {
            let is_inside = |level| numbers.iter().any(|&number| self.quantifiers[number].level == level);
            for flag in numbers.iter().map(|&number| &self.quantifiers[number]).filter(|each| each.owner.is_none()) {
                let mut raised = theory.given(vocabulary, flag.level, true)?;
                raised.quantifiers.retain(|each| each.level != flag.level);
                if !raised.pruned(vocabulary)?.quantifiers.iter().any(|each| is_inside(each.level)) {
                    let lowered = theory.given(vocabulary, flag.level, false)?;
                    for &at in numbers {
                        theory.quantifiers[at] = lowered.quantifiers[at].clone();
                    }
                }
            }
        }
        Ok(theory)
    }

    /// Lowest first. A recursion is a stage by itself, and the other quantifiers of one depth share one.
    pub fn stages(&self, vocabulary: &Vocabulary) -> Vec<Stage> {
        let uses = |each: &Quantifier| self.mentioned(vocabulary, &each.bodies).into_iter().map(|used| (used, true));
        let edges = self.quantifiers.iter().map(|each| uses(each).collect_vec()).collect_vec();
        let Components { members, of, recursive, .. } = Components::new(&edges);
        let mut depths = Vec::new();
        for group in &members {
            let below = group.iter().flat_map(|&member| &edges[member]).filter_map(|&(used, _)| depths.get(of[used]));
            depths.push(below.max().map_or(0, |depth| depth + 1));
        }
        let key = |&number: &usize| (depths[of[number]], recursive[of[number]].then_some(of[number]));
        let sorted = (0..edges.len()).sorted_by_key(key).chunk_by(key);
        let stage = |((_, cycle), numbers): ((usize, Option<usize>), _)| Stage {
            quantifiers: Vec::from_iter(numbers),
            is_recursive: cycle.is_some(),
        };
        sorted.into_iter().map(stage).collect()
    }
}
