//! The boxes that wait to be examined.

use crate::interval::Interval;
use crate::threshold::Threshold;

/// Past this many intervals the deepest boxes go first, which stops the frontier from growing.
const MAX_INTERVALS: Threshold = Threshold::new(200_000, 4);

#[derive(Clone, Debug)]
pub struct Node {
    pub region: Box<[Interval]>,
    /// The number of splits that made it. One towards large magnitudes counts as several.
    pub depth: usize,
}

/// The shallowest box goes first, so that no part of the space waits for ever.
#[derive(Debug, Default)]
pub struct Frontier {
    by_depth: Vec<Vec<Node>>,
    shallowest: usize,
    intervals: usize,
}

impl Frontier {
    pub fn push(&mut self, node: Node) {
        if self.by_depth.len() <= node.depth {
            self.by_depth.resize_with(node.depth + 1, Vec::new);
        }
        self.shallowest = self.shallowest.min(node.depth);
        self.intervals += node.region.len() + 1;
        self.by_depth[node.depth].push(node);
    }

    pub fn pop(&mut self) -> Option<Node> {
        while self.by_depth.last()?.is_empty() {
            self.by_depth.pop();
        }
        while self.by_depth[self.shallowest].is_empty() {
            self.by_depth[self.shallowest] = Vec::new();
            self.shallowest += 1;
        }
        let depth =
            if self.intervals > MAX_INTERVALS.get() { self.by_depth.len() - 1 } else { self.shallowest };
        let node = self.by_depth[depth].pop()?;
        self.intervals -= node.region.len() + 1;
        Some(node)
    }

    pub fn is_empty(&self) -> bool {
        self.intervals == 0
    }

    pub fn regions(&self) -> impl Iterator<Item = &[Interval]> {
        self.by_depth.iter().flatten().map(|node| &node.region[..])
    }
}
