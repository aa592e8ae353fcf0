//! From terms as written to CNF∀: a quantifier-free formula, and clauses under one `forall` each.
//!
//! The result has the solutions of the input, and a point that satisfies its δ-weakening satisfies
//! that of the input. Domains become atoms of their own, and an `ite` over numbers becomes cases.

mod atom;
mod clause;
mod definition;
mod formula;
mod numeric;
mod translate;

use rustc_hash::FxHashSet;

pub use atom::{Atom, Relation, Role};
pub use clause::Clause;
pub use definition::Definitions;
pub use formula::{Connective, Formula, Formulas, Logic};

use crate::term::expr::Expr;
use crate::term::{Node, Op, Quantifier, Term, Terms, post_order};

#[derive(Debug)]
pub struct Normal {
    pub ground: Formula,
    pub clauses: Vec<Clause>,
    pub objectives: Vec<Expr>,
    /// Whether a quantifier was dropped for its alternation. Then only `unsat` carries over.
    pub is_relaxed: bool,
}

/// The normal form, unless `should_stop` comes true first. With `exact`, division is total.
pub fn normalise(
    terms: &Terms,
    assertions: &[Term],
    objectives: &[Term],
    exact: bool,
    should_stop: &dyn Fn() -> bool,
) -> Option<(Formulas, Normal)> {
    let mut translator = translate::Translator::new(terms, exact);
    translator.translate(assertions, objectives, should_stop)?;
    let mut conjuncts: Vec<Formula> = assertions.iter().map(|&term| translator.formula(term, true)).collect();
    let (objectives, domains): (Vec<Expr>, Vec<Formula>) =
        objectives.iter().map(|&term| translator.single_case(term)).unzip();
    conjuncts.extend(domains);
    let hiding = if translator.has_quantifier { hiding_quantifiers(terms, assertions) } else { Vec::new() };
    let unrefereed: Vec<Formula> = hiding.into_iter().map(|term| translator.formula(term, true)).collect();
    let (mut formulas, is_relaxed) = (translator.formulas, translator.is_relaxed);
    let root = formulas.and(conjuncts);
    let (ground, mut clauses) = clause::extract(&mut formulas, root, &unrefereed);
    // At a point there is no value within δ of such a domain. An atom with a bound variable has
    // been renamed, and so stays weak.
    for clause in clauses.iter_mut().filter(|_| !translator.open_domains.is_empty()) {
        clause.body =
            formulas.map(clause.body, |formulas, atom| match translator.open_domains.contains(&atom) {
                true => formulas.atom(Atom { role: Role::Exact, ..atom }),
                false => formulas.keep(atom),
            });
    }
    Some((formulas, Normal { ground, clauses, objectives, is_relaxed }))
}

/// The conjuncts of the assertions that have a quantifier somewhere below their top.
///
/// The referee takes every `forall` on trust, even one that is not selected or simplifies to false,
/// so its word on these says nothing.
fn hiding_quantifiers(terms: &Terms, assertions: &[Term]) -> Vec<Term> {
    let mut quantified = FxHashSet::default();
    for term in terms.subterms(assertions.iter().copied()) {
        let has_quantifier = terms.children(term).iter().any(|child| quantified.contains(child));
        quantified.extend((has_quantifier || matches!(terms.node(term), Node::Bind(..))).then_some(term));
    }
    let mut hiding = Vec::new();
    post_order(assertions.iter().copied(), |term, found| match terms.node(term) {
        _ if !quantified.contains(&term) => {}
        Node::Apply(Op::And, _) | Node::Bind(Quantifier::Exists, ..) => found.extend(terms.children(term)),
        Node::Bind(..) => {}
        _ => hiding.push(term),
    });
    hiding
}
