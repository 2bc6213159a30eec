//! Terms that are stored once each, so that comparing or hashing one costs a number.

use std::cmp::Ordering;
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::base::limits::deeper;
use crate::base::runtime;
use crate::language::program::Parameter;
use crate::language::syntax::Number;

/// A term of one [`Terms`]. Equal terms have the same one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Id(u32);

/// The name of an atom or a compound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Name(u32);

pub type Ids = SmallVec<[Id; 4]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// A variable is either free, as in Prolog, or stands for *someone*: an individual that is already
    /// chosen but may be anonymous, like `X` after `person(X)`.
    Variable {
        slot: usize,
        is_someone: bool,
    },
    /// A variable that a negation around it binds. Nothing unifies with it.
    Local(usize),
    Number(Box<Number>),
    Text(Rc<str>),
    Compound(Name, Ids),
}

#[derive(Clone, Copy)]
pub struct Measure {
    pub is_ground: bool,
    /// Its symbols, if it were written out.
    pub size: usize,
    /// A list or a chain of `,` or `;` counts as one level.
    pub depth: usize,
}

/// The terms of one search, each stored once.
pub struct Terms {
    nodes: IndexMap<Node, Measure, FxBuildHasher>,
    names: IndexSet<Rc<str>, FxBuildHasher>,
    /// How many terms were built, new or not.
    pub work: usize,
}

impl Name {
    const KNOWN: [&str; 9] = [".", ",", ";", "\\+", "=", "true", "fail", "[]", "exists"];
    pub const CONS: Self = Self(0);
    pub const AND: Self = Self(1);
    pub const OR: Self = Self(2);
    pub const NOT: Self = Self(3);
    pub const EQUAL: Self = Self(4);
    pub const EXISTS: Self = Self(8);
    /// These two have no text, so no program can mention them.
    pub const TUPLE: Self = Self(u32::MAX);
    /// `CHOSEN(Rule, Head, Values...)`: that instance of a probabilistic rule picks that head.
    pub const CHOSEN: Self = Self(u32::MAX - 1);
}

impl Id {
    pub const TRUE: Self = Self(0);
    pub const FAIL: Self = Self(1);
    pub const NIL: Self = Self(2);

    /// How many terms were stored before it.
    pub fn age(self) -> usize {
        self.0 as usize
    }
}

impl Terms {
    pub fn new() -> Self {
        let names = Name::KNOWN.into_iter().map(Rc::from).collect();
        let mut terms = Self { nodes: IndexMap::default(), names, work: 0 };
        for atom in ["true", "fail", "[]"] {
            terms.named(atom, []);
        }
        terms
    }

    pub fn name(&mut self, text: &str) -> Name {
        Name(self.names.get_index_of(text).unwrap_or_else(|| self.names.insert_full(text.into()).0) as u32)
    }

    pub fn text(&self, name: Name) -> &str {
        self.names.get_index(name.0 as usize).map_or("", |text| text)
    }

    /// `stem`, with a number if the program has that name.
    fn unused(&self, stem: &str) -> String {
        let numbered = (2..).map(|number| format!("{stem}_{number}"));
        [stem.to_owned()]
            .into_iter()
            .chain(numbered)
            .find(|text| !self.names.contains(text.as_str()))
            .unwrap_or_default()
    }

    pub fn fresh_name(&mut self, stem: &str) -> Name {
        self.name(&self.unused(stem))
    }

    /// Gives a name the text that [`fresh_name`](Self::fresh_name) would.
    pub fn rename(&mut self, name: Name, stem: &str) {
        drop(self.names.replace_index(name.0 as usize, self.unused(stem).into()));
    }

    pub fn add(&mut self, node: Node) -> Id {
        runtime::checkpoint();
        self.work += 1;
        let mut measure =
            Measure { is_ground: !matches!(node, Node::Variable { .. } | Node::Local(_)), size: 1, depth: 0 };
        if let Node::Compound(name, arguments) = &node {
            let is_chain = [Name::CONS, Name::AND, Name::OR].contains(name);
            for (position, inner) in arguments.iter().map(|&argument| self.measure(argument)).enumerate() {
                measure.is_ground &= inner.is_ground;
                measure.size = measure.size.saturating_add(inner.size);
                measure.depth = measure.depth.max(inner.depth + usize::from(!is_chain || position == 0));
            }
        }
        Id(self.nodes.insert_full(node, measure).0 as u32)
    }

    pub fn node(&self, term: Id) -> &Node {
        self.nodes.get_index(term.0 as usize).expect("each term has a node").0
    }

    pub fn measure(&self, term: Id) -> Measure {
        self.nodes[term.0 as usize]
    }

    pub fn is_ground(&self, term: Id) -> bool {
        self.measure(term).is_ground
    }

    /// Whether it is a probability that must stay an expression, for it has a size or a parameter.
    pub fn is_symbolic(&self, term: Id) -> bool {
        let mut parts = self.subterms([term]).filter_map(|part| self.functor(part));
        parts.any(|(name, arguments)| {
            (self.text(name), arguments.len()) == ("size", 1) || Parameter::is_mark(self.text(name))
        })
    }

    /// Whether a function-free clause can have it as an argument.
    pub fn is_simple(&self, term: Id) -> bool {
        self.is_ground(term) || !matches!(self.node(term), Node::Compound(..))
    }

    pub fn is_variable(&self, term: Id) -> bool {
        matches!(self.node(term), Node::Variable { .. })
    }

    pub fn slot(&self, term: Id) -> Option<usize> {
        if let Node::Variable { slot, .. } = self.node(term) { Some(*slot) } else { None }
    }

    pub fn is_someone(&self, term: Id) -> bool {
        matches!(self.node(term), Node::Variable { is_someone: true, .. })
    }

    pub fn variable(&mut self, slot: usize, is_someone: bool) -> Id {
        self.add(Node::Variable { slot, is_someone })
    }

    pub fn number(&mut self, number: Number) -> Id {
        self.add(Node::Number(number.into()))
    }

    pub fn integer(&mut self, value: usize) -> Id {
        self.number(Number::Integer(value.into()))
    }

    pub fn value(&self, term: Id) -> Option<&Number> {
        if let Node::Number(number) = self.node(term) { Some(number) } else { None }
    }

    pub fn natural(&self, term: Id) -> Option<usize> {
        if let Number::Integer(value) = self.value(term)? { value.try_into().ok() } else { None }
    }

    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    /// The numbers that were stored before this term.
    pub fn numbers_before(&self, term: Id) -> impl Iterator<Item = &Number> {
        (0..term.0).filter_map(|earlier| self.value(Id(earlier)))
    }

    pub fn compound(&mut self, name: Name, arguments: impl IntoIterator<Item = Id>) -> Id {
        self.add(Node::Compound(name, arguments.into_iter().collect()))
    }

    pub fn named(&mut self, name: &str, arguments: impl IntoIterator<Item = Id>) -> Id {
        let name = self.name(name);
        self.compound(name, arguments)
    }

    pub fn functor(&self, term: Id) -> Option<(Name, &[Id])> {
        if let Node::Compound(name, arguments) = self.node(term) { Some((*name, arguments)) } else { None }
    }

    pub fn arguments(&self, term: Id) -> Ids {
        self.functor(term).map_or_else(Ids::new, |(_, arguments)| arguments.into())
    }

    /// `items` before `end`, nested to the right with `link`.
    pub fn linked(&mut self, link: Name, items: &[Id], end: Id) -> Id {
        items.iter().rfold(end, |rest, &item| self.compound(link, [item, rest]))
    }

    /// The inverse of [`linked`](Self::linked).
    pub fn unlinked(&self, link: Name, mut term: Id) -> (Vec<Id>, Id) {
        let mut items = Vec::new();
        while let Some((_, &[item, rest])) = self.functor(term).filter(|(name, _)| *name == link) {
            items.push(item);
            term = rest;
        }
        (items, term)
    }

    pub fn list(&mut self, items: &[Id]) -> Id {
        self.linked(Name::CONS, items, Id::NIL)
    }

    /// The items of a proper list.
    pub fn items(&self, list: Id) -> Option<Vec<Id>> {
        let (items, end) = self.unlinked(Name::CONS, list);
        (end == Id::NIL).then_some(items)
    }

    /// The conjunction of `goals` if `link` is `AND`, and else their disjunction.
    pub fn junction(&mut self, link: Name, goals: impl IntoIterator<Item = Id>) -> Id {
        let [neutral, decisive] = if link == Name::AND { [Id::TRUE, Id::FAIL] } else { [Id::FAIL, Id::TRUE] };
        let mut parts = IndexSet::<_, FxBuildHasher>::default();
        for (items, last) in goals.into_iter().map(|goal| self.unlinked(link, goal)) {
            parts.extend(items.into_iter().chain([last]).filter(|&part| part != neutral));
        }
        if parts.contains(&decisive) {
            return decisive;
        }
        let last = parts.pop().unwrap_or(neutral);
        self.linked(link, &Vec::from_iter(parts), last)
    }

    pub fn not(&mut self, goal: Id) -> Id {
        self.compound(Name::NOT, [goal])
    }

    /// The term with `image` of each variable, local or not, in its place.
    pub fn substituted(&mut self, term: Id, image: &mut impl FnMut(&mut Self, Id) -> Id) -> Id {
        match self.node(term) {
            _ if self.is_ground(term) => term,
            Node::Compound(name, arguments) => {
                let (name, mut arguments) = (*name, arguments.clone());
                for argument in &mut arguments {
                    *argument = deeper(|| self.substituted(*argument, image));
                }
                self.add(Node::Compound(name, arguments))
            }
            _ => image(self, term),
        }
    }

    /// The terms and all inside them, each once.
    pub fn subterms(&self, terms: impl IntoIterator<Item = Id>) -> impl Iterator<Item = Id> {
        let (mut seen, mut done) = (IndexSet::<_, FxBuildHasher>::from_iter(terms), 0);
        std::iter::from_fn(move || {
            let term = *seen.get_index(done)?;
            seen.extend(self.arguments(term));
            done += 1;
            Some(term)
        })
    }

    /// Each variable of the terms once, in order, without the local ones.
    pub fn variables(&self, terms: impl IntoIterator<Item = Id>) -> Vec<Id> {
        let mut waiting = Vec::from_iter(terms);
        waiting.reverse();
        let mut seen = IndexSet::<_, FxBuildHasher>::default();
        while let Some(term) = waiting.pop() {
            if !self.is_ground(term) && seen.insert(term) {
                waiting.extend(self.arguments(term).into_iter().rev());
            }
        }
        seen.into_iter().filter(|&term| self.is_variable(term)).collect()
    }

    /// The term with its variables numbered from 0, which all its variants share, and how many it has.
    pub fn canonical(&mut self, term: Id) -> (Id, usize) {
        let mut seen = IndexSet::<_, FxBuildHasher>::default();
        let term = self.substituted(term, &mut |terms, variable| {
            let slot = seen.insert_full(variable).0;
            if terms.is_variable(variable) {
                terms.variable(slot, terms.is_someone(variable))
            } else {
                terms.add(Node::Local(slot))
            }
        });
        (term, seen.len())
    }

    /// The standard order of ground terms.
    pub fn compare(&self, left: Id, right: Id) -> Ordering {
        let rank = |term| match self.node(term) {
            Node::Number(_) => 0,
            Node::Text(_) => 1,
            Node::Compound(_, arguments) if arguments.is_empty() => 2,
            _ => 3,
        };
        rank(left).cmp(&rank(right)).then_with(|| match (self.node(left), self.node(right)) {
            (Node::Number(a), Node::Number(b)) => a.standard_order(b),
            (Node::Text(a), Node::Text(b)) => a.cmp(b),
            (Node::Compound(f, a), Node::Compound(g, b)) => {
                let first_difference = a.iter().zip(b).find(|(a, b)| a != b);
                (a.len(), self.text(*f))
                    .cmp(&(b.len(), self.text(*g)))
                    .then_with(|| first_difference.map_or(Ordering::Equal, |(&a, &b)| deeper(|| self.compare(a, b))))
            }
            _ => Ordering::Equal,
        })
    }
}
