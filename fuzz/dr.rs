//! Any bytes are read as .dr, or refused with a located error.

#![no_main]

use efsolve::{Options, Solver};

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    // A text that opens with this comment is taken for .dr.
    if let Err(error) = Solver::new(Options::default()).unwrap().load([b"#\n", text].concat()) {
        assert!(error.location().is_some(), "{error}");
    }
});
