//! `asym mpe`, beside all else that a program can have.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::support::{asym, strings};

fn world(options: &str, text: &str) -> Value {
    asym(&format!("mpe - --format json {options}"), text).json()
}

/// The trees, without their remarks.
fn trees(options: &str, text: &str) -> Vec<String> {
    let out = asym(&format!("mpe - {options}"), text).ok();
    let lines = out.lines().skip_while(|line| !line.starts_with("% Why")).skip(1);
    lines.map(|line| line.split("  line ").next().unwrap().trim_end().to_owned()).collect()
}

#[test]
fn a_derivation_follows_the_clauses_as_they_were_written() {
    let text = "link(a,b). link(c,b). 0.3::hit(a). 0.4::cut(_).
        near(X,Y) :- link(X,Y) ; link(Y,X).
        wet(X) :- hit(X).
        wet(Y) :- near(X,Y), wet(X), X \\= Y, \\+ cut(Y).";
    let expected = [
        "wet(c)",
        "├─ near(b,c)",
        "│  └─ link(c,b)",
        "├─ wet(b)",
        "│  ├─ near(a,b)",
        "│  │  └─ link(a,b)",
        "│  ├─ wet(a)",
        "│  │  └─ hit(a)",
        "│  └─ \\+ cut(b)",
        "└─ \\+ cut(c)",
    ];
    assert_eq!(trees("-e wet(c)", text), expected);
}

#[test]
fn a_count_shows_whom_it_counts_and_never_rests_on_itself() {
    let text = "0.9::seed(a). 0.8::seed(b). friend(X,Y) :- n(X), n(Y), X \\= Y. n(a). n(b). n(c).
        joins(X) :- n(X), card([Y], (friend(X,Y), joins(Y))) >= 2.
        joins(X) :- seed(X).";
    let steps = world("-e joins(c)", text)["derivations"].clone();
    let body = |atom: &str| strings(&steps.as_array().unwrap().iter().find(|own| own["atom"] == atom).unwrap()["body"]);
    let count = "card([Y],(friend(c,Y),joins(Y)))>=2";
    assert_eq!(body("joins(c)"), ["n(c)", count]);
    assert_eq!(body(count).into_iter().sorted().collect_vec(), ["friend(c,a)", "friend(c,b)", "joins(a)", "joins(b)"]);
    assert_eq!([body("joins(a)"), body("joins(b)")], [["seed(a)"], ["seed(b)"]]);
}

#[test]
fn a_long_derivation_comes_in_small_trees_with_each_step_once() {
    let text = "on(0). 0.4::on(T) :- between(1,3000,T), S is T - 1, on(S).";
    let lines = trees("-e on(3000) -e on(2999)", text);
    assert!(lines.iter().all(|line| line.chars().count() < 60));
    assert_eq!(lines.iter().filter(|line| !line.contains("  see ")).count(), 3001);
    let logarithm = world("-e on(3000)", text)["log_probability"].as_f64().unwrap();
    assert!((logarithm - 3000.0 * 0.4f64.ln()).abs() < 1e-8);
}

#[test]
fn a_choice_whose_body_fails_counts_but_makes_nothing_true() {
    let found = world("-e b", "0.3::a. 0.6::b :- a. 0.7::b :- \\+ a. 0.9::c :- a. b :- c. 0.8::unseen.");
    assert!((found["probability"].as_f64().unwrap() - 0.7 * 0.6 * 0.7 * 0.9).abs() < 1e-12);
    assert_eq!(found["true"], json!(["b"]));
}

#[test]
fn map_query_sums_out_the_other_choices() {
    let text =
        ":- pita. 0.5::red; 0.45::green; 0.05::blue :- picked. MARK 0.55::picked. fine :- \\+ blue. evidence(fine).";
    assert_eq!(world("", &text.replace("MARK", ""))["probability"], 0.275);
    let marginal = world("", &text.replace("MARK", "map_query"));
    assert_eq!((&marginal["probability"], &marginal["true"]), (&json!(0.5225), &json!(["picked"])));
}

#[test]
fn map_query_follows_a_long_chain_without_trying_every_sequence() {
    let text = ":- pita. map_query 0.2::switch(T) :- between(1,60,T).
        on(T) :- between(1,60,T), S is T - 1, (on(S), \\+ switch(T) ; \\+ on(S), switch(T)).
        0.9::seen(T) :- on(T). 0.1::seen(T) :- between(1,60,T), \\+ on(T).
        evidence(seen(T), true) :- between(21,60,T). evidence(seen(T), false) :- between(1,20,T).";
    let found = world("", text);
    assert_eq!(found["true"], json!(["switch(21)"]));
    assert!((found["probability"].as_f64().unwrap() / (0.2 * 0.8f64.powi(59) * 0.9f64.powi(60)) - 1.0).abs() < 1e-9);
}

#[test]
fn anonymous_individuals_need_a_size() {
    let text = ":- population(p). :- population(q). 0.1::ill(X) :- p(X). 0.2::shut(X) :- q(X). bad :- ill(_), shut(_).";
    let found = world("-e bad --size 2", text);
    assert_eq!((&found["probability"], &found["true"]), (&json!(0.0144), &json!(["ill(A)", "shut(C)"])));
    asym("mpe - -e bad", text).refuses(1, &["--size"]);
    let links =
        ":- population(p). 0.3::tie(X,Y) :- p(X), p(Y), X @< Y. near(X,Y) :- tie(X,Y) ; tie(Y,X). any :- near(_,_).";
    assert_eq!(world("-e any --size 3", links)["probability"], 0.147);
}

#[test]
fn a_tie_is_shown_the_way_round_that_its_clause_has_it() {
    let text =
        ":- population(p). p(zoe). p(ann). 0.3::tie(X,Y) :- p(X), p(Y), X @< Y. near(X,Y) :- tie(X,Y) ; tie(Y,X).";
    assert_eq!(world("-e near(zoe,ann)", text)["true"], json!(["tie(ann,zoe)"]));
    assert_eq!(world("-e near(ann,zoe)", &text.replace("@<", "@>"))["true"], json!(["tie(zoe,ann)"]));
}

#[test]
fn a_path_through_a_large_grid_is_found() {
    let text = "n(X) :- between(1,10,X). step(X,Y) :- n(X), n(Y), abs(X - Y) =:= 1. wet(1,1).
        0.2::wet(X,Y) :- step(W,X), wet(W,Y).  0.2::wet(X,Y) :- step(W,Y), wet(X,W).";
    let found = world(r"-e wet(10,10) -e \+wet(5,5)", text);
    // Of 360 links, two lead to the corner that is wet anyway. A shortest path has 18.
    let expected = 18.0 * 0.2f64.ln() + (358.0 - 18.0) * 0.8f64.ln();
    assert!((found["log_probability"].as_f64().unwrap() - expected).abs() < 1e-9, "{found}");
}

#[test]
fn an_example_of_cplint_gives_the_evidence() {
    let text = "a:0.3. b:0.1. c :- a. c :- b.\n/** <examples>\n?- mpe(c,P,E).\n*/";
    assert_eq!(world("", text)["true"], json!(["a"]));
    assert_eq!(world("-e b", text)["true"], json!(["b"]));
}

#[test]
fn negation_through_recursion_is_fine_where_every_world_is_total() {
    let game = "0.3::move(a,b); 0.6::move(b,a). wins(X) :- move(X,Y), \\+ wins(Y).";
    assert_eq!(world("-e wins(a)", game)["true"], json!(["move(a,b)"]));
    asym("mpe - -e wins(a)", game.replace(';', ".")).refuses(1, &["undefined"]);
}

#[test]
fn what_has_no_likeliest_world_is_refused() {
    asym(r"mpe - -e a -e \+b", "0.5::a. b :- a.").refuses(1, &["contradictory"]);
    asym("mpe - -e a", "a :- b.").refuses(1, &["b/0", "--random"]);
    asym("mpe - -e a", "p::a.").refuses(1, &["--set p="]);
    asym("mpe - -e a", "?::a.").refuses(1, &["asym decide"]);
    assert!(asym("mpe -", "0.5::a.").err.contains("no evidence"));
}
