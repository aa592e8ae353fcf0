//! Widening the least margin with NLopt: SLSQP on true gradients, or COBYLA across kinks.
//!
//! Several soft rows become "minimise t, where each is at most t". A single one is minimised as it is.
//!
//! NLopt looks at its limits only between evaluations. Every loop of SLSQP between two of them is
//! counted, whatever the values. COBYLA's linear subproblem (`trstlp`) has three ways to go wrong:
//!
//! - Slopes below about 1e-160 underflow when squared. The step is then NaN, and is retried for ever.
//!   Tiny values give such slopes, and so do exact ties, whose rounding residues multiply.
//! - Between constraints or bounds of unlike slopes, its active set can cycle on rounding errors.
//! - With parallel constraints it can drop the objective from that set, and write outside its arrays.
//!
//! No range of values rules out the last two. So COBYLA gets no constraint and no bound, but one
//! penalty function, which is finite and dithered. Its subproblem then takes a single step.

use std::cell::RefCell;

use fastrand::Rng;
use nlopt::{Algorithm, Nlopt, ObjFn, Target};

use super::{Best, CLEARANCE, Descent, Tactics, Task};
use crate::interval::Interval;
use crate::normal::{Relation, Role};
use crate::tape::Row;

/// Stands in for a value that is larger, or not a number. Squares of slopes must not overflow.
const HUGE: f64 = 1e30;

/// The most units that a variable moves, so that the point stays of modest size in an unbounded range.
const WINDOW: f64 = 1e3;

/// The noise in COBYLA's values, relative and absolute. It keeps every slope far from underflow.
const DITHER: f64 = 1e-13;

/// How much steeper than the soft rows a hard one is made at the start, so that missing it does not pay.
const PENALTY: f64 = 4.0;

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
    /// SLSQP evaluates the objective first at each point, and that fills it.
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
    best: Best<'a>,
}

impl Descent {
    pub(super) fn minimise(&mut self, task: &Task, point: &mut [f64], tactics: &Tactics, uses_cobyla: bool) {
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
        let unit = |&slot: &usize| (0.1 * task.region[slot].width()).min(1.0 + point[slot].abs());
        let (units, start) = (task.free.iter().map(unit).collect(), point.to_vec());
        let (best, point) = (Best { point, score, slack: tactics.slack }, start.clone());
        let mut scaled =
            Scaled { descent: self, task, start, units, objective, kinds, scale: 1.0, point, best };
        let steepest = soft.iter().map(|&i| scaled.slope(i)).fold(1e-3 * worst.abs().max(1e-3), f64::max);
        scaled.scale = steepest.min(HUGE);
        // However it ends, the best point seen is kept.
        if uses_cobyla {
            scaled.cobyla(tactics.stopping);
        } else {
            scaled.slsqp(tactics.stopping, worst);
        }
    }
}

impl Stopping {
    /// Runs `optimiser` from `steps`, on values in units of `scale`.
    fn run<F: ObjFn<()>>(self, mut optimiser: Nlopt<F, ()>, steps: &mut [f64], scale: f64, has_goal: bool) {
        let settings = [
            optimiser.set_ftol_rel(self.ftol_rel),
            optimiser.set_ftol_abs(self.ftol_abs / scale),
            optimiser.set_xtol_abs1(1e-14),
            optimiser.set_initial_step1(0.1),
            optimiser.set_stopval(if has_goal { f64::NEG_INFINITY } else { -1.0 / scale }),
            optimiser.set_maxeval(self.max_evaluations),
            optimiser.set_maxtime(self.max_seconds.unwrap_or(0.0)),
        ];
        if settings.iter().all(Result::is_ok) {
            let ending = optimiser.optimize(steps);
            log::trace!("NLopt ended with {ending:?}");
        }
    }
}

fn finite(value: f64) -> f64 {
    if value.is_nan() { HUGE } else { value.clamp(-HUGE, HUGE) }
}

impl Scaled<'_> {
    /// `worst` is the largest soft row at the start.
    fn slsqp(&mut self, stopping: Stopping, worst: f64) {
        let (task, scale) = (self.task, self.scale);
        let limit = |side: fn(&Interval) -> f64| -> Vec<f64> {
            let step = |(&slot, unit): (&usize, &f64)| {
                ((side(&task.region[slot]) - self.start[slot]) / unit).clamp(-WINDOW, WINDOW)
            };
            task.free.iter().zip(&self.units).map(step).collect()
        };
        let (mut lower, mut upper, mut steps) =
            (limit(|range| range.lo), limit(|range| range.hi), vec![0.0; task.free.len()]);
        if self.objective.is_none() {
            lower.push(f64::NEG_INFINITY);
            upper.push(f64::INFINITY);
            steps.push(worst / scale);
        }
        self.evaluate(&steps, None);
        let sizes = CONSTRAINTS.with_borrow(|known| [known.values[0].len(), known.values[1].len()]);
        let this = RefCell::new(self);
        let evaluate = |steps: &[f64], gradient: Option<&mut [f64]>, (): &mut ()| {
            this.borrow_mut().evaluate(steps, gradient)
        };
        let mut optimiser = Nlopt::new(Algorithm::Slsqp, steps.len(), evaluate, Target::Minimize, ());
        let settings = [
            optimiser.set_lower_bounds(&lower),
            optimiser.set_upper_bounds(&upper),
            optimiser.add_inequality_mconstraint(sizes[0], constraints::<0>, (), &vec![CLEARANCE; sizes[0]]),
            optimiser.add_equality_mconstraint(sizes[1], constraints::<1>, (), &vec![CLEARANCE; sizes[1]]),
        ];
        if settings.iter().all(Result::is_ok) {
            stopping.run(optimiser, &mut steps, scale, task.system.has_goal());
        }
    }

    fn cobyla(&mut self, stopping: Stopping) {
        let (task, scale) = (self.task, self.scale);
        let weights: Vec<f64> =
            (0..task.rows.len()).map(|i| PENALTY / self.slope(i).clamp(1e-6, HUGE)).collect();
        let state = RefCell::new((self, Rng::with_seed(0)));
        let evaluate = |steps: &[f64], _: Option<&mut [f64]>, (): &mut ()| {
            let (this, rng) = &mut *state.borrow_mut();
            let value = this.penalty_function(steps, &weights);
            value + DITHER * (1.0 + value.abs()) * (rng.f64() - 0.5)
        };
        let mut steps = vec![0.0; task.free.len()];
        let optimiser = Nlopt::new(Algorithm::Cobyla, steps.len(), evaluate, Target::Minimize, ());
        stopping.run(optimiser, &mut steps, scale, task.system.has_goal());
    }

    /// The steepest slope of a row at the point that was visited last.
    fn slope(&mut self, index: usize) -> f64 {
        let mut steepest = 0.0f64;
        self.descent.linearise(self.task, self.task.rows[index], |column, slope| {
            steepest = steepest.max((slope * self.units[column]).abs())
        });
        steepest
    }

    /// Scores the point of the region that is nearest to `steps`, and keeps it if it is the best.
    fn visit(&mut self, steps: &[f64]) {
        let Self { descent, task, units, .. } = self;
        for ((&slot, step), unit) in task.free.iter().zip(steps).zip(&*units) {
            self.point[slot] =
                task.region[slot].nearest(self.start[slot] + step.clamp(-WINDOW, WINDOW) * unit);
        }
        let score = descent.score(task.system, &self.point, self.best.slack);
        if score < self.best.score {
            self.best.score = score;
            self.best.point.copy_from_slice(&self.point);
        }
        let width = steps.len();
        descent.work += (400 + width * width * (width + 2 * task.rows.len()) / 3) as u64;
    }

    /// The largest soft row, plus what each hard one is missed by, times its weight.
    fn penalty_function(&mut self, steps: &[f64], weights: &[f64]) -> f64 {
        self.visit(steps);
        let (mut worst, mut penalty) = (None::<f64>, 0.0);
        for (index, row) in self.task.each_row().enumerate() {
            let value = finite(self.task.rows[index].1 * self.descent.values[row.slot]);
            let excess = if row.relation == Relation::Eq { value.abs() } else { value };
            if self.kinds[index].0 {
                worst = Some(worst.map_or(excess, |worst| worst.max(excess)));
            } else {
                penalty += weights[index] * (excess + 10.0 * CLEARANCE).max(0.0);
            }
        }
        finite(worst.unwrap_or(0.0) / self.scale + penalty)
    }

    /// SLSQP's objective. It leaves the constraints in [`CONSTRAINTS`].
    fn evaluate(&mut self, steps: &[f64], mut gradient: Option<&mut [f64]>) -> f64 {
        self.visit(steps);
        let Self { descent, task, units, scale, .. } = self;
        let (width, t) = (steps.len(), if self.objective.is_none() { steps[steps.len() - 1] } else { 0.0 });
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
                let value = finite(descent.linearise(task, task.rows[index], report) / divisor);
                if self.objective == Some(index) {
                    objective = value;
                    gradient.iter_mut().for_each(|gradient| gradient.copy_from_slice(&slopes));
                    continue;
                }
                let kind = usize::from(is_equation);
                let clearance = if is_equation { 0.0 } else { 10.0 * CLEARANCE };
                let offset = if is_soft { -t } else { clearance };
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
