//! Users' texts, and showing a place in them.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};

use super::encoding::{decode, normalised};
use super::terminal::{steers_a_terminal, visible};
use crate::base::diagnostic::{Diagnostic, Result, Severity, Span};
use crate::base::limits;

/// One named text, with `\n` line ends.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
    /// Where the text starts among all spans.
    pub offset: usize,
    /// Its file, from whose folder it loads others.
    pub path: Option<PathBuf>,
    /// The bytes of that file, if they are not just the text.
    pub saved: Option<Arc<[u8]>>,
    pub provenance: Provenance,
}

/// Who wrote a text. Where asym wrote a caller's values, each is a constant, and nothing about it has to be guessed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Provenance {
    /// A person, or some other program.
    User,
    /// The facts of one predicate.
    Facts,
    /// A line of heads and a line for each row, with tabs between the cells.
    Table,
}

impl Source {
    /// A text that only the parser sees.
    pub fn unnamed(text: String, offset: usize) -> Self {
        Self { name: String::new(), text, offset, path: None, saved: None, provenance: Provenance::User }
    }

    /// All of it.
    pub fn span(&self) -> Span {
        Span::new(self.offset, self.offset + self.text.len())
    }
}

/// All the texts of one call, options included, laid end to end. A span is a range in that whole, so it needs no name
/// of a file. Texts are only added, and a span stays good.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    texts: Vec<Arc<Source>>,
}

impl FromIterator<Source> for Sources {
    fn from_iter<I: IntoIterator<Item = Source>>(texts: I) -> Self {
        let mut all = Self::default();
        all.append(&Self { texts: texts.into_iter().map(Arc::new).collect() });
        all
    }
}

impl Sources {
    pub fn add_file(&mut self, path: &Path) -> Result<&Source> {
        self.add_stream(&path.display().to_string(), File::open(path))?;
        let source = self.last_mut();
        source.path = Some(path.into());
        Ok(source)
    }

    /// Reads no further than one byte past the limit, so that an endless stream is refused too.
    pub fn add_stream(&mut self, name: &str, stream: io::Result<impl Read>) -> Result<&Source> {
        let mut bytes = Vec::new();
        let read = stream.and_then(|stream| stream.take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes));
        read.map_err(|error| Diagnostic::input(format!("cannot read {name}: {error}"), "check the path"))?;
        self.add_bytes(name, &bytes)
    }

    /// Adds a file as it was saved, in any of the usual encodings.
    pub fn add_bytes(&mut self, name: &str, bytes: &[u8]) -> Result<&Source> {
        if bytes.len() > limits::FILE_BYTES {
            return Err(Diagnostic::limit(
                format!("{name} is larger than the limit of {} MiB", limits::FILE_BYTES >> 20),
                "split it into several files, or leave out facts that no query needs",
            ));
        }
        let text = decode(bytes).ok_or_else(|| {
            Diagnostic::input(
                format!("{name} is not a text file, or its encoding is damaged"),
                "save it as plain text in UTF-8",
            )
        })?;
        let is_plain = self.add(name, &text).text.as_bytes() == bytes;
        let source = self.last_mut();
        source.saved = (!is_plain).then(|| bytes.into());
        Ok(source)
    }

    pub fn add(&mut self, name: &str, text: &str) -> &Source {
        let offset = self.end();
        self.texts.push(Source { name: name.to_owned(), ..Source::unnamed(normalised(text), offset) }.into());
        &self.texts[self.texts.len() - 1]
    }

    pub fn last_mut(&mut self) -> &mut Source {
        Arc::make_mut(self.texts.last_mut().expect("one was just added"))
    }

    /// Adds the texts of `other`, and returns their numbers.
    pub fn append(&mut self, other: &Self) -> Range<usize> {
        let first = self.texts.len();
        for source in other.iter() {
            self.texts.push(Source { offset: self.end(), ..source.clone() }.into());
        }
        first..self.texts.len()
    }

    /// Offsets start at 1, which keeps the default span free to mean "no place".
    fn end(&self) -> usize {
        self.texts.last().map_or(1, |last| last.span().end + 1)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Source> {
        self.texts.iter().map(|source| &**source)
    }

    /// A text to read while others are added.
    pub fn shared(&self, number: usize) -> Arc<Source> {
        self.texts[number].clone()
    }

    pub fn containing(&self, span: Span) -> Option<&Source> {
        let begun = self.texts.partition_point(|source| source.offset <= span.start);
        self.texts[..begun].last().map(|source| &**source)
    }

    pub fn name(&self, span: Span) -> Option<&str> {
        Some(&self.containing(span)?.name)
    }

    /// The name of the text that holds `span`, and what stands there.
    pub fn excerpt(&self, span: Span) -> Option<(&str, &str)> {
        let source = self.containing(span)?;
        Some((&source.name, source.text.get(span.start - source.offset..span.end - source.offset)?))
    }

    /// What stands at `span`.
    pub fn text(&self, span: Span) -> &str {
        self.excerpt(span).map_or("", |(_, text)| text)
    }

    /// The line and column, both from 1, at which `span` starts.
    pub fn position(&self, span: Span) -> Option<(usize, usize)> {
        let source = self.containing(span)?;
        let before = source.text.get(..span.start - source.offset)?;
        let column = before.chars().rev().take_while(|&c| c != '\n').count();
        Some((before.matches('\n').count() + 1, column + 1))
    }

    /// The line of each span in turn, in one pass over the texts. The spans must come in their order.
    pub fn lines(&self) -> impl FnMut(Span) -> usize {
        let (mut at, mut line) = (0, 1);
        move |span| {
            let start = self.containing(span).map_or(0, |source| source.offset);
            if at < start {
                (at, line) = (start, 1);
            }
            line += self.text(Span::new(at, span.start)).matches('\n').count();
            at = span.start;
            line
        }
    }

    /// The diagnostic with its source lines and its next step.
    pub fn render(&self, diagnostic: &Diagnostic, colour: bool) -> String {
        let level = match diagnostic.severity {
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
            _ => Level::ERROR,
        };
        let snippets = self.texts.iter().filter_map(|source| {
            let inside = |span: Span| self.containing(span).is_some_and(|s| s.offset == source.offset);
            let mut labels = diagnostic.labels.iter().filter(|(span, _)| inside(*span)).peekable();
            labels.peek()?;
            let annotations = labels.map(|label @ (span, text)| {
                let kind =
                    if *label == diagnostic.labels[0] { AnnotationKind::Primary } else { AnnotationKind::Context };
                let local = |at: usize| (at - source.offset).min(source.text.len());
                let annotation = kind.span(local(span.start)..local(span.end));
                if text.is_empty() { annotation } else { annotation.label(visible(text)) }
            });
            Some(Snippet::source(&source.text).path(visible(&source.name)).annotations(annotations))
        });
        let report = [level
            .primary_title(visible(&diagnostic.message))
            .elements(snippets)
            .element(Level::HELP.message(visible(&diagnostic.help)))];
        // The renderer makes a picture of an escape in a source line, but lets some other such characters through.
        let text = if colour { Renderer::styled() } else { Renderer::plain() }.render(&report);
        text.replace(|c| c != '\u{1b}' && steers_a_terminal(c), "\u{fffd}")
    }
}
