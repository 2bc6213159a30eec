//! The text of ground lists, with shared tails.

use std::fmt::{self, Display};
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::FxBuildHasher;

/// A ground list that is not empty. A recursion down a list has a constant for each of its tails, and written out
/// those would be quadratic.
#[derive(Clone)]
pub struct PrintedList(Arc<Cell>);

struct Cell {
    first: String,
    rest: Option<PrintedList>,
    hash: u64,
    bytes: usize,
}

impl PrintedList {
    pub fn new(first: String, rest: Option<Self>) -> Self {
        let hash = FxBuildHasher.hash_one((&first, &rest));
        let bytes = first.len() + 1 + rest.as_ref().map_or(1, Self::bytes);
        Self(Arc::new(Cell { first, rest, hash, bytes }))
    }

    /// `None` if there are no items.
    pub fn of(items: impl DoubleEndedIterator<Item = String>) -> Option<Self> {
        items.rfold(None, |rest, item| Some(Self::new(item, rest)))
    }

    /// The length of its text.
    pub fn bytes(&self) -> usize {
        self.0.bytes
    }

    fn items(&self) -> impl Iterator<Item = &str> {
        std::iter::successors(Some(self), |list| list.0.rest.as_ref()).map(|list| list.0.first.as_str())
    }
}

impl PartialEq for PrintedList {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0.hash == other.0.hash && self.items().eq(other.items())
    }
}

impl Eq for PrintedList {}

impl Hash for PrintedList {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash.hash(state);
    }
}

impl Display for PrintedList {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{}]", self.items().format(","))
    }
}

impl fmt::Debug for PrintedList {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

/// In a loop, for a long list would overflow the stack.
impl Drop for Cell {
    fn drop(&mut self) {
        while let Some(mut next) = self.rest.take().and_then(|rest| Arc::into_inner(rest.0)) {
            self.rest = next.rest.take();
        }
    }
}
