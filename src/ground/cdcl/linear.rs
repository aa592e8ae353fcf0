//! Atoms as bounds on the columns of the simplex. What is not linear is a column like any variable.

use batsat::Lit;
use rustc_hash::FxHashMap;

use super::simplex::{Column, Form, Number, Simplex};
use crate::interval::{Binary, Function};
use crate::normal::{Atom, Formula, Formulas, Relation, Role};
use crate::term::expr::{Expr, Exprs, Shape};
use crate::term::{Assignment, Rational, Var, post_order, rational};

/// The bounds that an atom puts on one column, each with whether it is the upper one.
#[derive(Debug)]
pub struct Restriction {
    column: Column,
    limits: Vec<(bool, Number)>,
}

#[derive(Debug, Default)]
pub struct Linear {
    pub simplex: Simplex<Lit>,
    column_of: FxHashMap<Expr, Column>,
    /// The columns that are no sums.
    leaves: Vec<(Expr, Column)>,
    /// Facts about the piecewise linear columns, for the caller to assert.
    pub lemmas: Vec<Formula>,
}

impl Linear {
    /// None for a disequality, which is no bound.
    pub fn translate(&mut self, formulas: &mut Formulas, atom: Atom) -> Option<Restriction> {
        let exprs = &mut formulas.exprs;
        let (_, lead) = exprs.summands(atom.expr).find(|&(summand, _)| summand != Expr::ONE)?;
        let lead = exprs.coefficient(lead).clone();
        let scaled = exprs.summands(atom.expr).map(|(summand, c)| (summand, exprs.coefficient(c) / &lead));
        let (constant, parts): (Vec<_>, Vec<_>) = scaled.partition(|&(summand, _)| summand == Expr::ONE);
        let limit = constant.into_iter().next().map_or(Rational::ZERO, |(_, value)| -value);
        let is_upper = !rational::is_negative(&lead);
        let limits = match atom.relation {
            Relation::Le => vec![(is_upper, Number(limit, Rational::ZERO))],
            Relation::Lt => {
                vec![(is_upper, Number(limit, if is_upper { Rational::NEG_ONE } else { Rational::ONE }))]
            }
            Relation::Eq => {
                [false, true].map(|is_upper| (is_upper, Number(limit.clone(), Rational::ZERO))).into()
            }
            Relation::Ne => return None,
        };
        let form = exprs.sum(parts);
        Some(Restriction { column: self.column(formulas, form), limits })
    }

    pub fn assert(&mut self, restriction: &Restriction, reason: Lit) -> Result<(), Vec<Lit>> {
        let mut limits = restriction.limits.iter();
        limits.try_for_each(|(is_upper, limit)| {
            self.simplex.restrict(restriction.column, *is_upper, limit, Some(reason))
        })
    }

    fn column(&mut self, formulas: &mut Formulas, root: Expr) -> Column {
        let order = post_order([root], |expr, found| {
            if matches!(formulas.exprs.shape(expr), Shape::Sum(_)) && !self.column_of.contains_key(&expr) {
                formulas.exprs.children(expr, found);
            }
        });
        for expr in order {
            if self.column_of.contains_key(&expr) {
                continue;
            }
            let column = if let Shape::Sum(summands) = formulas.exprs.shape(expr) {
                let entry = |(summand, c): &(Expr, Expr)| {
                    (self.column_of[summand], formulas.exprs.coefficient(*c).clone())
                };
                let form: Form = summands.iter().map(entry).collect();
                form.iter().for_each(|&(column, _)| self.simplex.wake(column));
                self.simplex.new_column(Some(form))
            } else {
                self.leaf(formulas, expr)
            };
            self.column_of.insert(expr, column);
        }
        self.column_of[&root]
    }

    fn leaf(&mut self, formulas: &mut Formulas, expr: Expr) -> Column {
        let column = self.simplex.new_column(None);
        let range = formulas.exprs.range(expr);
        for (is_upper, limit) in [(false, range.lo), (true, range.hi)] {
            if limit.is_finite() && !range.is_empty() {
                let outcome = self.simplex.restrict(
                    column,
                    is_upper,
                    &Number(rational::from_f64(limit), Rational::ZERO),
                    None,
                );
                debug_assert!(outcome.is_ok(), "a range that is not empty has no conflict");
            }
        }
        self.leaves.push((expr, column));
        self.lemmas.extend(piecewise(formulas, expr));
        column
    }

    /// The simplex's solution, and a formula that cuts it off if it gives an integer a fraction.
    pub fn solution(&self, formulas: &mut Formulas) -> (Assignment, Option<Formula>) {
        let values = self.simplex.solution();
        let value_of = |&(expr, column): &(Expr, Column)| -> Option<(Var, Rational)> {
            Some((formulas.exprs.as_var(expr)?, values[column].clone()))
        };
        let point = self.leaves.iter().filter_map(value_of).collect();
        let is_fractional = |&&(expr, column): &&(Expr, Column)| {
            formulas.exprs.is_integer(expr)
                && is_piecewise_linear(&formulas.exprs, expr)
                && !values[column].is_int()
        };
        let cut = self.leaves.iter().find(is_fractional).map(|&(expr, column)| {
            let below = formulas.exprs.offset(expr, -values[column].clone());
            let above = formulas.exprs.negate(below);
            let sides = [below, above].map(|side| formulas.compare(side, Relation::Lt, Role::Exact));
            formulas.or(sides)
        });
        (point, cut)
    }
}

/// Whether the simplex and the lemmas say all that there is to say of `root`.
pub fn is_piecewise_linear(exprs: &Exprs, root: Expr) -> bool {
    exprs.reachable([root]).into_iter().all(|expr| {
        exprs.is_closed(expr)
            || matches!(
                exprs.shape(expr),
                Shape::Var(_)
                    | Shape::Sum(_)
                    | Shape::Unary(Function::Abs | Function::Floor, _)
                    | Shape::Binary(Binary::Max, ..)
            )
    })
}

/// What defines `abs`, `max` or `floor` of linear arguments, which always have values.
fn piecewise(formulas: &mut Formulas, expr: Expr) -> Option<Formula> {
    if formulas.exprs.as_var(expr).is_some()
        || formulas.exprs.is_closed(expr)
        || !is_piecewise_linear(&formulas.exprs, expr)
    {
        return None;
    }
    let exprs = &mut formulas.exprs;
    if exprs.reachable([expr]).into_iter().any(|part| exprs.range(part).is_empty()) {
        return None;
    }
    let pieces = match *exprs.shape(expr) {
        Shape::Unary(Function::Floor, a) => {
            let below = exprs.subtract(expr, a);
            let above = exprs.sum([(below, Rational::NEG_ONE), (Expr::ONE, Rational::NEG_ONE)]);
            let sides = [
                formulas.compare(below, Relation::Le, Role::Exact),
                formulas.compare(above, Relation::Lt, Role::Exact),
            ];
            return Some(formulas.and(sides));
        }
        Shape::Unary(_, a) => [a, exprs.negate(a)],
        Shape::Binary(_, a, b) => [a, b],
        _ => return None,
    };
    let [at_least, equal] = [Relation::Le, Relation::Eq].map(|relation| {
        pieces.map(|piece| {
            let gap = formulas.exprs.subtract(piece, expr);
            formulas.compare(gap, relation, Role::Exact)
        })
    });
    let is_one = formulas.or(equal);
    Some(formulas.and([at_least[0], at_least[1], is_one]))
}
