//! One call from Python: without the GIL, open to Ctrl-C, and with its errors and warnings as plain values.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use asym::python::Stored;
use asym::{Control, Error, ErrorKind, Estimates, Fit, Report};
use pyo3::exceptions::{PyException, PyValueError};
use pyo3::prelude::*;

use crate::texts::{Text, plain};

pyo3::create_exception!(_native, Refusal, PyException, "Its one argument describes an error of the library.");

/// The attributes of `asym._call.Settings`.
#[derive(FromPyObject)]
pub struct Settings {
    timeout: Option<f64>,
    max_ground: Option<usize>,
    max_nodes: Option<usize>,
    max_memory: Option<usize>,
    progress: Option<Py<PyAny>>,
    /// It gets the text of each warning, and whether that is only a note.
    hear: Py<PyAny>,
}

#[derive(IntoPyObject)]
struct Description {
    is_input: bool,
    report: String,
    message: String,
    file: Option<String>,
    position: Option<(usize, usize)>,
    /// Each atom with its label.
    bounds: Vec<(String, String, [f64; 2])>,
    estimates: Option<Estimated>,
    curve: Option<[String; 3]>,
    histogram: Option<[String; 3]>,
    sweep: Option<[String; 3]>,
    fit: Option<Fitted>,
    plan: Option<[String; 2]>,
}

/// The text, the JSON, and each atom with its label.
pub type Estimated = (String, String, Vec<(String, String)>);

pub fn estimated(estimates: &Estimates) -> Estimated {
    let labels = estimates.iter().map(|each| (each.atom().into(), each.label().into()));
    (estimates.to_string(), estimates.to_json(), labels.collect())
}

/// The text, the JSON, and the texts and populations from which to make the program.
pub type Fitted = (String, String, Vec<Text>, Vec<String>);

pub fn fitted(fit: &Fit) -> Fitted {
    let (texts, populations) = Stored::of_fit(fit);
    (fit.to_string(), fit.to_json(), texts.into_iter().map(plain).collect(), populations)
}

pub fn both(report: &dyn Report) -> [String; 2] {
    [report.to_string(), report.to_json()]
}

/// The text, the JSON and the plot.
pub fn parts(report: &dyn Report, svg: String) -> [String; 3] {
    [report.to_string(), report.to_json(), svg]
}

pub fn refusal(error: Error) -> PyErr {
    let bounds = error.bounds().into_iter().flat_map(|bounds| bounds.iter().zip(bounds.labels()));
    Refusal::new_err((Description {
        is_input: error.kind() == ErrorKind::Input,
        report: error.to_string(),
        message: error.message().into(),
        file: error.file().map(String::from),
        position: error.position(),
        bounds: bounds.map(|((atom, ends), label)| (atom.into(), label.into(), ends)).collect(),
        estimates: error.estimates().map(estimated),
        curve: error.curve().map(|curve| parts(curve, curve.to_svg())),
        histogram: error.histogram().map(|law| parts(law, law.to_svg())),
        sweep: error.sweep().map(|sweep| parts(sweep, sweep.to_svg())),
        fit: error.fit().map(fitted),
        plan: error.plan().map(|plan| both(plan)),
    },))
}

/// Calls back into Python from within a call. An exception there cancels the call, and is kept to be raised.
#[derive(Clone)]
struct Caller {
    control: Control,
    raised: Arc<OnceLock<PyErr>>,
}

impl Caller {
    fn ask(&self, callback: impl FnOnce(Python) -> PyResult<()>) {
        if self.raised.get().is_none()
            && let Some(Err(exception)) = Python::try_attach(callback)
        {
            self.raised.get_or_init(|| exception);
            self.control.cancel();
        }
    }
}

impl Settings {
    pub fn run<T: Send>(self, py: Python, work: impl FnOnce(Control) -> Result<T, Error> + Send) -> PyResult<T> {
        let Self { timeout, max_ground, max_nodes, max_memory, progress, hear } = self;
        let timeout = timeout.map(Duration::try_from_secs_f64).transpose();
        let timeout = timeout.map_err(|_| PyValueError::new_err("timeout must be a positive number of seconds"))?;
        let control = timeout.into_iter().fold(Control::default(), Control::timeout);
        let control = max_ground.into_iter().fold(control, Control::max_ground);
        let control = max_nodes.into_iter().fold(control, Control::max_nodes);
        let control = max_memory.into_iter().fold(control, Control::max_memory);

        let caller = Caller { control: control.clone(), raised: Arc::default() };
        let [for_progress, for_warnings] = [caller.clone(), caller.clone()];
        let control = control
            .on_progress(move |activity| {
                for_progress.ask(|py| {
                    py.check_signals()?;
                    progress.iter().try_for_each(|progress| progress.call1(py, (activity,)).map(drop))
                });
            })
            .on_warning(move |warning| {
                for_warnings.ask(|py| hear.call1(py, (warning.to_string(), warning.is_note())).map(drop));
            });
        let outcome = py.detach(|| work(control));
        caller.raised.get().map_or_else(|| outcome.map_err(refusal), |exception| Err(exception.clone_ref(py)))
    }
}
