//! Reading a formula with its negations pushed in.

use super::truth::Relation;
use crate::term::{Node, Op, Quantifier, Term, Terms, post_order};

/// What is asked of a formula. A literal with an undefined term neither holds nor fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sense {
    Holds,
    Fails,
    /// At each point it holds or it fails.
    Decided,
}

/// A formula with what is asked of it, or a numeric term with `Holds`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Goal {
    pub term: Term,
    pub sense: Sense,
}

impl Goal {
    pub fn holds(term: Term) -> Self {
        Self { term, sense: Sense::Holds }
    }

    pub fn fails(term: Term) -> Self {
        Self { term, sense: Sense::Fails }
    }

    /// The same question of another term.
    pub fn about(self, term: Term) -> Self {
        Self { term, ..self }
    }

    pub fn negated(self) -> Self {
        match self.sense {
            Sense::Holds => Self::fails(self.term),
            Sense::Fails => Self::holds(self.term),
            Sense::Decided => self,
        }
    }

    /// Whether the goal is an `and` once negations are pushed in, given that it is an `and` or an `or`.
    pub fn is_conjunction(self, op: Op) -> bool {
        self.sense == Sense::Decided || (op == Op::And) == (self.sense == Sense::Holds)
    }

    /// Whether it is a `forall`, or a negated `exists`.
    pub fn is_universal(self, terms: &Terms) -> bool {
        matches!(
            (terms.node(self.term), self.sense),
            (Node::Bind(Quantifier::Forall, ..), Sense::Holds)
                | (Node::Bind(Quantifier::Exists, ..), Sense::Fails)
        )
    }

    /// The two sides of a comparison, and how their difference must stand to zero.
    pub fn as_comparison(self, terms: &Terms) -> Option<(Term, Relation, Term)> {
        let (relation, sides) = match terms.node(self.term) {
            Node::Apply(Op::Le, sides) => (Relation::AtMost, sides),
            Node::Apply(Op::Lt, sides) => (Relation::Below, sides),
            Node::Apply(Op::Eq, sides) => (Relation::Equal, sides),
            _ => return None,
        };
        Some((sides[0], if self.sense == Sense::Fails { relation.negated() } else { relation }, sides[1]))
    }

    pub fn conjuncts(self, terms: &Terms) -> Vec<Self> {
        let mut leaves = Vec::new();
        post_order([self], |goal, parts| match terms.node(goal.term) {
            Node::Apply(Op::Not, inner) => parts.push(goal.about(inner[0]).negated()),
            Node::Apply(op @ (Op::And | Op::Or), inner) if goal.is_conjunction(*op) => {
                parts.extend(inner.iter().map(|&term| goal.about(term)))
            }
            _ => leaves.push(goal),
        });
        leaves
    }
}
