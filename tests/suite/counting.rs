//! `asym prob --size`, by symmetry.

use asym::{ProbabilityOptions, Program};
use itertools::Itertools;
use quickcheck::Gen;
use serde_json::Value;

use crate::pairs::model;
use crate::random::below;
use crate::support::{Fixture, asym};

fn counted(options: &str, text: &str) -> Vec<Value> {
    let json = asym(&format!("prob - --format json {options}"), text).json();
    assert_eq!(json["method"], "counting");
    json["queries"].as_array().unwrap().clone()
}

#[track_caller]
fn assert_counts(options: &str, text: &str, expected: f64) {
    let found = counted(options, text)[0]["probability"].as_f64().unwrap();
    assert!((found - expected).abs() <= 1e-10 * expected, "{found} is not {expected}");
}

#[test]
fn fixtures_give_their_answers() {
    for fixture in Fixture::all("sizes") {
        for line in fixture.text.lines().filter_map(|line| line.strip_prefix("% expect")) {
            let (options, answer) = line.split_once(": ").unwrap();
            let (atom, expected) = answer.split_once(' ').unwrap();
            assert_eq!(counted(options, &fixture.text)[0]["atom"], atom);
            assert_counts(options, &fixture.text, expected.parse().unwrap());
        }
    }
}

const SMOKERS: &str = ":- population(person).
0.3::stress(X) :- person(X).
0.2::friend(X,Y) :- person(X), person(Y).
smokes(X) :- stress(X).
smokes(X) :- friend(X,Y), smokes(Y).
";

#[test]
fn each_population_has_its_own_size() {
    let text =
        ":- population(s). :- population(t). 0.01::a(X) :- s(X). 0.001::b(X) :- t(X). q :- a(_), b(_). query(q).";
    let expected = (1.0 - 0.99f64.powi(70)) * (1.0 - 0.999f64.powi(500));
    assert_counts("--size s=70,t=500", text, expected);
    assert_counts("--size 70,t=500", text, expected);
    let options = ProbabilityOptions::default().size(500).size_of("s", 70);
    let answers = Program::parse(text).unwrap().probabilities(&options).unwrap();
    assert!((answers[0].value() - expected).abs() < 1e-12);
    asym("prob - --size s=70", text).refuses(1, &["t has no size", "--size s=70,t=100"]);
    asym("prob - --size 3,u=70", text).refuses(1, &["u has a size", "one of s, t"]);
    assert!(asym("prob - --size 1,000", text).err.contains("not 1,000"));
}

/// 0.1^n, which no double holds.
#[test]
fn a_tiny_probability_keeps_its_digits() {
    let text = "0.9::a(_). none :- \\+ a(_). query(none).";
    assert_eq!(asym("prob - --size 1000000", text).ok().trim(), "none:\t1e-1000000");
    assert_eq!(counted("--size 1000000", text)[0]["decimal"], "1e-1000000");
}

/// Who has a contact is one, so contacts come at least in twos.
#[test]
fn terms_that_cancel_give_zero() {
    let text = "0.3::e(_,_). c(X) :- (e(X,Y) ; e(Y,X)), X \\= Y. other(X) :- c(Y), X \\= Y.
                only :- c(X), \\+ other(X). query(only).";
    assert_eq!(counted("--size 20", text)[0]["probability"], 0.0);
}

#[test]
fn a_fraction_is_given_while_it_fits() {
    let text = "0.5::a(_). any :- a(_). query(any).";
    assert_eq!(counted("--size 100 --exact", text)[0]["exact"], format!("{}/{}", (1u128 << 100) - 1, 1u128 << 100));
    asym("prob - --size 1000000 --exact", text).refuses(3, &["301030 digits", "leave out --exact"]);
}

/// Bayes' rule over whether anybody is a carrier.
#[test]
fn evidence_on_many_individuals_is_counted() {
    let rules = ":- population(person). 0.001::carrier(X) :- person(X). 0.4::cough(X) :- person(X).
                 0.5::cough(X) :- person(X), outbreak. outbreak :- carrier(_). query(outbreak).";
    let seen = (0..50).map(|number| format!("person(p{number}). evidence(cough(p{number}), {}).\n", number < 28));
    let (none, likelihood) = (0.999f64.powi(1050), |cough: f64| cough.powi(28) * (1.0 - cough).powi(22));
    let (with, without) = ((1.0 - none) * likelihood(0.7), none * likelihood(0.4));
    assert_counts("--size 1000", &(seen.collect::<String>() + rules), with / (with + without));
}

#[test]
fn named_individuals_are_counted_like_anonymous_ones() {
    let listed = SMOKERS.replace(":- population(person).", "person(X) :- between(1,30,X).") + "query(smokes(X)).";
    let anonymous = counted("--size 30", &format!("{SMOKERS}query(smokes(X))."));
    let answers = counted("", &listed);
    assert_eq!(answers.len(), 30);
    assert!(answers.iter().all(|answer| answer["probability"] == anonymous[0]["probability"]));
}

#[test]
fn what_prevents_counting_is_named_and_bounds_still_come() {
    let triangle = "0.1::e(_,_).\nq :- e(X,Y), e(Y,Z), e(Z,X).\nquery(q).";
    let run = asym("prob - --size 14 --max-nodes 5000", triangle);
    run.refuses(3, &["three individuals", "<stdin>:2:1"]);
    assert!(run.out.contains("q:\t["), "{run:?}");
    asym("prob - --size 3 --method counting", triangle).refuses(1, &["three individuals", "--method"]);
    assert_eq!(asym("prob - --size 3 --format json", triangle).json()["method"], "tree");
    let game = "0.1::m(_,_).\nw(X) :- m(X,Y), \\+ w(Y).\nquery(w(X)).";
    asym("prob - --size 3 --method counting", game).refuses(1, &["negation", "<stdin>:2:1"]);
}

#[test]
fn a_long_count_obeys_the_timeout() {
    let text = SMOKERS.replace("0.2::", "0.00000001::") + "query(smokes(X)).";
    let run = asym("prob - --size 100000000 --timeout 0.5", text);
    run.refuses(3, &["time limit", "counting"]);
    assert!(run.out.starts_with("smokes(A):\t["), "{run:?}");
}

#[test]
fn counting_equals_grounding() {
    let g = &mut Gen::from_size_and_seed(100, 60);
    let (mut compared, mut recursive, mut refused) = (0, 0, 0);
    while compared < 1_000 {
        let (model, size) = (model(g, 3, false), below(g, 5));
        let size =
            if model.text.contains("population") { format!("s={},t={}", size / 2, size % 3) } else { size.to_string() };
        let run = |method| asym(&format!("prob - --exact --size {size} --method {method}"), &model.text);
        let grounded = run("grounding --max-nodes 30000");
        if grounded.status == 3 {
            continue;
        }
        let counted = run("counting --max-ground 2000 --format json");
        if counted.err.contains("counting by symmetry does not apply") {
            refused += 1;
        } else if grounded.status == 1 {
            counted.refuses(1, &["evidence is contradictory"]);
        } else {
            let json = counted.json();
            let line = |query: &Value| {
                let members = query["populations"].as_object().into_iter().flatten();
                let members = members.map(|(letter, name)| format!("{} {letter}", name.as_str().unwrap())).join(", ");
                let label = [query["atom"].as_str().unwrap(), &members]
                    .into_iter()
                    .filter(|part| !part.is_empty())
                    .join(" for ");
                format!("{label}:\t{}", query["exact"].as_str().unwrap())
            };
            let lines = json["queries"].as_array().unwrap().iter().map(line).collect_vec();
            assert_eq!(lines, grounded.out.lines().map(str::trim).collect_vec(), "at size {size}:\n{}", model.text);
            assert_eq!(json["method"], "counting");
            (compared, recursive) = (compared + 1, recursive + usize::from(model.is_recursive));
        }
    }
    assert!(recursive > 300 && refused < 50, "{recursive} recursive, {refused} refused");
}

/// The margin is twice that of a 95% interval, which 1 in 10,000 points would miss.
#[test]
fn counting_agrees_with_sampling() {
    let g = &mut Gen::from_size_and_seed(100, 61);
    let mut undecided = 0;
    while undecided < 12 {
        let text = model(g, 2, true).text;
        let exact = asym("converge - --sizes 60 --samples 2 --max-ground 3000 --format json", &text);
        let Some(exact) = (exact.status == 0).then(|| exact.json()["points"][0].clone()) else { continue };
        if exact["method"] == "counting" {
            let sampled = asym("converge - --sizes 60 --samples 1000 --sample --format json", &text);
            let Some(sampled) = (sampled.status == 0).then(|| sampled.json()["points"][0].clone()) else { continue };
            let [exact, mean, low, high] =
                [&exact["estimate"], &sampled["estimate"], &sampled["low"], &sampled["high"]]
                    .map(|value| value.as_f64().unwrap());
            assert!((exact - mean).abs() <= high - low, "{exact} {sampled}\n{text}");
            undecided += usize::from((0.02..0.98).contains(&exact));
        }
    }
}
