//! Proving that equations have a common root near a point, by Krawczyk's test.
//!
//! If `c - Y f(c) + (I - Y f'(X)) (X - c)` lies in the interior of the box `X`, for a point `c` of it
//! and any matrix `Y`, then `f` has a root in `X`.

use crate::interval::Interval;
use crate::tape::{Enclosures, Slot, Tape, Values};

const NEWTON_STEPS: usize = 8;
/// How often the box is widened to hold its image.
const INFLATIONS: usize = 6;

/// As many variables as there are `equations`, each with a narrow range. For all values in `region`
/// of the other variables at which the equations are defined, they are all zero somewhere in those ranges.
///
/// The search starts at the centre of `region`. A variable with more weight is likelier to be chosen,
/// and one with none never is.
pub fn enclose_root(
    tape: &Tape,
    equations: &[Slot],
    region: &[Interval],
    weights: &[f64],
) -> Option<Vec<(Slot, Interval)>> {
    let cones: Vec<_> = equations.iter().map(|&slot| tape.cone(slot)).collect();
    let mut point: Vec<f64> = region.iter().map(|range| range.midpoint()).collect();
    let (mut values, mut weights) = (Values::default(), weights.to_vec());
    let (mut chosen, mut inverse) = (Vec::new(), Vec::new());
    for _ in 0..NEWTON_STEPS {
        values.evaluate(tape, &point);
        let mut jacobian = vec![vec![0.0; point.len()]; cones.len()];
        for (row, cone) in jacobian.iter_mut().zip(&cones) {
            values.gradient(tape, cone, |slot, slope| row[slot] = slope);
        }
        (chosen, inverse) = invert(jacobian, &weights)?;
        weights.fill(0.0);
        for (&slot, row) in chosen.iter().zip(&inverse) {
            weights[slot] = 1.0;
            point[slot] -= row.iter().zip(equations).map(|(y, &equation)| y * values[equation]).sum::<f64>();
        }
        if point.iter().chain(inverse.iter().flatten()).any(|x| !x.is_finite()) {
            return None;
        }
    }

    let (mut region, mut enclosures) = (region.to_vec(), Enclosures::default());
    chosen.iter().for_each(|&slot| region[slot] = Interval::point(point[slot]));
    enclosures.forward(tape, &region);
    let residuals: Vec<Interval> = equations.iter().map(|&slot| enclosures[slot]).collect();
    if residuals.iter().any(|residual| residual.is_empty()) {
        return None;
    }
    let times = |row: &[f64], column: &[Interval]| {
        row.iter().zip(column).fold(Interval::ZERO, |sum, (&y, &x)| sum + Interval::point(y) * x)
    };
    let newton: Vec<Interval> = inverse.iter().map(|row| -times(row, &residuals)).collect();
    let mut steps = newton.clone();
    for _ in 0..INFLATIONS {
        for (&slot, step) in chosen.iter().zip(&steps) {
            let radius = 2.0 * step.magnitude() + 1e-15 * point[slot].abs() + 1e-30;
            region[slot] = Interval::point(point[slot]) + Interval::new(-radius, radius);
        }
        enclosures.forward(tape, &region);
        let mut columns = vec![vec![Interval::ZERO; cones.len()]; point.len()];
        for (index, cone) in cones.iter().enumerate() {
            enclosures.gradient(tape, cone, |slot, slope| columns[slot][index] = slope).then_some(())?;
        }
        for (index, row) in inverse.iter().enumerate() {
            steps[index] = chosen.iter().fold(newton[index], |sum, &slot| {
                let identity = Interval::point(f64::from(slot == chosen[index]));
                sum + (identity - times(row, &columns[slot])) * (region[slot] - Interval::point(point[slot]))
            });
        }
        if steps.iter().any(|step| step.is_empty() || !step.is_bounded()) {
            return None;
        }
        let image: Vec<_> = chosen
            .iter()
            .zip(&steps)
            .map(|(&slot, &step)| (slot, Interval::point(point[slot]) + step))
            .collect();
        if image.iter().all(|&(slot, range)| region[slot].lo < range.lo && range.hi < region[slot].hi) {
            return Some(image);
        }
    }
    None
}

/// A pivot column for each row, and the inverse of the square matrix that they make (Gauss-Jordan).
fn invert(mut rows: Vec<Vec<f64>>, weights: &[f64]) -> Option<(Vec<Slot>, Vec<Vec<f64>>)> {
    let (count, mut pivots) = (rows.len(), Vec::new());
    for (index, row) in rows.iter_mut().enumerate() {
        row.extend((0..count).map(|column| f64::from(column == index)));
    }
    for index in 0..count {
        let merit = |column: &usize| rows[index][*column].abs() * weights[*column];
        let pivot = (0..weights.len())
            .max_by(|a, b| merit(a).total_cmp(&merit(b)))
            .filter(|best| merit(best) > 0.0)?;
        let unit: Vec<f64> = rows[index].iter().map(|entry| entry / rows[index][pivot]).collect();
        for row in &mut rows {
            let factor = row[pivot];
            row.iter_mut().zip(&unit).for_each(|(entry, unit)| *entry -= factor * unit);
        }
        rows[index] = unit;
        pivots.push(pivot);
    }
    Some((pivots, rows.into_iter().map(|row| row[weights.len()..].to_vec()).collect()))
}
