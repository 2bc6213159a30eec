//! Any bytes are read or refused, and the refusal can be shown. As rows of values, they are never refused.

#![no_main]

use std::collections::BTreeSet;

use asym::{Control, Input, LearnOptions, ProbabilityOptions, Program, ReadOptions, RewriteOptions};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Under the usual limit, each endless recursion would take seconds.
    let control = Control::default().max_ground(2_000);
    let read = |input| Program::new(input, &ReadOptions::default()).with_control(control).checked();
    if let Err(error) = Input::default().text("<bytes>", bytes).and_then(read) {
        assert!(error.to_string().contains("help"));
    }
    if let Ok(text) = str::from_utf8(bytes) {
        as_values(text.splitn(3, '\u{c}').collect()).expect("each value is a constant");
    }
});

fn as_values(names: BTreeSet<&str>) -> Result<(), asym::Error> {
    let model = Input::default().text("<model>", "t(_)::up(X) :- item(X).  some :- up(_).  query(some).")?;
    let program =
        Program::new(model.facts("item", names.iter().map(|&name| [name]))?, &ReadOptions::default().set("up", 0.5));
    let limit = Program::parse(&program.rewrite(&RewriteOptions::default())?.to_string())?;
    for program in [program, limit] {
        let answers = program.probabilities(&ProbabilityOptions::default())?;
        assert_eq!(answers[0].value(), 1.0 - 0.5f64.powi(names.len() as i32));
    }
    let seen = Input::default().table("<data>", ["item", "up"], names.iter().map(|&name| [Some(name), Some("yes")]))?;
    Program::parse(":- population(item).  t(_)::up(X) :- item(X).")?.learn(&seen, &LearnOptions::default()).map(drop)
}
