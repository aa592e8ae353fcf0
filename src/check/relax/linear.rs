//! Weighted terms, multiplied out through sums and through the logarithms of positive products.

use std::collections::BTreeMap;

use crate::check::{Checker, Range, State};
use crate::proof::{Node, Ref};
use crate::term::Function;

/// A term, or the logarithm of one whose range is positive. Its parts sort before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Atom {
    pub term: Ref,
    is_log: bool,
}

impl Atom {
    pub fn plain(term: Ref) -> Self {
        Self { term, is_log: false }
    }

    fn log(term: Ref) -> Self {
        Self { term, is_log: true }
    }

    pub fn range(self, state: &State) -> Range {
        if self.is_log { state.range(self.term).call(Function::Log) } else { state.range(self.term) }
    }
}

#[derive(Default)]
pub struct Linear(BTreeMap<Atom, Range>);

impl Linear {
    pub fn add(&mut self, atom: Atom, weight: Range) {
        self.0.entry(atom).and_modify(|sum| *sum = *sum + weight).or_insert(weight);
    }

    /// A constant, and the atoms that cannot be taken apart, with their weights.
    pub fn expand(mut self, checker: &mut Checker, takes_logs: bool) -> (Range, Vec<(Atom, Range)>) {
        let Checker { graph, state, work, .. } = checker;
        let (mut constant, mut atoms) = (Range::ZERO, Vec::new());
        let is_positive = |term: Ref| takes_logs && state.range(term).lo > 0.0;
        while let Some((atom, weight)) = self.0.pop_last() {
            let mut pass = |atom: Atom, factor: Range| {
                self.add(atom, weight * factor);
                *work += 100;
            };
            let numbers = graph.numbers(atom.term);
            match (graph.node(atom.term), atom.is_log) {
                (Node::Sum(_, summands), false) => {
                    summands
                        .iter()
                        .zip(&numbers[1..])
                        .for_each(|(&(_, term), &c)| pass(Atom::plain(term), c));
                    constant = constant + weight * numbers[0];
                }
                (&Node::Call(Function::Log, a), false) if is_positive(a) => pass(Atom::log(a), Range::ONE),
                (Node::Sum(own, summands), true)
                    if let [(_, a)] = summands[..]
                        && own.is_zero()
                        && numbers[1].lo > 0.0
                        && is_positive(a) =>
                {
                    pass(Atom::log(a), Range::ONE);
                    constant = constant + weight * numbers[1].call(Function::Log);
                }
                (Node::Product(factors), true) if factors.iter().all(|&(a, _)| is_positive(a)) => {
                    factors.iter().for_each(|&(a, n)| pass(Atom::log(a), Range::point(n.into())));
                }
                (&Node::Reciprocal(a), true) if is_positive(a) => pass(Atom::log(a), -Range::ONE),
                (&Node::Pow(a, b), true) if is_positive(a) && graph.as_number(b).is_some() => {
                    pass(Atom::log(a), graph.numbers(b)[0]);
                }
                (&Node::Call(Function::Sqrt, a), true) if is_positive(a) => {
                    pass(Atom::log(a), Range::point(0.5))
                }
                (&Node::Call(Function::Exp, a), true) => pass(Atom::plain(a), Range::ONE),
                _ => {
                    *work += if atom.is_log { 5_000 } else { 50 };
                    atoms.push((atom, weight));
                }
            }
        }
        (constant, atoms)
    }
}
