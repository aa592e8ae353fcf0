//! Arithmetic as the SAT solver sees it: told each literal, and asked for a conflict.

use std::cell::Cell;
use std::rc::Rc;

use batsat::{Lit, TheoryArg};
use rustc_hash::FxHashMap;

use super::intervals::Intervals;
use super::linear::{Linear, Restriction};

/// The work that the simplex earns by a conflict.
const LINEAR_CONFLICT: u64 = 200_000;

/// Stops the SAT solver once the theory has spent its budget.
#[derive(Clone, Default)]
pub struct Brake(pub Rc<Cell<bool>>);

impl batsat::Callbacks for Brake {
    fn stop(&self) -> bool {
        self.0.get()
    }
}

pub struct Arithmetic {
    pub linear: Linear,
    pub intervals: Intervals,
    /// What each literal asserts, to the simplex and to the intervals.
    pub meanings: FxHashMap<Lit, (Option<Restriction>, usize)>,
    /// For each decision level, the lengths of the three trails at its start.
    levels: Vec<[usize; 3]>,
    /// How much of the SAT solver's trail has been read.
    seen: usize,
    pub brake: Brake,
    /// The work at which the brake goes on.
    pub until: u64,
    /// Whether the simplex got to the end of its last check.
    pub is_solved: bool,
    /// Whether the simplex must finish on a full assignment, whatever that costs.
    pub insists: bool,
    pub conflicts: u64,
    linear_conflicts: u64,
    literals_read: u64,
}

impl Arithmetic {
    pub fn new(intervals: Intervals) -> Self {
        let (linear, meanings, levels, brake) = Default::default();
        Self {
            linear,
            intervals,
            meanings,
            levels,
            seen: 0,
            brake,
            until: 0,
            is_solved: false,
            insists: false,
            conflicts: 0,
            linear_conflicts: 0,
            literals_read: 0,
        }
    }

    pub fn work(&self) -> u64 {
        self.linear.simplex.work + self.intervals.work + 60 * self.literals_read + 2_000 * self.conflicts
    }

    fn check(&mut self, trail: &[Lit], is_last: bool) -> Result<(), Vec<Lit>> {
        self.literals_read += 1;
        while let Some(&literal) = trail.get(self.seen) {
            self.literals_read += 1;
            if let Some((restriction, constraint)) = self.meanings.get(&literal) {
                restriction.iter().try_for_each(|restriction| self.linear.assert(restriction, literal))?;
                self.intervals.assert(*constraint, literal);
            }
            self.seen += 1;
        }
        let work = self.work();
        // The simplex goes first, since its conflicts have fewer literals. But its numbers can grow
        // without end, so before the last check it spends only what it and the rest have earned.
        let simplex = &mut self.linear.simplex;
        let left = simplex.work + self.until.saturating_sub(work);
        let earned = 4 * (work - simplex.work) + LINEAR_CONFLICT * (1 + self.linear_conflicts);
        let outcome = simplex.check(if is_last && self.insists { left } else { left.min(earned) });
        self.linear_conflicts += u64::from(outcome.is_err());
        self.is_solved = outcome?;
        self.intervals.propagate()
    }
    fn report(&mut self, solver: &mut TheoryArg, is_last: bool) {
        if let Err(literals) = self.check(solver.model(), is_last) {
            let mut clause: Vec<Lit> = literals.into_iter().map(|literal| !literal).collect();
            clause.sort_unstable();
            clause.dedup();
            self.conflicts += 1;
            solver.raise_conflict(&clause, true);
        }
        self.brake.0.set(self.work() > self.until);
    }
}

impl batsat::Theory for Arithmetic {
    fn partial_check(&mut self, solver: &mut TheoryArg) {
        self.report(solver, false);
    }

    fn final_check(&mut self, solver: &mut TheoryArg) {
        self.report(solver, true);
    }

    fn create_level(&mut self) {
        self.levels.push([self.seen, self.linear.simplex.mark(), self.intervals.mark()]);
    }

    fn pop_levels(&mut self, count: usize) {
        if let Some([seen, bounds, events]) = self.levels.drain(self.levels.len() - count..).next() {
            self.seen = seen;
            self.linear.simplex.undo(bounds);
            self.intervals.undo(events);
        }
    }

    fn n_levels(&self) -> usize {
        self.levels.len()
    }

    fn explain_propagation(&mut self, _: Lit) -> &[Lit] {
        unreachable!("this theory propagates no literal")
    }
}
