//! The theorem of Poincaré and Miranda: m continuous functions have a common root in a box, if the ith
//! is at most zero on the lower face across the ith axis, and at least zero on the upper.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Flaw;
use super::graph::Graph;
use crate::proof::Comparison::{AtLeast, AtMost, Equal};
use crate::proof::{Axis, Node, Ref};
use crate::term::{Function, rational};

const MAX_AXES: usize = 32;

/// The hypotheses of the theorem on one box, and its conclusion. All are closed.
pub fn theorem(graph: &mut Graph, axes: &[Axis]) -> Result<(Vec<Ref>, Ref), Flaw> {
    let level = level(graph, axes).ok_or(Flaw::Axis)?;
    let sides = |axis: &Axis| {
        let above = graph.compare(axis.variable, AtLeast, rational::from_f64(axis.lo));
        let below = graph.compare(axis.variable, AtMost, rational::from_f64(axis.hi));
        graph.and([above, below])
    };
    let sides: Vec<Ref> = axes.iter().map(sides).collect();
    let inside = graph.and(sides);
    let throughout = |graph: &mut Graph, formula: Ref, images: &mut FxHashMap<Ref, Ref>| {
        let body = graph.or([!inside, formula]);
        let body = graph.rewrite(body, images, Some(level))?;
        Ok::<_, Flaw>(graph.build(Node::Forall(level, body)))
    };
    let is_continuous = continuity(graph, axes)?;
    let mut hypotheses = vec![throughout(graph, is_continuous, &mut FxHashMap::default())?];
    for axis in axes {
        for (end, comparison) in [(axis.lo, AtMost), (axis.hi, AtLeast)] {
            let mut face = FxHashMap::from_iter([(axis.variable, graph.number(rational::from_f64(end)))]);
            let sign = graph.sign(axis.function, comparison);
            hypotheses.push(throughout(graph, sign, &mut face)?);
        }
    }
    let zeros: Vec<Ref> = axes.iter().map(|axis| graph.sign(axis.function, Equal)).collect();
    let is_root = graph.and(zeros);
    Ok((hypotheses, !throughout(graph, !is_root, &mut FxHashMap::default())?))
}

/// The level of the variables, if they are real, distinct and of one level, and their ranges make a box.
fn level(graph: &Graph, axes: &[Axis]) -> Option<u8> {
    let &Node::Variable { level, .. } = graph.node(axes.first()?.variable) else { return None };
    let mut seen = FxHashSet::default();
    let mut is_axis = |&Axis { variable, lo, hi, .. }: &Axis| {
        matches!(*graph.node(variable), Node::Variable { level: own, is_integer: false, .. } if own == level)
            && seen.insert(variable)
            && (lo < hi && lo.is_finite() && hi.is_finite())
    };
    (axes.len() <= MAX_AXES && axes.iter().all(&mut is_axis)).then_some(level)
}

/// A formula that holds only where each function is continuous. They may have no variable but the axes.
fn continuity(graph: &mut Graph, axes: &[Axis]) -> Result<Ref, Flaw> {
    use Function::{Abs, Acos, Asin, Atan, Cos, Cosh, Exp, Log, Sin, Sinh, Sqrt, Tan, Tanh};
    let mut conditions = Vec::new();
    for term in graph.below(axes.iter().map(|axis| axis.function), |term| graph.free_levels(term) != 0) {
        conditions.push(match *graph.node(term) {
            _ if graph.free_levels(term) == 0 => continue,
            Node::Variable { .. } if axes.iter().any(|axis| axis.variable == term) => continue,
            Node::Variable { .. } => return Err(Flaw::Open),
            Node::Sum(..) | Node::Product(_) | Node::Max(..) => continue,
            Node::Call(Abs | Sqrt | Exp | Sin | Cos | Asin | Acos | Atan | Sinh | Cosh | Tanh, _) => continue,
            Node::Reciprocal(a) => !graph.sign(a, Equal),
            Node::Call(Log, a) | Node::Pow(a, _) => !graph.sign(a, AtMost),
            Node::Call(Tan, a) => {
                let cosine = graph.build(Node::Call(Cos, a));
                !graph.sign(cosine, Equal)
            }
            Node::Atan2(y, x) => {
                let cut = [graph.sign(y, Equal), graph.sign(x, AtMost)];
                !graph.and(cut)
            }
            _ => return Err(Flaw::Jump),
        });
    }
    Ok(graph.and(conditions))
}
