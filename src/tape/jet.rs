//! A slot as a function of one other: enclosures of its value and of its first two derivatives.

use super::{Instruction, Slot, Tape};
use crate::interval::{Binary, Function, Interval};

const TWO: Interval = Interval::point(2.0);

/// Where the function may have a jump, a kink or no value, the derivatives are the whole line.
#[derive(Clone, Copy, Debug)]
pub struct Jet {
    pub value: Interval,
    pub slope: Interval,
    pub bend: Interval,
}

impl Jet {
    const UNKNOWN: Self = Self::rough(Interval::ENTIRE);

    const fn rough(value: Interval) -> Self {
        Self { value, slope: Interval::ENTIRE, bend: Interval::ENTIRE }
    }

    fn constant(value: Interval) -> Self {
        Self { value, slope: Interval::ZERO, bend: Interval::ZERO }
    }

    fn times(self, other: Self) -> Self {
        Self {
            value: self.value * other.value,
            slope: self.slope * other.value + self.value * other.slope,
            bend: self.bend * other.value + TWO * self.slope * other.slope + self.value * other.bend,
        }
    }

    /// The chain rule, for an outer function with this value and these derivatives.
    fn under(self, value: Interval, slope: Interval, bend: Interval) -> Self {
        if value.is_empty() || slope.is_empty() || bend.is_empty() {
            return Self::UNKNOWN;
        }
        Self { value, slope: slope * self.slope, bend: bend * self.slope.powi(2) + slope * self.bend }
    }

    fn powi(self, n: i32) -> Self {
        let (x, k) = (self.value, Interval::point(f64::from(n)));
        if n < 0 && x.contains(0.0) {
            return Self::UNKNOWN;
        }
        let bend = if n == 1 { Interval::ZERO } else { k * (k - Interval::ONE) * x.powi(n - 2) };
        self.under(x.powi(n), k * x.powi(n - 1), bend)
    }

    fn call(self, f: Function) -> Self {
        let (x, y) = (self.value, f.enclose(self.value));
        let d = if f == Function::Sqrt { Interval::point(0.5) / y } else { f.enclose_slope(x, y) };
        let bend = match f {
            Function::Exp | Function::Sinh | Function::Cosh => y,
            Function::Sin | Function::Cos => -y,
            Function::Log if x.lo > 0.0 => -d.powi(2),
            Function::Sqrt if x.lo >= 0.0 && !d.is_empty() => -TWO * d.powi(3),
            Function::Tan if y.is_bounded() => TWO * y * d,
            Function::Tanh => -TWO * y * d,
            Function::Asin | Function::Acos if x.magnitude() < 1.0 => x * d.powi(3),
            Function::Atan => -TWO * x * d.powi(2),
            Function::Abs if x.lo >= 0.0 || x.hi <= 0.0 => Interval::ZERO,
            Function::Floor if y.is_point() => Interval::ZERO,
            _ => return Self::rough(y),
        };
        self.under(y, d, bend)
    }

    fn pow(self, exponent: Self) -> Self {
        let (x, p, one) = (self.value, exponent.value, Interval::ONE);
        let power = |p| Binary::Pow.enclose(x, p);
        match exponent.slope == Interval::ZERO && exponent.bend == Interval::ZERO {
            true if x.lo > 0.0 || (x.lo == 0.0 && x.hi > 0.0 && p.lo > 0.0) => {
                self.under(power(p), p * power(p - one), p * (p - one) * power(p - TWO))
            }
            false if x.lo > 0.0 => self.call(Function::Log).times(exponent).call(Function::Exp),
            _ => Self::rough(power(p)),
        }
    }
}

/// Room for the jets of a tape's slots.
#[derive(Debug, Default)]
pub struct Jets(Vec<Jet>);

impl Jets {
    /// The jet of the last slot of `path` while its first ranges over `x`. The others depend on that one alone.
    pub fn along(&mut self, tape: &Tape, path: &[Slot], x: Interval) -> Jet {
        let jets = &mut self.0;
        jets.resize(tape.size(), Jet::UNKNOWN);
        let mut jet = Jet { value: x, slope: Interval::ONE, bend: Interval::ZERO };
        jets[path[0]] = jet;
        for &slot in &path[1..] {
            jet = match tape.code[slot] {
                Instruction::Var => Jet::UNKNOWN,
                Instruction::Const(value) => Jet::constant(value),
                Instruction::Sum(constant, ref summands) => {
                    summands.iter().fold(Jet::constant(constant), |sum, s| {
                        let (Jet { value, slope, bend }, c) = (jets[s.slot], s.coefficient);
                        Jet {
                            value: sum.value + c * value,
                            slope: sum.slope + c * slope,
                            bend: sum.bend + c * bend,
                        }
                    })
                }
                Instruction::Mul(a, b) => jets[a].times(jets[b]),
                Instruction::Div(a, b) => jets[a].times(jets[b].powi(-1)),
                Instruction::Powi(a, n) => jets[a].powi(n),
                // On a kink, the slope at one point depends on the side from which it is met.
                Instruction::Unary(Function::Abs, a) if x.is_point() && jets[a].value.contains(0.0) => {
                    Jet::rough(Function::Abs.enclose(jets[a].value))
                }
                Instruction::Binary(Binary::Max, a, b)
                    if x.is_point() && (jets[a].value - jets[b].value).contains(0.0) =>
                {
                    Jet::rough(Binary::Max.enclose(jets[a].value, jets[b].value))
                }
                Instruction::Unary(f, a) => jets[a].call(f),
                Instruction::Binary(Binary::Pow, a, b) => jets[a].pow(jets[b]),
                Instruction::Binary(Binary::Max, a, b) if jets[a].value.lo >= jets[b].value.hi => jets[a],
                Instruction::Binary(Binary::Max, a, b) if jets[b].value.lo >= jets[a].value.hi => jets[b],
                Instruction::Binary(f, a, b) => Jet::rough(f.enclose(jets[a].value, jets[b].value)),
            };
            if jet.value.is_empty() || !jet.value.is_bounded() || jet.slope.is_empty() || jet.bend.is_empty()
            {
                return Jet::UNKNOWN;
            }
            jets[slot] = jet;
        }
        jet
    }
}
