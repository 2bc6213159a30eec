//! `--do` and `--observed`.

use asym::{ProbabilityOptions, ReadOptions, RewriteOptions};
use itertools::Itertools;
use quickcheck::{Gen, TestResult};

use crate::oracle::{Program, all_worlds};
use crate::random::{CHOICES, FIRST_ORDER, Rules, below, chance, check, pick};
use crate::support::{asym, compare, folder, inside, only, probabilities};

/// A random program, with interventions, what was observed before them, and evidence after them.
struct WhatIf {
    text: String,
    options: ReadOptions,
    before: Program,
    after: Program,
    observed: Vec<(String, bool)>,
    evidence: Vec<(String, bool)>,
    queries: Vec<String>,
}

impl WhatIf {
    fn new(rules: &Rules<{ CHOICES | FIRST_ORDER }>, observations: usize) -> Self {
        let (text, g) = (format!("{rules}known(a).\n"), &mut Gen::from_size_and_seed(100, rules.seed));
        let before = Program::parse(&text);
        let preds = before.mentioned.union(&before.defined).filter(|pred| *pred != "known/1").collect_vec();
        let atom = |g: &mut Gen, arguments: &[&str]| {
            let pred = pick(g, &preds);
            let (name, arguments) = (&pred[..1], (0..Program::arity(pred)).map(|_| pick(g, arguments)).join(","));
            if arguments.is_empty() { name.to_owned() } else { format!("{name}({arguments})") }
        };
        let mut literals =
            |count, arguments: &[&str]| (0..count).map(|_| (atom(g, arguments), chance(g, 50))).collect_vec();
        let done = literals(1 + rules.seed as usize % 2, &["a", "a", "_", "X"]);
        let (observed, evidence) =
            (literals(observations, &["a"]), literals(usize::from(rules.seed.is_multiple_of(5)), &["a"]));
        let queries = literals(3, &["a"]).into_iter().map(|(atom, _)| atom).unique().collect_vec();
        let written = |(atom, value): &(String, bool)| format!("{}{atom}", if *value { "" } else { "\\+ " });
        let open = before.mentioned.difference(&before.defined).map(|pred| format!("{pred}=0.375"));
        let options = open.fold(ReadOptions::default(), ReadOptions::random);
        let options = done.iter().map(written).fold(options, ReadOptions::intervene);
        let options = observed.iter().map(written).fold(options, ReadOptions::observed);
        let options = evidence.iter().map(written).fold(options, ReadOptions::evidence);
        let options = queries.iter().fold(options, ReadOptions::query);
        let stated = done.iter().map(|(atom, value)| format!("intervene({atom}, {value}).")).join("");
        Self { after: Program::parse(&format!("{text}{stated}")), text, options, before, observed, evidence, queries }
    }

    /// The probability of each query, unless there are too many worlds. They are no numbers if the evidence is impossible.
    fn enumerated(&self, size: usize) -> Option<Vec<f64>> {
        let (mut parts, mut whole) = (vec![0.0; self.queries.len()], 0.0);
        all_worlds(&self.before, size, 1 << 10, |world, weight| {
            let twin = world.twin(&self.after);
            if self.observed.iter().all(|(atom, value)| world.truth(atom) == Some(*value))
                && self.evidence.iter().all(|(atom, value)| twin.truth(atom) == Some(*value))
            {
                whole += weight;
                for (part, query) in parts.iter_mut().zip(&self.queries) {
                    *part += weight * f64::from(twin.truth(query).unwrap());
                }
            }
        })?;
        Some(parts.iter().map(|part| part / whole).collect())
    }

    fn agrees_with_enumeration(&self, size: usize) -> TestResult {
        let (program, expected) = (asym::Program::parse_with(&self.text, &self.options), self.enumerated(size));
        let (Some(expected), false) = (expected, program.as_ref().is_err_and(|own| own.message().contains("undoes")))
        else {
            return TestResult::discard();
        };
        match program.unwrap().probabilities(&ProbabilityOptions::default().size(size)) {
            Ok(found) => {
                let found = found.iter().map(asym::Probability::value).collect_vec();
                let is_right = found.iter().zip_eq(&expected).all(|(a, b)| (a - b).abs() < 1e-9);
                assert!(is_right, "{found:?} is not {expected:?} with {:?}", self.options);
            }
            Err(error) => assert!(expected[0].is_nan() && error.message().contains("probability 0"), "{error}"),
        }
        TestResult::passed()
    }
}

#[test]
fn interventions_agree_with_enumeration() {
    check(1, 150, (|rules| WhatIf::new(&rules, 0).agrees_with_enumeration(1)) as fn(_) -> _);
}

#[test]
fn counterfactuals_agree_with_enumeration() {
    fn property(rules: Rules<{ CHOICES | FIRST_ORDER }>) -> TestResult {
        let size = below(&mut Gen::from_size_and_seed(100, rules.seed), 4).min(1);
        WhatIf::new(&rules, 2).agrees_with_enumeration(size)
    }
    check(2, 200, property as fn(_) -> _);
}

#[test]
fn the_rewrite_of_a_what_if_has_its_answers() {
    fn property(rules: Rules<{ CHOICES | FIRST_ORDER }>) -> TestResult {
        let own = WhatIf::new(&rules, rules.seed as usize % 3);
        let answers = |program: &asym::Program| {
            let all = program.probabilities(&ProbabilityOptions::default().exact(true)).ok()?;
            Some(all.iter().map(|each| each.fraction().map(str::to_owned)).collect_vec())
        };
        let Ok(program) = asym::Program::parse_with(&own.text, &own.options) else { return TestResult::discard() };
        let limit = program.rewrite(&RewriteOptions::default()).unwrap().to_string();
        assert_eq!(answers(&program), answers(&asym::Program::parse(&limit).unwrap()), "{limit}");
        TestResult::passed()
    }
    check(3, 60, property as fn(_) -> _);
}

const EPIDEMIC: &str = ":- population(person). person(ann).
    0.02::imported(X) :- person(X).
    0.7::weak(X) :- person(X).
    0.03::contact(X,Y) :- person(X), person(Y).
    ill(X) :- imported(X).
    ill(X) :- weak(X), contact(X,Y), ill(Y).\n";

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-9, "{found} is not {expected}");
}

#[test]
fn the_rewrite_shows_the_limit_after_the_intervention() {
    let limit = asym(r"rewrite - --do \+contact(_,_)", EPIDEMIC).ok();
    assert!(limit.contains("contact(_,_) :- fail.") && !limit.contains("ill(X) :- weak"), "{limit}");
    let limit = asym(r"rewrite - --do \+ill(ann)", EPIDEMIC).ok();
    assert!(limit.contains("ill(X) :- weak(X), X \\= ann."), "{limit}");
}

#[test]
fn a_later_intervention_is_an_exception_to_an_earlier_one() {
    assert_near(only(r"--do \+weak(_) --do weak(ann) -q ill(ann)", EPIDEMIC), 1.0);
    assert_near(only(r"--do weak(_) --do \+weak(ann) -q ill(ann)", EPIDEMIC), 0.02);
    asym(r"prob - --do weak(ann) --do \+weak(_) -q ill(ann)", EPIDEMIC).refuses(1, &["undoes an earlier one"]);
}

#[test]
fn every_command_takes_an_intervention() {
    let cut = r"--do \+contact(_,_)";
    let json = |command: &str| asym(&format!("{command} - {cut} --format json"), EPIDEMIC).json();
    assert_eq!(json("sweep -q ill(ann) --vary imported=0:0.5:2")["points"][1]["probability"], 0.5);
    assert_eq!(json("converge -q ill(ann) --sizes 3")["limit"], 0.02);
    assert_near(json("distribution -q ill(X) --size 9")["mean"].as_f64().unwrap(), 0.2);
    assert_eq!(json("mpe -e ill(ann)")["probability"], 0.02);
    for command in ["explain", "normalize", "compile --size 1"] {
        assert!(!asym(&format!("{command} - {cut}"), EPIDEMIC).ok().contains("0.03"), "{command}");
    }
    compare(EPIDEMIC, &EPIDEMIC.replace("0.03", "0.5"), &format!("--size 2 {cut}")).ok();
    let theory = "p :- q. q :- fail. axiom((p => r)).";
    assert!(asym("propagate - --do q --format json", theory).json()["true"].as_array().unwrap().contains(&"r".into()));
    asym("propagate - --do r", theory).refuses(1, &["--evidence"]);
    // In a trial, everybody was treated, so the examples say nothing about who is.
    let files = folder(&[("m.pl", b"t(_)::treated. t(_)::cured :- treated."), ("d.csv", b"cured\nyes\nno\nno\nno\n")]);
    let fit = inside(&files, "learn m.pl --data d.csv --do treated --format json").json();
    assert_eq!(fit["parameters"][0]["identified"], false);
    assert!((fit["parameters"][1]["value"].as_f64().unwrap() - 0.25).abs() < 1e-6);
}

#[test]
fn a_counterfactual_has_a_limit_with_sparse_links() {
    let text = ":- population(p). p(ann). 0.1::seed(X) :- p(X). 0.2::masked(X) :- p(X).
        2/size(p)::meets(X,Y) :- p(X), p(Y).  ill(X) :- seed(X).  0.5::ill(X) :- meets(X,Y), seed(Y), \\+ masked(X).";
    // With a mask, only her own seed is left. Without one, she catches it at the rate 2 * 0.5 * 0.1.
    let was_ill = 0.1 + 0.9 * 0.8 * (1.0 - (-0.1f64).exp());
    assert_near(only("--do masked(ann) --observed ill(ann) -q ill(ann)", text), 0.1 / was_ill);
}

#[test]
fn terms_and_lists_can_be_cut() {
    let text = "0.5::open(a). 0.6::open(b). 0.7::open(c). pass([]). pass([L|Ls]) :- open(L), pass(Ls).
        some(N) :- findall(X, open(X), L), length(L,N). all :- maplist(open, [a,b]).";
    assert_near(only("--do pass([b|_]) -q pass([a,b,c])", text), 0.5);
    assert_near(only("--do open(d) -q some(4)", text), 0.21);
    assert_near(only(r"--do open(a) --observed \+pass([a,b]) -q pass([a,b])", text), 0.3 / 0.7);
    asym("prob - --do open(a) --observed all -q all", text).refuses(1, &["must know what it calls"]);
}

#[test]
fn a_count_is_taken_in_its_own_world() {
    let text = "0.5::up(1). 0.5::up(2). 0.5::up(3). works :- card([X], up(X)) >= 2.";
    // It failed in four worlds. With the first part up, it works in the two of them that have another.
    assert_near(only(r"--do up(1) --observed \+works -q works", text), 0.5);
}

#[test]
fn a_table_of_parameters_can_be_changed() {
    let (text, change) = ("beta(0.2). 0.5::a. B::ill :- beta(B), a. query(ill).", r"--do \+beta(_) --do beta(0.6)");
    let answer = &asym(&format!("prob - {change} --gradient --format json"), text).json()["queries"][0];
    assert_eq!([&answer["probability"], &answer["gradient"]["a"], &answer["gradient"]["beta"]], [0.3, 0.6, 0.0]);
}

#[test]
fn the_other_heads_of_a_disjunction_keep_their_chances() {
    let run = asym("prob - --do a -q b --format json", "0.2::a; 0.3::b.");
    assert!(run.err.contains("--do '\\+ b'"), "{run:?}");
    assert_eq!(probabilities(run), [("b".to_owned(), 0.3)]);
}

#[test]
fn an_undirected_link_is_cut_from_both_ends() {
    let options = r"--random e/2=0.3 --undirected e/2 --do \+e(a,_) --size 0";
    assert_near(only(&format!("{options} -q e(b,a)"), "p :- e(a,b), e(b,c)."), 0.0);
    assert_near(only(&format!("{options} -q (e(b,c),e(c,b))"), "p :- e(a,b), e(b,c)."), 0.3);
}

#[test]
fn the_individuals_of_a_clause_that_is_cut_stay() {
    assert_near(only(r"--do \+edge(_,_) -q any --size 0", "edge(a,b). 0.5::lit(_). any :- lit(_)."), 0.75);
}

#[test]
fn a_choice_that_is_shared_adds_no_individual() {
    let text = "0.5::lit(_). any :- lit(_). n(a). 0.5::on. 0.3::p(X); 0.4::q(X) :- n(X), on.";
    assert_near(only("--do on --observed p(a) -q any --size 0", text), 0.5);
    assert_near(only("-q any --size 0", &format!(":- set_pita(single_var, true). {text}")), 0.5);
}

#[test]
fn cplint_asks_with_do() {
    let text = ":- use_module(library(pita)).\n:- pita.\n:- begin_lpad.\n:- action drug/0, diet/0.
        old:0.4. drug:0.8 :- old. well:0.5 :- drug, old. well:0.9 :- drug, \\+ old. well :- diet.\n:- end_lpad.
        effect(P) :- prob(well, do(drug), P).";
    assert_near(only("-q well -e do(drug)", text), 0.74);
    assert_near(only("-q well -e (do(drug),old)", text), 0.5);
    assert_near(only("-q well", &format!("{text} evidence(do(\\+ drug)).")), 0.0);
    let run = asym("prob - -q effect(_)", text);
    assert_eq!((run.out.as_str(), run.err.as_str()), ("effect(0.74):\t1\n", ""));
    asym(r"prob - -q well -e \+do(drug)", text).refuses(1, &["cannot be denied"]);
}

#[test]
fn a_predicate_called_do_or_action_keeps_its_meaning() {
    let text = "0.5::keen. 0.5::do(work) :- keen. action(X) :- do(X). action :- action(work). work :- fail.";
    assert_near(only("-q keen -e do(work)", text), 1.0);
    assert_near(only("-q keen --do do(work) -e action", text), 0.5);
    assert_near(only("-q paid -e do(work) --random do/1=0.5", "paid :- do(work)."), 1.0);
}

#[test]
fn what_cannot_be_set_is_refused() {
    for (literal, words) in
        [("contacts(ann,_)", "did you mean contact/2"), ("X=1", "sets an atom"), ("person(_)", "population")]
    {
        asym(&format!("prob - -q ill(ann) --do {literal}"), EPIDEMIC).refuses(1, &[words]);
    }
    let unclear = "0.5::a. e(1). 0.5::p :- a, (e(X) ; e(Y)).";
    asym("prob - -q p --do a --observed p", unclear).refuses(1, &["only some branches"]);
}
