//! The texts of a program, a theory or a formula.

use std::io::Read;
use std::path::Path;

use super::call::{Call, Done, Refusal};
use super::error::Error;
use crate::base::diagnostic;
use crate::language::program::Program;
use crate::language::read::{Context, Declarations, read_program};
use crate::language::syntax::{Source, Sources};
use crate::language::tabling::Need;
use crate::tasks::prob::reading;

/// Files and texts that are read as one, in their order. Each may be in UTF-8, UTF-16 or Windows-1252.
///
/// ```
/// let input = asym::Input::default().file("examples/gossip.pl")?.text("mine", "query(knows(X)).")?;
/// # Ok::<(), asym::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Input {
    pub(super) sources: Sources,
}

impl Input {
    /// Adds a file.
    ///
    /// # Errors
    /// It cannot be read, is no text, or is too large.
    pub fn file(self, path: impl AsRef<Path>) -> Result<Self, Error> {
        self.with(|sources| sources.add_file(path.as_ref()))
    }

    /// Adds a text, under the name that messages give it.
    ///
    /// # Errors
    /// It is no text, or is too large.
    pub fn text(self, name: &str, text: impl AsRef<[u8]>) -> Result<Self, Error> {
        self.with(|sources| sources.add_bytes(name, text.as_ref()))
    }

    pub(crate) fn stream(self, name: &str, stream: impl Read) -> Result<Self, Error> {
        self.with(|sources| sources.add_stream(name, Ok(stream)))
    }

    fn with(mut self, add: impl FnOnce(&mut Sources) -> diagnostic::Result<&Source>) -> Result<Self, Error> {
        match add(&mut self.sources).map(drop) {
            Ok(()) => Ok(self),
            Err(error) => Err(Error::new(&self.sources, vec![error])),
        }
    }
}

impl Call<'_> {
    /// Reads the call's sources.
    pub(super) fn read(&mut self, declarations: &Declarations, need: Need) -> Done<Program> {
        self.read_in(declarations, reading(self.limits, need))
    }

    pub(super) fn read_in(&mut self, declarations: &Declarations, context: Context) -> Done<Program> {
        let (program, warnings) = read_program(&mut self.sources, declarations, context).map_err(Refusal)?;
        self.tell(warnings);
        Ok(program)
    }
}
