//! Named individuals.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::ops::RangeInclusive;
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard};

use indexmap::{Equivalent, IndexMap};
use itertools::Itertools;
use num_bigint::BigInt;
use rustc_hash::FxBuildHasher;

use super::id::id;
use crate::language::syntax::{Kind, Number, PrintedList, Spellings, Term, decimal, is_plain_atom};

id!(
    /// A named individual. Different constants are different individuals.
    Const
);

#[derive(Clone, Debug)]
enum Sort {
    Number(Arc<Number>),
    Text(Arc<str>),
    Atom(Arc<str>),
    Other,
}

/// The text of a constant, which no other has.
#[derive(Debug, PartialEq, Eq)]
enum Key {
    Text(Arc<str>),
    List(PrintedList),
}

/// A text hashes as a string does, so that one can be looked up without a copy.
impl Hash for Key {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Text(text) => text.hash(state),
            Self::List(list) => list.hash(state),
        }
    }
}

impl Equivalent<Key> for str {
    fn equivalent(&self, key: &Key) -> bool {
        matches!(key, Key::Text(text) if **text == *self)
    }
}

type Entries = IndexMap<Key, Sort, FxBuildHasher>;

/// The constants by a text that only each one has: the written ones, and numbers that arithmetic made.
/// Copies of a program share the table, so a number computed for one has a name in all.
#[derive(Clone, Debug, Default)]
pub struct Constants {
    entries: Arc<RwLock<Entries>>,
    written: Vec<Const>,
    /// The numbers that instantiation found. Like the written constants, they are in ascending order.
    computed: Vec<Const>,
    pub spellings: Arc<Spellings>,
}

impl Constants {
    fn entries(&self) -> RwLockReadGuard<'_, Entries> {
        self.entries.read().unwrap_or_else(PoisonError::into_inner)
    }

    fn intern(&self, text: &str, sort: impl FnOnce() -> Sort) -> Const {
        let mut entries = self.entries.write().unwrap_or_else(PoisonError::into_inner);
        Const::new(entries.get_index_of(text).unwrap_or_else(|| entries.insert_full(Key::Text(text.into()), sort()).0))
    }

    fn intern_list(&self, list: PrintedList) -> Const {
        let mut entries = self.entries.write().unwrap_or_else(PoisonError::into_inner);
        Const::new(entries.insert_full(Key::List(list), Sort::Other).0)
    }

    /// The constant that a ground term names.
    pub fn named(&mut self, term: &Term) -> Const {
        let constant = match &term.kind {
            Kind::Number(number) => self.computed((**number).clone()),
            Kind::Compound(name, arguments) if arguments.is_empty() && is_plain_atom(name) => {
                self.intern(name, || Sort::Atom(name.as_str().into()))
            }
            Kind::PrintedList(list) => self.intern_list(list.clone()),
            Kind::List(items, None) => match PrintedList::of(items.iter().map(Term::to_string)) {
                Some(list) => self.intern_list(list),
                None => self.intern("[]", || Sort::Other),
            },
            Kind::Text(text) => self.intern(&term.to_string(), || Sort::Text(text.as_str().into())),
            _ => self.intern(&term.to_string(), || term.atom().map_or(Sort::Other, |name| Sort::Atom(name.into()))),
        };
        self.include(constant);
        constant
    }

    /// A constant that no term names, and that is no part of the domain.
    pub fn outsider(&self) -> Const {
        self.intern("<outsider>", || Sort::Other)
    }

    /// Counts a constant among the written ones.
    pub fn include(&mut self, constant: Const) {
        if let Err(place) = self.written.binary_search(&constant) {
            self.written.insert(place, constant);
        }
    }

    fn computed(&self, number: Number) -> Const {
        self.intern(&key(&number), || Sort::Number(Arc::new(number)))
    }

    pub fn add_computed(&mut self, numbers: Vec<Number>) {
        let new = numbers.into_iter().map(|number| self.computed(number));
        self.computed = new.chain(self.computed.iter().copied()).sorted_unstable().dedup().collect();
    }

    /// All named individuals, in ascending order.
    pub fn domain(&self) -> Vec<Const> {
        self.written.iter().merge(&self.computed).dedup().copied().collect()
    }

    /// The number, if it is part of the domain.
    pub fn find(&self, number: &Number) -> Option<Const> {
        let constant = Const::new(self.entries().get_index_of(key(number).as_str())?);
        [&self.written, &self.computed].iter().any(|all| all.binary_search(&constant).is_ok()).then_some(constant)
    }

    /// The integers of the domain in a range.
    pub fn integers(&self, range: RangeInclusive<BigInt>) -> Vec<Const> {
        if range.end() - range.start() > (self.written.len() + self.computed.len()).into() {
            let is_inside =
                |&each: &Const| matches!(self.number(each).as_deref(), Some(Number::Integer(n)) if range.contains(n));
            return self.domain().into_iter().filter(is_inside).collect();
        }
        let all = std::iter::successors(Some(range.start().clone()), |n| Some(n + 1)).take_while(|n| n <= range.end());
        all.filter_map(|n| self.find(&Number::Integer(n))).collect()
    }

    /// The constants that occur as arguments in the program, in ascending order.
    pub fn written(&self) -> &[Const] {
        &self.written
    }

    /// The constant as ISO Prolog writes it.
    pub fn canonical(&self, constant: Const) -> Arc<str> {
        match self.number(constant) {
            Some(number) if matches!(*number, Number::Real(_)) => number.to_string().into(),
            _ => match &self.entries().keys()[constant.index()] {
                Key::Text(text) => text.clone(),
                Key::List(list) => list.to_string().into(),
            },
        }
    }

    /// The constant as the user spelt it.
    pub fn text(&self, constant: Const) -> String {
        self.spellings.apply(&self.canonical(constant)).into_owned()
    }

    pub fn number(&self, constant: Const) -> Option<Arc<Number>> {
        match &self.entries()[constant.index()] {
            Sort::Number(number) => Some(number.clone()),
            _ => None,
        }
    }

    /// The standard order of terms, unless one is a compound.
    pub fn compare(&self, left: Const, right: Const) -> Option<Ordering> {
        let entries = self.entries();
        match (&entries[left.index()], &entries[right.index()]) {
            (Sort::Number(a), Sort::Number(b)) => Some(a.standard_order(b)),
            (Sort::Atom(a), Sort::Atom(b)) | (Sort::Text(a), Sort::Text(b)) => Some(a.cmp(b)),
            (Sort::Other, _) | (_, Sort::Other) => None,
            (Sort::Number(_), _) | (_, Sort::Atom(_)) => Some(Ordering::Less),
            _ => Some(Ordering::Greater),
        }
    }

    /// Orders results as a reader expects: numbers by value, then the rest as first written.
    pub fn display_order(&self, constant: Const) -> impl Ord + use<> {
        let value = self.number(constant).map(|number| number.value());
        (value.is_none(), value, constant)
    }
}

/// A third prints as 0.3333333333333333, and is another number than that.
fn key(number: &Number) -> String {
    match number {
        Number::Real(value) => decimal(value).unwrap_or_else(|| format!("{}r{}", value.numer(), value.denom())),
        Number::Integer(_) => number.to_string(),
    }
}
