//! The poles that a witness may pass over: those that are isolated.

use rustc_hash::FxHashSet;

use super::graph::Graph;
use crate::proof::{Comparison, Node, Ref};
use crate::term::{Function, post_order};

/// For each factor of `divisor` that is analytic in the bound variables, that it is zero.
pub fn analytic_zeros(graph: &mut Graph, divisor: Ref) -> Vec<Ref> {
    let mut factors = Vec::new();
    post_order([divisor], |term, found| match graph.node(term) {
        Node::Sum(constant, summands) if constant.is_zero() && summands.len() == 1 => {
            found.push(summands[0].1)
        }
        Node::Product(powers) => found.extend(powers.iter().map(|&(base, _)| base)),
        Node::Call(Function::Abs | Function::Sqrt, a) | Node::Pow(a, _) | Node::Reciprocal(a) => {
            found.push(*a)
        }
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
    factors.into_iter().map(|factor| graph.sign(factor, Comparison::Equal)).collect()
}

/// That each of the `excused` zeros in the body of a `forall` misses some point that meets the premises,
/// unless there is none. An analytic function that is not zero somewhere is zero on no open set.
pub fn are_isolated(graph: &mut Graph, level: u8, body: Ref, excused: &FxHashSet<Ref>) -> Ref {
    let zeros_in = |graph: &Graph, root: Ref| {
        let mut zeros = if excused.is_empty() { Vec::new() } else { graph.below([root], |_| true) };
        zeros.retain(|zero| {
            excused.contains(zero) && graph.free_levels(*zero).trailing_zeros() == u32::from(level)
        });
        zeros
    };
    let (zeros, mut premises) = (zeros_in(graph, body), Vec::new());
    post_order((!zeros.is_empty()).then_some(!body), |part, found| match graph.node(part) {
        Node::And(parts) if !part.is_negated() => found.extend(parts),
        _ => premises.extend(zeros_in(graph, part).is_empty().then_some(part)),
    });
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
