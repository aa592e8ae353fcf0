//! Pruning operators. Each shrinks boxes, and keeps a solution of a [`System`] if there is one.
//! All but [`Monotonicity`] keep every solution.

mod asymptote;
mod limits;
mod monotonicity;
mod propagation;
mod relaxation;
mod root;
#[cfg(test)]
mod tests;

pub use asymptote::Asymptote;
pub use limits::Limits;
pub use monotonicity::Monotonicity;
pub use propagation::Propagation;
pub use relaxation::{LANES, Relaxation};
pub use root::enclose_root;

use crate::interval::Interval;
use crate::tape::{Agenda, System};

/// A box on its way through the contractors.
#[derive(Clone, Debug, Default)]
pub struct Cell {
    pub region: Vec<Interval>,
    pub agenda: Agenda,
    /// Whether the formula holds all over the box, or nowhere in it.
    pub truth: Option<bool>,
    /// For each variable, how much splitting it should help, and last the share that no variable is
    /// known to cause. Empty if no contractor says.
    pub influence: Vec<f64>,
    /// For each variable, a number with the sign of the side on which solutions are likelier.
    pub lean: Vec<f64>,
    /// Roughly the score of the centre, if a contractor came by it.
    pub promise: Option<f64>,
}

impl Cell {
    pub fn reset(&mut self, system: &System, region: &[Interval]) {
        region.clone_into(&mut self.region);
        self.agenda.truths.clear();
        self.agenda.truths.resize(system.rows.len(), None);
        self.truth = system.resolve(&mut self.agenda);
        self.influence.clear();
        self.lean.clear();
        self.promise = None;
    }

    pub fn is_open(&self) -> bool {
        self.truth.is_none()
    }

    /// Decides the open rows that an enclosure settles. False if that decides the cell.
    fn learn(&mut self, system: &System, enclosure: impl Fn(usize) -> Interval) -> bool {
        let mut has_news = false;
        for &index in &self.agenda.open {
            let row = &system.rows[index];
            self.agenda.truths[index] = row.relation.decide(enclosure(row.slot));
            has_news |= self.agenda.truths[index].is_some();
        }
        if has_news {
            self.truth = system.resolve(&mut self.agenda);
        }
        self.is_open()
    }
}

pub trait Contractor: Send {
    /// Names the operator in logs and in the message for a lost solution.
    fn name(&self) -> &'static str;

    /// Prunes the open cells, of at most [`LANES`], and returns roughly the nanoseconds that took.
    fn contract(&mut self, system: &System, cells: &mut [Cell]) -> u64;
}

/// The share of `old` that `new`, a part of it, has lost: a measure for heuristics.
pub fn shrinkage(old: &[Interval], new: &[Interval]) -> f64 {
    let kept = |(old, new): (&Interval, &Interval)| match new.width() / old.width() {
        _ if old.lo.is_finite() != new.lo.is_finite() || old.hi.is_finite() != new.hi.is_finite() => 0.5,
        ratio if ratio.is_nan() => 1.0,
        ratio => ratio,
    };
    1.0 - old.iter().zip(new).map(kept).product::<f64>()
}
