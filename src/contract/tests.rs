//! Each contractor keeps a planted solution of random systems, and removes much else.

use std::sync::Arc;

use super::*;
use crate::envelope::{self, Lifting, Outlook, Ranges};
use crate::normal::{Relation, Role};
use crate::tape::tests::Case;
use crate::tape::{Enclosures, Plan};
use crate::term::rational;

const CASES: u64 = 4000;

/// A system that `point` satisfies with nothing to spare.
fn planted(case: &mut Case, point: &[Interval]) -> System {
    let assignment =
        case.variables.iter().zip(point).map(|(&var, x)| (var, rational::from_f64(x.lo))).collect();
    let mut system = System::new(&case.formulas, case.variables.clone());
    for (&root, value) in case.roots.iter().zip(case.formulas.exprs.evaluate(&case.roots, &assignment)) {
        let (exprs, range) = (&mut case.formulas.exprs, value.enclosure());
        let (expr, relation) = match value {
            _ if range.is_empty() || !range.is_bounded() => continue,
            crate::term::expr::Value::Exact(exact) if case.rng.bool() => {
                (exprs.offset(root, -exact), Relation::Eq)
            }
            _ if case.rng.bool() => (exprs.offset(root, rational::from_f64(-range.hi)), Relation::Le),
            _ => {
                let above = exprs.offset(root, rational::from_f64(-range.lo));
                (exprs.negate(above), Relation::Le)
            }
        };
        let atom = case.formulas.compare(expr, relation, Role::Weak);
        system.add(&case.formulas, atom);
    }
    system
}

/// Runs a contractor on planted systems. `check` sees each system, solution and what is left.
fn prunes(
    mut contractor: impl FnMut(&System, u64) -> Box<dyn Contractor>,
    check: impl Fn(&System, &[Interval], &[Interval]) -> bool,
) {
    let mut shrunk = 0;
    for seed in 0..CASES {
        let mut case = Case::new(seed);
        let region = case.region();
        let point = case.point_in(&region);
        let system = planted(&mut case, &point);
        let mut cells = [Cell::default()];
        cells[0].reset(&system, &region);
        contractor(&system, seed).contract(&system, &mut cells);
        assert!(cells[0].truth != Some(false) && check(&system, &point, &cells[0].region), "seed {seed}");
        shrunk += u64::from(shrinkage(&region, &cells[0].region) > 0.2);
    }
    assert!(shrunk > CASES / 10, "only {shrunk} boxes shrank");
}

fn holds_point(_: &System, point: &[Interval], region: &[Interval]) -> bool {
    region.iter().zip(point).all(|(range, x)| range.contains(x.lo))
}

#[test]
fn propagation_keeps_every_solution() {
    prunes(|_, _| Box::new(Propagation::default()), holds_point);
}

#[test]
fn relaxation_keeps_every_solution() {
    let relaxation = |system: &System, seed: u64| -> Box<dyn Contractor> {
        let plan = Plan::new(&system.tape, 1 + seed as usize % 4, u64::MAX).unwrap();
        Box::new(Relaxation::new(Arc::new(plan), true, 0.0, vec![1.0; system.tape.dimension()]))
    };
    prunes(relaxation, holds_point);
}

#[test]
fn monotonicity_keeps_the_solution_moved_to_the_face() {
    let still_solves = |system: &System, point: &[Interval], region: &[Interval]| {
        let moved: Vec<Interval> =
            region.iter().zip(point).map(|(range, x)| Interval::point(range.nearest(x.lo))).collect();
        let mut enclosures = Enclosures::default();
        enclosures.forward(&system.tape, &moved);
        system.rows.iter().all(|row| row.relation.decide(enclosures[row.slot]) != Some(false))
    };
    prunes(|_, _| Box::new(Monotonicity::default()), still_solves);
}

/// The work of spatial branch-and-bound on its first box.
struct Envelopes;

impl Contractor for Envelopes {
    fn name(&self) -> &'static str {
        "envelopes"
    }

    fn contract(&mut self, system: &System, cells: &mut [Cell]) -> u64 {
        let (cell, mut enclosures) = (&mut cells[0], Enclosures::default());
        let demands: Vec<_> = system.rows.iter().map(|row| (row.slot, row.relation.allowed())).collect();
        enclosures.forward(&system.tape, &cell.region);
        if let Some(lifting) = Lifting::new(&system.tape, enclosures.ranges(), &demands) {
            enclosures.forward(&lifting.tape, &cell.region);
            let domain = &mut Ranges { lifting: &lifting, enclosures: &mut enclosures, work: 0 };
            let is_open = envelope::Relaxation::default().narrow(&lifting, domain, &mut Outlook::default());
            cell.truth = (!is_open).then_some(false);
            cell.region = enclosures.variables(&lifting.tape).to_vec();
        }
        0
    }
}

#[test]
fn envelopes_keep_every_solution() {
    prunes(|_, _| Box::new(Envelopes), holds_point);
}
