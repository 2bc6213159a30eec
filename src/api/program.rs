//! A program, and reading it as each capability needs.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use super::call::{Call, Done};
use super::control::Control;
use super::error::{Error, ErrorKind};
use super::fit::Fit;
use super::input::Input;
use super::options::ReadOptions;
use super::report::Warning;
use crate::base::diagnostic::Diagnostic;
use crate::language::program;
use crate::language::read::{Context, Declarations};
use crate::language::syntax::Sources;
use crate::language::tabling::Need;
use crate::tasks::parameters::Trials;
use crate::tasks::prob::reading;

/// A ProbLog, LPAD or Prolog program, or one in the notation of the thesis. It never changes, and is cheap to clone.
#[derive(Clone, Debug)]
pub struct Program {
    pub(super) sources: Sources,
    pub(super) declarations: Declarations,
    pub(super) control: Control,
    reading: Option<Arc<Reading>>,
}

/// What was read when the program was checked. A capability with another need may have to read it again.
#[derive(Debug)]
struct Reading {
    need: Need,
    program: program::Program,
    /// With the files that the program loads, and the options.
    sources: Sources,
    warnings: Vec<Warning>,
}

/// The fitted program, with the options of the one that was fitted, but for its interventions.
impl From<&Fit> for Program {
    fn from(Fit { filled, .. }: &Fit) -> Self {
        let (sources, declarations) = (filled.files.iter().cloned().collect(), filled.declarations.clone());
        Self { sources, declarations, control: Control::default(), reading: None }
    }
}

impl Program {
    /// Reads a program from its text.
    ///
    /// # Errors
    /// The text is malformed, or uses something that asym does not support.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::parse_with(text, &ReadOptions::default())
    }

    /// Reads a program from its text, with populations, random relations, queries or evidence.
    ///
    /// # Errors
    /// As for [`parse`](Self::parse), in the text or in an option.
    pub fn parse_with(text: &str, options: &ReadOptions) -> Result<Self, Error> {
        Self::new(Input::default().text("<text>", text)?, options).checked()
    }

    /// Reads a program from a file in UTF-8, UTF-16 or Windows-1252, with the files that it loads.
    ///
    /// # Errors
    /// The file cannot be read, or as for [`parse_with`](Self::parse_with).
    pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, Error> {
        Self::new(Input::default().file(path)?, options).checked()
    }

    /// A program that is not read yet. Until it is [`checked`](Self::checked), each call reads it.
    pub fn new(input: Input, options: &ReadOptions) -> Self {
        let declarations = options.declarations.clone();
        Self { sources: input.sources, declarations, control: Control::default(), reading: None }
    }

    /// Makes each call on this program run under `control`.
    #[must_use]
    pub fn with_control(self, control: Control) -> Self {
        Self { control, ..self }
    }

    /// Reads the program now.
    ///
    /// # Errors
    /// As for [`parse_with`](Self::parse_with), or the control stops it.
    pub fn checked(self) -> Result<Self, Error> {
        // Answers need the least, but there are programs that can be rewritten and have no answers.
        self.checked_for(Need::Answers).or_else(|error| match error.kind() {
            ErrorKind::Input if error.depends_on_the_call() => Ok(self.clone()),
            ErrorKind::Input => self.checked_for(Need::Instances).map_err(|_| error),
            _ => Err(error),
        })
    }

    pub(crate) fn checked_for(&self, need: Need) -> Result<Self, Error> {
        self.call(|call| {
            let program = call.read(&self.declarations, need)?;
            let reading = Reading { need, program, sources: call.sources.clone(), warnings: call.warnings() };
            Ok(Self { reading: Some(reading.into()), ..self.clone() })
        })
    }

    /// What looks like a slip in the text, each with its source line. There is nothing before it is read.
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.reading.iter().flat_map(|reading| &reading.warnings).map(|warning| warning.text.as_str())
    }

    /// Whether it was read and has axioms, which only a [`Theory`](crate::Theory) gives a meaning.
    pub fn has_axioms(&self) -> bool {
        self.reading.as_ref().is_some_and(|reading| !reading.program.axioms.is_empty())
    }

    /// With the files that it loads, if it was read.
    pub(super) fn all_sources(&self) -> &Sources {
        self.reading.as_ref().map_or(&self.sources, |reading| &reading.sources)
    }

    pub(super) fn call<T>(&self, work: impl FnOnce(&mut Call) -> Done<T>) -> Result<T, Error> {
        Call::run(&self.control, &self.sources, work)
    }

    pub(super) fn trials<'a>(&'a self, context: Context<'a>) -> Trials<'a> {
        Trials { sources: &self.sources, declarations: &self.declarations, context, adapt: &|program| program }
    }

    /// The program for a capability with this need. None of those gives axioms a meaning.
    pub(super) fn rules(&self, call: &mut Call, need: Need) -> Done<Cow<'_, program::Program>> {
        self.rules_in(call, reading(call.limits, need))
    }

    /// The same at a size. What could be read without one is the same at every size.
    pub(super) fn rules_in(&self, call: &mut Call, context: Context) -> Done<Cow<'_, program::Program>> {
        let program = match self.reading.as_deref() {
            Some(reading)
                if !context.names_all && (reading.need == context.need || reading.program.reach.serves_any_need) =>
            {
                call.sources = reading.sources.clone();
                call.repeat(reading.warnings.iter().cloned());
                Cow::Borrowed(&reading.program)
            }
            _ => Cow::Owned(call.read_in(&self.declarations, context)?),
        };
        call.tell(ignored_axioms(&program));
        Ok(program)
    }
}

pub(super) fn ignored_axioms(program: &program::Program) -> Option<Diagnostic> {
    let help = "use `asym propagate`, `asym expand` or `asym compile --theory` for them";
    Some(Diagnostic::warning("this command ignores axioms", help).at(program.axioms.first()?.span))
}
