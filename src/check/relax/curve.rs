//! The floor of a function of one term, from its value and two derivatives on each piece of that term's range.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::check::rules::Proceed;
use crate::check::taylor::is_leaf;
use crate::check::{Checker, Flaw, Range, State};
use crate::proof::{Node, Ref};
use crate::term::Function::{self, *};

const TWO: Range = Range::point(2.0);

/// A value and its derivatives. Where it may not be smooth, they are the whole line.
#[derive(Clone, Copy)]
struct Jet(Range, Range, Range);

impl Jet {
    fn times(self, Self(v, d, b): Self) -> Self {
        Self(self.0 * v, self.1 * v + self.0 * d, self.2 * v + TWO * self.1 * d + self.0 * b)
    }

    /// The chain rule, given the jet of the outer function.
    fn under(self, Self(v, d, b): Self) -> Self {
        Self(v, d * self.1, b * self.1.powi(2) + d * self.2)
    }

    fn powi(self, n: i32) -> Self {
        let (x, k) = (self.0, Range::point(n.into()));
        if n == 1 {
            self
        } else {
            self.under(Self(x.powi(n), k * x.powi(n - 1), k * (k - Range::ONE) * x.powi(n - 2)))
        }
    }

    fn call(self, f: Function) -> Option<Self> {
        let (x, y, one) = (self.0, self.0.call(f), Range::ONE);
        let bent = |d: Range, by: &dyn Fn(Range) -> Range| Self(y, d, by(d));
        Some(self.under(match f {
            Exp => Self(y, y, y),
            Sin => Self(y, x.call(Cos), -y),
            Cos => Self(y, -x.call(Sin), -y),
            Sinh => Self(y, x.call(Cosh), y),
            Cosh => Self(y, x.call(Sinh), y),
            Log if x.lo > 0.0 => bent(one / x, &|d| -d.powi(2)),
            Sqrt if x.lo >= 0.0 && x.hi > 0.0 => bent(one / (TWO * y), &|d| -TWO * d.powi(3)),
            Tan if y.is_bounded() => bent(one + y.powi(2), &|d| TWO * y * d),
            Tanh => bent(one - y.powi(2), &|d| -TWO * y * d),
            Atan => bent(one / (one + x.powi(2)), &|d| -TWO * x * d.powi(2)),
            Asin | Acos if x.magnitude() < 1.0 => {
                bent(if f == Asin { one } else { -one } / (one - x.powi(2)).call(Sqrt), &|d| x * d.powi(3))
            }
            Abs if x.lo >= 0.0 || x.hi <= 0.0 => Self(y, if x.lo >= 0.0 { one } else { -one }, Range::ZERO),
            Floor if y.is_point() => Self(y, Range::ZERO, Range::ZERO),
            _ => return None,
        }))
    }

    fn pow(self, exponent: Self) -> Option<Self> {
        let (x, p, one) = (self.0, exponent.0, Range::ONE);
        let is_fixed = exponent.1 == Range::ZERO && exponent.2 == Range::ZERO;
        if is_fixed && (x.lo > 0.0 || (x.lo == 0.0 && x.hi > 0.0 && p.lo > 0.0)) {
            Some(self.under(Self(x.pow(p), p * x.pow(p - one), p * (p - one) * x.pow(p - TWO))))
        } else {
            self.call(Log)?.times(exponent).call(Exp)
        }
    }
}

/// The jet of the last of `path` while `argument` ranges over `x`. Any term off the path is a constant.
fn jet(checker: &mut Checker, path: &[Ref], argument: Ref, x: Range) -> Jet {
    let Checker { graph, state, work, .. } = checker;
    let mut jets = FxHashMap::from_iter([(argument, Jet(x, Range::ONE, Range::ZERO))]);
    let constant = |range: Range| Jet(range, Range::ZERO, Range::ZERO);
    for &term in path {
        let of = |part: &Ref| jets.get(part).copied().unwrap_or_else(|| constant(state.range(*part)));
        let smooth = match graph.node(term) {
            Node::Sum(_, summands) => {
                let numbers = graph.numbers(term);
                Some(summands.iter().zip(&numbers[1..]).fold(constant(numbers[0]), |sum, ((_, a), &c)| {
                    Jet(sum.0 + c * of(a).0, sum.1 + c * of(a).1, sum.2 + c * of(a).2)
                }))
            }
            Node::Product(factors) => factors.iter().map(|(a, n)| of(a).powi(*n as i32)).reduce(Jet::times),
            Node::Reciprocal(a) if !of(a).0.contains(0.0) => Some(of(a).powi(-1)),
            // On a kink, the slope at one point depends on the side from which it is met.
            Node::Call(Abs, a) if x.is_point() && of(a).0.contains(0.0) => None,
            Node::Max(a, b) if x.is_point() && (of(a).0 - of(b).0).contains(0.0) => None,
            Node::Call(f, a) => of(a).call(*f),
            Node::Pow(a, b) => of(a).pow(of(b)),
            Node::Max(a, b) if of(a).0.lo >= of(b).0.hi => Some(of(a)),
            Node::Max(a, b) if of(b).0.lo >= of(a).0.hi => Some(of(b)),
            _ => None,
        };
        // What the branch knows of the solution, such as that a part is not zero, need not hold at a knot.
        let rough = || {
            Jet(State::default().enclose_from(graph, term, |part| of(part).0), Range::ENTIRE, Range::ENTIRE)
        };
        let jet = smooth.unwrap_or_else(rough);
        if !jet.0.is_bounded() {
            return Jet(Range::ENTIRE, Range::ENTIRE, Range::ENTIRE);
        }
        *work += if matches!(graph.node(term), Node::Call(..) | Node::Pow(..)) { 8_000 } else { 200 };
        graph.node(term).for_each_ref(|_| *work += 100);
        jets.insert(term, jet);
    }
    jets[path.last().unwrap_or(&argument)]
}

pub fn floor(
    checker: &mut Checker,
    (weight, value): (f64, Ref),
    (slope, argument): (f64, Ref),
    knots: &[f64],
    proceed: Proceed,
) -> Result<f64, Flaw> {
    let graph = &checker.graph;
    let is_operation = |term| {
        !is_leaf(graph.node(term))
            && !graph.node(term).is_formula()
            && !matches!(graph.node(term), Node::Ite(..))
    };
    let mut path = graph.below([value], |term| term > argument && is_operation(term));
    checker.work += 100 * path.len() as u64;
    let mut dependent = FxHashSet::from_iter([argument]);
    path.retain(|&term| {
        let mut depends = false;
        graph.node(term).for_each_ref(|part| depends |= dependent.contains(&part));
        depends && is_operation(term) && term != argument && dependent.insert(term)
    });
    if path.last() != Some(&value) || !knots.is_sorted() {
        return Err(Flaw::Link);
    }
    let range = checker.state.range(argument);
    let inside = knots.iter().copied().filter(|&x| range.lo < x && x < range.hi);
    let sum = |checker: &mut Checker, x: Range| {
        let (Jet(v, d, b), weight, slope) =
            (jet(checker, &path, argument, x), Range::point(weight), Range::point(slope));
        Jet(weight * v + slope * x, weight * d + slope, weight * b)
    };
    let (mut lo, mut left, mut least) = (range.lo, sum(checker, Range::point(range.lo)), f64::INFINITY);
    for hi in inside.chain([range.hi]) {
        checker.ask(proceed)?;
        let (right, over) = (sum(checker, Range::point(hi)), sum(checker, Range::new(lo, hi)));
        let (width, bend) = (Range::point(hi) - Range::point(lo), over.2.hull(Range::ZERO));
        let chord = left.0.hull(right.0) - bend * width.powi(2) * Range::point(0.125);
        let from = |end: Jet, inward: Range| {
            let rate = (inward * over.1).lo.max((inward * end.1 + bend * width / TWO).lo);
            (end.0 + Range::new(rate.min(0.0), 0.0) * width).lo
        };
        least = least.min(over.0.lo.max(chord.lo).max(from(left, Range::ONE)).max(from(right, -Range::ONE)));
        (lo, left) = (hi, right);
    }
    Ok(least)
}
