//! Estimates as users meet them: asked for, beside bounds, and in curves and distributions.

use std::sync::Mutex;

use asym::{Control, ConvergeOptions, ErrorKind, Method, ProbabilityOptions, Program};
use itertools::Itertools;
use serde_json::Value;

use crate::support::{Fixture, asym, command, finish};

const OUTBREAK: &str = "0.5::ill(_).  outbreak :- ill(_).  query(outbreak).";
const WORKSHOPS: &str = ":- population(person). :- population(workshop).
    0.1::attends(P,W) :- person(P), workshop(W).  busy(P) :- attends(P,_).  query(busy(P)).";

/// With twice the margin, so that no seed is likely to miss.
#[track_caller]
fn assert_covers(item: &Value, truth: f64, width: f64) {
    let [low, high] = ["low", "high"].map(|end| item[end].as_f64().unwrap());
    assert!(high - low <= width && (truth - low.midpoint(high)).abs() <= high - low, "{item} for {truth}");
}

fn first(words: &str, text: &str) -> Value {
    asym(&format!("prob - --method sampling --format json {words}"), text).json()["queries"][0].clone()
}

#[test]
fn an_estimate_never_reads_as_a_probability() {
    for (words, key) in [("prob", "queries"), ("distribution -q ill(X)", "counts")] {
        let words = format!("{words} - --size 3 --method sampling --samples 1000");
        let json = asym(&format!("{words} --format json"), OUTBREAK).json();
        assert!(json["method"] == "sampling" && json["samples"] == 1000 && json[key][0]["estimate"].is_f64(), "{json}");
        assert!(!json.to_string().contains("probability"));
        let text = asym(&words, OUTBREAK).ok();
        assert!(text.contains("about 0.") && text.contains("(95%: ") && text.contains("1000 random worlds"), "{text}");
    }
    assert_eq!(asym("prob - --method sampling --exact", OUTBREAK).status, 2);
    assert_eq!(asym("distribution - --seed 1", OUTBREAK).status, 2);
    let exact = ProbabilityOptions::default().exact(true);
    assert_eq!(Program::parse(OUTBREAK).unwrap().estimates(&exact).unwrap_err().kind(), ErrorKind::Input);
}

#[test]
fn threads_do_not_change_a_byte_and_a_seed_does() {
    for words in [
        "prob fixtures/estimates/tested.pl --samples 9000",
        "prob examples/epidemic_sparse.pl --size 600 --samples 30",
        "distribution examples/smokers.pl --size 20 --samples 20000",
    ] {
        let run = |threads, seed| {
            let words = format!("{words} --method sampling --format json --seed {seed}");
            finish(command().env("RAYON_NUM_THREADS", threads).args(words.split(' ')), "").ok()
        };
        assert!([run("1", 7), run("5", 7)].iter().all_equal() && run("1", 7) != run("1", 8));
    }
}

#[test]
fn populations_have_their_own_sizes_and_all_members_count() {
    // One person in 300 worlds would give an interval of 0.1.
    assert_covers(&first("--size person=200,workshop=3 --samples 300", WORKSHOPS), 1.0 - 0.9f64.powi(3), 0.025);
    assert_covers(&first("--size person=3,workshop=9", WORKSHOPS), 1.0 - 0.9f64.powi(9), 0.01);
    let law = asym("distribution - --size person=2,workshop=3 --method sampling --format json", WORKSHOPS).json();
    for (count, truth) in [0.729f64.powi(2), 2.0 * 0.271 * 0.729, 0.271f64.powi(2)].into_iter().enumerate() {
        assert_covers(&law["counts"][count], truth, 0.01);
    }
    asym("distribution - --method sampling", WORKSHOPS).refuses(1, &["endlessly many", "--size"]);
}

/// By chance, one world in 10^19 would pass these tests. Each is 0.9 / 0.6 times as likely in an outbreak.
#[test]
fn tests_are_weighed_in_a_population_too_large_to_ground() {
    let tests = (0..10).map(|n| format!("person(p{n}). evidence(positive(p{n})).")).join(" ");
    let text = format!(
        ":- population(person). 0.00001::meets(X,Y) :- person(X), person(Y). 0.5::season. {tests}
        0.3::ill(X) :- person(X). outbreak :- season, meets(_,Y), ill(Y). 0.001::chosen(X) :- person(X).
        0.009::positive(X) :- person(X), outbreak. 0.006::positive(X) :- person(X), \\+ outbreak.
        evidence(chosen(p0)). evidence(meets(p0,p1)). evidence(ill(p1)). query(season). query(chosen(p0))."
    );
    let odds = 1.5f64.powi(10);
    assert_covers(&first("--size 2000 --samples 400 --max-ground 1000", &text), odds / (1.0 + odds), 0.06);
    let sparse = text.replace("0.00001::", "0.02/size(person)::");
    assert_covers(&first("--size 2000 --samples 400 --max-ground 1000 -q meets(p0,p1)", &sparse), 1.0, 0.05);
}

/// The links of an observed person are summed out, even though there are a million pairs.
#[test]
fn observed_links_are_weighed_where_the_goals_need_few_of_them() {
    let crowd = Fixture::at("fixtures/crowds/tested_crowd.pl").text;
    assert_covers(&first("--size 960 --samples 200", &crowd), 0.03306295412, 0.1);
}

#[test]
fn listed_data_that_is_too_large_to_ground_is_evaluated_world_by_world() {
    let crowd = Fixture::at("fixtures/sizes/named_people.pl").text;
    assert_covers(&first("--samples 300 --max-ground 5000", &crowd), 0.78323921816, 0.1);
}

/// A cause of one in a million explains the evidence. No world has it, and those that were drawn all agree.
#[test]
fn worlds_that_were_missed_leave_no_estimate() {
    let tests = (0..10).map(|n| format!("0.9::t{n} :- ill. 0.05::t{n} :- \\+ ill. evidence(t{n}).")).join(" ");
    asym("prob - --method sampling --samples 9000", format!("0.000001::ill. {tests} query(ill)."))
        .refuses(3, &["too unlikely", "--samples"]);
    // No world has the third mode, which makes the failure a thousand times as likely: 0.01 / (0.01 + 0.99999).
    let modes = "0.5::mode(a); 0.49999::mode(b); 0.00001::mode(c). 0.999::works :- mode(a). 0.999::works :- mode(b).";
    assert!(
        first("--samples 9000 -q mode(c)", &format!("{modes} evidence(works, false)."))["high"].as_f64() > Some(0.0099)
    );
    asym("prob - --method sampling --samples 9000", "1e-9::a. b :- a, c. c :- a. evidence(b). query(a).")
        .refuses(3, &["never sampled"]);
    asym("prob - --method sampling --samples 9000", "0.5::a. b :- a. evidence(a). evidence(b, false). query(a).")
        .refuses(1, &["contradictory"]);
}

/// One world in 500 passes, so 100,000 leave about 200, and 500,000 about 1,000.
#[test]
fn unlikely_evidence_gets_more_worlds() {
    let text = "0.002::a. b :- a, c. c :- a. 0.3::q. evidence(b). query(q).";
    let run = |threads| {
        let words = "prob - --method sampling --format json".split(' ');
        finish(command().env("RAYON_NUM_THREADS", threads).args(words), text).json()
    };
    assert!(run("1") == run("3") && run("2")["samples"].as_u64() > Some(100_000));
    assert_covers(&run("2")["queries"][0], 0.3, 0.1);
}

#[test]
fn a_thousand_observations_do_not_underflow() {
    let tests = (0..1_000).map(|n| format!("0.01::t({n}). evidence(t({n})).")).join(" ");
    assert_covers(&first("--samples 2000", &format!("0.3::a. {tests} query(a).")), 0.3, 0.05);
}

#[test]
fn what_has_no_probability_gets_no_estimate() {
    let game = "0.5::m(_,_).\nw(X) :- m(X,Y), \\+ w(Y).\nquery(w(X)).";
    let sums = ":- population(p). 1/size(p)::e(X,Y) :- p(X), p(Y). big(X) :- e(X,Y), Y > 3. query(big(X)).";
    for samples in [100, 10_000] {
        let words = format!("prob - --method sampling --size 9 --samples {samples}");
        asym(&words, game).refuses(1, &["undefined", "not stratified"]);
        asym(&words, sums).refuses(1, &["anonymous"]);
        asym(&words, "q :- u(_). query(q).").refuses(1, &["--random u/1=0.5"]);
        assert_covers(
            &first(&format!("--size 9 --samples {samples}"), "0.3::q :- u(a). evidence(u(a)). query(q)."),
            0.3,
            0.2,
        );
    }
    asym("converge - --sample", sums).refuses(1, &["anonymous"]);
}

#[test]
fn only_the_instances_that_are_asked_and_can_hold_are_listed() {
    let text = "n(1). n(2). old(2). 0.5::e(X,Y) :- X \\= Y. 1e-9::p(X) :- n(X).
        query(e(X,X)). query(p(X)) :- n(X), \\+ old(X).";
    for words in ["", "--size 4", "--size 4 --samples 10"] {
        let json = asym(&format!("prob - --method sampling --format json {words}"), text).json();
        assert_eq!(json["queries"].as_array().unwrap().iter().map(|each| &each["atom"]).collect_vec(), ["p(1)"]);
    }
}

#[test]
fn a_limit_leaves_an_estimate_within_the_bounds() {
    let at_limit = |words: &str, text: &str| {
        let run = asym(&format!("{words} - --format json"), text);
        run.refuses(3, &[]);
        serde_json::from_str::<Value>(&run.out).unwrap()
    };
    let smokers = Fixture::at("examples/smokers.pl").text;
    let answer = &at_limit("prob --size 6 --method diagrams --max-nodes 300", &smokers)["queries"][0];
    assert_covers(answer, 0.36846861, 0.01);
    assert!(["lower", "low", "estimate", "high", "upper"].map(|end| answer[end].as_f64().unwrap()).is_sorted());

    // Two people have no path of two links with a probability of about 0.8^198.
    let far = Fixture::at("fixtures/estimates/three_variables.pl").text;
    let answer = &at_limit("prob --size 200 --max-ground 1000 --samples 2", &far)["queries"][0];
    assert!(answer["lower"] == 0.0 && (1e-16..1e-14).contains(&answer["upper"].as_f64().unwrap()), "{answer}");
    assert_eq!(answer["high"], answer["upper"]);

    let law = at_limit("distribution --size 8 --max-ground 100 -q e(X,Y)", &far);
    assert!(law["mean_low"].as_f64().unwrap() < 28.9 && 28.7 < law["mean_high"].as_f64().unwrap(), "{law}");
}

/// The calls would not end in hours. They are cancelled once some worlds are drawn.
#[test]
fn the_worlds_that_were_drawn_are_kept() {
    let cancelled = |text: &str| {
        let (control, reports) = (Control::default(), Mutex::new(0));
        let canceller = control.clone();
        Program::parse(text).unwrap().with_control(control.on_progress(move |activity| {
            *reports.lock().unwrap() += usize::from(activity.starts_with("drawing") && !activity.contains("world 1 "));
            if *reports.lock().unwrap() > 0 {
                canceller.cancel();
            }
        }))
    };
    let text = "0.5::ill(_).  well(X) :- \\+ ill(X).  query(well(X)).";
    let options = ConvergeOptions::default().sample(true).sizes([1_000_000]).samples(10_000_000);
    let error = cancelled(text).converge(&options).unwrap_err();
    let [low, high] = error.curve().unwrap().points().next().unwrap().interval.unwrap();
    assert!(low < 0.5 && 0.5 < high);
    let options = ProbabilityOptions::default().size(1_000_000).samples(10_000_000);
    assert!(cancelled(text).estimates(&options).unwrap_err().estimates().unwrap().samples() < 10_000_000);
    assert!(cancelled(text).histogram(&options).unwrap_err().histogram().unwrap().mean().0 > 490_000.0);
    assert!(cancelled(text).estimates(&options.method(Method::Tree)).unwrap_err().estimates().is_none());
}

/// The wait grows until the estimate is there, so a slow machine only takes longer.
#[cfg(unix)]
#[test]
fn ctrl_c_prints_the_estimate() {
    use std::os::unix::process::ExitStatusExt;

    let interrupted = |seconds: u64| {
        let child = command().args("prob fixtures/estimates/small_world_500.pl -q ill(77)".split(' ')).spawn().unwrap();
        std::thread::sleep(std::time::Duration::from_secs(seconds));
        crate::support::piped("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.signal(), Some(2));
        String::from_utf8(output.stdout).unwrap()
    };
    assert!(
        [2, 4, 8, 16]
            .into_iter()
            .map(interrupted)
            .any(|text| text.starts_with("ill(77):\t[") && text.contains("about 0.0"))
    );
}

#[test]
fn a_curve_needs_no_limit() {
    // The share tends to its own threshold. Of three or five, a majority has a chance of one half.
    let tie = ":- population(p). 0.5::yes(X) :- p(X). won :- proportion([X], p(X), yes(X)) > 0.5. query(won).";
    let curve = Program::parse(tie).unwrap().converge(&ConvergeOptions::default().sizes([3, 5])).unwrap();
    assert!(curve.known_limit().is_none() && curve.limit().is_nan() && curve.proved_from().is_none());
    assert_eq!(curve.points().map(|point| point.probability).collect_vec(), [Some(0.5); 2]);
    assert!(
        curve.to_string().starts_with("No limit is known for won: ") && curve.to_svg().contains("no limit is known")
    );
    let text = asym("converge -", "0.3::a. b :- a. query(b).").ok();
    assert!(text.contains("every size has the same") && !text.contains("Proved"), "{text}");
    // Only listed facts are mentioned here, and yet one more individual decides.
    let run = asym("converge - --sizes 0,1 --format json", "p(a). 0.5::c. q :- c, forall([X], p(X)). query(q).");
    assert_eq!(run.err, "");
    let curve = run.json();
    assert!(curve["points"][0]["estimate"] == 0.5 && curve["points"][1]["estimate"] == 0.0, "{curve}");
}

#[test]
fn a_curve_takes_separate_sizes() {
    for (sizes, expected) in [
        ("10,100,workshop=3", [[10, 3], [100, 3]]),
        ("workshop=2,5 --sizes person=7", [[7, 2], [7, 5]]),
        ("person=100,10,workshop=5,2", [[10, 2], [100, 5]]),
    ] {
        let curve = asym(&format!("converge - --sizes {sizes} --format json"), WORKSHOPS).json();
        assert!(curve["limit"].is_null() && curve["no_limit"].is_string());
        for (point, [people, workshops]) in curve["points"].as_array().unwrap().iter().zip_eq(expected) {
            assert!(point["sizes"]["person"] == people && point["sizes"]["workshop"] == workshops, "{point}");
            assert!((point["estimate"].as_f64().unwrap() - 1.0 + 0.9f64.powi(workshops)).abs() < 1e-12);
        }
    }
    let options = ConvergeOptions::default().sizes([10, 100]).sizes_of("workshop", [3]);
    let curve = Program::parse(WORKSHOPS).unwrap().converge(&options).unwrap();
    assert_eq!(
        ["person", "workshop", "town"].map(|name| curve.sizes_of(name)),
        [Some(vec![10, 100]), Some(vec![3, 3]), None]
    );
    assert_eq!(asym("converge - --sizes person=4,workshop=4 --format json", WORKSHOPS).json()["limit"], 1.0);
    asym("converge - --sizes 1,2,3,workshop=1,2", WORKSHOPS).refuses(1, &["3 numbers", "another has 2"]);
    asym("converge - --sizes 1,town=2", WORKSHOPS).refuses(1, &["town", "no population"]);
}

#[test]
fn a_rough_estimate_is_not_called_near() {
    let text = asym("converge - --sizes 30 --sample --samples 20", OUTBREAK).ok();
    assert!(text.contains("too rough") && !text.contains("Of the sizes tried"), "{text}");
}

#[test]
fn rare_events_keep_their_digits_and_get_a_logarithmic_axis() {
    assert_eq!(asym("prob -", "1.4e-9::down. up :- \\+ down. query(up).").ok(), "up:\t0.9999999986\n");
    let plot = tempfile::NamedTempFile::new().unwrap();
    let drawn = |words: &str, text: &str| {
        let table = asym(&format!("{words} - --plot {}", plot.path().display()), text).ok();
        let svg = std::fs::read_to_string(&plot).unwrap();
        (table, svg.lines().map(str::to_owned).collect_vec())
    };
    let servers = "0.9::works(_).  up :- works(_).  down :- \\+ up.";
    for (words, cell, label) in [
        ("converge --sizes 3,6,9 -q up", "0.999999999  exact     1e-09", "1 - 1e-06"),
        ("converge --sizes 3,6,9 -q down", "1e-09  exact     1e-09", "1e-06"),
        ("converge --sizes 3,400,900 -q down", "1e-900  exact    1e-900", "1e-400"),
    ] {
        let (table, lines) = drawn(words, servers);
        assert!(table.contains(cell) && lines.iter().any(|line| line == label), "{table}{lines:?}");
    }
    assert!(drawn("distribution --size 9 -q fails(X)", "0.0001::fails(_).").1.contains(&"1e-06".into()));
    let (_, small) = drawn("converge --sizes 1,2,3 -q q", "1e-9::rare. 0.5::u(_). q :- rare, u(_).");
    assert!(small.contains(&"6e-10".into()) && !small.iter().any(|line| line.starts_with('-')), "{small:?}");
}
