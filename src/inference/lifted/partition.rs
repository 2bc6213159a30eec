//! Who is counted, and who is listed.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ground::structure::{Structure, Symmetry};
use crate::language::program::{Const, Formula, Individual, Sizes, Tuple};

/// So few constants are listed even if they are interchangeable, for they are usually values, like colours.
pub const FEW: usize = 4;
/// Up to this many interchangeable individuals, grounding is no surprise.
const MODEST: usize = 12;

/// The individuals of a domain, in classes that the program cannot tell apart.
pub struct Partition {
    singles: Vec<Const>,
    /// The first are those like the anonymous members of each population.
    classes: Vec<Vec<Const>>,
    class_of: FxHashMap<Const, usize>,
    populations: usize,
    sizes: Option<Sizes>,
}

/// Interchangeable individuals.
pub struct Kind {
    /// `None` for the endless members of a population in the limit.
    pub members: Option<u64>,
    /// Those who stand for X and for Y.
    pub examples: [Individual; 2],
    pub is_anonymous: bool,
    /// Whether what the evidence says of X is said of all members.
    pub is_observed: bool,
}

/// The domain for some questions.
pub struct Crowd {
    /// In ascending order.
    pub singles: Vec<Individual>,
    pub kinds: Vec<Kind>,
    /// Those who are asked about and still counted, each with its kind.
    pub marked: FxHashMap<Individual, usize>,
}

impl Partition {
    /// `None` if the named individuals have no end.
    pub fn new(structure: &mut Structure, sizes: Option<&Sizes>) -> Option<Self> {
        let plan = structure.plan;
        let has_quantifier = plan.preds().any(|pred| plan[pred].bodies().any(Formula::has_quantifier));
        let named = if has_quantifier { structure.named().ok()?.to_vec() } else { Vec::new() };
        Some(Self::of(structure, &named, sizes))
    }

    /// With all of the `named` constants, even if no rule looks beyond the individuals that it is asked about.
    pub fn of(structure: &Structure, named: &[Const], sizes: Option<&Sizes>) -> Self {
        let (program, plan) = (structure.program, structure.plan);
        let symmetry = Symmetry::for_counting(program, plan, named);
        let populations = program.population_count();
        let mut classes = vec![Vec::new(); populations];
        for &constant in named.iter().filter(|&&constant| symmetry.is_like_anonymous(constant)) {
            let is_member = |&pred: &_| plan[pred].table.position(&[constant]).is_some();
            classes[program.populations.iter().position(is_member).unwrap_or(0)].push(constant);
        }
        classes.extend(symmetry.classes);
        let class_of =
            classes.iter().zip(0..).flat_map(|(class, at)| class.iter().map(move |&each| (each, at))).collect();
        Self { singles: symmetry.singles, classes, class_of, populations, sizes: sizes.cloned() }
    }

    fn anonymous(&self, class: usize) -> usize {
        self.sizes.as_ref().filter(|_| class < self.populations).map_or(0, |sizes| sizes.of(class))
    }

    /// The most individuals that are interchangeable.
    pub fn largest_class(&self) -> usize {
        let size = |(at, class): (usize, &Vec<Const>)| class.len().saturating_add(self.anonymous(at));
        self.classes.iter().enumerate().map(size).max().unwrap_or(0)
    }

    /// Whether anybody would be counted, and not listed.
    pub fn is_worth_counting(&self) -> bool {
        self.has_crowd() || (0..self.populations).any(|class| self.anonymous(class) > 1)
    }

    pub fn has_crowd(&self) -> bool {
        self.largest_class() > FEW
    }

    pub fn is_large(&self) -> bool {
        self.largest_class() > MODEST
    }

    /// Whether some class of constants has one of these sizes.
    pub fn has_class_within(&self, sizes: std::ops::RangeInclusive<usize>) -> bool {
        self.classes.iter().any(|class| sizes.contains(&class.len()))
    }

    /// A renaming of the arguments that keeps those in `fixed`. Questions with the same one have the same answer.
    pub fn canonical(&self, args: &[Individual], fixed: &FxHashSet<Individual>) -> Tuple {
        let mut images = FxHashMap::<Individual, Individual>::default();
        let rename = |arg: Individual| {
            let class = arg.constant().and_then(|constant| self.class_of.get(&constant));
            let members = class.filter(|_| !fixed.contains(&arg)).into_iter().flat_map(|&class| &self.classes[class]);
            let mut members = members.map(|&member| Individual::Named(member));
            let free = members.find(|member| !fixed.contains(member) && !images.values().contains(member));
            *images.entry(arg).or_insert(free.unwrap_or(arg))
        };
        args.iter().copied().map(rename).collect()
    }

    /// The interchangeable individuals who are in some of the tuples, but never with another.
    pub fn loners<'t>(&self, tuples: impl Iterator<Item = &'t Tuple>) -> FxHashSet<Individual> {
        let (mut alone, mut together) = (FxHashSet::default(), FxHashSet::default());
        for tuple in tuples {
            let members: FxHashSet<_> = tuple.iter().copied().filter(|&each| self.class(each).is_some()).collect();
            if members.len() > 1 { &mut together } else { &mut alone }.extend(members);
        }
        &alone - &together
    }

    pub fn class(&self, individual: Individual) -> Option<usize> {
        individual.constant().map_or(individual.population(), |constant| self.class_of.get(&constant).copied())
    }

    /// Sets apart those in the tuples who are not `marked`, and the named classes of at most `few`. Each of the
    /// `observed` groups is a kind.
    pub fn crowd<'t>(
        &self,
        tuples: impl Iterator<Item = &'t Tuple>,
        marked: &FxHashSet<Individual>,
        observed: &[Vec<Individual>],
        few: usize,
    ) -> Crowd {
        let grouped: FxHashSet<_> = observed.iter().flatten().collect();
        let mentioned: FxHashSet<Individual> =
            tuples.flatten().copied().filter(|each| !marked.contains(each) && !grouped.contains(each)).collect();
        let mut singles = self.singles.iter().copied().map(Individual::Named).chain(mentioned.clone()).collect_vec();
        let (mut kinds, mut kind_of) = (Vec::new(), vec![None; self.classes.len()]);
        for (at, class) in self.classes.iter().enumerate() {
            let named = class
                .iter()
                .copied()
                .map(Individual::Named)
                .filter(|each| !mentioned.contains(each) && !grouped.contains(each));
            let mut named = named.collect_vec();
            if at < self.populations {
                let own = mentioned.iter().filter(|each| each.population() == Some(at)).count();
                let members = self.sizes.as_ref().map(|sizes| (sizes.of(at) - own) as u64);
                let members = members.map(|members| members.saturating_add(std::mem::take(&mut named).len() as u64));
                let examples = [0, 1].map(|role| Individual::anonymous(at, u32::MAX as usize - role));
                kind_of[at] = members.map(|_| kinds.len());
                kinds.extend((members != Some(0)).then_some(Kind {
                    members,
                    examples,
                    is_anonymous: true,
                    is_observed: false,
                }));
            }
            if named.len() > few {
                let (members, examples) = (Some(named.len() as u64), [named[0], named[1]]);
                kind_of[at] = Some(kinds.len());
                kinds.push(Kind { members, examples, is_anonymous: false, is_observed: false });
            } else {
                singles.extend(named);
            }
        }
        for group in observed {
            let (members, examples) = (Some(group.len() as u64), [group[0], group[1]]);
            kinds.push(Kind { members, examples, is_anonymous: false, is_observed: true });
        }
        let marked = marked.iter().filter_map(|&each| Some((each, kind_of[self.class(each)?]?))).collect();
        Crowd { singles: singles.into_iter().sorted_unstable().dedup().collect(), kinds, marked }
    }
}

impl Crowd {
    /// The kind of an example, and whether it stands for Y.
    pub fn role(&self, individual: Individual) -> Option<(usize, bool)> {
        let kind = self.kinds.iter().position(|kind| kind.examples.contains(&individual))?;
        Some((kind, self.kinds[kind].examples[1] == individual))
    }

    /// The tuple with X and Y exchanged.
    pub fn mirrored(&self, tuple: &[Individual]) -> Tuple {
        let other = |&each: &Individual| {
            self.role(each).map_or(each, |(kind, is_y)| self.kinds[kind].examples[usize::from(!is_y)])
        };
        tuple.iter().map(other).collect()
    }
}
