//! Which partial operations are read as total.

use super::Op;

/// An operation that is read as total has some unspecified value where it is undefined. Otherwise a
/// literal with such a term is false, whichever its sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Totality {
    None,
    /// `/`, `div` and `mod`, as in SMT-LIB.
    Division,
    All,
}

impl Totality {
    pub fn covers(self, op: Op) -> bool {
        self == Self::All || (self == Self::Division && matches!(op, Op::Div | Op::IntDiv | Op::Mod))
    }
}
