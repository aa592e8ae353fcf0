//! Refuting the boxes at a removable singularity, over which plain enclosures stay unbounded however they are split.

use super::{Cell, Contractor, Propagation};
use crate::tape::{Enclosures, Limit, System};

#[derive(Debug, Default)]
pub struct Limits {
    propagation: Propagation,
    scratch: Enclosures,
}

impl Contractor for Limits {
    fn name(&self) -> &'static str {
        "limits"
    }

    fn contract(&mut self, system: &System, cells: &mut [Cell]) -> u64 {
        let cost = Propagation::COST_TO_REFUTE * system.tape.cost()
            + system.limits.iter().map(Limit::cost).sum::<u64>();
        let mut work = 0;
        for cell in cells.iter_mut().filter(|cell| cell.is_open()) {
            let enclose = |limit: &Limit| Some((limit.slot, limit.enclose(&cell.region, &mut self.scratch)?));
            if self.propagation.refutes(system, &cell.region, system.limits.iter().filter_map(enclose)) {
                cell.truth = Some(false);
            }
            work += cost;
        }
        work
    }
}
