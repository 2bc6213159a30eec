//! Names with a capital, which Prolog takes for variables.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::goals::goals_of;
use crate::base::diagnostic::Diagnostic;
use crate::language::syntax::Term;

/// So many are named in the warning.
const LISTED: usize = 6;

/// `Ann` is, and `X`, `Xs` and `RS2` are not.
fn is_word(name: &str) -> bool {
    name.starts_with(char::is_uppercase) && name.chars().filter(|c| c.is_lowercase()).count() > 1
}

fn atoms(sentence: &Term) -> impl Iterator<Item = &Term> {
    sentence.heads().chain(goals_of(sentence)).filter(|atom| atom.functor().is_some())
}

/// The arguments of the atoms of a sentence that are variables which it has nowhere else, with their positions.
fn singletons(sentence: &Term) -> impl Iterator<Item = (&Term, (usize, &str, &Term))> {
    let names = sentence.subterms().filter_map(Term::variable);
    let uses = names.filter(|name| name.len() > 1 && !name.starts_with('_')).counts();
    let arguments = atoms(sentence).flat_map(|atom| atom.children().enumerate().map(move |each| (atom, each)));
    let variables = arguments.filter_map(|(atom, (at, term))| Some((atom, (at, term.variable()?, term))));
    variables.filter(move |(_, (_, name, _))| uses.get(name) == Some(&1))
}

/// One warning for the variables that stand once in their sentence, where a name is likely to be meant.
pub fn capitals(sentences: &[&Term]) -> Option<Diagnostic> {
    let suspects =
        sentences.iter().flat_map(|&sentence| singletons(sentence).map(move |(atom, each)| (sentence, atom, each)));
    let suspects = suspects.collect_vec();
    if suspects.is_empty() {
        return None;
    }
    let is_fact = |sentence: &Term| sentence.neck().1.is_none() && sentence.question().is_none();
    let ruled: FxHashSet<_> =
        sentences.iter().filter(|each| !is_fact(each)).flat_map(|rule| rule.heads()).map(Term::signature).collect();
    let arguments = sentences.iter().flat_map(|&sentence| atoms(sentence)).flat_map(Term::children);
    let constants: FxHashSet<_> = arguments.filter_map(Term::atom).map(str::to_lowercase).collect();
    // What the facts of a predicate have in each position.
    let mut fillers = FxHashMap::<_, FxHashSet<_>>::default();
    for head in sentences.iter().filter(|each| is_fact(each)).flat_map(|fact| fact.heads()) {
        for (at, argument) in head.children().enumerate() {
            fillers.entry((head.signature(), at)).or_default().extend(argument.variable().or(argument.atom()));
        }
    }
    let is_name = |&&(sentence, atom, (at, name, _)): &&(&Term, &Term, (usize, &str, &Term))| {
        let is_listed = is_fact(sentence) && !ruled.contains(&atom.signature());
        let has_siblings =
            is_listed && fillers[&(atom.signature(), at)].iter().filter(|each| each.len() > 1).count() > 1;
        let is_certain = sentence.annotation().1.is_none() && sentence.functor().is_some();
        let is_numbered = name.ends_with(|c: char| c.is_ascii_digit());
        is_word(name) && (constants.contains(&name.to_lowercase()) || has_siblings || is_listed && is_certain)
            || has_siblings && (is_numbered || is_certain) && atom.children().all(|each| each.variable().is_some())
    };
    let found =
        suspects.iter().filter(is_name).map(|&(.., (_, name, term))| (name, term.span)).unique_by(|each| each.0);
    let found = found.collect_vec();
    let names = found.iter().take(LISTED).map(|(name, _)| name).join(", ");
    let message = match found.len() {
        0 => return None,
        1 => format!("{names} starts with a capital, so it is a variable and stands for anyone"),
        2..=LISTED => format!("{names} start with a capital, so they are variables and stand for anyone"),
        all => format!("{names} and {} more start with a capital, so they are variables", all - LISTED),
    };
    let (first, _) = found[0];
    let help = format!("for a name, write {} or '{first}'; for anyone, write _{first}", first.to_lowercase());
    Some(found.iter().take(LISTED).fold(Diagnostic::warning(message, help), |warning, (_, span)| warning.at(*span)))
}
