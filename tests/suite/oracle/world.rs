//! Plain Datalog evaluation in one finite world, and all the worlds of a small domain.

use std::collections::HashMap;

use itertools::Itertools;

use super::{Atom, Goal, Key, Program, Term, distribution};

type Relations = HashMap<String, Vec<bool>>;

/// The value of each random variable: 0 for a true open atom, or the number of the head picked.
type Chance<'a> = &'a dyn Fn(&str, &[usize]) -> usize;

/// The named constants in order, then `size` anonymous individuals for each population.
pub struct World<'a> {
    program: &'a Program,
    chance: Chance<'a>,
    size: usize,
    pub certain: Relations,
    pub possible: Relations,
}

fn tuples(count: usize, arity: usize) -> impl Iterator<Item = Vec<usize>> {
    std::iter::repeat_n(0..count, arity).multi_cartesian_product()
}

impl<'a> World<'a> {
    /// The well-founded model, by the alternating fixed point.
    pub fn new(program: &'a Program, size: usize, chance: Chance<'a>) -> Self {
        let mut world = Self { program, chance, size, certain: Relations::new(), possible: Relations::new() };
        let member = |pred: &String, element: usize| {
            program.populations.iter().position(|own| own == pred).is_some_and(|own| {
                element.checked_sub(program.constants.len() + own * size).is_some_and(|rank| rank < size)
            })
        };
        let start: Relations = program
            .defined
            .iter()
            .map(|pred| {
                (
                    pred.clone(),
                    (0..world.count().pow(Program::arity(pred) as u32)).map(|index| member(pred, index)).collect(),
                )
            })
            .collect();
        world.certain = start.clone();
        loop {
            world.possible = world.least(start.clone(), &world.certain);
            let certain = world.least(start.clone(), &world.possible);
            if std::mem::replace(&mut world.certain, certain) == world.certain || world.certain == world.possible {
                return world;
            }
        }
    }

    /// The world of another program with the same clauses, in which all choices fall as they do here.
    pub fn twin(&self, program: &'a Program) -> Self {
        Self::new(program, self.size, self.chance)
    }

    pub fn count(&self) -> usize {
        self.program.constants.len() + self.size * self.program.populations.len().max(1)
    }

    fn index(&self, args: &[usize]) -> usize {
        args.iter().fold(0, |index, arg| index * self.count() + arg)
    }

    fn least(&self, mut relations: Relations, negated: &Relations) -> Relations {
        loop {
            let mut changed = false;
            for (number, clause) in self.program.clauses.iter().enumerate() {
                for (position, (probability, head)) in clause.heads.iter().enumerate() {
                    let (own, others): (Vec<usize>, Vec<_>) =
                        clause.variables.iter().partition(|&&slot| head.args.contains(&Term::Variable(slot)));
                    for values in tuples(self.count(), own.len()) {
                        let mut env = vec![None; clause.slots];
                        for (&slot, value) in own.iter().zip(values) {
                            env[slot] = Some(value);
                        }
                        let index = self.index(&self.arguments(&head.args, &env).unwrap());
                        let picked = |env: &[Option<usize>]| {
                            probability.is_none()
                                || (self.chance)(
                                    &number.to_string(),
                                    &clause.variables.iter().map(|&slot| env[slot].unwrap()).collect_vec(),
                                ) == position
                        };
                        if !relations[&head.pred][index]
                            && self.search(&others, &clause.body, &mut env, [&relations, negated], &picked)
                        {
                            (relations.get_mut(&head.pred).unwrap()[index], changed) = (true, true);
                        }
                    }
                }
            }
            if !changed {
                return relations;
            }
        }
    }

    fn search(
        &self,
        slots: &[usize],
        goal: &Goal,
        env: &mut [Option<usize>],
        sides: [&Relations; 2],
        also: &dyn Fn(&[Option<usize>]) -> bool,
    ) -> bool {
        let Some((&slot, later)) = slots.split_first() else {
            return self.value(goal, env, sides, true) == Some(true) && also(env);
        };
        let found = self.value(goal, env, sides, false) != Some(false)
            && (0..self.count()).any(|element| {
                env[slot] = Some(element);
                self.search(later, goal, env, sides, also)
            });
        env[slot] = None;
        found
    }

    /// `None` while it depends on a variable without a value. Quantifiers wait until all are `bound`.
    fn value(&self, goal: &Goal, env: &mut [Option<usize>], sides: [&Relations; 2], bound: bool) -> Option<bool> {
        match goal {
            Goal::Atom(atom) => Some(self.holds(sides[0], &atom.pred, &self.arguments(&atom.args, env)?)),
            Goal::Equal(a, b) => Some(self.element(a, env)? == self.element(b, env)?),
            Goal::Not(inner) => self.value(inner, env, [sides[1], sides[0]], bound).map(|value| !value),
            Goal::Exists(slots, inner) if slots.is_empty() => self.value(inner, env, sides, bound),
            Goal::Exists(slots, inner) => bound.then(|| self.search(slots, inner, env, sides, &|_| true)),
            Goal::And(goals) | Goal::Or(goals) => {
                let decisive = matches!(goal, Goal::Or(_));
                let mut is_known = true;
                for goal in goals {
                    match self.value(goal, env, sides, bound) {
                        Some(value) if value == decisive => return Some(decisive),
                        value => is_known &= value.is_some(),
                    }
                }
                is_known.then_some(!decisive)
            }
        }
    }

    fn element(&self, term: &Term, env: &[Option<usize>]) -> Option<usize> {
        match term {
            Term::Variable(slot) => env[*slot],
            Term::Constant(name) => self.program.constants.iter().position(|own| own == name),
        }
    }

    fn arguments(&self, terms: &[Term], env: &[Option<usize>]) -> Option<Vec<usize>> {
        terms.iter().map(|term| self.element(term, env)).collect()
    }

    fn holds(&self, relations: &Relations, pred: &str, args: &[usize]) -> bool {
        let matches = |Atom { pred: own, args: pattern }: &Atom| {
            let first = |term: &Term| pattern.iter().position(|other| other == term).map(|place| args[place]);
            let wanted = |term| if matches!(term, &Term::Variable(_)) { first(term) } else { self.element(term, &[]) };
            own == pred && pattern.iter().zip(args).all(|(term, &arg)| wanted(term) == Some(arg))
        };
        match self.program.interventions.iter().rfind(|(pattern, _)| matches(pattern)) {
            Some((_, value)) => *value,
            None => relations.get(pred).map_or_else(|| (self.chance)(pred, args) == 0, |own| own[self.index(args)]),
        }
    }

    /// The value of a ground atom; `None` if it is undefined. `A`, `B` are the first anonymous individuals.
    pub fn truth(&self, atom: &str) -> Option<bool> {
        let (name, args) = atom
            .trim_end_matches(')')
            .split_once('(')
            .map_or((atom, Vec::new()), |(name, args)| (name, args.split(',').collect()));
        let term = |arg: &&str| {
            ["A", "B"].iter().position(|letter| letter == arg).map_or(Term::Constant((*arg).into()), Term::Variable)
        };
        self.truth_of(&Atom { pred: format!("{name}/{}", args.len()), args: args.iter().map(term).collect() })
    }

    pub fn truth_of(&self, atom: &Atom) -> Option<bool> {
        let args = self.arguments(&atom.args, &[0, 1].map(|rank| Some(self.program.constants.len() + rank))).unwrap();
        [&self.certain, &self.possible]
            .map(|side| self.holds(side, &atom.pred, &args))
            .into_iter()
            .all_equal_value()
            .ok()
    }
}

/// Visits every world with its probability, unless there are more than `most`.
pub fn all_worlds(program: &Program, size: usize, most: usize, mut visit: impl FnMut(&World, f64)) -> Option<()> {
    let count = program.constants.len() + size * program.populations.len().max(1);
    let open = program.mentioned.difference(&program.defined).map(|pred| (pred.clone(), Program::arity(pred)));
    let choices = program
        .clauses
        .iter()
        .enumerate()
        .filter(|(_, clause)| clause.heads[0].0.is_some())
        .map(|(number, clause)| (number.to_string(), clause.variables.len()));
    let keys: Vec<Key<usize>> = open
        .chain(choices)
        .flat_map(|(name, arity)| tuples(count, arity).map(move |args| (name.clone(), args)))
        .collect();
    let values = keys
        .iter()
        .map(|(name, _)| distribution(program, name).into_iter().enumerate().filter(|&(_, p)| p > 0.0).collect_vec())
        .collect_vec();
    (values.iter().map(|values| values.len() as f64).product::<f64>() <= most as f64).then_some(())?;
    for world in values.iter().multi_cartesian_product() {
        let chance =
            |name: &str, args: &[usize]| world[keys.iter().position(|key| key.0 == name && key.1 == args).unwrap()].0;
        visit(&World::new(program, size, &chance), world.iter().map(|(_, p)| p).product());
    }
    Some(())
}
