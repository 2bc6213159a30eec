//! What an editor shows beside a text: the parts of each message, the parameters, and a curve as it grows.

use super::control::Control;
use super::curve::Curve;
use super::error::Error;
use super::program::Program;
use super::report::Warning;
use super::so_far::SoFar;
use crate::base::diagnostic::Span;
use crate::language::program::{Parameter, Size};
use crate::language::read::Context;
use crate::language::tabling::Need;
use crate::tasks::prob::reading;

/// A parameter that [`ReadOptions::set`](crate::ReadOptions::set) can move.
pub struct Slider {
    /// As `set` calls it.
    pub name: String,
    /// `None` if it is open.
    pub value: Option<f64>,
    /// If not, it is a rate or a factor, and can exceed 1.
    pub is_probability: bool,
}

/// The parameters of a program, in the order of its text.
pub fn sliders(program: &Program, size: Option<&Size>) -> Result<Vec<Slider>, Error> {
    program.call(|call| {
        let context = Context { size, names_all: true, ..reading(call.limits, Need::Answers) };
        let slider = |own: &Parameter| Slider {
            name: own.name.clone(),
            value: own.double(),
            is_probability: own.is_probability,
        };
        Ok(program.rules_in(call, context)?.manuscript.parameters.iter().map(slider).collect())
    })
}

/// Each error by itself.
pub fn causes(error: &Error) -> &[Warning] {
    &error.causes
}

/// The next step.
pub fn help(warning: &Warning) -> &str {
    &warning.diagnostic.help
}

/// The line and column just after the cause.
pub fn end(warning: &Warning) -> Option<(usize, usize)> {
    let end = warning.diagnostic.labels.first()?.0.end;
    warning.sources.position(Span::new(end, end))
}

/// Hears a curve whenever it has more to show. A call that cannot unwind has no other way to leave one.
pub fn on_curve(control: Control, listener: impl Fn(&Curve) + Send + Sync + 'static) -> Control {
    control.on_so_far(move |so_far| {
        if let Some(SoFar::Curve(curve)) = so_far {
            listener(curve);
        }
    })
}
