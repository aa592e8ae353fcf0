//! The trial of one candidate: the referee on its quantifier-free part, then each clause.

use super::Reason;
use super::context::Context;
use super::forall::{self, Counterexample, Demand, Finding, Universal};
use super::ground::{Candidate, Ground};
use crate::normal::Formula;
use crate::term::{Assignment, Grade, Rational, rational};

#[derive(Clone, Debug)]
pub struct Witness {
    pub point: Assignment,
    pub exact: bool,
}

pub enum Judgement {
    /// Every clause is proved.
    Passed(Witness),
    /// Counterexamples, each with the index of its clause.
    CutOff(Vec<(usize, Counterexample)>),
    Undecided(Reason),
}

/// The point, or simple fractions close to it, once the referee has passed it. Its clauses are
/// still to be proved.
///
/// An equation, or an identity under `forall`, holds at such fractions or nowhere near. They are
/// tried unless one of the `instances` fails there.
pub fn refereed(
    cx: &mut Context,
    ground: &Ground,
    instances: &[Formula],
    candidate: &Candidate,
    is_wanted: &dyn Fn(&Context, &Assignment) -> bool,
) -> Option<Witness> {
    let point = candidate.point.clone();
    let grade_of = |cx: &mut Context, point: &Assignment| {
        cx.monitor.counters.candidates.add(1);
        cx.spend(5_000 + 10 * ground.system.tape.cost());
        if is_wanted(cx, point) { (cx.problem.referee)(point) } else { Grade::Unproved }
    };
    let grade = grade_of(cx, &point);
    let simplified = |var| Some((var, simplest_near(point.get(&var)?)));
    let mut simple: Assignment = ground.presolved.variables.iter().copied().filter_map(simplified).collect();
    let is_short = simple.values().all(|value| rational::bits(value) < 24);
    let is_tight = !instances.is_empty() && !candidate.has_room;
    if grade != Grade::Exact || cx.settings.exact || (is_short && is_tight) {
        ground.presolved.complete(&cx.formulas, &mut simple);
        let learned = cx.formulas.and(instances.iter().copied());
        if simple != point
            && !forall::fails(&cx.formulas, learned, &simple, 0.0)
            && grade_of(cx, &simple) == Grade::Exact
        {
            return Some(Witness { point: simple, exact: true });
        }
    }
    let least = if cx.settings.exact { Grade::Exact } else { Grade::WithinDelta };
    (grade >= least).then_some(Witness { point, exact: grade == Grade::Exact })
}

/// Puts a refereed point to each clause. With `wants_room`, a shallow counterexample counts too.
pub fn judge(
    cx: &mut Context,
    universals: &mut [Universal],
    mut witness: Witness,
    wants_room: bool,
) -> Judgement {
    let mut unproved: Vec<usize> = (0..universals.len()).collect();
    // A cheap counterexample to any clause saves the proofs of all the others.
    if universals.len() > 1 {
        let mut found = Vec::new();
        unproved.retain(|&index| {
            match universals[index].examine(cx, &witness.point, Demand::Glance) {
                Finding::Holds { exact } => {
                    witness.exact &= exact;
                    return false;
                }
                Finding::Fails(counterexample) if counterexample.is_deep || wants_room => {
                    found.push((index, counterexample))
                }
                Finding::Fails(_) | Finding::Undecided(_) => {}
            }
            true
        });
        if !found.is_empty() {
            return Judgement::CutOff(found);
        }
    }
    for index in unproved {
        match universals[index].examine(
            cx,
            &witness.point,
            if wants_room { Demand::Room } else { Demand::Decision },
        ) {
            Finding::Holds { exact } => witness.exact &= exact,
            Finding::Fails(counterexample) => return Judgement::CutOff(vec![(index, counterexample)]),
            Finding::Undecided(reason) => return Judgement::Undecided(reason),
        }
    }
    Judgement::Passed(witness)
}

/// The fraction with the least denominator that rounding could have turned into `value`.
pub fn simplest_near(value: &Rational) -> Rational {
    if value.is_int() {
        return value.clone();
    }
    let reach = rational::from_f64(rational::to_f64(value).abs().clamp(1e-3, 1e6) * 1e-11);
    Rational::simplest_in(value - &reach, value + &reach)
}
