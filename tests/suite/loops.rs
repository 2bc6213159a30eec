//! Recursions through arithmetic. The limit is low here, so that they are judged after few steps.

use crate::support::{asym, only, probabilities};

const LIMIT: &str = "--max-ground 100000";

#[test]
fn an_endless_one_is_refused_with_what_grows() {
    for (text, growth) in [
        ("n(0). n(Y) :- n(X), Y is X + 1. query(n(_)).", "n(1), n(2)"),
        ("0.5::n(X) :- Y is X - 2, n(Y). query(n(0)).", "n(-2), n(-4)"),
        ("n(0). n(Y) :- n(X), X >= 0, X mod 2 < 5, Y is X + 1. query(n(_)).", "n(1), n(2)"),
        ("e(a,b). e(b,a). d(a,0). d(Y,D) :- d(X,C), e(X,Y), D is C + 5. query(d(b,_)).", "d/2"),
        ("n(f(0)). n(f(Y)) :- n(f(X)), Y is X + 1. query(n(_)).", "n(f(1)), n(f(2))"),
        ("a(0). a(Y) :- b(X), Y is X + 1. b(X) :- a(X). query(a(_)).", "(1), "),
    ] {
        asym(&format!("prob - {LIMIT}"), text).refuses(3, &["do not seem to end", growth, "would go on"]);
    }
    asym("prob -", "n(1). n(Y) :- n(X), Y is -9999 * X. query(n(_)).").refuses(3, &["n(1), n(-9999)"]);
    asym("prob -", "n(2). n(Y) :- n(X), Y is X * X. query(n(_)).").refuses(3, &["n(4), n(16)", "5000 digits"]);
}

#[test]
fn a_long_one_that_ends_is_answered() {
    for text in [
        "up(9000). up(X) :- Y is X + 1, up(Y). q :- up(0).",
        "up(X,X). up(X,B) :- Y is X + 1, up(Y,B). q :- B is 90 * 100, up(0,B).",
        "up(X) :- X * X > 81000000. up(X) :- X * X =< 81000000, Y is X + 1, up(Y). q :- up(0).",
        "up(X) :- 9 is X // 1000. up(X) :- K is X // 1000, K \\= 9, Y is X + 1, up(Y). q :- up(0).",
        "stop(90). up(X) :- K is X // 100, stop(K). up(X) :- K is X // 100, \\+ stop(K), Y is X + 1, up(Y). q :- up(0).",
        "down(0,_). down(N,S) :- M is N - 1, T is S + N, down(M,T). q :- down(9000,0).",
    ] {
        assert_eq!(only(LIMIT, &format!("{text} query(q).")), 1.0, "{text}");
    }
    // To ground these would take long, and to list their numbers does not.
    for step in ["X mod 9000 =\\= 0, Y is X + 1", "Y is min(X + 1, 9000)", "Y is X mod (90 * 100) + 1"] {
        let text = format!("n(1). n(Y) :- n(X), {step}. big(X) :- \\+ n(X).");
        assert!(asym(&format!("normalize - {LIMIT}"), text).ok().contains("(9000)."), "{step}");
    }
}

#[test]
fn a_guard_runs_before_the_recursion_that_it_ends() {
    let text = "top(3). 0.5::hit(_). run(N,N) :- top(N). run(N,M) :- top(T), N < T, hit(N), K is N + 1, run(K,M).";
    assert_eq!(only(LIMIT, &format!("{text} query(run(0,_)).")), 0.125);
}

#[test]
fn a_clause_that_leaves_its_variables_to_the_caller_is_rewritten() {
    let text = "0.4::fast([X]). beats(A,B,A) :- fast(A), \\+ fast(B). beats(A,B,B) :- \\+ beats(A,B,A).
        query(beats([ida],[jon],_)).";
    let limit = asym("rewrite -", text).ok();
    let expected = [("beats([ida],[jon],[ida])".into(), 0.24), ("beats([ida],[jon],[jon])".into(), 0.76)];
    assert_eq!(probabilities(asym("prob - --format json", limit)), expected);
}

#[test]
fn a_wide_table_costs_no_pattern_of_its_columns() {
    let row = |last: &str| format!("row({},{last}).", Vec::from_iter((0..24).map(|n| format!("c{n}"))).join(","));
    let text = format!("{} {} 0.3::ill(X) :- row(X{}). q :- ill(_). query(q).", row("y"), row("z"), ",_".repeat(24));
    for words in ["explain", "converge --sizes 2", "rewrite", "rewrite --form flat", "explain --show parameters"] {
        asym(&format!("{words} - {LIMIT}"), &text).ok();
    }
    assert_eq!(only("", &text), 0.51);
}
