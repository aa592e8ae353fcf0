//! Moving a candidate well clear of the strict bounds that it only just meets.
//!
//! δ does not weaken a bound, so local search merely meets it, and `x > 0` would get 1e-12.

use super::multistart::Multistart;
use crate::branch::Probe;
use crate::interval::Interval;
use crate::normal::{Presolved, Relation, Role};
use crate::search::Context;
use crate::tape::System;
use crate::term::rational;

/// The distances that are tried, in turn.
const CLEARANCES: [f64; 4] = [1.0, 0.1, 1e-3, 1e-6];

/// How many of those have proved too great.
#[derive(Default)]
pub struct Clearance(usize);

impl Clearance {
    /// Moves `probe` as far from the strict bounds as costs it little of its room.
    pub fn widen(
        &mut self,
        cx: &mut Context,
        presolved: &Presolved,
        system: &System,
        multistart: &mut Multistart,
        probe: &mut Probe,
    ) {
        // The bounds of an eliminated variable have become constraints.
        let mut strict = cx.formulas.only_atoms(&presolved.constraints);
        strict.retain(|atom| (atom.relation, atom.role) == (Relation::Lt, Role::Exact));
        while let Some(&clearance) = CLEARANCES.get(self.0) {
            let ranges = presolved.ranges.iter().zip(multistart.region());
            let region: Vec<Interval> =
                ranges.map(|(range, &part)| range.clear_part(part, clearance)).collect();
            if strict.is_empty() && region.iter().zip(&probe.point).all(|(range, &x)| range.contains(x)) {
                return;
            }
            let mut tightened = (!strict.is_empty()).then(|| system.clone());
            for atom in &strict {
                let excess = cx.formulas.exprs.offset(atom.expr, rational::from_f64(clearance));
                let is_clear = cx.formulas.compare(excess, Relation::Le, Role::Exact);
                tightened.iter_mut().for_each(|system| system.add(&cx.formulas, is_clear));
            }
            if multistart.move_into(system, tightened.as_ref(), region, probe) {
                return;
            }
            // Constraints are only ever added, so this distance is not worth trying again.
            self.0 += 1;
        }
    }
}
