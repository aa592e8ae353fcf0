//! Writing a polynomial so that its enclosure stays of use over unbounded ranges.
//!
//! Term by term, `x² - x y + y²` is enclosed as everything once `x` or `y` is unbounded, however
//! the ranges are split. Completed squares and common factors keep such signs visible.

use super::simplify::{MAX_EXPONENT, MAX_FLATTENED};
use super::{Expr, Exprs, Shape};
use crate::term::{Rational, Var};
use crate::threshold::Threshold;

/// Each level takes out one variable, and recurses on the rest.
const MAX_DEPTH: Threshold = Threshold::new(24, 1);

impl Exprs {
    /// An expression that equals `root` wherever that has a value, factored by the chosen variables.
    pub fn factor(&mut self, root: Expr, is_chosen: &dyn Fn(Var) -> bool) -> Expr {
        let expanded = self.expand(root);
        self.factor_sum(expanded, is_chosen, MAX_DEPTH.get())
    }

    fn factor_sum(&mut self, sum: Expr, is_chosen: &dyn Fn(Var) -> bool, depth: usize) -> Expr {
        let mut bases: Vec<Expr> =
            self.summands(sum).flat_map(|(summand, _)| self.powers(summand)).map(|(base, _)| base).collect();
        bases.retain(|&base| self.as_var(base).is_some_and(is_chosen));
        bases.sort_unstable();
        let mut repeated: Vec<&[Expr]> = bases.chunk_by(|a, b| a == b).filter(|run| run.len() > 1).collect();
        repeated.sort_by_key(|run| std::cmp::Reverse(run.len()));
        let Some(commonest) = repeated.first().filter(|_| depth > 0).map(|run| run[0]) else { return sum };
        for run in repeated {
            if let Some((square, rest)) = self.complete_square(sum, run[0]) {
                let rest = self.factor_sum(rest, is_chosen, depth - 1);
                return self.sum([square, (rest, Rational::ONE)]);
            }
        }
        // Horner's rule, by the variable that most summands have.
        let exponents = self.summands(sum).map(|(summand, _)| self.exponent(summand, commonest));
        let least = exponents.filter(|&n| n > 0).min().unwrap_or(1);
        let [inner, rest] =
            [self.part(sum, commonest, |n| n > 0, least), self.part(sum, commonest, |n| n == 0, 0)]
                .map(|part| self.factor_sum(part, is_chosen, depth - 1));
        let product = self.product([(commonest, least), (inner, 1)]);
        self.sum([(product, Rational::ONE), (rest, Rational::ONE)])
    }

    /// `a (t + b / 2a)²` and the rest, if `sum` is `a t² + b t + c` with a constant `a`, for a power `t` of `base`.
    fn complete_square(&mut self, sum: Expr, base: Expr) -> Option<((Expr, Rational), Expr)> {
        let exponents: Vec<i32> =
            self.summands(sum).map(|(summand, _)| self.exponent(summand, base)).collect();
        let top = *exponents.iter().max()?;
        if top % 2 != 0 || exponents.iter().any(|&n| n != 0 && n != top && n != top / 2) {
            return None;
        }
        let [a, b, c] = [top, top / 2, 0].map(|wanted| self.part(sum, base, |n| n == wanted, wanted));
        let a = self.as_const(a).filter(|a| !a.is_zero() && b != Expr::ZERO)?.clone();
        let half = Rational::ONE / (&a + &a);
        let power = self.product([(base, top / 2)]);
        let shifted = self.sum([(power, Rational::ONE), (b, half.clone())]);
        let (square, b_squared) = (self.product([(shifted, 2)]), self.product([(b, 2)]));
        let rest = self.sum([(c, Rational::ONE), (b_squared, -half / Rational::from(2))]);
        Some(((square, a), self.expand(rest)))
    }

    /// The summands whose exponent of `base` is `wanted`, divided by `base` to the `divisor`.
    fn part(&mut self, sum: Expr, base: Expr, wanted: impl Fn(i32) -> bool, divisor: i32) -> Expr {
        let chosen: Vec<(Expr, Expr)> =
            self.summands(sum).filter(|&(summand, _)| wanted(self.exponent(summand, base))).collect();
        let divided = |(summand, c): (Expr, Expr)| {
            (self.product([(summand, 1), (base, -divisor)]), self.coefficient(c).clone())
        };
        let parts: Vec<(Expr, Rational)> = chosen.into_iter().map(divided).collect();
        self.sum(parts)
    }

    /// The factors of a summand that have positive exponents. One that a division would not cancel
    /// against stays whole.
    fn powers(&self, summand: Expr) -> Vec<(Expr, i32)> {
        let is_small = |&(_, n): &(Expr, i32)| n.unsigned_abs() as usize <= MAX_EXPONENT.get().min(64);
        match self.shape(summand) {
            Shape::Product(factors)
                if factors.len() <= MAX_FLATTENED.get() && factors.iter().all(is_small) =>
            {
                factors.iter().copied().filter(|&(_, n)| n > 0).collect()
            }
            _ => vec![(summand, 1)],
        }
    }

    fn exponent(&self, summand: Expr, base: Expr) -> i32 {
        self.powers(summand).into_iter().find(|&(factor, _)| factor == base).map_or(0, |(_, n)| n)
    }
}
