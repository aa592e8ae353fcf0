//! Widening the least margin with NLopt: SLSQP on true gradients, or COBYLA across kinks.
//!
//! Several soft rows become "minimise t, where each is at most t". A single one is minimised as it is.

use std::cell::RefCell;

use nlopt::{Algorithm, Nlopt, Target};

use super::{CLEARANCE, Descent, Tactics, Task};
use crate::interval::Interval;
use crate::normal::{Relation, Role};
use crate::tape::Row;

/// Stands in for a value that is not finite, on which NLopt's line searches would not end.
const HUGE: f64 = 1e30;

/// When NLopt stops. The defaults are the paper's, less its cap on time, which would not repeat.
#[derive(Clone, Copy, Debug)]
pub struct Stopping {
    pub ftol_rel: f64,
    pub ftol_abs: f64,
    pub max_evaluations: u32,
    pub max_seconds: Option<f64>,
}

impl Default for Stopping {
    fn default() -> Self {
        Self { ftol_rel: 1e-6, ftol_abs: 1e-6, max_evaluations: 100, max_seconds: None }
    }
}

/// The values and gradients of the inequalities, then of the equations, at the latest point.
#[derive(Default)]
struct Constraints {
    values: [Vec<f64>; 2],
    gradients: [Vec<f64>; 2],
}

thread_local! {
    /// The nlopt crate never frees a constraint's closure, so ours capture nothing and read this.
    /// Both algorithms evaluate the objective first at each point, and that fills it.
    static CONSTRAINTS: RefCell<Constraints> = RefCell::default();
}

fn constraints<const KIND: usize>(values: &mut [f64], _: &[f64], gradients: Option<&mut [f64]>, (): &mut ()) {
    CONSTRAINTS.with_borrow(|known| {
        values.copy_from_slice(&known.values[KIND]);
        if let Some(gradients) = gradients {
            gradients.copy_from_slice(&known.gradients[KIND]);
        }
    });
}

/// The problem as NLopt sees it: steps from the start in units of each range, and perhaps `t`.
struct Scaled<'a> {
    descent: &'a mut Descent,
    task: &'a Task<'a>,
    start: Vec<f64>,
    units: Vec<f64>,
    /// The row that is the objective, if `t` is not.
    objective: Option<usize>,
    /// For each row, whether it is soft and whether it is posed as an equation.
    kinds: Vec<(bool, bool)>,
    /// The unit of the soft rows.
    scale: f64,
    point: Vec<f64>,
    best: (f64, Vec<f64>),
    slack: f64,
}

impl Descent {
    pub(super) fn minimise(
        &mut self,
        task: &Task,
        point: &mut [f64],
        tactics: &Tactics,
        derivative_free: bool,
    ) {
        let count = task.free.len();
        let equations = task.each_row().filter(|row| row.relation == Relation::Eq).count();
        // SLSQP refuses more equations than variables. They then give way, as two inequalities each.
        let kind = |row: &Row| match row.relation {
            Relation::Eq if equations <= count && equations < task.rows.len() && row.role != Role::Goal => {
                (false, true)
            }
            Relation::Eq => (true, false),
            _ => (task.system.is_soft(row), false),
        };
        let mut kinds: Vec<(bool, bool)> = task.each_row().map(kind).collect();
        if kinds.iter().all(|&(is_soft, _)| !is_soft) {
            kinds.iter_mut().for_each(|(is_soft, is_equation)| *is_soft = !*is_equation);
        }
        let soft: Vec<usize> = (0..kinds.len()).filter(|&i| kinds[i].0).collect();
        let row = |i: usize| &task.system.rows[task.rows[i].0];
        let objective = soft.first().copied().filter(|&i| soft.len() == 1 && row(i).relation != Relation::Eq);
        let score = self.score(task.system, point, tactics.slack);
        let worst =
            soft.iter().map(|&i| row(i).excess(self.values[row(i).slot])).fold(-HUGE, f64::max).min(HUGE);
        let units: Vec<f64> = task
            .free
            .iter()
            .map(|&slot| (0.1 * task.region[slot].width()).min(1.0 + point[slot].abs()))
            .collect();
        let mut steepest = 1e-3 * worst.abs().max(1e-3);
        for &i in &soft {
            self.linearise(task, task.rows[i], |column, slope| {
                steepest = steepest.max((slope * units[column]).abs())
            });
        }
        // An unbounded range gets a window, so that the point stays of modest size.
        let limit = |side: fn(&Interval) -> f64| -> Vec<f64> {
            let step = |(&slot, unit): (&usize, &f64)| {
                ((side(&task.region[slot]) - point[slot]) / unit).clamp(-1e3, 1e3)
            };
            task.free.iter().zip(&units).map(step).collect()
        };
        let (mut lower, mut upper, mut steps) =
            (limit(|range| range.lo), limit(|range| range.hi), vec![0.0; count]);
        let scale = steepest.min(HUGE);
        if objective.is_none() {
            lower.push(f64::NEG_INFINITY);
            upper.push(f64::INFINITY);
            steps.push(worst / scale);
        }
        let start = point.to_vec();
        let (best, slack) = ((score, start.clone()), tactics.slack);
        let mut scaled = Scaled {
            descent: self,
            task,
            point: start.clone(),
            start,
            units,
            objective,
            kinds,
            scale,
            best,
            slack,
        };
        scaled.evaluate(&steps, None);
        let sizes = CONSTRAINTS.with_borrow(|known| [known.values[0].len(), known.values[1].len()]);
        let algorithm = if derivative_free { Algorithm::Cobyla } else { Algorithm::Slsqp };
        let evaluate = |steps: &[f64], gradient: Option<&mut [f64]>, scaled: &mut Scaled| {
            scaled.evaluate(steps, gradient)
        };
        let mut optimiser = Nlopt::new(algorithm, steps.len(), evaluate, Target::Minimize, scaled);
        let Stopping { ftol_rel, ftol_abs, max_evaluations, max_seconds } = tactics.stopping;
        let enough = if task.system.has_goal() { f64::NEG_INFINITY } else { -1.0 / scale };
        let settings = [
            optimiser.set_lower_bounds(&lower),
            optimiser.set_upper_bounds(&upper),
            optimiser.set_ftol_rel(ftol_rel),
            optimiser.set_ftol_abs(ftol_abs / scale),
            optimiser.set_xtol_abs1(1e-14),
            optimiser.set_initial_step1(0.1),
            optimiser.set_stopval(enough),
            optimiser.set_maxeval(max_evaluations),
            optimiser.set_maxtime(max_seconds.unwrap_or(0.0)),
            optimiser.add_inequality_mconstraint(sizes[0], constraints::<0>, (), &vec![CLEARANCE; sizes[0]]),
            optimiser.add_equality_mconstraint(sizes[1], constraints::<1>, (), &vec![CLEARANCE; sizes[1]]),
        ];
        // However it ends, the best point seen is kept.
        if settings.iter().all(Result::is_ok) {
            let ending = optimiser.optimize(&mut steps);
            log::trace!("NLopt ended with {ending:?}");
        }
        point.copy_from_slice(&optimiser.recover_user_data().best.1);
    }
}

impl Scaled<'_> {
    fn evaluate(&mut self, steps: &[f64], mut gradient: Option<&mut [f64]>) -> f64 {
        let Self { descent, task, units, scale, .. } = self;
        for ((&slot, step), unit) in task.free.iter().zip(steps).zip(&*units) {
            self.point[slot] = task.region[slot].nearest(self.start[slot] + step * unit);
        }
        let score = descent.score(task.system, &self.point, self.slack);
        if score < self.best.0 {
            self.best.0 = score;
            self.best.1.copy_from_slice(&self.point);
        }
        let (width, t) = (steps.len(), if self.objective.is_none() { steps[steps.len() - 1] } else { 0.0 });
        descent.work += (400 + width * width * (width + 2 * task.rows.len()) / 3) as u64;
        let mut objective = t;
        if let Some(gradient) = &mut gradient {
            gradient.fill(0.0);
            gradient[width - 1] = f64::from(self.objective.is_none());
        }
        let mut slopes = vec![0.0; width];
        CONSTRAINTS.with_borrow_mut(|known| {
            known.values.iter_mut().chain(&mut known.gradients).for_each(Vec::clear);
            for (index, (row, &(is_soft, is_equation))) in task.each_row().zip(&self.kinds).enumerate() {
                let divisor = if is_soft { *scale } else { 1.0 };
                slopes.fill(0.0);
                let report = |column: usize, slope: f64| {
                    slopes[column] = (slope * units[column] / divisor).clamp(-HUGE, HUGE)
                };
                let value = descent.linearise(task, task.rows[index], report) / divisor;
                let value = if value.is_nan() { HUGE } else { value.clamp(-HUGE, HUGE) };
                if self.objective == Some(index) {
                    objective = value;
                    gradient.iter_mut().for_each(|gradient| gradient.copy_from_slice(&slopes));
                    continue;
                }
                let kind = usize::from(is_equation);
                let offset = if is_soft {
                    -t
                } else if is_equation {
                    0.0
                } else {
                    10.0 * CLEARANCE
                };
                for &sign in if is_soft && row.relation == Relation::Eq { &[1.0, -1.0][..] } else { &[1.0] } {
                    known.values[kind].push(sign * value + offset);
                    known.gradients[kind].extend(slopes.iter().map(|slope| sign * slope));
                    if is_soft && let Some(along_t) = known.gradients[kind].last_mut() {
                        *along_t = -1.0;
                    }
                }
            }
        });
        objective
    }
}
