//! Forward-backward propagation (HC4, by Benhamou and others) over the graph that all rows share.
//!
//! It is the cheapest operator, and the only one that needs no bounds. Its enclosures are tight to
//! first order only, wherever a variable occurs twice.

use super::{Cell, Contractor, shrinkage};
use crate::interval::Interval;
use crate::tape::{Agenda, Enclosures, Row, Slot, System};

const MAX_PASSES: usize = 12;
/// Another pass follows one that removed this share of the box.
const WORTH_REPEATING: f64 = 0.25;

#[derive(Debug, Default)]
pub struct Propagation {
    enclosures: Enclosures,
    agenda: Agenda,
}

/// Carries the required rows back to the variables. False if they cannot all hold.
fn demand(system: &System, agenda: &Agenda, enclosures: &mut Enclosures) -> bool {
    let mut required = agenda.required.iter().map(|&row| &system.rows[row]);
    required.all(|row| enclosures.require(&system.tape, row.slot, row.relation.allowed()))
        && enclosures.backward(&system.tape)
}

impl Propagation {
    /// How often [`refutes`](Self::refutes) goes forward and back.
    const ROUNDS: u64 = 2;
    /// How many times as long as an enclosure that takes.
    pub const COST_TO_REFUTE: u64 = 1 + 2 * Self::ROUNDS;

    /// The cell that is left of `region`.
    pub fn pruned(&mut self, system: &System, region: &[Interval]) -> Cell {
        let mut cell = Cell::default();
        cell.reset(system, region);
        self.contract(system, std::slice::from_mut(&mut cell));
        cell
    }

    /// Whether no solution in `region` has each slot in its `known` range. What the rows demand of a slot is
    /// carried forward again, so this learns of subexpressions even where it cannot narrow a variable.
    pub fn refutes(
        &mut self,
        system: &System,
        region: &[Interval],
        known: impl Iterator<Item = (Slot, Interval)>,
    ) -> bool {
        let (tape, Self { enclosures, agenda }) = (&system.tape, self);
        enclosures.forward(tape, region);
        known.for_each(|(slot, range)| _ = enclosures.require(tape, slot, range));
        (0..Self::ROUNDS).any(|_| {
            enclosures.tighten(tape);
            let fails = |row: &Row| row.relation.decide(enclosures[row.slot]).filter(|truth| !truth);
            agenda.truths.clear();
            agenda.truths.extend(system.rows.iter().map(fails));
            system.resolve(agenda) == Some(false) || !demand(system, agenda, enclosures)
        })
    }

    /// Prunes one cell, and returns the number of sweeps over the tape.
    fn prune(&mut self, system: &System, cell: &mut Cell) -> u64 {
        let (tape, enclosures) = (&system.tape, &mut self.enclosures);
        for pass in 0..MAX_PASSES as u64 {
            enclosures.forward(tape, &cell.region);
            if !cell.learn(system, |slot| enclosures[slot]) {
                return 2 * pass + 1;
            }
            if !demand(system, &cell.agenda, enclosures) {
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
