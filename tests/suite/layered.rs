//! The default form of `rewrite`: the user's program with the fewest changes.

use asym::{Form, ProbabilityOptions, RewriteOptions};
use itertools::Itertools;
use quickcheck::TestResult;

use crate::models::Model;
use crate::oracle::Program;
use crate::random::check;
use crate::rewrite_properties::is_determinate_and_acyclic;
use crate::support::{Fixture, asym, clauses, compare, probabilities};

fn rewritten(text: &str) -> String {
    asym("rewrite -", text).ok()
}

fn exact(text: &str) -> Option<Vec<(String, String)>> {
    let answers = asym::Program::parse(text).ok()?.probabilities(&ProbabilityOptions::default().exact(true)).ok()?;
    Some(answers.iter().map(|answer| (answer.atom().into(), answer.fraction().unwrap().into())).sorted().collect())
}

#[test]
fn fixtures_come_back_as_a_person_would_write_them() {
    for fixture in Fixture::all("layered") {
        let given = Fixture::at(fixture.path.with_extension("limit.pl")).text;
        assert_eq!(clauses(&fixture.run("rewrite").ok()), clauses(&given));
    }
}

#[test]
fn what_is_determinate_stays_to_the_byte() {
    let text = "/* Weather. */\n0.20::rain.   % observed\n1e-3::hail;  1/3::sleet :-\n\train ,\\+'Dry'.\n\n\
        0.0::snow :- rain.\n0.5::'Dry'. wet :- (rain ; hail).\nn(X) :- between(1,9,X), X mod 2 =:= 0.\nquery(wet).\n";
    assert_eq!(rewritten(text), text);
    assert_eq!(asym("rewrite - --diff", text).ok(), "The program is its own limit.\n");
    assert_eq!(asym("rewrite - --format json", text).json()["changed"], false);
}

/// Each node has 32 rows, whose diagram over independent parents would not fit any store.
#[test]
fn a_table_below_a_change_costs_no_diagram() {
    let row = |node: usize, row: usize| {
        let parents =
            (1..=5).map(|bit| format!("{}n{}", if row >> (bit - 1) & 1 == 1 { "" } else { "\\+ " }, node - bit));
        format!("0.{}::n{node} :- {}.\n", row + 10, parents.format(", "))
    };
    let roots = (0..5).map(|node| format!("0.5::n{node}.\n")).join("");
    let network = roots + &(5..60).cartesian_product(0..32).map(|(node, number)| row(node, number)).join("");
    let output = asym("rewrite - --max-nodes 4096", format!("{network}0.1::e(_,_).\nalarm(X) :- n59, e(X,_).\n")).ok();
    assert_eq!(output, format!("{network}0.1::e(_,_).\nalarm(_) :- n59.\n"));
}

#[test]
fn a_clause_is_replaced_where_it_stood() {
    let text = "0.5::u(_).\n0.5::v(_).\n% First.\np(X) :- u(X), v(_).   % trailing\n% Second.\np(X) :-\n    v(X),\n    u(_).\n";
    assert_eq!(
        rewritten(text),
        "0.5::u(_).\n0.5::v(_).\n% First.\np(X) :- u(X).   % trailing\n% Second.\np(X) :-\n    v(X).\n"
    );
}

#[test]
fn a_probability_stays_in_place() {
    let facts = "0.5::u(_).\n0.5::v(_).\n";
    assert!(rewritten(&format!("{facts}0.3::p(X) :- u(X), \\+ \\+ v(_).")).ends_with("\n0.3::p(X) :- u(X).\n"));
    let two_cases = rewritten(&format!("{facts}0.3::p(X) :- exists([Y], (u(Y), (u(X) ; v(X))))."));
    assert!(two_cases.ends_with("\n0.3::p(X) :- p_body(X).\np_body(X) :- u(X).\np_body(X) :- v(X).\n"), "{two_cases}");
}

#[test]
fn decimals_that_nearly_sum_to_one_stay_decimals() {
    let text = "0.5::u(_). 0.333333333333333::a(X); 0.666666666666666::b(X) :- u(X), \\+ \\+ u(_). c(X) :- a(X), u(_).";
    for options in ["", "--form flat", "--form flat -p c"] {
        let output = asym(&format!("rewrite - {options}"), text).ok();
        assert!(output.contains("0.333333333333333::a") && !output.contains('/'), "{output}");
    }
}

#[test]
fn only_what_the_limit_made_needless_goes() {
    let text = "0.5::u(_).\nsome :- u(_).\n0.4::a; 0.5::b :- some.\nc :- a, \\+ b.\nd :- \\+ some.\n";
    assert_eq!(rewritten(text), "0.5::u(_).\nsome.\n0.4::a; 0.5::b.\nc :- a, \\+ b.\nd :- fail.\n");
}

#[test]
fn a_cycle_is_broken_at_one_clause() {
    let output =
        rewritten("ill(X) :- exposed(X), frail(X).\nexposed(X) :- seed(X).\nexposed(X) :- out(X), met(X,Y), ill(Y).\n");
    assert_eq!(
        clauses(&output),
        ["ill(X) :- exposed(X), frail(X).", "exposed(X) :- seed(X).", "exposed(X) :- out(X)."]
    );
}

#[test]
fn a_closure_over_named_towns_is_polynomial() {
    let model = |towns: usize| {
        (0..towns).map(|town| format!("town(t{town}).\n")).join("")
            + "0.3::road(X,Y) :- town(X), town(Y).\npath(X,Y) :- road(X,Y).\npath(X,Y) :- road(X,Z), path(Z,Y).\nquery(path(t0,t1)).\n"
    };
    let output = rewritten(&model(12));
    assert!(output.lines().count() <= 13 * 13 && is_determinate_and_acyclic(&Program::parse(&output), false));
    assert_eq!(exact(&rewritten(&model(4))), exact(&model(4)));
    compare(&model(12), &output, "").ok();
}

#[test]
fn the_thesis_notation_gets_conjunctions() {
    let text = "p(X) :- (u(X) => v(X)), \\+ (u(X), w(X)).";
    compare(text, &asym("rewrite - --form layered --format thesis", text).ok(), "").ok();
}

#[test]
fn a_diff_is_a_patch_and_keeps_the_notation() {
    let diff = asym("rewrite - --diff", "u(_):0.5.\na:0.2 :- some.\nsome :- u(_).\n").ok();
    let hunk = "@@ -1,3 +1,3 @@\n u(_):0.5.\n-a:0.2 :- some.\n-some :- u(_).\n+a:0.2.\n+some.\n";
    assert_eq!(diff, format!("--- <stdin>\n+++ <stdin>\t(in the limit)\n{hunk}"));
    assert!(asym("rewrite - --diff --format json", "p :- u(_).").json()["diff"].as_str().unwrap().contains("\n+p.\n"));
}

#[test]
fn each_parameter_has_its_line_and_its_effect() {
    let text = "0.1::u(_).\n0.2::a; 0.3::b.\n0.4::c. 0.5::fair. 0.6::x. 0.7::far.\n1.0::sure.\n\
        q :- a, u(_), sure.\nq :- c, (x, fair ; \\+ x, \\+ fair).\nquery(q).";
    let found = asym("explain - --show parameters --format json", text).json();
    let found = found["parameters"]
        .as_array()
        .unwrap()
        .iter()
        .map(|each| format!("{} {} {}", each["line"], each["head"], each["matters"]));
    // Whether x agrees with a fair coin does not depend on how likely x is.
    let expected = [
        "1 \"u(_)\" false",
        "2 \"a\" true",
        "2 \"b\" false",
        "3 \"c\" true",
        "3 \"fair\" true",
        "3 \"x\" false",
        "3 \"far\" false",
        "4 \"sure\" null",
    ];
    assert_eq!(found.collect_vec(), expected);
}

/// No probability has a slope. `q` is 1/2 as long as one of `x` and `y` is fair, and `r` is `p * (1 - p)`, at its peak.
#[test]
fn a_probability_without_a_slope_matters_if_another_value_for_it_alone_does() {
    let text = "0.5::x. 0.5::y. 0.5::h(N) :- between(1,2,N).
        q :- x, y ; \\+ x, \\+ y.  r :- h(1), \\+ h(2).  query(q). query(r).";
    let found = asym("explain - --show parameters --format json", text).json();
    let matters = found["parameters"].as_array().unwrap().iter().map(|each| each["matters"].as_bool());
    assert_eq!(matters.collect_vec(), [false, false, true].map(Some));
}

#[test]
fn output_means_the_same_to_every_reader() {
    let output = |name: &str| Fixture::at(format!("fixtures/output/{name}.pl")).run("rewrite").ok();
    assert_eq!(clauses(&output("operator_constants")), ["shown(X) :- X \\= (public), X \\= (or)."]);
    assert!(output("power").contains("\n0.125::hit.\n0.125::miss.\n"));
    assert!(output("spelling").contains("0.5::ill(müller). 0.5::ill('bob')."));
    assert_eq!(rewritten("n(5).\nhalf(H) :- n(N), H is round(N / 2).\n"), "n(5).\nhalf(3).\n");
    assert_eq!(
        rewritten("p(X) <- q(X), not r(X), dif(X,0'a).\nq(1). r(2).\n"),
        "p(X) :- q(X), \\+ r(X), X \\= 97.\nq(1). r(2).\n"
    );
    assert!(asym("normalize -", "0.5::p(X) :- n(X), 2 * 2 ^ X > 3. n(1).").ok().contains("2 * (2 ^ X) > 3"));
    Fixture::at("fixtures/output/asp_numbers.pl").run("normalize --format asp").refuses(1, &["2.5", "32 bits"]);
    asym("normalize - --format asp", "s(50000). big :- s(S), S * S > 7.").refuses(1, &["32 bits"]);
}

#[test]
fn input_that_problog_reads_otherwise_draws_a_warning() {
    for (text, words) in [
        ("p(X) :- X is 2 * 3 ^ 2.", "priority of `*`"),
        ("p(X) :- X is round(2.5).", "half to the even"),
        ("p(X) :- X is integer(2.7).", "drops the fraction"),
        ("p('bob'). q :- p(bob).", "tells the constant 'bob' from bob"),
    ] {
        assert!(asym("rewrite -", text).err.contains(words), "{text}");
    }
    assert!(!asym("rewrite -", "p(X) :- X is 2 * (3 ^ 2).").err.contains("ProbLog"));
}

#[test]
fn populations_read_back() {
    let many = (0..30).map(|number| format!(":- population(kind{number}).\n")).join("");
    let output = rewritten(&(many + "0.3::ill(X) :- kind29(X).\nquery(ill(X)).\n"));
    assert_eq!(probabilities(asym("prob - --format json", &output)), [("ill(A)".to_owned(), 0.3)]);
    assert_eq!(rewritten(&output), output);
    assert_eq!(rewritten(":- population(d). d(a). % Listed.\n"), "% Populations: d/1.\nd(a). % Listed.\n");
    assert!(asym("rewrite -", "% Populations: all of us.\np(_).").err.contains("declares no population"));
}

/// The answers on the input come from the ground program or the plain diagrams, which know nothing
/// of sealed atoms, instances or stages. The evidence makes them depend on the joint distribution.
#[test]
fn models_keep_their_probabilities() {
    fn property(model: Model) -> TestResult {
        let text = model.to_string();
        let Some(expected) = exact(&text) else { return TestResult::discard() };
        let limit = asym::Program::parse(&text).unwrap().rewrite(&RewriteOptions::default()).unwrap().to_string();
        let again =
            asym::Program::parse(&limit).unwrap().rewrite(&RewriteOptions::default().form(Form::Layered)).unwrap();
        let is_own_limit = again.to_diff() == "The program is its own limit.\n";
        if exact(&limit) == Some(expected) && is_own_limit { TestResult::passed() } else { TestResult::error(limit) }
    }
    check(15, 400, property as fn(_) -> _);
}

#[test]
fn equiv_confirms_every_rewrite() {
    fn property(model: Model) -> TestResult {
        let text = model.to_string();
        let run = compare(&text, &rewritten(&text), "");
        if run.status == 0 { TestResult::passed() } else { TestResult::error(run.out + &run.err) }
    }
    check(16, 100, property as fn(_) -> _);
}
