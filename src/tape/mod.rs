//! Expressions compiled to flat code, and what that code can be run for: values and gradients,
//! enclosures and their inverses, and Taylor models.

mod asymptote;
mod curvature;
mod enclosure;
mod jet;
mod limit;
mod monomial;
mod point;
mod polynomial;
mod quadratic;
mod system;
mod taylor;
#[cfg(test)]
pub(crate) mod tests;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use enclosure::Enclosures;
pub use jet::{Jet, Jets};
pub use limit::Limit;
pub use monomial::Monomials;
pub use point::Values;
pub use polynomial::Polynomial;
pub use quadratic::{QuadraticForm, cholesky, dot, solve_factored};
pub use system::{Agenda, Row, System};
pub use taylor::{Models, Plan};

use crate::interval::{Binary, Function, Interval};
use crate::term::expr::{Expr, Exprs, Shape};
use crate::term::{Sort, Var, post_order};

/// The index of an instruction, and of its result. The variables have the first ones.
pub type Slot = usize;

#[derive(Clone, Copy, Debug)]
pub struct Summand {
    pub slot: Slot,
    pub coefficient: Interval,
}

#[derive(Clone, Debug)]
pub enum Instruction {
    Var,
    Const(Interval),
    Sum(Interval, Box<[Summand]>),
    Mul(Slot, Slot),
    Div(Slot, Slot),
    Powi(Slot, i32),
    Unary(Function, Slot),
    Binary(Binary, Slot, Slot),
}

impl Instruction {
    pub fn operands(&self) -> SmallVec<[Slot; 4]> {
        match *self {
            Self::Var | Self::Const(_) => SmallVec::new(),
            Self::Sum(_, ref summands) => summands.iter().map(|summand| summand.slot).collect(),
            Self::Powi(a, _) | Self::Unary(_, a) => [a].into_iter().collect(),
            Self::Mul(a, b) | Self::Div(a, b) | Self::Binary(_, a, b) => [a, b].into_iter().collect(),
        }
    }

    /// Roughly the nanoseconds that one enclosure takes.
    pub fn cost(&self) -> u64 {
        match self {
            Self::Var | Self::Const(_) => 2,
            Self::Sum(_, summands) => 3 + 6 * summands.len() as u64,
            Self::Mul(..) | Self::Div(..) | Self::Powi(..) => 8,
            Self::Unary(Function::Abs | Function::Floor | Function::Sqrt, _) => 10,
            Self::Unary(..) => 60,
            Self::Binary(Binary::Pow | Binary::Atan2, ..) => 150,
            Self::Binary(..) => 8,
        }
    }
}

/// Code for a set of expressions, which share their common parts. It only ever grows.
#[derive(Clone, Debug, Default)]
pub struct Tape {
    variables: Vec<Var>,
    dimension: usize,
    code: Vec<Instruction>,
    is_integer: Vec<bool>,
    is_linear: Vec<bool>,
    slots: FxHashMap<Expr, Slot>,
    /// The powers and partial products that no expression names.
    powers: FxHashMap<(Slot, i32), Slot>,
    products: FxHashMap<(Slot, Slot), Slot>,
    cost: u64,
}

impl Tape {
    /// A tape for expressions over `variables`, which are in order.
    pub fn new(exprs: &Exprs, variables: Vec<Var>) -> Self {
        let is_integer = variables.iter().map(|&var| exprs.sort(var) != Sort::Real).collect();
        Self { variables, ..Self::anonymous(is_integer) }
    }

    /// A tape whose variables have no names, to be written by [`append`](Self::append).
    pub fn anonymous(is_integer: Vec<bool>) -> Self {
        let dimension = is_integer.len();
        Self {
            dimension,
            code: vec![Instruction::Var; dimension],
            is_integer,
            is_linear: vec![true; dimension],
            cost: 10 + 2 * dimension as u64,
            ..Self::default()
        }
    }

    pub fn append(&mut self, instruction: Instruction, is_integer: bool) -> Slot {
        let slot = self.push(instruction);
        self.is_integer[slot] = is_integer;
        slot
    }

    pub fn code(&self) -> &[Instruction] {
        &self.code
    }

    pub fn variables(&self) -> &[Var] {
        &self.variables
    }

    pub fn dimension(&self) -> usize {
        self.dimension
    }

    pub fn slot_of(&self, var: Var) -> Option<Slot> {
        self.variables.binary_search(&var).ok()
    }

    /// The slot of an expression that has been compiled.
    pub fn slot_for(&self, expr: Expr) -> Option<Slot> {
        self.slots.get(&expr).copied()
    }

    pub fn size(&self) -> usize {
        self.code.len()
    }

    /// Roughly the nanoseconds that enclosing every slot takes.
    pub fn cost(&self) -> u64 {
        self.cost
    }

    pub fn is_integer(&self, slot: Slot) -> bool {
        self.is_integer[slot]
    }

    pub fn is_linear(&self, slot: Slot) -> bool {
        self.is_linear[slot]
    }

    /// The argument of `slot`, if that is an absolute value.
    pub fn crease(&self, slot: Slot) -> Option<Slot> {
        if let Instruction::Unary(Function::Abs, argument) = self.code[slot] { Some(argument) } else { None }
    }

    /// Whether one of `slots` has a kink or a jump.
    pub fn has_kink(&self, slots: &[Slot]) -> bool {
        slots.iter().any(|&slot| match self.code[slot] {
            Instruction::Unary(f, _) => matches!(f, Function::Abs | Function::Floor),
            ref other => matches!(other, Instruction::Binary(Binary::Max, ..)),
        })
    }

    /// The slots that `root` is computed from, itself included, in order.
    pub fn cone(&self, root: Slot) -> Box<[Slot]> {
        let mut cone = post_order([root], |slot, found| found.extend(self.code[slot].operands()));
        cone.sort_unstable();
        cone.into()
    }

    /// Compiles `root`, whose variables are all among the tape's.
    pub fn add(&mut self, exprs: &Exprs, root: Expr) -> Slot {
        let order = post_order([root], |expr, found| {
            if !exprs.is_closed(expr) && !self.slots.contains_key(&expr) {
                exprs.children(expr, found);
            }
        });
        for expr in order {
            if !self.slots.contains_key(&expr) && (expr != Expr::ONE || expr == root) {
                let slot = self.compile(exprs, expr);
                self.is_integer[slot] |= exprs.is_integer(expr);
                self.slots.insert(expr, slot);
            }
        }
        self.slots[&root]
    }

    fn compile(&mut self, exprs: &Exprs, expr: Expr) -> Slot {
        let instruction = match exprs.shape(expr) {
            Shape::Var(var) => return self.slot_of(*var).expect("the tape has every variable"),
            Shape::Sum(summands) if !exprs.is_closed(expr) => {
                let (mut constant, mut open) = (Interval::ZERO, Vec::with_capacity(summands.len()));
                for &(summand, coefficient) in summands {
                    let coefficient = exprs.range(coefficient);
                    if exprs.is_closed(summand) && !exprs.range(summand).is_empty() {
                        constant = constant + exprs.range(summand) * coefficient;
                    } else {
                        open.push(Summand { slot: self.slots[&summand], coefficient });
                    }
                }
                Instruction::Sum(constant, open.into())
            }
            Shape::Product(factors) if !exprs.is_closed(expr) => {
                let above = self.monomial(factors.iter().copied().filter(|&(_, n)| n > 0));
                let below = self.monomial(factors.iter().map(|&(e, n)| (e, -n)).filter(|&(_, n)| n > 0));
                match (above, below, &factors[..]) {
                    (_, _, &[(base, n)]) if n < 0 => Instruction::Powi(self.slots[&base], n),
                    (Some(above), Some(below), _) => Instruction::Div(above, below),
                    (None, Some(below), _) => Instruction::Powi(below, -1),
                    (above, ..) => return above.expect("a product has a factor"),
                }
            }
            Shape::Unary(f, a) if !exprs.is_closed(expr) => Instruction::Unary(*f, self.slot(exprs, *a)),
            Shape::Binary(f, a, b) if !exprs.is_closed(expr) => {
                Instruction::Binary(*f, self.slot(exprs, *a), self.slot(exprs, *b))
            }
            _ => Instruction::Const(exprs.range(expr)),
        };
        self.push(instruction)
    }

    /// The slot of an operand. The constant 1 is compiled only where it is one.
    fn slot(&mut self, exprs: &Exprs, operand: Expr) -> Slot {
        self.slots.get(&operand).copied().unwrap_or_else(|| self.add(exprs, operand))
    }

    fn monomial(&mut self, factors: impl Iterator<Item = (Expr, i32)>) -> Option<Slot> {
        let mut product = None;
        for (factor, n) in factors {
            let mut slot = self.slots[&factor];
            if n != 1 {
                let (base, known) = (slot, self.powers.get(&(slot, n)).copied());
                slot = known.unwrap_or_else(|| self.push(Instruction::Powi(base, n)));
                self.powers.insert((base, n), slot);
            }
            if let Some(left) = product {
                let (right, known) = (slot, self.products.get(&(left, slot)).copied());
                slot = known.unwrap_or_else(|| self.push(Instruction::Mul(left, right)));
                self.products.insert((left, right), slot);
            }
            product = Some(slot);
        }
        product
    }

    fn push(&mut self, instruction: Instruction) -> Slot {
        let is_const = |slot: Slot| matches!(self.code[slot], Instruction::Const(_));
        self.is_linear.push(match instruction {
            Instruction::Const(_) => true,
            Instruction::Sum(_, ref summands) => summands.iter().all(|summand| self.is_linear[summand.slot]),
            Instruction::Mul(a, b) => {
                (is_const(a) && self.is_linear[b]) || (is_const(b) && self.is_linear[a])
            }
            Instruction::Div(a, b) => self.is_linear[a] && is_const(b),
            _ => false,
        });
        self.cost += instruction.cost();
        self.is_integer.push(false);
        self.code.push(instruction);
        self.code.len() - 1
    }
}
