//! Closing a conjunction by identities, which need no bounds and no slack.

use super::bound::stated_bounds;
use super::eliminate::propagate;
use super::factor::factored;
use super::linear::Linear;
use super::products;
use super::relevant::{is_variable, relevant};
use crate::check::graph::{ONE, ZERO};
use crate::proof::{Comparison, Node, Ref, Step};
use crate::prove::boxes;
use crate::prove::prover::{Open, Prover};
use crate::term::Function;

/// The work after which the simplex gives up on products, whose numbers can grow very long.
const MAX_WORK: u64 = 1 << 30;

pub fn refute(prover: &mut Prover, until: u64) -> Result<(), Open> {
    let (graph, state) = (&prover.checker.graph, prover.state());
    let is_bounded =
        relevant(prover).into_iter().all(|term| !is_variable(graph, term) || state.range(term).is_bounded());
    let has_identity = |&term: &Ref| {
        matches!(
            graph.node(term),
            Node::Reciprocal(_) | Node::Call(Function::Sqrt | Function::Sin | Function::Cos, _)
        )
    };
    for term in relevant(prover).into_iter().filter(has_identity).collect::<Vec<_>>() {
        prover.step(Step::Unfold(term))?;
    }
    if propagate(prover) {
        return Ok(());
    }
    let (bounds, mut linear) = (stated_bounds(prover), Linear::default());
    for bound in &bounds {
        prover.proceed(until)?;
        let excess = linear.excess(prover, bound);
        if excess.degree() > 1 {
            let (old, new) = (bound.excess(prover.graph()), factored(prover, &excess));
            // A lemma that is refused is only one fact fewer.
            prover.attempt(|prover| restate(prover, old, new, bound.is_strict)).ok();
        }
    }
    if propagate(prover) {
        return Ok(());
    }
    // The factored forms may give boxes the bounds that they lacked, so these get half the time.
    let end = if is_bounded { until } else { until - until.saturating_sub(prover.work()) / 2 };
    let last = prover.work() + MAX_WORK;
    let (end, stop) = if last < end { (last, until) } else { (end, end) };
    let outcome =
        match linear.relax(prover, end).and_then(|_| products::add(prover, &mut linear, bounds, end)) {
            Err(conflict) => linear.close(prover, &conflict),
            Ok(()) => prover.proceed(stop).and(Err(Open::Stuck)),
        };
    match outcome {
        Err(open) if !is_bounded => {
            boxes::refute(prover, until).map_err(|own| if own == open { own } else { Open::Paused })
        }
        outcome => outcome,
    }
}

/// Proves of `new` what is known of `old`, which expands to the same: that it is at most zero, or less.
fn restate(prover: &mut Prover, old: Ref, new: Ref, is_strict: bool) -> Result<(), Open> {
    let graph = prover.graph();
    let fails =
        if is_strict { graph.sign(new, Comparison::AtLeast) } else { !graph.sign(new, Comparison::AtMost) };
    let negated = graph.minus(ZERO, new);
    if prover.state().truth(fails) != Some(false) {
        prover.step(Step::Case(fails))?;
        prover.step(Step::Combine(vec![(ONE, old), (ONE, negated)]))?;
    }
    Ok(())
}
