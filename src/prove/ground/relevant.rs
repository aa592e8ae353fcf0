//! Which terms still matter. The other parts of a disjunction that is satisfied do not.

use crate::check::graph::Graph;
use crate::proof::{Node, Ref};
use crate::prove::prover::Prover;
use crate::term::{Function, post_order};

/// The nodes on which the facts depend, children first.
pub fn relevant(prover: &Prover) -> Vec<Ref> {
    let (graph, state) = (&prover.checker.graph, prover.state());
    let mut terms =
        post_order(state.facts().iter().map(|fact| fact.plain()), |term, found| match graph.node(term) {
            Node::And(parts)
                if let Some(part) = parts.iter().find(|&&part| state.truth(part) == Some(false)) =>
            {
                found.push(part.plain());
            }
            Node::Forall(..) | Node::Skolem { .. } => {}
            node => node.for_each_ref(|child| found.push(child.plain())),
        });
    terms.sort_unstable();
    terms
}

pub fn is_variable(graph: &Graph, term: Ref) -> bool {
    matches!(graph.node(term), Node::Constant { .. } | Node::Skolem { .. })
}

/// Whether a term is linear in each of its pieces, which `Unfold` gives.
pub fn has_pieces(graph: &Graph, term: Ref) -> bool {
    matches!(graph.node(term), Node::Max(..) | Node::Ite(..) | Node::Call(Function::Abs | Function::Floor, _))
}

/// Whether every term is piecewise linear, so that cases and the simplex decide the branch.
pub fn is_linear(prover: &Prover) -> bool {
    let graph = &prover.checker.graph;
    relevant(prover).into_iter().all(|term| {
        let node = graph.node(term);
        node.is_formula()
            || matches!(node, Node::Sum(..))
            || is_variable(graph, term)
            || has_pieces(graph, term)
    })
}
