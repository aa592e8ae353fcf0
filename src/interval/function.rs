//! The functions of one argument: value, enclosure, inverse enclosure and derivative.
//!
//! Enclosures rest on core-math, whose results are correctly rounded, so that one step outward
//! from each is a proved bound.

use super::round::sqrt_bounds;
use super::{Interval, larger};

/// Beyond this, doubles are too sparse to be worth placing within a period.
const HUGE_ANGLE: f64 = 1e15;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Abs,
    Floor,
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
}

impl Function {
    /// The value in plain floating point, for heuristics.
    #[inline]
    pub fn value(self, x: f64) -> f64 {
        let non_negative = if x < 0.0 { 0.0 } else { x };
        match self {
            Self::Abs => x.abs(),
            Self::Floor => x.floor(),
            Self::Sqrt => non_negative.sqrt(),
            Self::Exp => x.exp(),
            Self::Log => non_negative.ln(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Asin => x.clamp(-1.0, 1.0).asin(),
            Self::Acos => x.clamp(-1.0, 1.0).acos(),
            Self::Atan => x.atan(),
            Self::Sinh => x.sinh(),
            Self::Cosh => x.cosh(),
            Self::Tanh => core_math::tanh(x),
        }
    }

    /// The derivative at `x`, where the value is `y`. Where it is infinite a steep slope stands in.
    #[inline]
    pub fn slope(self, x: f64, y: f64) -> f64 {
        let steep = |divisor: f64| 1.0 / larger(divisor, 1e-9);
        match self {
            Self::Abs => x.signum(),
            Self::Floor => 0.0,
            Self::Sqrt | Self::Log if x < 0.0 => 0.0,
            Self::Asin | Self::Acos if x.abs() > 1.0 => 0.0,
            Self::Sqrt => 0.5 * steep(y),
            Self::Exp => y,
            Self::Log => 1.0 / larger(x, 1e-300),
            Self::Sin => x.cos(),
            Self::Cos => -x.sin(),
            Self::Tan => 1.0 + y * y,
            Self::Asin => steep((1.0 - x * x).sqrt()),
            Self::Acos => -steep((1.0 - x * x).sqrt()),
            Self::Atan => 1.0 / (1.0 + x * x),
            Self::Sinh => x.cosh(),
            Self::Cosh => x.sinh(),
            Self::Tanh => 1.0 - y * y,
        }
    }

    /// Encloses the values over `x`, which is not empty.
    pub fn enclose(self, x: Interval) -> Interval {
        let clamped = |domain: Interval| Interval::new(domain.nearest(x.lo), domain.nearest(x.hi));
        match self {
            Self::Abs => x.abs(),
            Self::Floor => Interval::new(x.lo.floor(), x.hi.floor()),
            Self::Sqrt => {
                let x = clamped(Interval::NON_NEGATIVE);
                Interval::new(sqrt_bounds(x.lo).0, sqrt_bounds(x.hi).1)
            }
            Self::Exp => rising(core_math::exp, x, (0.0, 1.0)).intersect(Interval::NON_NEGATIVE),
            Self::Log => rising(core_math::log, clamped(Interval::NON_NEGATIVE), (1.0, 0.0)),
            Self::Sin => wave(core_math::sin, x, 0.5, 0.0),
            Self::Cos => wave(core_math::cos, x, 0.0, 1.0),
            Self::Tan if half_turns(x, 0.5).integers().is_empty() => rising(core_math::tan, x, ORIGIN),
            Self::Tan => Interval::ENTIRE,
            Self::Asin => rising(core_math::asin, clamped(Interval::UNIT), ORIGIN),
            Self::Acos => rising(|x| core_math::acos(-x), -clamped(Interval::UNIT), (-1.0, 0.0)),
            Self::Atan => rising(core_math::atan, x, ORIGIN),
            Self::Sinh => rising(core_math::sinh, x, ORIGIN),
            Self::Cosh => rising(core_math::cosh, x.abs(), (0.0, 1.0)).intersect(AT_LEAST_ONE),
            Self::Tanh => rising(core_math::tanh, x, ORIGIN).intersect(Interval::UNIT),
        }
    }

    /// The members of `x` whose value may lie in `y`, which is a non-empty part of their enclosure.
    pub fn narrow(self, x: Interval, y: Interval) -> Interval {
        let preimage = match self {
            Self::Abs => x.narrow_abs(y),
            Self::Floor if y.integers().is_empty() => Interval::EMPTY,
            Self::Floor => y.integers() + Interval::new(0.0, 1.0),
            Self::Sqrt => unclamp(y.powi(2), Interval::NON_NEGATIVE),
            Self::Exp if y.hi <= 0.0 => Interval::EMPTY,
            Self::Exp => Self::Log.enclose(y),
            Self::Log if y.lo == f64::NEG_INFINITY => Interval::new(y.lo, Self::Exp.enclose(y).hi),
            Self::Log => Self::Exp.enclose(y),
            Self::Sin => narrow_periodic(x, Self::Asin.enclose(y), 0.5, true),
            Self::Cos => narrow_periodic(x, Interval::HALF_PI - Self::Acos.enclose(y), 0.0, true),
            Self::Tan => narrow_periodic(x, Self::Atan.enclose(y), 0.5, false),
            Self::Asin => unclamp(Self::Sin.enclose(y), Interval::UNIT),
            Self::Acos => unclamp(Self::Cos.enclose(y), Interval::UNIT),
            Self::Atan => {
                let tangent = |a: f64| {
                    let inside = a.abs() <= Interval::HALF_PI.lo;
                    if inside { core_math::tan(a) } else { f64::INFINITY.copysign(a) }
                };
                rising(tangent, y, ORIGIN)
            }
            Self::Sinh => rising(core_math::asinh, y, ORIGIN),
            Self::Cosh => x.narrow_abs(rising(core_math::acosh, y, (1.0, 0.0))),
            Self::Tanh if y.lo >= 1.0 || y.hi <= -1.0 => Interval::EMPTY,
            Self::Tanh => rising(core_math::atanh, y, ORIGIN),
        };
        x.intersect(preimage)
    }

    /// Encloses every difference quotient over `x`, where the values lie in `y`.
    pub fn enclose_slope(self, x: Interval, y: Interval) -> Interval {
        let one = Interval::ONE;
        match self {
            Self::Abs if x.lo >= 0.0 => one,
            Self::Abs if x.hi <= 0.0 => -one,
            Self::Abs => Interval::UNIT,
            Self::Floor if y.is_point() => Interval::ZERO,
            Self::Floor => Interval::NON_NEGATIVE,
            Self::Sqrt | Self::Log if x.lo <= 0.0 => Interval::NON_NEGATIVE,
            Self::Sqrt => Interval::point(0.5) / y,
            Self::Exp => y,
            Self::Log => one / x,
            Self::Sin => Self::Cos.enclose(x),
            Self::Cos => -Self::Sin.enclose(x),
            Self::Tan if y.is_bounded() => one + y.powi(2),
            Self::Tan => Interval::ENTIRE,
            Self::Asin if x.magnitude() >= 1.0 => Interval::NON_NEGATIVE,
            Self::Asin => one / Self::Sqrt.enclose(one - x.powi(2)),
            Self::Acos => -Self::Asin.enclose_slope(x, y),
            Self::Atan => one / (one + x.powi(2)),
            Self::Sinh => Self::Cosh.enclose(x),
            Self::Cosh => Self::Sinh.enclose(x),
            Self::Tanh => one - y.powi(2),
        }
    }
}

const ORIGIN: (f64, f64) = (0.0, 0.0);
const AT_LEAST_ONE: Interval = Interval::new(1.0, f64::INFINITY);

/// Encloses a correctly rounded `f` that rises over `x`, and whose value at `exact.0` is `exact.1`.
#[inline(always)]
fn rising(f: impl Fn(f64) -> f64, x: Interval, exact: (f64, f64)) -> Interval {
    let at_lo = f(x.lo);
    let at_hi = if x.is_point() { at_lo } else { f(x.hi) };
    Interval::new(
        if x.lo == exact.0 { exact.1 } else { at_lo.next_down() },
        if x.hi == exact.0 { exact.1 } else { at_hi.next_up() },
    )
}

/// Encloses `x / π - phase`.
#[inline]
fn half_turns(x: Interval, phase: f64) -> Interval {
    x / Interval::PI - Interval::point(phase)
}

/// Encloses sine or cosine, whose peaks lie at `(phase + 2k)π`.
#[inline(always)]
fn wave(f: impl Fn(f64) -> f64, x: Interval, phase: f64, at_zero: f64) -> Interval {
    let at = |x: f64| {
        let y = f(x);
        if x == 0.0 { Interval::point(at_zero) } else { Interval::new(y.next_down(), y.next_up()) }
    };
    if x.is_point() {
        return at(x.lo).intersect(Interval::UNIT);
    }
    let extremes = half_turns(x, phase).integers();
    if extremes.lo < extremes.hi || x.magnitude() > HUGE_ANGLE {
        return Interval::UNIT;
    }
    let ends = at(x.lo).hull(at(x.hi)).intersect(Interval::UNIT);
    let extreme = Interval::point(if extremes.lo as i64 % 2 == 0 { 1.0 } else { -1.0 });
    if extremes.is_empty() { ends } else { ends.hull(extreme) }
}

/// Narrows the argument of a periodic function. Branch `k` is centred on `(k + phase - ½)π`, and
/// on it the solutions lie at an offset of `principal`, mirrored on odd branches if `alternates`.
fn narrow_periodic(x: Interval, principal: Interval, phase: f64, alternates: bool) -> Interval {
    let on_branch = |k: f64| {
        let offset = if alternates && k as i64 % 2 != 0 { -principal } else { principal };
        x.intersect(Interval::point(k + phase - 0.5) * Interval::PI + offset)
    };
    // Every branch has solutions, so the first one met from an end is at most two branches in.
    let first_from = |end: f64, step: f64| {
        if end.abs() > HUGE_ANGLE {
            return Interval::point(end);
        }
        let turns = half_turns(Interval::point(end), phase - 1.0);
        let start = if step > 0.0 { turns.lo.floor() } else { turns.hi.floor() };
        let mut branches = [0.0, 1.0, 2.0].into_iter().map(|i| on_branch(start + step * i));
        branches.find(|part| !part.is_empty()).unwrap_or(Interval::EMPTY)
    };
    Interval::new(first_from(x.lo, 1.0).lo, first_from(x.hi, -1.0).hi)
}

/// The numbers that clamping to `domain` sends into `x`.
fn unclamp(x: Interval, domain: Interval) -> Interval {
    Interval::new(
        if x.lo <= domain.lo { f64::NEG_INFINITY } else { x.lo },
        if x.hi >= domain.hi { f64::INFINITY } else { x.hi },
    )
}
