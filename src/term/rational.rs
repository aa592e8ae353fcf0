//! Exact numbers, and the passage between them and doubles.

use dashu_base::{Approximation, BitTest, Sign, UnsignedAbs};

use crate::interval::Interval;

pub type Rational = dashu_ratio::RBig;

/// Arithmetic on constants is left undone once a result would pass this many bits, so that repeated
/// squaring cannot exhaust time or memory. Such a term is then known by its enclosure alone.
pub const MAX_BITS: usize = 1 << 15;

/// The storage that a number takes.
pub fn bits(x: &Rational) -> usize {
    x.numerator().bit_len() + x.denominator().bit_len()
}

pub fn is_negative(x: &Rational) -> bool {
    x.sign() == Sign::Negative
}

/// The exact value of a double; zero if it is not finite.
pub fn from_f64(x: f64) -> Rational {
    Rational::try_from(x).unwrap_or_default()
}

/// A power of two near `1 / size`. It is positive whatever `size` is, so it may scale a comparison.
pub fn normaliser(size: f64) -> Rational {
    from_f64(2_f64.powi((-size.log2().round() as i32).clamp(-1000, 1000)))
}

/// The nearest double.
pub fn to_f64(x: &Rational) -> f64 {
    x.to_f64().value()
}

/// The double that is `x`, or the two around it.
pub fn enclose(x: &Rational) -> Interval {
    match x.to_f64() {
        Approximation::Exact(exact) => Interval::point(exact),
        Approximation::Inexact(above, Sign::Positive) => Interval::new(above.next_down(), above),
        Approximation::Inexact(below, Sign::Negative) => Interval::new(below, below.next_up()),
    }
}

/// `x` as a machine integer, if it is one.
pub fn to_i32(x: &Rational) -> Option<i32> {
    x.is_int().then(|| i32::try_from(x.numerator()).ok()).flatten().filter(|&n| n != i32::MIN)
}

/// `base` to an integer `exponent`, unless that is undefined or passes [`MAX_BITS`].
pub fn power(base: &Rational, exponent: i32) -> Option<Rational> {
    let count = exponent.unsigned_abs() as usize;
    let stays_small = base.is_int() && base.numerator().unsigned_abs().bit_len() <= 1;
    if (base.is_zero() && exponent < 0)
        || (!stays_small && count > 1 && bits(base).saturating_mul(count) > MAX_BITS)
    {
        return None;
    }
    let power = Rational::from_parts(base.numerator().pow(count), base.denominator().pow(count));
    Some(if exponent < 0 { Rational::ONE / power } else { power })
}

/// SMT-LIB's `div`: the remainder is never negative. `divisor` is not zero.
pub fn euclidean_quotient(dividend: &Rational, divisor: &Rational) -> Rational {
    let quotient = dividend / divisor;
    Rational::from(if is_negative(divisor) { quotient.ceil() } else { quotient.floor() })
}

/// The fraction with the least denominator that rounding could have turned into `value`.
pub fn simplest_near(value: &Rational) -> Rational {
    if value.is_int() {
        return value.clone();
    }
    let reach = from_f64(to_f64(value).abs().clamp(1e-3, 1e6) * 1e-11);
    Rational::simplest_in(value - &reach, value + &reach)
}
