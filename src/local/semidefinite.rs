//! The point that meets some linear matrix inequalities by the widest margin, by a barrier method.
//!
//! It maximises `t` such that each block `C + Σ xₖ Aₖ - Σ |xₖ| Dₖ` is at least `t I`, where each `Dₖ` is a
//! diagonal that pays for doubt in `Aₖ`. Newton's steps are dense, which is enough for a thousand unknowns.

use crate::interval::Interval;
use crate::tape::{cholesky, solve_factored};

const MAX_STEPS: usize = 150;
/// How much the weight of the margin grows, once the point is central.
const GROWTH: f64 = 6.0;
/// `|x|` is smoothed over this share of the range of `x`.
const SMOOTHING: f64 = 1e-3;

/// The entries of a symmetric matrix that are not zero, both triangles, each with its place by rows.
pub type Sparse = Vec<(usize, f64)>;

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub size: usize,
    pub constant: Sparse,
    /// Each unknown with its two matrices.
    pub terms: Vec<(usize, Sparse, Sparse)>,
}

pub struct Solution {
    pub point: Vec<f64>,
    /// Positive if the point meets every block.
    pub margin: f64,
    /// For each block, vectors whose squares sum to its dual matrix. With no margin, they show why.
    pub directions: Vec<Vec<Vec<f64>>>,
}

struct Barrier<'a> {
    blocks: &'a [Block],
    ranges: &'a [Interval],
}

/// `ranges` are bounded, and no point. `proceed` is told the work of each step, and may end the search.
pub fn widest_margin(
    blocks: &[Block],
    ranges: &[Interval],
    mut proceed: impl FnMut(u64) -> bool,
) -> Option<Solution> {
    let (barrier, count) = (Barrier { blocks, ranges }, ranges.len());
    // The margin is the last unknown.
    let mut point: Vec<f64> = ranges.iter().map(|range| range.midpoint()).chain([0.0]).collect();
    let norm =
        |block: &Block| barrier.matrix(block, &point).iter().map(|entry| entry * entry).sum::<f64>().sqrt();
    let reach = |block: &Block| {
        block
            .terms
            .iter()
            .map(|(k, a, _)| a.iter().map(|e| e.1.abs()).fold(0.0, f64::max) * ranges[*k].width())
            .fold(0.0, f64::max)
    };
    let scale = blocks.iter().map(|block| 2.0 * norm(block) + reach(block)).fold(1e-6, f64::max);
    point[count] = -scale;
    let order = blocks.iter().map(|block| block.size).sum::<usize>() as f64;
    let mut weight = order / scale;
    for _ in 0..MAX_STEPS {
        let (mut step, mut hessian, work) = barrier.derivatives(&point, weight)?;
        let gradient = step.clone();
        (proceed(work) && cholesky(&mut hessian, count + 1)).then(|| solve_factored(&hessian, &mut step))?;
        let decrement: f64 = gradient.iter().zip(&step).map(|(g, s)| g * s).sum();
        let before = barrier.value(&point, weight)?;
        let moved = (0..40).find_map(|halvings| {
            let length = 0.5_f64.powi(halvings);
            let trial: Vec<f64> = point.iter().zip(&step).map(|(x, s)| x - length * s).collect();
            (barrier.value(&trial, weight)? <= before - 0.05 * length * decrement).then_some(trial)
        });
        let is_stuck = moved.is_none();
        point = moved.unwrap_or(point);
        if decrement < 0.5 || is_stuck {
            // On the central path, the best margin exceeds this one by at most the gap.
            let (margin, gap) = (point[count], (order + 2.0 * count as f64) / weight);
            if is_stuck || margin > order / weight || margin < -2.0 * gap || gap < 1e-9 * scale {
                break;
            }
            weight *= GROWTH;
        }
    }
    let directions = blocks.iter().map(|block| barrier.directions(block, &point)).collect::<Option<_>>()?;
    Some(Solution { margin: point.pop()?, point, directions })
}

impl Barrier<'_> {
    /// The smoothed `|x|`, with its first two derivatives.
    fn size(&self, k: usize, x: f64) -> [f64; 3] {
        let smoothing = SMOOTHING * self.ranges[k].width();
        let root = x.hypot(smoothing);
        [root - smoothing, x / root, smoothing * smoothing / (root * root * root)]
    }

    fn matrix(&self, block: &Block, point: &[f64]) -> Vec<f64> {
        let (n, margin) = (block.size, point[self.ranges.len()]);
        let mut matrix = vec![0.0; n * n];
        let mut add = |weight: f64, entries: &Sparse| {
            entries.iter().for_each(|&(at, entry)| matrix[at] += weight * entry)
        };
        add(1.0, &block.constant);
        for (k, linear, doubt) in &block.terms {
            add(point[*k], linear);
            add(-self.size(*k, point[*k])[0], doubt);
        }
        (0..n).for_each(|i| matrix[i * n + i] -= margin);
        matrix
    }

    fn factor(&self, block: &Block, point: &[f64]) -> Option<Vec<f64>> {
        let mut matrix = self.matrix(block, point);
        cholesky(&mut matrix, block.size).then_some(matrix)
    }

    fn inverse(&self, block: &Block, point: &[f64]) -> Option<Vec<f64>> {
        let (factor, n) = (self.factor(block, point)?, block.size);
        let mut inverse: Vec<f64> = (0..n * n).map(|at| f64::from(at / n == at % n)).collect();
        inverse.chunks_mut(n).for_each(|row| solve_factored(&factor, row));
        Some(inverse)
    }

    /// None outside the feasible set.
    fn value(&self, point: &[f64], weight: f64) -> Option<f64> {
        let bounds: f64 =
            self.ranges.iter().zip(point).map(|(range, x)| (x - range.lo).ln() + (range.hi - x).ln()).sum();
        let mut value =
            Some(-weight * point[self.ranges.len()] - bounds).filter(|value| value.is_finite())?;
        for block in self.blocks {
            value -= 2.0
                * self
                    .factor(block, point)?
                    .iter()
                    .step_by(block.size + 1)
                    .map(|pivot| pivot.ln())
                    .sum::<f64>();
        }
        Some(value)
    }

    /// The gradient, the lower triangle of the Hessian, and the work of a step.
    fn derivatives(&self, point: &[f64], weight: f64) -> Option<(Vec<f64>, Vec<f64>, u64)> {
        let count = self.ranges.len() + 1;
        let (mut gradient, mut hessian, mut work) =
            (vec![0.0; count], vec![0.0; count * count], count.pow(3) / 16);
        gradient[count - 1] = -weight;
        for (k, (range, x)) in self.ranges.iter().zip(point).enumerate() {
            let (below, above) = ((x - range.lo).recip(), (range.hi - x).recip());
            (gradient[k], hessian[k * count + k]) = (above - below, below * below + above * above);
        }
        for block in self.blocks {
            let (inverse, n) = (self.inverse(block, point)?, block.size);
            let inner = |dense: &[f64], sparse: &Sparse| {
                sparse.iter().map(|&(at, entry)| dense[at] * entry).sum::<f64>()
            };
            let mut slopes: Vec<(usize, Sparse)> = Vec::new();
            for (k, linear, doubt) in &block.terms {
                let [_, slope, curvature] = self.size(*k, point[*k]);
                hessian[k * count + k] += curvature * inner(&inverse, doubt);
                slopes.push((
                    *k,
                    linear
                        .iter()
                        .copied()
                        .chain(doubt.iter().map(|&(at, entry)| (at, -slope * entry)))
                        .collect(),
                ));
            }
            slopes.push((count - 1, (0..n).map(|i| (i * n + i, -1.0)).collect()));
            let (mut half, mut sandwich) = (vec![0.0; n * n], vec![0.0; n * n]);
            let add = |to: &mut [f64], weight: f64, from: &[f64]| {
                to.iter_mut().zip(from).for_each(|(a, b)| *a += weight * b)
            };
            for (index, (k, slope)) in slopes.iter().enumerate() {
                gradient[*k] -= inner(&inverse, slope);
                half.fill(0.0);
                sandwich.fill(0.0);
                slope.iter().for_each(|&(at, entry)| {
                    add(&mut half[at / n * n..][..n], entry, &inverse[at % n * n..][..n])
                });
                for (j, row) in
                    half.chunks(n).enumerate().filter(|(_, row)| row.iter().any(|&entry| entry != 0.0))
                {
                    sandwich
                        .chunks_mut(n)
                        .zip(&inverse[j * n..])
                        .for_each(|(to, &weight)| add(to, weight, row));
                    work += n * n / 2;
                }
                slopes[..=index]
                    .iter()
                    .for_each(|(other, slope)| hessian[k * count + other] += inner(&sandwich, slope));
                work += (index + n) * slope.len();
            }
        }
        Some((gradient, hessian, work as u64))
    }

    fn directions(&self, block: &Block, point: &[f64]) -> Option<Vec<Vec<f64>>> {
        let (mut dual, n) = (self.inverse(block, point)?, block.size);
        cholesky(&mut dual, n).then(|| {
            (0..n).map(|j| (0..n).map(|i| if i < j { 0.0 } else { dual[i * n + j] }).collect()).collect()
        })
    }
}
