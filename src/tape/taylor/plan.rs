//! Compiling a tape to steps on polynomials, with the place of every coefficient worked out.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::interval::{Binary, Curve, Function, Interval};
use crate::tape::{Instruction, Monomials, Slot, Summand, Tape};

/// The index of a step, and of the model that it makes.
pub(super) type Model = usize;

#[derive(Clone, Debug)]
pub(super) enum Step {
    /// A variable, scaled to the unit box.
    Var(Slot),
    /// A constant plus multiples of models. `targets` has the place of each of their coefficients.
    Sum { constant: Interval, parts: Box<[(Model, Interval)]>, targets: Box<[u32]> },
    /// Each of `terms` is the place of a product and those of its two factors. With `is_centred`,
    /// the constants and errors of both operands are left out.
    Mul { a: Model, b: Model, is_centred: bool, terms: Box<[[u32; 3]]> },
    /// `powers` are those of `a` without its constant, from the first, and `targets` as for a sum.
    Compose { curve: Curve, a: Model, powers: Box<[Model]>, targets: Box<[u32]> },
    /// The components of the vector `(x, y)` across and along its direction at the centre.
    Rotate { y: Model, x: Model, is_across: bool, targets: Box<[u32]> },
    /// `atan2(y, x)`: the direction at the centre plus `turn`, where `along` is positive.
    Angle { y: Model, x: Model, along: Model, turn: Model },
    /// A function that is known by its enclosure alone, or is `a` where a gate is open.
    Opaque { function: Binary, a: Model, b: Model },
}

/// Where a model's coefficients are. They are in order of degree, from the constant.
#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub places: Range<usize>,
    /// For each degree, the end of its coefficients.
    pub ends: [u32; Plan::MAX_DEGREE + 1],
}

#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub(super) degree: usize,
    pub(super) steps: Vec<Step>,
    pub(super) layouts: Vec<Layout>,
    /// For each place, its monomial and whether that is a square.
    pub(super) monomial_at: Vec<u32>,
    pub(super) is_square_at: Vec<bool>,
    pub(super) model_of: Vec<Model>,
    pub monomials: Monomials,
    powers: FxHashMap<(Model, usize), Model>,
    tanhs: FxHashMap<Model, Model>,
    /// For each monomial, its place in the model that was laid out last.
    place_of: Vec<u32>,
    cost: u64,
}

impl Plan {
    pub const MAX_DEGREE: usize = crate::interval::MAX_DEGREE;

    /// The plan for models of `degree`, unless its [`cost`](Self::cost) would pass `max_cost`.
    pub fn new(tape: &Tape, degree: usize, max_cost: u64) -> Option<Self> {
        let mut plan = Self { degree, monomials: Monomials::new(tape.dimension()), ..Self::default() };
        for (slot, is_bypassed) in bypassed(tape).into_iter().enumerate() {
            let model =
                if is_bypassed { plan.sum(Interval::ENTIRE, Vec::new()) } else { plan.compile(tape, slot) };
            plan.model_of.push(model);
            if plan.cost > max_cost {
                return None;
            }
        }
        Some(plan)
    }

    /// Roughly the nanoseconds that one run takes.
    pub fn cost(&self) -> u64 {
        self.cost
    }

    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The size of the tape when it was planned.
    pub fn size(&self) -> usize {
        self.model_of.len()
    }

    fn compile(&mut self, tape: &Tape, slot: Slot) -> Model {
        let of = |slot: Slot| self.model_of[slot];
        match tape.code[slot] {
            Instruction::Var => {
                self.lay_out(vec![slot as u32 + 1]);
                self.finish(Step::Var(slot), 10)
            }
            Instruction::Const(value) => {
                self.sum(if value.is_empty() { Interval::ENTIRE } else { value }, Vec::new())
            }
            Instruction::Sum(constant, ref summands) => {
                self.sum(constant, summands.iter().map(|s| (of(s.slot), s.coefficient)).collect())
            }
            Instruction::Mul(a, b) => self.multiply(of(a), of(b), false),
            Instruction::Div(a, b) => {
                let (a, reciprocal) = (of(a), self.reciprocal(tape, b, 1));
                self.multiply(a, reciprocal, false)
            }
            Instruction::Powi(a, n @ ..0) => self.reciprocal(tape, a, -n),
            Instruction::Powi(a, n) if (1..=32).contains(&n) => self.power(of(a), n),
            Instruction::Powi(a, n) => self.compose(Curve::Power(f64::from(n)), of(a)),
            Instruction::Unary(f, a) => self.compose(Curve::Function(f), of(a)),
            Instruction::Binary(Binary::Max, a, b) => {
                let (a, b, half) = (of(a), of(b), Interval::point(0.5));
                let gap = self.sum(Interval::ZERO, vec![(a, half), (b, -half)]);
                let size = self.compose(Curve::Function(Function::Abs), gap);
                self.sum(Interval::ZERO, vec![(a, half), (b, half), (size, Interval::ONE)])
            }
            Instruction::Binary(Binary::Pow, a, b) => match tape.code[b] {
                Instruction::Const(exponent) if exponent.is_point() => {
                    self.compose(Curve::Power(exponent.lo), of(a))
                }
                _ => {
                    // Where the base may not be positive, the logarithm is unbounded and so is this.
                    let exponent = of(b);
                    let log = self.compose(Curve::Function(Function::Log), of(a));
                    let product = self.multiply(log, exponent, false);
                    self.compose(Curve::Function(Function::Exp), product)
                }
            },
            Instruction::Binary(Binary::Atan2, y, x) => self.angle(of(y), of(x)),
            Instruction::Binary(function, a, b) => {
                let (a, b) = (of(a), of(b));
                self.lay_out(self.monomials_of(a).to_vec());
                self.finish(Step::Opaque { function, a, b }, 100)
            }
        }
    }

    fn monomials_of(&self, model: Model) -> &[u32] {
        &self.monomial_at[self.layouts[model].places.clone()]
    }

    /// Makes room for a model with these monomials and the constant.
    fn lay_out(&mut self, mut monomials: Vec<u32>) {
        const UNSEEN: u32 = u32::MAX;
        monomials.push(0);
        self.place_of.resize(self.monomials.count(), 0);
        monomials.iter().for_each(|&monomial| self.place_of[monomial as usize] = UNSEEN);
        monomials.retain(|&monomial| std::mem::take(&mut self.place_of[monomial as usize]) == UNSEEN);
        monomials.sort_by_cached_key(|&monomial| (self.monomials.degree(monomial), monomial));
        let start = self.monomial_at.len();
        let mut ends = [0; Self::MAX_DEGREE + 1];
        for &monomial in &monomials {
            self.place_of[monomial as usize] = self.monomial_at.len() as u32;
            self.monomial_at.push(monomial);
            self.is_square_at.push(self.monomials.is_square(monomial));
            ends[self.monomials.degree(monomial)..].fill(self.monomial_at.len() as u32);
        }
        self.layouts.push(Layout { places: start..self.monomial_at.len(), ends });
    }

    /// Lays out a combination of `models`, and gives the place for each of their coefficients.
    fn lay_out_union(&mut self, models: impl Iterator<Item = Model>) -> Box<[u32]> {
        let monomials: Vec<u32> = models.flat_map(|model| self.monomials_of(model)).copied().collect();
        self.lay_out(monomials.clone());
        self.cost += monomials.len() as u64;
        monomials.iter().map(|&monomial| self.place_of[monomial as usize]).collect()
    }

    fn finish(&mut self, step: Step, cost: usize) -> Model {
        self.steps.push(step);
        self.cost += (cost + 15 + 2 * self.monomials_of(self.steps.len() - 1).len()) as u64;
        self.steps.len() - 1
    }

    fn sum(&mut self, constant: Interval, parts: Vec<(Model, Interval)>) -> Model {
        let targets = self.lay_out_union(parts.iter().map(|&(model, _)| model));
        let cost = 4 * parts.len();
        self.finish(Step::Sum { constant, parts: parts.into(), targets }, cost)
    }

    fn multiply(&mut self, a: Model, b: Model, is_centred: bool) -> Model {
        let (left, right, skip) = (self.layouts[a].clone(), self.layouts[b].clone(), usize::from(is_centred));
        let mut terms = Vec::new();
        for i in left.places.skip(skip) {
            let room = self.degree - self.monomials.degree(self.monomial_at[i]);
            for j in right.places.start + skip..right.ends[room] as usize {
                let product = self.monomials.product(self.monomial_at[i], self.monomial_at[j]);
                terms.push([product, i as u32, j as u32]);
            }
        }
        self.lay_out(terms.iter().map(|term| term[0]).collect());
        terms.iter_mut().for_each(|term| term[0] = self.place_of[term[0] as usize]);
        let cost = terms.len() + 20;
        self.finish(Step::Mul { a, b, is_centred, terms: terms.into() }, cost)
    }

    /// The reciprocal of the `n`th power of `slot`.
    fn reciprocal(&mut self, tape: &Tape, slot: Slot, n: i32) -> Model {
        let (tanh, half) = (Curve::Function(Function::Tanh), Interval::point(0.5));
        match through_tanh(tape, slot, n) {
            None => self.compose(Curve::Power(-f64::from(n)), self.model_of[slot]),
            Some((Function::Exp, u)) => {
                let argument = self.sum(Interval::ZERO, vec![(self.model_of[u], half)]);
                let tanh = self.compose(tanh, argument);
                self.sum(half, vec![(tanh, -half)])
            }
            Some((_, u)) => {
                let tanh = self.compose(tanh, self.model_of[u]);
                let square = self.multiply(tanh, tanh, false);
                self.sum(Interval::ONE, vec![(square, -Interval::ONE)])
            }
        }
    }

    fn power(&mut self, base: Model, n: i32) -> Model {
        (0..n.ilog2()).rev().fold(base, |power, bit| {
            let square = self.multiply(power, power, false);
            if n >> bit & 1 == 1 { self.multiply(square, base, false) } else { square }
        })
    }

    fn compose(&mut self, curve: Curve, a: Model) -> Model {
        let is_tanh = curve == Curve::Function(Function::Tanh);
        if let Some(&known) = self.tanhs.get(&a).filter(|_| is_tanh) {
            return known;
        }
        let is_piecewise = matches!(curve, Curve::Function(Function::Abs | Function::Floor));
        let mut powers = vec![a];
        for n in 2..=if is_piecewise { 1 } else { self.degree } {
            let power =
                self.powers.get(&(a, n)).copied().unwrap_or_else(|| self.multiply(powers[n - 2], a, true));
            self.powers.insert((a, n), power);
            powers.push(power);
        }
        let targets = self.lay_out_union(powers.iter().copied());
        let model = self.finish(Step::Compose { curve, a, powers: powers.into(), targets }, 300);
        self.tanhs.extend(is_tanh.then_some((a, model)));
        model
    }

    fn angle(&mut self, y: Model, x: Model) -> Model {
        let [across, along] = [true, false].map(|is_across| {
            let targets = self.lay_out_union([y, x].into_iter());
            self.finish(Step::Rotate { y, x, is_across, targets }, 10)
        });
        let reciprocal = self.compose(Curve::Power(-1.0), along);
        let tangent = self.multiply(across, reciprocal, false);
        let turn = self.compose(Curve::Function(Function::Atan), tangent);
        self.lay_out(self.monomials_of(turn).to_vec());
        self.finish(Step::Angle { y, x, along, turn }, 400)
    }
}

/// The function and its argument, if the `n`th power of `slot` is `1 + exp u` or `cosh² u`. Their reciprocals are
/// `(1 - tanh(u / 2)) / 2` and `1 - tanh² u`, whose models converge over far wider boxes than those of their parts.
fn through_tanh(tape: &Tape, slot: Slot, n: i32) -> Option<(Function, Slot)> {
    let (function, call) = match (&tape.code[slot], n) {
        (Instruction::Sum(Interval::ONE, summands), 1)
            if let [Summand { slot, coefficient: Interval::ONE }] = summands[..] =>
        {
            (Function::Exp, slot)
        }
        (&Instruction::Powi(base, 2), 1) => (Function::Cosh, base),
        (_, 2) => (Function::Cosh, slot),
        _ => return None,
    };
    match tape.code[call] {
        Instruction::Unary(own, u) if own == function => Some((function, u)),
        _ => None,
    }
}

/// For each slot, whether it serves only reciprocals that go through `tanh`, and so needs no model.
fn bypassed(tape: &Tape) -> Vec<bool> {
    let (mut is_bypassed, mut is_needed) = (vec![false; tape.size()], vec![false; tape.size()]);
    for (slot, instruction) in tape.code.iter().enumerate().rev() {
        is_bypassed[slot] &= !is_needed[slot];
        let shortcut = match *instruction {
            Instruction::Div(_, b) => through_tanh(tape, b, 1),
            Instruction::Powi(a, n @ ..0) => through_tanh(tape, a, -n),
            _ => None,
        };
        let mut operands = instruction.operands();
        if let Some(((_, u), divisor)) = shortcut.zip(operands.last_mut()) {
            is_bypassed[std::mem::replace(divisor, u)] = true;
        }
        let marks = if is_bypassed[slot] { &mut is_bypassed } else { &mut is_needed };
        operands.into_iter().for_each(|operand| marks[operand] = true);
    }
    is_bypassed
}
