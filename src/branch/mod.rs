//! Branch-and-prune: Algorithm 1 of Kong, Solar-Lezama and Gao, in rounds.
//!
//! A round takes the shallowest boxes and dives below them, a batch of boxes at a time. It ends
//! early at a point that may be a solution. Threads dive side by side from one frontier.

mod branching;
mod frontier;
mod planner;
mod pruner;
mod worker;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

pub use branching::{centre, choose, is_vast};
pub use frontier::{Frontier, Node};
pub use worker::Probe;

use self::planner::Planner;
use self::pruner::Pruner;
use self::worker::{Report, Round, Worker};
use crate::contract::{Asymptote, LANES, Limits, Monotonicity, Propagation, Relaxation};
use crate::interval::Interval;
use crate::search::policy::{self, PARALLEL_WORK};
use crate::search::{Context, Reason, Settings, Technique};
use crate::tape::{Slot, System};
use crate::threshold::Threshold;

/// Rounds grow to this many batches, or this much work, between which a limit is noticed.
const MAX_BATCHES: usize = 48;
const MAX_ROUND_WORK: usize = 20_000_000;
/// How many boxes that cannot be split are kept for another look.
const MAX_STUCK: Threshold = Threshold::new(10_000, 1);

#[derive(Default)]
pub struct Tree {
    root: Vec<Interval>,
    frontier: Mutex<Frontier>,
    workers: Vec<Worker>,
    planner: Planner,
    /// Whether no formula joins the system later.
    is_closed: bool,
    rounds: usize,
    work: u64,
    /// The boxes that were given up unrefuted, unless there were too many, and why the last was.
    stuck: Vec<Node>,
    gave_up: Option<Reason>,
    watched: Option<Vec<Interval>>,
}

impl Tree {
    pub fn new(root: Vec<Interval>, is_closed: bool) -> Self {
        let mut tree = Self { root, is_closed, ..Self::default() };
        tree.restart(&tree.root.clone());
        tree
    }

    pub fn root(&self) -> &[Interval] {
        &self.root
    }

    fn frontier(&mut self) -> &mut Frontier {
        self.frontier.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn work(&self) -> u64 {
        self.work
    }

    /// Whether no box waits.
    pub fn is_finished(&mut self) -> bool {
        self.frontier().is_empty()
    }

    /// Why some box was given up unrefuted, if one was.
    pub fn gave_up(&self) -> Option<Reason> {
        self.gave_up
    }

    /// Boxes that hold every solution, unless some were given up or there are more than `most`.
    pub fn cover(&mut self, most: usize) -> Option<impl Iterator<Item = &[Interval]>> {
        (self.gave_up.is_none() && self.frontier().regions().nth(most).is_none())
            .then(|| self.frontier().regions())
    }

    /// Encloses a known solution, which a debug build checks that no contractor loses.
    pub fn watch(&mut self, solution: Option<Vec<Interval>>) {
        self.watched = solution;
    }

    /// Forgets every box, and begins again with `region`.
    pub fn restart(&mut self, region: &[Interval]) {
        *self.frontier() = Frontier::default();
        if !region.iter().any(|range| range.is_empty()) {
            self.frontier().push(Node { region: region.into(), depth: 0 });
        }
        (self.rounds, self.stuck, self.gave_up) = Default::default();
    }

    /// Takes up again the boxes that were given up, which a formula just added may refute.
    pub fn reconsider(&mut self) {
        if self.stuck.len() < MAX_STUCK.get() {
            std::mem::take(&mut self.stuck).into_iter().for_each(|node| self.frontier().push(node));
            self.gave_up = None;
        }
    }

    /// Narrows some variables to `bounds`, outside which there is no solution, and begins again.
    pub fn confine(&mut self, slots: &[Slot], bounds: Interval) {
        let before = self.root.clone();
        slots.iter().for_each(|&slot| self.root[slot] = self.root[slot].intersect(bounds));
        if self.root != before {
            self.restart(&self.root.clone());
            self.workers.clear();
        }
    }

    /// How many threads the next round has.
    pub fn threads(&self, cx: &Context) -> usize {
        (self.work > PARALLEL_WORK).then(|| cx.pool()).flatten().map_or(1, |pool| pool.current_num_threads())
    }

    /// Runs one round, and returns the best point that it came by. If there are several threads,
    /// one of them first repeats `side_task` while that returns true and the round lasts.
    pub fn explore(
        &mut self,
        system: &System,
        slack: f64,
        cx: &mut Context,
        mut side_task: impl FnMut() -> bool + Send,
    ) -> Option<Probe> {
        let threads = self.threads(cx);
        let planning = self.planner.update(&system.tape, self.work, cx.settings);
        if planning.is_some() {
            self.workers.clear();
        }
        while self.workers.len() < threads {
            self.workers.push(Worker::new(self.pruner(system, cx.settings, slack)));
        }
        self.rounds += 1;
        let affordable = MAX_ROUND_WORK / LANES / system.tape.cost() as usize;
        let round = Round {
            system,
            root: &self.root,
            frontier: &self.frontier,
            watched: self.watched.as_deref(),
            slack,
            by_influence: cx.settings.uses(Technique::Influence),
            batches: if threads > 1 { 1 } else { (4 * self.rounds).min(affordable).clamp(1, MAX_BATCHES) },
            least_work: if threads > 1 { PARALLEL_WORK } else { 0 },
            is_over: AtomicBool::new(false),
        };
        let mut reports: Vec<Report> = match (threads > 1).then(|| cx.pool()).flatten() {
            Some(pool) => {
                let dives = || self.workers.par_iter_mut().map(|worker| worker.dive(&round)).collect();
                let mut goes_on = true;
                let side_tasks = || {
                    while goes_on && !round.is_over.load(Relaxed) {
                        goes_on = side_task();
                    }
                };
                pool.join(side_tasks, dives).1
            }
            None => vec![self.workers[0].dive(&round)],
        };
        // Work done side by side counts once, so that what runs on one thread keeps its share of the time.
        let work = planning.unwrap_or(0) + reports.iter().map(|report| report.work).max().unwrap_or(0);
        self.work += work;
        cx.spend(work);
        cx.monitor.counters.boxes.add(reports.iter().map(|report| report.boxes).sum());
        for (node, reason) in reports.iter_mut().flat_map(|report| report.stuck.drain(..)) {
            self.stuck.extend((self.stuck.len() < MAX_STUCK.get()).then_some(node));
            self.gave_up = Some(reason);
        }
        reports.into_iter().filter_map(|report| report.best).min_by(|a, b| a.score.total_cmp(&b.score))
    }

    /// The contractors in their order, each with its allowance.
    fn pruner(&self, system: &System, settings: &Settings, slack: f64) -> Pruner {
        let mut pruner = Pruner::default();
        if let Some(plan) = &self.planner.plan {
            let combines = settings.uses(Technique::LinearRelaxation);
            let widths =
                self.root.iter().map(|&range| if is_vast(range) { 10.0 } else { range.width() }).collect();
            pruner.push(Relaxation::new(plan.clone(), combines, slack, widths), policy::RELAXATION_ALLOWANCE);
        }
        let allowance = if self.planner.plan.is_some() { policy::PROPAGATION_ALLOWANCE } else { f64::MAX };
        pruner.push(Propagation::default(), allowance);
        if settings.uses(Technique::Asymptotics) && system.tape.has_singularity() {
            pruner.push(Asymptote::default(), policy::ASYMPTOTE_ALLOWANCE);
        }
        if !system.limits.is_empty() {
            pruner.push(Limits::default(), policy::LIMITS_ALLOWANCE);
        }
        if self.is_closed && settings.uses(Technique::Monotonicity) {
            pruner.push(Monotonicity::default(), policy::MONOTONICITY_ALLOWANCE);
        }
        pruner
    }
}
