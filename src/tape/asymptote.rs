//! Running a tape on bounds that grow with a scale.

use super::{Instruction, Tape};
use crate::interval::{Function, Growth, Scale};

impl Tape {
    /// Extends `growths`, which has those of the variables, to every slot.
    pub fn grow(&self, scale: Scale, growths: &mut Vec<Growth>) {
        for instruction in &self.code[self.dimension()..] {
            let g = &*growths;
            growths.push(match *instruction {
                Instruction::Var => unreachable!("the variables come first"),
                Instruction::Const(value) => Growth::new(value, 0.0),
                Instruction::Sum(constant, ref summands) => {
                    summands.iter().fold(Growth::new(constant, 0.0), |sum, s| {
                        scale.add(sum, scale.multiply(Growth::new(s.coefficient, 0.0), g[s.slot]))
                    })
                }
                Instruction::Mul(a, b) => scale.multiply(g[a], g[b]),
                Instruction::Div(a, b) => scale.multiply(g[a], scale.powi(g[b], -1)),
                Instruction::Powi(a, n) => scale.powi(g[a], n),
                Instruction::Unary(f, a) => scale.unary(f, g[a]),
                Instruction::Binary(f, a, b) => scale.binary(f, g[a], g[b]),
            });
        }
    }

    /// Whether some slot divides or takes a logarithm.
    pub fn has_singularity(&self) -> bool {
        use Instruction::{Div, Powi, Unary};
        self.code
            .iter()
            .any(|instruction| matches!(instruction, Div(..) | Powi(_, ..0) | Unary(Function::Log, _)))
    }
}
