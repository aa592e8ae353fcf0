//! What a search is asked, and what it answers.

use thiserror::Error;

use crate::interval::Interval;
use crate::term::{Assignment, Grade, Term, Terms};

pub struct Problem<'a> {
    pub terms: &'a Terms,
    /// Bounds on a declaration are among these.
    pub assertions: &'a [Term],
    /// Terms to minimise, the most important first.
    pub objectives: &'a [Term],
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
    /// Present if the settings name axes.
    pub picture: Option<Picture>,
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
