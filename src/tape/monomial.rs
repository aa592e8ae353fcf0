//! The monomials that the Taylor models of one tape use, each under a number.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

/// The variables of a monomial in order, each as often as its exponent.
type Factors = SmallVec<[u32; 6]>;

/// Number 0 is the constant, and number `i + 1` is variable `i`.
#[derive(Clone, Debug, Default)]
pub struct Monomials {
    factors: IndexSet<Factors, FxBuildHasher>,
    is_square: Vec<bool>,
    dimension: usize,
}

impl Monomials {
    pub fn new(dimension: usize) -> Self {
        let variables = (0..dimension as u32).map(|i| Factors::from_slice(&[i]));
        let factors: IndexSet<_, _> = std::iter::once(Factors::new()).chain(variables).collect();
        Self { is_square: vec![false; factors.len()], factors, dimension }
    }

    pub fn count(&self) -> usize {
        self.factors.len()
    }

    pub fn dimension(&self) -> usize {
        self.dimension
    }

    pub fn factors(&self, monomial: u32) -> &[u32] {
        &self.factors[monomial as usize]
    }

    pub fn degree(&self, monomial: u32) -> usize {
        self.factors(monomial).len()
    }

    /// Whether it is not the constant, and ranges over [0, 1] rather than [-1, 1] on the unit box.
    pub fn is_square(&self, monomial: u32) -> bool {
        self.is_square[monomial as usize]
    }

    pub fn product(&mut self, a: u32, b: u32) -> u32 {
        if a == 0 || b == 0 {
            return a + b;
        }
        let mut factors = Factors::from_slice(self.factors(a));
        factors.extend_from_slice(self.factors(b));
        factors.sort_unstable();
        let is_square = factors.chunks(2).all(|pair| pair.len() == 2 && pair[0] == pair[1]);
        let (index, is_new) = self.factors.insert_full(factors);
        if is_new {
            self.is_square.push(is_square);
        }
        index as u32
    }
}
