//! The replies to `check-sat` and to queries, byte for byte.

use crate::command::solve;

/// It has one solution.
const FIXED: &str = "(declare-const x Real [-2.5, -2.5]) (declare-const |a tenth| Real [0.1, 0.1])
                     (declare-const n Int) (assert (= n 100000000000000000001))
                     (declare-const b Bool) (assert (! b :named on)) (define-const unlisted Int 1) (check-sat)";

fn replies(flags: &str, script: &str) -> String {
    let run = solve(flags, script);
    assert_eq!(run.status, Some(0), "{run:?}");
    run.stdout
}

#[test]
fn dreal_models() {
    let expected = "delta-sat with delta = 0.001
x : [-2.5, -2.5]
|a tenth| : [0.09999999999999999, 0.1]
n : [100000000000000000001, 100000000000000000001]
b : True
(model
  (define-fun x () Real -2.5)
  (define-fun |a tenth| () Real [0.09999999999999999, 0.1])
  (define-fun n () Int 100000000000000000001)
  (define-fun b () Bool true)
)
(
\t(x (/ (- 5) 2))
\t((- n n 3) (- 3))
\t(b true)
)
((on true))
";
    let script = format!("{FIXED} (get-model) (get-value (x (- n ; comment\n n 3) b)) (get-assignment)");
    assert_eq!(replies("--model", &script), expected);
    assert_eq!(replies("", &format!("(set-option :produce-models true) {script}")), expected);
}

#[test]
fn standard_models() {
    let expected = "sat
(
  (define-fun x () Real (- (/ 5.0 2.0)))
  (define-fun |a tenth| () Real (/ 1.0 10.0))
  (define-fun n () Int 100000000000000000001)
  (define-fun b () Bool true)
)
";
    assert_eq!(
        replies("--exact", &format!("(set-option :produce-models true) {FIXED} (get-model)")),
        expected
    );
    assert_eq!(replies("--exact --model", FIXED), expected);
}

#[test]
fn a_name_that_is_no_simple_symbol_keeps_its_bars() {
    for name in ["|θ|", "|push|", "|let|", "|par|", "|1st|"] {
        let model = replies("--exact --model", &format!("(declare-const {name} Int [1, 1]) (check-sat)"));
        assert_eq!(model, format!("sat\n(\n  (define-fun {name} () Int 1)\n)\n"));
    }
}

#[test]
fn a_value_past_the_doubles_has_a_midpoint() {
    let thirds = "3".repeat(400);
    for (value, range) in [
        ("1e400", "[1e400, 1e400]".into()),
        ("-2.5e400", "[-2.5e400, -2.5e400]".into()),
        ("(/ 1e400 3)", format!("[3.{thirds}3e399, 3.{thirds}4e399]")),
    ] {
        let model = replies("--model", &format!("(declare-const y Real) (assert (= y {value})) (check-sat)"));
        assert_eq!(model, format!("delta-sat with delta = 0.001\ny : {range}\n"));
    }
}

#[test]
fn an_irrational_value_is_enclosed() {
    let expected = "delta-sat\n(\n\t(real.pi (interval (closed (/ 884279719003555 281474976710656)) \
                    (closed (/ 7074237752028441 2251799813685248))))\n)\n";
    assert_eq!(replies("--smtlib2-compliant --model", "(check-sat) (get-value (real.pi))"), expected);
}

#[test]
fn a_query_with_nothing_to_return_is_no_failure() {
    let script = "(get-model) (check-sat) (get-unsat-core) (get-value ((log -1))) (assert false) (get-model)
                  (check-sat) (get-value (1)) (get-info :reason-unknown) (echo \"a \"\")\"\" b\")";
    let expected = r#"(error "model is not available")
sat
(error "unsat core is not available")
(error "`(log -1)` has no value that can be proved at the model")
(error "model is not available")
unsat
(error "model is not available")
(error "reason for unknown is not available")
"a "")"" b"
"#;
    assert_eq!(replies("--exact", script), expected);
}

#[test]
fn unknown_options_are_silent_unless_the_standard_is_asked_for() {
    let script = "(set-option :colour red) (set-info :colour (dark red)) (set-logic ANY)";
    assert_eq!(replies("", script), "");
    assert_eq!(replies("--exact", script), "unsupported\n");
    let acknowledged = replies("", &format!("(set-option :print-success true) {script} (exit) (check-sat)"));
    assert_eq!(acknowledged, "success\nunsupported\nsuccess\nsuccess\nsuccess\n");
}

#[test]
fn options_and_information() {
    let script = "(set-info :precision 1e-2) (get-option :precision) (set-option :random-seed 7)
                  (get-option :random-seed) (get-option :colour) (push 2) (get-info :assertion-stack-levels)
                  (assert (< 1\n  2)) (get-assertions) (get-info :name)
                  (reset) (get-option :precision) (get-option :random-seed)";
    let expected =
        "0.01\n7\nunsupported\n(:assertion-stack-levels 2)\n(\n\t(< 1 2)\n)\n(:name \"efsolve\")\n0.001\n0\n";
    assert_eq!(replies("", script), expected);
}

#[test]
fn a_core_holds_only_what_is_needed() {
    let idle: String = (0..20).map(|k| format!("(assert (! (>= y (- {k})) :named idle{k}))")).collect();
    let script = format!(
        "(declare-const x Real) (declare-const y Real) (assert (! (<= (+ (* x x) (* y y)) 1) :named disc))
         {idle} (assert (! (>= x 2) :named far)) (check-sat) (get-unsat-core)"
    );
    assert_eq!(replies("", &script), "unsat\n(disc far)\n");
}

#[test]
fn assumptions_hold_for_one_question() {
    let script = "(declare-const p Bool) (declare-const q Bool) (declare-const r Bool) (assert (=> p q))
                  (check-sat-assuming (r p (not q))) (get-unsat-assumptions) (check-sat)";
    assert_eq!(replies("--exact", script), "unsat\n(p (not q))\nsat\n");
}

#[test]
fn objectives_are_bounded_in_their_own_sense() {
    let run =
        solve("--exact", "(declare-const n Int [2, 9]) (maximize (- 1 n)) (check-sat) (get-objectives)");
    assert_eq!(run.outcome(), (0, "sat\n(objectives\n  ((- 1 n) (- 1))\n)\n"));
    assert_eq!(run.stderr, "efsolve: the maximum of `(- 1 n)` is in [-1, -1]\n");
}

#[test]
fn unknown_comes_with_its_reason() {
    let script = "(declare-const x Real [-2, -1]) (minimize (log x)) (check-sat) (get-info :reason-unknown)";
    let run = solve("", script);
    let reason = "an objective has no value at any solution that counts";
    assert_eq!(run.outcome(), (0, &*format!("unknown\n(:reason-unknown \"{reason}\")\n")));
    assert!(run.stderr.contains(reason), "{run:?}");
}

#[test]
fn a_lost_premise_is_warned_of_once() {
    let script =
        "(declare-const x Real [1, 2]) (assert (forall ((y Real [0, 4])) (=> (= (^ (- (* y y) 2) 2) 0) (< y (- x 1)))))
                  (check-sat) (check-sat)";
    let run = solve("--smtlib2-compliant", script);
    assert_eq!(run.stdout, "delta-sat\ndelta-sat\n");
    assert_eq!(run.stderr.matches("empties its premise").count(), 1, "{run:?}");
}
