//! Writing the proof of an answer that the search has found.

mod boxes;
mod ground;
mod prover;

use self::prover::Prover;
use crate::check::Statement;
use crate::proof::Proof;
use crate::search::{Monitor, Settings, Verdict};

/// A proof of the verdict, and of the bounds on its objectives that `monitor` holds. It has yet to be checked.
pub fn prove(
    statement: Statement,
    verdict: &Verdict,
    settings: &Settings,
    monitor: &Monitor,
) -> Option<Proof> {
    let Verdict::Unsat = verdict else { return None };
    let mut prover = Prover::new(statement.solutions(None).ok()?, settings, monitor);
    ground::refute(&mut prover, u64::MAX).ok()?;
    Some(Proof::Unsat(prover.finish()))
}
