//! The assertion stack.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::search::Optimum;
use crate::syntax::{Mistake, Priority, Scope, ScopeMark, Sense, print};
use crate::term::{Op, Term};

#[derive(Debug)]
pub struct Assertion {
    pub formula: Term,
    /// Its `:named` attribute.
    pub label: Option<Box<str>>,
    /// As written; empty if it was built as a term.
    pub text: Box<str>,
    /// It defines a function, and has its effect through the calls of that: its own formula is `true`.
    pub is_axiom: bool,
}

#[derive(Clone, Debug)]
pub struct Objective {
    /// What the search minimises: the negation of what is to be maximised.
    pub cost: Term,
    pub sense: Sense,
    pub text: Box<str>,
}

impl Objective {
    /// What is known of each objective's optimum, from what the search knows of its first costs.
    pub fn optima(objectives: &[Self], costs: &[Optimum]) -> Vec<Optimum> {
        let costs = costs.iter().copied().chain(std::iter::repeat(Optimum::UNKNOWN));
        let optima = objectives.iter().zip(costs).map(|(objective, cost)| match objective.sense {
            Sense::Minimize => cost,
            Sense::Maximize => {
                Optimum { bounds: -cost.bounds, value: cost.value.map(|value| -value), ..cost }
            }
        });
        optima.collect()
    }

    /// Whether a point that is feasible as written gives one end of the bounds.
    pub fn is_attained(&self, optimum: &Optimum) -> bool {
        let cost = if self.sense == Sense::Minimize { optimum.bounds } else { -optimum.bounds };
        cost.hi < f64::INFINITY
    }
}

/// Tells one level from every other of any solver, so that a term that outlives its level is noticed.
/// Later levels have greater stamps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stamp(u64);

impl Default for Stamp {
    fn default() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Relaxed))
    }
}

/// The state to which one `push`, of any number of levels, goes back.
#[derive(Debug)]
struct Frame {
    /// The number of levels that were open.
    depth: usize,
    stamp: Stamp,
    scope: ScopeMark,
    assertions: usize,
    objectives: usize,
    groups: usize,
    penalties: usize,
}

#[derive(Debug, Default)]
pub struct Stack {
    pub scope: Scope,
    pub assertions: Vec<Assertion>,
    pub objectives: Vec<Objective>,
    /// An option, so `pop` leaves it as it is.
    pub priority: Priority,
    /// SMT-LIB's `:global-declarations`: names outlive their level.
    pub keeps_names: bool,
    /// The objective of each group of soft assertions, by its `:id`.
    groups: IndexMap<Option<Box<str>>, usize, FxBuildHasher>,
    /// For each soft assertion: its group's objective, and what it adds to that.
    penalties: Vec<(usize, Term)>,
    depth: usize,
    stamp: Stamp,
    frames: Vec<Frame>,
}

impl Stack {
    /// The number of open levels.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// That of the innermost level.
    pub fn stamp(&self) -> Stamp {
        self.stamp
    }

    pub fn is_open(&self, stamp: Stamp) -> bool {
        stamp == self.stamp || self.frames.binary_search_by_key(&stamp, |frame| frame.stamp).is_ok()
    }

    pub fn push(&mut self, levels: usize) {
        if levels > 0 {
            self.frames.push(Frame {
                depth: self.depth,
                stamp: std::mem::take(&mut self.stamp),
                scope: self.scope.mark(),
                assertions: self.assertions.len(),
                objectives: self.objectives.len(),
                groups: self.groups.len(),
                penalties: self.penalties.len(),
            });
            self.depth += levels;
        }
    }

    pub fn pop(&mut self, levels: usize) -> Result<(), Mistake> {
        let target =
            self.depth.checked_sub(levels).ok_or(Mistake::Pop { asked: levels, open: self.depth })?;
        if levels > 0 {
            let outermost = self.frames.partition_point(|frame| frame.depth <= target) - 1;
            self.check_retraction(self.frames[outermost].assertions)?;
        }
        while self.depth > target
            && let Some(frame) = self.frames.pop()
        {
            if !self.keeps_names {
                self.scope.truncate(frame.scope);
            }
            self.assertions.truncate(frame.assertions);
            self.penalties.truncate(frame.penalties);
            self.groups.truncate(frame.groups);
            self.objectives.truncate(frame.objectives);
            (self.depth, self.stamp) = (frame.depth, frame.stamp);
        }
        self.sum_penalties();
        // The last frame may have stood for more levels than were to go. Those were empty.
        self.push(target - self.depth);
        Ok(())
    }

    /// Empties every level, the first included.
    pub fn clear(&mut self) -> Result<(), Mistake> {
        self.check_retraction(0)?;
        let has_integer_power = self.scope.has_integer_power;
        let scope = if self.keeps_names { std::mem::take(&mut self.scope) } else { Scope::default() };
        *self = Self { scope, priority: self.priority, keeps_names: self.keeps_names, ..Self::default() };
        self.scope.has_integer_power = has_integer_power;
        Ok(())
    }

    /// An axiom from the assertion `first` on cannot go while the definitions that expanded it stay.
    fn check_retraction(&self, first: usize) -> Result<(), Mistake> {
        if self.keeps_names && self.assertions[first..].iter().any(|assertion| assertion.is_axiom) {
            let feature = "under `:global-declarations`, retractions of a function's axiom";
            return Err(Mistake::Unsupported(feature));
        }
        Ok(())
    }

    /// Adds to the objective of a group of soft assertions. As in z3, it stands where its first member does.
    /// Its cost is out of date until [`sum_penalties`](Self::sum_penalties).
    pub fn penalize(&mut self, group: Option<&str>, penalty: Term) {
        let index = *self.groups.entry(group.map(Into::into)).or_insert(self.objectives.len());
        if index == self.objectives.len() {
            self.optimize(Sense::Minimize, penalty, &print::symbol(group.unwrap_or("penalty")));
        }
        self.penalties.push((index, penalty));
    }

    /// Makes each group's cost the sum of its penalties. The search needs that sum flat, and to build it anew
    /// for each soft assertion would take quadratic space.
    pub fn sum_penalties(&mut self) {
        let mut penalties = self.penalties.clone();
        penalties.sort_by_key(|&(objective, _)| objective);
        for group in penalties.chunk_by(|a, b| a.0 == b.0) {
            let summands: Vec<Term> = group.iter().map(|&(_, penalty)| penalty).collect();
            self.objectives[group[0].0].cost = self.scope.terms.op(Op::Add, &summands);
        }
    }

    pub fn assert(&mut self, formula: Term, label: Option<&str>, text: &str, is_axiom: bool) {
        self.assertions.push(Assertion {
            formula,
            label: label.map(Into::into),
            text: text.into(),
            is_axiom,
        });
    }

    pub fn optimize(&mut self, sense: Sense, term: Term, text: &str) {
        let cost = match sense {
            Sense::Minimize => term,
            Sense::Maximize => self.scope.terms.op(Op::Neg, &[term]),
        };
        self.objectives.push(Objective { cost, sense, text: text.into() });
    }

    /// All that a witness must satisfy: the bounds on declarations, and then the assertions.
    pub fn formulas(&self) -> impl Iterator<Item = Term> {
        self.scope.bounds().chain(self.assertions.iter().map(|assertion| assertion.formula))
    }
}
