//! Closing a branch without regard to its quantifiers.

use super::boxes;
use super::prover::{Open, Prover};

/// Closes the present branch before the clock passes `until`. On an error, branches may be left open.
pub fn refute(prover: &mut Prover, until: u64) -> Result<(), Open> {
    boxes::refute(prover, until)
}
