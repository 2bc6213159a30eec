//! Slopes against differences of exact answers, for every method, and the probability of the evidence.

use std::collections::HashMap;

use asym::{Answers, Method, ProbabilityOptions, Program, ReadOptions, Report};
use itertools::Itertools;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use quickcheck::{Arbitrary, Gen};
use serde_json::Value;

use crate::graphs::{Graphs, Kind};
use crate::models::Model;
use crate::networks::{bayesian, propositional, reachability};
use crate::pairs::model;
use crate::random::shuffle;
use crate::support::asym;

/// The shortest decimal that a double stands for.
pub fn rational(value: f64) -> BigRational {
    let text = value.to_string();
    let (whole, places) = text.split_once('.').unwrap_or((&text, ""));
    format!("{whole}{places}/1{}", "0".repeat(places.len())).parse().unwrap()
}

/// Each parameter with its value.
pub fn values(answers: &Answers) -> Vec<(String, BigRational)> {
    let json: Value = serde_json::from_str(&answers.to_json()).unwrap();
    json["parameters"]
        .as_object()
        .unwrap()
        .iter()
        .map(|(name, value)| (name.clone(), rational(value.as_f64().unwrap())))
        .collect()
}

pub fn with_values(text: &str, values: &[(String, BigRational)]) -> Option<Program> {
    Program::parse_with(text, &values.iter().fold(ReadOptions::default(), |all, (name, value)| all.set(name, value)))
        .ok()
}

/// The answers by their labels: rationals if the options ask for those.
pub fn answers(program: &Program, options: &ProbabilityOptions) -> Option<HashMap<String, BigRational>> {
    let value =
        |own: &asym::Probability| own.fraction().map_or_else(|| rational(own.value()), |text| text.parse().unwrap());
    Some(program.probabilities(options).ok()?.iter().map(|own| (own.label().to_owned(), value(own))).collect())
}

/// What slopes are compared with.
struct Oracle {
    options: ProbabilityOptions,
    step: f64,
    tolerance: f64,
}

impl Oracle {
    fn exact(size: Option<usize>) -> Self {
        Self {
            options: ProbabilityOptions::default().at(size.map(Into::into)).exact(true),
            step: 1e-20,
            tolerance: 1e-8,
        }
    }

    /// Compares the slopes in up to three parameters. Returns how many of them are not 0.
    fn compare(&self, g: &mut Gen, text: &str, methods: &[Option<Method>]) -> Vec<usize> {
        let asked = |method: &Option<Method>| {
            method.iter().copied().fold(self.options.clone().exact(false).gradient(true), ProbabilityOptions::method)
        };
        let found = methods.iter().map(|method| Program::parse(text).ok()?.answers(&asked(method)).ok()).collect_vec();
        let (mut compared, mut parameters) =
            (vec![0; methods.len()], found.iter().flatten().next().map(values).unwrap_or_default());
        shuffle(g, &mut parameters);
        for (name, value) in parameters.into_iter().take(3) {
            let at = |value: BigRational| {
                answers(&with_values(text, &[(name.clone(), value.clone())])?, &self.options).zip(Some(value))
            };
            // At 0 and at 1, there is only one side.
            let [below, above] =
                [-self.step, self.step].map(|step| at(&value + rational(step)).or_else(|| at(value.clone())));
            let Some(((below, from), (above, to))) = below.zip(above).filter(|(a, b)| a.1 != b.1) else { continue };
            for (count, answers) in compared.iter_mut().zip(&found) {
                for answer in answers.iter().flat_map(Answers::iter) {
                    let [low, high] = [&below, &above].map(|all| all.get(answer.label()).cloned().unwrap_or_default());
                    let expected = ((high - low) / (&to - &from)).to_f64().unwrap();
                    let Some(slope) = answer.slope(&name) else {
                        assert!(value.is_integer(), "{} in {name}\n{text}", answer.label());
                        continue;
                    };
                    let room = self.tolerance * (expected.abs() + 1e-2 * answer.value()) + 1e-15;
                    assert!(
                        (slope - expected).abs() <= room,
                        "{} in {name}: {slope}, not {expected}\n{text}",
                        answer.label()
                    );
                    *count += usize::from(slope != 0.0);
                }
            }
        }
        compared
    }

    #[track_caller]
    fn check(
        &self,
        (seed, cases, least): (u64, usize, usize),
        methods: &[Option<Method>],
        text: impl Fn(&mut Gen) -> String,
    ) {
        let (g, mut totals) = (&mut Gen::from_size_and_seed(100, seed), vec![0; methods.len()]);
        for _ in 0..cases {
            let text = text(g);
            totals = totals.iter().zip(self.compare(g, &text, methods)).map(|(total, more)| total + more).collect();
        }
        assert!(totals.iter().all(|&total| total >= least), "{totals:?}");
    }
}

const COMPILED: [Option<Method>; 2] = [Some(Method::Tree), Some(Method::Diagrams)];

#[test]
fn on_listed_data() {
    Oracle::exact(None).check((1, 40, 60), &COMPILED, propositional);
    Oracle::exact(None).check((2, 15, 15), &COMPILED, |g| bayesian(g, 4, 3));
}

#[test]
fn on_graphs_by_every_method() {
    Oracle::exact(None).check(
        (3, 40, 15),
        &[Some(Method::Search), Some(Method::Tree), Some(Method::Diagrams)],
        reachability,
    );
}

#[test]
fn at_a_size_by_counting_and_by_grounding() {
    Oracle::exact(Some(2))
        .check((4, 25, 15), &[Some(Method::Counting), Some(Method::Grounding)], |g| model(g, 2, false).text);
}

#[test]
fn in_the_limit_and_with_tables() {
    Oracle::exact(None).check((5, 40, 10), &[None], |g| model(g, 3, false).text);
    Oracle::exact(None).check((6, 40, 10), &[None], |g| Model::arbitrary(g).to_string());
}

#[test]
fn in_sparse_limits() {
    let oracle = Oracle { options: ProbabilityOptions::default(), step: 1e-5, tolerance: 1e-4 };
    oracle.check((7, 12, 8), &[None], |g| Graphs::random(g, Kind::Sparse).text());
    oracle.check((8, 8, 4), &[None], |g| Graphs::random(g, Kind::Cascades).text());
}

fn gradient(options: &str, text: &str) -> Value {
    asym(format!("prob - --gradient --format json {options}").trim_end(), text).json()["queries"][0]["gradient"].clone()
}

#[track_caller]
fn assert_near(found: &Value, expected: f64) {
    assert!((found.as_f64().unwrap() / expected - 1.0).abs() < 1e-8, "{found} is not {expected}");
}

#[test]
fn the_giant_component_has_the_slope_of_its_equation() {
    // x = s + (1 - s)(1 - exp(-c x)), differentiated on both sides.
    let text = ":- population(n). 0.1::s(X) :- n(X). 2/size(n)::c(X,Y) :- n(X), n(Y). x(X) :- s(X) ; c(X,Y), x(Y). query(x(X)).";
    let x = (0..500).fold(1.0f64, |x, _| 1.0 - 0.9 * (-2.0 * x).exp());
    let (slopes, pull) = (gradient("", text), 1.0 - 2.0 * (1.0 - x));
    assert_near(&slopes["s"], (-2.0 * x).exp() / pull);
    assert_near(&slopes["c"], x * (1.0 - x) / pull);
}

#[test]
fn a_slope_keeps_its_digits_among_billions_and_far_below_a_double() {
    let text = "1e-9::ill(_). any :- ill(_). query(any).";
    assert_near(&gradient("--size 1000000000", text)["ill"], 1e9 * (999_999_999.0 * (-1e-9f64).ln_1p()).exp());
    // The slope of p^n is n p^(n - 1).
    let out = asym(
        "prob - --gradient --size 5000",
        ":- population(n). 0.1::ill(_). all :- \\+ (n(X), \\+ ill(X)). query(all).",
    )
    .ok();
    assert!(out.contains("5e-4996"), "{out}");
}

#[test]
fn the_other_heads_stay_unless_all_sum_to_one() {
    assert_eq!(gradient("", "0.2::a; 0.3::b; 0.4::c. query(b)."), serde_json::json!({ "a": 0.0, "b": 1.0, "c": 0.0 }));
    assert_eq!(
        gradient("", "0.2::a; 0.3::b; 0.5::c. query(b)."),
        serde_json::json!({ "a": -0.375, "b": 1.0, "c": -0.6 })
    );
    assert_eq!(gradient("--set p=0.3", "p::a; 1-p::b. query(b)."), serde_json::json!({ "p": -1.0 }));
}

#[test]
fn slopes_go_through_arithmetic_terms_and_subqueries() {
    assert_near(&gradient("", "rate(2.0). P::a :- rate(R), P is 1 - exp(-R). query(a).")["rate"], (-2.0f64).exp());
    assert_near(&gradient("", "b(0.4). half(P) :- b(B), P is B/2. P::a :- half(P). query(a).")["b"], 0.5);
    assert_near(&gradient("", "0.5::ok([_|T]) :- ok(T). ok([]). query(ok([a,b,c])).")["ok"], 0.75);
    assert_near(&gradient("", "0.3::c. d :- c. P::a :- subquery(d, Q), P is Q*Q. query(a).")["c"], 0.6);
}

#[test]
fn a_jump_has_no_slope_and_an_edge_has_one() {
    let text = "0::ill(_). any :- ill(_). query(any).";
    assert!(gradient("", text)["ill"].is_null());
    assert_near(&gradient("--size 1000", text)["ill"], 1000.0);
    assert!(gradient("", "t(0.5). P::a :- t(T), P is min(T, 0.5). query(a).")["t"].is_null());
}

#[test]
fn a_slope_needs_what_the_answer_does_not() {
    let text = "s::c. 0.5::a :- c.\n0.5::a :- \\+ c. query(a).";
    assert_eq!(asym("prob -", text).ok(), "a:\t0.5\n");
    asym("prob - --gradient", text).refuses(1, &["a value for s"]);
}

#[test]
fn the_evidence_has_the_probability_of_its_conjunction() {
    let (g, mut compared) = (&mut Gen::from_size_and_seed(100, 9), HashMap::<_, usize>::new());
    for case in 0..60 {
        let (text, size) = match case % 3 {
            0 => (propositional(g), None),
            1 => (reachability(g), None),
            _ => (
                model(g, 2, false).text + "evidence(u(a)). evidence(v(b), false). evidence(u(c)). evidence(u(d)).\n",
                Some(1.into()),
            ),
        };
        let sentences = text
            .split_inclusive(").")
            .map(|own| own.rsplit_once("evidence(").map_or((own, None), |(rest, seen)| (rest, Some(seen))));
        let (rest, seen): (String, Vec<_>) = sentences.unzip();
        let goal = |seen: &str| match &seen[..seen.len() - 2] {
            own if own.ends_with("false") => format!("\\+ {}", own.rsplit_once(',').unwrap().0),
            own => own.strip_suffix("true").map_or(own, |own| own.rsplit_once(',').unwrap().0).to_owned(),
        };
        let body = seen.into_iter().flatten().map(goal).pad_using(1, |_| "true".into()).join(", ");
        let options = ProbabilityOptions::default().at(size);
        let together = Program::parse_with(
            &format!("{rest}\nseen :- {body}."),
            &ReadOptions::default().query("seen").replace_queries(true),
        );
        let Ok(expected) = together.unwrap().probabilities(&options).map(|all| all[0].value()) else { continue };
        for (method, exact) in [Method::Counting, Method::Tree, Method::Search, Method::Diagrams]
            .into_iter()
            .cartesian_product([false, true])
        {
            let Ok(answers) = Program::parse(&text).unwrap().answers(&options.clone().method(method).exact(exact))
            else {
                continue;
            };
            let found = answers.evidence_probability().unwrap_or(1.0);
            assert!((found / expected - 1.0).abs() < 1e-10, "{method:?}: {found}, not {expected}\n{text}");
            assert!((answers.log_evidence().unwrap_or(0.0) - expected.ln()).abs() < 1e-10, "{text}");
            *compared.entry(answers.method().name()).or_default() += usize::from(found < 1.0);
        }
    }
    assert!(["counting", "tree", "search", "diagrams"].iter().all(|name| compared[name] >= 7), "{compared:?}");
}

#[test]
fn evidence_on_a_crowd_can_be_far_below_a_double() {
    let people = (0..2000).map(|n| format!("person(p{n}). evidence(ill(p{n})).\n")).join("");
    let text = format!("{people}0.5::bad. 0.1::ill(X) :- person(X), bad. query(bad).");
    for method in ["counting", "tree"] {
        let json = asym(&format!("prob - --format json --method {method}"), &text).json();
        assert_eq!(json["evidence_decimal"], "5e-2001");
        assert_near(&json["log_evidence"], 0.5f64.ln() + 2000.0 * 0.1f64.ln());
    }
    for text in ["evidence(u(a)). 0.5::p :- u(a). query(p).", "s::u. 0.5::p :- u. evidence(u). query(p)."] {
        assert!(asym("prob - --format json", text).json().get("evidence_probability").is_none());
    }
}
