//! Closing a branch without regard to its quantifiers.

mod cases;
mod eliminate;
mod linear;
mod polynomial;

use super::boxes;
use super::prover::{Open, Prover};

/// The work of the first turn, for each node.
const FIRST_TURN: u64 = 50_000;

/// Closes the present branch before the clock passes `until`. On an error, branches may be left open.
pub fn refute(prover: &mut Prover, until: u64) -> Result<(), Open> {
    if eliminate::simplify(prover, until)? {
        return Ok(());
    }
    // Neither cases nor boxes suit every formula, so they take turns.
    let mut turn = FIRST_TURN * (100 + prover.state().size() as u64);
    let mut boxes_apply = true;
    loop {
        let end = if boxes_apply { until.min(prover.work().saturating_add(turn)) } else { until };
        match prover.attempt(|prover| cases::refute(prover, end)) {
            Err(Open::Paused) => prover.proceed(until)?,
            Err(Open::Stuck) if boxes_apply && !linear::is_exact(prover) => {
                return boxes::refute(prover, until);
            }
            outcome => return outcome,
        }
        let end = until.min(prover.work().saturating_add(turn));
        match prover.attempt(|prover| boxes::refute(prover, end)) {
            Ok(()) => return Ok(()),
            Err(open) => boxes_apply = open == Open::Paused,
        }
        turn = turn.saturating_mul(4);
    }
}
