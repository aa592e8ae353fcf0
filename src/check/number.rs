//! What is known of a real: its exact value, or an enclosure.

use std::cmp::Ordering;

use super::range::Range;
use crate::term::rational::{self, MAX_BITS};
use crate::term::{Function, Rational};

#[derive(Clone, Debug)]
pub struct Number {
    pub range: Range,
    exact: Option<Rational>,
}

impl Number {
    pub fn exact(value: Rational) -> Self {
        Self { range: Range::around(&value), exact: Some(value) }
    }

    /// An enclosure that is a single double is exact, which keeps `sin 0` and `log 1` so.
    pub fn within(range: Range) -> Self {
        Self { range, exact: range.is_point().then(|| rational::from_f64(range.lo)) }
    }

    pub fn as_exact(&self) -> Option<&Rational> {
        self.exact.as_ref()
    }

    /// The least and the greatest sign that the number may have.
    pub fn signs(&self) -> (Ordering, Ordering) {
        let sign = |x: f64| (x > 0.0).cmp(&(x < 0.0));
        match self.as_exact().map(|value| value.cmp(&Rational::ZERO)) {
            Some(sign) => (sign, sign),
            None => (sign(self.range.lo), sign(self.range.hi)),
        }
    }

    pub fn may_be_zero(&self) -> bool {
        let (least, most) = self.signs();
        least.is_le() && most.is_ge()
    }

    /// Both values, if they are exact and small enough to compute with.
    pub fn both_exact<'a>(&'a self, other: &'a Self) -> Option<(&'a Rational, &'a Rational)> {
        self.as_exact()
            .zip(other.as_exact())
            .filter(|(a, b)| rational::bits(a) + rational::bits(b) <= MAX_BITS)
    }

    pub fn negated(&self) -> Self {
        Self { range: -self.range, exact: self.as_exact().map(|value| -value) }
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.both_exact(other)
            .map_or_else(|| Self::within(self.range + other.range), |(a, b)| Self::exact(a + b))
    }

    pub fn minus(&self, other: &Self) -> Self {
        match (self.as_exact(), other.as_exact()) {
            // Integers compare exactly at any size, and their difference costs only linear time.
            (Some(a), Some(b)) if a == b || (a.is_int() && b.is_int()) => Self::exact(a - b),
            _ => self.plus(&other.negated()),
        }
    }

    pub fn times(&self, other: &Self) -> Self {
        self.both_exact(other)
            .map_or_else(|| Self::within(self.range * other.range), |(a, b)| Self::exact(a * b))
    }

    /// The quotient, wherever the divisor is not zero.
    pub fn over(&self, divisor: &Self) -> Self {
        match self.both_exact(divisor) {
            Some((a, b)) if !b.is_zero() => Self::exact(a / b),
            _ => Self::within(self.range / divisor.range),
        }
    }

    /// The power, wherever it is defined.
    pub fn powi(&self, n: i32) -> Self {
        let exact = self.as_exact().and_then(|base| rational::power(base, n));
        exact.map_or_else(|| Self::within(self.range.powi(n)), Self::exact)
    }

    pub fn max(&self, other: &Self) -> Self {
        match self.minus(other).signs() {
            (Ordering::Equal | Ordering::Greater, _) => self.clone(),
            (_, Ordering::Equal | Ordering::Less) => other.clone(),
            _ => Self::within(self.range.max(other.range)),
        }
    }

    pub fn floor(&self) -> Self {
        self.as_exact().map_or_else(
            || Self::within(self.range.call(Function::Floor)),
            |value| Self::exact(value.floor().into()),
        )
    }

    /// A number that is one of the two.
    pub fn either(&self, other: &Self) -> Self {
        match self.both_exact(other) {
            Some((a, b)) if a == b => self.clone(),
            _ => Self::within(self.range.hull(other.range)),
        }
    }
}
