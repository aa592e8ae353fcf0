//! Directed rounding without touching the processor's rounding mode.
//!
//! Each operation rounds to nearest, recovers the sign of its own error with an error-free
//! transformation, and steps to the neighbouring double only if the error points the wrong way.
//! Exact results stay exact, which integer and strict constraints rely on. A step down from an
//! overflow to +∞ comes back as the largest double.

/// Below this magnitude the error of a product or quotient can itself underflow.
const UNDERFLOW: f64 = 1e-290;

/// `x` if `exact_or_low`, else its predecessor. `x` is finite and not zero.
#[inline(always)]
fn step_down_unless(exact_or_low: bool, x: f64) -> f64 {
    // Rounding errors have random signs, so this is arithmetic on the bits and not a branch.
    let bits = x.to_bits() as i64;
    let step = (bits >> 63 | 1) * i64::from(!exact_or_low);
    f64::from_bits((bits - step) as u64)
}

#[inline(always)]
pub fn add_down(a: f64, b: f64) -> f64 {
    let sum = a + b;
    let b_part = sum - a;
    let error = (a - (sum - b_part)) + (b - b_part);
    if error.is_nan() { sum.next_down() } else { step_down_unless(error >= 0.0, sum) }
}

#[inline(always)]
pub fn add_up(a: f64, b: f64) -> f64 {
    -add_down(-a, -b)
}

/// Zero times infinity is zero here: an infinite bound is never attained.
#[inline(always)]
pub fn mul_down(a: f64, b: f64) -> f64 {
    let product = a * b;
    if (UNDERFLOW..f64::INFINITY).contains(&product.abs()) {
        step_down_unless(a.mul_add(b, -product) >= 0.0, product)
    } else if a == 0.0 || b == 0.0 {
        0.0
    } else {
        below_keeping_sign(product)
    }
}

#[inline(always)]
pub fn mul_up(a: f64, b: f64) -> f64 {
    -mul_down(-a, b)
}

/// `b` is positive or +0, and `a` and `b` are not both infinite.
#[inline(always)]
pub fn div_down(a: f64, b: f64) -> f64 {
    let quotient = a / b;
    if a.abs() >= UNDERFLOW && (UNDERFLOW..f64::INFINITY).contains(&quotient.abs()) {
        step_down_unless((-quotient).mul_add(b, a) >= 0.0, quotient)
    } else if a == 0.0 || b == f64::INFINITY {
        0.0
    } else {
        below_keeping_sign(quotient)
    }
}

#[inline(always)]
pub fn div_up(a: f64, b: f64) -> f64 {
    -div_down(-a, b)
}

/// Bounds on the square root of `x`, which is not negative.
pub fn sqrt_bounds(x: f64) -> (f64, f64) {
    let root = x.sqrt();
    let lo = if mul_up(root, root) <= x { root } else { root.next_down() };
    let hi = if mul_down(root, root) >= x || root == f64::INFINITY { root } else { root.next_up() };
    (lo, hi)
}

/// A positive result that underflowed to +0 is still not negative.
#[inline]
fn below_keeping_sign(x: f64) -> f64 {
    if x == 0.0 && x.is_sign_positive() { 0.0 } else { x.next_down() }
}
