//! What a search is asked, and what it answers.

use thiserror::Error;

use crate::interval::Interval;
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
    /// The quantifiers do not prenex to ∃∀.
    #[error("quantifier alternation past exists-forall")]
    Alternation,
    /// The referee could not prove the witness again.
    #[error("the referee could not confirm the witness")]
    Unconfirmed,
    /// The answer depends on the unspecified value of an undefined term.
    #[error("the value of an undefined term")]
    Undefined,
    /// The assertions have a solution, but an objective has no value at any that counts.
    #[error("an objective has no value at any solution")]
    NoValue,
}

/// What is known of the least value of one objective.
#[derive(Clone, Copy, Debug)]
pub struct Optimum {
    /// They hold for the problem as written. Both are the same infinity if it is unbounded.
    pub bounds: Interval,
    /// The objective at the best witness. If that leans on δ, this may lie outside the bounds.
    pub value: Option<f64>,
}

impl Optimum {
    pub const UNKNOWN: Self = Self { bounds: Interval::ENTIRE, value: None };
}

#[derive(Clone, Debug)]
pub enum Verdict {
    Unsat,
    /// A point that the referee passed and at which every `forall` is proved. It has values for
    /// existentially bound variables too. With objectives, it is optimal within δ.
    Witness {
        point: Assignment,
        exact: bool,
    },
    Unknown(Reason),
}

/// The objectives' bounds and the counters are in the [`Monitor`](super::Monitor).
#[derive(Clone, Debug)]
pub struct Outcome {
    pub verdict: Verdict,
    /// The witness meets some `forall` only because weakening empties its premise.
    pub lost_premise: bool,
    /// `unsat` may rest on these terms being undefined.
    pub undefined: Vec<Term>,
    /// Present if the settings name axes.
    pub picture: Option<Picture>,
}

impl From<Verdict> for Outcome {
    fn from(verdict: Verdict) -> Self {
        Self { verdict, lost_premise: false, undefined: Vec::new(), picture: None }
    }
}

/// What the search learned, seen along the chosen axes. Each inner list has one entry an axis.
#[derive(Clone, Debug, Default)]
pub struct Picture {
    /// The bounded window that is shown.
    pub window: Vec<Interval>,
    /// Boxes proved to hold no solution, whatever the other unknowns are.
    pub pruned: Vec<Vec<Interval>>,
    /// Each candidate that a `forall` refuted, in order.
    pub refuted: Vec<Refuted>,
}

#[derive(Clone, Debug)]
pub struct Refuted {
    pub candidate: Vec<f64>,
    /// The names and values of the bound variables.
    pub counterexample: Vec<(String, f64)>,
}
