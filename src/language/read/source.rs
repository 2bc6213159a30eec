//! An open, random or undirected relation has no clauses that an intervention could cut. So a helper becomes that relation,
//! and one rule derives the predicate from it: `contact(X,Y) :- contact_natural(X,Y).`

use super::build::{general, renamed};
use super::cut::Detour;
use super::directive::random_relation;
use super::reader::{Reader, Sentence, vocabulary_of};
use super::sugar::FreshNames;
use crate::base::diagnostic::Span;
use crate::language::syntax::Term;
use crate::language::tabling::{Meaning, Signature};

pub fn is_undirected(reader: &Reader, (name, arity): &Signature) -> bool {
    *arity == 2 && reader.undirected.iter().any(|(own, _)| own == name)
}

pub fn is_population(reader: &Reader, (name, arity): &Signature) -> bool {
    *arity == 1 && reader.setting.populations.contains(name)
}

/// Gives the predicate a helper if it is such a relation. If none of its atoms `is_needed`, it just stops being one.
pub fn detach_source(reader: &mut Reader, sentences: &mut Vec<Sentence>, own: &Signature, is_needed: bool) {
    let (name, arity) = (own.0.as_str(), own.1);
    let vocabulary = vocabulary_of(sentences, &reader.setting);
    if vocabulary.meaning(name, arity) != Meaning::Open && !is_undirected(reader, own) {
        return;
    }
    let helper = is_needed.then(|| FreshNames::default().take(&format!("{name}_natural"), sentences));
    redeclare(reader, own, helper.as_deref());
    let Some(helper) = helper else { return };
    let (mut detour, is_own) = (Detour::default(), |head: &Term| head.signature() == Some((name, arity)));
    for sentence in sentences.iter_mut().filter(|sentence| sentence.term.heads().any(is_own)) {
        *sentence = detour.divert(sentence, is_own, |_| helper.clone());
    }
    // The bridge is needed without a clause too.
    detour.divert(&Sentence::made(general(name, arity, Span::default())), is_own, |_| helper.clone());
    sentences.extend(detour.bridges());
}

/// Moves what the options and the directives say of a predicate to its `heir`, or drops it.
fn redeclare(reader: &mut Reader, own @ (name, arity): &Signature, heir: Option<&str>) {
    fn hand_on<T>(all: &mut Vec<T>, is_own: impl Fn(&T) -> bool, image: impl Fn(&T) -> Option<T>) {
        *all = std::mem::take(all)
            .into_iter()
            .filter_map(|each| if is_own(&each) { image(&each) } else { Some(each) })
            .collect();
    }
    for declared in [&mut reader.setting.random, &mut reader.setting.open] {
        hand_on(declared, |each| each == own, |_| Some((heir?.to_owned(), *arity)));
    }
    hand_on(
        &mut reader.undirected,
        |(each, _)| each == name && *arity == 2,
        |(_, span)| Some((heir?.to_owned(), *span)),
    );
    let is_own = |option: &Term| random_relation(option).is_ok_and(|(relation, _)| relation == *own);
    hand_on(&mut reader.random, is_own, |option| {
        Some(renamed(option, [(option.subterms().find(|part| part.atom() == Some(name))?, heir?)]))
    });
}
