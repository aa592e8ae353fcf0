//! Closing a branch by bisection.

use super::prover::{Open, Prover};
use crate::proof::{Node, Step};

/// Closes the present branch before the clock passes `until`. On an error, branches may be left open.
pub fn refute(prover: &mut Prover, until: u64) -> Result<(), Open> {
    let open = prover.open();
    while prover.open() >= open {
        prover.proceed(until)?;
        if !prover.propagate(3) {
            let (graph, state) = (&prover.checker.graph, prover.state());
            let variables = state
                .active()
                .filter(|&term| matches!(graph.node(term), Node::Constant { .. } | Node::Skolem { .. }));
            let widths = variables.map(|term| (state.range(term).hi - state.range(term).lo, term));
            let widest = widths
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .filter(|(width, _)| *width > 1e-9 && width.is_finite());
            let (width, term) = widest.ok_or(Open::Stuck)?;
            prover.step(Step::Split(term, state.range(term).lo + width / 2.0))?;
        }
    }
    Ok(())
}
