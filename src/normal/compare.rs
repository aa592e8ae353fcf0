//! What can be decided or tightened as an atom is built.

use dashu_base::{Abs, Gcd};
use dashu_int::UBig;

use super::{Atom, Bound, Formula, Formulas, Relation, Role};
use crate::interval::Function;
use crate::term::expr::{Expr, Shape};
use crate::term::{Rational, Sort, Var, rational};

impl Formulas {
    pub fn atom(&mut self, atom: Atom) -> Formula {
        let Atom { expr, relation, role } = atom;
        let decided = self.exprs.as_const(expr).map(|value| relation.holds_at(value));
        if let Some(truth) = decided.or_else(|| relation.decide(self.exprs.range(expr))) {
            return Formula::constant(truth);
        }
        if role == Role::Exact && self.exprs.summands(expr).all(|(e, _)| self.exprs.is_integer(e)) {
            return self.integer_atom(expr, relation);
        }
        self.keep(atom)
    }

    pub fn compare(&mut self, expr: Expr, relation: Relation, role: Role) -> Formula {
        self.atom(Atom { expr, relation, role })
    }

    /// The atom that holds, where the expression has a value, exactly when `atom` does not.
    pub fn complement(&mut self, atom: Atom) -> Atom {
        let (expr, relation) = match atom.relation {
            Relation::Le => (self.exprs.negate(atom.expr), Relation::Lt),
            Relation::Lt => (self.exprs.negate(atom.expr), Relation::Le),
            Relation::Eq => (atom.expr, Relation::Ne),
            Relation::Ne => (atom.expr, Relation::Eq),
        };
        Atom { expr, relation, ..atom }
    }

    /// That a Boolean variable has `value`.
    pub fn literal(&mut self, var: Var, value: bool) -> Formula {
        let var = self.exprs.var(var);
        let expr = if value { self.exprs.subtract(Expr::ONE, var) } else { var };
        self.keep(Atom { expr, relation: Relation::Le, role: Role::Exact })
    }

    /// The Boolean variable and value that an atom asks for, if it is such a literal.
    pub fn as_literal(&self, atom: Atom) -> Option<(Var, bool)> {
        let (summand, _) = self.exprs.summands(atom.expr).last()?;
        let var = self.exprs.as_var(summand).filter(|&var| self.exprs.sort(var) == Sort::Bool)?;
        let value = |(e, c): (Expr, Expr)| (e, self.exprs.coefficient(c).clone());
        let is_complement = || {
            self.exprs
                .summands(atom.expr)
                .map(value)
                .eq([(Expr::ONE, Rational::ONE), (summand, Rational::NEG_ONE)])
        };
        (atom.relation == Relation::Le && (atom.expr == summand || is_complement()))
            .then_some((var, atom.expr != summand))
    }

    pub fn as_bound(&mut self, atom: Atom) -> Option<Bound> {
        let mut open = self.exprs.summands(atom.expr).filter(|&(e, _)| !self.exprs.is_closed(e));
        let (summand, coefficient) = open.next().filter(|_| open.next().is_none())?;
        drop(open);
        let var = self.exprs.as_var(summand).filter(|_| atom.relation != Relation::Ne)?;
        let is_upper = !rational::is_negative(self.exprs.coefficient(coefficient));
        let limit = self.exprs.solve_for(atom.expr, summand);
        (!self.exprs.range(limit).is_empty()).then_some(Bound { var, limit, is_upper })
    }

    /// That `divisor` is not zero, stated of its factors.
    pub(super) fn nonzero(&mut self, divisor: Expr) -> Formula {
        let mut factors = crate::term::post_order([divisor], |expr, found| {
            if self.vanishes_with_a_child(expr) {
                self.exprs.children(expr, found);
            }
        });
        factors.retain(|&expr| !self.vanishes_with_a_child(expr));
        let parts: Vec<Formula> =
            factors.into_iter().map(|e| self.compare(e, Relation::Ne, Role::Pole)).collect();
        self.and(parts)
    }

    fn vanishes_with_a_child(&self, expr: Expr) -> bool {
        match self.exprs.shape(expr) {
            Shape::Sum(summands) => summands.len() == 1,
            Shape::Product(_) | Shape::Unary(Function::Abs, _) => true,
            _ => false,
        }
    }

    /// An atom over integers, with coprime coefficients, its constant rounded, and only `<=` or `=`.
    fn integer_atom(&mut self, expr: Expr, relation: Relation) -> Formula {
        let unit = self.common_unit(expr);
        let (mut limit, mut parts) = (Rational::ZERO, Vec::new());
        for (summand, coefficient) in self.exprs.summands(expr) {
            let scaled = self.exprs.coefficient(coefficient) / &unit;
            if summand == Expr::ONE { limit = -scaled } else { parts.push((summand, scaled)) }
        }
        let sum = self.exprs.sum(parts);
        let mut compare = |sign: Rational, limit: Rational, relation: Relation| {
            let expr = self.exprs.sum([(sum, sign), (Expr::ONE, -limit)]);
            match relation.decide(self.exprs.range(expr)) {
                Some(truth) => Formula::constant(truth),
                None => self.keep(Atom { expr, relation, role: Role::Exact }),
            }
        };
        match relation {
            Relation::Le => compare(Rational::ONE, limit.floor().into(), Relation::Le),
            Relation::Lt => {
                compare(Rational::ONE, Rational::from(limit.ceil()) - Rational::ONE, Relation::Le)
            }
            _ if !limit.is_int() => Formula::constant(relation == Relation::Ne),
            Relation::Eq => compare(Rational::ONE, limit, Relation::Eq),
            Relation::Ne => {
                let below = compare(Rational::ONE, &limit - Rational::ONE, Relation::Le);
                let above = compare(Rational::NEG_ONE, -limit - Rational::ONE, Relation::Le);
                self.or([below, above])
            }
        }
    }

    /// The greatest number of which each coefficient of `expr`, the constant aside, is a multiple.
    pub(super) fn common_unit(&self, expr: Expr) -> Rational {
        let mut coefficients = self
            .exprs
            .summands(expr)
            .filter(|&(e, _)| e != Expr::ONE)
            .map(|(_, c)| self.exprs.coefficient(c));
        let first = coefficients.next().map_or(Rational::ONE, |c| c.clone().abs());
        coefficients.fold(first, |unit, c| {
            let shared: UBig = unit.denominator().gcd(c.denominator());
            Rational::from_parts(
                unit.numerator().gcd(c.numerator()).into(),
                unit.denominator() / shared * c.denominator(),
            )
        })
    }
}
