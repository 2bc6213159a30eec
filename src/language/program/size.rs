//! How many anonymous individuals the populations have.

use std::fmt;
use std::str::FromStr;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::{Choice, Expression, Individual, Program};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::language::syntax::Number;

/// How many anonymous individuals the populations have, beside their listed members.
///
/// ```
/// let size = asym::Size::from(100).with("workshop", 20);
/// assert_eq!("100,workshop=20".parse(), Ok(size));
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Size {
    /// For the populations that are not named.
    pub(crate) others: Option<usize>,
    named: Vec<(String, usize)>,
}

/// The number of anonymous members of each population of one program.
#[derive(Clone, Debug)]
pub struct Sizes(Vec<usize>);

impl Sizes {
    pub fn uniform(program: &Program, size: usize) -> Self {
        Self(vec![size; program.population_count()])
    }

    pub fn of(&self, population: usize) -> usize {
        self.0[population]
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.iter().copied()
    }

    /// The same, with no population above `most`.
    pub fn at_most(&self, most: usize) -> Self {
        Self(self.iter().map(|size| size.min(most)).collect())
    }

    /// How many tuples have a pattern. Ten billion make more pairs than an integer holds.
    pub fn tuples(&self, pattern: &[Individual]) -> f64 {
        let populations = pattern.iter().unique().filter_map(|each| each.population()).counts();
        let choices = |(population, taken): (usize, usize)| (0..taken).map(move |at| self.of(population) - at);
        populations.into_iter().flat_map(choices).map(|count| count as f64).product()
    }

    pub fn largest(&self) -> usize {
        self.0.iter().copied().max().unwrap_or(0)
    }

    /// The program with a number for each `size(...)`.
    pub fn applied(&self, mut program: Program) -> Result<Program> {
        if !program.depends_on_size() {
            return Ok(program);
        }
        let sizes = program.populations.iter().map(|&pred| program[pred].name.clone());
        let sizes: FxHashMap<_, _> = sizes
            .filter_map(|name| program.population(&name).map(|(own, named)| (name, self.of(own).saturating_add(named))))
            .collect();
        let size = |name: &str| sizes.get(name).copied().unwrap_or(0);
        let known = |leaf: &Expression| match leaf {
            Expression::Size(name) => Expression::Number(Number::Integer(size(name).into())),
            _ => leaf.clone(),
        };
        let bounds = program.sized_bounds().filter_map(|each| each.bound_in(&program.builtins));
        for (goal, value) in bounds.map(|(goal, value)| (goal, value.map_leaves(&known))).collect_vec() {
            program.builtins[goal.index()].set_left(value);
        }
        for number in program.choices.iter().positions(Choice::depends_on_size).collect_vec() {
            let mut choice = program.choices[number].clone();
            let at = choice.weights.iter().flat_map(Expression::sizes).unique();
            let at = at.map(|name| format!("size({name}) = {}", size(name))).join(" and ");
            choice.weights = choice.weights.iter().map(|weight| weight.map_leaves(&known)).collect();
            if !choice.is_flexible() {
                choice.generic_probabilities(&[], &program.constants).map_err(|error| Diagnostic {
                    message: format!("with {at}, {}", error.message),
                    help: "ask at another size, or cap the probability, as in min(1, 3/size(person))".into(),
                    ..error
                })?;
            }
            program.choices[number] = choice;
        }
        Ok(program)
    }
}

impl From<usize> for Size {
    fn from(size: usize) -> Self {
        Self { others: Some(size), named: Vec::new() }
    }
}

impl Size {
    /// Gives one population a size of its own.
    #[must_use]
    pub fn with(mut self, population: impl Into<String>, size: usize) -> Self {
        self.named.push((population.into(), size));
        self
    }

    pub(crate) fn of(&self, program: &Program) -> Result<Sizes> {
        let names = program.populations.iter().map(|&pred| program[pred].name.as_str()).collect_vec();
        if let Some((unknown, _)) = self.named.iter().find(|(name, _)| !names.contains(&name.as_str())) {
            let help = match names[..] {
                [] => format!("declare it with --population {unknown}"),
                _ => format!("name one of {}, or declare it with --population {unknown}", names.join(", ")),
            };
            return Err(Diagnostic::input(format!("{unknown} has a size, but it is no population"), help));
        }
        let size = |name: &str| {
            let own = self.named.iter().rfind(|(other, _)| other == name).map(|&(_, size)| size);
            own.or(self.others).ok_or_else(|| {
                let help = format!("give it one, as in --size {self},{name}=100");
                Diagnostic::input(format!("the population {name} has no size"), help)
            })
        };
        names.into_iter().pad_using(1, |_| "").map(size).try_collect().map(Sizes)
    }
}

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut size = Self::default();
        for part in text.split(',') {
            let (name, number) =
                part.rsplit_once('=').map_or((None, part), |(name, number)| (Some(name.trim()), number));
            let number = number.trim().parse().map_err(|_| "expected a whole number, or person=1000,workshop=20")?;
            match name {
                None if size.others.is_none() => size.others = Some(number),
                None => return Err("only one number can be without a name; write 1000, not 1,000".into()),
                Some(name) if size.named.iter().any(|(other, _)| other == name) => {
                    return Err(format!("{name} has two sizes"));
                }
                Some(name) => size.named.push((name.into(), number)),
            }
        }
        Ok(size)
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let named = self.named.iter().map(|(name, size)| format!("{name}={size}"));
        f.write_str(&self.others.map(|size| size.to_string()).into_iter().chain(named).join(","))
    }
}
