//! Exact methods, for what no box of doubles settles: algebra refutes, and Newton's method satisfies.

mod algebra;
mod newton;

use self::newton::Newton;
use super::{Icp, Step};
use crate::normal::Formula;
use crate::search::{Context, Reason, Technique, policy};

#[derive(Default)]
pub struct Exact {
    /// The work so far. Each attempt by algebra begins afresh, so turns grow with it.
    work: u64,
    /// How many formulas had been added when algebra was last stuck.
    stuck_at: Option<usize>,
}

impl Exact {
    /// The work of the next turn, which cannot be cut short.
    pub fn turn(&self) -> u64 {
        policy::FIRST_EXACT.max(2 * self.work)
    }

    /// One turn on the formula of `icp`, which the `added` ones have joined.
    pub fn run(&mut self, cx: &mut Context, icp: &Icp, added: &[Formula], slack: f64) -> Step {
        let (start, turn) = (cx.work(), self.turn());
        let newton = cx.settings.uses(Technique::Newton).then(|| Newton::new(cx, icp)).flatten();
        let tries_algebra = cx.settings.uses(Technique::Algebra)
            && self.stuck_at != Some(added.len())
            && algebra::is_promising(icp);
        if newton.is_none() && !tries_algebra {
            return Step::Exhausted(Reason::Precision);
        }
        let (presolved, joined) = (icp.presolved(), cx.formulas.and(added.iter().copied()));
        let joined = cx.formulas.substitute(joined, &mut presolved.substitution.clone());
        let formula = cx.formulas.and([&presolved.bounds[..], &presolved.constraints, &[joined]].concat());
        let mut step =
            newton.map_or(Step::Paused, |mut newton| newton.run(cx, icp, formula, slack, start + turn));
        if tries_algebra && matches!(step, Step::Paused) {
            match algebra::refutes(cx, formula, turn) {
                Some(true) => step = Step::Refuted,
                Some(false) => self.stuck_at = Some(added.len()),
                None => {}
            }
        }
        self.work += cx.work() - start;
        step
    }
}
