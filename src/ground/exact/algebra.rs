//! When to hand a formula to the prover, whose algebra needs no bounds and is not upset by a pole.

use crate::branch::is_vast;
use crate::ground::Icp;
use crate::normal::Formula;
use crate::search::Context;
use crate::tape::Enclosures;

/// Exact algebra seldom ends on a longer tape.
const MAX_SIZE: usize = 300;

/// Whether boxes may never refute the formula, for it is not linear and has a vast range or a pole.
pub fn is_promising(icp: &Icp) -> bool {
    let (system, region) = (icp.system(), icp.presolved().region());
    let tape = &system.tape;
    let has_pole = || {
        let mut enclosures = Enclosures::default();
        enclosures.forward(tape, &region);
        (0..tape.size()).any(|slot| enclosures.meets_pole(tape, slot))
    };
    tape.size() <= MAX_SIZE
        && system.rows.iter().any(|row| !tape.is_linear(row.slot))
        && (region.iter().any(|&range| is_vast(range)) || has_pole())
}

/// None if `budget` is too little to tell.
pub fn refutes(cx: &mut Context, formula: Formula, budget: u64) -> Option<bool> {
    let attempt = (cx.problem.prover)(&cx.formulas, formula, budget);
    log::debug!("algebra ends in {:?} after {} of work", attempt.is_refuted, attempt.work);
    cx.spend(attempt.work);
    attempt.is_refuted
}
