//! Names that look the same and are not.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use unicode_normalization::{UnicodeNormalization, is_nfkc};

use super::lexer::{Lexer, Token};
use super::{Source, Sources};
use crate::base::diagnostic::{Diagnostic, Span};

/// Warns of names that differ only in how they are encoded: an accent as a character of its own,
/// or a ligature or a no-break space from a PDF. Prolog tells them apart, and so does asym.
pub fn lookalikes(sources: &Sources) -> Vec<Diagnostic> {
    if sources.iter().all(|source| is_nfkc(&source.text)) {
        return Vec::new();
    }
    let mut first_uses = FxHashMap::default();
    let mut warnings = Vec::new();
    for (name, span) in sources.iter().flat_map(names).unique_by(|(name, _)| name.clone()) {
        let (earlier, place) = first_uses.entry(name.nfkc().collect::<String>()).or_insert((name.clone(), span));
        if *earlier != name {
            let spelled = |name: &str| format!("this is {}", name.escape_default());
            let warning = Diagnostic::warning(
                "these names look alike, but their characters differ, so they are different names",
                "if they mean the same, copy one over the other",
            );
            warnings.push(warning.label(span, spelled(&name)).label(*place, spelled(earlier)));
        }
    }
    warnings
}

fn names(source: &Source) -> impl Iterator<Item = (String, Span)> {
    let mut lexer = Lexer::new(source);
    let lexemes = std::iter::from_fn(move || lexer.next().ok().filter(|lexeme| lexeme.token != Token::EndOfText));
    lexemes.filter_map(|lexeme| match lexeme.token {
        Token::Name(name) | Token::Quoted(name) | Token::Variable(name) | Token::Text(name) => {
            Some((name, lexeme.span))
        }
        _ => None,
    })
}
