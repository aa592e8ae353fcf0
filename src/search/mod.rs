//! The search: branch-and-prune, counterexamples to `forall`, Boolean search and optimisation.
//!
//! From the bottom up: `tree` is branch-and-prune, and `ground` adds local search to it. `boolean`
//! is clause learning, and `portfolio` runs the two by turns. `forall` decides one clause at one
//! point, and `exchange` or `paper` finds the point.

mod boolean;
mod context;
mod exchange;
mod forall;
mod ground;
mod monitor;
mod optimise;
mod outcome;
mod paper;
mod picture;
mod portfolio;
mod settings;
mod tree;

pub use monitor::{Monitor, Statistics};
pub use outcome::{Outcome, Picture, Problem, Reason, Refuted, Verdict};
pub use settings::{Settings, Technique};

pub use crate::local::Stopping;

use self::context::Context;
use self::exchange::{Ending, Exchange, Witness};
use self::forall::Universal;
use crate::normal::{self, Normal};

/// Decides a problem.
pub fn solve(problem: &Problem, settings: &Settings, monitor: &Monitor) -> Outcome {
    let should_stop = || monitor.stopped().is_some();
    let Some((formulas, normal)) = normal::normalise(
        problem.terms,
        problem.assertions,
        problem.objectives,
        settings.exact,
        &should_stop,
    ) else {
        let verdict = Verdict::Unknown(monitor.stopped().unwrap_or(Reason::Timeout));
        return Outcome { verdict, lost_premise: false, picture: None };
    };
    let Normal { ground, clauses, objectives, is_relaxed } = normal;
    let cx = &mut Context::new(formulas, settings, monitor);
    let universals: Vec<Universal> = clauses.into_iter().map(|clause| Universal::new(cx, clause)).collect();
    let mut variables = cx.formulas.variables([ground]);
    variables.extend(cx.formulas.exprs.variables(objectives.iter().copied()));
    variables.extend(universals.iter().flat_map(|universal| &universal.unknowns));
    variables.sort_unstable();
    variables.dedup();
    let mut exchange = Exchange {
        universals,
        referee: problem.referee,
        variables,
        instances: Vec::new(),
        history: Vec::new(),
        shallow: 0,
    };
    let ending = if settings.paper && objectives.is_empty() && !exchange.universals.is_empty() {
        paper::branch_and_prune(cx, &mut exchange, ground)
    } else if objectives.is_empty() || is_relaxed {
        match exchange.outer(cx, ground, false) {
            Some(mut outer) => exchange.next(cx, &mut outer, true, |_, _| true),
            None => Ending::Unsat,
        }
    } else {
        optimise::minimise(cx, &mut exchange, ground, &objectives)
    };
    let is_weakened = matches!(ending, Ending::Witness(Witness { exact: false, .. }));
    let lost_premise =
        is_weakened && exchange.universals.iter().any(|universal| universal.has_lost_its_premise(cx));
    let witness = if let Ending::Witness(witness) = &ending { Some(&witness.point) } else { None };
    let name = |var| problem.terms.name(var).to_owned();
    let picture = (!settings.axes.is_empty()).then(|| picture::draw(cx, &exchange, ground, witness, name));
    let verdict = match ending {
        Ending::Unsat => Verdict::Unsat,
        Ending::Witness(_) if is_relaxed => Verdict::Unknown(Reason::Alternation),
        Ending::Witness(Witness { point, exact }) => Verdict::Witness { point, exact },
        Ending::Unknown(reason) => Verdict::Unknown(reason),
    };
    Outcome { verdict, lost_premise, picture }
}
