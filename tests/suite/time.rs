//! Models in time steps, and rates that come from facts.

use quickcheck::Gen;

use crate::epidemics::Epidemic;
use crate::support::{Fixture, asym, frequencies, only};

#[test]
fn counting_and_grounding_agree_with_all_worlds() {
    let (g, mut counted) = (&mut Gen::from_size_and_seed(100, 230), 0);
    for model in (0..60).map(|_| Epidemic::random(g, 4)) {
        let (text, law) = (model.text(true), model.over_all_worlds());
        let expected = (law[1] + 2.0 * law[2] + 3.0 * law[3]) / 3.0;
        let applies = asym("prob - --size 3 --method counting --max-ground 500", &text).status == 0;
        for method in ["grounding"].into_iter().chain(applies.then_some("counting")) {
            let found = only(&format!("--size 3 --method {method}"), &text);
            assert!((found - expected).abs() < 1e-12, "{method}: {found} is not {expected}\n{text}");
        }
        for (count, found) in frequencies("--size 3", &text) {
            assert!((found - law[count as usize]).abs() < 1e-11, "{count}: {found} is not in {law:?}\n{text}");
        }
        counted += usize::from(applies);
    }
    assert!(counted > 30, "{counted}");
}

#[test]
fn the_limit_and_its_rewrite_agree_with_sampled_worlds() {
    let (g, mut compared) = (&mut Gen::from_size_and_seed(100, 231), 0);
    for model in (0..25).map(|_| Epidemic::random(g, 4)).collect::<Vec<_>>() {
        let text = model.text(true);
        let curve = asym("converge - --sizes 600 --sample --samples 20 --format json", &text).json();
        if let Some(reason) = curve["no_limit"].as_str() {
            assert!(reason.contains("too many neighbourhoods"), "{reason}\n{text}");
            continue;
        }
        let (mean, error) = model.sampled(g, 600, 60);
        let [limit, drawn] = [&curve["limit"], &curve["points"][0]["estimate"]].map(|value| value.as_f64().unwrap());
        assert!((mean - limit).abs() < 4.5 * error + 0.003, "{mean} is not {limit}\n{text}");
        assert!((mean - drawn).abs() < 9.0 * error + 0.001, "{mean} is not {drawn}\n{text}");
        assert!((only("", &asym("rewrite -", &text).ok()) - limit).abs() < 1e-10, "{text}");
        compared += 1;
    }
    assert!(compared > 22, "{compared}");
}

/// With fixed probabilities everybody soon has an ill contact, and then a large world is like the limit.
#[test]
fn a_dense_limit_and_its_rewrite_agree_with_counting() {
    let g = &mut Gen::from_size_and_seed(100, 232);
    for model in (0..20).map(|_| Epidemic::random(g, 3)) {
        let text = model.text(false);
        let limit = only("", &text);
        assert!((only("", &asym("rewrite -", &text).ok()) - limit).abs() < 1e-12, "{text}");
        let large = asym("converge - --sizes 150 --sample --samples 10 --format json", &text).json();
        assert!(
            (large["points"][0]["estimate"].as_f64().unwrap() - limit).abs() < 0.06,
            "{large} is not {limit}\n{text}"
        );
    }
}

/// The recurrence of Reed and Frost, over more days than there could be a message for each set of.
#[test]
fn forty_days_have_a_limit_with_new_and_with_fixed_contacts() {
    let text = Fixture::at("fixtures/crowds/day_by_day.pl").text.replace('8', "40").replace("2/size", "1.2/size");
    let step = |(spared, ill): (f64, f64), _| (spared * (-1.2 * ill).exp(), -spared * (-1.2 * ill).exp_m1());
    let expected = (0..40).fold((0.99, 0.01), step).1;
    // Whoever is ill for one day uses each contact once, so it does not matter whether they stay.
    let fixed = text
        .replace("meets(X,Y,T) :- person(X), person(Y), day(T)", "meets(X,Y) :- person(X), person(Y)")
        .replace("Y,S), ill", "Y), ill");
    let mutual = fixed.replace(
        "meets(X,Y) :- person(X), person(Y)",
        "tie(X,Y) :- person(X), person(Y), X @< Y. meets(X,Y) :- tie(X,Y) ; tie(Y,X)",
    );
    for text in [&text, &fixed, &mutual] {
        assert!((only("", text) / expected - 1.0).abs() < 1e-9, "{text}");
    }
    let among_thirty =
        [&text, &fixed, &mutual].map(|text| only("--size 30 --method counting", &text.replace("40", "12")));
    assert!(among_thirty.iter().all(|each| (each / among_thirty[0] - 1.0).abs() < 1e-13), "{among_thirty:?}");
}

#[test]
fn a_negation_that_time_does_not_stratify_is_not_counted() {
    let text = ":- population(p). day(0). day(1). 0.5::e(X,Y) :- p(X), p(Y).
        w(X,T) :- day(T), e(X,Y), (w(Y,T) ; \\+ w(Y,T)). query(w(X,1)).";
    asym("prob - --size 6 --method counting", text).refuses(1, &["recursion has a negation"]);
    asym("prob -", text.replace("0.5::", "2/size(p)::")).refuses(1, &["through negation"]);
}

#[test]
fn each_strain_spreads_at_the_rate_of_its_fact() {
    let text = ":- population(p). rate(mild,0.5). rate('B.1',2). 0.1::has(X,S) :- p(X), rate(S,_).
        C/size(p)::passes(X,Y,S) :- p(X), p(Y), rate(S,C). has(X,S) :- passes(Y,X,S), has(Y,S).";
    for (strain, rate) in [("mild", 0.5), ("'B.1'", 2.0)] {
        let expected = (0..500).fold(0.0, |share: f64, _| 1.0 - 0.9 * (-rate * share).exp());
        let text = format!("{text} query(has(X,{strain})).");
        for text in [asym("rewrite -", &text).ok(), text] {
            assert!((only("", &text) - expected).abs() < 1e-10, "{text}");
        }
    }
}

#[test]
fn only_the_query_need_name_the_step() {
    let links = ":- population(p). 2/size(p)::meets(X,Y,T) :- p(X), p(Y).";
    let next = |share: f64, _| -(-2.0 * share).exp_m1();
    for (rules, expected) in [
        ("ill(X,T) :- T > 0, S is T-1, meets(X,Y,S), ill(Y,S). query(ill(X,5)).", (0..5).fold(0.02, next)),
        ("ill(X,s(T)) :- meets(X,Y,T), ill(Y,T). query(ill(X,s(s(0)))).", (0..2).fold(0.02, next)),
        (
            "ill(X,T) :- meets(X,Y,T), ill(Y,T). query(ill(X,0)).",
            (0..500).fold(0.0, |share, round| 0.02 + 0.98 * next(share, round)),
        ),
    ] {
        let text = format!("{links} 0.02::ill(X,0) :- p(X). {rules}");
        let limit = asym("rewrite -", &text).ok();
        let is_whole = rules.contains("ill(X,0)");
        assert_eq!(limit.contains("% Only as far as the queries need: ill/2."), !is_whole, "{limit}");
        for text in [text, limit] {
            assert!((only("", &text) - expected).abs() < 1e-10, "{text}");
        }
    }
}

/// The number of the ill is a Markov chain, and each step adds two binomial numbers.
#[test]
fn a_recovery_coin_leaves_the_states_few() {
    let text = ":- population(p). day(T) :- between(0,10,T). 2/size(p)::meets(X,Y,T) :- p(X), p(Y), day(T).
        0.4::recovers(X,T) :- p(X), day(T). 0.05::ill(X,0) :- p(X).
        ill(X,T) :- day(T), S is T-1, ill(X,S), \\+ recovers(X,S).
        0.4::ill(X,T) :- day(T), S is T-1, meets(X,Y,S), ill(Y,S), \\+ ill(X,S). query(ill(X,10)).";
    let one_more = |law: Vec<f64>, chance: f64| -> Vec<f64> {
        let (without, with) = (law.iter().chain([&0.0]), [&0.0].into_iter().chain(&law));
        without.zip(with).map(|(without, with)| without * (1.0 - chance) + with * chance).collect()
    };
    let mut law = [0.05; 40].into_iter().fold(vec![1.0], one_more);
    for _ in 0..10 {
        let mut next = vec![0.0; 41];
        for (ill, weight) in (0..).zip(law) {
            let chances = (0..40).map(|own| if own < ill { 0.6 } else { 1.0 - (1.0 - 0.4 * 0.05f64).powi(ill) });
            next.iter_mut().zip(chances.fold(vec![weight], one_more)).for_each(|(sum, part)| *sum += part);
        }
        law = next;
    }
    let expected: f64 = (0..).zip(law).map(|(ill, weight)| f64::from(ill) / 40.0 * weight).sum();
    assert!((only("--size 40 --method counting", text) - expected).abs() < 1e-12);
}
