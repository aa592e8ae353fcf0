//! Branch-and-prune, the ∀-contractor and its sub-solver, and Boolean search.

mod monitor;
mod outcome;
mod settings;

pub use monitor::{Monitor, Statistics};
pub use outcome::{Outcome, Picture, Problem, Reason, Refuted, Verdict};
pub use settings::{Settings, Stopping, Technique};

/// Decides a problem. So far only the origin is tried.
pub fn solve(problem: &Problem, _settings: &Settings, _monitor: &Monitor) -> Outcome {
    let point = crate::term::Assignment::default();
    let subterms = problem.terms.subterms(problem.assertions.iter().copied());
    let quantified =
        subterms.iter().any(|&term| matches!(problem.terms.node(term), crate::term::Node::Bind(..)));
    let holds = !quantified
        && problem.objectives.is_empty()
        && (problem.referee)(&point) == crate::term::Grade::Exact;
    let verdict =
        if holds { Verdict::Witness { point, exact: true } } else { Verdict::Unknown(Reason::Precision) };
    Outcome { verdict, lost_premise: false, picture: None }
}
