//! `asym eliminate`.

use asym::{Program, RewriteOptions, eliminate};
use itertools::Itertools;
use quickcheck::TestResult;

use crate::random::{FIRST_ORDER, Rules, check};
use crate::support::{Fixture, command, finish};

#[test]
fn fixtures_give_their_limits() {
    for (formula, limit) in Fixture::at("fixtures/eliminate.tsv").text.lines().filter_map(|line| line.split_once('\t'))
    {
        assert_eq!(finish(command().args(["eliminate", formula]), "").ok(), format!("{limit}\n"));
    }
}

#[test]
fn nested_formulas_agree_with_rewrite() {
    fn property(rules: Rules<FIRST_ORDER>) -> TestResult {
        let program = Program::parse(&rules.to_string()).unwrap();
        let Ok(nested) = program.lfp("p") else { return TestResult::discard() };
        let limit =
            Program::parse(&program.rewrite(&RewriteOptions::default().predicate("p")).unwrap().to_string()).unwrap();
        // Both are closed over their own head variables, whatever those are called.
        let closed = |program: &Program, formula: String| {
            let system = program.slfp("p").unwrap();
            let variables = system.rsplit_once(", [[").unwrap().1.split(']').next().unwrap().to_owned();
            let arguments = ["m", "n"][..variables.split_terminator(',').count()].iter().join(",");
            format!("lfp(whole, [{variables}], {formula}, [{arguments}])")
        };
        let a = closed(&program, eliminate(&nested).unwrap());
        let b = closed(&limit, limit.lfp("p").unwrap());
        TestResult::from_bool(eliminate(&format!("({a} and not({b})) or ({b} and not({a}))")).unwrap() == "false")
    }
    check(20, 400, property as fn(_) -> _);
}

#[test]
fn outer_parameters_and_arguments() {
    // From y one reaches every x that may be entered.
    let reach = "lfp(r, [x], same-[x,y] or (u-[x] and exists([z], r-[z] and e-[z,x])), [w])";
    assert_eq!(eliminate(reach).unwrap(), "u-[w] or same-[w,y]");
    assert_eq!(eliminate(&format!("forall([y], not({reach}) or v-[w])")).unwrap(), "v-[w]");
}

/// "Some path visits u again and again" nests a least fixed point in a greatest one. Read as one
/// program with a negative cycle, it would be undefined.
#[test]
fn alternating_fixed_points() {
    let step = |target: &str| format!("exists([z], e-[x,z] and {target})");
    let inner = format!("lfp(q, [x], v-[x] and ((u-[x] and {}) or {}), [y])", step("not(p-[z])"), step("q-[z]"));
    assert_eq!(eliminate(&format!("not(lfp(p, [y], not({inner}), [w]))")).unwrap(), "v-[w]");
    assert_eq!(eliminate("lfp(p, [x], not(lfp(q, [y], not(p-[y]) or q-[y], [x])), [w])").unwrap(), "false");
}

#[test]
fn slips_are_refused_or_warned_of() {
    let run = |formula| finish(command().args(["eliminate", formula]), "");
    run("lfp(p, not(p-[x]))").refuses(1, &["p occurs negatively"]);
    run("lfp(p, u-[x] or e-[x,y] or p-[x])").refuses(1, &["arity 2"]);
    run("exists([z], e(x,z))").refuses(1, &["only variables can be quantified"]);
    assert!(run("a-[] or b-[] and c-[]").err.contains("left to right"));
    assert_eq!(run("a-[] and b-[] or c-[]").err + &run("a-[] or (b-[] and c-[])").err, "");
}
