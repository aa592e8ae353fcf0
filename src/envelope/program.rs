//! The linear program of one box, scaled so that one tolerance serves all its variables.

use std::sync::Arc;

use super::certificate::Certificate;
use super::cut::Cut;
use super::lifting::Lifting;
use crate::interval::Interval;
use crate::local::{Failure, Pricing, Tableau};
use crate::tape::{Instruction, Slot};

const TOLERANCE: f64 = 1e-8;
/// A range that reaches past this counts as unbounded.
const MAX_MAGNITUDE: f64 = 1e30;

pub fn is_usable(range: Interval) -> bool {
    range.magnitude() < MAX_MAGNITUDE
}

#[derive(Debug)]
enum Meaning {
    Column,
    Sum(Slot),
    Cut(Arc<Cut>),
}

/// It stands for `origin + scale * value`.
#[derive(Debug)]
struct Variable {
    meaning: Meaning,
    origin: f64,
    scale: f64,
}

#[derive(Debug, Default)]
pub struct Program {
    tableau: Tableau,
    variables: Vec<Variable>,
    /// The variable of each slot that has one.
    of_slot: Vec<Option<usize>>,
    /// The variable that is minimised, and its sign.
    aim: Option<(usize, f64)>,
}

impl Program {
    /// Starts to minimise the goal, near `point`, with the sums whose slots are all bounded.
    pub fn reset(&mut self, lifting: &Lifting, ranges: &[Interval], point: &[f64]) {
        self.variables.clear();
        self.of_slot.clear();
        self.of_slot.resize(ranges.len(), None);
        let is_row = |slot: Slot| {
            is_usable(ranges[slot])
                && lifting.tape.code()[slot].operands().iter().all(|&operand| is_usable(ranges[operand]))
        };
        let columns = lifting.columns.iter().chain(lifting.rows.iter().filter(|&&slot| !is_row(slot)));
        self.tableau.reset(columns.filter(|&&slot| is_usable(ranges[slot])).map(|&slot| {
            let (range, origin) = (ranges[slot], ranges[slot].nearest(point[slot]));
            let scale = range.width().min(1.0 + origin.abs()).max(1e-9 * origin.abs()).max(1e-30);
            self.of_slot[slot] = Some(self.variables.len());
            self.variables.push(Variable { meaning: Meaning::Column, origin, scale });
            (Interval::new((range.lo - origin) / scale, (range.hi - origin) / scale), 0.0)
        }));
        for &slot in lifting.rows.iter().filter(|&&slot| is_row(slot)) {
            if let Instruction::Sum(constant, summands) = &lifting.tape.code()[slot] {
                let terms = summands.iter().map(|summand| (summand.slot, summand.coefficient.midpoint()));
                self.of_slot[slot] =
                    self.add_row(Meaning::Sum(slot), constant.midpoint(), terms, ranges[slot]);
            }
        }
        self.aim = None;
        if self.turn_to(lifting.goal(), 1.0) {
            self.tableau.favour();
        }
    }

    fn add_row(
        &mut self,
        meaning: Meaning,
        constant: f64,
        terms: impl Iterator<Item = (Slot, f64)>,
        range: Interval,
    ) -> Option<usize> {
        let (mut origin, mut scale, mut row) = (constant, 1e-100_f64, Vec::new());
        for (slot, coefficient) in terms {
            let index = self.of_slot[slot]?;
            let variable = &self.variables[index];
            origin += coefficient * variable.origin;
            scale = scale
                .max((coefficient * variable.scale).abs())
                .max(1e-4 * (coefficient * variable.origin).abs());
            row.push((index, coefficient * variable.scale));
        }
        (origin + scale).is_finite().then_some(())?;
        self.variables.push(Variable { meaning, origin, scale });
        self.tableau.work += 60 + self.tableau.width() as u64 / 4;
        let range = Interval::new((range.lo - origin) / scale, (range.hi - origin) / scale);
        Some(self.tableau.add_row(0.0, row.into_iter().map(|(index, entry)| (index, entry / scale)), range))
    }

    pub fn add_cut(&mut self, lifting: &Lifting, cut: Arc<Cut>) {
        let terms = lifting.links[cut.link].slots.iter().copied().zip(cut.weights.iter().copied());
        self.add_row(Meaning::Cut(cut.clone()), -cut.floor, terms, Interval::NON_NEGATIVE);
    }

    pub fn has(&self, slot: Slot) -> bool {
        self.of_slot[slot].is_some()
    }

    pub fn size(&self) -> usize {
        self.variables.len()
    }

    pub fn work(&self) -> u64 {
        self.tableau.work
    }

    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.tableau.work)
    }

    fn turn_to(&mut self, slot: Slot, sign: f64) -> bool {
        self.of_slot[slot].inspect(|&variable| self.aim_at(variable, sign)).is_some()
    }

    fn aim_at(&mut self, variable: usize, sign: f64) {
        self.aim = Some((variable, sign));
        self.tableau.aim(variable, sign);
    }

    /// Meets all rows. After a conflict, the certificate is that of the conflict.
    pub fn solve(&mut self) -> Result<(), Failure> {
        self.tableau.restore(TOLERANCE, Pricing::SteepestEdge).inspect_err(|&failure| {
            if let Failure::Conflict(variable) = failure {
                self.aim_at(variable, if self.tableau.is_above(variable) { 1.0 } else { -1.0 });
            }
        })
    }

    /// Goes on towards the goal, as if the row of a conflict were not there.
    pub fn overlook(&mut self, variable: usize, goal: Slot) {
        self.tableau.release(variable);
        self.turn_to(goal, 1.0);
    }

    /// From a solution, minimises `sign` times another slot.
    pub fn minimise(&mut self, slot: Slot, sign: f64) -> bool {
        self.turn_to(slot, sign) && self.tableau.improve(TOLERANCE).is_ok()
    }

    /// Writes the value of each slot that has a variable.
    pub fn read(&self, point: &mut [f64]) {
        for (value, index) in point.iter_mut().zip(&self.of_slot) {
            let Some(index) = *index else { continue };
            let Variable { origin, scale, .. } = self.variables[index];
            *value = Some(origin + scale * self.tableau.values()[index])
                .filter(|x| x.is_finite())
                .unwrap_or(*value);
        }
    }

    /// The rows by which the variables at their bounds give the objective its value.
    pub fn certificate(&self, lifting: &Lifting) -> Certificate {
        let mut certificate = Certificate::default();
        let Some((target, sign)) = self.aim else { return certificate };
        let unit = self.variables[target].scale;
        // For each slot, how much more weight it is to have in the total than it has so far.
        let mut lacks = vec![0.0; self.of_slot.len()];
        for (index, cost) in self.tableau.costs().chain([(target, -sign)]) {
            let variable = &self.variables[index];
            let weight = cost * unit / variable.scale;
            match &variable.meaning {
                _ if cost.abs() < 1e-14 || !weight.is_finite() => {}
                Meaning::Sum(slot) => lacks[*slot] -= weight,
                Meaning::Cut(cut) if weight > 0.0 => {
                    let slots = &lifting.links[cut.link].slots;
                    slots.iter().zip(&cut.weights).for_each(|(&slot, own)| lacks[slot] -= weight * own);
                    certificate.cuts.push((weight, cut.clone()));
                }
                _ => {}
            }
        }
        for variable in self.variables.iter().rev() {
            if let Meaning::Sum(slot) = variable.meaning
                && let Instruction::Sum(_, summands) = &lifting.tape.code()[slot]
                && let weight = lacks[slot]
                && weight.is_normal()
            {
                summands
                    .iter()
                    .for_each(|summand| lacks[summand.slot] += weight * summand.coefficient.midpoint());
                certificate.sums.push((weight, slot));
            }
        }
        certificate
    }

    /// The cuts that the solution lies on.
    pub fn tight_cuts(&self) -> Vec<Arc<Cut>> {
        let tight = self.tableau.costs().map(|(index, _)| &self.variables[index].meaning);
        tight
            .filter_map(|meaning| if let Meaning::Cut(cut) = meaning { Some(cut.clone()) } else { None })
            .collect()
    }
}
