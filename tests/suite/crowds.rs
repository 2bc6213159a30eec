//! The models that people write first, and crowds of which something is known.

use std::fmt::Write;

use itertools::Itertools;

use crate::support::{asym, only, probabilities};

/// People who were seen to be exposed or not, and who have these further facts.
fn tested(exposed: usize, spared: usize, facts: &str) -> String {
    let mut text = String::from(
        ":- population(p). 0.2::carrier(X) :- p(X). 0.4::carrier(X) :- age(X,old). age(nobody,old).
        0.3::meets(X,Y) :- p(X), p(Y). exposed(X) :- meets(X,Y), carrier(Y).\n",
    );
    for (number, holds) in (0..exposed + spared).map(|number| (number, number < exposed)) {
        writeln!(
            text,
            "p(p{number}). evidence(exposed(p{number}), {holds}). {}",
            facts.replace('X', &format!("p{number}"))
        )
        .unwrap();
    }
    text
}

#[test]
fn observed_people_are_counted_as_they_are_grounded() {
    for facts in ["", "age(X,old)."] {
        let text = tested(5, 5, facts);
        let [counted, grounded] = ["counting", "grounding"].map(|method| {
            probabilities(asym(&format!("prob - --size 1 --query carrier(X) --method {method} --format json"), &text))
        });
        assert!(
            counted.iter().zip_eq(&grounded).all(|(a, b)| a.0 == b.0 && (a.1 - b.1).abs() < 1e-11),
            "{counted:?} {grounded:?}"
        );
        let mean =
            asym("distribution - --size 1 --query carrier(X) --format json", &text).json()["mean"].as_f64().unwrap();
        assert!((mean - grounded.iter().map(|each| each.1).sum::<f64>()).abs() < 1e-10);
    }
    let answers = asym("prob - --size 100 --query carrier(p0) --format json", tested(20, 20, "age(X,old).")).json();
    assert_eq!(answers["method"], "counting");
}

#[test]
fn a_recursion_over_two_populations_is_counted_as_it_is_grounded() {
    let text =
        ":- population(m). :- population(w). 0.2::ill(X) :- m(X). 0.1::ill(X) :- w(X). 0.8::open(X) :- m(X) ; w(X).
        0.4::meets(X,Y) :- m(X), w(Y). 0.3::meets(X,Y) :- w(X), (m(Y) ; w(Y)). ill(X) :- open(X), meets(X,Y), ill(Y).
        spared :- w(X), \\+ ill(X). query(ill(X)). query(spared).";
    let [counted, grounded] = ["counting", "grounding"].map(|method| {
        probabilities(asym(&format!("prob - --size m=2,w=3 --method {method} --exact --format json"), text))
    });
    assert!(counted.len() == 3 && counted == grounded, "{counted:?} {grounded:?}");
}

#[test]
fn a_majority_of_those_who_turn_out_is_a_sum_over_the_turnout() {
    let mut logs = vec![0.0];
    (1..=400).for_each(|count| logs.push(logs[count - 1] + (count as f64).ln()));
    let text = ":- population(p). 0.6::turns_out(X) :- p(X). 0.3::yes(X) :- p(X).";
    for (bound, is_met) in [
        ("> 1/3", (|yes, all| 3 * yes > all) as fn(usize, usize) -> bool),
        (">= 0.25", |yes, all| all > 0 && 4 * yes >= all),
    ] {
        let term = |(yes, no): (usize, usize)| {
            let counts = [(yes, 0.18f64), (no, 0.42), (400 - yes - no, 0.4)];
            (logs[400] + counts.iter().map(|&(count, own)| count as f64 * own.ln() - logs[count]).sum::<f64>()).exp()
        };
        let splits = (0..=400).flat_map(|yes| (0..=400 - yes).map(move |no| (yes, no)));
        let expected: f64 = splits.filter(|&(yes, no)| is_met(yes, yes + no)).map(term).sum();
        let found =
            only("--size 400", &format!("{text} won :- proportion([X], turns_out(X), yes(X)) {bound}. query(won)."));
        assert!((found / expected - 1.0).abs() < 1e-10, "{found} is not {expected}");
    }
}

#[test]
fn a_threshold_may_come_from_facts_or_from_a_size() {
    let text =
        ":- population(p). 0.3::u(X) :- p(X). k(0). k(2). k(3). k(9). share(-1). share(0.2). share(0.5). share(2).
        enough(K) :- k(K), card([X], u(X)) >= K. above(S) :- share(S), proportion([X], p(X), u(X)) > S.
        many(S) :- share(S), card([X], u(X)) > S * size(p). all :- card([X], u(X)) >= size(p) - 1.";
    for (query, among_three, limit) in [
        ("enough(0)", 1.0, 1.0),
        ("enough(2)", 0.216, 1.0),
        ("enough(3)", 0.027, 1.0),
        ("enough(9)", 0.0, 1.0),
        ("above(-1)", 1.0, 1.0),
        ("above(0.2)", 0.657, 1.0),
        ("above(0.5)", 0.216, 0.0),
        ("above(2)", 0.0, 0.0),
        ("many(-1)", 1.0, 1.0),
        ("many(0.2)", 0.657, 1.0),
        ("many(0.5)", 0.216, 0.0),
        ("many(2)", 0.0, 0.0),
        ("all", 0.216, 0.0),
    ] {
        for method in ["counting", "grounding"] {
            let found = only(&format!("--size 3 --method {method} --query {query}"), text);
            assert!((found - among_three).abs() < 1e-12, "{query}: {found}");
        }
        assert_eq!(only(&format!("--query {query}"), text), limit, "{query}");
        assert_eq!(only(&format!("--query {query}"), &asym("rewrite -", text).ok()), limit, "{query}");
    }
    asym("prob - --query all", text.replace("0.3::u(X) :- p(X).", "")).refuses(1, &["open predicate"]);
    asym("prob - --query q", format!("{text} q :- card([X], u(X)) > 0.3 * size(p)."))
        .refuses(1, &["its own threshold"]);
    asym("prob - --query q", format!("{text} q :- card([X], u(X)) > size(town).")).refuses(1, &["no population"]);
    asym("prob - --query q", format!("{text} q :- k(K), card([X], u(X)) > K. k(few). evidence(q, false)."))
        .refuses(1, &[]);
}
