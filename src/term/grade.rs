//! The scale on which the search and the referee agree.

/// How well a point is proved to satisfy a formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grade {
    Unproved,
    WithinDelta,
    Exact,
}
