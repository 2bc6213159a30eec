//! `asym decide`, beside all else that a program can have.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use asym::{Control, Program};
use itertools::Itertools;

use crate::support::{asym, only, strings};

#[track_caller]
fn assert_plan(options: &str, text: &str, utility: f64, taken: &[&str]) {
    let plan = asym(&format!("decide - --format json {options}"), text).json();
    assert!((plan["utility"].as_f64().unwrap() - utility).abs() < 1e-8, "{plan} is not {utility}");
    assert_eq!(strings(&plan["true"]), taken);
}

#[test]
fn exactly_one_of_several_heads_is_taken() {
    assert_plan("", "?::a; ?::b. utility(a,-2). utility(b,-1).", -1.0, &["b"]);
    assert_plan("", "?::a; ?::b; ?::c. utility(a,-2). utility(b,-1).", 0.0, &["c"]);
    let bet =
        "? :: play. ?::bet(h); ?::bet(t) :- play. 0.4::toss(h); 0.6::toss(t). win :- bet(X), toss(X). utility(win,10).";
    assert_plan("", &format!("{bet} utility(play,-5)."), 1.0, &["play", "bet(t)"]);
    assert_plan("", &format!("{bet} utility(play,-7)."), 0.0, &[]);
}

#[test]
fn a_decision_with_a_random_body_is_a_policy() {
    let text = "0.3::sky(grey); 0.7::sky(blue). 0.8::rain :- sky(grey). 0.1::rain :- sky(blue).
        ?::coat(S) :- sky(S). dressed :- coat(_). utility(dressed, -2). utility((rain, \\+ dressed), -10).";
    assert_plan("", text, -(0.3 * 2.0 + 0.7 * 0.1 * 10.0), &["coat(grey)"]);
}

#[test]
fn a_declared_decision_takes_the_place_of_its_clauses() {
    let text = "p(1). p(2). 0.5::go(X) :- p(X). decision(go(X)) :- p(X), X > 1. utility(go(X), U) :- p(X), U is 2 * X.";
    assert_plan("", text, 1.0 + 4.0, &["go(2)"]);
    // To any other command, both are predicates like any other.
    assert_eq!(only("-q (go(2),decision(go(2)),utility(go(2),4))", text), 0.5);
    assert_plan("", "?::decision(buy). rich :- decision(buy). utility(rich, 1).", 1.0, &["decision(buy)"]);
}

#[test]
fn utilities_come_from_rules_lists_and_negations() {
    let text = "?::pack([X]) :- member(X, [a,b]). utility(G, -C) :- member(G-C, [pack([a])-1, pack([b])-3]).
        utility(\\+ pack([X]), -2) :- member(X, [a,b]).";
    assert_plan("", text, -3.0, &["pack([a])"]);
    assert_plan("", "?::a. utility(a, 2). utility(a, 2).", 2.0, &["a"]);
    let run = asym("decide -", "?::a. utility(a, 2). utility(a, 3).");
    assert!(run.out.contains("is 5") && run.err.contains("several utilities"), "{run:?}");
}

#[test]
fn evidence_informs_a_plan_or_limits_it() {
    let text =
        "0.1::ill. 0.9::pale :- ill. 0.1::pale :- \\+ ill. ?::pill. utility(pill, -3). utility((ill, \\+ pill), -10).";
    assert_plan("", text, -1.0, &[]);
    assert_plan("-e pale", text, -3.0, &["pill"]);
    assert_plan("--do ill", text, -3.0, &["pill"]);
    assert_plan("--set ill=0.2", text, -2.0, &[]);
    let budget = "?::buy(X) :- between(1,60,X). utility(buy(X), X) :- between(1,60,X). over :- card([X], buy(X)) > 3.";
    assert_plan(r"-e \+over", budget, 177.0, &["buy(58)", "buy(59)", "buy(60)"]);
    asym(r"decide - -e pill -e \+pill", text).refuses(1, &["under every plan"]);
}

#[test]
fn other_commands_need_each_decision_settled() {
    let text = "?::patch(X) :- host(X). host(1). host(2). 0.5::hit(X) :- host(X), \\+ patch(X). any :- hit(_).";
    asym("prob - -q any --do patch(1)", text).refuses(1, &["still to be made", "asym decide"]);
    assert_eq!(only(r"-q any --do \+patch(_) --do patch(1)", text), 0.5);
    asym("decide -", format!("{text} utility(any, P) :- subquery(any, P).")).refuses(1, &["decision"]);
}

const TOWN: &str = ":- population(person). ?::masks. 0.01::seed(X) :- person(X). ill(X) :- seed(X).
    0.2::ill(X) :- person(X), outbreak, \\+ masks. outbreak :- seed(_). utility(masks, -50).";

#[test]
fn a_policy_for_all_is_decided_at_any_size_and_in_the_limit() {
    let each = format!("{TOWN} utility(ill(X), -1) :- person(X).");
    assert_plan("--size 100000", &each, -1050.0, &["masks"]);
    assert_plan("--size 10", &each, -10.0 * (0.01 + 0.99 * 0.2 * (1.0 - 0.99f64.powi(9))), &[]);
    asym("decide -", &each).refuses(1, &["no end", "--size"]);
    assert_plan("", &format!("{TOWN} person(ann). utility(ill(ann), -1000)."), -60.0, &["masks"]);
}

#[test]
fn a_utility_counts_for_more_pairs_than_an_integer_holds() {
    let text = ":- population(p).  ?::a.  0.5::m(_,_) :- a.  utility(m(X,Y), 1e-20) :- p(X), p(Y).";
    assert_plan("--size 10000000000", text, 0.5, &["a"]);
}

#[test]
fn many_decisions_on_named_individuals_are_made_among_anonymous_ones() {
    let staff = (1..=20).map(|one| format!("staff({one}). person({one}). ")).join("");
    let text = &(staff
        + ":- population(person). ?::jab(X) :- staff(X).
        0.5::seed(X) :- person(X). 0.5::meets(X,Y) :- staff(X), person(Y), \\+ staff(Y).
        0.1::weak(X) :- staff(X). ill(X) :- weak(X), meets(X,Y), seed(Y), \\+ jab(X).
        utility(jab(X), -1.85) :- staff(X). utility(ill(X), -X) :- staff(X).");
    assert_plan("", text, -17.1 - 3.7, &["jab(19)", "jab(20)"]);
    assert_plan("--size 1", text, -21.0 / 4.0, &[]);
}

#[test]
fn a_decision_about_anonymous_individuals_is_refused_by_name() {
    let text =
        ":- population(p). p(ann). ?::jab(X) :- p(X). 0.5::ill(X) :- p(X), \\+ jab(X). utility(any,-1). any :- ill(_).";
    for size in ["", "--size 3"] {
        asym(&format!("decide - {size}"), text).refuses(1, &["jab/1", "anonymous"]);
    }
    assert_plan("--size 0", text, 0.0, &["jab(ann)"]);
    assert_plan("", "?::jab(_). 0.5::ill(ann) :- \\+ jab(ann). utility(ill(ann), -1).", 0.0, &["jab(ann)"]);
}

#[test]
fn what_is_no_decision_problem_is_refused() {
    for (text, words) in [
        ("?::a.", "no utility"),
        ("?::a; 0.5::b. utility(a,1).", "either a decision or a random choice"),
        ("?::a. utility(a,much).", "not a number"),
        ("?::a. v(much). utility(a,U) :- v(U).", "not a number"),
        ("?::a. 0.5::b. utility(a,1) :- b.", "must be certain"),
        ("?::a. 0.5::utility(a,1).", "cannot have a probability"),
        ("?::a. b :- a, c. utility(b,1).", "c/0"),
        ("?::a. b :- a, \\+ b. utility(b,1).", "undefined"),
    ] {
        asym("decide -", text).refuses(1, &[words]);
    }
}

/// The best plan for hosts in a line, from the best for each host that was patched last.
#[test]
fn a_long_line_of_decisions_falls_apart() {
    let loss = |host: usize| (4 + host * 7 % 11) as f64;
    let hosts = (0..60).map(|host| format!("host({host},{}).", loss(host))).join(" ");
    let text = format!(
        "{hosts} ?::patch(X) :- host(X,_). 0.15::hit(X) :- host(X,_). 0.7::hit(Y) :- host(Y,_), X is Y - 1, host(X,_), lost(X).
        lost(X) :- hit(X), \\+ patch(X). utility(patch(X),-3) :- host(X,_). utility(lost(X),-V) :- host(X,V)."
    );
    // The chance that the last host is lost, and the best utility with that.
    let mut states = vec![(0.0, 0.0)];
    for host in 0..60 {
        let patched = (0.0, states.iter().map(|own| own.1).fold(f64::MIN, f64::max) - 3.0);
        let left = states.iter().map(|(lost, utility)| (0.15 + 0.85 * 0.7 * lost, utility));
        states = left.map(|(lost, utility)| (lost, utility - lost * loss(host))).chain([patched]).collect();
    }
    let utility = Program::parse(&text).unwrap().decide(None).unwrap().utility();
    assert!((utility - states.iter().map(|own| own.1).fold(f64::MIN, f64::max)).abs() < 1e-8);
}

#[test]
fn a_search_that_is_cut_short_has_a_plan_and_a_bound() {
    // Each agreement between two of 40 people is worth more or less than nothing, so no bound is of much use.
    let text = "n(X) :- between(1,40,X). ?::side(X) :- n(X). agree(X,Y) :- side(X), side(Y) ; \\+ side(X), \\+ side(Y).
        utility(agree(X,Y), U) :- n(X), n(Y), X < Y, Y < X + 16, U is (X * 37 + Y * Y * 11) mod 7 - 3.";
    let (control, reports) = (Control::default(), AtomicUsize::new(0));
    let watched = control.clone().on_progress(move |activity| {
        if activity.contains("searching") && reports.fetch_add(1, Relaxed) > 20 {
            control.cancel();
        }
    });
    let error = Program::parse(text).unwrap().with_control(watched).decide(None).unwrap_err();
    let plan = error.plan().unwrap();
    let side = |person: i32| plan.true_atoms().any(|atom| atom == format!("side({person})"));
    let pairs = (1..=40).tuple_combinations().filter(|&(x, y)| y < x + 16 && side(x) == side(y));
    assert_eq!(plan.utility(), f64::from(pairs.map(|(x, y)| (x * 37 + y * y * 11) % 7 - 3).sum::<i32>()));
    assert!(plan.bound() > plan.utility() && plan.to_string().contains("no plan has more than"), "{plan}");
}
