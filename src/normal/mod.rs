//! From terms as written to CNF∀: a quantifier-free formula, and clauses under one `forall` each.
//!
//! The result has the solutions of the input, and a point that satisfies its δ-weakening satisfies
//! that of the input. Domains become atoms of their own, and an `ite` over numbers becomes cases.

mod atom;
mod clause;
mod compare;
mod definition;
mod formula;
mod presolve;
mod scope;
mod translate;

use rustc_hash::FxHashSet;

pub use atom::{Atom, Bound, Relation, Role};
pub use clause::{Clause, extract};
pub use definition::Definitions;
pub use formula::{Connective, Formula, Formulas, Logic};
pub use presolve::{Presolved, Range, declared_ranges};
pub use translate::{Case, Reading};

use crate::term::{Node, Op, Quantifier, Sort, Term, Terms, post_order};

#[derive(Debug)]
pub struct Normal {
    pub ground: Formula,
    pub clauses: Vec<Clause>,
    /// Each equals its term where the guard holds, and the term has no value elsewhere. Only the
    /// equations in a guard may be weak.
    pub objectives: Vec<Case>,
    /// Each term that is not plainly defined, with the formula that it is.
    pub domains: Vec<(Term, Formula)>,
    /// The constant bounds on the bound variables of those formulas.
    pub ranges: Vec<Formula>,
}

/// The normal form, unless `should_stop` comes true first.
pub fn normalise(
    terms: &Terms,
    assertions: &[Term],
    objectives: &[Term],
    reading: Reading,
    should_stop: &dyn Fn() -> bool,
) -> Option<(Formulas, Normal)> {
    let mut translator = translate::Translator::new(terms, reading);
    translator.translate(assertions, objectives, should_stop)?;
    let mut conjuncts: Vec<Formula> = assertions.iter().map(|&term| translator.formula(term, true)).collect();
    let mut objective = |&term: &Term| {
        let (value, guard) = translator.single_case(term);
        let formulas = &mut translator.formulas;
        if !formulas.is_quantified(guard) {
            return Case { guard: formulas.harden(guard, |atom| atom.relation == Relation::Eq), value };
        }
        let guard = formulas.harden(guard, |_| false);
        let selector = formulas.exprs.new_var(Sort::Bool, None);
        let is_off = formulas.literal(selector, false);
        conjuncts.push(formulas.or([is_off, guard]));
        Case { guard: formulas.literal(selector, true), value }
    };
    let objectives = objectives.iter().map(&mut objective).collect();
    let hiding =
        if !translator.quantified.is_empty() { hiding_quantifiers(terms, assertions) } else { Vec::new() };
    let unrefereed: Vec<Formula> = hiding.into_iter().map(|term| translator.formula(term, true)).collect();
    let mut formulas = translator.formulas;
    let root = formulas.and(conjuncts);
    let (ground, mut clauses) = clause::extract(&mut formulas, root, &unrefereed);
    // At a point there is no value within δ of such a domain.
    for clause in clauses.iter_mut().filter(|_| !translator.open_domains.is_empty()) {
        clause.body =
            formulas.map(clause.body, |formulas, atom| match translator.open_domains.contains(&atom) {
                true => formulas.atom(Atom { role: Role::Exact, ..atom }),
                false => formulas.keep(atom),
            });
    }
    Some((
        formulas,
        Normal { ground, clauses, objectives, domains: translator.domains, ranges: translator.ranges },
    ))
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
