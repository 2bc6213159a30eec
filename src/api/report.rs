//! What all results have in common.

use std::fmt;

use serde_json::{Value, json};

use super::options::{Dialect, Target};
use crate::base::diagnostic::{Diagnostic, Result, Severity};
use crate::ground::propositional::Netlist;
use crate::language::print::program_json;
use crate::language::syntax::Sources;
use crate::theory::normalize::Normal;

/// A result. It displays as its command prints it.
pub trait Report: fmt::Display {
    /// The result as its command prints it with `--format json`.
    fn to_json(&self) -> String;

    /// What its command would say on standard error.
    fn warnings(&self) -> &[Warning];
}

/// Makes a type with a field `warnings` a [`Report`], from its text and its JSON.
macro_rules! report {
    ($type:ident, |$this:ident| $text:expr, $json:expr) => {
        impl std::fmt::Display for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                let $this = self;
                f.write_str(&crate::base::limits::on_large_stack(|| $text))
            }
        }

        impl std::fmt::Debug for $type {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_tuple(stringify!($type)).field(&self.to_string()).finish()
            }
        }

        impl super::report::Report for $type {
            fn to_json(&self) -> String {
                let $this = self;
                crate::base::limits::on_large_stack(|| crate::language::print::json_text(&$json))
            }

            fn warnings(&self) -> &[super::report::Warning] {
                &self.warnings
            }
        }
    };
}
pub(super) use report;

/// What looks like a slip in the input, or a note on a result. It displays with its source line and a next step.
#[derive(Clone)]
pub struct Warning {
    pub(super) diagnostic: Diagnostic,
    pub(super) text: String,
    pub(super) sources: Sources,
}

impl Warning {
    pub(super) fn new(sources: &Sources, diagnostic: Diagnostic) -> Self {
        Self { text: sources.render(&diagnostic, false), diagnostic, sources: sources.clone() }
    }

    /// The cause alone.
    pub fn message(&self) -> &str {
        &self.diagnostic.message
    }

    /// The line and column of the cause, both counted from 1.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.sources.position(self.diagnostic.labels.first()?.0)
    }

    /// The name of the file or text that the position is in.
    pub fn file(&self) -> Option<&str> {
        self.sources.name(self.diagnostic.labels.first()?.0)
    }

    /// Whether it only informs, and suspects no slip.
    pub fn is_note(&self) -> bool {
        self.diagnostic.severity == Severity::Note
    }

    pub(crate) fn render(&self, colour: bool) -> String {
        if colour { self.sources.render(&self.diagnostic, true) } else { self.text.clone() }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl fmt::Debug for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.text.fmt(f)
    }
}

/// A program, a circuit or some formulas, as text for a person or for another tool.
pub struct Listing {
    pub(super) text: String,
    /// It is made from the text only if it is asked for.
    pub(super) json: Box<dyn Fn(&str) -> Value + Send + Sync>,
    pub(super) warnings: Vec<Warning>,
}

report!(Listing, |listing| listing.text.clone(), (listing.json)(&listing.text));

impl Listing {
    pub(super) fn normal(mut normal: Normal, dialect: Dialect, warnings: Vec<Warning>) -> Result<Self> {
        let text = if dialect == Dialect::Asp { normal.asp()? } else { normal.problog() };
        Ok(Self { text, json: Box::new(move |_| program_json(&normal.program, &normal.preds, false)), warnings })
    }

    pub(super) fn netlist(netlist: &Netlist, target: Target, warnings: Vec<Warning>) -> Self {
        let text = match target {
            Target::Dimacs => netlist.dimacs(),
            Target::Aiger => netlist.aiger(),
            Target::Dot | Target::DotCircuit => netlist.dot(),
        };
        Self::circuit(text, warnings)
    }

    pub(super) fn circuit(text: String, warnings: Vec<Warning>) -> Self {
        Self { text, json: Box::new(|text| json!({ "text": text })), warnings }
    }
}
