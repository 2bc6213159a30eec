//! What has been released, and must keep working. Lines are only ever added here.

use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};

use asym::{Error, ErrorKind, Form, Limit, Probability, ProbabilityOptions, Program, ReadOptions, RewriteOptions};

use crate::support::{Fixture, asym};

const OUTBREAK: &str = "0.5::ill(_).  outbreak :- ill(_).  query(outbreak).";

fn is_plain<T: Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}

fn is_options<T: Clone + Default>() {}

fn is_enum<T: Copy + Eq>() {}

#[test]
fn the_rust_interface() {
    is_plain::<(Program, Limit, Probability, Error, ErrorKind, Form, ReadOptions, RewriteOptions, ProbabilityOptions)>(
    );
    is_options::<(ReadOptions, RewriteOptions, ProbabilityOptions, Form)>();
    is_enum::<(ErrorKind, Form)>();

    let read = ReadOptions::default().population("person").random("friend/2=0.5").load_files(false);
    let read = read.query("liked(ann)").evidence(String::from("friend(ann,ann)"));
    let text = "person(ann).  liked(X) :- person(X), friend(_,X).  query(liked(bob)).";
    let program: Program = Program::parse_with(text, &read).unwrap().clone();
    let warnings: Vec<&str> = program.warnings().collect();
    assert!(matches!(warnings[..], [only] if only.contains("no clause mentions bob")));
    let options = ProbabilityOptions::default().size(1).size_of("person", 2).exact(true);
    let answers: Vec<Probability> = program.probabilities(&options).unwrap().clone();
    let answers: Vec<(&str, f64, Option<&str>)> = answers.iter().map(|p| (p.atom(), p.value(), p.fraction())).collect();
    assert_eq!(answers, [("liked(bob)", 0.0, Some("0")), ("liked(ann)", 1.0, Some("1"))]);

    let closure = Program::read("examples/closure.pl", &ReadOptions::default()).unwrap();
    assert!(closure.probabilities(&ProbabilityOptions::default()).unwrap().is_empty());
    for form in [Form::Automatic, Form::Flat, Form::Layered] {
        let limit: Limit =
            closure.rewrite(&RewriteOptions::default().predicate("t/2").form(form).undefined(false)).unwrap();
        assert!((&limit as &dyn Display).to_string().ends_with("t(_,_).\n"));
        let [thesis, json, diff]: [String; 3] = [limit.to_thesis().unwrap(), limit.to_json(), limit.to_diff()];
        assert!(thesis.ends_with("]-[]].") && json.contains("\"clauses\"") && diff.contains("+t(_,_)."));
        assert_eq!(limit.notes().collect::<Vec<&str>>(), [""; 0]);
    }
    assert!(closure.slfp("t").unwrap().starts_with("slfp([t]"));
    assert_eq!(asym::eliminate(&closure.lfp("t").unwrap()).unwrap(), "true");

    let error: Error = Program::parse("p :- !.").unwrap_err().clone();
    assert_eq!((error.kind(), error.position()), (ErrorKind::Input, Some((1, 6))));
    assert!((&error as &dyn std::error::Error).to_string().contains(error.message()));
    assert_eq!(Program::parse("1e-99999::p.").unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn the_commands_and_their_flags() {
    for (command, flags) in [
        ("rewrite", "--population --random -p --predicate --form --diff --undefined --format"),
        ("explain", "--population --random -p --predicate --show --format"),
        ("eliminate", "--format"),
        ("prob", "--population --random -q --query -e --evidence --size --exact --method --format"),
        ("compile", "--population --random -q --query -e --evidence --size --theory --to --format"),
        ("equiv", "--population --random --size --format"),
        (
            "converge",
            "--population --random -q --query -e --evidence --sizes --sample --samples --seed --tolerance --plot --check --format",
        ),
        ("normalize", "--population --random --format"),
        ("propagate", "--population --random -q --query -e --evidence --emit --steps --limit --complete --format"),
        ("expand", "--population --random -e --evidence --models --count --minimize --format"),
    ] {
        let help = asym(&format!("{command} -h"), "").ok();
        for flag in flags.split(' ').chain("-o --output --timeout --max-ground --max-nodes --max-memory".split(' ')) {
            assert!(help.split([' ', ',', '\n']).any(|word| word == flag), "{command} has no {flag}");
        }
    }
}

#[test]
fn the_fields_of_json() {
    for (words, text, fields) in [
        ("rewrite -", OUTBREAK, "open populations clauses program changed"),
        ("explain -", OUTBREAK, "open listed components proportions"),
        ("prob - --exact", OUTBREAK, "queries method"),
        ("compile -", OUTBREAK, "text"),
        (
            "converge - --sizes 1",
            OUTBREAK,
            "query limit points tolerance within_tolerance_from proved_from rarest_witness",
        ),
        ("normalize -", OUTBREAK, "open populations clauses program"),
        ("eliminate -", "true", "formula"),
        ("equiv - examples/closure.pl", "t(_,_).", "equivalent predicates witness"),
        ("propagate -", "axiom(a ; b).", "consistent true false unknown queries"),
        ("expand - --count", "axiom(a ; b).", "consistent models count"),
    ] {
        let json = asym(&format!("{words} --format json"), text).json();
        for field in fields.split(' ') {
            assert!(json.get(field).is_some(), "{words} has no {field}");
        }
    }
}

/// `tests/c_interface.rs` and `tests/scryer.rs` call them.
#[test]
fn the_names_in_c_and_prolog() {
    let (header, module) = (Fixture::at("include/asym.h").text, Fixture::at("prolog/asym.pl").text);
    let functions = "rewrite rewrite_file slfp lfp eliminate result_status result_text result_warnings result_free";
    for function in functions.split(' ') {
        assert!(header.contains(&format!("asym_{function}(")), "{function}");
    }
    for status in ["OK = 0", "BAD_INPUT = 1", "BAD_CALL = 2", "LIMIT = 3", "INTERNAL = 5"] {
        assert!(header.contains(&format!("ASYM_{status}")), "{status}");
    }
    let exports = "asym_rewrite/3 asym_rewrite_file/3 compute_lp_form/3 compute_lp_form/4 compute_lp_lfp/3 \
        compute_lp_lfp/4 compute_lfp_form/2 reduced_quant_elim/2 datalog_to_formula/2 datalog_to_formula/3";
    for export in exports.split(' ') {
        assert!(module.contains(&format!("\n    {export},\n")), "{export}");
    }
}
