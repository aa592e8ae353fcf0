//! Unsat cores, by deletion.
//!
//! A group of candidates is dropped if the rest are still proved unsatisfiable. Groups halve in size,
//! so a small core among many candidates takes few searches, and the last pass tries each alone. A
//! search that runs out of work keeps its group: a core is always unsatisfiable, but not always minimal.

use std::sync::Arc;

use super::Solver;
use crate::search::{Monitor, Settings, Verdict};
use crate::term::Term;

/// Each search may do this many times the work of the one that proved the whole unsatisfiable.
const EFFORT: u64 = 10;
const LEAST_WORK: u64 = 200_000_000;

impl Solver {
    /// The indices of some `candidates` that are unsatisfiable together with `background`, given that
    /// all of them are, and that the proof of that took `work`. Each search gets a `new_monitor`.
    pub(crate) fn core(
        &self,
        background: &[Term],
        candidates: &[Term],
        work: u64,
        new_monitor: impl Fn() -> Arc<Monitor>,
    ) -> Vec<usize> {
        let work_limit = Some(work.saturating_mul(EFFORT).max(LEAST_WORK));
        let settings = Settings { work_limit, ..self.settings() };
        let mut kept: Vec<usize> = (0..candidates.len()).collect();
        let mut size = kept.len();
        while size > 0 {
            let mut start = 0;
            while start < kept.len() {
                let group = start..kept.len().min(start + size);
                let others =
                    kept[..group.start].iter().chain(&kept[group.end..]).map(|&index| candidates[index]);
                let formulas: Vec<Term> = background.iter().copied().chain(others).collect();
                match self.task(&formulas, &[], &settings, &new_monitor()).search().verdict {
                    Verdict::Unsat => drop(kept.drain(group)),
                    // A new monitor has done no work, so only a limit of the whole run stops it.
                    _ if new_monitor().stopped().is_some() => return kept,
                    _ => start = group.end,
                }
            }
            size /= 2;
        }
        kept
    }
}
