//! The sub-solver: at one candidate, a counterexample to a clause or a proof that there is none.
//!
//! It first asks about the clause as written. If that has only shallow counterexamples, or takes
//! long, it asks the paper's query, which is strengthened by ε and so always ends.

mod instance;
mod negation;
mod pole;

pub use instance::{fails, numeric};
pub use negation::query;
pub use pole::Poles;

use super::context::Context;
use super::ground::{Brief, Candidate, Step};
use super::portfolio::Portfolio;
use super::{Reason, Technique};
use crate::normal::{Clause, Connective, Formula, Relation, Role};
use crate::term::{Assignment, Rational, Var, rational};
use crate::threshold::Threshold;

/// The work that each query gets in its first turn.
const FIRST_TURN: u64 = 2_000_000;
/// After this many points that are no use as counterexamples, a query is given up.
const MAX_DUDS: Threshold = Threshold::new(200, 1);

/// A clause, with its queries.
pub struct Universal {
    pub clause: Clause,
    /// The variables that are free in it.
    pub unknowns: Vec<Var>,
    poles: Poles,
    as_written: Formula,
    strengthened: Option<Formula>,
    last_counterexample: Option<Assignment>,
    has_held_as_written: bool,
}

pub struct Counterexample {
    pub point: Assignment,
    /// Formulas over the unknowns that the clause implies and the candidate fails.
    pub instances: Vec<Formula>,
    /// Whether they fail by more than the outer slack. If not, the clause may hold within δ.
    pub is_deep: bool,
}

pub enum Finding {
    /// The clause holds: as written, or within ε.
    Holds {
        exact: bool,
    },
    Fails(Counterexample),
    Undecided(Reason),
}

/// How far to go with a candidate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Demand {
    /// Only look for counterexamples that come at once.
    Glance,
    /// Decide the clause, but stop at a shallow counterexample.
    Room,
    /// Decide its weakening.
    Decision,
}

/// One query on its way.
struct Inquiry {
    solver: Option<Portfolio>,
    has_lost_poles: bool,
    duds: usize,
}

/// By how much a candidate may miss an instance. A deep counterexample has to exceed it, or the
/// same candidate could come again; the strengthened query gives ε - δ′/2, which is over ε/2.
pub fn outer_slack(cx: &Context) -> f64 {
    if cx.settings.exact { 0.0 } else { 0.4 * cx.settings.epsilon }
}

pub fn epsilon(cx: &Context) -> Rational {
    rational::from_f64(cx.settings.epsilon)
}

/// The values of `from` given to `to`, if there are as many.
pub fn mirror(point: &Assignment, from: &[Var], to: &[Var]) -> Option<Assignment> {
    let pair = |(from, to): (&Var, &Var)| Some((*to, point.get(from)?.clone()));
    (from.len() == to.len()).then(|| from.iter().zip(to).map(pair).collect()).flatten()
}

impl Universal {
    pub fn new(cx: &mut Context, clause: Clause) -> Self {
        let mut unknowns = cx.formulas.variables([clause.body]);
        unknowns.retain(|var| clause.variables.binary_search(var).is_err());
        let as_written = negation::query(&mut cx.formulas, &clause, None);
        Self {
            poles: Poles::new(&mut cx.formulas, &clause, &[]),
            clause,
            unknowns,
            as_written,
            strengthened: None,
            last_counterexample: None,
            has_held_as_written: false,
        }
    }

    /// Puts `candidate` to the clause.
    pub fn examine(&mut self, cx: &mut Context, candidate: &Assignment, demand: Demand) -> Finding {
        let slack = if cx.settings.exact { 0.0 } else { 1e-4 * cx.settings.delta };
        let mut strict = Some(self.inquire(cx, self.as_written, candidate, slack));
        let mut tolerant: Option<Inquiry> = None;
        self.has_held_as_written = false;
        let mut turn = if demand == Demand::Glance { 0 } else { FIRST_TURN };
        loop {
            if let Some(inquiry) = &mut strict {
                match self.pursue(cx, inquiry, candidate, 4 * turn, cx.settings.exact) {
                    Some(Finding::Fails(found)) if !found.is_deep && demand == Demand::Decision => {
                        strict = None
                    }
                    Some(Finding::Undecided(_)) if !cx.settings.exact => strict = None,
                    Some(finding) => {
                        self.has_held_as_written = matches!(finding, Finding::Holds { .. });
                        return finding;
                    }
                    None => {}
                }
            }
            if let Some(reason) = cx.stopped().or((demand == Demand::Glance).then_some(Reason::Timeout)) {
                return Finding::Undecided(reason);
            }
            if !cx.settings.exact {
                let inquiry = tolerant.get_or_insert_with(|| {
                    let epsilon = epsilon(cx);
                    let query = *self.strengthened.get_or_insert_with(|| {
                        negation::query(&mut cx.formulas, &self.clause, Some(&epsilon))
                    });
                    self.inquire(cx, query, candidate, cx.settings.inner_delta / 2.0)
                });
                match self.pursue(cx, inquiry, candidate, turn, true) {
                    Some(Finding::Holds { .. }) => return Finding::Holds { exact: false },
                    Some(finding) => return finding,
                    None => {}
                }
            }
            turn = (2 * turn).min(1 << 50);
        }
    }

    /// Sets up `query` with the unknowns fixed at `candidate`.
    fn inquire(&self, cx: &mut Context, query: Formula, candidate: &Assignment, slack: f64) -> Inquiry {
        let mut fixing = instance::fixing(&mut cx.formulas.exprs, &self.unknowns, candidate);
        let whole = cx.formulas.substitute(query, &mut fixing);
        let query =
            if cx.settings.exact { whole } else { self.poles.without_isolated(&mut cx.formulas, whole) };
        let mut solver = Portfolio::new(
            cx,
            query,
            self.clause.variables.clone(),
            Brief { slack, is_closed: true, keeps_variables: false },
        );
        // In "no y beats x", the candidate itself is the point to beat.
        let start = mirror(candidate, &self.unknowns, &self.clause.variables)
            .or_else(|| self.last_counterexample.clone());
        if let Some((solver, start)) = solver.as_mut().zip(start) {
            solver.ground.seed(&start);
        }
        Inquiry { solver, has_lost_poles: query != whole, duds: 0 }
    }

    /// Runs a query for `budget`. With `deep_only`, a shallow counterexample does not end it.
    fn pursue(
        &mut self,
        cx: &mut Context,
        inquiry: &mut Inquiry,
        candidate: &Assignment,
        budget: u64,
        deep_only: bool,
    ) -> Option<Finding> {
        let until = cx.work() + budget;
        loop {
            let point = match inquiry.solver.as_mut().map_or(Step::Refuted, |solver| solver.run(cx, until)) {
                Step::Refuted => return Some(Finding::Holds { exact: !inquiry.has_lost_poles }),
                Step::Exhausted(reason) => return Some(Finding::Undecided(reason)),
                Step::Paused => return None,
                Step::Candidate(Candidate { point, .. }) => point,
            };
            let moved = instance::onto_ranges(&mut cx.formulas, &self.clause, &point).filter(|moved| {
                let instance = instance::numeric(&mut cx.formulas, &self.clause, Formula::FALSE, moved);
                instance::fails(&cx.formulas, instance, candidate, 0.0)
            });
            let point = moved.unwrap_or(point);
            let both: Assignment =
                point.iter().chain(candidate).map(|(var, value)| (*var, value.clone())).collect();
            let excuse = self.poles.excuse(cx, &self.clause, &both);
            let numeric = instance::numeric(&mut cx.formulas, &self.clause, excuse, &point);
            let depth = 1.1 * outer_slack(cx);
            let is_deep = instance::fails(&cx.formulas, numeric, candidate, depth);
            if !is_deep && !deep_only && !instance::fails(&cx.formulas, numeric, candidate, 0.0) {
                // The clause is tight here, so a proof of it as written is unlikely to end.
                return Some(Finding::Undecided(Reason::Precision));
            }
            if is_deep || !deep_only {
                let mut instances = vec![numeric];
                if cx.settings.uses(Technique::SymbolicInstances) && self.calls_for_terms(cx, inquiry) {
                    let symbolic = instance::symbolic(&mut cx.formulas, &self.clause, excuse, &both);
                    instances.extend(
                        symbolic.filter(|&instance| instance::fails(&cx.formulas, instance, candidate, 0.0)),
                    );
                }
                cx.spend(5_000);
                self.last_counterexample = Some(point.clone());
                return Some(Finding::Fails(Counterexample { point, instances, is_deep }));
            }
            inquiry.duds += 1;
            if inquiry.duds > MAX_DUDS.get() {
                return Some(Finding::Undecided(Reason::Precision));
            }
        }
    }

    /// Whether a bound variable is unbounded, or several atoms have unknowns.
    fn calls_for_terms(&self, cx: &Context, inquiry: &Inquiry) -> bool {
        let dependents =
            cx.formulas.dependents(self.clause.body, |var| self.unknowns.binary_search(&var).is_ok());
        cx.formulas.atoms([self.clause.body]).iter().filter(|atom| dependents.contains(&atom.expr)).count()
            > 1
            || inquiry.solver.as_ref().is_some_and(|solver| {
                solver.ground.presolved.ranges.iter().any(|range| !range.outer.is_bounded())
            })
    }

    /// Whether the clause was last proved within ε only, and has a premise that nothing meets by
    /// so much: an equation, or inequalities that can be met as written.
    pub fn has_lost_its_premise(&self, cx: &mut Context) -> bool {
        if self.has_held_as_written {
            return false;
        }
        let disjuncts = cx.formulas.only_atoms(&cx.formulas.parts(Connective::Or, self.clause.body));
        if disjuncts.iter().any(|atom| atom.role == Role::Weak && atom.relation == Relation::Ne)
            || self.clause.keeps_definition(&cx.formulas)
        {
            return true;
        }
        let epsilon = epsilon(cx);
        let [strengthened, as_written] =
            [Some(&epsilon), None].map(|epsilon| negation::premises(&mut cx.formulas, &self.clause, epsilon));
        let mut is_refuted = |premises: Formula| {
            let solver = Portfolio::new(
                cx,
                premises,
                self.clause.variables.clone(),
                Brief { slack: 0.0, is_closed: true, keeps_variables: false },
            );
            solver.is_none_or(|mut solver| matches!(solver.run(cx, cx.work() + FIRST_TURN), Step::Refuted))
        };
        strengthened != as_written && is_refuted(strengthened) && !is_refuted(as_written)
    }
}
