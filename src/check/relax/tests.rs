//! Whatever its weights, `relax` keeps each point of the box.

use fastrand::Rng;

use super::*;
use crate::check::graph::Graph;
use crate::proof::Comparison::{AtLeast, AtMost};
use crate::proof::Step;
use crate::term::Function::*;
use crate::term::{Rational, rational};

/// A checker that knows the ranges of x and y, and has looked at `terms`.
fn within(mut graph: Graph, leaves: [Ref; 2], ranges: [(f64, f64); 2], terms: &[Ref]) -> Checker {
    let ends =
        leaves.into_iter().zip(ranges).flat_map(|(leaf, (lo, hi))| [(leaf, AtLeast, lo), (leaf, AtMost, hi)]);
    let facts: Vec<Ref> =
        ends.map(|(leaf, side, end)| graph.compare(leaf, side, rational::from_f64(end))).collect();
    let mut checker = Checker::new(graph, &facts);
    checker.apply(&Step::Narrow(1)).unwrap();
    checker.apply(&Step::Relax(terms.iter().map(|&term| (0.0, term)).collect(), Vec::new())).unwrap();
    checker
}

/// Two constants, and the terms of a cut over them.
fn draw(rng: &mut Rng) -> (Graph, [Ref; 2], Link, Vec<Ref>) {
    let mut graph = Graph::default();
    let [x, y] = ["x", "y"].map(|name| graph.build(Node::Constant { name: name.into(), is_integer: false }));
    let small = |rng: &mut Rng| Rational::from(rng.i8(-6..7)) / Rational::from(4);
    let (link, terms) = match rng.u8(..8) {
        0 => (Link::Product, vec![graph.product(vec![(x, 1), (y, 1)]), x, y]),
        1 => {
            let inverse = graph.build(Node::Reciprocal(y));
            (Link::Product, vec![x, graph.product(vec![(x, 1), (inverse, 1)]), y])
        }
        2 => {
            let products = [(x, x), (x, y), (y, y)].map(|(a, b)| graph.product(vec![(a, 1), (b, 1)]));
            let summands = [Rational::ONE, small(rng), small(rng)].into_iter().zip(products).collect();
            (Link::Tangent, vec![graph.sum(small(rng), summands), x, y])
        }
        _ => {
            let mut term = x;
            for _ in 0..rng.usize(1..4) {
                let functions =
                    [Abs, Floor, Sqrt, Exp, Log, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh];
                let (number, other) = (graph.number(small(rng)), [x, y][rng.usize(..2)]);
                term = graph.build(match rng.u8(..9) {
                    0 => Node::Sum(small(rng), vec![(small(rng), term), (Rational::ONE, other)]),
                    1 => Node::Product(vec![(term, rng.u32(1..4)), (other, rng.u32(..2))]),
                    2 => Node::Reciprocal(term),
                    3 => Node::Pow(term, [number, other][rng.usize(..2)]),
                    4 => Node::Max(term, number),
                    _ => Node::Call(functions[rng.usize(..functions.len())], term),
                });
            }
            (Link::Curve, vec![term, x])
        }
    };
    (graph, [x, y], link, terms)
}

#[test]
fn no_point_lies_below_the_floor_of_a_cut() {
    let mut close = 0;
    for seed in 0..3000 {
        let rng = &mut Rng::with_seed(seed);
        let (graph, leaves, link, terms) = draw(rng);
        // Either end may lie on a kink, a pole or a jump.
        let ranges = [(); 2].map(|()| {
            let (end, width) = (f64::from(rng.i8(-4..6)) / 4.0, 2.0 * rng.f64().powi(2));
            if rng.bool() { (end, end + width) } else { (end - width, end) }
        });
        let mut inside = |(lo, hi): (f64, f64)| [lo, hi, lo + (hi - lo) * rng.f64()][rng.usize(..3)];
        let mut points: Vec<f64> =
            ranges.map(|range| inside(if link == Link::Curve { ranges[0] } else { range })).into();
        let samples = [(); 6].map(|()| ranges.map(&mut inside));
        if link == Link::Curve {
            points.sort_by(f64::total_cmp);
        }
        let cut =
            Cut { link, terms: terms.iter().map(|&term| (4.0 * rng.f64() - 2.0, term)).collect(), points };
        let Ok(floor) = within(graph, leaves, ranges, &terms).floor(&cut, &mut |_| Ok(())) else { continue };
        let heights = samples.map(|sample| {
            let state =
                within(draw(&mut Rng::with_seed(seed)).0, leaves, sample.map(|x| (x, x)), &terms).state;
            cut.terms
                .iter()
                .fold(Range::ZERO, |sum, &(weight, term)| sum + Range::point(weight) * state.range(term))
                .hi
        });
        assert!(heights.iter().all(|&height| height >= floor), "seed {seed}");
        close += usize::from(heights.iter().any(|&height| height < floor + 1e-6));
    }
    assert!(close > 600, "only {close} floors were reached");
}

#[test]
fn logarithms_of_a_product_add_up_only_if_its_factors_are_positive() {
    let upper_end = |lo: f64| {
        let mut graph = Graph::default();
        let [x, y] =
            ["x", "y"].map(|name| graph.build(Node::Constant { name: name.into(), is_integer: false }));
        let product = graph.product(vec![(x, 2), (y, 1)]);
        let logs = [product, x, y].map(|term| graph.build(Node::Call(Log, term)));
        let mut checker = within(graph, [x, y], [(lo, 4.0), (1.0, 2.0)], &logs);
        checker.apply(&Step::Split(logs[0], 2.0)).unwrap();
        checker.apply(&Step::Relax([1.0, -2.0, -1.0].into_iter().zip(logs).collect(), Vec::new())).unwrap();
        checker.state.range(logs[1]).hi
    };
    assert!((upper_end(1.0) - 1.0).abs() < 1e-12);
    assert!(upper_end(-4.0) >= 4_f64.ln());
}

#[test]
fn a_kink_at_an_end_or_a_knot_has_no_slope() {
    for (is_abs, range, points) in [true, false].into_iter().flat_map(|is_abs| {
        [((-1.0, 0.0), vec![]), ((-1.0, 0.25), vec![0.0])].map(|(range, points)| (is_abs, range, points))
    }) {
        let mut graph = Graph::default();
        let [x, y] =
            ["x", "y"].map(|name| graph.build(Node::Constant { name: name.into(), is_integer: false }));
        let negated = graph.sum(Rational::ZERO, vec![(-Rational::ONE, x)]);
        let size = graph.build(if is_abs { Node::Call(Abs, x) } else { Node::Max(x, negated) });
        let cut = Cut { link: Link::Curve, terms: vec![(-1.0, size), (0.0, x)], points };
        let floor = within(graph, [x, y], [range; 2], &[size, x]).floor(&cut, &mut |_| Ok(()));
        assert_eq!(floor.unwrap(), -1.0, "{range:?}");
    }
}

#[test]
fn a_knot_may_lie_where_the_solution_cannot() {
    let mut graph = Graph::default();
    let y = graph.build(Node::Constant { name: "y".into(), is_integer: false });
    let [left, zero] = [-1, 0].map(|n| graph.number(n.into()));
    let angle = graph.build(Node::Atan2(y, left));
    let negated = graph.minus(zero, angle);
    let value = graph.build(Node::Max(negated, zero));
    let facts = [!graph.sign(y, AtMost), graph.compare(y, AtMost, Rational::ONE)];
    let mut checker = Checker::new(graph, &facts);
    checker.apply(&Step::Narrow(1)).unwrap();
    checker.apply(&Step::Relax(vec![(0.0, value)], Vec::new())).unwrap();
    let cut = Cut { link: Link::Curve, terms: vec![(1.0, value), (0.0, y)], points: Vec::new() };
    assert_eq!(checker.floor(&cut, &mut |_| Ok(())).unwrap(), 0.0);
}
