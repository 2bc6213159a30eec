//! The commands in the manual print what it shows.

use crate::support::{Fixture, asym, command, finish};

/// Splits at spaces outside single quotes.
fn words(line: &str) -> Vec<&str> {
    line.split('\'')
        .enumerate()
        .flat_map(|(index, part)| if index % 2 == 1 { vec![part] } else { part.split_whitespace().collect() })
        .collect()
}

#[test]
fn every_transcript_is_true() {
    let (scratch, mut commands) = (tempfile::tempdir().unwrap(), 0);
    let pages =
        ["tutorial", "commands", "parameters", "learning", "whatif", "theories"].map(|name| format!("docs/{name}.md"));
    for page in pages.iter().map(String::as_str).chain(["README.md"]) {
        let text = Fixture::at(page).text;
        let blocks = text.split("```console").skip(1).map(|rest| rest.split("```").next().unwrap());
        for (line, shown) in blocks
            .flat_map(|block| block.split("\n$ ").skip(1))
            .map(|entry| entry.split_once('\n').unwrap_or((entry, "")))
        {
            let line = line.replace("cargo run --release --", "asym");
            let plot = scratch.path().join("plot.svg");
            let printed = match &words(&line)[..] {
                ["cat", path] => Fixture::at(path).text,
                ["head", "-4", path] => Fixture::at(path).text.split_inclusive('\n').take(4).collect(),
                ["asym", arguments @ .., flag @ ("--plot" | "-o"), kept] => {
                    let printed = finish(command().args(arguments).arg(flag).arg(&plot), "").out;
                    assert_eq!(
                        std::fs::read_to_string(&plot).unwrap(),
                        Fixture::at(kept).text,
                        "{kept} is out of date"
                    );
                    printed
                }
                ["asym", arguments @ ..] => finish(command().args(arguments), "").out,
                _ => panic!("{page} shows a command that this test cannot run: {line}"),
            };
            assert_eq!(printed.trim_end(), shown.trim_end(), "{page}: {line}");
            commands += 1;
        }
    }
    assert!(commands > 10);
}

#[test]
fn every_command_has_an_example_and_completions() {
    let script = asym("completions bash", "").ok();
    for name in [
        "rewrite",
        "explain",
        "eliminate",
        "prob",
        "distribution",
        "compile",
        "equiv",
        "converge",
        "sweep",
        "learn",
        "mpe",
        "decide",
        "normalize",
        "propagate",
        "expand",
        "completions",
    ] {
        assert!(asym(&format!("{name} --help"), "").ok().contains(&format!("Example:\n  asym {name} ")));
        assert!(script.contains(name));
    }
}
