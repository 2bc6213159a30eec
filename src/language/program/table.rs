//! Ground tuples, indexed on demand.

use std::sync::OnceLock;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Const;
use crate::base::runtime;

/// Distinct ground tuples, numbered in the order in which they came. A column gets an index when it is first
/// searched.
#[derive(Debug, Default)]
pub struct Table {
    rows: IndexSet<Box<[Const]>, FxBuildHasher>,
    /// For each column, the rows that hold each constant.
    columns: Vec<OnceLock<FxHashMap<Const, Vec<u32>>>>,
}

impl Table {
    /// Adds a row and returns its number. All rows come before the first search.
    pub fn insert(&mut self, row: Vec<Const>) -> usize {
        runtime::checkpoint();
        self.columns.resize_with(row.len(), OnceLock::new);
        self.rows.insert_full(row.into()).0
    }

    pub fn position(&self, row: &[Const]) -> Option<usize> {
        self.rows.get_index_of(row)
    }

    pub fn row(&self, number: usize) -> &[Const] {
        &self.rows[number]
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[Const]> {
        self.rows.iter().map(AsRef::as_ref)
    }

    /// The numbered rows that agree with `pattern` wherever it has a constant.
    pub fn matching<'a>(&'a self, pattern: &'a [Option<Const>]) -> impl Iterator<Item = (usize, &'a [Const])> {
        let bound = pattern
            .iter()
            .zip(0..self.columns.len())
            .filter_map(|(value, column)| Some(self.holding(column, (*value)?)));
        let fewest = bound.min_by_key(|rows| rows.len());
        let all = 0..if fewest.is_none() { self.rows.len() } else { 0 };
        let candidates = fewest.unwrap_or_default().iter().map(|&row| row as usize).chain(all);
        candidates.map(|number| (number, &*self.rows[number])).filter(|(_, row)| {
            pattern.iter().zip(*row).all(|(wanted, value)| wanted.is_none_or(|wanted| wanted == *value))
        })
    }

    fn holding(&self, column: usize, value: Const) -> &[u32] {
        let index = self.columns[column].get_or_init(|| {
            let mut index = FxHashMap::<_, Vec<_>>::default();
            for (number, row) in (0..).zip(&self.rows) {
                index.entry(row[column]).or_default().push(number);
            }
            index
        });
        index.get(&value).map_or(&[], Vec::as_slice)
    }
}
