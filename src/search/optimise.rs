//! Minimisation: each witness is followed by a demand for a better one, until that is refuted.
//!
//! The demand is a goal, so a local search goes as far past it as it can, and few rounds are needed.
//! The outer search keeps its boxes throughout, which makes this branch-and-bound.

use super::Reason;
use super::context::Context;
use super::exchange::{Ending, Exchange};
use super::portfolio::Portfolio;
use super::trial::Witness;
use crate::interval::Interval;
use crate::normal::{Formula, Relation, Role};
use crate::term::expr::{Expr, Value};
use crate::term::{Assignment, Rational, rational};

/// The share of δ by which a witness must be bettered. It exceeds the outer slack.
const STEP: f64 = 0.5;
/// The share of δ that an objective gives up to those after it.
const CONCESSION: f64 = 0.05;

/// Minimises `objectives` in turn over `formula` and the clauses.
pub fn minimise(
    cx: &mut Context,
    exchange: &mut Exchange,
    mut formula: Formula,
    objectives: &[Expr],
) -> Ending {
    let delta = cx.settings.delta;
    let mut bounds = vec![Interval::ENTIRE; objectives.len()];
    let mut best: Option<Witness> = None;
    // For each objective that is done, the value that no later witness may pass.
    let mut ceilings: Vec<(Expr, Rational)> = Vec::new();
    for (index, &objective) in objectives.iter().enumerate() {
        let mut outer = exchange.outer(cx, formula, false);
        let mut target: Option<Rational> = None;
        while let Some(outer) = &mut outer {
            if let Some(witness) = &best {
                let values = cx.formulas.exprs.evaluate(objectives, &witness.point);
                bounds.iter_mut().zip(&values).for_each(|(bounds, value)| bounds.hi = value.enclosure().hi);
                if !values[index].enclosure().is_bounded() || bounds[index].hi < -1e100 {
                    cx.monitor.publish_bounds(&bounds);
                    return Ending::Unknown(Reason::Unbounded);
                }
                let limit = upper(&values[index]) - rational::from_f64(STEP * delta);
                let cut = at_most(cx, objective, &limit, Role::Goal);
                outer.add(cx, cut);
                outer.ground.seed(&witness.point);
                target = Some(limit);
            }
            bounds[index].lo = proved(cx, outer, objective, target.as_ref(), 20_000).max(bounds[index].lo);
            cx.monitor.publish_bounds(&bounds);
            let progress =
                target.iter().map(|target| (objective, target + rational::from_f64(0.9 * STEP * delta)));
            let limits: Vec<(Expr, Rational)> = ceilings.iter().cloned().chain(progress).collect();
            // Witnesses that come at once, each a little better, never meet the search's own check.
            let ending = match cx.stopped() {
                Some(reason) => Ending::Unknown(reason),
                None => exchange.next(cx, outer, false, |cx, point| is_within(cx, &limits, point)),
            };
            match ending {
                Ending::Witness(witness) => best = Some(witness),
                Ending::Unsat => break,
                Ending::Unknown(reason) => {
                    bounds[index].lo =
                        proved(cx, outer, objective, target.as_ref(), 20_000_000).max(bounds[index].lo);
                    cx.monitor.publish_bounds(&bounds);
                    return Ending::Unknown(reason);
                }
            }
        }
        let Some(witness) = &best else { return Ending::Unsat };
        let value = upper(&cx.formulas.exprs.evaluate(&[objective], &witness.point)[0]);
        let floor = &value - rational::from_f64(STEP * delta);
        let reached = rational::enclose(&value);
        let is_whole = cx.formulas.exprs.is_integer(objective) && delta <= 1.0;
        bounds[index] =
            Interval::new(if is_whole { reached.lo } else { rational::enclose(&floor).lo }, reached.hi);
        let conceded = at_most(cx, objective, &(value + rational::from_f64(CONCESSION * delta)), Role::Weak);
        formula = cx.formulas.and([formula, conceded]);
        ceilings.push((objective, floor + rational::from_f64(delta)));
    }
    cx.monitor.publish_bounds(&bounds);
    best.map_or(Ending::Unsat, Ending::Witness)
}

/// A lower bound on the objective: all that was discarded is infeasible, or above the target.
fn proved(
    cx: &mut Context,
    outer: &mut Portfolio,
    objective: Expr,
    target: Option<&Rational>,
    budget: u64,
) -> f64 {
    let lowest = outer.ground.lower_bound(&mut cx.formulas, objective, budget);
    target.map_or(lowest, |target| lowest.min(rational::enclose(target).lo))
}

/// The value, or a number just above it.
fn upper(value: &Value) -> Rational {
    match value {
        Value::Exact(value) => value.clone(),
        Value::Enclosed(range) => rational::from_f64(range.hi),
    }
}

fn at_most(cx: &mut Context, objective: Expr, limit: &Rational, role: Role) -> Formula {
    let is_whole = cx.formulas.exprs.is_integer(objective);
    let excess =
        cx.formulas.exprs.offset(objective, -if is_whole { limit.floor().into() } else { limit.clone() });
    cx.formulas.compare(excess, Relation::Le, role)
}

fn is_within(cx: &Context, limits: &[(Expr, Rational)], point: &Assignment) -> bool {
    limits.iter().all(|(objective, limit)| {
        let value = &cx.formulas.exprs.evaluate(&[*objective], point)[0];
        value.enclosure().is_bounded() && upper(value) <= *limit
    })
}
