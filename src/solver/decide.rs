//! Putting the stack to the search, with the referee standing by.

use super::{Answer, Objective, Solver, Witness};
use crate::check::{self, Point, Statement};
use crate::decide::{Outcome, Picture};
use crate::proof::Proof;
use crate::prove::Task;
use crate::search::{self, Monitor, Reason, Settings, Verdict};
use crate::syntax::{self, Priority};
use crate::term::Term;

pub const LOST_PREMISE: &str = "the witness meets a forall only because delta empties its premise; \
    widen the premise, or ask for an exact answer";
/// How many undefined terms are warned of.
const MAX_NAMED: usize = 3;

/// An answer, and what else the search has to tell.
#[derive(Debug)]
pub struct Decision {
    pub answer: Answer,
    /// Why the answer may say less than it seems to.
    pub warnings: Vec<String>,
    /// Confirmed by the checker. Present if the options ask for it, unless the answer is unknown.
    pub proof: Option<Proof>,
    /// Present if the settings name axes.
    pub picture: Option<Picture>,
}

impl Solver {
    /// Decides the assertions of all levels together, and optimises the objectives.
    pub fn check(&mut self) -> Answer {
        let monitor = self.options.monitor();
        let decision = self.decide(&[], &self.settings(), &monitor);
        decision.warnings.iter().for_each(|warning| log::warn!("{warning}"));
        let optima = Objective::optima(&self.stack.objectives, &monitor.optima());
        self.objective_bounds = optima.iter().map(|optimum| (optimum.bounds.lo, optimum.bounds.hi)).collect();
        self.statistics = monitor.statistics();
        (self.warnings, self.proof) = (decision.warnings, decision.proof);
        decision.answer
    }

    pub(crate) fn settings(&self) -> Settings {
        self.options.settings(self.precision)
    }

    pub(crate) fn decide(&self, assumptions: &[Term], settings: &Settings, monitor: &Monitor) -> Decision {
        let formulas: Vec<Term> = self.stack.formulas().chain(assumptions.iter().copied()).collect();
        let costs: Vec<Term> = self.stack.objectives.iter().map(|objective| objective.cost).collect();
        log::info!("deciding {} formulas over {} terms", formulas.len(), self.stack.scope.terms.size());
        let task = self.task(&formulas, &costs, settings, monitor);
        let mut outcome = task.search();
        let proof = self.options.certify.then(|| task.certify(&mut outcome)).flatten();
        let Outcome { verdict, lost_premise, undefined, picture, .. } = outcome;
        let answer = match verdict {
            Verdict::Unknown(reason) => Answer::Unknown(reason),
            _ if self.options.certify && proof.is_none() => {
                Answer::Unknown(monitor.stopped().unwrap_or(Reason::Unproved))
            }
            Verdict::Unsat => Answer::Unsat,
            Verdict::Witness(witness)
                if self.options.check && proof.is_none() && !task.check(&witness, lost_premise) =>
            {
                Answer::Unknown(monitor.stopped().unwrap_or(Reason::Unconfirmed))
            }
            Verdict::Witness(search::Witness { point, exact }) => {
                let witness = Witness::new(&self.stack.scope, point, exact);
                if settings.exact { Answer::Sat(witness) } else { Answer::DeltaSat(witness) }
            }
        };
        log::info!("the answer is {answer}");
        let lost_premise = lost_premise.then(|| LOST_PREMISE.into());
        let undefined = undefined.into_iter().take(MAX_NAMED).map(|term| {
            let term = syntax::abridged(&self.stack.scope.terms, term);
            format!(
                "unsat may rest on {term} being undefined, which makes a comparison and its negation \
                 both false; to prove a goal, use --undefined unspecified"
            )
        });
        Decision { answer, warnings: lost_premise.into_iter().chain(undefined).collect(), proof, picture }
    }

    pub(super) fn task<'a>(
        &'a self,
        assertions: &'a [Term],
        costs: &'a [Term],
        settings: &'a Settings,
        monitor: &'a Monitor,
    ) -> Task<'a> {
        let statement =
            Statement { terms: &self.stack.scope.terms, assertions, costs, totality: settings.totality };
        Task { statement, are_independent: self.stack.priority == Priority::Box, settings, monitor }
    }

    /// The referee's value of a term at a witness of the present stack.
    pub(crate) fn evaluate(&self, term: Term, witness: &Witness) -> check::Value {
        let (settings, monitor) = (self.settings(), Monitor::default());
        let point = Point::new(&self.stack.scope.terms, &witness.point, settings.delta, settings.totality);
        point.evaluate(term, |goal| self.task(&[], &[], &settings, &monitor).glance(goal, &witness.point))
    }
}
