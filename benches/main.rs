//! `cargo bench [-- WORD...]`: time and peak memory of the release binary on programs that grow
//! with a parameter, beside ProbLog and aspmc where those are installed. The words pick rows by name,
//! and a word that names a file adds rows for its rewrite and its probabilities. With `portfolio`, files and
//! folders join the comparison of the default method with the others.

mod crowds;
mod embedding;
mod families;
mod learning;
mod measure;
mod optima;
mod peers;
mod portfolio;
mod puzzles;
mod trials;

// The random programs of the tests.
#[allow(dead_code)]
#[path = "../tests/suite/models.rs"]
mod models;
#[allow(dead_code)]
#[path = "../tests/suite/networks.rs"]
mod networks;
#[allow(dead_code)]
#[path = "../tests/suite/pairs.rs"]
mod pairs;
#[allow(dead_code)]
#[path = "../tests/suite/random.rs"]
mod random;

use std::path::Path;
use std::sync::LazyLock;

use asym::{Input, ProbabilityOptions, Program, ReadOptions, SweepOptions};
use families::Family;
use itertools::Itertools;
use measure::{Measured, measure, median, program};
use peers::{ASPMC, PROBLOG, Peer};

/// The variable `ASYM` names another build to measure, such as an earlier release.
static ASYM: LazyLock<String> = LazyLock::new(|| std::env::var("ASYM").unwrap_or(env!("CARGO_BIN_EXE_asym").into()));

/// The command with N for the size, a name, the family, its sizes, and each peer with the largest size that it is given.
type Row = (&'static str, &'static str, Family, &'static [usize], &'static [(Peer, usize)]);

const ROWS: &[Row] = &[
    ("rewrite", "chain", families::chain, &[1_000, 10_000], &[]),
    ("rewrite", "path", families::path, &[20, 50, 200], &[]),
    ("rewrite", "mutual", families::mutual, &[100, 1_000], &[]),
    ("rewrite --population person -p ill", "named", families::named, &[300, 3_000], &[]),
    ("rewrite", "clique", families::clique, &[10, 20], &[]),
    ("rewrite", "counter", families::counter, &[10, 14], &[]),
    ("rewrite", "arity", families::arity, &[6, 8], &[]),
    ("rewrite", "exceptions", families::exceptions, &[30, 300], &[]),
    ("rewrite", "populations", families::populations, &[5, 50], &[]),
    ("rewrite", "tables", families::tables, &[200, 2_000], &[]),
    ("rewrite", "towns", families::towns, &[6, 30], &[]),
    ("rewrite", "ancestors", families::ancestors, &[300, 3_000], &[]),
    ("explain", "columns", families::columns, &[1_000, 10_000], &[]),
    ("prob", "columns", families::columns, &[1_000, 10_000], &[]),
    ("prob", "tested", families::tested, &[200, 2_000], &[]),
    ("prob --size N", "independent", crowds::independent, &[1_000_000, 10_000_000], &[]),
    ("prob --size N", "nested", crowds::nested, &[100_000, 1_000_000], &[]),
    ("prob --size N", "shared", crowds::shared, &[1_000, 10_000], &[]),
    ("prob --size N", "epidemic", crowds::epidemic, &[1_000, 10_000], &[]),
    ("prob --size N", "observed", crowds::observed, &[200, 2_000], &[]),
    ("prob", "listed", crowds::listed, &[500, 5_000], &[]),
    ("prob --size N", "routes", crowds::routes, &[200, 2_000], &[]),
    ("prob --size N", "connected", crowds::connected, &[200, 2_000], &[]),
    ("prob --size N", "majority", crowds::majority, &[100_001, 1_000_010], &[]),
    ("prob --size man=25,woman=20", "two populations", crowds::couples, &[0], &[]),
    ("prob --size 50", "days among 50", crowds::days, &[10, 100], &[]),
    ("prob", "days in the limit", crowds::days, &[10, 100], &[]),
    ("distribution --size N", "outbreak", crowds::epidemic, &[100, 1_000], &[]),
    ("prob", "smokers", families::smokers, &[7, 9], &[(PROBLOG, 7), (ASPMC, 7)]),
    ("prob", "grid", families::grid, &[6, 9], &[(PROBLOG, 6), (ASPMC, 6)]),
    (
        "prob --evidence smokes(n1) --method grounding",
        "smokers, grounded with evidence",
        families::smokers,
        &[7, 9],
        &[],
    ),
    ("prob", "network", families::network, &[20, 30, 40, 60, 70], &[(PROBLOG, 30), (ASPMC, 40)]),
    ("prob", "bayes", families::bayes, &[100, 1_000], &[]),
    ("prob", "idle", families::idle, &[1_000, 10_000], &[]),
    ("prob", "heads", families::heads, &[1_000, 10_000], &[]),
    ("prob", "walk", families::walk, &[1_000, 10_000], &[]),
    ("prob", "facts", families::facts, &[100_000], &[]),
    ("prob", "bayesian", families::bayesian, &[4, 8], &[(PROBLOG, 4)]),
    ("prob", "markov", families::markov, &[20, 1_000, 10_000], &[(PROBLOG, 20)]),
    ("prob", "sequence", families::sequence, &[8, 100, 1_000], &[(PROBLOG, 8)]),
    ("prob", "lamps", families::lamps, &[8, 14], &[(PROBLOG, 8)]),
    (
        "converge --population person --query smokes(X) --sample --sizes 200 --samples 1000",
        "1,000 worlds of 200",
        families::smokers,
        &[0],
        &[],
    ),
    (
        "converge --population person --query smokes(X) --sample --sizes 5000 --samples 20",
        "20 worlds of 5,000",
        families::smokers,
        &[0],
        &[],
    ),
    ("converge --sample --sizes N --samples 2", "2 sparse worlds of", crowds::sparse, &[100_000, 1_000_000], &[]),
    ("propagate", "courses", families::courses, &[200, 2_000], &[]),
    ("normalize", "universals", families::universals, &[1_000, 10_000], &[]),
];

fn main() {
    let words: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let wanted = |name: &str| words.is_empty() || words.iter().any(|word| name.contains(word));
    println!("| Command | Program | Time | Memory | Lines | Comparison |\n| --- | --- | --- | --- | --- | --- |");
    if wanted("start") {
        start_up();
    }
    for &(command, name, family, sizes, peers) in ROWS.iter().filter(|row| wanted(row.0) || wanted(row.1)) {
        let mut smallest = None::<Measured>;
        for &size in sizes {
            let file = program(&family(size));
            let words = command.replace(" N", &format!(" {size}"));
            let ours = measure(&ASYM, &words, Some(file.path())).expect("asym succeeds");
            let ratios =
                peers.iter().filter(|(_, most)| size <= *most).filter_map(|(peer, _)| peer.beside(&ours, file.path()));
            let growth = smallest.as_ref().filter(|_| size == 10 * sizes[0]).map(|small| {
                let [time, memory] = [ours.seconds / small.seconds, ours.megabytes / small.megabytes];
                format!("{time:.1} times the time, {memory:.1} times the memory")
            });
            let comparison = ratios.chain(growth).join("; ");
            ours.print(command, &if size == 0 { name.into() } else { format!("{name} {size}") }, &comparison);
            smallest.get_or_insert(ours);
        }
    }
    for file in words.iter().map(Path::new).filter(|word| word.is_file()) {
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        let ours = measure(&ASYM, "rewrite", Some(file)).expect("asym succeeds");
        let is_same = std::fs::read_to_string(file).is_ok_and(|text| text == ours.output);
        ours.print("rewrite", &name, if is_same { "unchanged" } else { "" });
        if let Some(ours) = measure(&ASYM, "prob", Some(file)) {
            ours.print("prob", &name, &ASPMC.beside(&ours, file).unwrap_or_default());
        }
    }
    for folder in ["sizes", "scaling", "crowds", "whatif"].into_iter().filter(|folder| wanted(folder)) {
        questions(folder);
    }
    if wanted("parameters") {
        parameters("bayes 100", &families::bayes(100), "v0(b)", "v0_1_2");
        parameters("network 30", &families::network(30), "smokes(0)", "influences");
    }
    if wanted("learn") {
        learning::run();
    }
    optima::run(wanted);
    if wanted("portfolio") {
        let families = ROWS.iter().filter(|row| row.0.starts_with("prob") && !row.0.contains("--method"));
        let sized = families.flat_map(|&(command, name, family, sizes, _)| {
            sizes
                .iter()
                .map(move |size| (format!("{name} {size}"), command.replace(" N", &format!(" {size}")), family(*size)))
        });
        portfolio::run(sized, words.iter().map(Path::new).filter(|word| word.exists()));
    }
    if wanted("sample") {
        sampling();
        estimates();
    }
    if wanted("expand") {
        puzzles::run();
    }
    if wanted("embedding") {
        embedding::run();
    }
}

/// The slowest example of the thesis, beside a run that does nothing.
fn start_up() {
    let idle = measure(&ASYM, "--version", None).expect("asym succeeds");
    let fixtures =
        std::fs::read_dir("fixtures/rewrite").expect("cargo runs benchmarks in the package's folder").flatten();
    let examples = fixtures.filter(|entry| {
        entry.file_name().to_str().is_some_and(|name| name.starts_with("thesis") && !name.contains("limit"))
    });
    let runs = examples.filter_map(|entry| measure(&ASYM, "rewrite", Some(&entry.path())));
    let slowest = runs.max_by(|a, b| a.seconds.total_cmp(&b.seconds)).expect("there are examples");
    slowest.print(
        "rewrite",
        "slowest thesis example",
        &format!("{:.1} times `asym --version`", slowest.seconds / idle.seconds),
    );
}

/// Each question with an answer in a folder of fixtures.
fn questions(folder: &str) {
    let entries =
        std::fs::read_dir(Path::new("fixtures").join(folder)).expect("cargo runs benchmarks in the package's folder");
    for path in entries.flatten().map(|entry| entry.path()).sorted() {
        let text = std::fs::read_to_string(&path).expect("a fixture is text");
        let expected = text.lines().filter_map(|line| line.strip_prefix("% expect")?.split_once(": "));
        let asked = expected.filter(|(_, answer)| *answer != "error").map(|(options, _)| format!("prob{options}"));
        let runs = text.lines().filter_map(|line| line.strip_prefix("% run: ")).filter(|_| !text.contains("% exits:"));
        for words in asked.chain(runs.map(|words| words.replace('\'', "").replace("\\+ ", "\\+"))) {
            let ours = measure(&ASYM, &words, Some(&path)).expect("asym succeeds");
            let (command, options) = words.split_once(' ').unwrap_or((&words, ""));
            ours.print(command, format!("{} {options}", path.file_name().unwrap_or_default().display()).trim_end(), "");
        }
    }
}

/// The cost of one world of 30 people. ProbLog's start is taken off; asym's is not.
fn sampling() {
    let file = program(&families::smokers(30).replace("smokes(n0)", "smokes(X)"));
    let population = program(&families::smokers(0));
    let command = "converge --population person --query smokes(X) --sample --sizes 30 --samples 10000";
    let ours = measure(&ASYM, command, Some(population.path())).expect("asym succeeds");
    ours.print(command, "10,000 worlds of 30", &per_world(ours.seconds / 1e4, "sample", file.path(), 10));
}

/// Compares the seconds for a world with ProbLog's, over so many worlds after its first. Empty if it is not installed.
fn per_world(seconds: f64, command: &str, file: &Path, worlds: usize) -> String {
    let theirs = |worlds: usize| Some(measure("problog", &format!("{command} -N {worlds}"), Some(file))?.seconds);
    let ratio = theirs(1 + worlds).zip(theirs(1)).map(|(more, one)| (more - one) / worlds as f64 / seconds);
    ratio.map(|ratio| format!("{ratio:.0} times as fast per world as `problog {command}`")).unwrap_or_default()
}

/// A million worlds of a contact network, with all its queries. ProbLog's start is taken off; asym's is not.
fn estimates() {
    let file = program(&families::small_world(500));
    let command = "prob --method sampling --samples 1000000";
    let ours = measure(&ASYM, command, Some(file.path())).expect("asym succeeds");
    let comparison = per_world(ours.seconds / 1e6, "sample --estimate", file.path(), 5);
    ours.print(command, "1,000,000 worlds of small_world 500", &comparison);
    let command = "prob --method sampling --samples 1000000 -q ill(9)";
    let tested = measure(&ASYM, command, Some(Path::new("fixtures/estimates/tested.pl"))).expect("asym succeeds");
    tested.print(command, "the same with ten tests", &format!("{:.1} times the time", tested.seconds / ours.seconds));
}

/// All slopes of one query, and a sweep of 50 points, beside the answer. Each starts from the text, within this process.
fn parameters(name: &str, text: &str, query: &str, parameter: &str) {
    let options = ReadOptions::default().query(query).replace_queries(true);
    let program = Program::new(Input::default().text(name, text).expect("a family is text"), &options);
    let answers = |options: ProbabilityOptions| median(|| drop(program.answers(&options).expect("asym succeeds")));
    let (answer, slopes) =
        (answers(ProbabilityOptions::default()), answers(ProbabilityOptions::default().gradient(true)));
    let values = (0..50).map(|point| f64::from(point) / 49.0);
    let sweep =
        median(|| drop(program.sweep(parameter, values.clone(), &SweepOptions::default()).expect("asym succeeds")));
    for (command, seconds) in [("prob --gradient".into(), slopes), (format!("sweep --vary {parameter}=0:1:50"), sweep)]
    {
        let comparison = format!("{:.1} times the answer, of {:.1} ms", seconds / answer, answer * 1e3);
        println!("| `{command}` | {name}, {query} | {:.1} ms | | | {comparison} |", seconds * 1e3);
    }
}
