//! A proof as data. docs/proofs.md specifies it, and `check` gives it its meaning.

mod node;
mod read;
mod write;

pub use node::{Comparison, Node, Ref};
pub use read::{Damage, Located, Reader, is_proof};
pub use write::{Entry, header};

use crate::term::Rational;

/// The evidence for the answer to one `check-sat`.
#[derive(Clone, Debug, PartialEq)]
pub enum Proof {
    Unsat(Refutation),
    Witness {
        /// A constant that is not listed is zero.
        model: Vec<(Box<str>, Rational)>,
        tolerance: Tolerance,
        /// Refutes that one of the quantified assertions fails at the model.
        quantifiers: Refutation,
        bounds: Vec<Bound>,
    },
}

/// How far a witness may miss the formula.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tolerance {
    Exact,
    Delta(f64),
    /// As `Delta`, and a premise that is an equation is weakened too, which empties it.
    Vacuous(f64),
}

/// No solution has a cost below `lower`. A cost is a term to minimise, or the negation of one to maximise.
#[derive(Clone, Debug, PartialEq)]
pub struct Bound {
    pub objective: usize,
    pub lower: Rational,
    /// Only those solutions count at which each of these objectives has at most this cost.
    pub earlier: Vec<(usize, Rational)>,
    pub refutation: Refutation,
}

/// A tree of steps in prefix order, over the terms that it defines.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Refutation {
    /// Each refers to earlier ones alone.
    pub definitions: Vec<Node>,
    pub steps: Vec<Step>,
}

/// A variable, its range, and a term that is to change sign along it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Axis {
    pub variable: Ref,
    pub lo: f64,
    pub hi: f64,
    pub function: Ref,
}

/// How the terms of a cut are related.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::EnumString)]
#[strum(serialize_all = "lowercase")]
pub enum Link {
    /// The first is the product of the other two.
    Product,
    /// The first is a function of the second.
    Curve,
    /// The first is a quadratic in the others.
    Tangent,
}

/// A weighted sum of related terms, for which the checker finds a floor.
#[derive(Clone, Debug, PartialEq)]
pub struct Cut {
    pub link: Link,
    pub terms: Vec<(f64, Ref)>,
    /// The knots of a curve, or the point of a tangent.
    pub points: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    /// A `forall` implies its body at these terms.
    Instance(Ref, Vec<Ref>),
    /// If a `forall` fails, its body fails at its Skolem constants.
    Skolem(Ref),
    /// Continuous terms that change sign across a box have a common root in it.
    Root(Vec<Axis>),
    /// What defines a term such as a floor, a maximum or a reciprocal.
    Unfold(Ref),
    /// Replaces each term by one that it is known to equal, in every fact.
    Eliminate(Vec<(Ref, Ref)>),
    /// So many rounds of propagation.
    Narrow(u32),
    /// Narrows the sides of the comparisons, and the box, by Taylor models of this degree.
    Enclose(u8),
    /// Terms that are at most zero, each after its weight, have a sum that is positive away from a centre, which
    /// gives terms their values. So that is the only point left.
    Quadratic(Vec<(Rational, Ref)>, Vec<(Rational, Ref)>),
    /// The weighted terms add up to nearly the same as the cuts do. So they have a floor, which narrows each.
    Relax(Vec<(f64, Ref)>, Vec<Cut>),
    /// Two branches: the formula holds, and then it does not. The first may serve to prove a lemma.
    Case(Ref),
    /// Two branches: the term is at most the number, and then it is above.
    Split(Ref, f64),
    /// Ends a branch: so many rounds of propagation find a conflict.
    Conflict(u32),
    /// Ends a branch: terms that are at most zero, each after its weight, have a positive sum once expanded.
    Combine(Vec<(Ref, Ref)>),
    /// Ends a branch: the same by Taylor models of this degree, with numbers for weights.
    Taylor(u8, Vec<(f64, Ref)>),
}

impl Step {
    /// Each term that the step names.
    pub fn refs_mut(&mut self) -> Vec<&mut Ref> {
        match self {
            Self::Instance(of, terms) => [of].into_iter().chain(terms).collect(),
            Self::Skolem(of) | Self::Unfold(of) | Self::Case(of) | Self::Split(of, _) => vec![of],
            Self::Eliminate(pairs) | Self::Combine(pairs) => {
                pairs.iter_mut().flat_map(|(a, b)| [a, b]).collect()
            }
            Self::Quadratic(rows, centre) => rows.iter_mut().chain(centre).map(|(_, term)| term).collect(),
            Self::Root(axes) => {
                axes.iter_mut().flat_map(|axis| [&mut axis.variable, &mut axis.function]).collect()
            }
            Self::Relax(terms, cuts) => terms
                .iter_mut()
                .chain(cuts.iter_mut().flat_map(|cut| &mut cut.terms))
                .map(|(_, term)| term)
                .collect(),
            Self::Taylor(_, rows) => rows.iter_mut().map(|(_, row)| row).collect(),
            Self::Narrow(_) | Self::Enclose(_) | Self::Conflict(_) => Vec::new(),
        }
    }
}
