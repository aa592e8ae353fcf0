//! Sums, products, quotients and integer powers, with their inverses. No argument may be empty.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::round::{add_down, add_up, div_down, div_up, mul_down, mul_up, sqrt_bounds};
use super::{Interval, larger, smaller};

impl Neg for Interval {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::new(-self.hi, -self.lo)
    }
}

impl Add for Interval {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::new(add_down(self.lo, other.lo), add_up(self.hi, other.hi))
    }
}

impl Interval {
    /// `self` plus the products of the pairs, with one bound on all the rounding, which is several times as fast.
    /// None if a product may overflow, or if the rounding could hide that an end is zero.
    #[inline(always)]
    pub fn plus_products(self, pairs: impl ExactSizeIterator<Item = (Self, Self)>) -> Option<Self> {
        let (mut sum, mut size, count) = (self, self.magnitude(), pairs.len());
        for (a, b) in pairs {
            let [p, q, r, s] = [a.lo * b.lo, a.lo * b.hi, a.hi * b.lo, a.hi * b.hi];
            sum.lo += smaller(smaller(p, q), smaller(r, s));
            sum.hi += larger(larger(p, q), larger(r, s));
            size += a.magnitude() * b.magnitude();
        }
        // Twice the textbook bound, so that it covers its own rounding, and any underflow.
        let error = size * ((count + 2) as f64 * f64::EPSILON);
        let is_clear = (1e-200..1e300).contains(&size) && sum.lo.abs().min(sum.hi.abs()) > 2.0 * error;
        is_clear.then(|| sum + Self::new(-error, error))
    }
}

impl Sub for Interval {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;

    #[inline(always)]
    fn mul(self, b: Self) -> Self {
        let (a, b) = if self.hi <= 0.0 { (-self, -b) } else { (self, b) };
        if a.lo >= 0.0 {
            let for_lo = if b.lo >= 0.0 { a.lo } else { a.hi };
            let for_hi = if b.hi >= 0.0 { a.hi } else { a.lo };
            Self::new(mul_down(for_lo, b.lo), mul_up(for_hi, b.hi))
        } else {
            Self::new(
                smaller(mul_down(a.lo, b.hi), mul_down(a.hi, b.lo)),
                larger(mul_up(a.lo, b.lo), mul_up(a.hi, b.hi)),
            )
        }
    }
}

/// The quotients by every divisor but zero: empty if there is no other.
impl Div for Interval {
    type Output = Self;

    #[inline]
    fn div(self, b: Self) -> Self {
        let (a, b) = if b.hi <= 0.0 { (-self, -b) } else { (self, b) };
        if b.hi == 0.0 {
            Self::EMPTY
        } else if b.lo >= 0.0 {
            let least = b.lo.abs();
            let for_lo = if a.lo >= 0.0 { b.hi } else { least };
            let for_hi = if a.hi <= 0.0 { b.hi } else { least };
            Self::new(div_down(a.lo, for_lo), div_up(a.hi, for_hi))
        } else if a == Self::ZERO {
            Self::ZERO
        } else {
            Self::ENTIRE
        }
    }
}

impl Interval {
    #[inline]
    pub fn abs(self) -> Self {
        Self::new(larger(0.0, larger(self.lo, -self.hi)), self.magnitude())
    }

    /// The power by an integer. Zero to the zeroth is 1, and a negative power has a pole at zero.
    #[inline]
    pub fn powi(self, n: i32) -> Self {
        let count = n.unsigned_abs();
        let power = if count.is_multiple_of(2) {
            let size = self.abs();
            Self::new(power_by(size.lo, count, mul_down), power_by(size.hi, count, mul_up))
        } else {
            let down = |x: f64| {
                if x >= 0.0 { power_by(x, count, mul_down) } else { -power_by(-x, count, mul_up) }
            };
            Self::new(down(self.lo), -down(-self.hi))
        };
        if n < 0 { Self::ONE / power } else { power }
    }

    /// The members of `self` that some member of `other` multiplies into `product`.
    #[inline]
    pub fn narrow_factor(self, other: Self, product: Self) -> Self {
        if !other.contains(0.0) {
            self.intersect(product / other)
        } else if product.contains(0.0) {
            self
        } else {
            let by_negative = self.intersect(product / Self::new(other.lo, 0.0));
            by_negative.hull(self.intersect(product / Self::new(0.0, other.hi)))
        }
    }

    /// The members of `self` whose absolute value lies in `size`.
    #[inline]
    pub fn narrow_abs(self, size: Self) -> Self {
        let size = size.intersect(Self::NON_NEGATIVE);
        self.intersect(size).hull(self.intersect(-size))
    }

    /// The members of `self` whose `n`th power lies in `power`. `n` is not zero.
    pub fn narrow_base(self, n: i32, power: Self) -> Self {
        if n < 0 {
            let reciprocal = self.powi(-n).narrow_factor(power, Self::ONE);
            return if reciprocal.is_empty() { Self::EMPTY } else { self.narrow_base(-n, reciprocal) };
        }
        if n % 2 == 0 {
            if power.hi < 0.0 {
                return Self::EMPTY;
            }
            return self.narrow_abs(Self::new(root(larger(power.lo, 0.0), n).lo, root(power.hi, n).hi));
        }
        let signed_root = |x: f64| if x < 0.0 { -root(-x, n) } else { root(x, n) };
        self.intersect(Self::new(signed_root(power.lo).lo, signed_root(power.hi).hi))
    }
}

/// `base` (not negative) to the `count`, by squaring with a multiplication that rounds one way.
#[inline(always)]
fn power_by(mut base: f64, mut count: u32, multiply: impl Fn(f64, f64) -> f64) -> f64 {
    if count == 2 {
        return multiply(base, base);
    }
    let mut power = 1.0;
    while count > 0 {
        if count & 1 == 1 {
            power = multiply(power, base);
        }
        count >>= 1;
        if count > 0 {
            base = multiply(base, base);
        }
    }
    power
}

/// Encloses the `n`th root of `x`, which is not negative.
fn root(x: f64, n: i32) -> Interval {
    if n == 1 || x == 0.0 || x == 1.0 || x == f64::INFINITY {
        return Interval::point(x);
    }
    if n == 2 {
        let (lo, hi) = sqrt_bounds(x);
        return Interval::new(lo, hi);
    }
    // Rounding 1/n moves the power by a factor of at most exp(|ln x| / n · 2⁻⁵³), and |ln x| < 745.
    let estimate = core_math::pow(x, 1.0 / f64::from(n));
    Interval::new((estimate * (1.0 - 1e-13)).next_down(), (estimate * (1.0 + 1e-13)).next_up())
}
