//! The default method answers whatever one of the methods can.
//!
//! These programs would take hours, or more memory than the limits allow, if a cost grew faster than their text.

use itertools::Itertools;

use crate::support::{asym, probabilities};

#[track_caller]
fn assert_all_near(options: &str, text: &str, count: usize, expected: f64) {
    let found = probabilities(asym(format!("prob - --format json {options}").trim_end(), text));
    assert_eq!(found.len(), count);
    assert!(found.iter().all(|(_, value)| (value - expected).abs() <= 1e-9 * expected), "{:?} {expected}", found[0]);
}

/// In the limit, somebody who is prone has a contact who is ill.
#[test]
fn evidence_on_many_individuals_goes_through_the_rewrite() {
    let people = (0..300).map(|i| format!("person(p{i}). evidence(ill(p{i}),{}).", i % 2 == 1)).join("\n");
    let text = ":- population(person). 0.1::first(X) :- person(X). 0.5::prone(X) :- person(X).
        0.2::meets(X,Y) :- person(X), person(Y). ill(X) :- first(X). ill(X) :- prone(X), meets(X,Y), ill(Y).
        query(prone(p1)).\n"
        .to_owned()
        + &people;
    assert_all_near("--max-nodes 100000", &text, 1, 0.5 / 0.55);
    assert_eq!(asym("prob - --format json", &text).json()["method"], "limit");
}

/// Each node of a square is the sum of the one above and the one to its left, modulo 4, so each is uniform.
#[test]
fn certain_rows_leave_a_node_one_variable() {
    let mut text = String::new();
    for (x, y) in (0..6).cartesian_product(0..6) {
        if x == 0 || y == 0 {
            text += &format!("{}.\n", (0..4).map(|value| format!("0.25::n{x}{y}({value})")).join("; "));
            continue;
        }
        for (a, b) in (0..4).cartesian_product(0..4) {
            text += &format!("n{x}{y}({}) :- n{}{y}({a}), n{x}{}({b}).\n", (a + b) % 4, x - 1, y - 1);
        }
    }
    assert_all_near("--method tree --max-nodes 500000", &(text + "query(n55(_))."), 4, 0.25);
}

#[test]
fn a_long_disjunction_and_a_long_list_cost_what_their_text_does() {
    let heads = (0..5_000).map(|i| format!("1/5000::pick({i})")).join("; ");
    assert_all_near("--max-ground 50000", &format!("{heads}. query(pick(_))."), 5_000, 2e-4);
    let rules = "0.9999::sound(_). all([]). all([H|T]) :- sound(H), all(T). fine :- items(L), reverse(L,R), all(R).";
    let text = format!("items([{}]). {rules} query(fine).", (0..5_000).join(","));
    assert_all_near("--max-ground 100000", &text, 1, 0.9999f64.powi(5_000));
}

#[test]
fn a_list_is_one_constant_whether_it_was_written_or_built() {
    let text = "0.3::good([b,c]). 0.5::good([]). tail([_|T], T). p(T) :- tail([a,b,c], T), good(T). query(p(_)).";
    assert_eq!(asym("prob -", text).ok(), "p([b,c]):\t0.3\n");
}

#[test]
fn a_certain_closure_costs_its_pairs_and_not_all_pairs() {
    let tree = (1..1_000).map(|i| format!("parent(n{},n{i}).", (i - 1) / 3)).join("\n");
    let text = tree + "\nabove(X,Y) :- parent(X,Y). above(X,Y) :- parent(X,Z), above(Z,Y). query(above(_,n999)).";
    let rewritten = asym("rewrite - --max-ground 60000", &text).ok();
    assert_all_near("", &rewritten, 6, 1.0);
}

#[test]
fn a_table_beside_a_population_is_explained() {
    let rows = (0..30).map(|i| format!("part(r{i}).")).join(" ");
    let rules = "0.01::faulty(X) :- part(X). 0.1::harmed(X) :- person(X), faulty(_). query(harmed(X)).";
    let text = format!(":- population(person). {rows} {rules}");
    assert!(asym("explain - --max-nodes 1000000", &text).ok().contains("faulty-[const(r29)]"));
    assert_all_near("", &text, 1, 1.0 - 0.999f64.powi(30));
}

/// On a ring with one source, the far node is reached unless both ways round are cut.
#[test]
fn an_observed_open_atom_needs_no_probability() {
    let links = (0..200).map(|node| format!("0.99::e({node},{}).", (node + 1) % 200)).join(" ");
    let text = format!("{links} p(0). p(X) :- (e(X,Y) ; e(Y,X)), p(Y). evidence(pp(3)). query(p(100)).");
    assert!(asym("prob - --method tree", &text).err.contains("pp/1"));
    assert_all_near("--method tree", &text, 1, 1.0 - (1.0 - 0.99f64.powi(100)).powi(2));
    let text = "0.5::u(_). q :- o(a), u(_). evidence(o(a)). query(q).";
    for method in ["counting", "tree", "search", "diagrams"] {
        assert_all_near(&format!("--size 5 --method {method}"), text, 1, 1.0 - 0.5f64.powi(6));
    }
    for method in ["counting", "tree", "diagrams"] {
        asym(&format!("prob - --size 5 --method {method}"), text.replace("evidence(o(a))", "evidence(o(b))"))
            .refuses(1, &["o/1"]);
    }
}

#[test]
fn counting_marks_only_the_evidence_that_clashes() {
    let text = "0.5::u(_). any :- u(_).\nevidence(u(b)).\nevidence(v).\nevidence(\\+ any).\n0.5::v. query(v).";
    let run = asym("prob - --size 1000000", text);
    run.refuses(1, &["contradictory", "evidence(u(b))"]);
    let marks = run
        .err
        .lines()
        .filter(|line| line.trim_start_matches([' ', '|']).starts_with(['^', '-']) && !line.contains('>'));
    assert_eq!(marks.count(), 2, "{}", run.err);
}
