//! What z3's users write, beyond SMT-LIB.

use crate::command::{Dialogue, solve};

fn replies(script: &str) -> String {
    let run = solve("--exact --timeout 60", script);
    assert_eq!(run.status, Some(0), "{script}\n{run:?}");
    run.stdout.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn assert_refused(script: &str, cause: &str) {
    let run = solve("", format!("{script} (check-sat)"));
    let is_refused = run.status == Some(1) && run.stdout.starts_with("(error \"p.smt2:1:");
    assert!(is_refused && run.stdout.contains(cause), "{script}\n{run:?}");
}

#[test]
fn spellings_and_pseudo_boolean_constraints() {
    for (formula, holds) in [
        ("and", true),
        ("or", false),
        ("(implies true false)", false),
        ("(iff false (< 2 1))", true),
        ("(= (if false 1 2) 2)", true),
        ("(distinct 1)", true),
        ("(< 2.718 euler 2.719 3.141 pi 3.142)", true),
        ("(let ((pi 3) (and false)) (or and (< pi 3.1)))", true),
        ("((_ at-most 1) true false true)", false),
        ("((_ at-most 0))", true),
        ("((_ at-least 2) true false true)", true),
        ("((_ pble -1 2 -3) true true)", true),
        ("((_ pbge 3 2 3) true false)", false),
        ("((_ pbeq 5 2 7 3) true ((_ at-least 1) false) true)", true),
    ] {
        let script = format!("(check-sat-assuming ({formula})) (check-sat-assuming ((not {formula})))");
        assert_eq!(replies(&script), if holds { "sat unsat" } else { "unsat sat" }, "{formula}");
    }
}

#[test]
fn commands() {
    for (script, expected) in [
        ("(declare-const pi Int [3, 3]) (check-sat) (eval (* 2 pi)) (eval pi :completion true)", "sat 6 3"),
        ("(assert false) (check-sat-using (then simplify (! smt :seed 1)) :print_model true)", "unsat"),
        ("(declare-const p Bool) (check-sat p (not p)) (check-sat p)", "unsat sat"),
        (
            "(set-option :opt.priority box) (reset-assertions) (get-option :opt.priority) (reset)
             (get-option :opt.priority)",
            "box lex",
        ),
    ] {
        assert_eq!(replies(script), expected, "{script}");
    }
}

#[test]
fn a_group_of_soft_assertions_is_one_objective() {
    for (script, optima) in [
        ("(assert-soft (> n 3) :weight 2) (assert-soft (< n 2) :weight 5) (assert-soft false)", "(penalty 3)"),
        ("(minimize n :id cost) (assert-soft (> n 2) :id g :weight 2)", "(cost 0) (g 2)"),
        ("(assert-soft (> n 0) :id g) (minimize n) (assert-soft (> n 2) :id |g|)", "(g 0) (n 3)"),
        ("(assert-soft (> n 2) :id g) (assert-soft (< n 1) :id h :weight 4)", "(g 0) (h 4)"),
        ("(assert-soft (> n 2) :weight -3)", "(penalty (- 3))"),
        (
            "(assert-soft false) (push) (assert-soft false) (assert-soft false :id g) (push) (assert-soft false)
             (pop 2) (maximize n) (assert-soft false :id g :weight 7)",
            "(penalty 1) (n 5) (g 7)",
        ),
    ] {
        let script = format!("(declare-const n Int [0, 5]) {script} (check-sat) (get-objectives)");
        assert_eq!(replies(&script), format!("sat (objectives {optima} )"), "{script}");
    }
}

#[test]
fn many_soft_assertions_are_one_flat_sum() {
    let wishes: String = (0..100).map(|k| format!("(declare-const b{k} Bool) (assert-soft b{k})")).collect();
    let script = format!("{wishes} (assert (not b0)) (check-sat) (get-objectives)");
    assert_eq!(replies(&script), "sat (objectives (penalty 1) )");
}

#[test]
fn the_library_sums_and_pops_soft_assertions() {
    let mut solver = efsolve::Solver::new(efsolve::Options::default()).unwrap();
    let penalty = |solver: &mut efsolve::Solver| {
        assert!(solver.check().witness().is_some());
        solver.objective_bounds()[0]
    };
    solver.load("(assert-soft false) (assert-soft false :weight 2)").unwrap();
    solver.push();
    solver.load("(assert-soft false :weight 4) (mistake)").unwrap_err();
    assert_eq!(penalty(&mut solver), (7.0, 7.0));
    solver.pop().unwrap();
    assert_eq!(penalty(&mut solver), (3.0, 3.0));
}

const FUNCTIONS: &str = "(declare-fun f (Real) Real) (declare-fun g (Int Int) Int) (declare-fun p (Real) Bool) (declare-const c Real)";

#[test]
fn an_equation_defines_a_function() {
    for (axiom, consequence) in [
        ("(forall ((x Real)) (! (= (f x) (* c x)) :pattern ((f x)) :qid q))", "(= (f (f 0)) 0)"),
        ("(forall ((x Real)) (let ((y (f x))) (= (+ x 1) y)))", "(= (f 2) 3)"),
        ("(forall ((x Real)) (= (f x) (/ (sqrt (* x x)) (+ 1 (exp x)))))", "(< (f 1) 0.3)"),
        ("(forall ((i Int)) (forall ((j Int)) (= (g j i) (- j i))))", "(= (g 5 2) 3)"),
        ("(forall ((x Real)) (= (p x) (> x 0)))", "(xor (p 1) (p -1))"),
        ("(forall ((x Real)) (not (p x)))", "(not (p c))"),
        ("(! (forall ((x Real)) (p x)) :named all)", "(and all (p c))"),
    ] {
        let script =
            format!("{FUNCTIONS} (assert {axiom}) (check-sat) (assert (not {consequence})) (check-sat)");
        assert_eq!(replies(&script), "sat unsat", "{axiom}");
    }
}

#[test]
fn a_definition_is_an_assertion() {
    let script = format!(
        "{FUNCTIONS} (push) (assert (! (forall ((x Real)) (= (f x) 1)) :named one))
         (assert (! (> (f c) 1) :named more)) (check-sat) (get-unsat-core) (pop)
         (assert (forall ((x Real)) (= (f x) 2))) (check-sat) (eval (f 0))
         (assert (forall ((x Real)) (= (f x) 3))) (check-sat)"
    );
    assert_eq!(replies(&script), "unsat (one more) sat 2.0 unsat");

    let mut dialogue = Dialogue::start("--exact --in");
    dialogue.send(FUNCTIONS);
    assert!(dialogue.ask("(assert (forall ((x Real)) (= (f x) 1)) stray)").contains("expected `)`"));
    assert!(dialogue.ask("(assert (> (f 0) 1))").contains("uninterpreted functions"));
    assert_eq!(dialogue.end().outcome(), (1, ""));
}

#[test]
fn other_uses_of_a_declared_function_are_refused() {
    for (formula, cause) in [
        ("(> (f c) 0)", "before this use"),
        ("(exists ((x Real)) (= (f x) 0))", "before this use"),
        ("(not (forall ((x Real)) (= (f x) 0)))", "before this use"),
        ("(forall ((x Real)) (= (p x) (> (f x) 0)))", "before this use"),
        ("(forall ((x Real)) (>= (f x) 0))", "one equation"),
        ("(forall ((x Real [0, 1])) (= (f x) 0))", "no range"),
        ("(forall ((x Real)) (= (f (* x x)) x))", "its arguments"),
        ("(forall ((x Real)) (= (f c) x))", "its arguments"),
        ("(forall ((x Real) (y Real)) (= (f x) y))", "its arguments"),
        ("(forall ((i Int)) (= (g i i) 0))", "its arguments"),
        ("(forall ((i Int)) (= (f i) 0))", "its arguments"),
        ("(forall ((x Real)) (= (f x) (+ (f x) 1)))", "more than once"),
        ("(forall ((x Real)) (= (f x) (f (- x))))", "more than once"),
        ("(forall ((i Int) (j Int)) (= (g i j) (/ i 2)))", "not be an integer"),
        ("(forall ((x Real)) (= (f x) (/ 1 (* x x))))", "undefined somewhere"),
        ("(forall ((x Real)) (= (f x) (sqrt (* x x x))))", "undefined somewhere"),
        ("(forall ((x Real)) (= (f x) (^ x 0.5)))", "undefined somewhere"),
        ("(forall ((x Real)) (= (p x) (> (log (abs x)) 0)))", "undefined somewhere"),
    ] {
        assert_refused(&format!("{FUNCTIONS} (assert {formula})"), cause);
    }
    let axiom = "(assert (forall ((x Real)) (= (f x) 1)))";
    assert_refused(&format!("{FUNCTIONS} (push) {axiom} (pop) (minimize (f c))"), "uninterpreted functions");
    let global = format!("(set-option :global-declarations true) {FUNCTIONS} (push 2) {axiom}");
    assert_refused(&format!("{global} (pop)"), ":global-declarations");
    assert_refused(&format!("{global} (reset-assertions)"), ":global-declarations");
}

#[test]
fn a_declaration_is_refused_only_where_it_is_used() {
    for (declarations, used, feature) in [
        ("(declare-sort S 0) (declare-const s S)", "(= s s)", "uninterpreted sorts"),
        ("(declare-sort S 1) (declare-fun h ((S Int)) Int)", "(= (h 1) 0)", "uninterpreted sorts"),
        ("(declare-sort S)", "(forall ((s S)) true)", "uninterpreted sorts"),
        ("(declare-fun sin (Real) Real)", "(> (sin 1) 2)", "uninterpreted functions"),
        (
            "(declare-fun f (Int) Int) (define-fun h ((n Int)) Int (f n))",
            "(= (h 1) 0)",
            "uninterpreted functions",
        ),
        ("(declare-const a (Array Int Real))", "(= a a)", "arrays"),
        ("(define-sort B () (_ BitVec 8)) (define-fun same ((b B)) B b)", "(= (same 1) 1)", "bit-vectors"),
        ("(define-sort M (X) (Array X X)) (declare-const m (M Int))", "(= m m)", "sorts with parameters"),
        ("(declare-datatypes ((T 0)) (((pi) (rho)))) (declare-const t T)", "(> pi 3)", "datatypes"),
    ] {
        assert_eq!(replies(&format!("{declarations} (check-sat) (get-model)")), "sat ( )", "{declarations}");
        assert_refused(&format!("{declarations} (assert {used})"), feature);
    }
}

#[test]
fn what_is_not_supported_is_named() {
    for (script, feature) in [
        ("(set-option :opt.priority pareto)", "Pareto priority"),
        ("(set-option :opt.priority best)", "`lex` or `box`"),
        ("(assert (> (root-obj (+ (^ x 2) (- 2)) 1) 0))", "`root-obj` are not supported"),
        ("(minmax 1 2)", "`minmax` and `maxmin` objectives"),
        ("(minimize 1 :lower 2)", "bounds as attributes"),
        ("(assert ((_ pble 1 2 3) true))", "at least 2"),
        ("(assert ((_ at-most 1) true 2))", "1:29: `at-most` expects a Bool"),
    ] {
        assert_refused(script, feature);
    }
}

#[test]
fn what_is_passed_over_is_warned_of() {
    for (script, subject) in [
        ("(set-option :timeout 5)", "the option `:timeout`"),
        ("(assert-soft true :wieght 2)", "the attribute `:wieght`"),
        ("(define-fun k () Int 2.5) (assert (> k 2))", "the body of `k` is a Real"),
        ("(define-fun h ((n Int)) Int n) (assert (> (h 2.5) 2))", "an argument of `h` is a Real"),
    ] {
        let run = solve("--smtlib2-compliant", format!("{script} (check-sat)"));
        assert_eq!(run.outcome(), (0, "delta-sat\n"), "{script}");
        assert!(run.stderr.contains(&format!("warning: {subject}")), "{run:?}");
    }
    assert_eq!(solve("", "(set-option :pp.decimal true) (define-fun k () Int 2.0) (check-sat)").stderr, "");
}
