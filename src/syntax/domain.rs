//! Sorts as scripts write them, with dReal's bounds.

use crate::term::{Sort, Term};

pub const BUILT_IN_SORTS: &[(&str, Domain)] = &[
    ("Real", Domain::Whole(Sort::Real)),
    ("Int", Domain::Whole(Sort::Int)),
    ("Bool", Domain::Whole(Sort::Bool)),
    ("Binary", Domain::Binary),
];

/// What the name of a sort stands for.
#[derive(Clone, Copy, Debug)]
pub enum Domain {
    Whole(Sort),
    /// dReal's integers 0 and 1.
    Binary,
}

impl Domain {
    pub fn sort(self) -> Sort {
        match self {
            Self::Whole(sort) => sort,
            Self::Binary => Sort::Int,
        }
    }
}

/// The values that a variable may take: a domain, and a lower and an upper bound.
#[derive(Clone, Copy, Debug)]
pub struct Range {
    pub domain: Domain,
    pub ends: [Option<Term>; 2],
}

impl From<Sort> for Range {
    fn from(sort: Sort) -> Self {
        Self { domain: Domain::Whole(sort), ends: [None, None] }
    }
}
