//! The intervals of sampling hold the exact answers, and sound bounds always do.

use std::fmt::Write;

use asym::{Control, ErrorKind, Method, ProbabilityOptions, Program};
use itertools::Itertools;
use quickcheck::{Arbitrary, Gen};

use crate::networks::{bayesian, propositional, reachability};
use crate::oracle;
use crate::pairs::model;
use crate::prob::{RANDOM_FACTS, atom, query_on_p};
use crate::random::{CHOICES, FIRST_ORDER, Rules, UNSTRATIFIED, below, chance, pick};

/// Each exact answer with its interval.
#[derive(Default)]
struct Trials {
    intervals: Vec<(f64, [f64; 2])>,
    programs: usize,
    refused: usize,
}

impl Trials {
    /// A program without exact answers is left out.
    fn add(&mut self, text: &str, options: &ProbabilityOptions, control: Control) {
        let Ok(program) = Program::parse(text) else { return };
        let Ok(exact) = program.clone().with_control(Control::default().max_nodes(200_000)).probabilities(options)
        else {
            return;
        };
        self.programs += 1;
        match program.with_control(control).estimates(&options.clone().seed(self.programs as u64)) {
            Ok(estimates) => {
                for own in estimates.iter() {
                    let truth = exact.iter().find(|answer| answer.label() == own.label()).map_or(0.0, |it| it.value());
                    self.intervals.push((truth, own.interval()));
                }
                assert!(exact.iter().all(|answer| estimates.iter().any(|own| own.label() == answer.label())), "{text}");
            }
            Err(error) => {
                assert!(error.kind() == ErrorKind::Limit && error.message().contains("evidence"), "{error}\n{text}");
                self.refused += 1;
            }
        }
    }

    /// Neither refusing nor wide intervals may pass for honesty. An answer of 0 or 1 is too easy to count.
    #[track_caller]
    fn assert_honest(&self, percent_refused: usize, median_width: f64) {
        println!("{} of {} programs are refused", self.refused, self.programs);
        assert!(100 * self.refused <= percent_refused * self.programs);
        let open = self.intervals.iter().filter(|(truth, _)| *truth > 0.0 && *truth < 1.0 - 1e-12).collect_vec();
        let (rare, common): (Vec<(f64, [f64; 2])>, Vec<_>) =
            open.into_iter().partition(|(truth, _)| truth.min(1.0 - truth) < 0.01);
        for intervals in [&rare, &common] {
            let held = intervals.iter().filter(|(truth, [low, high])| low <= truth && truth <= high).count();
            println!("{held} of {} intervals hold the truth", intervals.len());
            assert!(100 * held >= 92 * intervals.len());
        }
        let widths = common.iter().map(|(_, [low, high])| high - low).sorted_by(f64::total_cmp).collect_vec();
        assert!(rare.len() >= 20 && common.len() >= 200, "{} rare and {} common", rare.len(), common.len());
        assert!(widths[widths.len() / 2] <= median_width, "the median width is {}", widths[widths.len() / 2]);
        let is_wrong =
            |(truth, [low, high]): &&(f64, [f64; 2])| (truth - low.midpoint(*high)).abs() > 1.5 * (high - low);
        assert_eq!(self.intervals.iter().find(is_wrong), None);
    }
}

fn samples(worlds: usize) -> ProbabilityOptions {
    ProbabilityOptions::default().samples(worlds)
}

/// An outbreak among five named people and any others, who are tested in several ways. Most of the evidence has a
/// probability below one in a thousand.
fn clinic(g: &mut Gen, contacts: &str) -> String {
    let (first, false_alarm) = (pick(g, &["0.2", "0.05", "0.003"]), pick(g, &["0.1", "0.02"]));
    let mut text = format!(
        "{contacts}\n{first}::imported(X) :- person(X).  ill(X) :- imported(X).  ill(X) :- meets(X,Y), ill(Y).
        0.8::positive(X) :- ill(X).  {false_alarm}::positive(X) :- person(X), \\+ ill(X).
        0.6::sensitive(X) :- person(X).  0.01::cold(X) :- person(X).  coughs(X) :- ill(X), sensitive(X) ; cold(X).
        0.3::fever(X,high); 0.5::fever(X,low) :- ill(X).  0.002::fever(X,high); 0.1::fever(X,low) :- person(X), \\+ ill(X).
        0.004::dies(X) :- ill(X).\n"
    );
    for person in 0..5 {
        write!(text, "person(p{person}). ").unwrap();
    }
    let seen = ["positive(@)", "positive(@)", "coughs(@)", "fever(@,high)", "fever(@,low)", "imported(@)", "ill(@)"];
    let observations =
        (0..2 + below(g, 5)).map(|_| (pick(g, &seen).replace('@', &format!("p{}", below(g, 3))), chance(g, 55)));
    for (atom, value) in observations.unique_by(|(atom, _)| atom.clone()) {
        writeln!(text, "evidence({atom}, {value}).").unwrap();
    }
    text + "query(ill(p0)). query(ill(p4)). query(cold(p1)). query(fever(p2,low)). query(dies(p3)). query(\\+ sensitive(p0))."
}

#[test]
fn with_unlikely_evidence_and_rare_queries() {
    let (g, mut trials) = (&mut Gen::from_size_and_seed(100, 240), Trials::default());
    for _ in 0..200 {
        let links = (0..8).map(|_| format!("0.3::meets(p{},p{}).", below(g, 5), below(g, 5))).join(" ");
        trials.add(&clinic(g, &links), &samples(3_000), Control::default());
    }
    trials.assert_honest(25, 0.1);
}

/// The limit on ground atoms leaves room for the tests alone, so the worlds come from matrices, or from lists of links.
#[test]
fn in_a_population_that_is_not_grounded() {
    let (g, mut trials) = (&mut Gen::from_size_and_seed(100, 241), Trials::default());
    for round in 0..80 {
        let rate = ["0.08", "0.8/size(person)"][round % 2];
        let contacts = format!(":- population(person). {rate}::meets(X,Y) :- person(X), person(Y).");
        trials.add(&clinic(g, &contacts), &samples(300).size(5), Control::default().max_ground(90));
    }
    trials.assert_honest(50, 0.35);
}

#[test]
fn on_networks_with_cycles_negations_and_disjunctions() {
    let (g, mut trials) = (&mut Gen::from_size_and_seed(100, 242), Trials::default());
    for _ in 0..150 {
        for text in [propositional(g), bayesian(g, 7, 3), reachability(g)] {
            trials.add(&text, &samples(1_000), Control::default());
        }
    }
    trials.assert_honest(8, 0.07);
}

#[test]
fn at_a_size_and_in_the_limit() {
    let (g, mut trials) = (&mut Gen::from_size_and_seed(100, 243), Trials::default());
    for round in 0..90 {
        let rules = Rules::<{ CHOICES | FIRST_ORDER | UNSTRATIFIED }>::arbitrary(g).to_string();
        let arity = query_on_p(&oracle::Program::parse(&rules)).map_or(0, |(_, args)| args.len());
        let query = atom(&["X", "Y"][..arity]);
        trials.add(&format!("{RANDOM_FACTS}{rules} query({query})."), &samples(5_000).size(2), Control::default());
        let text = model(g, 2, round % 2 == 0).text;
        for options in [samples(5_000).size(2), samples(200).size(3), samples(1_000)] {
            trials.add(&text, &options, Control::default());
        }
    }
    trials.assert_honest(10, 0.06);
}

/// Grounding is cut short at once, so these bounds are those of the proof.
#[test]
fn the_proof_bounds_the_exact_answers() {
    let (g, mut tight) = (&mut Gen::from_size_and_seed(100, 244), 0);
    while tight < 30 {
        let text = model(g, 2, false).text;
        let options = samples(2).size(pick(g, &[12, 20, 35]));
        let options = if text.contains("population(t)") { options.size_of("t", pick(g, &[0, 6, 30])) } else { options };
        let within = |control| Program::parse(&text).unwrap().with_control(control);
        let Ok(exact) = within(Control::default().max_ground(600)).probabilities(&options) else { continue };
        let Err(error) = within(Control::default().max_ground(25)).answers(&options.method(Method::Grounding)) else {
            continue;
        };
        for (label, (_, [low, high])) in error.bounds().into_iter().flat_map(|all| all.labels().zip(all.iter())) {
            let truth = exact.iter().find(|answer| answer.label() == label).map_or(0.0, |answer| answer.value());
            assert!(low <= truth && truth <= high, "{label} has {truth}, not {low} to {high}\n{text}");
            tight += usize::from((1e-6..0.5).contains(&(high - low)));
        }
    }
}
