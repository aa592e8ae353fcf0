//! Choosing a sum of rows whose model is positive, by a linear program.

use super::agenda::Row;
use crate::check::taylor::{Model, Models, quadratic};
use crate::interval::Interval;
use crate::local::Minimax;
use crate::proof::Ref;

/// The program is dense, and is left out past this many entries.
const MAX_ENTRIES: usize = 400_000;
/// Terms of degree 2 are columns of their own up to this dimension, so that they can cancel too.
const MAX_LIFTED: usize = 12;
/// A sum must be positive by this share of its size, so that a checker that rounds otherwise agrees.
const MARGIN: f64 = 1e-7;

pub type Weights = Vec<(f64, Ref)>;

/// How far a model strays from its constant.
pub fn spread(model: &Model) -> f64 {
    model.norms[1..].iter().sum::<f64>() + model.error
}

/// Weights that refute `rows`. Those from the index `alone` on are first tried one by one.
pub fn refutation(
    lp: &mut Minimax,
    models: &Models,
    rows: &[Row],
    alone: usize,
    work: &mut u64,
) -> Option<Weights> {
    let single = |row: &Row| {
        let centre = models.model(row.term).coefficients[0];
        let sign = if row.is_equation { centre.signum() } else { row.sign };
        (sign * centre > 0.0).then(|| vec![(sign, row.term)])
    };
    rows[alone..].iter().filter_map(single).find(|one| is_positive(models, one, work)).or_else(|| {
        let sum = if rows.len() > 1 { critical(lp, models, rows, work) } else { None };
        sum.filter(|sum| is_positive(models, sum, work))
    })
}

fn is_positive(models: &Models, weights: &[(f64, Ref)], work: &mut u64) -> bool {
    let (basis, sum) = (&*models.basis, models.combination(weights));
    let margin = MARGIN * spread(&sum);
    *work += 100 + (sum.coefficients.len() * (2 + weights.len())) as u64;
    if basis.least(&sum, 1.0) > margin {
        return true;
    }
    if basis.degree() < 2 || sum.coefficients.len() < basis.ends[2] {
        return false;
    }
    // The dearer bound is worth its cost only if the quadratic part is high enough where each parabola is least.
    let lowest = |variable| match basis.parabola(&sum, variable) {
        (slope, bend) if slope.abs() < 2.0 * bend => -slope / (2.0 * bend),
        (slope, _) => -slope.signum(),
    };
    let at: Vec<f64> = (0..basis.variables()).map(lowest).collect();
    let terms = sum.coefficients.iter().zip(&basis.factors[..basis.ends[2]]);
    let value: f64 = terms.map(|(c, factors)| factors.iter().fold(*c, |term, &i| term * at[i])).sum();
    value > basis.fall(&sum, 1.0, basis.ends[2]) && quadratic::least(basis, &sum, work) > 100.0 * margin
}

/// The sum of `rows` that comes closest to being positive all over the box.
fn critical(lp: &mut Minimax, models: &Models, rows: &[Row], work: &mut u64) -> Option<Weights> {
    let basis = &*models.basis;
    let end = basis.ends[if basis.variables() <= MAX_LIFTED { basis.degree().min(2) } else { 1 }];
    let is_used =
        |&monomial: &usize| rows.iter().any(|row| models.model(row.term).coefficient(monomial) != 0.0);
    let columns: Vec<usize> = (1..end).filter(is_used).collect();
    if rows.len() * columns.len() > MAX_ENTRIES {
        return None;
    }
    let range = |&monomial: &usize| {
        (if basis.is_square[monomial] { Interval::new(0.0, 1.0) } else { Interval::UNIT }, 0.0)
    };
    lp.reset(columns.iter().map(range), -2.0);
    let mut signed = Vec::new();
    for row in rows {
        let model = models.model(row.term);
        for &sign in &[row.sign, -row.sign][..1 + usize::from(row.is_equation)] {
            let entries = columns.iter().map(|&monomial| sign * model.coefficient(monomial)).enumerate();
            lp.add_row(sign * model.coefficients[0] - basis.fall(model, sign, end), entries, spread(model));
            signed.push((sign, row.term));
        }
    }
    let outcome = lp.solve();
    *work += std::mem::take(&mut lp.work) + (signed.len() * (40 + 4 * columns.len())) as u64;
    outcome?;
    let weights: Weights =
        lp.multipliers().map(|(index, weight)| (signed[index].0 * weight, signed[index].1)).collect();
    let largest = weights.iter().fold(0.0, |largest: f64, (weight, _)| largest.max(weight.abs()));
    largest.is_normal().then(|| {
        weights
            .into_iter()
            .map(|(weight, term)| (weight / largest, term))
            .filter(|(weight, _)| *weight != 0.0)
            .collect()
    })
}
