//! The referee: it judges a point on the terms as parsed, with inari and exact rationals.
//!
//! It shares no simplification, tape or contractor with the search, so that a fault there cannot
//! be repeated here.

mod cases;
mod cell;
mod claim;
mod clause;
mod expand;
mod flaw;
mod forall;
mod function;
mod goal;
pub mod graph;
mod number;
mod point;
mod pole;
mod program;
mod range;
mod rules;
mod state;
mod translate;
mod truth;

use rustc_hash::FxHashMap;

pub use self::claim::{Place, Refusal, Statement, constants};
pub use self::expand::expand;
pub use self::flaw::Flaw;
use self::forall::Proof;
use self::goal::Goal;
use self::point::Point;
pub use self::range::{NAME as ARITHMETIC, Range};
pub use self::rules::{Checker, Signs};
pub use self::state::State;
use self::truth::Truth;
use crate::term::{Assignment, Grade, Rational, Sort, Term, Terms, Totality, Var, rational};

/// The boxes that each open `forall` gets in each round. One that is hard to decide, and that the
/// formula can do without, thus does not hold up the others.
const ROUNDS: [usize; 4] = [1 << 10, 1 << 14, 1 << 18, 1 << 22];

/// How well a point satisfies the assertions, with each `forall` taken on trust.
pub fn grade(
    terms: &Terms,
    assertions: &[Term],
    assignment: &Assignment,
    delta: f64,
    totality: Totality,
) -> Grade {
    let truths = Point::new(terms, assignment, delta, totality).judge(assertions, |_| Truth::TRUE);
    truths.into_iter().fold(Truth::TRUE, Truth::and).least
}

fn grade_of(
    terms: &Terms,
    conjuncts: Vec<Goal>,
    assignment: &Assignment,
    delta: f64,
    totality: Totality,
) -> Grade {
    let truths =
        Point::new(terms, assignment, delta, totality).judge_conjuncts(&conjuncts, |_| Truth::UNKNOWN);
    truths.into_iter().fold(Truth::TRUE, Truth::and).least
}

/// What [`audit`] found. An assertion is given by its index.
#[derive(Clone, Debug, PartialEq)]
pub enum Finding {
    /// Every assertion reaches this grade, which is at least the one wanted.
    Holds(Grade),
    /// The counterexample has the values of bound variables, if a `forall` is at fault.
    Fails {
        assertion: usize,
        counterexample: Vec<(Var, Range)>,
    },
    Undecided {
        assertion: usize,
    },
}

/// Whether a point satisfies the assertions to the grade `wanted`, each `forall` included. `stop`
/// is asked before each box.
pub fn audit(
    terms: &Terms,
    assertions: &[Term],
    assignment: &Assignment,
    (delta, totality): (f64, Totality),
    wanted: Grade,
    stop: &mut dyn FnMut() -> bool,
) -> Finding {
    let point = Point::new(terms, assignment, delta, totality);
    let mut proofs: FxHashMap<Goal, Proof> = FxHashMap::default();
    let mut open = 0;
    for boxes in ROUNDS {
        let truths = point.judge(assertions, |universal| {
            let proof = proofs.entry(universal).or_insert(Proof::Unfinished);
            if matches!(proof, Proof::Unfinished) {
                let mut budget = 0..boxes;
                *proof = forall::prove(point, universal, wanted, || budget.next().is_some() && !stop());
            }
            proof.truth()
        });
        if let Some(assertion) = truths.iter().position(|truth| truth.most < wanted) {
            let universals = point.universals(&[Goal::holds(assertions[assertion])]);
            let counterexample = universals.iter().find_map(|universal| match proofs.remove(universal) {
                Some(Proof::Counterexample(values)) => Some(values),
                _ => None,
            });
            return Finding::Fails { assertion, counterexample: counterexample.unwrap_or_default() };
        }
        match truths.iter().position(|truth| truth.least < wanted) {
            Some(assertion) => open = assertion,
            None => return Finding::Holds(truths.into_iter().fold(Truth::TRUE, Truth::and).least),
        }
        if !proofs.values().any(|proof| matches!(proof, Proof::Unfinished)) || stop() {
            break;
        }
    }
    Finding::Undecided { assertion: open }
}

/// The value of a numeric term as written, rounded up, if it is proved to have one.
pub fn upper_value(
    terms: &Terms,
    term: Term,
    assignment: &Assignment,
    totality: Totality,
) -> Option<Rational> {
    let point = Point::new(terms, assignment, 0.0, totality);
    let program = point.run(&[Goal::holds(term)], |goal| glance(point, goal));
    let number = &program.cases(term).surest().filter(|case| case.guard.least == Grade::Exact)?.number;
    number
        .as_exact()
        .cloned()
        .or_else(|| number.range.is_bounded().then(|| rational::from_f64(number.range.hi)))
}

fn glance(point: Point, universal: Goal) -> Truth {
    let mut budget = 0..ROUNDS[1];
    forall::prove(point, universal, Grade::WithinDelta, || budget.next().is_some()).truth()
}

/// A term's value at a point.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Bool(bool),
    Exact(Rational),
    /// Somewhere in this range.
    Enclosed(Range),
    /// The term is undefined there, or the referee cannot tell.
    Unknown,
}

/// The value of a term as written; failing that, the value it may count as within δ.
pub fn evaluate(terms: &Terms, term: Term, assignment: &Assignment, delta: f64, totality: Totality) -> Value {
    let point = Point::new(terms, assignment, delta, totality);
    let universal = |goal| glance(point, goal);
    if terms.sort(term) == Sort::Bool {
        let goals = [Goal::holds(term), Goal::fails(term)];
        let program = point.run(&goals, universal);
        return match goals.map(|goal| program.truth(goal)) {
            [holds, fails] if holds.least > Grade::Unproved && holds.least >= fails.least => {
                Value::Bool(true)
            }
            [holds, fails] if fails.least > Grade::Unproved || holds == Truth::FALSE => Value::Bool(false),
            _ => Value::Unknown,
        };
    }
    let program = point.run(&[Goal::holds(term)], universal);
    match program.cases(term).surest().filter(|case| case.guard.least > Grade::Unproved) {
        Some(case) => {
            case.number.as_exact().cloned().map_or(Value::Enclosed(case.number.range), Value::Exact)
        }
        None => Value::Unknown,
    }
}
