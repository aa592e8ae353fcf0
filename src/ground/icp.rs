//! Interval constraint propagation with local search: branch-and-prune makes it complete, and local
//! search finds most candidates long before that would.

use super::clearance::Clearance;
use super::lemma::Lemmas;
use super::multistart::Multistart;
use super::{Candidate, Mode, Step};
use crate::branch::{Probe, Tree};
use crate::contract::Propagation;
use crate::interval::Interval;
use crate::normal::{Formula, Formulas, Presolved};
use crate::search::{Context, Technique, policy};
use crate::tape::{Enclosures, System, Tape};
use crate::term::expr::Expr;
use crate::term::{Assignment, Var, rational};

pub struct Icp {
    presolved: Presolved,
    system: System,
    tree: Tree,
    multistart: Multistart,
    lemmas: Lemmas,
    clearance: Clearance,
    is_closed: bool,
    /// Whether the system or the seeds have changed since the first descents.
    is_fresh: bool,
    /// Whether a candidate has been given since the system last changed.
    has_proposed: bool,
}

impl Icp {
    /// A solver for `formula`, over `variables`, which are in order. None if it plainly has no solution.
    pub fn new(cx: &mut Context, formula: Formula, variables: Vec<Var>, mode: Mode) -> Option<Self> {
        let eliminate = !mode.keeps_variables && cx.settings.uses(Technique::Substitution);
        let presolved = Presolved::new(&mut cx.formulas, formula, variables, eliminate);
        cx.spend(2_000);
        let presolved = presolved?;
        let mut system = System::new(&cx.formulas, presolved.variables.clone());
        presolved.constraints.iter().for_each(|&constraint| system.add(&cx.formulas, constraint));
        let may_reduce = mode.is_closed && !mode.keeps_variables;
        let whole = if may_reduce { presolved.reduced_region(&cx.formulas) } else { presolved.region() };
        let cell = Propagation::default().pruned(&system, &whole);
        let (tape, bounds) = (&system.tape, presolved.bounds.len() as u64);
        cx.spend(4 * tape.cost() + 200 * tape.size() as u64 + 500 * bounds);
        if cell.truth == Some(false) {
            return None;
        }
        Some(Self {
            multistart: Multistart::new(cx, presolved.inner_part(&cell.region), mode.slack),
            lemmas: Lemmas::new(presolved.constraints.clone()),
            clearance: Clearance::default(),
            tree: Tree::new(cell.region, mode.is_closed),
            presolved,
            system,
            is_closed: mode.is_closed,
            is_fresh: true,
            has_proposed: false,
        })
    }

    pub fn presolved(&self) -> &Presolved {
        &self.presolved
    }

    pub fn system(&self) -> &System {
        &self.system
    }

    /// The box that branching starts from.
    pub fn root(&self) -> &[Interval] {
        self.tree.root()
    }

    /// Conjoins `formula`, and returns it in terms of the variables that are left.
    pub fn add(&mut self, cx: &mut Context, formula: Formula) -> Formula {
        let formula = cx.formulas.substitute(formula, &mut self.presolved.substitution);
        let size = self.system.tape.size();
        self.system.add(&cx.formulas, formula);
        self.lemmas.add(formula, self.tree.work());
        cx.spend(1_000 + 200 * (self.system.tape.size() - size) as u64);
        self.tree.reconsider();
        self.multistart.forget_hint();
        (self.is_fresh, self.has_proposed) = (true, false);
        formula
    }

    /// Suggests a point to start a local search from.
    pub fn seed(&mut self, point: &Assignment) {
        let value = |var: &Var| point.get(var).map_or(0.0, rational::to_f64).clamp(-f64::MAX, f64::MAX);
        self.multistart.seed(self.presolved.variables.iter().map(value).collect());
        self.is_fresh = true;
    }

    /// Names a known solution, which a debug build checks that no contractor loses.
    pub fn watch(&mut self, solution: &Assignment) {
        let values = self.presolved.variables.iter().map(|var| solution.get(var).map(rational::enclose));
        self.tree.watch(values.collect());
    }

    pub fn set_slack(&mut self, slack: f64) {
        self.multistart.set_slack(slack);
    }

    /// Searches again, with each variable in the range that `narrow` makes of its own.
    pub fn restart(&mut self, narrow: impl Fn(Var, Interval) -> Interval) {
        let ranges = self.presolved.variables.iter().zip(&self.presolved.ranges);
        let region: Vec<Interval> = ranges.map(|(&var, range)| narrow(var, range.outer)).collect();
        self.multistart.set_region(self.presolved.inner_part(&region));
        self.tree.restart(&region);
        self.lemmas.leave_root();
    }

    /// Works until there is something to report, or the clock of `cx` passes `until`.
    pub fn run(&mut self, cx: &mut Context, until: u64) -> Step {
        loop {
            let probe = if std::mem::take(&mut self.is_fresh) && self.multistart.has_start() {
                Some(self.multistart.first_descents(&self.system, self.is_closed && self.system.has_goal()))
            } else if self.is_over(cx) {
                return self.tree.gave_up().map_or(Step::Refuted, Step::Exhausted);
            } else if cx.work() >= until || cx.stopped().is_some() {
                return Step::Paused;
            } else if self.tree.threads(cx) == 1 && self.multistart.work() < self.local_allowance(cx) {
                Some(self.multistart.next_descent(&self.system))
            } else {
                self.explore(cx)
            };
            if let Some(candidate) = self.candidate(cx, probe) {
                return Step::Candidate(candidate);
            }
        }
    }

    /// As [`run`](Self::run), with local search alone.
    pub fn search_locally(&mut self, cx: &mut Context, until: u64) -> Step {
        while cx.work() < until && cx.stopped().is_none() {
            let probe = self.multistart.next_descent(&self.system);
            if let Some(candidate) = self.candidate(cx, Some(probe)) {
                return Step::Candidate(candidate);
            }
        }
        Step::Paused
    }

    /// The candidate that `point` is, or else that a descent from it reaches if it `may_descend`.
    pub fn try_point(&mut self, cx: &mut Context, point: Vec<f64>, may_descend: bool) -> Option<Candidate> {
        let probe = self.multistart.rate(&self.system, point);
        let is_worthwhile = may_descend || self.multistart.accepts(&probe);
        let probe = is_worthwhile.then(|| self.multistart.descend(&self.system, probe.point));
        self.candidate(cx, probe)
    }

    fn is_over(&mut self, cx: &mut Context) -> bool {
        // All that was given up may lie beyond a bound that can be proved.
        if self.tree.is_finished() && self.tree.gave_up().is_some() {
            self.lemmas.confine(cx, &self.system, &mut self.tree, 10 * policy::FIRST_LEMMAS);
        }
        self.tree.is_finished()
    }

    /// Whether branch-and-prune alone refutes the formula within `budget`.
    pub fn refutes(&mut self, cx: &mut Context, budget: u64) -> bool {
        let until = self.tree.work() + budget;
        while !self.tree.is_finished() {
            if self.tree.work() >= until || cx.stopped().is_some() {
                return false;
            }
            if self.tree.explore(&self.system, 0.0, cx, || false).is_some_and(|probe| probe.score <= 0.0) {
                return false;
            }
        }
        self.tree.gave_up().is_none()
    }

    fn local_allowance(&self, cx: &Context) -> u64 {
        let tape = &self.system.tape;
        let reals = (0..tape.dimension()).filter(|&slot| !tape.is_integer(slot)).count();
        let allowance = policy::local_search_allowance(self.tree.work(), reals, self.tree.threads(cx));
        if cx.settings.uses(Technique::LocalSearch) { allowance } else { 0 }
    }

    /// One round of the tree. With several threads, local search takes its share beside it.
    fn explore(&mut self, cx: &mut Context) -> Option<Probe> {
        self.lemmas.derive(cx, &self.presolved, &mut self.system, &mut self.tree, &mut self.multistart);
        let work = self.multistart.report(cx);
        cx.spend(work);
        let (allowance, mut found) = (self.local_allowance(cx), None);
        let (multistart, system) = (&mut self.multistart, &self.system);
        let probe = self.tree.explore(system, multistart.slack(), cx, || {
            let is_due = found.is_none() && multistart.work() < allowance;
            if is_due {
                found = Some(multistart.next_descent(system)).filter(|probe| multistart.accepts(probe));
            }
            is_due
        });
        multistart.report(cx);
        multistart.consider(system, found.or(probe)?)
    }

    /// The candidate that `probe` is, if it is good enough.
    fn candidate(&mut self, cx: &mut Context, probe: Option<Probe>) -> Option<Candidate> {
        let candidate = probe.filter(|probe| self.multistart.accepts(probe)).map(|mut probe| {
            // A goal may lie at a bound. And were every candidate moved, a rejected one could come again.
            let is_first = !std::mem::replace(&mut self.has_proposed, true);
            if is_first && !self.system.has_goal() && !cx.settings.paper {
                self.clearance.widen(cx, &self.presolved, &self.system, &mut self.multistart, &mut probe);
            }
            let is_clean = self.multistart.tidy(&self.system, &mut probe);
            let has_room = probe.score < -1e-3 * cx.settings.delta;
            Candidate { point: self.presolved.assignment(&cx.formulas, &probe.point), has_room, is_clean }
        });
        let work = self.multistart.report(cx);
        cx.spend(work + candidate.as_ref().map_or(0, |candidate| 2_000 + 300 * candidate.point.len() as u64));
        candidate
    }

    /// A lower bound on `expr` over all solutions, from the boxes that are left if `budget` covers them.
    pub fn lower_bound(&mut self, formulas: &mut Formulas, expr: Expr, budget: u64) -> f64 {
        let expr = self.presolved.substitution.apply(&mut formulas.exprs, expr);
        let mut tape = Tape::new(&formulas.exprs, self.presolved.variables.clone());
        let slot = tape.add(&formulas.exprs, expr);
        let mut enclosures = Enclosures::default();
        let mut least = |region: &[Interval]| {
            enclosures.forward(&tape, region);
            enclosures[slot].lo
        };
        match self.tree.cover((budget / tape.cost()) as usize) {
            Some(regions) => regions.map(least).fold(f64::INFINITY, f64::min),
            None => least(&self.presolved.region()),
        }
    }
}
