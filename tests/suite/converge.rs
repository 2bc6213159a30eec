//! `asym converge`.

use quickcheck::{Arbitrary, Gen};
use serde_json::Value;

use crate::oracle::Program;
use crate::prob::{RANDOM_FACTS, atom, query_on_p};
use crate::random::{CHOICES, FIRST_ORDER, Rules};
use crate::support::{Fixture, asym, command, finish, probabilities};

fn covers(point: &Value, exact: f64) -> bool {
    point["low"].as_f64().unwrap() <= exact && exact <= point["high"].as_f64().unwrap()
}

/// Of 40 intervals at 95%, more than 5 miss with a probability of 1.4%.
#[test]
fn intervals_cover_the_exact_values_for_the_smokers() {
    let missed = (0..10).map(|seed| {
        let words = format!("converge --query smokes(X) --sizes 4,5,6,7 --sample --seed {seed} --format json");
        let curve = Fixture::at("fixtures/prob/smokers.pl").run(&words).json();
        assert_eq!((curve["query"].as_str(), curve["limit"].as_f64()), (Some("smokes(A)"), Some(1.0)));
        let exact = [0.44657812, 0.5081875, 0.57388278, 0.64094483];
        (0..4).filter(|&index| !covers(&curve["points"][index], exact[index])).count()
    });
    assert!(missed.sum::<usize>() <= 5);
}

/// Of 300 intervals at 95%, the number that miss is 15 with a standard deviation of 4.
#[test]
fn about_95_percent_of_intervals_cover() {
    let g = &mut Gen::from_size_and_seed(100, 40);
    let mut tried = 0;
    let mut missed = 0;
    while tried < 300 {
        let text = format!("{RANDOM_FACTS}{}", Rules::<{ CHOICES | FIRST_ORDER }>::arbitrary(g));
        let query = atom(query_on_p(&Program::parse(&text)).unwrap().1);
        let exact = asym(&format!("prob - --size 2 --query {query} --format json --max-nodes 50000"), &text);
        let exact =
            (exact.status == 0).then(|| probabilities(exact)).into_iter().flatten().find(|(atom, _)| *atom == query);
        let Some((_, exact)) = exact.filter(|(_, exact)| (0.02..0.98).contains(exact)) else { continue };
        let curve = asym(
            &format!("converge - --sizes 2 --sample --samples 300 --seed {tried} --query {query} --format json"),
            &text,
        )
        .json();
        let point = &curve["points"][0];
        assert!((point["estimate"].as_f64().unwrap() - exact).abs() < 0.13, "{text} {exact} {curve}");
        (tried, missed) = (tried + 1, missed + usize::from(!covers(point, exact)));
    }
    assert!((4..=26).contains(&missed), "{missed} intervals missed");
}

/// The chance of an outbreak is 1 - 0.999^n.
#[test]
fn a_rare_cause_needs_thousands() {
    let curve =
        Fixture::at("examples/rare_cause.pl").run("converge --sizes 10,100,1000,10000 --sample --format json").json();
    assert_eq!(curve["within_tolerance_from"], 10000);
    for point in curve["points"].as_array().unwrap() {
        assert!(covers(point, 0.8 * (1.0 - 0.999f64.powf(point["size"].as_f64().unwrap()))), "{point}");
    }
}

#[test]
fn points_are_exact_where_they_can_be_and_say_so() {
    let curve = Fixture::at("examples/rare_cause.pl").run("converge --format json").json();
    let points = curve["points"].as_array().unwrap();
    for point in points {
        let expected = 0.8 * (1.0 - 0.999f64.powf(point["size"].as_f64().unwrap()));
        assert!(point["exact"] == true && (point["estimate"].as_f64().unwrap() - expected).abs() < 1e-12, "{point}");
    }
    assert!(points[0]["size"] == 1 && points[points.len() - 1]["size"].as_u64() >= curve["proved_from"].as_u64());

    let triangle = "0.02::e(_,_). q :- e(X,Y), e(Y,Z), e(Z,X). query(q).";
    let curve = asym("converge - --sizes 2,40 --format json", triangle).json();
    assert_eq!([0, 1].map(|at| curve["points"][at]["method"].clone()), ["tree", "sampling"]);
    let table = asym("converge - --sizes 2,40", triangle).ok();
    let row = |size| table.lines().find(|line| line.trim_start().starts_with(size)).unwrap();
    assert!(row("2 ").contains("exact") && row("40 ").contains('['), "{table}");
}

#[test]
fn threads_do_not_change_a_byte() {
    let run = |threads| {
        finish(
            command()
                .env("RAYON_NUM_THREADS", threads)
                .args("converge examples/smokers.pl --sizes 5,70 --sample --check".split(' ')),
            "",
        )
        .ok()
    };
    assert_eq!(run("1"), run("5"));
}

#[test]
fn the_rewritten_program_agrees_on_large_worlds_only() {
    let curve =
        Fixture::at("examples/smokers.pl").run("converge --sizes 5,400 --samples 20 --check --format json").json();
    assert!(curve["points"][0]["disagreement"]["smokes/1"].as_f64().unwrap() > 0.1);
    assert!(curve["points"][1]["disagreement"].as_object().unwrap().values().all(|share| *share == 0.0));
}

#[test]
fn evidence_populations_arithmetic_and_negative_cycles() {
    let two_kinds = ":- population(s). :- population(c). s(ann). 0.4::t(S,C) :- s(S), c(C). busy(S) :- t(S,_). full(C) :- c(C), forall(s(S), t(S,C)).";
    for (text, query, options) in [
        (&Fixture::at("fixtures/prob/evidence.pl").text[..], "nice(ann)", ""),
        (two_kinds, "full(A)", "--evidence busy(ann)"),
        ("0.5::w(0). 0.7::w(T) :- T > 0, S is T - 1, w(S).", "w(3)", ""),
        ("0.5::m(a,b). 0.5::m(b,c). w(X) :- m(X,Y), \\+ w(Y).", "w(a)", ""),
    ] {
        let exact = probabilities(asym(&format!("prob - --size 2 --query {query} {options} --format json"), text))[0].1;
        let curve = asym(
            &format!("converge - --sizes 2 --sample --samples 3000 --query {query} {options} --format json"),
            text,
        )
        .json();
        assert!(covers(&curve["points"][0], exact), "{text} {exact} {curve}");
    }
}

#[test]
fn what_cannot_be_sampled_is_said() {
    let closure = Fixture::at("examples/closure.pl");
    closure.run("converge --query t(X,Y)").refuses(1, &["--random e/2=0.5"]);
    closure
        .run("converge --query t(X,Y) --random e/2=0.5 --sample --sizes 5,10000000")
        .refuses(3, &["GiB", "--max-memory"]);
    asym("converge - --sample", "1e-9::a. c :- a. d :- a, c. 0.5::b(_). evidence(d, true). query(b(X)).")
        .refuses(1, &["never sampled"]);
    let table = asym(
        "converge - --sizes 1,5000 --sample --samples 20",
        "0.001::c(_). d(X) :- c(X). o :- c(X), d(X). 0.5::b. evidence(o, true). query(b).",
    )
    .ok();
    assert!(table.contains("evidence never sampled") && !table.contains("NaN"), "{table}");
}

#[test]
fn a_small_limit_is_not_printed_as_zero() {
    assert!(asym("converge - --sizes 2 -q u(X)", "1e-20::u(_).").ok().starts_with("u(A) tends to 1e-20.\n"));
}
