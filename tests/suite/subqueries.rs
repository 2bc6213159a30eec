//! Probabilities that a program asks for itself, and what is said about them.

use asym::{ProbabilityOptions, Program};
use serde_json::{Value, json};

use crate::support::{asym, only};

const SIZED: &str = ":- population(p). p(a). 1/size(p)::c. P::q :- subquery(c,P). query(q).";

#[test]
fn a_subquery_is_asked_at_the_size_of_the_command() {
    assert_eq!(only("--size 3", SIZED), 0.25);
    assert_eq!(only("--size 1999", SIZED), 0.0005);
    assert_eq!(asym("prob - --size 20 --exact", SIZED).ok(), "q:\t1/21\n");
    // Nobody else is there but `b`, whom only a query names.
    let anybody = "0.5::u(_). any :- u(_). P::q(_) :- subquery(any,P). query(q(b)).";
    assert_eq!(only("--size 2", anybody), 0.875);
    for words in ["prob", "rewrite", "converge", "explain"] {
        asym(&format!("{words} -"), SIZED).refuses(1, &["depends on the size"]);
    }
    let answers = Program::parse(SIZED).unwrap().probabilities(&ProbabilityOptions::default().size(9));
    assert_eq!(answers.unwrap()[0].value(), 0.1);
}

#[test]
fn a_size_that_the_subquery_does_not_need_is_no_obstacle() {
    let text = ":- population(p). 3/size(p)::e(X,Y) :- p(X), p(Y). 0.4::c. P::q :- subquery(c,P). query(q).";
    assert_eq!(only("", text), 0.4);
    assert_eq!(only("", "0.4::c. P::q :- subquery(c,P,[],\"prob\",\"sdd\"). query(q)."), 0.4);
}

fn matters(text: &str) -> Value {
    let json = asym("explain - --show parameters --format json", text).json();
    json["parameters"].as_array().unwrap().iter().map(|each| each["matters"].clone()).collect()
}

#[test]
fn no_parameter_is_wrongly_said_to_have_no_effect() {
    assert_eq!(matters("0.7::a. 0.2::b. q :- subquery(a,P), P > 0.5. query(q)."), json!([true, false]));
    assert_eq!(matters("0.7::a([x]). P::q :- subquery(a([x]),P). query(q)."), json!([true, true]));
    assert_eq!(matters("0.7::a. q :- subquery(a,P), P >= 0. query(q)."), json!([null]));
    assert_eq!(matters("0.0::a; 0.5::b. 1-1::c. q :- a ; c. query(q)."), json!([null, false, null]));
    assert_eq!(matters("w(x,0). P::a(X) :- w(X,P). query(a(x))."), json!([true]));
}
