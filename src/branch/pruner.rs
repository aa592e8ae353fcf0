//! The contractors in turn, each for as long as it pays.

use std::iter::zip;

use crate::contract::{Cell, Contractor, shrinkage};
use crate::interval::Interval;
use crate::tape::System;

/// A box that is removed is taken to save this many: itself, and some of its descendants.
const SUBTREE: f64 = 2.5;

/// A contractor with an account. It earns what the boxes that it removes would have cost, pays
/// for its runs, and gets a small allowance so that it is tried again when it has run out.
struct Account {
    contractor: Box<dyn Contractor>,
    balance: f64,
    allowance: f64,
}

#[derive(Default)]
pub struct Pruner {
    accounts: Vec<Account>,
    /// A running mean of the work that one box takes.
    cost_of_box: f64,
    /// Each cell before a contractor ran: whether it was open, and its box.
    before: Vec<(bool, Vec<Interval>)>,
}

impl Pruner {
    /// Adds a contractor, which may always spend `allowance` times what the others do.
    pub fn push(&mut self, contractor: impl Contractor + 'static, allowance: f64) {
        self.accounts.push(Account { contractor: Box::new(contractor), balance: 0.0, allowance });
    }

    /// Gives every contractor a look at a box that cannot be split, whatever its account. The last
    /// of them may have made a point of it, which the others have not seen.
    pub fn refutes_at_last(&mut self, system: &System, cell: &mut Cell) -> bool {
        for account in &mut self.accounts {
            account.contractor.contract(system, std::slice::from_mut(cell));
        }
        cell.truth == Some(false)
    }

    /// Prunes `cells`, and returns the work that took. A debug build checks that `watched` stays.
    pub fn prune(&mut self, system: &System, cells: &mut [Cell], watched: Option<&[Interval]>) -> u64 {
        let mut work =
            (150 + 3 * system.rows.len() as u64 + 10 * system.tape.dimension() as u64) * cells.len() as u64;
        self.before.resize_with(cells.len(), Default::default);
        for account in &mut self.accounts {
            account.balance += account.allowance * self.cost_of_box * cells.len() as f64;
            if account.balance < 0.0 {
                continue;
            }
            for (cell, (open, region)) in cells.iter().zip(&mut self.before) {
                *open = cell.is_open();
                region.clone_from(&cell.region);
            }
            let spent = account.contractor.contract(system, cells);
            let mut removed = 0.0;
            for (cell, (_, region)) in cells.iter().zip(&self.before).filter(|(_, (open, _))| *open) {
                let is_gone = cell.truth == Some(false);
                removed += if is_gone { 1.0 } else { shrinkage(region, &cell.region).powi(2) };
                let holds = |point: &[Interval]| zip(region, point).all(|(r, x)| r.intersect(*x) == *x);
                let meets = |point| zip(&cell.region, point).all(|(r, &x)| !r.intersect(x).is_empty());
                let is_kept = |point| !holds(point) || (!is_gone && meets(point));
                let name = account.contractor.name();
                debug_assert!(watched.is_none_or(is_kept), "{name} lost a solution in {region:?}");
            }
            account.balance += SUBTREE * removed * self.cost_of_box - spent as f64;
            account.balance = account.balance.min(100.0 * self.cost_of_box);
            work += spent;
        }
        let mean = work as f64 / cells.len() as f64;
        self.cost_of_box = if self.cost_of_box == 0.0 { mean } else { 0.95 * self.cost_of_box + 0.05 * mean };
        work
    }
}
