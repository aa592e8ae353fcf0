//! Atoms: their relations and roles.

use crate::interval::Interval;
use crate::term::expr::Expr;
use crate::term::{Rational, Var, rational};

/// How an expression compares with zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Le,
    Lt,
    Eq,
    Ne,
}

impl Relation {
    /// Whether the relation holds at every value in `range`, or at none. No value satisfies none.
    #[inline]
    pub fn decide(self, range: Interval) -> Option<bool> {
        let (always, never) = match self {
            Self::Le => (range.hi <= 0.0, range.lo > 0.0),
            Self::Lt => (range.hi < 0.0, range.lo >= 0.0),
            Self::Eq => (range == Interval::ZERO, !range.contains(0.0)),
            Self::Ne => (!range.contains(0.0), range == Interval::ZERO),
        };
        if never || range.is_empty() { Some(false) } else { always.then_some(true) }
    }

    /// The closure of the values that satisfy the relation.
    #[inline]
    pub fn allowed(self) -> Interval {
        match self {
            Self::Le | Self::Lt => Interval::NON_POSITIVE,
            Self::Eq => Interval::ZERO,
            Self::Ne => Interval::ENTIRE,
        }
    }

    pub fn holds_at(self, value: &Rational) -> bool {
        let sign = if rational::is_negative(value) { -1.0 } else { f64::from(!value.is_zero()) };
        self.decide(Interval::point(sign)) == Some(true)
    }
}

/// What δ does to an atom. It has no bearing on `unsat`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// Never weakened.
    Exact,
    /// Weakened by δ, so its expression keeps the scale that the user wrote.
    Weak,
    /// A divisor is not zero. Under `forall` it may fail at isolated points.
    Pole,
    /// Weak, and to be met by as much as possible: an objective, or the depth of a counterexample.
    Goal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Atom {
    pub expr: Expr,
    pub relation: Relation,
    pub role: Role,
}

/// An atom read as a comparison of one variable with a constant.
#[derive(Clone, Copy, Debug)]
pub struct Bound {
    pub var: Var,
    /// A closed expression.
    pub limit: Expr,
    pub is_upper: bool,
}
