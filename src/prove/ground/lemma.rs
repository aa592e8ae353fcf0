//! Small lemmas, each proved by one sum of known facts.

use crate::check::graph::{ONE, ZERO};
use crate::proof::{Comparison, Ref, Step};
use crate::prove::prover::{Open, Prover};

/// Proves that `new` is at most zero, or less, by the products in `sum`, which expand to it.
/// Says whether that is news.
pub fn restate(
    prover: &mut Prover,
    mut sum: Vec<(Ref, Ref)>,
    new: Ref,
    is_strict: bool,
) -> Result<bool, Open> {
    let graph = prover.graph();
    let fails =
        if is_strict { graph.sign(new, Comparison::AtLeast) } else { !graph.sign(new, Comparison::AtMost) };
    sum.push((ONE, graph.minus(ZERO, new)));
    if prover.state().truth(fails) == Some(false) {
        return Ok(false);
    }
    prover.attempt(|prover| {
        prover.step(Step::Case(fails))?;
        Ok(prover.step(Step::Combine(sum))?)
    })?;
    Ok(true)
}
