//! Rows for the simplex that are not linear consequences: products of bounds (Handelman), and squares.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::bound::Bound;
use super::linear::{Farkas, Linear};
use super::polynomial::{Monomial, Polynomial, degree, divide, multiply};
use crate::check::graph::ZERO;
use crate::proof::Ref;
use crate::prove::prover::Prover;
use crate::term::{Rational, rational};

const MAX_CANDIDATES: usize = 4000;
/// The rows that are added between two calls of the simplex, and in all.
const BATCH: usize = 16;
const MAX_ROWS: usize = 400;
const MAX_SQUARES: usize = 24;
const MAX_BASIS: usize = 24;

/// A bound by its index, times a weight.
struct Product {
    bound: usize,
    weight: Weight,
    excess: Polynomial,
    is_strict: bool,
}

enum Weight {
    /// By how much another bound holds.
    Slack(usize),
    Monomial(Monomial),
}

/// Adds the rows that the simplex's solution breaks, until there is a conflict, none is left, or time is up.
pub fn add(
    prover: &mut Prover,
    linear: &mut Linear,
    mut bounds: Vec<Bound>,
    until: u64,
) -> Result<(), Farkas> {
    let bases: IndexSet<Ref, FxBuildHasher> =
        linear.monomials.keys().flatten().map(|&(base, _)| base).collect();
    bounds.extend(
        bases.iter().flat_map(|&base| Bound::implied(prover.state(), &[(base, 1)].into_iter().collect())),
    );
    let mut seen = FxHashSet::default();
    let mut bounds: Vec<(Polynomial, Bound)> =
        bounds.into_iter().map(|bound| (linear.excess(prover, &bound), bound)).collect();
    bounds.retain(|(excess, _)| excess.degree() > 0 && seen.insert(excess.clone()));
    bounds.sort_by_key(|(excess, _)| excess.0.len());
    let mut candidates = candidates(prover, linear, &bounds, until);
    // Those that bring in no new monomial come first.
    candidates.sort_by_cached_key(|product| {
        let is_new = |monomial: &&Monomial| !monomial.is_empty() && !linear.monomials.contains_key(*monomial);
        (product.excess.0.keys().filter(is_new).count(), product.excess.degree())
    });
    let (basis, mut rows, mut squares) = (basis(linear), 0, 0);
    while rows < MAX_ROWS && prover.proceed(until).is_ok() && linear.check(prover, until)? {
        let (solution, mut work) = (linear.simplex.solution(), 0);
        let is_broken = |product: &mut Product| {
            work += product.excess.cost();
            let value = linear.value(&solution, &product.excess);
            value > Rational::ZERO || (product.is_strict && value.is_zero())
        };
        let broken: Vec<Product> = candidates.extract_if(.., is_broken).take(BATCH).collect();
        prover.spend(work + 500 * solution.len() as u64);
        let root = (squares < MAX_SQUARES).then(|| negative_square(linear, &solution, &basis)).flatten();
        if broken.is_empty() && root.is_none() {
            break;
        }
        (rows, squares) = (rows + broken.len(), squares + usize::from(root.is_some()));
        let graph = prover.graph();
        for Product { bound, weight, excess, is_strict } in broken {
            let weight = match weight {
                Weight::Slack(other) => {
                    let excess = bounds[other].1.excess(graph);
                    graph.minus(ZERO, excess)
                }
                Weight::Monomial(monomial) => graph.product(monomial.to_vec()),
            };
            linear.add_product(bounds[bound].1.clone(), weight, excess, is_strict)?;
        }
        if let Some(root) = root {
            let (term, excess) = (root.term(graph), root.times(&root).scaled(&Rational::NEG_ONE));
            let one_is_positive =
                Bound { of: Monomial::new(), is_upper: false, limit: Rational::ZERO, is_strict: true };
            linear.add_product(one_is_positive, graph.product(vec![(term, 2)]), excess, false)?;
        }
        linear.add_ranges(prover)?;
    }
    Ok(())
}

fn candidates(
    prover: &mut Prover,
    linear: &Linear,
    bounds: &[(Polynomial, Bound)],
    until: u64,
) -> Vec<Product> {
    let top = linear.monomials.keys().map(degree).max().unwrap_or(0);
    let mut products = Vec::new();
    for (index, (excess, bound)) in bounds.iter().enumerate() {
        if products.len() > MAX_CANDIDATES || prover.proceed(until).is_err() {
            break;
        }
        // An equation may be multiplied by anything, and an inequality by a square.
        let negation = excess.scaled(&Rational::NEG_ONE);
        let is_equation = bounds.iter().any(|(other, _)| *other == negation);
        let leads = excess.0.keys().filter(|lead| !lead.is_empty());
        let quotients =
            leads.flat_map(|lead| linear.monomials.keys().filter_map(move |known| divide(known, lead)));
        let bases = linear.monomials.keys().flatten().map(|&(base, _)| [(base, 1)].into_iter().collect());
        let weights: IndexSet<Monomial, FxBuildHasher> = quotients.chain(bases).collect();
        prover.spend(30 * (excess.0.len() * linear.monomials.len()) as u64);
        for weight in weights {
            if !weight.is_empty() && (is_equation || weight.iter().all(|&(_, n)| n % 2 == 0)) {
                prover.spend(excess.cost());
                let is_strict =
                    bound.is_strict && weight.iter().all(|&(base, _)| prover.state().is_nonzero(base));
                let excess = excess.times(&Polynomial::monomial(weight.clone()));
                products.push(Product { bound: index, weight: Weight::Monomial(weight), excess, is_strict });
            }
        }
        for (other, (factor, second)) in bounds[..=index].iter().enumerate() {
            if excess.degree() + factor.degree() <= top + 1 && excess.0.len() * factor.0.len() <= MAX_ROWS {
                prover.spend(excess.cost() * factor.0.len() as u64);
                let (excess, is_strict) = (negation.times(factor), bound.is_strict && second.is_strict);
                products.push(Product { bound: index, weight: Weight::Slack(other), excess, is_strict });
            }
        }
    }
    products
}

/// One, and the monomials whose squares the simplex knows.
fn basis(linear: &Linear) -> Vec<Monomial> {
    let squares = linear.monomials.keys().filter(|monomial| monomial.iter().all(|&(_, n)| n % 2 == 0));
    let roots = squares.map(|square| square.iter().map(|&(base, n)| (base, n / 2)).collect());
    [Monomial::new()].into_iter().chain(roots).take(MAX_BASIS).collect()
}

/// A polynomial whose square is negative at the solution. Elimination on the matrix of moments finds it.
fn negative_square(linear: &Linear, solution: &[Rational], basis: &[Monomial]) -> Option<Polynomial> {
    let moment = |a, b| rational::to_f64(&linear.value(solution, &Polynomial::monomial(multiply(a, b))));
    let size = basis.len();
    // Each row is followed by the combination of the basis that it stands for.
    let row =
        |(i, a)| basis.iter().map(|b| moment(a, b)).chain((0..size).map(|j| f64::from(i == j))).collect();
    let mut rows: Vec<Vec<f64>> = basis.iter().enumerate().map(row).collect();
    for i in 0..size {
        let (pivot, later) = rows[i..].split_first_mut()?;
        if pivot[i] < -1e-9 {
            let largest = pivot[size..].iter().fold(1.0, |largest, c| c.abs().max(largest));
            let mut root = Polynomial::default();
            for (monomial, c) in basis.iter().zip(&pivot[size..]) {
                root.add_monomial(monomial.clone(), Rational::from((c / largest * 720.0).round() as i32));
            }
            return rational::is_negative(&linear.value(solution, &root.times(&root))).then_some(root);
        }
        let largest = pivot[i + 1..size].iter().fold(1e-9, |largest, c| c.abs().max(largest));
        for row in later {
            let factor = row[i] / pivot[i].max(largest / 16.0);
            row.iter_mut().zip(&*pivot).for_each(|(own, entry)| *own -= factor * entry);
        }
    }
    None
}
