//! Closing a branch without regard to its quantifiers.

mod algebra;
mod bound;
mod cases;
mod choice;
mod eliminate;
mod factor;
mod fractions;
mod lattice;
mod lemma;
mod linear;
mod polynomial;
mod products;
mod quadratic;
mod race;
mod relevant;
mod residues;

use self::cases::Cases;
use self::race::Race;
use self::residues::Residues;
use super::prover::{Open, Prover};

/// The work after which cases on residues are given up.
const RESIDUE_WORK: u64 = 1_000_000_000;

/// Closes the present branch before the clock passes `until`. On an error, branches may be left open.
pub fn refute(prover: &mut Prover, until: u64) -> Result<(), Open> {
    if eliminate::simplify(prover, until)?
        || (!relevant::is_linear(prover) && quadratic::refute(prover, until))
    {
        return Ok(());
    }
    if let Some(residues) = Residues::choose(prover) {
        let end = prover.work() + RESIDUE_WORK.min(until.saturating_sub(prover.work()) / 4 * 3);
        let close = &mut |prover: &mut Prover| Cases::new(prover).run(prover, end);
        if prover.attempt(|prover| residues.refute(prover, close)).is_ok() {
            return Ok(());
        }
    }
    let mut cases = Cases::new(prover);
    if (relevant::is_linear(prover) && choice::pieces(prover).is_empty()) || !choice::is_piecewise(prover) {
        return cases.run(prover, until);
    }
    // A box decides many disjunctions at once, as in a network, where cases would go through them all.
    Race::new(prover, 1, false).run(prover, until, |prover, end| cases.run(prover, end))
}
