//! Closing in on the optimum from the feasible side.
//!
//! A witness that leans on δ can beat the true optimum by any multiple of δ, so its value bounds
//! nothing. Bisection on the objective's level finds the lowest at which a point has room to spare.

use super::nearby::Nearby;
use super::{Incumbent, Stage, at_most, share_of_delta};
use crate::normal::Role;
use crate::quantifier::{Aim, Exchange};
use crate::search::{Context, Verdict, Witness, policy};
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
        let nearby = (!self.is_within(&gap) && !self.objective.is_lenient)
            .then(|| Nearby::new(cx, exchange, self.formula, self.objective.case.value))
            .flatten();
        // No point was found at the level `failed`, though there may be one.
        let (mut level, mut failed, mut is_closing) = (Some(&lower + &reach), lower, false);
        while !self.is_within(&gap) && cx.work() < until && cx.stopped().is_none() {
            let until = if is_closing { until } else { until.min(cx.work() + budget / PARTS) };
            let allowance = until - cx.work();
            let mut verdict = self.probe(cx, exchange, level.as_ref(), Aim::Exact { until }, None);
            if nearby.is_some() && matches!(verdict, Verdict::Unknown(_)) {
                verdict = self.probe(
                    cx,
                    exchange,
                    level.as_ref(),
                    Aim::Near { until: cx.work() + allowance },
                    nearby.as_ref(),
                );
            }
            let is_attained = match &verdict {
                Verdict::Witness(witness) => self.take(cx, witness, nearby.as_ref()),
                _ => false,
            };
            match (verdict, level) {
                _ if is_attained => {}
                (Verdict::Unsat, Some(level)) => {
                    self.exclude(cx, &level);
                    failed = self.lower.clone().unwrap_or(level);
                }
                (_, Some(level)) if !is_closing => failed = level,
                _ => break,
            }
            let upper = self.feasible.as_ref().map(|(bound, _)| bound);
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
        // The model's value then needs δ, and is reported as that.
        if self.objective.is_lenient && !self.is_within(&gap) {
            self.feasible = None;
        }
        self.best =
            Some(self.feasible.clone().filter(|_| self.is_within(&gap)).map_or(leaning, |(_, best)| best));
    }

    /// Whether `witness`, or a solution near it, lowers the attained bound.
    fn take(&mut self, cx: &mut Context, witness: &Witness, nearby: Option<&Nearby>) -> bool {
        let Some(value) = (cx.problem.cost)(self.objective.index, &witness.point) else { return false };
        let bound = match nearby {
            _ if witness.exact => Some(value.clone()),
            nearby => nearby
                .and_then(|nearby| nearby.bound(cx, &witness.point))
                .map(|bound| bound.max(value.clone())),
        };
        let Some(bound) = bound.filter(|bound| self.feasible.as_ref().is_none_or(|(known, _)| bound < known))
        else {
            return false;
        };
        let incumbent = Incumbent { witness: witness.clone(), value };
        (self.best, self.feasible) = (Some(incumbent.clone()), Some((bound, incumbent)));
        true
    }

    fn is_within(&self, gap: &Rational) -> bool {
        self.feasible
            .as_ref()
            .zip(self.lower.as_ref())
            .is_some_and(|((bound, _), lower)| bound - lower <= *gap)
    }

    /// Asks for a point that is feasible as written, or next to one that is, at `level` or below it.
    fn probe(
        &self,
        cx: &mut Context,
        exchange: &mut Exchange,
        level: Option<&Rational>,
        aim: Aim,
        nearby: Option<&Nearby>,
    ) -> Verdict {
        let cut = level.map(|level| at_most(cx, self.objective.case.value, level, Role::Weak));
        let formula = cx.formulas.and(cut.into_iter().chain([self.formula]));
        let Some(mut outer) = exchange.outer(cx, formula, aim, false) else { return Verdict::Unsat };
        self.best.iter().for_each(|best| outer.seed(&best.witness.point));
        let limit = level.map(|level| level + share_of_delta(cx, 0.01));
        exchange.next(cx, &mut outer, aim, &|cx, point| {
            self.allows(cx, point, limit.as_ref())
                && nearby.is_none_or(|nearby| nearby.bound(cx, point).is_some())
        })
    }
}
