//! Files as people save them, and files as asym writes them.

use crate::support::{Fixture, asym, command, finish, folder, inside};

const CLEAN: &str = "% café\n0.3::né(zoë).\np(X) :-\n    né(X), \\+ u('Ångström').\n";

#[test]
fn every_way_of_saving_gives_the_same_result() {
    let utf16 =
        |mark: &str, bytes: fn(u16) -> [u8; 2]| format!("{mark}{CLEAN}").encode_utf16().flat_map(bytes).collect();
    let variants: [Vec<u8>; 12] = [
        format!("\u{feff}{CLEAN}").into(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        CLEAN.chars().map(|c| c as u8).collect(),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.replace(' ', "\t").into(),
        CLEAN.replace(' ', "\u{a0}").into(),
        CLEAN.trim_end().into(),
        format!("#!/usr/bin/env problog\n{CLEAN}").into(),
        format!("{CLEAN}\u{1a}").into(),
    ];
    let expected = format!("% Open predicates: u/1.\n{CLEAN}");
    for variant in variants {
        assert_eq!(asym("rewrite -", &variant).ok().replace('\t', " "), expected, "{variant:?}");
    }
}

#[test]
fn lines_in_two_encodings_name_the_same_individual() {
    let joined = ["0.3::p('zoë').\n".as_bytes(), b"query(p('zo\xeb')).\n"].concat();
    assert_eq!(asym("prob -", joined).ok(), "p('zoë'):\t0.3\n");
}

#[test]
fn names_that_only_look_alike_draw_a_warning() {
    for (one, other) in [("josé", "jose\u{301}"), ("flu", "\u{fb02}u"), ("'a b'", "'a\u{a0}b'")] {
        let run = asym("prob - --query q", format!("p({one}). q :- p({other})."));
        assert!(run.status == 0 && run.err.contains("look alike"), "{run:?}");
        assert_eq!(asym("prob -", format!("p({other}). query(p({other})).")).err, "");
    }
}

#[test]
fn a_rewrite_keeps_the_invisible_characters_in_a_name() {
    for c in ['\u{a0}', '\u{200b}', '\u{feff}'] {
        let limit = asym("rewrite -", format!("0.5::p('a{c}b').  0.5::p('a b').  query(p('a b')).")).ok();
        assert_eq!(asym("prob -", limit).ok(), "p('a b'):\t0.5\n", "{c:?}");
    }
}

#[test]
fn an_empty_file_draws_a_warning() {
    for command in ["rewrite", "explain", "compile", "normalize", "propagate"] {
        assert!(asym(&format!("{command} -"), "% nothing\n").err.contains("no clauses"), "{command}");
    }
}

#[test]
fn a_whole_cplint_file_loads() {
    let run = Fixture::at("fixtures/files/cplint.pl").run("prob --query wet(lawn)");
    assert_eq!((run.out.as_str(), run.err.as_str()), ("wet(lawn):\t0.55\n", ""));
}

#[test]
fn operators_and_several_files() {
    let rules = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&rules, "X knows Y :- X likes Y.").unwrap();
    let output =
        asym(&format!("rewrite - {}", rules.path().display()), ":- op(700, xfx, [likes, knows]). ann likes 0'a.").ok();
    assert_eq!(output, "likes(ann,97).\nknows(X,Y) :- likes(X,Y).\n");
}

#[test]
fn an_output_file_is_whole_or_untouched() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.pl");
    let run = |text| asym(&format!("rewrite - -o {}", path.display()), text);
    assert_eq!(run("p(X) :- e(X,_).").ok(), "");
    run("p(X) :- !.").refuses(1, &[]);
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "p(_).\n");
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 1);
    asym("rewrite - -o no/such/folder.pl", "p(_).").refuses(1, &["cannot write"]);
}

#[test]
fn a_closed_pipe_is_quiet() {
    let mut child = command().args(["rewrite", "-"]).spawn().unwrap();
    drop(child.stdout.take());
    std::io::Write::write_all(&mut child.stdin.take().unwrap(), b"p(_).").unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn a_pipe_gets_no_colour() {
    assert!(!finish(command().args(["rewrite", "-"]), "p :- !.").err.contains('\u{1b}'));
}

#[test]
fn only_a_program_replaces_an_input() {
    let text: &[u8] = b":- consult(more). q :- u(_). query(q).\n";
    let folder = folder(&[("main.pl", text), ("more.pl", b"0.5::u(_).\n")]);
    for words in ["prob -o", "rewrite --diff -o", "rewrite --format json -o", "explain -o", "converge --plot"] {
        inside(&folder, &format!("{words} ./main.pl main.pl")).refuses(1, &["would replace the input"]);
    }
    inside(&folder, "rewrite main.pl -o more.pl").refuses(1, &["which the program loads"]);
    inside(&folder, "converge main.pl -o new --plot ./new").refuses(1, &["one file"]);
    assert_eq!(std::fs::read(folder.path().join("main.pl")).unwrap(), text);
    inside(&folder, "rewrite main.pl -o main.pl").ok();
    assert_eq!(inside(&folder, "prob main.pl --size 1").ok(), "q:\t1\n");
    assert_eq!(folder.path().read_dir().unwrap().count(), 2);
}

#[test]
fn a_bad_path_is_found_before_the_input_is_read() {
    for path in ["no/such/folder", "src", "unmade/"] {
        let run = asym(&format!("prob - -o {path}"), "not a program");
        run.refuses(1, &["cannot write"]);
        assert!(!run.err.contains("<stdin>"));
    }
}

#[test]
fn nothing_in_a_text_steers_the_terminal() {
    let marks = ['\u{1b}', '\u{7}', '\u{9b}', '\u{202e}', '\u{2066}', '\u{200f}'];
    let name = String::from_iter(marks);
    let model = format!("% {name}\n0.5::p('{name}', \"{name}\", _). q :- p(_,_,_). query(p(_,_,a)).");
    for text in [model.clone(), format!("{model} :- consult('{name}')."), format!("{model} {name}")] {
        for words in ["prob", "rewrite", "explain --show parameters", "normalize", "rewrite --diff --format json"] {
            let run = asym(&format!("{words} -"), &text);
            assert!(!run.out.contains(marks) && !run.err.contains(marks), "{words}: {run:?}");
        }
    }
    assert_eq!(asym("prob -", asym("rewrite -", &model).ok()).ok(), asym("prob -", &model).ok());
}
