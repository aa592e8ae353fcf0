//! Local search in floating point: from a point, a better one. Nothing here proves anything.
//!
//! The rows that do best at the start are chosen from each disjunction. If they are linear, one
//! linear program gives the best point. Otherwise Gauss-Newton steps reach for the equations, and
//! NLopt widens the margin.

mod linear;
mod lp;
mod nlopt;
mod projection;

pub use self::nlopt::Stopping;
pub use lp::Minimax;

use crate::interval::Interval;
use crate::normal::Relation;
use crate::tape::{Slot, System, Values};

/// NLopt's algorithms are dense, and cubic in the number of variables.
const MAX_DENSE: usize = 48;
/// A row that need only be met is aimed at with this much to spare, so that rounding keeps it met.
const CLEARANCE: f64 = 1e-9;

/// What a descent may do.
#[derive(Clone, Copy, Debug)]
pub struct Tactics {
    pub slack: f64,
    pub stopping: Stopping,
    pub use_lp: bool,
}

/// One smooth problem: chosen rows of a system, over the variables that may move.
struct Task<'a> {
    system: &'a System,
    region: &'a [Interval],
    /// Each row with a sign, which turns a disequality into the side that the start is on.
    rows: Vec<(usize, f64)>,
    free: Vec<Slot>,
    /// For each variable, its index in `free`.
    column_of: Vec<Option<usize>>,
}

#[derive(Debug, Default)]
pub struct Descent {
    values: Values,
    scores: Vec<f64>,
    lp: Minimax,
    /// Roughly the nanoseconds spent so far.
    pub work: u64,
}

impl Descent {
    /// How badly `point` does, as [`System::score`] has it.
    pub fn score(&mut self, system: &System, point: &[f64], slack: f64) -> f64 {
        self.values.evaluate(&system.tape, point);
        self.work += system.tape.cost() / 3 + 4 * system.rows.len() as u64;
        system.score(|slot| self.values[slot], slack, &mut self.scores)
    }

    /// Whether the point that was scored last meets the formula with no help from δ.
    pub fn is_clean(&self, system: &System) -> bool {
        system.best_rows(&self.scores).into_iter().map(|row| &system.rows[row]).all(|row| {
            let value = self.values[row.slot];
            row.is_met(value) || (row.relation == Relation::Eq && value.abs() < 1e-9)
        })
    }

    /// Moves `point` within `region` to where it scores better, and returns its score.
    pub fn improve(
        &mut self,
        system: &System,
        region: &[Interval],
        point: &mut [f64],
        tactics: &Tactics,
    ) -> f64 {
        let mut best = self.score(system, point, tactics.slack);
        let mut previous = Vec::new();
        for _ in 0..3 {
            let rows = system.best_rows(&self.scores);
            if rows == previous {
                break;
            }
            let task = self.task(system, region, &rows);
            let mut keep_better = |descent: &mut Self, method: &dyn Fn(&mut Self, &mut [f64])| {
                let mut trial = point.to_vec();
                method(descent, &mut trial);
                let score = descent.score(system, &trial, tactics.slack);
                if score < best && trial.iter().all(|x| x.is_finite()) {
                    best = score;
                    point.copy_from_slice(&trial);
                }
                best
            };
            if task.free.is_empty() {
                break;
            } else if tactics.use_lp && task.is_small_and_linear() {
                let by_distance = !system.has_goal();
                if keep_better(self, &|descent, trial| descent.solve_linear(&task, trial, by_distance, false))
                    > 0.0
                {
                    keep_better(self, &|descent, trial| descent.solve_linear(&task, trial, false, true));
                }
            } else {
                let is_dense = task.free.len() <= MAX_DENSE;
                let has_equation = rows.iter().any(|&row| system.rows[row].relation == Relation::Eq);
                let mut score = f64::INFINITY;
                if has_equation || !is_dense {
                    score = keep_better(self, &|descent, trial| descent.project(&task, trial));
                }
                if is_dense && (score > 0.0 || system.has_goal()) {
                    keep_better(self, &|descent, trial| descent.minimise(&task, trial, tactics, false));
                }
                if !has_equation
                    && is_dense
                    && task.has_hard_row()
                    && keep_better(self, &|_, _| {}) > tactics.slack
                {
                    keep_better(self, &|descent, trial| descent.project(&task, trial));
                }
                if task.free.len() <= 4 && task.has_kink() && keep_better(self, &|_, _| {}) > tactics.slack {
                    keep_better(self, &|descent, trial| descent.minimise(&task, trial, tactics, true));
                }
            }
            self.score(system, point, tactics.slack);
            previous = rows;
        }
        best
    }

    /// The task of `rows` at the point that was scored last.
    fn task<'a>(&mut self, system: &'a System, region: &'a [Interval], rows: &[usize]) -> Task<'a> {
        let (mut free, mut column_of, mut signed) = (Vec::new(), vec![None; region.len()], Vec::new());
        for &index in rows {
            let row = &system.rows[index];
            let mut can_move = false;
            for &slot in system.support(row) {
                if !system.tape.is_integer(slot) && !region[slot].is_point() {
                    can_move = true;
                    column_of[slot].get_or_insert_with(|| {
                        free.push(slot);
                        free.len() - 1
                    });
                }
            }
            let is_above = row.relation == Relation::Ne && self.values[row.slot] >= 0.0;
            signed.extend(can_move.then_some((index, if is_above { -1.0 } else { 1.0 })));
        }
        self.work += 100 + 20 * (rows.len() + region.len()) as u64;
        Task { system, region, rows: signed, free, column_of }
    }

    /// The value of a row at the point that was evaluated last, and its gradient by column.
    fn linearise(
        &mut self,
        task: &Task,
        (row, sign): (usize, f64),
        mut report: impl FnMut(usize, f64),
    ) -> f64 {
        let row = &task.system.rows[row];
        let cone = task.system.cone(row);
        self.work += 10 + task.system.tape.cost() * cone.len() as u64 / (3 * task.system.tape.size() as u64);
        self.values.gradient(&task.system.tape, cone, |slot, slope| {
            if let Some(column) = task.column_of[slot] {
                report(column, sign * slope);
            }
        });
        sign * self.values[row.slot]
    }

    fn evaluate(&mut self, task: &Task, point: &[f64]) {
        self.work += task.system.tape.cost() / 3;
        self.values.evaluate(&task.system.tape, point);
    }
}

impl Task<'_> {
    fn each_row(&self) -> impl Iterator<Item = &crate::tape::Row> {
        self.rows.iter().map(|&(row, _)| &self.system.rows[row])
    }

    fn is_small_and_linear(&self) -> bool {
        self.rows.len() * self.free.len() <= 100_000
            && self.each_row().all(|row| self.system.tape.is_linear(row.slot))
    }

    fn has_hard_row(&self) -> bool {
        self.each_row().any(|row| !self.system.is_soft(row))
    }

    fn has_kink(&self) -> bool {
        self.each_row().any(|row| self.system.tape.has_kink(self.system.cone(row)))
    }
}
