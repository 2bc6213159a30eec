//! Rows of values as facts and as observations.

use asym::{Constant, ErrorKind, Input, LearnOptions, ProbabilityOptions, Program, ReadOptions, RewriteOptions};
use itertools::Itertools;
use quickcheck::{Arbitrary, Gen};

use crate::random::{below, chance, check, pick};
use crate::support::{folder, inside};

const PIECES: &str =
    "a A _ 0 7 . , ' \" \\ ( ) [ ] { } % /* :- :: - | ! é 😀 \n \r \t \0 \u{1a} \u{a0} \u{feff} \u{200b} \u{202e}";

/// Distinct strings, made of what means something to a reader.
#[derive(Clone, Debug)]
struct Names(Vec<String>);

impl Arbitrary for Names {
    fn arbitrary(g: &mut Gen) -> Self {
        let pieces = PIECES.split(' ').chain([" "]).collect_vec();
        let mut name = || {
            let length = if chance(g, 50) { 1 } else { below(g, 5) };
            (0..length).map(|_| pick(g, &pieces)).collect::<String>()
        };
        Self(std::iter::repeat_with(&mut name).unique().take(4).collect())
    }
}

fn with(model: &str, add: impl FnOnce(Input) -> Result<Input, asym::Error>) -> Program {
    Program::new(add(Input::default().text("model", model).unwrap()).unwrap(), &ReadOptions::default())
}

fn values(program: &Program) -> Vec<f64> {
    program.probabilities(&ProbabilityOptions::default()).unwrap().iter().map(|each| each.value()).collect()
}

#[test]
fn each_string_is_a_constant_of_its_own_also_after_a_rewrite() {
    fn property(Names(names): Names) -> bool {
        let model = "0.5::up(X) :- item(X).  some :- up(_).  query(some).";
        let program = with(model, |input| input.facts("item", names.into_iter().map(|name| [name])));
        let limit = program.rewrite(&RewriteOptions::default()).unwrap().to_string();
        [program, Program::parse(&limit).unwrap()].iter().all(|each| values(each) == [15.0 / 16.0])
    }
    check(28, 300, property as fn(_) -> _);
}

#[test]
fn a_table_names_the_members_that_facts_do() {
    fn property(Names(names): Names) -> bool {
        let model = "t(_)::up(X) :- item(X), old(X).  t(_)::up(X) :- item(X), \\+ old(X).";
        let rows = |count| names.iter().take(count).map(|name| [name.as_str()]);
        let program = with(model, |input| input.facts("item", rows(4))?.facts("old", rows(2)));
        let seen = names.iter().zip(["yes", "no", "yes", "yes"]).map(|(name, up)| [Some(name.as_str()), Some(up)]);
        let data = Input::default().table("seen", ["item", "up"], seen).unwrap();
        let fit = program.learn(&data, &LearnOptions::default()).unwrap();
        fit.parameters().zip_eq([0.5, 1.0]).all(|(own, share)| (own.value.unwrap() - share).abs() < 1e-6)
    }
    check(28, 200, property as fn(_) -> _);
}

#[test]
fn a_file_names_listed_individuals_too() {
    let model = b"item(a). item(b). old(a).  t(_)::up(X) :- item(X).";
    let files = folder(&[("model.pl", model), ("seen.csv", b"old,item,up\nyes,a,yes\nno,b,no\n")]);
    assert!(inside(&files, "learn model.pl --data seen.csv").ok().contains("0.5::up(X)"));
}

#[test]
fn a_stray_apostrophe_in_a_file_is_no_empty_cell() {
    let files = folder(&[("model.pl", b"t(_)::up."), ("seen.csv", b"up\nyes\n'\n")]);
    inside(&files, "learn model.pl --data seen.csv").refuses(1, &["row 3", "neither true nor false"]);
}

#[test]
fn numbers_keep_their_kind() {
    let written = |text: &str| Constant::number(text).map(|number| number.to_string());
    for (text, number) in [("-12", "-12"), ("3.0", "3.0"), ("1E+2", "100.0"), ("-25e-3", "-0.025"), ("007", "7")] {
        assert_eq!(written(text).as_deref(), Some(number));
    }
    for text in ["", "NaN", "inf", "1/3", "1.", "--1", "1e", "1e99999", "1e-2147483648", "0x1", "1). p(2"] {
        assert_eq!(written(text), None, "{text}");
    }
}

#[test]
fn no_rows_are_no_facts_and_bad_ones_are_refused() {
    let none: [[i32; 1]; 0] = [];
    assert_eq!(values(&with("0.5::a :- \\+ item(1).  query(a).", |input| input.facts("item/1", none))), [0.5]);
    for (refused, words) in [
        (Input::default().facts("item", none), "name the predicate like item/2"),
        (Input::default().facts("item/2", [[1]]), "row 0 of the facts of item has a length of 1, and not 2"),
        (Input::default().facts(":-", [["a", "b"]]), "cannot be the name of facts"),
        (Input::default().table("seen", ["a", "b"], [[Some(1)]]), "row 0 of seen has a length of 1"),
    ] {
        let error = refused.unwrap_err();
        assert!(error.kind() == ErrorKind::Input && error.to_string().contains(words), "{error}");
    }
}
