//! The poles that a witness may pass over: those that are isolated.

use rustc_hash::FxHashSet;

use super::graph::{Graph, TRUE};
use crate::proof::{Comparison, Node, Ref};
use crate::term::{Function, post_order};

/// For each factor of `divisor` that is analytic in the bound variables, that it is zero. A factor whose innermost
/// variable is of one of the `chosen` levels is left out, for a choice could make it zero throughout.
pub fn analytic_zeros(graph: &mut Graph, divisor: Ref, chosen: u64) -> Vec<Ref> {
    let mut factors = Vec::new();
    post_order([divisor], |term, found| match graph.node(term) {
        Node::Sum(constant, summands) if constant.is_zero() && summands.len() == 1 => {
            found.push(summands[0].1)
        }
        Node::Product(powers) => found.extend(powers.iter().map(|&(base, _)| base)),
        Node::Call(Function::Abs | Function::Sqrt, a) | Node::Reciprocal(a) => found.push(*a),
        // Any other exponent may be 0, and then a zero of the base is no pole.
        Node::Pow(a, b) if graph.as_number(*b).is_some() => found.push(*a),
        _ => factors.push(term),
    });
    let is_analytic = |term: Ref| match graph.node(term) {
        _ if graph.free_levels(term) == 0 => true,
        Node::Call(function, _) => {
            use Function::{Atan, Cos, Cosh, Exp, Sin, Sinh, Tanh};
            matches!(function, Exp | Sin | Cos | Atan | Sinh | Cosh | Tanh)
        }
        node => matches!(node, Node::Variable { is_integer: false, .. } | Node::Sum(..) | Node::Product(_)),
    };
    let is_open = |term| graph.free_levels(term) != 0;
    factors.retain(|&factor| is_open(factor) && graph.below([factor], is_open).into_iter().all(is_analytic));
    factors.retain(|&factor| chosen >> graph.free_levels(factor).trailing_zeros() & 1 == 0);
    factors.into_iter().map(|factor| graph.sign(factor, Comparison::Equal)).collect()
}

/// What the body of a `forall` shows as parsed. Its canonical form may have merged a zero with a premise or a guard.
#[derive(Default)]
pub struct Written {
    pub zeros: Vec<Ref>,
    pub premises: Vec<Ref>,
}

/// That each of the `excused` zeros in the body of a `forall` misses some point that meets the premises,
/// unless there is none. An analytic function that is not zero somewhere is zero on no open set.
pub fn are_isolated(
    graph: &mut Graph,
    level: u8,
    body: Ref,
    excused: &FxHashSet<Ref>,
    written: Written,
) -> Ref {
    let is_own =
        |zero: &Ref| excused.contains(zero) && graph.free_levels(*zero).trailing_zeros() == u32::from(level);
    let zeros_in = |root: Ref| graph.below([root], |_| !excused.is_empty()).into_iter().filter(is_own);
    let mut zeros: Vec<Ref> = zeros_in(body).collect();
    zeros.extend(written.zeros.into_iter().filter(is_own));
    if zeros.is_empty() {
        return TRUE;
    }
    let conjuncts = |roots: Vec<Ref>| {
        let mut leaves = Vec::new();
        post_order(roots, |part, found| match graph.node(part) {
            Node::And(parts) if !part.is_negated() => found.extend(parts),
            _ => leaves.push(part),
        });
        leaves
    };
    let mut premises = conjuncts(written.premises);
    // A body may be true by its excuses alone, which does not make its range empty.
    let is_premise = |&part: &Ref| part != !TRUE && zeros_in(part).next().is_none();
    premises.extend(conjuncts(vec![!body]).into_iter().filter(is_premise));
    let premises = graph.and(premises);
    let is_empty = graph.build(Node::Forall(level, !premises));
    let is_isolated = |zero: Ref| {
        let there = graph.or([!premises, zero]);
        let is_flat = graph.build(Node::Forall(level, there));
        graph.or([is_empty, !is_flat])
    };
    let conditions: Vec<Ref> = zeros.into_iter().map(is_isolated).collect();
    graph.and(conditions)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::rational;

    #[test]
    fn a_zero_of_the_base_is_no_pole_where_the_exponent_may_be_zero() {
        let mut graph = Graph::default();
        let [y, z] = [0, 1].map(|index| graph.build(Node::Variable { level: 0, index, is_integer: false }));
        let number = graph.number(rational::from_f64(1.5));
        let [fixed, varying] = [number, z].map(|exponent| graph.build(Node::Pow(y, exponent)));
        assert_eq!(analytic_zeros(&mut graph, fixed, 0), [graph.sign(y, Comparison::Equal)]);
        assert_eq!(analytic_zeros(&mut graph, varying, 0), []);
    }
}
