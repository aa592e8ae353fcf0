//! The referee: it judges one point on the terms as parsed.

use super::function::Rules;
use super::goal::Goal;
use super::program::Program;
use super::range::Range;
use super::truth::{Relation, Truth};
use crate::term::{Assignment, Grade, Rational, Sort, Term, Terms, Totality, rational};

/// A point, and how formulas are read at it. It cannot judge a universal, so it asks its caller.
#[derive(Clone, Copy)]
pub struct Point<'a> {
    terms: &'a Terms,
    assignment: &'a Assignment,
    rules: Rules,
}

/// A term's value at a point.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Bool(bool),
    Exact(Rational),
    /// Somewhere in this range.
    Enclosed(Range),
    /// The term is undefined there, or the referee cannot tell.
    Unknown,
}

impl<'a> Point<'a> {
    pub fn new(terms: &'a Terms, assignment: &'a Assignment, delta: f64, totality: Totality) -> Self {
        Self { terms, assignment, rules: Rules { delta, totality } }
    }

    /// How well the point satisfies the assertions, with each `forall` taken on trust.
    pub fn grade(self, assertions: &[Term]) -> Grade {
        let goals: Vec<Goal> = assertions.iter().copied().map(Goal::holds).collect();
        self.judge(&goals, |_| Truth::TRUE).into_iter().fold(Truth::TRUE, Truth::and).least
    }

    /// How well each of the asserted `goals` holds.
    pub fn judge(self, goals: &[Goal], universal: impl FnMut(Goal) -> Truth) -> Vec<Truth> {
        let (mut conjuncts, mut owners) = (Vec::new(), Vec::new());
        for (index, goal) in goals.iter().enumerate() {
            conjuncts.extend(goal.conjuncts(self.terms));
            owners.resize(conjuncts.len(), index);
        }
        let (program, is_well_sorted) = (self.run(&conjuncts, universal), self.is_well_sorted());
        let mut truths = vec![Truth::sharp(is_well_sorted, is_well_sorted); goals.len()];
        for (goal, owner) in conjuncts.into_iter().zip(owners) {
            let is_bound = goal.as_comparison(self.terms).is_some_and(|(a, relation, b)| {
                let is_limit = |limit: Term| match relation {
                    Relation::Unequal => false,
                    // No rational point could meet an equation with an irrational constant.
                    Relation::Equal => self.terms.as_number(limit).is_some(),
                    _ => !program.has_variable(limit),
                };
                [(a, b), (b, a)]
                    .into_iter()
                    .any(|(var, limit)| self.terms.as_var(var).is_some() && is_limit(limit))
            });
            let truth = program.truth(goal);
            truths[owner] = truths[owner].and(if is_bound { truth.unweakened() } else { truth });
        }
        truths
    }

    /// The value of a term as written; failing that, the value it may count as within δ.
    pub fn evaluate(self, term: Term, universal: impl FnMut(Goal) -> Truth) -> Value {
        if self.terms.sort(term) == Sort::Bool {
            let goals = [Goal::holds(term), Goal::fails(term)];
            let program = self.run(&goals, universal);
            return match goals.map(|goal| program.truth(goal)) {
                [holds, fails] if holds.least > Grade::Unproved && holds.least >= fails.least => {
                    Value::Bool(true)
                }
                [holds, fails] if fails.least > Grade::Unproved || holds == Truth::FALSE => {
                    Value::Bool(false)
                }
                _ => Value::Unknown,
            };
        }
        let program = self.run(&[Goal::holds(term)], universal);
        match program.cases(term).surest().filter(|case| case.guard.least > Grade::Unproved) {
            Some(case) => {
                case.number.as_exact().cloned().map_or(Value::Enclosed(case.number.range), Value::Exact)
            }
            None => Value::Unknown,
        }
    }

    /// The value of a numeric term, rounded up, with how well it is proved to have it.
    pub fn upper_value(self, term: Term, universal: impl FnMut(Goal) -> Truth) -> Option<(Rational, Grade)> {
        let program = self.run(&[Goal::holds(term)], universal);
        let case = program.cases(term).surest().filter(|case| case.guard.least > Grade::Unproved)?;
        let rounded = case.number.range.is_bounded().then(|| rational::from_f64(case.number.range.hi));
        Some((case.number.as_exact().cloned().or(rounded)?, case.guard.least))
    }

    fn run(self, roots: &[Goal], universal: impl FnMut(Goal) -> Truth) -> Program<'a> {
        Program::run(self.terms, self.assignment, self.rules, roots, universal)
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
}
