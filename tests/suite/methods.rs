//! `asym prob` over listed data: every method that applies gives the same answers.

use std::collections::BTreeMap;

use itertools::Itertools;
use quickcheck::{Arbitrary, Gen};

use crate::models::Model;
use crate::networks::{bayesian, joins, propositional, reachability};
use crate::random::pick;
use crate::support::{asym, probabilities};

#[track_caller]
fn assert_near(found: &[(String, f64)], expected: &[(String, f64)], text: &str) {
    let is_near = |(a, b): (&(String, f64), &(String, f64))| a.0 == b.0 && (a.1 - b.1).abs() <= 1e-10 * b.1;
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(is_near), "{found:?} {expected:?}\n{text}");
}

/// For each method, how often it answered. The diagrams are checked against all worlds elsewhere.
fn agreements(seed: u64, count: usize, model: impl Fn(&mut Gen) -> String) -> BTreeMap<&'static str, usize> {
    let (g, mut answered) = (&mut Gen::from_size_and_seed(100, seed), BTreeMap::new());
    for text in (0..count).map(|_| model(g)) {
        let run = |options: &str| {
            asym(
                &format!("prob - --size 1 --max-ground 2000 --max-nodes 30000 --format json --method {options}"),
                &text,
            )
        };
        let expected = run("diagrams --exact");
        for method in ["tree", "search", "counting"].into_iter().filter(|_| expected.status != 3) {
            let found = run(&format!("{method} --exact"));
            if found.err.contains("does not apply") || found.status == 3 {
                continue;
            }
            assert_eq!(found.status, expected.status, "{method}: {found:?}\n{text}");
            if found.status != 0 {
                assert_eq!(found.err.lines().next(), expected.err.lines().next(), "{method}\n{text}");
                continue;
            }
            let json: serde_json::Value = serde_json::from_str(&found.out).unwrap();
            let as_diagrams = found.out.replace(json["method"].as_str().unwrap(), "diagrams");
            assert_eq!(as_diagrams, expected.out, "{method}\n{text}");
            assert_near(&probabilities(run(method)), &probabilities(found), &text);
            *answered.entry(method).or_default() += usize::from(json["method"] == method);
        }
    }
    answered
}

#[test]
fn the_methods_agree_on_ground_programs() {
    let answered = agreements(70, 200, propositional);
    assert!(answered["tree"] > 125, "{answered:?}");
}

#[test]
fn the_methods_agree_on_networks_with_certain_rows() {
    let answered = agreements(74, 100, |g| bayesian(g, 6, 3));
    assert!(answered["tree"] > 60, "{answered:?}");
}

#[test]
fn the_methods_agree_on_reachability() {
    let answered = agreements(71, 100, reachability);
    assert!(answered["tree"] > 53 && answered["search"] > 53, "{answered:?}");
}

#[test]
fn the_methods_agree_on_models_with_a_population() {
    let answered = agreements(72, 100, |g| Model::arbitrary(g).to_string());
    assert!(answered["tree"] > 40 && answered["counting"] > 10, "{answered:?}");
}

/// A second predicate on the cycle hides the closure, and changes nothing.
#[test]
fn a_linear_closure_equals_the_double_one() {
    let g = &mut Gen::from_size_and_seed(100, 73);
    for _ in 0..200 {
        let text = joins(g) + pick(g, &["query(t(0,_)).", "query(t(_,1)).", "query(t(_,_))."]);
        let hidden = format!("{text} t(X,Y) :- same(X,Y). same(X,Y) :- t(X,Y).");
        let [linear, double] = [&text, &hidden].map(|text| asym("prob - --exact", text).ok());
        assert_eq!(linear, double, "{text}");
    }
}

#[test]
fn a_double_closure_is_searched_like_a_linear_one() {
    let links =
        (0..8).permutations(2).map(|ends| format!("0.{}::e({},{}). ", 10 + 8 * ends[0] + ends[1], ends[0], ends[1]));
    let text = links.collect::<String>() + " t(X,Y) :- e(X,Y). query(t(0,1)).";
    let run = |join: &str| asym("prob - --method search", format!("{text} t(X,Z) :- {join}.")).ok();
    assert_eq!(run("t(X,Y), t(Y,Z)"), run("e(X,Y), Y \\= Z, t(Y,Z)"));
}

/// On a ring with one source, a node is reached unless both ways round are cut.
#[test]
fn a_long_cycle_is_counted_along_a_tree() {
    let links = (0..300).map(|node| format!("0.99::e({node},{}).", (node + 1) % 300)).join(" ");
    let text = format!("{links} 0.5::p(0). p(X) :- (e(X,Y) ; e(Y,X)), p(Y). query(p(_)).");
    let reached = |node: i32| 0.5 * (1.0 - (1.0 - 0.99f64.powi(node)) * (1.0 - 0.99f64.powi(300 - node)));
    let expected = (0..300).map(|node| (format!("p({node})"), reached(node))).collect_vec();
    assert_eq!(asym("prob - --format json", &text).json()["method"], "tree");
    assert_near(&probabilities(asym("prob - --format json", &text)), &expected, "");
}

/// The terms of a count on a cycle have both signs, and these answers lie far below what they can be off by.
#[test]
fn a_cycle_keeps_the_digits_of_a_tiny_answer() {
    let text = "1e-30::a. 1e-30::b :- a. 1e-30::c :- b. a :- c. d :- c, \\+ a. query(c). query(d).";
    assert_eq!(asym("prob - --method tree", text).ok(), "c:\t1e-90\nd:\t0\n");
    assert_eq!(asym("prob - --method tree --evidence b", text).ok(), "c:\t1e-30\nd:\t0\n");
}

#[test]
fn only_the_evidence_that_clashes_is_marked() {
    let text = "0.5::a. 0.5::b. 0.5::c. d :- a. a :- d.\nevidence(b).\nevidence(d).\nevidence(c).\nevidence(\\+ a).\nquery(a).";
    for method in ["tree", "diagrams"] {
        let run = asym(&format!("prob - --method {method}"), text);
        run.refuses(1, &["contradictory"]);
        let lines = run.err.lines().tuple_windows();
        let marked = lines.filter(|(_, next)| next.contains(['^', '-']) && !next.contains('>'));
        assert_eq!(
            marked.filter_map(|(line, _)| line.split_once("| ")).map(|(_, line)| line).collect_vec(),
            ["evidence(d).", "evidence(\\+ a)."]
        );
    }
}

#[test]
fn a_method_that_does_not_apply_says_so() {
    asym("prob - --method search", "0.5::a. b :- a. c :- a. d :- b, c. query(d).")
        .refuses(1, &["`search`", "--method"]);
    asym("prob - --method tree", "0.5::a. p :- a, \\+ q. q :- \\+ a, \\+ p. query(p).").refuses(1, &["`tree`"]);
}

#[test]
fn a_run_near_the_limit_on_nodes_always_ends_alike() {
    let text = "n(X) :- between(1,6,X). 0.3::p(X) :- n(X). 0.2::p(X) :- n(X), p(Y). q :- p(1), p(2). query(q).";
    let run = |nodes: usize| asym(&format!("prob - --method diagrams --max-nodes {nodes}"), text);
    let limits = (1..1_000).map(|step| 100 * step).collect_vec();
    let enough = limits[limits.partition_point(|&nodes| run(nodes).status != 0)];
    for nodes in [enough * 8 / 10, enough * 9 / 10, enough - 100, enough] {
        assert!((0..8).map(|_| run(nodes)).map(|run| (run.status, run.out)).all_equal(), "{nodes}");
    }
}

#[test]
fn a_dense_graph_is_searched_though_a_tree_would_fit() {
    let link = |(from, to): (usize, usize)| format!("0.{}::link({from},{to}).", 10 + 7 * from + 3 * to);
    let links = (0..9).cartesian_product(0..9).map(link).join(" ");
    let rules = "0.1::ill(X) :- between(0,8,X). ill(Y) :- ill(X), link(X,Y). evidence(ill(1)). query(ill(0)).";
    assert_eq!(asym("prob - --format json", format!("{links} {rules}")).json()["method"], "search");
}

/// `b` makes the heads of the first disjunction depend on one another, so its event is a variable that `x` must read.
#[test]
fn a_disjunction_does_not_sum_out_the_event_of_its_parent() {
    let text = "0.1::a; 0.25::b; 0.25::c.  0.5::b :- c.  0.5::x; 0.5::y :- a.  both :- x, b.  query(both).";
    assert_eq!(asym("prob - --method tree", text).ok(), "both:\t0\n");
}
