//! Sweeps against the answers at each value.

use asym::{ProbabilityOptions, Program, SweepOptions};
use itertools::Itertools;
use quickcheck::Gen;

use crate::networks::{bayesian, propositional, reachability};
use crate::pairs::model;
use crate::random::pick;
use crate::slopes::{rational, values, with_values};
use crate::support::{asym, folder, inside};

const OUTBREAK: &str = "0.5::ill(_). outbreak :- ill(_). query(outbreak).";

#[test]
fn each_point_is_the_answer_with_that_value() {
    let (g, mut compared) = (&mut Gen::from_size_and_seed(100, 27), 0);
    for case in 0..80 {
        let (text, size) = match case % 5 {
            0 => (propositional(g), None),
            1 => (reachability(g), None),
            2 => (bayesian(g, 4, 3), None),
            _ => (model(g, 2, false).text, (case % 5 == 3).then_some(2)),
        };
        let (program, options) =
            (Program::parse(&text).unwrap(), ProbabilityOptions::default().at(size.map(Into::into)));
        let all = program.answers(&options.clone().formula(true)).map(|found| values(&found)).unwrap_or_default();
        let Some((name, _)) = (!all.is_empty()).then(|| pick(g, &all)) else { continue };
        let Ok(sweep) = program.sweep(&name, [0.0, 0.05, 0.4, 1.0], &SweepOptions::default().sizes(size)) else {
            continue;
        };
        for point in sweep.points() {
            let answers =
                with_values(&text, &[(name.clone(), rational(point.value))]).unwrap().probabilities(&options).ok();
            let expected = answers
                .map(|all| all.iter().find(|own| own.atom() == sweep.query()).map_or(0.0, asym::Probability::value));
            let is_near =
                point.probability.zip(expected).map_or(expected.is_none(), |(a, b)| (a - b).abs() <= 1e-12 * b);
            assert!(is_near, "{point:?} is not {expected:?} for {name}\n{text}");
            compared += 1;
        }
    }
    assert!(compared > 150, "{compared}");
}

#[test]
fn several_sizes_stand_beside_the_limit() {
    let table = asym("sweep - --vary ill=0:1:3 --size 1,2", OUTBREAK).ok();
    let rows = table.lines().skip(2).map(|row| row.split_whitespace().join(" ")).collect_vec();
    assert_eq!(rows, ["ill size 1 size 2 limit", "0 0 0 0", "0.5 0.5 0.75 1", "1 1 1 1"]);
}

#[test]
fn estimates_are_told_from_exact_points() {
    let files = folder(&[("a.pl", OUTBREAK.as_bytes())]);
    let json = inside(&files, "sweep a.pl --vary ill=0.2:0.5:2 --size 1,2 --sample --plot a.svg --format json").json();
    let (sampled, limit) = (&json["curves"][1]["points"][1], &json["points"][1]);
    assert!(
        sampled.get("probability").is_none() && (sampled["estimate"].as_f64().unwrap() - 0.75).abs() < 0.04,
        "{json}"
    );
    assert_eq!((&limit["probability"], &limit["exact"]), (&1.0.into(), &true.into()));
    let svg = std::fs::read_to_string(files.path().join("a.svg")).unwrap();
    let document = roxmltree::Document::parse(&svg).unwrap();
    let texts = document.descendants().filter_map(|node| node.text()).map(str::trim).collect_vec();
    assert!(
        ["size 1", "size 2", "limit", "ill", "sampled, with its 95% interval"].iter().all(|text| texts.contains(text))
    );
}

#[test]
fn a_value_without_an_answer_leaves_a_gap() {
    let share = ":- population(n). 0.1::u(X) :- n(X). most :- proportion([X], n(X), u(X)) > 0.5. query(most).";
    let run = asym("sweep - --vary u=0.4:0.6:3", share);
    assert!(run.err.contains("no answer for u = 0.5 (limit): this share tends to its own threshold"), "{run:?}");
    assert!(run.ok().ends_with("0.4  0\n0.5  -\n0.6  1\n"));
}

#[test]
fn a_bad_range_is_wrong_usage() {
    asym("sweep - --vary il=0:1:3", OUTBREAK).refuses(2, &["did you mean ill?"]);
    asym("sweep - --vary ill=0:2:3", OUTBREAK).refuses(2, &["cannot be 2"]);
    for range in ["ill", "ill=0:1", "ill=0:1:1", "ill=0:inf:3", "=0:1:3"] {
        assert_eq!(asym(&format!("sweep - --vary {range}"), OUTBREAK).status, 2);
    }
}

#[test]
fn where_nothing_grows_there_is_no_talk_of_a_limit() {
    let run = asym("sweep - --vary a=0:1:3", "0.3::a. 0.5::b. c :- a, b. query(c).");
    assert!(run.ok().ends_with("a    probability\n0    0\n0.5  0.25\n1    0.5\n"));
}
