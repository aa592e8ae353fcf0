//! The solver for quantifier-free formulas, which serves the outer search and the sub-solver alike.
//!
//! It is pulled: [`Ground::run`] works until it has a candidate or its budget is spent, and goes on
//! from there when it is called again. Branch-and-prune makes it complete, and local search finds
//! most candidates long before that would. The caller proves or rejects each candidate.

mod clearance;
mod lattice;
mod lemma;
mod period;
mod presolve;
mod range;
mod scout;
mod tangent;

pub use self::presolve::{Presolved, declared_ranges};
pub use self::range::Range;
use self::scout::Scout;
use super::context::Context;
use super::tree::{Probe, Tree};
use super::{Reason, Technique};
use crate::contract::Propagation;
use crate::interval::Interval;
use crate::normal::{Formula, Formulas};
use crate::tape::{Enclosures, System, Tape};
use crate::term::expr::Expr;
use crate::term::{Assignment, Var, rational};

/// The work of the tree after which lemmas are first derived.
const FIRST_LEMMAS: u64 = 100_000;

/// A point that seems to satisfy the formula, to within the slack.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub point: Assignment,
    /// Whether it meets the weak atoms by a margin that rounding cannot explain.
    pub has_room: bool,
    /// Whether it seems to need no slack.
    pub is_clean: bool,
}

#[derive(Debug)]
pub enum Step {
    Candidate(Candidate),
    /// The formula has no solution.
    Refuted,
    /// The budget is spent, or the search was stopped.
    Paused,
    /// Nothing is left to try, and yet it is not refuted.
    Exhausted(Reason),
}

#[derive(Clone, Copy, Debug)]
pub struct Brief {
    /// By how much a candidate may miss a weak atom.
    pub slack: f64,
    /// Whether no formula is added later.
    pub is_closed: bool,
    /// Whether every variable must stay, even one that an equation defines.
    pub keeps_variables: bool,
}

pub struct Ground {
    pub presolved: Presolved,
    pub system: System,
    tree: Tree,
    scout: Scout,
    /// Whether the system has changed since the scout's last opening.
    is_fresh: bool,

    /// The formulas that have no factored copy in the system yet.
    unfactored: Vec<Formula>,
    /// The work of the tree at which lemmas are next derived.
    next_lemmas: u64,
    is_restarted: bool,
    /// How many distances from strict bounds have proved too great.
    failed_clearances: usize,
    /// Whether a candidate has been given since the system last changed.
    has_proposed: bool,
}

impl Ground {
    /// A solver for `formula`, over `variables`, which are in order. None if it plainly has no solution.
    pub fn new(cx: &mut Context, formula: Formula, variables: Vec<Var>, brief: Brief) -> Option<Self> {
        let eliminate = !brief.keeps_variables && cx.settings.uses(Technique::Substitution);
        let presolved = Presolved::new(&mut cx.formulas, formula, variables, eliminate);
        cx.spend(2_000);
        let presolved = presolved?;
        let mut system = System::new(&cx.formulas, presolved.variables.clone());
        presolved.constraints.iter().for_each(|&constraint| system.add(&cx.formulas, constraint));
        let mut whole: Vec<Interval> = presolved.ranges.iter().map(|range| range.outer).collect();
        if brief.is_closed && !brief.keeps_variables && whole.iter().any(|&range| range.width() > 100.0) {
            for (var, period) in period::periods(&cx.formulas, &presolved.constraints) {
                let slot = presolved.variables.partition_point(|&other| other < var);
                whole[slot] = period::one_period(whole[slot], presolved.ranges[slot].inner, period);
            }
        }
        let cell = Propagation::default().pruned(&system, &whole);
        cx.spend(
            4 * system.tape.cost() + 200 * system.tape.size() as u64 + 500 * presolved.bounds.len() as u64,
        );
        if cell.truth == Some(false) {
            return None;
        }
        let scout = Scout::new(cx, inner_region(&presolved, &cell.region), brief.slack);
        let unfactored = presolved.constraints.clone();
        Some(Self {
            next_lemmas: FIRST_LEMMAS,
            is_restarted: false,
            failed_clearances: 0,
            has_proposed: false,
            unfactored,
            presolved,
            system,
            tree: Tree::new(cell.region, brief.is_closed),
            scout,
            is_fresh: true,
        })
    }

    /// Conjoins `formula`, and returns it in terms of the variables that are left.
    pub fn add(&mut self, cx: &mut Context, formula: Formula) -> Formula {
        let formula = cx.formulas.substitute(formula, &mut self.presolved.substitution);
        let size = self.system.tape.size();
        self.system.add(&cx.formulas, formula);
        self.unfactored.push(formula);
        cx.spend(1_000 + 200 * (self.system.tape.size() - size) as u64);
        self.tree.reconsider();
        (self.is_fresh, self.has_proposed, self.scout.hint) = (true, false, None);
        self.next_lemmas = self.next_lemmas.min(self.tree.work + FIRST_LEMMAS.max(self.tree.work / 2));
        formula
    }

    /// Suggests a point to start a local search from.
    pub fn seed(&mut self, point: &Assignment) {
        let value = |var: &Var| point.get(var).map_or(0.0, rational::to_f64).clamp(-f64::MAX, f64::MAX);
        self.scout.seeds.push(self.presolved.variables.iter().map(value).collect());
        self.is_fresh = true;
    }

    /// Names a known solution, which a debug build checks that no contractor loses.
    pub fn watch(&mut self, solution: &Assignment) {
        let values = self.presolved.variables.iter().map(|var| solution.get(var).map(rational::enclose));
        self.tree.watched = values.collect();
    }

    pub fn set_slack(&mut self, slack: f64) {
        self.scout.tactics.slack = slack;
    }

    /// Searches again, with each variable in the range that `narrow` makes of its own.
    pub fn restart(&mut self, narrow: impl Fn(Var, Interval) -> Interval) {
        let ranges = self.presolved.variables.iter().zip(&self.presolved.ranges);
        let region: Vec<Interval> = ranges.map(|(&var, range)| narrow(var, range.outer)).collect();
        self.scout.region = inner_region(&self.presolved, &region);
        self.tree.restart(&region);
        self.is_restarted = true;
    }

    /// Works until there is something to report, or the clock of `cx` passes `until`.
    pub fn run(&mut self, cx: &mut Context, until: u64) -> Step {
        let scouts = cx.settings.uses(Technique::LocalSearch);
        loop {
            let probe = if std::mem::take(&mut self.is_fresh) && (scouts || !self.scout.seeds.is_empty()) {
                let is_query = self.tree.is_closed && self.system.has_goal();
                Some(if is_query {
                    self.scout.modest_opening(&self.system)
                } else {
                    self.scout.opening(&self.system)
                })
            } else if self.is_over(cx) {
                return self.tree.gave_up.map_or(Step::Refuted, Step::Exhausted);
            } else if cx.work() >= until || cx.stopped().is_some() {
                return Step::Paused;
            } else if self.tree.threads(cx) == 1 && self.scout.work() < self.scouting_allowance(cx) {
                Some(self.scout.sortie(&self.system))
            } else {
                self.explore(cx)
            };
            if let Some(candidate) = self.candidate(cx, probe) {
                return Step::Candidate(candidate);
            }
        }
    }

    /// As [`run`](Self::run), with local search alone.
    pub fn scout(&mut self, cx: &mut Context, until: u64) -> Step {
        while cx.work() < until && cx.stopped().is_none() {
            let probe = self.scout.sortie(&self.system);
            if let Some(candidate) = self.candidate(cx, Some(probe)) {
                return Step::Candidate(candidate);
            }
        }
        Step::Paused
    }

    fn is_over(&mut self, cx: &mut Context) -> bool {
        // All that was given up may lie beyond a bound that can be proved.
        if self.tree.frontier().is_empty() && self.tree.gave_up.is_some() && !self.is_restarted {
            self.confine(cx, 10 * FIRST_LEMMAS);
        }
        self.tree.frontier().is_empty()
    }

    /// Whether branch-and-prune alone refutes the formula within `budget`.
    pub fn refutes(&mut self, cx: &mut Context, budget: u64) -> bool {
        let until = self.tree.work + budget;
        while !self.tree.frontier().is_empty() {
            if self.tree.work >= until || cx.stopped().is_some() {
                return false;
            }
            if self.tree.explore(&self.system, 0.0, cx, || false).is_some_and(|probe| probe.score <= 0.0) {
                return false;
            }
        }
        self.tree.gave_up.is_none()
    }

    /// The work that local search may have done by now. Its share falls as it keeps failing, and
    /// rises with the number of real variables, in which branching is exponential.
    fn scouting_allowance(&self, cx: &Context) -> u64 {
        let (tape, work) = (&self.system.tape, self.tree.work as f64);
        let reals = (0..tape.dimension()).filter(|&slot| !tape.is_integer(slot)).count() as f64;
        let bias = if reals == 0.0 { 0.1 } else { (reals / 12.0).powi(2).clamp(1.0, 25.0) };
        let share = (0.3 / (1.0 + work / 2e7).sqrt()).max(0.04) * self.tree.threads(cx) as f64;
        if cx.settings.uses(Technique::LocalSearch) { (bias * share * work) as u64 } else { 0 }
    }

    /// One round of the tree. With several threads, local search takes its share beside it.
    fn explore(&mut self, cx: &mut Context) -> Option<Probe> {
        self.add_factored(cx);
        if self.tree.work >= self.next_lemmas && !self.is_restarted {
            self.confine(cx, FIRST_LEMMAS.max(self.tree.work / 8));
            self.add_tangents(cx);
            self.next_lemmas = 4 * self.tree.work.max(FIRST_LEMMAS);
        }
        let work = self.scout.report(cx);
        cx.spend(work);
        let (allowance, mut scouted) = (self.scouting_allowance(cx), None);
        let (scout, system) = (&mut self.scout, &self.system);
        let probe = self.tree.explore(system, scout.tactics.slack, cx, || {
            let is_due = scouted.is_none() && scout.work() < allowance;
            scouted =
                scouted.take().or(is_due.then(|| scout.sortie(system)).filter(|probe| scout.accepts(probe)));
            is_due
        });
        scout.report(cx);
        let probe = scouted.or(probe)?;
        if scout.accepts(&probe) {
            let refined = scout.descend(system, probe.point.clone());
            return Some(if scout.accepts(&refined) { refined } else { probe });
        }
        if scout.hint.as_ref().is_none_or(|hint| probe.score < hint.score) {
            scout.hint = Some(probe);
        }
        None
    }

    /// The candidate that `probe` is, if it is good enough.
    fn candidate(&mut self, cx: &mut Context, probe: Option<Probe>) -> Option<Candidate> {
        let candidate = probe.filter(|probe| self.scout.accepts(probe)).map(|mut probe| {
            // A goal may lie at a bound. And were every candidate moved, a rejected one could come again.
            if !std::mem::replace(&mut self.has_proposed, true)
                && !self.system.has_goal()
                && !cx.settings.paper
            {
                self.stand_clear(cx, &mut probe);
            }
            let is_clean = self.scout.tidy(&self.system, &mut probe);
            let has_room = probe.score < -1e-3 * cx.settings.delta;
            Candidate { point: self.assignment(&cx.formulas, &probe.point), has_room, is_clean }
        });
        let work = self.scout.report(cx);
        cx.spend(work + candidate.as_ref().map_or(0, |candidate| 2_000 + 300 * candidate.point.len() as u64));
        candidate
    }

    /// The values of all variables, given doubles for those that are left.
    pub fn assignment(&self, formulas: &Formulas, point: &[f64]) -> Assignment {
        let values = self.presolved.ranges.iter().zip(point).enumerate().map(|(slot, (range, &x))| {
            // Between two integers that no double separates, the value is their midpoint.
            if self.system.tape.is_integer(slot) { range.value(x).floor().into() } else { range.value(x) }
        });
        let mut assignment: Assignment = self.presolved.variables.iter().copied().zip(values).collect();
        self.presolved.complete(formulas, &mut assignment);
        assignment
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
        let whole: Vec<Interval> = self.presolved.ranges.iter().map(|range| range.outer).collect();
        let is_affordable = self.tree.frontier().regions().nth((budget / tape.cost()) as usize).is_none();
        if self.tree.gave_up.is_some() || !is_affordable {
            return least(&whole);
        }
        self.tree.frontier().regions().map(least).fold(f64::INFINITY, f64::min)
    }
}

/// The part of `region` whose points meet every bound, or all of a range that has no such part.
fn inner_region(presolved: &Presolved, region: &[Interval]) -> Vec<Interval> {
    let inner = |(range, &whole): (&Range, &Interval)| {
        Some(range.inner.intersect(whole)).filter(|inner| !inner.is_empty()).unwrap_or(whole)
    };
    presolved.ranges.iter().zip(region).map(inner).collect()
}
