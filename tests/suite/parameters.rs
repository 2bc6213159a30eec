//! What parameters are called, the values that they are given, and programs that leave them open.

use itertools::Itertools;

use crate::support::{asym, clauses, compare, folder, inside, only};

const SMOKERS: &str = ":- population(person).
s::stress(X) :- person(X).
t(_)::sociable(X) :- person(X).
f::friend(X,Y) :- person(X), person(Y).
smokes(X) :- stress(X).
smokes(X) :- sociable(X), friend(X,Y), smokes(Y).
query(smokes(X)).
";

fn names(options: &str, text: &str) -> String {
    let json =
        asym(format!("prob - --gradient --format json {options}").trim_end(), format!("{text} q. query(q).")).json();
    json["parameters"].as_object().unwrap().keys().join(" ")
}

#[test]
fn a_parameter_is_named_after_its_fact_its_atom_or_its_head() {
    assert_eq!(names("", "beta(0.2). B::ill :- beta(B). s::a. s*0.5::b. 1/3::c. d:0.1."), "beta s c d");
    assert_eq!(
        names("", "0.1::ill.\n0.2::ill :- a.\n0.3::ill(a); 0.4::ill(b). 0.5::a."),
        "ill_1 ill_2 ill_3_1 ill_3_2 a"
    );
    assert_eq!(names("", "w(a,0.1).\nw(b,0.2).\nP::p(X) :- w(X,P)."), "w_1 w_2");
    assert_eq!(names("", "s::a. 0.5::s.\n0.1::'New York'. 0.1::s_1."), "s s_1_1 New_York s_1");
    assert_eq!(names("", "e::a. P::b :- P is 0.25. n(1). n(2). 0.9**N::c(N) :- n(N). 1/N::d(N) :- n(N)."), "e b c");
    assert_eq!(names("--random f/2=0.1", "0.5::f(a,b). 0.5::f(b,a). g :- f(_,_)."), "f");
}

#[test]
fn setting_a_value_is_writing_it() {
    let cases = [
        ("a", "@::a. 0.5::b :- a. query(b)."),
        ("r", "r(@). P::b :- r(R), P is R*R. query(b)."),
        ("r", "r(@). b :- r(R), R > 0.5. R::b :- r(R). query(b)."),
        ("b", "P::b :- P is @. query(b)."),
        ("ok", "ok([]). @::ok([_|T]) :- ok(T). query(ok([a,b]))."),
        ("c", "@::c. P::b :- subquery(c, P). query(b)."),
        ("e", ":- population(n). @/size(n)::e(X,Y) :- n(X), n(Y). b(X) :- n(X), \\+ e(X,_). query(b(X))."),
        ("u", ":- population(n). @::u(X) :- n(X). b :- u(_). query(b)."),
    ];
    for ((name, text), value) in cases.into_iter().cartesian_product(["0", "0.75", "1"]) {
        let set = asym(&format!("prob - --set {name}={value}"), text.replace('@', "0.25")).ok();
        assert_eq!(set, asym("prob -", text.replace('@', value)).ok(), "{name}={value} in {text}");
    }
    assert_eq!(only("--random e/1=p --set p=1/4", "q :- e(a). query(q)."), 0.25);
}

#[test]
fn a_table_in_a_file_has_a_parameter_in_each_row() {
    let program = b":- csv_load('w.csv', w). P::p(X) :- w(X,P). q :- p(a), p(b). query(q).";
    let files = folder(&[("w.csv", b"name,weight\r\na,0.5\r\nb,0.5\r\n"), ("main.pl", program)]);
    assert_eq!(inside(&files, "prob main.pl --set w_3=0.2").ok(), "q:\t0.1\n");
    assert_eq!(inside(&files, "prob main.pl --formula").ok(), "q:\tw_2 * w_3 = 0.25\n");
}

#[test]
fn heads_that_sum_to_one_make_room() {
    let text = "0.2::a; 0.3::b; 0.5::c. query(c).";
    assert_eq!(only("--set a=0.6", text), 0.25);
    assert_eq!(only("--set a=0.6 --set b=0.1", text), 0.3);
    assert_eq!(only("--set a=0.1", &text.replace("0.5", "0.4")), 0.4);
    assert_eq!(only("--set a=0.6", "t(_)::a; 0.1::b; t(_)::c. query(c)."), 0.3);
    assert_eq!(only("", "t(0.1)::a; t(0.3)::c. query(c)."), 0.75);
    asym("prob - --set a=0.6 --set b=0.6", text).refuses(1, &["more than 1"]);
}

#[test]
fn a_slip_in_a_setting_is_wrong_usage() {
    let text = "0.1::contact.\n0.2::ill.\n0.3::ill :- contact. query(ill).";
    for command in
        ["rewrite", "explain", "prob", "distribution", "converge", "compile", "normalize", "propagate", "expand"]
    {
        asym(&format!("{command} - --set contcat=0.5"), text).refuses(2, &["did you mean contact?"]);
    }
    asym("prob - --set ill=0.5", text).refuses(2, &["ill_2, ill_3"]);
    asym("prob - --set contact=30", text).refuses(2, &["cannot be 30"]);
    asym("prob - --set contact=high", text).refuses(2, &["no value"]);
    assert_eq!(compare("p::a.", "0.5::a.", "--set p=0.5").status, 0);
}

#[test]
fn a_question_names_only_the_values_that_it_needs() {
    asym("prob -", SMOKERS).refuses(1, &["needs values for s, sociable\n"]);
    asym("prob -", "50*p::a. query(a).").refuses(1, &["needs a value for p\n"]);
    asym("prob - --size 3 --set s=0.1", SMOKERS).refuses(1, &["needs values for sociable, f\n"]);
    assert_eq!(only("--set s=0.3 --set sociable=0.6", SMOKERS), 0.72);
    assert_eq!(only("--set p=0.5", "p::a(1). r::a(2). query(a(1))."), 0.5);
    assert_eq!(only("", "p::a. 0.5::b :- a. evidence(a). query(b)."), 0.5);
    assert!(asym("distribution - --set s=0.3 --set sociable=0.6", SMOKERS).ok().contains("0.72"));
    for command in [
        "converge -",
        "distribution - --size 3",
        "prob - --size 3 --method sampling",
        "sweep - --size 3 --vary s=0.1:0.2:2",
    ] {
        asym(&format!("{command} --set s=0.3 --set sociable=0.6"), SMOKERS).refuses(1, &["a value for f\n"]);
    }
    // The marginals are a half whatever w is, but the count is not.
    asym("distribution -", "p::w. 0.5::c. 0.5::d. a(1) :- c. a(2) :- w, c ; \\+ w, d. query(a(_)).")
        .refuses(1, &["for p"]);
    asym("prob -", "p::c. P::a :- subquery(c, P). query(a).").refuses(1, &["for p"]);
}

#[test]
fn the_rewrite_keeps_open_probabilities() {
    let limit = asym("rewrite -", SMOKERS).ok();
    assert_eq!(clauses(&limit)[..3], SMOKERS.lines().collect_vec()[1..4]);
    assert_eq!(compare(SMOKERS, &limit, "").status, 0);
    let rewritten = |text: &str| clauses(&asym("rewrite - -p p", text).ok()).join(" ");
    assert_eq!(rewritten("t(_)::a(X); t(_)::b(X). p(X) :- (a(X) ; b(X)), e(X,_)."), "p(_).");
    assert!(rewritten("s::a(X); v::b(X). p(X) :- (a(X) ; b(X)), e(X,_).").contains("s::a(X); v::b(X)."));
    assert!(rewritten("t(_,X)::p(X) :- u(X), \\+ e(X,_).").contains("fail"));
    assert_eq!(rewritten("t(_,X)::p(X) :- u(X), (e(X,X) ; \\+ e(X,X)).").matches("t(_,X)").count(), 1);
}

#[test]
fn a_tunable_probability_that_is_copied_stays_one_parameter() {
    let text = "ok([]). t(_)::ok([_|T]) :- ok(T). query(ok([a,b])).";
    let run = asym("rewrite -", text);
    assert!(run.err.contains("learned apart") && !run.out.contains("t(_)"), "{run:?}");
    assert_eq!(only("--set ok=0.5", &run.out), 0.25);
    asym("rewrite -", text.replace("t(_)", "t(_,T)")).refuses(1, &["each of its keys"]);
}

#[test]
fn a_limit_that_rests_on_a_value_needs_it() {
    let share = ":- population(n). p::u(X) :- n(X). r::v(X) :- n(X). most :- proportion([X], n(X), u(X)) > 0.5.";
    asym("rewrite -", share).refuses(1, &["a value for p\n"]);
    let sparse = ":- population(n). p::u(X) :- n(X). r::v(X) :- n(X). c/size(n)::e(X,Y) :- n(X), n(Y). a(X) :- v(X), e(X,Y), u(Y).";
    asym("rewrite -", sparse).refuses(1, &["values for p, c\n"]);
    assert!(asym("rewrite - --set p=0.5 --set c=2", sparse).ok().contains("r::v(X)"));
    assert_eq!(compare("p::a. b :- a.", "r::a. b :- a.", "").status, 1);
    assert!(!asym("compile -", "p::a. query(a).").ok().contains("weight"));
}

#[test]
fn explain_lists_the_steepest_first() {
    let out = asym("explain - --show parameters --set s=0.3 --set sociable=0.6", SMOKERS).ok();
    let rows = out.lines().skip(1).map(|row| row.split("line").next().unwrap().split_whitespace().join(" "));
    assert_eq!(rows.collect_vec(), ["sociable = 0.6 0.7", "s = 0.3 0.4", "f 0"]);
}

#[test]
fn the_help_has_each_command_once_and_the_rewrite_first() {
    let help = asym("--help", "").ok();
    let commands = help
        .lines()
        .take_while(|line| *line != "Options:")
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .collect_vec();
    assert!(commands[0] == "rewrite" && commands.contains(&"sweep") && commands.iter().all_unique(), "{help}");
    assert_eq!(help.split("Other:\n").nth(1).unwrap().split("\n\n").next().unwrap().lines().count(), 2);
}
