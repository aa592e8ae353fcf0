//! Very many assertions, most of which hold anyway: a few are decided, and those that the witness breaks join them.
//!
//! What refutes a part refutes the whole, and a witness stands once the referee has passed it on all the rest.
//! That takes far less time and memory than to normalise and compile them.

use super::{Outcome, solve_whole};
use crate::check::{Goal, Point, Truth};
use crate::search::{Monitor, Problem, Settings, Technique, Verdict, policy};
use crate::term::{Assignment, Grade, Node, Op, Term, post_order};
use crate::threshold::Threshold;

/// Fewer conjuncts than this are decided together.
const LEAST: Threshold = Threshold::new(50_000, 1);
/// So many are refereed at once, and so many make the first working set.
const BATCH: Threshold = Threshold::new(1024, 1);
/// The attempt ends when one conjunct in so many has joined, or each has been refereed so many times.
const MAX_SHARE: Threshold = Threshold::new(16, 1);
const MAX_PASSES: usize = 4;

/// None if the problem is small, or if too much of it matters.
pub fn solve(problem: &Problem, settings: &Settings, monitor: &Monitor) -> Option<Outcome> {
    let terms = problem.terms;
    let is_plain = problem.objectives.is_empty() && settings.axes.is_empty();
    (is_plain && terms.size() >= LEAST.get() && settings.uses(Technique::WorkingSet)).then_some(())?;
    let is_conjunction = |term| matches!(terms.node(term), Node::Apply(Op::And, _));
    let mut rest = post_order(problem.assertions.iter().copied(), |term, found| {
        found.extend(terms.children(term).iter().filter(|_| is_conjunction(term)));
    });
    rest.retain(|&term| !is_conjunction(term));
    let count = Some(rest.len()).filter(|&count| count >= LEAST.get())?;
    let mut working: Vec<Term> = rest.drain(..BATCH.get().min(count)).collect();
    let (mut budget, work) = (MAX_PASSES * count, policy::work_for_part(count));
    let settings =
        &Settings { work_limit: settings.work_limit.into_iter().chain([work]).min(), ..settings.clone() };
    while working.len() * MAX_SHARE.get() <= count {
        let referee =
            &|point: &Assignment| Point::new(terms, point, settings.delta, settings.totality).grade(&working);
        let outcome = solve_whole(&Problem { assertions: &working, referee, ..*problem }, settings, monitor);
        let point = match &outcome.verdict {
            Verdict::Witness(witness) => Point::new(terms, &witness.point, settings.delta, settings.totality),
            Verdict::Unsat => return Some(outcome),
            Verdict::Unknown(_) => return None,
        };
        let (mut broken, mut passed) = (Vec::new(), Vec::new());
        for batch in rest.chunks(BATCH.get()) {
            budget = budget.checked_sub(batch.len()).filter(|_| monitor.stopped().is_none())?;
            // Only the search can prove a `forall`.
            let goals: Vec<Goal> = batch.iter().copied().map(Goal::holds).collect();
            for (&term, truth) in batch.iter().zip(point.judge(&goals, |_| Truth::UNKNOWN)) {
                if truth.least == Grade::Exact { passed.push(term) } else { broken.push(term) }
            }
            if broken.len() >= working.len() {
                break;
            }
        }
        if broken.is_empty() {
            return Some(outcome);
        }
        // Those that were not reached come first next time.
        rest.drain(..broken.len() + passed.len());
        rest.append(&mut passed);
        working.append(&mut broken);
    }
    None
}
