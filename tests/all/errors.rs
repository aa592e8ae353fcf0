//! Bad input gets a located error, and never an answer.

use crate::command::{Dialogue, run, solve};

#[test]
fn each_mistake_has_its_message_and_column() {
    for (command, message) in [
        ("(assert (> sped 0))", "12: unknown name `sped`; did you mean `speed`?"),
        ("(assert (> q 0))", "12: unknown name `q`"),
        ("(assert (> π 0))", "12: unknown name `π`; did you mean `pi`?"),
        ("(assert (> (Sin speed) 0))", "13: unknown function `Sin`; did you mean `sin`?"),
        ("(asert true)", "2: unknown command `asert`; did you mean `assert`?"),
        ("(declare-const y real)", "18: unknown sort `real`; did you mean `Real`?"),
        ("(declare-const speed Int)", "16: `speed` is already declared"),
        ("(declare-const and Bool)", "16: `and` is reserved by SMT-LIB"),
        ("(assert speed)", "9: expected a Bool, found a term of sort Real"),
        ("(minimize true)", "11: expected a number, found a term of sort Bool"),
        ("(assert (and true (+ 1 2)))", "19: `and` expects a Bool here, not a term of sort Int"),
        ("(assert (> (sin 1 2) 0))", "13: `sin` takes at most 1 argument(s), not 2"),
        ("(assert (> (speed 1) 0))", "13: `speed` is a constant, not a function"),
        ("(assert (> sin 0))", "12: expected `(` before a function, found `sin`"),
        (
            "(define-fun f ((x Real)) Bool true) (assert (f false))",
            "48: `f` expects a number here, not a term of sort Bool",
        ),
        ("(assert (forall ((y Real)) y))", "28: expected a Bool, found a term of sort Real"),
        ("(declare-fun let (Int) Bool)", "14: `let` is reserved by SMT-LIB"),
        ("(declare-const |true| Bool)", "16: `true` is reserved by SMT-LIB"),
        ("(assert (and (let ((a true)) a) a))", "33: unknown name `a`"),
        ("(assert (> speed 1.2.3))", "18: `1.2.3` is not a number"),
        ("(assert (> speed 1,5))", "19: decimal comma; write a decimal point, as in 1.5"),
        ("(set-option :precision 0,01)", "25: decimal comma; write a decimal point, as in 1.5"),
        ("(assert (> speed −1))", "18: typographic minus `−` (U+2212); write the ASCII `-`"),
        ("(assert true", "1: this parenthesis is never closed"),
        (
            "(assert (and true (check-sat)",
            "20: the command `check-sat` stands inside a term; is a `)` missing before it?",
        ),
        ("(assert true))", "14: expected a command in parentheses, found `)`"),
        ("(assert |true)", "9: this quoted symbol is never closed"),
        ("(push) (pop 2)", "9: cannot pop 2 level(s) of 1"),
        ("(set-option :precision 0)", "24: the precision must be a positive number"),
        ("(set-info :precision -1)", "22: the precision must be a positive number"),
        ("(set-option :print-success 1)", "28: expected `true` or `false`, found `1`"),
        ("(assert (exists ((a (Array Int Real))) true))", "22: arrays are not supported"),
        ("(declare-const a (_ BitVec 8)) (assert (= a a))", "43: bit-vectors are not supported"),
        ("(assert (= #b01 #x1))", "12: bit-vectors are not supported"),
        ("(assert (= \"a\" \"b\"))", "12: strings are not supported"),
        ("(define-ode flow ((= d/dt[speed] 1)))", "2: ODEs are not supported"),
    ] {
        let run = solve("", format!("(declare-const speed Real)\n{command}"));
        assert_eq!(run.outcome(), (1, &*format!("(error \"p.smt2:2:{message}\")\n")), "{command}");
    }
}

#[test]
fn standard_error_shows_the_line() {
    let run = solve("", "(declare-const α Real)\r\n(assert (< α beta)) ; why\r\n(check-sat)");
    let shown = "p.smt2:2:14: error: unknown name `beta`\n     2 | (assert (< α beta)) ; why\n       |              ^^^^\n";
    assert_eq!((run.outcome(), &*run.stderr), ((1, "(error \"p.smt2:2:14: unknown name `beta`\")\n"), shown));
}

#[test]
fn places_are_right_far_into_a_file() {
    let script = format!("{}{}(assert x)", "(assert true)\n".repeat(10_000), "(assert true) ".repeat(10_000));
    assert_eq!(solve("", script).stdout, "(error \"p.smt2:10001:140009: unknown name `x`\")\n");
}

#[test]
fn a_missing_file_is_bad_input() {
    let run = run("no-such-file.smt2");
    assert_eq!(run.status, Some(1));
    assert!(run.stdout.starts_with("(error \"no-such-file.smt2: cannot read the input: "), "{run:?}");
}

#[test]
fn a_client_goes_on_with_its_state_unchanged() {
    let mut dialogue = Dialogue::start("--exact --in");
    let refusal = dialogue.ask("(assert (and (! false :named a) oops))");
    assert_eq!(refusal, "(error \"<stdin>:1:33: unknown name `oops`\")");
    assert_eq!(dialogue.ask("(declare-const a Bool) (check-sat)"), "sat");
    assert_eq!(dialogue.end().outcome(), (1, ""));
}

#[test]
fn a_script_without_a_question_gets_a_hint() {
    for script in ["", "(assert true)"] {
        let run = solve("", script);
        assert_eq!(run.outcome(), (0, ""));
        assert!(run.stderr.contains("no (check-sat)"), "{run:?}");
    }
}
