//! Arithmetic as the SAT solver sees it: told each literal, and asked for a conflict.

use std::cell::Cell;
use std::rc::Rc;

use batsat::{Lit, TheoryArg};
use rustc_hash::{FxHashMap, FxHashSet};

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
    /// The literals with a meaning that hold before any decision.
    facts: FxHashSet<Lit>,
    /// Whether the facts alone are in conflict. The SAT solver's answer then means nothing.
    pub is_refuted: bool,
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
            facts: FxHashSet::default(),
            is_refuted: false,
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
                self.facts.extend(self.levels.is_empty().then_some(literal));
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

    /// Neither check is complete, so a conflict may come to light levels after its last literal.
    /// batsat copes with that unless it has facts alone: it panics on an empty conflict, and
    /// overwrites the value of a lone fact. Such a conflict ends the search, so it is never told.
    fn report(&mut self, solver: &mut TheoryArg, is_last: bool) {
        if !self.is_refuted
            && let Err(literals) = self.check(solver.model(), is_last)
        {
            self.conflicts += 1;
            self.is_refuted = literals.iter().all(|literal| self.facts.contains(literal));
            if !self.is_refuted {
                let mut clause: Vec<Lit> = literals.into_iter().map(|literal| !literal).collect();
                clause.sort_unstable();
                clause.dedup();
                solver.raise_conflict(&clause, true);
            }
        }
        self.brake.0.set(self.is_refuted || self.work() > self.until);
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

#[cfg(test)]
mod tests {
    use batsat::{SolverInterface, lbool};

    use super::*;
    use crate::interval::Interval;
    use crate::normal::{Atom, Relation, Role};
    use crate::term::expr::Exprs;
    use crate::term::{Rational, Sort, Terms};

    /// Over [0, 1], `x - x² >= 1/2` is refuted only by a second revision, and `x + y <= 3/5` causes
    /// one. Asserts the first if `is_fact`, assumes both, and returns the state with the first literal.
    fn late_conflict(is_fact: bool) -> (batsat::Solver<Brake>, Arithmetic, Lit) {
        let mut exprs = Exprs::new(&Terms::default());
        let variables = [(); 2].map(|()| exprs.new_var(Sort::Real, None));
        let [x, y] = variables.map(|var| exprs.var(var));
        let square = exprs.product([(x, 2)]);
        let sums = [
            (exprs.subtract(square, x), "1/2"),
            (exprs.sum([(x, Rational::ONE), (y, Rational::ONE)]), "-3/5"),
        ];
        let mut theory = Arithmetic::new(Intervals::new(variables.into(), vec![Interval::new(0.0, 1.0); 2]));
        theory.until = u64::MAX / 2;
        let mut sat = batsat::Solver::new(batsat::SolverOpts::default(), theory.brake.clone());
        let literals = sums.map(|(sum, offset)| {
            let expr = exprs.offset(sum, offset.parse().unwrap());
            let constraint =
                theory.intervals.register(&exprs, Atom { expr, relation: Relation::Le, role: Role::Weak });
            let literal = Lit::new(sat.new_var_default(), true);
            theory.meanings.insert(literal, (None, constraint));
            literal
        });
        if is_fact {
            sat.add_clause_reuse(&mut vec![literals[0]]);
        }
        sat.solve_limited_preserving_trail_th(&mut theory, &literals);
        assert_eq!(theory.conflicts, 1);
        (sat, theory, literals[0])
    }

    #[test]
    fn a_late_conflict_of_one_fact_is_a_refutation() {
        let (sat, theory, fact) = late_conflict(true);
        assert!(theory.is_refuted && theory.brake.0.get());
        assert_eq!(sat.value_lvl_0(fact), lbool::TRUE);
    }

    #[test]
    fn a_late_conflict_of_an_earlier_decision_is_learnt() {
        let (sat, theory, decision) = late_conflict(false);
        assert!(!theory.is_refuted && sat.is_ok());
        assert_eq!(sat.value_lvl_0(decision), lbool::FALSE);
    }
}
