//! Equations in premises, and quantifiers that alternate. Each threshold is tried from both sides.

use crate::command::solve;

/// Each row is a script in which `#` stands for a number, one that can be met, and one that cannot.
fn thresholds(rows: &[(&str, &str, &str)]) {
    for (script, met, unmet) in rows {
        for (number, answer) in [(met, "delta-sat"), (unmet, "unsat")] {
            let script = script.replace('#', number);
            for flags in ["--timeout 60", "--timeout 60 --certify"] {
                let run = solve(flags, format!("{script} (check-sat)"));
                assert!(run.stdout.starts_with(answer) && run.stderr.is_empty(), "{flags} {script}\n{run:?}");
            }
        }
    }
}

#[test]
fn an_equation_in_a_premise_is_kept() {
    thresholds(&[
        (
            "(declare-const c Real [0, #])
             (assert (forall ((x Real [-2, 2]) (y Real [-2, 2])) (=> (= (+ (* x x) (* y y)) 1) (<= (+ x y) c))))",
            "1.45",
            "1.38",
        ),
        (
            "(declare-const r Real [0.5, #])
             (assert (forall ((x Real [-3, 3])) (=> (= (+ (* x x x) x) r) (>= x 1))))",
            "2.2",
            "1.9",
        ),
        (
            "(assert (forall ((x Real [-2, 2]) (y Real [-2, 2]))
               (=> (and (= (+ (* x x) (* y y)) 2) (= (sinh x) (* y y y))) (<= x #))))",
            "1.1",
            "0.9",
        ),
        (
            "(declare-const c Real [0, #])
             (assert (forall ((y Real [1.414213562, 1.414213563])) (=> (= (* y y) 2) (<= y c))))",
            "1.45",
            "1.38",
        ),
        (
            "(declare-const lo Real) (declare-const hi Real [0, 1])
             (assert (forall ((wide Bool)) (=> (= wide (< (+ lo 1) hi)) (and wide (> lo #)))))",
            "-0.5",
            "0.5",
        ),
    ]);
}

#[test]
fn a_tangency_ends() {
    let script = |root: &str| {
        format!("(assert (forall ((x Real [-2, 2])) (=> (= (^ {root} 2) 0) (> x 5)))) (check-sat)")
    };
    assert_eq!(solve("--timeout 60", script("x")).stdout, "unsat\n");
    let run = solve("--timeout 60", script("(- (* x x) 2)"));
    assert!(run.stdout == "unsat\n" || run.stderr.contains("empties its premise"), "{run:?}");
}

#[test]
fn quantifiers_alternate_to_any_depth() {
    thresholds(&[
        ("(assert (forall ((x Real [0, #])) (exists ((r Real [0, 2])) (= (* r r) x))))", "3.9", "4.1"),
        (
            "(declare-const a Real [-1, 1])
             (assert (forall ((x Real [-1, 1])) (exists ((u Real [-1, 1])) (forall ((d Real [-1, 1]))
               (<= (abs (+ a x u (/ d 2))) #)))))",
            "0.55",
            "0.45",
        ),
        (
            "(assert (forall ((x Real [0, 1])) (exists ((u Real [0, 1])) (forall ((d Real [0, 1]))
               (exists ((v Real [0, 0.5])) (<= (abs (- (+ x d) (+ u v))) #))))))",
            "0.55",
            "0.45",
        ),
        (
            "(assert (forall ((n Int [0, 20]) (odd Bool)) (exists ((k Int [0, #]))
               (or (= n (+ (* 2 k) (ite odd 1 0))) (= n (+ (* 2 k) (ite odd 0 1)))))))",
            "10",
            "9",
        ),
        (
            "(declare-const b Bool) (assert b)
             (assert (= b (forall ((x Real [0, 3])) (exists ((y Real [-1, #])) (> y (sin x))))))",
            "1.1",
            "0.9",
        ),
    ]);
}

#[test]
fn a_quantifier_may_occur_in_both_senses() {
    thresholds(&[(
        "(declare-const b Bool) (assert (not b)) (assert (= b (exists ((x Real [0, 1])) (> (sin x) #))))",
        "0.9",
        "0.8",
    )]);
}

#[test]
fn an_isolated_pole_is_no_counterexample_to_an_alternating_clause() {
    thresholds(&[(
        "(assert (forall ((x Real [0, 1])) (exists ((y Real [0, 1]))
           (or (<= (+ y #) (/ 1 x)) (> (* x y) 2)))))",
        "0.9",
        "1.1",
    )]);
}

#[test]
fn hundreds_of_blocks_are_given_up() {
    let prefix: String =
        (0..120).map(|i| format!("({} ((x{i} Real [0, 1]))", ["forall", "exists"][i % 2])).collect();
    let sum: String = (0..120).map(|i| format!(" x{i}")).collect();
    let run = solve("", format!("(assert {prefix} (> (sin (+{sum})) 0){}) (check-sat)", ")".repeat(120)));
    assert!(run.stdout == "unknown\n" && run.stderr.contains("precision"), "{run:?}");
}

#[test]
fn a_lost_premise_is_warned_of_though_other_candidates_follow() {
    let script = "(declare-const w Real [0, 1])
        (assert (forall ((y Real [-1, 1]))
          (=> (= (^ (sin y) 4) (^ (sin w) 4)) (exists ((b Bool)) (< (+ w 0.1) (ite b (* 0.9 y) y))))))
        (check-sat)";
    let run = solve("--timeout 60", script);
    assert!(run.stdout == "unsat\n" || run.stderr.contains("empties its premise"), "{run:?}");
}
