//! Constants that ProbLog orders or equates otherwise than ISO Prolog does.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::sorts::{Sorts, is_ordering};
use crate::base::diagnostic::Diagnostic;
use crate::language::syntax::{Number, Spellings, Term};
use crate::language::tabling::other_order;

/// A warning for each test of order in function-free sentences that ProbLog may decide otherwise, for it goes by text.
pub fn misordered(sentences: &[&Term], computed: &[Number], spellings: &Spellings) -> Vec<Diagnostic> {
    if !sentences.iter().filter_map(|sentence| sentence.neck().1).flat_map(Term::subterms).any(is_ordering) {
        return Vec::new();
    }
    let mut sorts = Sorts::default();
    for sentence in sentences {
        sorts.add(sentence.subterms());
    }
    // Two orders are the same if they agree on all neighbours.
    let first_swap = |sort| {
        let is_computed = sorts.positions(sort).any(|position| matches!(position, ("is", 2, 0) | ("between", 3, 2)));
        let numbers = sorts.constants(sort).filter_map(Term::number).chain(computed.iter().filter(|_| is_computed));
        let numbers = numbers.sorted_by(|a, b| a.standard_order(b)).dedup_by(|a, b| a.compare(b).is_eq());
        let atoms = sorts.constants(sort).filter(|term| term.atom().is_some()).sorted_by_key(|term| term.atom());
        let atoms = atoms.map(|term| spellings.apply(&term.to_string()).into_owned());
        let mut neighbours = numbers.map(Number::to_string).tuple_windows().chain(atoms.tuple_windows());
        neighbours.find(|(first, second)| first > second)
    };
    let mut swaps = FxHashMap::default();
    let warning = |(sort, test): (_, &Term)| {
        let (first, second) = swaps.entry(sort).or_insert_with(|| first_swap(sort)).as_ref()?;
        Some(other_order(first, second).at(test.span))
    };
    sorts.orderings().filter_map(warning).collect()
}

/// Warns of the first number that the sentences also have as an atom, like `1` and `'1'`.
pub fn twins<'t>(sentences: impl Iterator<Item = &'t Term> + Clone) -> Option<Diagnostic> {
    let looks_numeric = |name: &&str| name.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit());
    let terms = sentences.flat_map(Term::subterms);
    let atoms: FxHashMap<_, _> =
        terms.clone().filter_map(|term| Some((term.atom().filter(looks_numeric)?, term))).collect();
    let mut terms = terms.take_while(|_| !atoms.is_empty());
    let (number, atom) = terms.find_map(|term| Some((term, atoms.get(term.number()?.to_string().as_str())?)))?;
    let message = format!("ProbLog's `=` takes {number} and {atom} for one; asym tells them apart, as Prolog does");
    Some(Diagnostic::warning(message, "write both with quotes, or both without").at(atom.span).at(number.span))
}
