//! The one table of built-in operators: their spellings and what they take.

use super::Op;
use crate::interval::Function;

/// A built-in operator as users write it. Each comes down to one or more [`Op`]s.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    /// The operation itself. A binary one folds to the left over more arguments, and a comparison chains.
    Plain(Op),
    /// `>=` and `>`: a comparison with its sides exchanged.
    Reversed(Op),
    /// One over a function: `sec`, `csc`.
    Reciprocal(Function),
    Cot,
    Implies,
    Xor,
    Distinct,
    Minus,
    ToReal,
    IsInt,
    Euler,
    /// SMT-LIB 2.7's `**`: an integer on two integers, and else the real power.
    IntPow,
}

use Operator::{Plain, Reciprocal, Reversed};

const fn call(function: Function) -> Operator {
    Plain(Op::Call(function))
}

/// The names that SMT-LIB's core and arithmetic theories reserve.
const STANDARD: &[(&str, Operator)] = &[
    ("not", Plain(Op::Not)),
    ("and", Plain(Op::And)),
    ("or", Plain(Op::Or)),
    ("=>", Operator::Implies),
    ("xor", Operator::Xor),
    ("ite", Plain(Op::Ite)),
    ("=", Plain(Op::Eq)),
    ("distinct", Operator::Distinct),
    ("<=", Plain(Op::Le)),
    ("<", Plain(Op::Lt)),
    (">=", Reversed(Op::Le)),
    (">", Reversed(Op::Lt)),
    ("+", Plain(Op::Add)),
    ("-", Operator::Minus),
    ("*", Plain(Op::Mul)),
    ("/", Plain(Op::Div)),
];

/// The names that a user's declaration may hide.
const EXTENDED: &[(&str, Operator)] = &[
    ("implies", Operator::Implies),
    ("iff", Plain(Op::Iff)),
    ("if", Plain(Op::Ite)),
    ("div", Plain(Op::IntDiv)),
    ("mod", Plain(Op::Mod)),
    ("abs", call(Function::Abs)),
    ("to_int", call(Function::Floor)),
    ("to_real", Operator::ToReal),
    ("is_int", Operator::IsInt),
    ("^", Plain(Op::Pow)),
    ("**", Plain(Op::Pow)),
    ("pow", Plain(Op::Pow)),
    ("min", Plain(Op::Min)),
    ("max", Plain(Op::Max)),
    ("real.pi", Plain(Op::Pi)),
    ("pi", Plain(Op::Pi)),
    ("euler", Operator::Euler),
    ("sqrt", call(Function::Sqrt)),
    ("exp", call(Function::Exp)),
    ("log", call(Function::Log)),
    ("sin", call(Function::Sin)),
    ("cos", call(Function::Cos)),
    ("tan", call(Function::Tan)),
    ("sec", Reciprocal(Function::Cos)),
    ("csc", Reciprocal(Function::Sin)),
    ("cot", Operator::Cot),
    ("asin", call(Function::Asin)),
    ("arcsin", call(Function::Asin)),
    ("acos", call(Function::Acos)),
    ("arccos", call(Function::Acos)),
    ("atan", call(Function::Atan)),
    ("arctan", call(Function::Atan)),
    ("atan2", Plain(Op::Atan2)),
    ("arctan2", Plain(Op::Atan2)),
    ("sinh", call(Function::Sinh)),
    ("cosh", call(Function::Cosh)),
    ("tanh", call(Function::Tanh)),
];

impl Operator {
    /// Every spelling, with its operator. An operator's usual spelling comes first.
    pub fn all() -> impl Iterator<Item = (&'static str, Self)> {
        STANDARD.iter().chain(EXTENDED).copied()
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::all().find_map(|(spelling, operator)| (spelling == name).then_some(operator))
    }

    /// The usual name of an operation.
    pub fn spelling(op: Op) -> &'static str {
        let operator = match op {
            Op::Neg => Self::Minus,
            Op::Iff => Plain(Op::Eq),
            _ => Plain(op),
        };
        Self::all().find(|entry| entry.1 == operator).expect("every operation has a name").0
    }

    /// Whether a declaration may not take this name.
    pub fn is_reserved(name: &str) -> bool {
        STANDARD.iter().any(|&(spelling, _)| spelling == name)
    }

    /// The least and the greatest number of arguments.
    pub fn arity(self) -> (usize, usize) {
        match self {
            Plain(Op::Pi) | Self::Euler => (0, 0),
            Plain(Op::And | Op::Or) => (0, usize::MAX),
            Plain(Op::Not | Op::Neg | Op::Call(_))
            | Reciprocal(_)
            | Self::Cot
            | Self::ToReal
            | Self::IsInt => (1, 1),
            Plain(Op::Add | Op::Mul | Op::Min | Op::Max) | Self::Minus | Self::Distinct => (1, usize::MAX),
            Plain(Op::Mod | Op::Pow | Op::Atan2) | Self::IntPow => (2, 2),
            Plain(Op::Ite) => (3, 3),
            Plain(_) | Reversed(_) | Self::Implies | Self::Xor => (2, usize::MAX),
        }
    }
}
