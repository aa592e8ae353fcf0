//! Evaluation at one point.

use super::function::Rules;
use super::goal::Goal;
use super::number::Number;
use super::program::{Program, Scope};
use super::truth::{Relation, Truth};
use crate::term::{Assignment, Sort, Term, Terms, Totality, Var};

/// A point, and how formulas are read at it.
#[derive(Clone, Copy)]
pub struct Point<'a> {
    pub terms: &'a Terms,
    pub assignment: &'a Assignment,
    pub rules: Rules,
}

/// A point, with a judge of the universals at it.
struct Judged<'a, F>(Point<'a>, F);

impl<F: FnMut(Goal) -> Truth> Scope for Judged<'_, F> {
    fn rules(&self) -> Rules {
        self.0.rules
    }

    fn variable(&self, var: Var) -> Number {
        self.0.variable(var)
    }

    fn universal(&mut self, goal: Goal, _parts: Truth) -> Truth {
        self.1(goal)
    }
}

impl<'a> Point<'a> {
    pub fn new(terms: &'a Terms, assignment: &'a Assignment, delta: f64, totality: Totality) -> Self {
        Self { terms, assignment, rules: Rules { delta, totality, skips_poles: false } }
    }

    pub fn variable(self, var: Var) -> Number {
        Number::exact(self.assignment.get(&var).cloned().unwrap_or_default())
    }

    /// The search's own variables, which the terms do not have, are passed over.
    fn is_well_sorted(self) -> bool {
        let mut values = self.assignment.iter().filter(|(var, _)| var.index() < self.terms.variable_count());
        values.all(|(&var, value)| match self.terms.var_sort(var) {
            Sort::Bool => value.is_zero() || value.is_one(),
            Sort::Int => value.is_int(),
            Sort::Real => true,
        })
    }

    /// A program that has been run on `roots`. In it, only constants do not move.
    pub fn run(self, roots: &[Goal], universal: impl FnMut(Goal) -> Truth) -> Program<'a> {
        let mut scope = Judged(self, universal);
        let mut program = Program::new(self.terms, roots, &scope, |_| true);
        program.run(&mut scope);
        program
    }

    /// The outermost universals that `roots` depend on.
    pub fn universals(self, roots: &[Goal]) -> Vec<Goal> {
        let mut universals = Vec::new();
        self.run(roots, |goal| {
            universals.push(goal);
            Truth::UNKNOWN
        });
        universals
    }

    /// How well each assertion holds.
    pub fn judge(self, assertions: &[Term], universal: impl FnMut(Goal) -> Truth) -> Vec<Truth> {
        let mut conjuncts = Vec::new();
        let mut owners = Vec::new();
        for (index, &assertion) in assertions.iter().enumerate() {
            conjuncts.extend(Goal::holds(assertion).conjuncts(self.terms));
            owners.resize(conjuncts.len(), index);
        }
        let mut truths = vec![Truth::TRUE; assertions.len()];
        for (truth, owner) in self.judge_conjuncts(&conjuncts, universal).into_iter().zip(owners) {
            truths[owner] = truths[owner].and(truth);
        }
        truths
    }

    /// How well each conjunct holds, and last whether the point is well sorted.
    pub fn judge_conjuncts(self, conjuncts: &[Goal], universal: impl FnMut(Goal) -> Truth) -> Vec<Truth> {
        let program = self.run(conjuncts, universal);
        let is_well_sorted = self.is_well_sorted();
        let sorted = Truth::sharp(is_well_sorted, is_well_sorted);
        let truth = |&goal: &Goal| {
            // No rational point could meet an equation with an irrational constant.
            let is_bound = goal.as_bounds(self.terms).any(|bound| match bound.relation {
                Relation::Equal => self.terms.as_number(bound.other).is_some(),
                _ => !program.moves(bound.other),
            });
            sorted.and(if is_bound { program.truth(goal).unweakened() } else { program.truth(goal) })
        };
        conjuncts.iter().map(truth).chain([sorted]).collect()
    }
}
