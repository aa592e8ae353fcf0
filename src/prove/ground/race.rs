//! Bisection and another way to close a branch take turns, each going on from where it was.

use crate::prove::boxes;
use crate::prove::prover::{Mark, Open, Progress, Prover};

/// The work of the first turn, for each node.
const FIRST_TURN: u64 = 20_000;

pub struct Race {
    start: Mark,
    open: usize,
    /// The other way and then bisection, with the work that each has had. One that is stuck is gone.
    runners: [Option<(u64, Option<Progress>)>; 2],
    /// How many times as much work bisection gets.
    share: u64,
}

impl Race {
    pub fn new(prover: &Prover, share: u64) -> Self {
        Self { start: prover.mark(), open: prover.open(), runners: [Some((0, None)), Some((0, None))], share }
    }

    /// After an error the branch is as it was at the start.
    pub fn run(
        &mut self,
        prover: &mut Prover,
        until: u64,
        mut other: impl FnMut(&mut Prover, u64) -> Result<(), Open>,
    ) -> Result<(), Open> {
        loop {
            let is_boxes = match &self.runners {
                [None, None] => return Err(Open::Stuck),
                [Some((own, _)), Some((boxes, _))] => *boxes < own * self.share,
                [own, _] => own.is_none(),
            };
            prover.proceed(until)?;
            let (spent, progress) = self.runners[usize::from(is_boxes)].take().unwrap_or_default();
            let (began, turn) = (prover.work(), spent + FIRST_TURN * (50 + prover.state().size() as u64));
            let end = if self.runners.iter().all(Option::is_none) { until } else { until.min(began + turn) };
            progress.into_iter().for_each(|progress| prover.resume(progress));
            let outcome = if is_boxes { self.bisect(prover, end) } else { other(prover, end) };
            let Err(open) = outcome else { return Ok(()) };
            let progress = prover.suspend(&self.start);
            self.runners[usize::from(is_boxes)] =
                (open == Open::Paused).then(|| (spent + prover.work() - began, Some(progress)));
        }
    }

    fn bisect(&self, prover: &mut Prover, until: u64) -> Result<(), Open> {
        while prover.open() >= self.open {
            boxes::refute(prover, until)?;
        }
        Ok(())
    }
}
