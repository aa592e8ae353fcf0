//! One polynomial over the unit box, and where it can be at most zero.
//!
//! Sums here are rounded to nearest, and then moved by a bound on all of their rounding.

use super::Monomials;
use crate::interval::Interval;

/// The quadratic part is factored only up to this many variables.
const MAX_FACTORED: usize = 24;

/// A function that is within `error` of the polynomial.
#[derive(Clone, Debug, Default)]
pub struct Polynomial {
    /// By monomial. Those that are not in `present` are zero.
    coefficients: Vec<f64>,
    is_present: Vec<bool>,
    present: Vec<u32>,
    /// Bounds the sum of the absolute values of all that was added.
    size: f64,
    additions: usize,
    error: f64,
    /// For each variable, the coefficient of its square.
    curvatures: Vec<f64>,
    matrix: Vec<f64>,
}

impl Polynomial {
    pub fn clear(&mut self, monomials: &Monomials) {
        for monomial in self.present.drain(..) {
            (self.coefficients[monomial as usize], self.is_present[monomial as usize]) = (0.0, false);
        }
        self.coefficients.resize(monomials.count(), 0.0);
        self.is_present.resize(monomials.count(), false);
        (self.size, self.additions, self.error) = (0.0, 0, 0.0);
    }

    /// Adds `weight` times a function that is within `error` of the polynomial with these `terms`.
    pub fn add(&mut self, weight: f64, terms: impl Iterator<Item = (u32, f64)>, error: f64) {
        for (monomial, coefficient) in terms {
            if !std::mem::replace(&mut self.is_present[monomial as usize], true) {
                self.present.push(monomial);
            }
            self.coefficients[monomial as usize] += weight * coefficient;
            self.size += (weight * coefficient).abs();
        }
        self.error += weight.abs() * error;
        self.additions += 1;
    }

    /// The error, with the rounding of the additions and of any one sum over the coefficients.
    fn doubt(&self) -> f64 {
        let relative = (self.additions + self.present.len() + 32) as f64 * f64::EPSILON;
        (self.error + self.size * relative) * (1.0 + relative) + 1e-290
    }

    /// Narrows `unit`, a part of the unit box, to where the function can be at most zero.
    /// False if it can be nowhere.
    pub fn narrow(&mut self, monomials: &Monomials, unit: &mut [Interval]) -> bool {
        let doubt = self.doubt();
        if !doubt.is_finite() {
            return true;
        }
        // The polynomial is a parabola in each variable, plus cross terms, plus higher terms.
        self.curvatures.resize(monomials.dimension(), 0.0);
        let (mut crossed, mut higher) = (0.0, 0.0);
        for &monomial in &self.present {
            let coefficient = self.coefficients[monomial as usize];
            match *monomials.factors(monomial) {
                [] | [_] => {}
                [i, j] if i == j => self.curvatures[i as usize] = coefficient,
                [_, _] => crossed += coefficient.abs(),
                _ if monomials.is_square(monomial) => higher += (-coefficient).max(0.0),
                _ => higher += coefficient.abs(),
            }
        }
        let base = self.coefficients[0] - higher - doubt;
        let is_linear = |&&monomial: &&u32| (1..=unit.len()).contains(&(monomial as usize));
        let variables: smallvec::SmallVec<[usize; 16]> =
            self.present.iter().filter(is_linear).map(|&monomial| monomial as usize - 1).collect();
        let parabola = |i: usize| (self.coefficients[i + 1], self.curvatures[i]);
        let least = variables.iter().fold(base - crossed, |sum, &i| sum + lowest(parabola(i), unit[i]));
        let mut is_feasible = least <= 0.0;
        for &i in &variables {
            if is_feasible {
                let level = lowest(parabola(i), unit[i]) - least + doubt.min(self.size * 1e-15);
                unit[i] = sublevel(parabola(i), level, unit[i]);
                is_feasible = !unit[i].is_empty();
            }
        }
        if is_feasible && least + 2.0 * crossed > 0.0 && unit.len() <= MAX_FACTORED {
            is_feasible = base + self.least_of_quadratic(monomials, unit) <= 0.0;
        }
        for &monomial in &self.present {
            if let [i, _] = *monomials.factors(monomial) {
                self.curvatures[i as usize] = 0.0;
            }
        }
        is_feasible
    }

    /// A lower bound over `unit` on the terms of degree 1 and 2, which sees through cross terms.
    ///
    /// Raising the diagonal until a Cholesky factorisation succeeds, and paying for that with a
    /// secant, gives a convex underestimate (as in αBB). It lies above its tangent at any point, and
    /// coordinate descent finds a good one.
    fn least_of_quadratic(&mut self, monomials: &Monomials, unit: &[Interval]) -> f64 {
        let n = unit.len();
        self.matrix.clear();
        self.matrix.resize(2 * n * n, 0.0);
        let (q, factor) = self.matrix.split_at_mut(n * n);
        for &monomial in &self.present {
            if let [i, j] = *monomials.factors(monomial) {
                let half = 0.5 * self.coefficients[monomial as usize];
                q[i as usize * n + j as usize] += half;
                q[j as usize * n + i as usize] += half;
            }
        }
        let (mut slopes, mut constant, mut size) = ([0.0; MAX_FACTORED], 0.0, self.size);
        factor.copy_from_slice(q);
        for i in 0..n {
            // A pivot below the rest of its column would push a larger deficit onto later ones.
            let column = (i + 1..n).map(|j| factor[j * n + i].abs());
            let needed =
                (i + 1..n).zip(column).map(|(j, entry)| entry * (entry / factor[j * n + j].max(entry)));
            let least_pivot = self.size * 1e-14 + 1e-200;
            let pivot = needed.filter(|x| !x.is_nan()).fold(factor[i * n + i], f64::max).max(least_pivot);
            let raise = pivot - factor[i * n + i];
            q[i * n + i] += raise;
            slopes[i] = self.coefficients[i + 1] - raise * (unit[i].lo + unit[i].hi);
            constant += raise * unit[i].lo * unit[i].hi;
            size += 4.0 * raise + pivot;
            for j in i + 1..n {
                let multiplier = factor[j * n + i] / pivot;
                for k in i + 1..=j {
                    factor[j * n + k] -= multiplier * factor[k * n + i];
                }
            }
        }
        let mut point = [0.0; MAX_FACTORED];
        let product =
            |point: &[f64], i: usize| q[i * n..][..n].iter().zip(point).map(|(a, x)| a * x).sum::<f64>();
        for _ in 0..6 {
            for i in 0..n {
                let step = (slopes[i] + 2.0 * product(&point, i)) / (2.0 * q[i * n + i]);
                point[i] = unit[i].nearest(if step.is_nan() { 0.0 } else { point[i] - step });
            }
        }
        let tangent = (0..n).map(|i| {
            lowest((slopes[i] + 2.0 * product(&point, i), 0.0), unit[i]) - point[i] * product(&point, i)
        });
        // Cholesky is backward stable: the matrix is within n² ε of its trace of a positive one.
        let bound = constant + tangent.sum::<f64>() - size * 1e-12;
        if bound.is_nan() { f64::NEG_INFINITY } else { bound }
    }
}

/// The least value of `slope t + curvature t²` over `range`, to within rounding.
fn lowest((slope, curvature): (f64, f64), range: Interval) -> f64 {
    let at = |t: f64| t * (slope + curvature * t);
    if curvature > 0.0 { at(range.nearest(-0.5 * slope / curvature)) } else { at(range.lo).min(at(range.hi)) }
}

/// Encloses the part of `range` where `slope t + curvature t²` is at most `level`.
fn sublevel((slope, curvature): (f64, f64), level: f64, range: Interval) -> Interval {
    let excess = |t: f64| t * (slope + curvature * t) - level;
    let tolerance = (slope.abs() + curvature.abs() + level.abs()) * 8.0 * f64::EPSILON;
    // From an end that is too high, a line below the parabola says how far it stays so.
    let inward = |end: f64, other: f64| {
        let (height, direction) = (excess(end) - tolerance, (other - end).signum());
        let gradient =
            if curvature > 0.0 { slope + 2.0 * curvature * end } else { slope + curvature * (end + other) };
        let descent = (-gradient * direction).max(0.0) + 2.0 * tolerance;
        if height > 0.0 { end + direction * (height / descent * (1.0 - 1e-12) - 1e-15).max(0.0) } else { end }
    };
    let mut range = range;
    for _ in 0..if curvature == 0.0 { 1 } else { 2 } {
        if range.lo < range.hi {
            range = Interval::new(inward(range.lo, range.hi), inward(range.hi, range.lo));
        }
    }
    range
}
