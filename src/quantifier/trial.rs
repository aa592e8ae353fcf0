//! The trial of one candidate: the referee on its quantifier-free part, then each clause.

use super::universal::{Demand, Finding, Universal};
use crate::ground::Candidate;
use crate::normal::{Formula, Presolved};
use crate::search::{Context, Witness};
use crate::term::{Assignment, Grade, rational};

/// The candidate, or simple fractions close to it, once `grade_of` has passed it. Its clauses are
/// still to be proved.
///
/// An equation, or an identity under `forall`, holds at such fractions or nowhere near. They are
/// tried unless one of the `instances` fails there.
pub fn refereed(
    cx: &mut Context,
    presolved: &Presolved,
    instances: &[Formula],
    candidate: &Candidate,
    grade_of: impl Fn(&mut Context, &Assignment) -> Grade,
) -> Option<Witness> {
    let point = candidate.point.clone();
    let grade = grade_of(cx, &point);
    let is_tight = !instances.is_empty() && !candidate.has_room;
    let is_needed = grade != Grade::Exact || cx.settings.exact;
    if is_needed || is_tight {
        let simplified = |var| Some((var, rational::simplest_near(point.get(&var)?)));
        let mut simple: Assignment = presolved.variables.iter().copied().filter_map(simplified).collect();
        if is_needed || simple.values().all(|value| rational::bits(value) < 24) {
            presolved.complete(&cx.formulas, &mut simple);
            let learned = cx.formulas.and(instances.iter().copied());
            if simple != point
                && !cx.formulas.fails(learned, &simple, 0.0)
                && grade_of(cx, &simple) == Grade::Exact
            {
                return Some(Witness { point: simple, exact: true });
            }
        }
    }
    let least = if cx.settings.exact { Grade::Exact } else { Grade::WithinDelta };
    (grade >= least).then_some(Witness { point, exact: grade == Grade::Exact })
}

/// The referee's grade of a point of a formula whose evaluation has this `cost`. A `stand_in` for the
/// assertions gives a grade that only guides.
pub fn grade(cx: &mut Context, cost: u64, point: &Assignment, stand_in: Option<Formula>) -> Grade {
    cx.monitor.counters.candidates.add(1);
    cx.spend(5_000 + 10 * cost);
    match stand_in {
        None => (cx.problem.referee)(point),
        Some(formula) if !cx.formulas.fails(formula, point, 0.0) => Grade::Exact,
        Some(formula) if !cx.formulas.fails(formula, point, cx.settings.delta) => Grade::WithinDelta,
        Some(_) => Grade::Unproved,
    }
}

/// Puts a refereed point to each clause. With `wants_room`, a shallow counterexample counts too.
pub fn judge(cx: &mut Context, universals: &mut [Universal], witness: &Witness, wants_room: bool) -> Finding {
    let (mut unproved, mut is_exact): (Vec<usize>, bool) = ((0..universals.len()).collect(), witness.exact);
    // A cheap counterexample to any clause saves the proofs of all the others.
    if universals.len() > 1 {
        let mut counterexamples = Vec::new();
        unproved.retain(|&index| {
            match universals[index].examine(cx, &witness.point, Demand::Glance) {
                Finding::Holds { exact } => {
                    is_exact &= exact;
                    return false;
                }
                Finding::Fails(found) if found[0].is_deep || wants_room => counterexamples.extend(found),
                Finding::Fails(_) | Finding::Undecided(_) => {}
            }
            true
        });
        if !counterexamples.is_empty() {
            return Finding::Fails(counterexamples);
        }
    }
    for index in unproved {
        match universals[index].examine(
            cx,
            &witness.point,
            if wants_room { Demand::Room } else { Demand::Decision },
        ) {
            Finding::Holds { exact } => is_exact &= exact,
            finding => return finding,
        }
    }
    Finding::Holds { exact: is_exact }
}
