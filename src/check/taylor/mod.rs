//! Taylor models (Makino and Berz) of the terms, over the box of one branch.
//!
//! A model need hold only where each active node is in its known range, as it is at every solution.

mod curve;
mod model;
pub mod quadratic;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(super) use self::curve::Curve;
pub use self::model::{Basis, MAX_DEGREE, Model, centre_and_radius};
use super::graph::Graph;
use super::state::{Conflict, State};
use super::{Flaw, Range};
use crate::proof::Comparison::{AtLeast, AtMost};
use crate::proof::{Node, Ref};
use crate::term::Function;

/// The most products in a basis, the most coefficients in all models, and the most work on one box.
pub const MAX_PRODUCTS: f64 = (1 << 19) as f64;
const MAX_COEFFICIENTS: usize = 1 << 26;
const MAX_WORK: u64 = 1 << 33;

/// The models of one degree over one box, each computed when it is first wanted.
#[derive(Default)]
pub struct Models {
    pub basis: Arc<Basis>,
    /// The leaf behind each variable of the basis.
    pub leaves: Vec<Ref>,
    /// The ranges of the active nodes, which are all that the models take from the branch.
    known: Vec<Range>,
    /// For each term, its model, and a range that is no wider than that or the known one.
    models: Vec<Option<(Model, Range)>>,
    bases: FxHashMap<(usize, usize), Arc<Basis>>,
    coefficients: usize,
    work: u64,
}

pub fn is_leaf(node: &Node) -> bool {
    matches!(node, Node::Constant { .. } | Node::Skolem { .. } | Node::Unspecified(..))
}

impl Models {
    /// Moves to the box of `state`, and models `roots` there. The models are kept for as long as nothing changes.
    pub fn prepare(
        &mut self,
        graph: &mut Graph,
        state: &State,
        degree: u8,
        roots: &[Ref],
        work: &mut u64,
    ) -> Result<(), Flaw> {
        let degree = Some(usize::from(degree))
            .filter(|degree| (1..=MAX_DEGREE).contains(degree))
            .ok_or(Flaw::Parameter)?;
        let mut known = vec![Range::ENTIRE; graph.size()];
        state.active().for_each(|term| known[term.index()] = state.range(term));
        self.known.resize(known.len(), Range::ENTIRE);
        *work += 10 * known.len() as u64;
        if known != self.known || self.basis.ends.len() != degree + 1 {
            let varies = |range: Range| range.is_bounded() && !range.is_point();
            let leaves: Vec<Ref> = state
                .active()
                .filter(|&term| is_leaf(graph.node(term)) && varies(state.range(term)))
                .collect();
            let products = Basis::count(2 * leaves.len(), degree);
            if products > MAX_PRODUCTS {
                return Err(Flaw::TooLarge);
            }
            if self.bases.len() > 32 {
                self.bases.clear();
            }
            self.basis = Arc::clone(self.bases.entry((leaves.len(), degree)).or_insert_with(|| {
                *work += 100 * products as u64;
                Arc::new(Basis::new(leaves.len(), degree))
            }));
            (self.known, self.leaves, self.coefficients, self.work) = (known, leaves, 0, 0);
            self.models.clear();
        }
        self.models.resize(graph.size(), None);
        let (mut stack, before) = (roots.iter().map(|&root| (root, false)).collect::<Vec<_>>(), self.work);
        let mut fits = true;
        while fits && let Some((term, is_ready)) = stack.pop() {
            if self.models[term.index()].is_some() {
                continue;
            }
            let node = graph.node(term);
            if !is_ready && !is_leaf(node) {
                stack.push((term, true));
                match *node {
                    Node::Ite(test, a, b) if let Some(holds) = self.truth(test) => {
                        stack.push((if holds { a } else { b }, false))
                    }
                    Node::Ite(_, a, b) => stack.extend([(a, false), (b, false)]),
                    _ if let Some((_, a)) = through_tanh(graph, term) => stack.push((a, false)),
                    _ => node.for_each_ref(|child| stack.push((child, false))),
                }
                continue;
            }
            self.work += self.cost(node);
            fits = self.work <= MAX_WORK && self.coefficients <= MAX_COEFFICIENTS;
            if fits {
                self.insert(graph, term);
            }
        }
        *work += self.work - before;
        if fits { Ok(()) } else { Err(Flaw::TooLarge) }
    }

    /// The model of a term that has been prepared.
    pub fn model(&self, term: Ref) -> &Model {
        &self.entry(term).0
    }

    pub fn range(&self, term: Ref) -> Range {
        self.entry(term).1
    }

    /// The model of a weighted sum of prepared terms.
    pub fn combination(&self, rows: &[(f64, Ref)]) -> Model {
        let parts: Vec<_> =
            rows.iter().map(|&(weight, row)| (Range::point(weight), self.model(row))).collect();
        self.basis.sum(Range::ZERO, &parts)
    }

    /// Narrows each prepared side to its range, and each leaf to where the side's model can meet its known range.
    pub fn narrow(&self, graph: &Graph, state: &mut State, sides: &[Ref]) -> Result<(), Conflict> {
        let mut unit = vec![Range::UNIT; self.leaves.len()];
        for &side in sides {
            let (model, known) = (self.model(side), self.known[side.index()]);
            state.require(graph, side, self.range(side))?;
            for (sign, limit) in [(1.0, known.hi), (-1.0, -known.lo)] {
                if (limit + model.error).is_finite() {
                    self.basis.narrow(model, sign, limit, &mut unit).ok_or(Conflict)?;
                }
            }
        }
        self.leaves.iter().zip(unit).try_for_each(|(&leaf, unit)| {
            let (centre, radius) = centre_and_radius(self.known[leaf.index()]);
            state.require(graph, leaf, Range::point(centre) + Range::point(radius) * unit)
        })
    }

    fn entry(&self, term: Ref) -> &(Model, Range) {
        self.models[term.index()].as_ref().expect("a term is prepared before it is read")
    }

    fn truth(&self, test: Ref) -> Option<bool> {
        let range = self.known[test.index()];
        range.is_point().then_some((range.lo == 1.0) != test.is_negated())
    }

    fn cost(&self, node: &Node) -> u64 {
        let (size, degree) = (self.basis.factors.len() as u64, self.basis.degree() as u64);
        let product = 50 + size + Basis::count(2 * self.leaves.len(), degree as usize) as u64 / 2;
        100 + 3 * size
            + match node {
                Node::Sum(_, summands) => summands.len() as u64 * (20 + size / 2),
                Node::Product(factors) => {
                    factors.iter().map(|&(_, n)| u64::from(1 + 2 * n.max(1).ilog2()) * product).sum()
                }
                Node::Reciprocal(_) | Node::Call(Function::Sqrt | Function::Abs | Function::Floor, _) => {
                    500 + degree * product
                }
                Node::Call(..) | Node::Pow(..) | Node::Atan2(..) => 4000 + 2 * degree * product,
                _ => 500,
            }
    }

    fn insert(&mut self, graph: &mut Graph, term: Ref) {
        let known = self.known[term.index()];
        let (model, range) = self.compute(graph, term).unwrap_or_else(|| {
            let range = match graph.node(term) {
                Node::Ite(_, a, b) => self.range(*a).hull(self.range(*b)),
                _ => State::default().enclose_from(graph, term, |&child| self.range(child)),
            };
            (self.basis.constant(range), range)
        });
        // Two enclosures that do not meet show that there is no solution, and then any range will do. One that
        // misses the known range is kept, so that the conflict is seen.
        let range = range.clamp(self.basis.range(&model));
        let range = range.meet(known).unwrap_or(range);
        let model = if model.error.is_finite() { model } else { self.basis.constant(range) };
        self.coefficients += model.coefficients.len();
        self.models[term.index()] = Some((model, range));
    }

    /// A model and a range from those of the children, unless there is none better than a constant.
    fn compute(&self, graph: &mut Graph, term: Ref) -> Option<(Model, Range)> {
        let (basis, one, half) = (&*self.basis, Range::ONE, Range::point(0.5));
        let compose = |curve: Curve, (model, range): &(Model, Range)| curve.compose(basis, model, *range);
        match *graph.node(term) {
            ref node if is_leaf(node) => {
                let (variable, range) = (self.leaves.binary_search(&term).ok()?, self.known[term.index()]);
                let mut coefficients = vec![0.0; basis.ends[1]];
                (coefficients[0], coefficients[variable + 1]) = centre_and_radius(range);
                Some((basis.model(coefficients, 0.0), range))
            }
            Node::Sum(_, ref summands) => {
                let numbers = graph.numbers(term);
                let parts: Vec<_> =
                    numbers[1..].iter().zip(summands).map(|(&c, &(_, a))| (c, self.entry(a))).collect();
                Some(self.sum(numbers[0], &parts))
            }
            Node::Product(ref factors) => {
                let mut product: Option<Model> = None;
                for &(factor, n) in factors {
                    let mut power = Cow::Borrowed(self.model(factor));
                    for bit in (0..n.checked_ilog2()?).rev() {
                        power = Cow::Owned(basis.product(&power, &power));
                        if n >> bit & 1 == 1 {
                            power = Cow::Owned(basis.product(&power, self.model(factor)));
                        }
                    }
                    product = Some(match product {
                        Some(product) => basis.product(&product, &power),
                        None => power.into_owned(),
                    });
                }
                let range = factors.iter().fold(one, |range, &(a, n)| range * self.range(a).powi(n as i32));
                product
                    .filter(|product| product.error <= centre_and_radius(range).1)
                    .map(|product| (product, range))
            }
            _ if let Some((function, a)) = through_tanh(graph, term) => {
                let scale = if function == Function::Exp { half } else { one };
                let tanh =
                    compose(Curve::Call(Function::Tanh), &self.sum(Range::ZERO, &[(scale, self.entry(a))]));
                let tanh = tanh.unwrap_or_else(|| {
                    let range = (scale * self.range(a)).call(Function::Tanh);
                    (basis.constant(range), range)
                });
                Some(if function == Function::Exp {
                    self.sum(half, &[(-half, &tanh)])
                } else {
                    self.sum(one, &[(-one, &(basis.product(&tanh.0, &tanh.0), tanh.1.powi(2)))])
                })
            }
            Node::Reciprocal(a) => compose(Curve::Reciprocal, self.entry(a)),
            Node::Call(Function::Abs, a) => {
                let (slope, gap) = hinge(self.range(a))?;
                Some((basis.sum(gap + gap, &[(slope + slope - one, self.model(a))]), self.range(a).abs()))
            }
            Node::Call(Function::Floor, a) => {
                let range = self.range(a).call(Function::Floor);
                (range.hi - range.lo > 1.0)
                    .then(|| (basis.sum(Range::new(-1.0, 0.0), &[(one, self.model(a))]), range))
            }
            Node::Call(function, a) => compose(Curve::Call(function), self.entry(a)),
            Node::Pow(a, b) if graph.as_number(b).is_some() => {
                compose(Curve::Power(graph.numbers(b)[0]), self.entry(a))
            }
            Node::Pow(a, b) => {
                let log = compose(Curve::Call(Function::Log), self.entry(a))?;
                compose(Curve::Call(Function::Exp), &self.product(&log, self.entry(b)))
            }
            Node::Atan2(y, x) => self.angle(self.entry(y), self.entry(x)),
            Node::Max(a, b) => self.extreme(one, a, b),
            Node::Ite(test, a, b) if let Some(holds) = self.truth(test) => {
                Some(self.entry(if holds { a } else { b }).clone())
            }
            Node::Ite(test, a, b) => {
                let gap = graph.minus(a, b);
                let [above, below] = [AtLeast, AtMost].map(|comparison| graph.sign(gap, comparison));
                if [above, !below, below, !above].contains(&test) {
                    return self.extreme(if test == above || test == !below { one } else { -one }, a, b);
                }
                let gap = self.sum(Range::ZERO, &[(half, self.entry(a)), (-half, self.entry(b))]).1;
                let (model, range) = (
                    basis.sum(gap.hull(-gap), &[(half, self.model(a)), (half, self.model(b))]),
                    self.range(a).hull(self.range(b)),
                );
                (model.error < centre_and_radius(range).1).then_some((model, range))
            }
            _ => None,
        }
    }

    fn sum(&self, constant: Range, parts: &[(Range, &(Model, Range))]) -> (Model, Range) {
        let models: Vec<_> = parts.iter().map(|&(weight, (model, _))| (weight, model)).collect();
        (
            self.basis.sum(constant, &models),
            parts.iter().fold(constant, |sum, &(weight, (_, range))| sum + weight * *range),
        )
    }

    fn tightened(&self, (model, range): (Model, Range)) -> (Model, Range) {
        let range = range.clamp(self.basis.range(&model));
        (model, range)
    }

    fn product(&self, a: &(Model, Range), b: &(Model, Range)) -> (Model, Range) {
        self.tightened((self.basis.product(&a.0, &b.0), a.1 * b.1))
    }

    /// The greater of two terms, or the lesser if `sign` is -1.
    fn extreme(&self, sign: Range, a: Ref, b: Ref) -> Option<(Model, Range)> {
        let (a, b) = (self.entry(a), self.entry(b));
        let (slope, gap) = hinge(self.tightened(self.sum(Range::ZERO, &[(sign, a), (-sign, b)])).1)?;
        let mut parts = vec![(slope, &a.0), (Range::ONE - slope, &b.0)];
        parts.retain(|&(weight, _)| weight != Range::ZERO);
        Some((self.basis.sum(sign * gap, &parts), sign * (sign * a.1).max(sign * b.1)))
    }

    /// The direction at the centre, plus the arctangent of the vector's components across and along that.
    fn angle(&self, y: &(Model, Range), x: &(Model, Range)) -> Option<(Model, Range)> {
        if y.1.contains(0.0) && x.1.lo <= 0.0 {
            return None;
        }
        // This point is in the rectangle, which is clear of the cut. So the angles differ by less than a half turn.
        let [sine, cosine] =
            [y, x].map(|(model, range)| Range::point(model.coefficients[0].clamp(range.lo, range.hi)));
        let along = self.tightened(self.sum(Range::ZERO, &[(sine, y), (cosine, x)]));
        let across = self.tightened(self.sum(Range::ZERO, &[(cosine, y), (-sine, x)]));
        let reciprocal =
            Curve::Reciprocal.compose(&self.basis, &along.0, along.1).filter(|_| along.1.lo > 0.0)?;
        let tangent = self.product(&across, &reciprocal);
        let turn = Curve::Call(Function::Atan).compose(&self.basis, &tangent.0, tangent.1)?;
        Some(self.sum(sine.atan2(cosine), &[(Range::ONE, &turn)])).filter(|(model, _)| model.error < 0.5)
    }
}

/// The function and the argument of 1 / (1 + exp a) or 1 / cosh² a. Written with `tanh`, their models converge over
/// far wider boxes than those of their parts.
fn through_tanh(graph: &Graph, term: Ref) -> Option<(Function, Ref)> {
    let &Node::Reciprocal(divisor) = graph.node(term) else { return None };
    let (function, call) = match graph.node(divisor) {
        Node::Sum(_, summands) if graph.numbers(divisor) == [Range::ONE; 2] => (Function::Exp, summands[0].1),
        Node::Product(factors) if let [(call, 2)] = factors[..] => (Function::Cosh, call),
        _ => return None,
    };
    match *graph.node(call) {
        Node::Call(own, a) if own == function => Some((function, a)),
        _ => None,
    }
}

/// A slope, and the range of max(x, 0) less that multiple of x.
fn hinge(x: Range) -> Option<(Range, Range)> {
    if x.lo >= 0.0 || x.hi <= 0.0 {
        return Some((Range::point(f64::from(x.lo >= 0.0)), Range::ZERO));
    }
    let slope = Range::point(x.is_bounded().then(|| (x.hi / (x.hi - x.lo)).clamp(0.0, 1.0))?);
    Some((slope, Range::new(0.0, ((Range::ONE - slope) * x).hi.max((-slope * x).hi))))
}
