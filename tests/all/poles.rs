//! Under `forall` an isolated pole is no counterexample, and any other zero of a divisor is one.

use crate::regressions::answers;

/// That one over `divisor` has a value for all `y` in `range`, where `x` is 1.
fn divides(range: &str, divisor: &str, answer: &str) {
    let script = format!(
        "(declare-const x Real [1, 1]) (assert (forall ((y Real {range})) (>= (abs (/ 1 {divisor})) 0)))"
    );
    answers(&[("", &script, &[answer])]);
}

#[test]
fn a_divisor_that_is_zero_over_a_range_is_a_counterexample() {
    for (range, divisor) in [
        ("[1, 2]", "(- (^ x y) 1)"),
        ("[1, 1]", "(- y 1)"),
        ("[0.1, 0.1]", "(- y 0.1)"),
        ("[-1, 1]", "(+ y (abs y))"),
        ("[-1, 1]", "(max y 0)"),
        ("[-2, 2]", "(- (sqrt (+ (* y y) (* 2 y) 1)) y 1)"),
        ("[0, 2]", "(to_int y)"),
        ("[0, 1]", "(- (sin (* x y)) (sin y))"),
    ] {
        divides(range, divisor, "unsat");
    }
    let flat =
        "(declare-const x Real [1, 1]) (assert (forall ((y Real [1, 2])) (>= (abs (/ 1 (- (^ x y) 1))) 5)))";
    answers(&[("", flat, &["unsat"]), ("--paper", flat, &["unsat"])]);
}

#[test]
fn an_isolated_pole_is_no_counterexample() {
    for (range, divisor) in [
        ("[0, 2]", "(- y x)"),
        ("[-2, 2]", "(- (abs y) 1)"),
        ("[0, 1]", "(+ y (abs y))"),
        ("[0, 1]", "(max y 0)"),
        ("[0, 2]", "(- (sqrt y) 1)"),
        ("[0, 1]", "(sqrt y)"),
        ("[-1, 1]", "(- (sqrt (- 1 (* y y))) 1)"),
        ("[0.5, 2]", "(log y)"),
        ("[-1, 1]", "(- (exp y) 1)"),
        ("[-2, 2]", "(- (/ 1 y) 1)"),
    ] {
        divides(range, divisor, "delta-sat");
    }
    answers(&[("", "(assert (forall ((y Real [-1, 0])) (<= (/ 1 y) 0)))", &["delta-sat"])]);
}

#[test]
fn an_instance_keeps_the_points_for_which_it_is_an_isolated_pole() {
    // Only x = 0 is a solution, and y = 0 is the deepest counterexample to every other x.
    let edge = "(declare-const x Real [0, 3]) (assert (forall ((y Real [0, 1])) (<= (/ (* (- 1 y) x) (+ x y)) 0.5)))";
    let nowhere =
        "(declare-const x Real [0, 1]) (assert (forall ((y Real [-1, 2])) (<= (abs (/ 1 (- x y))) 5)))";
    answers(&[("", edge, &["delta-sat"]), ("", nowhere, &["unsat"])]);
}

#[test]
fn the_logarithm_of_zero_is_a_pole() {
    answers(&[
        ("", "(assert (forall ((y Real [0, 1])) (<= (* y (log y)) 0)))", &["delta-sat"]),
        ("", "(assert (forall ((y Real [0, 1])) (<= (log y) 1)))", &["delta-sat"]),
        ("", "(assert (forall ((y Real [0, 0])) (<= (log y) 1)))", &["unsat"]),
        ("", "(assert (forall ((y Real [-1, 1])) (<= (log (max y 0)) 1)))", &["unsat"]),
    ]);
}
