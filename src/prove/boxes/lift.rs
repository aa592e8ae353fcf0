//! The comparisons that hold in a branch, as a lifting, with the term of each slot.

use rustc_hash::FxHashMap;

use super::agenda::Row;
use crate::check::graph::Graph;
use crate::check::{Checker, Range, State};
use crate::envelope::{Lifting, Origin};
use crate::interval::{Binary, Function, Interval};
use crate::proof::{Node, Ref};
use crate::tape::{Enclosures, Instruction, Slot, Summand, Tape};
use crate::term::Rational;

pub fn interval(range: Range) -> Interval {
    Interval::new(range.lo, range.hi)
}

/// The first row is the one to minimise. An identity has no term.
pub fn lift(checker: &mut Checker, rows: &[Row]) -> Option<(Lifting, Vec<Option<Ref>>)> {
    let Checker { graph, state, .. } = checker;
    let roots: Vec<Ref> = rows
        .iter()
        .map(|row| graph.sum(Rational::ZERO, vec![(Rational::from(row.sign as i8), row.term)]))
        .collect();
    let is_operation = |term| {
        matches!(
            graph.node(term),
            Node::Sum(..)
                | Node::Product(_)
                | Node::Reciprocal(_)
                | Node::Call(..)
                | Node::Pow(..)
                | Node::Max(..)
                | Node::Pi
        )
    };
    let (operations, leaves): (Vec<Ref>, Vec<Ref>) =
        graph.below(roots.clone(), is_operation).into_iter().partition(|&term| is_operation(term));
    let tape = Tape::anonymous(leaves.iter().map(|&leaf| graph.is_integer(leaf)).collect());
    let mut compiler =
        Compiler { slots: leaves.iter().copied().zip(0..).collect(), terms: leaves, graph, state, tape };
    operations.into_iter().for_each(|term| compiler.compile(term));
    let Compiler { tape, terms, slots, .. } = compiler;
    let allowed = |row: &Row| if row.is_equation { Interval::ZERO } else { Interval::NON_POSITIVE };
    let demands: Vec<_> = roots.iter().zip(rows).map(|(root, row)| (slots[root], allowed(row))).collect();
    let mut enclosures = Enclosures::default();
    enclosures.restore(&terms.iter().map(|&term| interval(state.range(term))).collect::<Vec<_>>());
    enclosures.tighten(&tape);
    let lifting = Lifting::new(&tape, enclosures.ranges(), &demands)?;
    let mut lifted: Vec<Option<Ref>> = Vec::new();
    for origin in &lifting.origins {
        lifted.push(match *origin {
            Origin::Slot(slot) => Some(terms[slot]),
            Origin::Group(sum, ref members) => {
                let Node::Sum(_, summands) = graph.node(terms[sum]) else { return None };
                let summands = members.iter().map(|&index| summands[index].clone()).collect();
                Some(graph.sum(Rational::ZERO, summands))
            }
            Origin::Log(slot) => Some(graph.build(Node::Call(Function::Log, lifted[slot]?))),
            Origin::Identity => None,
        });
    }
    Some((lifting, lifted))
}

struct Compiler<'a> {
    graph: &'a mut Graph,
    state: &'a State,
    tape: Tape,
    slots: FxHashMap<Ref, Slot>,
    terms: Vec<Ref>,
}

impl Compiler<'_> {
    fn push(&mut self, term: Ref, instruction: Instruction) -> Slot {
        *self.slots.entry(term).or_insert_with(|| {
            self.terms.push(term);
            self.tape.append(instruction, self.graph.is_integer(term))
        })
    }

    fn compile(&mut self, term: Ref) {
        let (slot, numbers) = (|part: Ref| self.slots[&part], self.graph.numbers(term));
        let instruction = match self.graph.node(term).clone() {
            Node::Sum(_, summands) if summands.is_empty() => Instruction::Const(interval(numbers[0])),
            Node::Sum(_, summands) => {
                let summand = |(&(_, part), &c): (&(Rational, Ref), &Range)| Summand {
                    slot: slot(part),
                    coefficient: interval(c),
                };
                Instruction::Sum(
                    interval(numbers[0]),
                    summands.iter().zip(&numbers[1..]).map(summand).collect(),
                )
            }
            Node::Reciprocal(a) => Instruction::Powi(slot(a), -1),
            Node::Call(f, a) => Instruction::Unary(f, slot(a)),
            Node::Pow(a, b) => Instruction::Binary(Binary::Pow, slot(a), slot(b)),
            Node::Max(a, b) => Instruction::Binary(Binary::Max, slot(a), slot(b)),
            Node::Product(factors) => return self.quotient(term, factors),
            _ => Instruction::Const(Interval::PI),
        };
        self.push(term, instruction);
    }

    fn quotient(&mut self, term: Ref, factors: Vec<(Ref, u32)>) {
        let divisor = |factor: Ref| match *self.graph.node(factor) {
            Node::Reciprocal(a)
                if self.state.is_nonzero(a)
                    && !matches!(self.graph.node(a), Node::Sum(own, parts) if own.is_zero() && parts.len() == 1) =>
            {
                Some(a)
            }
            _ => None,
        };
        let below: Vec<_> = factors.iter().filter_map(|&(factor, n)| Some((divisor(factor)?, n))).collect();
        let above: Vec<_> =
            factors.iter().copied().filter(|&(factor, _)| divisor(factor).is_none()).collect();
        if above.is_empty() || below.is_empty() {
            let slot = self.product(&factors);
            self.slots.insert(term, slot);
        } else {
            let instruction = Instruction::Div(self.product(&above), self.product(&below));
            self.push(term, instruction);
        }
    }

    fn product(&mut self, factors: &[(Ref, u32)]) -> Slot {
        let mut product = 0;
        for (index, &(factor, n)) in factors.iter().enumerate() {
            let (power, part) =
                (self.graph.product(vec![(factor, n)]), self.graph.product(factors[..=index].to_vec()));
            let power = self.push(power, Instruction::Powi(self.slots[&factor], n as i32));
            product = if index == 0 { power } else { self.push(part, Instruction::Mul(product, power)) };
        }
        product
    }
}
