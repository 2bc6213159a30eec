//! Each capability as a function, and the control over a call.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use asym::{
    Control, ConvergeOptions, Dialect, Error, ErrorKind, ExpandOptions, ExplainOptions, Input, Method,
    ProbabilityOptions, Program, ReadOptions, Report, RewriteOptions, Section, Size, Target, Theory,
};
use itertools::{Itertools, iproduct};

use crate::support::asym;

const OUTBREAK: &str = "0.5::ill(_).  outbreak :- ill(_).  query(outbreak).";
const WEATHER: &str = "axiom(rain => wet).  axiom(rain ; sun).  evidence(rain).";

fn input(text: &str) -> Input {
    Input::default().text("<stdin>", text).unwrap()
}

fn program(text: &str, control: &Control) -> Program {
    Program::new(input(text), &ReadOptions::default()).with_control(control.clone())
}

fn theory(text: &str, control: &Control) -> Theory {
    Theory::new(input(text), &ReadOptions::default()).with_control(control.clone())
}

/// Smokers who all know each other, and each differ. Its diagrams have billions of nodes.
fn clique() -> String {
    let links = iproduct!(0..30, 0..30).map(|(a, b)| format!("0.0{}::tells(p{a},p{b}).", 1 + (a * 7 + b * b) % 9));
    format!("{} 0.5::knows(p0). 0.5::knows(p1). knows(Y) :- knows(X), tells(X,Y). query(knows(p1)).", links.format(" "))
}

/// No SAT solver soon finds that 15 pigeons have no room in 14 holes.
const PIGEONS: &str = "pigeon(P) :- between(1,15,P).  hole(H) :- between(1,14,H).  :- function(home(pigeon), hole).
    axiom(forall([P,Q], (pigeon(P), pigeon(Q), P < Q => home(P) \\= home(Q)))).";

#[test]
fn each_result_prints_as_its_command() {
    fn both(report: Result<impl Report, Error>) -> [String; 2] {
        report.map(|report| [report.to_string(), report.to_json() + "\n"]).unwrap()
    }
    let (program, theory) = (program(OUTBREAK, &Control::default()), theory(WEATHER, &Control::default()));
    for (words, text, [plain, json]) in [
        ("rewrite", OUTBREAK, both(program.rewrite(&RewriteOptions::default()))),
        ("explain", OUTBREAK, both(program.explain(&ExplainOptions::default()))),
        ("prob --size 4", OUTBREAK, both(program.answers(&ProbabilityOptions::default().size(4)))),
        ("converge", OUTBREAK, both(program.converge(&ConvergeOptions::default()))),
        ("compile --size 2 --to aiger", OUTBREAK, both(program.compile(Some(&2.into()), Target::Aiger))),
        ("normalize", OUTBREAK, both(program.normalize(Dialect::Problog))),
        ("propagate", WEATHER, both(theory.propagate(false))),
        ("propagate --emit rules", WEATHER, both(theory.propagation_rules(Dialect::Problog))),
        ("propagate --steps 1", WEATHER, both(theory.propagation_steps(1))),
        ("propagate --limit", WEATHER, both(theory.propagation_limit())),
        ("expand", WEATHER, both(theory.expand(&ExpandOptions::default()))),
        ("compile --theory", WEATHER, both(theory.compile(Target::Dimacs))),
    ] {
        assert_eq!(asym(&format!("{words} -"), text).ok(), plain, "{words}");
        assert_eq!(asym(&format!("{words} - --format json"), text).ok(), json, "{words}");
    }
}

#[test]
fn results_are_typed() {
    let outbreak = Program::parse(OUTBREAK).unwrap();
    let answers = outbreak.answers(&ProbabilityOptions::default().size(3).method(Method::Diagrams)).unwrap();
    assert_eq!((answers.method(), answers.iter().next().unwrap().value()), (Method::Diagrams, 0.875));
    // 2^-4000 is 7.58607870346738e-1205.
    let calm = Program::parse("0.5::ill(_).  query(\\+ ill(a)).  calm :- \\+ ill(_).  query(calm).").unwrap();
    let tiny = calm.probabilities(&ProbabilityOptions::default().size(3_999)).unwrap().remove(1);
    assert_eq!((tiny.value(), tiny.decimal()), (0.0, "7.58607870346738e-1205"));

    // 2^-7 is the first power below 0.01.
    let curve = outbreak.converge(&ConvergeOptions::default().sizes([2, 1])).unwrap();
    assert_eq!((curve.query(), curve.limit(), curve.proved_from()), ("outbreak", 1.0, Some(7.0)));
    let points = curve.points().map(|point| (point.size, point.probability, point.interval)).collect_vec();
    assert_eq!(points, [(1, Some(0.5), None), (2, Some(0.75), None)]);
    for options in [ConvergeOptions::default().samples(1), ConvergeOptions::default().tolerance(f64::NAN)] {
        assert_eq!(outbreak.converge(&options).unwrap_err().kind(), ErrorKind::Input);
    }

    let explanation = outbreak.explain(&ExplainOptions::default().section(Section::Parameters)).unwrap();
    assert_eq!((explanation.parameters()[0].head(), explanation.section(Section::Lfp)), ("ill(_)", None));

    let weather = theory(WEATHER, &Control::default());
    assert_eq!(weather.propagate(true).unwrap().atoms(None), ["sun"]);
    let models = weather.expand(&ExpandOptions::default().models(0).count(true)).unwrap();
    assert_eq!((models.iter().map(<[_]>::len).sorted().collect_vec(), models.count()), (vec![2, 3], Some("2".into())));
    let none =
        theory("axiom(a). axiom(\\+ a).", &Control::default()).expand(&ExpandOptions::default().count(true)).unwrap();
    assert_eq!((none.is_consistent(), none.count()), (false, Some("0".into())));
}

#[test]
fn each_program_of_a_comparison_has_its_own_files_and_options() {
    let options = ReadOptions::default().population("person");
    let first = Program::new(input("person(ann).").text("rules", "p(X) :- person(X), e(X,_).").unwrap(), &options);
    let second = Program::parse(":- population(person).  person(ann).  p(X) :- person(X).").unwrap();
    assert!(first.compare(&second, None).unwrap().is_equivalent());
    assert!(second.compare(&first, None).unwrap().is_equivalent());
    let at_one = first.compare(&second, Some(&Size::default().with("person", 1))).unwrap();
    assert!(at_one.witness().is_some_and(|atom| atom.starts_with("p(")), "{at_one}");
}

/// The rewrite needs the instances of `big/1`, which the answers do not.
#[test]
fn a_checked_program_is_read_again_where_a_capability_needs_more() {
    let text = "n(1). n(5). big(X) :- X > 2. 0.5::p(X) :- n(X), big(X). query(p(X)).";
    let checked = program(text, &Control::default()).checked().unwrap();
    assert_eq!(checked.rewrite(&RewriteOptions::default()).unwrap().to_string(), asym("rewrite -", text).ok());
    assert_eq!(checked.answers(&ProbabilityOptions::default()).unwrap().to_string(), "p(5):\t0.5\n");
}

#[test]
fn warnings_come_with_the_result_and_before_an_error() {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let own = heard.clone();
    let control = Control::default().on_warning(move |warning| own.lock().unwrap().push(warning.position()));
    let slip = program("smokes(a).\np :- smoke(a).  query(p).", &control);
    assert!(slip.answers(&ProbabilityOptions::default()).is_err());
    assert_eq!(*heard.lock().unwrap(), [Some((2, 6))]);
    let limit = slip.rewrite(&RewriteOptions::default()).unwrap();
    assert!(limit.warnings()[0].to_string().contains("did you mean smokes/1?"));
}

/// None of these would end in hours, so the test ends only if the call is stopped in the middle of that step.
#[test]
fn a_long_step_reports_progress_and_can_be_cancelled() {
    type Call = fn(&Control) -> Option<Error>;
    let calls: [(&str, Call); 5] = [
        ("reading", |control| program("n(0). n(X) :- n(Y), X is Y + 1. query(n(_)).", control).checked().err()),
        ("compiling", |control| {
            program(&clique(), control).answers(&ProbabilityOptions::default().method(Method::Diagrams)).err()
        }),
        ("counting", |control| {
            let epidemic = Program::read("examples/phishing.pl", &ReadOptions::default()).unwrap();
            let options = ProbabilityOptions::default().size(1_000_000_000).method(Method::Counting);
            epidemic.with_control(control.clone()).answers(&options).err()
        }),
        ("drawing world", |control| {
            let options = ConvergeOptions::default().sample(true).sizes([10_000_000]).samples(10_000_000);
            program("0.5::ill(_).  well(X) :- \\+ ill(X).  query(well(X)).", control).converge(&options).err()
        }),
        ("searching", |control| theory(PIGEONS, control).expand(&ExpandOptions::default()).err()),
    ];
    for (step, call) in calls {
        let control = Control::default().max_ground(usize::MAX).max_nodes(usize::MAX);
        let (canceller, reports, caller) = (control.clone(), Mutex::new(0), std::thread::current().id());
        let error = call(&control.on_progress(move |activity| {
            assert_eq!(std::thread::current().id(), caller);
            *reports.lock().unwrap() += usize::from(activity.starts_with(step));
            if *reports.lock().unwrap() == 4 {
                canceller.cancel();
            }
        }));
        let error = error.unwrap_or_else(|| panic!("{step} ended"));
        assert!(error.kind() == ErrorKind::Cancelled && error.message().contains(step), "{error}");
    }
}

#[test]
fn a_limit_leaves_bounds_or_the_curve_so_far() {
    let diagrams = ProbabilityOptions::default().method(Method::Diagrams);
    for control in [Control::default().timeout(Duration::from_secs(2)), Control::default().max_nodes(5_000)] {
        let error = program(&clique(), &control).answers(&diagrams).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
        // Its own coin gives p1 one half. At most the coin of p0 adds a quarter.
        let (atom, [low, high]) = error.bounds().unwrap().iter().exactly_one().ok().unwrap();
        assert!(atom == "knows(p1)" && low <= 0.75 && high >= 0.5, "{low} {high}");
    }

    let control = Control::default();
    let canceller = control.clone();
    let control = control.on_progress(move |activity| {
        if activity.ends_with("size 3") {
            canceller.cancel();
        }
    });
    let error = program(OUTBREAK, &control).converge(&ConvergeOptions::default().sizes(1..10)).unwrap_err();
    assert_eq!(error.curve().unwrap().points().map(|point| point.size).collect_vec(), [1, 2]);
}

#[test]
fn a_listener_may_call_the_library() {
    let control =
        Control::default().on_progress(|_| assert_eq!(asym::eliminate("exists([x], u-[x])").unwrap(), "true"));
    assert!(program(OUTBREAK, &control).converge(&ConvergeOptions::default()).is_ok());
    let error = program(OUTBREAK, &control.timeout(Duration::ZERO)).checked().unwrap_err();
    assert_eq!(error.message(), "the time limit of 0 s was reached while reading");
}
