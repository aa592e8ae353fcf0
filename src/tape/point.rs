//! Values and gradients in plain floating point. They guide the search and prove nothing.

use super::{Instruction, Slot, Tape};

/// The value of each slot at one point. It is NaN where there is none.
#[derive(Clone, Debug, Default)]
pub struct Values {
    values: Vec<f64>,
    adjoints: Vec<f64>,
}

impl std::ops::Index<Slot> for Values {
    type Output = f64;

    fn index(&self, slot: Slot) -> &f64 {
        &self.values[slot]
    }
}

impl Values {
    pub fn evaluate(&mut self, tape: &Tape, point: &[f64]) {
        let v = &mut self.values;
        v.clear();
        v.extend_from_slice(point);
        for instruction in &tape.code()[point.len()..] {
            v.push(match *instruction {
                Instruction::Var => unreachable!("the variables come first"),
                Instruction::Const(value) if value.is_empty() => f64::NAN,
                Instruction::Const(value) => value.midpoint(),
                Instruction::Sum(constant, ref summands) => {
                    summands.iter().fold(constant.midpoint(), |sum, s| sum + s.coefficient.lo * v[s.slot])
                }
                Instruction::Mul(a, b) => v[a] * v[b],
                Instruction::Div(_, b) if v[b] == 0.0 => f64::NAN,
                Instruction::Div(a, b) => v[a] / v[b],
                Instruction::Powi(a, 2) => v[a] * v[a],
                Instruction::Powi(a, n) if n < 0 && v[a] == 0.0 => f64::NAN,
                Instruction::Powi(a, n) => v[a].powi(n),
                Instruction::Unary(f, a) => f.value(v[a]),
                Instruction::Binary(f, a, b) => f.value(v[a], v[b]),
            });
        }
    }

    /// Reports each partial derivative of the last slot of `cone`, by reverse accumulation.
    pub fn gradient(&mut self, tape: &Tape, cone: &[Slot], mut report: impl FnMut(Slot, f64)) {
        let (v, adjoints) = (&self.values, &mut self.adjoints);
        adjoints.resize(tape.size(), 0.0);
        adjoints[cone[cone.len() - 1]] = 1.0;
        for &slot in cone.iter().rev() {
            let adjoint = std::mem::take(&mut adjoints[slot]);
            match tape.code[slot] {
                Instruction::Var => report(slot, if adjoint.is_finite() { adjoint } else { 0.0 }),
                _ if adjoint == 0.0 => {}
                Instruction::Const(_) => {}
                Instruction::Sum(_, ref summands) => {
                    summands.iter().for_each(|s| adjoints[s.slot] += adjoint * s.coefficient.lo);
                }
                Instruction::Mul(a, b) => {
                    adjoints[a] += adjoint * v[b];
                    adjoints[b] += adjoint * v[a];
                }
                Instruction::Div(a, b) => {
                    adjoints[a] += adjoint / v[b];
                    adjoints[b] -= adjoint * v[slot] / v[b];
                }
                Instruction::Powi(a, n) => adjoints[a] += adjoint * f64::from(n) * v[a].powi(n - 1),
                Instruction::Unary(f, a) => adjoints[a] += adjoint * f.slope(v[a], v[slot]),
                Instruction::Binary(f, a, b) => {
                    let (along_a, along_b) = f.slopes(v[a], v[b], v[slot]);
                    adjoints[a] += adjoint * along_a;
                    adjoints[b] += adjoint * along_b;
                }
            }
        }
    }
}
