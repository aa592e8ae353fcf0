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

pub use monitor::{Monitor, Statistics};
pub use outcome::{Outcome, Picture, Problem, Reason, Refuted, Verdict};
pub use settings::{Settings, Technique};

pub use crate::local::Stopping;

use self::context::Context;
use self::exchange::{Ending, Exchange};
use self::trial::Witness;
use crate::normal::normalise;

/// Decides a problem.
pub fn solve(problem: &Problem, settings: &Settings, monitor: &Monitor) -> Outcome {
    let &Problem { terms, assertions, objectives, referee } = problem;
    let should_stop = || monitor.stopped().is_some();
    let Some((formulas, normal)) = normalise(
        terms,
        assertions,
        objectives,
        crate::normal::Reading { totality: settings.totality, assumes_zero: false },
        &should_stop,
    ) else {
        let verdict = Verdict::Unknown(monitor.stopped().unwrap_or(Reason::Timeout));
        return Outcome { verdict, lost_premise: false, picture: None };
    };
    let cx = &mut Context::new(formulas, settings, monitor, referee);
    let mut exchange = Exchange::new(cx, &normal);
    let ending = if !objectives.is_empty() && !normal.is_relaxed {
        let ground = cx.formulas.and(normal.objectives.iter().map(|case| case.guard).chain([normal.ground]));
        optimise::minimise(
            cx,
            &mut exchange,
            ground,
            &normal.objectives.iter().map(|case| case.value).collect::<Vec<_>>(),
        )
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
    Outcome { verdict, lost_premise, picture }
}
