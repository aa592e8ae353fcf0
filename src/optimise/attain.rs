//! Closing in on the optimum from the feasible side.
//!
//! A witness that leans on δ can beat the true optimum by any multiple of δ, so its value bounds
//! nothing. Bisection on the objective's level finds the lowest at which a point has room to spare.

use super::{Stage, at_most, share_of_delta};
use crate::normal::Role;
use crate::quantifier::{Aim, Exchange};
use crate::search::{Context, Verdict, policy};
use crate::term::{Rational, rational};

/// The share of δ within which the two bounds should meet. The rest is left to later objectives.
const GAP: f64 = 0.8;

/// One probe gets one part in this many, unless it is to close the gap.
const PARTS: u64 = 24;

impl Stage<'_> {
    /// Seeks a point that is feasible as written and optimal within δ, and makes it the incumbent.
    pub(super) fn attain(&mut self, cx: &mut Context, exchange: &mut Exchange) {
        let Some((leaning, lower)) = self.best.clone().zip(self.lower.clone()) else { return };
        let budget = policy::work_to_attain(cx.work());
        let (until, gap) = (cx.work() + budget, share_of_delta(cx, GAP));
        let reach = share_of_delta(cx, 0.95 * GAP);
        // No point was found at the level `failed`, though there may be one.
        let (mut level, mut failed, mut is_closing) = (Some(&lower + &reach), lower, false);
        while !self.is_within(&gap) && cx.work() < until && cx.stopped().is_none() {
            let until = if is_closing { until } else { until.min(cx.work() + budget / PARTS) };
            match (self.probe(cx, exchange, level.as_ref(), until), level) {
                (Verdict::Witness(witness), _) => self.admit(cx, witness),
                (Verdict::Unsat, Some(level)) => {
                    self.exclude(cx, &level);
                    failed = self.lower.clone().unwrap_or(level);
                }
                (Verdict::Unknown(_), Some(level)) if !is_closing => failed = level,
                _ => break,
            }
            let upper = self.feasible.as_ref().map(|feasible| &feasible.value);
            let left = upper.map_or(f64::INFINITY, |upper| rational::to_f64(&(upper - &failed)));
            is_closing = left < 0.25 * cx.settings.delta;
            level = upper.map(|upper| match is_closing {
                true => upper - &reach,
                false => {
                    &failed
                        + rational::from_f64((left * cx.settings.delta).sqrt().clamp(left / 64.0, left / 2.0))
                }
            });
        }
        self.best = if self.is_within(&gap) { self.feasible.clone() } else { Some(leaning) };
    }

    fn is_within(&self, gap: &Rational) -> bool {
        self.feasible
            .as_ref()
            .zip(self.lower.as_ref())
            .is_some_and(|(feasible, lower)| &feasible.value - lower <= *gap)
    }

    /// Asks for a point that is feasible as written, at `level` or below it.
    fn probe(
        &self,
        cx: &mut Context,
        exchange: &mut Exchange,
        level: Option<&Rational>,
        until: u64,
    ) -> Verdict {
        let cut = level.map(|level| at_most(cx, self.objective, level, Role::Weak));
        let (formula, aim) = (cx.formulas.and(cut.into_iter().chain([self.formula])), Aim::Exact { until });
        let Some(mut outer) = exchange.outer(cx, formula, aim, false) else { return Verdict::Unsat };
        self.best.iter().for_each(|best| outer.seed(&best.witness.point));
        let limit = level.map(|level| level + share_of_delta(cx, 0.01));
        exchange.next(cx, &mut outer, aim, &|cx, point| self.allows(cx, point, limit.as_ref()))
    }
}
