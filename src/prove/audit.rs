//! Judging a point that comes with no proof, by finding one.

use super::Task;
use super::quantifiers::{Hints, alternates};
use crate::check::{Goal, Point, Statement, Truth};
use crate::decide::Outcome;
use crate::search::{Settings, Verdict, policy};
use crate::term::{Assignment, Grade, Op, Rational, Sort, Term, Var};

/// What an audit found. An assertion is given by its index.
#[derive(Clone, Debug, PartialEq)]
pub enum Finding {
    /// Every assertion reaches this grade, which is at least the one wanted.
    Holds(Grade),
    /// The counterexample has the values of bound variables, if a `forall` is at fault.
    Fails {
        assertion: usize,
        counterexample: Vec<(Var, Rational)>,
    },
    Undecided {
        assertion: usize,
    },
}

impl Task<'_> {
    /// Whether `point` satisfies the assertions to the grade `wanted`. Each search and each proof gets `work`.
    pub fn audit(self, point: &Assignment, wanted: Grade, work: u64) -> Finding {
        let Statement { terms, assertions, totality, .. } = self.statement;
        let goals: Vec<Goal> = assertions.iter().copied().map(Goal::holds).collect();
        let truths =
            Point::new(terms, point, self.settings.delta, totality).judge(&goals, |_| Truth::UNKNOWN);
        if let Some(assertion) = truths.iter().position(|truth| truth.most < wanted) {
            return Finding::Fails { assertion, counterexample: Vec::new() };
        }
        let (mut grade, mut undecided) = (Grade::Exact, None);
        for (assertion, truth) in truths.into_iter().enumerate() {
            let task = Task {
                statement: Statement {
                    assertions: &assertions[assertion..=assertion],
                    costs: &[],
                    ..self.statement
                },
                ..self
            };
            match if truth.least >= wanted {
                Finding::Holds(truth.least)
            } else {
                task.audit_one(point, wanted, work)
            } {
                Finding::Holds(own) => grade = grade.min(own.max(wanted)),
                Finding::Fails { counterexample, .. } => return Finding::Fails { assertion, counterexample },
                Finding::Undecided { .. } => _ = undecided.get_or_insert(assertion),
            }
        }
        undecided.map_or(Finding::Holds(grade), |assertion| Finding::Undecided { assertion })
    }

    /// What a little work shows of a universal at `point`.
    pub fn glance(self, goal: Goal, point: &Assignment) -> Truth {
        let mut terms = self.statement.terms.clone();
        let formula =
            if goal == Goal::holds(goal.term) { goal.term } else { terms.op(Op::Not, &[goal.term]) };
        let task = Task {
            statement: Statement { terms: &terms, assertions: &[formula], costs: &[], ..self.statement },
            ..self
        };
        let mut truth = Truth::UNKNOWN;
        for wanted in [Grade::Exact, Grade::WithinDelta] {
            match task.audit_one(point, wanted, policy::GLANCE) {
                Finding::Holds(_) => return Truth { least: wanted, ..truth },
                Finding::Fails { .. } => {
                    truth.most = if wanted == Grade::Exact { Grade::WithinDelta } else { Grade::Unproved }
                }
                Finding::Undecided { .. } => {}
            }
        }
        truth
    }

    /// The search says which way to try, and gives the values of bound variables. Only a proof is believed.
    fn audit_one(self, point: &Assignment, wanted: Grade, work: u64) -> Finding {
        let tolerance = self.tolerance(wanted);
        let Outcome { verdict, instances, .. } = self.search_at(point, wanted, Some(work));
        let mut full = point.clone();
        if let Verdict::Witness(witness) = &verdict {
            full.extend(
                witness
                    .point
                    .iter()
                    .filter(|(var, _)| !point.contains_key(var))
                    .map(|(&var, value)| (var, value.clone())),
            );
        }
        let hints = Hints { point: Some(&full), instances: instances.as_ref() };
        let fails = |work| self.refute(self.statement.successes(point, tolerance), hints, work).is_ok();
        if matches!(verdict, Verdict::Unsat) && fails(work.min(policy::work_for_tight_proof(0))) {
            let last = instances
                .as_ref()
                .and_then(|found| Some((&found.formulas.exprs, &found.list.last()?.values)));
            let values = last.iter().flat_map(|&(exprs, values)| {
                values
                    .iter()
                    .map(move |&(var, value)| (var, exprs.evaluate(&[value], point)[0].approximate()))
            });
            let mut counterexample: Vec<_> = values.collect();
            counterexample.sort();
            return Finding::Fails { assertion: 0, counterexample };
        }
        let start = self.statement.failures(point, tolerance);
        let instances = hints.instances.filter(|_| start.as_ref().is_ok_and(alternates));
        let proved = self.refute(start, Hints { instances, ..hints }, work);
        match proved.map(|refutation| self.proof(point, tolerance, refutation, Vec::new())) {
            Ok(proof) if self.confirms(&proof) => Finding::Holds(wanted),
            _ => Finding::Undecided { assertion: 0 },
        }
    }

    /// The search, with each constant held at its value.
    pub(super) fn search_at(self, point: &Assignment, wanted: Grade, work_limit: Option<u64>) -> Outcome {
        let mut terms = self.statement.terms.clone();
        let mut assertions: Vec<Term> = self.statement.assertions.to_vec();
        let (used, free) = (terms.subterms(assertions.iter().copied()), terms.free_variables());
        for term in used {
            let Some(var) = terms.as_var(term).filter(|var| free.binary_search(var).is_ok()) else {
                continue;
            };
            let value = point.get(&var).cloned().unwrap_or_default();
            let (op, value) = match terms.var_sort(var) {
                Sort::Bool => (Op::Iff, terms.boolean(!value.is_zero())),
                _ => (Op::Eq, terms.number(value, Sort::Real)),
            };
            assertions.push(terms.op(op, &[term, value]));
        }
        let settings = &Settings {
            exact: wanted == Grade::Exact,
            paper: false,
            keeps_instances: true,
            work_limit,
            axes: Vec::new(),
            watched: None,
            ..self.settings.clone()
        };
        let statement = Statement { terms: &terms, assertions: &assertions, costs: &[], ..self.statement };
        Task { statement, settings, monitor: &self.monitor.child(), ..self }.search()
    }
}
