//! Terms multiplied out, apart from the checker's graph, in which each node slows every later step.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::check::graph::Graph;
use crate::proof::{Node, Ref};
use crate::term::{Rational, rational};

/// A product whose expansion forms more monomials than this in one multiplication stays whole.
const MAX_PRODUCTS: usize = 4000;
const MAX_DEGREE: u32 = 64;

/// Powers of terms, in order.
pub type Monomial = SmallVec<[(Ref, u32); 2]>;

pub fn degree(monomial: &Monomial) -> u32 {
    monomial.iter().map(|&(_, n)| n).sum()
}

pub fn multiply(a: &Monomial, b: &Monomial) -> Monomial {
    let mut product = a.clone();
    for &(base, n) in b {
        match product.binary_search_by_key(&base, |&(own, _)| own) {
            Ok(index) => product[index].1 += n,
            Err(index) => product.insert(index, (base, n)),
        }
    }
    product
}

pub fn divide(a: &Monomial, b: &Monomial) -> Option<Monomial> {
    let mut quotient = a.clone();
    for &(base, n) in b {
        let own = quotient.iter_mut().find(|(own, _)| *own == base)?;
        own.1 = own.1.checked_sub(n)?;
    }
    quotient.retain(|&mut (_, n)| n > 0);
    Some(quotient)
}

/// No coefficient is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Polynomial(pub BTreeMap<Monomial, Rational>);

impl Polynomial {
    pub fn monomial(monomial: Monomial) -> Self {
        Self([(monomial, Rational::ONE)].into())
    }

    pub fn add_monomial(&mut self, monomial: Monomial, weight: Rational) {
        let sum = self.0.remove(&monomial).unwrap_or_default() + weight;
        if !sum.is_zero() {
            self.0.insert(monomial, sum);
        }
    }

    pub fn add(&mut self, weight: &Rational, other: &Self) {
        other.0.iter().for_each(|(monomial, c)| self.add_monomial(monomial.clone(), weight * c));
    }

    pub fn scaled(&self, weight: &Rational) -> Self {
        Self(self.0.iter().map(|(monomial, c)| (monomial.clone(), weight * c)).collect())
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = Self::default();
        for (a, c) in &self.0 {
            other.0.iter().for_each(|(b, d)| product.add_monomial(multiply(a, b), c * d));
        }
        product
    }

    pub fn term(&self, graph: &mut Graph) -> Ref {
        let summands =
            self.0.iter().map(|(monomial, c)| (c.clone(), graph.product(monomial.to_vec()))).collect();
        graph.sum(Rational::ZERO, summands)
    }

    /// Roughly the nanoseconds that one pass of arithmetic over it takes.
    pub fn cost(&self) -> u64 {
        self.0.values().map(|c| 300 + 4 * rational::bits(c) as u64).sum()
    }

    pub fn degree(&self) -> u32 {
        self.0.keys().map(degree).max().unwrap_or(0)
    }
}

#[derive(Default)]
pub struct Expansions {
    known: FxHashMap<Ref, Polynomial>,
}

impl Expansions {
    pub fn of(&mut self, graph: &Graph, root: Ref, work: &mut u64) -> &Polynomial {
        let enters = |term| {
            !self.known.contains_key(&term) && matches!(graph.node(term), Node::Sum(..) | Node::Product(_))
        };
        for term in graph.below([root], enters) {
            if !self.known.contains_key(&term) {
                let polynomial = self.expand(graph.node(term), work);
                self.known
                    .insert(term, polynomial.unwrap_or_else(|| Polynomial::monomial(smallvec![(term, 1)])));
            }
        }
        &self.known[&root]
    }

    fn expand(&self, node: &Node, work: &mut u64) -> Option<Polynomial> {
        let mut result = Polynomial::default();
        match node {
            Node::Sum(constant, summands) => {
                result.add_monomial(Monomial::new(), constant.clone());
                for (weight, summand) in summands {
                    *work += self.known[summand].cost();
                    result.add(weight, &self.known[summand]);
                }
            }
            Node::Product(factors) => {
                result.add_monomial(Monomial::new(), Rational::ONE);
                for factor in
                    factors.iter().flat_map(|(a, n)| std::iter::repeat_n(&self.known[a], *n as usize))
                {
                    if result.0.len() * factor.0.len() > MAX_PRODUCTS
                        || result.degree() + factor.degree() > MAX_DEGREE
                    {
                        return None;
                    }
                    *work += result.cost() * factor.0.len() as u64;
                    result = result.times(factor);
                }
            }
            _ => return None,
        }
        Some(result)
    }
}
