//! Bad input gets its place, its cause and a next step.

use crate::support::asym;

#[test]
fn each_slip_is_named() {
    for (text, words) in [
        ("p(X) :- q(X), !.", &["cut", ":1:15"][..]),
        ("p(L) :- findall(X, q(X), L).", &["anonymous individuals", ":1:20"]),
        ("p(X) :- assertz(q(X)).", &["assertz/1"]),
        ("p(X) :- atom(X).", &["atom/1"]),
        ("p(X) :- (q(X) *-> r(X) ; s(X)).", &["soft cut"]),
        ("p(s(X)) :- q(X).", &["s(_) would hold an anonymous individual"]),
        ("p(X) :- X.", &["variable X"]),
        ("X = Y :- e(X,Y).", &["=/2"]),
        ("1.5::a.", &["1.5 is not between 0 and 1"]),
        ("0.6::a; 0.5::b.", &["sum to 1.1"]),
        ("t(high)::a.", &["cannot start from this"]),
        ("t(_)::a; t(_)::b; p::c.", &["must be a number"]),
        ("0.5::a; 0.5::b; p::c.", &["leave nothing"]),
        ("0.5::a :- u(X) ; v(a).", &["X occurs in only some branches"]),
        ("p(‘a’).", &["curly quote"]),
        ("0,3::a.", &["decimal comma"]),
        ("a:0,3.", &["decimal comma"]),
        ("p(a)\nq(b).", &["missing full stop", ":1:4"]),
        ("p :- q\nr :- s.", &["missing full stop"]),
        ("p(a)", &["missing full stop"]),
        ("p(a).\n:- p(X), q(X).", &["constraint", "clingo"]),
        ("{ p(X) } :- q(X).", &["choice rules"]),
        ("1 { a ; b } 1.", &["choice rules"]),
        ("a ; b :- c.", &["disjunctive heads"]),
        ("p(1..3).", &["between"]),
        ("Smokes(X) :- stress(X).", &["capital letter", "`smokes`"]),
        ("p :- q (a).", &["remove the space"]),
        ("p('a).", &["never closed"]),
        ("p. /* and", &["never closed"]),
        ("p(a.", &["expected `)`"]),
        (":- consult(other).", &["no file other"]),
        (":- if(true).\np.\n:- endif.", &["endif"]),
        (":- population(p). p(X) :- q(X).", &["population p/1"]),
        ("evidence(p(X), true).", &["variables"]),
        ("[p-[x]-q]", &["thesis notation"]),
    ] {
        asym("rewrite -", text).refuses(1, words);
    }
}

#[test]
fn several_errors_come_in_one_run() {
    let run = asym("rewrite -", "p(a.\nq(b).\n2::r.\ns :- throw(t).\nu(’).\n");
    run.refuses(1, &[":1:4", ":3:1", ":4:6", ":5:3"]);
}

#[test]
fn options_and_files_are_checked() {
    asym("rewrite no-such-file.pl", "").refuses(1, &["cannot read no-such-file.pl"]);
    asym("rewrite - --random e/3", "p(X) :- e(X,X).").refuses(1, &["does not mention e/3"]);
    asym("rewrite - --random e", "p(X) :- e(X,X).").refuses(1, &["name/arity"]);
    asym("rewrite - --random e/2=7", "p(X) :- e(X,X).").refuses(1, &["not between 0 and 1"]);
    asym("rewrite -", [0u8, 0, 0, 0, 1, 2, 0xff]).refuses(1, &["not a text file"]);
    for usage in ["", "rewrite", "rewrite - --form tall", "prob - --timeout 0", "propagate - --format asp"] {
        assert_eq!(asym(usage, "").status, 2, "{usage}");
    }
}

#[test]
fn a_built_in_name_may_be_defined_or_declared() {
    asym("rewrite -", "member(ann,club). p(X) :- member(X,club).").ok();
    asym("rewrite - --random member/2", "p(X) :- member(X,_).").ok();
}
