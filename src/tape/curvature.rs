//! Which slots are convex or concave over a box, by the composition rules of convex programming.

use super::{Enclosures, Instruction, Tape};
use crate::interval::{Binary, Function, Interval};

/// An affine slot is both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Curvature {
    pub is_convex: bool,
    pub is_concave: bool,
}

impl Curvature {
    const AFFINE: Self = Self { is_convex: true, is_concave: true };
    const CONVEX: Self = Self { is_convex: true, is_concave: false };
    const CONCAVE: Self = Self { is_convex: false, is_concave: true };
    const UNKNOWN: Self = Self { is_convex: false, is_concave: false };

    fn plus(self, other: Self) -> Self {
        Self { is_convex: self.is_convex && other.is_convex, is_concave: self.is_concave && other.is_concave }
    }

    /// What a function with these `slopes` passes on from its argument.
    fn times(self, slopes: Interval) -> Self {
        let flipped = Self { is_convex: self.is_concave, is_concave: self.is_convex };
        if slopes.lo >= 0.0 {
            self
        } else if slopes.hi <= 0.0 {
            flipped
        } else {
            self.plus(flipped)
        }
    }
}

impl Tape {
    /// The curvature of each slot over the box that `ranges` were computed for.
    pub fn curvatures(&self, ranges: &Enclosures) -> Vec<Curvature> {
        let mut found: Vec<Curvature> = Vec::with_capacity(self.size());
        for (slot, instruction) in self.code.iter().enumerate() {
            let c = &found;
            let is_log_of = |log: usize, a: usize| matches!(self.code[log], Instruction::Unary(Function::Log, argument) if argument == a);
            found.push(match *instruction {
                _ if ranges[slot].is_empty() => Curvature::UNKNOWN,
                _ if self.is_linear[slot] => Curvature::AFFINE,
                Instruction::Sum(_, ref summands) => {
                    summands.iter().fold(Curvature::AFFINE, |sum, s| sum.plus(c[s.slot].times(s.coefficient)))
                }
                Instruction::Mul(a, b) if is_log_of(b, a) && self.is_linear[a] && ranges[a].lo > 0.0 => {
                    Curvature::CONVEX
                }
                Instruction::Powi(a, n)
                    if ranges[a].lo > 0.0 || (n > 0 && (n % 2 == 0 || ranges[a].lo == 0.0)) =>
                {
                    Curvature::CONVEX.plus(c[a].times(if n > 0 { ranges[a] } else { -ranges[a] }))
                }
                Instruction::Unary(f, a) => {
                    let own = match f {
                        Function::Abs | Function::Exp | Function::Cosh => Curvature::CONVEX,
                        Function::Sqrt | Function::Log if ranges[a].lo > 0.0 => Curvature::CONCAVE,
                        _ => Curvature::UNKNOWN,
                    };
                    own.plus(c[a].times(f.enclose_slope(ranges[a], ranges[slot])))
                }
                Instruction::Binary(Binary::Max, a, b) => Curvature::CONVEX.plus(c[a]).plus(c[b]),
                _ => Curvature::UNKNOWN,
            });
        }
        found
    }
}
