//! A finite domain, with its individuals numbered.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::program::Const;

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

    pub fn members(&self, population: usize) -> Range<Element> {
        let first = self.named.len() + population * self.per_population;
        first..first + self.per_population
    }
}
