//! The limit, by enumerating atomic types.
//!
//! The value of an atom is a truth table over the random atoms that it depends on. A quantifier
//! tries every known individual, and a new one with every type that it can have.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::{Goal, Key, Program, Term, distribution};

/// Past this, a case is given up as too large for a naive method.
const MOST_CELLS: usize = 1 << 12;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Individual {
    Named(String),
    /// A population, and a number that tells it from the others.
    Anonymous(usize, usize),
}

type Variable = (Key<Individual>, usize);

/// The first variable varies fastest. Variables are sorted, and each one matters.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    variables: Vec<Variable>,
    cells: Vec<bool>,
}

impl Table {
    fn constant(value: bool) -> Self {
        Self { variables: Vec::new(), cells: vec![value] }
    }

    /// The cell for each assignment to a list of variables that includes this table's.
    fn spread(&self, all: &[Variable]) -> Vec<bool> {
        let mut indices = vec![0];
        for variable in all {
            let stride = self
                .variables
                .iter()
                .position(|own| own == variable)
                .map_or(0, |at| self.variables[..at].iter().map(|own| own.1).product());
            indices =
                (0..variable.1).flat_map(|value| indices.iter().map(move |index| index + value * stride)).collect();
        }
        indices.into_iter().map(|index| self.cells[index]).collect()
    }

    fn zip(&self, other: &Self, combine: fn(bool, bool) -> bool) -> Option<Self> {
        let variables = self.variables.iter().chain(&other.variables).cloned().sorted().dedup().collect_vec();
        (variables.iter().map(|variable| variable.1 as f64).product::<f64>() <= MOST_CELLS as f64).then_some(())?;
        let cells =
            self.spread(&variables).into_iter().zip(other.spread(&variables)).map(|(a, b)| combine(a, b)).collect();
        Some(Self { variables, cells }.without(|_| false))
    }

    /// Drops the variables that do not matter, and asks only that some value will do for `chosen` ones.
    fn without(mut self, chosen: impl Fn(&Variable) -> bool) -> Self {
        for only_chosen in [true, false] {
            for at in (0..self.variables.len()).rev() {
                let (stride, values): (usize, _) =
                    (self.variables[..at].iter().map(|own| own.1).product(), self.variables[at].1);
                let columns = || {
                    self.cells
                        .chunks(stride * values)
                        .flat_map(|block| (0..stride).map(move |first| block[first..].iter().step_by(stride)))
                };
                if if only_chosen {
                    chosen(&self.variables[at])
                } else {
                    columns().all(|mut column| column.all_equal())
                } {
                    self.cells = columns().map(|mut column| column.any(|&cell| cell)).collect();
                    self.variables.remove(at);
                }
            }
        }
        self
    }

    fn not(mut self) -> Self {
        for cell in &mut self.cells {
            *cell ^= true;
        }
        self
    }

    fn probability(&self, program: &Program) -> f64 {
        let mut weights = vec![1.0];
        for ((name, _), _) in &self.variables {
            let values = distribution(program, name).into_iter().filter(|&p| p > 0.0);
            weights = values.flat_map(|p| weights.iter().map(move |weight| weight * p)).collect();
        }
        weights.into_iter().zip(&self.cells).filter(|(_, cell)| **cell).map(|(weight, _)| weight).sum()
    }
}

type Interpretation = BTreeMap<Key<Individual>, Table>;

pub struct Limit<'a> {
    program: &'a Program,
    pub certain: Interpretation,
    pub possible: Interpretation,
}

/// Positive atoms are read from the first, and negated ones from the second.
type Sides<'a> = [&'a Interpretation; 2];

impl<'a> Limit<'a> {
    /// The well-founded model, by the alternating fixed point.
    pub fn of(program: &'a Program) -> Option<Self> {
        let mut limit = Self { program, certain: Interpretation::new(), possible: Interpretation::new() };
        let atoms = program
            .defined
            .iter()
            .flat_map(|pred| limit.patterns(Program::arity(pred)).into_iter().map(|args| (pred.clone(), args)));
        let nothing: Interpretation = atoms.map(|key| (key, Table::constant(false))).collect();
        limit.certain = nothing.clone();
        loop {
            limit.possible = limit.least(&nothing, &limit.certain)?;
            let certain = limit.least(&nothing, &limit.possible)?;
            if certain == limit.certain {
                return Some(limit);
            }
            limit.certain = certain;
        }
    }

    fn least(&self, nothing: &Interpretation, negated: &Interpretation) -> Option<Interpretation> {
        let mut current = nothing.clone();
        loop {
            let next: Interpretation = current
                .keys()
                .map(|key| Some((key.clone(), self.derive(key, [&current, negated])?)))
                .collect::<Option<_>>()?;
            if next == current {
                return Some(next);
            }
            current = next;
        }
    }

    /// The known individuals, and one new one from each population.
    fn choices(&self, known: &[Individual]) -> Vec<Individual> {
        let anonymous = known
            .iter()
            .filter(|individual| matches!(individual, Individual::Anonymous(..)))
            .unique()
            .cloned()
            .collect_vec();
        let new = (0..self.program.populations.len().max(1))
            .map(|population| Individual::Anonymous(population, anonymous.len()))
            .collect_vec();
        self.program.constants.iter().cloned().map(Individual::Named).chain(anonymous).chain(new).collect()
    }

    fn patterns(&self, arity: usize) -> Vec<Vec<Individual>> {
        let longer = |prefix: Vec<Individual>| {
            self.choices(&prefix).into_iter().map(move |next| [&prefix[..], &[next]].concat())
        };
        (0..arity).fold(vec![Vec::new()], |prefixes, _| prefixes.into_iter().flat_map(longer).collect())
    }

    fn derive(&self, (pred, args): &Key<Individual>, sides: Sides) -> Option<Table> {
        let is_member = matches!(args[..], [Individual::Anonymous(population, _)] if self.program.populations.get(population) == Some(pred));
        let mut value = Table::constant(is_member);
        for (number, clause) in self.program.clauses.iter().enumerate() {
            for (position, (probability, head)) in
                clause.heads.iter().enumerate().filter(|(_, (_, head))| head.pred == *pred)
            {
                let mut env = vec![None; clause.slots];
                let fits = head.args.iter().zip(args).all(|(term, arg)| match term {
                    Term::Variable(slot) => env[*slot].get_or_insert(arg.clone()) == arg,
                    Term::Constant(name) => *arg == Individual::Named(name.clone()),
                });
                let body = |env: &mut Vec<Option<Individual>>| {
                    let key =
                        (number.to_string(), clause.variables.iter().map(|&slot| env[slot].clone().unwrap()).collect());
                    let picked = probability.map_or(Table::constant(true), |_| self.random(key, position));
                    self.goal(&clause.body, env, sides)?.zip(&picked, |a, b| a && b)
                };
                if fits {
                    let others = clause.variables.iter().copied().filter(|&slot| env[slot].is_none()).collect_vec();
                    value = value.zip(&self.exists(&others, &mut env, &body)?, |a, b| a || b)?;
                }
            }
        }
        Some(value)
    }

    fn random(&self, key: Key<Individual>, value: usize) -> Table {
        let cells =
            distribution(self.program, &key.0).into_iter().positions(|p| p > 0.0).map(|own| own == value).collect_vec();
        Table { variables: vec![(key, cells.len())], cells }.without(|_| false)
    }

    fn exists(
        &self,
        slots: &[usize],
        env: &mut Vec<Option<Individual>>,
        body: &dyn Fn(&mut Vec<Option<Individual>>) -> Option<Table>,
    ) -> Option<Table> {
        let Some((&slot, later)) = slots.split_first() else { return body(env) };
        let known = env.iter().flatten().cloned().collect_vec();
        let mut any = Table::constant(false);
        for witness in self.choices(&known) {
            env[slot] = Some(witness.clone());
            let is_new = matches!(witness, Individual::Anonymous(..)) && !known.contains(&witness);
            let value = self.exists(later, env, body)?.without(|((_, args), _)| is_new && args.contains(&witness));
            any = any.zip(&value, |a, b| a || b)?;
        }
        env[slot] = None;
        Some(any)
    }

    fn goal(&self, goal: &Goal, env: &mut Vec<Option<Individual>>, sides: Sides) -> Option<Table> {
        let value = |term: &Term| match term {
            Term::Variable(slot) => env[*slot].clone().unwrap(),
            Term::Constant(name) => Individual::Named(name.clone()),
        };
        match goal {
            Goal::Atom(atom) => Some(self.atom(sides[0], &atom.pred, atom.args.iter().map(value).collect())),
            Goal::Equal(a, b) => Some(Table::constant(value(a) == value(b))),
            Goal::Not(inner) => self.goal(inner, env, [sides[1], sides[0]]).map(Table::not),
            Goal::And(goals) => goals
                .iter()
                .try_fold(Table::constant(true), |all, goal| all.zip(&self.goal(goal, env, sides)?, |a, b| a && b)),
            Goal::Or(goals) => goals
                .iter()
                .try_fold(Table::constant(false), |any, goal| any.zip(&self.goal(goal, env, sides)?, |a, b| a || b)),
            Goal::Exists(slots, inner) => self.exists(slots, env, &|env| self.goal(inner, env, sides)),
        }
    }

    fn atom(&self, interpretation: &Interpretation, pred: &str, args: Vec<Individual>) -> Table {
        if !self.program.defined.contains(pred) {
            return self.random((pred.into(), args), 0);
        }
        let actual = args.iter().filter(|arg| matches!(arg, Individual::Anonymous(..))).unique().collect_vec();
        let number = |arg: &Individual| match arg {
            Individual::Anonymous(population, _) => {
                Individual::Anonymous(*population, actual.iter().position(|&seen| seen == arg).unwrap())
            }
            named => named.clone(),
        };
        let mut table = interpretation[&(pred.to_owned(), args.iter().map(number).collect())].clone();
        for arg in table.variables.iter_mut().flat_map(|((_, args), _)| args) {
            if let Individual::Anonymous(_, number) = arg {
                *arg = actual[*number].clone();
            }
        }
        let variables = table.variables.iter().cloned().sorted().collect_vec();
        Table { cells: table.spread(&variables), variables }
    }

    /// The limit probability of an atom on a pattern such as `A,B` or `a,A`, without populations.
    pub fn probability(&self, pred: &str, args: &[&str]) -> f64 {
        let individual = |arg: &&str| {
            ["A", "B"]
                .iter()
                .position(|letter| letter == arg)
                .map_or(Individual::Named((*arg).into()), |number| Individual::Anonymous(0, number))
        };
        self.atom(&self.certain, pred, args.iter().map(individual).collect()).probability(self.program)
    }
}

/// Whether the certain atoms of the first program's predicates, over the constants and two
/// anonymous individuals, have the same joint distribution with the open atoms in both. Looks at
/// each atom, at each of them with each open atom that matters, and at runs of two and three.
pub fn same_distribution(a: &Limit, b: &Limit) -> Option<bool> {
    let swapped = |args: &[Individual]| {
        args.iter()
            .map(|arg| {
                if let Individual::Anonymous(p, n) = arg {
                    Individual::Anonymous(*p, 1 - n.min(&1) + 2 * (n / 2))
                } else {
                    arg.clone()
                }
            })
            .collect_vec()
    };
    let keys = a.certain.keys().flat_map(|(pred, args)| [(pred, args.clone()), (pred, swapped(args))]).unique();
    let is_random = |pair: &[Table; 2]| pair[0] != pair[1] || !pair[0].variables.is_empty();
    let atoms = keys
        .map(|(pred, args)| [a, b].map(|limit| limit.atom(&limit.certain, pred, args.clone())))
        .filter(is_random)
        .collect_vec();
    let agree = |parts: &[&[Table; 2]]| {
        let [p, q] = [0, 1]
            .map(|side| parts.iter().try_fold(Table::constant(true), |all, part| all.zip(&part[side], |a, b| a && b)));
        Some((p?.probability(a.program) - q?.probability(b.program)).abs() < 1e-9)
    };
    for (index, atom) in atoms.iter().enumerate() {
        let open = atom.iter().flat_map(|table| &table.variables).filter(|((name, _), _)| name.contains('/'));
        let open = open.map(|(key, _)| [0, 1].map(|_| a.random(key.clone(), 0))).collect_vec();
        let others = open.iter().chain(&atoms[..=index]).map(|other| vec![atom, other]);
        for parts in others.chain([atoms[index..].iter().take(3).collect()]) {
            if !agree(&parts)? {
                return Some(false);
            }
        }
    }
    Some(true)
}
