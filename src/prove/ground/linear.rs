//! Exact linear arithmetic over monomials. The multipliers of a conflict become a `Combine`.

use dashu_base::Abs;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::eliminate::is_variable;
use super::polynomial::{Expansions, Monomial, Polynomial};
use crate::check::Range;
use crate::check::graph::{Graph, ONE};
use crate::ground::simplex::{Column, Form, Number, Simplex};
use crate::proof::{Comparison, Node, Ref, Step};
use crate::prove::prover::{Open, Prover};
use crate::term::{Rational, rational};

/// That a product of powers is at most a limit, or at least.
#[derive(Clone, Debug)]
pub struct Bound {
    pub of: Monomial,
    pub is_upper: bool,
    pub limit: Rational,
    pub is_strict: bool,
}

impl Bound {
    pub fn new(term: Ref, is_upper: bool, limit: Rational, is_strict: bool) -> Self {
        Self { of: [(term, 1)].into_iter().collect(), is_upper, limit, is_strict }
    }

    /// The bounds that a comparison states if it holds, or fails.
    pub fn stated(graph: &Graph, atom: Ref, holds: bool) -> Vec<Self> {
        let Node::Compare(term, comparison, limit) = graph.node(atom) else { return Vec::new() };
        let bound = |is_upper, is_strict| Self::new(*term, is_upper, limit.clone(), is_strict);
        match comparison {
            Comparison::Equal if holds => vec![bound(true, false), bound(false, false)],
            Comparison::Equal => Vec::new(),
            _ if !holds && graph.is_integer(*term) => {
                vec![Self::new(*term, false, limit + Rational::ONE, false)]
            }
            _ => vec![bound((*comparison == Comparison::AtMost) == holds, !holds)],
        }
    }

    fn sign(&self) -> Rational {
        if self.is_upper { Rational::ONE } else { Rational::NEG_ONE }
    }

    /// The term that is at most zero.
    fn excess(&self, graph: &mut Graph) -> Ref {
        let product = graph.product(self.of.to_vec());
        graph.sum(-self.sign() * &self.limit, vec![(self.sign(), product)])
    }
}

/// The bounds of the decided comparisons.
pub fn stated_bounds(prover: &Prover) -> Vec<Bound> {
    let (graph, state) = (&prover.checker.graph, prover.state());
    let (mut bounds, mut excluded) = (Vec::new(), FxHashSet::default());
    for atom in state.active() {
        if let (Node::Compare(term, comparison, limit), Some(holds)) = (graph.node(atom), state.truth(atom)) {
            excluded.extend((*comparison == Comparison::Equal && !holds).then_some((*term, limit)));
            bounds.extend(Bound::stated(graph, atom, holds));
        }
    }
    bounds
        .iter_mut()
        .for_each(|bound| bound.is_strict |= excluded.contains(&(bound.of[0].0, &bound.limit.clone())));
    bounds
}

/// Whether every term is linear, so that ranges and boxes add nothing.
pub fn is_exact(prover: &Prover) -> bool {
    let graph = &prover.checker.graph;
    prover.state().active().all(|term| {
        graph.node(term).is_formula() || is_variable(graph, term) || matches!(graph.node(term), Node::Sum(..))
    })
}

/// A bound, multiplied by a term whose sign keeps it true.
#[derive(Clone)]
struct Row {
    bound: Bound,
    weight: Ref,
    /// What the simplex sees, which is nothing if the row is a number that is too great.
    limit: Option<(Column, bool, Number)>,
    scale: Rational,
}

/// Rows by index, each with its multiplier.
pub type Farkas = Vec<(usize, Rational)>;

#[derive(Default)]
pub struct Linear {
    pub simplex: Simplex<usize>,
    pub expansions: Expansions,
    pub monomials: IndexMap<Monomial, Column, FxBuildHasher>,
    forms: FxHashMap<Form, Column>,
    rows: Vec<Row>,
}

impl Linear {
    /// The polynomial that a bound makes at most zero.
    pub fn excess(&mut self, prover: &mut Prover, bound: &Bound) -> Polynomial {
        let mut excess = match bound.of[..] {
            [(term, 1)] => self.expansions.of(&prover.checker.graph, term, &mut prover.checker.work).clone(),
            _ => Polynomial::monomial(bound.of.clone()),
        };
        excess.add_monomial(Monomial::new(), -&bound.limit);
        prover.spend(excess.cost());
        excess.scaled(&bound.sign())
    }

    /// A row that is not yet in force, unless it always holds.
    pub fn row(&mut self, prover: &mut Prover, bound: Bound) -> Option<usize> {
        let (excess, is_strict) = (self.excess(prover, &bound), bound.is_strict);
        self.weighted_row(bound, ONE, excess, is_strict)
    }

    fn weighted_row(
        &mut self,
        bound: Bound,
        weight: Ref,
        mut excess: Polynomial,
        is_strict: bool,
    ) -> Option<usize> {
        let constant = excess.0.remove(&Monomial::new()).unwrap_or_default();
        let mut form: Form = excess.0.into_iter().map(|(monomial, c)| (self.column(monomial), c)).collect();
        form.sort_by_key(|&(column, _)| column);
        let (limit, scale) = match form.first().cloned() {
            None if rational::is_negative(&constant) || (constant.is_zero() && !is_strict) => return None,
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
        self.rows.push(Row { bound, weight, limit, scale });
        Some(self.rows.len() - 1)
    }

    fn column(&mut self, monomial: Monomial) -> Column {
        *self.monomials.entry(monomial).or_insert_with(|| self.simplex.new_column(None))
    }

    pub fn enforce(&mut self, row: usize) -> Result<(), Farkas> {
        let Some((column, is_upper, limit)) = &self.rows[row].limit else {
            return Err(vec![(row, Rational::ONE)]);
        };
        self.simplex.restrict(*column, *is_upper, limit, Some(row)).map_err(|rows| self.farkas(rows))
    }

    pub fn add(&mut self, prover: &mut Prover, bound: Bound) -> Result<(), Farkas> {
        self.row(prover, bound).map_or(Ok(()), |row| self.enforce(row))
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

    /// Bounds each monomial, and each product that was multiplied out, by its range.
    pub fn add_ranges(&mut self, prover: &mut Prover) -> Result<(), Farkas> {
        let (graph, state) = (&prover.checker.graph, prover.state());
        let mut ranges: Vec<(Monomial, Range)> = Vec::new();
        let bases = state.active().filter_map(|term| match graph.node(term) {
            Node::Product(factors) => Some(factors.iter().map(|&(a, _)| a).chain([term])),
            _ => None,
        });
        ranges.extend(bases.flatten().map(|term| ([(term, 1)].into_iter().collect(), state.range(term))));
        for monomial in self.monomials.keys() {
            let range =
                monomial.iter().fold(Range::ONE, |range, &(a, n)| range * state.range(a).powi(n as i32));
            ranges.push((monomial.clone(), range));
        }
        for (of, range) in ranges {
            for (is_upper, end) in [(false, -loosen(-range.lo)), (true, loosen(range.hi))] {
                if end.abs() < 1e30 {
                    self.add(
                        prover,
                        Bound { of: of.clone(), is_upper, limit: rational::from_f64(end), is_strict: false },
                    )?;
                }
            }
        }
        Ok(())
    }

    /// Closes the branch, in which the rows of a conflict hold.
    pub fn close(&self, prover: &mut Prover, conflict: &Farkas) -> Result<(), Open> {
        let graph = prover.graph();
        let summand = |(row, multiplier): &(usize, Rational)| {
            let Row { bound, weight, scale, .. } = &self.rows[*row];
            (graph.sum(Rational::ZERO, vec![(multiplier / scale, *weight)]), bound.excess(graph))
        };
        let step = Step::Combine(conflict.iter().map(summand).collect());
        Ok(prover.step(step).inspect_err(|flaw| log::debug!("a sum was refused: {flaw}"))?)
    }

    /// The value of a term at a solution of the simplex.
    pub fn value(&mut self, prover: &mut Prover, solution: &[Rational], term: Ref) -> Rational {
        let polynomial = self.expansions.of(&prover.checker.graph, term, &mut prover.checker.work);
        polynomial.0.iter().fold(Rational::ZERO, |sum, (monomial, c)| match self.monomials.get(monomial) {
            Some(&column) => sum + c * &solution[column],
            None if monomial.is_empty() => sum + c,
            None => sum,
        })
    }
}

/// A short number that is no less. The replay may round in another order, and long numbers slow the simplex.
fn loosen(x: f64) -> f64 {
    let x = if x != 0.0 && x.abs() < 1e-30 { 1e-30 * f64::from(x > 0.0) } else { x };
    let short = x as f32;
    f64::from(if f64::from(short) < x { short.next_up() } else { short })
}
