//! What has been released, and must keep working. Lines are only ever added here.

use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::time::Duration;

use asym::{
    Answers, Bounds, Comparison, Constant, Control, ConvergeOptions, Curve, Dialect, Distribution, Error, ErrorKind,
    Estimate, Estimates, ExpandOptions, ExplainOptions, Explanation, Fit, FittedParameter, Form, Histogram, Input,
    LearnOptions, Limit, Listing, Method, Models, Parameter, Plan, Point, Probability, ProbabilityOptions, Program,
    Propagation, ReadOptions, Report, RewriteOptions, Section, Size, Sweep, SweepOptions, SweepPoint, Target, Theory,
    Warning, World,
};

use crate::support::{Fixture, asym};

const OUTBREAK: &str = "0.5::ill(_).  outbreak :- ill(_).  query(outbreak).";

fn is_plain<T: Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}

fn is_options<T: Clone + Default>() {}

fn is_enum<T: Copy + Eq>() {}

#[test]
fn the_rust_interface() {
    is_plain::<(Program, Limit, Probability, Error, ErrorKind, Form, ReadOptions, RewriteOptions, ProbabilityOptions)>(
    );
    is_options::<(ReadOptions, RewriteOptions, ProbabilityOptions, Form)>();
    is_enum::<(ErrorKind, Form)>();

    let read = ReadOptions::default().population("person").random("friend/2=0.5").load_files(false);
    let read = read.query("liked(ann)").evidence(String::from("friend(ann,ann)"));
    let text = "person(ann).  liked(X) :- person(X), friend(_,X).  query(liked(bob)).";
    let program: Program = Program::parse_with(text, &read).unwrap().clone();
    let warnings: Vec<&str> = program.warnings().collect();
    assert!(matches!(warnings[..], [only] if only.contains("no clause mentions bob")));
    let options = ProbabilityOptions::default().size(1).size_of("person", 2).exact(true);
    let answers: Vec<Probability> = program.probabilities(&options).unwrap().clone();
    let answers: Vec<(&str, f64, Option<&str>)> = answers.iter().map(|p| (p.atom(), p.value(), p.fraction())).collect();
    assert_eq!(answers, [("liked(bob)", 0.0, Some("0")), ("liked(ann)", 1.0, Some("1"))]);

    let closure = Program::read("examples/closure.pl", &ReadOptions::default()).unwrap();
    assert!(closure.probabilities(&ProbabilityOptions::default()).unwrap().is_empty());
    for form in [Form::Automatic, Form::Flat, Form::Layered] {
        let limit: Limit =
            closure.rewrite(&RewriteOptions::default().predicate("t/2").form(form).undefined(false)).unwrap();
        assert!((&limit as &dyn Display).to_string().ends_with("t(_,_).\n"));
        let [thesis, json, diff]: [String; 3] = [limit.to_thesis().unwrap(), limit.to_json(), limit.to_diff()];
        assert!(thesis.ends_with("]-[]].") && json.contains("\"clauses\"") && diff.contains("+t(_,_)."));
        assert_eq!(limit.notes().collect::<Vec<&str>>(), [""; 0]);
    }
    assert!(closure.slfp("t").unwrap().starts_with("slfp([t]"));
    assert_eq!(asym::eliminate(&closure.lfp("t").unwrap()).unwrap(), "true");

    let error: Error = Program::parse("p :- !.").unwrap_err().clone();
    assert_eq!((error.kind(), error.position()), (ErrorKind::Input, Some((1, 6))));
    assert!((&error as &dyn std::error::Error).to_string().contains(error.message()));
    assert_eq!(Program::parse("1e-99999::p.").unwrap_err().kind(), ErrorKind::Limit);
}

/// It holds if it compiles.
const _: fn() -> Result<(), Error> = || {
    is_options::<(Control, Input, ConvergeOptions, ExpandOptions, ExplainOptions, LearnOptions, SweepOptions, Size)>();
    is_enum::<(Dialect, Method, Section, Target)>();
    let _ = [Method::Counting, Method::Grounding, Method::Tree, Method::Search, Method::Diagrams, Method::Limit];
    let _ = [Section::Strata, Section::Slfp, Section::Lfp, Section::Stages, Section::Shares, Section::Steps];
    let _ = ([Target::Dimacs, Target::Aiger, Target::Dot, Target::DotCircuit], ErrorKind::Cancelled);

    let control = Control::default().timeout(Duration::ZERO).max_ground(1).max_nodes(1).max_memory(1);
    let control = control.on_progress(|_: &str| ()).on_warning(|warning: &Warning| {
        let _: (&str, Option<(usize, usize)>, Option<&str>, bool) =
            (warning.message(), warning.position(), warning.file(), warning.is_note());
    });
    control.cancel();
    let values: [Constant; 4] = ["a".into(), String::new().into(), true.into(), Constant::number(0.5).unwrap()];
    let _: [Constant; 5] = [1i32.into(), 1i64.into(), 1u32.into(), 1u64.into(), 1usize.into()];
    let input = Input::default().file("")?.text("", b"")?.facts("", [values])?.table("", [""], [[Some(true)]])?;
    let read = ReadOptions::default().undirected("").set("", 0.5).replace_queries(true).intervene("").observed("");
    let program = Program::new(input.clone(), &read).with_control(control.clone()).checked()?;
    let size = Size::from(1).with("", 1);
    let _: bool = program.has_axioms();

    let limit = program.rewrite(&RewriteOptions::default())?;
    let _: (Vec<u8>, bool, &[Warning]) = (limit.to_patch(), limit.is_changed(), limit.warnings());
    let explanation: Explanation =
        program.explain(&ExplainOptions::default().predicate("").section(Section::Parameters))?;
    let _: (Option<String>, &[Parameter]) = (explanation.section(Section::Lfp), explanation.parameters());
    let comparison: Comparison = program.compare(&program, Some(&size))?;
    let _: (bool, &[String], Option<&str>) =
        (comparison.is_equivalent(), comparison.predicates(), comparison.witness());
    let _: [Listing; 2] = [program.normalize(Dialect::Asp)?, program.compile(None, Target::Dot)?];
    let _: [Listing; 2] =
        [asym::eliminate_with(&input, &control)?, asym::eliminate_undirected(&input, &[String::new()], &control)?];

    let options = ProbabilityOptions::default().at(None).method(Method::Tree).gradient(true).formula(true);
    let answers: Answers = program.answers(&options.clone().samples(2).seed(0))?;
    let _: (&str, [Option<f64>; 2]) =
        (answers.method().name(), [answers.evidence_probability(), answers.log_evidence()]);
    let _: Vec<(&str, &str, f64)> = answers.equations().collect();
    let own: Probability = answers.iter().next().unwrap();
    let _: ([&str; 2], &[(String, String)], Option<&str>) =
        ([own.label(), own.decimal()], own.populations(), own.formula());
    let _: (Vec<(&str, Option<f64>)>, Option<f64>) = (own.gradient().collect(), own.slope(""));
    let estimates: Estimates = program.estimates(&options)?;
    let own: Estimate = estimates.iter().next().unwrap();
    let _: (usize, [f64; 2], [f64; 2]) =
        (estimates.samples(), [estimates.effective_samples(), own.estimate()], own.interval());
    let _: ([&str; 2], &[(String, String)]) = ([own.atom(), own.label()], own.populations());

    let law: Distribution = program.distribution(Some(&size))?;
    let _: (&str, bool, Vec<(f64, f64)>, Method) =
        (law.query(), law.is_of_shares(), law.iter().collect(), law.method());
    let _: [f64; 3] = [law.mean(), law.variance(), law.quantile(0.5)];
    let histogram: Histogram = program.histogram(&options)?;
    let _: ((usize, f64, [f64; 2]), &str) = (histogram.iter().next().unwrap(), histogram.query());
    let _: ((f64, [f64; 2]), usize, f64) = (histogram.mean(), histogram.samples(), histogram.effective_samples());
    let design = ConvergeOptions::default().sizes([1]).sizes_of("", [1]).sample(true).samples(2).seed(0);
    let curve: Curve = program.converge(&design.tolerance(0.1).check(true))?;
    let _: (&str, f64, [Option<f64>; 2]) = (curve.query(), curve.limit(), [curve.known_limit(), curve.proved_from()]);
    let _: (&[(String, String)], Option<Vec<usize>>) = (curve.populations(), curve.sizes_of(""));
    let own: Point = curve.points().next().unwrap();
    let _: (usize, Option<f64>, Option<[f64; 2]>) = (own.size, own.probability, own.interval);
    let design = SweepOptions::default().sizes([1]).sizes_of("", [1]).sample(true).samples(2).seed(0);
    let sweep: Sweep = program.sweep("", [0.5], &design)?;
    let own: SweepPoint = sweep.points().next().unwrap();
    let _: (Option<Size>, f64, Option<f64>, Option<[f64; 2]>) = (own.size, own.value, own.probability, own.interval);
    let _: [String; 5] = [law.to_svg(), histogram.to_svg(), curve.to_svg(), sweep.to_svg(), sweep.query().into()];

    let fit: Fit = program.learn(&input, &LearnOptions::default().closed("").size(1).seed(0))?;
    let _: (f64, bool, Program) = (fit.log_likelihood(), fit.is_converged(), Program::from(&fit));
    let own: FittedParameter = fit.parameters().next().unwrap();
    let _: (String, [Option<f64>; 2], bool) = (own.name, [own.value, own.error], own.identified);
    let (world, plan): (World, Plan) = (program.mpe(None)?, program.decide(None)?);
    let _: [f64; 4] = [world.probability(), world.log_probability(), plan.utility(), plan.bound()];
    let _: [Vec<&str>; 3] = [world.true_atoms().collect(), world.why("").unwrap(), plan.true_atoms().collect()];

    let theory = Theory::new(input, &read).with_control(control);
    let forced: Propagation = theory.check().and_then(|()| theory.propagate(true))?;
    let models: Models = theory.expand(&ExpandOptions::default().models(1).count(true).minimize(""))?;
    let _: ([bool; 2], &[String]) = ([forced.is_consistent(), models.is_consistent()], forced.atoms(Some(true)));
    let _: (Vec<&[String]>, [Option<String>; 2]) = (models.iter().collect(), [models.count(), models.minimum()]);
    let _: [Listing; 2] = [theory.propagation_rules(Dialect::Problog)?, theory.propagation_steps(1)?];
    let _: [Listing; 2] = [theory.propagation_limit()?, theory.compile(Target::Aiger)?];

    let error: Error = Program::parse("").unwrap_err();
    let bounds: &Bounds = error.bounds().unwrap();
    let _: (Vec<(&str, [f64; 2])>, Vec<&str>) = (bounds.iter().collect(), bounds.labels().collect());
    let _: (Option<&Estimates>, Option<&Histogram>, Option<&Curve>) =
        (error.estimates(), error.histogram(), error.curve());
    let _: (Option<&Sweep>, Option<&Fit>, Option<&Plan>, Option<&str>) =
        (error.sweep(), error.fit(), error.plan(), error.file());
    let _: [&dyn Report; 8] = [&explanation, &comparison, &answers, &estimates, &law, &histogram, &curve, &sweep];
    let _: [&dyn Report; 7] = [&limit, &fit, &world, &plan, &forced, &models, bounds];
    Ok(())
};

#[test]
fn the_commands_and_their_flags() {
    for (command, flags) in [
        ("rewrite", "--population --random -p --predicate --form --diff --undefined --format"),
        ("explain", "--population --random -p --predicate --show --format"),
        ("eliminate", "--format"),
        ("prob", "--population --random -q --query -e --evidence --size --exact --method --format"),
        ("compile", "--population --random -q --query -e --evidence --size --theory --to --format"),
        ("equiv", "--population --random --size --format"),
        (
            "converge",
            "--population --random -q --query -e --evidence --sizes --sample --samples --seed --tolerance --plot --check --format",
        ),
        ("normalize", "--population --random --format"),
        ("propagate", "--population --random -q --query -e --evidence --emit --steps --limit --complete --format"),
        ("expand", "--population --random -e --evidence --models --count --minimize --format"),
        ("rewrite", "--undirected --set --do"),
        ("explain", "--undirected --set --do"),
        ("eliminate", "--undirected"),
        ("prob", "--undirected --set --do --observed --gradient --formula --samples --seed"),
        ("compile", "--undirected --set --do --observed"),
        ("equiv", "--undirected --set --do"),
        ("converge", "--undirected --set --do --observed"),
        ("normalize", "--undirected --set --do"),
        ("propagate", "--undirected --set --do --observed"),
        ("expand", "--undirected --set --do"),
        ("distribution", "--population --random --undirected --set --do -q --query -e --evidence --observed"),
        ("distribution", "--size --method --samples --seed --plot --format"),
        ("sweep", "--population --random --undirected --set --do -q --query -e --evidence --observed"),
        ("sweep", "--vary --size --sample --samples --seed --plot --format"),
        ("learn", "--population --random --undirected --set --do --data --closed --size --seed --format"),
        ("mpe", "--population --random --undirected --set --do -e --evidence --size --format"),
        ("decide", "--population --random --undirected --set --do -e --evidence --size --format"),
    ] {
        let help = asym(&format!("{command} -h"), "").ok();
        for flag in flags.split(' ').chain("-o --output --timeout --max-ground --max-nodes --max-memory".split(' ')) {
            assert!(help.split([' ', ',', '\n']).any(|word| word == flag), "{command} has no {flag}");
        }
    }
}

#[test]
fn the_fields_of_json() {
    for (words, text, fields) in [
        ("rewrite -", OUTBREAK, "open populations clauses program changed"),
        ("explain -", OUTBREAK, "open listed components proportions"),
        ("prob - --exact", OUTBREAK, "queries method"),
        ("compile -", OUTBREAK, "text"),
        (
            "converge - --sizes 1",
            OUTBREAK,
            "query limit points tolerance within_tolerance_from proved_from rarest_witness",
        ),
        ("normalize -", OUTBREAK, "open populations clauses program"),
        ("eliminate -", "true", "formula"),
        ("equiv - examples/closure.pl", "t(_,_).", "equivalent predicates witness"),
        ("propagate -", "axiom(a ; b).", "consistent true false unknown queries"),
        ("expand - --count", "axiom(a ; b).", "consistent models count"),
        ("prob - --size 1 -e ill(a) --gradient", OUTBREAK, "evidence_probability log_evidence parameters"),
        ("prob - --size 1 --method sampling --samples 9", OUTBREAK, "queries method samples effective_samples"),
        ("converge - --sizes 1", OUTBREAK, "no_limit"),
        ("distribution - --size 1", OUTBREAK, "query counts mean variance quantiles"),
        ("distribution -", "0.5::ill(_).  query(ill(X)).", "shares"),
        ("distribution - --size 1 --method sampling --samples 9", OUTBREAK, "mean_low mean_high samples"),
        ("sweep - --vary ill=0:1:2", OUTBREAK, "query parameter curves points"),
        (
            "learn examples/faults.pl --data -",
            "worn\nyes\nno",
            "log_likelihood converged examples population parameters program options",
        ),
        ("mpe -", "0.6::a.  evidence(a).", "probability log_probability true derivations"),
        ("decide -", "?::a.  utility(a, 1).", "utility true"),
    ] {
        let json = asym(&format!("{words} --format json"), text).json();
        for field in fields.split(' ') {
            assert!(json.get(field).is_some(), "{words} has no {field}");
        }
    }
}

/// `tests/c_interface.rs` and `tests/scryer.rs` call them.
#[test]
fn the_names_in_c_and_prolog() {
    let (header, module) = (Fixture::at("include/asym.h").text, Fixture::at("prolog/asym.pl").text);
    let functions = "rewrite rewrite_file slfp lfp eliminate result_status result_text result_warnings result_free";
    for function in functions.split(' ').chain(["prob", "prob_file"]) {
        assert!(header.contains(&format!("asym_{function}(")), "{function}");
    }
    for status in ["OK = 0", "BAD_INPUT = 1", "BAD_CALL = 2", "LIMIT = 3", "INTERNAL = 5"] {
        assert!(header.contains(&format!("ASYM_{status}")), "{status}");
    }
    let exports = "asym_rewrite/3 asym_rewrite_file/3 compute_lp_form/3 compute_lp_form/4 compute_lp_lfp/3 \
        compute_lp_lfp/4 compute_lfp_form/2 reduced_quant_elim/2 datalog_to_formula/2 datalog_to_formula/3";
    for export in exports.split(' ').chain(["asym_prob/3", "asym_prob_file/3"]) {
        assert!(module.contains(&format!("\n    {export},\n")), "{export}");
    }
}

/// `python/tests` call them, with their keywords, and open a stored pickle.
#[test]
fn the_names_in_python() {
    let [package, program] = ["__init__", "_program"].map(|name| Fixture::at(format!("python/asym/{name}.py")).text);
    let names = "Answers AsymError AsymNote AsymWarning Comparison Curve Distribution Estimate Estimates Explanation Fit \
        FittedParameter Histogram InputError LimitError Limits Listing Models Parameter Plan Point Program Propagation \
        Rewrite Sweep SweepPoint World atom eliminate";
    for name in names.split(' ') {
        assert!(package.contains(&format!("\n    \"{name}\",\n")), "{name}");
    }
    for (method, keywords) in [
        ("__init__", "facts population random undirected set load_files"),
        ("read", "facts population random undirected set"),
        ("__add__", ""),
        ("set", ""),
        ("do", "observed"),
        ("prob", "size query evidence exact gradient formula method samples seed"),
        ("rewrite", "predicate form undefined thesis"),
        ("distribution", "size query evidence method samples seed"),
        ("converge", "query evidence sizes sample samples seed tolerance check"),
        ("sweep", "parameter values size query evidence sample samples seed"),
        ("learn", "data closed size seed"),
        ("mpe", "size evidence"),
        ("decide", "size evidence"),
        ("explain", "predicate show"),
        ("equiv", "size"),
        ("compile", "to size query evidence theory"),
        ("normalize", "format"),
        ("propagate", "query evidence complete"),
        ("propagation_rules", "format"),
        ("propagation_steps", "rounds"),
        ("propagation_limit", ""),
        ("expand", "evidence models count minimize"),
    ] {
        let (_, rest) = program.rsplit_once(&format!("\n    def {method}(")).expect(method);
        let signature = rest.split(") ->").next().unwrap();
        for keyword in keywords.split_whitespace() {
            assert!(signature.contains(&format!(" {keyword}: ")), "{method} has no {keyword}");
        }
    }
}
