//! Any bytes are read or refused, and the refusal can be shown.

#![no_main]

use asym::{Program, ReadOptions};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Only a file can be in another encoding, and a text is quicker.
    let program = match str::from_utf8(bytes) {
        Ok(text) => Program::parse(text),
        Err(_) => {
            let file = tempfile::NamedTempFile::new().expect("there is a folder for temporary files");
            std::fs::write(&file, bytes).expect("it has room");
            Program::read(&file, &ReadOptions::default())
        }
    };
    if let Err(error) = program {
        assert!(error.to_string().contains("help"));
    }
});
