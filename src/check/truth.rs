//! What is known of a formula, and how δ weakens a comparison.

use super::number::Number;
use crate::term::Grade::{self, Exact, Unproved, WithinDelta};

/// Bounds on a formula's grade at a point. If `most` is `Unproved`, the formula is
/// false there even within δ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Truth {
    pub least: Grade,
    pub most: Grade,
}

impl Truth {
    pub const TRUE: Self = Self { least: Exact, most: Exact };
    pub const FALSE: Self = Self { least: Unproved, most: Unproved };
    pub const UNKNOWN: Self = Self { least: Unproved, most: Exact };

    /// Of a statement that δ does not weaken.
    pub fn sharp(surely: bool, possibly: bool) -> Self {
        let grade = |holds| if holds { Exact } else { Unproved };
        Self { least: grade(surely), most: grade(possibly) }
    }

    pub fn and(self, other: Self) -> Self {
        Self { least: self.least.min(other.least), most: self.most.min(other.most) }
    }

    pub fn or(self, other: Self) -> Self {
        Self { least: self.least.max(other.least), most: self.most.max(other.most) }
    }

    pub fn unweakened(self) -> Self {
        Self::sharp(self.least == Exact, self.most == Exact)
    }
}

/// How a number stands to zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Below,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Above,
}

impl Relation {
    pub fn negated(self) -> Self {
        match self {
            Self::Below => Self::AtLeast,
            Self::AtMost => Self::Above,
            Self::Equal => Self::Unequal,
            Self::Unequal => Self::Equal,
            Self::AtLeast => Self::Below,
            Self::Above => Self::AtMost,
        }
    }

    pub fn exactly(self, x: &Number) -> Truth {
        let (least, most) = x.signs();
        let is_zero = least.is_eq() && most.is_eq();
        match self {
            Self::Below => Truth::sharp(most.is_lt(), least.is_lt()),
            Self::AtMost => Truth::sharp(most.is_le(), least.is_le()),
            Self::Equal => Truth::sharp(is_zero, x.may_be_zero()),
            Self::Unequal => Truth::sharp(!x.may_be_zero(), !is_zero),
            Self::AtLeast => Truth::sharp(least.is_ge(), most.is_ge()),
            Self::Above => Truth::sharp(least.is_gt(), most.is_gt()),
        }
    }

    pub fn within(self, delta: f64, x: &Number) -> Truth {
        let excess = match self {
            Self::Below | Self::AtMost => x.range,
            Self::Equal => x.range.abs(),
            Self::Unequal => return self.exactly(x).or(Truth { least: WithinDelta, most: WithinDelta }),
            Self::AtLeast | Self::Above => -x.range,
        };
        // The δ that the user wrote lies strictly between this double's neighbours.
        let grade = |holds| if holds { WithinDelta } else { Unproved };
        self.exactly(x).or(Truth { least: grade(excess.hi < delta), most: grade(excess.lo <= delta) })
    }
}
