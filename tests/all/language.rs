//! What SMT-LIB terms and definitions mean.

use crate::command::solve;

/// The value of a closed term, after some definitions.
fn value(definitions: &str, term: &str) -> String {
    let run = solve("--exact", format!("{definitions} (check-sat) (get-value ({term}))"));
    let value =
        run.stdout.strip_prefix(&format!("sat\n(({term} ")).and_then(|rest| rest.strip_suffix("))\n"));
    value.unwrap_or_else(|| panic!("{run:?}")).into()
}

#[test]
fn operators_and_literals() {
    for (term, expected) in [
        ("(- 10 3 2)", "5"),
        ("(/ 12 3 2)", "2.0"),
        ("(+ 0.1 0.2)", "(/ 3.0 10.0)"),
        ("(+ -1.5e3 9. 0x1.8p3)", "(- 1479.0)"),
        ("(- (+ 30000000000000000 1) 30000000000000000)", "1"),
        ("(div (- 17) 5)", "(- 4)"),
        ("(mod (- 17) 5)", "3"),
        ("(xor ((_ divisible 3) 12) ((_ divisible 5) (as 12 Int)))", "true"),
        ("(to_int -2.5)", "(- 3)"),
        ("(is_int (to_real 2))", "true"),
        ("(+ (^ 2 3) (pow 2 3) (** 2 3))", "24"),
        ("(max 1 (min 5 4 3) (abs -2))", "3"),
        ("(< 1 2 3)", "true"),
        ("(>= 3 2 4)", "false"),
        ("(distinct 1 2 1)", "false"),
        ("(xor true true true)", "true"),
        ("(=> false false false)", "true"),
        ("(ite (= true false) 1 2)", "2"),
        ("(< 3.1415 real.pi (* 4.0001 (arctan 1)) 3.1417)", "true"),
        ("(< 1.85 (sec 1) 1.851)", "true"),
        ("(< 1.188 (csc 1) 1.189)", "true"),
        ("(< 0.642 (cot 1) 0.643)", "true"),
        ("(< 2.356 (arctan2 1 -1) 2.357)", "true"),
        ("(! 7 :weight 2 :pattern ((f (g x))) :flag)", "7"),
    ] {
        assert_eq!(value("", term), expected, "{term}");
    }
}

#[test]
fn names_and_scopes() {
    let swap =
        "(define-const a Int 2) (define-const b Int 6) (define-fun less ((a Int) (b Int)) Int (- a b))";
    let square = "(define-fun d ((p Int) (q Int)) Int (let ((s (- p q))) (* s s)))";
    for (definitions, term, expected) in [
        (swap, "(less b a)", "4"),
        (swap, "(let ((a b) (b a)) (- a b))", "4"),
        (swap, "(+ (let ((a 10)) (let ((a (+ a 1))) a)) a)", "13"),
        (square, "(+ (d 3 1) (d (d 3 1) 9))", "29"),
        ("(define-fun abs ((x Int)) Int 7)", "(abs 1)", "7"),
        ("(define-const real.pi Int 3)", "real.pi", "3"),
        ("(define-const min Int 3)", "(min min 5)", "3"),
        ("(define-const |a b;(| Int 3) (define-const c Int 4)", "(+ |a b;(| |c|)", "7"),
        ("(define-const |1| Int 5) (define-const .1 Int 6)", "(+ |1| 1 .1)", "12"),
        ("(define-sort N () Int) (define-const θ N 3)", "θ", "3"),
        ("(define-const |let| Int 3) (define-fun |as| ((|_| Int)) Int (- |_|))", "(|as| let)", "(- 3)"),
        ("(define-fun second ((a Int) (a Int)) Int a)", "(let ((b 1) (b 2)) (second 0 b))", "2"),
        ("(define-const k Real 3)", "k", "3.0"),
        ("(define-fun next ((x Real)) Real (+ x 1))", "(next 2)", "3.0"),
        ("(declare-const n Int [3, 3])", "(- (to_real n) 1)", "2.0"),
        ("", "(as 3 Real)", "3.0"),
        ("(assert (! (< 1 2) :named fact))", "(not fact)", "false"),
        ("(push 3) (define-const k Int 1) (pop 1) (define-const k Int 2)", "k", "2"),
        (
            "(set-option :global-declarations true) (push) (define-const k Int 1) (pop) (reset-assertions)",
            "k",
            "1",
        ),
        ("(define-const k Int 1) (assert false) (reset-assertions) (define-const k Int 2)", "k", "2"),
        ("(define-const k Int 1) (push) (assert false) (reset) (define-const k Int 2)", "k", "2"),
    ] {
        assert_eq!(value(definitions, term), expected, "{definitions} {term}");
    }
}

#[test]
fn powers_of_integers_are_integers_under_a_logic_with_exponents() {
    for (base, exponent, expected) in [
        (2, -1, "0"),
        (-2, -3, "0"),
        (1, -4, "1"),
        (-1, -3, "(- 1)"),
        (-1, -2, "1"),
        (-2, 3, "(- 8)"),
        (0, 0, "1"),
    ] {
        let known = format!(
            "(set-logic QF_EIA) (declare-const m Int [{base}, {base}]) (declare-const n Int [{exponent}, {exponent}])"
        );
        for term in [format!("(** {base} {exponent})"), format!("(** m {exponent})"), "(** m n)".into()] {
            assert_eq!(value(&known, &term), expected, "{known} {term}");
            let denial = solve("", format!("{known} (assert (distinct {term} {expected})) (check-sat)"));
            assert_eq!(denial.stdout, "unsat\n", "{known} {term}");
        }
    }
    assert_eq!(value("(set-logic QF_EIA) (declare-const n Int) (assert (= (** 2 n) 32))", "n"), "5");
    assert_eq!(value("(set-logic QF_EIA) (reset-assertions)", "(** 2 -1)"), "0");
    assert_eq!(value("(set-logic QF_EIRA)", "(** (to_real 2) -1)"), "(/ 1.0 2.0)");
    assert_eq!(value("(set-logic QF_NRA)", "(** 2 -1)"), "(/ 1.0 2.0)");
}

#[test]
fn bounds_and_binders() {
    for (script, expected) in [
        ("(declare-fun x () Real [0, 1]) (assert (> x 1.5))", "unsat"),
        ("(declare-const x Real [-inf, (- 2)]) (assert (< x -1000))", "delta-sat"),
        ("(declare-const n Int [0.5, 1.5]) (assert (distinct n 1))", "unsat"),
        ("(declare-const b Binary) (assert (distinct b 0 1))", "unsat"),
        ("(assert (forall ((y Real [0, 1])) (< y 2)))", "delta-sat"),
        ("(assert (forall ((y Real [0, 3])) (< y 2)))", "unsat"),
        ("(assert (forall ((y Real [0, 3]) (y Real [0, 1])) (< y 2)))", "delta-sat"),
        ("(assert (exists ((y Real [0, 1])) (> y 2)))", "unsat"),
        ("(assert (forall ((x Real [0, 1]) (y Real [0, x])) (< y 1.5)))", "delta-sat"),
        (
            "(declare-const y Real [5, 6]) (assert (and (forall ((y Real [0, 1])) (< y 2)) (> y 4)))",
            "delta-sat",
        ),
        // The argument is not captured by the definition's own `y`.
        (
            "(define-fun top ((x Real)) Bool (forall ((y Real [0, 1])) (<= y x)))
             (declare-const y Real [0, 0.5]) (assert (top y))",
            "unsat",
        ),
        ("(declare-const x Real) (push) (assert (< x 3)) (push 2) (pop 2) (assert (> x 8))", "unsat"),
        ("(declare-const x Real) (push 2) (assert (< x 3)) (pop 1) (assert (> x 8))", "delta-sat"),
    ] {
        let run = solve("--smtlib2-compliant", format!("{script} (check-sat)"));
        assert_eq!(run.outcome(), (0, &*format!("{expected}\n")), "{script}");
    }
}
