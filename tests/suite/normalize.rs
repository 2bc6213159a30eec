//! `asym normalize`.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use quickcheck::TestResult;

use crate::oracle::{Program, World};
use crate::prob::{RANDOM_FACTS, atom, query_on_p};
use crate::random::{CHOICES, FIRST_ORDER, POPULATIONS, Rules, UNSTRATIFIED, check};
use crate::support::{Fixture, asym, probabilities};

fn normalized(text: &str) -> String {
    asym("normalize -", text).ok()
}

/// The atoms of the normalised program that hold.
fn model(text: &str, query: &str) -> Vec<String> {
    probabilities(asym(&format!("prob - --size 0 --format json --query {query}"), normalized(text)))
        .into_iter()
        .map(|(atom, _)| atom)
        .collect()
}

/// Example 1.1 of the predicate introduction paper.
#[test]
fn causes_that_only_support_each_other_fail() {
    let fixture = Fixture::at("fixtures/normalize/causal_laws.pl");
    assert_eq!(model(&fixture.text, "holds(X)").join(" "), fixture.notes("expect")[0]);
    assert!(normalized(&fixture.text).starts_with("% For a finite domain"));
}

/// The paper's rule of inertia: a fluent persists unless something causes its opposite. The
/// recursion reaches that negated formula only positively, so a plain predicate may name it.
#[test]
fn inertia() {
    let text = "next(t0,t1). next(t1,t2). holds(lit,t0). holds(on,t0). does(cut,t1). ends(cut,lit,on).
        holds(F,U) :- next(T,U), holds(F,T), \\+ exists([A,P], (does(A,T), ends(A,F,P), holds(P,T))).";
    assert_eq!(model(text, "holds(X,t2)"), ["holds(on,t2)"]);
    assert!(!normalized(text).contains("_first"));
}

#[test]
fn the_well_founded_model_is_preserved() {
    fn property(rules: Rules<{ FIRST_ORDER | UNSTRATIFIED | POPULATIONS }>) -> TestResult {
        let text = format!("known(a). known(b). {rules}");
        let input = Program::parse(&text);
        let normal = normalized(&text);
        let output = input.beside(&normal);
        let hasher = BuildHasherDefault::<DefaultHasher>::default();
        let agree = |world: u64| {
            let chance = |name: &str, args: &[usize]| (hasher.hash_one((world, name, args)) & 1) as usize;
            let before = World::new(&input, 0, &chance);
            let after = World::new(&output, 0, &chance);
            input.defined.iter().all(|pred| {
                before.certain[pred] == after.certain[pred] && before.possible[pred] == after.possible[pred]
            })
        };
        if output.clauses.iter().all(|clause| clause.body.is_plain()) && (0..6).all(agree) {
            TestResult::passed()
        } else {
            TestResult::error(normal)
        }
    }
    check(50, 400, property as fn(_) -> _);
}

#[test]
fn probabilistic_clauses_keep_their_distribution() {
    fn property(rules: Rules<{ CHOICES | FIRST_ORDER }>) -> bool {
        let text = format!(
            "known(a). known(b). {}{rules} query({}).",
            RANDOM_FACTS,
            atom(query_on_p(&Program::parse(&rules.to_string())).map_or(&[], |query| query.1))
        );
        let answers = |text: &str| {
            itertools::sorted(asym("prob - --size 0 --exact", text).out.lines().map(String::from)).collect::<Vec<_>>()
        };
        answers(&text) == answers(&normalized(&text))
    }
    check(51, 100, property as fn(_) -> _);
    // The quantified variable must not become one of the choice.
    let text = "e(a). e(b). 0.5::p :- exists([X], e(X)), (e(a) ; e(b)). 0.5::q. 0.5::\\+q :- p. query(p). query(q).";
    assert_eq!(asym("prob -", normalized(text)).ok(), "p:\t0.5\nq:\t0.375\n");
}

#[test]
fn output_is_linear_in_the_rules() {
    let lines = |rules: usize| {
        let rule = |n| format!("p{n}(X) :- e(X,_), forall(e(X,Y), (p{n}(Y) ; u(Y))), forall([Z], (u(Z) ; p{n}(Z))).");
        normalized(&("e(a,b). e(b,c). u(c).".to_owned() + &(0..rules).map(rule).collect::<String>())).lines().count()
    };
    assert_eq!(lines(30) - lines(20), lines(20) - lines(10));
}

#[test]
fn clingo_gets_only_what_it_reads_alike() {
    let asp = asym("normalize - --format asp", "n(1). n('Two'). p(X) :- \\+ q(X), X \\= 1.").ok();
    assert!(asp.contains("p(X) :- domain(X), not q(X), X != 1.") && asp.contains("#defined q/1."), "{asp}");
    asym("normalize - --format asp", "0.5::a.").refuses(1, &["no probabilities"]);
    asym("normalize - --format asp", "n(1). p(Y) :- n(X), Y is X / 2.").refuses(1, &["clingo"]);
}
