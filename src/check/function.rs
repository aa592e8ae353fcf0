//! The partial and transcendental operators: each one's value, and how surely it has one.

use dashu_base::UnsignedAbs;

use super::cases::Case;
use super::number::Number;
use super::range::Range;
use super::truth::{Relation, Truth};
use crate::term::{Function, Rational, Totality, rational};

/// Rational roots are looked for up to this degree.
const MAX_ROOT: usize = 64;

#[derive(Clone, Copy, Debug)]
pub struct Rules {
    pub delta: f64,
    /// A total operation gives zero where it is undefined, which is one of the values that it may have.
    pub totality: Totality,
}

impl Rules {
    pub fn quotient(self, a: &Number, b: &Number) -> Case {
        Case { guard: Relation::Unequal.exactly(b), number: a.over(b) }
    }

    /// The quotient that leaves a remainder which is not negative.
    pub fn euclidean_quotient(self, a: &Number, b: &Number) -> Case {
        let Case { guard, number } = self.quotient(a, b);
        let ceiling = || number.negated().floor().negated();
        let number = match b.signs() {
            (least, _) if least.is_ge() => number.floor(),
            (_, most) if most.is_le() => ceiling(),
            _ => number.floor().either(&ceiling()),
        };
        Case { guard, number }
    }

    pub fn remainder(self, a: &Number, b: &Number, of_integers: bool) -> Case {
        let Case { guard, number: quotient } = self.euclidean_quotient(a, b);
        let number = a.minus(&b.times(&quotient));

        if quotient.as_exact().is_some() || b.may_be_zero() {
            return Case { guard, number };
        }
        let most = b.range.abs() - if of_integers { Range::ONE } else { Range::ZERO };
        let possible = Range::new(0.0, most.hi.max(0.0));
        Case { guard, number: Number::within(number.range.clamp(possible)) }
    }

    pub fn power(self, base: &Number, exponent: &Number, is_whole: bool) -> Case {
        let pole = Relation::AtLeast.exactly(exponent).or(Relation::Unequal.exactly(base));
        if let Some(n) = exponent.as_exact().and_then(rational::to_i32) {
            return Case { guard: pole, number: base.powi(n) };
        }
        let (x, e) = (base.range, exponent.range);
        let whole = match exponent.as_exact() {
            Some(value) => Truth::sharp(value.is_int(), value.is_int()),
            None => Truth::sharp(is_whole, e.lo.ceil() <= e.hi),
        };
        let clamped = base.max(&Number::exact(Rational::ZERO));
        let of_clamped = Relation::AtLeast.exactly(exponent).or(Relation::Above.exactly(base));
        let guard = whole.and(pole).or(Relation::AtLeast.within(self.delta, base).and(of_clamped));
        let number = if base.signs().0.is_lt() && whole != Truth::FALSE {
            let sizes = x.abs().pow(e);
            Number::within(sizes.hull(-sizes))
        } else if let Some(root) = clamped.both_exact(exponent).and_then(|(a, b)| rational_power(a, b)) {
            Number::exact(root)
        } else {
            Number::within(clamped.range.clamp(Range::NON_NEGATIVE).pow(e))
        };
        Case { guard, number }
    }

    pub fn call(self, function: Function, x: &Number) -> Case {
        let not_negative = |x: &Number| Relation::AtLeast.within(self.delta, x);
        let (guard, domain) = match function {
            Function::Abs => return Case::total(absolute(x)),
            Function::Floor => return Case::total(x.floor()),
            Function::Sqrt => {
                let half = Rational::ONE / Rational::from(2);
                if let Some(root) = x.as_exact().and_then(|value| rational_power(value, &half)) {
                    return Case::total(Number::exact(root));
                }
                (not_negative(x), Range::NON_NEGATIVE)
            }
            Function::Log => (Relation::Above.exactly(x), Range::NON_NEGATIVE),
            Function::Asin | Function::Acos => {
                (not_negative(&Number::exact(Rational::ONE).minus(&absolute(x))), Range::UNIT)
            }
            _ => (Truth::TRUE, Range::ENTIRE),
        };
        let number = Number::within(x.range.clamp(domain).call(function));
        // No rational is a pole of the tangent.
        let meets_pole = function == Function::Tan && !number.range.is_bounded() && x.as_exact().is_none();
        Case { guard: if meets_pole { Truth::UNKNOWN } else { guard }, number }
    }
}

fn absolute(x: &Number) -> Number {
    match x.signs() {
        (least, _) if least.is_ge() => x.clone(),
        (_, most) if most.is_le() => x.negated(),
        _ => Number::within(x.range.abs()),
    }
}

/// The power of a base that is not negative, if it is a rational of moderate size.
fn rational_power(base: &Rational, exponent: &Rational) -> Option<Rational> {
    let degree = usize::try_from(exponent.denominator()).ok().filter(|&degree| degree <= MAX_ROOT)?;
    if rational::is_negative(base) || rational::bits(base) > rational::MAX_BITS {
        return None;
    }
    let [numerator, denominator] = [base.numerator().unsigned_abs(), base.denominator().clone()]
        .map(|part| Some(part.nth_root(degree)).filter(|root| root.pow(degree) == part));
    let root = Rational::from_parts(numerator?.into(), denominator?);
    rational::power(&root, i32::try_from(exponent.numerator()).ok()?)
}
