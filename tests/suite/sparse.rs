//! Probabilities that depend on a size.

use quickcheck::Gen;

use crate::graphs::{Graphs, Kind};
use crate::support::{asym, only};

const TOWNS: &str = ":- population(town). town(a). town(b). 2/size(town)::road(X,Y) :- town(X), town(Y).\n";
const ROUTES: &str = "route(X,Y) :- road(X,Y). route(X,Z) :- road(X,Y), route(Y,Z).\n";

/// The greatest solution of `r = 1 - exp(-c r)`.
fn giant(links: f64) -> f64 {
    (0..1_000).fold(1.0, |share: f64, _| 1.0 - (-links * share).exp())
}

/// In the limit, and also in the rewritten program.
#[track_caller]
fn assert_tends_to(text: &str, expected: f64) {
    for text in [text, &asym("rewrite -", text).ok(), &asym("rewrite - --form flat", text).ok()] {
        let found = only("", text);
        assert!((found - expected).abs() <= 1e-10 * expected, "{found} is not {expected} for\n{text}");
    }
}

#[test]
fn any_expression_works_at_a_size() {
    let text = ":- population(n). n(a). n(a). exp(-size(n)/4)::u(X) :- n(X). query(u(a)).";
    assert!((only("--size 3", text) - (-1f64).exp()).abs() < 1e-12);
    asym("prob -", text).refuses(1, &["no limit", "--size"]);
    assert_eq!(only("--size 3", ":- population(n). n(a). w(a,2). W/size(n)::u(X) :- w(X,W). query(u(a))."), 0.5);
    assert_eq!(only("--size 3", ":- population(n). n(a). 1/size(n)::u(f(X)) :- n(X), X = a. query(u(f(a)))."), 0.25);
    asym("prob - --size 0", format!("{TOWNS} query(road(a,b)).").replace("2/", "3/"))
        .refuses(1, &["size(town) = 2", "1.5"]);
    asym("prob - --size 3", "1/size(n)::u. query(u).").refuses(1, &["n has a size here", "--population n"]);
}

#[test]
fn only_the_leading_term_matters() {
    let any = "any(X) :- road(X,_). query(any(a)).";
    for rate in ["2/(size(town) - 1)", "min(1, 2/size(town))", "1 - (1 - 1/size(town))**2"] {
        assert_tends_to(&(TOWNS.replace("2/size(town)", &format!("({rate})")) + any), 1.0 - (-2f64).exp());
    }
    assert_tends_to(":- population(n). n(a). (0.25 + 1/size(n))::u(X) :- n(X). query(u(a)).", 0.25);
}

#[test]
fn a_tiny_complement_keeps_its_digits() {
    assert_tends_to(
        &(TOWNS.replace("2/", "50/") + "any(X) :- road(X,_). none :- \\+ any(a). query(none)."),
        (-50f64).exp(),
    );
}

#[test]
fn trees_cross_populations() {
    let text = ":- population(s). :- population(t). s(a). 0.5::u(Y) :- s(Y).
        2/size(t)::e(X,Y) :- s(X), t(Y). 3/size(s)::f(X,Y) :- t(X), s(Y).
        q :- e(a,Y), f(Y,Z), u(Z). query(q).";
    let expected = 1.0 - (-2.0 * (1.0 - (-1.5f64).exp())).exp();
    assert_tends_to(text, expected);
    let through_a_path = text.replace("e(a,Y), f(Y,Z)", "far(a,Z)") + "far(X,Z) :- e(X,Y), f(Y,Z).";
    assert!((only("", &through_a_path) - expected).abs() < 1e-10);
}

/// Whoever has a link to me has a link to somebody.
#[test]
fn a_neighbour_knows_the_link_that_led_to_it() {
    assert_tends_to(&format!("{TOWNS} out(X) :- road(X,_). q :- road(Y,a), \\+ out(Y). r :- \\+ q. query(r)."), 1.0);
}

#[test]
fn long_routes_pass_through_the_giant() {
    let share = giant(2.0);
    for recursion in ["route(X,Y), road(Y,Z)", "route(X,Y), route(Y,Z)", "road(X,Y), Y \\== Z, route(Y,Z)"] {
        let rules = ROUTES.replace("road(X,Y), route(Y,Z)", recursion);
        assert_tends_to(&format!("{TOWNS}{rules} query(route(a,b))."), share * share);
    }
    assert_tends_to(
        &format!("{TOWNS}{ROUTES} town(c). road(c,a). query(route(c,b))."),
        (1.0 - (1.0 - share).powi(2)) * share,
    );
    assert_tends_to(
        &format!("{TOWNS} seen(Y) :- road(a,Y). seen(Y) :- seen(X), road(X,Y). query(seen(b))."),
        share * share,
    );
    assert_eq!(only("", &format!("{}{ROUTES} query(route(a,b)).", TOWNS.replace("2/", "0.9/"))), 0.0);

    // Both ways, there are twice as many roads. Any road leads there and back, and each town has one chance, not two.
    let both = format!("{TOWNS}{ROUTES} road(X,Y) :- road(Y,X).");
    assert_tends_to(&format!("{both} q :- route(a,b), route(b,a). query(q)."), giant(4.0).powi(2));
    assert_tends_to(&format!("{both} query(route(a,a))."), 1.0 - (-4f64).exp());
}

#[test]
fn a_limit_that_cannot_be_justified_is_refused() {
    let two_giants =
        "0.5::red(X) :- town(X). s(X,Y) :- (road(X,Y) ; road(Y,X)), (red(X), red(Y) ; \\+ red(X), \\+ red(Y)).";
    for (rules, words) in [
        ("q :- road(X,Y), road(Y,Z), road(Z,X).".to_owned(), "not a tree"),
        ("far(X,Z) :- road(X,Y), road(Y,Z). q. query(far(a,b)).".into(), "joins two individuals by a path of links"),
        ("p(X) :- road(X,Y), road(X,Z), Y \\= Z. q :- p(a).".into(), "a link to X and a goal with"),
        ("1/size(town)**2::q.".into(), "falls faster"),
        ("1 - 1/size(town)::q.".into(), "tends to 0.9999 or more"),
        ("1/sqrt(size(town))::q.".into(), "no quotient"),
        ("q :- road(X,X).".into(), "only a few individuals"),
        ("q :- road(X,Y), road(Y,X).".into(), "only a few individuals"),
        ("p(X) :- road(X,X). p(X) :- road(X,Y), p(Y). q :- p(a).".into(), "only a few individuals"),
        (format!("{ROUTES} 0.5::big(X) :- town(X). q :- route(a,Y), big(Y)."), "through a path"),
        (format!("{ROUTES} q :- road(a,Y), route(Y,b)."), "paths of a neighbour"),
        (format!("{two_giants} {} q :- route(a,b).", ROUTES.replace("road", "s")), "several giant"),
        ("p(a). p(X) :- road(X,Y), r(Y). r(X) :- road(X,Y), p(Y). q :- p(b).".into(), "spread to many"),
        ("p(a). p(X) :- road(X,Y), (p(Y) ; r(Y)). r(X) :- road(Y,X), (p(Y) ; r(Y)). q :- p(b).".into(), "spread to"),
        ("p(a). 0.5::p(X) :- road(X,Y), p(Y). q :- p(b).".into(), "critical"),
        ("1/size(town)::u(X,Y,Z) :- town(X), town(Y), town(Z). q :- u(a,_,_).".into(), "one or two individuals"),
        ("1/size(town)::u(X) :- town(X). u(X) :- road(X,Y), u(Y). q :- u(_).".into(), "only a few individuals"),
        ("q :- card([X,Y], road(X,Y)) > 1.".into(), "counts tuples"),
        ("q :- card([Y], (road(a,Y) ; town(Y))) > 1.".into(), "others who need no link"),
        ("far(X,Z) :- road(X,Y), road(Y,Z). p(X) :- card([Z], far(X,Z)) > 1. q :- p(a).".into(), "path of links"),
        ("p(a). p(X) :- proportion([Y], road(X,Y), p(Y)) > 0.1. q :- p(b).".into(), "spread to many"),
        ("w(X) :- road(X,Y), \\+ w(Y). q :- w(a).".into(), "through negation"),
    ] {
        asym("prob -", format!("{TOWNS}{rules} query(q).")).refuses(1, &[words, "--size"]);
    }
    asym("prob - --exact", format!("{TOWNS}{ROUTES} query(route(a,b)).")).refuses(1, &["not a rational"]);
}

#[test]
fn a_curve_has_no_proved_size_and_says_why() {
    let text = format!("{TOWNS}{ROUTES} query(route(a,b)).").replace("2/", "4/");
    let curve = asym("converge - --format json --samples 10", &text).json();
    assert!(curve["proved_from"].is_null() && curve["points"][0]["size"] == 2);
    assert!(
        asym("converge - --sizes 5", &text).ok().contains("No size is proved, for a probability depends on the size")
    );
    asym("converge - --sizes 1", &text).refuses(1, &["size(town) = 3"]);
    let large = asym("converge - --sizes 50000 --sample --samples 4 --max-memory 100 --format json", &text).json();
    assert_eq!(large["points"][0]["worlds"], 4);
}

#[test]
fn counting_agrees_with_all_worlds() {
    let (g, mut counted) = (&mut Gen::from_size_and_seed(100, 82), 0);
    for model in (0..100).map(|_| Graphs::random(g, Kind::Sparse)) {
        let (text, expected) = (model.text(), model.over_all_worlds());
        let applies = asym("prob - --size 2 --method counting --max-ground 2000", &text).status == 0;
        let found = only(if applies { "--size 2 --method counting" } else { "--size 2" }, &text);
        assert!((found - expected).abs() < 1e-12, "{found} is not {expected}\n{text}");
        counted += usize::from(applies);
    }
    assert!(counted > 40, "{counted}");
}

/// The limit of a curve, if it has one. That and its point must agree with the oracle's mean and standard error.
fn agreed_limit(text: &str, curve: &serde_json::Value, (mean, error): (f64, f64), slack: f64) -> Option<f64> {
    let [low, high] = ["low", "high"].map(|end| curve["points"][0][end].as_f64().unwrap());
    assert!((mean - low.midpoint(high)).abs() < 4.5 * error + high - low, "{mean} is not in {low}..{high}\n{text}");
    // A limit may be refused, but none of these small models may run out of the budget for it.
    assert!(!curve["no_limit"].as_str().is_some_and(|reason| reason.contains("too long")), "{text}");
    let limit = curve["limit"].as_f64()?;
    assert!((mean - limit).abs() < 4.5 * error + slack, "{mean} is not {limit}\n{text}");
    Some(limit)
}

#[test]
fn the_limit_and_its_rewrite_agree_with_sampled_worlds() {
    let (g, mut compared, mut hard) = (&mut Gen::from_size_and_seed(100, 83), 0, [0; 3]);
    for model in (0..60).map(|_| Graphs::random(g, Kind::Sparse)).collect::<Vec<_>>() {
        let text = model.text();
        let curve = asym("converge - --sizes 1500 --sample --samples 40 --format json", &text).json();
        let Some(limit) = agreed_limit(&text, &curve, model.sampled(g, 1_500, 150), 0.006) else { continue };
        assert!((only("", &asym("rewrite -", &text).ok()) - limit).abs() < 1e-10, "{text}");
        compared += 1;
        for (count, has) in hard.iter_mut().zip([model.is_recursive(), model.is_two_way(), model.negates_a_recursion()])
        {
            *count += usize::from(has);
        }
    }
    assert!(compared > 50 && hard.iter().all(|&count| count > 5), "{compared} {hard:?}");
}

#[test]
fn counts_and_shares_agree_with_all_worlds() {
    let g = &mut Gen::from_size_and_seed(100, 237);
    for model in (0..40).map(|_| Graphs::random(g, Kind::Cascades)) {
        let (text, expected) = (model.text(), model.over_all_worlds());
        assert!((only("--size 2", &text) - expected).abs() < 1e-12, "not {expected}\n{text}");
    }
}

#[test]
fn the_limits_of_counts_and_shares_agree_with_sampled_worlds() {
    let (g, mut compared, mut recursive) = (&mut Gen::from_size_and_seed(100, 238), 0, 0);
    for model in (0..35).map(|_| Graphs::random(g, Kind::Cascades)).collect::<Vec<_>>() {
        let text = model.text();
        let curve = asym("converge - --sizes 1500 --sample --samples 20 --max-nodes 50000 --format json", &text).json();
        let Some(limit) = agreed_limit(&text, &curve, model.sampled(g, 1_500, 100), 0.01) else { continue };
        assert!((only("", &asym("rewrite -", &text).ok()) - limit).abs() < 1e-10, "{text}");
        (compared, recursive) = (compared + 1, recursive + usize::from(model.is_recursive()));
    }
    assert!(compared > 22 && recursive > 10, "{compared} {recursive}");
}

/// The chance that a Poisson number with this mean is at least 0, 1, 2 or 3.
fn at_least(count: usize, mean: f64) -> f64 {
    1.0 - (-mean).exp() * [0.0, 1.0, 1.0 + mean, 1.0 + mean + mean * mean / 2.0][count]
}

#[test]
fn listed_links_count_beside_the_sparse_ones() {
    let text = format!("{TOWNS}town(c). road(a,b). road(a,c). big(b). 0.5::big(X) :- town(X), X \\= c.\n");
    assert_tends_to(&format!("{text}q :- card([Y], road(a,Y)) >= 5. query(q)."), at_least(3, 2.0));
    assert_tends_to(&format!("{text}p(X) :- card([Y], (road(X,Y), big(Y))) =:= 2. query(p(a))."), (-1f64).exp());
    // With one of each kind listed, the two Poisson numbers are as likely to tip it one way as the other.
    let tie = (0..30).scan((-1f64).exp(), |term, count| Some(std::mem::replace(term, *term / f64::from(count + 1))));
    let tie: f64 = tie.map(|term| term * term).sum();
    assert_tends_to(
        &format!("{text}p(X) :- proportion([Y], road(X,Y), big(Y)) > 0.5. query(p(a))."),
        (1.0 - tie) / 2.0,
    );
}

#[test]
fn a_few_seeds_are_a_poisson_number() {
    let text = format!("{TOWNS}1.5/size(town)::seed(X) :- town(X). 0.4::big(X) :- town(X).\n");
    assert_tends_to(&format!("{text}q :- card([X], seed(X)) >= 2. query(q)."), at_least(2, 1.5));
    assert_tends_to(&format!("{text}q :- seed(X), big(X), road(X,_). query(q)."), at_least(1, 0.6 * at_least(1, 2.0)));
    let spread = format!(
        "{text}ill(X) :- seed(X). ill(Y) :- ill(X), road(X,Y). major :- proportion([X], town(X), ill(X)) > 0.1."
    );
    assert_tends_to(&format!("{spread} query(major)."), at_least(1, 1.5 * giant(2.0)));
    assert_tends_to(&format!("{spread} evidence(ill(a)). query(ill(b))."), giant(2.0));
    assert_eq!(only("", &format!("{} query(ill(a)).", spread.replace("2/size", "0.8/size"))), 0.0);
}

/// A seed must pass it on, and only 80% of the links lead to somebody who does.
#[test]
fn a_few_seeds_spread_through_a_helper() {
    let text = format!(
        "{TOWNS}1/size(town)::ill(X) :- town(X). 0.2::shut(X) :- town(X).
        ill(X) :- road(X,Y), spreads(Y). spreads(X) :- ill(X), \\+ shut(X).\n"
    );
    let (share, major) = (giant(1.6), at_least(1, 0.8 * giant(1.6)));
    assert_tends_to(&format!("{text}query(ill(a))."), major * share);
    assert_tends_to(&format!("{text}query(spreads(a))."), major * share * 0.8);
}

#[test]
fn a_goal_may_compute_a_probability_from_a_size() {
    let text = ":- population(n). n(a). degree(2). any(X) :- e(X,_). query(any(a)).
        P::e(X,Y) :- degree(C), Others is size(n) - 1, P is C/Others, n(X), n(Y), X \\= Y.";
    assert_tends_to(text, at_least(1, 2.0));
    assert!((only("--size 4", text) - (1.0 - 0.5f64.powi(4))).abs() < 1e-12);
    asym("prob - --size 4", ":- population(n). total(N) :- N is size(n). query(total(_)).")
        .refuses(1, &["a size has a value only in a probability"]);
}

#[test]
fn a_cascade_is_refused_at_its_jump_and_answered_on_either_side() {
    // With `x = s + (1 - s) P(Poisson(c x) >= 2)`, the least solution jumps where the curve touches the diagonal.
    let (links, mut low, mut high) = (5.0, 0.1f64, 0.9);
    let gap = |mean: f64| mean / links - 1.0 + (1.0 + mean) / (links * mean);
    for _ in 0..100 {
        let middle = low.midpoint(high);
        (low, high) = if gap(middle) > 0.0 { (middle, high) } else { (low, middle) };
    }
    let critical = 1.0 - low.exp() / (links * low);
    let text = |first: f64| {
        format!(
            "{}{first}::p(X) :- town(X). p(X) :- card([Y], (road(X,Y), p(Y))) >= 2. query(p(a)).",
            TOWNS.replace("2/", "5/")
        )
    };
    asym("prob -", text(critical)).refuses(1, &["critical point"]);
    for first in [critical - 0.001, critical + 0.001] {
        assert_tends_to(
            &text(first),
            (0..100_000).fold(0.0, |share, _| first + (1.0 - first) * at_least(2, links * share)),
        );
    }
}

#[test]
fn the_rewrite_leaves_out_what_has_no_limit_and_says_what_each_new_fact_means() {
    let text = format!("{TOWNS}far(X,Z) :- road(X,Y), road(Y,Z).\nq :- far(a,_).\nloop :- road(X,X).\nquery(q).\n");
    let run = asym("rewrite -", &text);
    assert!(run.err.contains("far/2 is left out") && run.err.contains("loop/0 is left out"), "{}", run.err);
    let limit = run.ok();
    assert!((only("", &limit) - at_least(1, 2.0 * at_least(1, 2.0))).abs() < 1e-10);
    assert!(limit.contains("% Left out, for no limit is known: far/2, loop/0."), "{limit}");
    assert!(limit.contains("(X) says that some Y has road(X,Y), road(Y,Z).\n"), "{limit}");
    asym("rewrite -", text.replace("query(q).", "")).refuses(1, &["no limit"]);
    asym("explain -", &text).ok();
}

/// The comments of a rewrite, as one line.
fn comments(text: &str) -> String {
    asym("rewrite -", text).ok().lines().filter_map(|line| line.strip_prefix('%')).collect()
}

#[test]
fn a_comment_keeps_the_sign_of_a_coin() {
    let text = format!(
        "{TOWNS}0.3::dry. 0.5::big(X) :- town(X). wet(X) :- big(X), \\+ dry. q(X) :- road(X,Y), wet(Y). query(q(X))."
    );
    assert!(comments(&text).contains("some Y has road(X,Y), wet(Y), provided that \\+ dry."), "{}", comments(&text));
    let unnamed = comments(&format!("{text} dry :- town(nowhere)."));
    assert!(unnamed.contains("provided that no luck with the coin of dry/0."), "{unnamed}");
}

/// A friend may be ill only because X is, and the new fact does not count that.
#[test]
fn a_comment_says_when_it_leaves_aside_the_effect_of_x() {
    let text = format!("{TOWNS}0.1::ill(X) :- town(X). ill(X) :- road(X,Y), ill(Y). query(ill(X)).");
    assert!(comments(&text).contains("some Y has road(X,Y), ill(Y)."), "{}", comments(&text));
    let mutual = comments(&format!(":- undirected(road/2).\n{text}"));
    assert!(mutual.contains("some Y has road(X,Y), ill(Y), leaving aside X's own effect on Y."), "{mutual}");
}
