//! What is known in one branch of a refutation, and propagation, which finds out more.

use super::graph::{Graph, TRUE};
use super::range::Range;
use crate::proof::{Comparison, Node, Ref};
use crate::term::Function;

/// The branch holds no solution.
pub struct Conflict;

#[derive(Clone, Copy)]
struct Known {
    /// A formula is 1 where it holds and 0 where it does not.
    range: Range,
    /// Whether the node bears on some fact, and so takes part in propagation.
    is_active: bool,
    is_nonzero: bool,
    /// Whether the range is narrower than the children's imply.
    is_demand: bool,
    /// When the range last changed, and when it was last computed from the children's.
    changed: u64,
    computed: u64,
}

const UNKNOWN: Known = Known {
    range: Range::ENTIRE,
    is_active: false,
    is_nonzero: false,
    is_demand: false,
    changed: 0,
    computed: 0,
};

#[derive(Clone, Default)]
pub struct State {
    facts: Vec<Ref>,
    known: Vec<Known>,
    clock: u64,
    pub is_refuted: bool,
}

impl State {
    pub fn facts(&self) -> &[Ref] {
        &self.facts
    }

    pub fn size(&self) -> usize {
        self.known.len() + self.facts.len()
    }

    /// It rises whenever something becomes known.
    pub fn clock(&self) -> u64 {
        self.clock
    }

    fn known(&self, term: Ref) -> &Known {
        self.known.get(term.index()).unwrap_or(&UNKNOWN)
    }

    pub fn range(&self, term: Ref) -> Range {
        self.known(term).range
    }

    pub fn is_nonzero(&self, term: Ref) -> bool {
        self.known(term).is_nonzero || !self.range(term).contains(0.0)
    }

    pub fn truth(&self, formula: Ref) -> Option<bool> {
        let range = if formula.plain() == TRUE { Range::ONE } else { self.range(formula) };
        range.is_point().then_some((range.lo == 1.0) != formula.is_negated())
    }

    pub fn is_active(&self, term: Ref) -> bool {
        self.known(term).is_active
    }

    /// The nodes that bear on some fact, children first.
    pub fn active(&self) -> impl DoubleEndedIterator<Item = Ref> {
        (0..self.known.len()).map(Ref::new).filter(|&term| self.known(term).is_active)
    }

    pub fn assume(&mut self, graph: &Graph, fact: Ref) {
        self.facts.push(fact);
        self.activate(graph, fact);
        self.is_refuted |= self.set(graph, fact, true).is_err();
    }

    pub fn activate(&mut self, graph: &Graph, root: Ref) {
        self.known.resize(graph.size(), UNKNOWN);
        let is_new = |term| !self.known(term).is_active && !matches!(graph.node(term), Node::Forall(..));
        graph.below([root], is_new).into_iter().for_each(|term| self.known[term.index()].is_active = true);
    }

    /// Takes the facts out of force. What is known of their terms stays true.
    pub fn take_facts(&mut self) -> Vec<Ref> {
        self.known.iter_mut().for_each(|known| known.is_active = false);
        std::mem::take(&mut self.facts)
    }

    /// Narrows an active node's range.
    pub fn require(&mut self, graph: &Graph, term: Ref, range: Range) -> Result<(), Conflict> {
        let range =
            if graph.is_integer(term) { Range::new(range.lo.ceil(), range.hi.floor()) } else { range };
        let known = &mut self.known[term.index()];
        let new =
            known.range.meet(range).filter(|&new| !known.is_nonzero || new != Range::ZERO).ok_or(Conflict)?;
        if new != known.range {
            self.clock += 1;
            (known.range, known.changed, known.is_demand) = (new, self.clock, true);
        }
        Ok(())
    }

    /// Notes that a term is not zero, which a closed range cannot say.
    fn exclude_zero(&mut self, term: Ref) {
        if !self.is_nonzero(term) {
            self.clock += 1;
            (self.known[term.index()].is_nonzero, self.known[term.index()].changed) = (true, self.clock);
        }
    }

    /// Narrows a node to what its children say of it, and returns that.
    fn update(&mut self, graph: &Graph, term: Ref) -> Result<Range, Conflict> {
        let range = self.enclose(graph, term);
        self.require(graph, term, range)?;
        let is_nonzero = match graph.node(term) {
            Node::Sum(constant, summands) if let [(_, a)] = summands[..] => {
                constant.is_zero() && self.is_nonzero(a)
            }
            Node::Product(factors) => factors.iter().all(|&(a, _)| self.is_nonzero(a)),
            Node::Reciprocal(a) | Node::Call(Function::Abs, a) => self.is_nonzero(*a),
            Node::Call(Function::Sqrt, a) => self.is_nonzero(*a) && self.range(*a).lo >= 0.0,
            node => matches!(node, Node::Call(Function::Exp, _)),
        };
        if is_nonzero {
            self.exclude_zero(term);
        }
        Ok(range)
    }

    fn set(&mut self, graph: &Graph, formula: Ref, truth: bool) -> Result<(), Conflict> {
        self.require(graph, formula, Range::point(f64::from(truth != formula.is_negated())))
    }

    /// One round goes down from the facts, and then up from the variables. The way down reads each child as
    /// it was before, so that the order of the nodes does not matter.
    pub fn round(&mut self, graph: &Graph) -> Result<(), Conflict> {
        let old = self.clone();
        for term in (0..self.known.len()).rev().map(Ref::new) {
            if self.known(term).is_active && self.known(term).is_demand {
                self.narrow_children(graph, &old, term)?;
            }
        }
        self.forward(graph)
    }

    /// Brings each active node up to date with its children.
    pub fn forward(&mut self, graph: &Graph) -> Result<(), Conflict> {
        for term in (0..self.known.len()).map(Ref::new) {
            let (known, mut latest) = (*self.known(term), 0);
            if known.is_active {
                graph.node(term).for_each_ref(|child| latest = latest.max(self.known(child).changed));
                if latest >= known.computed {
                    let range = self.update(graph, term)?;
                    let known = &mut self.known[term.index()];
                    (known.is_demand, known.computed) = (known.range != range, self.clock + 1);
                }
            }
        }
        Ok(())
    }

    /// The range of a term, computed from the ranges of the active nodes below it.
    pub fn evaluate(&mut self, graph: &Graph, root: Ref, work: &mut u64) -> Range {
        self.known.resize(graph.size(), UNKNOWN);
        let is_new = |term| !self.known(term).is_active && !matches!(graph.node(term), Node::Forall(..));
        for term in graph.below([root], is_new) {
            *work += 500;
            graph.node(term).for_each_ref(|_| *work += 20);
            if !self.known(term).is_active || self.known(term).computed == 0 {
                self.is_refuted |= self.update(graph, term).is_err();
            }
        }
        self.range(root)
    }

    /// What the ranges of its children say of a node.
    pub fn enclose(&self, graph: &Graph, term: Ref) -> Range {
        self.enclose_from(graph, term, |&child| self.range(child))
    }

    /// The same from other ranges of the children that are numbers.
    pub fn enclose_from(&self, graph: &Graph, term: Ref, of: impl Fn(&Ref) -> Range) -> Range {
        let numbers = graph.numbers(term);
        let is_nonzero = |a: &Ref| self.known(*a).is_nonzero || !of(a).contains(0.0);
        let or_zero = |range: Range, may_be_undefined: bool| {
            if may_be_undefined { range.hull(Range::ZERO) } else { range }
        };
        let truth = |truth: Option<bool>| truth.map_or(Range::ENTIRE, |truth| Range::point(truth.into()));
        match graph.node(term) {
            Node::Constant { .. }
            | Node::Variable { .. }
            | Node::Skolem { .. }
            | Node::Unspecified(..)
            | Node::Forall(..) => Range::ENTIRE,
            Node::Pi => Range::PI,
            Node::Sum(_, summands) => {
                summands.iter().zip(&numbers[1..]).fold(numbers[0], |sum, ((_, a), &c)| sum + c * of(a))
            }
            Node::Product(factors) => {
                factors.iter().fold(Range::ONE, |product, (a, n)| product * of(a).powi(*n as i32))
            }
            Node::Reciprocal(a) if of(a) == Range::ZERO => Range::ZERO,
            Node::Reciprocal(a) => or_zero(Range::ONE / of(a), !is_nonzero(a)),
            Node::Call(Function::Log, a) if of(a).hi <= 0.0 => Range::ZERO,
            Node::Call(Function::Log, a) => {
                or_zero(of(a).call(Function::Log), of(a).lo < 0.0 || !is_nonzero(a))
            }
            Node::Call(Function::Sqrt, a) => of(a).clamp(Range::NON_NEGATIVE).call(Function::Sqrt),
            Node::Call(f @ (Function::Asin | Function::Acos), a) => of(a).clamp(Range::UNIT).call(*f),
            Node::Call(f, a) => of(a).call(*f),
            Node::Pow(a, b) if of(a).lo < 0.0 && of(b).lo.ceil() <= of(b).hi => {
                let sizes = of(a).abs().pow(of(b));
                sizes.hull(-sizes)
            }
            Node::Pow(a, b) => {
                or_zero(of(a).clamp(Range::NON_NEGATIVE).pow(of(b)), of(a).lo < 0.0 || !is_nonzero(a))
            }
            Node::Atan2(y, x) if of(y).hi <= 0.0 && self.is_nonzero(*y) => -of(y).abs().atan2(of(x)),
            Node::Atan2(y, x) => of(y).atan2(of(x)),
            Node::Max(a, b) => of(a).max(of(b)),
            Node::Ite(test, a, b) => {
                self.truth(*test).map_or(of(a).hull(of(b)), |holds| of(if holds { a } else { b }))
            }
            Node::Compare(a, comparison, _) if numbers[0] == Range::ZERO && self.is_nonzero(*a) => {
                let is_positive =
                    if of(a).lo >= 0.0 { Some(true) } else { (of(a).hi <= 0.0).then_some(false) };
                truth(match comparison {
                    Comparison::Equal => Some(false),
                    _ => is_positive.map(|is_positive| is_positive == (*comparison == Comparison::AtLeast)),
                })
            }
            Node::Compare(a, comparison, _) => truth(decide(of(a), *comparison, numbers[0])),
            Node::And(parts) => {
                let any = |truth| parts.iter().any(|&part| self.truth(part) == truth);
                truth(if any(Some(false)) { Some(false) } else { (!any(None)).then_some(true) })
            }
        }
    }

    /// What the range of a node says of its children, given their `old` ranges.
    fn narrow_children(&mut self, graph: &Graph, old: &Self, term: Ref) -> Result<(), Conflict> {
        let (y, holds, numbers) = (self.range(term), self.truth(term), graph.numbers(term));
        match *graph.node(term) {
            Node::And(ref parts) if holds == Some(true) => {
                parts.iter().try_for_each(|&part| self.set(graph, part, true))
            }
            Node::And(ref parts) if holds == Some(false) => {
                let mut open = parts.iter().filter(|&&part| old.truth(part) != Some(true));
                match (open.next(), open.next()) {
                    (None, _) => Err(Conflict),
                    (Some(&only), None) => self.set(graph, only, false),
                    _ => Ok(()),
                }
            }
            Node::Compare(a, comparison, _) if let Some(holds) = holds => {
                let (at, step) = (numbers[0], Range::point(f64::from(!holds && graph.is_integer(a))));
                if !holds && at == Range::ZERO {
                    self.exclude_zero(a);
                }
                match (comparison, holds) {
                    (Comparison::Equal, true) => self.require(graph, a, at),
                    (Comparison::Equal, false) => Ok(()),
                    (Comparison::AtMost, false) | (Comparison::AtLeast, true) => {
                        self.require(graph, a, Range::new((at + step).lo, f64::INFINITY))
                    }
                    _ => self.require(graph, a, Range::new(f64::NEG_INFINITY, at.hi)),
                }
            }
            Node::Sum(_, ref summands) => {
                let weighted = || summands.iter().map(|&(_, a)| a).zip(numbers[1..].iter().copied());
                let parts: Vec<Range> = weighted().map(|(a, c)| c * old.range(a)).collect();
                weighted().zip(all_but_one(&parts, Range::ZERO, |a, b| a + b)).try_for_each(
                    |((a, c), rest)| {
                        self.require(graph, a, old.range(a).factor(c, y - numbers[0] - rest).ok_or(Conflict)?)
                    },
                )
            }
            Node::Product(ref factors) => {
                let parts: Vec<Range> = factors.iter().map(|&(a, n)| old.range(a).powi(n as i32)).collect();
                let rests = all_but_one(&parts, Range::ONE, |a, b| a * b);
                factors.iter().zip(parts).zip(rests).try_for_each(|((&(a, n), power), rest)| {
                    let range = power
                        .factor(rest, y)
                        .and_then(|power| old.range(a).root(n, power))
                        .ok_or(Conflict)?;
                    self.require(graph, a, range)
                })
            }
            Node::Reciprocal(a) if old.is_nonzero(a) || !y.contains(0.0) => {
                self.require(graph, a, old.range(a).factor(y, Range::ONE).ok_or(Conflict)?)
            }
            Node::Call(f, a) => {
                let x = old.range(a);
                let range = match f {
                    Function::Abs => x.root(2, y.powi(2)).ok_or(Conflict)?,
                    Function::Floor => y + Range::new(0.0, 1.0),
                    Function::Sqrt => Range::new(if y.lo > 0.0 { y.powi(2).lo } else { x.lo }, y.powi(2).hi),
                    Function::Exp if y.hi <= 0.0 => return Err(Conflict),
                    Function::Exp => y.call(Function::Log),
                    Function::Log if (x.lo >= 0.0 && old.is_nonzero(a)) || !y.contains(0.0) => {
                        y.call(Function::Exp)
                    }
                    _ => x,
                };
                self.require(graph, a, range)
            }
            Node::Max(a, b) => [(a, b), (b, a)].into_iter().try_for_each(|(own, other)| {
                self.require(
                    graph,
                    own,
                    Range::new(if old.range(other).hi < y.lo { y.lo } else { f64::NEG_INFINITY }, y.hi),
                )
            }),
            Node::Ite(test, a, b) => {
                [(test, a), (!test, b)].into_iter().try_for_each(|(test, branch)| match old.truth(test) {
                    Some(true) => self.require(graph, branch, y),
                    None if old.range(branch).meet(y).is_none() => self.set(graph, test, false),
                    _ => Ok(()),
                })
            }
            _ => Ok(()),
        }
    }

    /// Notes which arguments of partial functions are known not to be zero.
    pub fn note_nonzero(&mut self, graph: &mut Graph) {
        let argument = |term| match *graph.node(term) {
            Node::Reciprocal(a) | Node::Call(Function::Log, a) | Node::Pow(a, _) if !self.is_nonzero(a) => {
                Some(a)
            }
            _ => None,
        };
        for a in self.active().filter_map(argument).collect::<Vec<_>>() {
            if self.truth(graph.sign(a, Comparison::Equal)) == Some(false) {
                self.exclude_zero(a);
            }
        }
    }
}

/// Whether all of `range` compares so with a limit, or none of it. `at` is the limit, or the two doubles around it.
fn decide(range: Range, comparison: Comparison, at: Range) -> Option<bool> {
    let (is_below, is_above) = (range.hi < at.hi, range.lo > at.lo);
    let (always, never) = match comparison {
        Comparison::AtMost => (range.hi <= at.lo, is_above),
        Comparison::AtLeast => (range.lo >= at.hi, is_below),
        Comparison::Equal => (at.is_point() && range == at, is_below || is_above),
    };
    if never { Some(false) } else { always.then_some(true) }
}

/// For each part, all the others joined.
fn all_but_one(parts: &[Range], unit: Range, join: impl Fn(Range, Range) -> Range) -> Vec<Range> {
    let (mut before, mut after) = (unit, unit);
    let mut rests: Vec<Range> = parts
        .iter()
        .map(|&part| {
            let next = join(before, part);
            std::mem::replace(&mut before, next)
        })
        .collect();
    for (rest, &part) in rests.iter_mut().zip(parts).rev() {
        (*rest, after) = (join(*rest, after), join(after, part));
    }
    rests
}
