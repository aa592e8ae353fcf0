//! Candidates and counterexamples in turn (an exchange method, or CEGIS).
//!
//! The outer solver proposes a point that meets the quantifier-free part and every instance so far.
//! Each clause then proves that point, or gives an instance that cuts it off for good.

mod aim;
mod alternation;
mod instance;
mod lyapunov;
mod negation;
mod nested;
mod paper;
mod pole;
mod record;
mod root;
mod template;
mod trial;
mod universal;

pub use self::aim::Aim;
use self::aim::Selection;
use self::lyapunov::Suggestion;
use self::nested::{Lineage, Nested};
pub use self::record::Instance;
pub use self::root::Root;
use self::template::Template;
use self::universal::{Counterexample, Finding, Universal};
use crate::ground::{Candidate, Ground, Mode, Step};
use crate::normal::{Clause, Formula, Formulas, Normal, extract};
use crate::search::{Context, Reason, Technique, Verdict, Witness, policy};
use crate::term::{Assignment, Grade, Var, rational};

/// How many shallow counterexamples, for each unknown, are followed in the hope of an exact witness.
const MAX_SHALLOW: usize = 12;

/// A further condition on a witness.
pub type Filter<'a> = &'a dyn Fn(&mut Context, &Assignment) -> bool;

/// What stays the same from one outer search to the next.
#[derive(Default)]
pub struct Exchange {
    universals: Vec<Universal>,
    nested: Vec<Nested>,
    /// Within an alternating clause there is no referee, and this formula stands in for the assertions.
    unrefereed: Option<Formula>,
    /// A candidate to try before the outer solver is asked.
    queued: Option<Candidate>,
    /// Only while one formula is decided, for it knows nothing of demands that join the outer search.
    template: Option<Template>,
    /// The formula that [`decide`](Self::decide) was given, until the clauses have been tried as quadratic forms.
    before_forms: Option<Formula>,
    /// All the unknowns, in order.
    variables: Vec<Var>,
    instances: Vec<Formula>,
    /// If a picture is wanted, each refuted candidate with the bound variables of its counterexample.
    history: Vec<(Assignment, Vec<(Var, f64)>)>,
    /// Kept if a proof is wanted.
    records: Vec<Instance>,
    shallow: usize,
    /// The witnesses that needed an equation in a premise weakened. The one returned may not be the last tried.
    vacuous: Vec<Assignment>,
}

impl Exchange {
    pub fn new(cx: &mut Context, normal: &Normal) -> Self {
        let guards = normal.objectives.iter().map(|objective| objective.guard);
        let mut variables = cx.formulas.variables(guards.chain([normal.ground]));
        variables
            .extend(cx.formulas.exprs.variables(normal.objectives.iter().map(|objective| objective.value)));
        let mut exchange = Self { variables, ..Self::default() };
        exchange.register(cx, normal.ground, normal.clauses.clone(), Lineage::default());
        exchange
    }

    /// An exchange with no formula yet, whose witnesses are counterexamples to a clause over `variables`.
    fn nested(variables: &[Var]) -> Self {
        Self { variables: variables.to_vec(), unrefereed: Some(Formula::TRUE), ..Self::default() }
    }

    /// Takes on the unknowns and the clauses of `formula`, and returns its quantifier-free part.
    fn admit(&mut self, cx: &mut Context, formula: Formula, lineage: Lineage) -> Formula {
        let formula = cx.formulas.skolemise(formula);
        let (ground, clauses) = extract(&mut cx.formulas, formula, &[]);
        self.variables.extend(cx.formulas.variables([ground]));
        self.register(cx, ground, clauses, lineage);
        ground
    }

    fn register(&mut self, cx: &mut Context, ground: Formula, clauses: Vec<Clause>, lineage: Lineage) {
        for clause in clauses {
            if cx.settings.keeps_instances && clause.variables.is_empty() {
                // Premises have given each variable its one value.
                let values = instance::as_written(&mut cx.formulas.exprs, &clause, Vec::new());
                self.records.push(Instance { values, parent: lineage.parent, root: None });
            }
            if lineage.generation == 0 && !cx.formulas.is_quantified(clause.body) {
                let mut universal = Universal::new(cx, clause, self.universals.len());
                universal.confine(cx, ground);
                self.variables.extend(&universal.unknowns);
                self.universals.push(universal);
            } else {
                let nested = Nested::new(cx, clause, self.nested.len(), lineage);
                self.variables.extend(nested.unknowns());
                self.nested.push(nested);
            }
        }
        self.variables.sort_unstable();
        self.variables.dedup();
    }

    /// Whether the published procedure applies: no clause alternates, and no premise is an equation.
    pub fn is_plain(&self) -> bool {
        self.nested.is_empty() && !self.universals.iter().any(Universal::has_equations)
    }

    /// Decides `formula` and the clauses.
    pub fn decide(&mut self, cx: &mut Context, formula: Formula) -> Verdict {
        let is_closed = self.universals.is_empty() && self.nested.is_empty();
        self.unrefereed = self.unrefereed.and(Some(formula));
        let Some(mut outer) = self.outer(cx, formula, Aim::Room, is_closed) else { return Verdict::Unsat };
        // A closed search may keep some solution in place of every one.
        if let Some(solution) = cx.settings.watched.as_ref().filter(|_| !is_closed) {
            outer.watch(solution);
        }
        self.before_forms =
            Some(formula).filter(|_| !is_closed && cx.settings.uses(Technique::QuadraticForms));
        self.template = self.nested.is_empty().then(|| Template::new(cx, formula));
        let verdict = self.next(cx, &mut outer, Aim::Room, &|_, _| true);
        (self.template, self.before_forms) = (None, None);
        verdict
    }

    /// As [`decide`](Self::decide), by the published procedure.
    pub fn decide_as_published(&mut self, cx: &mut Context, formula: Formula) -> Verdict {
        paper::branch_and_prune(cx, &mut self.universals, &self.variables, formula)
    }

    /// An outer solver for `formula` and the instances so far. None if they plainly have no solution.
    pub fn outer(&self, cx: &mut Context, formula: Formula, aim: Aim, is_closed: bool) -> Option<Ground> {
        let formula = self.with_instances(&mut cx.formulas, formula);
        let slack = if let Aim::Exact { .. } | Aim::Near { .. } = aim { 0.0 } else { self.slack(cx) };
        Ground::new(cx, formula, self.variables.clone(), Mode { slack, is_closed, keeps_variables: false })
    }

    /// It must be less than the depth of a counterexample to the latest generation.
    fn slack(&self, cx: &Context) -> f64 {
        cx.settings.outer_slack()
            * self.nested.iter().map(|nested| nested.lineage.share()).fold(1.0, f64::min)
    }

    /// The next witness that meets `aim` and `is_wanted`.
    pub fn next(&mut self, cx: &mut Context, outer: &mut Ground, aim: Aim, is_wanted: Filter) -> Verdict {
        let mut selection = Selection::new(cx, aim);
        self.queued = None;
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
        self.try_forms(cx, outer);
        let candidate =
            match self.queued.take().map_or_else(|| outer.run(cx, selection.until()), Step::Candidate) {
                Step::Candidate(candidate) => candidate,
                Step::Refuted => return Ok(Some(Verdict::Unsat)),
                Step::Exhausted(reason) => return Err(reason),
                Step::Paused => return Err(cx.stopped().unwrap_or(Reason::Timeout)),
            };
        log::debug!("candidate {:?}", candidate.point);

        // A point that comes with its proof is not traded for simpler fractions.
        let is_proved = self.universals.iter().any(|universal| universal.is_proved_at(&candidate.point));
        let grade = |cx: &mut Context, point: &Assignment| {
            Some(trial::grade(cx, outer.cost(), point, self.unrefereed))
                .filter(|_| is_wanted(cx, point) && (!is_proved || *point == candidate.point))
                .unwrap_or(Grade::Unproved)
        };
        let refereed = selection
            .considers(&candidate)
            .then(|| trial::refereed(cx, outer.presolved(), &self.instances, &candidate, grade));
        let Some(witness) =
            refereed.flatten().filter(|witness| witness.exact || !matches!(aim, Aim::Exact { .. }))
        else {
            return selection.reject(outer, Reason::Precision).map(|()| None);
        };
        let wants_room = match aim {
            Aim::Any { .. } => false,
            Aim::Room => candidate.has_room && self.shallow < MAX_SHALLOW * (1 + self.variables.len()),
            Aim::Exact { .. } | Aim::Near { .. } => true,
        };
        let (finding, is_nested) = self.judge(cx, &witness, wants_room);
        if matches!(finding, Finding::Holds { exact: false }) && self.has_lost_an_equation() {
            self.vacuous.push(witness.point.clone());
        }
        match finding {
            Finding::Holds { exact } => Ok(selection
                .offer(cx, outer, Witness { exact, ..witness }, candidate.is_clean)?
                .map(Verdict::Witness)),
            Finding::Undecided(Reason::Timeout) if is_nested => {
                let other = if self.variables.is_empty() {
                    Step::Paused
                } else {
                    outer.run(cx, cx.work() + policy::FIRST_QUERY)
                };
                self.queued = Some(if let Step::Candidate(other) = other { other } else { candidate });
                Ok(None)
            }
            Finding::Undecided(reason) => selection.reject(outer, reason).map(|()| None),
            Finding::Fails(counterexamples) => {
                let learned: Vec<Formula> = counterexamples
                    .into_iter()
                    .flat_map(|found| self.learn(cx, outer, &candidate.point, found, is_nested))
                    .collect();
                if self.variables.len() > outer.dimension() || self.slack(cx) < outer.slack() {
                    let formula = cx.formulas.and(learned.iter().copied());
                    outer.grow(cx, formula, self.variables.clone(), self.slack(cx));
                } else {
                    learned.iter().for_each(|&instance| outer.add(cx, instance));
                }
                self.instances.extend(learned);
                outer.seed(&candidate.point);
                selection.advance();
                if let Some(template) = self.template.as_mut().filter(|_| self.queued.is_none()) {
                    self.queued = template.propose(cx, &mut self.universals, &candidate.point);
                }
                Ok(None)
            }
        }
    }

    /// Takes the suggestion of a semidefinite program, once that is due.
    fn try_forms(&mut self, cx: &mut Context, outer: &mut Ground) {
        let dimension =
            || self.universals.iter().map(|universal| universal.clause.variables.len()).max().unwrap_or(0);
        let is_due = |_: &mut Formula| {
            self.instances.len() >= policy::counterexamples_before_forms(dimension(), cx.settings.exact)
        };
        let Some(ground) = self.before_forms.take_if(is_due) else { return };
        let clauses: Vec<&Clause> = self.universals.iter().map(|universal| &universal.clause).collect();
        match lyapunov::suggest(cx, ground, &self.variables, &clauses) {
            None => {}
            Some(Suggestion::Candidate(point)) => {
                outer.seed(&point);
                self.queued = Some(Candidate { point, has_room: true, is_clean: true });
            }
            Some(Suggestion::Instances(points)) => {
                for (index, point, scale) in points {
                    let found = self.universals[index].magnified(cx, point, scale);
                    let learned = self.learn(cx, outer, &Assignment::default(), found, false);
                    learned.iter().for_each(|&instance| outer.add(cx, instance));
                    self.instances.extend(learned);
                }
            }
        }
    }

    /// Puts a refereed point to each clause, the easiest first. Says too whether a nested one had the last word.
    fn judge(&mut self, cx: &mut Context, witness: &Witness, wants_room: bool) -> (Finding, bool) {
        let mut exact = match trial::judge(cx, &mut self.universals, witness, wants_room) {
            Finding::Holds { exact } => exact,
            finding => return (finding, false),
        };
        let latest = self.nested.iter().map(|nested| nested.lineage.generation).max();
        for generation in latest.into_iter().flat_map(|latest| (0..=latest).rev()) {
            let mut counterexamples = Vec::new();
            for nested in self.nested.iter_mut().filter(|nested| nested.lineage.generation == generation) {
                match nested.examine(cx, &witness.point, wants_room) {
                    Finding::Fails(found) => counterexamples.extend(found),
                    // The later generations only guide the search.
                    _ if generation > 0 || !counterexamples.is_empty() => {}
                    Finding::Holds { exact: own } => exact &= own,
                    finding => return (finding, true),
                }
            }
            if !counterexamples.is_empty() {
                return (Finding::Fails(counterexamples), true);
            }
        }
        (Finding::Holds { exact }, false)
    }

    /// The quantifier-free formulas that a counterexample gives.
    fn learn(
        &mut self,
        cx: &mut Context,
        outer: &mut Ground,
        candidate: &Assignment,
        found: Counterexample,
        is_nested: bool,
    ) -> Vec<Formula> {
        cx.monitor.counters.counterexamples.add(1);
        self.shallow += usize::from(!found.is_deep);
        let (clause, lineage) = match is_nested {
            true => (self.nested[found.clause].clause(), self.nested[found.clause].lineage),
            false => (&self.universals[found.clause].clause, Lineage::default()),
        };
        if let Some(better) = self
            .universals
            .get(found.clause)
            .filter(|_| !is_nested)
            .and_then(|universal| universal.as_candidate(&found.point))
        {
            outer.seed(&candidate.clone().into_iter().chain(better).collect());
        }
        if !cx.settings.axes.is_empty() && self.unrefereed.is_none() {
            let value = |&var: &Var| (var, found.point.get(&var).map_or(0.0, rational::to_f64));
            self.history.push((candidate.clone(), clause.variables.iter().map(value).collect()));
        }
        let mut records = if cx.settings.keeps_instances {
            record::instances(&mut cx.formulas.exprs, clause, &found, lineage.parent)
        } else {
            Vec::new()
        }
        .into_iter();
        let admit = |instance: Formula| {
            self.records.extend(records.next());
            let lineage =
                Lineage { generation: lineage.generation + 1, parent: self.records.len().checked_sub(1) };
            if is_nested && cx.formulas.is_quantified(instance) {
                self.admit(cx, instance, lineage)
            } else {
                instance
            }
        };
        found.instances.into_iter().map(admit).collect()
    }

    pub fn variables(&self) -> &[Var] {
        &self.variables
    }

    /// Its own instances, and then those that proved each alternating clause at the last candidate.
    pub fn into_instances(mut self) -> Vec<Instance> {
        for alternation in self.nested.iter().filter_map(Nested::original) {
            let start = self.records.len();
            let moved = |instance: &Instance| Instance {
                parent: instance.parent.map(|parent| start + parent),
                ..instance.clone()
            };
            self.records.extend(alternation.refutation.iter().map(moved));
        }
        self.records
    }

    pub fn history(&self) -> &[(Assignment, Vec<(Var, f64)>)] {
        &self.history
    }

    pub fn with_instances(&self, formulas: &mut Formulas, formula: Formula) -> Formula {
        formulas.and(self.instances.iter().copied().chain([formula]))
    }

    /// Holds wherever some clause has a counterexample, over the unknowns and the bound variables.
    pub fn failure(&self, formulas: &mut Formulas) -> Formula {
        let queries: Vec<Formula> = self
            .universals
            .iter()
            .map(|universal| negation::query(formulas, &universal.clause, None))
            .collect();
        if self.nested.is_empty() { formulas.or(queries) } else { Formula::TRUE }
    }

    /// Whether an equation in a premise was weakened at the last candidate.
    fn has_lost_an_equation(&self) -> bool {
        self.universals.iter().any(Universal::has_lost_equations)
            || self.nested.iter().filter_map(Nested::original).any(|alternation| alternation.has_lost_premise)
    }

    /// Whether `witness` meets some clause only because weakening empties its premise.
    pub fn has_lost_a_premise(&self, cx: &mut Context, witness: &Assignment) -> bool {
        self.vacuous.contains(witness)
            || self.has_lost_an_equation()
            || self.universals.iter().any(|universal| universal.has_lost_its_premise(cx, witness))
    }
}
