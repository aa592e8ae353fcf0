//! The steps of a refutation, one function each. None of them searches.

use rustc_hash::FxHashMap;

use super::expand::expand;
use super::graph::{Graph, ONE, ZERO};
use super::range::Range;
use super::slopes::Form;
use super::state::State;
use super::taylor::{Models, quadratic};
use super::{Flaw, root};
use crate::proof::Comparison::{AtLeast, AtMost, Equal};
use crate::proof::{Axis, Node, Ref, Step};
use crate::term::{Function, Rational};

/// The most nodes that the branches which wait may remember in all.
const MAX_WAITING: usize = 1 << 24;
const MAX_ROUNDS: u32 = 1000;
const MAX_ROWS: usize = 1 << 14;

/// Asked within a long step, with all the work so far. Its error ends the step.
pub type Proceed<'a> = &'a mut dyn FnMut(u64) -> Result<(), Flaw>;

/// A refutation under way.
pub struct Checker {
    pub graph: Graph,
    /// The present branch. It is refuted once there is none.
    pub state: State,
    /// The second branches that are still to come, the next one last.
    pub waiting: Vec<State>,
    pub is_finished: bool,
    pub models: Models,
    /// Roughly the nanoseconds spent.
    pub work: u64,
}

impl Checker {
    /// The start of a refutation of `facts`.
    pub fn new(graph: Graph, facts: &[Ref]) -> Self {
        let mut state = State::default();
        facts.iter().for_each(|&fact| state.assume(&graph, fact));
        Self { graph, state, waiting: Vec::new(), is_finished: false, models: Models::default(), work: 0 }
    }

    /// Takes a step whose terms are closed and of the right sorts. After a flaw, the branch is still open.
    pub fn apply(&mut self, step: &Step) -> Result<(), Flaw> {
        self.apply_while(step, &mut |_| Ok(()))
    }

    pub fn ask(&self, proceed: Proceed) -> Result<(), Flaw> {
        proceed(self.work + self.graph.work)
    }

    /// The same, for as long as `proceed` allows.
    pub fn apply_while(&mut self, step: &Step, proceed: Proceed) -> Result<(), Flaw> {
        self.ask(proceed)?;
        self.graph.fits()?;
        if self.is_finished {
            return Err(Flaw::Surplus);
        }
        self.work += 100 + 10 * self.state.size() as u64 + self.graph.edges() as u64;
        match *step {
            Step::Instance(forall, ref values) => self.instance(forall, values),
            Step::Skolem(forall) => self.skolem(forall),
            Step::Root(ref axes) => self.root(axes),
            Step::Unfold(term) => self.unfold(term),
            Step::Eliminate(ref pairs) => self.eliminate(pairs, proceed),
            Step::Narrow(rounds) => self.propagate(rounds, proceed),
            Step::Enclose(degree) => self.enclose(degree),
            Step::Taylor(degree, ref rows) => self.close(|this| this.taylor(degree, rows, proceed)),
            Step::Quadratic(ref rows, ref centre) => self.quadratic(rows, centre),
            Step::Relax(ref terms, ref cuts) => self.relax(terms, cuts, proceed),
            Step::Case(formula) => {
                self.branch(|graph, state, is_first| state.assume(graph, formula.negated_if(!is_first)))
            }
            Step::Split(term, at) => self.split(term, at),
            Step::Conflict(rounds) => {
                self.propagate(rounds, proceed).and_then(|()| self.close(|_| Err(Flaw::NoConflict)))
            }
            Step::Combine(ref summands) => self.close(|this| this.combine(summands, proceed)),
        }?;
        self.graph.fits()
    }

    fn instance(&mut self, forall: Ref, values: &[Ref]) -> Result<(), Flaw> {
        let body = self.graph.instantiate(forall, |_, _, index| values.get(index as usize).copied())?;
        self.assume_either(!forall, body);
        Ok(())
    }

    fn skolem(&mut self, forall: Ref) -> Result<(), Flaw> {
        let body = self.graph.instantiate(forall, |graph, variable, index| {
            Some(graph.build(Node::Skolem { of: forall, index, is_integer: graph.is_integer(variable) }))
        })?;
        self.assume_either(forall, !body);
        Ok(())
    }

    fn root(&mut self, axes: &[Axis]) -> Result<(), Flaw> {
        let (hypotheses, conclusion) = root::theorem(&mut self.graph, axes)?;
        let hypotheses = self.graph.and(hypotheses);
        self.assume_either(!hypotheses, conclusion);
        Ok(())
    }

    fn assume_either(&mut self, a: Ref, b: Ref) {
        let fact = self.graph.or([a, b]);
        self.state.assume(&self.graph, fact);
    }

    fn unfold(&mut self, term: Ref) -> Result<(), Flaw> {
        let graph = &mut self.graph;
        let relate = |graph: &mut Graph, a, comparison, b| {
            let gap = graph.minus(a, b);
            graph.sign(gap, comparison)
        };
        let greater = |graph: &mut Graph, pieces: [Ref; 2]| {
            let [a, b] = pieces
                .map(|piece| [AtLeast, AtMost].map(|comparison| relate(graph, term, comparison, piece)));
            vec![[a[0], a[0]], [b[0], b[0]], [a[1], b[1]]]
        };
        let clauses = match *graph.node(term) {
            Node::Max(a, b) => greater(graph, [a, b]),
            Node::Call(Function::Abs, a) => {
                let negated = graph.minus(ZERO, a);
                greater(graph, [a, negated])
            }
            Node::Call(Function::Floor, a) => {
                let fraction = graph.minus(a, term);
                vec![[graph.sign(fraction, AtLeast); 2], [!relate(graph, fraction, AtLeast, ONE); 2]]
            }
            Node::Call(Function::Sqrt, a) => {
                let square = graph.product(vec![(term, 2)]);
                vec![[!graph.sign(a, AtLeast), relate(graph, square, Equal, a)]]
            }
            Node::Call(Function::Exp, _) => vec![[!graph.sign(term, AtMost); 2]],
            Node::Call(Function::Sin | Function::Cos, a) => {
                let squares = [Function::Sin, Function::Cos].map(|function| {
                    let wave = graph.build(Node::Call(function, a));
                    (Rational::ONE, graph.product(vec![(wave, 2)]))
                });
                let sum = graph.sum(Rational::ZERO, squares.into());
                vec![[relate(graph, sum, Equal, ONE); 2]]
            }
            Node::Reciprocal(a) => {
                let product = graph.product(vec![(term, 1), (a, 1)]);
                vec![[graph.sign(a, Equal), relate(graph, product, Equal, ONE)]]
            }
            Node::Ite(test, a, b) => {
                vec![[!test, relate(graph, term, Equal, a)], [test, relate(graph, term, Equal, b)]]
            }
            _ => return Err(Flaw::NothingToUnfold),
        };
        clauses.into_iter().for_each(|[a, b]| self.assume_either(a, b));
        Ok(())
    }

    fn eliminate(&mut self, pairs: &[(Ref, Ref)], proceed: Proceed) -> Result<(), Flaw> {
        let mut images = FxHashMap::default();
        for &(old, new) in pairs {
            self.ask(proceed)?;
            let gap = self.graph.minus(old, new);
            if !self.state.is_refuted && !self.signs(gap).is_zero() {
                return Err(Flaw::NotEqual);
            }
            let new = self.graph.rewrite(new, &mut images, None)?;
            images.insert(old, new);
        }
        let facts = self.state.facts().iter().map(|&fact| self.graph.rewrite(fact, &mut images, None));
        let facts = facts.collect::<Result<Vec<_>, _>>()?;
        self.work += 500 * images.len() as u64;
        self.state.take_facts();
        facts.into_iter().for_each(|fact| self.state.assume(&self.graph, fact));
        pairs.iter().for_each(|&(old, _)| self.restrict(images[&old], self.state.range(old)));
        Ok(())
    }

    fn restrict(&mut self, term: Ref, range: Range) {
        restrict(&self.graph, &mut self.state, term, range);
    }

    fn propagate(&mut self, rounds: u32, proceed: Proceed) -> Result<(), Flaw> {
        if rounds > MAX_ROUNDS {
            return Err(Flaw::Parameter);
        }
        let mut outcome = self.state.forward(&self.graph);
        for _ in 0..rounds {
            if outcome.is_ok() {
                self.work += 200 * self.state.size() as u64 + 20 * self.graph.edges() as u64;
                self.ask(proceed)?;
                self.state.note_nonzero(&mut self.graph);
                outcome = self.state.round(&self.graph);
            }
        }
        self.state.is_refuted |= outcome.is_err();
        Ok(())
    }

    fn split(&mut self, term: Ref, at: f64) -> Result<(), Flaw> {
        if !at.is_finite() {
            return Err(Flaw::Parameter);
        }
        let above = if self.graph.is_integer(term) { (Range::point(at.floor()) + Range::ONE).lo } else { at };
        let halves = [Range::new(above, f64::INFINITY), Range::new(f64::NEG_INFINITY, at)];
        self.branch(|graph, state, is_first| restrict(graph, state, term, halves[usize::from(is_first)]))
    }

    fn branch(&mut self, enter: impl Fn(&Graph, &mut State, bool)) -> Result<(), Flaw> {
        if (self.waiting.len() + 1) * (self.graph.size() + self.state.facts().len()) > MAX_WAITING {
            return Err(Flaw::TooLarge);
        }
        let mut second = self.state.clone();
        enter(&self.graph, &mut second, false);
        self.waiting.push(second);
        enter(&self.graph, &mut self.state, true);
        Ok(())
    }

    /// Goes on to the next branch, if this one is refuted already or `refute` does it.
    fn close(&mut self, refute: impl FnOnce(&mut Self) -> Result<(), Flaw>) -> Result<(), Flaw> {
        if !self.state.is_refuted {
            refute(self)?;
        }
        self.graph.fits()?;
        match self.waiting.pop() {
            Some(next) => self.state = next,
            None => (self.is_finished, self.state.is_refuted) = (true, true),
        }
        Ok(())
    }

    fn combine(&mut self, summands: &[(Ref, Ref)], proceed: Proceed) -> Result<(), Flaw> {
        let (mut products, mut is_strict) = (Vec::new(), false);
        for (index, &(weight, row)) in summands.iter().enumerate() {
            self.ask(proceed)?;
            let signs = self.signs(weight).times(self.signs(row));
            if signs.may_be_positive {
                return Err(Flaw::Summand(index + 1));
            }
            is_strict |= !signs.may_be_zero;
            products.push((Rational::ONE, self.graph.product(vec![(weight, 1), (row, 1)])));
        }
        let sum = self.graph.sum(Rational::ZERO, products);
        let sum = expand(&mut self.graph, sum, &mut self.work)?;
        let signs = self.signs(sum);
        if !signs.may_be_negative && (is_strict || !signs.may_be_zero) {
            Ok(())
        } else {
            Err(Flaw::NotPositive)
        }
    }

    fn enclose(&mut self, degree: u8) -> Result<(), Flaw> {
        let side =
            |term| if let Node::Compare(side, ..) = *self.graph.node(term) { Some(side) } else { None };
        let sides: Vec<Ref> = self.state.active().filter_map(side).collect();
        self.models.prepare(&mut self.graph, &self.state, degree, &sides, &mut self.work)?;
        self.work += 10 * (sides.len() * self.models.basis.factors.len()) as u64;
        self.state.is_refuted |= self.models.narrow(&self.graph, &mut self.state, &sides).is_err();
        Ok(())
    }

    fn taylor(&mut self, degree: u8, rows: &[(f64, Ref)], proceed: Proceed) -> Result<(), Flaw> {
        let terms: Vec<Ref> = rows.iter().map(|&(_, row)| row).collect();
        self.models.prepare(&mut self.graph, &self.state, degree, &terms, &mut self.work)?;
        let size = rows.len().saturating_mul(self.models.basis.factors.len());
        if rows.len() > MAX_ROWS || size > MAX_ROWS * MAX_ROWS {
            return Err(Flaw::TooLarge);
        }
        for (index, &(weight, row)) in rows.iter().enumerate() {
            self.ask(proceed)?;
            let signs = self.signs(row);
            if !weight.is_finite() || if weight > 0.0 { signs.may_be_positive } else { signs.may_be_negative }
            {
                return Err(Flaw::Summand(index + 1));
            }
        }
        let (basis, sum) = (&self.models.basis, self.models.combination(rows));
        self.work += (size + 1000 * rows.len()) as u64;
        if basis.least(&sum, 1.0) > 0.0 || quadratic::least(basis, &sum, &mut self.work) > 0.0 {
            Ok(())
        } else {
            Err(Flaw::NotPositive)
        }
    }

    fn quadratic(&mut self, rows: &[(Rational, Ref)], centre: &[(Rational, Ref)]) -> Result<(), Flaw> {
        if rows.len() > MAX_ROWS {
            return Err(Flaw::TooLarge);
        }
        let mut is_strict = false;
        for (index, (weight, row)) in rows.iter().enumerate() {
            let weight = self.graph.number(weight.clone());
            let signs = self.signs(weight).times(self.signs(*row));
            if signs.may_be_positive && !self.state.is_refuted {
                return Err(Flaw::Summand(index + 1));
            }
            is_strict |= !signs.may_be_zero;
        }
        if !self.state.is_refuted {
            let form = Form::new(&self.graph, Some(&self.state), rows, centre, &mut self.work)?;
            self.state.is_refuted = form.proves_positive(&mut self.work)? || is_strict;
        }
        if !self.state.is_refuted {
            for (at, term) in centre {
                let fact = self.graph.compare(*term, Equal, at.clone());
                self.state.assume(&self.graph, fact);
            }
        }
        Ok(())
    }

    /// The signs that a term may have, by its range and by the truths of its comparisons with zero.
    pub fn signs(&mut self, term: Ref) -> Signs {
        let [at_most, at_least, equal] =
            [AtMost, AtLeast, Equal].map(|comparison| self.state.truth(self.graph.sign(term, comparison)));
        let (range, is_zero) = (self.state.evaluate(&self.graph, term, &mut self.work), equal == Some(true));
        Signs {
            may_be_negative: range.lo < 0.0 && at_least != Some(true) && at_most != Some(false) && !is_zero,
            may_be_zero: !self.state.is_nonzero(term) && ![at_most, at_least, equal].contains(&Some(false)),
            may_be_positive: range.hi > 0.0 && at_most != Some(true) && at_least != Some(false) && !is_zero,
        }
    }
}

fn restrict(graph: &Graph, state: &mut State, term: Ref, range: Range) {
    state.activate(graph, term);
    state.is_refuted |= state.require(graph, term, range).is_err();
}

#[derive(Clone, Copy, Debug)]
pub struct Signs {
    pub may_be_negative: bool,
    pub may_be_zero: bool,
    pub may_be_positive: bool,
}

impl Signs {
    pub fn is_zero(self) -> bool {
        !self.may_be_negative && !self.may_be_positive
    }

    pub fn times(self, other: Self) -> Self {
        Self {
            may_be_negative: (self.may_be_negative && other.may_be_positive)
                || (self.may_be_positive && other.may_be_negative),
            may_be_zero: self.may_be_zero || other.may_be_zero,
            may_be_positive: (self.may_be_negative && other.may_be_negative)
                || (self.may_be_positive && other.may_be_positive),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::rational;

    /// The fact (x − y)² + (y − z)² ≤ `limit`, multiplied out, on a cube; and its row.
    fn valley(limit: f64) -> (Checker, Ref) {
        let mut graph = Graph::default();
        let x =
            ["x", "y", "z"].map(|name| graph.build(Node::Constant { name: name.into(), is_integer: false }));
        let products = [(1, 0, 0), (2, 1, 1), (1, 2, 2), (-2, 0, 1), (-2, 1, 2)];
        let summands = products
            .map(|(c, i, j): (i32, usize, usize)| (c.into(), graph.product(vec![(x[i], 1), (x[j], 1)])));
        let row = graph.sum(rational::from_f64(-limit), summands.into());
        let mut facts = vec![graph.sign(row, AtMost)];
        for leaf in x {
            facts.extend(
                [(AtLeast, -1), (AtMost, 2)].map(|(side, end)| graph.compare(leaf, side, end.into())),
            );
        }
        let mut checker = Checker::new(graph, &facts);
        checker.apply(&Step::Narrow(1)).unwrap();
        (checker, row)
    }

    #[test]
    fn a_sum_must_be_positive_and_of_known_signs() {
        let outcome = |limit, degree, weight| {
            let (mut checker, row) = valley(limit);
            checker.apply(&Step::Taylor(degree, vec![(weight, row)]))
        };
        assert_eq!(outcome(-0.01, 2, 1.0), Ok(()));
        assert_eq!(outcome(-0.01, 1, 1.0), Err(Flaw::NotPositive));
        assert_eq!(outcome(0.0, 2, 1.0), Err(Flaw::NotPositive));
        assert_eq!(outcome(100.0, 2, -1.0), Err(Flaw::Summand(1)));
        assert_eq!(outcome(-0.01, 2, f64::NAN), Err(Flaw::Summand(1)));
        assert_eq!(outcome(-0.01, 0, 1.0), Err(Flaw::Parameter));
        assert_eq!(outcome(-0.01, 7, 1.0), Err(Flaw::Parameter));
    }

    #[test]
    fn a_long_step_stops_soon_after_its_work_is_spent() {
        let mut graph = Graph::default();
        let mut constant =
            |index: u32| graph.build(Node::Constant { name: index.to_string().into(), is_integer: false });
        let constants: Vec<Ref> = (0..200).map(&mut constant).collect();
        let mut row = |first: usize| {
            let sum =
                graph.sum(Rational::ZERO, constants[first..].iter().map(|&a| (Rational::ONE, a)).collect());
            graph.sign(sum, AtMost)
        };
        let facts: Vec<Ref> = (0..100).map(&mut row).collect();
        let edges = graph.edges() as u64;
        let mut checker = Checker::new(graph, &facts);
        let pairs = vec![(ZERO, ZERO); 1 << 16];
        for step in [Step::Narrow(1000), Step::Combine(pairs.clone()), Step::Eliminate(pairs)] {
            let spent = checker.work;
            let limit = spent + checker.graph.work + 200 * edges;
            let outcome =
                checker.apply_while(&step, &mut |work| (work < limit).then_some(()).ok_or(Flaw::Stopped));
            assert!(outcome == Err(Flaw::Stopped) && checker.work - spent < 300 * edges);
        }
    }
}
