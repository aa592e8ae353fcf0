//! The step `relax`: a sum of cuts bounds a sum of terms, and that bound narrows each of them.

mod curve;
mod linear;
mod tangent;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use self::linear::{Atom, Linear};
use super::rules::Proceed;
use super::state::Conflict;
use super::{Checker, Flaw, Range};
use crate::proof::{Cut, Link, Node, Ref};

/// The most factors that the two sides of a product may be taken apart into.
const MAX_FACTORS: usize = 1000;

impl Checker {
    pub(super) fn relax(&mut self, terms: &[(f64, Ref)], cuts: &[Cut], proceed: Proceed) -> Result<(), Flaw> {
        let named = || terms.iter().chain(cuts.iter().flat_map(|cut| &cut.terms));
        if !named()
            .map(|(weight, _)| weight)
            .chain(cuts.iter().flat_map(|cut| &cut.points))
            .all(|x| x.is_finite())
        {
            return Err(Flaw::Parameter);
        }
        // Nothing changes before every cut has been found in order.
        let (mut floor, mut gap) = (Range::ZERO, Linear::default());
        for cut in cuts {
            floor = floor + Range::new(self.floor(cut, proceed)?, f64::INFINITY);
            cut.terms.iter().for_each(|&(weight, term)| gap.add(Atom::plain(term), Range::point(-weight)));
        }
        terms.iter().for_each(|&(weight, term)| gap.add(Atom::plain(term), Range::point(weight)));
        let (constant, atoms) = gap.expand(self, true);
        let floor = atoms
            .into_iter()
            .fold(floor + constant, |sum, (atom, weight)| sum + weight * atom.range(&self.state));
        for &(_, term) in named() {
            self.ask(proceed)?;
            if !self.state.is_active(term) {
                self.state.evaluate(&self.graph, term, &mut self.work);
                self.state.activate(&self.graph, term);
            }
        }
        self.state.is_refuted |= self.hold_above(terms, floor.lo).is_err();
        Ok(())
    }

    /// Narrows weighted terms that add up to at least `floor`.
    fn hold_above(&mut self, terms: &[(f64, Ref)], floor: f64) -> Result<(), Conflict> {
        let most: Vec<f64> =
            terms.iter().map(|&(weight, term)| (Range::point(weight) * self.state.range(term)).hi).collect();
        let room = most
            .iter()
            .fold(-Range::new(floor, f64::INFINITY), |sum, &most| sum + Range::new(f64::NEG_INFINITY, most))
            .hi;
        if room < 0.0 {
            return Err(Conflict);
        }
        let mut narrowed =
            terms.iter().zip(most).filter(|&(&(weight, _), _)| weight != 0.0 && room.is_finite());
        narrowed.try_for_each(|(&(weight, term), most)| {
            let least = (Range::point(most) - Range::point(room)).lo;
            self.state.require(&self.graph, term, Range::new(least, f64::INFINITY) / Range::point(weight))
        })
    }

    /// A number that the weighted terms of a cut add up to at least.
    fn floor(&mut self, cut: &Cut, proceed: Proceed) -> Result<f64, Flaw> {
        self.ask(proceed)?;
        self.work += 500 + 100 * cut.terms.len() as u64;
        let Some((&value, arguments)) = cut.terms.split_first() else { return Err(Flaw::Link) };
        if !arguments.iter().all(|&(_, term)| self.state.range(term).is_bounded()) {
            return Ok(f64::NEG_INFINITY);
        }
        match (cut.link, arguments) {
            (Link::Product, &[(p, a), (q, b)]) if self.is_product(value.1, a, b) => {
                let [xs, ys] = [a, b]
                    .map(|term| [self.state.range(term).lo, self.state.range(term).hi].map(Range::point));
                let at = |x: Range, y: Range| {
                    (Range::point(value.0) * x * y + Range::point(p) * x + Range::point(q) * y).lo
                };
                Ok(xs.into_iter().flat_map(|x| ys.map(|y| at(x, y))).fold(f64::INFINITY, f64::min))
            }
            (Link::Curve, &[argument]) => curve::floor(self, value, argument, &cut.points, proceed),
            (Link::Tangent, _) if cut.points.len() == arguments.len() => {
                tangent::floor(self, value, arguments, &cut.points, proceed)
            }
            _ => Err(Flaw::Link),
        }
    }

    /// Whether `product` is `a` times `b`, once the reciprocal of a term that is not zero cancels that term.
    fn is_product(&mut self, product: Ref, a: Ref, b: Ref) -> bool {
        let mut powers = BTreeMap::new();
        [(product, -1), (a, 1), (b, 1)]
            .into_iter()
            .for_each(|(term, n)| *powers.entry(term).or_insert(0_i64) += n);

        for _ in 0..MAX_FACTORS {
            let Some((term, n)) = powers.pop_last() else { return true };
            let mut pass = |factor: Ref, m: i64| *powers.entry(factor).or_insert(0) += m * n;
            self.work += 100;
            match self.graph.node(term) {
                _ if n == 0 => {}
                _ if n.abs() > 1 << 16 => return false,
                Node::Product(factors) if factors.len() < MAX_FACTORS => {
                    factors.iter().for_each(|&(factor, m)| pass(factor, m.into()))
                }
                &Node::Reciprocal(divisor) if self.state.is_nonzero(divisor) => pass(divisor, -1),

                _ => return false,
            }
        }
        false
    }
}
