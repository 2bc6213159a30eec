//! The native module of the Python package: each function of the library, on plain values. The classes that users
//! meet are in `asym/`, and the types of this module in `asym/_native.pyi`.

#![deny(unsafe_code)]

mod model;
mod settings;
mod texts;
mod values;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use asym::Input;
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::model::Model;
    #[pymodule_export]
    use super::settings::Refusal;
    use super::settings::{Settings, refusal};
    use super::texts::{Text, only};
    use super::values::{Plain, Value};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn eliminate(py: Python, settings: Settings, formula: &str, undirected: Vec<String>) -> PyResult<String> {
        settings.run(py, move |control| {
            Ok(asym::eliminate_undirected(&Input::default().text("<formula>", formula)?, &undirected, &control)?
                .to_string())
        })
    }

    #[pyfunction]
    fn file(py: Python, path: PathBuf) -> PyResult<Text> {
        py.detach(|| Input::default().file(path).map(only)).map_err(refusal)
    }

    #[pyfunction]
    fn facts(py: Python, predicate: &str, rows: Vec<Vec<Value>>) -> PyResult<Text> {
        py.detach(|| Input::default().facts(predicate, rows).map(only)).map_err(refusal)
    }

    #[pyfunction]
    fn table(py: Python, name: &str, heads: Vec<String>, rows: Vec<Vec<Option<Value>>>) -> PyResult<Text> {
        py.detach(|| Input::default().table(name, heads, rows).map(only)).map_err(refusal)
    }

    /// A value as a program writes it.
    #[pyfunction]
    fn written(value: Value) -> String {
        asym::Constant::from(value).to_string()
    }

    /// The name of an atom and its arguments, of which the anonymous are `None`.
    #[pyfunction]
    fn arguments(atom: &str) -> Option<(String, Vec<Option<Plain>>)> {
        asym::python::arguments(atom).map(|(name, all)| (name, all.into_iter().map(Plain::of).collect()))
    }

    #[pyfunction]
    fn normal_form(text: &str, rounded: bool) -> Option<String> {
        asym::python::normal_form(text, rounded)
    }

    #[pyfunction]
    fn visible(text: &str) -> String {
        asym::python::visible(text).into()
    }

    /// Runs the command line, and returns its exit status.
    #[pyfunction]
    fn main(py: Python, words: Vec<OsString>) -> u8 {
        py.detach(|| asym::command_line::status_of(words))
    }
}
