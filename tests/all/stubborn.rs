//! Problems of a few lines that no box of doubles settles, each beside a variant with the other answer.

use crate::command::solve;

/// The assertions are `unsat` with the first text for `K`, and have a witness with the second.
fn turns_at(assertions: &str, refuted: &str, satisfied: &str) {
    for (text, answer) in [(refuted, "unsat\n"), (satisfied, "delta-sat with delta = 0.001\n")] {
        let script = format!("{} (check-sat)", assertions.replace('K', text));
        assert_eq!(solve("--timeout 60", &script).stdout, answer, "{script}");
    }
}

#[test]
fn a_zero_that_cancels() {
    turns_at("(declare-const x Real [0, 3]) (assert (> (/ (- (* x x x) 8) (- x 2)) K))", "19.5", "18.5");
    turns_at("(declare-const x Real [-1, 1]) (assert (< (/ (- 1 (cos x)) (* x x)) K))", "0.45", "0.47");
}

#[test]
fn entropy_at_the_edge_of_its_domain() {
    let entropy = "(declare-const p Real) (assert (< 0 p 2))
        (assert (< (+ (* p (log p)) (* (- 2 p) (log (- 2 p)))) K))";
    turns_at(entropy, "-0.01", "0.01");
}

#[test]
fn growth_by_fractional_powers() {
    turns_at("(declare-const x Real) (assert (> x 2)) (assert (> (^ x K) (+ 3 (* x x x))))", "2.5", "3.5");
}

#[test]
fn a_polynomial_fact_with_no_bounds() {
    let fall = "(declare-const m Real) (declare-const v Real) (declare-const e Real) (declare-const u Real)
        (assert (> m 2)) (assert (= (* m e) (+ (* m u) (* v v)))) (assert (< e (+ u K)))";
    turns_at(fall, "-1", "1");
}

#[test]
fn residues() {
    turns_at("(declare-const n Int) (assert (= (mod (* n n) 5) K))", "3", "4");
}

#[test]
fn a_neuron_that_saturates() {
    turns_at("(declare-const x Real) (assert (< (/ 3 (+ 1 (exp x))) K))", "-0.1", "0.1");
}

#[test]
fn one_assertion_among_very_many() {
    let many: String = (0..60_000).map(|k| format!("(assert (<= (sin x) {}))", k + 2)).collect();
    turns_at(&format!("(declare-const x Real [0, 1]) {many} (assert (> (* x x) K))"), "1.5", "0.5");
}
