//! A sum of terms as a quadratic form about a centre, by slopes (Krawczyk and Neumaier, 1985).

use rustc_hash::FxHashMap;

use super::graph::Graph;
use super::number::Number;
use super::taylor::Curve;
use super::taylor::quadratic::is_definite;
use super::{Flaw, Range, State};
use crate::proof::{Node, Ref};
use crate::term::{Function, Rational, rational};

const MAX_COORDINATES: usize = 256;
/// The most components in all slopes, and the most work on one form.
const MAX_SLOPES: usize = 1 << 24;
const MAX_WORK: u64 = 1 << 33;
const PIECES: u32 = 32;

/// At each solution the sum is `value` + `gradient`·d + dᵀ`matrix` d, where d is the offset from the centre.
pub struct Form {
    pub value: Number,
    pub gradient: Vec<Number>,
    /// The lower triangle of a symmetric matrix.
    pub matrix: Vec<Vec<Range>>,
}

/// One operation. It leaves its `value` at the centre by `slope`·d, which is also the sum of each operand's change
/// times its partial derivative, plus the product of two operands' changes times the `bend`.
struct Entry {
    value: Number,
    range: Range,
    slope: Vec<Range>,
    partials: Vec<(usize, Number)>,
    bend: Option<(usize, usize, Range)>,
}

struct Tape {
    entries: Vec<Entry>,
    offsets: Vec<Range>,
    work: u64,
}

impl Form {
    /// With no `state` the box is the centre alone, and the matrix half the Hessian.
    pub fn new(
        graph: &Graph,
        state: Option<&State>,
        rows: &[(Rational, Ref)],
        centre: &[(Rational, Ref)],
        work: &mut u64,
    ) -> Result<Self, Flaw> {
        let mut tape = Tape { entries: Vec::new(), offsets: Vec::new(), work: 0 };
        let form = tape.record(graph, state, rows, centre).and_then(|()| tape.form());
        *work += tape.work;
        form
    }

    /// Whether the sum is positive everywhere, or else everywhere but at the centre. It is a flaw if neither is shown.
    pub fn proves_positive(mut self, work: &mut u64) -> Result<bool, Flaw> {
        let is_zero = |number: &Number| number.as_exact().is_some_and(Rational::is_zero);
        let is_flat = is_zero(&self.value) && self.gradient.iter().all(is_zero);
        if !is_flat {
            let halves = self.gradient.iter().map(|slope| slope.range * Range::point(0.5));
            self.matrix.push(halves.chain([self.value.range]).collect());
        }
        let (matrix, n, point) = (&self.matrix, self.matrix.len(), Range::point);
        *work += (n * n * (400 + 20 * n)) as u64;
        let middle = |i: usize, j: usize| point(0.5 * matrix[i][j].lo + 0.5 * matrix[i][j].hi);
        let radius = |i: usize, j: usize| point((matrix[i][j] - middle(i, j)).magnitude());
        // For any positive v, 2|dᵢdⱼ| is at most dᵢ²vⱼ/vᵢ + dⱼ²vᵢ/vⱼ.
        let suffices = |v: &dyn Fn(usize) -> Range| {
            let loss = |i| (0..n).fold(Range::ZERO, |sum, j| sum + radius(j.max(i), j.min(i)) * v(j)) / v(i);
            let row = |i| (0..i).map(|j| middle(i, j)).chain([middle(i, i) - loss(i)]).collect();
            is_definite((0..n).map(row).collect())
        };
        let is_shown = matrix.iter().flatten().all(|entry| entry.is_bounded())
            && (0..n).all(|i| middle(i, i).lo > 0.0)
            && (suffices(&|_| Range::ONE) || suffices(&|i| point(1.0 / middle(i, i).lo.sqrt())));
        if is_shown { Ok(!is_flat) } else { Err(Flaw::NotPositive) }
    }
}

impl Tape {
    fn record(
        &mut self,
        graph: &Graph,
        state: Option<&State>,
        rows: &[(Rational, Ref)],
        centre: &[(Rational, Ref)],
    ) -> Result<(), Flaw> {
        if centre.len() > MAX_COORDINATES {
            return Err(Flaw::TooLarge);
        }
        let mut places = FxHashMap::default();
        for (index, (at, term)) in centre.iter().enumerate() {
            let (value, mut slope) = (Number::exact(at.clone()), vec![Range::ZERO; centre.len()]);
            let range = state.map_or(value.range, |state| state.range(*term));
            slope[index] = Range::ONE;
            self.offsets.push(range - value.range);
            self.entries.push(Entry { value, range, slope, partials: Vec::new(), bend: None });
            places.insert(*term, index);
        }
        let enters = |term| !places.contains_key(&term) && !graph.node(term).is_formula();
        for term in graph.below(rows.iter().map(|row| row.1), enters) {
            if places.contains_key(&term) || graph.node(term).is_formula() {
                continue;
            }
            let known = state.map_or(Range::ENTIRE, |state| state.range(term));
            let smooth = match *graph.node(term) {
                Node::Sum(ref constant, ref summands) => Some(self.sum(constant, summands, &places)?),
                Node::Product(ref factors) => self.product(factors, &places)?,
                Node::Reciprocal(a) => self.curve(Curve::Reciprocal, places[&a])?,
                Node::Call(Function::Abs | Function::Floor, _) => None,
                Node::Call(function, a) => self.curve(Curve::Call(function), places[&a])?,
                Node::Pow(a, b) if let Some(exponent) = graph.as_number(b) => {
                    self.curve(Curve::Power(Range::around(exponent)), places[&a])?
                }
                _ => None,
            };
            // Whatever else a term is, at one solution it is one number in its range.
            let known = if *graph.node(term) == Node::Pi { Range::PI } else { known };
            let place =
                smooth.map_or_else(|| self.push(Number::within(known), known, Vec::new(), None), Ok)?;
            self.entries[place].range = self.entries[place].range.meet(known).unwrap_or(known);
            places.insert(term, place);
        }
        self.sum(&Rational::ZERO, rows, &places).map(drop)
    }

    /// Each operand comes with its partial derivative at the centre, and its divided difference.
    fn push(
        &mut self,
        value: Number,
        range: Range,
        operands: Vec<(usize, Number, Range)>,
        bend: Option<(usize, usize, Range)>,
    ) -> Result<usize, Flaw> {
        let mut slope = vec![Range::ZERO; self.offsets.len()];
        self.spend(cost(&value) + 20 * (slope.len() * (1 + operands.len())) as u64)?;
        if self.entries.len() * (slope.len() + 16) > MAX_SLOPES {
            return Err(Flaw::TooLarge);
        }
        for &(a, _, difference) in &operands {
            self.slope(a).for_each(|(i, own)| slope[i] = slope[i] + difference * own);
        }
        let shares = slope.iter().zip(&self.offsets).filter(|(own, _)| **own != Range::ZERO);
        let centred = shares.fold(value.range, |sum, (&own, &offset)| sum + own * offset);
        let partials = operands.into_iter().map(|(a, partial, _)| (a, partial)).collect();
        self.entries.push(Entry {
            value,
            range: range.meet(centred).unwrap_or(range),
            slope,
            partials,
            bend,
        });
        Ok(self.entries.len() - 1)
    }

    fn slope(&self, a: usize) -> impl Iterator<Item = (usize, Range)> {
        self.entries[a].slope.iter().copied().enumerate().filter(|&(_, own)| own != Range::ZERO)
    }

    fn spend(&mut self, work: u64) -> Result<(), Flaw> {
        self.work += work;
        if self.work > MAX_WORK { Err(Flaw::TooLarge) } else { Ok(()) }
    }

    fn sum(
        &mut self,
        constant: &Rational,
        summands: &[(Rational, Ref)],
        places: &FxHashMap<Ref, usize>,
    ) -> Result<usize, Flaw> {
        let mut value = Number::exact(constant.clone());
        let (mut range, mut operands) = (value.range, Vec::new());
        for (weight, term) in summands {
            let (weight, a) = (Number::exact(weight.clone()), &self.entries[places[term]]);
            (value, range) = (value.plus(&weight.times(&a.value)), range + weight.range * a.range);
            self.spend(cost(&value) + cost(&weight))?;
            operands.push((places[term], weight.clone(), weight.range));
        }
        self.push(value, range, operands, None)
    }

    /// The factors that vanish at the centre go last, so that the others only scale their slopes.
    fn product(
        &mut self,
        factors: &[(Ref, u32)],
        places: &FxHashMap<Ref, usize>,
    ) -> Result<Option<usize>, Flaw> {
        let mut powers =
            factors.iter().map(|(a, n)| self.power(places[a], *n)).collect::<Result<Vec<_>, _>>()?;
        powers.sort_by_key(|&a| self.entries[a].value.range == Range::ZERO);
        let Some((&first, rest)) = powers.split_first() else { return Ok(None) };
        let times = |a: usize, &b: &usize| {
            let (x, y) = (&self.entries[a], &self.entries[b]);
            let operands = vec![(a, y.value.clone(), y.value.range), (b, x.value.clone(), x.range)];
            self.push(x.value.times(&y.value), x.range * y.range, operands, Some((a, b, Range::ONE)))
        };
        rest.iter().try_fold(first, times).map(Some)
    }

    fn power(&mut self, a: usize, n: u32) -> Result<usize, Flaw> {
        if n == 1 {
            return Ok(a);
        }
        self.spend(500 * u64::from(n))?;
        let (Entry { value, range, .. }, n) = (&self.entries[a], n as i32);
        // Horner's scheme at the centre divides by the offset, once and then again.
        let (first, second) = (1..n).fold((Range::ONE, Range::ZERO), |(first, second), k| {
            (first * value.range + range.powi(k), second * value.range + first)
        });
        let partial = Number::exact(n.into()).times(&value.powi(n - 1));
        self.push(value.powi(n), range.powi(n), vec![(a, partial, first)], Some((a, a, second)))
    }

    /// A divided difference is a mean of the derivative along the segment from the centre (Hermite and Genocchi).
    fn curve(&mut self, curve: Curve, a: usize) -> Result<Option<usize>, Flaw> {
        let (at, point) = (self.entries[a].value.clone(), Range::point);
        let x = self.entries[a].range.hull(at.range);
        let series = |x: Range| curve.series(x, curve.value(x), 2);
        let [value, partial, ..] = series(at.range);
        if !curve.admits(x) || !value.is_bounded() || !partial.is_bounded() {
            return Ok(None);
        }
        let pieces = if x.hi - x.lo <= 1e-9 * x.magnitude() { 1 } else { PIECES };
        self.spend(5000 * u64::from(pieces))?;
        let (count, mut first, mut second) = (f64::from(pieces), Range::ZERO, Range::ZERO);
        for k in (0..pieces).map(f64::from) {
            let own = series((at.range + Range::new(k / count, (k + 1.0) / count) * (x - at.range)).clamp(x));
            first = first + own[1] / point(count);
            second = second + own[2] * point((2.0 * (count - k) - 1.0) / (count * count));
        }
        let (value, partial) = match curve {
            Curve::Reciprocal => (at.powi(-1), at.powi(-2).negated()),
            Curve::Call(Function::Log) => (Number::within(value), at.powi(-1)),
            _ => (Number::within(value), Number::within(partial)),
        };
        self.push(value, curve.value(x), vec![(a, partial, first)], Some((a, a, second))).map(Some)
    }

    /// Takes the adjoints of the last entry in reverse. Each weighs its operation's term of second order.
    fn form(&mut self) -> Result<Form, Flaw> {
        let (n, last) = (self.offsets.len(), self.entries.len() - 1);
        let mut matrix: Vec<Vec<Range>> = (1..=n).map(|length| vec![Range::ZERO; length]).collect();
        let mut adjoints = vec![Number::exact(Rational::ZERO); last];
        adjoints.push(Number::exact(Rational::ONE));
        for place in (n..=last).rev() {
            let Some(adjoint) = adjoints.pop().filter(|adjoint| adjoint.range != Range::ZERO) else {
                continue;
            };
            for (a, partial) in std::mem::take(&mut self.entries[place].partials) {
                adjoints[a] = adjoints[a].plus(&adjoint.times(&partial));
                self.spend(cost(&adjoints[a]) + cost(&adjoint))?;
            }
            let Some((a, b, bend)) = self.entries[place].bend else { continue };
            self.spend((self.slope(a).count() * (n + 40 * self.slope(b).count())) as u64)?;
            for (i, left) in self.slope(a) {
                let scale = adjoint.range * bend * left;
                for (j, right) in self.slope(b) {
                    let entry = &mut matrix[i.max(j)][i.min(j)];
                    *entry = *entry + scale * right * Range::point(if i == j { 1.0 } else { 0.5 });
                }
            }
        }
        Ok(Form { value: self.entries[last].value.clone(), gradient: adjoints, matrix })
    }
}

/// The work of computing with a number.
fn cost(number: &Number) -> u64 {
    let bits = number.as_exact().map_or(0, rational::bits) as u64;
    500 + 4 * bits + bits * bits / 512
}
