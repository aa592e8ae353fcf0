//! The convex and the concave quadratics within a sum, which lie on one side of their tangent planes.

use std::iter::zip;

use rustc_hash::FxHashMap;

use crate::interval::Interval;
use crate::tape::{Instruction, Slot, Summand, Tape, cholesky};

const MAX_VARIABLES: usize = 128;
/// A matrix passes for semidefinite if raising its diagonal by this share makes it definite.
const SHIFT: f64 = 1e-11;

/// `sign` times the function is `v · matrix · v`, where `v` is the variables and then 1.
#[derive(Debug)]
pub struct Quadratic {
    pub sign: f64,
    matrix: Vec<Interval>,
    /// The function's part of degree 2 is no less than minus these times the squares of the variables.
    defects: Vec<f64>,
}

/// A constant, which has no slot, and multiples of slots.
type Affine = Vec<(Option<Slot>, Interval)>;

fn affine(tape: &Tape, slot: Slot) -> Affine {
    match &tape.code()[slot] {
        Instruction::Sum(constant, summands) => {
            summands.iter().map(|s| (Some(s.slot), s.coefficient)).chain([(None, *constant)]).collect()
        }
        _ => vec![(Some(slot), Interval::ONE)],
    }
}

/// Each set of products that share variables and add up to a convex or a concave function of several: the
/// products' positions, the variables, and the function.
pub fn blocks<'a>(
    tape: &Tape,
    summands: impl Iterator<Item = &'a Summand>,
) -> Vec<(Vec<usize>, Vec<Slot>, Quadratic)> {
    let products = summands.enumerate().filter_map(|(index, summand)| {
        let (a, b) = match tape.code()[summand.slot] {
            Instruction::Mul(a, b) => (a, b),
            Instruction::Powi(a, 2) => (a, a),
            _ => return None,
        };
        (tape.is_linear(a) && tape.is_linear(b))
            .then(|| (index, summand.coefficient, [a, b].map(|side| affine(tape, side)), a == b))
    });
    let products: Vec<_> = products.collect();
    let slots =
        |sides: &[Affine; 2]| sides.iter().flatten().filter_map(|&(slot, _)| slot).collect::<Vec<_>>();
    // Union-find, by the parent of each slot.
    let mut parents: FxHashMap<Slot, Slot> = FxHashMap::default();
    let root = |parents: &FxHashMap<Slot, Slot>, slot| {
        std::iter::successors(Some(slot), |slot| parents.get(slot).copied()).last()
    };
    for (_, _, sides, _) in &products {
        let roots: Vec<Slot> = slots(sides).into_iter().filter_map(|slot| root(&parents, slot)).collect();
        let least = roots.iter().copied().min().unwrap_or_default();
        parents.extend(roots.into_iter().filter(|&other| other != least).map(|other| (other, least)));
    }
    let mut sorted: Vec<_> = products
        .iter()
        .map(|product| (slots(&product.2).first().and_then(|&slot| root(&parents, slot)), product))
        .collect();
    sorted.sort_by_key(|&(root, _)| root);
    let blocks = sorted.chunk_by(|a, b| a.0 == b.0).filter_map(|block| {
        let mut variables: Vec<Slot> = block.iter().flat_map(|(_, product)| slots(&product.2)).collect();
        variables.sort_unstable();
        variables.dedup();
        // Squares of one sign do better with a column each.
        let are_squares = |sign: f64| block.iter().all(|(_, product)| product.3 && product.1.lo * sign > 0.0);
        let n = variables.len();
        if !(2..=MAX_VARIABLES).contains(&n) || block.len() < 2 || are_squares(1.0) || are_squares(-1.0) {
            return None;
        }
        let mut matrix = vec![Interval::ZERO; (n + 1) * (n + 1)];
        let place =
            |slot: Option<Slot>| slot.and_then(|slot| variables.binary_search(&slot).ok()).unwrap_or(n);
        for (_, (_, coefficient, [left, right], _)) in block {
            for (&(a, p), &(b, q)) in left.iter().flat_map(|one| right.iter().map(move |other| (one, other)))
            {
                for entry in [place(a) * (n + 1) + place(b), place(b) * (n + 1) + place(a)] {
                    matrix[entry] = matrix[entry] + Interval::point(0.5) * *coefficient * p * q;
                }
            }
        }
        let form = Quadratic::new(matrix, n)?;
        Some((block.iter().map(|(_, product)| product.0).collect(), variables, form))
    });
    blocks.collect()
}

impl Quadratic {
    fn new(mut matrix: Vec<Interval>, n: usize) -> Option<Self> {
        let sign = matrix[0].midpoint().signum();
        matrix.iter_mut().for_each(|entry| *entry = Interval::point(sign) * *entry);
        let entry = |i: usize, j: usize| matrix[i * (n + 1) + j];
        let shifted = |(i, j)| entry(i, j).midpoint() * if i == j { 1.0 + SHIFT } else { 1.0 };
        let mut factor: Vec<f64> = (0..n * n).map(|at| shifted((at / n, at % n))).collect();
        cholesky(&mut factor, n).then_some(())?;
        // The matrix is the factor's square, which is semidefinite, and an error, which Gershgorin bounds.
        let error = |i: usize, j: usize| {
            let pairs = zip(&factor[i * n..], &factor[j * n..]).take(i.min(j) + 1);
            pairs.fold(entry(i, j), |rest, (&a, &b)| rest - Interval::point(a) * Interval::point(b)).abs()
        };
        let defects = (0..n).map(|i| (0..n).fold(Interval::ZERO, |sum, j| sum + error(i, j)).hi).collect();
        Some(Self { sign, matrix, defects })
    }

    /// Slopes, and a floor for `sign` times the function less `slopes · x`, over `region`. They touch at `point`.
    pub fn tangent(&self, point: &[f64], region: impl Iterator<Item = Interval>) -> (Vec<f64>, f64) {
        let at = || point.iter().chain([&1.0]).map(|&x| Interval::point(x));
        let dot = |row: &[Interval]| zip(row, at()).fold(Interval::ZERO, |sum, (&a, x)| sum + a * x);
        let halves: Vec<Interval> = self.matrix.chunks(point.len() + 1).map(dot).collect();
        let (mut floor, mut slopes) = (dot(&halves), Vec::new());
        for ((&half, &defect), (x, range)) in zip(zip(&halves, &self.defects), zip(at(), region)) {
            let (slope, step) = (Interval::point((half + half).midpoint()), range - x);
            floor = floor + (half + half - slope) * step - slope * x - Interval::point(defect) * step.powi(2);
            slopes.push(slope.lo);
        }
        (slopes, floor.lo)
    }
}
