//! `asym explain`.

use crate::support::{Fixture, asym, strings};

#[test]
fn the_closure_needs_two_of_its_256_stages() {
    let closure = &Fixture::at("examples/closure.pl").run("explain --format json").json()["components"][0];
    assert_eq!((closure["alpha"].as_str(), closure["stages_used"].as_u64()), (Some("256"), Some(2)));
    assert_eq!(strings(&closure["stages"][0]["values"]), ["t-[x,y] <- e-[x,y]"]);
    assert_eq!(strings(&closure["stages"][1]["values"]), ["t-[x,y] <- true"]);
}

#[test]
fn each_kind_of_individual_takes_a_stage() {
    let text = Fixture::at("fixtures/rewrite/late_fixed_point.pl").run("explain --show stages").ok();
    assert!(text.contains("5 stages used, of alpha = 16"), "{text}");
}

#[test]
fn a_huge_alpha_is_a_power_of_two() {
    // Two symbols of arity 6 over six variables: 2 * 6^6.
    assert!(asym("explain -", "p(A,B,C,D,E,F) :- e(A,B), p(B,C,D,E,F,A).").ok().contains("alpha = 2^93312 "));
}

#[test]
fn steps_name_the_rules_that_were_used() {
    let steps = asym("explain - --show steps", "p(X,Y) :- u(X), e(X,Z), \\+ e(Y,Z).").ok();
    let rules: Vec<_> = steps.lines().filter_map(|line| line.split_once(" = ")).map(|(rule, _)| rule.trim()).collect();
    assert!(rules.contains(&"exists-free-part") && rules.contains(&"extension-axiom"), "{steps}");
    assert!(steps.ends_with("limit: p-[x,y] <- u-[x] and not(same-[x,y])\n"), "{steps}");
}

#[test]
fn mutual_recursion_is_nested() {
    let text = Fixture::at("fixtures/rewrite/mutual_recursion.pl").run("explain --show lfp -p even").ok();
    assert!(text.contains("lfp(even, [x],") && text.contains("lfp(odd, [x],"), "{text}");
}
