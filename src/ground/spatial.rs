//! Best-first spatial branch-and-bound on the polyhedral relaxation of the rows that every solution meets.
//!
//! Any subterm may be split, and each box keeps a range for all of them. The program's solutions are where
//! local searches start. It leaves disjunctions, and unbounded variables, to the other members.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rayon::prelude::*;

use super::{Icp, Step};
use crate::contract::Cell;
use crate::envelope::{Lifting, Next, Origin, Outlook, Ranges, Relaxation};
use crate::interval::Interval;
use crate::normal::{Formula, Formulas, Logic, Relation, Role};
use crate::search::{Context, Reason, policy};
use crate::tape::{Enclosures, Tape};
use crate::term::expr::Expr;
use crate::threshold::Threshold;

/// Past this many ranges in all, the search goes depth first.
const MAX_STORED: Threshold = Threshold::new(2_000_000, 0);
/// Local search gets one part in so many of the work.
const DESCENT_SHARE: u64 = 5;

#[derive(Clone)]
struct Node {
    ranges: Vec<Interval>,
    outlook: Outlook,
}

impl Ord for Node {
    fn cmp(&self, other: &Self) -> Ordering {
        other.outlook.bound.total_cmp(&self.outlook.bound)
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}

#[derive(Default)]
struct Frontier {
    queue: BinaryHeap<Node>,
    /// Boxes that go before the queue.
    stack: Vec<Node>,
    /// Boxes that the relaxation can do no more for.
    stuck: Vec<Node>,
}

impl Frontier {
    fn pop(&mut self) -> Option<Node> {
        self.stack.pop().or_else(|| self.queue.pop())
    }

    /// Takes a box back, or its two parts.
    fn push(&mut self, tape: &Tape, node: Node) {
        let parts = match node.outlook.next {
            Next::Turn => vec![node],
            Next::Nothing => return self.stuck.push(node),
            Next::Split(slot, at) => {
                let last = at.floor().min(node.ranges[slot].hi - 1.0);
                let ends = if tape.is_integer(slot) && node.ranges[slot].magnitude() < 1e15 {
                    (last, last + 1.0)
                } else {
                    (at, at)
                };
                let mut parts = vec![node.clone(), node];
                (parts[0].ranges[slot].hi, parts[1].ranges[slot].lo) = ends;
                parts
            }
        };
        let is_full = (self.queue.len() + self.stuck.len()) * tape.size() > MAX_STORED.get();
        if is_full { self.stack.extend(parts) } else { self.queue.extend(parts) }
    }
}

#[derive(Default)]
struct Worker {
    relaxation: Relaxation,
    enclosures: Enclosures,
}

#[derive(Default)]
struct Report {
    boxes: u64,
    work: u64,
    /// The program's latest solution, and whether it meets every link.
    solution: Option<(Vec<f64>, bool)>,
}

impl Worker {
    /// Takes boxes until one meets every link, or any thread has done `work`.
    fn run(
        &mut self,
        lifting: &Lifting,
        frontier: &Mutex<&mut Frontier>,
        work: u64,
        is_over: &AtomicBool,
    ) -> Report {
        let (mut report, lock) = (Report::default(), || frontier.lock().expect("no worker panics"));
        while !is_over.load(Relaxed) {
            let Some(mut node) = lock().pop() else { break };
            self.enclosures.restore(&node.ranges);
            let mut domain = Ranges { lifting, enclosures: &mut self.enclosures, work: 1_000 };
            let is_open = self.relaxation.narrow(lifting, &mut domain, &mut node.outlook);
            report.work += domain.work + self.relaxation.take_work();
            report.boxes += 1;
            let is_met = is_open && node.outlook.next == Next::Nothing;
            if is_open {
                node.ranges.copy_from_slice(self.enclosures.ranges());
                report.solution = Some((node.outlook.point[..lifting.tape.dimension()].to_vec(), is_met));
                lock().push(&lifting.tape, node);
            }
            is_over.fetch_or(is_met || report.work > work, Relaxed);
        }
        report
    }
}

pub struct Spatial {
    /// The formula with no variable eliminated, for its system and its local search.
    pub icp: Icp,
    lifting: Lifting,
    /// The expression of the lifting's first demand, if that is a goal.
    goal: Option<Expr>,
    /// One for each thread.
    workers: Vec<Worker>,
    frontier: Frontier,
    /// The work on boxes, and on descents.
    work: [u64; 2],
}

impl Spatial {
    /// None if the formula has nothing to relax, or too much.
    pub fn new(cx: &mut Context, icp: Icp) -> Option<Self> {
        let (system, region) = (icp.system(), icp.root().to_vec());
        let mut cell = Cell::default();
        cell.reset(system, &region);
        let required = cell.agenda.required.iter().map(|&row| &system.rows[row]);
        let mut rows: Vec<_> = required.filter(|row| row.relation != Relation::Ne).collect();
        let rank = |index: &usize| {
            (
                rows[*index].role == Role::Goal,
                rows[*index].relation != Relation::Eq,
                system.cone(rows[*index]).len(),
            )
        };
        let first = (0..rows.len()).max_by_key(rank)?;
        rows.swap(0, first);
        let demands: Vec<_> = rows.iter().map(|row| (row.slot, row.relation.allowed())).collect();
        cx.spend(100 * system.tape.cost());
        let mut enclosures = Enclosures::default();
        enclosures.forward(&system.tape, &region);
        let lifting = Lifting::new(&system.tape, enclosures.ranges(), &demands)?;

        let atoms = cx.formulas.only_atoms(&icp.presolved().constraints).into_iter();
        let is_first = |expr: &Expr| {
            let slot = system.tape.slot_for(*expr);
            matches!(lifting.origins[lifting.goal()], Origin::Slot(own) if Some(own) == slot)
        };
        let goal = atoms.map(|atom| atom.expr).find(is_first);
        enclosures.forward(&lifting.tape, &region);
        let stack = vec![Node { ranges: enclosures.ranges().to_vec(), outlook: Outlook::default() }];
        Some(Self {
            icp,
            lifting,
            goal,
            workers: Vec::new(),
            frontier: Frontier { stack, ..Frontier::default() },
            work: [0; 2],
        })
    }

    /// Conjoins `formula`, if it only lowers the goal by a constant.
    pub fn tighten(&mut self, cx: &mut Context, formula: Formula) -> bool {
        let Some(limit) = self.goal.and_then(|goal| limit(&mut cx.formulas, goal, formula)) else {
            return false;
        };
        let range = &mut self.lifting.demands[0].1;
        range.hi = range.hi.min(limit);
        self.icp.add(cx, formula);
        self.frontier.queue.extend(self.frontier.stuck.drain(..));
        true
    }

    pub fn run(&mut self, cx: &mut Context, until: u64) -> Step {
        while cx.work() < until && cx.stopped().is_none() {
            if self.frontier.stack.is_empty() && self.frontier.queue.is_empty() {
                return if self.frontier.stuck.is_empty() {
                    Step::Refuted
                } else {
                    Step::Exhausted(Reason::Precision)
                };
            }
            for (mut point, is_met) in self.round(cx) {
                let (start, tape) = (cx.work(), &self.lifting.tape);
                (0..point.len())
                    .filter(|&slot| tape.is_integer(slot))
                    .for_each(|slot| point[slot] = point[slot].round());
                let candidate =
                    self.icp.try_point(cx, point, is_met || DESCENT_SHARE * self.work[1] <= self.work[0]);
                self.work[1] += cx.work() - start;
                if let Some(candidate) = candidate {
                    return Step::Candidate(candidate);
                }
            }
        }
        Step::Paused
    }

    /// One box on one thread, or a while on several. It gives the solutions of their programs.
    fn round(&mut self, cx: &mut Context) -> Vec<(Vec<f64>, bool)> {
        let is_wide =
            self.work[0] > policy::PARALLEL_WORK && self.frontier.stack.len() + self.frontier.queue.len() > 1;
        let pool = is_wide.then(|| cx.pool()).flatten();
        let threads = pool.map_or(1, |pool| pool.current_num_threads());
        self.workers.resize_with(threads.max(self.workers.len()), Worker::default);
        let (frontier, is_over) = (Mutex::new(&mut self.frontier), AtomicBool::new(false));
        let run = |worker: &mut Worker, work| worker.run(&self.lifting, &frontier, work, &is_over);
        let reports: Vec<Report> = match pool {
            Some(pool) => pool.install(|| {
                self.workers.par_iter_mut().map(|worker| run(worker, policy::PARALLEL_WORK)).collect()
            }),
            None => vec![run(&mut self.workers[0], 0)],
        };
        // As in branch-and-prune, work done side by side counts once.
        let work = reports.iter().map(|report| report.work).max().unwrap_or(0);
        self.work[0] += work;
        cx.spend(work);
        cx.monitor.counters.boxes.add(reports.iter().map(|report| report.boxes).sum());
        reports.into_iter().filter_map(|report| report.solution).collect()
    }
}

/// A number that `goal` does not exceed where `formula` holds, if that is a bound on the same sum.
fn limit(formulas: &mut Formulas, goal: Expr, formula: Formula) -> Option<f64> {
    let Logic::Atom(atom) = *formulas.logic(formula) else { return None };
    let excess = formulas.exprs.subtract(goal, atom.expr);
    let is_bound =
        matches!(atom.relation, Relation::Le | Relation::Lt) && formulas.exprs.as_const(excess).is_some();
    is_bound.then(|| formulas.exprs.range(excess).hi)
}

/// Whether `formula` bounds the same sum as `earlier` does, and more tightly.
pub fn supersedes(formulas: &mut Formulas, formula: Formula, earlier: Formula) -> bool {
    let Logic::Atom(atom) = *formulas.logic(earlier) else { return false };
    (atom.role, atom.relation) == (Role::Goal, Relation::Le)
        && limit(formulas, atom.expr, formula).is_some_and(|limit| limit < 0.0)
}
