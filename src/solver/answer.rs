//! Answers, witnesses and values.

use std::fmt;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::search::Reason;
use crate::syntax::Scope;
use crate::term::{Assignment, Rational, Sort, rational};

/// What a [`Solver`](super::Solver) proved. It displays as the word that the command prints.
#[derive(Clone, Debug)]
#[must_use]
pub enum Answer {
    /// The formula as written has no solution.
    Unsat,
    /// The witness satisfies the formula with each comparison weakened by δ.
    DeltaSat(Witness),
    /// The witness satisfies the formula as written. It takes the place of `DeltaSat` under
    /// [`Options::exact`](super::Options::exact).
    Sat(Witness),
    /// Neither was proved.
    Unknown(Reason),
}

impl Answer {
    /// The witness of `DeltaSat` or `Sat`.
    pub fn witness(&self) -> Option<&Witness> {
        match self {
            Self::DeltaSat(witness) | Self::Sat(witness) => Some(witness),
            Self::Unsat | Self::Unknown(_) => None,
        }
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(match self {
            Self::Unsat => "unsat",
            Self::DeltaSat(_) => "delta-sat",
            Self::Sat(_) => "sat",
            Self::Unknown(_) => "unknown",
        })
    }
}

/// One point: a value for each declared constant.
#[derive(Clone, Debug)]
pub struct Witness {
    values: IndexMap<Box<str>, Value, FxBuildHasher>,
    is_exact: bool,
    /// It has values for existentially bound variables too.
    pub(crate) point: Assignment,
}

impl Witness {
    pub(super) fn new(scope: &Scope, point: Assignment, is_exact: bool) -> Self {
        let values = scope.constants().map(|var| {
            let number = point.get(&var).cloned().unwrap_or_default();
            (scope.terms.name(var).into(), Value { number, sort: scope.terms.var_sort(var) })
        });
        Self { values: values.collect(), is_exact, point }
    }

    /// The value of the constant that was declared with this name.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.values.get(name)
    }

    /// Each name with its value, in the order of declaration.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Value)> {
        self.values.iter().map(|(name, value)| (&**name, value))
    }

    /// Whether the point is proved to satisfy the formula with no weakening.
    pub fn is_exact(&self) -> bool {
        self.is_exact
    }
}

/// An exact value. It displays as `true`, `-3` or `1/10`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Value {
    /// 0 or 1 for a Boolean.
    pub(crate) number: Rational,
    sort: Sort,
}

impl Value {
    /// The sort that the constant was declared with.
    pub fn sort(&self) -> Sort {
        self.sort
    }

    /// The value of a Boolean; `None` for a number.
    pub fn as_bool(&self) -> Option<bool> {
        (self.sort == Sort::Bool).then(|| !self.number.is_zero())
    }

    /// The nearest double; 0 or 1 for a Boolean.
    pub fn to_f64(&self) -> f64 {
        rational::to_f64(&self.number)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.as_bool() {
            Some(truth) => truth.fmt(f),
            None => self.number.fmt(f),
        }
    }
}
