//! The search: branch-and-prune, counterexamples to `forall`, Boolean search and optimisation.
//!
//! From the bottom up: `tree` is branch-and-prune, and `ground` adds local search to it. `boolean`
//! is clause learning, and `portfolio` runs the two by turns. `forall` decides one clause at one
//! point, `trial` all of them, and `exchange` or `paper` finds the point.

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
mod trial;
mod undefined;

pub use monitor::{Monitor, Statistics};
pub use outcome::{Optimum, Outcome, Picture, Problem, Reason, Refuted, Verdict};
pub use settings::{Settings, Technique};

pub use crate::local::Stopping;

use self::context::Context;
use self::exchange::{Ending, Exchange};
use self::trial::Witness;
use crate::normal::{Reading, normalise};
use crate::term::{Node, Totality};

/// To refute again with unspecified values gets this much work, and ten times that of the first refutation.
const WORK_TO_CONFIRM: u64 = 50_000_000;
/// If only a warning is at stake it gets this much, and a sixteenth.
const WORK_TO_REASSURE: u64 = 500_000;

/// Decides a problem.
pub fn solve(problem: &Problem, settings: &Settings, monitor: &Monitor) -> Outcome {
    let (terms, totality) = (problem.terms, settings.totality);
    // A bound on an optimum is a refutation too, and so may assume nothing.
    let reading = Reading { totality, assumes_zero: problem.objectives.is_empty() };
    let (mut outcome, is_partial) = solve_as(problem, settings, monitor, reading);
    if !is_partial || !matches!(outcome.verdict, Verdict::Unsat) {
        return outcome;
    }
    let stopped = |reason| Verdict::Unknown(monitor.stopped().unwrap_or(reason)).into();
    let Some(suspects) = undefined::suspects(problem, monitor) else {
        return if totality == Totality::None { outcome } else { stopped(Reason::Timeout) };
    };
    let is_total = |&term: &_| matches!(terms.node(term), Node::Apply(op, _) if totality.covers(*op));
    let (unspecified, partial): (Vec<_>, Vec<_>) = suspects.into_iter().partition(is_total);
    let work = monitor.statistics().work;
    let is_refuted = |totality, work| undefined::is_refuted(problem, settings, monitor, totality, work);
    if reading.assumes_zero && !unspecified.is_empty() && !is_refuted(totality, WORK_TO_CONFIRM + 10 * work) {
        return stopped(Reason::Undefined);
    }
    if !partial.is_empty() && !is_refuted(Totality::All, WORK_TO_REASSURE + work / 16) {
        outcome.undefined = partial;
    }
    outcome
}

/// Decides a problem under one reading, and says whether it has a term that is not plainly defined.
fn solve_as(problem: &Problem, settings: &Settings, monitor: &Monitor, reading: Reading) -> (Outcome, bool) {
    let &Problem { terms, assertions, objectives, .. } = problem;
    let Some((formulas, normal)) =
        normalise(terms, assertions, objectives, reading, &|| monitor.stopped().is_some())
    else {
        return (Verdict::Unknown(monitor.stopped().unwrap_or(Reason::Timeout)).into(), false);
    };
    let cx = &mut Context::new(formulas, settings, monitor, problem);
    let mut exchange = Exchange::new(cx, &normal);
    let ending = if !objectives.is_empty() && !normal.is_relaxed {
        optimise::minimise(cx, &mut exchange, normal.ground, &normal.objectives)
    } else if settings.paper && !normal.clauses.is_empty() {
        paper::branch_and_prune(cx, &mut exchange, normal.ground)
    } else {
        exchange.decide(cx, normal.ground)
    };
    let is_weakened = matches!(ending, Ending::Witness(Witness { exact: false, .. }));
    let lost_premise =
        is_weakened && exchange.universals.iter().any(|universal| universal.has_lost_its_premise(cx));
    let witness = if let Ending::Witness(witness) = &ending { Some(&witness.point) } else { None };
    let name = |var| terms.name(var).to_owned();
    let picture =
        (!settings.axes.is_empty()).then(|| picture::draw(cx, &exchange, normal.ground, witness, name));
    let verdict = match ending {
        Ending::Unsat => Verdict::Unsat,
        Ending::Witness(_) if normal.is_relaxed => Verdict::Unknown(Reason::Alternation),
        Ending::Witness(Witness { point, exact }) => Verdict::Witness { point, exact },
        Ending::Unknown(reason) => Verdict::Unknown(reason),
    };
    (Outcome { verdict, lost_premise, undefined: Vec::new(), picture }, !normal.domains.is_empty())
}
