//! What is known in a branch, as exact bounds on terms.

use rustc_hash::FxHashSet;

use super::polynomial::Monomial;
use super::relevant::relevant;
use crate::check::graph::Graph;
use crate::check::{Range, State};
use crate::proof::{Comparison, Node, Ref};
use crate::prove::prover::Prover;
use crate::term::{Rational, rational};

/// That a product of powers is at most a limit, or at least.
#[derive(Clone, Debug)]
pub struct Bound {
    pub of: Monomial,
    pub is_upper: bool,
    pub limit: Rational,
    pub is_strict: bool,
}

impl Bound {
    pub fn new(term: Ref, is_upper: bool, limit: Rational, is_strict: bool) -> Self {
        Self { of: [(term, 1)].into_iter().collect(), is_upper, limit, is_strict }
    }

    /// The bounds that the ranges of its factors put on a monomial.
    pub fn implied(state: &State, of: &Monomial) -> Vec<Self> {
        let range = of.iter().fold(Range::ONE, |range, &(a, n)| range * state.range(a).powi(n as i32));
        let is_nonzero = of.iter().all(|&(a, _)| state.is_nonzero(a));
        let bound = |(is_upper, end): (bool, f64)| {
            let is_strict = is_nonzero && end == 0.0;
            (end.abs() < 1e30).then(|| Self {
                of: of.clone(),
                is_upper,
                limit: rational::from_f64(end),
                is_strict,
            })
        };
        [(false, -loosen(-range.lo)), (true, loosen(range.hi))].into_iter().filter_map(bound).collect()
    }

    /// The bounds that a comparison states if it holds, or fails.
    pub fn stated(graph: &Graph, atom: Ref, holds: bool) -> Vec<Self> {
        let Node::Compare(term, comparison, limit) = graph.node(atom) else { return Vec::new() };
        let bound = |is_upper, is_strict| Self::new(*term, is_upper, limit.clone(), is_strict);
        match comparison {
            Comparison::Equal if holds => vec![bound(true, false), bound(false, false)],
            Comparison::Equal => Vec::new(),
            _ if !holds && graph.is_integer(*term) => {
                vec![Self::new(*term, false, limit + Rational::ONE, false)]
            }
            _ => vec![bound((*comparison == Comparison::AtMost) == holds, !holds)],
        }
    }

    pub fn sign(&self) -> Rational {
        if self.is_upper { Rational::ONE } else { Rational::NEG_ONE }
    }

    /// The term that is at most zero.
    pub fn excess(&self, graph: &mut Graph) -> Ref {
        let product = graph.product(self.of.to_vec());
        graph.sum(-self.sign() * &self.limit, vec![(self.sign(), product)])
    }
}

/// The bounds of the decided comparisons.
pub fn stated_bounds(prover: &Prover) -> Vec<Bound> {
    let (graph, state) = (&prover.checker.graph, prover.state());
    let (mut bounds, mut excluded) = (Vec::new(), FxHashSet::default());
    for atom in relevant(prover) {
        if let (Node::Compare(term, comparison, limit), Some(holds)) = (graph.node(atom), state.truth(atom)) {
            excluded.extend((*comparison == Comparison::Equal && !holds).then_some((*term, limit)));
            bounds.extend(Bound::stated(graph, atom, holds));
        }
    }
    bounds
        .iter_mut()
        .for_each(|bound| bound.is_strict |= excluded.contains(&(bound.of[0].0, &bound.limit.clone())));
    bounds
}

/// A short number that is no less. The replay may round in another order, and long numbers slow the simplex.
fn loosen(x: f64) -> f64 {
    let x = if x != 0.0 && x.abs() < 1e-30 { 1e-30 * f64::from(x > 0.0) } else { x };
    let short = x as f32;
    f64::from(if f64::from(short) < x { short.next_up() } else { short })
}
