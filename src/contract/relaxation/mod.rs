//! Pruning by Taylor models: each row alone, then sums of rows in which more cancels.
//!
//! Any sum of rows with multipliers of the right signs is implied by them. So the multipliers may
//! come from floating point, and only the sum is bounded with care (Neumaier and Shcherbina, 2004).

mod multipliers;

use std::sync::Arc;

use super::{Cell, Contractor};
use crate::interval::Interval;
use crate::normal::Relation;
use crate::tape::{Models, Plan, Polynomial, System};

/// The number of boxes that are modelled at once.
pub const LANES: usize = 8;

/// Rows with a multiplier for each.
type Combination = Vec<(usize, f64)>;

#[derive(Debug)]
pub struct Relaxation {
    plan: Arc<Plan>,
    /// Whether rows are summed as well as used alone.
    combines: bool,
    models: Models<LANES>,
    polynomial: Polynomial,
    /// What is left of the current cell, in the models' coordinates.
    unit: Vec<Interval>,
    multipliers: multipliers::Multipliers,
    scores: Vec<f64>,
    slack: f64,
    /// For each variable, the width that it began with.
    widths: Vec<f64>,
    work: u64,
}

impl Relaxation {
    pub fn new(plan: Arc<Plan>, combines: bool, slack: f64, widths: Vec<f64>) -> Self {
        let (models, polynomial, multipliers) = Default::default();
        Self {
            plan,
            combines,
            models,
            polynomial,
            unit: Vec::new(),
            multipliers,
            scores: Vec::new(),
            slack,
            widths,
            work: 0,
        }
    }

    /// False if the cell holds no solution.
    fn prune(&mut self, system: &System, cell: &mut Cell, lane: usize) -> bool {
        if !cell.learn(system, |slot| self.models.range(&self.plan, slot, lane)) {
            return cell.truth == Some(true);
        }
        self.unit.clear();
        self.unit.resize(cell.region.len(), Interval::UNIT);
        let is_usable = |&row: &usize| {
            let row = &system.rows[row];
            row.relation != Relation::Ne && self.models.error(&self.plan, row.slot, lane).is_finite()
        };
        let rows: smallvec::SmallVec<[usize; 16]> =
            cell.agenda.required.iter().copied().filter(is_usable).collect();
        for &row in &rows {
            if !self.narrow(system, &[(row, 1.0)], system.rows[row].relation == Relation::Eq, lane) {
                return false;
            }
        }
        if self.combines
            && rows.len() > 1
            && let Some(combination) =
                self.multipliers.critical(system, &self.plan, &self.models, &rows, &self.unit, lane)
            && !self.narrow(system, &combination, false, lane)
        {
            return false;
        }
        self.advise(system, cell, lane);
        for (slot, (range, unit)) in cell.region.iter_mut().zip(&self.unit).enumerate() {
            if *unit != Interval::UNIT && range.is_bounded() {
                let (centre, radius) = Models::<LANES>::scaling(*range);
                let left = range.intersect(Interval::point(centre) + Interval::point(radius) * *unit);
                *range = if system.tape.is_integer(slot) { left.integers() } else { left };
            }
        }
        !cell.region.iter().any(|range| range.is_empty())
    }

    /// Narrows `unit` to where a sum of rows is at most zero, or is zero.
    fn narrow(
        &mut self,
        system: &System,
        combination: &[(usize, f64)],
        is_equation: bool,
        lane: usize,
    ) -> bool {
        (if is_equation { &[1.0, -1.0][..] } else { &[1.0] }).iter().all(|sign| {
            self.polynomial.clear(&self.plan.monomials);
            for &(row, multiplier) in combination {
                let slot = system.rows[row].slot;
                self.models.add_to(&mut self.polynomial, sign * multiplier, &self.plan, slot, lane);
                self.work += 60 + 8 * self.models.terms(&self.plan, slot, lane).len() as u64;
            }
            self.polynomial.narrow(&self.plan.monomials, &mut self.unit)
        })
    }

    /// Says where to split: on the variables that carry most of each row, and above all of its
    /// curvature. The side to try first is the one on which the rows that are missed most fall.
    fn advise(&mut self, system: &System, cell: &mut Cell, lane: usize) {
        let (plan, models) = (&*self.plan, &self.models);
        let score = system.score(|slot| models.at_centre(plan, slot, lane), self.slack, &mut self.scores);
        cell.promise = Some(score).filter(|score| *score < f64::INFINITY);
        let dimension = cell.region.len();
        cell.influence.resize(dimension + 1, 0.0);
        cell.lean.resize(dimension, 0.0);
        let weight = |monomial: u32| match plan.monomials.degree(monomial) {
            1 => 0.25,
            degree => degree as f64,
        };
        for row in cell.agenda.open.iter().map(|&row| &system.rows[row]) {
            let terms = || models.terms(plan, row.slot, lane).skip(1);
            let (centre, error) =
                (models.at_centre(plan, row.slot, lane), models.error(plan, row.slot, lane));
            let total = terms().map(|(monomial, c)| c.abs() * weight(monomial)).sum::<f64>() + error;
            self.work += 20 + 8 * terms().len() as u64;
            // A row whose variables are all narrow has little say, or it could starve the others.
            let left = |&slot: &usize| (cell.region[slot].width() / self.widths[slot]).min(1.0);
            let say = system
                .support(row)
                .iter()
                .filter(|&&slot| !cell.region[slot].is_point())
                .map(left)
                .fold(0.0, f64::max);
            let say = if system.tape.is_linear(row.slot) { 0.1 * say } else { say };
            if !(total.is_finite() && total > 0.0) {
                cell.influence[dimension] += say;
                continue;
            }
            let miss = if row.relation == Relation::Eq || centre > 0.0 { centre / total } else { 1e-3 };
            cell.influence[dimension] += say * error / total;
            for (monomial, coefficient) in terms() {
                let factors = plan.monomials.factors(monomial);
                let each = say * coefficient.abs() / total * weight(monomial) / factors.len() as f64;
                factors.iter().for_each(|&i| cell.influence[i as usize] += each);
                if let [i] = *factors {
                    cell.lean[i as usize] -= miss * coefficient / total;
                }
            }
        }
    }
}

impl Contractor for Relaxation {
    fn name(&self) -> &'static str {
        "relaxation"
    }

    fn contract(&mut self, system: &System, cells: &mut [Cell]) -> u64 {
        let regions: smallvec::SmallVec<[&[Interval]; LANES]> =
            cells.iter().filter(|cell| cell.is_open()).map(|cell| &cell.region[..]).collect();
        if regions.is_empty() {
            return 0;
        }
        self.models.evaluate(&self.plan, &regions);
        drop(regions);
        for (lane, cell) in cells.iter_mut().filter(|cell| cell.is_open()).enumerate() {
            if !self.prune(system, cell, lane) {
                cell.truth = Some(false);
            }
        }
        self.plan.cost() + std::mem::take(&mut self.work) + self.multipliers.take_work()
    }
}
