//! `rewrite --diff` applies to the files as they were saved.

use std::process::Command;

use quickcheck::{Arbitrary, Gen, TestResult};
use tempfile::TempDir;

use crate::models::Model;
use crate::random::{below, chance, check, pick};
use crate::support::{command, folder, inside, probabilities};

const TOOLS: [&[&str]; 2] = [&["patch", "-s", "-p0", "-i"], &["git", "apply", "-p0", "--whitespace=nowarn"]];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Encoding {
    Utf8,
    MarkedUtf8,
    Windows1252,
    Utf16Little,
    Utf16Big,
}

impl Encoding {
    fn bytes(self, text: &str) -> Vec<u8> {
        let marked = format!("\u{feff}{text}");
        match self {
            Self::Utf8 => text.into(),
            Self::MarkedUtf8 => marked.into(),
            Self::Windows1252 => text.chars().map(|c| u8::try_from(c).unwrap()).collect(),
            Self::Utf16Little => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Self::Utf16Big => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        }
    }
}

/// A model in two files, of which one loads the other.
#[derive(Clone, Debug)]
struct Saved {
    texts: [String; 2],
    encoding: Encoding,
    line_end: &'static str,
    tool: usize,
}

impl Arbitrary for Saved {
    fn arbitrary(g: &mut Gen) -> Self {
        use Encoding::{MarkedUtf8, Utf8, Utf16Big, Utf16Little, Windows1252};
        let Model(lines) = Model::arbitrary(g);
        let (first, second) = lines.split_at(below(g, lines.len()));
        let end = if chance(g, 30) { "" } else { "\n" };
        let changing = "0.5::côté(_).\nnée(zoë) :- côté(_).\nquery(née(_)).";
        Self {
            texts: [
                format!("% café\n{}\n:- consult('lib/my part').\n{changing}{end}", first.join("\n")),
                format!("{}\n% déjà{end}", second.join("\n")),
            ],
            encoding: pick(g, &[Utf8, MarkedUtf8, Windows1252, Utf16Little, Utf16Big]),
            line_end: pick(g, &["\n", "\r\n", "\r\n", "\r"]),
            tool: below(g, TOOLS.len()),
        }
    }
}

/// Says whether there was a diff.
fn patch(folder: &TempDir, options: &[&str], tool: usize) -> bool {
    let diff = command().current_dir(folder).args(["rewrite", "--diff", "main.pl"]).args(options).output().unwrap();
    if diff.status.success() {
        std::fs::write(folder.path().join("diff"), diff.stdout).unwrap();
        let mut applying = Command::new(TOOLS[tool][0]);
        applying.current_dir(folder).env("GIT_CEILING_DIRECTORIES", folder.path().parent().unwrap());
        let applied = applying.args(&TOOLS[tool][1..]).arg("diff").output().unwrap();
        assert!(applied.status.success(), "{applied:?}");
    }
    diff.status.success()
}

#[test]
fn a_patched_model_has_the_same_answers_in_each_encoding() {
    fn property(Saved { texts, encoding, line_end, tool }: Saved) -> TestResult {
        let save = |text: &str| encoding.bytes(&text.replace('\n', line_end));
        let names = ["main.pl", "lib/my part.pl"];
        let saved = folder(&[(names[0], &save(&texts[0])), (names[1], &save(&texts[1]))]);
        let before = inside(&saved, "prob main.pl --format json");
        if before.status != 0 || !patch(&saved, &[], tool) {
            return TestResult::discard();
        }
        let [before, after] = [before, inside(&saved, "prob main.pl --format json")].map(|run| {
            let mut answers = probabilities(run);
            answers.retain(|(_, probability)| *probability > 0.0);
            answers.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
            answers
        });
        assert_eq!(before.len(), after.len());
        assert!(before.iter().zip(&after).all(|(a, b)| a.0 == b.0 && (a.1 - b.1).abs() < 1e-9));

        // The file is still saved in its own way.
        let clean = folder(&[(names[0], texts[0].as_bytes()), (names[1], texts[1].as_bytes())]);
        patch(&clean, &[], tool);
        let [found, expected] = [&saved, &clean].map(|each| std::fs::read(each.path().join(names[0])).unwrap());
        TestResult::from_bool(found == save(&String::from_utf8(expected).unwrap()))
    }
    check(21, 120, property as fn(Saved) -> TestResult);
}

#[test]
fn a_patch_loses_nothing_that_is_not_in_the_limit() {
    let part: &[u8] = b"0.5::u(_).\n";
    for (main, options) in [
        (":- consult(part), assertz(0.5::c).\nq :- c, u(_).\nquery(q).\nend_of_file.\nMy notes.\n", &[][..]),
        (":- [part].\n:- assertz((q :- c, u(_))).\nc:0.5.\nquery(q).\n", &[]),
        (":- consult(part).\n0.5::c.\nq :- c, u(_).\nquery(q).\n", &["--form", "flat"]),
    ] {
        let files = folder(&[("main.pl", main.as_bytes()), ("part.pl", part)]);
        assert!(patch(&files, options, 0));
        assert_eq!(inside(&files, "prob main.pl --size 0").ok(), "q:\t0.5\n");
        let read = |name| std::fs::read_to_string(files.path().join(name)).unwrap();
        assert_eq!(read("part.pl").as_bytes(), part);
        assert_eq!(read("main.pl").ends_with("My notes.\n"), main.contains("notes"));
    }
}
