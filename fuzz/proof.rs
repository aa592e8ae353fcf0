//! Any bytes are checked as a proof, or refused with a located error. None proves what is false.

#![no_main]

use std::time::Duration;

use efsolve::{Answer, Options, Solver};

/// It has solutions, and the least `x` among them is 1.
const PROBLEM: &str = "(declare-const x Real [0, 4]) (declare-const n Int) (declare-const p Bool)
    (assert (forall ((y Real [0, 1])) (<= (* y y) x)))
    (assert (or p (< (/ (sin x) n) (max (sqrt x) (to_int x)))))
    (minimize x)";

libfuzzer_sys::fuzz_target!(|proof: &[u8]| {
    let mut solver = Solver::new(Options::default().timeout(Duration::from_secs(2))).unwrap();
    solver.load(PROBLEM).unwrap();
    match solver.verify_proof(proof) {
        Err(error) => assert!(error.location().is_some(), "{error}"),
        Ok(Answer::DeltaSat(witness)) => {
            assert!(witness.get("x").unwrap().to_f64() >= 0.999);
            assert!(solver.objective_bounds()[0].0 <= 1.0);
        }
        Ok(answer) => panic!("{answer} is proved"),
    }
});
