//! The thread that shows progress. It also ends the process where the library cannot keep to a limit of time or
//! memory: in a read that blocks, or while a large result is formatted or freed.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::output;
use crate::api::Error;
use crate::base::diagnostic::Diagnostic;
use crate::base::limits::exhausted;
use crate::base::runtime::Memory;
use crate::language::syntax::Sources;

/// Quick work shows no progress at all.
const QUIET: Duration = Duration::from_secs(1);
/// How long the library gets to end a call that is out of time.
const GRACE: Duration = Duration::from_millis(100);
const TICK: Duration = Duration::from_millis(50);

#[derive(Default)]
pub struct State {
    /// What is being done.
    pub activity: String,
    /// What to print if time or memory runs out.
    pub so_far: Option<String>,
    finished: bool,
    spinner: Option<ProgressBar>,
}

#[derive(Clone)]
pub struct Monitor(Arc<Mutex<State>>);

impl Monitor {
    pub fn start(timeout: Option<Duration>, path: Option<PathBuf>) -> Self {
        let monitor = Self(Arc::new(Mutex::new(State { activity: "reading".into(), ..State::default() })));
        let (own, start) = (monitor.clone(), Instant::now());
        // Without this thread, the library still keeps its limits.
        let _ = std::thread::Builder::new().spawn(move || own.run(start, timeout, path));
        monitor
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// From here on the time limit no longer applies, so that a result is written whole.
    pub fn finish(&self) {
        self.state().finish();
    }

    pub fn tell(&self, message: &str) {
        match &self.state().spinner {
            Some(spinner) => spinner.suspend(|| output::tell(message)),
            None => output::tell(message),
        }
    }

    fn run(&self, start: Instant, timeout: Option<Duration>, path: Option<PathBuf>) {
        let memory = Memory::default();
        let shows = std::io::stderr().is_terminal();
        loop {
            std::thread::sleep(TICK);
            let mut state = self.state();
            if state.finished {
                return;
            }
            let late = timeout.filter(|&timeout| start.elapsed().saturating_sub(GRACE) >= timeout);
            if late.is_some() || memory.is_spent() {
                let reason = exhausted(late, &state.activity);
                state.give_up(reason, path.as_deref());
            }
            if shows && start.elapsed() > QUIET {
                let message = format!("{} ({} s)", state.activity, start.elapsed().as_secs());
                let style = ProgressStyle::default_spinner();
                state.spinner.get_or_insert_with(|| ProgressBar::new_spinner().with_style(style)).set_message(message);
            }
        }
    }
}

impl State {
    /// Writes what is known so far, and ends the process.
    fn give_up(&mut self, reason: Diagnostic, path: Option<&Path>) -> ! {
        self.finish();
        let unwritten = self.so_far.as_ref().and_then(|so_far| output::write(path, so_far.as_bytes()).err());
        for error in unwritten.into_iter().chain([Error::new(&Sources::default(), vec![reason])]) {
            output::tell(&error.render(output::has_colour(&std::io::stderr())));
        }
        std::process::exit(3)
    }

    fn finish(&mut self) {
        self.finished = true;
        if let Some(spinner) = self.spinner.take() {
            spinner.finish_and_clear();
        }
    }
}
