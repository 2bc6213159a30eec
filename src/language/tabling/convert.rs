//! Between the reader's terms and the stored ones.

use std::sync::Arc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::library::PREFIX;
use super::terms::{Id, Name, Node, Terms};
use crate::base::diagnostic::Span;
use crate::language::syntax::{Kind, PrintedList, Term};

/// The variables of one sentence while it is stored, and the places of its goals.
#[derive(Default)]
pub struct Import {
    /// By slot.
    pub names: Vec<String>,
    pub places: Vec<(Id, Span)>,
    visible: FxHashMap<String, usize>,
}

impl Import {
    pub fn term(&mut self, terms: &mut Terms, term: &Term) -> Id {
        let id = match &term.kind {
            Kind::Variable(name) => {
                let slot = self.visible.get(name).copied().unwrap_or_else(|| self.declare(name));
                terms.variable(slot, false)
            }
            Kind::Number(number) => terms.number((**number).clone()),
            Kind::Text(text) => terms.add(Node::Text(text.as_str().into())),
            Kind::Printed(_) | Kind::PrintedList(_) => terms.named(&term.to_string(), []),
            Kind::List(items, tail) => {
                let items = self.all(terms, items);
                let end = tail.as_ref().map_or(Id::NIL, |tail| self.term(terms, tail));
                terms.linked(Name::CONS, &items, end)
            }
            Kind::Chain(operator, operands) => {
                let (link, mut operands) = (terms.name(operator), self.all(terms, operands));
                let last = operands.pop().unwrap_or(Id::TRUE);
                terms.linked(link, &operands, last)
            }
            Kind::Compound(name, arguments) => {
                let outer = self.quantify(term);
                let arguments = self.all(terms, arguments);
                for (name, slot) in outer.into_iter().rev() {
                    self.visible.remove(name);
                    self.visible.extend(slot.map(|slot| (name.to_owned(), slot)));
                }
                terms.named(name, arguments)
            }
        };
        self.places.push((id, term.span));
        id
    }

    fn all(&mut self, terms: &mut Terms, items: &[Term]) -> Vec<Id> {
        items.iter().map(|item| self.term(terms, item)).collect()
    }

    fn declare(&mut self, name: &str) -> usize {
        if name != "_" {
            self.visible.insert(name.to_owned(), self.names.len());
        }
        self.names.push(name.to_owned());
        self.names.len() - 1
    }

    /// Gives a quantifier variables of its own, and returns those that they hide.
    fn quantify<'t>(&mut self, term: &'t Term) -> Vec<(&'t str, Option<usize>)> {
        let Some(("forall" | "exists", [list, _])) = term.functor() else { return Vec::new() };
        let names = list.items().unwrap_or_default().iter().filter_map(Term::variable);
        let hide = |name| {
            let outer = self.visible.get(name).copied();
            self.declare(name);
            (name, outer)
        };
        names.map(hide).collect()
    }
}

/// Makes the reader's terms, all at one place.
#[derive(Default)]
pub struct Export {
    pub span: Span,
    /// The variables of the sentence at hand that have a name so far.
    pub names: FxHashMap<Id, String>,
    printed: FxHashMap<Id, Arc<str>>,
    /// `None` for what ends in no `[]`.
    lists: FxHashMap<Id, Option<PrintedList>>,
    /// Those that are arguments, and not only tails.
    used_lists: FxHashSet<Id>,
    /// The length of all those texts, and that of the lists if each were written out.
    pub bytes: usize,
    pub list_bytes: usize,
}

impl Export {
    pub fn compound(&self, name: &str, arguments: Vec<Term>) -> Term {
        Term::compound(name.to_owned(), arguments, self.span)
    }

    /// Calls the variable by `stem`, with a number if another has that name.
    pub fn name(&mut self, variable: Id, stem: &str) -> String {
        if let Some(name) = self.names.get(&variable) {
            return name.clone();
        }
        let stem = if stem == "_" { "V" } else { stem };
        let mut names = [stem.to_owned()].into_iter().chain((1..).map(|number| format!("{stem}{number}")));
        let name = names.find(|name| !self.names.values().any(|taken| taken == name)).unwrap_or_default();
        self.names.insert(variable, name.clone());
        name
    }

    pub fn term(&mut self, terms: &Terms, term: Id) -> Term {
        self.abridged(terms, term, &mut { usize::MAX })
    }

    /// With `...` in the place of all that comes after so many `symbols`.
    fn abridged(&mut self, terms: &Terms, term: Id, symbols: &mut usize) -> Term {
        let span = self.span;
        let Some(left) = symbols.checked_sub(1) else { return Term { kind: Kind::Printed("...".into()), span } };
        *symbols = left;
        let kind = match terms.node(term) {
            Node::Variable { .. } | Node::Local(_) => Kind::Variable(self.name(term, "_")),
            Node::Number(number) => Kind::Number(number.clone()),
            Node::Text(text) => Kind::Text(text.to_string()),
            &Node::Compound(link @ (Name::CONS | Name::AND | Name::OR), ref pair) if pair.len() == 2 => {
                let (items, end) = terms.unlinked(link, term);
                let mut items: Vec<_> = items
                    .into_iter()
                    .take(left.saturating_add(1))
                    .map(|item| self.abridged(terms, item, symbols))
                    .collect();
                let end = (end != Id::NIL || link != Name::CONS).then(|| self.abridged(terms, end, symbols));
                if link == Name::CONS {
                    return Term::list(items, end, span);
                }
                items.extend(end);
                return Term::chain(if link == Name::AND { "," } else { ";" }, items, span);
            }
            Node::Compound(name, arguments) => {
                let arguments = arguments.iter().map(|&argument| self.abridged(terms, argument, symbols)).collect();
                return self.compound(terms.text(*name).trim_start_matches(PREFIX), arguments);
            }
        };
        Term { kind, span }
    }

    /// An argument of an atom. A ground compound is a constant by now, and only its text matters.
    pub fn argument(&mut self, terms: &Terms, term: Id) -> Term {
        if terms.measure(term).size == 1 || !terms.is_ground(term) {
            return self.term(terms, term);
        }
        if let Some(list) = self.list(terms, term) {
            return Term { kind: Kind::PrintedList(list), span: self.span };
        }
        if !self.printed.contains_key(&term) {
            let text = self.term(terms, term).to_string();
            self.bytes += text.len();
            self.printed.insert(term, text.into());
        }
        Term { kind: Kind::Printed(self.printed[&term].clone()), span: self.span }
    }

    /// The text of a ground term, if it is a proper list with items.
    fn list(&mut self, terms: &Terms, whole: Id) -> Option<PrintedList> {
        let (mut cells, mut end) = (Vec::new(), whole);
        while let Some((Name::CONS, &[first, rest])) = terms.functor(end).filter(|_| !self.lists.contains_key(&end)) {
            cells.push((end, first));
            end = rest;
        }
        let mut list = self.lists.get(&end).cloned().flatten();
        let is_proper = list.is_some() || end == Id::NIL;
        for &(cell, first) in cells.iter().rev() {
            let first = self.term(terms, first).to_string();
            self.bytes += first.len();
            list = is_proper.then(|| PrintedList::new(first, list));
            self.lists.insert(cell, list.clone());
        }
        self.list_bytes += list.as_ref().filter(|_| self.used_lists.insert(whole)).map_or(0, PrintedList::bytes);
        list
    }

    pub fn atom(&mut self, terms: &Terms, atom: Id) -> Term {
        let Some((name, arguments)) = terms.functor(atom) else { return self.term(terms, atom) };
        let arguments = arguments.iter().map(|&argument| self.argument(terms, argument)).collect();
        self.compound(terms.text(name), arguments)
    }

    /// Two terms that differ, though they print alike, as `f(1/3)` with a computed third and
    /// `f(0.3333333333333333)` do.
    pub fn clash(&self) -> Option<String> {
        let texts = self.printed.values().duplicates().map(ToString::to_string);
        let lists = self.used_lists.iter().filter_map(|list| self.lists[list].as_ref());
        texts.chain(lists.duplicates().map(ToString::to_string)).min()
    }
}

/// The start of a term, for a message.
pub fn shown(terms: &Terms, term: Id) -> String {
    let text = Export::default().abridged(terms, term, &mut 12).readable(&|_| "_".into());
    let cut = text.char_indices().nth(120).map(|(at, _)| format!("{}...", &text[..at]));
    cut.unwrap_or(text)
}
