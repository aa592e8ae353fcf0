//! The `quadratic` step: what it refuses, and what the prover does with it.

use crate::command::Folder;

/// Whether `steps` refute `formula`. In them t0 is x, t1 is y, and `row` defines t2 and on.
fn accepts(formula: &str, row: &str, steps: &str) -> bool {
    let script = format!(
        "(declare-const x Real [-4, 4]) (declare-const y Real [-1, 1]) (assert {formula}) (check-sat)"
    );
    let proof = format!(
        "efsolve-proof 1; unsat partial; t0 constant |x| Real; t1 constant |y| Real; {row}; narrow 2; {steps}; end; "
    );
    let folder = Folder::with(&[("p.smt2", &script), ("p.proof", &proof.replace("; ", "\n"))]);
    let (status, reply) = folder.run("verify p.smt2 p.proof");
    assert!(status == 0 || reply.contains(": step "), "{reply}");
    status == 0
}

#[test]
fn a_form_must_be_definite_and_flat_at_its_centre() {
    let check = |relation: &str, cross: u8, step: &str| {
        accepts(
            &format!("({relation} (+ (* x x) (* y y) (* {cross} x y)) 0)"),
            &format!("t2 * t0 2; t3 * t1 2; t4 * t0 1 t1 1; t5 + 0 1 t2 1 t3 {cross} t4"),
            &format!("quadratic {step}; conflict 0"),
        )
    };
    assert!(check("<", 1, "1 t5 at 0 t0 0 t1"));
    assert!(!check("<=", 1, "1 t5 at 0 t0 0 t1"));
    assert!(!check("<=", 1, "1 t5 0 t5 at 0 t0 0 t1"));
    assert!(!check(">", 1, "1 t5 at 0 t0 0 t1"));
    assert!(!check(">", 1, "-1 t5 at 0 t0 0 t1"));
    for centre in ["0 t0 0 t1", "1 t0 1 t1", "0 t0", "0 t0 0 t0", "", &"0 t0 ".repeat(1000)] {
        assert!(!check("<", 3, &format!("1 t5 at {centre}")), "{centre}");
    }
}

#[test]
fn a_form_must_be_definite_over_the_whole_box() {
    let check = |reach: u8| {
        let formula = format!("(and (< (* x (sin x)) 0) (<= (- {reach}) x {reach}))");
        accepts(&formula, "t2 sin t0; t3 * t0 1 t2 1", "quadratic 1 t3 at 0 t0; conflict 0")
    };
    assert!(check(2) && !check(4));
    let row = "t2 + 1 1 t0; t3 reciprocal t2; t4 * t0 2 t3 1";
    assert!(!accepts("(< (/ (* x x) (+ 1 x)) 0)", row, "quadratic 1 t4 at 0 t0; conflict 0"));
}

#[test]
fn the_prover_finds_the_centre() {
    let form = "(+ (* x x) (* (- 1) x) 0.25 (* (- x 0.5) (sin y)) (* y (tan y)) (/ (^ y 4) (+ 2 x)))";
    for body in [
        format!("(and (>= {form} 0) (>= {form} (* 0.1 y y)))"),
        format!("(=> (>= (+ (^ (- x 0.5) 2) (* y y)) 0.01) (> {form} 0))"),
        format!("(=> (>= (+ (^ (- x 0.5) 2) (* y y)) 0.01) (>= {form} 0.001))"),
    ] {
        let script = format!("(assert (forall ((x Real [0, 1.5]) (y Real [-1, 1])) {body})) (check-sat)");
        let folder = Folder::with(&[("p.smt2", &script), ("p.model", "sat\n()")]);
        assert_eq!(folder.run("verify p.smt2 p.model"), (0, "holds exactly\n".into()), "{body}");
    }
}
