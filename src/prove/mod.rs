//! Answers with their evidence: the search under the referee's eye, and the proof of what it finds.
//!
//! The search records nothing but its instances. The proof is then found afresh on the checker's own
//! terms, so no rewriting or contractor of the search has to justify itself.

mod assist;
mod audit;
mod boxes;
mod convert;
mod ground;
mod prover;
mod quantifiers;
mod root;

pub use self::audit::Finding;
use self::prover::{Open, Prover};
use self::quantifiers::Hints;
use crate::check::{Flaw, Point, Start, Statement, constants};
use crate::decide::{self, Instances, Outcome};
use crate::optimise::CONCESSION;
use crate::proof::{Bound, Proof, Refutation, Tolerance};
use crate::search::{Monitor, Problem, Settings, Verdict, Witness, policy};
use crate::term::{Assignment, Grade, rational};

/// One problem, and the means to decide and to prove it.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub statement: Statement<'a>,
    /// Whether each objective is minimised on its own.
    pub are_independent: bool,
    pub settings: &'a Settings,
    pub monitor: &'a Monitor,
}

impl Task<'_> {
    /// What the search answers. The referee has passed a witness, but for its universals.
    pub fn search(self) -> Outcome {
        let (Statement { terms, assertions, costs, totality }, delta) = (self.statement, self.settings.delta);
        if let Some(reason) = self.monitor.stopped() {
            return Verdict::Unknown(reason).into();
        }
        let referee = &|point: &Assignment| Point::new(terms, point, delta, totality).grade(assertions);
        let cost = &|index: usize, point: &Assignment| {
            let value = Point::new(terms, point, 0.0, totality)
                .upper_value(costs[index], |goal| self.glance(goal, point));
            value.filter(|&(_, grade)| grade == Grade::Exact).map(|(value, _)| value)
        };
        let problem = Problem {
            terms,
            assertions,
            objectives: costs,
            are_independent: self.are_independent,
            cost,
            referee,
            prover: &|formulas, formula, budget| {
                assist::refute(formulas, formula, budget, self.settings, self.monitor)
            },
        };
        decide::solve(&problem, self.settings, self.monitor)
    }

    /// A proof of `outcome` that the checker has confirmed. A witness is left exact, and a bound on an
    /// optimum as tight, only as far as that is proved.
    pub fn certify(self, outcome: &mut Outcome) -> Option<Proof> {
        // The published procedure keeps no instances.
        let again = self.settings.paper.then(|| {
            Task {
                settings: &Settings { paper: false, ..self.settings.clone() },
                monitor: &self.monitor.child(),
                ..self
            }
            .search()
        });
        let hints = Hints {
            point: None,
            instances: again.as_ref().map_or(&outcome.instances, |again| &again.instances).as_ref(),
        };
        let proof = match &mut outcome.verdict {
            Verdict::Unknown(_) => return None,
            Verdict::Unsat => {
                Proof::Unsat(self.refute(self.statement.solutions(None), hints, u64::MAX).ok()?)
            }
            Verdict::Witness(witness) => {
                if self.monitor.optima().iter().any(|optimum| !optimum.bounds.lo.is_finite()) {
                    return None;
                }
                // They are those of the last candidate, which an optimum need not be.
                let own = hints.instances.filter(|_| self.statement.costs.is_empty() && again.is_none());
                let (tolerance, quantifiers) = self.prove_witness(witness, outcome.lost_premise, own)?;
                witness.exact = tolerance == Tolerance::Exact;
                let bounds = (0..self.statement.costs.len())
                    .map(|index| self.prove_bound(index, hints))
                    .collect::<Option<_>>()?;
                self.proof(&witness.point, tolerance, quantifiers, bounds)
            }
        };
        self.confirms(&proof).then_some(proof)
    }

    /// Whether the checker confirms the universals of a witness.
    pub fn check(self, witness: &Witness, has_lost_premise: bool) -> bool {
        let witness = Witness { exact: self.settings.exact, ..witness.clone() };
        let proved = self.prove_witness(&witness, has_lost_premise, None);
        proved.is_some_and(|(tolerance, refutation)| {
            self.confirms(&self.proof(&witness.point, tolerance, refutation, Vec::new()))
        })
    }

    /// Where quantifiers alternate it needs instances: the search's `own`, or else those of a search at the point.
    fn prove_witness(
        self,
        witness: &Witness,
        has_lost_premise: bool,
        own: Option<&Instances>,
    ) -> Option<(Tolerance, Refutation)> {
        let prove = |point, instances| {
            self.prove_with(witness, has_lost_premise, Hints { point: Some(point), instances })
        };
        let wanted = if self.settings.exact { Grade::Exact } else { Grade::WithinDelta };
        let tolerance =
            if has_lost_premise { Tolerance::Vacuous(self.settings.delta) } else { self.tolerance(wanted) };
        if !self
            .statement
            .failures(&witness.point, tolerance)
            .is_ok_and(|start| quantifiers::alternates(&start))
        {
            return prove(&witness.point, None);
        }
        own.and_then(|own| prove(&witness.point, Some(own))).or_else(|| {
            let outcome = self.search_at(&witness.point, wanted, self.settings.work_limit);
            let Verdict::Witness(found) = &outcome.verdict else { return None };
            let mut point = witness.point.clone();
            let declared = constants(self.statement.terms);
            point.extend(found.point.clone().into_iter().filter(|(var, _)| !declared.contains_key(var)));
            self.prove_with(
                witness,
                has_lost_premise,
                Hints { point: Some(&point), instances: outcome.instances.as_ref() },
            )
        })
    }

    fn tolerance(self, wanted: Grade) -> Tolerance {
        if wanted == Grade::Exact { Tolerance::Exact } else { Tolerance::Delta(self.settings.delta) }
    }

    fn prove_with(
        self,
        witness: &Witness,
        has_lost_premise: bool,
        hints: Hints,
    ) -> Option<(Tolerance, Refutation)> {
        let delta = self.settings.delta;
        let tight = if self.settings.exact {
            u64::MAX
        } else {
            policy::work_for_tight_proof(self.monitor.statistics().work)
        };
        let attempts = [
            (witness.exact, Tolerance::Exact, tight),
            (!self.settings.exact && !has_lost_premise, Tolerance::Delta(delta), u64::MAX),
            (!self.settings.exact, Tolerance::Vacuous(delta), u64::MAX),
        ];
        attempts.into_iter().filter(|attempt| attempt.0).find_map(|(_, tolerance, work)| {
            Some((
                tolerance,
                self.refute(self.statement.failures(&witness.point, tolerance), hints, work).ok()?,
            ))
        })
    }

    /// The search's lower bound; or if that is too tight, one that still puts the model within δ.
    fn prove_bound(self, objective: usize, hints: Hints) -> Option<Bound> {
        let (optima, delta) = (self.monitor.optima(), self.settings.delta);
        let optimum = optima.get(objective).filter(|optimum| optimum.bounds.lo.is_finite())?;
        let conceded = |index: usize| {
            let upper =
                Some(optima[index].bounds.hi).filter(|upper| upper.is_finite() && !self.are_independent)?;
            Some((index, rational::from_f64(upper + CONCESSION * delta)))
        };
        let earlier: Vec<_> = (0..objective).filter_map(conceded).collect();
        let (tight, loose) = (optimum.bounds.lo, (optimum.value? - 0.99 * delta).next_up());
        let work = if loose < tight {
            policy::work_for_tight_proof(self.monitor.statistics().work)
        } else {
            u64::MAX
        };
        [(tight, work)].into_iter().chain((loose < tight).then_some((loose, u64::MAX))).find_map(
            |(lower, work)| {
                let mut bound = Bound {
                    objective,
                    lower: rational::from_f64(lower),
                    earlier: earlier.clone(),
                    refutation: Refutation::default(),
                };
                bound.refutation = self.refute(self.statement.solutions(Some(&bound)), hints, work).ok()?;
                self.monitor.update_optimum(objective, |optimum| optimum.bounds.lo = lower);
                Some(bound)
            },
        )
    }

    fn refute(self, start: Result<Start, Flaw>, hints: Hints, work: u64) -> Result<Refutation, Open> {
        let Start { checker, origins } = start?;
        let mut prover = Prover::new(checker, self.settings, self.monitor);
        let outcome = quantifiers::refute(&mut prover, self.statement.terms, &origins, hints, work);
        log::info!("a refutation ends in {outcome:?} after {} of work", prover.work());
        outcome.map(|()| prover.finish())
    }

    fn proof(
        self,
        point: &Assignment,
        tolerance: Tolerance,
        quantifiers: Refutation,
        bounds: Vec<Bound>,
    ) -> Proof {
        let mut names: Vec<_> = constants(self.statement.terms).into_iter().collect();
        names.sort_unstable();
        let model =
            names.into_iter().filter_map(|(var, name)| Some((name, point.get(&var)?.clone()))).collect();
        Proof::Witness { model, tolerance, quantifiers, bounds }
    }

    fn confirms(self, proof: &Proof) -> bool {
        let outcome = self.statement.check(proof, &mut || self.monitor.stopped().is_some());
        outcome.inspect_err(|refusal| log::warn!("the proof is refused: {refusal:?}")).is_ok()
    }
}
