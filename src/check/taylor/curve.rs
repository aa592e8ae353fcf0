//! Smooth functions of one model.

use std::sync::OnceLock;

use super::model::{Basis, MAX_DEGREE, Model, centre_and_radius};
use crate::check::Range;
use crate::term::Function::{self, *};

/// A line's distance from a curve is bounded on this many pieces.
const PIECES: usize = 4;

/// The series of these functions are kept for each cell of a grid, since inari takes microseconds for a value.
const TABULATED: [Function; 5] = [Exp, Sin, Cos, Tanh, Atan];
/// The cells are centred on the multiples of this, up to `REACH` of them from zero.
const STEP: f64 = 1.0 / 32.0;
const REACH: usize = 1024;

type Series = [Range; MAX_DEGREE + 2];

#[derive(Clone, Copy)]
pub enum Curve {
    /// Neither `abs` nor `floor`.
    Call(Function),
    Reciprocal,
    /// The exponent is some one number in this range.
    Power(Range),
}

fn number(k: usize) -> Range {
    Range::point(k as f64)
}

fn horner(series: &[Range], offset: Range) -> Range {
    series.iter().rev().copied().reduce(|sum, c| sum * offset + c).unwrap_or(Range::ZERO)
}

impl Curve {
    /// For each cell that covers `x`, its centre, the series there, and the series all over it.
    fn cells(self, x: Range) -> Option<impl Iterator<Item = &'static (Range, Series, Series)>> {
        type Cell = OnceLock<Box<(Range, Series, Series)>>;
        static CELLS: [[Cell; 2 * REACH + 1]; TABULATED.len()] =
            [const { [const { OnceLock::new() }; _] }; _];
        let Self::Call(function) = self else { return None };
        let table = &CELLS[TABULATED.iter().position(|&f| f == function)?];
        let [first, last] = [x.lo, x.hi].map(|end| (end / STEP).round() + REACH as f64);
        let cell = move |index: usize| {
            let centre = Range::point((index as f64 - REACH as f64) * STEP);
            let series = |x: Range| self.series(x, x.call(function), MAX_DEGREE + 1);
            &**table[index].get_or_init(|| {
                Box::new((centre, series(centre), series(centre + Range::UNIT * Range::point(STEP / 2.0))))
            })
        };
        (x.magnitude() <= REACH as f64 * STEP).then(|| (first as usize..=last as usize).map(cell))
    }

    /// The Taylor coefficient of this order at each point of `x`, where the values are `y`.
    fn coefficient(self, x: Range, y: Range, order: usize) -> Range {
        let tabulated = self.cells(x).and_then(|cells| cells.map(|cell| cell.2[order]).reduce(Range::hull));
        tabulated.unwrap_or_else(|| self.series(x, y, order)[order])
    }

    /// Whether it is continuous on `x`, and smooth inside.
    pub fn admits(self, x: Range) -> bool {
        x.is_bounded()
            && match self {
                Self::Reciprocal => !x.contains(0.0),
                Self::Power(_) | Self::Call(Log) => x.lo > 0.0,
                Self::Call(Sqrt) => x.lo >= 0.0,
                Self::Call(Asin | Acos) => x.magnitude() <= 1.0,
                Self::Call(Tan) => x.call(Tan).is_bounded(),
                Self::Call(_) => true,
            }
    }

    pub fn value(self, x: Range) -> Range {
        if x.is_point()
            && let Some(&(centre, mut series, around)) = self.cells(x).and_then(|mut cells| cells.next())
        {
            series[MAX_DEGREE + 1] = around[MAX_DEGREE + 1];
            return horner(&series, x - centre);
        }
        match self {
            Self::Call(function) => x.call(function),
            Self::Reciprocal => Range::ONE / x,
            Self::Power(exponent) => x.pow(exponent),
        }
    }

    /// The Taylor coefficients up to `order` at each point of `x`, given the values `y` there.
    pub fn series(self, x: Range, y: Range, order: usize) -> Series {
        let (one, half) = (Range::ONE, Range::point(0.5));
        // The series of (q₀ + q₁t + q₂t²)ᵖ, from its first coefficient.
        let power = |first: Range, q: [Range; 3], p: Range| {
            let mut s = [first; MAX_DEGREE + 2];
            for k in 1..=order {
                let term = |j: usize| (p * number(j) - number(k - j)) * q[j] * s[k - j];
                s[k] = (if k > 1 { term(1) + term(2) } else { term(1) }) / (number(k) * q[0]);
            }
            s
        };
        let line = [x, one, Range::ZERO];
        let slopes = match self {
            Self::Reciprocal => return power(y, line, -one),
            Self::Power(exponent) => return power(y, line, exponent),
            Self::Call(Sqrt) => return power(y, line, half),
            Self::Call(Log) => power(one / x, line, -one),
            Self::Call(Atan) => power(one / (one + x.powi(2)), [one + x.powi(2), x + x, one], -one),
            Self::Call(f @ (Asin | Acos)) => {
                let (q, sign) = (one - x.powi(2), if f == Asin { one } else { -one });
                power(sign / q.call(Sqrt), [q, -(x + x), -one], -half)
            }
            Self::Call(_) => [Range::ENTIRE; MAX_DEGREE + 2],
        };
        let mut s = [y; MAX_DEGREE + 2];
        for k in 1..=order {
            let square = || {
                (0..k).fold(Range::ZERO, |sum, j| {
                    sum + if 2 * j + 1 == k { s[j].powi(2) } else { s[j] * s[k - 1 - j] }
                })
            };
            let slope = match (self, k) {
                (Self::Call(Exp), _) => s[k - 1],
                (Self::Call(Sin), 1) => x.call(Cos),
                (Self::Call(Cos), 1) => -x.call(Sin),
                (Self::Call(Sinh), 1) => x.call(Cosh),
                (Self::Call(Cosh), 1) => x.call(Sinh),
                (Self::Call(Sin | Cos), _) => -s[k - 2] / number(k - 1),
                (Self::Call(Sinh | Cosh), _) => s[k - 2] / number(k - 1),
                (Self::Call(Tan), _) => number(usize::from(k == 1)) + square(),
                (Self::Call(Tanh), _) => number(usize::from(k == 1)) - square(),
                _ => slopes[k - 1],
            };
            s[k] = slope / number(k);
        }
        s
    }

    /// The values between two points, given those at both.
    fn between(self, x: Range, ends: [Range; 2]) -> Range {
        if matches!(self, Self::Call(Sin | Cos | Cosh)) { self.value(x) } else { ends[0].hull(ends[1]) }
    }

    /// A model and a range of the curve at `inner`, whose values lie in `x`.
    pub fn compose(self, basis: &Basis, inner: &Model, x: Range) -> Option<(Model, Range)> {
        if !self.admits(x) {
            return None;
        }
        let (degree, point) = (basis.degree(), Range::point);
        let ends = [x.lo, x.hi].map(|end| self.value(point(end)));
        let y = self.between(x, ends);
        let centre = point(inner.coefficients[0].clamp(x.lo, x.hi));
        let series = self.series(centre, self.value(centre), degree);
        let next = self.coefficient(x, y, degree + 1);
        let remainder = if next.lo >= 0.0 || next.hi <= 0.0 {
            // The remainder is then monotone on each side of the centre.
            let miss = |end: f64, value: Range| value - horner(&series[..=degree], point(end) - centre);
            miss(x.lo, ends[0]).hull(miss(x.hi, ends[1])).hull(Range::ZERO)
        } else {
            let odd = if degree % 2 == 0 { x - centre } else { Range::ONE };
            (0..degree.div_ceil(2)).fold(next * odd, |product, _| product * (x - centre).powi(2))
        };
        let offset = basis.sum(-centre, &[(Range::ONE, inner)]);
        let mut powers = vec![offset];
        (1..degree).for_each(|k| powers.push(basis.product(&powers[k - 1], &powers[0])));
        let parts: Vec<(Range, &Model)> = series[1..].iter().copied().zip(&powers).collect();
        let mut best = basis.sum(series[0] + remainder, &parts);
        if best.error > centre_and_radius(y).1 / 16.0 && !x.is_point() {
            for other in [self.line(basis, inner, x, ends), basis.constant(y)] {
                if other.error < best.error {
                    best = other;
                }
            }
        }
        Some((best, y))
    }

    /// The chord. On each piece, the curve leaves its own chord by no more than its second derivative allows.
    fn line(self, basis: &Basis, inner: &Model, x: Range, ends: [Range; 2]) -> Model {
        let point = Range::point;
        let slope = (ends[1].lo - ends[0].lo) / (x.hi - x.lo);
        let slope = point(if slope.is_finite() { slope } else { 0.0 });
        let (mut from, mut gap) = ((x.lo, ends[0]), ends[0] - slope * point(x.lo));
        for k in 1..=PIECES {
            let at = (x.lo + (x.hi - x.lo) * (k as f64 / PIECES as f64)).clamp(from.0, x.hi);
            let to = if k == PIECES { (x.hi, ends[1]) } else { (at, self.value(point(at))) };
            let piece = Range::new(from.0, to.0);
            let y = self.between(piece, [from.1, to.1]);
            let sag = Range::new(-0.25, 0.0)
                * (point(to.0) - point(from.0)).powi(2)
                * self.coefficient(piece, y, 2);
            let chord = (from.1 - slope * point(from.0)).hull(to.1 - slope * point(to.0));
            (from, gap) = (to, gap.hull((chord + sag).clamp(y - slope * piece)));
        }
        basis.sum(gap, &[(slope, inner)])
    }
}
