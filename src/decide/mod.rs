//! One problem from its terms to its verdict: normalise it, choose the procedure, and read the result.

mod picture;
mod undefined;
mod working_set;

pub use self::picture::{Picture, Refuted};
use crate::normal::{Formulas, Reading, normalise};
use crate::optimise;
use crate::quantifier::{Exchange, Instance};
use crate::search::{Context, Monitor, Problem, Reason, Settings, Verdict, Witness, policy};

use crate::term::{Node, Term, Totality};

/// The objectives' bounds and the counters are in the [`Monitor`].
#[derive(Debug)]
pub struct Outcome {
    pub verdict: Verdict,
    /// The witness meets some `forall` only because weakening empties its premise.
    pub lost_premise: bool,
    /// `unsat` may rest on these terms being undefined.
    pub undefined: Vec<Term>,
    /// Present if the settings ask for them.
    pub instances: Option<Instances>,
    /// Present if the settings name axes.
    pub picture: Option<Picture>,
}

/// The values that the search gave to bound variables.
#[derive(Debug)]
pub struct Instances {
    pub formulas: Formulas,
    pub list: Vec<Instance>,
}

impl From<Verdict> for Outcome {
    fn from(verdict: Verdict) -> Self {
        Self { verdict, lost_premise: false, undefined: Vec::new(), instances: None, picture: None }
    }
}

/// Decides a problem.
pub fn solve(problem: &Problem, settings: &Settings, monitor: &Monitor) -> Outcome {
    working_set::solve(problem, settings, monitor).unwrap_or_else(|| solve_whole(problem, settings, monitor))
}

/// Decides all its assertions together.
fn solve_whole(problem: &Problem, settings: &Settings, monitor: &Monitor) -> Outcome {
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
    if reading.assumes_zero && !unspecified.is_empty() && !is_refuted(totality, policy::work_to_confirm(work))
    {
        return stopped(Reason::Undefined);
    }
    if !partial.is_empty() && !is_refuted(Totality::All, policy::work_to_reassure(work)) {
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
    let mut context = Context::new(formulas, settings, monitor, problem);
    let cx = &mut context;
    let mut exchange = Exchange::new(cx, &normal);
    let verdict = if !objectives.is_empty() {
        optimise::minimise(cx, &mut exchange, normal.ground, &normal.objectives)
    } else if settings.paper && !normal.clauses.is_empty() && exchange.is_plain() {
        exchange.decide_as_published(cx, normal.ground)
    } else {
        exchange.decide(cx, normal.ground)
    };
    let lost_premise = matches!(&verdict, Verdict::Witness(Witness { exact: false, point }) if exchange.has_lost_a_premise(cx, point));
    let witness = if let Verdict::Witness(witness) = &verdict { Some(&witness.point) } else { None };
    let name = |var| terms.name(var).to_owned();
    let picture =
        (!settings.axes.is_empty()).then(|| picture::draw(cx, &exchange, normal.ground, witness, name));

    let instances = settings
        .keeps_instances
        .then(|| Instances { formulas: context.formulas, list: exchange.into_instances() });
    (Outcome { verdict, lost_premise, undefined: Vec::new(), instances, picture }, !normal.domains.is_empty())
}
