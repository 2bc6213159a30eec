//! The watch over one call: it stops the work at a deadline, on request or before memory runs out, and says what
//! is being done.
//!
//! Every loop that can take long passes a [`checkpoint`]. To stop, that unwinds the stack up to [`Watch::run`].
//! An error would not do: many steps answer an error by trying another way, and one that is cut short must never
//! pass for a result.

#[cfg(target_family = "wasm")]
pub mod host_stack;
mod memory;
mod threads;

use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use web_time::Instant;

pub use memory::{Memory, address_space};
pub use threads::{in_parallel, threads, wait_until, with_sideline};

/// The clock is read at one checkpoint in so many.
const STRIDE: u32 = 64;
/// How often the deadline and the memory are looked at, and how often progress is reported.
const GLANCE: Duration = Duration::from_millis(5);
const REPORT: Duration = Duration::from_millis(50);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Interruption {
    Time,
    Memory,
    Cancelled,
}

pub struct Watch {
    deadline: Option<Instant>,
    cancelled: Arc<AtomicBool>,
    /// Hears the activity, on the caller's thread.
    progress: Box<dyn Fn(&str) + Send + Sync>,
    activity: Mutex<String>,
    memory: Memory,
}

/// One thread's place under a watch.
#[derive(Clone)]
struct Post {
    watch: Arc<Watch>,
    /// For a thread that helps the caller's: whether its work is no longer needed.
    dismissed: Option<Arc<AtomicBool>>,
}

thread_local! {
    static POST: RefCell<Option<Post>> = const { RefCell::new(None) };
    static COUNTDOWN: Cell<u32> = const { Cell::new(0) };
    /// When the next glance and the next report are due.
    static DUE: Cell<Option<[Instant; 2]>> = const { Cell::new(None) };
}

impl Watch {
    pub fn new(
        deadline: Option<Instant>,
        cancelled: Arc<AtomicBool>,
        progress: impl Fn(&str) + Send + Sync + 'static,
    ) -> Arc<Self> {
        let (activity, memory) = Default::default();
        Arc::new(Self { deadline, cancelled, progress: Box::new(progress), activity, memory })
    }

    /// Runs `work` on this thread. No thread that it starts is left when this returns.
    pub fn run<T>(self: &Arc<Self>, work: impl FnOnce() -> T) -> Result<T, Interruption> {
        self.order_to_stop().map_or(Ok(()), Err)?;
        Post { watch: self.clone(), dismissed: None }.run(work)
    }

    pub fn activity(&self) -> MutexGuard<'_, String> {
        self.activity.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn order_to_stop(&self) -> Option<Interruption> {
        let is_late = self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        self.cancelled.load(Relaxed).then_some(Interruption::Cancelled).or(is_late.then_some(Interruption::Time))
    }
}

impl Post {
    fn current() -> Option<Self> {
        POST.with_borrow(Clone::clone)
    }

    fn run<T>(self, work: impl FnOnce() -> T) -> Result<T, Interruption> {
        let now = Instant::now();
        let outer = (POST.replace(Some(self)), DUE.replace(Some([now + GLANCE, now + REPORT])));
        // What was interrupted is dropped whole, so nobody sees it half done.
        let outcome = catch_unwind(AssertUnwindSafe(work));
        POST.set(outer.0);
        DUE.set(outer.1);
        outcome.map_err(|payload| *payload.downcast().unwrap_or_else(|panic| resume_unwind(panic)))
    }

    fn report(&self) {
        if self.dismissed.is_none() {
            let activity = self.watch.activity().clone();
            (self.watch.progress)(&activity);
        }
    }

    fn obey(&self) {
        let is_dismissed = self.dismissed.as_ref().is_some_and(|dismissed| dismissed.load(Relaxed));
        if let Some(reason) = self.watch.order_to_stop().or(is_dismissed.then_some(Interruption::Cancelled)) {
            interrupt(reason);
        }
    }
}

/// A place at which the work may be stopped. Most only count down.
#[inline]
pub fn checkpoint() {
    if COUNTDOWN.with(|left| left.replace(left.get().wrapping_sub(1))) == 0 {
        glance();
    }
}

/// A checkpoint for a loop whose rounds are long. It always reads the clock.
#[cold]
pub fn glance() {
    COUNTDOWN.set(STRIDE);
    let now = Instant::now();
    let Some([_, report]) = DUE.get().filter(|[glance, _]| now >= *glance) else { return };
    let Some(post) = Post::current() else { return };
    DUE.set(Some([now + GLANCE, if now >= report { now + REPORT } else { report }]));
    if now >= report {
        post.report();
    }
    post.obey();
    if post.watch.memory.is_spent() {
        interrupt(Interruption::Memory);
    }
}

/// Ends the work, without the message of a panic. In a build that cannot unwind, the work goes on.
pub fn interrupt(reason: Interruption) {
    if cfg!(panic = "unwind") && Post::current().is_some() {
        resume_unwind(Box::new(reason));
    }
}

/// Reports a new step of the work, such as "grounding".
pub fn doing(activity: impl Into<String>) {
    still_doing(activity.into());
    if let Some(post) = Post::current() {
        post.report();
        post.obey();
    }
}

/// Says how far the step is. That is reported when a report is next due. Only the caller's thread is heard.
pub fn still_doing(activity: String) {
    if let Some(post) = Post::current().filter(|post| post.dismissed.is_none()) {
        *post.watch.activity() = activity;
    }
}

pub fn has_deadline() -> bool {
    Post::current().is_some_and(|post| post.watch.deadline.is_some())
}
