//! The worked examples of Quach's thesis, in its notation. docs/language.md says where its
//! printed results are wrong; these are the right ones.

use asym::{Program, RewriteOptions, eliminate};

const CLOSURE: &str = "[t-[x,y]-[e-[x,y]], t-[x,z]-[t-[x,y], e-[y,z]]]";
const NEGATION: &str = "[p-[x]-[not(r-[x,y]), q-[x]], p-[x]-[r-[x,y], not(q-[x])], r-[x,y]-[q-[x]]]";

fn limit(program: &str, pred: &str) -> String {
    Program::parse(program).unwrap().rewrite(&RewriteOptions::default().predicate(pred)).unwrap().to_thesis().unwrap()
}

#[test]
fn programs() {
    let diagonal = |r: &str| format!("[p-[x,x]-[r-[x], s-[y]], p-[y,y]-[p-[y,x], s-[y]], r-[x]-[{r}]]");
    let smokers = "[smokes-[x]-[stress-[x]], smokes-[x]-[friend-[x,y], influences-[y,x], smokes-[y]],
        influences-[x,y]-[person-[x], person-[y]], stress-[x]-[person-[x]], asthma-[x]-[smokes-[x]]]";
    for (example, program, pred, expected) in [
        (4, "[p-[x]-[e-[x,y]], l-[x]-[not(p-[x])]]", "l", "[l-[x]-[false]]."),
        (11, "[r-[x,y,x]-[p-[x], s-[x]]]", "r", "[r-[x,y,x]-[p-[x], s-[x]]]."),
        (16, NEGATION, "p", "[p-[x]-[false]]."),
        (21, &diagonal("m-[x]"), "p", "[p-[x,x]-[m-[x]]]."),
        (26, &diagonal("m-[x], r-[x]"), "p", "[p-[x,y]-[false]]."),
        (43, CLOSURE, "t", "[t-[x,y]-[]]."),
        (44, "[p-[x]-[r-[x], q-[x]], p-[x]-[r-[x], not(q-[x])]]", "p", "[p-[x]-[r-[x]]]."),
        (45, smokers, "smokes", "[smokes-[x]-[person-[x]]]."),
        (46, "[p-[const(min)]-[], p-[x]-[q-[x], s-[x,y]]]", "p", "[p-[x]-[q-[x]], p-[const(min)]-[]]."),
    ] {
        assert_eq!(limit(program, pred), expected, "example {example}");
    }
}

#[test]
fn body_only_variables_are_bound_outside_negations() {
    assert_eq!(limit("[p-[x]-[not(e-[x,y])]]", "p"), "[p-[x]-[]].");
    assert_eq!(limit("p(X) :- \\+ e(X,Y).", "p"), "[p-[x]-[false]].");
}

/// Examples 12, 15 and 16.
#[test]
fn systems() {
    let slfp = |program, pred| Program::parse(program).unwrap().slfp(pred).unwrap();
    assert_eq!(slfp(CLOSURE, "t"), "slfp([t], [e-[x,y] or exists([y1], t-[x,y1] and e-[y1,y])], [[x,y]])");
    let p = "exists([y], not(r-[x,y]) and q-[x]) or exists([y], r-[x,y] and not(q-[x]))";
    assert_eq!(slfp(NEGATION, "p"), format!("slfp([p,r], [{p}, q-[x]], [[x],[x,y]])"));
}

/// Example 20.
#[test]
fn strata() {
    let strata = crate::support::asym("explain - --show strata", NEGATION).ok();
    assert!(strata.contains("stratum 0: r/2") && strata.contains("stratum 1: p/1"));
}

#[test]
fn formulas() {
    for (example, formula, expected) in [
        (7, "forall([x], exists([y], (p-[x,y,z] and q-[x]) or p-[x,x,z]))", "false"),
        (9, "forall([x], p-[x])", "false"),
        (9, "exists([x], p-[x])", "true"),
        (17, "forall([], e-[x,y])", "e-[x,y]"),
        (18, "exists([at], true and e-[x,y])", "e-[x,y]"),
        (18, "exists([at], false and e-[x,y])", "false"),
        (19, "(e-[x,y] and e-[x,y]) or t-[x,y]", "e-[x,y] or t-[x,y]"),
        (26, "lfp(r, m-[x] and lfp(r, m-[x] and r-[x]))", "false"),
        (27, "lfp(t, e-[x,y] or exists([at], t-[x,at] and e-[at,y]))", "true"),
        (29, "(p-[x] or s-[x]) and (not(p-[x]) or m-[x])", "(p-[x] and m-[x]) or (s-[x] and not(p-[x]))"),
        (32, "e-[x,y] or exists([at], e-[x,at] and e-[at,y])", "true"),
        (36, "exists([at], forall([bt], e-[x,bt]) and e-[at,y])", "false"),
        (37, "e-[x,y] or (forall([bt], e-[x,bt]) and exists([at], e-[x,at] and e-[at,y]))", "e-[x,y]"),
        (41, "e-[x,y] or exists([at], e-[x,at] and not(e-[at,y]))", "true"),
        (42, "e-[x,y] or forall([bt], e-[x,bt] or not(e-[bt,y]))", "e-[x,y]"),
    ] {
        let disjuncts = |formula: &str| itertools::sorted(formula.split(" or ").map(String::from)).collect::<Vec<_>>();
        assert_eq!(disjuncts(&eliminate(formula).unwrap()), disjuncts(expected), "example {example}");
    }
}
