//! What a caller decides about how a call runs.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use super::report::Warning;
use super::so_far::SoFar;
use crate::base::limits::Limits;

/// The limits of a call, a way to cancel it, and who hears how it goes.
///
/// ```
/// use std::time::Duration;
/// use asym::{Control, ErrorKind, ProbabilityOptions, Program};
///
/// let control = Control::default().timeout(Duration::from_secs(10)).on_progress(|activity| eprintln!("{activity}"));
/// let program = Program::parse("0.5::ill(_).  query(ill(X)).")?.with_control(control.clone());
/// assert!(program.answers(&ProbabilityOptions::default()).is_ok());
///
/// control.cancel();
/// assert_eq!(program.answers(&ProbabilityOptions::default()).unwrap_err().kind(), ErrorKind::Cancelled);
/// # Ok::<(), asym::Error>(())
/// ```
///
/// A call is stopped by unwinding, so in a build with `panic = "abort"` it runs on to its end.
#[derive(Clone, Default)]
pub struct Control {
    pub(super) timeout: Option<Duration>,
    pub(super) limits: Limits,
    pub(super) cancelled: Arc<AtomicBool>,
    pub(super) progress: Listener<str>,
    pub(super) warning: Listener<Warning>,
    pub(super) so_far: Listener<Option<SoFar>>,
}

/// A callback, if there is one. asym keeps no state that its panic could spoil.
pub(super) struct Listener<T: ?Sized>(Option<AssertUnwindSafe<Callback<T>>>);

type Callback<T> = Arc<dyn Fn(&T) + Send + Sync>;

impl<T: ?Sized> Listener<T> {
    fn new(callback: Callback<T>) -> Self {
        Self(Some(AssertUnwindSafe(callback)))
    }

    pub fn tell(&self, news: &T) {
        if let Some(callback) = &self.0 {
            callback.0(news);
        }
    }
}

impl<T: ?Sized> Clone for Listener<T> {
    fn clone(&self) -> Self {
        self.0.as_ref().map_or(Self(None), |callback| Self::new(callback.0.clone()))
    }
}

impl<T: ?Sized> Default for Listener<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl Control {
    /// Gives each call a deadline, so long after its start. There, probabilities come as [bounds](crate::Error::bounds)
    /// and [estimates](crate::Error::estimates).
    #[must_use]
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = Some(timeout);
        self
    }

    /// The most ground atoms, argument patterns, or numbers in a range. The default is 2,000,000.
    #[must_use]
    pub fn max_ground(mut self, count: usize) -> Self {
        self.limits.ground = count;
        self
    }

    /// The most decision-diagram nodes. The default is 2^25.
    #[must_use]
    pub fn max_nodes(mut self, count: usize) -> Self {
        self.limits.nodes = count;
        self
    }

    /// The most MiB for the relations of finite worlds. The default is 2,048.
    #[must_use]
    pub fn max_memory(mut self, mebibytes: usize) -> Self {
        self.limits.memory = mebibytes.saturating_mul(1 << 20);
        self
    }

    /// Hears what is being done, such as `grounding`: at each new step, and about 20 times a second in a long one.
    /// It runs on the thread that made the call.
    #[must_use]
    pub fn on_progress(mut self, listener: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.progress = Listener::new(Arc::new(listener));
        self
    }

    /// Hears each warning at once, also in a call that then fails.
    #[must_use]
    pub fn on_warning(mut self, listener: impl Fn(&Warning) + Send + Sync + 'static) -> Self {
        self.warning = Listener::new(Arc::new(listener));
        self
    }

    /// Hears what a call would have to show if it ended now.
    pub(crate) fn on_so_far(mut self, listener: impl Fn(&Option<SoFar>) + Send + Sync + 'static) -> Self {
        self.so_far = Listener::new(Arc::new(listener));
        self
    }

    /// Stops each call under this control or a clone of it, now and from now on. Any thread may do that.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }
}

impl fmt::Debug for Control {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Control").field("timeout", &self.timeout).field("limits", &self.limits).finish_non_exhaustive()
    }
}
