//! Forward-backward propagation (HC4, by Benhamou and others) over the graph that all rows share.
//!
//! It is the cheapest operator, and the only one that needs no bounds. Its enclosures are tight to
//! first order only, wherever a variable occurs twice.

use super::{Cell, Contractor, shrinkage};
use crate::interval::Interval;
use crate::tape::{Enclosures, System};

const MAX_PASSES: usize = 12;
/// Another pass follows one that removed this share of the box.
const WORTH_REPEATING: f64 = 0.25;

#[derive(Debug, Default)]
pub struct Propagation {
    enclosures: Enclosures,
}

impl Propagation {
    /// The cell that is left of `region`.
    pub fn pruned(&mut self, system: &System, region: &[Interval]) -> Cell {
        let mut cell = Cell::default();
        cell.reset(system, region);
        self.contract(system, std::slice::from_mut(&mut cell));
        cell
    }

    /// Prunes one cell, and returns the number of sweeps over the tape.
    fn prune(&mut self, system: &System, cell: &mut Cell) -> u64 {
        let (tape, enclosures) = (&system.tape, &mut self.enclosures);
        for pass in 0..MAX_PASSES as u64 {
            enclosures.forward(tape, &cell.region);
            if !cell.learn(system, |slot| enclosures[slot]) {
                return 2 * pass + 1;
            }
            let mut required = cell.agenda.required.iter().map(|&row| &system.rows[row]);
            if !(required.all(|row| enclosures.require(tape, row.slot, row.relation.allowed()))
                && enclosures.backward(tape))
            {
                cell.truth = Some(false);
                return 2 * pass + 2;
            }
            let removed = shrinkage(&cell.region, enclosures.variables(tape));
            cell.region.copy_from_slice(enclosures.variables(tape));
            if removed < WORTH_REPEATING {
                return 2 * pass + 2;
            }
        }
        2 * MAX_PASSES as u64
    }
}

impl Contractor for Propagation {
    fn name(&self) -> &'static str {
        "propagation"
    }

    fn contract(&mut self, system: &System, cells: &mut [Cell]) -> u64 {
        let sweeps: u64 =
            cells.iter_mut().filter(|cell| cell.is_open()).map(|cell| self.prune(system, cell)).sum();
        sweeps * (system.tape.cost() + 5 * system.rows.len() as u64)
    }
}
