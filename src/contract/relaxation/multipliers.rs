//! Choosing a sum of rows by a linear program.
//!
//! On equations it does the work of an interval Newton step, whose preconditioner is such a sum.

use super::{Combination, LANES};
use crate::interval::Interval;
use crate::local::Minimax;
use crate::normal::Relation;
use crate::tape::{Models, Plan, System};
use crate::threshold::Threshold;

/// The program is dense, and is left out past this many entries.
const MAX_ENTRIES: Threshold = Threshold::new(40_000, 20);
/// Terms of degree 2 are columns of their own up to this dimension, so that they can cancel too.
const MAX_LIFTED: Threshold = Threshold::new(8, 1);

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
        let degree = if unit.len() <= MAX_LIFTED.get() { 2 } else { 1 };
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
        if rows.len() * self.columns.len() > MAX_ENTRIES.get() {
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
}
