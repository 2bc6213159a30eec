//! Threads that share the watch, and end before the function that starts them.

use std::panic::resume_unwind;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread::{self, Scope, ScopedJoinHandle};
use std::time::Duration;

use super::{GLANCE, Interruption, Post, address_space, glance, interrupt};

/// The address space to allow for a thread. Most of it is the arena that the C library reserves.
const THREAD_BYTES: usize = 256 << 20;

/// Other threads, which are dismissed and joined when this is dropped.
struct Crew<'scope, 'env, T> {
    scope: &'scope Scope<'scope, 'env>,
    dismissed: Arc<AtomicBool>,
    members: Vec<ScopedJoinHandle<'scope, Result<T, Interruption>>>,
}

impl<'scope, 'env, T: Send + 'scope> Crew<'scope, 'env, T> {
    fn new(scope: &'scope Scope<'scope, 'env>) -> Self {
        Self { scope, dismissed: Arc::default(), members: Vec::new() }
    }

    /// Does nothing if the system has no thread to give.
    fn start(&mut self, work: impl FnOnce() -> T + Send + 'scope) {
        let Some(post) = Post::current() else { return };
        let post = Post { dismissed: Some(self.dismissed.clone()), ..post };
        self.members.extend(thread::Builder::new().spawn_scoped(self.scope, || post.run(work)));
    }
}

impl<T> Drop for Crew<'_, '_, T> {
    fn drop(&mut self) {
        self.dismissed.store(true, Relaxed);
        for member in self.members.drain(..) {
            member.thread().unpark();
            let _ = member.join();
        }
    }
}

/// How many threads can work at once, with the caller's.
pub fn threads() -> usize {
    static CORES: std::sync::LazyLock<usize> = std::sync::LazyLock::new(|| {
        let asked = std::env::var("RAYON_NUM_THREADS").ok().and_then(|threads| threads.parse().ok());
        asked.filter(|&threads| threads > 0).unwrap_or_else(|| thread::available_parallelism().map_or(1, usize::from))
    });
    1 + (*CORES - 1).min(address_space().map_or(usize::MAX, |space| space.left / 2 / THREAD_BYTES))
}

/// `job(0)` to `job(count - 1)`, on at most so many threads.
pub fn in_parallel<T: Send>(count: usize, most_threads: usize, job: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let (next, busy, caller) = (AtomicUsize::new(0), AtomicUsize::new(0), thread::current());
    let take_jobs = || {
        let numbers = std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&number| number < count);
        numbers.inspect(|_| glance()).map(|number| (number, job(number))).collect::<Vec<_>>()
    };
    let mut done = thread::scope(|scope| {
        let mut crew = Crew::new(scope);
        for _ in 1..most_threads.min(count).min(threads()) {
            crew.start(|| {
                busy.fetch_add(1, Relaxed);
                let done = take_jobs();
                busy.fetch_sub(1, Relaxed);
                caller.unpark();
                done
            });
        }
        let mut done = take_jobs();
        // The caller's thread must keep watch while it waits, for only it reports progress.
        while busy.load(Relaxed) > 0 && !crew.members.iter().all(ScopedJoinHandle::is_finished) {
            thread::park_timeout(GLANCE);
            glance();
        }
        while let Some(member) = crew.members.pop() {
            match member.join().unwrap_or_else(|panic| resume_unwind(panic)) {
                Ok(more) => done.extend(more),
                Err(reason) => interrupt(reason),
            }
        }
        done
    });
    done.sort_unstable_by_key(|&(number, _)| number);
    done.into_iter().map(|(_, result)| result).collect()
}

/// Runs `work`. If that takes longer than its head start, another thread runs `sideline` until `work` ends.
pub fn with_sideline<T>(head_start: Duration, sideline: impl FnOnce() + Send, work: impl FnOnce() -> T) -> T {
    thread::scope(|scope| {
        let mut crew = Crew::new(scope);
        let dismissed = crew.dismissed.clone();
        crew.start(move || {
            thread::park_timeout(head_start);
            if !dismissed.load(Relaxed) {
                sideline();
            }
        });
        work()
    })
}

/// On a sideline, waits until another thread makes the condition true, or no longer needs this one.
pub fn wait_until(condition: impl Fn() -> bool) {
    while !condition()
        && Post::current().and_then(|post| post.dismissed).is_some_and(|dismissed| !dismissed.load(Relaxed))
    {
        thread::park_timeout(GLANCE);
    }
}
