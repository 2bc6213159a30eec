//! Edits to a text that leave it as tidy as it was.

use crate::base::diagnostic::Span;
use crate::language::syntax::is_layout;

/// Word processors and web pages leave spaces that only asym takes for spaces.
pub fn with_plain_spaces(text: &str) -> String {
    text.replace(|c: char| !c.is_ascii() && is_layout(c), " ")
}

/// A new text in the making, from an old one that is used up to `at`.
pub struct Draft<'s> {
    done: String,
    source: &'s str,
    /// Where the source starts among all spans.
    offset: usize,
    at: usize,
}

impl<'s> Draft<'s> {
    /// Starts with `opening`, and without a `#!` line, which ISO Prolog does not read.
    pub fn new(source: &'s str, offset: usize, opening: String) -> Self {
        let mut draft = Self { done: opening, source, offset, at: 0 };
        if source.starts_with("#!") {
            draft.at = draft.rest_of_line().len();
        }
        draft
    }

    fn copy_to(&mut self, place: usize) {
        let end = (place - self.offset).max(self.at);
        self.done += &with_plain_spaces(&self.source[self.at..end]);
        self.at = end;
    }

    fn rest_of_line(&self) -> &'s str {
        self.source[self.at..].split_inclusive('\n').next().unwrap_or_default()
    }

    pub fn replace(&mut self, span: Span, new: &str) {
        self.copy_to(span.start);
        // Only ProbLog lets a clause follow a full stop without a space.
        if self.done.ends_with('.') {
            self.done.push(' ');
        }
        self.done += new;
        self.at = span.end - self.offset;
        // A comment would swallow the rest of its line.
        let line = self.rest_of_line();
        if new.lines().next_back().is_some_and(|last| last.starts_with('%')) && !line.trim().is_empty() {
            self.done.push('\n');
            self.at += line.len() - line.trim_start().len();
        }
    }

    /// Leaves out the whole lines before `span`.
    pub fn skip_comments(&mut self, span: Span) {
        let gap = &self.source[self.at.min(span.start - self.offset)..span.start - self.offset];
        if !gap.contains("/*") && !self.done.is_empty() && !self.done.ends_with('\n') {
            self.copy_to(span.start.min(self.offset + self.at + self.rest_of_line().len()));
        } else if !self.done.is_empty() && !self.done.ends_with('\n') {
            self.done.push('\n');
        }
        self.at = span.start - self.offset;
    }

    /// Takes out a passage, with its line if that has nothing else, and leaves no run of empty lines.
    pub fn remove(&mut self, span: Span) {
        self.copy_to(span.start);
        self.at = span.end - self.offset;
        let line = self.rest_of_line();
        if !line.trim().is_empty() {
            self.at += line.len() - line.trim_start().len();
            return;
        }
        self.done.truncate(self.done.trim_end_matches([' ', '\t']).len());
        if self.done.is_empty() || self.done.ends_with('\n') {
            self.at += self.rest_of_line().len();
            while self.rest_of_line() == "\n" && (self.done.is_empty() || self.done.ends_with("\n\n")) {
                self.at += 1;
            }
        }
    }

    /// Adds lines after the current one, or at once if that has more than a comment.
    pub fn insert(&mut self, lines: &str) {
        if lines.is_empty() {
            return;
        }
        if !self.done.is_empty() && !self.done.ends_with('\n') {
            let line = self.rest_of_line();
            if line.trim().is_empty() || line.trim_start().starts_with('%') {
                self.copy_to(self.offset + self.at + line.len());
            } else {
                self.at += line.len() - line.trim_start().len();
            }
            self.end_line();
        }
        self.done += lines;
    }

    fn end_line(&mut self) {
        if !self.done.is_empty() && !self.done.ends_with('\n') {
            self.done.push('\n');
        }
    }

    pub fn finish(mut self) -> String {
        if self.at == self.source.len() {
            self.done.truncate(self.done.trim_end().len());
        }
        self.copy_to(self.offset + self.source.len());
        self.end_line();
        self.done
    }
}
