//! The thread that shows progress. It also ends the process where the library cannot keep to a limit of time or
//! memory: in a read that blocks, or while a large result is formatted or freed. At Ctrl-C, it prints what is known.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use itertools::Itertools;
use signal_hook::consts::SIGINT;
use signal_hook::flag;
use signal_hook::low_level::emulate_default_handler;

use super::output;
use crate::api::Error;
use crate::base::diagnostic::Diagnostic;
use crate::base::limits::exhausted;
use crate::base::runtime::Memory;
use crate::language::syntax::{Sources, visible};

/// Quick work shows no progress at all.
const QUIET: Duration = Duration::from_secs(1);
/// How long the library gets to end a call that is out of time.
const GRACE: Duration = Duration::from_millis(100);
const TICK: Duration = Duration::from_millis(50);

/// Ctrl-C sets this. If it is set already, Ctrl-C ends the process as usual.
static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let flag = Arc::new(AtomicBool::new(true));
    let _ = flag::register_conditional_default(SIGINT, flag.clone()).and_then(|_| flag::register(SIGINT, flag.clone()));
    flag
});

#[derive(Default)]
pub struct State {
    /// What is being done.
    pub activity: String,
    /// What to print if the work is cut short, and the first estimate in that.
    so_far: Option<String>,
    headline: Option<String>,
    finished: bool,
    spinner: Option<ProgressBar>,
}

#[derive(Clone)]
pub struct Monitor(Arc<Mutex<State>>);

impl Monitor {
    pub fn start(timeout: Option<Duration>, path: Option<PathBuf>) -> Self {
        let monitor = Self(Arc::new(Mutex::new(State { activity: "reading".into(), ..State::default() })));
        let (own, start) = (monitor.clone(), Instant::now());
        // Without this thread, the library still keeps its limits, and Ctrl-C ends the process at once.
        INTERRUPTED.store(false, SeqCst);
        if std::thread::Builder::new().spawn(move || own.run(start, timeout, path)).is_err() {
            monitor.finish();
        }
        monitor
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn show(&self, shown: Option<(String, Option<String>)>) {
        let (mut state, (so_far, headline)) = (self.state(), shown.unzip());
        (state.so_far, state.headline) = (so_far, headline.flatten());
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
            if INTERRUPTED.load(SeqCst) {
                state.interrupt();
            }
            let late = timeout.filter(|&timeout| start.elapsed().saturating_sub(GRACE) >= timeout);
            if late.is_some() || memory.is_spent() {
                let reason = exhausted(late, &state.activity);
                state.give_up(reason, path.as_deref());
            }
            if shows && start.elapsed() > QUIET {
                let headline = state.headline.iter().map(|headline| format!("; so far {}", visible(headline))).join("");
                let message = format!("{} ({} s){headline}", state.activity, start.elapsed().as_secs());
                let style = ProgressStyle::with_template("{spinner} {wide_msg}").expect("the template is valid");
                state.spinner.get_or_insert_with(|| ProgressBar::new_spinner().with_style(style)).set_message(message);
            }
        }
    }
}

impl State {
    /// Writes what is known so far, and ends the process.
    fn give_up(&mut self, reason: Diagnostic, path: Option<&Path>) -> ! {
        self.finish();
        let unwritten = self.so_far.take().and_then(|so_far| output::write(path, &output::shown(so_far, path)).err());
        for error in unwritten.into_iter().chain([Error::new(&Sources::default(), vec![reason])]) {
            output::tell(&error.render(output::has_colour(&std::io::stderr())));
        }
        std::process::exit(3)
    }

    /// Prints what is known so far, leaves the file for the result as it is, and ends as Ctrl-C does.
    fn interrupt(&mut self) -> ! {
        self.stop();
        if let Some(so_far) = self.so_far.take() {
            let _ = output::write(None, &output::shown(so_far, None));
        }
        let _ = emulate_default_handler(SIGINT);
        std::process::exit(130)
    }

    fn finish(&mut self) {
        // A Ctrl-C within the last tick counts too.
        if INTERRUPTED.swap(true, SeqCst) && !self.finished {
            self.interrupt();
        }
        self.stop();
    }

    fn stop(&mut self) {
        self.finished = true;
        if let Some(spinner) = self.spinner.take() {
            spinner.finish_and_clear();
        }
    }
}
