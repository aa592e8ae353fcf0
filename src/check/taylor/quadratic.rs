//! A lower bound on a model that sees its cross terms, as αBB does (Adjiman and others, 1998).

use super::model::{Basis, Model};
use crate::check::Range;

pub const MAX_VARIABLES: usize = 64;
const HALVINGS: usize = 7;
const SWEEPS: usize = 40;

/// Whether a symmetric matrix is shown to be positive definite, by elimination in intervals.
pub fn is_definite(mut matrix: Vec<Vec<Range>>) -> bool {
    while let Some(row) = matrix.pop() {
        let pivot = row[matrix.len()];
        if pivot.lo <= 0.0 {
            return false;
        }
        for (i, rest) in matrix.iter_mut().enumerate() {
            let ratio = row[i] / pivot;
            rest.iter_mut().zip(&row).for_each(|(entry, &other)| *entry = *entry - ratio * other);
        }
    }
    true
}

/// The terms up to degree 2 are c + g·z + zᵀHz. With H + diag(α) definite and α ≥ 0, adding α·(z² − 1) makes them
/// convex and no greater, so that they lie above their tangent plane at any point.
pub fn least(basis: &Basis, model: &Model, work: &mut u64) -> f64 {
    if basis.degree() < 2 || basis.variables() > MAX_VARIABLES {
        return f64::NEG_INFINITY;
    }
    let (n, point) = (basis.variables(), Range::point);
    *work += (n * n * (200 + 10 * n)) as u64;
    // Twice H, whose entries are exact.
    let entry =
        |i: usize, j: usize| model.coefficient(basis.products[i + 1][j + 1]) * if i == j { 2.0 } else { 1.0 };
    let weights: Vec<f64> = (0..n).map(|i| (0..n).map(|j| entry(i, j).abs()).sum::<f64>() + 1e-100).collect();
    let shifted = |shift: f64, i: usize, j: usize| {
        point(entry(i, j)) + point(if i == j { shift * weights[i] } else { 0.0 })
    };
    let suffices =
        |shift| is_definite((0..n).map(|i| (0..=i).map(|j| shifted(shift, i, j)).collect()).collect());
    // The shifts are 2⁻ᵏᐟ⁴ · 2, of which the least that suffices is found by halving.
    let shift_at = |k: usize| 2.0 * (-(k as f64) / 4.0).exp2();
    let k = (0..HALVINGS).rev().fold(None, |k: Option<usize>, bit| {
        Some(k.unwrap_or(0) + (1 << bit)).filter(|&k| suffices(shift_at(k))).or(k)
    });
    let Some(shift) = k.map(shift_at) else { return f64::NEG_INFINITY };
    let mut at = vec![0.0; n];
    for i in (0..SWEEPS).flat_map(|_| 0..n) {
        let pull =
            model.coefficient(i + 1) + (0..n).filter(|&j| j != i).map(|j| entry(i, j) * at[j]).sum::<f64>();
        at[i] = (-pull / (entry(i, i) + shift * weights[i])).clamp(-1.0, 1.0);
    }
    let start = point(model.coefficients[0]) - point(basis.fall(model, 1.0, basis.ends[2]));
    let share = |i: usize| {
        let bend = (0..n).fold(Range::ZERO, |sum, j| sum + shifted(shift, i, j) * point(at[j]));
        (point(model.coefficient(i + 1)) + bend) * Range::UNIT
            - (bend * point(at[i]) + point(shift * weights[i])) * point(0.5)
    };
    (0..n).fold(start, |sum, i| sum + share(i)).lo
}
