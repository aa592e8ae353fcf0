//! Which leaf to split, and where.

use super::weights::spread;
use crate::check::graph::Graph;
use crate::check::taylor::{Models, is_leaf};
use crate::check::{Range, State};
use crate::proof::{Node, Ref};

/// A range that lies wholly beyond this is not split.
const MAX_MAGNITUDE: f64 = 1e150;
/// Nor is one that is narrower than this share of its magnitude.
const RESOLUTION: f64 = 1e-13;

fn nearest(range: Range) -> f64 {
    0f64.clamp(range.lo, range.hi)
}

/// Whether a range spans so many orders of magnitude that its midpoint would be a poor guess.
pub fn is_vast(range: Range) -> bool {
    range.magnitude() > 1e4 * nearest(range).abs().max(1.0)
}

/// A typical member, of modest size.
pub fn typical(range: Range, is_integer: bool) -> f64 {
    let x = if is_vast(range) { nearest(range) } else { range.lo / 2.0 + range.hi / 2.0 };
    if is_integer { x.floor() } else { x }
}

/// Where to split a range. A short number keeps the proof short.
pub fn middle(range: Range, is_integer: bool) -> Option<f64> {
    let (near, width) = (nearest(range).abs(), range.hi - range.lo);
    let at = if !is_vast(range) {
        let grain = (width / 32.0).log2().floor().exp2();
        let is_near_zero = range.lo < -width / 4.0 && range.hi > width / 4.0;
        if is_near_zero { 0.0 } else { (typical(range, false) / grain).round() * grain }
    } else if range.lo < 0.0 && range.hi > 0.0 {
        0.0
    } else {
        let size = (near * near.max(16.0)).max(4.0).min(range.magnitude() / 2.0);
        if range.lo >= 0.0 { size } else { -size }
    };
    if is_integer && at.abs() < 1e15 {
        return Some(at.floor().min(range.hi - 1.0)).filter(|&at| at >= range.lo);
    }
    Some(at).filter(|&at| {
        range.lo < at && at < range.hi && near < MAX_MAGNITUDE && width > 1e-40 + RESOLUTION * near
    })
}

/// How much of a range is left, from 0 to 1, given what it began as.
fn share(range: Range, root: Range) -> f64 {
    let (near, width) = (nearest(range).abs(), range.hi - range.lo);
    if is_vast(range) {
        4.0 / (2.0 + near).log2()
    } else if is_vast(root) {
        (width / (1.0 + near)).clamp(1e-300, 1.0)
    } else {
        (width / (root.hi - root.lo)).max(1e-300)
    }
}

/// The leaf that carries most of the `terms`, each by its say, and above all of their curvature.
pub fn choose(
    graph: &Graph,
    state: &State,
    root: &State,
    models: Option<&Models>,
    terms: &[(f64, Ref)],
) -> Option<Ref> {
    // For each node, the greatest share that is left of a leaf below it.
    let mut left = vec![0.0; graph.size()];
    let children = |term: Ref, visit: &mut dyn FnMut(Ref)| match *graph.node(term) {
        Node::Ite(test, a, b) if let Some(holds) = state.truth(test) => visit(if holds { a } else { b }),
        Node::Forall(..) => {}
        ref node if is_leaf(node) => {}
        ref node => node.for_each_ref(visit),
    };
    let extra = terms.iter().map(|&(_, term)| term).filter(|&term| !state.is_active(term));
    let order: Vec<Ref> = state.active().chain(extra).collect();
    for &term in &order {
        let (range, mut most) = (state.range(term), 0.0f64);
        if is_leaf(graph.node(term)) && middle(range, graph.is_integer(term)).is_some() {
            most = share(range, root.range(term));
        }
        children(term, &mut |child| most = most.max(left[child.index()]));
        left[term.index()] = most;
    }
    let (mut merits, mut unexplained) = (vec![0.0; graph.size()], vec![0.0; graph.size()]);
    for &(say, term) in terms {
        let say = say * left[term.index()].min(1.0);
        let Some(models) = models.filter(|models| models.model(term).error.is_finite()) else {
            unexplained[term.index()] += say;
            continue;
        };
        let (basis, model) = (&*models.basis, models.model(term));
        let weight = |degree: usize| if degree == 1 { 0.25 } else { degree as f64 };
        let total = (1..=basis.degree()).map(|degree| model.norms[degree] * weight(degree)).sum::<f64>()
            + model.error;
        let is_linear = spread(model) - model.norms[1] < 1e-9 * model.norms[1];
        let say = if is_linear { 0.1 * say } else { say } / total;
        unexplained[term.index()] += say * (model.error + 1e-9 * total);
        for (c, factors) in model.coefficients.iter().zip(&basis.factors).skip(1).filter(|(c, _)| **c != 0.0)
        {
            let each = say * c.abs() * weight(factors.len()) / factors.len() as f64;
            factors.iter().for_each(|&i| merits[models.leaves[i].index()] += each);
        }
    }
    // What no variable is known to cause is put down to the widest that are below it.
    for &term in order.iter().rev() {
        let blame = unexplained[term.index()];
        children(term, &mut |child| unexplained[child.index()] = blame.max(unexplained[child.index()]));
    }
    let leaves = || {
        state.active().filter(|&term| {
            is_leaf(graph.node(term)) && left[term.index()] > 0.0 && unexplained[term.index()] > 0.0
        })
    };
    let total: f64 = leaves().map(|leaf| left[leaf.index()]).sum();
    let merit = |leaf: &Ref| merits[leaf.index()] + unexplained[leaf.index()] * left[leaf.index()] / total;
    leaves().max_by(|a, b| merit(a).total_cmp(&merit(b)))
}
