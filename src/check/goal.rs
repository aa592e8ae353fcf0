//! Reading a formula with its negations pushed in.

use super::truth::Relation;
use crate::term::{Node, Op, Quantifier, Term, Terms, Var, post_order};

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

/// A comparison, read as `var - other` standing in `relation` to zero.
#[derive(Clone, Copy, Debug)]
pub struct Bound {
    pub var: Var,
    pub relation: Relation,
    pub other: Term,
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

    /// The variables and body of a `forall`, or of a negated `exists`.
    pub fn as_universal(self, terms: &Terms) -> Option<(&[Var], Self)> {
        match (terms.node(self.term), self.sense) {
            (Node::Bind(Quantifier::Forall, variables, body), Sense::Holds)
            | (Node::Bind(Quantifier::Exists, variables, body), Sense::Fails) => {
                Some((variables, self.about(*body)))
            }
            _ => None,
        }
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

    /// Each reading of the goal as a bound on a variable.
    pub fn as_bounds(self, terms: &Terms) -> impl Iterator<Item = Bound> {
        let comparison = self.as_comparison(terms).filter(|&(_, relation, _)| relation != Relation::Unequal);
        let readings = comparison.into_iter().flat_map(|(a, r, b)| [(a, r, b), (b, r.mirrored(), a)]);
        readings
            .filter_map(|(side, relation, other)| Some(Bound { var: terms.as_var(side)?, relation, other }))
    }

    pub fn conjuncts(self, terms: &Terms) -> Vec<Self> {
        self.flatten(terms, true, |_| {})
    }

    /// The disjuncts, with those of universals among them, and the variables of those universals.
    pub fn disjuncts(self, terms: &Terms) -> (Vec<Self>, Vec<Var>) {
        let mut variables = Vec::new();
        (self.flatten(terms, false, |bound| variables.extend(bound)), variables)
    }

    fn flatten(self, terms: &Terms, conjunction: bool, mut bind: impl FnMut(&[Var])) -> Vec<Self> {
        let mut leaves = Vec::new();
        post_order([self], |goal, parts| match (terms.node(goal.term), goal.as_universal(terms)) {
            (Node::Apply(Op::Not, inner), _) => parts.push(goal.about(inner[0]).negated()),
            (Node::Apply(op @ (Op::And | Op::Or), inner), _) if goal.is_conjunction(*op) == conjunction => {
                parts.extend(inner.iter().map(|&term| goal.about(term)));
            }
            (_, Some((variables, body))) if !conjunction => {
                bind(variables);
                parts.push(body);
            }
            _ => leaves.push(goal),
        });
        leaves
    }
}
