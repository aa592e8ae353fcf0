//! The linear program that the search needs most: the point with the largest least margin.

use super::tableau::{Pricing, Tableau};
use crate::interval::Interval;

const FEASIBILITY: f64 = 1e-11;

/// Minimises `t` subject to rows `constant + coefficients · z <= weight * t`, with `z` in a box.
#[derive(Clone, Debug, Default)]
pub struct Minimax {
    /// Its variables are the columns of `z`, then `t`, then the slack of each row.
    tableau: Tableau,
    /// What each row was divided by.
    scales: Vec<f64>,
    terms: Vec<(usize, f64)>,
    /// Multiplications so far.
    pub work: u64,
}

impl Minimax {
    /// Starts a program over columns, each with its range and the value that it keeps if it may.
    pub fn reset(&mut self, columns: impl Iterator<Item = (Interval, f64)>, least_t: f64) {
        self.tableau.reset(columns.chain([(Interval::new(least_t, f64::INFINITY), least_t)]));
        self.tableau.aim(self.t(), 1.0);
        self.scales.clear();
    }

    fn t(&self) -> usize {
        self.tableau.width() - 1
    }

    pub fn add_row(&mut self, constant: f64, coefficients: impl Iterator<Item = (usize, f64)>, weight: f64) {
        let t = self.t();
        self.terms.clear();
        self.terms
            .extend(coefficients.map(|(column, coefficient)| (column, -coefficient)).chain([(t, weight)]));
        let scale = self.terms.iter().fold(1e-100, |largest: f64, (_, entry)| largest.max(entry.abs()));
        let terms = self.terms.iter().map(|&(column, entry)| (column, entry / scale));
        self.tableau.add_row(-constant / scale, terms, Interval::NON_NEGATIVE);
        self.scales.push(scale);
    }

    /// The least `t`, unless the rows of weight zero conflict or the iteration stalls.
    pub fn solve(&mut self) -> Option<f64> {
        let outcome = self.tableau.restore(FEASIBILITY, Pricing::Dantzig);
        self.work += std::mem::take(&mut self.tableau.work);
        outcome.ok().map(|()| self.tableau.values()[self.t()]).filter(|t| t.is_finite())
    }

    /// The value of each column at the optimum.
    pub fn point(&self) -> &[f64] {
        &self.tableau.values()[..self.t()]
    }

    /// Each row that bears on the optimum, with its positive multiplier.
    pub fn multipliers(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        let width = self.tableau.width();
        let slacks = self.tableau.costs().filter(move |&(variable, cost)| variable >= width && cost > 0.0);
        slacks.map(move |(variable, cost)| (variable - width, cost / self.scales[variable - width]))
    }
}
