//! Refuting what lies towards infinity, or towards a singularity at zero, by orders of growth.
//!
//! No number of splits lets intervals do either.

use super::{Cell, Contractor, Propagation};
use crate::interval::{Growth, Interval, Scale};
use crate::tape::{Agenda, Row, Slot, System};

/// How many times as long as an enclosure a run on growths takes.
const COST: u64 = 12;

#[derive(Debug, Default)]
pub struct Asymptote {
    growths: Vec<Growth>,
    agenda: Agenda,
    /// Takes up where growth leaves a row open, if that is wanted.
    propagation: Option<Propagation>,
    pub work: u64,
}

impl Asymptote {
    /// If it `propagates`, the rows also narrow the subexpressions that stay bounded. Far out in any one
    /// direction few neurons of a network are not saturated, and an equation then fixes their outputs.
    pub fn new(propagates: bool) -> Self {
        Self { propagation: propagates.then(Propagation::default), ..Self::default() }
    }

    /// Whether the system fails at every scale from `scale` on, given how each variable grows.
    fn refutes(&mut self, system: &System, scale: f64, variables: impl Iterator<Item = Growth>) -> bool {
        self.growths.clear();
        self.growths.extend(variables);
        system.tape.grow(Scale(scale), &mut self.growths);
        self.work += COST * system.tape.cost();
        self.agenda.truths.clear();
        let fails = |row: &Row| row.relation.decide(self.growths[row.slot].signs()).filter(|truth| !truth);
        self.agenda.truths.extend(system.rows.iter().map(fails));
        system.resolve(&mut self.agenda) == Some(false)
            || self.propagation.as_mut().is_some_and(|propagation| {
                let ranges: Vec<Interval> =
                    self.growths.iter().map(|&growth| Scale(scale).enclose(growth)).collect();
                self.work += (Propagation::COST_TO_REFUTE + 2) * system.tape.cost();
                propagation.refutes(
                    system,
                    &ranges[..system.tape.dimension()],
                    ranges.iter().copied().enumerate(),
                )
            })
    }

    /// Whether every solution in `region` has all of `slots` within `radius` of zero. It gives up
    /// once its work passes `until`.
    ///
    /// The scale is the largest of those variables in size, and each is a share of it. One share
    /// is ±1, and the others are branched on.
    pub fn confines(
        &mut self,
        system: &System,
        region: &[Interval],
        slots: &[Slot],
        radius: f64,
        until: u64,
    ) -> bool {
        let shares = |range: Interval| {
            Interval::new(if range.lo < 0.0 { -1.0 } else { 0.0 }, f64::from(range.hi > 0.0))
        };
        let mut whole = region.to_vec();
        slots.iter().for_each(|&slot| whole[slot] = shares(region[slot]));
        let mut stack = Vec::new();
        for (&slot, sign) in slots.iter().flat_map(|slot| [(slot, -1.0), (slot, 1.0)]) {
            if region[slot].contains(sign * radius) {
                stack.push(whole.clone());
                stack.last_mut().into_iter().for_each(|face| face[slot] = Interval::point(sign));
            }
        }
        while let Some(mut part) = stack.pop() {
            let growth = |(slot, &range): (Slot, &Interval)| {
                if !slots.contains(&slot) {
                    return Growth::new(range, 0.0);
                }
                // A constant bound is the better one where the share does not keep off zero.
                let (scaled, plain) = (Growth::new(range, 1.0), Growth::new(region[slot], 0.0));
                let lower = if range.lo <= 0.0 && region[slot].lo > -radius { plain } else { scaled };
                lower.up_to(if range.hi >= 0.0 && region[slot].hi < radius { plain } else { scaled })
            };
            if self.refutes(system, radius, part.iter().enumerate().map(growth)) {
                continue;
            }
            let left = |&slot: &Slot| {
                if part[slot].is_point() { 0.0 } else { part[slot].width() / whole[slot].width() }
            };
            let widest = (0..part.len()).max_by(|a, b| left(a).total_cmp(&left(b)));
            let Some(slot) = widest.filter(|slot| left(slot) > 1e-3 && self.work < until) else {
                return false;
            };
            let (range, mut other) = (part[slot], part.clone());
            (part[slot], other[slot]) =
                (Interval::new(range.lo, range.midpoint()), Interval::new(range.midpoint(), range.hi));
            stack.extend([part, other]);
        }
        true
    }

    /// Whether `region`, in which `slot` is small and may be zero, holds no solution.
    fn refutes_near_zero(&mut self, system: &System, region: &[Interval], slot: Slot) -> bool {
        let mut sides =
            [(region[slot].lo, -1.0), (region[slot].hi, 1.0)].into_iter().filter(|&(end, _)| end != 0.0);
        sides.all(|(end, sign)| {
            let growth = |(other, &range): (Slot, &Interval)| {
                if other == slot { Growth::new(Interval::point(sign), -1.0) } else { Growth::new(range, 0.0) }
            };
            self.refutes(
                system,
                (Interval::ONE / Interval::point(end.abs())).lo.min(1e20),
                region.iter().enumerate().map(growth),
            )
        }) && {
            let mut face = region.to_vec();
            face[slot] = Interval::ZERO;
            Propagation::default().pruned(system, &face).truth == Some(false)
        }
    }
}

impl Contractor for Asymptote {
    fn name(&self) -> &'static str {
        "asymptote"
    }

    fn contract(&mut self, system: &System, cells: &mut [Cell]) -> u64 {
        for cell in cells.iter_mut().filter(|cell| cell.is_open()) {
            let is_near_zero = |&slot: &Slot| {
                cell.region[slot].contains(0.0)
                    && !cell.region[slot].is_point()
                    && cell.region[slot].magnitude() < 0.25
            };
            if (0..cell.region.len())
                .filter(is_near_zero)
                .take(3)
                .any(|slot| self.refutes_near_zero(system, &cell.region, slot))
            {
                cell.truth = Some(false);
            }
        }
        std::mem::take(&mut self.work)
    }
}
