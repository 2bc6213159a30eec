//! Values between Python and the library. An atom is a string, and a number is its text in a tuple.

use asym::Constant;
use asym::python::Argument;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyString;

#[derive(IntoPyObject)]
pub enum Plain {
    #[pyo3(transparent)]
    Atom(String),
    #[pyo3(transparent)]
    Number((String,)),
}

impl Plain {
    pub fn of(argument: Argument) -> Option<Self> {
        match argument {
            Argument::Anonymous => None,
            Argument::Text(text) => Some(Self::Atom(text)),
            Argument::Number(text) => Some(Self::Number((text,))),
        }
    }
}

pub struct Value(Constant);

impl FromPyObject<'_, '_> for Value {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        if value.is_instance_of::<PyString>() {
            return Ok(Self(value.extract::<String>()?.into()));
        }
        let (text,): (String,) = value.extract()?;
        let too_long = || PyValueError::new_err("a number has too many digits; round it, or give it as a string");
        Constant::number(text).map(Self).ok_or_else(too_long)
    }
}

impl From<Value> for Constant {
    fn from(value: Value) -> Self {
        value.0
    }
}
