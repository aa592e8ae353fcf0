//! Interval propagation over the atoms asserted so far, which can name the cause of each bound.

use std::collections::VecDeque;

use batsat::Lit;
use rustc_hash::FxHashSet;

use crate::contract::shrinkage;
use crate::interval::Interval;
use crate::normal::{Atom, Relation};
use crate::tape::{Enclosures, Slot, Tape};
use crate::term::Var;
use crate::term::expr::Exprs;
use crate::threshold::Threshold;

/// A range that shrinks by less than this share is left as it is.
const WORTH_KEEPING: f64 = 0.05;

/// The causes of a constraint with more variables are taken as they are.
const MAX_WEAKENED: Threshold = Threshold::new(12, 1);

/// A range, with the last event that narrowed it.
type Known = (Interval, Option<usize>);

struct Constraint {
    tape: Tape,
    slot: Slot,
    relation: Relation,
    /// The index of each of the tape's variables.
    variables: Vec<usize>,
    /// If it has one variable, the range that it gives that.
    bound: Option<Interval>,
    /// The literal that asserts it, while one does.
    reason: Option<Lit>,
    is_queued: bool,
}

enum Event {
    Asserted(usize),
    /// A constraint narrowed its variable at `position`, given the ranges `causes`.
    Narrowed {
        constraint: usize,
        position: usize,
        old: Known,
        new: Interval,
        causes: Vec<Known>,
    },
}

pub struct Intervals {
    variables: Vec<Var>,
    /// The ranges before anything is asserted, and now.
    whole: Vec<Interval>,
    ranges: Vec<Known>,
    constraints: Vec<Constraint>,
    /// For each variable, the asserted constraints that have it.
    users: Vec<Vec<usize>>,
    trail: Vec<Event>,
    queue: VecDeque<usize>,
    enclosures: Enclosures,
    pub work: u64,
}

impl Intervals {
    pub fn new(variables: Vec<Var>, whole: Vec<Interval>) -> Self {
        let (users, ranges) =
            (vec![Vec::new(); variables.len()], whole.iter().map(|&range| (range, None)).collect());
        let (constraints, trail, queue, enclosures) = Default::default();
        Self { variables, whole, ranges, constraints, users, trail, queue, enclosures, work: 0 }
    }

    /// Compiles an atom, and returns its index.
    pub fn register(&mut self, exprs: &Exprs, atom: Atom) -> usize {
        let mut tape = Tape::new(exprs, exprs.variables([atom.expr]));
        let slot = tape.add(exprs, atom.expr);
        let variables =
            tape.variables().iter().map(|var| self.variables.partition_point(|other| other < var)).collect();
        self.work += 500 + 200 * tape.size() as u64;
        self.constraints.push(Constraint {
            tape,
            slot,
            relation: atom.relation,
            variables,
            bound: None,
            reason: None,
            is_queued: false,
        });
        let index = self.constraints.len() - 1;
        if let [variable] = self.constraints[index].variables[..] {
            self.constraints[index].bound = self.narrow(index, &[self.whole[variable]]).map(|left| left[0]);
        }
        index
    }

    pub fn assert(&mut self, index: usize, reason: Lit) {
        let constraint = &mut self.constraints[index];
        constraint.variables.iter().for_each(|&variable| self.users[variable].push(index));
        (constraint.reason, constraint.is_queued) = (Some(reason), true);
        self.queue.push_back(index);
        self.trail.push(Event::Asserted(index));
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn undo(&mut self, mark: usize) {
        for event in self.trail.drain(mark..).rev() {
            match event {
                Event::Asserted(index) => {
                    self.constraints[index].reason = None;
                    self.constraints[index]
                        .variables
                        .iter()
                        .for_each(|&variable| _ = self.users[variable].pop());
                }
                Event::Narrowed { constraint, position, old, .. } => {
                    self.ranges[self.constraints[constraint].variables[position]] = old;
                }
            }
        }
    }

    /// Narrows the ranges. The error has the literals of a conflict.
    pub fn propagate(&mut self) -> Result<(), Vec<Lit>> {
        let mut allowance = 100 + 20 * self.queue.len();
        while let Some(index) = self.queue.pop_front() {
            self.constraints[index].is_queued = false;
            if self.constraints[index].reason.is_some() && allowance > 0 {
                allowance -= 1;
                self.revise(index)?;
            }
        }
        Ok(())
    }

    fn revise(&mut self, index: usize) -> Result<(), Vec<Lit>> {
        let variables = self.constraints[index].variables.clone();
        let causes: Vec<Known> = variables.iter().map(|&variable| self.ranges[variable]).collect();
        let region: Vec<Interval> = causes.iter().map(|&(range, _)| range).collect();
        let Some(narrowed) = self.narrow(index, &region) else { return Err(self.explain(index, causes)) };
        for (position, (&old, new)) in
            region.iter().zip(narrowed).enumerate().filter(|(_, (old, new))| is_worth_keeping(**old, *new))
        {
            let variable = variables[position];
            let old = (old, std::mem::replace(&mut self.ranges[variable], (new, Some(self.trail.len()))).1);
            self.trail.push(Event::Narrowed {
                constraint: index,
                position,
                old,
                new,
                causes: causes.clone(),
            });
            for &user in &self.users[variable] {
                if user != index && !std::mem::replace(&mut self.constraints[user].is_queued, true) {
                    self.queue.push_back(user);
                }
            }
        }
        Ok(())
    }

    /// What a constraint leaves of a box over its own variables.
    fn narrow(&mut self, index: usize, region: &[Interval]) -> Option<Vec<Interval>> {
        let Constraint { tape, slot, relation, .. } = &self.constraints[index];
        self.work += 100 + 2 * tape.cost();
        self.enclosures.forward(tape, region);
        let is_possible = relation.decide(self.enclosures[*slot]).unwrap_or_else(|| {
            self.enclosures.require(tape, *slot, relation.allowed()) && self.enclosures.backward(tape)
        });
        is_possible.then(|| self.enclosures.variables(tape).to_vec())
    }

    /// The literals behind the failure of a constraint on the ranges `causes`.
    ///
    /// A range mostly has a long history, and yet the bounds asserted on its variable alone, or
    /// none at all, will often do in its place. That is what keeps explanations short.
    fn explain(&mut self, index: usize, causes: Vec<Known>) -> Vec<Lit> {
        let (mut needed, mut seen) = (Vec::new(), FxHashSet::default());
        // Each is a constraint, its causes, and the range that it must give one variable, if not none.
        let mut steps = vec![(index, causes, None)];
        while let Some((index, causes, goal)) = steps.pop() {
            needed.push(index);
            let mut region: Vec<Interval> = causes.iter().map(|&(range, _)| range).collect();
            for (position, &(range, event)) in causes.iter().enumerate() {
                let Some(event) = event.filter(|event| !seen.contains(event)) else { continue };
                let variable = self.constraints[index].variables[position];
                let mut is_enough = |intervals: &mut Self, weaker: Interval| {
                    region[position] = weaker;
                    let is_within = |left: Vec<Interval>| {
                        goal.is_some_and(|(own, goal): (usize, Interval)| {
                            left[own].intersect(goal) == left[own]
                        })
                    };
                    intervals.narrow(index, &region).is_none_or(is_within)
                };
                if causes.len() <= MAX_WEAKENED.get() {
                    if is_enough(self, self.whole[variable]) {
                        continue;
                    }
                    let (bounded, bounds) = self.own_bounds(variable);
                    if !bounds.is_empty() && !bounded.is_empty() && is_enough(self, bounded) {
                        needed.extend(bounds);
                        continue;
                    }
                }
                region[position] = range;
                if let Event::Narrowed { constraint, position, new, causes, .. } = &self.trail[event] {
                    seen.insert(event);
                    steps.push((*constraint, causes.clone(), Some((*position, *new))));
                }
            }
        }
        needed.into_iter().filter_map(|index| self.constraints[index].reason).collect()
    }

    /// The range that the asserted constraints on `variable` alone give it, and the two that count.
    fn own_bounds(&self, variable: usize) -> (Interval, Vec<usize>) {
        let bounds =
            || self.users[variable].iter().filter_map(|&user| Some((self.constraints[user].bound?, user)));
        let tightest = [
            bounds().max_by(|a, b| a.0.lo.total_cmp(&b.0.lo)),
            bounds().min_by(|a, b| a.0.hi.total_cmp(&b.0.hi)),
        ];
        let tightest = tightest.into_iter().flatten();
        (
            tightest.clone().fold(self.whole[variable], |range, (bound, _)| range.intersect(bound)),
            tightest.map(|(_, user)| user).collect(),
        )
    }
}

/// Whether a range has shrunk by more than a creep.
fn is_worth_keeping(old: Interval, new: Interval) -> bool {
    let (from, to) = if old.lo.is_finite() { (old.lo, new.lo) } else { (old.hi, new.hi) };
    let has_advanced =
        !old.is_bounded() && from.abs() < 1e12 && (to - from).abs() > WORTH_KEEPING * from.abs().max(1e-3);
    has_advanced || shrinkage(&[old], &[new]) > WORTH_KEEPING
}
