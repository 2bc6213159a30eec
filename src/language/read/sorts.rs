//! Which constants can meet, as far as the text shows.

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::goals::Position;
use crate::language::program::Comparison;
use crate::language::syntax::{Kind, Term};

/// Argument positions are of one sort if a variable or a test links them. With `e(a,b).` and `p(X) :- e(X,_).`,
/// the argument of `p/1` is of the sort that has `a`, and not `b`.
#[derive(Default)]
pub struct Sorts<'t> {
    classes: UnionFind<usize>,
    positions: IndexMap<Position<'t>, usize, FxBuildHasher>,
    /// Where each constant stands.
    constants: Vec<(usize, &'t Term)>,
    /// The tests of order, such as `X @< Y`.
    orderings: Vec<(usize, &'t Term)>,
}

/// A sort. It is good until the next sentence is added.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Sort(usize);

pub fn is_constant(term: &Term) -> bool {
    term.atom().is_some() || matches!(term.kind, Kind::Number(_) | Kind::Text(_))
}

pub fn is_ordering(term: &Term) -> bool {
    matches!(term.signature(), Some((name, 2)) if name.strip_prefix('@').and_then(Comparison::named).is_some())
}

impl<'t> Sorts<'t> {
    /// Adds some parts of one sentence.
    pub fn add(&mut self, parts: impl Iterator<Item = &'t Term>) {
        let mut variables = FxHashMap::default();
        for part in parts {
            let is_test =
                is_ordering(part) || matches!(part.signature(), Some(("=" | "\\=" | "==" | "\\==" | "dif", 2)));
            let shared = is_test.then(|| self.classes.new_set());
            self.orderings.extend(shared.filter(|_| is_ordering(part)).map(|class| (class, part)));
            for (at, argument) in part.children().enumerate() {
                let position = part.signature().map_or((".", 2, 0), |(name, arity)| (name, arity, at));
                let class =
                    shared.unwrap_or_else(|| *self.positions.entry(position).or_insert_with(|| self.classes.new_set()));
                match argument.variable() {
                    Some("_") => {}
                    Some(name) => _ = self.classes.union(class, *variables.entry(name).or_insert(class)),
                    None => self.constants.extend(is_constant(argument).then_some((class, argument))),
                }
            }
        }
    }

    fn sort(&self, class: usize) -> Sort {
        Sort(self.classes.find(class))
    }

    pub fn at(&self, position: Position<'t>) -> Option<Sort> {
        self.positions.get(&position).map(|&class| self.sort(class))
    }

    pub fn positions(&self, sort: Sort) -> impl Iterator<Item = Position<'t>> {
        self.positions.iter().filter(move |(_, class)| self.sort(**class) == sort).map(|(position, _)| *position)
    }

    /// Each occurrence of a constant of the sort.
    pub fn constants(&self, sort: Sort) -> impl Iterator<Item = &'t Term> {
        self.constants.iter().filter(move |(class, _)| self.sort(*class) == sort).map(|(_, constant)| *constant)
    }

    pub fn orderings(&self) -> impl Iterator<Item = (Sort, &'t Term)> {
        self.orderings.iter().map(|&(class, test)| (self.sort(class), test))
    }
}
