//! The bounds on one variable, kept exactly and as doubles on either side.

use crate::interval::Interval;
use crate::normal::Relation;
use crate::term::expr::{Expr, Exprs};
use crate::term::{Rational, rational};

/// A strict bound is kept at a distance that still prints, and survives being squared.
const GAP: f64 = 1e-12;

#[derive(Clone, Debug)]
pub struct Range {
    /// Holds every value that the bounds allow.
    pub outer: Interval,
    /// Holds only such values. It is empty if the bounds are closer than doubles are.
    pub inner: Interval,
    /// The tightest rational bound below and above, and whether it is strict.
    limits: [Option<(Rational, bool)>; 2],
    /// The tightest strict bounds, roughly.
    open: Interval,
}

impl Range {
    pub fn new(domain: Interval) -> Self {
        Self { outer: domain, inner: domain, limits: [None, None], open: Interval::ENTIRE }
    }

    /// Adds a bound by a closed expression.
    pub fn restrict(&mut self, exprs: &Exprs, limit: Expr, is_upper: bool, relation: Relation) {
        let (range, is_strict) = (exprs.range(limit), relation == Relation::Lt);
        let gap =
            if is_strict { (range.magnitude() * GAP).max(GAP).min(self.inner.width() / 4.0) } else { 0.0 };
        let inside = |x: f64, step: fn(f64) -> f64| if is_strict { step(x) } else { x };
        let (outer, inner) = if is_upper {
            (
                Interval::new(f64::NEG_INFINITY, range.hi),
                Interval::new(f64::NEG_INFINITY, inside(range.lo - gap, f64::next_down)),
            )
        } else {
            (
                Interval::new(range.lo, f64::INFINITY),
                Interval::new(inside(range.hi + gap, f64::next_up), f64::INFINITY),
            )
        };
        (self.outer, self.inner) = (self.outer.intersect(outer), self.inner.intersect(inner));
        if is_strict {
            self.open = self.open.intersect(outer);
        }
        if let Some(value) = exprs.as_const(limit) {
            let known = &mut self.limits[usize::from(is_upper)];
            let is_tighter = |(old, _): &(Rational, bool)| {
                if value == old { is_strict } else { (value < old) == is_upper }
            };
            if known.as_ref().is_none_or(is_tighter) {
                *known = Some((value.clone(), is_strict));
            }
        }
    }

    /// What is left of `part` at `clearance` from the strict bounds, or at half its width if that is less.
    pub fn clear_part(&self, part: Interval, clearance: f64) -> Interval {
        let distance =
            clearance.min(self.outer.intersect(part).width() * 0.5 + 1e-12).min(self.open.width() / 2.0);
        let [lo, hi] = [self.open.lo + distance, self.open.hi - distance].map(|end| part.nearest(end));
        if lo <= hi { Interval::new(lo, hi) } else { part }
    }

    pub fn is_empty(&self) -> bool {
        self.outer.is_empty()
            || matches!(&self.limits, [Some(low), Some(high)] if low.0 > high.0 || (low.0 == high.0 && (low.1 || high.1)))
    }

    /// The one value that the bounds leave, if they leave one.
    pub fn only_value(&self) -> Option<&Rational> {
        match &self.limits {
            [Some((low, _)), Some((high, _))] if low == high => Some(low),
            _ => None,
        }
    }

    /// Whether `value` meets the rational bounds, and the others as far as doubles can tell.
    pub fn allows(&self, value: &Rational) -> bool {
        let [low, high] = &self.limits;
        low.as_ref().is_none_or(|(low, is_strict)| value > low || (value == low && !is_strict))
            && high.as_ref().is_none_or(|(high, is_strict)| value < high || (value == high && !is_strict))
            && self.outer.contains(rational::to_f64(value))
    }

    /// The allowed value that `x` stands for.
    pub fn value(&self, x: f64) -> Rational {
        // An irrational bound on the other side is closer than doubles can tell, and can be met only within δ.
        let step = |other: f64| if other.abs() < f64::MAX { rational::from_f64(GAP) } else { Rational::ONE };
        match &self.limits {
            _ if !self.inner.is_empty() && self.inner.nearest(x).is_finite() => {
                rational::from_f64(self.inner.nearest(x))
            }
            [Some((low, _)), Some((high, _))] => (low + high) / Rational::from(2),
            [Some((low, _)), None] => low + step(self.outer.hi),
            [None, Some((high, _))] => high - step(self.outer.lo),
            [None, None] => rational::from_f64(x),
        }
    }
}
