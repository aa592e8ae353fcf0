//! Proving that a divisor is zero on no open set.
//!
//! A meromorphic function on a box is zero everywhere or on no open set, so one point at which it
//! is not zero proves all its zeros isolated.

use rustc_hash::FxHashMap;

use super::region::{Region, SAMPLES, sample};
use crate::interval::{Binary, Function, Interval};
use crate::normal::Relation;
use crate::term::Rational;
use crate::term::expr::{Expr, Exprs, Shape, Substitution};
use crate::threshold::Threshold;

/// Each kink or branch point doubles the work on a divisor.
const MAX_KINKS: Threshold = Threshold::new(3, 1);
/// The most `abs` and `max` that are taken out of a divisor, counting those with one branch in the box.
const MAX_STEPS: usize = 64;

/// Whether `divisor` is proved to be zero on no open part of `region`.
pub fn is_isolated(exprs: &mut Exprs, region: &Region, divisor: Expr) -> bool {
    let divisor = region.pin(exprs, divisor);
    if exprs.variables([divisor]).into_iter().any(|var| region.range(exprs, var).is_none()) {
        return false;
    }
    let mut pending = vec![(divisor, 0)];
    for _ in 0..MAX_STEPS {
        let Some((divisor, kinks)) = pending.pop() else { return true };
        let divisor = peeled(exprs, divisor);
        let over_box = region.enclosures(exprs, divisor);
        let Some((kink, branches)) = first_kink(exprs, divisor, &over_box) else {
            if norm(exprs, divisor, &over_box).is_some_and(|norm| is_ever_nonzero(exprs, region, norm)) {
                continue;
            }
            return false;
        };
        let kinks = kinks + branches.len() - 1;
        if kinks > MAX_KINKS.get() {
            return false;
        }
        for branch in branches {
            pending.push((Substitution::of_expression(kink, branch).apply(exprs, divisor), kinks));
        }
    }
    false
}

/// A simpler expression that is zero wherever `root` is.
fn peeled(exprs: &mut Exprs, mut root: Expr) -> Expr {
    loop {
        root = match *exprs.shape(root) {
            Shape::Unary(Function::Sqrt | Function::Abs | Function::Asin | Function::Atan, a)
            | Shape::Unary(Function::Sinh | Function::Tanh, a)
            | Shape::Binary(Binary::Pow | Binary::Atan2, a, _) => a,
            Shape::Unary(Function::Log | Function::Acos, a) => exprs.offset(a, Rational::NEG_ONE),
            _ => return root,
        };
    }
}

/// Whether `root` is smooth and not zero at one of some points of the box.
fn is_ever_nonzero(exprs: &Exprs, region: &Region, root: Expr) -> bool {
    (0..SAMPLES).any(|index| {
        let at = |var| sample(region.range(exprs, var).unwrap_or(Interval::ENTIRE), var, index);
        let values = exprs.enclosures(&[root], |var| Interval::point(at(var)));
        Relation::Ne.decide(values[&root]) == Some(true)
            && values.keys().all(|&expr| is_smooth(exprs, expr, &values))
    })
}

/// An innermost `abs` or `max`, and each branch that it may take in the box.
fn first_kink(
    exprs: &mut Exprs,
    root: Expr,
    over_box: &FxHashMap<Expr, Interval>,
) -> Option<(Expr, Vec<Expr>)> {
    exprs.reachable([root]).into_iter().find_map(|expr| {
        let (a, b, lead) = match *exprs.shape(expr) {
            _ if exprs.is_closed(expr) => return None,
            Shape::Unary(Function::Abs, a) => (a, exprs.negate(a), over_box[&a]),
            Shape::Binary(Binary::Max, a, b) => (a, b, over_box[&a] - over_box[&b]),
            _ => return None,
        };
        let branches = match lead {
            _ if lead.is_empty() => vec![a, b],
            _ if lead.lo >= 0.0 => vec![a],
            _ if lead.hi <= 0.0 => vec![b],
            _ => vec![a, b],
        };
        Some((expr, branches))
    })
}

/// A function that is meromorphic on a convex part of the box, which holds the domain of `root`,
/// and zero wherever that is: `root` times its conjugates in each square root that may branch.
fn norm(exprs: &mut Exprs, root: Expr, over_box: &FxHashMap<Expr, Interval>) -> Option<Expr> {
    let (mut is_singular, mut radicals, mut children) = (FxHashMap::default(), Vec::new(), Vec::new());
    for expr in exprs.reachable([root]) {
        children.clear();
        if !exprs.is_closed(expr) {
            exprs.children(expr, &mut children);
        }
        let inherits = children.iter().any(|child| is_singular[child]);
        let is_own = match *exprs.shape(expr) {
            Shape::Unary(..) | Shape::Binary(..) if inherits => return None,
            _ if is_smooth(exprs, expr, over_box) => false,
            Shape::Product(_) | Shape::Unary(Function::Tan, _) => true,
            // The domain is then convex, and the function is analytic inside it.
            Shape::Unary(Function::Sqrt | Function::Log | Function::Asin | Function::Acos, argument)
            | Shape::Binary(Binary::Pow, argument, _)
                if is_affine(exprs, argument) =>
            {
                false
            }
            Shape::Unary(Function::Sqrt, _) if radicals.len() < MAX_KINKS.get() => {
                radicals.push(expr);
                true
            }
            _ => return None,
        };
        is_singular.insert(expr, inherits || is_own);
    }
    Some(radicals.into_iter().fold(root, |norm, radical| {
        let negated = exprs.negate(radical);
        let conjugate = Substitution::of_expression(radical, negated).apply(exprs, norm);
        exprs.product([(norm, 1), (conjugate, 1)])
    }))
}

/// Whether the operation of `expr` is analytic all over the enclosures of its operands.
fn is_smooth(exprs: &Exprs, expr: Expr, of: &FxHashMap<Expr, Interval>) -> bool {
    match exprs.shape(expr) {
        _ if of[&expr].is_empty() => false,
        _ if exprs.is_closed(expr) => true,
        Shape::Const(_) | Shape::Pi | Shape::Var(_) | Shape::Sum(_) => true,
        Shape::Product(factors) => factors.iter().all(|(factor, n)| *n > 0 || !of[factor].contains(0.0)),
        Shape::Unary(Function::Sqrt | Function::Log, a) | Shape::Binary(Binary::Pow, a, _) => of[a].lo > 0.0,
        Shape::Unary(Function::Asin | Function::Acos, a) => of[a].magnitude() < 1.0,
        Shape::Unary(Function::Tan, _) => of[&expr].is_bounded(),
        Shape::Unary(function, _) => !matches!(function, Function::Abs | Function::Floor),
        Shape::Binary(Binary::Atan2, y, x) => of[x].lo > 0.0 || !of[y].contains(0.0),
        Shape::Binary(..) => false,
    }
}

fn is_affine(exprs: &Exprs, expr: Expr) -> bool {
    exprs.summands(expr).all(|(summand, _)| match exprs.shape(summand) {
        _ if exprs.is_closed(summand) => true,
        Shape::Product(factors) => {
            let mut open = factors.iter().filter(|&&(factor, _)| !exprs.is_closed(factor));
            open.next().is_some_and(|&(factor, n)| n == 1 && exprs.as_var(factor).is_some())
                && open.next().is_none()
        }
        shape => matches!(shape, Shape::Var(_)),
    })
}
