//! The counterexample queries of a clause: its body negated, as written or strengthened by ε.

use rustc_hash::FxHashSet;

use crate::normal::{Atom, Clause, Connective, Formula, Formulas, Relation, Role};
use crate::term::Rational;
use crate::term::expr::Expr;

/// Holds where the body fails: by more than `epsilon` in each weak atom, if that is given.
///
/// The atoms with a free variable are goals, so that a local search deepens the counterexample
/// while it stays within the premises.
pub fn query(formulas: &mut Formulas, clause: &Clause, epsilon: Option<&Rational>) -> Formula {
    let goals = goals(formulas, clause);
    formulas.negate(clause.body, |formulas, atom| negate(formulas, atom, goals.contains(&atom.expr), epsilon))
}

/// As [`query`], but a premise that is an equation stays one. Every inequality is then a goal, for a root
/// is proved in a box, all of which must meet the other premises.
pub fn keeping_equations(formulas: &mut Formulas, clause: &Clause, epsilon: Option<&Rational>) -> Formula {
    formulas.negate(clause.body, |formulas, atom| match (atom.relation, atom.role) {
        (Relation::Ne, Role::Weak) => formulas.atom(Atom { relation: Relation::Eq, ..atom }),
        _ => negate(formulas, atom, true, epsilon),
    })
}

/// The negation of a body with quantifiers, which is itself open to weakening.
pub fn nested(
    formulas: &mut Formulas,
    body: Formula,
    epsilon: Option<&Rational>,
    keeps_equations: bool,
) -> Formula {
    formulas.negate(body, |formulas, atom| {
        if epsilon.is_some() && !(atom.relation == Relation::Ne && keeps_equations) {
            return negate(formulas, atom, false, epsilon);
        }
        let complement = formulas.complement(atom);
        formulas.atom(complement)
    })
}

/// The premises on the bound variables alone, strengthened by `epsilon` if that is given.
pub fn premises(formulas: &mut Formulas, clause: &Clause, epsilon: Option<&Rational>) -> Formula {
    let goals = goals(formulas, clause);
    let mut disjuncts = formulas.parts(Connective::Or, clause.body);
    disjuncts.retain(|&disjunct| formulas.atoms([disjunct]).iter().all(|atom| !goals.contains(&atom.expr)));
    let unmet = formulas.or(disjuncts);
    formulas.negate(unmet, |formulas, atom| {
        negate(formulas, atom, false, epsilon.filter(|_| atom.relation != Relation::Ne))
    })
}

fn goals(formulas: &Formulas, clause: &Clause) -> FxHashSet<Expr> {
    let dependents = formulas.dependents(clause.body, |var| clause.variables.binary_search(&var).is_err());
    let atoms = formulas.atoms([clause.body]);
    let has_free = atoms.iter().any(|atom| atom.role == Role::Weak && dependents.contains(&atom.expr));
    let is_goal = |atom: &&Atom| dependents.contains(&atom.expr) || (!has_free && atom.role == Role::Weak);
    atoms.iter().filter(is_goal).map(|atom| atom.expr).collect()
}

fn negate(formulas: &mut Formulas, atom: Atom, is_goal: bool, epsilon: Option<&Rational>) -> Formula {
    let complement = formulas.complement(atom);
    if atom.role != Role::Weak {
        return formulas.atom(complement);
    }
    let role = if is_goal {
        Role::Goal
    } else if epsilon.is_some() {
        Role::Weak
    } else {
        Role::Exact
    };
    let mut beyond = |sign: Rational| {
        let gap = formulas.exprs.sum([(atom.expr, -sign), (Expr::ONE, epsilon.cloned().unwrap_or_default())]);
        formulas.compare(gap, Relation::Lt, role)
    };
    match (atom.relation, epsilon) {
        (Relation::Eq, _) => {
            let sides = [beyond(Rational::ONE), beyond(Rational::NEG_ONE)];
            formulas.or(sides)
        }
        (Relation::Ne, Some(_)) => Formula::FALSE,
        (_, Some(_)) => beyond(Rational::ONE),
        (_, None) => formulas.atom(Atom { role, ..complement }),
    }
}
