//! `efsolve verify`, and through it the referee's reading of the semantics.

use std::fs;
use std::path::Path;

use crate::command::{Folder, solve};

const EXACT: &str = "holds exactly";
const DELTA: &str = "holds within delta = 0.001";
const FAILS: &str = "fails";
const OPEN: &str = "cannot decide";

/// The exit status and the reply.
fn verify(problem: &str, model: &str, flags: &str) -> (i32, String) {
    let folder = Folder::with(&[("problem.smt2", problem), ("model", model)]);
    folder.run(&format!("verify problem.smt2 model {flags}"))
}

/// Each row is a formula over a real `x` and an integer `k` that is 3, a value for `x`, and the verdict.
fn judge(flags: &str, rows: &[(&str, &str, &str)]) {
    for (formula, x, verdict) in rows {
        let problem = format!("(declare-const x Real) (declare-const k Int) (assert {formula})");
        let model = format!("(define-fun x () Real (+ 0 {x})) (define-fun k () Int 3)");
        let (status, reply) = verify(&problem, &model, flags);
        let expected = (if verdict.starts_with("holds") { 0 } else { 3 }, Some(*verdict));
        assert_eq!((status, reply.lines().next()), expected, "{formula} at x = {x}");
    }
}

#[test]
#[rustfmt::skip]
fn delta_weakens_comparisons_as_written() {
    judge("", &[
        ("(<= (* 2 x) 1)", "0.5", EXACT),
        ("(< (* 2 x) 1)", "0.5", DELTA),
        ("(<= (* 2 x) 1)", "0.5004", DELTA),
        ("(<= (* 2 x) 1)", "0.5006", FAILS),
        ("(not (> (* 2 x) 1))", "0.5004", DELTA),
        ("(= (* x x) 2)", "1.414", DELTA),
        ("(= (* 1000 x x) 2000)", "1.414", FAILS),
        ("(distinct x 1)", "1", DELTA),
        ("(xor (<= (* 2 x) 1) (<= (* 2 x) 1))", "0.5", DELTA),
        ("(= (ite (< x 0) 5 7) (+ x 5))", "0.0005", DELTA),
        ("(= (ite (< x 0) 5 7) (+ x 5))", "0.002", FAILS),
    ]);
}

#[test]
#[rustfmt::skip]
fn bounds_and_integers_are_never_weakened() {
    judge("", &[
        ("(<= x 1)", "1.0000001", FAILS),
        ("(and true (not (>= x 1)))", "1", FAILS),
        ("(>= x real.pi)", "3.14159", FAILS),
        ("(or (<= x 1) (>= x 2))", "1.0000001", DELTA),
        ("(<= (/ k 10000) 0)", "0", FAILS),
        ("(= (+ k 30000000000000000) 30000000000000004)", "0", FAILS),
        ("(and (= (div (- k) 2) (- 2)) (= (mod (- k) 2) 1) (= (div k (- 2)) (- 1)))", "0", EXACT),
    ]);
}

#[test]
#[rustfmt::skip]
fn known_values_stay_exact() {
    judge("--exact", &[
        ("(= 0 (sin x) (log (exp x)) (* x (sin 1)) (atan2 x x) (- (^ x 0) 1))", "0", EXACT),
        ("(= (/ 2 3) (sqrt x) (^ x 0.5))", "(/ 4 9)", EXACT),
        ("(and (= (sin x) (sin x)) (= (+ k (exp x) 1 (- (exp x))) 4))", "1", EXACT),
        ("(= (/ 1 x) (div k (to_int x)) (mod k (to_int x)) 0)", "0", EXACT),
        ("(< (* 2 x) 1)", "0.5", FAILS),
        ("(= (sin (* x real.pi)) 0)", "1", OPEN),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_literal_with_an_undefined_term_is_false_either_way() {
    judge("", &[
        ("(<= (sqrt x) 3)", "-1", FAILS),
        ("(not (<= (sqrt x) 3))", "-1", FAILS),
        ("(<= (sqrt x) 3)", "-0.0005", DELTA),
        ("(>= (acos x) 0)", "1.0005", DELTA),
        ("(<= (log x) 3)", "0", FAILS),
        ("(= (* 0 (/ 1 x)) 0)", "0", FAILS),
        ("(= (log x) (log x))", "-1", FAILS),
        ("(<= (^ x 0.5) 9)", "-4", FAILS),
        ("(= (^ x k) -8)", "-2", EXACT),
        ("(>= (^ x -1) 0)", "0", FAILS),
        ("(or (<= (log x) 3) (< x 1))", "0", EXACT),
        ("(= (ite (> x 0) (log x) 2) 2)", "-1", EXACT),
        ("(= (ite (> (log x) 0) 2 2) 2)", "-1", FAILS),
    ]);
}

#[test]
#[rustfmt::skip]
fn each_forall_is_proved_again() {
    judge("", &[
        ("(forall ((y Real [0, 4])) (<= (* y (- 4 y)) x))", "4.1", EXACT),
        ("(forall ((y Real [0, 4])) (<= (* y (- 4 y)) x))", "3.9995", DELTA),
        ("(forall ((y Real [0, 4])) (<= (* y (- 4 y)) x))", "3.998", FAILS),
        ("(not (exists ((y Real [0, 4])) (> (* y (- 4 y)) x)))", "3.998", FAILS),
        ("(forall ((y Real [-1, 2])) (= (* (+ y 2) (+ y 2)) (+ (* y y) (* x y) 4)))", "4", EXACT),
        ("(forall ((y Real [0.1, 0.1])) (<= (* 100 y) x))", "10", EXACT),
        ("(forall ((y Real [0, 0.0001])) (<= (* 100000 y) x))", "9", FAILS),
        ("(forall ((y Real)) (=> (< 1 y 1) false))", "0", EXACT),
        ("(forall ((y Real [0, 1])) (<= (log (+ y x)) 1))", "(- 0.0005)", OPEN),
        ("(forall ((y Real [0, 1])) (<= (log (+ y x)) 1))", "(- 0.002)", FAILS),
        ("(forall ((y Real)) (<= (- (sin y) (* y y)) x))", "0.3", EXACT),
        ("(forall ((y Real)) (<= y x))", "1000000", FAILS),
        ("(forall ((y Real [-1, 1]) (z Real)) (=> (= z (* y y)) (<= z x)))", "1", EXACT),
        ("(forall ((y Real [-1, 1]) (z Real)) (=> (= z (* y y)) (<= z x)))", "0.9", FAILS),
        ("(forall ((j Int [0, 9]) (b Bool)) (distinct (ite b (* j j) (- j)) k))", "0", EXACT),
        ("(forall ((j Int [0, 9]) (b Bool)) (distinct (ite b (* j j) j) k))", "0", FAILS),
        ("(forall ((y Real [0, 1])) (and (< y 2) (forall ((z Real [0, 1])) (<= (+ y z) x))))", "2", EXACT),
        ("(forall ((y Real [0, 1])) (and (< y 2) (forall ((z Real [0, 1])) (<= (+ y z) x))))", "1.9", FAILS),
        ("(or (forall ((y Real [0, 1])) (<= (* 2 y) x)) (< x 1))", "0", EXACT),
        ("(forall ((y Real [-4, 4])) (<= (sqrt y) 3))", "0", FAILS),
        ("(forall ((y Real [-1, 1])) (>= (abs (/ 1 y)) x))", "0.5", DELTA),
        ("(forall ((j Int [0, 1])) (>= (/ 1 j) x))", "0.5", FAILS),
        ("(forall ((y Real [1, 2])) (>= (/ y x) 0))", "0", FAILS),
        ("(exists ((y Real)) (> y x))", "5", EXACT),
    ]);
}

const PROBLEM: &str = "(declare-const x Real [0, 1]) (declare-const |a b| Bool) (declare-const k Int)
    (assert (and |a b| (= (* 3 x) 1) (= k -9007199254740993))) (check-sat)";

#[test]
fn every_model_syntax_is_read() {
    let third = "[0.33333333333333331, 0.33333333333333337]";
    let big = "-9007199254740993";
    for model in [
        format!(
            "delta-sat with delta = 0.001\nx : {third}\n|a b| : True\nk : [{big}, {big}]\nITE0 : [ ENTIRE ]"
        ),
        format!(
            "(model (define-fun x () Real {third}) (define-fun |a b| () Bool true) (define-fun k () Int {big}))"
        ),
        "sat ((define-fun k () Int (- 9007199254740993)) (define-fun /0 ((a Real) (b Real)) Real 0.0)
            (define-fun x () Real (/ 1.0 3.0)) (define-fun |a b| () Bool true))"
            .into(),
        format!(r#"{{"model": {{}}, "rational_model": {{"x": "1/3", "a b": "true", "k": "{big}"}}}}"#),
    ] {
        assert_eq!(verify(PROBLEM, &model, ""), (0, format!("{EXACT}\n")), "{model}");
    }
}

#[test]
fn a_failure_shows_the_assertion_and_the_counterexample() {
    let assertion = "(forall ((j Int [0, 9]) (b Bool)) (=> b (distinct j (to_int x))))";
    let problem = format!("(declare-const x Real [0, 8]) (assert (> x 1)) (assert {assertion})");
    let expected = format!("fails\nassertion: {assertion}\ncounterexample: j = 7, b = true\n");
    assert_eq!(verify(&problem, "x : [7, 7]", ""), (3, expected));
    let problem = "(declare-const x Real [0, 8])";
    assert_eq!(verify(problem, "x : [9, inf]", ""), (3, "fails\nthe declared range of x\n".into()));
}

#[test]
fn a_model_that_cannot_be_read_is_bad_input() {
    for (model, complaint) in [
        ("unsat", "model: the model has no value for `x`"),
        ("x : [1, 0]", "model: the model gives `x` no value of sort Real"),
        ("k : [0.5, 0.6]", "model: the model gives `k` no value of sort Int"),
        ("\nx : [0, one]", "model:2:9: expected a number, found `one`"),
        ("(define-fun x () Real (root-obj p 1))", "model:1:23: expected a rational number"),
        (r#"{"model": {"x": "1/0"}}"#, "expected a number or a Boolean"),
    ] {
        let (status, reply) = verify(PROBLEM, model, "");
        assert!(status == 1 && reply.contains(complaint), "{model}: {reply}");
    }
}

#[test]
fn the_two_models_in_json_must_agree() {
    let problem = "(declare-const x Real)";
    let run = |rounded, exact| {
        verify(
            problem,
            &format!(r#"{{"model": {{"x": {rounded}}}, "rational_model": {{"x": "{exact}"}}}}"#),
            "",
        )
    };
    for (rounded, exact) in [
        ("0.3333333333333333", "1/3"),
        ("0.33333333333333331", "1/3"),
        ("2.0", "2"),
        ("9007199254740992", "9007199254740993"),
        ("1e22", "10000000000000000000001"),
        ("0.0", "1e-400"),
        ("null", "1e400"),
    ] {
        assert_eq!(run(rounded, exact), (0, format!("{EXACT}\n")), "{rounded} for {exact}");
    }
    for (rounded, exact) in [
        ("7", "1/3"),
        ("0.333", "1/3"),
        ("0.3333333333333334", "1/3"),
        ("100000000000000001", "100000000000000002"),
        ("1e401", "1e400"),
        ("null", "1"),
        ("true", "1"),
        ("false", "true"),
    ] {
        let (status, reply) = run(rounded, exact);
        let complaint = format!("model:1:17: `model` and `rational_model` disagree on `x`: `{rounded}`");
        assert!(status == 1 && reply.contains(&complaint), "{rounded} for {exact}: {reply}");
    }
}

#[test]
fn the_json_of_any_value_reads_back() {
    for value in ["(/ 1 3)", "0.1", "1e400", "-1e-400", "5e-324", "1e23", "9007199254740993", "(^ 3 100)"] {
        let problem = format!(
            "(declare-const x Real) (declare-const k Int) (declare-const |\"é| Bool)
            (assert (and (= x {value}) (= k (to_int {value})) |\"é|)) (check-sat)"
        );
        let line = solve("--json --exact", &problem).stdout;
        assert_eq!(verify(&problem, &line, ""), (0, format!("{EXACT}\n")), "{line}");
    }
}

#[test]
fn broken_json_is_refused_with_the_place_and_the_cause() {
    for (model, complaint) in [
        ("\n{\"model\":\n {\"é\": 1 \"k\": 2}}", "model:3:10: invalid JSON: expected `,` or `}`"),
        ("{\"model\": {\"x\": 1\n", "model:1:18: invalid JSON: the input ends within an object"),
        ("{'model': {}}", "model:1:2: invalid JSON: key must be a string"),
        (r#"{"model": [1]}"#, "model:1:11: expected a JSON object, found `[1]`"),
        (r#"{"model": {"x": [0, 1]}}"#, "model:1:17: expected a number or a Boolean, found `[0, 1]`"),
        (r#"{"model": {"x": 1e99999}}"#, "model:1:17: the exponent is past the limit"),
        (r#"{"model": {"y": 1}, "rational_model": {}}"#, "model:1:17: `y` is in `model` but not in"),
    ] {
        let (status, reply) = verify(PROBLEM, model, "");
        assert!(status == 1 && reply.contains(complaint), "{model}: {reply}");
    }
}

#[test]
fn the_referee_confirms_the_witness_of_each_of_the_papers_problems() {
    let files: Vec<_> = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("smt2")).unwrap().collect();
    assert_eq!(files.len(), 26);
    for file in files {
        let problem = fs::read_to_string(file.as_ref().unwrap().path()).unwrap();
        let model = solve("--check --model", &problem).stdout;
        assert!(model.starts_with("delta-sat"), "{file:?}: {model}");
        // What is printed reads back as a point that holds too.
        assert_eq!(verify(&problem, &model, "").0, 0, "{file:?}: {model}");
    }
}
