//! Whatever is read goes through every step of the library, and what is printed reads back.

#![no_main]

use asym::{Form, ProbabilityOptions, Program, RewriteOptions};

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(limit) = asym::eliminate(text) {
        asym::eliminate(&limit).expect("an eliminated formula reads back");
    }
    let Ok(program) = Program::parse(text) else { return };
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
    drop((program.lfp("p"), program.slfp("p")));
});
