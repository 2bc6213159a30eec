//! One call under way: its watch, its stack, and what it has to say.

use std::sync::{Mutex, MutexGuard, PoisonError};

use web_time::Instant;

use super::answers::Bounds;
use super::control::Control;
use super::distribution::Histogram;
use super::error::{Error, ErrorKind};
use super::estimates::Estimates;
use super::report::Warning;
use super::so_far::SoFar;
use crate::base::diagnostic::Diagnostic;
use crate::base::limits::{self, Limits};
use crate::base::runtime::{Interruption, Watch};
use crate::inference::{self, Answer, Observer};
use crate::language::syntax::Sources;
use crate::tasks::distribution;

pub struct Call<'a> {
    pub sources: Sources,
    pub limits: Limits,
    control: &'a Control,
    warnings: Mutex<Vec<Warning>>,
    so_far: Mutex<Option<SoFar>>,
}

/// The errors that end a call.
pub struct Refusal(pub Vec<Diagnostic>);

pub type Done<T> = Result<T, Refusal>;

impl From<Diagnostic> for Refusal {
    fn from(error: Diagnostic) -> Self {
        Self(vec![error])
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Call<'a> {
    pub fn run<T>(
        control: &'a Control,
        sources: &Sources,
        work: impl FnOnce(&mut Self) -> Done<T>,
    ) -> Result<T, Error> {
        let deadline = control.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        let progress = control.progress.clone();
        let watch = Watch::new(deadline, control.cancelled.clone(), move |activity| progress.tell(activity));
        "reading".clone_into(&mut watch.activity());
        let (warnings, so_far) = Default::default();
        let mut call = Self { sources: sources.clone(), limits: control.limits.confined(), control, warnings, so_far };
        let outcome = watch.run(|| limits::on_large_stack(|| work(&mut call)));
        let interruption = outcome.as_ref().err().copied();
        let errors = match outcome {
            Ok(Ok(result)) => return Ok(result),
            Ok(Err(Refusal(errors))) => errors,
            Err(Interruption::Time) => vec![limits::exhausted(control.timeout, &watch.activity())],
            Err(Interruption::Memory) => vec![limits::exhausted(None, &watch.activity())],
            Err(Interruption::Cancelled) => {
                let message = format!("the call was cancelled while {}", watch.activity());
                vec![Diagnostic::limit(message, "ask again under a new control")]
            }
        };
        let mut error = Error::new(&call.sources, errors);
        if interruption == Some(Interruption::Cancelled) {
            error.kind = ErrorKind::Cancelled;
        }
        error.so_far = lock(&call.so_far).take().filter(|_| error.kind != ErrorKind::Input).map(Box::new);
        Err(error)
    }

    pub fn tell(&self, diagnostics: impl IntoIterator<Item = Diagnostic>) {
        self.repeat(diagnostics.into_iter().map(|diagnostic| Warning::new(&self.sources, diagnostic)));
    }

    pub fn repeat(&self, warnings: impl IntoIterator<Item = Warning>) {
        for warning in warnings {
            self.control.warning.tell(&warning);
            lock(&self.warnings).push(warning);
        }
    }

    pub fn warnings(&self) -> Vec<Warning> {
        lock(&self.warnings).clone()
    }

    /// Keeps what the error is to carry if the call is cut short.
    pub(super) fn keep(&self, so_far: Option<SoFar>) {
        self.control.so_far.tell(&so_far);
        *lock(&self.so_far) = so_far;
    }

    pub(super) fn keep_histogram(&self, law: Option<distribution::Distribution>) {
        self.keep(law.map(|law| SoFar::Histogram(Histogram { law, warnings: self.warnings() })));
    }
}

impl Observer for Call<'_> {
    fn note(&self, note: Diagnostic) {
        self.tell([note]);
    }

    fn bounds(&self, answers: Vec<Answer>, estimates: Option<inference::Estimates>) {
        let estimates = estimates.map(|estimates| Estimates { estimates, warnings: self.warnings() });
        self.keep(Some(SoFar::Bounds(Bounds { answers, estimates, warnings: self.warnings() })));
    }
}
