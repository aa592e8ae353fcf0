//! Rewriting whole expressions: substitution, expansion, and solving for a variable.

use rustc_hash::FxHashMap;

use super::{Expr, Exprs, Shape};
use crate::interval::{Binary, Interval};
use crate::term::{Rational, Var, post_order};
use crate::threshold::Threshold;

/// A product is multiplied out only if that gives at most this many summands.
const MAX_EXPANSION: Threshold = Threshold::new(400, 2);

/// Replacements for variables. A replacement may use replaced variables, but not in a cycle.
#[derive(Clone, Debug, Default)]
pub struct Substitution {
    replacements: FxHashMap<Var, Expr>,
    images: FxHashMap<Expr, Expr>,
}

impl FromIterator<(Var, Expr)> for Substitution {
    fn from_iter<I: IntoIterator<Item = (Var, Expr)>>(replacements: I) -> Self {
        Self { replacements: replacements.into_iter().collect(), images: FxHashMap::default() }
    }
}

impl Substitution {
    /// Replaces one subexpression, in which some variable occurs.
    pub fn of_expression(old: Expr, new: Expr) -> Self {
        Self { replacements: FxHashMap::default(), images: [(old, new)].into_iter().collect() }
    }
    pub fn is_empty(&self) -> bool {
        self.replacements.is_empty() && self.images.is_empty()
    }

    pub fn apply(&mut self, exprs: &mut Exprs, root: Expr) -> Expr {
        let replacement = |exprs: &Exprs, expr| self.replacements.get(&exprs.as_var(expr)?).copied();
        let is_done = |expr| exprs.is_closed(expr) || self.images.contains_key(&expr);
        let mut order = post_order([root], |expr, found| {
            if !is_done(expr) {
                exprs.children(expr, found);
                found.extend(replacement(exprs, expr));
            }
        });
        order.retain(|&expr| !is_done(expr));
        for expr in order {
            let image = |child| *self.images.get(&child).unwrap_or(&child);
            let new = replacement(exprs, expr).map_or_else(|| exprs.rebuild(expr, image), image);
            self.images.insert(expr, new);
        }
        *self.images.get(&root).unwrap_or(&root)
    }
}

impl Exprs {
    /// `expr` with each child replaced by its image, and simplified again.
    fn rebuild(&mut self, expr: Expr, image: impl Fn(Expr) -> Expr) -> Expr {
        match self.shape(expr) {
            Shape::Sum(summands) if summands.iter().any(|&(e, _)| image(e) != e) => {
                let parts: Vec<_> =
                    summands.iter().map(|&(e, c)| (image(e), self.coefficient(c).clone())).collect();
                self.sum(parts)
            }
            Shape::Product(factors) if factors.iter().any(|&(e, _)| image(e) != e) => {
                let parts: Vec<_> = factors.iter().map(|&(e, n)| (image(e), n)).collect();
                self.product(parts)
            }
            &Shape::Unary(f, a) if image(a) != a => self.unary(f, image(a)),
            &Shape::Binary(f, a, b) if image(a) != a || image(b) != b => self.binary(f, image(a), image(b)),
            _ => expr,
        }
    }

    /// What rids `roots` of the case of a zero divisor, wherever a box has no such zero.
    pub fn ungating(&mut self, roots: &[Expr], range: impl Fn(Var) -> Interval) -> Substitution {
        let enclosures = self.enclosures(roots, range);
        let is_nonzero = |b: Expr| !enclosures[&b].is_empty() && !enclosures[&b].contains(0.0);
        let mut images: FxHashMap<Expr, Expr> = FxHashMap::default();
        for expr in self.reachable(roots.iter().copied()) {
            let image = |child| *images.get(&child).unwrap_or(&child);
            let new = match *self.shape(expr) {
                _ if self.is_closed(expr) => continue,
                Shape::Binary(Binary::Gate, a, b) if is_nonzero(b) => image(a),
                Shape::Binary(Binary::AnyIfZero, _, b) if is_nonzero(b) => Expr::ZERO,
                _ => self.rebuild(expr, image),
            };
            images.insert(expr, new);
        }
        Substitution { replacements: FxHashMap::default(), images }
    }

    /// `root` with its products of sums multiplied out, as far as they stay small.
    pub fn expand(&mut self, root: Expr) -> Expr {
        let mut images: FxHashMap<Expr, Expr> = FxHashMap::default();
        for expr in self.reachable([root]) {
            let image = |child| *images.get(&child).unwrap_or(&child);
            let new = match self.shape(expr) {
                _ if self.is_closed(expr) => expr,
                Shape::Sum(summands) => {
                    let scaled = summands.iter().flat_map(|&(e, c)| {
                        let (exprs, scale) = (&*self, self.coefficient(c));
                        self.summands(image(e)).map(move |(e, c)| (e, exprs.coefficient(c) * scale))
                    });
                    let flat: Vec<_> = scaled.take(4 * MAX_EXPANSION.get()).collect();
                    if flat.len() < 4 * MAX_EXPANSION.get() { self.collect(flat) } else { expr }
                }
                Shape::Product(factors) => {
                    let factors: Vec<_> = factors.iter().map(|&(e, n)| (image(e), n)).collect();
                    self.multiply_out(&factors).unwrap_or(expr)
                }
                _ => self.rebuild(expr, image),
            };
            images.insert(expr, new);
        }
        images[&root]
    }

    fn multiply_out(&mut self, factors: &[(Expr, i32)]) -> Option<Expr> {
        let mut result = Expr::ONE;
        for &(factor, n) in factors {
            let is_sum = self.summands(factor).nth(1).is_some();
            let (factor, count) =
                if is_sum && n > 0 { (factor, n) } else { (self.product([(factor, n)]), 1) };
            for _ in 0..count {
                let (left, right): (Vec<_>, Vec<_>) =
                    (self.summands(result).collect(), self.summands(factor).collect());
                if left.len() * right.len() > MAX_EXPANSION.get() || count > 16 {
                    return None;
                }
                let pairs = left.iter().flat_map(|&a| right.iter().map(move |&b| (a, b)));
                let parts: Vec<_> = pairs
                    .map(|((a, c), (b, d))| (self.product([(a, 1), (b, 1), (c, 1), (d, 1)]), Rational::ONE))
                    .collect();
                result = self.sum(parts);
            }
        }
        Some(result)
    }

    /// `(slope, rest)` such that `root` is `slope * var + rest` and neither has `var`, if it has that form.
    pub fn linear_in(&mut self, root: Expr, var: Var) -> Option<(Expr, Expr)> {
        let mut slopes: FxHashMap<Expr, Expr> = FxHashMap::default();
        let mut children = Vec::new();
        for expr in self.reachable([root]) {
            children.clear();
            self.children(expr, &mut children);
            children.retain(|child| slopes.contains_key(child));
            let slope = match (self.shape(expr), &children[..]) {
                (Shape::Var(found), _) if *found == var => Expr::ONE,
                (_, []) => continue,
                (Shape::Sum(summands), _) => {
                    let part = |&(e, c): &(Expr, Expr)| Some((*slopes.get(&e)?, self.coefficient(c).clone()));
                    let parts: Vec<_> = summands.iter().filter_map(part).collect();
                    self.sum(parts)
                }
                (Shape::Product(factors), &[only]) if factors.contains(&(only, 1)) => {
                    let parts: Vec<_> =
                        factors.iter().map(|&(e, n)| (*slopes.get(&e).unwrap_or(&e), n)).collect();
                    self.product(parts)
                }
                _ => return None,
            };
            slopes.insert(expr, slope);
        }
        let rest = Substitution::from_iter([(var, Expr::ZERO)]).apply(self, root);
        Some((*slopes.get(&root).unwrap_or(&Expr::ZERO), rest))
    }

    /// The value of its summand `summand` that makes `expr` zero.
    pub fn solve_for(&mut self, expr: Expr, summand: Expr) -> Expr {
        let own = self.summands(expr).find(|&(e, _)| e == summand).map_or(Expr::ONE, |(_, c)| c);
        let divisor = -self.coefficient(own);
        let others = self.summands(expr).filter(|&(e, _)| e != summand);
        let flat = others.map(|(e, c)| (e, self.coefficient(c) / &divisor)).collect();
        self.collect(flat)
    }
}
