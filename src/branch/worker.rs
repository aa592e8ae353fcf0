//! One thread's part in a round: prune a batch of boxes, split what is left, and go on below.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use super::branching::{self, centre};
use super::frontier::{Frontier, Node};
use super::pruner::Pruner;
use crate::contract::{Cell, LANES};
use crate::interval::Interval;
use crate::local::Descent;
use crate::search::Reason;
use crate::tape::System;

/// A point, and its [`System::score`].
#[derive(Clone, Debug)]
pub struct Probe {
    pub point: Vec<f64>,
    pub score: f64,
}

/// What one thread works with.
#[derive(Default)]
pub struct Worker {
    pruner: Pruner,
    stack: Vec<Node>,
    cells: Vec<Cell>,
    descent: Descent,
    sizes: Vec<f64>,
    report: Report,
}

/// What a dive came to.
#[derive(Default)]
pub struct Report {
    pub best: Option<Probe>,
    /// The boxes that are not refuted and cannot be split, and why not.
    pub stuck: Vec<(Node, Reason)>,
    pub boxes: u64,
    pub work: u64,
}

/// What the workers of one round share.
pub struct Round<'a> {
    pub system: &'a System,
    pub root: &'a [Interval],
    pub frontier: &'a Mutex<Frontier>,
    pub watched: Option<&'a [Interval]>,
    pub slack: f64,
    pub by_influence: bool,
    /// A dive ends once it has done this many batches, and this much work.
    pub batches: usize,
    pub least_work: u64,
    /// Set by the first worker to get that far, so that none waits for another.
    pub is_over: AtomicBool,
}

impl Worker {
    pub fn new(pruner: Pruner) -> Self {
        Self { pruner, ..Self::default() }
    }

    pub fn dive(&mut self, round: &Round) -> Report {
        let frontier = || round.frontier.lock().unwrap_or_else(PoisonError::into_inner);
        self.cells.resize_with(LANES, Cell::default);
        let mut later = Vec::new();
        for batch in 0.. {
            let has_candidate = self.report.best.as_ref().is_some_and(|best| best.score <= round.slack);
            if has_candidate || (batch >= round.batches && self.report.work >= round.least_work) {
                round.is_over.store(true, Relaxed);
            }
            if round.is_over.load(Relaxed) {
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
        self.report.work += std::mem::take(&mut self.descent.work);
        std::mem::take(&mut self.report)
    }

    /// The body of Algorithm 1. Halves that should wait go to `later`, and the rest on the stack.
    fn prune_and_branch(&mut self, round: &Round, nodes: Vec<Node>, later: &mut Vec<Node>) {
        let system = round.system;
        let cells = &mut self.cells[..nodes.len()];
        cells.iter_mut().zip(&nodes).for_each(|(cell, node)| cell.reset(system, &node.region));
        self.report.work += self.pruner.prune(system, cells, round.watched);
        self.report.boxes += nodes.len() as u64;
        let mut likelier = Vec::with_capacity(LANES);
        for (cell, node) in cells.iter_mut().zip(nodes).filter(|(cell, _)| cell.truth != Some(false)) {
            let to_beat = self.report.best.as_ref().map_or(f64::INFINITY, |best| best.score);
            let is_tiny = cell.region.iter().all(|range| range.width() < 1e-9);
            if is_tiny || cell.promise.is_none_or(|promise| promise < to_beat) {
                let point = centre(system, &cell.region);
                let score = self.descent.score(system, &point, round.slack);
                let score = if cell.is_open() { score } else { score.min(0.0) };
                if score < to_beat {
                    self.report.best = Some(Probe { point, score });
                }
            }
            if !round.by_influence {
                cell.influence.clear();
            }
            match branching::choose(system, cell, round.root, &mut self.sizes) {
                Err(_) if self.pruner.refutes_at_last(system, cell) => {}
                Err(reason) => {
                    self.report.stuck.push((Node { region: cell.region[..].into(), ..node }, reason))
                }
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
