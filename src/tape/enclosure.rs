//! Interval evaluation of a tape: forward, backward, and of gradients.

use super::{Instruction, Slot, Summand, Tape};
use crate::interval::{Binary, Interval};
use crate::threshold::Threshold;

/// A sum of so many terms is rounded as a whole, if its coefficients have been rounded already.
const LONG_SUM: Threshold = Threshold::new(12, 2);

/// An enclosure of each slot over one box. It is empty where the slot has no value in the box.
#[derive(Clone, Debug, Default)]
pub struct Enclosures {
    ranges: Vec<Interval>,
    /// The slots that were narrowed, and whose operands have yet to follow.
    is_pending: Vec<bool>,
    scratch: Vec<Interval>,
}

impl std::ops::Index<Slot> for Enclosures {
    type Output = Interval;

    fn index(&self, slot: Slot) -> &Interval {
        &self.ranges[slot]
    }
}

impl Summand {
    #[inline(always)]
    fn times(&self, x: Interval) -> Interval {
        match self.coefficient {
            Interval::ONE => x,
            Interval { lo: -1.0, hi: -1.0 } => -x,
            coefficient => coefficient * x,
        }
    }
}

impl Enclosures {
    /// The ranges of the variables, as the backward pass left them.
    pub fn variables(&self, tape: &Tape) -> &[Interval] {
        &self.ranges[..tape.dimension()]
    }

    pub fn forward(&mut self, tape: &Tape, region: &[Interval]) {
        self.ranges.clear();
        self.ranges.extend_from_slice(region);
        for (instruction, &is_integer) in tape.code.iter().zip(&tape.is_integer).skip(region.len()) {
            let range = self.enclose(instruction);
            self.ranges.push(if is_integer { range.integers() } else { range });
        }
        self.is_pending.clear();
        self.is_pending.resize(tape.size(), false);
    }

    /// The range of each slot.
    pub fn ranges(&self) -> &[Interval] {
        &self.ranges
    }

    /// Starts again from what [`ranges`](Self::ranges) once gave.
    pub fn restore(&mut self, ranges: &[Interval]) {
        self.ranges.clear();
        self.ranges.extend_from_slice(ranges);
        self.is_pending.resize(ranges.len(), false);
    }

    /// A forward pass and a backward one, in which each slot must keep to its range. False if one cannot.
    pub fn revise(&mut self, tape: &Tape) -> bool {
        (tape.dimension()..tape.size()).all(|slot| {
            let implied = self.enclose(&tape.code[slot]);
            let is_possible = self.require(tape, slot, implied);
            self.is_pending[slot] = self.ranges[slot] != implied;
            is_possible
        }) && self.backward(tape)
    }

    /// A forward pass that keeps what has been required of each slot.
    pub fn tighten(&mut self, tape: &Tape) {
        for slot in tape.dimension()..tape.size() {
            self.ranges[slot] = self.ranges[slot].intersect(self.enclose(&tape.code[slot]));
        }
        self.is_pending.fill(false);
    }

    #[inline(always)]
    fn enclose(&self, instruction: &Instruction) -> Interval {
        let r = &self.ranges;
        match *instruction {
            Instruction::Var => unreachable!("the variables come first"),
            Instruction::Const(value) => value,
            Instruction::Sum(_, ref summands) if summands.iter().any(|s| r[s.slot].is_empty()) => {
                Interval::EMPTY
            }
            Instruction::Sum(constant, ref summands) => {
                let is_rounded =
                    summands.len() >= LONG_SUM.get() && summands.iter().any(|s| !s.coefficient.is_point());
                let pairs = summands.iter().map(|s| (s.coefficient, r[s.slot]));
                let quick = if is_rounded { constant.plus_products(pairs) } else { None };
                quick.unwrap_or_else(|| summands.iter().fold(constant, |sum, s| sum + s.times(r[s.slot])))
            }
            Instruction::Binary(f, a, b) => f.enclose_partial(r[a], r[b]),
            Instruction::Mul(a, b) | Instruction::Div(a, b) if r[a].is_empty() || r[b].is_empty() => {
                Interval::EMPTY
            }
            Instruction::Powi(a, _) | Instruction::Unary(_, a) if r[a].is_empty() => Interval::EMPTY,
            Instruction::Mul(a, b) => r[a] * r[b],
            Instruction::Div(a, b) => r[a] / r[b],
            Instruction::Powi(a, n) => r[a].powi(n),
            Instruction::Unary(f, a) => f.enclose(r[a]),
        }
    }

    /// Demands that `slot` has a value in `allowed`. False if it cannot.
    #[inline]
    pub fn require(&mut self, tape: &Tape, slot: Slot, allowed: Interval) -> bool {
        let old = self.ranges[slot];
        let new = old.intersect(if tape.is_integer[slot] { allowed.integers() } else { allowed });
        self.is_pending[slot] |= new != old;
        self.ranges[slot] = new;
        !new.is_empty()
    }

    /// Carries the demands down to the variables. False if they cannot all be met.
    pub fn backward(&mut self, tape: &Tape) -> bool {
        (tape.dimension()..tape.size())
            .rev()
            .all(|slot| !self.is_pending[slot] || self.narrow_operands(tape, slot))
    }

    #[inline]
    fn narrow_operands(&mut self, tape: &Tape, slot: Slot) -> bool {
        let y = self.ranges[slot];
        match tape.code[slot] {
            Instruction::Var | Instruction::Const(_) => true,
            Instruction::Sum(constant, ref summands) => {
                // Each summand is what the others leave: `scratch` has the sums of those before it.
                self.scratch.clear();
                let mut before = constant;
                for s in summands {
                    self.scratch.push(before);
                    before = before + s.times(self.ranges[s.slot]);
                }
                let mut left = y;
                summands.iter().enumerate().rev().all(|(i, s)| {
                    let (share, old) = (left - self.scratch[i], s.times(self.ranges[s.slot]));
                    left = left - old;
                    (share.lo <= old.lo && old.hi <= share.hi)
                        || self.require(tape, s.slot, self.ranges[s.slot].narrow_factor(s.coefficient, share))
                })
            }
            Instruction::Mul(a, b) => {
                self.require(tape, a, self.ranges[a].narrow_factor(self.ranges[b], y))
                    && self.require(tape, b, self.ranges[b].narrow_factor(self.ranges[a], y))
            }
            Instruction::Div(a, b) => {
                self.require(tape, a, y * self.ranges[b])
                    && self.require(tape, b, self.ranges[b].narrow_factor(y, self.ranges[a]))
            }
            Instruction::Powi(a, n) => self.require(tape, a, self.ranges[a].narrow_base(n, y)),
            Instruction::Unary(f, a) => self.require(tape, a, f.narrow(self.ranges[a], y)),
            Instruction::Binary(_, a, _) if self.ranges[a].is_empty() => true,
            Instruction::Binary(f, a, b) => {
                let (new_a, new_b) = f.narrow(self.ranges[a], self.ranges[b], y);
                self.require(tape, a, new_a) && self.require(tape, b, new_b)
            }
        }
    }

    /// Whether `slot` may divide by zero in the box. It follows a forward pass.
    pub fn meets_pole(&self, tape: &Tape, slot: Slot) -> bool {
        match tape.code[slot] {
            Instruction::Div(_, b) | Instruction::Powi(b, ..0) => self.ranges[b].contains(0.0),
            Instruction::Binary(Binary::Pow, a, b) => self.ranges[a].contains(0.0) && self.ranges[b].lo < 0.0,
            _ => false,
        }
    }

    /// Reports an enclosure of each partial derivative of the last slot of `cone`, which bounds its
    /// difference quotients too. It follows a forward pass. False if some slot may have no value.
    pub fn gradient(&mut self, tape: &Tape, cone: &[Slot], mut report: impl FnMut(Slot, Interval)) -> bool {
        let (r, adjoints) = (&self.ranges, &mut self.scratch);
        let has_pole = |slot: Slot| match tape.code[slot] {
            Instruction::Var => false,
            Instruction::Div(_, b) if r[b].contains(0.0) => true,
            _ => !r[slot].is_bounded() || r[slot].is_empty(),
        };
        if cone.iter().any(|&slot| has_pole(slot)) {
            return false;
        }
        adjoints.resize(tape.size(), Interval::ZERO);
        cone.iter().for_each(|&slot| adjoints[slot] = Interval::ZERO);
        adjoints[cone[cone.len() - 1]] = Interval::ONE;
        for &slot in cone.iter().rev() {
            let adjoint = adjoints[slot];
            let mut pass = |operand: Slot, slope: Interval| {
                let slope = if slope.is_empty() { Interval::ENTIRE } else { slope };
                adjoints[operand] = adjoints[operand] + adjoint * slope;
            };
            match tape.code[slot] {
                Instruction::Var => report(slot, adjoint),
                Instruction::Const(_) => {}
                Instruction::Sum(_, ref summands) => {
                    summands.iter().for_each(|s| pass(s.slot, s.coefficient))
                }
                Instruction::Mul(a, b) => {
                    pass(a, r[b]);
                    pass(b, r[a]);
                }
                Instruction::Div(a, b) => {
                    pass(a, Interval::ONE / r[b]);
                    pass(b, -r[slot] / r[b]);
                }
                Instruction::Powi(a, n) => pass(a, Interval::point(f64::from(n)) * r[a].powi(n - 1)),
                Instruction::Unary(f, a) => pass(a, f.enclose_slope(r[a], r[slot])),
                Instruction::Binary(f, a, b) => {
                    let (along_a, along_b) = f.enclose_slopes(r[a], r[b], r[slot]);
                    pass(a, along_a);
                    pass(b, along_b);
                }
            }
        }
        true
    }
}
