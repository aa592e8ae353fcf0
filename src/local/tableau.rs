//! The simplex method on a dense tableau, with a range for each variable.
//!
//! The search's programs are small, come by the hundred thousand, and their multipliers are wanted, which
//! microlp does not give. The results only guide: whoever prunes with the multipliers checks their sum.

use crate::interval::Interval;
use crate::tape::dot;

const PIVOT: f64 = 1e-9;
/// A cost below this is no reason to move.
const OPTIMALITY: f64 = 1e-9;

/// Why there is no optimum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// The other variables keep this one out of its range.
    Conflict(usize),
    Stalled,
}

/// Which row the dual method mends next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pricing {
    /// The one that misses by most. It serves a few rows of one size.
    Dantzig,
    /// The one that is farthest away. It takes fewer pivots, and larger ones, among rows that are nearly parallel.
    SteepestEdge,
}

/// The variables are the columns, and then one for each row, which is a sum of earlier ones.
#[derive(Clone, Debug, Default)]
pub struct Tableau {
    bounds: Vec<Interval>,
    values: Vec<f64>,
    /// The variable of each row, and of each column.
    basic: Vec<usize>,
    nonbasic: Vec<usize>,
    places: Vec<Place>,
    entries: Vec<f64>,
    costs: Vec<f64>,
    pivot_row: Vec<f64>,
    /// Multiplications so far.
    pub work: u64,
}

#[derive(Clone, Copy, Debug)]
enum Place {
    Row(usize),
    Column(usize),
}

impl Tableau {
    /// Starts a program over columns, each with its range and the value that it keeps if it may.
    pub fn reset(&mut self, columns: impl Iterator<Item = (Interval, f64)>) {
        self.bounds.clear();
        self.values.clear();
        for (range, start) in columns {
            self.bounds.push(range);
            self.values.push(range.nearest(start));
        }
        let width = self.bounds.len();
        self.nonbasic.clear();
        self.nonbasic.extend(0..width);
        self.places.clear();
        self.places.extend((0..width).map(Place::Column));
        self.costs.clear();
        self.costs.resize(width, 0.0);
        self.basic.clear();
        self.entries.clear();
    }

    pub fn width(&self) -> usize {
        self.nonbasic.len()
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Lets a basic variable take any value.
    pub fn release(&mut self, variable: usize) {
        self.bounds[variable] = Interval::ENTIRE;
    }

    pub fn is_above(&self, variable: usize) -> bool {
        self.values[variable] > self.bounds[variable].hi
    }

    /// Adds the variable `constant + Σ coefficient * variable`, and gives its index.
    pub fn add_row(
        &mut self,
        constant: f64,
        terms: impl Iterator<Item = (usize, f64)>,
        range: Interval,
    ) -> usize {
        let (start, width) = (self.entries.len(), self.width());
        self.entries.resize(start + width, 0.0);
        let (earlier, row) = self.entries.split_at_mut(start);
        let mut sum = 0.0;
        for (variable, coefficient) in terms {
            sum += coefficient * self.values[variable];
            match self.places[variable] {
                Place::Column(column) => row[column] += coefficient,
                Place::Row(index) => {
                    row.iter_mut().zip(&earlier[index * width..]).for_each(|(a, b)| *a += coefficient * b);
                    self.work += width as u64 / 3;
                }
            }
        }
        self.places.push(Place::Row(self.basic.len()));
        self.basic.push(self.values.len());
        self.values.push(sum + constant);
        self.bounds.push(range);
        self.values.len() - 1
    }

    /// Makes `sign * variable` the objective, which is minimised.
    pub fn aim(&mut self, variable: usize, sign: f64) {
        let width = self.width();
        match self.places[variable] {
            Place::Row(row) => self.costs.copy_from_slice(&self.entries[row * width..][..width]),
            Place::Column(column) => {
                self.costs.fill(0.0);
                self.costs[column] = 1.0;
            }
        }
        self.costs.iter_mut().for_each(|cost| *cost *= sign);
    }

    /// Each variable that is not basic, with the rate at which the objective follows it.
    pub fn costs(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.nonbasic.iter().copied().zip(self.costs.iter().copied())
    }

    /// The end of its range that lowers the objective, for a column that is not there yet.
    fn better_end(&self, column: usize) -> Option<f64> {
        let (variable, cost) = (self.nonbasic[column], self.costs[column]);
        let end = if cost > 0.0 { self.bounds[variable].lo } else { self.bounds[variable].hi };
        (cost.abs() > OPTIMALITY && end != self.values[variable]).then_some(end)
    }

    /// Puts each column, whose range is bounded, at its better end. The dual method starts from there.
    pub fn favour(&mut self) {
        (0..self.width())
            .for_each(|column| self.better_end(column).into_iter().for_each(|end| self.shift(column, end)));
    }

    fn shift(&mut self, column: usize, value: f64) {
        let step = value - std::mem::replace(&mut self.values[self.nonbasic[column]], value);
        for (entries, &variable) in self.entries.chunks_exact(self.nonbasic.len()).zip(&self.basic) {
            self.values[variable] += entries[column] * step;
        }
        self.work += 2 * self.basic.len() as u64;
    }

    fn patience(&self) -> usize {
        50 + 8 * self.values.len()
    }

    /// The dual method: brings each row within `tolerance` of its range, while no column can do better.
    pub fn restore(&mut self, tolerance: f64, pricing: Pricing) -> Result<(), Failure> {
        let width = self.width();
        for _ in 0..self.patience() {
            let gaps = self.basic.iter().map(|&variable| {
                self.bounds[variable].nearest(self.values[variable]) - self.values[variable]
            });
            let lengths = gaps.enumerate().filter(|(_, gap)| gap.abs() > tolerance).map(|(row, gap)| {
                let entries = &self.entries[row * width..][..width];
                (
                    row,
                    gap,
                    if pricing == Pricing::Dantzig { 1.0 } else { (1e-18 + dot(entries, entries)).sqrt() },
                )
            });
            let worst = lengths.max_by(|a, b| (a.1.abs() / a.2).total_cmp(&(b.1.abs() / b.2)));
            let Some((row, gap, length)) = worst else { return Ok(()) };
            let leaving = self.basic[row];
            let (least, allowance) =
                if pricing == Pricing::Dantzig { (PIVOT, 1e-12) } else { (1e-7 * length, OPTIMALITY) };
            let column = self
                .entering(row, gap, least, allowance)
                .or_else(|| self.entering(row, gap, PIVOT * length, allowance))
                .ok_or(Failure::Conflict(leaving))?;
            self.pivot(row, column, self.bounds[leaving].nearest(self.values[leaving]));
        }
        Err(Failure::Stalled)
    }

    /// The primal method: lowers the objective while each row stays within `tolerance` of its range.
    pub fn improve(&mut self, tolerance: f64) -> Result<(), Failure> {
        let width = self.width();
        for _ in 0..self.patience() {
            let movable = (0..width).filter_map(|column| Some((column, self.better_end(column)?)));
            let steepest = movable.max_by(|a, b| self.costs[a.0].abs().total_cmp(&self.costs[b.0].abs()));
            let Some((column, end)) = steepest else { return Ok(()) };
            let reach = end - self.values[self.nonbasic[column]];
            let blocking = (0..self.basic.len()).filter_map(|row| {
                let (variable, rate) = (self.basic[row], self.entries[row * width + column] * reach.signum());
                let stop = if rate > 0.0 { self.bounds[variable].hi } else { self.bounds[variable].lo };
                (rate.abs() > PIVOT).then(|| (row, stop, rate.abs(), (stop - self.values[variable]) / rate))
            });
            // Harris's test again.
            let limit = blocking
                .clone()
                .fold(reach.abs(), |least, (.., rate, room)| least.min(room + tolerance / rate));
            match blocking.filter(|block| block.3 <= limit).max_by(|a, b| a.2.total_cmp(&b.2)) {
                Some((row, stop, ..)) => self.pivot(row, column, stop),
                None => self.shift(column, end),
            }
            self.work += 6 * self.basic.len() as u64;
        }
        Err(Failure::Stalled)
    }

    /// Harris's ratio test: of the columns that nearly tie, the one with the largest pivot.
    fn entering(&self, row: usize, gap: f64, least: f64, allowance: f64) -> Option<usize> {
        let width = self.nonbasic.len();
        let entries = &self.entries[row * width..][..width];
        let movable = (0..width).filter(|&column| {
            let (variable, entry) = (self.nonbasic[column], entries[column]);
            let (value, range) = (self.values[variable], self.bounds[variable]);
            entry.abs() > least && if entry * gap > 0.0 { value < range.hi } else { value > range.lo }
        });
        let ratio =
            |column: usize, allowance: f64| (self.costs[column].abs() + allowance) / entries[column].abs();
        let limit = movable.clone().map(|column| ratio(column, allowance)).fold(f64::INFINITY, f64::min);
        movable
            .filter(|&column| ratio(column, 0.0) <= limit)
            .max_by(|&a, &b| entries[a].abs().total_cmp(&entries[b].abs()))
    }

    /// Takes the variable of `row` to `target` by moving that of `column`, and exchanges the two.
    fn pivot(&mut self, row: usize, column: usize, target: f64) {
        let width = self.width();
        let inverse = 1.0 / self.entries[row * width + column];
        let (leaving, entering) = (self.basic[row], self.nonbasic[column]);
        let step = (target - self.values[leaving]) * inverse;
        self.pivot_row.clear();
        self.pivot_row.extend(self.entries[row * width..][..width].iter().map(|entry| -entry * inverse));
        self.pivot_row[column] = inverse;
        let eliminate = |entries: &mut [f64]| {
            let factor = std::mem::take(&mut entries[column]);
            if factor != 0.0 {
                entries.iter_mut().zip(&self.pivot_row).for_each(|(entry, pivot)| *entry += factor * pivot);
            }
            factor
        };
        for (entries, &variable) in self.entries.chunks_exact_mut(width).zip(&self.basic) {
            self.values[variable] += eliminate(entries) * step;
        }
        eliminate(&mut self.costs);
        self.entries[row * width..][..width].copy_from_slice(&self.pivot_row);
        self.values[entering] += step;
        self.values[leaving] = target;
        (self.basic[row], self.nonbasic[column]) = (entering, leaving);
        (self.places[entering], self.places[leaving]) = (Place::Row(row), Place::Column(column));
        self.work += (self.entries.len() / 3 + 8 * (width + self.basic.len())) as u64;
    }
}
