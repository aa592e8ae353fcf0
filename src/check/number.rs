//! What is known of a real: its exact value, an enclosure, or a mean-value form over a box.

use std::cmp::Ordering;

use smallvec::{SmallVec, smallvec};

use super::range::Range;
use crate::term::Rational;
use crate::term::rational::{self, MAX_BITS};

#[derive(Clone, Debug)]
pub struct Number {
    pub range: Range,
    kind: Kind,
}

#[derive(Clone, Debug)]
enum Kind {
    Exact(Rational),
    /// One real, somewhere in the range.
    Fixed,
    /// A function of bound variables. It has no form where it may jump, or the box is unbounded.
    Varying(Option<MeanValue>),
}

/// The function lies within `centre ± Σ |slopes|`, for each slope is scaled by its side's radius.
#[derive(Clone, Debug)]
struct MeanValue {
    centre: Range,
    slopes: SmallVec<[Range; 4]>,
}

impl Number {
    pub fn exact(value: Rational) -> Self {
        Self { range: Range::around(&value), kind: Kind::Exact(value) }
    }

    /// An enclosure that is a single double is exact, which keeps `sin 0` and `log 1` so.
    pub fn fixed(range: Range) -> Self {
        let kind = if range.is_point() { Kind::Exact(rational::from_f64(range.lo)) } else { Kind::Fixed };
        Self { range, kind }
    }

    pub fn varying(range: Range) -> Self {
        Self { range, kind: Kind::Varying(None) }
    }

    /// Side `axis` of a box, expanded about `centre`.
    pub fn side(range: Range, centre: f64, axis: usize) -> Self {
        let centre = Range::point(centre);
        let mut slopes = smallvec![Range::ZERO; axis + 1];
        slopes[axis] = Range::point((range - centre).magnitude());
        Self { range, kind: Kind::Varying(range.is_bounded().then_some(MeanValue { centre, slopes })) }
    }

    pub fn as_exact(&self) -> Option<&Rational> {
        match &self.kind {
            Kind::Exact(value) => Some(value),
            _ => None,
        }
    }

    pub fn varies(&self) -> bool {
        matches!(self.kind, Kind::Varying(_))
    }

    /// How much each side of the box adds to the range, if that is known.
    pub fn slopes(&self) -> Option<&[Range]> {
        match &self.kind {
            Kind::Varying(form) => form.as_ref().map(|form| &form.slopes[..]),
            _ => Some(&[]),
        }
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

    /// Applies a function that `enclose` bounds. Given its range, `partials` bounds its difference
    /// quotients along each argument, unless it may jump.
    pub fn map<const N: usize>(
        arguments: [&Self; N],
        enclose: impl Fn([Range; N]) -> Range,
        partials: impl FnOnce(Range) -> Option<[Range; N]>,
    ) -> Self {
        let range = enclose(arguments.map(|argument| argument.range));
        if !arguments.iter().any(|argument| argument.varies()) {
            return Self::fixed(range);
        }
        let has_forms = arguments.iter().all(|argument| argument.slopes().is_some());
        let Some(partials) = has_forms.then(|| partials(range)).flatten() else {
            return Self::varying(range);
        };
        let mut slopes = SmallVec::<[Range; 4]>::new();
        for (argument, partial) in arguments.iter().zip(partials) {
            let inner = argument.slopes().unwrap_or_default();
            slopes.resize(slopes.len().max(inner.len()), Range::ZERO);
            for (slope, &inner) in slopes.iter_mut().zip(inner).filter(|(_, inner)| **inner != Range::ZERO) {
                *slope = *slope + partial * inner;
            }
        }
        let centre = enclose(arguments.map(Self::centre)).clamp(range);
        let spread = slopes.iter().fold(centre, |sum, &slope| sum + slope.hull(-slope));
        Self { range: range.clamp(spread), kind: Kind::Varying(Some(MeanValue { centre, slopes })) }
    }

    fn centre(&self) -> Range {
        match &self.kind {
            Kind::Varying(Some(form)) => form.centre,
            _ => self.range,
        }
    }

    /// Both values, if they are exact and small enough to compute with.
    pub fn both_exact<'a>(&'a self, other: &'a Self) -> Option<(&'a Rational, &'a Rational)> {
        self.as_exact()
            .zip(other.as_exact())
            .filter(|(a, b)| rational::bits(a) + rational::bits(b) <= MAX_BITS)
    }

    pub fn negated(&self) -> Self {
        match self.as_exact() {
            Some(value) => Self { range: -self.range, kind: Kind::Exact(-value) },
            None => Self::map([self], |[x]| -x, |_| Some([-Range::ONE])),
        }
    }

    pub fn plus(&self, other: &Self) -> Self {
        match self.both_exact(other) {
            Some((a, b)) => Self::exact(a + b),
            None => Self::map([self, other], |[a, b]| a + b, |_| Some([Range::ONE; 2])),
        }
    }

    pub fn minus(&self, other: &Self) -> Self {
        match (self.as_exact(), other.as_exact()) {
            // Integers compare exactly at any size, and their difference costs only linear time.
            (Some(a), Some(b)) if a == b || (a.is_int() && b.is_int()) => Self::exact(a - b),
            _ => self.plus(&other.negated()),
        }
    }

    pub fn times(&self, other: &Self) -> Self {
        if [self, other].iter().any(|factor| factor.as_exact().is_some_and(Rational::is_zero)) {
            return Self::exact(Rational::ZERO);
        }
        match self.both_exact(other) {
            Some((a, b)) => Self::exact(a * b),
            None => Self::map([self, other], |[a, b]| a * b, |_| Some([other.range, self.range])),
        }
    }

    /// The quotient, wherever the divisor is not zero.
    pub fn over(&self, divisor: &Self) -> Self {
        match self.both_exact(divisor) {
            Some((a, b)) if !b.is_zero() => Self::exact(a / b),
            _ => Self::map(
                [self, divisor],
                |[a, b]| a / b,
                |y| (!divisor.range.contains(0.0)).then(|| [Range::ONE / divisor.range, -y / divisor.range]),
            ),
        }
    }

    /// The power, wherever it is defined.
    pub fn powi(&self, n: i32) -> Self {
        match self.as_exact().and_then(|base| rational::power(base, n)) {
            Some(power) => Self::exact(power),
            None if n == 0 => Self::exact(Rational::ONE),
            None => Self::map(
                [self],
                |[x]| x.powi(n),
                |_| {
                    let is_smooth = n > 0 || !self.range.contains(0.0);
                    is_smooth.then(|| [Range::point(n.into()) * self.range.powi(n - 1)])
                },
            ),
        }
    }

    pub fn max(&self, other: &Self) -> Self {
        match self.minus(other).signs() {
            (Ordering::Equal | Ordering::Greater, _) => self.clone(),
            (_, Ordering::Equal | Ordering::Less) => other.clone(),
            _ => Self::map([self, other], |[a, b]| a.max(b), |_| Some([Range::new(0.0, 1.0); 2])),
        }
    }

    pub fn floor(&self) -> Self {
        let floors = Range::new(self.range.lo.floor(), self.range.hi.floor());
        match self.as_exact() {
            Some(value) => Self::exact(value.floor().into()),
            None if floors.is_point() => Self::fixed(floors),
            None => Self::map([self], |_| floors, |_| None),
        }
    }

    /// A number that is one of the two at each point.
    pub fn either(&self, other: &Self) -> Self {
        match self.both_exact(other) {
            Some((a, b)) if a == b => self.clone(),
            _ => Self::map([self, other], |[a, b]| a.hull(b), |_| None),
        }
    }
}
