//! The monotonicity test: if moving a variable one way harms no row, only that face matters.
//!
//! Unlike the other operators it keeps some solution and not every one, so it serves only a system
//! that no formula joins later.

use super::{Cell, Contractor};
use crate::interval::Interval;
use crate::normal::Relation;
use crate::tape::{Enclosures, Row, System};

#[derive(Debug, Default)]
pub struct Monotonicity {
    enclosures: Enclosures,
    /// For each variable, the hull of its derivatives in all open rows.
    slopes: Vec<Interval>,
}

impl Contractor for Monotonicity {
    fn name(&self) -> &'static str {
        "monotonicity"
    }

    fn contract(&mut self, system: &System, cells: &mut [Cell]) -> u64 {
        let (tape, mut work) = (&system.tape, 0);
        for cell in cells.iter_mut().filter(|cell| cell.is_open()) {
            self.enclosures.forward(tape, &cell.region);
            self.slopes.clear();
            self.slopes.resize(cell.region.len(), Interval::ZERO);
            work += tape.cost();
            for row in cell.agenda.open.iter().map(|&row| &system.rows[row]) {
                let cone = system.cone(row);
                let is_known = matches!(row.relation, Relation::Le | Relation::Lt)
                    && self.enclosures.gradient(tape, cone, |slot, slope| {
                        self.slopes[slot] = self.slopes[slot].hull(slope)
                    });
                if !is_known {
                    system.support(row).iter().for_each(|&slot| self.slopes[slot] = Interval::ENTIRE);
                }
                work += 2 * tape.cost() * cone.len() as u64 / tape.size() as u64;
            }
            // A row that is true wherever it has a value may have none on a face.
            if (0..tape.size()).any(|slot| self.enclosures.meets_pole(tape, slot)) {
                let is_at_risk =
                    |row: &&Row| system.cone(row).iter().any(|&slot| self.enclosures.meets_pole(tape, slot));
                let truths = system.rows.iter().zip(&cell.agenda.truths);
                for row in
                    truths.filter(|(_, truth)| **truth == Some(true)).map(|(row, _)| row).filter(is_at_risk)
                {
                    system.support(row).iter().for_each(|&slot| self.slopes[slot] = Interval::ENTIRE);
                }
            }
            for (range, slope) in
                cell.region.iter_mut().zip(&self.slopes).filter(|(_, slope)| **slope != Interval::ZERO)
            {
                let face = if slope.lo >= 0.0 {
                    range.lo
                } else if slope.hi <= 0.0 {
                    range.hi
                } else {
                    continue;
                };
                if face.abs() < 1e9 {
                    *range = Interval::point(face);
                }
            }
        }
        work
    }
}
