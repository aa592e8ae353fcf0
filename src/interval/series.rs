//! Polynomials that follow a function near a point, with a proved bound on the difference.
//!
//! The Taylor series is taken two degrees too far, and those two are then folded into the lower
//! ones with Chebyshev polynomials (Lanczos's economisation). For a few operations more, that
//! divides the error of degree `k` by about 2ᵏ.

use super::{Function, Interval, Lanes};

/// The highest degree that may be asked for.
pub const MAX_DEGREE: usize = 6;
const LENGTH: usize = MAX_DEGREE + 4;
/// Covers the rounding of every recurrence here, relative to the size of its terms.
const ROUNDING: f64 = 1e-14;

/// A function that can be expanded.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Curve {
    Function(Function),
    /// A power by a constant: an integer, or a double that is not one.
    Power(f64),
}

/// `f(centre + t)` is within `error` of the polynomial in `t`, for `|t|` up to the radius.
///
/// In a lane where nothing is known, `error` is infinite or NaN.
#[derive(Clone, Copy, Debug)]
pub struct Series<const N: usize> {
    pub coefficients: [Lanes<N>; LENGTH],
    pub error: Lanes<N>,
}

impl Curve {
    /// The expansion to `degree`. Elementary functions are called in the first `live` lanes only.
    #[inline(always)]
    pub fn expand<const N: usize>(
        self,
        centre: Lanes<N>,
        radius: Lanes<N>,
        degree: usize,
        live: usize,
    ) -> Series<N> {
        let mut series = self.taylor(centre, radius, degree + 2, live);
        let a = &mut series.coefficients;
        let size = (0..=degree + 2).rev().fold(Lanes::ZERO, |size, j| size.mul_add(radius, a[j].abs()));
        series.error += size * ROUNDING + f64::MIN_POSITIVE;
        let squared = radius * radius;
        for m in [degree + 2, degree + 1] {
            // The monic Chebyshev polynomial of degree m on [-r, r] stays within 2 (r / 2)ᵐ.
            let mut term = a[m];
            for k in 0..m / 2 {
                let (above, below) = ((m - 2 * k) * (m - 2 * k - 1), 4 * (k + 1) * (m - k - 1));
                term = term * squared * (-(above as f64) / below as f64);
                a[m - 2 * k - 2] = a[m - 2 * k - 2] - term;
            }
            series.error += a[m].abs() * (radius * 0.5).powi(m) * 2.0;
        }
        series.error = series.error * (1.0 + 1e-9);
        series
    }

    #[inline(always)]
    fn taylor<const N: usize>(self, c: Lanes<N>, radius: Lanes<N>, degree: usize, live: usize) -> Series<N> {
        let call =
            |f: &dyn Fn(f64) -> f64, x: Lanes<N>| Lanes::from_fn(|i| if i < live { f(x.0[i]) } else { 0.0 });
        let next = degree + 1;
        let reach = radius.powi(next);
        let farthest = (c.abs() + radius) * (1.0 + ROUNDING);
        let nearest = ((c.abs() - radius) * (1.0 - ROUNDING)).positive();
        let mut a = [Lanes::ZERO; LENGTH];
        let error = match self {
            Self::Function(
                f @ (Function::Exp | Function::Sin | Function::Cos | Function::Sinh | Function::Cosh),
            ) => {
                // Each solves f'' = ±f. Its derivatives grow by a factor of at most exp(r).
                let (value, slope, sign) = match f {
                    Function::Exp => {
                        let value = call(&core_math::exp, c);
                        (value, value, 1.0)
                    }
                    Function::Sin | Function::Cos => {
                        let (mut sine, mut cosine) = (Lanes::ZERO, Lanes::ZERO);
                        for i in 0..live {
                            (sine.0[i], cosine.0[i]) = core_math::sincos(c.0[i]);
                        }
                        if f == Function::Sin { (sine, cosine, -1.0) } else { (cosine, -sine, -1.0) }
                    }
                    Function::Sinh => (call(&core_math::sinh, c), call(&core_math::cosh, c), 1.0),
                    _ => (call(&core_math::cosh, c), call(&core_math::sinh, c), 1.0),
                };
                (a[0], a[1]) = (value, slope);
                for j in 2..=degree {
                    a[j] = a[j - 2] * (sign / (j * (j - 1)) as f64);
                }
                let size = value.abs().zip(slope.abs(), f64::max) + f64::MIN_POSITIVE;
                let room = (Lanes::ONE - radius / (next + 1) as f64).positive();
                let bound = if sign < 0.0 { Lanes::ONE } else { size / room };
                bound * reach / (1..=next).product::<usize>() as f64
            }
            Self::Function(Function::Tanh) => {
                tangent(&mut a, call(&core_math::tanh, c), -1.0, degree);
                // By partial fractions over the poles, which are at least `distance` away.
                let distance = (nearest * nearest + 2.467).sqrt();
                let bound = reach / distance.powi(degree) / nearest.map(|x| if x < 1.0 { 1.0 } else { x });
                bound + (radius + 1.0).powi(degree) * ROUNDING
            }
            Self::Function(Function::Tan) => {
                // Every coefficient grows with the size of the value.
                let steepest = Lanes::from_fn(|i| {
                    let range = Interval::point(c.0[i]) + Interval::new(-radius.0[i], radius.0[i]);
                    let is_wanted = i < live && range.is_bounded();
                    if is_wanted { Function::Tan.enclose(range).magnitude() } else { f64::NAN }
                });
                tangent(&mut a, steepest, 1.0, next);
                let bound = a[next] * reach;
                tangent(&mut a, call(&core_math::tan, c), 1.0, degree);
                bound
            }
            Self::Function(f @ (Function::Asin | Function::Acos)) => {
                arcsine(&mut a, farthest, 1.0, next);
                let bound = a[next] * reach;
                arcsine(&mut a, c, if f == Function::Asin { 1.0 } else { -1.0 }, degree);
                a[0] = call(if f == Function::Asin { &core_math::asin } else { &core_math::acos }, c);
                bound
            }
            Self::Function(Function::Atan) => {
                // The jth coefficient is the imaginary part of -((-c - i) / (1 + c²))ʲ / j.
                let scale = Lanes::ONE / c.mul_add(c, Lanes::ONE);
                let (mut real, mut imaginary) = (-Lanes::ONE, Lanes::ZERO);
                a[0] = call(&core_math::atan, c);
                for (j, coefficient) in a.iter_mut().enumerate().take(next).skip(1) {
                    (real, imaginary) = ((imaginary - real * c) * scale, -(imaginary * c + real) * scale);
                    *coefficient = imaginary / j as f64;
                }
                let ratio = radius / nearest.mul_add(nearest, Lanes::ONE).sqrt();
                ratio.powi(next) / next as f64 + ratio * ROUNDING
            }
            Self::Function(Function::Log) => {
                let tail = binomial(&mut a, c, radius, 0.0, Lanes::ONE / c, degree);
                a[0] = call(&core_math::log, c);
                tail
            }
            Self::Function(Function::Sqrt) => {
                a[0] = c.sqrt();
                let slope = Lanes::splat(0.5) / a[0];
                binomial(&mut a, c, radius, 0.5, slope, degree)
            }
            Self::Power(exponent) => {
                a[0] =
                    if exponent == -1.0 { Lanes::ONE / c } else { call(&|x| core_math::pow(x, exponent), c) };
                // A value that underflows has no relative accuracy.
                a[0] = a[0].map(|value| if value.abs() < 1e-100 { f64::NAN } else { value });
                let slope = a[0] * exponent / c;
                binomial(&mut a, c, radius, exponent, slope, degree)
            }
            Self::Function(Function::Abs | Function::Floor) => Lanes::splat(f64::INFINITY),
        };
        // Beyond this range a coefficient could underflow while its term still counts.
        let is_moderate = farthest.map(|x| if x < 1e20 { 0.0 } else { f64::NAN });
        Series { coefficients: a, error: error + is_moderate }
    }

    /// The best line or constant over `range`, which is not empty, where no series serves.
    /// It is `(value at centre, slope, error)`.
    pub fn line(self, centre: f64, range: Interval) -> (f64, f64, f64) {
        let enclose = |x: Interval| match self {
            Self::Function(f) => f.enclose(x),
            Self::Power(exponent) => super::Binary::Pow.enclose(x, Interval::point(exponent)),
        };
        let values = enclose(range);
        if values.is_empty() || !values.is_bounded() {
            return (0.0, 0.0, f64::INFINITY);
        }
        let offsets = range - Interval::point(centre);
        // `rest` encloses the function less `slope` times the offset.
        let (slope, rest) = match self {
            Self::Function(Function::Abs) => {
                let has_kink = range.contains(0.0) && !range.is_point();
                let slope = if has_kink { (range.hi + range.lo) / range.width() } else { range.hi.signum() };
                let line = |x: f64| Interval::point(slope) * (Interval::point(x) - Interval::point(centre));
                let at = |x: f64| Interval::point(x.abs()) - line(x);
                (slope, at(range.lo).hull(at(range.hi)).hull(at(range.nearest(0.0))))
            }
            Self::Function(Function::Floor) if values.width() > 1.0 => {
                (1.0, Interval::point(centre) - Interval::new(0.0, 1.0))
            }
            Self::Function(f) if range.is_bounded() && range.contains(centre) => {
                let slopes = f.enclose_slope(range, values);
                let slope = slopes.midpoint();
                (slope, enclose(Interval::point(centre)) + (slopes - Interval::point(slope)) * offsets)
            }
            _ => (0.0, values),
        };
        let (slope, rest) = if rest.width() < values.width() { (slope, rest) } else { (0.0, values) };
        (rest.midpoint(), slope, rest.radius_about(rest.midpoint()))
    }
}

/// The solution of y' = 1 + `sign` y² that starts at `value`.
#[inline(always)]
fn tangent<const N: usize>(a: &mut [Lanes<N>; LENGTH], value: Lanes<N>, sign: f64, degree: usize) {
    (a[0], a[1]) = (value, (value * sign).mul_add(value, Lanes::ONE));
    for j in 1..degree {
        let square = (0..=j).fold(Lanes::ZERO, |sum, i| a[i].mul_add(a[j - i], sum));
        a[j + 1] = square * (sign / (j + 1) as f64);
    }
}

/// `sign` times the coefficients of the arcsine, from the first. They grow with the size of `c`.
#[inline(always)]
fn arcsine<const N: usize>(a: &mut [Lanes<N>; LENGTH], c: Lanes<N>, sign: f64, degree: usize) {
    let scale = Lanes::ONE / ((Lanes::ONE - c) * (c + 1.0));
    (a[0], a[1]) = (Lanes::ZERO, scale.sqrt() * sign);
    for j in 0..degree - 1 {
        let sum = c * a[j + 1] * ((j + 1) * (2 * j + 1)) as f64 + a[j] * (j * j) as f64;
        a[j + 2] = sum * scale / ((j + 1) * (j + 2)) as f64;
    }
}

/// The coefficients of a power from its slope on (exponent 0 gives the logarithm), and a bound on
/// the rest of the series, which a geometric one dominates.
#[inline(always)]
fn binomial<const N: usize>(
    a: &mut [Lanes<N>; LENGTH],
    c: Lanes<N>,
    radius: Lanes<N>,
    exponent: f64,
    slope: Lanes<N>,
    degree: usize,
) -> Lanes<N> {
    let inverse = Lanes::ONE / c;
    a[1] = slope;
    for j in 1..=degree {
        a[j + 1] = a[j] * inverse * ((exponent - j as f64) / (j + 1) as f64);
    }
    let growth = ((exponent - (degree + 1) as f64).abs() / (degree + 2) as f64).max(1.0) * (1.0 + 1e-6);
    let room = (Lanes::ONE - radius * inverse.abs() * growth).positive();
    let tail = a[degree + 1].abs() * radius.powi(degree + 1) / room;
    // Close to zero the coefficients overflow, and left of it only integer powers go on.
    tail.zip(c, |tail, c| {
        if c > 1e-20 || (c < -1e-20 && exponent.fract() == 0.0 && exponent != 0.0) { tail } else { f64::NAN }
    })
}
