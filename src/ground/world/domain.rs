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
    /// Where each population starts, and where the last one ends.
    starts: Vec<Element>,
}

impl Domain {
    pub fn new(named: Vec<Const>, sizes: impl IntoIterator<Item = usize>) -> Self {
        let mut starts = vec![named.len()];
        for size in sizes {
            starts.push(starts[starts.len() - 1].saturating_add(size));
        }
        Self { elements: named.iter().copied().zip(0..).collect(), named, starts }
    }

    pub fn size(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    pub fn element(&self, constant: Const) -> Element {
        self.elements[&constant]
    }

    /// The same for a constant that may be outside the domain.
    pub fn position(&self, constant: Const) -> Option<Element> {
        self.elements.get(&constant).copied()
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
        self.starts[population]..self.starts[population + 1]
    }
}
