//! Any text is read or refused, and the refusal can be shown.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Err(error) = asym::Program::parse(&String::from_utf8_lossy(bytes)) {
        assert!(error.to_string().contains("help"));
    }
});
