//! A conjunction as sums of columns, with a link from each nonlinear column to its arguments.

use rustc_hash::FxHashMap;

use super::logarithm;
use super::quadratic::{self, Quadratic};
use crate::interval::{Binary, Function, Interval};
use crate::tape::{Instruction, Slot, Summand, Tape};
use crate::term::post_order;

/// A product of so many factors is taken in logarithms too, and one of so many in logarithms alone.
const LEAST_FACTORS: usize = 3;
const MANY_FACTORS: usize = 4;
/// The program is dense, so it is left out past this many columns and rows.
const MAX_SIZE: usize = 1500;

#[derive(Debug)]
pub enum Shape {
    /// The first of its three slots is the product of the others.
    Product,
    /// The first of its two slots is a function of the second, by the slots of this path.
    Curve(Box<[Slot]>),
    /// The first of its slots is a convex or a concave quadratic in the others.
    Quadratic(Quadratic),
    /// The first of its slots is a function of the others that has no cuts.
    Opaque,
}

#[derive(Debug)]
pub struct Link {
    pub slots: Box<[Slot]>,
    pub shape: Shape,
}

/// What a slot stands for on the tape that was lifted.
#[derive(Clone, Debug)]
pub enum Origin {
    Slot(Slot),
    /// The summands of a sum, at these positions.
    Group(Slot, Vec<usize>),
    /// The logarithm of an earlier slot of the lifting.
    Log(Slot),
    /// A sum of logarithms that is zero.
    Identity,
}

#[derive(Debug)]
pub struct Lifting {
    /// The variables keep their slots.
    pub tape: Tape,
    pub origins: Vec<Origin>,
    /// The slots that the conjunction constrains, with their ranges. The first is the one to minimise.
    pub demands: Vec<(Slot, Interval)>,
    pub columns: Vec<Slot>,
    /// The sums that are rows of the program, in order.
    pub rows: Vec<Slot>,
    pub links: Vec<Link>,
}

impl Lifting {
    /// Lifts the demands on `source`, whose slots lie in `ranges`, but for those that hold an unspecified value.
    /// None if none is nonlinear, or the program would be too large.
    pub fn new(source: &Tape, ranges: &[Interval], demands: &[(Slot, Interval)]) -> Option<Self> {
        let mut is_plain = Vec::with_capacity(source.size());
        for instruction in source.code() {
            let is_special = matches!(instruction, Instruction::Binary(Binary::Gate | Binary::AnyIfZero, ..));
            is_plain.push(!is_special && instruction.operands().iter().all(|&operand| is_plain[operand]));
        }
        let demands: Vec<_> = demands.iter().copied().filter(|&(slot, _)| is_plain[slot]).collect();
        let mut lifter = Lifter::new(source, &demands);
        lifter.copy();
        let mut demands: Vec<_> = demands.iter().map(|&(slot, range)| (lifter.images[slot], range)).collect();
        demands.extend(lifter.take_logarithms(ranges).into_iter().map(|identity| (identity, Interval::ZERO)));
        let lifting = lifter.link(demands);
        (!lifting.links.is_empty() && lifting.columns.len() + lifting.rows.len() <= MAX_SIZE)
            .then_some(lifting)
    }

    pub fn goal(&self) -> Slot {
        self.demands[0].0
    }

    /// The slots that links depend on.
    pub fn arguments(&self) -> Vec<Slot> {
        let mut slots: Vec<Slot> = self.links.iter().flat_map(|link| &link.slots[1..]).copied().collect();
        slots.sort_unstable();
        slots.dedup();
        slots
    }

    /// Whether some integer variable is none at `point`.
    pub fn has_fraction(&self, point: &[f64]) -> bool {
        (0..self.tape.dimension())
            .any(|slot| self.tape.is_integer(slot) && (point[slot] - point[slot].round()).abs() > 1e-6)
    }
}

/// For each slot, the one of which alone it is a function, which may be itself. A constant has none.
fn arguments(tape: &Tape) -> Vec<Option<Slot>> {
    let mut found: Vec<Option<Slot>> = Vec::with_capacity(tape.size());
    for (slot, instruction) in tape.code().iter().enumerate() {
        let mut below = instruction.operands().into_iter().filter_map(|operand| found[operand]);
        let first = if slot < tape.dimension() { Some(slot) } else { below.next() };
        let argument = first.map(|first| if below.all(|other| other == first) { first } else { slot });
        found.push(argument);
    }
    found
}

/// A quadratic with its variables.
type Form = (Vec<Slot>, Quadratic);

struct Lifter<'a> {
    source: &'a Tape,
    arguments: Vec<Option<Slot>>,
    /// How often each slot of the source is an operand or is constrained, and how if it is only that.
    uses: Vec<usize>,
    sides: FxHashMap<Slot, Interval>,
    images: Vec<Slot>,
    tape: Tape,
    origins: Vec<Origin>,
    /// The groups, each with its form if it is quadratic, and whether its summands need columns.
    groups: FxHashMap<Slot, (Option<Form>, bool)>,
    /// The products that their logarithms alone tie to their factors.
    unlinked: Vec<Slot>,
}

impl<'a> Lifter<'a> {
    fn new(source: &'a Tape, demands: &[(Slot, Interval)]) -> Self {
        let (mut uses, dimension) = (vec![0; source.size()], source.dimension());
        demands.iter().for_each(|&(slot, _)| uses[slot] += 1);
        for slot in (0..source.size()).rev() {
            if uses[slot] > 0 {
                source.code()[slot].operands().into_iter().for_each(|operand| uses[operand] += 1);
            }
        }
        let mut sides = FxHashMap::default();
        for &(mut slot, mut range) in demands.iter().filter(|&&(slot, _)| uses[slot] == 1) {
            while let Instruction::Sum(_, summands) = &source.code()[slot]
                && let [only] = summands[..]
                && uses[only.slot] == 1
                && matches!(source.code()[only.slot], Instruction::Sum(..))
            {
                (slot, range) = (only.slot, range / only.coefficient);
            }
            sides.insert(slot, range);
        }
        Self {
            source,
            arguments: arguments(source),
            sides,
            uses,
            images: (0..source.size()).collect(),
            tape: Tape::anonymous((0..dimension).map(|slot| source.is_integer(slot)).collect()),
            origins: (0..dimension).map(Origin::Slot).collect(),
            groups: FxHashMap::default(),
            unlinked: Vec::new(),
        }
    }

    fn copy(&mut self) {
        for slot in self.source.dimension()..self.source.size() {
            let image = |operand: Slot| self.images[operand];
            let instruction = match self.source.code()[slot] {
                _ if self.uses[slot] == 0 => continue,
                Instruction::Sum(constant, ref summands) => {
                    Instruction::Sum(constant, self.grouped(slot, summands))
                }
                Instruction::Mul(a, b) => Instruction::Mul(image(a), image(b)),
                Instruction::Div(a, b) => Instruction::Div(image(a), image(b)),
                Instruction::Powi(a, n) => Instruction::Powi(image(a), n),
                Instruction::Unary(f, a) => Instruction::Unary(f, image(a)),
                Instruction::Binary(f, a, b) => Instruction::Binary(f, image(a), image(b)),
                ref leaf => leaf.clone(),
            };
            self.images[slot] = self.tape.append(instruction, self.source.is_integer(slot));
            self.origins.push(Origin::Slot(slot));
        }
    }

    /// The summands of `sum`, where each convex quadratic, and all that depend on one argument, have become one.
    fn grouped(&mut self, sum: Slot, summands: &[Summand]) -> Box<[Summand]> {
        let mut left: Vec<Option<Summand>> = summands
            .iter()
            .map(|&summand| Some(Summand { slot: self.images[summand.slot], ..summand }))
            .collect();
        let mut groups = Vec::new();
        for (members, variables, form) in quadratic::blocks(&self.tape, left.iter().flatten()) {
            let range = self.sides.get(&sum).copied().unwrap_or(Interval::ENTIRE);
            let is_one_sided = if form.sign > 0.0 {
                range.lo.is_infinite() && range.hi.is_finite()
            } else {
                range.hi.is_infinite() && range.lo.is_finite()
            };
            groups.push(self.group(sum, members, &mut left));
            self.groups.insert(self.tape.size() - 1, (Some((variables, form)), !is_one_sided));
        }
        let is_curve = |&index: &usize| {
            let slot = summands[index].slot;
            left[index].is_some() && !self.source.is_linear(slot) && self.arguments[slot] != Some(slot)
        };
        let mut curves: Vec<usize> = (0..summands.len()).filter(is_curve).collect();
        let argument = |index: usize| self.arguments[summands[index].slot];
        curves.sort_by_key(|&index| argument(index));
        let runs: Vec<Vec<usize>> =
            curves.chunk_by(|&a, &b| argument(a) == argument(b)).map(Vec::from).collect();
        for members in runs.into_iter().filter(|members| members.len() > 1) {
            let is_shared = members.iter().any(|&index| self.uses[summands[index].slot] > 1);
            groups.push(self.group(sum, members, &mut left));
            self.groups.insert(self.tape.size() - 1, (None, is_shared));
        }
        left.into_iter().flatten().chain(groups).collect()
    }

    fn group(&mut self, sum: Slot, members: Vec<usize>, left: &mut [Option<Summand>]) -> Summand {
        let summands = members.iter().filter_map(|&index| left[index].take()).collect();
        self.origins.push(Origin::Group(sum, members));
        Summand {
            slot: self.tape.append(Instruction::Sum(Interval::ZERO, summands), false),
            coefficient: Interval::ONE,
        }
    }

    /// Gives each long product that no other holds an identity between logarithms, and returns those.
    fn take_logarithms(&mut self, ranges: &[Interval]) -> Vec<Slot> {
        let (source, mut identities, mut logs) = (self.source, Vec::new(), FxHashMap::default());
        let is_product =
            |slot: Slot| matches!(source.code()[slot], Instruction::Mul(..) | Instruction::Div(..));
        let mut outer_uses = self.uses.clone();
        for slot in (0..source.size()).filter(|&slot| self.uses[slot] > 0) {
            if is_product(slot) {
                source.code()[slot].operands().into_iter().for_each(|operand| outer_uses[operand] -= 1);
            } else if let Instruction::Unary(Function::Log, argument) = source.code()[slot] {
                logs.insert(argument, self.images[slot]);
            }
        }
        for product in (0..source.size()).filter(|&slot| is_product(slot) && outer_uses[slot] > 0) {
            let expansion =
                logarithm::expand(source, ranges, product).filter(|sum| sum.terms.len() >= LEAST_FACTORS);
            let Some(mut expansion) = expansion.filter(|_| ranges[product].lo > 0.0) else { continue };
            if expansion.terms.len() >= MANY_FACTORS {
                self.unlinked.push(self.images[product]);
            }
            expansion.terms.push((product, true, -Interval::ONE));
            let summands = expansion.terms.into_iter().map(|(slot, is_log, coefficient)| {
                let image = self.images[slot];
                let log = || {
                    self.origins.push(Origin::Log(image));
                    self.tape.append(Instruction::Unary(Function::Log, image), false)
                };
                Summand {
                    slot: if is_log { *logs.entry(slot).or_insert_with(log) } else { image },
                    coefficient,
                }
            });
            let identity = Instruction::Sum(expansion.constant, summands.collect());
            identities.push(self.tape.append(identity, false));
            self.origins.push(Origin::Identity);
        }
        identities
    }

    /// Goes down from the demands, and gives a row or a link to each slot that one above it needs.
    fn link(mut self, demands: Vec<(Slot, Interval)>) -> Lifting {
        let (tape, arguments) = (&self.tape, arguments(&self.tape));
        let mut is_needed: Vec<bool> = (0..tape.size()).map(|slot| slot < tape.dimension()).collect();
        demands.iter().for_each(|&(slot, _)| is_needed[slot] = true);
        let (mut columns, mut rows, mut links) = (Vec::new(), Vec::new(), Vec::new());
        for (slot, instruction) in tape.code().iter().enumerate().rev() {
            if !is_needed[slot] {
                continue;
            }
            let (group, operands) = (self.groups.remove(&slot), instruction.operands());
            let is_sum = matches!(instruction, Instruction::Sum(..));
            if is_sum && group.as_ref().is_none_or(|&(_, is_shared)| is_shared) {
                operands.iter().for_each(|&operand| is_needed[operand] = true);
                rows.push(slot);
            } else {
                columns.push(slot);
            }
            let (slots, shape) = match (group, instruction, arguments[slot]) {
                (Some((Some((variables, form)), _)), ..) => {
                    ([vec![slot], variables].concat(), Shape::Quadratic(form))
                }
                (None, Instruction::Sum(..) | Instruction::Var, _) | (.., None) => continue,
                _ if self.unlinked.contains(&slot) => continue,
                (.., Some(argument)) if argument != slot => {
                    (vec![slot, argument], curve(tape, argument, slot))
                }
                (_, &Instruction::Mul(a, b), _) => (vec![slot, a, b], Shape::Product),
                (_, &Instruction::Div(a, b), _) => (vec![a, slot, b], Shape::Product),
                _ => ([&[slot], &operands[..]].concat(), Shape::Opaque),
            };
            slots.iter().for_each(|&slot| is_needed[slot] = true);
            links.push(Link { slots: slots.into(), shape });
        }
        columns.reverse();
        rows.reverse();
        Lifting { tape: self.tape, origins: self.origins, demands, columns, rows, links }
    }
}

fn curve(tape: &Tape, argument: Slot, value: Slot) -> Shape {
    let mut path = post_order([value], |slot, found| {
        found.extend(tape.code()[slot].operands().into_iter().filter(|&operand| operand != argument));
    });
    path.insert(0, argument);
    Shape::Curve(path.into())
}
