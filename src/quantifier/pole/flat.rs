//! Proving that a divisor is constant around a point, so that its zero there is not isolated.
//!
//! The proof is a formula, which holds at that point and wherever else the same argument does.

use std::collections::BTreeMap;

use crate::interval::{Binary, Function};
use crate::normal::{Formula, Formulas, Relation, Role};
use crate::term::expr::{Expr, Exprs, Shape, Substitution};
use crate::term::{Assignment, Rational, Sort, Var};

/// The most kinks and jumps that are taken out of a divisor.
const MAX_STEPS: usize = 64;

/// `root` with each kink or jump replaced by its branch at `point`, and where that is so all around.
pub fn active_branch(
    formulas: &mut Formulas,
    mut root: Expr,
    is_bound: impl Fn(Var) -> bool + Copy,
    point: &Assignment,
) -> (Expr, Formula) {
    let mut conditions = Vec::new();
    for _ in 0..MAX_STEPS {
        let step = formulas.exprs.reachable([root]).into_iter().find_map(|expr| {
            let choices = branches(&mut formulas.exprs, root, expr, point);
            choices.into_iter().find_map(|(branch, negative)| {
                let atoms: Vec<_> =
                    negative.into_iter().map(|e| formulas.compare(e, Relation::Lt, Role::Exact)).collect();
                let is_active = formulas.and(atoms);
                (moves(&formulas.exprs, expr, is_bound) && formulas.holds(is_active, point))
                    .then_some((expr, branch, is_active))
            })
        });
        let Some((kink, branch, is_active)) = step else { break };
        root = Substitution::of_expression(kink, branch).apply(&mut formulas.exprs, root);
        conditions.push(is_active);
    }
    (root, formulas.and(conditions))
}

/// What `expr`, a part of `root`, equals where some expressions are all negative.
fn branches(exprs: &mut Exprs, root: Expr, expr: Expr, point: &Assignment) -> Vec<(Expr, Vec<Expr>)> {
    let (a, b) = match *exprs.shape(expr) {
        Shape::Unary(Function::Abs, a) => (a, exprs.negate(a)),
        Shape::Binary(Binary::Max, a, b) => (a, b),
        Shape::Unary(Function::Floor, a) => {
            let whole = exprs.evaluate(&[expr], point)[0].approximate();
            let whole = exprs.constant(whole);
            let fraction = exprs.subtract(a, whole);
            return vec![(whole, vec![exprs.negate(fraction), exprs.offset(fraction, Rational::NEG_ONE)])];
        }
        // The radicand may be the square of the other summands.
        Shape::Unary(Function::Sqrt, a) if exprs.summands(root).any(|(summand, _)| summand == expr) => {
            let rest = exprs.solve_for(root, expr);
            let square = exprs.product([(rest, 2)]);
            let gap = exprs.subtract(square, a);
            return Vec::from_iter(
                (exprs.expand(gap) == Expr::ZERO).then(|| (rest, vec![exprs.negate(rest)])),
            );
        }
        _ => return Vec::new(),
    };
    vec![(a, vec![exprs.subtract(b, a)]), (b, vec![exprs.subtract(a, b)])]
}

/// That each term of `root` with a bound real variable has the coefficient zero.
pub fn constancy(formulas: &mut Formulas, root: Expr, is_bound: impl Fn(Var) -> bool + Copy) -> Formula {
    let exprs = &mut formulas.exprs;
    let root = exprs.expand(root);
    let mut coefficients: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for (summand, scale) in exprs.summands(root).collect::<Vec<_>>() {
        let factors = match *exprs.shape(summand) {
            Shape::Product(ref factors) => factors.to_vec(),
            _ => vec![(summand, 1)],
        };
        let (moving, still): (Vec<_>, Vec<_>) =
            factors.into_iter().partition(|&(e, _)| moves(exprs, e, is_bound));
        if !moving.is_empty() {
            coefficients
                .entry(moving)
                .or_default()
                .push((exprs.product(still), exprs.coefficient(scale).clone()));
        }
    }
    let is_zero = |parts| {
        let coefficient = formulas.exprs.sum(parts);
        formulas.compare(coefficient, Relation::Eq, Role::Exact)
    };
    let equations: Vec<Formula> = coefficients.into_values().map(is_zero).collect();
    formulas.and(equations)
}

fn moves(exprs: &Exprs, expr: Expr, is_bound: impl Fn(Var) -> bool) -> bool {
    exprs.variables([expr]).into_iter().any(|var| is_bound(var) && exprs.sort(var) == Sort::Real)
}
