//! Local search in floating point: from a point, a better one. Nothing here proves anything.
//!
//! The rows that do best at the start are chosen from each disjunction. If they are linear, one
//! linear program gives the best point. Otherwise Gauss-Newton steps reach for the equations, and
//! NLopt widens the margin.

mod linear;
mod lp;
mod nlopt;
mod nonnegative;
mod projection;
pub mod semidefinite;
mod tableau;
#[cfg(test)]
mod tests;

pub use self::nlopt::Stopping;
pub use self::nonnegative::{SparseColumn, support};
pub use self::tableau::{Failure, Pricing, Tableau};
pub use lp::Minimax;

use crate::interval::Interval;
use crate::normal::Relation;
use crate::tape::{Row, Slot, System, Values};

/// NLopt's algorithms are dense, and cubic in the number of variables.
const MAX_DENSE: usize = 48;
const MAX_DERIVATIVE_FREE: usize = 6;
/// How often the disjuncts are chosen afresh.
const MAX_CHOICES: usize = 3;
/// A row that need only be met is aimed at with this much to spare, so that rounding keeps it met.
const CLEARANCE: f64 = 1e-9;

/// What a descent may do.
#[derive(Clone, Copy, Debug)]
pub struct Tactics {
    pub slack: f64,
    pub stopping: Stopping,
    pub use_lp: bool,
    /// Whether to try the methods that seldom help, too.
    pub is_thorough: bool,
    /// How many creases may be followed at once.
    pub creases: usize,
}

/// The best point so far.
struct Best<'a> {
    point: &'a mut [f64],
    score: f64,
    slack: f64,
}

/// A row with a sign, which turns a disequality into the side that the start is on.
type SignedRow = (usize, f64);

/// One smooth problem: chosen rows of a system, over the variables that may move.
struct Task<'a> {
    system: &'a System,
    region: &'a [Interval],
    rows: Vec<SignedRow>,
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
        let mut best = Best { score: self.score(system, point, tactics.slack), point, slack: tactics.slack };
        let mut previous = Vec::new();
        for _ in 0..MAX_CHOICES {
            let rows = system.best_rows(&self.scores);
            let task = self.task(system, region, &rows);
            if rows == previous || task.free.is_empty() {
                break;
            }
            if tactics.use_lp && task.is_small_and_linear() {
                self.attempt(&task, &mut best, |descent, trial| {
                    descent.solve_linear(&task, trial, !system.has_goal(), false)
                });
                if best.score > 0.0 {
                    self.attempt(&task, &mut best, |descent, trial| {
                        descent.solve_linear(&task, trial, false, true)
                    });
                }
            } else {
                self.improve_nonlinear(&task, &mut best, tactics);
            }
            self.score(system, best.point, tactics.slack);
            previous = rows;
        }
        best.score
    }

    fn improve_nonlinear(&mut self, task: &Task, best: &mut Best, tactics: &Tactics) {
        let (is_dense, has_goal) = (task.free.len() <= MAX_DENSE, task.system.has_goal());
        let has_equation = task.each_row().any(|row| row.relation == Relation::Eq);
        let projects_first = has_equation || task.free.len() > MAX_DENSE / 3;
        if projects_first {
            self.attempt(task, best, |descent, trial| descent.project(task, trial, 0.0));
            if best.score > tactics.slack && tactics.is_thorough {
                self.attempt(task, best, |descent, trial| descent.project(task, trial, 0.9 * tactics.slack));
            }
        }
        if !is_dense || (projects_first && !has_goal && best.score <= 0.0) {
            return;
        }
        self.attempt(task, best, |descent, trial| descent.minimise(task, trial, tactics, false));
        if (has_equation && best.score <= tactics.slack)
            || (!has_equation && task.has_hard_row() && best.score > tactics.slack)
        {
            let score = best.score + if has_goal { tactics.slack } else { 0.0 };
            let mut onto = Best { score, point: best.point, slack: best.slack };
            if self.attempt(task, &mut onto, |descent, trial| descent.project(task, trial, 0.0)) {
                best.score = onto.score;
            }
        }
        if task.has_kink() && (has_goal || best.score > 0.0) {
            let mut has_followed = false;
            if let Some(slot) = self.nearest_crease(task, best.point).filter(|_| tactics.creases > 0) {
                let (smooth, tactics) =
                    (task.system.along_crease(slot), Tactics { creases: tactics.creases - 1, ..*tactics });
                self.work += 20 * smooth.tape.cost();
                has_followed = self.attempt(task, best, |descent, trial| {
                    _ = descent.improve(&smooth, task.region, trial, &tactics)
                });
            }
            if !has_followed && tactics.is_thorough && task.free.len() <= MAX_DERIVATIVE_FREE {
                self.attempt(task, best, |descent, trial| descent.minimise(task, trial, tactics, true));
            }
        }
    }

    /// Runs `method` from the best point, and keeps its result if that is better.
    fn attempt(&mut self, task: &Task, best: &mut Best, method: impl FnOnce(&mut Self, &mut [f64])) -> bool {
        let mut trial = best.point.to_vec();
        method(self, &mut trial);
        let score = self.score(task.system, &trial, best.slack);
        let is_better = score <= best.score && trial.iter().all(|x| x.is_finite());
        if is_better {
            best.score = score;
            best.point.copy_from_slice(&trial);
        }
        is_better
    }

    /// The absolute value whose argument is nearest to zero at `point`, if it is all but zero.
    /// Descents stall on such a crease, though the way along it may still lead down.
    fn nearest_crease(&mut self, task: &Task, point: &[f64]) -> Option<Slot> {
        self.evaluate(task, point);
        let tape = &task.system.tape;
        let creases = (0..tape.size()).filter_map(|slot| Some((self.values[tape.crease(slot)?].abs(), slot)));
        let (distance, slot) = creases.min_by(|a, b| a.0.total_cmp(&b.0))?;
        (distance < 1e-3).then_some(slot)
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
    fn linearise(&mut self, task: &Task, (row, sign): SignedRow, mut report: impl FnMut(usize, f64)) -> f64 {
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
    fn each_row(&self) -> impl Iterator<Item = &Row> {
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
