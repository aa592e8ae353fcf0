//! What a linear program finds, and the search's own check of it.

use std::sync::Arc;

use super::cut::Cut;
use super::lifting::Lifting;
use crate::interval::Interval;
use crate::tape::{Enclosures, Instruction, Slot};

/// Weights on the definitions of sums, and positive ones on cuts. Most slots cancel in the total, and it
/// bounds those that are left.
#[derive(Debug, Default)]
pub struct Certificate {
    /// Each weight goes with a sum less its summands.
    pub sums: Vec<(f64, Slot)>,
    pub cuts: Vec<(f64, Arc<Cut>)>,
}

impl Certificate {
    /// Slots with their weights, and a floor that they add up to at least.
    pub fn total(&self, lifting: &Lifting) -> (Vec<(Slot, Interval)>, Interval) {
        let (mut weights, mut floor) = (vec![None; lifting.tape.size()], Interval::ZERO);
        let mut add = |slot: Slot, weight: Interval| {
            weights[slot] = Some(weights[slot].map_or(weight, |sum| sum + weight))
        };
        for &(weight, slot) in &self.sums {
            let (weight, Instruction::Sum(constant, summands)) =
                (Interval::point(weight), &lifting.tape.code()[slot])
            else {
                continue;
            };
            add(slot, weight);
            summands.iter().for_each(|summand| add(summand.slot, -weight * summand.coefficient));
            floor = floor + weight * *constant;
        }
        for (weight, cut) in &self.cuts {
            let (weight, slots) = (Interval::point(*weight), &lifting.links[cut.link].slots);
            slots.iter().zip(&cut.weights).for_each(|(&slot, &own)| add(slot, weight * Interval::point(own)));
            floor = floor + weight * Interval::point(cut.floor);
        }
        (weights.into_iter().enumerate().filter_map(|(slot, weight)| Some((slot, weight?))).collect(), floor)
    }
}

/// The ranges of a lifting's slots over one box. Each method says false once the box is refuted.
pub trait Domain {
    fn ranges(&self) -> &[Interval];
    fn propagate(&mut self) -> bool;
    fn apply(&mut self, certificate: &Certificate) -> bool;
}

/// A domain in the search's own arithmetic.
pub struct Ranges<'a> {
    pub lifting: &'a Lifting,
    pub enclosures: &'a mut Enclosures,
    pub work: u64,
}

impl Domain for Ranges<'_> {
    fn ranges(&self) -> &[Interval] {
        self.enclosures.ranges()
    }

    fn propagate(&mut self) -> bool {
        let tape = &self.lifting.tape;
        self.work += 3 * tape.cost();
        self.lifting.demands.iter().all(|&(slot, range)| self.enclosures.require(tape, slot, range))
            && (0..2).all(|_| self.enclosures.revise(tape))
    }

    fn apply(&mut self, certificate: &Certificate) -> bool {
        let (tape, (terms, floor)) = (&self.lifting.tape, certificate.total(self.lifting));
        self.work += (2 * tape.size() + 150 * terms.len()) as u64;
        let terms: Vec<_> = terms
            .into_iter()
            .map(|(slot, weight)| (slot, weight, (weight * self.enclosures[slot]).hi))
            .collect();
        // The total exceeds the floor by at most this much, and so no term falls further below its greatest.
        let room =
            terms.iter().fold(-floor, |sum, &(.., most)| sum + Interval::new(f64::NEG_INFINITY, most)).hi;
        if !room.is_finite() {
            return true;
        }
        room >= 0.0
            && terms.into_iter().filter(|(_, weight, _)| !weight.contains(0.0)).all(|(slot, weight, most)| {
                let least = (Interval::point(most) - Interval::point(room)).lo;
                self.enclosures.require(tape, slot, Interval::new(least, f64::INFINITY) / weight)
            })
    }
}
