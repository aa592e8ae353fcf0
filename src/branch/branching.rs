//! Which variable to split, and where.

use super::Node;
use crate::contract::Cell;
use crate::interval::Interval;
use crate::search::Reason;
use crate::tape::{Slot, System};

/// A range that lies wholly beyond this is not searched.
const MAX_MAGNITUDE: f64 = 1e150;

/// How much deeper than its sibling the half with the larger magnitudes counts.
const OUTWARD_DEPTH: usize = 6;

/// The two halves of one variable's range, the likelier one first.
pub struct Split {
    slot: Slot,
    halves: [Interval; 2],
    /// Whether the second half is of a larger order of magnitude.
    pub is_outward: bool,
}

/// Whether a range spans so many orders of magnitude that its midpoint would be a poor guess.
pub fn is_vast(range: Interval) -> bool {
    range.magnitude() > 1e4 * range.nearest(0.0).abs().max(1.0)
}

impl Split {
    /// The two halves of `region`, which is what is left of `parent`.
    pub fn children(&self, region: &[Interval], mut parent: Node) -> [Node; 2] {
        parent.region.copy_from_slice(region);
        parent.depth += 1;
        let mut other = parent.clone();
        [parent.region[self.slot], other.region[self.slot]] = self.halves;
        other.depth += if self.is_outward { OUTWARD_DEPTH } else { 0 };
        [parent, other]
    }
}

/// A typical point of `region`, of modest size.
pub fn centre(system: &System, region: &[Interval]) -> Vec<f64> {
    let typical = |(slot, &range): (usize, &Interval)| {
        let x = if is_vast(range) { range.nearest(0.0) } else { range.midpoint() };
        if system.tape.is_integer(slot) { range.nearest(x.floor()) } else { x }
    };
    region.iter().enumerate().map(typical).collect()
}

/// Chooses a split of an open cell. `root` is the box that the search began with.
pub fn choose(
    system: &System,
    cell: &Cell,
    root: &[Interval],
    sizes: &mut Vec<f64>,
) -> Result<Split, Reason> {
    sizes.clear();
    sizes.resize(root.len(), 0.0);
    for &row in &cell.agenda.open {
        system.support(&system.rows[row]).iter().for_each(|&slot| sizes[slot] = 1.0);
    }
    let mut reason = Reason::Precision;
    for (slot, size) in sizes.iter_mut().enumerate().filter(|(_, size)| **size > 0.0 || !cell.is_open()) {
        let (range, near) = (cell.region[slot], cell.region[slot].nearest(0.0).abs());
        *size = if near > MAX_MAGNITUDE && is_vast(range) {
            reason = Reason::Unbounded;
            0.0
        } else if is_vast(range) {
            4.0 / (2.0 + near).log2()
        } else if halves(range, system.tape.is_integer(slot)).is_none() {
            0.0
        } else if is_vast(root[slot]) {
            (range.width() / (1.0 + near)).clamp(1e-300, 1.0)
        } else {
            (range.width() / root[slot].width()).max(1e-300)
        };
    }
    // What no variable is known to cause is put down to the widest.
    let influence: f64 = cell.influence.iter().sum();
    let unexplained = cell.influence.get(root.len()).map_or(1.0, |&share| share + 1e-9 * influence);
    let total: f64 = sizes.iter().sum();
    let merit = |slot: usize| cell.influence.get(slot).unwrap_or(&0.0) + unexplained * (sizes[slot] / total);
    let splittable = (0..root.len()).rev().filter(|&slot| sizes[slot] > 0.0);
    let slot = splittable.max_by(|&a, &b| merit(a).total_cmp(&merit(b))).ok_or(reason)?;
    let range = cell.region[slot];
    let [low, high] = halves(range, system.tape.is_integer(slot)).ok_or(reason)?;
    let is_outward = is_vast(range) && !(range.lo < 0.0 && range.hi > 0.0);
    let prefers_high =
        if is_outward { range.hi <= 0.0 } else { cell.lean.get(slot).is_some_and(|&lean| lean > 0.0) };
    Ok(Split { slot, halves: if prefers_high { [high, low] } else { [low, high] }, is_outward })
}

fn halves(range: Interval, is_integer: bool) -> Option<[Interval; 2]> {
    let near = range.nearest(0.0).abs();
    let middle = match (is_vast(range), range.lo >= 0.0, range.hi <= 0.0) {
        (false, ..) => range.midpoint(),
        (true, false, false) => 0.0,
        (true, is_positive, _) => {
            let size = (near * near.max(16.0)).max(4.0).min(range.magnitude() / 2.0);
            if is_positive { size } else { -size }
        }
    };
    // Beyond 2⁵³ there are integers between neighbouring doubles, so such ranges split as reals do.
    let has_gap = is_integer && middle.abs() < 1e15;
    let (below, above) = if has_gap { (middle.floor(), middle.floor() + 1.0) } else { (middle, middle) };
    let is_proper = below < range.hi && above > range.lo && range.width() > 1e-40;
    is_proper.then_some([Interval::new(range.lo, below), Interval::new(above, range.hi)])
}
