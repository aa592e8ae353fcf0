//! Models of random terms, against their enclosures at single points.

use fastrand::Rng;

use super::*;
use crate::term::Function::*;
use crate::term::Rational;

const FUNCTIONS: [Function; 14] =
    [Abs, Floor, Sqrt, Exp, Log, Sin, Cos, Tan, Asin, Acos, Atan, Sinh, Cosh, Tanh];

fn leaves(graph: &mut Graph, count: usize) -> Vec<Ref> {
    (0..count)
        .map(|i| graph.build(Node::Constant { name: format!("x{i}").into(), is_integer: false }))
        .collect()
}

fn draw(rng: &mut Rng, graph: &mut Graph, terms: &[Ref]) -> Ref {
    let [a, b, c] = [(); 3].map(|()| terms[rng.usize(..terms.len())]);
    let [p, q] = [(); 2].map(|()| Rational::from(rng.i32(-9..10)) / Rational::from(rng.i32(1..7)));
    let node = match rng.u8(..14) {
        0..=2 => Node::Sum(p, vec![(q, a), (Rational::ONE, b)]),
        3 | 4 => Node::Product(vec![(a, rng.u32(1..4)), (b, rng.u32(..3))]),
        5 if rng.bool() => Node::Reciprocal(a),
        5 if rng.bool() => {
            let cosh = graph.build(Node::Call(Cosh, a));
            Node::Reciprocal(graph.product(vec![(cosh, 2)]))
        }
        5 => {
            let exp = graph.build(Node::Call(Exp, a));
            Node::Reciprocal(graph.sum(Rational::ONE, vec![(Rational::ONE, exp)]))
        }
        6 => Node::Pow(a, if rng.bool() { b } else { graph.number(p) }),
        7 => Node::Atan2(a, b),
        8 => Node::Max(a, b),
        9 => {
            let side = if rng.bool() { c } else { graph.minus(a, b) };
            Node::Ite(
                graph.sign(side, if rng.bool() { AtMost } else { AtLeast }).negated_if(rng.bool()),
                a,
                b,
            )
        }
        _ => Node::Call(FUNCTIONS[rng.usize(..FUNCTIONS.len())], a),
    };
    graph.build(node)
}

fn state_on(graph: &Graph, terms: &[Ref], ranges: impl Iterator<Item = Range>) -> State {
    let mut state = State::default();
    terms.iter().for_each(|&term| state.activate(graph, term));
    assert!(terms.iter().zip(ranges).all(|(&term, range)| state.require(graph, term, range).is_ok()));
    assert!(state.forward(graph).is_ok());
    state
}

fn value(basis: &Basis, model: &Model, at: &[Range]) -> Range {
    let term =
        |(&c, factors): (&f64, &Vec<usize>)| factors.iter().fold(Range::point(c), |term, &i| term * at[i]);
    model
        .coefficients
        .iter()
        .zip(&basis.factors)
        .map(term)
        .fold(Range::new(-model.error, model.error), |a, b| a + b)
}

#[test]
fn models_enclose_sampled_values() {
    let mut sharp = 0;
    for seed in 0..4000 {
        let (mut rng, mut graph) = (Rng::with_seed(seed), Graph::default());
        let mut terms = leaves(&mut graph, 3);
        (0..8).for_each(|_| terms.push(draw(&mut rng, &mut graph, &terms)));
        let width = f64::from(rng.i32(-8..4)).exp2();
        let region = [(); 3].map(|()| f64::from(rng.i32(-8..12)) / 4.0).map(|lo| Range::new(lo, lo + width));
        let point = region.map(|range| range.lo + width * (1.5 * rng.f64() - 0.25).clamp(0.0, 1.0));
        let exact = state_on(&graph, &terms, point.into_iter().map(Range::point));
        let mut state = state_on(&graph, &terms, region.into_iter());
        // A known range may be much narrower than the box implies, and need not hold the value at its centre.
        for &term in terms[3..].iter().filter(|_| rng.u8(..5) == 0) {
            assert!(state.require(&graph, term, exact.range(term) + Range::new(0.0, width / 8.0)).is_ok());
        }
        let mut models = Models::default();
        models.prepare(&mut graph, &state, rng.u8(1..=MAX_DEGREE as u8), &terms, &mut 0).unwrap();
        let scaled = |&leaf: &Ref| {
            let (centre, radius) = centre_and_radius(state.range(leaf));
            (exact.range(leaf) - Range::point(centre)) / Range::point(radius)
        };
        let at: Vec<Range> = models.leaves.iter().map(scaled).collect();
        assert!(models.narrow(&graph, &mut state, &terms).is_ok(), "seed {seed}");
        for &term in &terms {
            let (model, truth) = (models.model(term), exact.range(term));
            let least = Range::new(quadratic::least(&models.basis, model, &mut 0), f64::INFINITY);
            for enclosure in [value(&models.basis, model, &at), state.range(term), least] {
                assert!(enclosure.meet(truth).is_some(), "seed {seed}: {truth:?} is outside {enclosure:?}");
            }
            sharp += usize::from(
                matches!(graph.node(term), Node::Call(..)) && model.error < 1e-3 * model.norms[1],
            );
        }
    }
    assert!(sharp > 1000, "{sharp}");
}

#[test]
fn too_large_a_basis_is_refused() {
    let mut graph = Graph::default();
    let terms = leaves(&mut graph, 100);
    let state = state_on(&graph, &terms, std::iter::repeat(Range::UNIT));
    assert_eq!(Models::default().prepare(&mut graph, &state, 6, &terms, &mut 0), Err(Flaw::TooLarge));
}
