//! Seeded random programs, of the kinds on which the methods differ most.

use itertools::Itertools;
use quickcheck::{Arbitrary, Gen};

use crate::portfolio::Question;
use crate::random::{below, chance, pick};
use crate::{models, networks, pairs};

pub fn all() -> impl Iterator<Item = Question> {
    (0..).map(|seed| {
        let g = &mut Gen::from_size_and_seed(100, seed);
        let size = format!("prob --size {}", pick(g, &[2, 3, 4, 5, 6, 8, 12, 20, 50]));
        let (kind, command, text) = match seed % 8 {
            0 => ("pairs", size, pairs::model(g, 3, seed % 16 == 0).text),
            1 => ("model", size, models::Model::arbitrary(g).to_string()),
            2 => ("limit", "prob".into(), models::Model::arbitrary(g).to_string()),
            3 => ("layers", "prob".into(), networks::propositional(g)),
            4 => ("network", "prob".into(), networks::bayesian(g, 40, 5)),
            5 => ("graph", "prob".into(), graph(g)),
            6 => ("circuit", "prob".into(), circuit(g)),
            _ => ("sums", "prob".into(), sums(g)),
        };
        (format!("{kind} {seed}"), command, text)
    })
}

/// An outbreak on a graph of any density, which may need two neighbours.
fn graph(g: &mut Gen) -> String {
    let nodes = 5 + below(g, 25);
    let links = (0..nodes + below(g, 45))
        .map(|_| format!("0.{}::link({},{}).", 1 + below(g, 8), below(g, nodes), below(g, nodes)))
        .join(" ");
    let second = if chance(g, 25) { "0.5::ill(X) :- link(X,Y), link(Z,X), ill(Y), ill(Z)." } else { "" };
    let evidence =
        (0..below(g, 3)).map(|_| format!("evidence(ill({}),{}).", 1 + below(g, nodes - 1), chance(g, 50))).join(" ");
    let rules = format!("0.1::ill(X) :- between(0,{nodes},X). ill(X) :- link(X,Y), ill(Y). {second}");
    format!("{links}\n{rules}\n{evidence} query(ill({})).", pick(g, &["0", "_"]))
}

/// Many certain gates over few or many coins.
fn circuit(g: &mut Gen) -> String {
    let (coins, gates, reach) = (5 + below(g, 35), 20 + below(g, 200), 5 + below(g, 60));
    let mut lines = (0..coins).map(|coin| format!("0.{}::g{coin}.", 1 + below(g, 9))).collect_vec();
    for gate in (coins..coins + gates).flat_map(|gate| [gate; 2]) {
        let mut input = || format!("{}g{}", pick(g, &["", "", "\\+ "]), gate - 1 - below(g, reach.min(gate)));
        lines.push(format!("g{gate} :- {}, {}.", input(), input()));
    }
    lines.extend((1..4).map(|last| format!("query(g{}).", coins + gates - last)));
    lines.join("\n")
}

/// Two sums of dice, which may share some, and a comparison of them.
fn sums(g: &mut Gen) -> String {
    let (dice, faces) = (3 + below(g, 6), 2 + below(g, 5));
    let heads = (1..=faces).map(|face| format!("1/{faces}::die(D,{face})")).join("; ");
    let [first, second] = [(); 2].map(|()| (0..2 + below(g, 4)).map(|_| below(g, dice)).join(","));
    format!(
        "{heads} :- between(0,{dice},D). sum([],0). sum([D|Ds],S) :- die(D,A), sum(Ds,B), S is A+B.
        wins :- sum([{first}],A), sum([{second}],B), A >= B. query(wins). query(die(0,_))."
    )
}
