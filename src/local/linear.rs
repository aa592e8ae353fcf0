//! The best point for linear rows, which is how the unknowns of most templates enter.

use super::{CLEARANCE, Descent, Task};
use crate::interval::Interval;
use crate::normal::{Relation, Role};

impl Descent {
    /// Moves `point` to where the least margin is largest: measured `by_distance` to each row's
    /// boundary (the Chebyshev centre, whose cuts remove most), or in the rows' own units.
    /// A `lenient` search lets every weak row give way, to get within δ where none gets to zero.
    pub(super) fn solve_linear(&mut self, task: &Task, point: &mut [f64], by_distance: bool, lenient: bool) {
        self.evaluate(task, point);
        // The largest margin of a cone lies at infinity, so it is sought in a window.
        let largest = task.free.iter().map(|&slot| point[slot].abs()).fold(10.0, f64::max);
        let radius = 100_f64.powf((largest.log10() / 2.0 - 1e-9).ceil());
        let window = if by_distance { Interval::new(-radius, radius) } else { Interval::ENTIRE };
        // The columns are steps from the point, in units of each range.
        let units: Vec<f64> =
            task.free.iter().map(|&slot| task.region[slot].width().min(radius / 4.0)).collect();
        let reach = task.each_row().map(|row| self.values[row.slot].abs()).fold(1.0, f64::max);
        let least_without_goal = if by_distance { -0.25 } else { 0.0 };
        let least_t = if task.system.has_goal() { -1e3 * reach } else { least_without_goal };
        let columns = task.free.iter().zip(&units).map(|(&slot, unit)| {
            let range = task.region[slot].intersect(window).hull(Interval::point(point[slot]));
            (Interval::new((range.lo - point[slot]) / unit, (range.hi - point[slot]) / unit), 0.0)
        });
        self.lp.reset(columns, least_t);
        let mut gradient = Vec::new();
        for (&signed, row) in task.rows.iter().zip(task.each_row()) {
            gradient.clear();
            let value =
                self.linearise(task, signed, |column, slope| gradient.push((column, slope * units[column])));
            let norm = gradient.iter().map(|(_, slope)| slope * slope).sum::<f64>().sqrt();
            let gives_way = match row.relation {
                _ if lenient => matches!(row.role, Role::Weak | Role::Goal),
                Relation::Eq => false,
                _ => task.system.is_soft(row),
            };
            let (weight, clearance) = match row.relation {
                _ if gives_way => (if by_distance { norm } else { 1.0 }, 0.0),
                Relation::Eq => (0.0, 0.0),
                _ => (0.0, CLEARANCE * (norm.min(1.0) + 0.1 * norm)),
            };
            self.lp.add_row(value + clearance, gradient.iter().copied(), weight);
            if row.relation == Relation::Eq {
                self.lp.add_row(-value, gradient.iter().map(|&(column, slope)| (column, -slope)), weight);
            }
        }
        let least = self.lp.solve();
        log::trace!("a linear program of {} rows ended with {least:?}", task.rows.len());
        if least.is_some() {
            for ((&slot, step), unit) in task.free.iter().zip(self.lp.point()).zip(&units) {
                point[slot] = task.region[slot].nearest(point[slot] + step * unit);
            }
        }
        self.work += std::mem::take(&mut self.lp.work);
    }
}
