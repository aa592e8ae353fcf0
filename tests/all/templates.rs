//! Templates over unbounded polyhedra, which weights on products of the premises solve.

use crate::command::solve;

/// A quadratic for each of `count` places in a ring. It stays at least zero, and falls with each step.
fn ring(count: usize, premise: &str, relation: &str) -> String {
    let monomials = ["1", "x", "y", "z", "(* x x)", "(* x y)", "(* x z)", "(* y y)", "(* y z)", "(* z z)"];
    let mut script = String::new();
    for place in 0..count {
        let mut sum = String::new();
        for (index, monomial) in monomials.iter().enumerate() {
            script += &format!("(declare-const c{place}_{index} Real)");
            sum += &format!(" (* c{place}_{index} {monomial})");
        }
        script += &format!("(define-fun f{place} ((x Real) (y Real) (z Real)) Real (+{sum}))");
    }
    for place in 0..count {
        let next = (place + 1) % count;
        script += &format!(
            "(assert (forall ((x Real) (y Real) (z Real)) (=> (and (>= x y) (>= y 0) {premise})
               (and (>= (f{place} x y z) 0)
                    ({relation} (f{place} x y z) (+ y 1 (f{next} (- x 1) y (+ z x))))
                    (<= (f{place} x y z) (+ 50 (* 9 x x) (* 9 y)))))))"
        );
    }
    script + "(check-sat)"
}

#[test]
fn a_template_that_must_cancel_has_an_exact_witness() {
    for relation in [">=", ">"] {
        assert_eq!(solve("--exact", ring(4, "(>= z x)", relation)).outcome(), (0, "sat\n"));
    }
}

#[test]
fn constraints_on_the_unknowns_are_kept() {
    let script =
        ring(4, "(>= z x)", ">=").replace("(check-sat)", "(assert (= (+ c0_0 c1_0) 61)) (check-sat)");
    assert_eq!(solve("--exact", script).outcome(), (0, "sat\n"));
}

#[test]
fn a_template_with_no_solution_is_refuted() {
    let script = ring(4, "(>= z x)", ">=").replace("(check-sat)", "(assert (< c0_0 (- 1))) (check-sat)");
    assert_eq!(solve("", script).outcome(), (0, "unsat\n"));
}

#[test]
fn a_tight_product_of_premises_is_proved_as_written() {
    let script = "(assert (forall ((x Real) (y Real) (z Real) (w Real))
        (=> (and (>= x y) (>= z w)) (>= (+ (* x z) (* y w)) (+ (* x w) (* y z)))))) (check-sat)";
    assert_eq!(solve("--exact", script).outcome(), (0, "sat\n"));
    assert_eq!(solve("--exact", script.replace("(>= (+", "(> (+")).outcome(), (0, "unsat\n"));
}
