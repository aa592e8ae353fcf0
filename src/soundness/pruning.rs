//! The contractors on boxes around a planted solution. In a whole run local search would often
//! find some solution first, and hide the loss of this one.

use std::sync::Arc;

use super::draw::Draft;
use super::{EVERY_KIND, for_all};
use crate::contract::{Cell, Contractor, LANES, Propagation, Relaxation};
use crate::interval::Interval;
use crate::normal::{Reading, normalise};
use crate::search::Settings;
use crate::tape::{Plan, System};
use crate::term::{Sort, Totality, rational};

#[test]
fn no_contractor_loses_a_planted_solution() {
    let build = |draft: &mut Draft, _: &mut Settings| draft.assert_some(4, Draft::planted_atom);
    for_all(EVERY_KIND, build, |draft, settings| {
        let (formulas, normal) = normalise(
            &draft.terms,
            &draft.assertions,
            &[],
            Reading { totality: Totality::None, assumes_zero: true },
            &|| false,
        )
        .unwrap();
        let variables = formulas.variables([normal.ground]);
        // The point has no values for the normaliser's own variables.
        let point: Option<Vec<Interval>> =
            variables.iter().map(|var| draft.point.get(var).map(rational::enclose)).collect();
        let Some(point) = point else { return Ok("unknown".into()) };
        let mut system = System::new(&formulas, variables.clone());
        system.add(&formulas, normal.ground);

        let rng = &mut fastrand::Rng::with_seed(settings.seed + draft.terms.size() as u64);
        let mut around = |(&var, &x): (_, &Interval)| {
            let mut reach =
                || if rng.u8(..4) == 0 { 0.0 } else { 10_f64.powf(1.0 - 9.0 * rng.f64().powi(2)) };
            let range = x + Interval::new(-reach(), reach());
            match draft.terms.var_sort(var) {
                Sort::Real => range,
                _ => range.integers().intersect(formulas.exprs.domain(var)),
            }
        };

        let plans = (1..=4).filter_map(|degree| Plan::new(&system.tape, degree, 1_000_000));
        let relaxations = plans.map(|plan| {
            Box::new(Relaxation::new(Arc::new(plan), true, 0.0, vec![1.0; system.tape.dimension()])) as _
        });
        let propagation: Box<dyn Contractor> = Box::new(Propagation::default());
        let mut label = "left as it was";
        for mut contractor in relaxations.chain([propagation]) {
            let regions =
                [(); LANES].map(|()| variables.iter().zip(&point).map(&mut around).collect::<Vec<_>>());
            let mut cells = vec![Cell::default(); LANES];
            cells.iter_mut().zip(&regions).for_each(|(cell, region)| cell.reset(&system, region));
            contractor.contract(&system, &mut cells);
            for (cell, region) in cells.iter().zip(&regions) {
                let mut sides = cell.region.iter().zip(&point);
                if cell.truth == Some(false) || sides.any(|(side, x)| side.intersect(*x) != *x) {
                    return Err(format!("{} lost {:?} from {region:?}", contractor.name(), draft.point));
                }
                label = if cell.region == *region { label } else { "narrowed" };
            }
        }
        Ok(label.into())
    });
}
