//! The exact value and differential of an expression at a point.

use rustc_hash::FxHashMap;

use super::{Expr, Exprs, Shape, Substitution};
use crate::interval::Function;
use crate::term::Rational;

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
                    let partial = |(index, &(factor, n)): (usize, &(Expr, i32))| {
                        let mut powers = values.clone();
                        powers[index].1 -= 1;
                        powers.push((self.constant(n.into()), 1));
                        (factor, self.product(powers))
                    };
                    factors.iter().enumerate().map(partial).collect()
                }
                Shape::Unary(function, a) => {
                    let value = point.apply(self, a);
                    let Some(slope) = self.derivative(function, value) else { continue };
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

    fn derivative(&mut self, function: Function, a: Expr) -> Option<Expr> {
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
            Function::Log if self.range(a).lo > 0.0 => return Some(self.product([(a, -1)])),
            Function::Sqrt if self.range(a).lo > 0.0 => {
                let parts = [(self.unary(Function::Sqrt, a), -1), (self.constant(2.into()), -1)];
                return Some(self.product(parts));
            }
            _ => return None,
        };
        let parts = [(self.unary(of, a), power), (self.constant(sign.into()), 1)];
        Some(self.product(parts))
    }
}
