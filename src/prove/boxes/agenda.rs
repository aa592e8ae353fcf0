//! What is still open on a box.

use rustc_hash::FxHashMap;

use crate::check::State;
use crate::check::graph::Graph;
use crate::check::taylor::is_leaf;
use crate::proof::{Comparison, Node, Ref};
use crate::term::Rational;

/// A comparison, as `sign * term <= 0`.
#[derive(Clone, Copy)]
pub struct Row {
    pub literal: Ref,
    pub term: Ref,
    pub sign: f64,
    pub is_equation: bool,
}

#[derive(Default)]
pub struct Agenda {
    /// The comparisons that are known to hold.
    pub required: Vec<Row>,
    /// Those that would help an open formula to hold, and the open tests of `ite`s.
    pub wanted: Vec<Row>,
    /// The sides of equations that must or should fail.
    pub unequal: Vec<Ref>,
    /// Each literal's term, which is built once.
    terms: FxHashMap<Ref, Ref>,
    /// For each node, whether it is wanted to hold, and to fail.
    marks: Vec<[bool; 2]>,
}

impl Agenda {
    pub fn update(&mut self, graph: &mut Graph, state: &State) {
        self.required.clear();
        self.wanted.clear();
        self.unequal.clear();
        self.marks.clear();
        self.marks.resize(graph.size(), [false; 2]);
        state.facts().iter().for_each(|&fact| self.mark(fact));
        for term in state.active().rev() {
            let (marks, truth) = (self.marks[term.index()], state.truth(term));
            let literals = [term, !term]
                .into_iter()
                .zip(marks)
                .filter_map(|(literal, is_marked)| is_marked.then_some(literal));
            let literals = literals.filter(|&literal| state.truth(literal) != Some(false));
            match *graph.node(term) {
                Node::And(ref parts) => {
                    for literal in literals {
                        let sides = || parts.iter().map(|part| part.negated_if(literal.is_negated()));
                        match sides().find(|&part| literal.is_negated() && state.truth(part) == Some(true)) {
                            Some(reason) => self.mark(reason),
                            None => sides().for_each(|part| self.mark(part)),
                        }
                    }
                }
                Node::Compare(side, ..) => {
                    // A comparison that a case or a unit has settled is in force whether or not it is wanted.
                    match truth {
                        Some(holds) => self.add(graph, term.negated_if(!holds), true),
                        None => literals.for_each(|literal| self.add(graph, literal, false)),
                    }
                    if truth.is_some() || marks != [false; 2] {
                        self.mark(side);
                    }
                }
                _ if marks == [false; 2] => {}
                Node::Ite(test, a, b) => match state.truth(test) {
                    Some(holds) => self.mark(if holds { a } else { b }),
                    None => [test, !test, a, b].into_iter().for_each(|part| self.mark(part)),
                },
                Node::Forall(..) => {}
                ref node if is_leaf(node) => {}
                ref node => node.for_each_ref(|child| self.mark(child)),
            }
        }
    }

    /// The term of each row, the required ones first, and each with a say of 1.
    pub fn terms(&self) -> Vec<(f64, Ref)> {
        let rows = self.required.iter().chain(&self.wanted).map(|row| row.term);
        rows.chain(self.unequal.iter().copied()).map(|term| (1.0, term)).collect()
    }

    fn mark(&mut self, term: Ref) {
        self.marks[term.index()][usize::from(term.is_negated())] = true;
    }

    fn add(&mut self, graph: &mut Graph, literal: Ref, is_required: bool) {
        let &Node::Compare(side, comparison, _) = graph.node(literal) else { return };
        if comparison == Comparison::Equal && literal.is_negated() {
            return self.unequal.push(side);
        }
        let term = *self.terms.entry(literal).or_insert_with(|| {
            let Node::Compare(_, _, limit) = graph.node(literal) else { return side };
            let step = Rational::from(u8::from(literal.is_negated() && graph.is_integer(side)));
            graph.sum(-(limit + step), vec![(Rational::ONE, side)])
        });
        let sign = if (comparison == Comparison::AtLeast) == literal.is_negated() { 1.0 } else { -1.0 };
        let row = Row { literal, term, sign, is_equation: comparison == Comparison::Equal };
        if is_required { &mut self.required } else { &mut self.wanted }.push(row);
    }
}
