//! One run of the search with random options, and the checks that every run must pass.

use super::draw::{Choices, Draft};
use crate::check::Statement;
use crate::prove::{Finding, Task};
use crate::search::{Monitor, Settings, Stopping, Technique, Verdict, Witness};
use crate::term::{Assignment, Grade, Term, Totality};

/// A few milliseconds. A run that needs more ends in `unknown`, which is never wrong.
const WORK: u64 = 5_000_000;

pub fn settings(choices: &mut Choices) -> Settings {
    let delta = choices.pick(&[0.001, 0.1, 0.01, 0.000_001]);
    let (epsilon, inner_delta) = choices.pick(&[(0.99, 0.98), (0.99, 0.98), (0.5, 0.25), (0.9, 0.1)]);
    let odds = choices.pick(&[0, 0, 6, 2]);
    let techniques = <Technique as strum::IntoEnumIterator>::iter();
    let exact = choices.one_in(4);
    Settings {
        delta,
        epsilon: epsilon * delta,
        inner_delta: inner_delta * delta,
        exact,
        totality: if choices.one_in(8) {
            Totality::All
        } else if exact {
            Totality::Division
        } else {
            Totality::None
        },
        keeps_instances: true,
        paper: choices.one_in(5),
        local_optimization: !choices.one_in(5),
        stopping: Stopping::default(),
        jobs: if choices.one_in(12) { 2 } else { 1 },
        seed: choices.below(4) as u64,
        disabled: techniques.filter(|_| odds > 0 && choices.one_in(odds)).collect(),
        work_limit: Some(WORK),
        axes: Vec::new(),
        watched: None,
    }
}

pub struct Trial {
    pub verdict: Verdict,
    pub monitor: Monitor,
    /// The answer, and whether it was certified.
    pub label: &'static str,
}

pub fn task<'a>(
    draft: &'a Draft,
    assertions: &'a [Term],
    settings: &'a Settings,
    monitor: &'a Monitor,
) -> Task<'a> {
    let statement =
        Statement { terms: &draft.terms, assertions, costs: &draft.objectives, totality: settings.totality };
    Task { statement, are_independent: false, settings, monitor }
}

/// What a short audit makes of the formulas at `point`.
pub fn audit(
    draft: &Draft,
    formulas: &[Term],
    point: &Assignment,
    settings: &Settings,
    wanted: Grade,
) -> Finding {
    task(draft, formulas, &Settings { jobs: 1, ..settings.clone() }, &Monitor::default())
        .audit(point, wanted, WORK)
}

/// Solves the problem and certifies the answer. It fails if the checker refutes the witness.
pub fn run(draft: &Draft, settings: &Settings) -> Result<Trial, String> {
    let monitor = Monitor::default();
    let task = task(draft, &draft.assertions, settings, &monitor);
    let mut outcome = task.search();
    let verdict = outcome.verdict.clone();
    let label = match (&verdict, task.certify(&mut outcome).is_some()) {
        (Verdict::Unknown(_), _) => "unknown",
        (Verdict::Unsat, true) => "unsat, certified",
        (Verdict::Unsat, false) => "unsat, unproved",
        (Verdict::Witness(Witness { exact: false, .. }), _) if settings.exact => {
            return Err("an inexact witness".into());
        }
        (Verdict::Witness(Witness { point, exact }), is_certified) => {
            let wanted = if *exact { Grade::Exact } else { Grade::WithinDelta };
            let is_as_claimed = matches!(&outcome.verdict, Verdict::Witness(proved) if is_certified && proved.exact == *exact);
            match (!is_as_claimed).then(|| audit(draft, &draft.assertions, point, settings, wanted)) {
                _ if outcome.lost_premise && !exact => "witness, with a premise lost",
                Some(failure @ Finding::Fails { .. }) => {
                    return Err(format!("{verdict:?} is refuted: {failure:?}"));
                }
                _ if is_certified => "witness, certified",
                _ => "witness, unproved",
            }
        }
    };
    Ok(Trial { verdict, monitor, label })
}
