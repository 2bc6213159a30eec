//! `asym compile`.

use itertools::Itertools;
use varisat::{ExtendFormula, Lit, Solver};

use crate::support::{Fixture, asym, probabilities};

const MODELS: [&str; 3] = [
    "0.3::s(_). 0.2::i(_,_). p(X) :- s(X). p(X) :- i(Y,X), p(Y). evidence(p(b), true). query(p(a)).",
    "0.2::c(X,r); 0.5::c(X,g). 0.5::e(_,_). t(X,Y) :- e(X,Y), \\+ c(X,r), k(X), k(Y). t(X,Z) :- t(X,Y), t(Y,Z). k(r). k(g). query(t(r,r)).",
    "0.5::m(a,b). 0.4::m(b,c). 0.3::m(c,d). w(X) :- m(X,Y), \\+ w(Y). query(w(a)).",
];

fn expected(model: &str) -> f64 {
    probabilities(asym("prob - --size 0 --format json", model))[0].1
}

fn fields<'a>(text: &'a str, prefix: &'a str) -> impl Iterator<Item = Vec<&'a str>> {
    text.lines().filter_map(move |line| line.strip_prefix(prefix)).map(|rest| rest.split(' ').collect())
}

#[test]
fn a_sat_solver_counts_the_models_of_the_cnf() {
    for model in MODELS {
        let cnf = asym("compile - --size 0 --to dimacs", model).ok();
        let query = Lit::from_dimacs(fields(&cnf, "c query ").next().unwrap()[0].parse().unwrap());
        let weights = fields(&cnf, "c p weight ")
            .map(|field| (Lit::from_dimacs(field[0].parse().unwrap()), field[1].parse::<f64>().unwrap()))
            .collect_vec();
        let mut solver = Solver::new();
        let mut with_query = 0.0;
        let mut total = 0.0;
        solver.add_dimacs_cnf(cnf.as_bytes()).unwrap();
        while solver.solve().unwrap() {
            let found = solver.model().unwrap();
            let weight: f64 =
                weights.iter().filter(|(literal, _)| found.contains(literal)).map(|(_, weight)| weight).product();
            total += weight;
            with_query += if found.contains(&query) { weight } else { 0.0 };
            solver.add_clause(&found.iter().map(|&literal| !literal).collect_vec());
        }
        assert!((with_query / total - expected(model)).abs() < 1e-12, "{model}");
    }
}

#[test]
fn the_and_inverter_graph_computes_the_query() {
    for model in &MODELS[1..] {
        let graph = asym("compile - --size 0 --to aiger", model).ok();
        let rows = graph
            .lines()
            .skip(1)
            .map_while(|line| line.split(' ').map(|word| word.parse::<usize>().ok()).collect::<Option<Vec<_>>>())
            .collect_vec();
        let chances =
            fields(&graph, "i").map(|field| field[1].split_once("::").unwrap().0.parse::<f64>().unwrap()).collect_vec();
        let weight = |inputs: Vec<bool>| {
            let mut nodes = [&[false], &inputs[..]].concat();
            let value = |nodes: &[bool], literal: usize| nodes[literal / 2] != (literal % 2 == 1);
            for gate in rows.iter().filter(|row| row.len() == 3) {
                nodes.push(value(&nodes, gate[1]) && value(&nodes, gate[2]));
            }
            let weight: f64 = inputs.iter().zip(&chances).map(|(&up, p)| if up { *p } else { 1.0 - p }).product();
            if value(&nodes, rows[chances.len()][0]) { weight } else { 0.0 }
        };
        let total: f64 = std::iter::repeat_n([false, true], chances.len()).multi_cartesian_product().map(weight).sum();
        assert!((total - expected(model)).abs() < 1e-7, "{model}");
    }
}

#[test]
fn the_circuit_grows_polynomially() {
    let lines = |size| {
        Fixture::at("fixtures/prob/smokers.pl")
            .run(&format!("compile --size {size} --query smokes(X)"))
            .ok()
            .lines()
            .count()
    };
    assert!(lines(30) < 10 * lines(15));
}

#[test]
fn drawings_show_each_random_atom() {
    for target in ["dot", "dot-circuit"] {
        let dot = Fixture::at("examples/smokers.pl").run(&format!("compile --to {target}")).ok();
        assert!(
            dot.starts_with("digraph")
                && dot.contains("stress(A)")
                && dot.contains("sociable(A)")
                && !dot.contains("friend"),
            "{dot}"
        );
    }
}
