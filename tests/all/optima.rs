//! What is said of an optimum holds for the problem as written.

use serde_json::Value;

use crate::command::solve;

const DELTA: f64 = 0.001;

fn answer(flags: &str, script: &str) -> Value {
    let run = solve(&format!("--json --timeout 60 {flags}"), format!("{script} (check-sat)"));
    serde_json::from_str(&run.stdout).unwrap_or_else(|_| panic!("{script}\n{run:?}"))
}

/// Each objective's bounds are attained, hold its optimum, and are at most δ apart.
fn has_optima(script: &str, optima: &[f64]) {
    let answer = answer("", script);
    assert_eq!(answer["answer"], "delta-sat", "{script}\n{answer}");
    assert_eq!(answer["objectives"].as_array().unwrap().len(), optima.len());
    for (objective, optimum) in answer["objectives"].as_array().unwrap().iter().zip(optima) {
        let [lower, upper] = ["lower", "upper"].map(|end| objective[end].as_f64().unwrap());
        let holds = objective["attained"] == true && lower <= *optimum && *optimum <= upper;
        assert!(holds && upper - lower <= DELTA, "{script}\n{answer}");
    }
}

const DISC: &str = "(declare-const x Real [-10, 10]) (declare-const y Real [-10, 10])";

#[test]
fn the_bounds_hold_the_optimum_however_much_delta_could_buy() {
    has_optima(
        &format!("{DISC} (assert (<= (+ (* x x) (* y y)) 1)) (minimize (* 100 (+ x y)))"),
        &[-100.0 * 2_f64.sqrt()],
    );
    has_optima(
        "(declare-const u Real [0, 1]) (declare-const v Real [0, 1])
         (assert (>= (* u v) 0.01)) (minimize (+ (* 4000 u) (* 9000 v)))",
        &[1200.0],
    );
    has_optima(
        "(declare-const x Real [0, 10])
         (assert (forall ((y Real [0, 3])) (<= (* x (sin y)) 2))) (maximize (* 500 x))",
        &[1000.0],
    );
}

#[test]
fn a_premise_deep_in_a_body_keeps_its_whole_range() {
    has_optima(
        "(declare-const x Real [0, 10])
         (assert (forall ((y Real)) (or (and (> x 9) (< x 9.5))
           (and (=> (<= 2 y 2.0001) (>= x (+ y 5))) (=> (<= 3 y 3.0001) (>= x y))))))
         (minimize x)",
        &[7.0001],
    );
}

#[test]
fn a_value_that_leans_on_delta_is_no_bound() {
    let script = format!("{DISC} (assert (= (* (- (* x x) 2) (- (* x x) 2)) 0)) (minimize x)");
    let objective = &answer("", &script)["objectives"][0];
    assert_eq!((&objective["attained"], &objective["upper"]), (&false.into(), &objective["value"]));
    assert!(objective["lower"].as_f64().unwrap() <= -2_f64.sqrt());
    let run = solve("", format!("{script} (check-sat) (get-objectives)"));
    assert!(run.stdout.contains(" oo))") && run.stderr.contains("leans on delta"), "{run:?}");
}

#[test]
fn an_earlier_objective_does_not_hold_back_an_unrelated_one() {
    has_optima(
        &format!(
            "{DISC} (declare-const k Real [0, 100]) (assert (<= (+ (* x x) (* y y)) 0.0001))
             (minimize (+ x y)) (maximize k)"
        ),
        &[-0.01 * 2_f64.sqrt(), 100.0],
    );
}

#[test]
fn box_priority_optimises_each_on_its_own() {
    has_optima(
        "(set-option :opt.priority box) (declare-const a Real [1, 7]) (declare-const b Real [2, 9])
         (assert (<= (+ a b) 12)) (minimize a) (maximize a) (maximize b)",
        &[1.0, 7.0, 9.0],
    );
}

#[test]
fn the_objective_is_evaluated_as_written() {
    let found = answer("", "(declare-const x Real [0, 0.3]) (minimize (ite (= (to_int (* 10 x)) 3) 0 5))");
    assert_eq!(
        (&found["rational_model"]["x"], &found["objectives"][0]["upper"]),
        (&"3/10".into(), &0.0.into())
    );
    let found = answer("--exact", "(declare-const x Real [-5, 5]) (minimize (sqrt (- (* x x) 2)))");
    assert!(found["answer"] == "unknown" || found["model"]["x"].as_f64().unwrap().abs() >= 2_f64.sqrt());
}

#[test]
fn an_objective_never_makes_the_answer_unsat() {
    for script in [
        "(declare-const x Real) (assert (< x 0)) (minimize (sqrt x))",
        "(declare-const x Real [-1, 1]) (minimize x) (minimize (log x))",
        "(declare-const n Int [0, 0]) (maximize (/ 1 n))",
    ] {
        assert_eq!(answer("", script)["reason"], "objective", "{script}");
    }
    assert_eq!(
        answer("", "(declare-const x Real) (assert (< (* x x) (- 1))) (minimize (log x))")["answer"],
        "unsat"
    );
}

#[test]
fn an_unbounded_objective_is_proved_so() {
    for problem in [
        "(assert (>= (- x y) 3)) (assert (>= y 0)) (maximize x)",
        "(assert (<= (- (* 3 x) (* 7 y)) 1)) (assert (<= (- (* 7 y) (* 3 x)) 2)) (maximize (+ x y))",
        "(assert (= y (* x x))) (maximize y)",
        "(assert (> x 1)) (maximize (log x))",
        "(assert (> n x)) (assert (= (* 2 n) y)) (maximize n)",
        "(assert (forall ((t Real [0, 1])) (>= x (sin t)))) (maximize x)",
    ] {
        let script = format!("(declare-const x Real) (declare-const y Real) (declare-const n Int) {problem}");
        let run = solve("--timeout 60", format!("{script} (check-sat) (get-objectives)"));
        assert!(
            run.stdout.starts_with("delta-sat") && run.stdout.ends_with(" oo)\n)\n"),
            "{problem}\n{run:?}"
        );
    }
    let bounded = answer("", "(declare-const x Real) (maximize (atan x))");
    assert_eq!(bounded["objectives"][0]["unbounded"], false);
}

const REALS: &str = "(declare-const x Real) (declare-const y Real) (declare-const z Real)";

#[test]
fn a_proved_root_attains_a_bound() {
    has_optima(&format!("{DISC} (assert (= (+ (* x x) (* y y)) 3)) (minimize (+ x y))"), &[-6_f64.sqrt()]);
    has_optima(
        &format!("{DISC} (assert (= (* x x) 2)) (assert (= (* y y y) (+ x 5))) (maximize (* 1000 y))"),
        &[1000.0 * (5.0 + 2_f64.sqrt()).cbrt()],
    );
    has_optima(
        &format!("{DISC} (assert (= (sin x) 0.5)) (assert (forall ((t Real [0, 1])) (>= x t))) (minimize x)"),
        &[5.0 * std::f64::consts::FRAC_PI_6],
    );
}

#[test]
fn a_root_beyond_a_bound_attains_nothing() {
    let script =
        "(declare-const x Real [0, 2]) (assert (= (* x x) 2)) (assert (< (* x x x x) 4)) (minimize x)";
    assert_ne!(answer("", script)["objectives"][0]["attained"], true);
}

#[test]
fn a_ray_keeps_the_earlier_optima() {
    let script = |equation| {
        format!("{REALS} (assert (>= x 1)) (assert (<= z x)) (assert {equation}) (minimize x) (maximize z)")
    };
    has_optima(&script("(= y (exp x))"), &[1.0, 1.0]);
    has_optima(&script("(= (* y y) 2)"), &[1.0, 1.0]);
    // A double root is not proved, so nothing cuts the later objective off.
    let found = answer("", &script("(= (* (- (* y y) 2) (- (* y y) 2)) 0)"));
    assert!(found["objectives"][1]["unbounded"] == false && found["reason"] != "timeout", "{found}");
}

#[test]
fn the_note_on_a_later_objective_names_its_set() {
    let run =
        solve("", format!("{REALS} (assert (<= 0 y (* 1000 x))) (minimize x) (maximize y) (check-sat)"));
    let conceded: Vec<bool> = run.stderr.lines().map(|line| line.contains("earlier objectives")).collect();
    assert_eq!(conceded, [false, true], "{run:?}");
}

#[test]
fn an_unspecified_value_has_no_optimum() {
    let script = |range, objective| format!("(declare-const x Real {range}) (minimize {objective})");
    assert_eq!(answer("--undefined unspecified", &script("[-1, 1]", "(sqrt x)"))["reason"], "undefined");
    assert_eq!(answer("--exact", &script("[0, 1]", "(/ 1 x)"))["reason"], "undefined");
    assert_eq!(answer("--exact", &script("[1, 2]", "(/ 1 x)"))["answer"], "sat");
}

#[test]
fn a_test_that_no_witness_meets_counts_within_delta() {
    for objective in ["(minimize (ite (= (* x x) 2) 0 1))", "(assert-soft (= (sin x) 0.5))"] {
        let found = answer("", &format!("(declare-const x Real [-2, 2]) {objective}"));
        let objective = &found["objectives"][0];
        assert!(
            found["answer"] == "delta-sat" && objective["value"] == 0.0 && objective["attained"] == false,
            "{found}"
        );
    }
}

#[test]
fn a_nested_sum_of_cases_is_no_harder_than_a_flat_one() {
    let flags: String = (0..30).map(|k| format!("(declare-const b{k} Bool)")).collect();
    let nested = (0..30).fold("0".into(), |sum: String, k| format!("(+ {sum} (ite b{k} {} 1))", k + 2));
    has_optima(&format!("{flags} (minimize {nested})"), &[30.0]);
}
