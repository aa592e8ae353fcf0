//! A box of bound variables, and where to cut it.

use smallvec::SmallVec;

use super::clause::Domain;
use super::number::Number;
use super::range::Range;
use crate::term::{Sort, Var};

/// From here on, not every integer is a double.
const SPARSE: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;

#[derive(Clone)]
pub struct Cell(SmallVec<[Side; 4]>);

#[derive(Clone, Copy)]
struct Side {
    range: Range,
    cuts: u32,
}

impl Cell {
    /// The whole box. One value stands for all of a variable that the body does not use.
    pub fn new(domains: &[Domain], is_used: impl Fn(Var) -> bool) -> Self {
        let side = |domain: &Domain| {
            let range = domain.enclosure();
            let range = if is_used(domain.var) { range } else { Range::point(centre(range, domain.sort)) };
            Side { range, cuts: 0 }
        };
        Self(domains.iter().map(side).collect())
    }

    pub fn over_box(&self, domains: &[Domain]) -> Vec<Number> {
        let value = |(axis, (side, domain)): (usize, (&Side, &Domain))| match domain.only_value() {
            Some(value) => value.clone(),
            None if side.range.is_point() => Number::fixed(side.range),
            None => Number::side(side.range, centre(side.range, domain.sort), axis),
        };
        self.0.iter().zip(domains).enumerate().map(value).collect()
    }

    /// A real still counts as varying there, so that a pole at the centre is no counterexample.
    pub fn at_centre(&self, domains: &[Domain]) -> Vec<Number> {
        let value = |(side, domain): (&Side, &Domain)| {
            let centre = Range::point(centre(side.range, domain.sort));
            match domain.only_value() {
                Some(value) => value.clone(),
                None if domain.sort == Sort::Real => Number::varying(centre),
                None => Number::fixed(centre),
            }
        };
        self.0.iter().zip(domains).map(value).collect()
    }

    /// Cuts a Boolean, or else the side with the most influence, or else the one cut least often.
    pub fn split(&self, domains: &[Domain], influence: Option<&[f64]>) -> Option<[Self; 2]> {
        let priority = |axis: usize| {
            let share = influence.map_or(0.0, |shares| shares[axis]);
            (domains[axis].sort == Sort::Bool, share.to_bits(), u32::MAX - self.0[axis].cuts)
        };
        let cuts =
            self.0.iter().zip(domains).enumerate().filter(|(_, (_, domain))| domain.only_value().is_none());
        let (axis, halves) = cuts
            .filter_map(|(axis, (side, domain))| Some((axis, halves(side.range, domain.sort)?)))
            .max_by_key(|&(axis, _)| priority(axis))?;
        Some(halves.map(|range| {
            let mut half = self.clone();
            half.0[axis] = Side { range, cuts: self.0[axis].cuts + 1 };
            half
        }))
    }
}

/// The middle of a range, by magnitude if it is vast or unbounded.
fn centre(range: Range, sort: Sort) -> f64 {
    let sizes = range.abs();
    let least = sizes.lo.max(1.0);
    let centre = if sizes.hi <= 1024.0 * least {
        0.5 * range.lo + 0.5 * range.hi
    } else if range.lo < 0.0 && 0.0 < range.hi {
        0.0
    } else {
        (least * (sizes.hi / least).sqrt().min(2.0 * least)).min(f64::MAX).copysign(range.lo + range.hi)
    };
    let centre = centre.clamp(range.lo.max(f64::MIN), range.hi.min(f64::MAX));
    if sort == Sort::Real { centre } else { centre.floor() }
}

fn halves(range: Range, sort: Sort) -> Option<[Range; 2]> {
    // Poles and kinks are most often at zero, and are easiest at the end of a range.
    let cut = if range.lo < 0.0 && 0.0 < range.hi { 0.0 } else { centre(range, sort) };
    let next = if sort == Sort::Real || cut.abs() >= SPARSE { cut } else { cut + 1.0 };
    (cut < range.hi && range.lo < next).then(|| [Range::new(range.lo, cut), Range::new(next, range.hi)])
}
