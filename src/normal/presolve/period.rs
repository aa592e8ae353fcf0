//! A variable that only ever turns an angle need only be searched over one period.

use rustc_hash::FxHashMap;

use crate::interval::{Function, Interval};
use crate::normal::{Formula, Formulas};
use crate::term::expr::{Expr, Shape};
use crate::term::{Sort, Var};

/// Each real variable of `constraints` with a period that they all have in it, rounded up.
pub fn periods(formulas: &Formulas, constraints: &[Formula]) -> Vec<(Var, f64)> {
    let exprs = &formulas.exprs;
    let roots: Vec<Expr> = formulas.atoms(constraints.iter().copied()).iter().map(|atom| atom.expr).collect();
    // How many turns a node must grow by for nothing above it to change. None if no number will do.
    let mut turns: FxHashMap<Expr, Option<u32>> = roots.iter().map(|&root| (root, None)).collect();
    let mut children = Vec::new();
    let mut found = Vec::new();
    for expr in exprs.reachable(roots).into_iter().rev().filter(|&expr| !exprs.is_closed(expr)) {
        let own = turns[&expr];
        let mut demand = |child: Expr, count: Option<u32>| {
            let known = turns.entry(child).or_insert(Some(1));
            *known = known
                .zip(count)
                .and_then(|(a, b)| (1..=b).map(|k| a * k).find(|multiple| multiple % b == 0))
                .filter(|&n| n <= 100);
        };
        match exprs.shape(expr) {
            Shape::Var(var) if exprs.sort(*var) == Sort::Real => {
                found.extend(
                    own.map(|count| (*var, (Interval::PI * Interval::point(2.0 * f64::from(count))).hi)),
                );
            }
            Shape::Unary(Function::Sin | Function::Cos | Function::Tan, angle) => demand(*angle, Some(1)),
            Shape::Sum(summands) => {
                for &(summand, coefficient) in summands {
                    let denominator = u8::try_from(exprs.coefficient(coefficient).denominator()).ok();
                    demand(
                        summand,
                        own.zip(denominator).map(|(count, denominator)| count * u32::from(denominator)),
                    );
                }
            }
            _ => {
                exprs.children(expr, &mut children);
                children.drain(..).for_each(|child| demand(child, None));
            }
        }
    }
    found
}

/// A part of `range` near zero that is at least `period` wide, or all of it.
pub fn one_period(range: Interval, inner: Interval, period: f64) -> Interval {
    let near = inner.nearest(0.0);
    // Twice the reach that is needed covers rounding, and bounds that are strict.
    let window = Interval::new(near - 2.0 * period, near + 2.0 * period);
    if !inner.is_empty() && near.abs() < 1e9 { range.intersect(window) } else { range }
}
