//! Proofs that bisection alone cannot give: what is tight, unbounded or discrete.

use crate::command::{Folder, solve};

#[track_caller]
fn refutes(sort: &str, formula: &str) {
    let constants: String =
        ["x", "y", "z", "w"].map(|name| format!("(declare-const {name} {sort})")).concat();
    assert_eq!(
        solve("--certify", format!("{constants} (assert {formula}) (check-sat)")).outcome(),
        (0, "unsat\n")
    );
}

/// A witness is exact only if the body is proved with no slack.
#[track_caller]
fn proves(body: &str) {
    let script = format!("(assert (forall ((x Real) (y Real) (z Real)) {body})) (check-sat)");
    let folder = Folder::with(&[("p.smt2", &script), ("p.model", "sat\n()")]);
    let (status, reply) = folder.run("verify p.smt2 p.model");
    assert!(status == 0 && reply.contains("exact"), "{reply}");
}

#[test]
fn linear_conflicts_need_no_bounds() {
    refutes("Real", "(and (< x y) (< y z) (< z x))");
    refutes("Real", "(> (abs (+ x y)) (+ (abs x) (abs y) 1))");
}

#[test]
fn squares_and_products_need_no_bounds() {
    refutes("Real", "(< (+ (* x x) (* y y)) (* 2 x y))");
    refutes("Real", "(< (+ (* x x) (* y y) (* z z)) (+ (* x y) (* y z) (* x z)))");
    refutes("Real", "(and (>= x 3) (>= y 4) (>= (/ x y) x))");
    refutes("Real", "(and (<= (+ (* x x) (* (- 1) x y) (* y y)) 1) (> (+ x (sin y)) 3))");
    refutes("Real", "(> (+ (* (sin x) (sin x)) (* (cos x) (cos x))) 1.5)");
}

#[test]
fn an_angle_is_taken_on_each_side_of_its_cut() {
    refutes("Real", "(and (<= x (- 1)) (<= (- 1) y 1) (<= (abs (atan2 y x)) 1.5))");
}

#[test]
fn integers_are_cut() {
    refutes("Int", "(and (= (mod x 2) 0) (= (mod x 4) 1))");
    refutes("Int", "(and (= (+ (* 2 x) (* 3 y)) (* 6 z)) (= (mod y 2) 1))");
    refutes("Int", "(and (distinct x y z) (<= 0 x 1) (<= 0 y 1) (<= 0 z 1))");
    refutes("Int", "(and (= (+ (* 6 x) (* 10 y) (* 15 z)) 1) (= (+ (* 3 z) (* 4 w) (* 2 y)) 2))");
    refutes("Int", "(and (< x y) (< y (+ x 1)))");
}

#[test]
fn strict_signs_pass_through_products() {
    proves("(=> (and (> x 0) (> y 0) (> z 0)) (> (* x y z) 0))");
    proves("(=> (and (= (* x y) 0) (> x 0)) (= y 0))");
    proves("(=> (and (>= x 1) (>= y 1)) (>= (+ (* x y) 1) (+ x y)))");
}

#[test]
fn needless_cases_are_jumped_over() {
    let choice = |i| format!("(declare-const a{i} Real) (assert (or (< a{i} (- 1)) (> a{i} 1)))");
    let core = "(declare-const x Real) (declare-const y Real) (declare-const z Real)
        (assert (< 0 (- x y) 1)) (assert (< 0 (- y z) 1)) (assert (or (< x z) (> x (+ z 2)))) (check-sat)";
    let script = (0..40).map(choice).collect::<String>() + core;
    assert_eq!(solve("--certify", script).outcome(), (0, "unsat\n"));
}
