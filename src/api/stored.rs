//! Texts as plain values, from which another process can make the same input.

use std::path::PathBuf;

use super::error::Error;
use super::fit::Fit;
use super::input::Input;
use crate::language::syntax::{Provenance, Source};

/// One text of an input.
pub struct Stored {
    /// As messages call it.
    pub name: String,
    /// As it was saved, so that a patch still fits.
    pub bytes: Vec<u8>,
    /// Its file, from whose folder it may load others.
    pub path: Option<PathBuf>,
    /// Who wrote it.
    pub provenance: Provenance,
}

impl Stored {
    fn of(source: &Source) -> Self {
        let bytes = source.saved.as_deref().unwrap_or(source.text.as_bytes()).into();
        Self { name: source.name.clone(), bytes, path: source.path.clone(), provenance: source.provenance }
    }

    /// Its texts, in their order.
    pub fn of_input(input: &Input) -> Vec<Self> {
        input.sources.iter().map(Self::of).collect()
    }

    /// The texts that were fitted, with their values filled in, and the populations that options declared.
    pub fn of_fit(fit: &Fit) -> (Vec<Self>, Vec<String>) {
        (fit.filled.files.iter().map(Self::of).collect(), fit.filled.declarations.populations.clone())
    }

    /// Fails as [`Input::text`] does.
    pub fn add_to(self, input: Input) -> Result<Input, Error> {
        let mut input = input.text(&self.name, self.bytes)?;
        let source = input.sources.last_mut();
        (source.path, source.provenance) = (self.path, self.provenance);
        Ok(input)
    }
}
