//! The native module of the Python package: each function of the library, on plain values. The classes that users
//! meet are in `asym/`, and the types of this module in `asym/_native.pyi`.

#![deny(unsafe_code)]

mod model;
mod settings;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use asym::Input;
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::model::Model;
    #[pymodule_export]
    use super::settings::Refusal;
    use super::settings::Settings;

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
