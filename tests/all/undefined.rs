//! The two readings of an undefined term, and the warning that one of them calls for.

use crate::command::{Run, solve};

fn run(flags: &str, assertions: &str) -> Run {
    let script = format!("(declare-const x Real) (declare-const n Int [0, 3]) {assertions} (check-sat)");
    solve(&format!("--timeout 60 {flags}"), script)
}

/// The negations of false goals, each with its undefined term.
const FALSE_GOALS: &[(&str, &str)] = &[
    ("(assert (< x 0)) (assert (not (= (sqrt x) 42)))", "(sqrt x)"),
    ("(assert (not (=> (= x 0) (= (/ 1 x) 42))))", "(/ 1 x)"),
    ("(assert (< x (- 1))) (assert (not (< (log x) 0)))", "(log x)"),
    ("(assert (> x 2)) (assert (not (= (asin x) 1)))", "(asin x)"),
    ("(assert (< x (- 1))) (assert (not (> (^ x 0.25) 0)))", "(^ x 0.25)"),
    ("(assert (not (< (mod 1 n) 5)))", "(mod 1 n)"),
    ("(assert (forall ((y Real [-4, 4])) (<= (sqrt y) 3)))", "(sqrt y)"),
];

#[test]
fn an_unsat_that_rests_on_an_undefined_term_names_it() {
    for (assertions, term) in FALSE_GOALS {
        let Run { stdout, stderr, .. } = run("", assertions);
        assert!(
            stdout == "unsat\n" && stderr.contains(&format!("rest on {term} being")),
            "{assertions}\n{stderr}"
        );
    }
    assert!(run("--json", FALSE_GOALS[0].0).stdout.contains(r#""warnings":["unsat may rest on (sqrt x)"#));
}

#[test]
fn a_false_goal_is_never_proved_with_unspecified_values() {
    for (assertions, _) in FALSE_GOALS {
        let Run { stdout, stderr, .. } = run("--undefined unspecified", assertions);
        assert!(
            stdout.starts_with("delta-sat") || stderr.contains("undefined term"),
            "{assertions}\n{stdout}{stderr}"
        );
    }
}

#[test]
fn a_true_goal_is_proved_either_way_and_with_no_warning() {
    for assertions in [
        "(assert (> x 1)) (assert (not (> (log x) (- 1))))",
        "(assert (not (=> (>= x 4) (> (+ (sqrt x) (/ 1 x)) 1))))",
        "(assert (not (= (- (sqrt x) (sqrt x)) 0)))",
        "(assert (> (sqrt x) 3)) (assert (< (sqrt x) 2))",
        "(assert (forall ((y Real [1, 2])) (> (sqrt y) (+ 2 (* x x)))))",
    ] {
        for flags in ["--exact", "--exact --undefined unspecified"] {
            let Run { stdout, stderr, .. } = run(flags, assertions);
            assert_eq!((&*stdout, &*stderr), ("unsat\n", ""), "{flags} {assertions}");
        }
    }
}

#[test]
fn an_answer_that_hangs_on_a_division_by_zero_says_so() {
    for assertions in ["(assert (> (mod 1 n) 5))", "(assert (> (/ 1 0) 0))"] {
        let Run { stdout, stderr, .. } = run("--exact", assertions);
        assert!(stdout == "unknown\n" && stderr.contains("undefined term"), "{assertions}\n{stdout}{stderr}");
    }
}
