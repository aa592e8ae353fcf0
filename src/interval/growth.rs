//! Bounds of the form `c sᵏ`, which hold for every scale `s` from some least one on.
//!
//! An interval cannot say that `x⁴` outgrows `3 x³`, or that `x log x` vanishes with `x`: both
//! come out as ∞ - ∞ or 0 · ∞. With `s` for `|x|`, or for `1 / |x|`, these bounds can.

use super::Function::{Asin, Atan, Sin, Sinh, Tan, Tanh};
use super::{Binary, Function, Interval};

/// An exponential is bounded by a power of this degree, which outgrows those that users write.
const EXPONENTIAL: f64 = 12.0;
/// An order is a whole number of steps, of which so many make 1.
const STEPS: f64 = 1_048_576.0;

/// `coefficient` times the scale to the `order`.
#[derive(Clone, Copy, Debug)]
struct Monomial {
    coefficient: f64,
    order: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Growth {
    lo: Monomial,
    hi: Monomial,
}

/// The arithmetic for scales of at least this, which is over 1.
#[derive(Clone, Copy, Debug)]
pub struct Scale(pub f64);

impl Monomial {
    fn negated(self) -> Self {
        Self { coefficient: -self.coefficient, ..self }
    }

    /// The coefficient as a set of reals. An infinite one stands for all beyond the doubles.
    fn range(self) -> Interval {
        Interval::new(self.coefficient.min(f64::MAX), self.coefficient.max(f64::MIN))
    }
}

impl Growth {
    /// Some member of `coefficients` times the scale to the `order`, a multiple of 2⁻²⁰.
    pub fn new(coefficients: Interval, order: f64) -> Self {
        // Within these limits, orders are added and multiplied with no rounding.
        let is_exact = order.abs() < 1e4 && (order * STEPS).fract() == 0.0;
        let is_known = is_exact && !coefficients.is_empty();
        let (range, order) = if is_known { (coefficients, order) } else { (Interval::ENTIRE, 0.0) };
        Self { lo: Monomial { coefficient: range.lo, order }, hi: Monomial { coefficient: range.hi, order } }
    }

    /// The lower bound of `self` with the upper bound of `other`.
    pub fn up_to(self, other: Self) -> Self {
        Self { lo: self.lo, hi: other.hi }
    }

    /// An interval with the signs that the value can have.
    pub fn signs(self) -> Interval {
        let sign = |bound: Monomial| if bound.coefficient == 0.0 { 0.0 } else { bound.coefficient.signum() };
        Interval::new(sign(self.lo), sign(self.hi))
    }

    fn negated(self) -> Self {
        Self { lo: self.hi.negated(), hi: self.lo.negated() }
    }
}

impl Scale {
    /// Encloses the monomial divided by the scale to the `order`.
    fn relative(self, monomial: Monomial, order: f64) -> Interval {
        if monomial.order == order {
            return monomial.range();
        }
        let scales = Interval::new(self.0, f64::INFINITY);
        monomial.range() * Binary::Pow.enclose(scales, Interval::point(monomial.order - order))
    }

    /// Encloses the values at all scales.
    pub fn enclose(self, a: Growth) -> Interval {
        Interval::new(self.relative(a.lo, 0.0).lo, self.relative(a.hi, 0.0).hi)
    }

    fn below_sum(self, a: Monomial, b: Monomial) -> Monomial {
        let order = match (a.coefficient == 0.0, b.coefficient == 0.0) {
            (true, _) => b.order,
            (_, true) => a.order,
            _ => a.order.max(b.order),
        };
        Monomial { coefficient: (self.relative(a, order) + self.relative(b, order)).lo, order }
    }

    fn below_both(self, a: Monomial, b: Monomial) -> Monomial {
        if a.coefficient.is_infinite() || b.coefficient.is_infinite() {
            return if a.coefficient < b.coefficient { a } else { b };
        }
        let order = match (a.coefficient < 0.0, b.coefficient < 0.0) {
            (true, true) => a.order.max(b.order),
            (true, false) => a.order,
            (false, true) => b.order,
            (false, false) => a.order.min(b.order),
        };
        Monomial { coefficient: self.relative(a, order).lo.min(self.relative(b, order).lo), order }
    }

    fn hull(self, a: Growth, b: Growth) -> Growth {
        let hi = self.below_both(a.hi.negated(), b.hi.negated()).negated();
        Growth { lo: self.below_both(a.lo, b.lo), hi }
    }

    pub fn add(self, a: Growth, b: Growth) -> Growth {
        let hi = self.below_sum(a.hi.negated(), b.hi.negated()).negated();
        Growth { lo: self.below_sum(a.lo, b.lo), hi }
    }

    pub fn multiply(self, a: Growth, b: Growth) -> Growth {
        let corners = [(a.lo, b.lo), (a.lo, b.hi), (a.hi, b.lo), (a.hi, b.hi)];
        let [first, rest @ ..] = corners.map(|(a, b)| {
            let product = a.coefficient * b.coefficient;
            // An infinite bound is never attained, so it bounds the product on its own side alone.
            if product.is_infinite() && (a.coefficient.is_infinite() || b.coefficient.is_infinite()) {
                return Growth::new(Interval::point(product), 0.0);
            }
            Growth::new(a.range() * b.range(), a.order + b.order)
        });
        rest.into_iter().fold(first, |hull, corner| self.hull(hull, corner))
    }

    pub fn powi(self, a: Growth, n: i32) -> Growth {
        let base = if n % 2 == 0 { self.unary(Function::Abs, a) } else { a };
        let power = |bound: Monomial| Growth::new(bound.range().powi(n), bound.order * f64::from(n));
        if n > 0 {
            power(base.lo).up_to(power(base.hi))
        } else if base.lo.coefficient >= 0.0 || base.hi.coefficient <= 0.0 {
            // A bound of zero gives an empty power, which is read as no bound at all.
            power(base.hi).up_to(power(base.lo))
        } else {
            Growth::new(Interval::ENTIRE, 0.0)
        }
    }

    pub fn unary(self, function: Function, a: Growth) -> Growth {
        let (range, constant) = (self.enclose(a), |range: Interval| Growth::new(range, 0.0));
        match function {
            Function::Abs if a.lo.coefficient >= 0.0 => a,
            Function::Abs if a.hi.coefficient <= 0.0 => a.negated(),
            Function::Abs => constant(Interval::ZERO).up_to(self.hull(a, a.negated())),
            Function::Sqrt => {
                let root = |bound: Monomial| Growth::new(function.enclose(bound.range()), bound.order / 2.0);
                root(a.lo).up_to(root(a.hi))
            }
            Function::Exp if a.lo.coefficient > 0.0 && a.lo.order >= 0.25 => {
                // The series has only positive terms, so it exceeds any one of them.
                let n = (EXPONENTIAL / a.lo.order).ceil() as i32;
                let factorial =
                    (1..=n).fold(Interval::ONE, |product, k| product * Interval::point(f64::from(k)));
                self.multiply(self.powi(a, n), constant(Interval::ONE / factorial))
                    .up_to(constant(Interval::ENTIRE))
            }
            Function::Exp if a.hi.coefficient < 0.0 && a.hi.order >= 0.25 => {
                constant(Interval::ZERO).up_to(self.powi(self.unary(function, a.negated()), -1))
            }
            Function::Log if a.lo.coefficient > 0.0 => {
                // log s is at most 4 s^¼ / e.
                let log_scale = constant(function.enclose(Interval::point(self.0)))
                    .up_to(Growth::new(Interval::point(1.48), 0.25));
                let log = |bound: Monomial| {
                    let of_power = self.multiply(constant(Interval::point(bound.order)), log_scale);
                    self.add(constant(function.enclose(bound.range())), of_power)
                };
                log(a.lo).up_to(log(a.hi))
            }
            Sin | Tan | Asin | Atan | Sinh | Tanh if range.magnitude() < 0.5 => {
                // Each is zero at zero, so it is its argument times a slope.
                let from_zero = range.hull(Interval::ZERO);
                self.multiply(a, constant(function.enclose_slope(from_zero, function.enclose(from_zero))))
            }
            _ => constant(function.enclose(range)),
        }
    }

    pub fn binary(self, function: Binary, a: Growth, b: Growth) -> Growth {
        let (left, right) = (self.enclose(a), self.enclose(b));
        match function {
            Binary::Pow if a.lo.coefficient > 0.0 && right.is_bounded() && !right.contains(0.0) => {
                let (least, most) = if right.lo > 0.0 { (a.lo, a.hi) } else { (a.hi, a.lo) };
                let orders = |bound: Monomial| Interval::point(bound.order * STEPS) * right;
                let power = |bound: Monomial, steps: f64| {
                    Growth::new(function.enclose(bound.range(), right), steps / STEPS)
                };
                power(least, orders(least).lo.floor()).up_to(power(most, orders(most).hi.ceil()))
            }
            Binary::Pow if left.lo > 0.0 && left.is_bounded() && !right.is_bounded() => {
                self.unary(Function::Exp, self.multiply(b, Growth::new(Function::Log.enclose(left), 0.0)))
            }
            _ => Growth::new(function.enclose(left, right), 0.0),
        }
    }
}
