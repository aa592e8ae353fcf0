//! Which formula to take cases on.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::lattice;
use super::linear::Linear;
use super::relevant::{has_pieces, relevant};
use crate::check::Range;
use crate::proof::{Comparison, Node, Ref};
use crate::prove::prover::Prover;
use crate::term::Rational;

pub fn pieces(prover: &Prover) -> Vec<Ref> {
    relevant(prover).into_iter().filter(|&term| has_pieces(&prover.checker.graph, term)).collect()
}

/// Whether there may be many cases.
pub fn is_piecewise(prover: &Prover) -> bool {
    let is_open = |term| open_disjuncts(prover, term).is_some() || prover.checker.graph.is_integer(term);
    !pieces(prover).is_empty() || relevant(prover).into_iter().any(is_open)
}

/// The undecided parts of a disjunction that has yet to be satisfied.
pub fn open_disjuncts(prover: &Prover, term: Ref) -> Option<Vec<Ref>> {
    let (Node::And(parts), state) = (prover.checker.graph.node(term), prover.state()) else { return None };
    (state.truth(term) == Some(false) && parts.iter().all(|&part| state.truth(part) != Some(false)))
        .then(|| parts.iter().filter(|&&part| state.truth(part).is_none()).map(|&part| !part).collect())
}

/// A disjunct, and whether the simplex's solution breaks its disjunction. Such ones come first, then those that
/// were `needed` last, then those of short disjunctions.
pub fn disjunct(
    prover: &mut Prover,
    linear: &mut Linear,
    solution: &[Rational],
    needed: &FxHashMap<Ref, u64>,
) -> Option<(Ref, bool)> {
    let (mut truths, mut choices) = (FxHashMap::<Ref, bool>::default(), Vec::new());
    for term in relevant(prover) {
        let holds = |part: &Ref| truths.get(&part.plain()) == Some(&!part.is_negated());
        if let Some(parts) = open_disjuncts(prover, term) {
            let is_met = parts.iter().any(holds);
            choices.extend(parts.iter().map(|&part| (is_met, Reverse(needed.get(&part)), parts.len(), part)));
        }
        let truth = match prover.checker.graph.node(term) {
            node if !node.is_formula() => continue,
            _ if let Some(truth) = prover.state().truth(term) => truth,
            Node::And(parts) => parts.iter().all(holds),
            Node::Compare(a, comparison, limit) => {
                let (a, comparison, limit) = (*a, *comparison, limit.clone());
                let side = linear.expand(prover, a);
                let value = linear.value(solution, &side);
                value == limit
                    || comparison == if value < limit { Comparison::AtMost } else { Comparison::AtLeast }
            }
            _ => true,
        };
        truths.insert(term, truth);
    }
    choices.into_iter().min().map(|(is_met, _, _, part)| (part, !is_met))
}

/// A comparison on neither side of which the simplex can keep its solution.
pub fn cut(prover: &mut Prover, linear: &mut Linear, solution: &[Rational]) -> Option<Ref> {
    for term in relevant(prover) {
        let graph = &prover.checker.graph;
        let (side, excluded) = match graph.node(term) {
            Node::Compare(a, Comparison::Equal, limit) if prover.state().truth(term) == Some(false) => {
                (*a, Some(limit.clone()))
            }
            Node::Sum(..) | Node::Product(_) => continue,
            _ if graph.is_integer(term) => (term, None),
            _ => continue,
        };
        let polynomial = linear.expand(prover, side);
        let value = linear.value(solution, &polynomial);
        if excluded.as_ref().map_or(!value.is_int(), |limit| *limit == value) {
            let Range { lo, hi } = prover.state().range(side);
            let plane =
                (excluded.is_none() && hi - lo > 16.0).then(|| lattice::cut(prover, linear, solution));
            let own = prover.graph().compare(side, Comparison::AtMost, value);
            let open =
                plane.flatten().into_iter().chain([own]).find(|&cut| prover.state().truth(cut).is_none());
            if open.is_some() {
                return open;
            }
        }
    }
    None
}

/// A case that no box can make: that a factor of zero is zero, or on which side of its cut an angle is.
pub fn singularity(prover: &mut Prover) -> Option<Ref> {
    let (graph, state) = (&prover.checker.graph, prover.state());
    let find = |term| match graph.node(term) {
        Node::Product(factors)
            if state.range(term) == Range::ZERO
                && factors.iter().all(|&(a, _)| state.range(a) != Range::ZERO) =>
        {
            factors.iter().find(|&&(a, _)| !state.is_nonzero(a)).map(|&(a, _)| (a, Comparison::Equal))
        }
        &Node::Atan2(y, x)
            if state.range(x).lo < 0.0 && state.range(y).lo < 0.0 && state.range(y).hi >= 0.0 =>
        {
            Some((y, Comparison::AtLeast))
        }
        _ => None,
    };
    let found: Vec<_> = relevant(prover).into_iter().filter_map(find).collect();
    found.into_iter().find_map(|(term, comparison)| {
        Some(prover.graph().sign(term, comparison)).filter(|&formula| prover.state().truth(formula).is_none())
    })
}
