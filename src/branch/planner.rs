//! Which Taylor models to use: cheap ones at first, and higher degrees as the search grows.

use std::sync::Arc;

use crate::search::{Settings, Technique};
use crate::tape::{Plan, Tape};

/// How many times a run of a plan may cost what one enclosure of its tape does, and at most.
const COST_RATIO: u64 = 60;
const MAX_COST: u64 = 5_000_000;
/// How many runs' worth of work making a plan takes, and how many pass before the next is made.
const RUNS_TO_PLAN: u64 = 10;
const RUNS_BETWEEN: u64 = 60;

#[derive(Default)]
pub struct Planner {
    pub plan: Option<Arc<Plan>>,
    /// The work at which a higher degree is tried.
    next: u64,
}

impl Planner {
    /// Plans again if the tape has grown, or a search of this much `work` deserves a higher degree.
    /// Returns the work that took, if it did.
    pub fn update(&mut self, tape: &Tape, work: u64, settings: &Settings) -> Option<u64> {
        let degree = self.plan.as_ref().map_or(0, |plan| plan.degree());
        let is_stale = self.plan.as_ref().is_some_and(|plan| plan.size() != tape.size());
        if !settings.uses(Technique::TaylorModels) || (!is_stale && work < self.next) {
            return None;
        }
        let highest = match tape.dimension() {
            _ if !settings.uses(Technique::HigherOrders) => 1,
            0..=4 => 4,
            5..=7 => 3,
            _ => 2,
        };
        let degrees = if is_stale { 1..=degree } else { degree + 1..=(degree + 1).max(2).min(highest) };
        let wanted = *degrees.end();
        let affordable = (COST_RATIO * tape.cost()).min(MAX_COST);
        let plan = degrees.rev().find_map(|degree| Plan::new(tape, degree, affordable));
        let cost = plan.as_ref().map_or(affordable, Plan::cost);
        if !is_stale {
            let can_rise = wanted < highest && plan.as_ref().is_some_and(|plan| plan.degree() == wanted);
            self.next = if can_rise { work + RUNS_BETWEEN * cost } else { u64::MAX };
        }
        if plan.is_some() || is_stale {
            self.plan = plan.map(Arc::new);
        }
        Some(RUNS_TO_PLAN * cost)
    }
}
