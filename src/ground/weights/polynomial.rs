//! Expressions multiplied out, with exact coefficients.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::term::expr::{Expr, Exprs, Shape};
use crate::term::{Rational, Var, rational};

/// An expression is left alone if one multiplication in it passes these.
const MAX_PAIRS: usize = 4000;
const MAX_DEGREE: usize = 12;
const MAX_BITS: usize = 4096;
/// It also bounds the memory that the expansions of the parts take.
const MAX_WORK: u64 = 50_000_000;

/// Variables in order, each as often as its exponent.
pub type Monomial = SmallVec<[Var; 4]>;

/// No coefficient is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Polynomial(pub BTreeMap<Monomial, Rational>);

impl Polynomial {
    pub fn monomial(monomial: Monomial) -> Self {
        Self([(monomial, Rational::ONE)].into())
    }

    pub fn one() -> Self {
        Self::monomial(Monomial::new())
    }

    /// None unless `root` is a polynomial of modest size. So it has a value everywhere.
    pub fn of(exprs: &Exprs, root: Expr, work: &mut u64) -> Option<Self> {
        let mut known: FxHashMap<Expr, Self> = FxHashMap::default();
        for expr in exprs.reachable([root]) {
            let mut result = Self::default();
            match exprs.shape(expr) {
                Shape::Const(value) => result.add(value, &Self::one()),
                Shape::Var(var) => result = Self::monomial(smallvec![*var]),
                Shape::Sum(summands) => {
                    for (summand, coefficient) in summands {
                        result.add(exprs.coefficient(*coefficient), known.get(summand)?);
                    }
                }
                Shape::Product(factors) => {
                    result = Self::one();
                    for (factor, exponent) in factors {
                        let count = usize::try_from(*exponent).ok().filter(|&count| count <= MAX_DEGREE)?;
                        for factor in std::iter::repeat_n(known.get(factor)?, count) {
                            let pairs = result.0.len() * factor.0.len();
                            if pairs > MAX_PAIRS || result.degree() + factor.degree() > MAX_DEGREE {
                                return None;
                            }
                            *work += 200 * pairs as u64;
                            result = result.times(factor);
                        }
                    }
                }
                _ => return None,
            }
            *work += 200 * result.0.len() as u64;
            if *work > MAX_WORK
                || result.0.len() > MAX_PAIRS
                || result.0.values().any(|c| rational::bits(c) > MAX_BITS)
            {
                return None;
            }
            known.insert(expr, result);
        }
        known.remove(&root)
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

    pub fn negated(&self) -> Self {
        Self(self.0.iter().map(|(monomial, c)| (monomial.clone(), -c)).collect())
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = Self::default();
        for (a, c) in &self.0 {
            for (b, d) in &other.0 {
                let mut monomial: Monomial = a.iter().chain(b).copied().collect();
                monomial.sort_unstable();
                product.add_monomial(monomial, c * d);
            }
        }
        product
    }

    pub fn degree(&self) -> usize {
        self.0.keys().map(|monomial| monomial.len()).max().unwrap_or(0)
    }
}
