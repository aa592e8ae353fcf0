//! Which witnesses will do, and what becomes of those that will not.

use crate::ground::{Candidate, Ground};
use crate::search::{Context, Reason, Verdict, Witness, policy};

/// After this many candidates in a row that are neither proved nor cut off, the search ends.
const MAX_REJECTIONS: usize = 500;
/// The same, when only an exact witness will do.
const MAX_INEXACT: usize = 4;

/// The kind of witness that is sought.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    /// The first that comes, before the clock passes `until`.
    Any { until: u64 },
    /// One that leans on δ is kept in reserve while a better one is looked for.
    Room,
    /// One that needs no weakening, found before the clock passes `until`.
    Exact { until: u64 },
    /// As `Exact`, but the caller's filter judges what rounding has broken.
    Near { until: u64 },
}

/// The pursuit of one aim.
pub struct Selection {
    aim: Aim,
    start: u64,
    until: u64,
    reserve: Option<Witness>,
    rejections: usize,
}

impl Selection {
    pub fn new(cx: &Context, aim: Aim) -> Self {
        let until = if let Aim::Any { until } | Aim::Exact { until } | Aim::Near { until } = aim {
            until
        } else {
            u64::MAX
        };
        Self { aim, start: cx.work(), until, reserve: None, rejections: 0 }
    }

    /// The work at which the search ends.
    pub fn until(&self) -> u64 {
        self.until
    }

    /// Whether `candidate` could be better than the reserve.
    pub fn considers(&self, candidate: &Candidate) -> bool {
        candidate.is_clean || self.reserve.is_none()
    }

    /// Takes a proved witness, and gives it back if it will do.
    pub fn offer(
        &mut self,
        cx: &Context,
        outer: &mut Ground,
        witness: Witness,
        is_clean: bool,
    ) -> Result<Option<Witness>, Reason> {
        match self.aim {
            Aim::Exact { .. } if !witness.exact => self.reject(outer, Reason::Precision).map(|()| None),
            Aim::Room if !witness.exact && !is_clean => {
                (self.reserve, self.until) =
                    (Some(witness), cx.work() + policy::work_for_room(cx.work() - self.start));
                outer.set_slack(0.0);
                Ok(None)
            }
            _ => Ok(Some(witness)),
        }
    }

    /// Notes a candidate that was cut off.
    pub fn advance(&mut self) {
        self.rejections = 0;
    }

    /// Notes a candidate that was neither proved nor cut off. The next should need less of δ.
    pub fn reject(&mut self, outer: &mut Ground, reason: Reason) -> Result<(), Reason> {
        let is_exact = matches!(self.aim, Aim::Exact { .. } | Aim::Near { .. });
        self.rejections += 1;
        if self.reserve.is_none() && !is_exact {
            outer.set_slack(outer.slack() / f64::from(1 << self.rejections.min(10)));
        }
        if self.rejections > if is_exact { MAX_INEXACT } else { MAX_REJECTIONS } {
            Err(reason)
        } else {
            Ok(())
        }
    }

    /// The verdict, once the search has ended for `reason`.
    pub fn settle(self, reason: Reason) -> Verdict {
        self.reserve.map_or(Verdict::Unknown(reason), Verdict::Witness)
    }
}
