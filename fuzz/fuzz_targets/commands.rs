//! Every command that reads programs ends in order on any text, under small limits.

#![no_main]

use std::ffi::OsString;

const COMMANDS: &[&str] = &[
    "rewrite --diff",
    "rewrite --form flat",
    "explain",
    "explain --show parameters",
    "prob",
    "prob --gradient",
    "prob --formula --size 1",
    "sweep --vary a=0:1:3 --size 1,2 --samples 2",
    "prob --size 1 --exact",
    "prob --method sampling --samples 70",
    "prob --size 3 --method sampling --samples 5",
    "distribution --size 2 --method sampling --samples 70",
    "distribution",
    "distribution --size 5",
    "compile --to dimacs",
    "converge --sizes 2 --samples 2 --check",
    "normalize",
    "normalize --format asp",
    "propagate",
    "propagate --emit rules",
    "propagate --complete",
    "expand --count",
    "compile --theory",
    "equiv",
    "learn",
    "learn --size 2",
    "prob --do a --observed b",
    "rewrite --do \\+p(_)",
    "mpe",
    "mpe --size 2",
    "decide",
    "decide --size 2",
];

libfuzzer_sys::fuzz_target!(|text: &str| {
    let folder = tempfile::tempdir().expect("there is a folder for temporary files");
    let [program, table, output] = ["main.pl", "t.csv", "output"].map(|name| folder.path().join(name));
    // What follows a form feed is a table that the program can load, or the data to learn from.
    let (clauses, rows) = text.split_once('\u{c}').unwrap_or((text, ""));
    std::fs::write(&program, clauses).and_then(|()| std::fs::write(&table, rows)).expect("it has room");
    let command = COMMANDS[text.len() % COMMANDS.len()];
    let words = format!("asym {command} --max-ground 2000 --max-nodes 20000 -o");
    let files = [&output, &program].into_iter().chain((command == "equiv").then_some(&program));
    let data = ["--data".into(), table.clone().into()].into_iter().filter(|_| command.starts_with("learn"));
    asym::command_line::status_of(words.split(' ').map(OsString::from).chain(files.map(OsString::from)).chain(data));
});
