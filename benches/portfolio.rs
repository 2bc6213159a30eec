//! The default method beside each forced one. It should take at most five times the best of them, and 20 ms more.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use itertools::Itertools;

use crate::measure::program;
use crate::{ASYM, trials};

const METHODS: [&str; 5] = ["counting", "grounding", "tree", "search", "diagrams"];
const FACTOR: f64 = 5.0;
const SLACK: f64 = 0.02;
/// A run that takes longer has no answer.
const PATIENCE: f64 = 3.0;
const TRIALS: usize = 1_000;

/// A name, a command and a program.
pub type Question = (String, String, String);

/// The default's time as a share of what is allowed, and a description.
type Verdict = (f64, String);

pub fn run<'a>(families: impl Iterator<Item = Question>, paths: impl Iterator<Item = &'a Path>) {
    let of_text = |(name, command, text): Question| judge(&name, &command, program(&text).path());
    let of_files = |path: &Path| {
        let asked =
            files(path).into_iter().flat_map(|file| commands(&file).into_iter().map(move |each| (file.clone(), each)));
        asked.filter_map(|(file, command)| judge(&file.file_name()?.to_string_lossy(), &command, &file)).collect_vec()
    };
    report("fixtures", of_files(Path::new("fixtures")));
    report("files that were named", paths.flat_map(of_files).collect());
    report("families", families.filter_map(of_text).collect());
    report("random programs", trials::all().take(TRIALS).filter_map(of_text).collect());
}

fn files(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flatten().map(|entry| entry.path()).sorted().flat_map(|inner| files(&inner)).collect(),
        Err(_) => Vec::from_iter(path.extension().is_some_and(|extension| extension == "pl").then(|| path.to_owned())),
    }
}

/// `prob` with the options of each question in the comments of a file.
fn commands(file: &Path) -> Vec<String> {
    let text = std::fs::read_to_string(file).unwrap_or_default();
    let options = |line| {
        let expected = || Some(str::strip_prefix(line, "% expect")?.split_once(": ")?.0);
        str::strip_prefix(line, "% run: prob").or_else(expected)
    };
    let all = text.lines().filter_map(options).chain([""]).filter(|options| !options.contains("--method"));
    all.unique().map(|options| format!("prob{options}")).collect()
}

/// The seconds of a run that has an answer within the `limit`.
fn time(command: &str, file: &Path, limit: f64) -> Option<f64> {
    let (start, mut asym) = (Instant::now(), Command::new(&*ASYM));
    let mut child = asym.args(command.split(' ')).arg(file).stdout(Stdio::null()).stderr(Stdio::null()).spawn().ok()?;
    while start.elapsed().as_secs_f64() < limit {
        if let Some(status) = child.try_wait().ok()? {
            return status.success().then(|| start.elapsed().as_secs_f64());
        }
        std::thread::sleep(Duration::from_micros(200));
    }
    child.kill().and_then(|()| child.wait()).ok();
    None
}

/// `None` if no method has an answer.
fn judge(name: &str, command: &str, file: &Path) -> Option<Verdict> {
    let forced = |method: &str, limit| time(&format!("{command} --method {method}"), file, limit);
    let default = time(command, file, PATIENCE);
    // A method that is slower than half the default cannot make that look bad.
    let limit = default.unwrap_or(PATIENCE) / if default.is_some() { 2.0 } else { FACTOR };
    let times = METHODS.iter().filter_map(|method| Some((forced(method, limit)?, *method)));
    let Some((best, method)) = times.min_by(|a, b| a.0.total_cmp(&b.0)) else {
        return default
            .map(|default| (default / (FACTOR * limit + SLACK), format!("{name}, where no method is twice as fast")));
    };
    // The least of three runs, for this machine may have been busy.
    let again = (0..2).filter_map(|_| time(command, file, default?));
    let default = again.chain(default).fold(PATIENCE, f64::min);
    let best = (0..2).filter_map(|_| forced(method, best)).fold(best, f64::min);
    let words = format!("{name}, `{command}`: {:.0} ms, against {:.0} ms with `{method}`", default * 1e3, best * 1e3);
    let share = default / (FACTOR * best + SLACK);
    if share > 1.0 {
        eprintln!("{share:.2} of the bound: {words}");
    }
    Some((share, words))
}

fn report(what: &str, mut verdicts: Vec<Verdict>) {
    verdicts.sort_by(|a, b| b.0.total_cmp(&a.0));
    let Some((share, worst)) = verdicts.first() else { return };
    let late = verdicts.iter().filter(|(share, _)| *share > 1.0).count();
    let summary = format!("{late} over the bound; the worst takes {share:.2} of it: {worst}");
    println!("| `prob` | {} questions from {what} | | | | {summary} |", verdicts.len());
}
