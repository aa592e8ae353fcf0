//! A refutation in the making. Each step is put to the checker as it is written, so nothing here is trusted.

use rustc_hash::FxHashMap;

use crate::check::graph::Graph;
use crate::check::{Checker, Flaw, State};
use crate::proof::{Ref, Refutation, Step};
use crate::search::{Monitor, Settings};
use crate::term::post_order;

/// Why a branch was left open.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Open {
    /// More work may close it.
    Paused,
    /// It has a solution, or no rule applies.
    Stuck,
}

impl From<Flaw> for Open {
    fn from(_: Flaw) -> Self {
        Self::Stuck
    }
}

pub struct Prover<'a> {
    pub checker: Checker,
    pub settings: &'a Settings,
    pub monitor: &'a Monitor,
    steps: Vec<Step>,
}

/// A moment in one branch, to go back to for as long as no branch that waited then has been begun.
pub struct Mark {
    state: State,
    waiting: usize,
    steps: usize,
}

/// What was done since a mark, and has been set aside.
pub struct Progress {
    state: State,
    waiting: Vec<State>,
    pub steps: Vec<Step>,
}

impl<'a> Prover<'a> {
    pub fn new(checker: Checker, settings: &'a Settings, monitor: &'a Monitor) -> Self {
        Self { checker, settings, monitor, steps: Vec::new() }
    }

    pub fn graph(&mut self) -> &mut Graph {
        &mut self.checker.graph
    }

    pub fn state(&self) -> &State {
        &self.checker.state
    }

    /// The clock that budgets run on.
    pub fn work(&self) -> u64 {
        self.checker.work
    }

    pub fn spend(&mut self, work: u64) {
        self.checker.work += work;
    }

    /// An error once the clock has passed `until`, or the run was stopped.
    pub fn proceed(&self, until: u64) -> Result<(), Open> {
        let is_spent =
            self.work() > until || self.settings.work_limit.is_some_and(|limit| self.work() > 10 * limit);
        if is_spent || self.monitor.stopped().is_some() { Err(Open::Paused) } else { Ok(()) }
    }

    /// The number of open branches, the present one included. Closing that lowers it by one.
    pub fn open(&self) -> usize {
        self.checker.waiting.len() + usize::from(!self.checker.is_finished)
    }

    /// Takes a step, unless the checker refuses it. A refused `Conflict` still narrows, and is kept as that.
    pub fn step(&mut self, step: Step) -> Result<(), Flaw> {
        let outcome = self.checker.apply(&step);
        match (&outcome, step) {
            (Ok(()), step) => self.steps.push(step),
            (Err(Flaw::NoConflict), Step::Conflict(rounds)) => self.steps.push(Step::Narrow(rounds)),
            (Err(_), _) => {}
        }
        outcome
    }

    /// Propagates for up to `rounds`, while that changes anything. True if it closed the branch.
    pub fn propagate(&mut self, rounds: u32) -> bool {
        let mut count = 0;
        while count < rounds && !self.state().is_refuted {
            let before = self.state().clock();
            if self.checker.apply(&Step::Narrow(1)).is_err() {
                break;
            }
            count += 1;
            if self.state().clock() == before {
                break;
            }
        }
        let is_refuted = self.state().is_refuted && self.checker.apply(&Step::Conflict(0)).is_ok();
        self.steps.push(if is_refuted { Step::Conflict(count) } else { Step::Narrow(count) });
        is_refuted
    }

    pub fn mark(&self) -> Mark {
        Mark { state: self.state().clone(), waiting: self.checker.waiting.len(), steps: self.steps.len() }
    }

    pub fn restore(&mut self, mark: Mark) {
        self.checker.state = mark.state;
        self.checker.waiting.truncate(mark.waiting);
        self.steps.truncate(mark.steps);
    }

    /// Goes back to a mark, and keeps what was done since.
    pub fn suspend(&mut self, mark: &Mark) -> Progress {
        Progress {
            state: std::mem::replace(&mut self.checker.state, mark.state.clone()),
            waiting: self.checker.waiting.split_off(mark.waiting),
            steps: self.steps.split_off(mark.steps),
        }
    }

    /// Takes up what was set aside, from the mark that it started at.
    pub fn resume(&mut self, progress: Progress) {
        self.checker.state = progress.state;
        self.checker.waiting.extend(progress.waiting);
        self.steps.extend(progress.steps);
    }

    /// Runs a way to close the present branch, and undoes it if it fails.
    pub fn attempt(&mut self, close: impl FnOnce(&mut Self) -> Result<(), Open>) -> Result<(), Open> {
        let mark = self.mark();
        close(self).inspect_err(|_| self.restore(mark))
    }

    /// Whether the steps refute `facts` in a checker that was never set back.
    pub fn replays(self, facts: &[Ref]) -> bool {
        let mut checker = Checker::new(self.checker.graph, facts);
        self.steps.iter().all(|step| checker.apply(step).is_ok()) && checker.is_finished
    }

    /// The steps, with a definition for each term that they name.
    pub fn finish(mut self) -> Refutation {
        let graph = &self.checker.graph;
        let named: Vec<&mut Ref> = self.steps.iter_mut().flat_map(Step::refs_mut).collect();
        let mut order = post_order(named.iter().map(|term| term.plain()), |term, found| {
            graph.node(term).for_each_ref(|child| found.push(child.plain()));
        });
        order.sort_unstable();
        let names: FxHashMap<Ref, Ref> = order.iter().copied().zip((0..).map(Ref::new)).collect();
        named.into_iter().for_each(|term| *term = names[&term.plain()].negated_if(term.is_negated()));
        Refutation {
            definitions: order.iter().map(|&term| graph.node(term).map(|child| names[&child])).collect(),
            steps: self.steps,
        }
    }
}
