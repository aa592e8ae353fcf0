//! The partial and transcendental operators: each one's value, and how surely it has one.

use dashu_base::UnsignedAbs;

use super::cases::Case;
use super::number::Number;
use super::range::Range;
use super::truth::{Relation, Truth};
use crate::term::{Function, Grade, Rational, Totality, rational};

/// Rational roots are looked for up to this degree.
const MAX_ROOT: usize = 64;

#[derive(Clone, Copy, Debug)]
pub struct Rules {
    pub delta: f64,
    /// A total operation gives zero where it is undefined, which is one of the values that it may have.
    pub totality: Totality,
    /// A pole of a term that varies is passed over, as it is under a `forall` over reals.
    pub skips_poles: bool,
}

impl Rules {
    pub fn quotient(self, a: &Number, b: &Number) -> Case {
        Case { guard: self.off_pole(b), number: a.over(b) }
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
        Case { guard, number: Number::map([&number], |[x]| x.clamp(possible), |_| None) }
    }

    pub fn power(self, base: &Number, exponent: &Number, is_whole: bool) -> Case {
        let pole = Relation::AtLeast.exactly(exponent).or(self.off_pole(base));
        if let Some(n) = exponent.as_exact().and_then(rational::to_i32) {
            return Case { guard: pole, number: base.powi(n) };
        }
        let (x, e) = (base.range, exponent.range);
        let whole = match exponent.as_exact() {
            Some(value) => Truth::sharp(value.is_int(), value.is_int()),
            None => Truth::sharp(is_whole, e.lo.ceil() <= e.hi),
        };
        let clamped = base.max(&Number::exact(Rational::ZERO));
        let of_clamped = Relation::AtLeast.exactly(exponent).or(self.positive(base));
        let guard = whole.and(pole).or(Relation::AtLeast.within(self.delta, base).and(of_clamped));
        let number = if base.signs().0.is_lt() && whole != Truth::FALSE {
            let sizes = x.abs().pow(e);
            Number::map([base, exponent], |_| sizes.hull(-sizes), |_| None)
        } else if let Some(root) = clamped.both_exact(exponent).and_then(|(a, b)| rational_power(a, b)) {
            Number::exact(root)
        } else {
            Number::map(
                [&clamped, exponent],
                |[x, e]| x.clamp(Range::NON_NEGATIVE).pow(e),
                |y| (x.lo > 0.0).then(|| [e * y / x, y * x.call(Function::Log)]),
            )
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
            Function::Log => (self.positive(x), Range::NON_NEGATIVE),
            Function::Asin | Function::Acos => {
                (not_negative(&Number::exact(Rational::ONE).minus(&absolute(x))), Range::UNIT)
            }
            _ => (Truth::TRUE, Range::ENTIRE),
        };
        let enclose = |[x]: [Range; 1]| match function {
            // The logarithm of a clamped argument is below that of any double.
            Function::Log if x.hi <= 0.0 => Range::new(f64::NEG_INFINITY, f64::MIN),
            _ => x.clamp(domain).call(function),
        };
        let number = Number::map([x], enclose, |y| slope(function, x.range, y).map(|slope| [slope]));
        // No rational is a pole of the tangent.
        let meets_pole = function == Function::Tan && !number.range.is_bounded() && x.as_exact().is_none();
        Case { guard: if meets_pole { self.near_pole(x) } else { guard }, number }
    }

    /// The domain of a logarithm or of a negative power, which has a pole at its edge.
    fn positive(self, x: &Number) -> Truth {
        if self.skips_poles { Relation::Above.within(self.delta, x) } else { Relation::Above.exactly(x) }
    }

    fn off_pole(self, divisor: &Number) -> Truth {
        match Relation::Unequal.exactly(divisor) {
            Truth::UNKNOWN => self.near_pole(divisor),
            Truth::FALSE if divisor.varies() => Truth::UNKNOWN,
            truth => truth,
        }
    }

    fn near_pole(self, argument: &Number) -> Truth {
        let is_skipped = self.skips_poles && argument.varies();
        Truth { least: if is_skipped { Grade::WithinDelta } else { Grade::Unproved }, most: Grade::Exact }
    }
}

pub fn atan2(y: &Number, x: &Number) -> Number {
    let (a, b) = (y.range, x.range);
    Number::map(
        [y, x],
        |[a, b]| a.atan2(b),
        |_| {
            let squared = a.powi(2) + b.powi(2);
            (b.lo > 0.0 || !a.contains(0.0)).then(|| [b / squared, -a / squared])
        },
    )
}

fn absolute(x: &Number) -> Number {
    match x.signs() {
        (least, _) if least.is_ge() => x.clone(),
        (_, most) if most.is_le() => x.negated(),
        _ => Number::map([x], |[x]| x.abs(), |_| Some([Range::UNIT])),
    }
}

/// The derivative over `x`, where the values lie in `y`, if the function has one throughout.
fn slope(function: Function, x: Range, y: Range) -> Option<Range> {
    let one = Range::ONE;
    Some(match function {
        Function::Sqrt if x.lo > 0.0 => Range::point(0.5) / y,
        Function::Exp => y,
        Function::Log if x.lo > 0.0 => one / x,
        Function::Sin => x.call(Function::Cos),
        Function::Cos => -x.call(Function::Sin),
        Function::Tan if y.is_bounded() => one + y.powi(2),
        Function::Asin if x.magnitude() < 1.0 => one / (one - x.powi(2)).call(Function::Sqrt),
        Function::Acos if x.magnitude() < 1.0 => -one / (one - x.powi(2)).call(Function::Sqrt),
        Function::Atan => one / (one + x.powi(2)),
        Function::Sinh => x.call(Function::Cosh),
        Function::Cosh => x.call(Function::Sinh),
        Function::Tanh => one - y.powi(2),
        _ => return None,
    })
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
