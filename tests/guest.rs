//! The library in a host with little address space. Each test runs itself again under `ulimit -v`.

#![cfg(target_os = "linux")]

use std::process::Command;
use std::time::Duration;

use asym::{Control, ConvergeOptions, ErrorKind, Method, ProbabilityOptions, Program, RewriteOptions};
use itertools::Itertools;

const OUTBREAK: &str = "0.5::ill(_).  outbreak :- ill(_).  query(outbreak).";

/// Whether this is the run under the limit. Otherwise that run is made, and must pass.
fn is_confined(test: &str, mebibytes: usize) -> bool {
    if std::env::var_os("ASYM_TEST_CONFINED").is_some() {
        return true;
    }
    let script = format!("ulimit -v {} && exec \"$0\" --exact {test} --nocapture", mebibytes << 10);
    let mut shell = Command::new("sh");
    let run = shell.args(["-c", &script]).arg(std::env::current_exe().unwrap()).env("ASYM_TEST_CONFINED", "1").output();
    let run = run.unwrap();
    let [out, err] = [run.stdout, run.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(out.contains("1 passed") && err.is_empty(), "{out}{err}");
    false
}

/// The threads that still have memory. The system lists one for a moment after it was joined.
fn threads() -> usize {
    let tasks = std::fs::read_dir("/proc/self/task").unwrap().flatten();
    tasks
        .filter(|task| std::fs::read_to_string(task.path().join("status")).is_ok_and(|text| text.contains("VmSize")))
        .count()
}

#[test]
fn ten_thousand_calls_fit_in_a_gibibyte_and_leave_no_thread() {
    if !is_confined("ten_thousand_calls_fit_in_a_gibibyte_and_leave_no_thread", 1024) {
        return;
    }
    // With a deadline, a second thread stands by to find bounds.
    let (idle, control) = (threads(), Control::default().timeout(Duration::from_secs(3_600)));
    for call in 0..10_000 {
        let program = Program::parse(OUTBREAK).unwrap().with_control(control.clone());
        match call % 3 {
            0 => assert!(program.rewrite(&RewriteOptions::default()).unwrap().to_string().contains("outbreak.")),
            1 => assert_eq!(program.probabilities(&ProbabilityOptions::default().size(2)).unwrap()[0].value(), 0.75),
            _ => assert!(program.converge(&ConvergeOptions::default().sample(true).sizes([5]).samples(4)).is_ok()),
        }
    }
    assert!((0..1_000).any(|_| {
        std::thread::yield_now();
        threads() == idle
    }));
}

#[test]
fn exhaustion_is_a_limit_and_the_host_goes_on() {
    if !is_confined("exhaustion_is_a_limit_and_the_host_goes_on", 500) {
        return;
    }
    let links = (0..900).map(|n| format!("0.0{}::tells(p{},p{}).", 1 + n * n % 7, n / 30, n % 30)).join(" ");
    for text in [
        (0..1_000_000).map(|n| format!("0.5::e(n{n},m{n}).\n")).join("") + "query(e(_,_)).",
        "n(0). n(X) :- n(Y), X is Y + 1. query(n(_)).".into(),
        "d(0). d(X) :- X > 0, Y is X - 1, d(Y). query(d(900000)).".into(),
        format!("{links} 0.5::knows(p0). knows(Y) :- knows(X), tells(X,Y). query(knows(p1))."),
    ] {
        let options = ProbabilityOptions::default().method(Method::Diagrams);
        let error = Program::parse(&text).and_then(|program| program.answers(&options)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
        assert_eq!(Program::parse(OUTBREAK).unwrap().probabilities(&options).unwrap()[0].value(), 1.0);
    }
}
