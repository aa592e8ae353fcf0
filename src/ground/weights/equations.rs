//! Linear equations over weights. Floating point picks the weights that are not zero, and exact
//! elimination finds their values.

use std::collections::BTreeMap;

use crate::local::{SparseColumn, support};
use crate::search::Context;
use crate::term::{Rational, rational};

/// The fit keeps a dense square matrix of this order.
const MAX_ROWS: usize = 1500;

type Row = BTreeMap<usize, Rational>;

#[derive(Default)]
pub struct Equations {
    /// The entries of each column by row, and whether its weight may be negative.
    columns: Vec<(Vec<(usize, Rational)>, bool)>,
    sides: Vec<Rational>,
}

impl Equations {
    /// An equation with this right side. None if there are too many.
    pub fn new_row(&mut self, side: Rational) -> Option<usize> {
        self.sides.push(side);
        (self.sides.len() <= MAX_ROWS).then(|| self.sides.len() - 1)
    }

    pub fn new_column(&mut self, is_free: bool) -> usize {
        self.columns.push((Vec::new(), is_free));
        self.columns.len() - 1
    }

    /// Sets an entry, once, to a value that is not zero.
    pub fn set(&mut self, row: usize, column: usize, value: Rational) {
        self.columns[column].0.push((row, value));
    }

    /// Roughly the work to solve them.
    pub fn cost(&self) -> u64 {
        (self.sides.len() as u64).pow(3)
    }

    /// A weight for each column, checked exactly. None proves nothing.
    pub fn solve(&self, cx: &mut Context, until: u64) -> Option<Vec<Rational>> {
        let mut spend = |work| {
            cx.spend(work);
            cx.work() < until && cx.stopped().is_none()
        };
        let rounded = self.columns.iter().map(|(entries, is_free)| SparseColumn {
            entries: entries.iter().map(|(row, value)| (*row, rational::to_f64(value))).collect(),
            is_free: *is_free,
        });
        spend(self.columns.iter().map(|(entries, _)| 200 * entries.len() as u64).sum()).then_some(())?;
        let chosen =
            support(rounded.collect(), self.sides.iter().map(rational::to_f64).collect(), &mut spend);
        log::debug!(
            "{} equations are fitted by {:?} weights",
            self.sides.len(),
            chosen.as_ref().map(Vec::len)
        );
        self.eliminate(&chosen?, spend).filter(|weights| self.are_met_by(weights))
    }

    /// Gaussian elimination on the `chosen` columns, with short rows and rare columns first.
    fn eliminate(&self, chosen: &[usize], mut spend: impl FnMut(u64) -> bool) -> Option<Vec<Rational>> {
        let mut rows: Vec<(Row, Rational)> =
            self.sides.iter().map(|side| (Row::new(), side.clone())).collect();
        for &column in chosen {
            for (row, value) in &self.columns[column].0 {
                rows[*row].0.insert(column, value.clone());
            }
        }
        let mut solved = Vec::new();
        while let Some(shortest) = (0..rows.len()).min_by_key(|&row| rows[row].0.len()) {
            let (mut pivot, side) = rows.swap_remove(shortest);
            let uses = |column: &usize| rows.iter().filter(|(row, _)| row.contains_key(column)).count();
            let Some(column) = pivot.keys().copied().min_by_key(uses) else { continue };
            let mut work = 10 * (rows.len() * pivot.len()) as u64;
            let lead = pivot.remove(&column)?;
            for (row, own_side) in &mut rows {
                let Some(factor) = row.remove(&column).map(|entry| entry / &lead) else { continue };
                *own_side -= &factor * &side;
                for (other, entry) in &pivot {
                    let rest = row.remove(other).unwrap_or_default() - &factor * entry;
                    work += 300 + 8 * rational::bits(&rest) as u64;
                    row.extend((!rest.is_zero()).then_some((*other, rest)));
                }
            }
            spend(work).then_some(())?;
            solved.push((column, lead, pivot, side));
        }
        let mut weights = vec![Rational::ZERO; self.columns.len()];
        for (column, lead, row, side) in solved.into_iter().rev() {
            weights[column] =
                row.iter().fold(side, |rest, (other, entry)| rest - entry * &weights[*other]) / lead;
        }
        Some(weights)
    }

    /// All that a proof by these weights rests on.
    fn are_met_by(&self, weights: &[Rational]) -> bool {
        let mut sums = vec![Rational::ZERO; self.sides.len()];
        for ((entries, is_free), weight) in self.columns.iter().zip(weights).filter(|pair| !pair.1.is_zero())
        {
            if !is_free && rational::is_negative(weight) {
                return false;
            }
            entries.iter().for_each(|(row, entry)| sums[*row] += entry * weight);
        }
        sums == self.sides
    }
}
