//! Under `forall` an isolated pole is no counterexample, and any other zero of a divisor is one.

use crate::command::solve;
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
        ("[0, 1]", "(acos (* y y))"),
        ("[0, 1]", "(log (+ 1 (sqrt (sin y))))"),
        ("[-1, 1]", "(^ (* y y) 1.5)"),
        ("[0, 1]", "(atan2 y (- y 0.5))"),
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

#[test]
fn a_pole_that_is_not_proved_isolated_refutes_nothing() {
    for clause in [
        "((y Real [0, 2])) (>= (/ 1 (- y (to_int y))) 0)",
        "((a Real [-1, 1]) (b Real [-1, 1]) (c Real [-1, 1]) (d Real [-1, 1]))
         (>= (/ 1 (+ (abs a) (abs b) (abs c) (abs d))) 0)",
    ] {
        answers(&[("", &format!("(assert (forall {clause}))"), &["delta-sat", "unknown"])]);
    }
}

#[test]
fn a_pole_is_isolated_for_each_discrete_value() {
    let steps = (1..7).map(|k| format!("(ite (> y {k}) 1 0) ")).collect::<String>();
    for clause in [
        "((n Int [1, 3]) (y Real [0, 4])) (>= (/ 1 (^ (- y n) 2)) 0)".into(),
        format!("((y Real [0, 7])) (>= (/ 1 (+ y {steps})) 0)"),
        format!("((y Real [-1, 7])) (>= (+ {steps} (ite (> (/ 1 y) 0) 1 0)) 0)"),
    ] {
        answers(&[("", &format!("(assert (forall {clause}))"), &["delta-sat"])]);
    }
}

#[test]
fn a_flat_divisor_cuts_off_every_candidate_that_makes_it_so() {
    let script = |premise: &str, divisor: &str| {
        format!(
            "(declare-const a Real [0, 1]) (declare-const b Real [0, 1]) (assert {premise})
             (assert (forall ((y Real [-1, 1])) (>= (abs (/ 1 {divisor})) 0)))"
        )
    };
    answers(&[
        ("", &script("(= a b)", "(- (* a y) (* b y))"), &["unsat"]),
        ("", &script("true", "(- (* a y) (* b y))"), &["delta-sat"]),
        ("", &script("true", "(max (- y a) 0)"), &["unsat"]),
    ]);
}

#[test]
fn a_premise_that_leaves_only_a_pole_is_not_lost_in_silence() {
    for premise in ["(= (sinh y) 0)", "(<= (* y y) 0)", "(<= 0 y x)"] {
        let run = solve(
            "--timeout 20",
            format!(
                "(declare-const x Real [0, 1]) (assert (forall ((y Real)) (=> {premise} (<= (/ 1 y) -42)))) (check-sat)"
            ),
        );
        assert!(run.stdout.starts_with("unsat") || run.stderr.contains("empties its premise"), "{run:?}");
    }
}
