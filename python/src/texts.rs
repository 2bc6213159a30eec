//! Texts as Python keeps them, so that it can join and pickle programs.

use std::borrow::Cow;
use std::ffi::OsString;

use asym::python::{Provenance, Stored};
use asym::{Error, Input};
use pyo3::prelude::*;

const KINDS: [(&str, Provenance); 3] =
    [("user", Provenance::User), ("facts", Provenance::Facts), ("table", Provenance::Table)];

/// The fields of `asym._recipe.Text`.
#[derive(FromPyObject, IntoPyObject)]
pub struct Text(String, #[pyo3(from_py_with = owned)] Cow<'static, [u8]>, Option<OsString>, String);

fn owned(bytes: &Bound<PyAny>) -> PyResult<Cow<'static, [u8]>> {
    Ok(bytes.extract::<&[u8]>()?.to_vec().into())
}

pub fn plain(Stored { name, bytes, path, provenance }: Stored) -> Text {
    let kind = KINDS.iter().find(|(_, own)| *own == provenance).map_or("user", |(kind, _)| kind);
    Text(name, bytes.into(), path.map(OsString::from), kind.into())
}

/// The one text of an input.
pub fn only(input: Input) -> Text {
    plain(Stored::of_input(&input).remove(0))
}

pub fn input(texts: Vec<Text>) -> Result<Input, Error> {
    texts.into_iter().try_fold(Input::default(), |input, Text(name, bytes, path, kind)| {
        let provenance = KINDS.iter().find(|(own, _)| *own == kind).map_or(Provenance::User, |&(_, own)| own);
        Stored { name, bytes: bytes.into(), path: path.map(Into::into), provenance }.add_to(input)
    })
}
