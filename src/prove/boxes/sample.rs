//! Whether a point seems to satisfy the facts, in floating point.

use crate::check::State;
use crate::check::graph::Graph;
use crate::check::taylor::is_leaf;
use crate::proof::{Comparison, Node, Ref};
use crate::term::Function;

/// A comparison that is this close, relative to its limit, is left undecided.
const DOUBT: f64 = 1e-12;

fn call(function: Function, x: f64) -> f64 {
    match function {
        Function::Abs => x.abs(),
        Function::Floor => x.floor(),
        Function::Sqrt => x.max(0.0).sqrt(),
        Function::Exp => x.exp(),
        Function::Log if x <= 0.0 => 0.0,
        Function::Log => x.ln(),
        Function::Sin => x.sin(),
        Function::Cos => x.cos(),
        Function::Tan => x.tan(),
        Function::Asin => x.clamp(-1.0, 1.0).asin(),
        Function::Acos => x.clamp(-1.0, 1.0).acos(),
        Function::Atan => x.atan(),
        Function::Sinh => x.sinh(),
        Function::Cosh => x.cosh(),
        Function::Tanh => x.tanh(),
    }
}

/// A formula's value is 1 where it holds, -1 where it fails, and 0 in doubt. An open `forall` is as it is wanted.
pub fn satisfies(graph: &Graph, state: &State, leaf: impl Fn(Ref) -> f64) -> bool {
    let mut values = vec![[0.0; 2]; graph.size()];
    for term in state.active() {
        let of = |term: &Ref| values[term.index()][usize::from(term.is_negated())];
        let numbers = graph.numbers(term);
        let value = match graph.node(term) {
            node if is_leaf(node) => leaf(term),
            Node::Pi => std::f64::consts::PI,
            Node::Sum(_, summands) => {
                numbers[0].lo
                    + summands.iter().zip(&numbers[1..]).map(|((_, a), c)| c.lo * of(a)).sum::<f64>()
            }
            Node::Product(factors) => factors.iter().map(|(a, n)| of(a).powi(*n as i32)).product(),
            Node::Reciprocal(a) if of(a) == 0.0 => 0.0,
            Node::Reciprocal(a) => 1.0 / of(a),
            Node::Call(function, a) => call(*function, of(a)),
            Node::Pow(a, b) => of(a).powf(of(b)),
            Node::Atan2(y, x) => of(y).atan2(of(x)),
            Node::Max(a, b) => of(a).max(of(b)),
            Node::Ite(test, ..) if of(test) == 0.0 => f64::NAN,
            Node::Ite(test, a, b) => of(if of(test) > 0.0 { a } else { b }),
            Node::Compare(a, comparison, _) => {
                let gap = of(a) - numbers[0].lo;
                let is_exact = graph.is_integer(*a) && of(a).abs() < 1e15;
                let holds = match comparison {
                    Comparison::AtMost => gap <= 0.0,
                    Comparison::AtLeast => gap >= 0.0,
                    Comparison::Equal => gap == 0.0,
                };
                let is_clear =
                    gap.is_finite() && (is_exact || gap.abs() > DOUBT * (1.0 + numbers[0].magnitude()));
                if is_clear { 2.0 * f64::from(holds) - 1.0 } else { 0.0 }
            }
            Node::And(parts) => {
                let holds = parts.iter().map(of).fold(1.0, f64::min);
                values[term.index()] = [holds, parts.iter().map(|&part| of(&!part)).fold(-1.0, f64::max)];
                continue;
            }
            _ => {
                values[term.index()] =
                    [term, !term].map(|literal| if state.truth(literal) == Some(false) { -1.0 } else { 1.0 });
                continue;
            }
        };
        // A split of a term that is no leaf binds as a fact does.
        let range = state.range(term);
        if !graph.node(term).is_formula() && (value < range.lo || value > range.hi) {
            return false;
        }
        values[term.index()] = [value, -value];
    }
    state.facts().iter().all(|fact| values[fact.index()][usize::from(fact.is_negated())] > 0.0)
}
