//! Levenberg-Marquardt steps onto the rows that a point misses.
//!
//! Each step is a sparse least-squares problem solved by conjugate gradients, so the cost grows
//! with the size of the formula and not with the cube of its dimension.

use super::{CLEARANCE, Descent, Task};
use crate::normal::{Relation, Role};
use crate::tape::Row;

const MAX_STEPS: usize = 60;
/// No step starts after this much work, so that a huge system cannot hold up the search.
const MAX_WORK: u64 = 100_000_000;

/// The missed rows, linearised and scaled to unit gradients.
#[derive(Default)]
struct Jacobian {
    /// Row, column and value.
    entries: Vec<(usize, usize, f64)>,
    residuals: Vec<f64>,
    /// What each row of the task is scaled by.
    weights: Vec<f64>,
}

impl Descent {
    /// Moves `point` onto the rows, of which the weak ones may be missed by `slack`.
    pub(super) fn project(&mut self, task: &Task, point: &mut [f64], slack: f64) {
        let mut jacobian = Jacobian { weights: vec![1.0; task.rows.len()], ..Jacobian::default() };
        let mut trial = point.to_vec();
        let (mut damping, mut stalls) = (1e-4, 0);
        let until = self.work + MAX_WORK;
        for _ in 0..MAX_STEPS {
            self.evaluate(task, point);
            let is_met = |row: &Row, value| row.is_met(value) || row.excess(value) < leeway(row, slack);
            if task.each_row().all(|row| is_met(row, self.values[row.slot])) {
                return;
            }
            // Variables are measured against their own size, as physical ones differ by many orders.
            let unit = |width: f64, x: f64| width.min(x.abs().max(width.min(1e3) * 1e-3));
            let units: Vec<f64> =
                task.free.iter().map(|&slot| unit(task.region[slot].width(), point[slot])).collect();
            self.assemble(task, &units, slack, &mut jacobian);
            let before = self.shortfall(task, &jacobian.weights, slack);
            let mut after = f64::INFINITY;
            while damping < 1e8 && self.work <= until {
                let mut step = jacobian.least_squares(task.free.len(), damping, &mut self.work);
                // A variable that is pushed against its bound drops out, and the others make up for it.
                let is_stuck = |column: usize, step: &[f64]| {
                    let (range, x) = (task.region[task.free[column]], point[task.free[column]]);
                    (x <= range.lo && step[column] < 0.0) || (x >= range.hi && step[column] > 0.0)
                };
                if (0..step.len()).any(|column| is_stuck(column, &step)) {
                    jacobian.entries.retain(|&(_, column, _)| !is_stuck(column, &step));
                    step = jacobian.least_squares(task.free.len(), damping, &mut self.work);
                }
                for ((&slot, step), unit) in task.free.iter().zip(&step).zip(&units) {
                    trial[slot] = task.region[slot].nearest(point[slot] + step * unit);
                }
                self.evaluate(task, &trial);
                after = self.shortfall(task, &jacobian.weights, slack);
                if after < before {
                    break;
                }
                damping = (damping * 16.0).max(1e-6);
            }
            if after < before {
                point.copy_from_slice(&trial);
            }
            damping *= 0.1;
            stalls = if after < 0.9 * before { 0 } else { stalls + 1 };
            if self.work > until || stalls > 4 || after >= before {
                return;
            }
        }
    }

    fn assemble(&mut self, task: &Task, units: &[f64], slack: f64, jacobian: &mut Jacobian) {
        jacobian.entries.clear();
        jacobian.residuals.clear();
        for ((&signed, row), weight) in task.rows.iter().zip(task.each_row()).zip(&mut jacobian.weights) {
            let (start, index) = (jacobian.entries.len(), jacobian.residuals.len());
            let value = self.linearise(task, signed, |column, slope| {
                jacobian.entries.push((index, column, slope * units[column]))
            });
            let norm = jacobian.entries[start..].iter().map(|entry| entry.2 * entry.2).sum::<f64>().sqrt();
            *weight = if norm > 1e-100 && norm.is_finite() { 1.0 / norm } else { 1.0 };
            let residual = residual(row, value, *weight, slack);
            if (residual == 0.0 && (row.relation != Relation::Eq || slack > 0.0)) || !residual.is_finite() {
                jacobian.entries.truncate(start);
            } else {
                jacobian.entries[start..].iter_mut().for_each(|entry| entry.2 *= *weight);
                jacobian.residuals.push(residual);
            }
        }
    }

    /// The sum of the squared residuals at the point that was evaluated last.
    fn shortfall(&self, task: &Task, weights: &[f64], slack: f64) -> f64 {
        let mut sum = 0.0;
        for ((&(_, sign), row), &weight) in task.rows.iter().zip(task.each_row()).zip(weights) {
            sum += residual(row, sign * self.values[row.slot], weight, slack).powi(2);
        }
        if sum.is_nan() { f64::INFINITY } else { sum }
    }
}

fn leeway(row: &Row, slack: f64) -> f64 {
    if row.role == Role::Weak { slack } else { 0.0 }
}

/// A row is aimed at a little inside, or the steps would only ever approach it.
fn residual(row: &Row, value: f64, weight: f64, slack: f64) -> f64 {
    let leeway = 0.8 * leeway(row, slack);
    match row.relation {
        Relation::Eq => (value - value.clamp(-leeway, leeway)) * weight,
        _ => ((value - leeway) * weight + 100.0 * CLEARANCE).clamp(0.0, f64::INFINITY),
    }
}

impl Jacobian {
    /// The step that minimises `|J step + residuals|² + damping |step|²`, by CGLS.
    fn least_squares(&self, columns: usize, damping: f64, work: &mut u64) -> Vec<f64> {
        let squared = |v: &[f64]| v.iter().map(|x| x * x).sum::<f64>();
        let (mut step, mut direction, mut gradient) =
            (vec![0.0; columns], vec![0.0; columns], vec![0.0; columns]);
        let (mut residuals, mut image) = (self.residuals.clone(), vec![0.0; self.residuals.len()]);
        let (mut first, mut previous) = (0.0_f64, f64::INFINITY);
        for _ in 0..(2 * columns.min(residuals.len()) + 2).min(300) {
            gradient.iter_mut().zip(&step).for_each(|(g, x)| *g = -damping * x);
            self.entries.iter().for_each(|&(row, column, value)| gradient[column] -= value * residuals[row]);
            let size = squared(&gradient);
            first = first.max(size);
            if size <= first * 1e-14 || !size.is_finite() {
                break;
            }
            direction.iter_mut().zip(&gradient).for_each(|(d, g)| *d = g + *d * size / previous);
            image.fill(0.0);
            self.entries.iter().for_each(|&(row, column, value)| image[row] += value * direction[column]);
            let length = size / (squared(&image) + damping * squared(&direction));
            step.iter_mut().zip(&direction).for_each(|(x, d)| *x += length * d);
            residuals.iter_mut().zip(&image).for_each(|(r, i)| *r += length * i);
            previous = size;
            *work += (40 + 3 * self.entries.len() + 4 * (columns + residuals.len())) as u64;
        }
        step
    }
}
