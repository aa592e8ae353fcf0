//! The constructors of expressions. Each collects like terms and folds constants exactly.

use dashu_base::Abs;
use smallvec::SmallVec;

use super::{Expr, Exprs, Shape};
use crate::interval::{Binary, Function};
use crate::term::rational::{self, MAX_BITS};
use crate::term::{Rational, Sort};
use crate::threshold::Threshold;

/// A longer sum or product stays whole inside another, so that nesting costs linear time.
pub(super) const MAX_FLATTENED: Threshold = Threshold::new(32, 2);
/// Powers of powers are merged up to this exponent.
pub(super) const MAX_EXPONENT: Threshold = Threshold::new(1 << 16, 2);

impl Exprs {
    /// The sum of each expression times its coefficient.
    pub fn sum(&mut self, parts: impl IntoIterator<Item = (Expr, Rational)>) -> Expr {
        let mut flat: Vec<(Expr, Rational)> = Vec::new();
        for (part, scale) in parts {
            let room = MAX_BITS.saturating_sub(rational::bits(&scale));
            let fits = |(_, c): (Expr, Expr)| scale.is_one() || rational::bits(self.coefficient(c)) <= room;
            if self.summands(part).nth(MAX_FLATTENED.get()).is_none() && self.summands(part).all(fits) {
                flat.extend(self.summands(part).map(|(e, c)| (e, times(self.coefficient(c), &scale))));
            } else {
                flat.push((part, scale));
            }
        }
        self.collect(flat)
    }

    /// A sum of summands that need no flattening.
    pub(super) fn collect(&mut self, mut flat: Vec<(Expr, Rational)>) -> Expr {
        flat.sort_by_key(|&(summand, _)| summand);
        flat.dedup_by(|later, kept| {
            let is_like = later.0 == kept.0;
            if is_like {
                kept.1 += &later.1;
            }
            is_like
        });
        flat.retain(|(_, coefficient)| !coefficient.is_zero());
        match &mut flat[..] {
            [] => Expr::ZERO,
            [(Expr::ONE, value)] => self.constant(std::mem::take(value)),
            [(only, coefficient)] if coefficient.is_one() => *only,
            _ => {
                let summands =
                    flat.into_iter().map(|(e, coefficient)| (e, self.constant(coefficient))).collect();
                self.intern(Shape::Sum(summands))
            }
        }
    }

    pub fn scale(&mut self, expr: Expr, factor: Rational) -> Expr {
        self.sum([(expr, factor)])
    }

    pub fn negate(&mut self, expr: Expr) -> Expr {
        self.scale(expr, Rational::NEG_ONE)
    }

    pub fn subtract(&mut self, a: Expr, b: Expr) -> Expr {
        self.sum([(a, Rational::ONE), (b, Rational::NEG_ONE)])
    }

    pub fn offset(&mut self, expr: Expr, amount: Rational) -> Expr {
        self.sum([(expr, Rational::ONE), (Expr::ONE, amount)])
    }

    /// The product of each expression to its power.
    pub fn product(&mut self, parts: impl IntoIterator<Item = (Expr, i32)>) -> Expr {
        let mut coefficient = Rational::ONE;
        let mut flat: SmallVec<[(Expr, i64); 8]> = SmallVec::new();
        for (mut part, n) in parts.into_iter().filter(|&(_, n)| n != 0) {
            let scaled = match self.shape(part) {
                Shape::Const(_) => Some((Expr::ONE, part)),
                Shape::Sum(summands) if summands.len() == 1 => Some(summands[0]),
                _ => None,
            };
            if let Some((rest, scale)) = scaled
                && let Some(power) = rational::power(self.coefficient(scale), n)
                && rational::bits(&power) + rational::bits(&coefficient) <= MAX_BITS
            {
                coefficient = times(&power, &coefficient);
                part = rest;
            }
            let n = i64::from(n);
            let fits = |&(_, m): &(Expr, i32)| (i64::from(m) * n).abs() <= MAX_EXPONENT.get() as i64;
            match self.shape(part) {
                _ if part == Expr::ONE => {}
                Shape::Product(factors)
                    if factors.len() <= MAX_FLATTENED.get() && factors.iter().all(fits) =>
                {
                    flat.extend(factors.iter().map(|&(factor, m)| (factor, i64::from(m) * n)));
                }
                _ => flat.push((part, n)),
            }
        }
        if coefficient.is_zero() {
            return Expr::ZERO;
        }
        let product = self.merge_factors(flat);
        if coefficient.is_one() { product } else { self.scale(product, coefficient) }
    }

    fn merge_factors(&mut self, mut flat: SmallVec<[(Expr, i64); 8]>) -> Expr {
        loop {
            flat.sort_unstable();
            flat.dedup_by(|later, kept| {
                let is_like = later.0 == kept.0 && i32::try_from((kept.1 + later.1).abs()).is_ok();
                kept.1 += if is_like { later.1 } else { 0 };
                is_like
            });
            flat.retain(|&mut (_, n)| n != 0);
            let mut is_settled = true;
            for (factor, n) in flat.iter_mut().filter(|(_, n)| n % 2 == 0) {
                (*factor, *n) = match *self.shape(*factor) {
                    Shape::Unary(Function::Abs, a) => (a, *n),
                    Shape::Unary(Function::Sqrt, a) if self.range(a).lo >= 0.0 => (a, *n / 2),
                    _ => continue,
                };
                is_settled = false;
            }
            if is_settled {
                break;
            }
        }
        match flat[..] {
            [] => Expr::ONE,
            [(only, 1)] => only,
            _ => self.intern(Shape::Product(flat.iter().map(|&(factor, n)| (factor, n as i32)).collect())),
        }
    }

    pub fn unary(&mut self, function: Function, a: Expr) -> Expr {
        let range = self.range(a);
        match (function, self.shape(a)) {
            (Function::Abs, Shape::Const(value)) => self.constant((**value).clone().abs()),
            (Function::Abs, _) if range.lo >= 0.0 => a,
            (Function::Abs, _) if range.hi <= 0.0 => self.negate(a),
            (Function::Floor, Shape::Const(value)) => self.constant(value.floor().into()),
            (Function::Floor, _) if self.is_integer(a) => a,
            (Function::Sqrt, Shape::Product(factors)) if matches!(factors[..], [(_, 2)]) => {
                self.intern(Shape::Unary(Function::Abs, factors[0].0))
            }
            (Function::Log, &Shape::Unary(Function::Exp, exponent)) => exponent,
            (Function::Sin, Shape::Pi) => Expr::ZERO,
            (Function::Cos, Shape::Pi) => self.constant(Rational::NEG_ONE),
            _ => self.fold_point(Shape::Unary(function, a)),
        }
    }

    pub fn binary(&mut self, function: Binary, a: Expr, b: Expr) -> Expr {
        match (function, self.as_const(a), self.as_const(b)) {
            (Binary::Max, Some(x), Some(y)) => return if x < y { b } else { a },
            (Binary::Max, ..) if a == b || self.range(a).lo >= self.range(b).hi => return a,
            (Binary::Max, ..) if self.range(b).lo >= self.range(a).hi => return b,
            (Binary::Max, ..) => return self.intern(Shape::Binary(function, a.min(b), a.max(b))),
            (Binary::Gate, ..) if b == Expr::ZERO => return b,
            (Binary::Gate, ..) if !self.range(b).contains(0.0) => return a,
            (Binary::Gate, Some(_), _) if self.as_var(b).is_some_and(|var| self.sort(var) == Sort::Bool) => {
                return self.product([(a, 1), (b, 1)]);
            }
            (Binary::Pow, ..) if a == Expr::ONE => return a,
            (Binary::Pow, _, Some(exponent)) => {
                if let Some(n) = rational::to_i32(exponent) {
                    return self.product([(a, n)]);
                }
                if (exponent + exponent).is_one() {
                    return self.unary(Function::Sqrt, a);
                }
            }
            _ => {}
        }
        self.fold_point(Shape::Binary(function, a, b))
    }

    /// The node, or the constant that is its only value, as for `sqrt 4` or `cos 0`.
    fn fold_point(&mut self, shape: Shape) -> Expr {
        let expr = self.intern(shape);
        let range = self.range(expr);
        let is_constant = range.is_point() && range.is_bounded();
        if is_constant { self.constant(rational::from_f64(range.lo)) } else { expr }
    }
}

/// Most coefficients are 1, and a rational product costs two greatest common divisors.
fn times(a: &Rational, b: &Rational) -> Rational {
    match (a.is_one(), b.is_one()) {
        (true, _) => b.clone(),
        (_, true) => a.clone(),
        _ => a * b,
    }
}
