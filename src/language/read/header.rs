//! The comments with which `rewrite` starts its output, read back.

use super::directive::declare_population;
use super::flags::indicator;
use super::reader::Reader;
use crate::base::diagnostic::{Diagnostic, Span};
use crate::language::program::{PARTIAL, Passage, UNDIRECTED};
use crate::language::syntax::{Sources, Term, parse_term};

/// Reads `% Populations: person/1.` and `% Open predicates: u/1, e/2.` among the comments between
/// two sentences. A list goes on in the next line after a comma.
pub fn read_headers(reader: &mut Reader, comments: &[Span], sources: &Sources) {
    let content = |span: Span| sources.text(span).strip_prefix('%').map(|text| text.trim_start_matches('%').trim());
    let mut comments = comments.iter().copied();
    while let Some(mut span) = comments.next() {
        let Some((label, list)) = content(span).and_then(|text| text.split_once(':')) else { continue };
        let is_population = ["populations", "population"].iter().any(|own| label.eq_ignore_ascii_case(own));
        if !is_population && !["Open predicates", UNDIRECTED, PARTIAL].contains(&label) {
            continue;
        }
        let mut list = list.to_owned();
        while list.ends_with(',')
            && let Some(next) = comments.next()
        {
            list += content(next).unwrap_or_default();
            span = span.to(next);
        }
        match indicators(list).filter(|all| !is_population || all.iter().all(|(_, arity)| *arity == 1)) {
            Some(all) if label == PARTIAL => reader.partial.extend(all.into_iter().map(|each| (each, span))),
            Some(all) => {
                for (name, arity) in all {
                    if is_population {
                        declare_population(reader, &name, span);
                    } else if label == UNDIRECTED {
                        reader.undirected.push((name, span));
                    } else {
                        reader.setting.open.push((name, arity));
                    }
                }
                reader.manuscript.header.get_or_insert(span);
                reader.manuscript.passages.push(Passage::directive(span));
            }
            None if is_population && label.ends_with('s') => reader.diagnostics.push(
                Diagnostic::warning(
                    "this comment declares no population",
                    "to declare some, list them like `% Populations: person/1, town/1.`",
                )
                .at(span),
            ),
            None => {}
        }
    }
}

/// A rewritten program may have the instances for its own questions only, and these are others.
pub fn beyond_the_instances<'t>(reader: &Reader, mut asked: impl Iterator<Item = &'t Term>) -> Option<Diagnostic> {
    let (((name, arity), place), question) = (reader.partial.first()?, asked.next()?);
    let message = format!("this program has only those instances of {name}/{arity} that its own queries need");
    Some(
        Diagnostic::warning(message, "for other questions, use the program that it was made from")
            .at(*place)
            .at(question.span),
    )
}

fn indicators(list: String) -> Option<Vec<(String, usize)>> {
    let term = parse_term(&list, 1).ok()?;
    term.operands(",").iter().map(|item| indicator(item).ok()).collect()
}
