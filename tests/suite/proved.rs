//! The size from which `asym converge` proves the limit.

use quickcheck::{Arbitrary, Gen};
use serde_json::Value;

use crate::oracle::Program;
use crate::pairs::model;
use crate::prob::{RANDOM_FACTS, atom, query_on_p};
use crate::random::{CHOICES, FIRST_ORDER, Rules, pick};
use crate::support::{Fixture, asym};

#[test]
fn the_proved_size_is_near_the_true_one() {
    for fixture in Fixture::all("proved") {
        let truth: u64 = fixture.notes("expect within 0.01 from")[0].parse().unwrap();
        let proved = fixture.run("converge --sizes 5 --format json").json()["proved_from"].as_u64().unwrap();
        assert!((truth..=10 * truth).contains(&proved), "{proved} for {truth}");
    }
}

#[test]
fn the_rare_event_is_named_and_the_tried_sizes_promise_nothing() {
    let text = Fixture::at("fixtures/proved/window.pl").run("converge --sizes 5,10").ok();
    for words in ["Of the sizes tried", "line 6", "unnoticed :- infected(_)", "1e-08", "monitor("] {
        assert!(text.contains(words), "no {words:?} in:\n{text}");
    }
}

#[test]
fn a_program_without_a_search_is_proved_at_once() {
    let curve = asym("converge - --format json", "0.3::a(_). b(X) :- \\+ a(X). query(b(X)).").json();
    assert!(curve["proved_from"] == 1 && curve["rarest_witness"].is_null(), "{curve}");
}

/// Checks the exact points at the proved size and a little above, and gives the distances that it saw.
fn distances(text: &str, options: &str, tolerance: f64, most: u64) -> Vec<f64> {
    let curve = |sizes: String| {
        let words = format!("converge - {options} --sizes {sizes} --tolerance {tolerance} --samples 2 --format json");
        Some(asym(&words, text)).filter(|run| run.status == 0).map(|run| run.json())
    };
    let from = curve("2".into()).and_then(|curve| curve["proved_from"].as_u64()).filter(|&from| from <= most);
    let Some(curve) = from.and_then(|from| curve(format!("{from},{}", from + 1))) else { return Vec::new() };
    let distance = |point: &Value| (point["estimate"].as_f64().unwrap() - curve["limit"].as_f64().unwrap()).abs();
    let exact = curve["points"].as_array().unwrap().iter().filter(|point| point["exact"] == true);
    exact.map(distance).inspect(|&distance| assert!(distance <= tolerance, "{curve}\n{text}")).collect()
}

/// Many of the distances are a good part of the tolerance, so a bound that was too small would show.
#[test]
fn the_bound_is_never_below_the_exact_distance() {
    let g = &mut Gen::from_size_and_seed(100, 62);
    let mut near = 0;
    while near < 15 {
        let tolerance = pick(g, &[0.3, 0.1, 0.01]);
        let seen = distances(&model(g, 2, false).text, "--max-ground 3000", tolerance, 25);
        near += usize::from(seen.iter().any(|&distance| distance > tolerance / 4.0));
    }
}

#[test]
fn nor_is_it_with_any_number_of_variables() {
    let g = &mut Gen::from_size_and_seed(100, 63);
    let mut moving = 0;
    while moving < 30 {
        let text = format!("{RANDOM_FACTS}{}", Rules::<{ CHOICES | FIRST_ORDER }>::arbitrary(g));
        let query = format!("--query {}", atom(query_on_p(&Program::parse(&text)).unwrap().1));
        moving += usize::from(distances(&text, &query, 0.4, 5).iter().any(|&distance| distance > 0.0));
    }
}
