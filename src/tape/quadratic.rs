//! A slot as a quadratic form about a centre, with an interval matrix that holds over a whole box.
//!
//! With `d` the distance from the centre, a slot is its value there, plus its gradient there times `d`,
//! plus one term for each nonlinear operation: its adjoint at the centre, times the product of how far its
//! operands have moved. Slopes (Krawczyk and Neumaier) write each such move as a multiple of `d`.

use super::{Enclosures, Instruction, Slot, Tape};
use crate::interval::{Function, Interval};

/// A divided difference is enclosed as a mean of derivatives over this many pieces of its segment.
const PIECES: usize = 16;

/// A sparse vector, in order.
type Slope = Vec<(usize, Interval)>;

/// The slot is `value + gradient · d + dᵀ matrix d`, for some members of these intervals.
#[derive(Clone, Debug)]
pub struct QuadraticForm {
    pub value: Interval,
    pub gradient: Vec<Interval>,
    /// Symmetric, by rows.
    pub matrix: Vec<Interval>,
}

impl QuadraticForm {
    /// The form of `root` in the variables `axes`. `region` holds `centre`, and equals it in the others.
    pub fn new(
        tape: &Tape,
        root: Slot,
        axes: &[Slot],
        centre: &[Interval],
        region: &[Interval],
    ) -> Option<Self> {
        let (mut at, mut over) = (Enclosures::default(), Enclosures::default());
        at.forward(tape, centre);
        over.forward(tape, region);
        let is_finite = |range: Interval| !range.is_empty() && range.is_bounded();
        if (0..=root).any(|slot| !is_finite(at[slot]) || over[slot].is_empty() || over.meets_pole(tape, slot))
        {
            return None;
        }
        // Each term is a weight, and the two slots whose moves it multiplies.
        let (mut adjoints, mut terms) = (vec![Interval::ZERO; tape.size()], Vec::new());
        adjoints[root] = Interval::ONE;
        for slot in (tape.dimension()..=root).rev() {
            let adjoint = adjoints[slot];
            let mut pass =
                |operand: Slot, slope: Interval| adjoints[operand] = adjoints[operand] + adjoint * slope;
            match tape.code[slot] {
                _ if adjoint == Interval::ZERO => {}
                Instruction::Var | Instruction::Const(_) => {}
                Instruction::Sum(_, ref summands) => {
                    summands.iter().for_each(|s| pass(s.slot, s.coefficient))
                }
                Instruction::Mul(a, b) => {
                    pass(a, at[b]);
                    pass(b, at[a]);
                    terms.push((adjoint, a, b));
                }
                Instruction::Div(a, b) => {
                    pass(a, Interval::ONE / at[b]);
                    pass(b, -at[slot] / at[b]);
                    terms.push((-adjoint / at[b], slot, b));
                }
                ref curve @ (Instruction::Powi(a, _) | Instruction::Unary(_, a)) => {
                    pass(a, derivative(curve, at[a])?);
                    terms.push((
                        adjoint * mean(at[a], over[a], true, |x| second_derivative(curve, x))?,
                        a,
                        a,
                    ));
                }
                Instruction::Binary(..) => return None,
            }
        }
        let (slopes, n) = (slopes(tape, axes, &terms, &at, &over)?, axes.len());
        let mut matrix = vec![Interval::ZERO; n * n];
        for (weight, a, b) in terms {
            for &(i, along_a) in &slopes[a] {
                let half = Interval::point(0.5) * weight * along_a;
                for &(j, along_b) in &slopes[b] {
                    let entry = half * along_b;
                    matrix[i * n + j] = matrix[i * n + j] + entry;
                    matrix[j * n + i] = matrix[j * n + i] + entry;
                }
            }
        }
        let gradient: Vec<Interval> = axes.iter().map(|&slot| adjoints[slot]).collect();
        matrix.iter().chain(&gradient).all(|&entry| is_finite(entry)).then_some(Self {
            value: at[root],
            gradient,
            matrix,
        })
    }

    /// Whether `dᵀ matrix d` is positive for every `d` but zero.
    pub fn is_definite(&self) -> bool {
        is_definite(&self.matrix, self.gradient.len())
    }

    /// Whether the whole is positive for every `d`.
    pub fn is_positive(&self) -> bool {
        let n = self.gradient.len();
        let half = |i: usize| Interval::point(0.5) * self.gradient[i];
        let rows = (0..n).flat_map(|i| self.matrix[i * n..][..n].iter().copied().chain([half(i)]));
        is_definite(&rows.chain((0..n).map(half)).chain([self.value]).collect::<Vec<_>>(), n + 1)
    }
}

/// The slope of each slot that `terms` depend on.
fn slopes(
    tape: &Tape,
    axes: &[Slot],
    terms: &[(Interval, Slot, Slot)],
    at: &Enclosures,
    over: &Enclosures,
) -> Option<Vec<Slope>> {
    let mut is_needed = vec![false; tape.size()];
    terms.iter().for_each(|&(_, a, b)| (is_needed[a], is_needed[b]) = (true, true));
    for slot in (0..tape.size()).rev() {
        if is_needed[slot] {
            tape.code[slot].operands().into_iter().for_each(|operand| is_needed[operand] = true);
        }
    }
    let mut slopes = vec![Slope::new(); tape.size()];
    axes.iter().enumerate().for_each(|(axis, &slot)| slopes[slot].push((axis, Interval::ONE)));
    for slot in (tape.dimension()..tape.size()).filter(|&slot| is_needed[slot]) {
        let parts = match tape.code[slot] {
            Instruction::Var | Instruction::Const(_) => continue,
            Instruction::Sum(_, ref summands) => summands.iter().map(|s| (s.coefficient, s.slot)).collect(),
            Instruction::Mul(a, b) => vec![(over[a], b), (at[b], a)],
            Instruction::Div(a, b) => vec![(Interval::ONE / over[b], a), (-at[slot] / over[b], b)],
            ref curve @ (Instruction::Powi(a, _) | Instruction::Unary(_, a)) => {
                vec![(mean(at[a], over[a], false, |x| derivative(curve, x))?, a)]
            }
            Instruction::Binary(..) => return None,
        };
        let scaled = parts.into_iter().filter(|&(factor, _)| factor != Interval::ZERO);
        let mut slope: Slope = scaled
            .flat_map(|(factor, operand)| {
                slopes[operand].iter().map(move |&(axis, entry)| (axis, factor * entry))
            })
            .collect();
        slope.sort_by_key(|&(axis, _)| axis);
        slope.dedup_by(|later, kept| {
            kept.1 = if later.0 == kept.0 { kept.1 + later.1 } else { kept.1 };
            later.0 == kept.0
        });
        slopes[slot] = slope;
    }
    Some(slopes)
}

/// Encloses the integral of `f(from + t (x - from))` over t in [0, 1], for each `x` in `range`. With
/// `is_tapered` the weight is 1 - t, as in Taylor's remainder.
fn mean(
    from: Interval,
    range: Interval,
    is_tapered: bool,
    f: impl Fn(Interval) -> Option<Interval>,
) -> Option<Interval> {
    let pieces = if range == from { 1 } else { PIECES };
    (0..pieces).try_fold(Interval::ZERO, |sum, k| {
        let t = Interval::new(k as f64 / pieces as f64, (k + 1) as f64 / pieces as f64);
        let weight = t.width() * if is_tapered { 1.0 - t.midpoint() } else { 1.0 };
        Some(sum + Interval::point(weight) * f((from + t * (range - from)).intersect(range.hull(from)))?)
    })
}

/// None unless the function is Lipschitz over `x`.
fn derivative(curve: &Instruction, x: Interval) -> Option<Interval> {
    let slope = match *curve {
        Instruction::Powi(_, n) => Interval::point(f64::from(n)) * x.powi(n - 1),
        Instruction::Unary(Function::Abs, _) if x.contains(0.0) => Interval::UNIT,
        Instruction::Unary(Function::Floor, _) => return None,
        Instruction::Unary(f, _) => f.enclose_slope(x, f.enclose(x)),
        _ => return None,
    };
    (!slope.is_empty() && slope.is_bounded()).then_some(slope)
}

fn second_derivative(curve: &Instruction, x: Interval) -> Option<Interval> {
    let (slope, two) = (derivative(curve, x)?, Interval::point(2.0));
    Some(match *curve {
        Instruction::Powi(_, 2) => two,
        Instruction::Powi(_, n) => {
            Interval::point(f64::from(n)) * Interval::point(f64::from(n) - 1.0) * x.powi(n - 2)
        }
        Instruction::Unary(f, _) => match f {
            Function::Exp | Function::Sinh | Function::Cosh => f.enclose(x),
            Function::Sin | Function::Cos => -f.enclose(x),
            Function::Tan => two * f.enclose(x) * slope,
            Function::Tanh => -two * f.enclose(x) * slope,
            Function::Atan => -two * x * slope.powi(2),
            Function::Log => -slope.powi(2),
            Function::Sqrt => -two * slope.powi(3),
            Function::Asin | Function::Acos => x * slope.powi(3),
            Function::Abs if !x.contains(0.0) => Interval::ZERO,
            Function::Abs | Function::Floor => return None,
        },
        _ => return None,
    })
}

/// Whether every symmetric member of an interval matrix is positive definite.
///
/// An entry's doubt `r` is paid for on the diagonal, as `2 r |a b| ≤ r (w a² + b² / w)` for any `w > 0`.
/// What is left is definite if Cholesky's method gets through it with a little to spare (Rump, 2006).
fn is_definite(matrix: &[Interval], n: usize) -> bool {
    let diagonal = |i: usize| matrix[i * n + i].lo;
    let attempt = |weight: &dyn Fn(usize) -> f64| {
        let mut middle: Vec<f64> = matrix.iter().map(|entry| entry.midpoint()).collect();
        for i in 0..n {
            let doubt = |j: usize| {
                Interval::point(matrix[i * n + j].radius_about(middle[i * n + j]))
                    * Interval::point(weight(j))
            };
            let paid = (0..n).filter(|&j| j != i).fold(Interval::ZERO, |sum, j| sum + doubt(j))
                / Interval::point(weight(i));
            let left = (Interval::point(diagonal(i)) - paid).lo;
            middle[i * n + i] = left - left.abs() * (4 * (n + 2) * (n + 2)) as f64 * f64::EPSILON - 1e-280;
        }
        cholesky(&mut middle, n)
    };
    (0..n).all(|i| diagonal(i) > 1e-200) && (attempt(&|_| 1.0) || attempt(&|i| diagonal(i).sqrt().recip()))
}

/// Overwrites the lower triangle of a symmetric matrix with its Cholesky factor, if it seems definite.
pub fn cholesky(matrix: &mut [f64], n: usize) -> bool {
    for i in 0..n {
        let (above, row) = matrix.split_at_mut(i * n);
        for j in 0..i {
            row[j] = (row[j] - dot(&row[..j], &above[j * n..][..j])) / above[j * n + j];
        }
        row[i] = (row[i] - dot(&row[..i], &row[..i])).sqrt();
        if !(row[i] > 0.0 && row[i].is_finite()) {
            return false;
        }
    }
    true
}

/// Solves the system whose [`cholesky`] factor is given, in place.
pub fn solve_factored(factor: &[f64], right: &mut [f64]) {
    let n = right.len();
    for i in 0..n {
        right[i] = (right[i] - dot(&factor[i * n..][..i], &right[..i])) / factor[i * n + i];
    }
    for i in (0..n).rev() {
        right[i] /= factor[i * n + i];
        let known = right[i];
        right[..i].iter_mut().zip(&factor[i * n..]).for_each(|(x, entry)| *x -= entry * known);
    }
}

/// Eight running sums, so that it vectorises.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest), mut sums) = (a.as_chunks::<8>(), b.as_chunks::<8>(), [0.0; 8]);
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}
