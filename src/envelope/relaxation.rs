//! The work on one box: cuts until the bound stalls, then narrower ranges, and last where to split.

use std::sync::Arc;

use super::blame::{Blame, is_divisible};
use super::certificate::Domain;
use super::cut::{Cut, Separator};
use super::lifting::Lifting;
use super::program::Program;
use crate::interval::Interval;
use crate::local::Failure;
use crate::tape::Slot;

/// A round of cuts is idle unless it closes this share of the gap.
const PROGRESS: f64 = 0.02;
/// So many idle rounds are borne at the root, and where no split would help. Elsewhere one is.
const PATIENCE: usize = 30;
/// The most turns that one box gets.
const MAX_TURNS: usize = 100;
/// A turn cannot be interrupted, so it starts no further program past this much work.
const MAX_WORK: u64 = 300_000_000;
/// Below the root, so many suspects are squeezed. That may add so many cuts.
const SQUEEZED: usize = 4;
const SQUEEZING_CUTS: usize = 60;
/// A box gets another turn if its suspects lost this share of their widths. At the root a tenth of it will do.
const SHRINKAGE: f64 = 0.3;

/// What the work on a box leaves to its parts.
#[derive(Clone, Debug, Default)]
pub struct Outlook {
    /// The least value of the first demand that the program allowed. It is an estimate.
    pub bound: f64,
    /// The program's solution, by slot.
    pub point: Vec<f64>,
    pub next: Next,
    cuts: Vec<Arc<Cut>>,
    is_part: bool,
    turns: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Next {
    #[default]
    Turn,
    Split(Slot, f64),
    /// The solution meets every link, or no more can be done about it.
    Nothing,
}

/// Why no more cuts were added.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Ending {
    Complete,
    Stalled,
    /// They still raise the bound, but the program has grown large.
    Rising,
    Failed,
}

#[derive(Default)]
pub struct Relaxation {
    program: Program,
    separator: Separator,
    blame: Blame,
}

impl Relaxation {
    pub fn take_work(&mut self) -> u64 {
        self.program.take_work() + std::mem::take(&mut self.separator.work)
    }

    /// Narrows `domain`, which lies within the box that `outlook` is of, and renews that. False if it is refuted.
    pub fn narrow(&mut self, lifting: &Lifting, domain: &mut impl Domain, outlook: &mut Outlook) -> bool {
        let Next::Split(slot, _) = outlook.next else { return self.turn(lifting, domain, outlook).is_some() };
        (outlook.is_part, outlook.turns) = (true, 0);
        let earlier = outlook.bound;
        let is_open = self.turn(lifting, domain, outlook).is_some();
        let gap = domain.ranges()[lifting.goal()].hi - earlier;
        self.blame.learn(slot, if is_open { (outlook.bound - earlier) / gap } else { 1.0 });
        is_open
    }

    /// None if the box is refuted, as for the methods below.
    fn turn(&mut self, lifting: &Lifting, domain: &mut impl Domain, outlook: &mut Outlook) -> Option<()> {
        domain.propagate().then_some(())?;
        let (before, is_root) = (domain.ranges().to_vec(), !outlook.is_part);
        self.blame.begin(lifting, &before, is_root);
        outlook.point.resize(before.len(), 0.0);
        let ending = self.cut(lifting, domain, &before, outlook)?;
        let certificate = self.program.certificate(lifting);
        domain.apply(&certificate).then_some(())?;
        self.blame.price(lifting, &certificate);
        let mut slots =
            if is_root { lifting.arguments() } else { self.blame.suspects(lifting, domain.ranges()) };
        slots.retain(|&slot| is_divisible(domain.ranges()[slot]));
        if ending == Ending::Failed {
            outlook.cuts.clear();
        } else {
            outlook.cuts = self.program.tight_cuts();
            self.squeeze(
                lifting,
                domain,
                &slots[..slots.len().min(if is_root { usize::MAX } else { SQUEEZED })],
                &outlook.point,
            )?;
        }
        domain.propagate().then_some(())?;
        let ranges = domain.ranges();
        let losses = slots.iter().map(|&slot| 1.0 - ranges[slot].width() / before[slot].width());
        let has_shrunk =
            losses.sum::<f64>() > slots.len() as f64 * if is_root { 0.1 * SHRINKAGE } else { SHRINKAGE };
        let split = self.blame.split(lifting, ranges, &self.blame.suspects(lifting, ranges), &outlook.point);
        let is_unfinished =
            has_shrunk || ending == Ending::Rising || (ending == Ending::Stalled && split.is_none());
        outlook.turns += 1;
        outlook.next = match split {
            _ if is_unfinished && outlook.turns < MAX_TURNS => Next::Turn,
            Some((slot, at)) => Next::Split(slot, at),
            None => Next::Nothing,
        };
        log::trace!("{ending:?} at {:e}, and then {:?}", outlook.bound, outlook.next);
        Some(())
    }

    /// Adds cuts while they raise the bound.
    fn cut(
        &mut self,
        lifting: &Lifting,
        domain: &mut impl Domain,
        ranges: &[Interval],
        outlook: &mut Outlook,
    ) -> Option<Ending> {
        let goal = lifting.goal();
        self.program.reset(lifting, ranges, &outlook.point);
        for cut in &outlook.cuts {
            self.program.add_cut(lifting, cut.renewed(lifting, ranges).map_or_else(|| cut.clone(), Arc::new));
        }
        let (most, first) = (3 * self.program.size() + 30, outlook.bound);
        let has_risen = |from: f64, to: f64, share: f64| to - from > share * (ranges[goal].hi - to).abs();
        let (mut idle, mut latest) = (0, f64::NEG_INFINITY);
        loop {
            match self.program.solve() {
                Ok(()) => {}
                Err(Failure::Stalled) => return Some(Ending::Failed),
                Err(Failure::Conflict(variable)) => {
                    domain.apply(&self.program.certificate(lifting)).then_some(())?;
                    self.program.overlook(variable, goal);
                    continue;
                }
            }
            self.program.read(&mut outlook.point);
            outlook.bound = outlook.point[goal].max(ranges[goal].lo);
            (idle, latest) = if has_risen(latest, outlook.bound, PROGRESS) {
                (0, outlook.bound)
            } else {
                (idle + 1, latest)
            };
            let found = self.separate(lifting, ranges, &outlook.point);
            found.iter().for_each(|&(link, miss, _)| self.blame.misses[link] = miss);
            let may_split = outlook.is_part
                && (found.iter().any(|&(_, miss, _)| miss > 0.0) || lifting.has_fraction(&outlook.point));
            if found.iter().all(|(.., cut)| cut.is_none()) {
                return Some(Ending::Complete);
            } else if idle >= if may_split { 1 } else { PATIENCE } {
                return Some(Ending::Stalled);
            } else if self.program.size() > most || self.program.work() > MAX_WORK {
                return Some(if has_risen(first, outlook.bound, 5.0 * PROGRESS) {
                    Ending::Rising
                } else {
                    Ending::Stalled
                });
            }
            self.add(lifting, found);
        }
    }

    /// What [`Separator::separate`] says of each link that the program holds.
    fn separate(
        &mut self,
        lifting: &Lifting,
        ranges: &[Interval],
        point: &[f64],
    ) -> Vec<(usize, f64, Option<Cut>)> {
        let held = (0..lifting.links.len())
            .filter(|&link| lifting.links[link].slots.iter().all(|&slot| self.program.has(slot)));
        let found = held.map(|link| (link, self.separator.separate(lifting, link, ranges, point)));
        found.map(|(link, (miss, cut))| (link, miss, cut)).collect()
    }

    fn add(&mut self, lifting: &Lifting, found: Vec<(usize, f64, Option<Cut>)>) {
        found
            .into_iter()
            .filter_map(|(.., cut)| cut)
            .for_each(|cut| self.program.add_cut(lifting, Arc::new(cut)));
    }

    /// Narrows some slots to the least and the greatest that the program allows them: optimality-based tightening.
    fn squeeze(
        &mut self,
        lifting: &Lifting,
        domain: &mut impl Domain,
        slots: &[Slot],
        solution: &[f64],
    ) -> Option<()> {
        let (mut point, most) = (solution.to_vec(), self.program.size() + SQUEEZING_CUTS);
        // A slot is passed over if some solution has been close to that end of its range.
        let mut seen: Vec<Interval> = slots.iter().map(|&slot| Interval::point(point[slot])).collect();
        for (index, sign) in (0..slots.len()).flat_map(|index| [(index, 1.0), (index, -1.0)]) {
            let (slot, range) = (slots[index], domain.ranges()[slots[index]]);
            let is_clear =
                |x: f64| (if sign > 0.0 { x - range.lo } else { range.hi - x }) > 0.05 * range.width();
            if !is_clear(if sign > 0.0 { seen[index].lo } else { seen[index].hi })
                || !self.program.minimise(slot, sign)
            {
                continue;
            }
            self.program.read(&mut point);
            if self.program.size() < most {
                let found = self.separate(lifting, domain.ranges(), &point);
                self.add(lifting, found);
            }
            let is_solved = self.program.solve().is_ok();
            self.program.read(&mut point);
            if !is_solved || is_clear(point[slot]) {
                domain.apply(&self.program.certificate(lifting)).then_some(())?;
            }
            if !is_solved || self.program.work() > MAX_WORK {
                break;
            }
            seen.iter_mut()
                .zip(slots)
                .for_each(|(seen, &slot)| *seen = seen.hull(Interval::point(point[slot])));
        }
        Some(())
    }
}
