//! Counts and proportions in rule bodies.

use quickcheck::Gen;

use crate::graphs::{Graphs, Kind};
use crate::support::{Fixture, asym, clauses, compare, only};

const CASCADE: &str = ":- population(person).
0.3::early(X) :- person(X).
0.5::curious(X) :- person(X).
0.1::friend(X,Y) :- person(X), person(Y).
adopts(X) :- early(X).
adopts(X) :- curious(X), proportion([Y], friend(X,Y), adopts(Y)) > 0.25.
query(adopts(X)).
";

#[track_caller]
fn assert_gives(options: &str, text: &str, expected: f64) {
    let found = only(options, text);
    assert!(
        (found - expected).abs() <= 1e-10 * expected + 1e-14,
        "{found} is not {expected}, with {options} for\n{text}"
    );
}

#[test]
fn fixtures_give_their_answers() {
    for fixture in Fixture::all("scaling") {
        for (options, answer) in fixture.text.lines().filter_map(|line| line.strip_prefix("% expect")?.split_once(": "))
        {
            match answer.split_once(' ') {
                Some((_, expected)) => {
                    assert!((only(options, &fixture.text) / expected.parse::<f64>().unwrap() - 1.0).abs() < 1e-8);
                }
                None => fixture.run("prob").refuses(1, &["its own threshold", "--size"]),
            }
        }
    }
}

#[test]
fn the_rewrite_has_no_counts() {
    let limit = asym("rewrite -", CASCADE).ok();
    assert_eq!(clauses(&limit)[3..], ["adopts(X) :- early(X).", "adopts(X) :- curious(X).", "query(adopts(X))."]);
    compare(CASCADE, &limit, "").ok();
    let listed = "e(a,b). e(a,c). e(a,d). e(b,c).\np(X) :- card([Y], (e(X,Y), u(Y))) >= 2.";
    let limit = asym("rewrite -", listed).ok();
    assert_eq!(limit.matches("p(a) :- ").count(), 3, "{limit}");
    compare(listed, &limit, "--size 1").ok();
}

#[test]
fn explain_shows_each_share_beside_its_threshold() {
    assert!(asym("explain -", CASCADE).ok().contains("    0.3 is above 0.25\n    0.65 is above 0.25\n"));
    let json = asym("explain - --format json --show shares,parameters", CASCADE).json();
    assert_eq!(json["proportions"][0]["shares"], serde_json::json!([0.0, 0.3, 0.65]));
    assert!(json["parameters"][2]["matters"].is_null());
}

#[test]
fn tuples_are_counted_and_those_with_most_new_individuals_decide() {
    let pairs = "0.3::e(_,_). q :- proportion([X,Y], true, (e(X,Y) ; X = Y)) > 0.31. query(q).";
    assert_gives("", pairs, 0.0);
    assert_gives("--size 3", pairs, 1.0);
    assert_gives("--size 2", "0.5::e(_,_). query(card([X,Y], e(X,Y)) =:= 2).", 6.0 / 16.0);
    // With `w`, the condition holds of everybody. Without it, only two coins are left.
    assert_gives(
        "",
        "0.4::w. 0.3::u(_). n(a). n(b). q :- proportion([X], (w ; n(X)), u(X)) >= 0.5. query(q).",
        0.6 * 0.51,
    );
}

#[test]
fn counts_work_beside_terms_and_arithmetic() {
    let dice = "0.5::up(N) :- between(1,4,N). two :- card([N], up(N)) >= 2. ";
    assert_gives("", &format!("{dice} query(two)."), 11.0 / 16.0);
    assert_gives("", "0.5::up(_). two(L) :- card([X], (member(X,L), up(X))) >= 2. query(two([a,b,c])).", 0.5);
    assert_gives("", "n(a). q(f(X)) :- n(X), card([Y], n(Y)) < 2. query(q(f(a))).", 1.0);
    assert_gives("", &format!("{dice} r(X) :- (two -> X = yes ; X = no). query(r(no))."), 5.0 / 16.0);
}

#[test]
fn a_share_on_an_open_predicate_is_refused_only_if_that_matters() {
    let open = CASCADE.replace("0.1::friend(X,Y) :- person(X), person(Y).", "");
    assert!(asym("rewrite -", open).ok().contains("adopts(X) :- curious(X)."));
    asym("rewrite -", CASCADE.replace("0.3::early(X) :- person(X).", ""))
        .refuses(1, &["open predicate early/1", "--random"]);
}

#[test]
fn a_tie_on_the_way_is_harmless_if_the_share_moves_on() {
    let text = CASCADE.replace("0.25", "0.3") + "adopts(X) :- curious(X), card([Y], adopts(Y)) > 5.";
    assert_gives("", &text, 0.65);
}

/// Each is on tomorrow just if fewer than two of its neighbours are on today.
#[test]
fn an_upper_bound_may_look_at_the_step_before() {
    let text = ":- population(p). day(0). day(1). day(2). 0.5::on(X,0) :- p(X). 0.4::e(X,Y) :- p(X), p(Y).
        on(X,T) :- p(X), day(T), S is T-1, day(S), card([Y], (e(X,Y), on(Y,S))) < 2.";
    let few = |mean: f64| (-mean).exp() * (1.0 + mean);
    assert!((only("--query on(X,2)", &text.replace("0.4::", "3/size(p)::")) - few(3.0 * few(1.5))).abs() < 1e-10);
    for text in [text, &asym("rewrite -", text).ok()] {
        assert_eq!([1, 2].map(|day| only(&format!("--query on(X,{day})"), text)), [0.0, 1.0]);
    }
    let expected = 0.8f64.powi(6) + 6.0 * 0.2 * 0.8f64.powi(5);
    assert!((only("--size 6 --query on(X,1)", text) - expected).abs() < 1e-12);
    asym("prob - --size 2 --query on(X,1)", text.replace("T-1", "T")).refuses(1, &["undefined"]);
}

#[test]
fn what_has_no_meaning_is_refused() {
    asym("rewrite -", "p(X) :- card([Y], (e(X,Y), p(Y))) < 3.").refuses(1, &["upper bound"]);
    asym("rewrite -", "p(X) :- proportion([Y], p(Y), e(X,Y)) > 0.5.").refuses(1, &["condition of a proportion"]);
    asym("rewrite -", "p :- card([Y], u(Y)) > card([Y], v(Y)).").refuses(1, &["compared with another"]);
    asym("rewrite -", "p(N) :- N is card([Y], u(Y)).").refuses(1, &["give it a range"]);
    asym("rewrite -", "p :- card([Y,Y], u(Y)) > 1.").refuses(1, &["name of its own"]);
    asym("rewrite -", "n(1). p :- sum([Y], n(Y)) > 1.").refuses(1, &["one `card` or `proportion`"]);
    asym("normalize -", "u(a). p :- card([Y], u(Y)) > 1.").refuses(1, &["cannot take a count"]);
}

#[test]
fn counting_and_grounding_agree_with_all_worlds() {
    let (g, mut counted) = (&mut Gen::from_size_and_seed(100, 80), 0);
    for model in (0..200).map(|_| Graphs::random(g, Kind::Tallies)) {
        let (text, expected) = (model.text(), model.over_all_worlds());
        assert_gives("--size 2 --method grounding", &text, expected);
        if asym("prob - --size 2 --method counting --max-ground 2000", &text).status == 0 {
            assert_gives("--size 2 --method counting", &text, expected);
            counted += 1;
        }
    }
    assert!(counted > 50, "{counted}");
}

/// At the proved size, so this tests the proof too.
#[test]
fn the_limit_and_its_rewrite_agree_with_sampled_worlds() {
    let (g, mut compared, mut hard) = (&mut Gen::from_size_and_seed(100, 81), 0, [0; 2]);
    while compared < 80 {
        let model = Graphs::random(g, Kind::Tallies);
        let text = model.text();
        let curve = asym("converge - --sizes 40 --sample --samples 200 --tolerance 0.05 --format json", &text).json();
        if let Some(reason) = curve["no_limit"].as_str() {
            assert!(reason.contains("its own threshold"), "{reason}\n{text}");
            continue;
        }
        let (limit, point) = (curve["limit"].as_f64().unwrap(), &curve["points"][0]);
        let (mean, error) = model.sampled(g, 40, 200);
        assert!((point["estimate"].as_f64().unwrap() - mean).abs() < 6.0 * error + 0.03, "{mean} {point}\n{text}");
        assert_gives("", &asym("rewrite -", &text).ok(), limit);
        if let Some(size) = curve["proved_from"].as_u64().filter(|&size| size <= 400) {
            let (mean, error) = model.sampled(g, size as usize, 10 + 2_000 / size as usize);
            assert!((mean - limit).abs() < 0.05 + 4.0 * error, "{mean} at {size}, not {limit}\n{text}");
            compared += 1;
            hard = [hard[0] + usize::from(model.is_two_way()), hard[1] + usize::from(model.negates_a_recursion())];
        }
    }
    assert!(hard[0] > 10 && hard[1] > 3, "{hard:?}");
}

#[test]
fn one_body_may_name_several_counts() {
    let text = ":- population(p). p(a). p(b). 0.5::u(X) :- p(X). 0.5::v(X) :- p(X).
        q :- p(a), N = card([X], u(X)), M = card([X], v(X)), p(b), N >= 1, M >= 2. query(q).";
    assert_gives("--size 1", text, 7.0 / 8.0 * 0.5);
    // The count is 2 or 3, and neither is a constant.
    let listed = "0.5::u(1). 0.5::u(5). 0.5::u(7). query(q). ";
    assert_gives("", &format!("{listed}q :- N is card([X], u(X)), N > 1."), 0.5);
    assert_gives("", &format!("{listed}k(2). q :- k(K), \\+ card([X], u(X)) =:= K."), 5.0 / 8.0);
    asym("prob -", format!("{listed}q :- \\+ (N is card([X], u(X)), N > 1).")).refuses(1, &["give it a range"]);
}
