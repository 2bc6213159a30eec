//! Formulas against exact answers at random values, and how they read.

use std::collections::HashMap;

use asym::{ProbabilityOptions, Program};
use itertools::Itertools;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use quickcheck::{Arbitrary, Gen};

use crate::graphs::{Graphs, Kind};
use crate::models::Model;
use crate::networks::{bayesian, propositional, reachability};
use crate::pairs::model;
use crate::random::{below, shuffle};
use crate::slopes::{answers, rational, values, with_values};
use crate::support::asym;

/// Reads what Python would: names, numbers, brackets, `+ - * / **`, and `exp`.
struct Calculator<'a> {
    rest: &'a str,
    values: &'a HashMap<String, BigRational>,
}

impl Calculator<'_> {
    fn eats(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn sum(&mut self) -> BigRational {
        let mut sum = if self.eats("-") { -self.product() } else { self.product() };
        while let Some(sign) = ["+", "-"].into_iter().find(|sign| self.eats(sign)) {
            sum += if sign == "+" { self.product() } else { -self.product() };
        }
        sum
    }

    fn product(&mut self) -> BigRational {
        let mut product = self.power();
        while let Some(sign) = ["*", "/"].into_iter().find(|sign| self.eats(sign)) {
            product *= if sign == "*" { self.power() } else { self.power().recip() };
        }
        product
    }

    fn power(&mut self) -> BigRational {
        let base = self.atom();
        if self.eats("**") { base.pow(self.power().to_i32().unwrap()) } else { base }
    }

    fn atom(&mut self) -> BigRational {
        if let Some(opening) = ["(", "exp("].into_iter().find(|opening| self.eats(opening)) {
            let inner = self.sum();
            assert!(self.eats(")"));
            return if opening == "(" { inner } else { rational(inner.to_f64().unwrap().exp()) };
        }
        let rest = self.rest.trim_start();
        let (word, rest) =
            rest.split_at(rest.find(|c: char| !c.is_alphanumeric() && !"_.".contains(c)).unwrap_or(rest.len()));
        self.rest = rest;
        self.values.get(word).cloned().unwrap_or_else(|| rational(word.parse().unwrap()))
    }
}

fn calculate(formula: &str, values: &HashMap<String, BigRational>) -> BigRational {
    let mut calculator = Calculator { rest: formula, values };
    let value = calculator.sum();
    assert_eq!(calculator.rest, "");
    value
}

/// Returns how many formulas with a name in them were compared.
fn compare(g: &mut Gen, text: &str, size: Option<usize>) -> Option<usize> {
    let options = ProbabilityOptions::default().at(size.map(Into::into));
    let found = Program::parse(text).ok()?.answers(&options.clone().formula(true)).ok()?;
    let mut moved = values(&found).into_iter().filter(|(_, value)| !value.is_integer()).collect_vec();
    shuffle(g, &mut moved);
    // Heads that sum to 1 must go on doing so, and do if only one is set.
    moved.truncate(if text.lines().any(|line| line.split(":-").next().unwrap().contains(';')) { 1 } else { 9 });
    for (_, value) in &mut moved {
        *value *= BigRational::new((1 + below(g, 9)).into(), 10.into());
    }
    let program = with_values(text, &moved)?;
    let (expected, all) =
        (answers(&program, &options.clone().exact(true))?, program.answers(&options.formula(true)).ok()?);
    let all = values(&all).into_iter().collect();
    for answer in found.iter() {
        let (formula, expected) =
            (answer.formula().unwrap(), expected.get(answer.label()).cloned().unwrap_or_default());
        // A head that made room is read back as a double.
        let error = (calculate(formula, &all) - &expected).to_f64().unwrap();
        assert!(error.abs() <= 1e-12, "{formula} is not {expected} with {moved:?}\n{text}");
    }
    Some(found.iter().filter(|answer| answer.formula().unwrap().contains(char::is_alphabetic)).count())
}

#[test]
fn a_formula_holds_at_other_values() {
    type Family = fn(&mut Gen) -> String;
    let families: [(Family, _); 6] = [
        (propositional, None),
        (reachability, None),
        (|g| bayesian(g, 4, 3), None),
        (|g| model(g, 3, false).text, None),
        (|g| model(g, 2, false).text, Some(1)),
        (|g| Model::arbitrary(g).to_string(), None),
    ];
    let g = &mut Gen::from_size_and_seed(100, 25);
    for (number, (family, size)) in families.into_iter().enumerate() {
        let texts = (0..25).map(|_| family(g)).collect_vec();
        let compared: usize = texts.iter().filter_map(|text| compare(g, text, size)).sum();
        assert!(compared >= 8, "{compared} of family {number}");
    }
}

#[test]
fn the_values_of_a_sparse_limit_solve_its_equations() {
    let (g, mut equations) = (&mut Gen::from_size_and_seed(100, 26), 0);
    for kind in [Kind::Sparse, Kind::Sparse, Kind::Cascades].into_iter().cycle().take(45) {
        let graphs = Graphs::random(g, kind);
        let text = if equations % 2 == 0 { graphs.text() } else { graphs.undirected().text() };
        let program = Program::parse(&text).unwrap();
        let found = match program.answers(&ProbabilityOptions::default().formula(true)) {
            Err(error) if error.message().contains("equations") => panic!("{error}\n{text}"),
            Err(_) => continue,
            Ok(found) => found,
        };
        let solution = found.equations().map(|(name, _, value)| (name.to_owned(), rational(value)));
        let all = values(&found).into_iter().chain(solution).collect();
        let holds = |formula: &str, value: f64| (calculate(formula, &all).to_f64().unwrap() - value).abs() < 1e-9;
        assert!(found.equations().all(|(_, formula, value)| holds(formula, value)), "{found}\n{text}");
        assert!(found.iter().all(|answer| holds(answer.formula().unwrap(), answer.value())), "{found}\n{text}");
        equations += found.equations().count();
    }
    assert!(equations >= 25, "{equations}");
}

#[track_caller]
fn assert_formula(options: &str, text: &str, expected: &str) {
    let json = asym(format!("prob - --formula --format json {options}").trim_end(), text).json();
    assert_eq!(json["queries"][0]["formula"], expected);
}

#[test]
fn formulas_read_as_in_a_paper() {
    let smokers = ":- population(person). 0.3::stress(X) :- person(X). 0.6::sociable(X) :- person(X).
        0.1::friend(X,Y) :- person(X), person(Y). smokes(X) :- stress(X).
        smokes(X) :- sociable(X), friend(X,Y), smokes(Y). query(smokes(X)).";
    assert_formula("", smokers, "stress + (1 - stress) * sociable");
    assert_formula("--size 500", "p::ill(_). any :- ill(_). query(any).", "1 - (1 - p)**500");
    assert_formula("", "a::x. b::y. c::z. q :- x ; y ; z. query(q).", "1 - (1 - a) * (1 - b) * (1 - c)");
    assert_formula("", "a::x; b::y; c::z. q :- \\+ x, \\+ z. query(q).", "1 - a - c");
    assert_formula("", "p::x. s::t :- x. f::t :- \\+ x. evidence(t). query(x).", "p * s / (p * s + (1 - p) * f)");
    assert_formula("", "p::x. s::y. evidence(y). query(x).", "p");
    assert_formula("--size 10", ":- population(n). 3/size(n)::e(X) :- n(X). query(e(X)).", "e / 10");
    let sparse = asym("prob - --formula", smokers.replace("0.1::", "3/size(person)::")).ok();
    assert!(
        sparse
            .contains("smokes_via_friend = 1 - exp(-friend * (stress + (1 - stress) * sociable * smokes_via_friend))"),
        "{sparse}"
    );
}

#[test]
fn a_formula_is_refused_with_its_reason() {
    let chain = (0..40).map(|n| format!("0.5::a{} :- a{n}.\n0.3::a{0} :- \\+ a{n}.\n", n + 1)).join("");
    asym("prob - --formula", format!("0.5::a0.\n{chain}query(a40).")).refuses(3, &["10000 characters"]);
    asym("prob - --formula", "r(0.5). P::a :- r(R), P is sin(R). query(a).").refuses(1, &["`sin`"]);
    let share = ":- population(n). p::u(X) :- n(X). most :- proportion([X], n(X), u(X)) > 0.5. query(most).";
    asym("prob - --formula", share).refuses(1, &["a value for p"]);
    assert!(asym("prob - --formula --set p=0.6", share).err.contains("while no share crosses"));
}
