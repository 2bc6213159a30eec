//! Any bytes are read or refused, and the refusal can be shown.

#![no_main]

use asym::{Control, Input, Program, ReadOptions};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Under the usual limit, each endless recursion would take seconds.
    let control = Control::default().max_ground(2_000);
    let read = |input| Program::new(input, &ReadOptions::default()).with_control(control).checked();
    if let Err(error) = Input::default().text("<bytes>", bytes).and_then(read) {
        assert!(error.to_string().contains("help"));
    }
});
