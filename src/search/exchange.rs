//! The default procedure: candidates and counterexamples in turn (an exchange method, or CEGIS).
//!
//! The outer solver proposes a point that meets the quantifier-free part and every instance so far.
//! Each clause then proves that point, or gives an instance that cuts it off for good.

use super::Reason;
use super::context::Context;
use super::forall::{self, Counterexample, Universal};
use super::ground::{Brief, Step};
use super::portfolio::Portfolio;
use super::trial::{self, Judgement, Witness};
use crate::normal::{Formula, Normal};
use crate::term::{Assignment, Var, rational};

/// After this many candidates in a row that are neither proved nor cut off, the search ends.
const MAX_REJECTIONS: usize = 500;
/// The same, when only an exact witness will do.
const MAX_INEXACT: usize = 4;
/// How many shallow counterexamples, for each unknown, are followed in the hope of an exact witness.
const MAX_SHALLOW: usize = 12;
/// The least work that goes into bettering a witness which leans on δ.
const PATIENCE: u64 = 1_000_000;

pub enum Ending {
    Witness(Witness),
    Unsat,
    Unknown(Reason),
}

/// The kind of witness that is sought.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    /// The first that comes.
    Any,
    /// One that leans on δ is kept in reserve while a better one is looked for.
    Room,
    /// One that needs no weakening, found before the clock passes `until`.
    Exact { until: u64 },
}

/// What stays the same from one outer search to the next.
pub struct Exchange {
    pub universals: Vec<Universal>,
    /// All the unknowns, in order.
    pub variables: Vec<Var>,
    pub instances: Vec<Formula>,
    /// If a picture is wanted, each refuted candidate with its clause and counterexample.
    pub history: Vec<(Assignment, usize, Assignment)>,
    shallow: usize,
}

impl Exchange {
    pub fn new(cx: &mut Context, normal: &Normal) -> Self {
        let universals: Vec<_> =
            normal.clauses.iter().map(|clause| Universal::new(cx, clause.clone())).collect();
        let guards = normal.objectives.iter().map(|objective| objective.guard);
        let mut variables = cx.formulas.variables(guards.chain([normal.ground]));
        variables
            .extend(cx.formulas.exprs.variables(normal.objectives.iter().map(|objective| objective.value)));
        variables.extend(universals.iter().flat_map(|universal| &universal.unknowns));
        variables.sort_unstable();
        variables.dedup();
        Self { universals, variables, instances: Vec::new(), history: Vec::new(), shallow: 0 }
    }

    /// Decides `formula` and the clauses.
    pub fn decide(&mut self, cx: &mut Context, formula: Formula) -> Ending {
        let is_closed = self.universals.is_empty();
        let Some(mut outer) = self.outer(cx, formula, Aim::Room, is_closed) else { return Ending::Unsat };
        // A closed search may keep some solution in place of every one.
        if let Some(solution) = cx.settings.watched.as_ref().filter(|_| !is_closed) {
            outer.ground.watch(solution);
        }
        self.next(cx, &mut outer, Aim::Room, &|_, _| true)
    }

    /// An outer solver for `formula` and the instances so far. None if they plainly have no solution.
    pub fn outer(&self, cx: &mut Context, formula: Formula, aim: Aim, is_closed: bool) -> Option<Portfolio> {
        let formula = cx.formulas.and(self.instances.iter().copied().chain([formula]));
        let slack = if let Aim::Exact { .. } = aim { 0.0 } else { forall::outer_slack(cx) };
        let brief = Brief { slack, is_closed, keeps_variables: false };
        Portfolio::new(cx, formula, self.variables.clone(), brief)
    }

    /// The next witness that `is_wanted` takes.
    pub fn next(
        &mut self,
        cx: &mut Context,
        outer: &mut Portfolio,
        aim: Aim,
        is_wanted: &dyn Fn(&Context, &Assignment) -> bool,
    ) -> Ending {
        let (is_exact, mut until) =
            if let Aim::Exact { until } = aim { (true, until) } else { (false, u64::MAX) };
        let (mut reserve, mut rejections, is_fussy) = (None, 0, aim == Aim::Room);
        let start = cx.work();
        let reason = loop {
            let candidate = match outer.run(cx, until) {
                Step::Candidate(candidate) => candidate,
                Step::Refuted => return Ending::Unsat,
                Step::Exhausted(reason) => break reason,
                Step::Paused => break cx.stopped().unwrap_or(Reason::Timeout),
            };
            let value = |var| candidate.point.get(var).map_or(0.0, rational::to_f64);
            log::debug!("candidate {:?}", self.variables.iter().map(value).collect::<Vec<_>>());
            let wants_room = is_exact
                || (is_fussy
                    && self.shallow < MAX_SHALLOW * (1 + self.variables.len())
                    && candidate.has_room);
            let judgement = (candidate.is_clean || reserve.is_none())
                .then(|| trial::refereed(cx, &outer.ground, &self.instances, &candidate, is_wanted))
                .flatten()
                .filter(|witness| witness.exact || !is_exact)
                .map(|witness| trial::judge(cx, &mut self.universals, witness, wants_room));
            match judgement.unwrap_or(Judgement::Undecided(Reason::Precision)) {
                Judgement::Passed(Witness { exact: false, .. }) | Judgement::Undecided(_) if is_exact => {
                    rejections += 1;
                    if rejections > MAX_INEXACT {
                        break Reason::Precision;
                    }
                }
                Judgement::Passed(witness) if witness.exact || candidate.is_clean || !is_fussy => {
                    return Ending::Witness(witness);
                }
                Judgement::Passed(witness) => {
                    reserve = Some(witness);
                    until = cx.work() + PATIENCE.max((cx.work() - start) / 4);
                    outer.set_slack(0.0);
                }
                Judgement::CutOff(found) => {
                    found
                        .into_iter()
                        .for_each(|(index, found)| self.learn(cx, outer, &candidate.point, index, found));
                    outer.ground.seed(&candidate.point);
                    rejections = 0;
                }
                Judgement::Undecided(reason) if rejections >= MAX_REJECTIONS => break reason,
                Judgement::Undecided(_) => {
                    // The next candidate should be one that needs less of δ.
                    rejections += 1;
                    if reserve.is_none() {
                        outer.set_slack(forall::outer_slack(cx) / f64::from(1 << rejections.min(10)));
                    }
                }
            }
            if let Some(reason) = cx.stopped().or((cx.work() > until).then_some(Reason::Timeout)) {
                break reason;
            }
        };
        reserve.map_or(Ending::Unknown(reason), Ending::Witness)
    }

    fn learn(
        &mut self,
        cx: &mut Context,
        outer: &mut Portfolio,
        candidate: &Assignment,
        index: usize,
        found: Counterexample,
    ) {
        cx.monitor.counters.counterexamples.add(1);
        self.shallow += usize::from(!found.is_deep);
        found.instances.iter().for_each(|&instance| outer.add(cx, instance));
        self.instances.extend(found.instances);
        // In "no y beats x", a counterexample is itself the best candidate so far.
        let Universal { clause, unknowns, .. } = &self.universals[index];
        if let Some(mirrored) = forall::mirror(&found.point, &clause.variables, unknowns) {
            outer.ground.seed(&candidate.clone().into_iter().chain(mirrored).collect());
        }
        if !cx.settings.axes.is_empty() {
            self.history.push((candidate.clone(), index, found.point));
        }
    }
}
