//! The values of expressions at one point: exact while they are small rationals, else enclosed.

use dashu_base::Abs;
use rustc_hash::FxHashMap;

use super::{Expr, Exprs, Shape};
use crate::interval::{Binary, Function, Interval};
use crate::term::{Assignment, Rational, Var, rational};
use crate::threshold::Threshold;

/// A longer rational is replaced by its enclosure.
const MAX_EXACT_BITS: Threshold = Threshold::new(4096, 8);

#[derive(Clone, Debug)]
pub enum Value {
    Exact(Rational),
    /// Empty if there is no value.
    Enclosed(Interval),
}

impl Value {
    pub fn enclosure(&self) -> Interval {
        match self {
            Self::Exact(value) => rational::enclose(value),
            Self::Enclosed(range) => *range,
        }
    }

    /// The value, or a double close to it.
    pub fn approximate(&self) -> Rational {
        match self {
            Self::Exact(value) => value.clone(),
            Self::Enclosed(range) => rational::from_f64(range.midpoint()),
        }
    }
}

impl Exprs {
    /// The value of each of `roots`.
    pub fn evaluate(&self, roots: &[Expr], point: &Assignment) -> Vec<Value> {
        let mut values: FxHashMap<Expr, Value> = FxHashMap::default();
        for expr in self.reachable(roots.iter().copied()) {
            let value = match self.shape(expr) {
                Shape::Const(value) => Value::Exact((**value).clone()),
                Shape::Var(var) => Value::Exact(point.get(var).cloned().unwrap_or_default()),
                _ if self.is_closed(expr) => Value::Enclosed(self.range(expr)),
                shape => match self.exactly(shape, &values) {
                    Some(value) if rational::bits(&value) <= MAX_EXACT_BITS.get() => Value::Exact(value),
                    _ => match self.enclose(shape, |child| values[&child].enclosure()) {
                        range if range.is_point() && range.is_bounded() => {
                            Value::Exact(rational::from_f64(range.lo))
                        }
                        range => Value::Enclosed(range),
                    },
                },
            };
            values.insert(expr, value);
        }
        roots.iter().map(|root| values[root].clone()).collect()
    }

    /// Encloses each subexpression of `roots` over a box.
    pub fn enclosures(&self, roots: &[Expr], range: impl Fn(Var) -> Interval) -> FxHashMap<Expr, Interval> {
        let mut enclosures: FxHashMap<Expr, Interval> = FxHashMap::default();
        for expr in self.reachable(roots.iter().copied()) {
            let enclosure = match self.shape(expr) {
                Shape::Var(var) => range(*var),
                _ if self.is_closed(expr) => self.range(expr),
                shape => self.enclose(shape, |child| enclosures[&child]),
            };
            enclosures.insert(expr, enclosure);
        }
        enclosures
    }

    fn exactly(&self, shape: &Shape, values: &FxHashMap<Expr, Value>) -> Option<Rational> {
        let exact = |expr: &Expr| match &values[expr] {
            Value::Exact(value) => Some(value),
            Value::Enclosed(_) => None,
        };
        let small = |value: Rational| (rational::bits(&value) <= rational::MAX_BITS).then_some(value);
        match shape {
            Shape::Sum(summands) => summands
                .iter()
                .try_fold(Rational::ZERO, |sum, (e, c)| small(sum + exact(e)? * self.coefficient(*c))),
            Shape::Product(factors) => factors
                .iter()
                .try_fold(Rational::ONE, |product, (e, n)| small(product * rational::power(exact(e)?, *n)?)),
            Shape::Unary(Function::Abs, a) => Some(exact(a)?.clone().abs()),
            Shape::Unary(Function::Floor, a) => Some(exact(a)?.floor().into()),
            Shape::Binary(Binary::Max, a, b) => Some(exact(a)?.max(exact(b)?).clone()),
            Shape::Binary(Binary::AnyIfZero, ..) => Some(Rational::ZERO),
            Shape::Binary(Binary::Gate, a, b) => {
                Some(if exact(b)?.is_zero() { Rational::ZERO } else { exact(a)?.clone() })
            }
            _ => None,
        }
    }
}
