//! The default procedure: candidates and counterexamples in turn (an exchange method, or CEGIS).
//!
//! The outer solver proposes a point that meets the quantifier-free part and every instance so far.
//! Each clause then proves that point, or gives an instance that cuts it off for good.

use super::Reason;
use super::context::Context;
use super::forall::{self, Counterexample, Demand, Finding, Universal};
use super::ground::{Brief, Candidate, Ground, Step};
use super::portfolio::Portfolio;
use crate::normal::Formula;
use crate::term::{Assignment, Grade, Rational, Var, rational};

/// After this many candidates in a row that are neither proved nor cut off, the search ends.
const MAX_REJECTIONS: usize = 500;
/// How many shallow counterexamples, for each unknown, are followed in the hope of an exact witness.
const MAX_SHALLOW: usize = 12;
/// The least work that goes into bettering a witness which leans on δ.
const PATIENCE: u64 = 1_000_000;

#[derive(Clone, Debug)]
pub struct Witness {
    pub point: Assignment,
    pub exact: bool,
}

pub enum Ending {
    Witness(Witness),
    Unsat,
    Unknown(Reason),
}

/// What stays the same from one outer search to the next.
pub struct Exchange<'a> {
    pub universals: Vec<Universal>,
    pub referee: &'a dyn Fn(&Assignment) -> Grade,
    /// All the unknowns, in order.
    pub variables: Vec<Var>,
    /// Each instance so far, and each refuted candidate with the clause and counterexample.
    pub instances: Vec<Formula>,
    pub history: Vec<(Assignment, usize, Assignment)>,
    pub shallow: usize,
}

#[derive(Debug)]
enum Trial {
    Passed(Witness),
    CutOff,
    Rejected(Reason),
}

impl Exchange<'_> {
    /// An outer solver for `formula` and the instances so far. None if they plainly have no solution.
    pub fn outer(&self, cx: &mut Context, formula: Formula, is_optimising: bool) -> Option<Portfolio> {
        let formula = cx.formulas.and(self.instances.iter().copied().chain([formula]));
        let is_closed = !is_optimising && self.universals.is_empty();
        let mut outer = Portfolio::new(
            cx,
            formula,
            self.variables.clone(),
            Brief { slack: forall::outer_slack(cx), is_closed, keeps_variables: false },
        )?;
        if let Some(solution) = cx.settings.watched.as_ref().filter(|_| !is_optimising && !is_closed) {
            outer.ground.watch(solution);
        }
        Some(outer)
    }

    /// The next witness that `is_wanted` takes. With `is_fussy`, one that leans on δ is kept in
    /// reserve while a better one is looked for.
    pub fn next(
        &mut self,
        cx: &mut Context,
        outer: &mut Portfolio,
        is_fussy: bool,
        is_wanted: impl Fn(&Context, &Assignment) -> bool,
    ) -> Ending {
        let (mut reserve, mut until, mut rejections) = (None, u64::MAX, 0);
        let mut slack = forall::outer_slack(cx);
        let start = cx.work();
        let reason = loop {
            let candidate = match outer.run(cx, until) {
                Step::Candidate(candidate) => candidate,
                Step::Refuted => return Ending::Unsat,
                Step::Exhausted(reason) => break reason,
                Step::Paused => break cx.stopped().unwrap_or(Reason::Timeout),
            };

            let is_clean = candidate.is_clean;
            let shown = log::log_enabled!(log::Level::Debug)
                .then(|| {
                    self.variables
                        .iter()
                        .map(|var| candidate.point.get(var).map_or(0.0, rational::to_f64))
                        .collect::<Vec<f64>>()
                })
                .unwrap_or_default();
            let trial = match reserve {
                Some(_) if !is_clean => Trial::Rejected(Reason::Precision),
                _ if !is_wanted(cx, &candidate.point) => Trial::Rejected(Reason::Precision),
                _ => self.try_candidate(cx, outer, candidate, is_fussy),
            };
            log::debug!("candidate {:?}: {trial:?}", shown);
            match trial {
                Trial::Passed(witness) if witness.exact || is_clean || !is_fussy => {
                    return Ending::Witness(witness);
                }
                Trial::Passed(witness) => {
                    reserve = Some(witness);
                    until = cx.work() + PATIENCE.max((cx.work() - start) / 4);
                    outer.set_slack(0.0);
                }
                Trial::CutOff => rejections = 0,
                Trial::Rejected(reason) if rejections >= MAX_REJECTIONS => break reason,
                Trial::Rejected(_) => {
                    rejections += 1;
                    if reserve.is_none() && slack > 1e-3 * forall::outer_slack(cx) {
                        slack /= 2.0;
                        outer.set_slack(slack);
                    }
                }
            }
            if let Some(reason) = cx.stopped().or((cx.work() > until).then_some(Reason::Timeout)) {
                break reason;
            }
        };
        reserve.map_or(Ending::Unknown(reason), Ending::Witness)
    }

    fn try_candidate(
        &mut self,
        cx: &mut Context,
        outer: &mut Portfolio,
        candidate: Candidate,
        is_fussy: bool,
    ) -> Trial {
        let Some(mut witness) = self.refereed(cx, &outer.ground, candidate.point) else {
            return Trial::Rejected(Reason::Precision);
        };
        let hopes_for_room = is_fussy
            && self.shallow < MAX_SHALLOW * (1 + self.variables.len())
            && candidate.room > 1e-3 * cx.settings.delta;
        let demand = if hopes_for_room { Demand::Room } else { Demand::Decision };
        // A cheap counterexample to any clause saves the proofs of all the others.
        let passes = [Demand::Glance, demand];
        let mut is_proved = vec![false; self.universals.len()];
        for pass in passes.into_iter().skip(usize::from(self.universals.len() == 1)) {
            let mut is_cut_off = false;
            for (index, is_proved) in is_proved.iter_mut().enumerate().filter(|(_, is_proved)| !**is_proved) {
                match self.universals[index].examine(cx, &witness.point, pass) {
                    Finding::Holds { exact } => (*is_proved, witness.exact) = (true, witness.exact && exact),
                    Finding::Shallow(_) if !hopes_for_room => {}
                    Finding::Undecided(_) if pass == Demand::Glance => {}
                    Finding::Undecided(reason) => return Trial::Rejected(reason),
                    ref finding @ (Finding::Deep(ref counterexample)
                    | Finding::Shallow(ref counterexample)) => {
                        self.shallow += usize::from(matches!(finding, Finding::Shallow(_)));
                        self.learn(cx, outer, &witness.point, index, counterexample);
                        is_cut_off = true;
                    }
                }
                if is_cut_off && pass != Demand::Glance {
                    break;
                }
            }
            if is_cut_off {
                outer.ground.seed(&witness.point);
                return Trial::CutOff;
            }
        }
        Trial::Passed(witness)
    }

    fn learn(
        &mut self,
        cx: &mut Context,
        outer: &mut Portfolio,
        candidate: &Assignment,
        index: usize,
        counterexample: &Counterexample,
    ) {
        cx.monitor.counters.counterexamples.add(1);
        for &instance in &counterexample.instances {
            outer.add(cx, instance);
            self.instances.push(instance);
        }
        // In "no y beats x", a counterexample is itself the best candidate so far.
        let universal = &self.universals[index];
        if let Some(mirrored) =
            universal.mirror(&counterexample.point, &universal.clause.variables, &universal.unknowns)
        {
            let mut start = candidate.clone();
            start.extend(mirrored);
            outer.ground.seed(&start);
        }
        if !cx.settings.axes.is_empty() {
            self.history.push((candidate.clone(), index, counterexample.point.clone()));
        }
    }

    /// The point, or simple fractions close to it if those are exact, once the referee has passed it.
    pub fn refereed(&self, cx: &mut Context, ground: &Ground, point: Assignment) -> Option<Witness> {
        let grade_of = |cx: &mut Context, point: &Assignment| {
            cx.monitor.counters.candidates.add(1);
            cx.spend(5_000 + 10 * ground.system.tape.cost());
            (self.referee)(point)
        };
        let grade = grade_of(cx, &point);
        if grade != Grade::Exact || cx.settings.exact {
            let presolved = &ground.presolved;
            let mut simple: Assignment = presolved
                .variables
                .iter()
                .filter_map(|var| Some((*var, simplest_near(point.get(var)?))))
                .collect();
            presolved.complete(&cx.formulas, &mut simple);
            if simple != point && grade_of(cx, &simple) == Grade::Exact {
                return Some(Witness { point: simple, exact: true });
            }
        }
        let least = if cx.settings.exact { Grade::Exact } else { Grade::WithinDelta };
        (grade >= least).then_some(Witness { point, exact: grade == Grade::Exact })
    }
}

/// The fraction with the least denominator that rounding could have turned into `value`.
pub fn simplest_near(value: &Rational) -> Rational {
    if value.is_int() {
        return value.clone();
    }
    let reach = rational::from_f64(rational::to_f64(value).abs().min(1e9) * 1e-13);
    Rational::simplest_in(value - &reach, value + &reach)
}
