//! One run of the search with random options, and the checks that every run must pass.

use super::draw::{Choices, Draft};
use crate::check::{self, Finding};
use crate::decide::{self, Outcome};
use crate::search::{self, Monitor, Problem, Settings, Stopping, Technique, Verdict};
use crate::term::{Assignment, Grade, Totality};

/// A few milliseconds. A run that needs more ends in `unknown`, which is never wrong.
const WORK: u64 = 5_000_000;

/// The boxes that the referee gets to prove a witness again.
const AUDIT_BOXES: usize = 2000;

pub fn settings(choices: &mut Choices) -> Settings {
    let delta = choices.pick(&[0.001, 0.1, 0.01, 0.000_001]);
    let (epsilon, inner_delta) = choices.pick(&[(0.99, 0.98), (0.99, 0.98), (0.5, 0.25), (0.9, 0.1)]);
    let odds = choices.pick(&[0, 0, 6, 2]);
    let techniques = Technique::ALL.iter().map(|entry| entry.1);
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
    /// The answer, and for a witness whether the referee proved it again.
    pub label: &'static str,
}

/// Solves the problem, and fails if the referee refutes the witness.
pub fn run(draft: &Draft, settings: &Settings) -> Result<Trial, String> {
    let Draft { terms, assertions, objectives, .. } = draft;
    let referee =
        |point: &Assignment| check::grade(terms, assertions, point, settings.delta, settings.totality);
    let monitor = Monitor::new(None);
    let cost = |index: usize, point: &Assignment| {
        check::upper_value(terms, objectives[index], point, settings.totality)
    };
    let problem =
        Problem { terms, assertions, objectives, are_independent: false, cost: &cost, referee: &referee };
    let Outcome { verdict, lost_premise, .. } = decide::solve(&problem, settings, &monitor);
    let label = match &verdict {
        Verdict::Unsat => "unsat",
        Verdict::Unknown(_) => "unknown",
        Verdict::Witness(search::Witness { exact: false, .. }) if settings.exact => {
            return Err("an inexact witness".into());
        }
        Verdict::Witness(search::Witness { point, exact }) => {
            let wanted = if *exact { Grade::Exact } else { Grade::WithinDelta };
            let mut boxes = 0..AUDIT_BOXES;
            let stop = &mut || boxes.next().is_none();
            match check::audit(terms, assertions, point, (settings.delta, settings.totality), wanted, stop) {
                _ if referee(point) < wanted => return Err(format!("the referee did not pass {verdict:?}")),
                Finding::Holds(_) => "witness, proved again",
                Finding::Undecided { .. } => "witness, not proved again",
                // The referee substitutes a premise that the search may own to having lost.
                Finding::Fails { .. } if lost_premise && !exact => "witness, with a premise lost",
                failure => return Err(format!("{verdict:?} is refuted: {failure:?}")),
            }
        }
    };
    Ok(Trial { verdict, monitor, label })
}
