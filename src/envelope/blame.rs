//! Which slots keep the bound of a box low, and where to split one.

use super::certificate::Certificate;
use super::curve::middle;
use super::lifting::Lifting;
use super::program::is_usable;
use crate::interval::Interval;
use crate::tape::Slot;

/// The say of a link that the bound does not depend on, against that of all those that it does.
const UNPRICED: f64 = 0.1;
/// A split lies this share of the way from the middle to the program's solution.
const PULL: f64 = 0.4;
/// How quickly a pseudo-cost follows what splits yield.
const LEARNING: f64 = 0.2;

#[derive(Debug, Default)]
pub struct Blame {
    /// For each link, by how much the solution misses it even with cuts, and what a unit of that costs.
    pub misses: Vec<f64>,
    prices: Vec<f64>,
    /// For each slot, its width when it was first bounded, and the share of the gap that splitting it has
    /// lately closed.
    widths: Vec<f64>,
    yields: Vec<f64>,
}

pub fn is_divisible(range: Interval) -> bool {
    is_usable(range) && range.width() > 1e-30 + 1e-12 * range.magnitude()
}

impl Blame {
    pub fn begin(&mut self, lifting: &Lifting, ranges: &[Interval], is_root: bool) {
        self.misses.clear();
        self.misses.resize(lifting.links.len(), 0.0);
        self.yields.resize(ranges.len(), 0.5);
        self.widths.resize(ranges.len(), f64::INFINITY);
        let unknown = self.widths.iter_mut().zip(ranges).filter(|(width, _)| is_root || width.is_infinite());
        unknown.for_each(|(width, range)| *width = range.width());
    }

    /// Takes the prices from the certificate of the bound.
    pub fn price(&mut self, lifting: &Lifting, certificate: &Certificate) {
        let mut reduced = vec![0.0; lifting.tape.size()];
        certificate
            .total(lifting)
            .0
            .into_iter()
            .for_each(|(slot, weight)| reduced[slot] = weight.magnitude());
        self.prices = lifting.links.iter().map(|link| reduced[link.slots[0]]).collect();
        certificate.cuts.iter().for_each(|(weight, cut)| self.prices[cut.link] += weight);
    }

    /// Notes the share of the gap that a split of `slot` closed.
    pub fn learn(&mut self, slot: Slot, progress: f64) {
        if let Some(known) = self.yields.get_mut(slot).filter(|_| progress.is_finite()) {
            *known += LEARNING * (progress.clamp(0.0, 1.0) - *known);
        }
    }

    /// The arguments of the links that are missed, the most promising first.
    pub fn suspects(&self, lifting: &Lifting, ranges: &[Interval]) -> Vec<Slot> {
        let mut merits = vec![0.0; ranges.len()];
        let total: f64 = self.misses.iter().zip(&self.prices).map(|(miss, price)| miss * price).sum();
        for ((link, &miss), price) in lifting.links.iter().zip(&self.misses).zip(&self.prices) {
            let cost = miss * (price / (total + 1e-300) + UNPRICED / (self.widths[link.slots[0]] + 1e-300));
            link.slots[1..].iter().for_each(|&slot| merits[slot] += cost * (1e-3 + self.yields[slot]));
        }
        let mut suspects: Vec<Slot> =
            (0..ranges.len()).filter(|&slot| merits[slot] > 0.0 && is_divisible(ranges[slot])).collect();
        suspects.sort_by(|&a, &b| merits[b].total_cmp(&merits[a]));
        suspects
    }

    /// An integer variable that is a fraction at `point`; or else the first suspect; or else, while some slot is
    /// unbounded, the variable that has shrunk least.
    pub fn split(
        &self,
        lifting: &Lifting,
        ranges: &[Interval],
        suspects: &[Slot],
        point: &[f64],
    ) -> Option<(Slot, f64)> {
        let at = |slot: Slot| ranges[slot].nearest(point[slot]);
        let best = |merit: &dyn Fn(Slot) -> f64| {
            let variables = (0..lifting.tape.dimension())
                .filter(|&slot| is_divisible(ranges[slot]) && merit(slot) > 1e-6);
            variables.max_by(|&a, &b| merit(a).total_cmp(&merit(b)))
        };
        let fraction = |slot| f64::from(lifting.tape.is_integer(slot)) * (at(slot) - at(slot).round()).abs();
        if let Some(slot) = best(&fraction) {
            return Some((slot, at(slot)));
        }
        let slot = match suspects.first() {
            Some(&slot) => slot,
            None if ranges.iter().all(|&range| is_usable(range)) => return None,
            None => best(&|slot| ranges[slot].width() / self.widths[slot])?,
        };
        let (range, middle) = (ranges[slot], middle(ranges[slot]));
        Some((slot, if middle == range.midpoint() { middle + PULL * (at(slot) - middle) } else { middle }))
    }
}
