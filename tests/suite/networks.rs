//! Random programs over listed data: Bayesian networks, cycles, and closures in all their spellings.

use itertools::Itertools;
use quickcheck::Gen;

use crate::random::{below, chance, pick};

const CHANCES: [&str; 5] = ["", "0.3::", "0.5::", "0.9::", "0.001::"];

/// Ground clauses in layers, with negation only on earlier layers, and with queries and evidence.
pub fn propositional(g: &mut Gen) -> String {
    let (mut lines, mut earlier) = (Vec::new(), Vec::new());
    for layer in 0..2 + below(g, 3) {
        let own = (0..1 + below(g, 5)).map(|number| format!("a{layer}_{number}")).collect_vec();
        let is_cyclic = layer > 0 && chance(g, 60);
        for head in own.iter().cycle().take(own.len() * (1 + below(g, 3))) {
            let goal = |g: &mut Gen| match below(g, 10) {
                0..5 if is_cyclic => g.choose(&own).cloned(),
                5..7 => g.choose(&earlier).map(|atom| format!("\\+ {atom}")),
                _ => g.choose(&earlier).cloned(),
            };
            let mut body = Vec::new();
            for _ in 0..if earlier.is_empty() { 0 } else { below(g, 4) } {
                body.push(format!("({})", (0..1 + below(g, 5) / 4).filter_map(|_| goal(g)).join(" ; ")));
            }
            let head = match below(g, 4) {
                0 => {
                    let others = (0..1 + below(g, 2)).map(|_| format!("; 0.25::{}", g.choose(&own).unwrap())).join("");
                    format!("{}::{head}{others}", pick(g, &["0.5", "0.1"]))
                }
                _ => format!("{}{head}", pick(g, &CHANCES[usize::from(body.is_empty())..])),
            };
            lines.push(if body.is_empty() { format!("{head}.") } else { format!("{head} :- {}.", body.join(", ")) });
        }
        earlier.extend(own);
    }
    for _ in 0..below(g, 4) {
        lines.push(format!("evidence({}, {}).", g.choose(&earlier).unwrap(), chance(g, 60)));
    }
    lines.extend(earlier.iter().map(|atom| format!("query({}{atom}).", pick(g, &["", "", "\\+ "]))));
    lines.join("\n")
}

fn links(g: &mut Gen, count: usize) -> String {
    (0..count).map(|_| format!("{}e({},{}).", pick(g, &CHANCES), below(g, 4), below(g, 4))).join(" ")
}

/// Reachability in a small graph, with evidence on nodes, on edges and on effects.
pub fn reachability(g: &mut Gen) -> String {
    let rules = "0.5::p(0). 0.0001::p(1). p(X) :- e(X,Y), p(Y). 0.4::q(X) :- p(X). 0.3::e(2,0). n(0). n(3).";
    let atoms = ["p(0)", "p(1)", "p(2)", "p(3)", "q(0)", "q(2)", "e(2,0)", "e(2,0)"];
    let evidence = (0..below(g, 4)).map(|_| format!("evidence({}, {}).", pick(g, &atoms), chance(g, 50))).join(" ");
    let queries = "query(p(_)). query(q(3)). query(\\+ q(1)). query(q(X)) :- n(X), p(X).";
    format!("{rules} {} {evidence} {queries}", links(g, 8))
}

/// A predicate `t` that joins two of its own paths, in a way that may or may not be a closure.
pub fn joins(g: &mut Gen) -> String {
    let base = pick(g, &["t(X,Y) :- e(X,Y).", "0.7::t(X,Y) :- e(X,Y).", "t(X,Y) :- e(X,Y). t(X,X) :- u(X)."]);
    let paths = pick(g, &["t(X,Y), t(Y,Z)", "t(X,Y), t(Y,Z)", "t(Y,Z), t(X,Y)", "t(X,Y), t(Z,Y)", "e(X,Y), t(Y,Z)"]);
    let guards = ["X \\= Z", "X \\= Y", "Y \\= Z", "u(X)", "u(Y)", "u(Z)", "\\+ u(Y)", "e(Z,X)", "X < Z"];
    let guards = (0..below(g, 3)).map(|_| format!(", {}", pick(g, &guards))).join("");
    let (join, mirror) = (pick(g, &["", "", "", "0.5::"]), pick(g, &["", "", "t(X,Y) :- t(Y,X)."]));
    format!("{} 0.5::u(1). u(2). 0.4::u(3).\n{base}\n{join}t(X,Z) :- {paths}{guards}.\n{mirror}\n", links(g, 6))
}

/// A Bayesian network in which many rows are certain, with a predicate for each node or one for all.
pub fn bayesian(g: &mut Gen, most_nodes: usize, most_values: usize) -> String {
    let sizes = (0..2 + below(g, most_nodes - 1)).map(|_| 2 + below(g, most_values - 1)).collect_vec();
    let (is_one_predicate, certainty) = (chance(g, 30), pick(g, &[20, 60, 100]));
    let atom =
        |node, value| if is_one_predicate { format!("has(n{node},{value})") } else { format!("n{node}({value})") };
    let mut lines = Vec::new();
    for (node, &size) in sizes.iter().enumerate() {
        let parents =
            (0..below(g, 4).min(node)).map(|_| node - 1 - below(g, node.min(8))).sorted().dedup().collect_vec();
        let values = |&parent: &usize| (0..sizes[parent]).map(move |value| atom(parent, value));
        for body in parents.iter().map(values).multi_cartesian_product() {
            let (first, second) = (below(g, size), below(g, size));
            let heads = match (body.is_empty() || !chance(g, certainty), below(g, 3)) {
                (true, 0) => format!("0.3::{}; 0.5::{}", atom(node, first), atom(node, second)),
                (true, _) => (0..size).map(|value| format!("1/{size}::{}", atom(node, value))).join("; "),
                (false, 0) => format!("0.0::{}; 1.0::{}", atom(node, first), atom(node, second)),
                (false, _) => atom(node, first),
            };
            lines.push(if body.is_empty() { format!("{heads}.") } else { format!("{heads} :- {}.", body.join(", ")) });
        }
    }
    for _ in 0..below(g, 3) {
        lines.push(format!("evidence({}, {}).", atom(below(g, sizes.len()), below(g, 2)), chance(g, 50)));
    }
    lines.extend((0..sizes.len()).map(|node| format!("query({}).", atom(node, below(g, 2)))));
    lines.join("\n")
}
