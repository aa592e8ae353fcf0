//! Choosing sums of rows: by a linear program, and for equations by elimination.

use super::{Combination, LANES};
use crate::interval::Interval;
use crate::local::Minimax;
use crate::normal::Relation;
use crate::tape::{Models, Plan, System};

/// Both methods are dense, and are left out past this many entries.
const MAX_ENTRIES: usize = 40_000;
/// Terms of degree 2 are columns of their own up to this dimension, so that they can cancel too.
const MAX_LIFTED: usize = 8;

#[derive(Debug, Default)]
pub struct Multipliers {
    lp: Minimax,
    /// The monomial of each column, and for each monomial its column plus one.
    columns: Vec<u32>,
    column_of: Vec<usize>,
    /// The row and the sign of each row of the program.
    signed: Vec<(usize, f64)>,

    work: u64,
}

impl Multipliers {
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work) + std::mem::take(&mut self.lp.work)
    }

    /// The sum of `rows` that comes closest to being positive all over `unit`.
    pub fn critical(
        &mut self,
        system: &System,
        plan: &Plan,
        models: &Models<LANES>,
        rows: &[usize],
        unit: &[Interval],
        lane: usize,
    ) -> Option<Combination> {
        let monomials = &plan.monomials;
        let degree = if unit.len() <= MAX_LIFTED { 2 } else { 1 };
        self.column_of.resize(monomials.count(), 0);
        self.columns.drain(..).for_each(|monomial| self.column_of[monomial as usize] = 0);
        for &row in rows {
            let terms = models.terms(plan, system.rows[row].slot, lane).skip(1);
            for (monomial, coefficient) in
                terms.take_while(|&(monomial, _)| monomials.degree(monomial) <= degree)
            {
                if coefficient != 0.0 && self.column_of[monomial as usize] == 0 {
                    self.columns.push(monomial);
                    self.column_of[monomial as usize] = self.columns.len();
                }
            }
        }
        if rows.len() * self.columns.len() > MAX_ENTRIES {
            return None;
        }
        let range = |&monomial: &u32| match *monomials.factors(monomial) {
            [i] => (unit[i as usize], 0.0),
            _ => (if monomials.is_square(monomial) { Interval::new(0.0, 1.0) } else { Interval::UNIT }, 0.0),
        };
        self.lp.reset(self.columns.iter().map(range), -2.0);
        self.signed.clear();
        for &row in rows {
            let slot = system.rows[row].slot;
            let terms = || models.terms(plan, slot, lane).skip(1);
            let error = models.error(plan, slot, lane);
            let size = terms().map(|(_, coefficient)| coefficient.abs()).sum::<f64>() + error;
            let left_out = terms().filter(|&(monomial, _)| self.column_of[monomial as usize] == 0);
            let doubt = left_out.map(|(_, coefficient)| coefficient.abs()).sum::<f64>() + error;
            for &sign in if system.rows[row].relation == Relation::Eq { &[1.0, -1.0][..] } else { &[1.0] } {
                let entries = terms().filter_map(|(monomial, c)| {
                    Some((self.column_of[monomial as usize].checked_sub(1)?, sign * c))
                });
                self.lp.add_row(sign * models.at_centre(plan, slot, lane) - doubt, entries, size);
                self.signed.push((row, sign));
                self.work += 40 + 4 * (self.columns.len() + terms().len()) as u64;
            }
        }
        self.lp.solve()?;
        let signed =
            |(index, multiplier): (usize, f64)| (self.signed[index].0, self.signed[index].1 * multiplier);
        Some(self.lp.multipliers().map(signed).collect::<Combination>())
            .filter(|combination| combination.len() > 1)
    }

    /// Sums of the equations among `rows` whose linear parts each have one variable of their own.
    /// Narrowing by them is the interval Newton step, preconditioned by Gauss-Jordan elimination.
    pub fn isolating(
        &mut self,
        system: &System,
        plan: &Plan,
        models: &Models<LANES>,
        rows: &[usize],
        lane: usize,
    ) -> Vec<Combination> {
        let equations: Vec<usize> =
            rows.iter().copied().filter(|&row| system.rows[row].relation == Relation::Eq).collect();
        let (count, dimension) = (equations.len(), plan.monomials.dimension());
        let width = dimension + count;
        if count < 2 || count * count * width > 4 * MAX_ENTRIES {
            return Vec::new();
        }
        // Each row of the matrix is a linear part, followed by the multipliers that make it.
        let mut matrix = vec![0.0; count * width];
        for (index, (entries, &row)) in matrix.chunks_exact_mut(width).zip(&equations).enumerate() {
            let terms = models.terms(plan, system.rows[row].slot, lane).skip(1);
            for (monomial, coefficient) in terms.take_while(|&(monomial, _)| monomial as usize <= dimension) {
                entries[monomial as usize - 1] = coefficient;
            }
            entries[dimension + index] = 1.0;
        }
        for index in 0..count {
            let pivot_row = matrix[index * width..][..width].to_vec();
            let column = (0..dimension).max_by(|&a, &b| pivot_row[a].abs().total_cmp(&pivot_row[b].abs()));
            let Some(column) = column.filter(|&column| pivot_row[column].abs() > 1e-200) else { continue };
            for (other, entries) in matrix.chunks_exact_mut(width).enumerate() {
                let factor = entries[column] / pivot_row[column];
                if other != index && factor != 0.0 {
                    entries.iter_mut().zip(&pivot_row).for_each(|(entry, pivot)| *entry -= factor * pivot);
                }
            }
        }
        self.work += (200 + count * count * width / 2) as u64;
        let combination = |entries: &[f64]| -> Combination {
            equations
                .iter()
                .copied()
                .zip(entries[dimension..].iter().copied())
                .filter(|&(_, multiplier)| multiplier != 0.0)
                .collect()
        };
        matrix.chunks_exact(width).map(combination).filter(|combination| combination.len() > 1).collect()
    }
}
