//! `asym propagate`.

use std::collections::BTreeMap;

use itertools::Itertools;
use quickcheck::{Arbitrary, Gen, TestResult};

use crate::oracle::{Program, all_worlds};
use crate::random::{FIRST_ORDER, Rules, UNSTRATIFIED, below, chance, check, pick};
use crate::support::{Fixture, asym, clauses, probabilities, strings};

type Values = BTreeMap<String, Option<bool>>;

/// The value of each atom, or `None` for an inconsistency.
fn propagated(options: &str, text: &str) -> Option<Values> {
    let run = asym(&format!("propagate - --format json {options}"), text);
    let json = (run.status != 4).then(|| run.json())?;
    let lists = [("true", Some(true)), ("false", Some(false)), ("unknown", None)];
    Some(
        lists
            .into_iter()
            .flat_map(|(list, value)| strings(&json[list]).into_iter().map(move |atom| (atom.to_owned(), value)))
            .collect(),
    )
}

/// Examples 3.12 and 4.18 of the propagation paper are the courses.
#[test]
fn fixtures_give_their_answers() {
    for (fixture, options) in Fixture::all("propagate").iter().cartesian_product(["", "--complete"]) {
        let json = fixture.run(&format!("propagate --format json {options}")).json();
        for list in ["true", "false", "unknown"] {
            assert_eq!(
                strings(&json[list]).into_iter().sorted().join(" "),
                fixture.notes(&format!("expect {list}"))[0]
            );
        }
    }
}

/// Examples 3.15 and 4.21.
#[test]
fn only_complete_propagation_sees_across_sentences() {
    let opposed = "axiom((p <=> q)). axiom((p <=> \\+ q)).";
    assert_eq!((propagated("", opposed).unwrap()["p"], propagated("--complete", opposed)), (None, None));
    let shared = "axiom((p ; q)). axiom((p ; q => r)).";
    assert_eq!(
        (propagated("", shared).unwrap()["r"], propagated("--complete", shared).unwrap()["r"]),
        (None, Some(true))
    );
    assert_eq!(propagated("", "axiom((a <=> p ; q)). axiom(a). axiom((a => r)).").unwrap()["r"], Some(true));
}

/// Example 4.19: the action after n others cannot come before time n + 1.
#[test]
fn a_chain_of_actions_takes_time() {
    let text = "prec(d0,d1). prec(d1,d2). prec(d2,d3). time(T) :- between(1,5,T).
        axiom(forall([A,B,T], (prec(A,B), time(T), do(B,T) => exists([S], (time(S), S < T, do(A,S)))))).";
    let values = propagated("", text).unwrap();
    for (action, time) in (0..4).cartesian_product(1..6) {
        assert_eq!(values[&format!("do(d{action},{time})")], (time <= action).then_some(false));
    }
}

/// Example 5.12: one round excludes a course, and the next its module.
#[test]
fn symbolic_rounds_nest() {
    let text = "excludes(a,b). in(a,b). axiom(forall([X,Y], (excludes(X,Y), s(X) => \\+ s(Y)))). axiom(forall([M,C], (s(M), in(C,M) => s(C)))).";
    let round = |count| {
        asym(&format!("propagate - --format json --steps {count}"), text).json()["formulas"]["s_cf/1"]
            .as_str()
            .unwrap()
            .split_whitespace()
            .join(" ")
    };
    assert_eq!(round(0), "s_cf-[x] <- s_cf0-[x]");
    assert!(
        round(1).contains("exists([z], excludes-[z,x] and s_ct0-[z])")
            && round(1).contains("exists([z], in-[z,x] and s_cf0-[z])"),
        "{}",
        round(1)
    );
    assert!(
        round(2).contains("in-[z,x] and (s_cf0-[z] or")
            && round(2).contains("exists([z1], excludes-[z1,z] and s_ct0-[z1])"),
        "{}",
        round(2)
    );
}

/// In a random graph everything is two steps from the start, so all that may be marked is.
#[test]
fn propagation_in_the_random_structure() {
    let text = "axiom(forall([X,Y], (marked(X), edge(X,Y), light(Y) => marked(Y)))). evidence(marked(start), true).";
    let limit = asym("propagate - --limit --random edge/2 --random light/1", text).ok();
    assert_eq!(
        clauses(&limit),
        ["marked_ct(Y) :- light(Y).", "marked_ct(start).", "marked_cf(_) :- fail.", "inconsistent :- fail."]
    );
    asym("propagate - --random edge/2", text).refuses(1, &["--limit"]);
}

#[test]
fn unfounded_atoms_are_false() {
    let values =
        propagated("", "node(a). node(b). r(X) :- start(X). r(Y) :- r(X), node(Y), link(X,Y). axiom(\\+ start(_)).")
            .unwrap();
    assert_eq!((values["r(a)"], values["r(b)"], values["link(a,b)"]), (Some(false), Some(false), None));
}

/// Axioms made of random bodies, over two constants, and sometimes with definitions.
#[derive(Clone, Debug)]
struct Theory {
    text: String,
    axioms: usize,
    has_definitions: bool,
}

impl Arbitrary for Theory {
    fn arbitrary(g: &mut Gen) -> Self {
        let rules = Rules::<{ FIRST_ORDER | UNSTRATIFIED }>::arbitrary(g);
        let has_definitions = chance(g, 40);
        let (definitions, bodies) = rules.clauses.split_at(if has_definitions { rules.clauses.len() / 2 } else { 0 });
        let mut text = format!("known(a). known(b). v(a). {}", Rules::<0> { clauses: definitions.to_vec(), seed: 0 });
        for (_, goals) in bodies.iter().take(3) {
            let first = pick(g, &["forall", "forall", "exists"]);
            let second = pick(g, &["forall", "exists"]);
            text += &format!(
                "axiom({first}([X], {second}([Y,Z], ({})))).\n",
                goals.iter().take(3).join(pick(g, &[" ; ", " ; ", ", "]))
            );
        }
        for atom in ["u(a)", "u(b)", "e(a,b)", "e(b,b)"] {
            text += &if chance(g, 30) { format!("evidence({atom}, {}).", chance(g, 50)) } else { String::new() };
        }
        Self { text, axioms: bodies.len().min(3), has_definitions }
    }
}

/// Whether `values` is what all the models agree on or, unless `exactly`, part of that.
fn fits(values: Option<Values>, models: &[Values], exactly: bool) -> bool {
    let Some(values) = values else { return models.is_empty() };
    let shared = |atom: &String| models.iter().map(|model| model[atom]).all_equal_value().ok().flatten();
    if models.is_empty() {
        !exactly
    } else {
        values.iter().all(|(atom, value)| *value == shared(atom) || value.is_none() && !exactly)
    }
}

#[test]
fn no_model_is_excluded() {
    fn property(theory: Theory) -> TestResult {
        let oracle = Program::parse(&theory.text);
        let mut models = Vec::new();
        let atoms = propagated(
            "",
            &theory
                .text
                .lines()
                .filter(|line| !line.starts_with("evidence"))
                .join("\n")
                .replace("axiom(", "axiom(true ; "),
        )
        .unwrap_or_default();
        let visited = all_worlds(&oracle, 0, 1 << 10, |world, _| {
            let holds = (1..=theory.axioms).all(|number| world.truth(&format!("axiom{number}")) == Some(true));
            if holds
                && world.certain == world.possible
                && oracle.evidence.iter().all(|(atom, value)| world.truth_of(atom) == Some(*value))
            {
                let observed = ["u(a)", "u(b)", "e(a,a)", "e(a,b)", "e(b,a)", "e(b,b)"]
                    .map(String::from)
                    .into_iter()
                    .filter(|atom| {
                        theory.text.contains(&atom[..2])
                            && oracle.mentioned.iter().any(|pred| pred[..2] == format!("{}/", &atom[..1]))
                    });
                models.push(
                    atoms.keys().cloned().chain(observed).map(|atom| (atom.clone(), world.truth(&atom))).collect(),
                );
            }
        });
        if visited.is_none() || atoms.is_empty() {
            return TestResult::discard();
        }
        TestResult::from_bool(
            fits(propagated("", &theory.text), &models, false)
                && fits(propagated("--complete", &theory.text), &models, true),
        )
    }
    check(60, 150, property as fn(_) -> _);
}

#[test]
fn the_emitted_rules_propagate_the_same() {
    fn property(theory: Theory) -> TestResult {
        if theory.has_definitions {
            return TestResult::discard();
        }
        let rules = asym("propagate - --emit rules", &theory.text).ok();
        let program = Program::parse(&theory.text).beside(&rules);
        let world = crate::oracle::World::new(&program, 0, &|_, _| unreachable!("the rules have no open predicate"));
        let derives =
            |atom: &str, suffix: &str| world.truth(&format!("{}_{suffix}{}", &atom[..1], &atom[1..])) == Some(true);
        let is_positive = !rules.contains("\\+ u") && !rules.contains("\\+ e_");
        TestResult::from_bool(
            is_positive
                && match propagated("", &theory.text) {
                    None => world.truth("inconsistent") == Some(true),
                    Some(values) => {
                        world.truth("inconsistent") == Some(false)
                            && values.iter().all(|(atom, value)| {
                                (derives(atom, "ct"), derives(atom, "cf"))
                                    == (*value == Some(true), *value == Some(false))
                            })
                    }
                },
        )
    }
    check(61, 200, property as fn(_) -> _);
}

#[test]
fn aggregates_agree_with_enumerating_sets() {
    let g = &mut Gen::from_size_and_seed(100, 62);
    for _ in 0..250 {
        let numbers = [-2i64, 0, 1, 3, 4].into_iter().filter(|_| chance(g, 75)).collect_vec();
        let function = pick(g, &["card", "sum", "prod", "min", "max"]);
        let comparison = pick(g, &["=<", "<", ">=", ">", "=:=", "=\\="]);
        let bound = below(g, 8) as i64 - 2;
        let known = numbers
            .iter()
            .map(|&n| (n, below(g, 8)))
            .filter(|&(_, draw)| draw < 2)
            .map(|(n, draw)| (n, draw == 0))
            .collect_vec();
        let facts = numbers
            .iter()
            .map(|n| format!("n({n})."))
            .chain(known.iter().map(|(n, value)| format!("evidence(p({n}), {value}).")))
            .join(" ");
        let text = format!(":- dynamic(n/1). {facts} axiom({function}([X], (n(X), p(X))) {comparison} {bound}).");
        let satisfies = |set: &Vec<&i64>| {
            let members = set.iter().map(|&&n| n);
            let value = match function {
                "card" => set.len() as i64,
                "sum" => members.sum(),
                "prod" => members.product(),
                "min" => members.min().unwrap_or(i64::MAX),
                _ => members.max().unwrap_or(0),
            };
            let accepted: &[_] = match value.cmp(&bound) {
                std::cmp::Ordering::Less => &["=<", "<", "=\\="],
                std::cmp::Ordering::Equal => &["=<", ">=", "=:="],
                std::cmp::Ordering::Greater => &[">=", ">", "=\\="],
            };
            accepted.contains(&comparison) && known.iter().all(|(n, value)| set.contains(&n) == *value)
        };
        let models = numbers
            .iter()
            .powerset()
            .filter(satisfies)
            .map(|set| numbers.iter().map(|n| (format!("p({n})"), Some(set.contains(&n)))).collect())
            .collect_vec();
        // For one inequality, bounds are all there is to know.
        assert!(
            fits(propagated("", &text), &models, !comparison.starts_with("=:") && !comparison.starts_with("=\\")),
            "{text}"
        );
        assert!(fits(propagated("--complete", &text), &models, true), "{text}");
    }
}

#[test]
fn queries_have_certain_and_possible_answers() {
    let answers =
        &Fixture::at("examples/menu.pl").run("propagate --format json --query chosen(X)").json()["queries"][0];
    assert_eq!(strings(&answers["certain"]), ["chosen(soup)", "chosen(steak)"]);
    assert_eq!(strings(&answers["possible"]), ["chosen(soup)", "chosen(steak)", "chosen(cake)"]);
    let emitted = Fixture::at("examples/menu.pl").run("propagate --emit rules").ok();
    assert_eq!(
        probabilities(asym("prob - --format json --query chosen_cf(X)", emitted)),
        [("chosen_cf(fish)".to_owned(), 1.0)]
    );
}

#[test]
fn an_inconsistency_names_what_clashes() {
    for options in ["", "--complete"] {
        let run =
            Fixture::at("examples/menu.pl").run(&format!("propagate {options} -e chosen(cake) -e \\+chosen(steak)"));
        assert_eq!((run.status, run.out.lines().count()), (4, 5), "{run:?}");
        assert!(
            ["<stdin>:5: axiom", "<stdin>:6: axiom", "chosen(soup)", "chosen(steak)"]
                .iter()
                .all(|part| run.out.contains(part)),
            "{run:?}"
        );
    }
}

#[test]
fn malformed_axioms_are_errors_at_their_lines() {
    asym("propagate -", "n(a).\naxiom(p(X)).").refuses(1, &["X is free", ":2:9"]);
    asym("propagate -", "n(a).\naxiom(sum([X], p(X)) < 3).").refuses(1, &["not a number", ":2:7"]);
    asym("propagate - --emit rules", "n(1). axiom(card([X], p(X)) < 3).").refuses(1, &["aggregates"]);
}
