//! The clauses that alternate, and those that their instances give rise to.
//!
//! An instance of a clause with an `exists` in it brings new unknowns, and clauses on those in turn. Each
//! generation is examined to half the tolerance of the one before, so that a candidate which passes it
//! cannot have the same counterexample again.

use super::alternation::Alternation;
use super::universal::{Demand, Finding, Universal};
use crate::normal::Clause;
use crate::search::Context;
use crate::term::{Assignment, Var};

/// Where a clause comes from.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lineage {
    pub generation: i32,
    /// The index of the instance that gave rise to it.
    pub parent: Option<usize>,
}

enum Kind {
    Plain(Box<Universal>),
    Alternating(Alternation),
}

pub struct Nested {
    kind: Kind,
    pub lineage: Lineage,
}

impl Lineage {
    /// The share of the tolerances that this generation gets.
    pub fn share(self) -> f64 {
        0.5_f64.powi(self.generation)
    }
}

impl Nested {
    pub fn new(cx: &mut Context, clause: Clause, index: usize, lineage: Lineage) -> Self {
        let kind = match cx.formulas.is_quantified(clause.body) {
            true => Kind::Alternating(Alternation::new(cx, clause, index)),
            false => Kind::Plain(Box::new(Universal::new(cx, clause, index))),
        };
        Self { kind, lineage }
    }

    pub fn clause(&self) -> &Clause {
        match &self.kind {
            Kind::Plain(universal) => &universal.clause,
            Kind::Alternating(alternation) => &alternation.clause,
        }
    }

    pub fn unknowns(&self) -> &[Var] {
        match &self.kind {
            Kind::Plain(universal) => &universal.unknowns,
            Kind::Alternating(alternation) => &alternation.unknowns,
        }
    }

    /// The clause, if it is one of the problem's own. Those all alternate.
    pub fn original(&self) -> Option<&Alternation> {
        if let (Kind::Alternating(alternation), 0) = (&self.kind, self.lineage.generation) {
            Some(alternation)
        } else {
            None
        }
    }

    pub fn examine(&mut self, cx: &mut Context, candidate: &Assignment, wants_room: bool) -> Finding {
        cx.scaled(self.lineage.share(), None, |cx| match &mut self.kind {
            Kind::Plain(universal) => {
                universal.examine(cx, candidate, if wants_room { Demand::Room } else { Demand::Decision })
            }
            Kind::Alternating(alternation) => alternation.examine(cx, candidate, wants_room),
        })
    }
}
