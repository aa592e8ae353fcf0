//! What a refutation owes to the way in which undefined terms were read.
//!
//! The search reads such a term in one definite way, as false or as zero. Its refutation holds for
//! every reading if no term can be undefined, or if it can be repeated with their values left open.

use super::solve_as;
use crate::contract::Propagation;
use crate::interval::Interval;
use crate::normal::{Connective, Formula, Reading, declared_ranges, normalise};
use crate::search::{Monitor, Problem, Settings, Verdict};
use crate::tape::System;
use crate::term::{Term, Totality};

/// The terms that the bounds, and propagation on the other assertions, do not show to be defined.
pub fn suspects(problem: &Problem, monitor: &Monitor) -> Option<Vec<Term>> {
    let reading = Reading { totality: Totality::All, assumes_zero: false };
    let (mut formulas, normal) =
        normalise(problem.terms, problem.assertions, problem.objectives, reading, &|| {
            monitor.stopped().is_some()
        })?;
    let variables =
        formulas.variables(normal.domains.iter().map(|&(_, domain)| domain).chain([normal.ground]));
    // A `forall` whose range is empty says nothing, of its own variables or of others.
    let ranges = formulas.and(normal.ranges);
    let ranges = declared_ranges(&mut formulas, ranges, &variables);
    let whole: Vec<Interval> =
        ranges.into_iter().map(|range| if range.is_empty() { Interval::ENTIRE } else { range }).collect();
    let compile = |roots: &[Formula]| {
        let mut system = System::new(&formulas, variables.clone());
        roots.iter().for_each(|&root| system.add(&formulas, root));
        system
    };
    let cell =
        Propagation::default().pruned(&compile(&formulas.parts(Connective::And, normal.ground)), &whole);
    if cell.truth == Some(false) {
        return Some(Vec::new());
    }
    let domains: Vec<Formula> = normal.domains.iter().map(|&(_, domain)| domain).collect();
    let truths = compile(&domains).truths_over(&cell.region);
    let mut terms: Vec<Term> = normal
        .domains
        .iter()
        .zip(truths)
        .filter(|(_, truth)| *truth != Some(true))
        .map(|(&(term, _), _)| term)
        .collect();
    terms.dedup();
    Some(terms)
}

/// Whether `work` is enough to refute the problem whatever values the total operations take.
pub fn is_refuted(
    problem: &Problem,
    settings: &Settings,
    monitor: &Monitor,
    totality: Totality,
    work: u64,
) -> bool {
    let settings = Settings { work_limit: Some(work), axes: Vec::new(), watched: None, ..settings.clone() };
    let reading = Reading { totality, assumes_zero: false };
    let (outcome, _) = solve_as(&Problem { objectives: &[], ..*problem }, &settings, monitor, reading);
    matches!(outcome.verdict, Verdict::Unsat)
}
