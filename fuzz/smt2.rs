//! Any bytes are read as SMT-LIB, or refused with a located error.

#![no_main]

use efsolve::{Options, Solver};

libfuzzer_sys::fuzz_target!(|script: &[u8]| {
    if let Err(error) = Solver::new(Options::default()).unwrap().load(script) {
        assert!(error.location().is_some(), "{error}");
    }
});
