//! Whether the user put an atom in quotes.

use std::borrow::Cow;

use indexmap::IndexMap;

use super::{Sources, Term, is_plain_atom, quote};
use crate::base::diagnostic::{Diagnostic, Span};

/// The atoms that were written with quotes that they do not need, like `'bob'`, or without the
/// quotes that asym would give them, like `müller`.
///
/// ISO Prolog reads either spelling as the same atom, and so does asym. ProbLog does not, so the
/// output must spell each atom as the queries that users will add to it do.
#[derive(Clone, Debug, Default)]
pub struct Spellings(IndexMap<String, (String, Span)>);

impl Spellings {
    /// The spellings in `terms`, and a warning for each atom that has two.
    pub fn of<'t>(terms: impl Iterator<Item = &'t Term> + Clone, sources: &Sources) -> (Self, Vec<Diagnostic>) {
        let mut found = IndexMap::new();
        let has_quotes = sources.iter().any(|source| source.text.contains('\''));
        let may_be_unusual = |term: &&Term| term.functor().is_some_and(|(name, _)| has_quotes || !is_plain_atom(name));
        for term in terms.clone().flat_map(Term::subterms).filter(may_be_unusual) {
            let Some((name, token)) = term.token(sources) else { continue };
            let is_usual = if is_plain_atom(name) { token == name } else { token != name };
            if !is_usual && token.trim_matches('\'') == name && token != "!" {
                found.entry(quote(name)).or_insert_with(|| (token.to_owned(), term.span));
            }
        }
        let mut warnings = Vec::new();
        let names = terms.flat_map(Term::subterms).filter_map(|term| Some((term, term.token(sources)?)));
        for (term, (_, token)) in names.take(if found.is_empty() { 0 } else { usize::MAX }) {
            let Some((other, place)) = found.swap_remove(token) else { continue };
            let warning = Diagnostic::warning(
                format!("ProbLog tells the constant {other} from {token}; asym reads them as one, as ISO Prolog does"),
                "spell it the same way everywhere",
            );
            warnings.push(warning.at(place).at(term.span));
        }
        (Self(found), warnings)
    }

    /// The text of a term, as `Display` gives it, with each atom spelt as the user did.
    pub fn apply<'t>(&self, text: &'t str) -> Cow<'t, str> {
        if self.0.is_empty() {
            return text.into();
        }
        let mut spelt = String::new();
        let mut rest = text;
        while !rest.is_empty() {
            let token;
            (token, rest) = rest.split_at(token_length(rest));
            let is_symbolic_functor = rest.starts_with('(') && !token.contains(char::is_alphabetic);
            spelt += self.0.get(token).filter(|_| !is_symbolic_functor).map_or(token, |(own, _)| own);
        }
        spelt.into()
    }
}

/// The length of the word, the quoted text or else the character at the start of `text`.
fn token_length(text: &str) -> usize {
    let mut chars = text.char_indices();
    match chars.next() {
        Some((_, quote @ ('\'' | '"'))) => {
            let mut escaped = false;
            while let Some((at, c)) = chars.next() {
                match c {
                    'x' if escaped => _ = chars.find(|&(_, c)| c == '\\'),
                    _ if c == quote && !escaped => return at + 1,
                    _ => {}
                }
                escaped = c == '\\' && !escaped;
            }
            text.len()
        }
        Some((_, first)) => {
            text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(text.len()).max(first.len_utf8())
        }
        None => 0,
    }
}

impl Term {
    /// The text of a term that has no operator, without any brackets around it.
    pub fn unbracketed<'s>(&self, sources: &'s Sources) -> &'s str {
        sources.text(self.span).trim_matches(|c: char| c == '(' || c == ')' || c.is_whitespace())
    }

    /// The name of an atom, or of a compound that is not written with an operator, and its token.
    pub fn token<'s>(&self, sources: &'s Sources) -> Option<(&str, &'s str)> {
        let (name, arguments) = self.functor()?;
        let Some(first) = arguments.first() else { return Some((name, self.unbracketed(sources))) };
        let opening = sources.text(Span::new(self.span.start, first.span.start.max(self.span.start)));
        let token = opening.trim_start_matches(['(', ' ']).trim_end().strip_suffix('(')?;
        Some((name, token))
    }
}
