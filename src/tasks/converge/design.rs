//! Which points to compute, and how.

use std::str::FromStr;

use itertools::Itertools;

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::Limits;
use crate::base::number::{ONE_TWO_FIVE, round_numbers};
use crate::language::program::{Program, Size, Sizes};

/// Without a proved size, the points go up to this.
pub const USUAL_SIZE: usize = 500;

pub struct Design {
    pub ladder: Ladder,
    pub always_samples: bool,
    pub worlds: usize,
    pub seed: u64,
    /// How near to the limit counts as there.
    pub tolerance: f64,
    /// Whether to run the rewritten program too.
    pub check: bool,
    pub limits: Limits,
}

/// The sizes that were asked for: `10,100,workshop=20` keeps the workshops at 20, and `person=10,100,workshop=2,5`
/// lets both grow, side by side.
#[derive(Clone, Debug, Default)]
pub struct Ladder {
    /// For the populations that are not named. If there are none, they are chosen to show the whole approach.
    pub others: Vec<usize>,
    pub named: Vec<(String, Vec<usize>)>,
}

/// The sizes at one point.
#[derive(Clone)]
pub struct Rung {
    /// That of the populations that lead: those without a list of their own, or else the first with a longest list.
    pub size: usize,
    pub sizes: Sizes,
}

impl Ladder {
    /// Whether the user chose the points, and did not only keep some populations fixed.
    pub fn is_given(&self, program: &Program) -> bool {
        !self.others.is_empty() || self.named.iter().any(|(_, sizes)| sizes.len() > 1) || self.leader(program).is_some()
    }

    /// The population that leads, if each has a list of its own.
    pub fn leader(&self, program: &Program) -> Option<&(String, Vec<usize>)> {
        let is_named = |name: &str| self.named.iter().any(|(own, _)| own == name);
        let longest = self.named.iter().rev().max_by_key(|(_, sizes)| sizes.len());
        longest.filter(|_| program.populations.iter().all(|&pred| is_named(&program[pred].name)))
    }

    /// The size at each point, where the populations that are not named have the `others`.
    pub fn beside(&self, others: &[usize]) -> Result<Vec<Size>> {
        let lists = || self.named.iter().map(|(_, sizes)| &sizes[..]).chain([others]).filter(|sizes| !sizes.is_empty());
        let points = lists().map(<[_]>::len).max().unwrap_or(0);
        if let Some(uneven) = lists().find(|sizes| ![1, points].contains(&sizes.len())) {
            let message = format!("one list of sizes has {points} numbers, and another has {}", uneven.len());
            return Err(Diagnostic::input(message, "give a population one size, or one for each point"));
        }
        if let Some(name) = self.named.iter().map(|(name, _)| name).duplicates().next() {
            return Err(Diagnostic::input(format!("{name} has two lists of sizes"), "give all of its sizes in one"));
        }
        let size = |point: usize| {
            let named = self.named.iter().filter_map(|(name, sizes)| Some((name, at(sizes, point)?)));
            named.fold(at(others, point).map(Size::from).unwrap_or_default(), |all, (name, own)| all.with(name, own))
        };
        Ok((0..points).map(size).collect())
    }

    /// In ascending order. Unless the points are given, they are round sizes up to the first from which the limit is proved.
    pub fn rungs(&self, program: &Program, proved_from: Option<f64>) -> Result<Vec<Rung>> {
        let others = if self.is_given(program) { self.others.clone() } else { round_sizes(proved_from) };
        let leading = self.leader(program).map_or(&others, |(_, sizes)| sizes);
        let rung =
            |(point, size): (usize, Size)| Ok(Rung { sizes: size.of(program)?, size: at(leading, point).unwrap_or(0) });
        let key = |rung: &Rung| (rung.size, rung.sizes.iter().collect_vec());
        let rungs: Vec<_> = self.beside(&others)?.into_iter().enumerate().map(rung).collect::<Result<_>>()?;
        Ok(rungs.into_iter().sorted_by_key(key).dedup_by(|a, b| key(a) == key(b)).collect())
    }
}

/// A list with one size has it for all points.
fn at(sizes: &[usize], point: usize) -> Option<usize> {
    sizes.get(point).or(sizes.first()).copied()
}

/// At most about twenty.
fn round_sizes(proved_from: Option<f64>) -> Vec<usize> {
    let end = proved_from.map_or(USUAL_SIZE as f64, |from| from.clamp(10.0, 1e18));
    let steps: &[u64] = match end {
        ..=1e5 => ONE_TWO_FIVE,
        ..=1e10 => &[1, 3],
        _ => &[1],
    };
    round_numbers(steps)
        .take_while_inclusive(|&size| (size as f64) < end)
        .map_while(|size| size.try_into().ok())
        .collect()
}

impl FromIterator<Self> for Ladder {
    fn from_iter<I: IntoIterator<Item = Self>>(parts: I) -> Self {
        let (others, named): (Vec<_>, Vec<_>) = parts.into_iter().map(|part| (part.others, part.named)).unzip();
        Self { others: others.concat(), named: named.concat() }
    }
}

impl FromStr for Ladder {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let mut ladder = Self::default();
        for part in text.split(',') {
            let (name, number) = part.rsplit_once('=').map_or((None, part), |(name, number)| (Some(name), number));
            ladder.named.extend(name.map(|name| (name.trim().to_owned(), Vec::new())));
            let number =
                number.trim().parse().map_err(|_| "expected whole numbers, as in 10,100 or 10,100,workshop=20")?;
            ladder.named.last_mut().map_or(&mut ladder.others, |(_, sizes)| sizes).push(number);
        }
        Ok(ladder)
    }
}
