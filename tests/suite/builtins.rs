//! The built-ins of ProbLog and its libraries. `.ci/against_problog_builtins.py` compares with ProbLog itself.

use crate::support::{asym, only, probabilities};

const LOADS: &str = "0.5::load(van,tea,3). 0.5::load(van,jam,3). 0.2::load(car,tea,4). ";

fn answers(clauses: &str) -> Vec<(String, f64)> {
    let mut answers = probabilities(asym("prob - --format json", format!("{LOADS}{clauses}")));
    answers.sort_by(|a, b| a.0.cmp(&b.0));
    answers
}

#[track_caller]
fn gives(clauses: &str, expected: &[(&str, f64)]) {
    assert_eq!(answers(clauses), Vec::from_iter(expected.iter().map(|&(atom, p)| (atom.to_owned(), p))));
    let limit = asym("rewrite -", format!("{LOADS}{clauses}")).ok();
    assert_eq!(probabilities(asym("prob - --format json", limit)).len(), expected.len());
}

#[test]
fn all_has_an_item_for_each_binding() {
    gives("t(L) :- all(W, load(van,_,W), L). query(t(_)).", &[("t([3,3])", 0.25), ("t([3])", 0.5)]);
    gives("p(1) :- load(van,_,_). t(L) :- all(X, p(X), L). query(t(_)).", &[("t([1])", 0.75)]);
}

#[test]
fn an_aggregate_in_a_head_groups_by_the_other_arguments() {
    let expected = [("t(car,4)", 0.2), ("t(van,3)", 0.5), ("t(van,6)", 0.25)];
    gives("t(V, sum<W>) :- load(V,_,W). query(t(_,_)).", &expected);
    gives("t(max<W>) :- load(_,tea,W). query(t(_)).", &[("t(3)", 0.4), ("t(4)", 0.2)]);
    asym("prob -", "0.5::t(sum<W>) :- w(W).").refuses(1, &["without a probability"]);
}

#[test]
fn the_variables_of_a_search_make_no_choice() {
    gives("0.5::t(N) :- aggregate_all(count, load(car,G,W), N). query(t(_)).", &[("t(0)", 0.4), ("t(1)", 0.1)]);
    gives("0.5::t(L) :- all(G, load(car,G,_), L). query(t(_)).", &[("t([tea])", 0.1)]);
}

#[test]
fn ordinary_arithmetic_reads() {
    assert_eq!(only("", ".25::a. query(a)."), 0.25);
    assert_eq!(only("", "1 rdiv 8::a. query(a)."), 0.125);
    for goal in
        ["float_fractional_part(-2.25) =:= -.25", "gcd(12,18) =:= 6", "\\ 5 =:= -6", "atan2(0,1) + acos(1) =:= 0"]
    {
        assert_eq!(only("", &format!("t :- {goal}. query(t).")), 1.0, "{goal}");
    }
    assert_eq!(only("", "v(\"z\"). t :- v(X), X @< a, 7 @< X. query(t)."), 1.0);
}

#[test]
fn a_library_predicate_is_never_open() {
    for (library, goal) in [("string", "concat([a,b],c)"), ("control", "cut(a,b,c)"), ("mcintyre", "mc_prob(a,b)")] {
        let text = format!("t :- {goal}. query(t).");
        asym("rewrite -", format!(":- use_module(library({library})). {text}")).refuses(1, &["not supported"]);
        assert!(asym("rewrite -", text).ok().contains("% Open predicates"));
    }
    assert!(asym("rewrite -", ":- use_module(library(clpfd)). t(X) :- label(X).").err.contains("label/1"));
}

#[test]
fn what_belongs_to_another_task_is_refused_by_name() {
    for (text, name) in [
        ("h ~ normal(0,1).", "distributions"),
        ("h(X):gaussian(X,0,1). query(h(_)).", "distributions"),
        ("?::buy.", "asym decide"),
        ("abducible a.", "abduction"),
        (":- use_module('f.py'). n(0). n(Y) :- n(X), Y is X+1. query(n(_)).", "Python"),
    ] {
        asym("prob -", text).refuses(1, &[name]);
    }
}

#[test]
fn a_difference_from_problog_draws_a_warning_where_it_shows() {
    for (differs, agrees) in [
        ("t :- once(load(V,_,_)), V = van.", "t :- once(load(van,tea,3))."),
        ("t :- \\+ is_list([a|_]).", "t :- is_list([a])."),
        ("t :- msort([10,9], [9|_]).", "t :- msort([8,9], [8|_])."),
        ("n(9). n(10). t :- n(X), n(Y), X @< Y.", "n(9). n(8). m(10). t :- n(X), n(Y), X @< Y."),
        ("n(X) :- between(8,11,X). t :- n(X), X @< 9.", "n(X) :- between(7,9,X). t :- n(X), X @< 9."),
        ("t :- 1 \\= '1'.", "t :- 1 \\= '2'."),
        ("t :- max_member(2, [1,2]).", "t :- max_list([1,2], 2)."),
    ] {
        let says = |clauses| asym("prob -", format!("{LOADS}{clauses} query(t).")).err;
        assert!(says(differs).contains("ProbLog"), "{differs}");
        assert_eq!(says(agrees), "");
    }
    let limit = asym("rewrite -", "n(9). n(10). less(X,Y) :- n(X), n(Y), X @< Y.").ok();
    assert!(limit.contains("less(9,10)") && !limit.contains("@<"), "{limit}");
}
