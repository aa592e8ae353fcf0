//! The floor of a quadratic that is convex, or nearly so, by its tangent plane.

use std::iter::zip;

use super::linear::{Atom, Linear};
use crate::check::rules::Proceed;
use crate::check::{Checker, Flaw, Range};
use crate::proof::{Node, Ref};

const MAX_ARGUMENTS: usize = 256;
/// The diagonal is raised by this share, so that a semidefinite matrix has a factor.
const SHIFT: f64 = 1e-11;

pub fn floor(
    checker: &mut Checker,
    value: (f64, Ref),
    arguments: &[(f64, Ref)],
    point: &[f64],
    proceed: Proceed,
) -> Result<f64, Flaw> {
    let n = arguments.len();
    if n > MAX_ARGUMENTS {
        return Err(Flaw::TooLarge);
    }
    checker.work += 10 * (n * n * n) as u64;
    let matrix = matrix(checker, value, arguments, proceed)?;
    let at = || point.iter().chain([&1.0]).map(|&x| Range::point(x));
    let dot = |row: &[Range]| zip(row, at()).fold(Range::ZERO, |sum, (&entry, x)| sum + entry * x);
    let halves: Vec<Range> = matrix.iter().map(|row| dot(row)).collect();
    let Some(defects) = defects(&matrix) else { return Ok(f64::NEG_INFINITY) };
    let terms =
        zip(zip(arguments, at()), zip(&halves, defects)).map(|((&(weight, term), x), (&half, defect))| {
            let (weight, step) = (Range::point(weight), checker.state.range(term) - x);
            weight * x + (weight + half + half) * step - defect * step.powi(2)
        });
    Ok(terms.fold(dot(&halves), |sum, term| sum + term).lo)
}

/// The symmetric M for which the weighted value is vᵀMv, where v is the arguments and then 1.
fn matrix(
    checker: &mut Checker,
    (weight, value): (f64, Ref),
    arguments: &[(f64, Ref)],
    proceed: Proceed,
) -> Result<Vec<Vec<Range>>, Flaw> {
    let n = arguments.len();
    let expand = |checker: &mut Checker, term: Ref, weight: Range| {
        let mut linear = Linear::default();
        linear.add(Atom::plain(term), weight);
        linear.expand(checker, false)
    };
    let (constant, products) = expand(checker, value, Range::point(weight));
    let mut matrix = vec![vec![Range::ZERO; n + 1]; n + 1];
    matrix[n][n] = constant;
    for (product, weight) in products {
        checker.ask(proceed)?;
        let sides = match checker.graph.node(product.term) {
            Node::Product(factors) if let [(a, 1), (b, 1)] | [(a @ b, 2)] = factors[..] => [a, b],
            _ => return Err(Flaw::Link),
        };
        let [left, right] = sides.map(|side| {
            let (constant, atoms) = expand(checker, side, Range::ONE);
            let place = |(atom, c): (Atom, Range)| {
                Some((arguments.iter().position(|argument| argument.1 == atom.term)?, c))
            };
            atoms
                .into_iter()
                .map(place)
                .chain([Some((n, constant))])
                .collect::<Option<Vec<_>>>()
                .ok_or(Flaw::Link)
        });
        let (left, right) = (left?, right?);
        checker.work += (n + 50 * left.len() * right.len()) as u64;
        for (&(i, p), &(j, q)) in left.iter().flat_map(|one| right.iter().map(move |other| (one, other))) {
            let half = Range::point(0.5) * weight * p * q;
            matrix[i][j] = matrix[i][j] + half;
            matrix[j][i] = matrix[j][i] + half;
        }
    }
    Ok(matrix)
}

/// For any L, dᵀ(M − LLᵀ)d is at least minus the sum of dᵢ² times the size of row i. L is Cholesky's factor.
fn defects(matrix: &[Vec<Range>]) -> Option<Vec<Range>> {
    let n = matrix.len() - 1;
    let (mut factor, mut defects) = (vec![Vec::<f64>::new(); n], vec![Range::ZERO; n]);
    for (i, j) in (0..n).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let (entry, known) = (matrix[i][j].lo, zip(&factor[i], &factor[j]).map(|(a, b)| a * b).sum::<f64>());
        let next =
            if i == j { (entry * (1.0 + SHIFT) - known).sqrt() } else { (entry - known) / factor[j][j] };
        factor[i].push(Some(next).filter(|x| x.is_finite())?);
        let error = zip(&factor[i], &factor[j])
            .fold(matrix[i][j], |rest, (&a, &b)| rest - Range::point(a) * Range::point(b));
        [i, j][usize::from(i == j)..].iter().for_each(|&row| defects[row] = defects[row] + error.abs());
    }
    Some(defects)
}
