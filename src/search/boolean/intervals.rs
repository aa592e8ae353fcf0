//! Interval propagation over the atoms asserted so far, which can name the cause of each bound.

use std::collections::VecDeque;

use batsat::Lit;

use crate::contract::shrinkage;
use crate::interval::Interval;
use crate::normal::{Atom, Relation};
use crate::tape::{Enclosures, Slot, Tape};
use crate::term::Var;
use crate::term::expr::Exprs;

/// A range that shrinks by less than this share is left as it is.
const WORTH_KEEPING: f64 = 0.05;

struct Constraint {
    tape: Tape,
    slot: Slot,
    relation: Relation,
    /// The index of each of the tape's variables.
    variables: Vec<usize>,
    /// The literal that asserts it, while one does.
    reason: Option<Lit>,
    is_queued: bool,
}

enum Event {
    Asserted(usize),
    /// A constraint narrowed a variable, given the ranges that the events `causes` had left.
    Narrowed {
        variable: usize,
        old: (Interval, Option<usize>),
        reason: Lit,
        causes: Vec<usize>,
    },
}

pub struct Intervals {
    variables: Vec<Var>,
    /// Each range, with the last event that narrowed it.
    ranges: Vec<(Interval, Option<usize>)>,
    constraints: Vec<Constraint>,
    /// For each variable, the asserted constraints that have it.
    users: Vec<Vec<usize>>,
    trail: Vec<Event>,
    queue: VecDeque<usize>,
    enclosures: Enclosures,
    pub work: u64,
}

impl Intervals {
    pub fn new(variables: Vec<Var>, ranges: impl Iterator<Item = Interval>) -> Self {
        let (users, ranges) =
            (vec![Vec::new(); variables.len()], ranges.map(|range| (range, None)).collect());
        let (constraints, trail, queue, enclosures) = Default::default();
        Self { variables, ranges, constraints, users, trail, queue, enclosures, work: 0 }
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
            reason: None,
            is_queued: false,
        });
        self.constraints.len() - 1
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
                Event::Narrowed { variable, old, .. } => self.ranges[variable] = old,
            }
        }
    }

    /// Narrows the ranges. The error has the literals of a conflict.
    pub fn propagate(&mut self) -> Result<(), Vec<Lit>> {
        let mut allowance = 100 + 20 * self.queue.len();
        while let Some(index) = self.queue.pop_front() {
            self.constraints[index].is_queued = false;
            if let Some(reason) = self.constraints[index].reason.filter(|_| allowance > 0) {
                allowance -= 1;
                self.revise(index, reason)?;
            }
        }
        Ok(())
    }

    fn revise(&mut self, index: usize, reason: Lit) -> Result<(), Vec<Lit>> {
        let Constraint { tape, slot, relation, variables, .. } = &self.constraints[index];
        let region: Vec<Interval> = variables.iter().map(|&variable| self.ranges[variable].0).collect();
        let causes: Vec<usize> = variables.iter().filter_map(|&variable| self.ranges[variable].1).collect();
        self.work += 100 + 2 * tape.cost();
        self.enclosures.forward(tape, &region);
        let truth = relation.decide(self.enclosures[*slot]);
        if truth == Some(true) {
            return Ok(());
        }
        if truth.is_some()
            || !self.enclosures.require(tape, *slot, relation.allowed())
            || !self.enclosures.backward(tape)
        {
            return Err(self.explain(reason, causes));
        }
        let narrowed = variables.iter().zip(&region).zip(self.enclosures.variables(tape));
        let changes: Vec<(usize, Interval)> = narrowed
            .filter(|&((_, &old), &new)| {
                shrinkage(&[old], &[new]) > WORTH_KEEPING
                    || (!old.is_bounded() && old != new && shrinks_much(old, new))
            })
            .map(|((&variable, _), &new)| (variable, new))
            .collect();
        for (variable, new) in changes {
            let old = std::mem::replace(&mut self.ranges[variable], (new, Some(self.trail.len())));
            self.trail.push(Event::Narrowed { variable, old, reason, causes: causes.clone() });
            for &user in &self.users[variable] {
                if user != index && !std::mem::replace(&mut self.constraints[user].is_queued, true) {
                    self.queue.push_back(user);
                }
            }
        }
        Ok(())
    }

    fn explain(&mut self, reason: Lit, causes: Vec<usize>) -> Vec<Lit> {
        let events = crate::term::post_order(causes, |event, found| {
            if let Event::Narrowed { causes, .. } = &self.trail[event] {
                found.extend(causes);
            }
        });
        self.work += 100 * events.len() as u64;
        let reasons = events.into_iter().filter_map(|event| match self.trail[event] {
            Event::Narrowed { reason, .. } => Some(reason),
            Event::Asserted(_) => None,
        });
        reasons.chain([reason]).collect()
    }
}

/// Whether the one finite end of a range has moved by more than a creep.
fn shrinks_much(old: Interval, new: Interval) -> bool {
    let (from, to) = if old.lo.is_finite() { (old.lo, new.lo) } else { (old.hi, new.hi) };
    (to - from).abs() > WORTH_KEEPING * from.abs().max(1e-3) && from.abs() < 1e12
}
