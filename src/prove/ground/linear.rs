//! Exact linear arithmetic over monomials. The multipliers of a conflict become a `Combine`.

use dashu_base::Abs;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::bound::{Bound, stated_bounds};
use super::polynomial::{Expansions, Monomial, Polynomial};
use super::relevant::{is_linear, relevant};
use crate::check::graph::ONE;
use crate::ground::simplex::{Column, Form, Number, Simplex};
use crate::proof::{Node, Ref, Step};
use crate::prove::prover::{Open, Prover};
use crate::term::{Rational, rational};

/// A bound, multiplied by a term whose sign keeps it true.
#[derive(Clone)]
struct Row {
    bound: Bound,
    weight: Ref,
    /// The simplex sees the product divided by this.
    scale: Rational,
}

/// Rows by index, each with its multiplier.
pub type Farkas = Vec<(usize, Rational)>;

#[derive(Default)]
pub struct Linear {
    pub simplex: Simplex<usize>,
    expansions: Expansions,
    pub monomials: IndexMap<Monomial, Column, FxBuildHasher>,
    forms: FxHashMap<Form, Column>,
    rows: Vec<Row>,
    /// How many of the monomials have been bounded by their ranges.
    ranged: usize,
}

impl Linear {
    /// The polynomial that a bound makes at most zero.
    pub fn excess(&mut self, prover: &mut Prover, bound: &Bound) -> Polynomial {
        let mut excess = match bound.of[..] {
            [(term, 1)] => self.expand(prover, term),
            _ => Polynomial::monomial(bound.of.clone()),
        };
        excess.add_monomial(Monomial::new(), -&bound.limit);

        excess.scaled(&bound.sign())
    }

    fn add(&mut self, prover: &mut Prover, bound: Bound) -> Result<(), Farkas> {
        let (excess, is_strict) = (self.excess(prover, &bound), bound.is_strict);
        self.add_product(bound, ONE, excess, is_strict)
    }

    /// Puts a bound in force after multiplying it by `weight`, which gives `excess`.
    pub fn add_product(
        &mut self,
        bound: Bound,
        weight: Ref,
        mut excess: Polynomial,
        is_strict: bool,
    ) -> Result<(), Farkas> {
        let constant = excess.0.remove(&Monomial::new()).unwrap_or_default();
        let mut form: Form = excess.0.into_iter().map(|(monomial, c)| (self.column(monomial), c)).collect();
        form.sort_by_key(|&(column, _)| column);
        let (limit, scale) = match form.first().cloned() {
            None if rational::is_negative(&constant) || (constant.is_zero() && !is_strict) => return Ok(()),
            None => (None, Rational::ONE),
            Some((first, lead)) => {
                form.iter_mut().for_each(|(_, c)| *c /= &lead);
                let column = if form.len() == 1 {
                    first
                } else {
                    *self
                        .forms
                        .entry(form)
                        .or_insert_with_key(|form| self.simplex.new_column(Some(form.clone())))
                };
                let is_upper = !rational::is_negative(&lead);
                let margin = Rational::from(i32::from(is_strict) * if is_upper { -1 } else { 1 });
                (Some((column, is_upper, Number(-constant / &lead, margin))), lead.abs())
            }
        };
        let row = self.rows.len();
        self.rows.push(Row { bound, weight, scale });
        let Some((column, is_upper, limit)) = limit else { return Err(vec![(row, Rational::ONE)]) };
        self.simplex.restrict(column, is_upper, &limit, Some(row)).map_err(|rows| self.farkas(rows))
    }

    fn column(&mut self, monomial: Monomial) -> Column {
        *self.monomials.entry(monomial).or_insert_with(|| self.simplex.new_column(None))
    }

    fn farkas(&self, rows: Vec<usize>) -> Farkas {
        rows.into_iter().zip(self.simplex.weights()).collect()
    }

    /// Whether a solution was found before the clock passed `until`.
    pub fn check(&mut self, prover: &mut Prover, until: u64) -> Result<bool, Farkas> {
        let outcome = self.simplex.check(until.saturating_sub(prover.work()));
        prover.spend(std::mem::take(&mut self.simplex.work));
        outcome.map_err(|rows| self.farkas(rows))
    }

    /// Puts the known comparisons in force, then the ranges if the comparisons have a solution.
    pub fn relax(&mut self, prover: &mut Prover, until: u64) -> Result<bool, Farkas> {
        stated_bounds(prover).into_iter().try_for_each(|bound| self.add(prover, bound))?;
        if self.check(prover, until)? && !is_linear(prover) {
            // A product that was multiplied out, or a factor of one, may have a range that its monomials lack.
            let mut terms: Vec<Ref> = Vec::new();
            for term in relevant(prover) {
                if let Node::Product(factors) = prover.checker.graph.node(term) {
                    terms.extend(factors.iter().map(|&(a, _)| a).chain([term]));
                }
            }
            terms.sort_unstable();
            terms.dedup();
            terms
                .into_iter()
                .try_for_each(|term| self.add_range(prover, &[(term, 1)].into_iter().collect()))?;
            self.add_ranges(prover)?;
        }
        self.check(prover, until)
    }

    /// Bounds each new monomial by its range.
    pub fn add_ranges(&mut self, prover: &mut Prover) -> Result<(), Farkas> {
        while let Some((monomial, _)) = self.monomials.get_index(self.ranged) {
            self.ranged += 1;
            self.add_range(prover, &monomial.clone())?;
        }
        Ok(())
    }

    fn add_range(&mut self, prover: &mut Prover, of: &Monomial) -> Result<(), Farkas> {
        Bound::implied(prover.state(), of).into_iter().try_for_each(|bound| self.add(prover, bound))
    }

    /// Closes the branch, in which the rows of a conflict hold.
    pub fn close(&self, prover: &mut Prover, conflict: &Farkas) -> Result<(), Open> {
        let graph = prover.graph();
        let summand = |(row, multiplier): &(usize, Rational)| {
            let Row { bound, weight, scale } = &self.rows[*row];
            (graph.sum(Rational::ZERO, vec![(multiplier / scale, *weight)]), bound.excess(graph))
        };
        let step = Step::Combine(conflict.iter().map(summand).collect());
        Ok(prover.step(step).inspect_err(|flaw| log::debug!("a sum was refused: {flaw}"))?)
    }

    /// The value of a polynomial at a solution of the simplex. A monomial that it has not met is zero.
    pub fn value(&self, solution: &[Rational], polynomial: &Polynomial) -> Rational {
        polynomial.0.iter().fold(Rational::ZERO, |sum, (monomial, c)| match self.monomials.get(monomial) {
            Some(&column) => sum + c * &solution[column],
            None if monomial.is_empty() => sum + c,
            None => sum,
        })
    }

    pub fn expand(&mut self, prover: &mut Prover, term: Ref) -> Polynomial {
        let polynomial = self.expansions.of(&prover.checker.graph, term, &mut prover.checker.work).clone();
        prover.spend(polynomial.cost());
        polynomial
    }
}
