//! Moving a candidate well clear of the strict bounds that it only just meets.
//!
//! δ does not weaken a bound, so local search merely meets it, and `x > 0` would get 1e-12.

use super::{Ground, Probe};
use crate::interval::Interval;
use crate::normal::{Relation, Role};
use crate::search::context::Context;
use crate::term::rational;

/// The distances that are tried, in turn.
const CLEARANCES: [f64; 4] = [1.0, 0.1, 1e-3, 1e-6];

impl Ground {
    /// Moves `probe` as far from the strict bounds as costs it little of its room.
    pub(super) fn stand_clear(&mut self, cx: &mut Context, probe: &mut Probe) {
        // The bounds of an eliminated variable have become constraints.
        let mut strict = cx.formulas.only_atoms(&self.presolved.constraints);
        strict.retain(|atom| (atom.relation, atom.role) == (Relation::Lt, Role::Exact));
        while let Some(&clearance) = CLEARANCES.get(self.failed_clearances) {
            let ranges = self.presolved.ranges.iter().zip(&self.scout.region);
            let region: Vec<Interval> =
                ranges.map(|(range, &part)| range.clear_part(part, clearance)).collect();
            if strict.is_empty() && region.iter().zip(&probe.point).all(|(range, &x)| range.contains(x)) {
                return;
            }
            let mut tightened = (!strict.is_empty()).then(|| self.system.clone());
            for atom in &strict {
                let excess = cx.formulas.exprs.offset(atom.expr, rational::from_f64(clearance));
                let is_clear = cx.formulas.compare(excess, Relation::Le, Role::Exact);
                tightened.iter_mut().for_each(|system| system.add(&cx.formulas, is_clear));
            }
            if self.scout.move_into(&self.system, tightened.as_ref(), region, probe) {
                return;
            }
            // Constraints are only ever added, so this distance is not worth trying again.
            self.failed_clearances += 1;
        }
    }
}
