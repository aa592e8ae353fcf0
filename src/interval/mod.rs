//! The search kernel: outward-rounded enclosures, and inverse enclosures, of each operator.
//!
//! An enclosure holds the operator's value at every point of its arguments where it has one.
//! Functions with a restricted domain are extended by clamping (`sqrt(-1)` is 0, `log(-1)` is −∞),
//! because the normaliser states each domain as a constraint of its own. Poles have no value.

mod arithmetic;
mod binary;
mod function;
mod growth;
mod lanes;
mod round;
mod series;
#[cfg(all(test, inari))]
mod tests;

pub use binary::{Binary, meets_branch_cut};
pub use function::Function;
pub use growth::{Growth, Scale};
pub use lanes::Lanes;
pub use series::{Curve, MAX_DEGREE};

/// A closed set of reals between two doubles. It is empty when `lo > hi`, and never holds a NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub lo: f64,
    pub hi: f64,
}

impl Interval {
    pub const EMPTY: Self = Self::new(f64::INFINITY, f64::NEG_INFINITY);
    pub const ENTIRE: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);
    pub const ZERO: Self = Self::point(0.0);
    pub const ONE: Self = Self::point(1.0);
    pub const UNIT: Self = Self::new(-1.0, 1.0);
    pub const NON_NEGATIVE: Self = Self::new(0.0, f64::INFINITY);
    pub const NON_POSITIVE: Self = Self::new(f64::NEG_INFINITY, 0.0);
    pub const PI: Self = Self::new(std::f64::consts::PI, std::f64::consts::PI.next_up());
    pub const HALF_PI: Self = Self::new(Self::PI.lo / 2.0, Self::PI.hi / 2.0);

    #[inline(always)]
    pub const fn new(lo: f64, hi: f64) -> Self {
        Self { lo, hi }
    }

    #[inline(always)]
    pub const fn point(x: f64) -> Self {
        Self::new(x, x)
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.lo > self.hi
    }

    #[inline]
    pub fn is_point(self) -> bool {
        self.lo == self.hi
    }

    #[inline]
    pub fn is_bounded(self) -> bool {
        self.lo.is_finite() && self.hi.is_finite()
    }

    #[inline]
    pub fn contains(self, x: f64) -> bool {
        self.lo <= x && x <= self.hi
    }

    /// The width, rounded to nearest: a measure for heuristics, not a bound.
    #[inline]
    pub fn width(self) -> f64 {
        self.hi - self.lo
    }

    /// The largest absolute value.
    #[inline]
    pub fn magnitude(self) -> f64 {
        larger(-self.lo, self.hi)
    }

    /// The member that is closest to `x`.
    #[inline]
    pub fn nearest(self, x: f64) -> f64 {
        smaller(larger(x, self.lo), self.hi)
    }

    /// The centre; of an unbounded interval, the member closest to zero.
    #[inline]
    pub fn midpoint(self) -> f64 {
        self.nearest(if self.is_bounded() { 0.5 * self.lo + 0.5 * self.hi } else { 0.0 })
    }

    /// A bound on the distance from `centre` to any member.
    #[inline]
    pub fn radius_about(self, centre: f64) -> f64 {
        larger(round::add_up(self.hi, -centre), round::add_up(centre, -self.lo))
    }

    #[inline(always)]
    pub fn intersect(self, other: Self) -> Self {
        Self::new(larger(self.lo, other.lo), smaller(self.hi, other.hi))
    }

    #[inline]
    pub fn hull(self, other: Self) -> Self {
        match (self.is_empty(), other.is_empty()) {
            (true, _) => other,
            (_, true) => self,
            _ => Self::new(smaller(self.lo, other.lo), larger(self.hi, other.hi)),
        }
    }

    /// The hull of the integers in the interval.
    #[inline]
    pub fn integers(self) -> Self {
        Self::new(self.lo.ceil(), self.hi.floor())
    }
}

/// `f64::min` without its NaN rule, which costs three more instructions.
#[inline(always)]
fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
