//! The library API, beyond its doctests.

use std::time::Duration;

use efsolve::{Answer, Options, Reason, Solver, Sort};

use crate::limits::pigeonhole;

fn solver() -> Solver {
    Solver::new(Options::default()).unwrap()
}

#[test]
fn a_term_is_refused_outside_its_solver_and_its_level() {
    let (mut first, mut second) = (solver(), solver());
    let outer = first.declare("p", Sort::Bool).unwrap();
    second.declare("p", Sort::Bool).unwrap();
    assert!(second.assert(outer).is_err());

    first.push();
    let inner = first.parse("(not p)").unwrap();
    first.pop().unwrap();
    first.push();
    first.parse("(and p p)").unwrap();
    assert!(first.assert(inner).is_err());
    assert!(first.assert(outer).is_ok());
}

#[test]
fn misuse_is_an_error() {
    let mut solver = solver();
    let x = solver.declare("x", Sort::Real).unwrap();
    let truth = solver.parse("true").unwrap();
    let errors = [
        (solver.declare("x", Sort::Int).err(), "`x` is already declared"),
        (solver.number(f64::NAN).err(), "`NaN` is not a number"),
        (solver.apply("sine", &[x]).err(), "unknown function `sine`; did you mean `sin`?"),
        (solver.apply("not", &[x]).err(), "`not` expects a Bool here, not a term of sort Real"),
        (solver.parse("x x").err(), "1:3: expected the end of the term, found `x`"),
        (solver.forall(&[truth], truth).err(), "only a variable or a declared constant can be quantified"),
        (solver.assert(x).err(), "expected a Bool, found a term of sort Real"),
        (solver.pop().err(), "cannot pop 1 level(s) of 0"),
        (Solver::new(Options::default().delta(0.0)).err(), "the precision must be a positive number"),
    ];
    for (error, message) in errors {
        assert_eq!(error.unwrap().to_string(), message);
    }
}

#[test]
fn a_variable_serves_several_quantifiers() {
    let mut solver = solver();
    let y = solver.declare("y", Sort::Real).unwrap();
    let (large, small) = (solver.parse("(< 5 y 6)").unwrap(), solver.parse("(< 0 y 1)").unwrap());
    for body in [large, small] {
        let somewhere = solver.exists(&[y], body).unwrap();
        solver.assert(somewhere).unwrap();
    }
    assert!(matches!(solver.check(), Answer::DeltaSat(_)));
}

#[test]
fn an_exact_witness_has_exact_values() {
    let mut solver = Solver::new(Options::default().exact(true)).unwrap();
    solver.load("(declare-const x Real) (declare-const p Bool) (assert (and p (= (* 3 x) 1)))").unwrap();
    let Answer::Sat(witness) = solver.check() else { panic!("not sat") };
    let shown: Vec<String> = witness.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    assert_eq!(shown, ["x = 1/3", "p = true"]);
}

#[test]
fn loading_stops_at_the_first_question() {
    let mut solver = solver();
    solver.load("(set-option :precision 0.25) (check-sat) (assert false)").unwrap();
    assert!(solver.check().witness().is_some());
    assert_eq!(solver.delta(), 0.25);
}

#[test]
fn a_timeout_is_an_answer() {
    let mut solver = Solver::new(Options::default().timeout(Duration::from_millis(50))).unwrap();
    solver.load(pigeonhole("true")).unwrap();
    assert!(matches!(solver.check(), Answer::Unknown(Reason::Timeout)));
}
