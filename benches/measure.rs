//! Time and peak memory of a whole process.

use std::fs::File;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use tempfile::NamedTempFile;
use wait4::Wait4;

/// Runs are repeated for this long, and at least three times. The median counts.
const PATIENCE: Duration = Duration::from_millis(600);

pub struct Measured {
    pub seconds: f64,
    pub megabytes: f64,
    pub output: String,
    pub log: String,
}

pub fn program(text: &str) -> NamedTempFile {
    let file = NamedTempFile::with_suffix(".pl").expect("there is a temporary folder");
    std::fs::write(&file, text).expect("the temporary folder has room");
    file
}

/// One run. `None` if the program is missing or fails.
pub fn once(binary: &str, words: &str, file: Option<&Path>) -> Option<Measured> {
    let [output, log] = ["", ""].map(program);
    let mut command = Command::new(binary);
    command.args(words.split(' ')).args(file).stdout(File::create(&output).ok()?).stderr(File::create(&log).ok()?);
    let start = Instant::now();
    let usage = command.spawn().ok()?.wait4().ok().filter(|usage| usage.status.success())?;
    Some(Measured {
        seconds: start.elapsed().as_secs_f64(),
        megabytes: usage.rusage.maxrss as f64 / 1e6,
        output: std::fs::read_to_string(&output).ok()?,
        log: std::fs::read_to_string(&log).ok()?,
    })
}

/// The median of several.
pub fn measure(binary: &str, words: &str, file: Option<&Path>) -> Option<Measured> {
    let (begun, mut runs) = (Instant::now(), Vec::new());
    while runs.len() < 3 || begun.elapsed() < PATIENCE {
        runs.push(once(binary, words, file)?);
    }
    runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    Some(runs.swap_remove(runs.len() / 2))
}

impl Measured {
    pub fn print(&self, command: &str, program: &str, comparison: &str) {
        let command = command.split(' ').next().unwrap_or(command);
        let lines = self.output.lines().filter(|line| !line.starts_with('%')).count();
        let time =
            if self.seconds < 1.0 { format!("{:.1} ms", self.seconds * 1e3) } else { format!("{:.2} s", self.seconds) };
        println!("| `{command}` | {program} | {time} | {:.0} MB | {lines} | {comparison} |", self.megabytes);
    }
}

/// The seconds that some work takes within this process.
pub fn median(mut work: impl FnMut()) -> f64 {
    let (begun, mut runs) = (Instant::now(), Vec::new());
    while runs.len() < 3 || begun.elapsed() < PATIENCE {
        let start = Instant::now();
        work();
        runs.push(start.elapsed());
    }
    runs.sort_unstable();
    runs[runs.len() / 2].as_secs_f64()
}
