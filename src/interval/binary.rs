//! The functions of two arguments: value, enclosure, inverse enclosure and derivatives.

use super::{Function, Interval, larger, smaller};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Max,
    /// A negative base counts as zero unless the exponent is an integer.
    Pow,
    /// C's `atan2(a, b)`, which is 0 at the origin.
    Atan2,
    /// Zero where `b` is zero, even if `a` has no value there. Elsewhere `a`.
    Gate,
    /// Where `b` is zero, some number that depends on `a` alone: SMT-LIB's `a / 0`. Elsewhere zero.
    AnyIfZero,
}

impl Binary {
    /// The value in plain floating point, for heuristics.
    pub fn value(self, a: f64, b: f64) -> f64 {
        match self {
            Self::AnyIfZero => 0.0,
            Self::Gate if b == 0.0 => 0.0,
            _ if a.is_nan() => a,
            Self::Max => larger(a, b),
            Self::Pow => if a < 0.0 && b.fract() != 0.0 { 0.0 } else { a }.powf(b),
            Self::Atan2 => (a + 0.0).atan2(b + 0.0),
            Self::Gate => a,
        }
    }

    /// The two partial derivatives at `(a, b)`, where the value is `y`.
    pub fn slopes(self, a: f64, b: f64, y: f64) -> (f64, f64) {
        match self {
            Self::Max if a < b => (0.0, 1.0),
            Self::Max => (1.0, 0.0),
            Self::Gate => (f64::from(b != 0.0), 0.0),
            Self::AnyIfZero => (0.0, 0.0),
            Self::Pow if a > 0.0 => (b * y / a, y * a.ln()),
            Self::Pow if a < 0.0 => (b * y / a, 0.0),
            Self::Pow => (b * 1e-9_f64.powf(b - 1.0), 0.0),
            Self::Atan2 => {
                let squared = larger(a * a + b * b, 1e-300);
                (b / squared, -a / squared)
            }
        }
    }

    /// Encloses the values over `a` and `b`, which are not empty.
    pub fn enclose(self, a: Interval, b: Interval) -> Interval {
        match self {
            Self::Max => Interval::new(larger(a.lo, b.lo), larger(a.hi, b.hi)),
            Self::Pow => pow(a, b),
            Self::Atan2 => atan2(a, b),
            Self::Gate if b == Interval::ZERO => b,
            Self::Gate if b.contains(0.0) => a.hull(Interval::ZERO),
            Self::Gate => a,
            Self::AnyIfZero if b.contains(0.0) => Interval::ENTIRE,
            Self::AnyIfZero => Interval::ZERO,
        }
    }

    /// As [`enclose`](Self::enclose), for arguments that may be empty.
    pub fn enclose_partial(self, a: Interval, b: Interval) -> Interval {
        let is_defined = !b.is_empty() && (!a.is_empty() || self == Self::Gate);
        if is_defined { self.enclose(a, b) } else { Interval::EMPTY }
    }

    /// The parts of `a` and `b` where the value may lie in `y`, a non-empty part of their enclosure.
    pub fn narrow(self, a: Interval, b: Interval, y: Interval) -> (Interval, Interval) {
        match self {
            Self::Max => {
                let part = |own: Interval, other: Interval| {
                    own.intersect(Interval::new(if other.hi < y.lo { y.lo } else { own.lo }, y.hi))
                };
                (part(a, b), part(b, a))
            }
            Self::Pow => narrow_pow(a, b, y),
            Self::Atan2 if a.lo < 0.0 && a.hi >= 0.0 && b.lo < 0.0 => {
                // The angle jumps between the two sides of the axis, so each is narrowed alone.
                let side = |a: Interval, y: Interval| {
                    let y = y.intersect(atan2(a, b));
                    let (a, b) = if y.is_empty() { (y, y) } else { self.narrow(a, b, y) };
                    if a.is_empty() || b.is_empty() { (Interval::EMPTY, Interval::EMPTY) } else { (a, b) }
                };
                let (above, below) = (side(Interval::new(0.0, a.hi), y), side(Interval::new(0.0, -a.lo), -y));
                (above.0.hull(-below.0), above.1.hull(below.1))
            }
            Self::Atan2 => {
                // (b, a) is some radius times (cos y, sin y).
                let (sine, cosine) = (Function::Sin.enclose(y), Function::Cos.enclose(y));
                let radius = Interval::NON_NEGATIVE.narrow_factor(sine, a);
                let radius = if radius.is_empty() { radius } else { radius.narrow_factor(cosine, b) };
                if radius.is_empty() {
                    return (Interval::EMPTY, Interval::EMPTY);
                }
                (a.intersect(radius * sine), b.intersect(radius * cosine))
            }
            Self::Gate if !b.contains(0.0) || !y.contains(0.0) => (a.intersect(y), b),
            Self::Gate | Self::AnyIfZero => (a, b),
        }
    }

    /// Encloses the difference quotients along each argument, where the values lie in `y`.
    pub fn enclose_slopes(self, a: Interval, b: Interval, y: Interval) -> (Interval, Interval) {
        let between = Interval::new(0.0, 1.0);
        match self {
            Self::Max if a.lo >= b.hi => (Interval::ONE, Interval::ZERO),
            Self::Max if b.lo >= a.hi => (Interval::ZERO, Interval::ONE),
            Self::Max => (between, between),
            Self::Pow if a.lo > 0.0 => (b * y / a, y * Function::Log.enclose(a)),
            Self::Atan2 if !meets_branch_cut(a, b) => {
                let squared = a.powi(2) + b.powi(2);
                (b / squared, -a / squared)
            }
            Self::Gate if !b.contains(0.0) => (Interval::ONE, Interval::ZERO),
            Self::AnyIfZero if !b.contains(0.0) => (Interval::ZERO, Interval::ZERO),
            Self::Pow | Self::Atan2 | Self::Gate | Self::AnyIfZero => (Interval::ENTIRE, Interval::ENTIRE),
        }
    }
}

/// Whether the box touches the origin or the negative axis, across which `atan2` jumps.
pub fn meets_branch_cut(y: Interval, x: Interval) -> bool {
    y.contains(0.0) && x.lo <= 0.0
}

/// The hull of a correctly rounded `f` at the corners of a box.
fn corners(f: impl Fn(f64, f64) -> f64, a: Interval, b: Interval) -> Interval {
    let (mut lo, mut hi) = (f64::INFINITY, f64::NEG_INFINITY);
    for &a in &[a.lo, a.hi][usize::from(a.is_point())..] {
        for &b in &[b.lo, b.hi][usize::from(b.is_point())..] {
            // Adding zero turns -0 into +0.
            let y = f(a + 0.0, b + 0.0);
            (lo, hi) = (smaller(lo, y), larger(hi, y));
        }
    }
    Interval::new(lo.next_down(), hi.next_up())
}

fn atan2(y: Interval, x: Interval) -> Interval {
    if y.lo < 0.0 && y.hi >= 0.0 && x.lo < 0.0 {
        return Interval::PI.hull(-Interval::PI);
    }
    let angles = corners(core_math::atan2, y, x);
    let angles = if y.lo >= 0.0 { angles.intersect(Interval::NON_NEGATIVE) } else { angles };
    if y.contains(0.0) && x.contains(0.0) { angles.hull(Interval::ZERO) } else { angles }
}

fn as_integer(x: Interval) -> Option<i32> {
    (x.is_point() && x.lo.fract() == 0.0 && x.lo.abs() < 1e9).then_some(x.lo as i32)
}

fn pow(base: Interval, exponent: Interval) -> Interval {
    if let Some(n) = as_integer(exponent) {
        return base.powi(n);
    }
    let of_non_negative =
        |base, exponent| corners(core_math::pow, base, exponent).intersect(Interval::NON_NEGATIVE);
    let clamped = of_non_negative(Interval::new(larger(base.lo, 0.0), larger(base.hi, 0.0)), exponent);
    let integers = exponent.integers();
    if base.lo >= 0.0 || integers.is_empty() {
        return clamped;
    }
    let size = of_non_negative(-base.intersect(Interval::NON_POSITIVE), integers);
    clamped.hull(size).hull(-size)
}

fn narrow_pow(base: Interval, exponent: Interval, y: Interval) -> (Interval, Interval) {
    match as_integer(exponent) {
        Some(0) => return (base, exponent),
        Some(n) => return (base.narrow_base(n, y), exponent),
        None => {}
    }
    if base.hi <= 0.0 || (base.lo <= 0.0 && !exponent.integers().is_empty()) {
        return (base, exponent);
    }
    // log y = exponent · log base, with log 0 = -∞ for a base that is clamped.
    let log_y = Function::Log.enclose(y);
    let log_base = Function::Log.enclose(base).narrow_factor(exponent, log_y);
    if log_base.is_empty() {
        return (Interval::EMPTY, Interval::EMPTY);
    }
    (Function::Log.narrow(base, log_base), exponent.narrow_factor(log_base, log_y))
}
