//! Traversal of a shared graph on an explicit stack, so that depth costs no call frames.

use std::hash::Hash;

use rustc_hash::FxHashSet;

/// Every node that `roots` reach, once, and after its children.
///
/// `children` pushes a node's children onto the list that it is given; pushing none makes a leaf.
pub fn post_order<N: Copy + Eq + Hash>(
    roots: impl IntoIterator<Item = N>,
    mut children: impl FnMut(N, &mut Vec<N>),
) -> Vec<N> {
    let mut order = Vec::new();
    let mut seen = FxHashSet::default();
    let mut stack = Vec::new();
    let mut found = Vec::new();
    for root in roots {
        stack.push((root, false));
        while let Some((node, expanded)) = stack.pop() {
            if expanded {
                order.push(node);
            } else if seen.insert(node) {
                stack.push((node, true));
                children(node, &mut found);
                stack.extend(found.drain(..).rev().map(|child| (child, false)));
            }
        }
    }
    order
}
