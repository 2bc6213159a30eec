//! What the files of a program have brought so far.

use std::path::PathBuf;

use rustc_hash::FxHashSet;

use super::reader::Sentence;
use crate::base::diagnostic::{Diagnostic, Result, Span};
use crate::language::syntax::{Kind, Term};
use crate::language::tabling::Signature;

/// The files in reading, and what their directives have set so far.
#[derive(Default)]
pub struct Files {
    pub sentences: Vec<Sentence>,
    /// Where each written sentence ends, with the comments inside it, by its number.
    pub layouts: Vec<(usize, Span, Vec<Span>)>,
    /// The comments that start with `<examples>`.
    pub examples: Vec<Span>,
    /// What the last directive asks to load: its goal, and the name of the file.
    pub wanted: Vec<(Term, Term)>,
    pub may_load: bool,
    pub outputs: Vec<PathBuf>,
    pub loaded: FxHashSet<PathBuf>,
    /// The atoms in CSV files.
    pub cells: FxHashSet<String>,
    /// The predicates of those and of other rows, each with the goal that loads it or with its first row.
    pub tables: Vec<(Signature, Span)>,
    /// Each `:- module(...)`.
    pub modules: Vec<Span>,
    /// How many `:- if` blocks are open.
    pub conditionals: usize,
    /// What `"..."` stands for, if not a string.
    pub double_quotes: Option<String>,
    /// cplint's setting by which all instances of a clause share one choice.
    pub single_var: bool,
}

impl Files {
    pub fn add(&mut self, mut term: Term, as_written: bool) {
        let is_requoted = self.double_quotes.as_ref().is_some_and(|meaning| requote(&mut term, meaning));
        self.sentences.push(Sentence { term, as_written: as_written && !is_requoted, has_one_choice: self.single_var });
    }
}

/// Gives each `"..."` in the term its `meaning`, and says whether there was any.
fn requote(term: &mut Term, meaning: &str) -> bool {
    let Kind::Text(text) = &term.kind else {
        let is_changed = term.children_mut().fold(false, |any, child| requote(child, meaning) | any);
        if let Kind::List(items, tail @ Some(_)) = &mut term.kind {
            *term = Term::list(std::mem::take(items), tail.take().map(|tail| *tail), term.span);
        }
        return is_changed;
    };
    let span = term.span;
    let atom = |name: String| Term::compound(name, Vec::new(), span);
    *term = match meaning {
        "atom" => atom(text.clone()),
        "chars" => Term::list(text.chars().map(|c| atom(c.into())).collect(), None, span),
        _ => Term::list(text.chars().map(|c| Term::integer(c as usize, span)).collect(), None, span),
    };
    true
}

/// Refuses what has a meaning, and stands where it may not count.
pub fn unconditional(what: &str, span: Span, files: &Files) -> Result<()> {
    if files.conditionals == 0 {
        return Ok(());
    }
    let help = format!("asym cannot test the condition; move the {what} out of the block, or remove it");
    Err(Diagnostic::input(format!("this {what} stands between `:- if` and `:- endif`"), help).at(span))
}
