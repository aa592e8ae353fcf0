//! What a search is asked, and what it answers.

use thiserror::Error;

use crate::interval::Interval;
use crate::normal::{Formula, Formulas};
use crate::term::{Assignment, Grade, Rational, Term, Terms};

pub struct Problem<'a> {
    pub terms: &'a Terms,
    /// Bounds on a declaration are among these.
    pub assertions: &'a [Term],
    /// Terms to minimise, the most important first.
    pub objectives: &'a [Term],
    /// Whether each objective is minimised on its own. The witness is then that of the first.
    pub are_independent: bool,
    /// The referee's value of an objective at a point, rounded up, if it has one as written.
    pub cost: &'a dyn Fn(usize, &Assignment) -> Option<Rational>,
    /// Grades a point on the assertions as written, taking every `forall` on trust.
    pub referee: &'a dyn Fn(&Assignment) -> Grade,
    /// Tries to refute a quantifier-free formula by the steps of a proof, with so much work.
    pub prover: &'a dyn Fn(&Formulas, Formula, u64) -> Attempt,
}

/// What came of an attempt at a proof.
pub struct Attempt {
    /// None if more work may tell. A formula that is not refuted may still have no solution.
    pub is_refuted: Option<bool>,
    pub work: u64,
}

/// Why the answer is `unknown`.
#[derive(Clone, Copy, Debug, Error, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// The time limit passed.
    #[error("timeout")]
    Timeout,
    /// The memory limit passed.
    #[error("memory limit")]
    Memory,
    /// The run was interrupted.
    #[error("interrupted")]
    Interrupted,
    /// Doubles are too coarse to decide what is left.
    #[error("precision of doubles")]
    Precision,
    /// What is left lies at magnitudes beyond the search's reach.
    #[error("unbounded search")]
    Unbounded,
    /// No longer given: quantifiers may alternate to any depth.
    #[error("quantifier alternation past exists-forall")]
    Alternation,
    /// The referee could not prove the witness again.
    #[error("the referee could not confirm the witness")]
    Unconfirmed,
    /// The answer depends on the unspecified value of an undefined term.
    #[error("the value of an undefined term")]
    Undefined,
    /// The assertions have a solution, but an objective has no value at any that counts.
    #[error("an objective has no value at any solution that counts")]
    NoValue,
    /// A proof was asked for, and none was found that the checker confirms.
    #[error("unproved")]
    Unproved,
}

/// What is known of the least value of one objective.
#[derive(Clone, Copy, Debug)]
pub struct Optimum {
    /// They hold for the problem as written. Both are the same infinity if it is unbounded.
    pub bounds: Interval,
    /// The objective at the best witness. If that leans on δ, this may lie outside the bounds.
    pub value: Option<f64>,
    /// Whether the bounds are over the solutions that are within δ of earlier optima.
    pub is_conceded: bool,
}

impl Optimum {
    pub const UNKNOWN: Self = Self { bounds: Interval::ENTIRE, value: None, is_conceded: false };
}

/// A point that the referee has passed. It has values for existentially bound variables too.
#[derive(Clone, Debug)]
pub struct Witness {
    pub point: Assignment,
    /// Whether it needs no weakening.
    pub exact: bool,
}

#[derive(Clone, Debug)]
pub enum Verdict {
    Unsat,
    /// Every `forall` is proved at it. With objectives, it is optimal within δ.
    Witness(Witness),
    Unknown(Reason),
}
