//! Bisection, cuts and another way to close a branch take turns, each going on from where it was.

use crate::prove::boxes::{self, Spatial};
use crate::prove::prover::{Mark, Open, Progress, Prover};
use crate::search::Technique;
use crate::threshold::Threshold;

/// The work of the first turn, for each node.
const FIRST_TURN: u64 = 20_000;
/// Most branches close before cuts would have begun to pay, so they count as having had this much work.
const CUTS_HANDICAP: Threshold = Threshold::new(30_000_000, 0);
/// The work that bisection gets for a box that cuts leave.
const LEFTOVER: u64 = 100_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    Other,
    Bisection,
    Cuts,
}

struct Runner {
    way: Way,
    share: u64,
    spent: u64,
    progress: Option<Progress>,
}

pub struct Race {
    start: Mark,
    open: usize,
    /// One that is stuck is gone.
    runners: Vec<Runner>,
    spatial: Option<Spatial>,
}

impl Race {
    /// Bisection gets `share` times the work of the other way, and so do cuts if the branch `is_leaf`.
    pub fn new(prover: &Prover, share: u64, is_leaf: bool) -> Self {
        let runner = |way, share, spent| Runner { way, share, spent, progress: None };
        let cuts = (is_leaf && prover.settings.uses(Technique::Envelopes))
            .then(|| runner(Way::Cuts, share, CUTS_HANDICAP.get() as u64));
        let runners = [Some(runner(Way::Other, 1, 0)), cuts, Some(runner(Way::Bisection, share, 0))]
            .into_iter()
            .flatten()
            .collect();
        Self { start: prover.mark(), open: prover.open(), runners, spatial: None }
    }

    /// After an error the branch is as it was at the start.
    pub fn run(
        &mut self,
        prover: &mut Prover,
        until: u64,
        mut other: impl FnMut(&mut Prover, u64) -> Result<(), Open>,
    ) -> Result<(), Open> {
        loop {
            let lateness = |&index: &usize| self.runners[index].spent / self.runners[index].share;
            let index = (0..self.runners.len()).min_by_key(lateness).ok_or(Open::Stuck)?;
            prover.proceed(until)?;
            let Runner { way, spent, ref mut progress, .. } = self.runners[index];
            let (began, turn) = (prover.work(), spent + FIRST_TURN * (50 + prover.state().size() as u64));
            progress.take().into_iter().for_each(|progress| prover.resume(progress));
            let end = if self.runners.len() == 1 { until } else { until.min(began + turn) };
            let outcome = match way {
                Way::Other => other(prover, end),
                Way::Bisection => bisect(prover, self.open, end),
                Way::Cuts => self.cut(prover, end),
            };
            let Err(open) = outcome else { return Ok(()) };
            self.runners[index].progress = Some(prover.suspend(&self.start));
            self.runners[index].spent += prover.work() - began;
            if open == Open::Stuck {
                self.runners.remove(index);
                // Cuts are no use where bisection has come upon a solution, or is beyond doubles.
                self.runners.retain(|runner| way != Way::Bisection || runner.way != Way::Cuts);
            }
        }
    }

    fn cut(&mut self, prover: &mut Prover, until: u64) -> Result<(), Open> {
        let spatial = match &mut self.spatial {
            Some(spatial) => spatial,
            none => none.insert(Spatial::new(prover)?),
        };
        spatial.run(prover, until, |prover| {
            bisect(prover, prover.open(), prover.work() + LEFTOVER).or(Err(Open::Stuck))
        })
    }
}

/// Closes branches until fewer than `open` are left.
fn bisect(prover: &mut Prover, open: usize, until: u64) -> Result<(), Open> {
    while prover.open() >= open {
        boxes::refute(prover, until)?;
    }
    Ok(())
}
