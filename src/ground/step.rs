//! What a ground solver is told, and what it reports.

use crate::search::Reason;
use crate::term::Assignment;

/// A point that seems to satisfy the formula, to within the slack.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub point: Assignment,
    /// Whether it meets the weak atoms by a margin that rounding cannot explain.
    pub has_room: bool,
    /// Whether it seems to need no slack.
    pub is_clean: bool,
}

#[derive(Debug)]
pub enum Step {
    Candidate(Candidate),
    /// The formula has no solution.
    Refuted,
    /// The budget is spent, or the search was stopped.
    Paused,
    /// Nothing is left to try, and yet it is not refuted.
    Exhausted(Reason),
}

#[derive(Clone, Copy, Debug)]
pub struct Mode {
    /// By how much a candidate may miss a weak atom.
    pub slack: f64,
    /// Whether no formula is added later.
    pub is_closed: bool,
    /// Whether every variable must stay, even one that an equation defines.
    pub keeps_variables: bool,
}

impl Mode {
    /// For a formula that nothing joins later.
    pub fn closed(slack: f64) -> Self {
        Self { slack, is_closed: true, keeps_variables: false }
    }
}
