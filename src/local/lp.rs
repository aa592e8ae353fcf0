//! The one linear program that the search needs: the point with the largest least margin.
//!
//! It is a dual simplex on a dense tableau. These programs are small, come by the hundred thousand,
//! and their multipliers are wanted, which microlp does not give. The results only guide: whoever
//! prunes with the multipliers checks their sum.

use crate::interval::Interval;

const FEASIBILITY: f64 = 1e-11;
const PIVOT: f64 = 1e-9;

/// Minimises `t` subject to rows `constant + coefficients · z <= weight * t`, with `z` in a box.
#[derive(Clone, Debug, Default)]
pub struct Minimax {
    /// The columns of `z`, then `t`, then the slack of each row.
    bounds: Vec<Interval>,
    values: Vec<f64>,
    /// The variable of each row of the tableau, and of each column.
    basic: Vec<usize>,
    nonbasic: Vec<usize>,
    tableau: Vec<f64>,
    costs: Vec<f64>,
    /// What each row was divided by.
    scales: Vec<f64>,
    pivot_row: Vec<f64>,
    /// Multiplications so far.
    pub work: u64,
}

impl Minimax {
    /// Starts a program over columns, each with its range and the value that it keeps if it may.
    pub fn reset(&mut self, columns: impl Iterator<Item = (Interval, f64)>, least_t: f64) {
        self.bounds.clear();
        self.values.clear();
        for (range, start) in columns.chain([(Interval::new(least_t, f64::INFINITY), least_t)]) {
            self.bounds.push(range);
            self.values.push(range.nearest(start));
        }
        let width = self.bounds.len();
        self.nonbasic.clear();
        self.nonbasic.extend(0..width);
        self.costs.clear();
        self.costs.extend((0..width).map(|column| f64::from(column + 1 == width)));
        self.basic.clear();
        self.tableau.clear();
        self.scales.clear();
    }

    pub fn add_row(&mut self, constant: f64, coefficients: impl Iterator<Item = (usize, f64)>, weight: f64) {
        let (start, width) = (self.tableau.len(), self.nonbasic.len());
        self.tableau.resize(start + width, 0.0);
        let row = &mut self.tableau[start..];
        coefficients.for_each(|(column, coefficient)| row[column] = -coefficient);
        row[width - 1] = weight;
        let scale = row.iter().fold(1e-100, |largest: f64, entry| largest.max(entry.abs()));
        row.iter_mut().for_each(|entry| *entry /= scale);
        let slack =
            row.iter().zip(&self.values).map(|(entry, value)| entry * value).sum::<f64>() - constant / scale;
        self.basic.push(self.values.len());
        self.values.push(slack);
        self.bounds.push(Interval::NON_NEGATIVE);
        self.scales.push(scale);
    }

    /// The least `t`, unless the rows of weight zero conflict or the iteration stalls.
    pub fn solve(&mut self) -> Option<f64> {
        let width = self.nonbasic.len();
        for _ in 0..50 + 8 * (width + self.basic.len()) {
            let gap = |row: usize| {
                let variable = self.basic[row];
                self.bounds[variable].nearest(self.values[variable]) - self.values[variable]
            };
            let worst = (0..self.basic.len()).max_by(|&a, &b| gap(a).abs().total_cmp(&gap(b).abs()));
            let Some(row) = worst.filter(|&row| gap(row).abs() > FEASIBILITY) else {
                return Some(self.values[width - 1]).filter(|t| t.is_finite());
            };
            let gap = gap(row);
            let column = self.entering(row, gap)?;
            self.pivot(row, column, gap);
        }
        None
    }

    /// The value of each column at the optimum.
    pub fn point(&self) -> &[f64] {
        &self.values[..self.nonbasic.len() - 1]
    }

    /// Each row that bears on the optimum, with its positive multiplier.
    pub fn multipliers(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        let width = self.nonbasic.len();
        let columns = self.nonbasic.iter().zip(&self.costs);
        let slacks = columns.filter(move |&(&variable, &cost)| variable >= width && cost > 0.0);
        slacks.map(move |(variable, cost)| (variable - width, cost / self.scales[variable - width]))
    }

    /// Harris's ratio test: of the columns that nearly tie, the one with the largest pivot.
    fn entering(&self, row: usize, gap: f64) -> Option<usize> {
        let width = self.nonbasic.len();
        let entries = &self.tableau[row * width..][..width];
        let movable = (0..width).filter(|&column| {
            let (variable, entry) = (self.nonbasic[column], entries[column]);
            let (value, range) = (self.values[variable], self.bounds[variable]);
            entry.abs() > PIVOT && if entry * gap > 0.0 { value < range.hi } else { value > range.lo }
        });
        let ratio =
            |column: usize, allowance: f64| (self.costs[column].abs() + allowance) / entries[column].abs();
        let limit = movable.clone().map(|column| ratio(column, 1e-12)).fold(f64::INFINITY, f64::min);
        movable
            .filter(|&column| ratio(column, 0.0) <= limit)
            .max_by(|&a, &b| entries[a].abs().total_cmp(&entries[b].abs()))
    }

    fn pivot(&mut self, row: usize, column: usize, gap: f64) {
        let width = self.nonbasic.len();
        let inverse = 1.0 / self.tableau[row * width + column];
        let (leaving, entering, step) = (self.basic[row], self.nonbasic[column], gap * inverse);
        let target = self.bounds[leaving].nearest(self.values[leaving]);
        self.pivot_row.clear();
        self.pivot_row.extend(self.tableau[row * width..][..width].iter().map(|entry| -entry * inverse));
        self.pivot_row[column] = inverse;
        let eliminate = |entries: &mut [f64]| {
            let factor = std::mem::take(&mut entries[column]);
            if factor != 0.0 {
                entries.iter_mut().zip(&self.pivot_row).for_each(|(entry, pivot)| *entry += factor * pivot);
            }
            factor
        };
        for (entries, &variable) in self.tableau.chunks_exact_mut(width).zip(&self.basic) {
            self.values[variable] += eliminate(entries) * step;
        }
        eliminate(&mut self.costs);
        self.tableau[row * width..][..width].copy_from_slice(&self.pivot_row);
        self.values[entering] += step;
        self.values[leaving] = target;
        (self.basic[row], self.nonbasic[column]) = (entering, leaving);
        self.work += (self.tableau.len() / 3 + 8 * (width + self.basic.len())) as u64;
    }
}
