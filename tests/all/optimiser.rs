//! Optima in more dimensions than bisection can cover, each with a proof.

use crate::command::solve;

fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect::<Vec<_>>().join(" ")
}

/// The certified bounds on the minimum hold `expected`, and are close.
fn has_minimum(count: usize, declaration: &str, rest: &str, expected: f64) {
    let script =
        format!("{} {rest} (check-sat)", each(count, |i| format!("(declare-const x{i} {declaration})")));
    let run = solve("--delta 1e-4 --certify --json --timeout 120", script);
    let reply: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
    let [lower, value] =
        ["lower", "value"].map(|key| reply["objectives"][0][key].as_f64().unwrap_or(f64::NAN));
    assert!(
        reply["certified"] == true && lower <= expected && expected < lower + 5e-4 && value < expected + 1e-4,
        "{reply}"
    );
}

#[test]
fn a_separable_sum() {
    let terms = each(16, |i| format!("(^ x{i} 4) (* -2 x{i} x{i}) (* 0.25 (^ (- x{i} 1) 2))"));
    has_minimum(16, "Real [-3, 3]", &format!("(minimize (+ {terms}))"), -16.0);
}

#[test]
fn a_convex_quadratic_that_is_multiplied_out() {
    let n = 12;
    let terms =
        each(n * n, |at| format!("(* {} x{} x{})", 1 + usize::from(at / n == at % n), at / n, at % n));
    let sum = each(n, |i| format!("x{i}"));
    has_minimum(
        n,
        "Real [-1, 1]",
        &format!("(assert (>= (+ {sum}) 1)) (minimize (+ {terms}))"),
        1.0 + 1.0 / n as f64,
    );
}

#[test]
fn a_geometric_program() {
    let (product, sum) = (each(12, |i| format!("(^ x{i} 0.05)")), each(12, |i| format!("x{i}")));
    has_minimum(
        12,
        "Real [0.1, 10]",
        &format!("(assert (>= (* {product}) 1)) (minimize (/ (+ {sum}) 12))"),
        1.0,
    );
}

#[test]
fn a_convex_program_over_integers() {
    let (growth, sum) = (each(10, |i| format!("(exp (* 0.5 x{i}))")), each(10, |i| format!("x{i}")));
    let least = 9.0 * 1_f64.exp() + 1.5_f64.exp();
    has_minimum(10, "Int [0, 9]", &format!("(assert (>= (+ {sum}) 21)) (minimize (+ {growth}))"), least);
}
