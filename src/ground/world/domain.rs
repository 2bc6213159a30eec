//! A finite domain, with its individuals numbered.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::language::program::{Arg, Const};
use crate::logic::egraph::{Definition, Extension};

pub type Element = usize;

/// The named constants come first, then the anonymous members of each population.
pub struct Domain {
    pub named: Vec<Const>,
    elements: FxHashMap<Const, Element>,
    populations: usize,
    per_population: usize,
}

impl Domain {
    pub fn new(named: Vec<Const>, populations: usize, per_population: usize) -> Self {
        Self { elements: named.iter().copied().zip(0..).collect(), named, populations, per_population }
    }

    pub fn size(&self) -> usize {
        self.populations.saturating_mul(self.per_population).saturating_add(self.named.len())
    }

    pub fn element(&self, constant: Const) -> Element {
        self.elements[&constant]
    }

    pub fn constant(&self, element: Element) -> Option<Const> {
        self.named.get(element).copied()
    }

    pub fn value(&self, arg: Arg, env: &[Element]) -> Element {
        match arg {
            Arg::Var(var) => env[var.index()],
            Arg::Const(constant) => self.element(constant),
        }
    }

    pub fn constants(&self, args: &[Element]) -> SmallVec<[Option<Const>; 6]> {
        args.iter().map(|&element| self.constant(element)).collect()
    }

    /// The row of a definition whose head is this ground atom.
    pub fn row(&self, definition: &Definition, args: &[Element]) -> Option<usize> {
        definition.table.position(&self.constants(args).into_iter().collect::<Option<SmallVec<[_; 6]>>>()?)
    }

    pub fn is_listed(&self, definition: &Definition, args: &[Element]) -> bool {
        matches!(definition.extension, Extension::Listed(Some(population)) if self.members(population).contains(&args[0]))
            || self.row(definition, args).is_some()
    }

    pub fn members(&self, population: usize) -> Range<Element> {
        let first = self.named.len() + population * self.per_population;
        first..first + self.per_population
    }
}
