//! Small problems on which a plausible shortcut gives a wrong answer.

use crate::command::solve;

/// Each row is flags, a script, and the answers that are right.
pub fn answers(rows: &[(&str, &str, &[&str])]) {
    for (flags, script, right) in rows {
        let run = solve(&format!("--timeout 20 {flags}"), format!("{script} (check-sat)"));
        let answer = run.stdout.split_whitespace().next().unwrap_or_default();
        assert!(run.status == Some(0) && right.contains(&answer), "{script}\n{}{}", run.stdout, run.stderr);
    }
}

#[test]
fn nothing_is_decided_on_a_rounded_or_relaxed_form() {
    let flags = ["b", "c", "d", "e", "f"].map(|name| format!("(declare-const {name} Bool)")).join(" ");
    let steps = "(ite b 2 0) (ite c 4 0) (ite d 8 0) (ite e 16 0) (ite f 32 0)";
    let alternating = |var| {
        format!(
            "(forall ((u Real)) (exists ((v Real)) (forall ((w Real)) (and (> {var} 0) (> (+ v (* w w)) u)))))"
        )
    };
    let switched = |var| format!("(= (+ (ite {} 1 0) {steps}) (ite (> x 0) 1 0))", alternating(var));
    let scripts = [
        format!(
            "(declare-const a Bool) (declare-const x Real [0, 0]) (assert (not (or b c d e f))) (assert (<= (+ (ite a 0.99999999999999999 0) {steps}) x))"
        ),
        format!("(assert (forall ((x Real)) {}))", switched("x")),
        format!(
            "(assert (forall ((x Real)) (exists ((z Real)) (and {} {}))))",
            switched("z"),
            alternating("(+ 1 (abs (- z x)))")
        ),
    ];
    for script in scripts {
        answers(&[("", &format!("{flags} {script}"), &["delta-sat", "unknown"])]);
    }
}

#[test]
fn an_integer_never_takes_a_fraction() {
    answers(&[
        (
            "",
            "(declare-const x Real [0.5, 0.5]) (assert (forall ((k Int)) (or (< k x) (> k x))))",
            &["delta-sat"],
        ),
        (
            "",
            "(declare-const k Int [18014398509481985, 18014398509481986]) (declare-const x Real [0, 1])
             (assert (> (* k x) 1))",
            &["delta-sat"],
        ),
    ]);
}

#[test]
fn a_premise_that_defines_a_variable_keeps_its_meaning_at_a_pole() {
    answers(&[
        (
            "--exact --timeout 0.3",
            "(declare-const x Real [0, 0]) (assert (forall ((z Real)) (=> (= z (/ 1 x)) (< (* z z) (- z 1)))))",
            &["unsat", "unknown"],
        ),
        (
            "",
            "(declare-const x Real [0, 0]) (declare-const k Int [-1, -1])
             (assert (forall ((z Real)) (=> (= z (^ x k)) (or (<= z 1) (>= z 0)))))",
            &["delta-sat"],
        ),
    ]);
}

#[test]
fn a_premise_that_defines_a_variable_by_cases_is_not_lost() {
    answers(&[(
        "--paper",
        "(declare-const x Real [0, 1]) (assert (forall ((y Real [0, 4]) (z Real))
           (=> (= z (ite (< y 1) x (* 2 y))) (<= z (+ x 5)))))",
        &["unsat"],
    )]);
}

#[test]
fn a_forall_that_simplifies_to_false_vouches_for_nothing() {
    answers(&[(
        "--exact --timeout 0.3",
        "(declare-const x Real [0, 2]) (assert (or (forall ((y Real)) (> (sin y) 9)) (= (* x x) 2)))",
        &["unknown"],
    )]);
}

#[test]
fn a_nested_forall_covers_its_whole_range() {
    answers(&[(
        "--check",
        "(declare-const x Real [1, 2]) (assert (forall ((k Int [0, 9]))
           (or (and (forall ((y Real [0, 0.0001])) (<= (* 100000 y) x)) (<= k 5)) (and (> k 5) (> x 0)))))",
        &["unsat"],
    )]);
}

#[test]
fn the_worst_case_is_not_sought_on_a_pole() {
    answers(&[(
        "--without local-search",
        "(assert (forall ((y Real [0, 1]) (z Real [0, 1]))
           (or (<= (/ 1 y) 0) (>= (+ y (sin y) (* (- z 0.3) (- z 0.3)) (cos (* 30 z))) -0.95))))",
        &["unsat"],
    )]);
}

#[test]
fn a_logarithm_under_forall_needs_a_positive_unknown() {
    answers(&[(
        "",
        "(declare-const x Real [-0.0001, 0]) (assert (forall ((y Real [0, 1])) (< (log x) y)))",
        &["unsat"],
    )]);
}

#[test]
fn an_objective_that_keeps_improving_heeds_the_time_limit() {
    let script = "(declare-const n Int) (minimize (* n (sin n))) (check-sat)";
    assert!(solve("--timeout 0.2", script).stdout.starts_with("unknown"));
}

#[test]
fn a_defined_integer_is_never_instantiated_at_a_fraction() {
    answers(&[
        (
            "",
            "(declare-const a Real [0, 0]) (assert (forall ((n Int) (m Int [-9, 9]) (k Int [-9, 9]))
               (=> (= n (- (* m k) (* m m) (* k k))) (<= n a))))",
            &["delta-sat"],
        ),
        (
            "",
            "(declare-const a Real [0, 0.1]) (assert (forall ((n Int))
               (=> (= n (to_int (/ (log 8) (log 2)))) (<= (* (- n 2) (- 3 n)) a))))",
            &["delta-sat", "unknown"],
        ),
    ]);
}

#[test]
fn an_ite_that_spells_a_function_is_that_function() {
    for size in [
        "(ite (>= x 0.0) x (- x))",
        "(ite (< x 0) (- 0 x) x)",
        "(ite (not (> x 0)) (* -1 x) x)",
        "(- (ite (<= 0 x) (- x) x))",
        "(ite (>= x y) (- x y) (- y x))",
    ] {
        let function = if size.contains('y') { "(abs (- x y))" } else { "(abs x)" };
        let run = |term: &str| {
            let declarations = "(declare-const x Real) (declare-const y Real [0, 0])";
            solve(
                "--model",
                format!("{declarations} (assert (<= (^ x 2.0) 9.0)) (assert (> {term} 3.0)) (check-sat)"),
            )
        };
        assert_eq!(run(size).stdout, run(function).stdout, "{size}");
        assert_eq!(run(size).stdout, "unsat\n", "{size}");
    }
    answers(&[
        ("", "(declare-const x Real [1, 2]) (assert (> (ite (< x 0) x 0) 0.5))", &["unsat"]),
        ("", "(declare-const x Real [1, 2]) (assert (> (ite (< x 0) 0 x) 0.5))", &["delta-sat"]),
        // The test has no value, though what it cancels to has one.
        (
            "",
            "(declare-const x Real [-2, -1]) (assert (> (ite (>= (+ x (log x)) (log x)) x (- x)) 0))",
            &["unsat"],
        ),
    ]);
}

#[test]
fn a_witness_stands_clear_of_a_strict_bound() {
    for (constraints, least, most) in [
        ("(> x 0)", 1.0, 1.0),
        ("(< x 0)", -1.0, -1.0),
        ("(> x 0) (<= (+ x y) 5)", 1.0, 100.0),
        ("(> x 0) (= (* y y) 2)", 1.0, 100.0),
        ("(> x 0) (= x (+ y z))", 0.99, 100.0),
        ("(> x 0) (> y 0) (> z 0) (= (+ x y z) 1)", 0.09, 0.81),
        ("(> x 0) (< x 0.001)", 0.0004, 0.0006),
    ] {
        let declarations = "(declare-const x Real) (declare-const y Real) (declare-const z Real)";
        let run = solve("--model", format!("{declarations} (assert (and {constraints})) (check-sat)"));
        let line = run.stdout.lines().find_map(|line| line.strip_prefix("x : [")).unwrap();
        let x: f64 = line.split(',').next().unwrap().parse().unwrap();
        assert!((least..=most).contains(&x), "{constraints}: {x}");
    }
}

#[test]
fn a_kink_at_the_end_of_a_range_hides_no_solution() {
    let flags = "--without local-search --without taylor-models";
    for size in ["(abs x)", "(max x (- x))", "(max (- x) 0)"] {
        let script = format!("(declare-const x Real [-1, 0]) (assert (<= (- (* x x) {size}) -0.2499))");
        answers(&[(flags, &script, &["delta-sat"]), ("--certify", &script, &["delta-sat"])]);
    }
}

#[test]
fn only_what_every_case_shares_is_taken_out_of_a_disjunction() {
    let script = |cases: &str| {
        format!("(declare-const x Real) (declare-const y Real) (assert (or {cases})) (assert (> (* x x) 9))")
    };
    let (inside, above) = ("(<= -2 x 2)", "(> (sin y) 0)");
    answers(&[
        ("", &script(&format!("(and {inside} {above}) (and {inside} (< y 0))")), &["unsat"]),
        ("", &script(&format!("(and {inside} {above}) (and {inside} (< y 0)) (> y 9)")), &["delta-sat"]),
        ("", &script(&format!("{above} (and {above} {inside})")), &["delta-sat"]),
    ]);
}

#[test]
fn an_undefined_premise_says_nothing_of_the_roots_of_another() {
    let script = "(declare-const x Int [0, 1])
        (assert (forall ((y Real [-2, 2]) (z Real [-2, 2]))
          (or (distinct (+ (* y y y) (* z z z)) (/ 1 (- 1 x))) (distinct (- (sinh y) (sinh z)) (* 10 x)))))";
    answers(&[("", script, &["delta-sat"])]);
}

#[test]
fn a_lost_equation_in_the_unknowns_is_warned_of() {
    for (premise, is_lost) in [("(= (abs (- x 0.5)) (- x 0.5))", true), ("(= (* x x) 2)", false)] {
        let script = format!(
            "(declare-const x Real [1, 2]) (assert (forall ((y Real [-1, 1])) (=> {premise} (> y 0)))) (check-sat)"
        );
        let run = solve("", script);
        assert!(
            run.stdout.starts_with("delta-sat") && run.stderr.contains("premise") == is_lost,
            "{}",
            run.stderr
        );
    }
}
