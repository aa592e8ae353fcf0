//! Exact derivatives of expressions.

use rustc_hash::FxHashMap;

use super::{Expr, Exprs, Shape, Substitution};
use crate::interval::{Binary, Function};
use crate::term::{Rational, Var};

impl Exprs {
    /// Whether `root` and its gradient are exactly zero where `point` puts its variables.
    pub fn is_stationary_zero(&mut self, root: Expr, point: &mut Substitution) -> bool {
        let value = point.apply(self, root);
        self.differential(root, point).is_some_and(|differential| {
            [value, differential].into_iter().all(|e| self.expand(e) == Expr::ZERO)
        })
    }

    /// The differential of `root` in the variables that `point` fixes. Each stands in it for its own increment.
    pub fn differential(&mut self, root: Expr, point: &mut Substitution) -> Option<Expr> {
        // A node with no entry has no known differential.
        let mut differentials: FxHashMap<Expr, Expr> = FxHashMap::default();
        for expr in self.reachable([root]) {
            let parts = match self.shape(expr).clone() {
                _ if self.is_closed(expr) => Vec::new(),
                Shape::Var(_) => {
                    let is_fixed = point.apply(self, expr) != expr;
                    differentials.insert(expr, if is_fixed { expr } else { Expr::ZERO });
                    continue;
                }
                Shape::Sum(summands) => summands.into(),
                Shape::Product(factors) => {
                    let values: Vec<(Expr, i32)> =
                        factors.iter().map(|&(e, n)| (point.apply(self, e), n)).collect();
                    let partial =
                        |(index, &(factor, _)): (usize, &(Expr, i32))| (factor, self.partial(&values, index));
                    factors.iter().enumerate().map(partial).collect()
                }
                Shape::Unary(function, a) => {
                    let value = point.apply(self, a);
                    let is_inside =
                        !matches!(function, Function::Log | Function::Sqrt) || self.range(value).lo > 0.0;
                    let Some(slope) = is_inside.then(|| self.slope(function, value)).flatten() else {
                        continue;
                    };
                    vec![(a, slope)]
                }
                _ => continue,
            };
            let moving = parts.into_iter().filter(|&(_, slope)| slope != Expr::ZERO);
            let parts: Option<Vec<_>> = moving
                .map(|(e, slope)| {
                    Some((self.product([(*differentials.get(&e)?, 1), (slope, 1)]), Rational::ONE))
                })
                .collect();
            differentials.extend(parts.map(|parts| (expr, self.sum(parts))));
        }
        differentials.remove(&root)
    }

    /// The derivative of `root` by `var`, wherever each part of `root` is strictly inside its domain.
    /// None if `var` is under a function that has no rule here.
    pub fn derivative(&mut self, root: Expr, var: Var) -> Option<Expr> {
        // An expression with no entry does not have `var`.
        let mut derivatives: FxHashMap<Expr, Expr> = [(self.var(var), Expr::ONE)].into_iter().collect();
        let mut children = Vec::new();
        for expr in self.reachable([root]) {
            children.clear();
            self.children(expr, &mut children);
            let moves = |child: &Expr| derivatives.contains_key(child);
            let slopes: Vec<(Expr, Expr)> = match self.shape(expr).clone() {
                _ if !children.iter().any(moves) => continue,
                Shape::Sum(summands) => summands.into(),
                Shape::Product(factors) => {
                    (0..factors.len()).map(|i| (factors[i].0, self.partial(&factors, i))).collect()
                }
                Shape::Unary(function, a) => vec![(a, self.slope(function, a)?)],
                Shape::Binary(Binary::Pow, a, b) if !moves(&b) => {
                    vec![(a, self.product([(b, 1), (expr, 1), (a, -1)]))]
                }
                Shape::Binary(Binary::Pow, a, b) if !moves(&a) => {
                    let log = self.unary(Function::Log, a);
                    vec![(b, self.product([(log, 1), (expr, 1)]))]
                }
                _ => return None,
            };
            let chained = |(child, slope)| {
                Some((self.product([(*derivatives.get(&child)?, 1), (slope, 1)]), Rational::ONE))
            };
            let parts: Vec<_> = slopes.into_iter().filter_map(chained).collect();
            derivatives.insert(expr, self.sum(parts));
        }
        Some(derivatives.get(&root).copied().unwrap_or(Expr::ZERO))
    }

    /// The derivative of a product of `powers` by the base of one of them.
    fn partial(&mut self, powers: &[(Expr, i32)], index: usize) -> Expr {
        let mut lowered = powers.to_vec();
        lowered[index].1 -= 1;
        lowered.push((self.constant(powers[index].1.into()), 1));
        self.product(lowered)
    }

    /// The derivative of `function` at `a`, which is strictly inside its domain.
    fn slope(&mut self, function: Function, a: Expr) -> Option<Expr> {
        let (of, power, sign) = match function {
            Function::Exp => (Function::Exp, 1, 1),
            Function::Sin => (Function::Cos, 1, 1),
            Function::Cos => (Function::Sin, 1, -1),
            Function::Tan => (Function::Cos, -2, 1),
            Function::Sinh => (Function::Cosh, 1, 1),
            Function::Cosh => (Function::Sinh, 1, 1),
            Function::Tanh => (Function::Cosh, -2, 1),
            Function::Atan => {
                let square = self.product([(a, 2)]);
                let divisor = self.offset(square, Rational::ONE);
                return Some(self.product([(divisor, -1)]));
            }
            Function::Log => return Some(self.product([(a, -1)])),
            Function::Sqrt => {
                let parts = [(self.unary(Function::Sqrt, a), -1), (self.constant(2.into()), -1)];
                return Some(self.product(parts));
            }
            _ => return None,
        };
        let parts = [(self.unary(of, a), power), (self.constant(sign.into()), 1)];
        Some(self.product(parts))
    }
}
