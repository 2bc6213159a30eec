//! `asym expand`, and theories with types, functions and any aggregates.

use itertools::Itertools;
use quickcheck::Gen;
use varisat::{ExtendFormula, Lit, Solver};

use crate::support::{Fixture, asym, clauses, probabilities, strings};
use crate::theories::{Structure, Theory};

fn count(text: &str) -> String {
    asym("expand - --count", text).out.lines().last().unwrap_or_default().replace("models: ", "")
}

#[test]
fn fixtures_give_their_answers() {
    for fixture in Fixture::all("theories") {
        let run = fixture.run(&format!("{} --format json", fixture.notes("run")[0]));
        if fixture.notes("expect") == ["inconsistent"] {
            assert_eq!(run.status, 4, "{run:?}");
            continue;
        }
        let json = run.json();
        assert!(
            fixture.notes("expect models").iter().all(|&count| json["count"] == count.parse::<u64>().unwrap()),
            "{json}"
        );
        for list in ["true", "false"] {
            let atoms = fixture.notes(&format!("expect {list}")).into_iter().flat_map(|atoms| atoms.split(' '));
            assert!(atoms.into_iter().all(|atom| strings(&json[list]).contains(&atom)), "{json}");
        }
    }
}

#[test]
fn all_three_agree_with_brute_force() {
    let (g, mut inconsistent) = (&mut Gen::from_size_and_seed(100, 90), 0);
    for Theory { text, models } in (0..60).map(|_| Theory::random(g)) {
        assert_eq!(count(&text), models.len().to_string(), "{text}");
        let [partial, complete] =
            ["", "--complete"].map(|options| asym(&format!("propagate - --format json {options}"), &text));
        if models.is_empty() {
            assert_eq!(complete.status, 4, "{text}");
            inconsistent += 1;
            continue;
        }
        let atoms = models.iter().map(Structure::true_atoms).collect_vec();
        let holding = |atom: &str| atoms.iter().filter(|model| model.iter().any(|own| own == atom)).count();
        let [partial, complete] = [partial.json(), complete.json()];
        for (json, (list, times)) in
            [&partial, &complete].into_iter().cartesian_product([("true", models.len()), ("false", 0)])
        {
            assert!(strings(&json[list]).into_iter().all(|atom| holding(atom) == times), "{json}\n{text}");
        }
        assert!(
            strings(&complete["unknown"]).into_iter().all(|atom| holding(atom) % models.len() > 0),
            "{complete}\n{text}"
        );

        let best = asym("expand - --models 0 --format json --minimize sum([X],r(X))-card([X],p(X))", &text).json();
        let cheapest = models.iter().min_set_by_key(|model| model.cost());
        assert_eq!(best["minimum"], cheapest[0].cost(), "{text}");
        let found =
            best["models"].as_array().unwrap().iter().map(|model| strings(model).into_iter().sorted().collect_vec());
        assert_eq!(
            found.sorted().collect_vec(),
            cheapest.into_iter().map(Structure::true_atoms).sorted().collect_vec(),
            "{text}"
        );
    }
    assert!((5..40).contains(&inconsistent), "{inconsistent}");
}

#[test]
fn a_conflict_shows_false_evidence_and_every_clause() {
    assert!(asym("propagate -", "axiom(p). evidence(p, false).").out.contains("evidence p is false"));
    let run = asym("propagate - --complete", "a :- \\+ b.\nb :- \\+ a.");
    assert!(run.status == 4 && run.out.contains("a :- \\+ b") && run.out.contains("b :- \\+ a"), "{run:?}");
    let run = asym("expand -", "p :- q.\np :- r.\naxiom(p). axiom(\\+ q). axiom(\\+ r).");
    assert!(
        run.status == 4 && run.out.contains(":1: definition p :- q") && run.out.contains(":2: definition p :- r"),
        "{run:?}"
    );
}

#[test]
fn the_value_of_an_aggregate_need_not_be_a_constant() {
    assert_eq!(count("d(a). d(b). d(c). axiom(exists([N], (N = card([X], p(X)), N * N > 3)))."), "4");
    assert_eq!(count("d(a). d(b). axiom(forall([N], (N = card([X], p(X)) => N < 2)))."), "3");
    assert_eq!(count("d(a). d(b). big :- N is card([X], p(X)), M is N + 1, M > 2. axiom(big)."), "1");
    assert_eq!(count("d(a). size(2). axiom(exists([N], (size(N), N = card([X], p(X)))))."), "1");
    assert_eq!(count("a(1). b(2). axiom(exists([N], ((a(N) ; b(N)), N = card([X], p(X)))))."), "3");
    for body in ["N = card([X], p(X))", "(d(N) ; d(a)), N = card([X], p(X))"] {
        asym("propagate -", format!("d(a). total(N) :- {body}.")).refuses(1, &["need not be one", "between"]);
    }
}

#[test]
fn an_undeclared_function_draws_a_warning() {
    let run = asym("propagate -", "axiom(col(a) = r).");
    assert!(
        run.err.contains("col(a) is read as a constant") && run.err.contains(":- function(col(type), type)."),
        "{run:?}"
    );
}

#[test]
fn types_are_checked() {
    let values = asym("propagate - --format json", "n(a). m(b). :- predicate(e(n,m)).").json();
    assert_eq!((strings(&values["unknown"]), strings(&values["false"])), (vec!["e(a,b)"], vec![]));
    asym("expand -", ":- predicate(e(n)).").refuses(1, &["type n"]);
    asym("expand -", "n(a). e(b). :- predicate(e(n)).").refuses(1, &["not of the type n"]);
    asym("expand -", "n(a). :- predicate(e(X)).").refuses(1, &["declaration"]);
}

#[test]
fn definitions_keep_their_well_founded_meaning() {
    // With `x`, both atoms are undefined, though there are two stable models.
    assert_eq!(count("a :- x, \\+ b. b :- x, \\+ a."), "1");
    // Two neighbours must be lit first, so a triangle needs two sources.
    let lamps =
        "n(a). n(b). n(c). lit(X) :- source(X). lit(X) :- n(X), card([Y], lit(Y)) >= 2. axiom(forall([X], lit(X))).";
    assert_eq!(count(lamps), "4");
    asym("expand -", "n(1). p(X) :- n(X), sum([Y], p(Y)) > 0.").refuses(1, &["depends on itself"]);
}

#[test]
fn many_models_are_counted_without_listing_them() {
    let text = "n(X) :- between(1,80,X). :- predicate(p(n)). axiom(exists([X], p(X))).";
    assert_eq!(count(text), ((1u128 << 80) - 1).to_string());
}

#[test]
fn the_grounding_has_the_same_models() {
    let dimacs = Fixture::at("fixtures/theories/rooted.pl").run("compile --theory").ok();
    let (mut solver, mut models) = (Solver::new(), 0);
    solver.add_dimacs_cnf(dimacs.as_bytes()).unwrap();
    while solver.solve().unwrap() {
        solver.add_clause(&solver.model().unwrap().into_iter().map(|literal: Lit| !literal).collect_vec());
        models += 1;
    }
    assert_eq!(models << (9 - dimacs.matches("c input").count()), 256);
}

#[test]
fn any_formula_is_a_query() {
    let (menu, query) = (Fixture::at("examples/menu.pl"), "--query (main(X),(chosen(X);chosen(cake)))");
    let answers = &menu.run(&format!("propagate --format json {query}")).json()["queries"][0];
    assert_eq!((strings(&answers["certain"]).len(), strings(&answers["possible"]).len()), (1, 2), "{answers}");
    let rules = menu.run(&format!("propagate --emit rules {query}")).ok();
    let name = clauses(&rules).into_iter().find_map(|clause| clause.split_once("_certain(")).unwrap().0;
    let instances =
        |ending: &str| probabilities(asym(&format!("prob - --format json --query {name}_{ending}(X)"), &rules)).len();
    assert_eq!((instances("certain"), instances("possible")), (1, 2), "{rules}");
    let rounds = menu.run("propagate --steps 0 --query chosen(X)").ok();
    assert!(
        rounds.ends_with("chosen_certain-[x] <- chosen_ct0-[x]\nchosen_possible-[x] <- not(chosen_cf0-[x])\n"),
        "{rounds}"
    );
}
