//! Polynomials over unbounded integers: cases on the residue of each variable, and rounding of bounds.
//!
//! With `m q + r` in place of each variable, a polynomial is a constant plus a multiple of `m`. What is
//! left to do is then linear in its monomials.

use std::collections::BTreeSet;

use dashu_base::Gcd;
use dashu_int::{IBig, UBig};

use super::bound::stated_bounds;
use super::lemma::restate;
use super::linear::Linear;
use super::polynomial::{Polynomial, degree};
use super::relevant::{is_variable, relevant};
use crate::check::graph::{Graph, ONE};
use crate::proof::{Comparison, Node, Ref, Step};
use crate::prove::prover::{Open, Prover};
use crate::term::{Function, Rational, rational};

/// The moduli that are tried on an equation, and the most cases that one may give.
const MODULI: std::ops::RangeInclusive<u32> = 2..=32;
const MAX_CASES: u32 = 1024;
/// Over a narrower range, the values are no more than the residues would be.
const WIDE: f64 = 64.0;

fn is_over_integers(graph: &Graph, polynomial: &Polynomial) -> bool {
    polynomial.degree() > 1 && polynomial.0.keys().flatten().all(|&(base, _)| graph.is_integer(base))
}

/// States each bound over integers in its expanded form, which rounds it. Says whether one was new.
pub fn round(prover: &mut Prover, linear: &mut Linear) -> bool {
    let mut has_news = false;
    for bound in stated_bounds(prover) {
        let excess = linear.excess(prover, &bound);
        if is_over_integers(&prover.checker.graph, &excess) {
            let (old, new) = (bound.excess(prover.graph()), excess.term(prover.graph()));
            has_news |= restate(prover, vec![(ONE, old)], new, bound.is_strict) == Ok(true);
        }
    }
    has_news
}

/// The residues of some variables.
pub struct Residues {
    modulus: u32,
    variables: Vec<Ref>,
}

impl Residues {
    /// Those by which an equation has no solution, or else those that settle each floor of a polynomial.
    pub fn choose(prover: &mut Prover) -> Option<Self> {
        let (graph, state) = (&prover.checker.graph, prover.state());
        let is_wide = |term| state.range(term).hi - state.range(term).lo > WIDE;
        state.active().find(|&term| is_variable(graph, term) && graph.is_integer(term) && is_wide(term))?;
        let (mut linear, mut modulus, mut variables) = (Linear::default(), UBig::ONE, BTreeSet::new());
        for term in relevant(prover) {
            let (side, limit) = match prover.checker.graph.node(term) {
                Node::Call(Function::Floor, side) => (*side, None),
                Node::Compare(side, Comparison::Equal, limit) => (*side, Some(limit.clone())),
                _ => continue,
            };
            let mut polynomial = linear.expand(prover, side);
            let graph = &prover.checker.graph;
            if !is_over_integers(graph, &polynomial) {
                continue;
            }
            let curved = polynomial.0.keys().filter(|monomial| degree(monomial) > 1).flatten();
            let own: BTreeSet<Ref> =
                curved.map(|&(base, _)| base).filter(|&a| is_variable(graph, a)).collect();
            if let Some(limit) = limit {
                polynomial.add_monomial(Default::default(), -limit);
                let candidates =
                    MODULI.map(|modulus| Self { modulus, variables: Vec::from_iter(own.clone()) });
                let found = candidates.take_while(Self::are_few).find(|own| own.exclude(prover, &polynomial));
                if found.is_some() {
                    return found;
                }
            } else {
                for (_, c) in polynomial.0.iter().filter(|(monomial, _)| !monomial.is_empty()) {
                    modulus = &modulus / (&modulus).gcd(c.denominator()) * c.denominator();
                }
                variables.extend(own);
            }
        }
        let modulus = u32::try_from(modulus).ok().filter(|&modulus| modulus > 1)?;
        Some(Self { modulus, variables: Vec::from_iter(variables) }).filter(Self::are_few)
    }

    fn cases(&self) -> u32 {
        self.modulus.saturating_pow(self.variables.len() as u32)
    }

    fn are_few(&self) -> bool {
        (2..=MAX_CASES).contains(&self.cases())
    }

    /// Whether `polynomial` is a multiple of the modulus at none of them.
    fn exclude(&self, prover: &mut Prover, polynomial: &Polynomial) -> bool {
        let modulus = u64::from(self.modulus);
        let mut monomials = Vec::new();
        for (monomial, c) in &polynomial.0 {
            let residue = (c.numerator() % IBig::from(modulus) + modulus) % IBig::from(modulus);
            let Some(residue) = u64::try_from(residue).ok().filter(|_| c.is_int()) else { return false };
            let place = |&(base, n): &(Ref, u32)| Some((self.variables.binary_search(&base).ok()? as u32, n));
            match monomial.iter().map(place).collect::<Option<Vec<_>>>() {
                _ if residue == 0 => {}
                Some(powers) => monomials.push((residue, powers)),
                None => return false,
            }
        }
        prover.spend(polynomial.cost() + 30 * u64::from(self.cases()) * monomials.len() as u64);
        (0..u64::from(self.cases())).all(|case| {
            let value = |(c, powers): &(u64, Vec<(u32, u32)>)| {
                let factors = powers.iter().flat_map(|&(place, n)| (0..n).map(move |_| place));
                factors.fold(*c, |product, place| product * (case / modulus.pow(place)) % modulus)
            };
            monomials.iter().map(value).sum::<u64>() % modulus != 0
        })
    }

    /// Closes the present branch, with `close` for each case.
    pub fn refute(
        &self,
        prover: &mut Prover,
        close: &mut dyn FnMut(&mut Prover) -> Result<(), Open>,
    ) -> Result<(), Open> {
        let Some((&variable, others)) = self.variables.split_first() else { return close(prover) };
        let (others, modulus) = (Self { variables: others.to_vec(), ..*self }, Rational::from(self.modulus));
        let graph = prover.graph();
        let ratio = graph.sum(Rational::ZERO, vec![(Rational::ONE / &modulus, variable)]);
        let quotient = graph.build(Node::Call(Function::Floor, ratio));
        let remainder = graph.sum(Rational::ZERO, vec![(Rational::ONE, variable), (-&modulus, quotient)]);
        prover.step(Step::Unfold(quotient))?;
        for residue in (0..self.modulus).map(f64::from) {
            if residue + 1.0 < f64::from(self.modulus) {
                prover.step(Step::Split(remainder, residue))?;
            }
            if !prover.propagate(2) {
                let value =
                    prover.graph().sum(rational::from_f64(residue), vec![(modulus.clone(), quotient)]);
                prover.step(Step::Eliminate(vec![(variable, value)]))?;
                others.refute(prover, close)?;
            }
        }
        Ok(())
    }
}
