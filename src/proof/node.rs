//! The terms of a proof. Every function is total, so its logic is the classical one.

use std::ops::Not;

use crate::term::{Function, Op, Rational};

/// The index of a node and, for a formula, whether it is negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Ref(u32);

impl Ref {
    pub const fn new(index: usize) -> Self {
        Self(2 * index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_negated(self) -> bool {
        self.0 % 2 == 1
    }

    /// The node itself.
    pub fn plain(self) -> Self {
        Self(self.0 & !1)
    }

    pub const fn negated_if(self, condition: bool) -> Self {
        Self(self.0 ^ condition as u32)
    }
}

impl Not for Ref {
    type Output = Self;

    fn not(self) -> Self {
        self.negated_if(true)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    AtMost,
    AtLeast,
    Equal,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    /// A constant of the problem. A Boolean is an integer, and true if that is positive.
    Constant {
        name: Box<str>,
        is_integer: bool,
    },
    /// A variable of the innermost `Forall` of this level.
    Variable {
        level: u8,
        index: u32,
        is_integer: bool,
    },
    /// That variable's value at some counterexample to a `Forall`, if there is one.
    Skolem {
        of: Ref,
        index: u32,
        is_integer: bool,
    },
    Pi,
    /// A number, plus multiples of terms.
    Sum(Rational, Vec<(Rational, Ref)>),
    /// Powers of terms.
    Product(Vec<(Ref, u32)>),
    /// Zero at zero.
    Reciprocal(Ref),
    /// The arguments of `sqrt`, `asin` and `acos` are clamped. `log` and `tan` are zero where undefined.
    Call(Function, Ref),
    /// Zero where it is undefined.
    Pow(Ref, Ref),
    Atan2(Ref, Ref),
    Max(Ref, Ref),
    Ite(Ref, Ref, Ref),
    /// Some function of the arguments, which stands for an operation where that is undefined.
    Unspecified(Op, Vec<Ref>),
    Compare(Ref, Comparison, Rational),
    And(Vec<Ref>),
    /// Binds every variable of its level.
    Forall(u8, Ref),
}

impl Node {
    pub fn is_formula(&self) -> bool {
        matches!(self, Self::Compare(..) | Self::And(_) | Self::Forall(..))
    }

    /// Each node that this one names.
    pub fn for_each_ref(&self, mut visit: impl FnMut(Ref)) {
        match self {
            Self::Constant { .. } | Self::Variable { .. } | Self::Pi => {}
            Self::Skolem { of: a, .. }
            | Self::Reciprocal(a)
            | Self::Call(_, a)
            | Self::Compare(a, ..)
            | Self::Forall(_, a) => visit(*a),
            Self::Pow(a, b) | Self::Atan2(a, b) | Self::Max(a, b) => [*a, *b].into_iter().for_each(visit),
            Self::Ite(test, a, b) => [*test, *a, *b].into_iter().for_each(visit),
            Self::Sum(_, summands) => summands.iter().for_each(|&(_, a)| visit(a)),
            Self::Product(factors) => factors.iter().for_each(|&(a, _)| visit(a)),
            Self::Unspecified(_, parts) | Self::And(parts) => parts.iter().copied().for_each(visit),
        }
    }

    /// The same node over the images of the nodes that it names. A negation is kept.
    pub fn map(&self, image: impl Fn(Ref) -> Ref) -> Self {
        let mut node = self.clone();
        let replace = |a: &mut Ref| *a = image(a.plain()).negated_if(a.is_negated());
        match &mut node {
            Self::Constant { .. } | Self::Variable { .. } | Self::Pi => {}
            Self::Skolem { of: a, .. }
            | Self::Reciprocal(a)
            | Self::Call(_, a)
            | Self::Compare(a, ..)
            | Self::Forall(_, a) => replace(a),
            Self::Pow(a, b) | Self::Atan2(a, b) | Self::Max(a, b) => [a, b].into_iter().for_each(replace),
            Self::Ite(test, a, b) => [test, a, b].into_iter().for_each(replace),
            Self::Sum(_, summands) => summands.iter_mut().for_each(|(_, a)| replace(a)),
            Self::Product(factors) => factors.iter_mut().for_each(|(a, _)| replace(a)),
            Self::Unspecified(_, parts) | Self::And(parts) => parts.iter_mut().for_each(replace),
        }
        node
    }
}
