//! Branch-and-prune: Algorithm 1 of Kong, Solar-Lezama and Gao, in rounds.
//!
//! A round takes the shallowest boxes and dives below them, a batch of boxes at a time. It ends
//! early at a point that may be a solution. Threads dive side by side from one frontier.

mod branching;
mod frontier;
mod pruner;

use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

pub use branching::{centre, choose, is_vast};
pub use frontier::{Frontier, Node};

use self::pruner::Pruner;
use super::context::Context;
use super::{Reason, Settings, Technique};
use crate::contract::{Asymptote, Cell, LANES, Monotonicity, Propagation, Relaxation, Strength};
use crate::interval::Interval;
use crate::local::Descent;
use crate::tape::{Plan, Slot, System};

/// The work after which threads join in, and the least that each then does in a round.
const PARALLEL_WORK: u64 = 4_000_000;

/// A point, and its [`System::score`].
#[derive(Clone, Debug)]
pub struct Probe {
    pub point: Vec<f64>,
    pub score: f64,
}

pub struct Tree {
    root: Vec<Interval>,
    frontier: Mutex<Frontier>,
    divers: Vec<Diver>,
    plan: Option<Arc<Plan>>,
    /// The work at which models of a higher degree are tried, unless they proved too costly.
    next_plan: u64,
    /// Whether no formula joins the system later.
    is_closed: bool,
    rounds: usize,
    pub work: u64,
    /// Why some box was dropped unrefuted, if one was.
    pub gave_up: Option<Reason>,
    /// Encloses a known solution.
    pub watched: Option<Vec<Interval>>,
}

/// What one thread works with.
#[derive(Default)]
struct Diver {
    pruner: Pruner,
    stack: Vec<Node>,
    cells: Vec<Cell>,
    descent: Descent,
    sizes: Vec<f64>,
    best: Option<Probe>,
    gave_up: Option<Reason>,
    boxes: u64,
    work: u64,
}

/// What the divers of one round share.
struct Round<'a> {
    system: &'a System,
    root: &'a [Interval],
    frontier: &'a Mutex<Frontier>,
    watched: Option<&'a [Interval]>,
    slack: f64,
    by_influence: bool,
    batches: usize,
    least_work: u64,
}

impl Tree {
    pub fn new(root: Vec<Interval>, is_closed: bool) -> Self {
        let mut frontier = Frontier::default();
        frontier.push(Node { region: root.clone().into(), depth: 0 });
        let frontier = Mutex::new(frontier);
        let (divers, plan, gave_up, watched) = Default::default();
        Self { root, frontier, divers, plan, next_plan: 0, is_closed, rounds: 0, work: 0, gave_up, watched }
    }

    pub fn root(&self) -> &[Interval] {
        &self.root
    }

    pub fn frontier(&mut self) -> &mut Frontier {
        self.frontier.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    /// Forgets every box, and begins again with `region`.
    pub fn restart(&mut self, region: &[Interval]) {
        *self.frontier() = Frontier::default();
        if !region.iter().any(|range| range.is_empty()) {
            self.frontier().push(Node { region: region.into(), depth: 0 });
        }
        (self.rounds, self.gave_up) = (0, None);
    }

    /// Narrows some variables to `bounds`, outside which there is no solution, and begins again.
    pub fn confine(&mut self, slots: &[Slot], bounds: Interval) {
        let before = self.root.clone();
        slots.iter().for_each(|&slot| self.root[slot] = self.root[slot].intersect(bounds));
        if self.root != before {
            self.restart(&self.root.clone());
            self.divers.clear();
        }
    }

    /// Runs one round, and returns the best point that it came by.
    pub fn explore(&mut self, system: &System, slack: f64, cx: &mut Context) -> Option<Probe> {
        let pool = (self.work > PARALLEL_WORK).then(|| cx.pool()).flatten();
        let threads = pool.map_or(1, |pool| pool.current_num_threads());
        let mut work = self.update_plan(system, cx.settings);
        while self.divers.len() < threads {
            self.divers.push(Diver { pruner: self.pruner(system, cx.settings, slack), ..Diver::default() });
        }
        self.rounds += 1;
        let round = Round {
            system,
            root: &self.root,
            frontier: &self.frontier,
            watched: self.watched.as_deref(),
            slack,
            by_influence: cx.settings.uses(Technique::Influence),
            batches: (4 * self.rounds).min(48).min((20_000_000 / system.tape.cost() as usize / LANES).max(1)),
            least_work: if threads > 1 { PARALLEL_WORK } else { 0 },
        };
        match pool {
            Some(pool) => pool.install(|| self.divers.par_iter_mut().for_each(|diver| diver.dive(&round))),
            None => self.divers[0].dive(&round),
        }
        // Work done side by side counts once, so that what runs on one thread keeps its share of the time.
        work += self.divers.iter().map(|diver| diver.work + diver.descent.work).max().unwrap_or(0);
        for diver in &mut self.divers { (diver.work, diver.descent.work) = (0, 0);
            cx.monitor.counters.boxes.add(std::mem::take(&mut diver.boxes));
            self.gave_up = self.gave_up.or(diver.gave_up.take());
        }
        self.work += work;
        cx.spend(work);
        self.divers
            .iter_mut()
            .filter_map(|diver| diver.best.take())
            .min_by(|a, b| a.score.total_cmp(&b.score))
    }

    /// Keeps the Taylor models in step with the tape, and raises their degree as the search grows.
    /// Returns the work that took.
    fn update_plan(&mut self, system: &System, settings: &Settings) -> u64 {
        let tape = &system.tape;
        let degree = self.plan.as_ref().map_or(0, |plan| plan.degree());
        let is_stale = self.plan.as_ref().is_some_and(|plan| plan.size() != tape.size());
        if !settings.uses(Technique::TaylorModels) || (!is_stale && self.work < self.next_plan) {
            return 0;
        }
        let highest = match tape.dimension() {
            _ if !settings.uses(Technique::HigherOrders) => 1,
            0..=4 => 4,
            5..=7 => 3,
            _ => 2,
        };
        let wanted = if is_stale { degree } else { (degree + 1).max(2).min(highest) };
        let affordable = |degree: usize| {
            if degree == 1 { 20_000_000 } else { (60 * tape.cost()).min(5_000_000) }
        };
        let plan = (if is_stale { 1 } else { degree + 1 }..=wanted)
            .rev()
            .find_map(|degree| Plan::new(tape, degree, affordable(degree)));
        let cost = plan.as_ref().map_or(affordable(wanted), Plan::cost);
        let can_rise = plan.as_ref().is_some_and(|plan| plan.degree() == wanted && wanted < highest);
        if !is_stale {
            self.next_plan = if can_rise { self.work + 60 * cost } else { u64::MAX };
        }
        if plan.is_some() || is_stale {
            self.plan = plan.map(Arc::new);
            self.divers.clear();
        }
        10 * cost
    }

    fn pruner(&self, system: &System, settings: &Settings, slack: f64) -> Pruner {
        let mut pruner = Pruner::default();
        if let Some(plan) = &self.plan {
            let combine_by_lp = settings.uses(Technique::LinearRelaxation);
            let strength =
                Strength { combine_by_lp, combine_equations: settings.uses(Technique::IntervalNewton) };
            let widths =
                self.root.iter().map(|&range| if is_vast(range) { 10.0 } else { range.width() }).collect();
            pruner.push(Relaxation::new(plan.clone(), strength, slack, widths), 0.6);
        }
        pruner.push(Propagation::default(), if self.plan.is_some() { 0.06 } else { f64::MAX });
        if settings.uses(Technique::Asymptotics) && system.tape.has_singularity() {
            pruner.push(Asymptote::default(), 0.1);
        }
        if self.is_closed && settings.uses(Technique::Monotonicity) {
            pruner.push(Monotonicity::default(), 0.02);
        }
        pruner
    }
}

impl Diver {
    fn dive(&mut self, round: &Round) {
        let frontier = || round.frontier.lock().unwrap_or_else(PoisonError::into_inner);
        self.cells.resize_with(LANES, Cell::default);
        let mut later = Vec::new();
        for batch in 0.. {
            let has_candidate = self.best.as_ref().is_some_and(|best| best.score <= round.slack);
            if has_candidate || (batch >= round.batches && self.work >= round.least_work) {
                break;
            }
            if self.stack.len() < LANES {
                let mut frontier = frontier();
                later.drain(..).for_each(|node| frontier.push(node));
                self.stack.extend(std::iter::from_fn(|| frontier.pop()).take(LANES - self.stack.len()));
            }
            let nodes = self.stack.split_off(self.stack.len().saturating_sub(LANES));
            if nodes.is_empty() {
                break;
            }
            self.prune_and_branch(round, nodes, &mut later);
        }
        let mut frontier = frontier();
        later.into_iter().chain(self.stack.drain(..)).for_each(|node| frontier.push(node));
    }

    /// The body of Algorithm 1. Halves that should wait go to `later`, and the rest on the stack.
    fn prune_and_branch(&mut self, round: &Round, nodes: Vec<Node>, later: &mut Vec<Node>) {
        let system = round.system;
        let cells = &mut self.cells[..nodes.len()];
        cells.iter_mut().zip(&nodes).for_each(|(cell, node)| cell.reset(system, &node.region));
        self.work += self.pruner.prune(system, cells, round.watched);
        self.boxes += nodes.len() as u64;
        let mut likelier = Vec::with_capacity(LANES);
        for (cell, node) in cells.iter_mut().zip(nodes).filter(|(cell, _)| cell.truth != Some(false)) {
            let to_beat = self.best.as_ref().map_or(f64::INFINITY, |best| best.score);
            let is_tiny = cell.region.iter().all(|range| range.width() < 1e-9);
            if is_tiny || cell.promise.is_none_or(|promise| promise < to_beat) {
                let point = centre(system, &cell.region);
                let score = self.descent.score(system, &point, round.slack);
                let score = if cell.is_open() { score } else { score.min(0.0) };
                if score < to_beat {
                    self.best = Some(Probe { point, score });
                }
            }
            if !round.by_influence {
                cell.influence.clear();
            }
            match branching::choose(system, cell, round.root, &mut self.sizes) {
                // The last contractor may have made a point of the box, which none has looked at.
                Err(_) if Propagation::default().pruned(system, &cell.region).truth == Some(false) => {}
                Err(reason) => self.gave_up = Some(reason),
                Ok(split) => {
                    let [mut first, mut other] = split.children(&cell.region, node);
                    let mut score =
                        |node: &Node| self.descent.score(system, &centre(system, &node.region), round.slack);
                    if cell.lean.is_empty() && !split.is_outward && score(&other) < score(&first) {
                        std::mem::swap(&mut first, &mut other);
                    }
                    likelier.push(first);
                    if split.is_outward { later.push(other) } else { self.stack.push(other) }
                }
            }
        }
        self.stack.append(&mut likelier);
    }
}
