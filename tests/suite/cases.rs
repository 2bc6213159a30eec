//! The fixtures that say what to run, and what that gives.

use serde_json::Value;

use crate::support::{Fixture, command, finish, strings};

/// An item of a list is found by its atom, its name, its count or its size, or else by its position.
fn field<'v>(value: &'v Value, path: &str) -> &'v Value {
    path.split('.').fold(value, |value, step| {
        let Some(items) = value.as_array() else { return &value[step] };
        let number = step.parse::<u64>().ok();
        let is_named = |item: &&Value| {
            item["atom"] == step
                || item["name"] == step
                || number.is_some_and(|number| item["count"] == number || item["size"] == number)
        };
        items.iter().find(is_named).unwrap_or_else(|| &items[step.parse::<usize>().unwrap()])
    })
}

/// A run with a time limit depends on the machine, and is left to the benchmarks.
fn check(folder: &str) {
    for fixture in Fixture::all(folder) {
        let questions = fixture.text.split("% run: ").skip(1).map(|question| question.split_once('\n').unwrap());
        for (words, lines) in questions.filter(|(words, _)| !words.contains("--timeout")) {
            let words = format!("{} --format json -", words.replace('\'', "").replace("\\+ ", "\\+"));
            let beside = fixture.path.parent().unwrap();
            let run = finish(command().current_dir(beside).args(words.split_whitespace()), &fixture.text);
            let note = |label| lines.lines().find_map(|line: &str| line.strip_prefix(label));
            if let Some(word) = note("% says: ") {
                run.refuses(note("% exits: ").map_or(1, |status| status.parse().unwrap()), &[word]);
                continue;
            }
            let (result, file) = (run.json(), fixture.path.display());
            let claims = |verb| lines.lines().filter_map(move |line: &str| line.strip_prefix(verb)?.split_once(": "));
            for (path, expected) in claims("% gives ") {
                let (found, (expected, margin)) =
                    (field(&result, path), expected.split_once(" +- ").unwrap_or((expected, "0")));
                if found.is_array() {
                    assert_eq!(strings(found).join(" "), expected, "{file}: {path}");
                    continue;
                }
                let margin = margin.parse::<f64>().unwrap();
                let is_near = |number: f64| (found.as_f64().unwrap() - number).abs() <= margin.max(1e-8 * number.abs());
                assert!(
                    expected.parse().map_or_else(|_| *found == expected.parse::<Value>().unwrap(), is_near),
                    "{file}: {path} is {found}"
                );
            }
            // A 95% interval may just miss, so it gets half of its width on either side.
            for (path, expected) in claims("% covers ") {
                let [value, most] =
                    <[&str; 2]>::from(expected.split_once(" within ").unwrap()).map(|own| own.parse::<f64>().unwrap());
                let [low, high] = ["low", "high"].map(|end| field(&result, path)[end].as_f64().unwrap());
                assert!(
                    high - low <= most && (value - low.midpoint(high)).abs() <= high - low,
                    "{file}: {path} is {low} to {high}"
                );
            }
        }
    }
}

#[test]
fn crowds() {
    check("crowds");
}

#[test]
fn estimates() {
    check("estimates");
}

#[test]
fn learning() {
    check("learn");
}

#[test]
fn parameters() {
    check("parameters");
}

#[test]
fn what_if() {
    check("whatif");
}
