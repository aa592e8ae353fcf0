//! Multiplying out products of sums, exactly.

use rustc_hash::FxHashMap;

use super::Flaw;
use super::graph::{Graph, ONE};
use crate::proof::{Node, Ref};
use crate::term::{Rational, rational};

/// The most products of two monomials that one expansion may form.
const MAX_PRODUCTS: usize = 1 << 22;

type Polynomial = FxHashMap<Ref, Rational>;

/// `root` as a sum of products of terms that are neither.
pub fn expand(graph: &mut Graph, root: Ref, work: &mut u64) -> Result<Ref, Flaw> {
    let mut polynomials: FxHashMap<Ref, Polynomial> = FxHashMap::default();
    let mut count = 0;
    let mut add = |sum: &mut Polynomial, monomial: Ref, weight: Rational| {
        let cost = 1 + (rational::bits(&weight) / 512).pow(2);
        (count, *work) = (count + cost, *work + 300 * cost as u64);
        *sum.entry(monomial).or_default() += weight;
        if count <= MAX_PRODUCTS { Ok(()) } else { Err(Flaw::TooLarge) }
    };
    for term in graph.below([root], |term| matches!(graph.node(term), Node::Sum(..) | Node::Product(_))) {
        let mut polynomial = Polynomial::default();
        match graph.node(term).clone() {
            Node::Sum(constant, summands) => {
                add(&mut polynomial, ONE, constant)?;
                for (weight, summand) in summands {
                    polynomials[&summand]
                        .iter()
                        .try_for_each(|(&monomial, c)| add(&mut polynomial, monomial, &weight * c))?;
                }
            }
            Node::Product(factors) => {
                add(&mut polynomial, ONE, Rational::ONE)?;
                for factor in
                    factors.into_iter().flat_map(|(factor, n)| std::iter::repeat_n(factor, n as usize))
                {
                    for (a, c) in std::mem::take(&mut polynomial) {
                        for (&b, d) in &polynomials[&factor] {
                            add(&mut polynomial, graph.product(vec![(a, 1), (b, 1)]), &c * d)?;
                        }
                        graph.fits()?;
                    }
                }
            }
            _ => add(&mut polynomial, term, Rational::ONE)?,
        }
        polynomial.retain(|_, weight| !weight.is_zero());
        polynomials.insert(term, polynomial);
    }
    let summands = polynomials.remove(&root).unwrap_or_default();
    Ok(graph.sum(Rational::ZERO, summands.into_iter().map(|(monomial, weight)| (weight, monomial)).collect()))
}
