//! Least squares with non-negative unknowns (Lawson and Hanson), to guess which columns solve a system.
//!
//! Equating coefficients gives systems whose right sides are nearly all zero. A simplex stalls on those,
//! while each step here lowers the residual.

/// Entries by row, and whether the unknown may be negative.
pub struct SparseColumn {
    pub entries: Vec<(usize, f64)>,
    pub is_free: bool,
}

/// A unit column that is closer than this to the span of the chosen ones counts as within it.
const INDEPENDENCE: f64 = 1e-10;

struct Chosen {
    column: usize,
    value: f64,
    /// Its part of the triangular factor.
    upper: Vec<f64>,
}

struct Fit {
    columns: Vec<SparseColumn>,
    chosen: Vec<Chosen>,
    /// Orthonormal. The first ones span the chosen columns.
    axes: Vec<Vec<f64>>,
    /// The right side along each axis.
    target: Vec<f64>,
    /// The squared distance of each column from that span.
    distances: Vec<f64>,
    work: u64,
}

/// Independent columns that seem to add up to `target`. It ends early if `spend` refuses some work.
pub fn support(
    mut columns: Vec<SparseColumn>,
    mut target: Vec<f64>,
    mut spend: impl FnMut(u64) -> bool,
) -> Option<Vec<usize>> {
    equilibrate(&mut columns, &mut target);
    let (rows, count, size) = (target.len(), columns.len(), norm(target.iter().copied()));
    let entries: usize = columns.iter().map(|column| 2 + column.entries.len()).sum();
    let axes = (0..rows).map(|i| (0..rows).map(|j| f64::from(i == j)).collect()).collect();
    let mut fit = Fit { columns, chosen: Vec::new(), axes, target, distances: vec![1.0; count], work: 0 };
    let mut is_barred = vec![false; count];
    while spend(std::mem::take(&mut fit.work) + (4 * entries + rows * rows / 4) as u64) {
        let miss = norm(fit.target[fit.chosen.len()..].iter().copied());
        if miss <= 1e-13 * size + 1e-15 * norm(fit.chosen.iter().map(|chosen| chosen.value)) {
            return Some(fit.chosen.iter().map(|chosen| chosen.column).collect());
        }
        let Some(column) = fit.steepest(&is_barred, miss) else {
            return (miss <= 1e-8 * size).then(|| fit.chosen.iter().map(|chosen| chosen.column).collect());
        };
        is_barred[column] = true;
        if fit.enter(column) {
            fit.settle().into_iter().for_each(|left| is_barred[left] = left == column);
        }
    }
    None
}

fn norm(values: impl Iterator<Item = f64>) -> f64 {
    values.map(|value| value * value).sum::<f64>().sqrt()
}

fn dot(column: &SparseColumn, dense: &[f64]) -> f64 {
    column.entries.iter().map(|&(row, entry)| entry * dense[row]).sum()
}

/// Scales the rows to a geometric mean of one, and the columns to unit length.
fn equilibrate(columns: &mut [SparseColumn], target: &mut [f64]) {
    for _ in 0..6 {
        let mut logs = vec![(0.0, 0.0); target.len()];
        for SparseColumn { entries, .. } in &*columns {
            let mean = entries.iter().map(|entry| entry.1.abs().ln()).sum::<f64>() / entries.len() as f64;
            for &(row, entry) in entries {
                logs[row] = (logs[row].0 + entry.abs().ln() - mean, logs[row].1 + 1.0);
            }
        }
        let scales: Vec<f64> = logs.iter().map(|&(sum, count)| (-sum / f64::max(count, 1.0)).exp()).collect();
        target.iter_mut().zip(&scales).for_each(|(value, scale)| *value *= scale);
        for SparseColumn { entries, .. } in &mut *columns {
            let length = norm(entries.iter().map(|&(row, entry)| entry * scales[row]));
            entries.iter_mut().for_each(|(row, entry)| *entry *= scales[*row] / length);
        }
    }
}

impl Fit {
    /// The column that lowers the residual most, whose length is `miss`.
    fn steepest(&self, is_barred: &[bool], miss: f64) -> Option<usize> {
        let mut residual = vec![0.0; self.axes.len()];
        let rest = self.axes.iter().zip(&self.target).skip(self.chosen.len());
        for (axis, share) in rest.filter(|&(_, &share)| share != 0.0) {
            residual.iter_mut().zip(axis).for_each(|(sum, entry)| *sum += share * entry);
        }
        let gain = |index: usize| {
            let slope = dot(&self.columns[index], &residual);
            let slope = if self.columns[index].is_free { slope.abs() } else { slope };
            // The floor keeps nearly dependent columns, which need huge values, for the last.
            (slope > 1e-12 * miss).then(|| (index, slope * slope / self.distances[index].max(1e-6)))
        };
        let open = (0..self.columns.len()).filter(|&index| !is_barred[index]);
        open.filter_map(gain).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
    }

    /// Chooses `column`, unless it depends on those that are chosen.
    fn enter(&mut self, column: usize) -> bool {
        let rank = self.chosen.len();
        let mut upper: Vec<f64> = self.axes.iter().map(|axis| dot(&self.columns[column], axis)).collect();
        if norm(upper[rank..].iter().copied()) < INDEPENDENCE {
            return false;
        }
        for row in rank + 1..upper.len() {
            if upper[row].abs() > 1e-18 {
                let length = upper[rank].hypot(upper[row]);
                self.rotate(rank, row, upper[rank] / length, upper[row] / length);
                upper[rank] = length;
            }
        }
        upper.truncate(rank + 1);
        self.chosen.push(Chosen { column, value: 0.0, upper });
        self.measure(rank, -1.0);
        true
    }

    /// Moves to the best fit by the chosen columns, and returns those that reach zero on the way.
    fn settle(&mut self) -> Vec<usize> {
        let mut left = Vec::new();
        loop {
            let mut best = self.target[..self.chosen.len()].to_vec();
            for (index, Chosen { upper, .. }) in self.chosen.iter().enumerate().rev() {
                let value = best[index] / upper[index];
                best.iter_mut().zip(upper).for_each(|(rest, entry)| *rest -= value * entry);
                best[index] = value;
            }
            self.work += (best.len() * best.len() / 4) as u64;
            let blocks =
                |&index: &usize| best[index] < 0.0 && !self.columns[self.chosen[index].column].is_free;
            let reach =
                |index: usize| (index, self.chosen[index].value / (self.chosen[index].value - best[index]));
            let first = (0..best.len()).filter(blocks).map(reach).min_by(|a, b| a.1.total_cmp(&b.1));
            let step = first.map_or(1.0, |(_, step)| step.clamp(0.0, 1.0));
            self.chosen
                .iter_mut()
                .zip(best)
                .for_each(|(chosen, best)| chosen.value += step * (best - chosen.value));
            let Some((index, _)) = first else { return left };
            left.push(self.leave(index));
        }
    }

    fn leave(&mut self, index: usize) -> usize {
        let column = self.chosen.remove(index).column;
        for row in index..self.chosen.len() {
            let (a, b) = (self.chosen[row].upper[row], self.chosen[row].upper[row + 1]);
            let (cos, sin) = (a / a.hypot(b), b / a.hypot(b));
            for Chosen { upper, .. } in &mut self.chosen[row..] {
                let (a, b) = (upper[row], upper[row + 1]);
                (upper[row], upper[row + 1]) = (cos * a + sin * b, cos * b - sin * a);
            }
            self.chosen[row].upper.pop();
            self.rotate(row, row + 1, cos, sin);
        }
        self.measure(self.chosen.len(), 1.0);
        column
    }

    /// A Givens rotation of two axes, the `first` being the lower.
    fn rotate(&mut self, first: usize, second: usize, cos: f64, sin: f64) {
        let turn = |a: f64, b: f64| (cos * a + sin * b, cos * b - sin * a);
        let (low, high) = self.axes.split_at_mut(second);
        low[first].iter_mut().zip(&mut high[0]).for_each(|(a, b)| (*a, *b) = turn(*a, *b));
        (self.target[first], self.target[second]) = turn(self.target[first], self.target[second]);
        self.work += 30 + self.axes.len() as u64;
    }

    /// Updates the distances for an axis that has left the span, or with a negative `sign` joined it.
    fn measure(&mut self, axis: usize, sign: f64) {
        for (distance, column) in self.distances.iter_mut().zip(&self.columns) {
            *distance += sign * dot(column, &self.axes[axis]).powi(2);
        }
    }
}
