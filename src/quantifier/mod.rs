//! Candidates and counterexamples in turn (an exchange method, or CEGIS).
//!
//! The outer solver proposes a point that meets the quantifier-free part and every instance so far.
//! Each clause then proves that point, or gives an instance that cuts it off for good.

mod aim;
mod instance;
mod negation;
mod paper;
mod pole;
mod trial;
mod universal;

pub use self::aim::Aim;
use self::aim::Selection;
pub use self::instance::Values;
use self::universal::{Counterexample, Finding, Universal};
use crate::ground::{Ground, Mode, Step};
use crate::normal::{Formula, Formulas, Normal};
use crate::search::{Context, Reason, Verdict, Witness};
use crate::term::{Assignment, Grade, Var, rational};

/// How many shallow counterexamples, for each unknown, are followed in the hope of an exact witness.
const MAX_SHALLOW: usize = 12;

/// A further condition on a witness.
pub type Filter<'a> = &'a dyn Fn(&mut Context, &Assignment) -> bool;

/// What stays the same from one outer search to the next.
pub struct Exchange {
    universals: Vec<Universal>,
    /// All the unknowns, in order.
    variables: Vec<Var>,
    instances: Vec<Formula>,
    /// If a picture is wanted, each refuted candidate with the bound variables of its counterexample.
    history: Vec<(Assignment, Vec<(Var, f64)>)>,
    /// If a proof is wanted, the values of each instance.
    values: Vec<Values>,
    shallow: usize,
}

impl Exchange {
    pub fn new(cx: &mut Context, normal: &Normal) -> Self {
        let clauses = normal.clauses.iter().cloned().zip(0..);
        let universals: Vec<_> = clauses.map(|(clause, index)| Universal::new(cx, clause, index)).collect();
        let guards = normal.objectives.iter().map(|objective| objective.guard);
        let mut variables = cx.formulas.variables(guards.chain([normal.ground]));
        variables
            .extend(cx.formulas.exprs.variables(normal.objectives.iter().map(|objective| objective.value)));
        variables.extend(universals.iter().flat_map(|universal| &universal.unknowns));
        variables.sort_unstable();
        variables.dedup();
        Self {
            universals,
            variables,
            instances: Vec::new(),
            history: Vec::new(),
            values: Vec::new(),
            shallow: 0,
        }
    }

    /// Decides `formula` and the clauses.
    pub fn decide(&mut self, cx: &mut Context, formula: Formula) -> Verdict {
        let is_closed = self.universals.is_empty();
        let Some(mut outer) = self.outer(cx, formula, Aim::Room, is_closed) else { return Verdict::Unsat };
        // A closed search may keep some solution in place of every one.
        if let Some(solution) = cx.settings.watched.as_ref().filter(|_| !is_closed) {
            outer.watch(solution);
        }
        self.next(cx, &mut outer, Aim::Room, &|_, _| true)
    }

    /// As [`decide`](Self::decide), by the published procedure.
    pub fn decide_as_published(&mut self, cx: &mut Context, formula: Formula) -> Verdict {
        paper::branch_and_prune(cx, &mut self.universals, &self.variables, formula)
    }

    /// An outer solver for `formula` and the instances so far. None if they plainly have no solution.
    pub fn outer(&self, cx: &mut Context, formula: Formula, aim: Aim, is_closed: bool) -> Option<Ground> {
        let formula = self.with_instances(&mut cx.formulas, formula);
        let slack =
            if let Aim::Exact { .. } | Aim::Near { .. } = aim { 0.0 } else { cx.settings.outer_slack() };
        Ground::new(cx, formula, self.variables.clone(), Mode { slack, is_closed, keeps_variables: false })
    }

    /// The next witness that meets `aim` and `is_wanted`.
    pub fn next(&mut self, cx: &mut Context, outer: &mut Ground, aim: Aim, is_wanted: Filter) -> Verdict {
        let mut selection = Selection::new(cx, aim);
        loop {
            match self.round(cx, outer, aim, is_wanted, &mut selection) {
                Ok(Some(verdict)) => return verdict,
                Ok(None) if cx.stopped().is_none() && cx.work() <= selection.until() => {}
                Ok(None) => return selection.settle(cx.stopped().unwrap_or(Reason::Timeout)),
                Err(reason) => return selection.settle(reason),
            }
        }
    }

    /// Proposes one candidate, tries it, and learns from its counterexamples.
    fn round(
        &mut self,
        cx: &mut Context,
        outer: &mut Ground,
        aim: Aim,
        is_wanted: Filter,
        selection: &mut Selection,
    ) -> Result<Option<Verdict>, Reason> {
        let candidate = match outer.run(cx, selection.until()) {
            Step::Candidate(candidate) => candidate,
            Step::Refuted => return Ok(Some(Verdict::Unsat)),
            Step::Exhausted(reason) => return Err(reason),
            Step::Paused => return Err(cx.stopped().unwrap_or(Reason::Timeout)),
        };
        log::debug!("candidate {:?}", candidate.point);

        let grade = |cx: &mut Context, point: &Assignment| {
            Some(trial::grade(cx, outer.cost(), point))
                .filter(|_| is_wanted(cx, point))
                .unwrap_or(Grade::Unproved)
        };
        let refereed = selection
            .considers(&candidate)
            .then(|| trial::refereed(cx, outer.presolved(), &self.instances, &candidate, grade));
        let Some(witness) =
            refereed.flatten().filter(|witness| witness.exact || !matches!(aim, Aim::Exact { .. }))
        else {
            return selection.reject(cx, outer, Reason::Precision).map(|()| None);
        };
        let wants_room = match aim {
            Aim::Any { .. } => false,
            Aim::Room => candidate.has_room && self.shallow < MAX_SHALLOW * (1 + self.variables.len()),
            Aim::Exact { .. } | Aim::Near { .. } => true,
        };
        match trial::judge(cx, &mut self.universals, &witness, wants_room) {
            Finding::Holds { exact } => Ok(selection
                .offer(cx, outer, Witness { exact, ..witness }, candidate.is_clean)?
                .map(Verdict::Witness)),
            Finding::Undecided(reason) => selection.reject(cx, outer, reason).map(|()| None),
            Finding::Fails(counterexamples) => {
                counterexamples.into_iter().for_each(|found| self.learn(cx, outer, &candidate.point, found));
                outer.seed(&candidate.point);
                selection.advance();
                Ok(None)
            }
        }
    }

    fn learn(&mut self, cx: &mut Context, outer: &mut Ground, candidate: &Assignment, found: Counterexample) {
        cx.monitor.counters.counterexamples.add(1);
        self.shallow += usize::from(!found.is_deep);
        found.instances.iter().for_each(|&instance| outer.add(cx, instance));
        self.instances.extend(found.instances);
        let universal = &self.universals[found.clause];
        if let Some(better) = universal.as_candidate(&found.point) {
            outer.seed(&candidate.clone().into_iter().chain(better).collect());
        }
        if cx.settings.keeps_instances {
            let exprs = &mut cx.formulas.exprs;
            let number =
                |&var: &Var| (var, exprs.constant(found.point.get(&var).cloned().unwrap_or_default()));
            let numbers = universal.clause.variables.iter().map(number).collect();
            let all = [numbers].into_iter().chain(found.terms);
            self.values.extend(all.map(|values| instance::as_written(exprs, &universal.clause, values)));
        }
        if !cx.settings.axes.is_empty() {
            let value = |&var: &Var| (var, found.point.get(&var).map_or(0.0, rational::to_f64));
            self.history.push((candidate.clone(), universal.clause.variables.iter().map(value).collect()));
        }
    }

    pub fn variables(&self) -> &[Var] {
        &self.variables
    }

    /// For each instance, the values of the bound variables as written. A clause that premises have left
    /// with no variable is an instance too.
    pub fn into_values(mut self, formulas: &mut Formulas) -> Vec<Values> {
        let clauses = self.universals.iter().map(|universal| &universal.clause);
        let closed = clauses.filter(|clause| clause.variables.is_empty());
        self.values
            .extend(closed.map(|clause| instance::as_written(&mut formulas.exprs, clause, Vec::new())));
        self.values
    }

    pub fn history(&self) -> &[(Assignment, Vec<(Var, f64)>)] {
        &self.history
    }

    pub fn with_instances(&self, formulas: &mut Formulas, formula: Formula) -> Formula {
        formulas.and(self.instances.iter().copied().chain([formula]))
    }

    /// Holds where some clause has a counterexample, over the unknowns and the bound variables.
    pub fn failure(&self, formulas: &mut Formulas) -> Formula {
        let queries: Vec<Formula> = self
            .universals
            .iter()
            .map(|universal| negation::query(formulas, &universal.clause, None))
            .collect();
        formulas.or(queries)
    }

    /// Whether the last witness meets some clause only because weakening empties its premise.
    pub fn has_lost_a_premise(&self, cx: &mut Context) -> bool {
        self.universals.iter().any(|universal| universal.has_lost_its_premise(cx))
    }
}
