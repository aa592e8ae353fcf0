//! Putting the stack to the search, with the referee standing by.

use std::time::Instant;

use super::{Answer, Objective, Solver, Witness};
use crate::check::{self, Finding, Statement};
use crate::decide::{self, Outcome, Picture};
use crate::proof::Proof;
use crate::prove;
use crate::search::{self, Monitor, Problem, Reason, Settings, Verdict};
use crate::syntax::{self, Priority};
use crate::term::{Assignment, Grade, Term};

const LOST_PREMISE: &str = "the witness meets a forall only because delta empties its premise; \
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
        let monitor =
            Monitor::new(self.options.timeout.and_then(|timeout| Instant::now().checked_add(timeout)));
        let decision = self.decide(&[], &self.settings(), &monitor);
        decision.warnings.iter().for_each(|warning| log::warn!("{warning}"));
        let optima = Objective::optima(&self.stack.objectives, &monitor.optima());
        self.objective_bounds = optima.iter().map(|optimum| (optimum.bounds.lo, optimum.bounds.hi)).collect();
        self.statistics = monitor.statistics();
        decision.answer
    }

    pub(crate) fn settings(&self) -> Settings {
        self.options.settings(self.precision)
    }

    pub(crate) fn decide(&self, assumptions: &[Term], settings: &Settings, monitor: &Monitor) -> Decision {
        let formulas: Vec<Term> = self.stack.formulas().chain(assumptions.iter().copied()).collect();
        let costs: Vec<Term> = self.stack.objectives.iter().map(|objective| objective.cost).collect();
        log::info!("deciding {} formulas over {} terms", formulas.len(), self.stack.scope.terms.size());
        let Outcome { verdict, lost_premise, undefined, picture } =
            self.search(&formulas, &costs, settings, monitor);
        let is_certified = self.options.certify && !matches!(verdict, Verdict::Unknown(_));
        let proof =
            is_certified.then(|| self.certify(&formulas, &costs, &verdict, settings, monitor)).flatten();
        let answer = match verdict {
            _ if is_certified && proof.is_none() => {
                Answer::Unknown(monitor.stopped().unwrap_or(Reason::Unproved))
            }
            Verdict::Unsat => Answer::Unsat,
            Verdict::Unknown(reason) => Answer::Unknown(reason),
            Verdict::Witness(search::Witness { point, .. })
                if self.options.check && !is_certified && !self.confirms(&formulas, &point, monitor) =>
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

    pub(super) fn search(
        &self,
        assertions: &[Term],
        objectives: &[Term],
        settings: &Settings,
        monitor: &Monitor,
    ) -> Outcome {
        if let Some(reason) = monitor.stopped() {
            return Verdict::Unknown(reason).into();
        }
        let terms = &self.stack.scope.terms;
        let referee =
            |point: &Assignment| check::grade(terms, assertions, point, settings.delta, settings.totality);
        let cost = |index: usize, point: &Assignment| {
            check::upper_value(terms, objectives[index], point, settings.totality)
        };
        let are_independent = self.stack.priority == Priority::Box;
        decide::solve(
            &Problem { terms, assertions, objectives, are_independent, cost: &cost, referee: &referee },
            settings,
            monitor,
        )
    }

    /// A proof of the verdict that the checker confirms.
    fn certify(
        &self,
        assertions: &[Term],
        costs: &[Term],
        verdict: &Verdict,
        settings: &Settings,
        monitor: &Monitor,
    ) -> Option<Proof> {
        let statement =
            Statement { terms: &self.stack.scope.terms, assertions, costs, totality: settings.totality };
        let proof = prove::prove(statement, verdict, settings, monitor)?;
        log::info!("checking the proof");
        let outcome = statement.check(&proof, &mut || monitor.stopped().is_some());
        outcome.inspect_err(|refusal| log::warn!("the proof is refused: {refusal:?}")).ok().map(|()| proof)
    }

    /// Whether the referee proves the witness again, each `forall` included.
    fn confirms(&self, formulas: &[Term], point: &Assignment, monitor: &Monitor) -> bool {
        let exact = self.options.exact;
        let wanted = if exact { Grade::Exact } else { Grade::WithinDelta };
        let mut stop = || monitor.stopped().is_some();
        let finding = check::audit(
            &self.stack.scope.terms,
            formulas,
            point,
            (self.delta(), self.options.totality()),
            wanted,
            &mut stop,
        );
        log::info!("the referee's finding: {finding:?}");
        matches!(finding, Finding::Holds(_))
    }

    /// The referee's value of a term at a witness of the present stack.
    pub(crate) fn evaluate(&self, term: Term, witness: &Witness) -> check::Value {
        check::evaluate(&self.stack.scope.terms, term, &witness.point, self.delta(), self.options.totality())
    }
}
