//! Whatever is read goes through every step of the library, and what is printed reads back.

#![no_main]

use std::time::Duration;

use asym::{
    Control, ConvergeOptions, Dialect, ExpandOptions, Form, Input, ProbabilityOptions, Program, ReadOptions, Report,
    RewriteOptions, Theory,
};

libfuzzer_sys::fuzz_target!(|text: &str| {
    // A step that the deadline cannot stop shows as a time-out of the fuzzer.
    let control = Control::default().timeout(Duration::from_millis(200));
    let Ok(input) = Input::default().text("<text>", text) else { return };
    if let Ok(limit) = asym::eliminate_with(&input, &control) {
        asym::eliminate(&limit.to_string()).expect("an eliminated formula reads back");
    }
    let program = Program::new(input.clone(), &ReadOptions::default()).with_control(control.clone());
    let Ok(program) = program.checked() else { return };
    for form in [Form::Automatic, Form::Layered] {
        if let Ok(limit) = program.rewrite(&RewriteOptions::default().form(form).undefined(true)) {
            Program::parse(&limit.to_string()).expect("a limit program reads back");
            if let Ok(thesis) = limit.to_thesis() {
                Program::parse(&thesis).expect("the thesis notation reads back");
            }
        }
    }
    for options in [ProbabilityOptions::default(), ProbabilityOptions::default().size(2)] {
        for answer in program.probabilities(&options).into_iter().flatten() {
            assert!((0.0..=1.0).contains(&answer.value()));
        }
    }
    if let Ok(curve) = program.converge(&ConvergeOptions::default().sizes([1, 9]).samples(2)) {
        drop((curve.to_json(), curve.to_svg()));
    }
    if let Ok(comparison) = program.compare(&program, Some(&1.into())) {
        assert!(comparison.is_equivalent(), "a program differs from itself");
    }
    if program.has_axioms() {
        drop(Theory::new(input, &ReadOptions::default()).with_control(control).expand(&ExpandOptions::default()));
    }
    drop((program.lfp("p"), program.slfp("p"), program.normalize(Dialect::Problog)));
});
