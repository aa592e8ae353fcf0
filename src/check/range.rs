//! The referee's interval arithmetic: inari, or the kernel's scalar operators where inari does not compile.

use std::ops::{Add, Div, Mul, Neg, Sub};

pub use backend::NAME;
use backend::{lift, lower};

use crate::term::{Function, Rational, rational};

/// A closed set of reals that is never empty.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub lo: f64,
    pub hi: f64,
}

impl Range {
    pub const ZERO: Self = Self::point(0.0);
    pub const ONE: Self = Self::point(1.0);
    pub const UNIT: Self = Self::new(-1.0, 1.0);
    pub const ENTIRE: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);
    pub const NON_NEGATIVE: Self = Self::new(0.0, f64::INFINITY);
    pub const PI: Self = Self::new(std::f64::consts::PI, std::f64::consts::PI.next_up());

    pub const fn new(lo: f64, hi: f64) -> Self {
        Self { lo, hi }
    }

    pub const fn point(x: f64) -> Self {
        Self::new(x, x)
    }

    pub fn around(x: &Rational) -> Self {
        let enclosure = rational::enclose(x);
        Self::new(enclosure.lo, enclosure.hi)
    }

    pub fn is_point(self) -> bool {
        self.lo == self.hi
    }

    pub fn is_bounded(self) -> bool {
        self.magnitude().is_finite()
    }

    pub fn contains(self, x: f64) -> bool {
        self.lo <= x && x <= self.hi
    }

    pub fn magnitude(self) -> f64 {
        self.hi.max(-self.lo)
    }

    pub fn hull(self, other: Self) -> Self {
        Self::new(self.lo.min(other.lo), self.hi.max(other.hi))
    }

    /// Moves each member to the nearest one of `other`: the intersection, if the two meet.
    pub fn clamp(self, other: Self) -> Self {
        Self::new(self.lo.clamp(other.lo, other.hi), self.hi.clamp(other.lo, other.hi))
    }

    /// The intersection, unless it is empty.
    pub fn meet(self, other: Self) -> Option<Self> {
        Some(Self::new(self.lo.max(other.lo), self.hi.min(other.hi))).filter(|both| both.lo <= both.hi)
    }

    /// The members that some member of `other` multiplies into `product`.
    pub fn factor(self, other: Self, product: Self) -> Option<Self> {
        if other.contains(0.0) && product.contains(0.0) {
            return Some(self);
        }
        let sides = [-Self::NON_NEGATIVE, Self::NON_NEGATIVE].into_iter().filter_map(|side| other.meet(side));
        sides
            .filter(|&side| side != Self::ZERO)
            .filter_map(|side| self.meet(product / side))
            .reduce(Self::hull)
    }

    /// The members whose `n`th power is in `power`.
    pub fn root(self, n: u32, power: Self) -> Option<Self> {
        let roots = |sizes: Self| match n {
            _ if n == 1 || sizes == Self::ZERO => sizes,
            2 => sizes.call(Function::Sqrt),
            _ => sizes.pow(Self::ONE / Self::point(n.into())),
        };
        let side = |power: Self| power.meet(Self::NON_NEGATIVE).map(roots);
        let sides = [side(power), side(if n.is_multiple_of(2) { power } else { -power }).map(|roots| -roots)];
        sides.into_iter().filter_map(|side| self.meet(side?)).reduce(Self::hull)
    }

    pub fn max(self, other: Self) -> Self {
        Self::new(self.lo.max(other.lo), self.hi.max(other.hi))
    }

    pub fn abs(self) -> Self {
        Self::new(self.lo.max(-self.hi).max(0.0), self.magnitude())
    }

    pub fn powi(self, n: i32) -> Self {
        match n {
            1 => self,
            // The commonest power, and a product is twenty times as quick.
            2 => self.abs() * self.abs(),
            _ => lower(lift(self).powi(n)),
        }
    }

    /// The values over the part of the range that is in the function's domain.
    pub fn call(self, function: Function) -> Self {
        lower(backend::call(function, lift(self)))
    }

    /// The powers of a base that is not negative.
    pub fn pow(self, exponent: Self) -> Self {
        let powers = lower(backend::pow(lift(self), lift(exponent)));
        if self.contains(0.0) && exponent.contains(0.0) { powers.hull(Self::ONE) } else { powers }
    }

    pub fn atan2(self, x: Self) -> Self {
        if self == Self::ZERO && x == Self::ZERO {
            return Self::ZERO;
        }
        let angles = lower(backend::atan2(lift(self), lift(x)));
        if self.contains(0.0) && x.contains(0.0) { angles.hull(Self::ZERO) } else { angles }
    }
}

impl Neg for Range {
    type Output = Self;

    fn neg(self) -> Self {
        Self::new(-self.hi, -self.lo)
    }
}

macro_rules! delegate {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Range {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                lower(lift(self).$method(lift(other)))
            }
        }
    )*};
}

delegate!(Add add, Sub sub, Mul mul, Div div);

#[cfg(inari)]
mod backend {
    use inari::Interval;

    use super::{Function, Range};

    /// The arithmetic that the referee runs on.
    pub const NAME: &str = "inari";

    pub fn lift(x: Range) -> Interval {
        Interval::try_from((x.lo, x.hi)).unwrap_or(Interval::ENTIRE)
    }

    /// Where there is no value, nothing is claimed.
    pub fn lower(x: Interval) -> Range {
        if x.is_empty() { Range::ENTIRE } else { Range::new(x.inf(), x.sup()) }
    }

    pub fn call(function: Function, x: Interval) -> Interval {
        match function {
            Function::Abs => x.abs(),
            Function::Floor => x.floor(),
            Function::Sqrt => x.sqrt(),
            Function::Exp => x.exp(),
            Function::Log => x.ln(),
            Function::Sin => x.sin(),
            Function::Cos => x.cos(),
            Function::Tan => x.tan(),
            Function::Asin => x.asin(),
            Function::Acos => x.acos(),
            Function::Atan => x.atan(),
            Function::Sinh => x.sinh(),
            Function::Cosh => x.cosh(),
            Function::Tanh => x.tanh(),
        }
    }

    pub fn pow(base: Interval, exponent: Interval) -> Interval {
        base.pow(exponent)
    }

    pub fn atan2(y: Interval, x: Interval) -> Interval {
        y.atan2(x)
    }
}

#[cfg(not(inari))]
mod backend {
    use super::{Function, Range};
    use crate::interval::{Binary, Interval};

    /// The arithmetic that the referee runs on.
    pub const NAME: &str = "the search kernel's scalar operators";

    pub fn lift(x: Range) -> Interval {
        Interval::new(x.lo, x.hi)
    }

    /// Where there is no value, nothing is claimed.
    pub fn lower(x: Interval) -> Range {
        if x.is_empty() { Range::ENTIRE } else { Range::new(x.lo, x.hi) }
    }

    pub fn call(function: Function, x: Interval) -> Interval {
        function.enclose(x)
    }

    pub fn pow(base: Interval, exponent: Interval) -> Interval {
        Binary::Pow.enclose(base, exponent)
    }

    pub fn atan2(y: Interval, x: Interval) -> Interval {
        Binary::Atan2.enclose(y, x)
    }
}
