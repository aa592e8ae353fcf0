//! Cuts from proofs (Dillig, Dillig and Aiken, 2009), which end where branching on variables would not.

use super::bound::stated_bounds;
use super::linear::Linear;
use super::polynomial::{Monomial, Polynomial};
use crate::proof::{Comparison, Ref};
use crate::prove::prover::Prover;
use crate::term::{Rational, rational};

const MAX_BITS: usize = 24;

/// A comparison of an integer term that the tight bounds fix at a fraction. It comes from their Hermite form.
pub fn cut(prover: &mut Prover, linear: &mut Linear, solution: &[Rational]) -> Option<Ref> {
    let mut tight: Vec<Polynomial> = Vec::new();
    for bound in stated_bounds(prover) {
        let excess = linear.excess(prover, &bound);
        if prover.checker.graph.is_integer(bound.of[0].0) && linear.value(solution, &excess).is_zero() {
            tight.push(excess);
        }
    }
    // Equations come first, since a cut from those alone closes both its sides.
    let negations: Vec<Polynomial> = tight.iter().map(|row| row.scaled(&Rational::NEG_ONE)).collect();
    tight.sort_by_cached_key(|row| !negations.contains(row));
    // Each coordinate of the lattice, with its coefficient in each row.
    let column = |monomial: &Monomial| {
        let entries: Vec<Rational> =
            tight.iter().map(|row| row.0.get(monomial).cloned().unwrap_or_default()).collect();
        (Polynomial::monomial(monomial.clone()), entries)
    };
    let mut columns: Vec<_> = linear.monomials.keys().map(column).collect();
    for row in 0..tight.len() {
        let mut pivot: Option<(Polynomial, Vec<Rational>)> = None;
        for mut other in columns.extract_if(.., |(_, entries)| !entries[row].is_zero()).collect::<Vec<_>>() {
            let Some(pivot) = &mut pivot else {
                pivot = Some(other);
                continue;
            };
            while !other.1[row].is_zero() {
                let quotient = Rational::from((&pivot.1[row] / &other.1[row]).round());
                pivot.1.iter_mut().zip(&other.1).for_each(|(own, entry)| *own -= &quotient * entry);
                other.0.add(&quotient, &pivot.0);
                std::mem::swap(pivot, &mut other);
                prover.spend(100 * tight.len() as u64 + pivot.0.cost());
            }
            columns.push(other);
        }
        let Some((coordinate, _)) = pivot else { continue };
        let value = linear.value(solution, &coordinate);
        if coordinate.0.values().any(|c| rational::bits(c) > MAX_BITS) {
            break;
        } else if !value.is_int() {
            let term = coordinate.term(prover.graph());
            return Some(prover.graph().compare(term, Comparison::AtMost, value));
        }
    }
    None
}
