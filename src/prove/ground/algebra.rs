//! Closing a conjunction by identities, which need no bounds and no slack.

use super::bound::stated_bounds;
use super::eliminate::propagate;
use super::factor::factored;
use super::lemma::restate;
use super::linear::Linear;
use super::relevant::{is_variable, relevant};
use super::{fractions, products};
use crate::check::graph::ONE;
use crate::proof::{Node, Ref, Step};
use crate::prove::boxes;
use crate::prove::prover::{Open, Prover};
use crate::term::Function;

/// The work after which the simplex gives up on products, whose numbers can grow very long.
const MAX_WORK: u64 = 1 << 30;

/// With more divisors of unknown sign, no cases are taken on them.
const MAX_SIGNS: usize = 4;

pub fn refute(prover: &mut Prover, until: u64) -> Result<(), Open> {
    let signs = fractions::open_signs(prover);
    if let Some(&sign) =
        signs.first().filter(|&&sign| signs.len() <= MAX_SIGNS && prover.state().truth(sign).is_none())
    {
        prover.step(Step::Case(sign))?;
        return refute(prover, until).and_then(|()| refute(prover, until));
    }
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
    fractions::clear(prover, until)?;
    let (bounds, mut linear) = (stated_bounds(prover), Linear::default());
    for bound in &bounds {
        prover.proceed(until)?;
        let excess = linear.excess(prover, bound);
        if excess.degree() > 1 {
            let (old, new) = (bound.excess(prover.graph()), factored(prover, &excess));
            // A lemma that is refused is only one fact fewer.
            restate(prover, vec![(ONE, old)], new, bound.is_strict).ok();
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
