//! How many instances hold.

use quickcheck::Gen;

use crate::graphs::{Graphs, Kind};
use crate::support::{Fixture, asym, frequencies, probabilities};

fn binomial(trials: u32, chance: f64) -> Vec<(f64, f64)> {
    let ways = |count: u32| (0..count).map(|at| f64::from(trials - at) / f64::from(at + 1)).product::<f64>();
    let term = |count: u32| ways(count) * chance.powf(count.into()) * (1.0 - chance).powf((trials - count).into());
    (0..=trials).map(|count| (count.into(), term(count))).collect()
}

/// A value that is not listed must be negligible.
#[track_caller]
fn assert_law(options: &str, text: &str, expected: &[(f64, f64)]) {
    let found = frequencies(options, text);
    let at = |law: &[(f64, f64)], value: f64| law.iter().find(|each| (each.0 - value).abs() < 1e-9).map(|each| each.1);
    for &(value, _) in found.iter().chain(expected) {
        let (found, own) = (at(&found, value), at(expected, value).unwrap_or(0.0));
        assert!(
            found.map_or(own < 1e-12, |found| (found / own - 1.0).abs() < 1e-8),
            "{value}: {found:?} is not {own}\n{text}"
        );
    }
}

#[test]
fn it_agrees_with_all_worlds_and_its_mean_with_prob() {
    let (g, mut counted) = (&mut Gen::from_size_and_seed(100, 236), 0);
    for model in (0..90).map(|_| Graphs::random(g, Kind::Tallies)).filter(Graphs::is_about_individuals) {
        let text = model.text();
        let law = (0..=2).map(f64::from).zip(model.law_over_all_worlds()).collect::<Vec<_>>();
        assert_law("--size 2", &text, &law);
        // With the named individual among the instances, and with evidence on it.
        let questions = ["", "--query p1(X)", "--query p1(X) --evidence p0(a)"];
        for question in questions.into_iter().filter(|_| model.rules_with_links() < 3) {
            let run =
                asym(&format!("prob - --size 5 --method counting --max-ground 2000 --format json {question}"), &text);
            if run.status == 0 {
                let each =
                    probabilities(run).into_iter().map(|(atom, own)| if atom.contains('A') { 5.0 * own } else { own });
                let law = asym(&format!("distribution - --size 5 --format json {question}"), &text);
                assert!(law.status == 0, "{}{question}\n{text}", law.err);
                assert!((law.json()["mean"].as_f64().unwrap() - each.sum::<f64>()).abs() < 1e-10, "{question}\n{text}");
                counted += 1;
            }
        }
    }
    assert!(counted > 45, "{counted}");
}

#[test]
fn named_and_anonymous_individuals_are_counted_together() {
    let text = ":- population(p). p(a). p(b). 0.3::u(X) :- p(X). query(u(X)).";
    assert_law("--size 58", text, &binomial(60, 0.3));
    let shifted = |law: Vec<(f64, f64)>| law.into_iter().map(|(count, own)| (count + 1.0, own)).collect::<Vec<_>>();
    assert_law("--size 58 --evidence u(a)", text, &shifted(binomial(59, 0.3)));
    assert_law("--size 58 --evidence u(a) --query p(X),\\+u(X)", text, &binomial(59, 0.7));
    assert_law("", "0.3::u(X) :- between(1,60,X). query(u(X)).", &binomial(60, 0.3));
    assert_law("--size 3", "0.5::e(_,_). query(e(X,Y)).", &binomial(9, 0.5));
    assert_law("", "0.5::up(a). 0.5::up(b). both([X]) :- up(X), member(X,[a,b]). query(both(L)).", &binomial(2, 0.5));
    assert_law("", "0.25::q. query(q).", &binomial(1, 0.25));
    assert_law(
        "",
        "0.5::e(a,b). 0.5::e(b,c). r(a). r(Y) :- r(X), e(X,Y). query(r(X)).",
        &[(1.0, 0.5), (2.0, 0.25), (3.0, 0.25)],
    );
}

#[test]
fn a_listed_crowd_is_counted() {
    let text = "p(X) :- between(1,30,X). 0.1::tie(X,Y) :- p(X), p(Y), X < Y. e(X,Y) :- tie(X,Y) ; tie(Y,X).
        r(1). r(X) :- e(X,Y), r(Y). query(r(X)).";
    // The component of 1 is that vertex alone, or it and one of the 29 others.
    let expected = [0.9f64.powi(29), 29.0 * 0.1 * 0.9f64.powi(2 * 28)];
    for ((count, found), (own, expected)) in frequencies("", text).into_iter().zip([1.0, 2.0].into_iter().zip(expected))
    {
        assert!((count - own).abs() < 0.5 && (found / expected - 1.0).abs() < 1e-8, "{count}: {found}");
    }
}

#[test]
fn a_rare_number_keeps_the_digits_of_its_mean() {
    let law = asym("distribution - --size 50 --format json", "1e-40::u(_). query(u(X)).").json();
    assert!(
        [&law["mean"], &law["variance"]].iter().all(|each| (each.as_f64().unwrap() / 5e-39 - 1.0).abs() < 1e-9),
        "{law}"
    );
}

#[test]
fn in_the_limit_each_case_of_the_other_coins_has_one_share() {
    let text = ":- population(p). p(a). 0.3::winter. 0.1::ill(X) :- p(X). 0.5::ill(X) :- p(X), winter. query(ill(X)).";
    assert_law("", text, &[(0.1, 0.7), (0.55, 0.3)]);
    assert_law("--evidence ill(a)", text, &[(0.1, 0.07 / 0.235), (0.55, 0.165 / 0.235)]);
    assert_law("--population q", &format!("{text} 0.9::ill(X) :- q(X)."), &[(0.5, 0.7), (0.725, 0.3)]);
    let giant = (0..1_000).fold(1.0, |share: f64, _| 1.0 - (-2.0 * share).exp());
    assert_law(
        "",
        &Fixture::at("fixtures/crowds/few_seeds.pl").text,
        &[(0.0, (-giant).exp()), (giant, 1.0 - (-giant).exp())],
    );
    asym("distribution -", "ill(X) :- u(X). query(ill(X)).").refuses(1, &["u/1", "--random"]);
    asym("distribution - --evidence ill(b)", text).refuses(1, &["probability 0"]);
}

#[test]
fn the_table_has_the_quantiles_and_ranges_that_cover_everything() {
    let text = "0.5::u(_). query(u(X)).";
    assert_eq!(
        asym("distribution - --size 2", text).ok(),
        format!(
            "The number of instances of u(X) that hold has mean 1 and variance 0.5.
Quantiles: 5%: 0, 25%: 0, 50%: 1, 75%: 1, 95%: 2.\n\ncount  probability
    0  0.25           {half}\n    1  0.5            {half}{half}\n    2  0.25           {half}\n",
            half = "#".repeat(20)
        )
    );
    let certain = "In the limit, the share of the instances of u(X) that hold is 0.5, with probability 1.\n";
    assert_eq!(asym("distribution -", text).ok(), certain);
    let table = asym("distribution - --size 1000000", text).ok();
    let rows = table
        .lines()
        .skip(4)
        .map(|row| row.trim_end_matches(['#', ' ']).rsplit(' ').next().unwrap().parse::<f64>().unwrap());
    assert!(
        table.contains("50%: 500000") && table.lines().count() < 30 && (rows.sum::<f64>() - 1.0).abs() < 1e-6,
        "{table}"
    );
}

/// The mean of the law is the sum of the probabilities of the instances, which `prob` finds in another way.
#[test]
fn a_few_who_were_tested_are_counted_with_the_crowd() {
    let text = ":- population(p). p(a). p(b). p(c). p(d). 0.05::ill(X) :- p(X). 0.1::e(X,Y) :- p(X), p(Y).
        ill(X) :- e(X,Y), ill(Y). 0.9::pos(X) :- ill(X). 0.1::pos(X) :- p(X), \\+ ill(X).
        evidence(pos(a)). evidence(pos(b)). evidence(pos(c), false). evidence(pos(d), false). query(ill(X)).";
    let each = probabilities(asym("prob - --size 8 --format json", text));
    let expected: f64 = each.iter().map(|(atom, chance)| if atom == "ill(A)" { 8.0 * chance } else { *chance }).sum();
    let mean: f64 = frequencies("--size 8", text).iter().map(|(count, chance)| count * chance).sum();
    assert!((mean - expected).abs() < 1e-7, "{mean} is not {expected}");
}
