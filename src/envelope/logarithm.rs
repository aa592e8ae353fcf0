//! A product of powers of positive terms is linear in their logarithms, as in geometric programming.

use std::collections::BTreeMap;

use crate::interval::{Binary, Function, Interval};
use crate::tape::{Instruction, Slot, Tape};

/// A constant, and multiples of slots or, where the flag is set, of their logarithms.
pub struct Expansion {
    pub constant: Interval,
    pub terms: Vec<(Slot, bool, Interval)>,
}

/// The logarithm of `product`, if all its factors are positive over `ranges`.
pub fn expand(tape: &Tape, ranges: &[Interval], product: Slot) -> Option<Expansion> {
    let mut pending = BTreeMap::from([((product, true), Interval::ONE)]);
    let mut expansion = Expansion { constant: Interval::ZERO, terms: Vec::new() };
    let is_positive = |slot: Slot| ranges[slot].lo > 0.0;
    while let Some(((slot, is_log), weight)) = pending.pop_last() {
        let mut pass = |operand: Slot, is_log: bool, factor: Interval| {
            let sum = pending.entry((operand, is_log)).or_insert(Interval::ZERO);
            *sum = *sum + weight * factor;
        };
        match (&tape.code()[slot], is_log) {
            (&Instruction::Mul(a, b), true) if is_positive(a) && is_positive(b) => {
                [a, b].into_iter().for_each(|factor| pass(factor, true, Interval::ONE));
            }
            (&Instruction::Div(a, b), true) if is_positive(a) && is_positive(b) => {
                pass(a, true, Interval::ONE);
                pass(b, true, -Interval::ONE);
            }
            (&Instruction::Powi(a, n), true) if is_positive(a) => pass(a, true, Interval::point(n.into())),
            (&Instruction::Binary(Binary::Pow, a, b), true)
                if is_positive(a)
                    && let Instruction::Const(exponent) = tape.code()[b] =>
            {
                pass(a, true, exponent)
            }
            (&Instruction::Unary(Function::Sqrt, a), true) if is_positive(a) => {
                pass(a, true, Interval::point(0.5))
            }
            (&Instruction::Unary(Function::Exp, a), true) => pass(a, false, Interval::ONE),
            (&Instruction::Unary(Function::Log, a), false) if is_positive(a) => pass(a, true, Interval::ONE),
            (Instruction::Sum(Interval::ZERO, summands), true)
                if let [only] = summands[..]
                    && only.coefficient.lo > 0.0
                    && is_positive(only.slot) =>
            {
                pass(only.slot, true, Interval::ONE);
                expansion.constant = expansion.constant + weight * Function::Log.enclose(only.coefficient);
            }
            (Instruction::Sum(constant, summands), false) => {
                summands.iter().for_each(|summand| pass(summand.slot, false, summand.coefficient));
                expansion.constant = expansion.constant + weight * *constant;
            }
            _ if !ranges[slot].is_bounded() || (is_log && !is_positive(slot)) => return None,
            _ => expansion.terms.push((slot, is_log, weight)),
        }
    }
    Some(expansion)
}
