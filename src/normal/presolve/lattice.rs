//! Linear equations over unbounded integers, which no amount of branching refutes.
//!
//! Each step changes variables so that an equation gets smaller coefficients, as in Euclid's
//! algorithm. It ends with a coefficient of 1, which defines a variable, or with a failed gcd test.

use dashu_base::Abs;

use crate::interval::Function;
use crate::normal::{Atom, Formula, Formulas, Relation, Role};
use crate::term::expr::{Expr, Exprs, Shape, Substitution};
use crate::term::{Rational, Sort, Var};

/// A step on an equation among `atoms`, with the integer variable that it brings in.
pub enum Reduction {
    /// A variable is now given by the new one and the others.
    Defines(Var, Expr),
    /// The formula with the new variable in place of a floor.
    Replaces(Formula),
}

/// Reduces an equation over integers, one of which `is_unbounded`. `root` has `atoms` as conjuncts.
pub fn reduce(
    formulas: &mut Formulas,
    root: Formula,
    atoms: &[Atom],
    is_unbounded: impl Fn(Var) -> bool,
) -> Option<(Var, Reduction)> {
    let exprs = &mut formulas.exprs;
    let is_reducible = |atom: &&Atom| {
        atom.relation == Relation::Eq
            && atom.role == Role::Exact
            && exprs.is_integer(atom.expr)
            && exprs.summands(atom.expr).all(|(e, _)| {
                e == Expr::ONE || exprs.as_var(e).is_some() || floor_of_linear(exprs, e).is_some()
            })
            && exprs
                .variables([atom.expr])
                .into_iter()
                .any(|var| exprs.sort(var) == Sort::Int && is_unbounded(var))
    };
    let equation = atoms.iter().find(is_reducible)?.expr;
    let summands: Vec<(Expr, Rational)> =
        exprs.summands(equation).map(|(e, c)| (e, exprs.coefficient(c).clone())).collect();
    let new = exprs.new_var(Sort::Int, None);
    let new_expr = exprs.var(new);
    if let Some((floor, argument)) = summands.iter().find_map(|&(e, _)| Some((e, floor_of_linear(exprs, e)?)))
    {
        let below = exprs.subtract(new_expr, argument);
        let above = exprs.sum([(below, Rational::NEG_ONE), (Expr::ONE, Rational::NEG_ONE)]);
        let parts = [
            formulas.substitute(root, &mut Substitution::of_expression(floor, new_expr)),
            formulas.compare(below, Relation::Le, Role::Exact),
            formulas.compare(above, Relation::Lt, Role::Exact),
        ];
        return Some((new, Reduction::Replaces(formulas.and(parts))));
    }
    let integers = summands
        .iter()
        .filter_map(|(e, c)| Some((exprs.as_var(*e).filter(|&var| exprs.sort(var) == Sort::Int)?, *e, c)));
    let (var, least, divisor) = integers.min_by_key(|&(.., c)| c.clone().abs())?;
    let others = summands
        .iter()
        .filter(|(e, _)| *e != least)
        .map(|(e, c)| (*e, -Rational::from((c / divisor).round())));
    Some((new, Reduction::Defines(var, exprs.sum(others.chain([(new_expr, Rational::ONE)])))))
}

fn floor_of_linear(exprs: &Exprs, expr: Expr) -> Option<Expr> {
    let &Shape::Unary(Function::Floor, argument) = exprs.shape(expr) else { return None };
    let is_integer_var = |e: Expr| exprs.as_var(e).is_some() && exprs.is_integer(e);
    exprs.summands(argument).all(|(e, _)| e == Expr::ONE || is_integer_var(e)).then_some(argument)
}
