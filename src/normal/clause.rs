//! Taking each `forall` out of a formula, and making it as small as it can be.

use rustc_hash::FxHashSet;

use super::{Atom, Connective, Definitions, Formula, Formulas, Logic, Relation, Role};
use crate::interval::Binary;
use crate::term::expr::{Expr, Exprs, Shape};
use crate::term::{Quantifier, Sort, Var};
use crate::threshold::Threshold;

/// How often a body is searched for equations that define a bound variable.
const MAX_ROUNDS: Threshold = Threshold::new(16, 1);
/// The most clauses that one `forall` is split into.
const MAX_CLAUSES: Threshold = Threshold::new(256, 1);

/// A `body` that holds for all values of `variables`. Their bounds are premises in it.
#[derive(Clone, Debug)]
pub struct Clause {
    /// In order.
    pub variables: Vec<Var>,
    pub body: Formula,
    /// The bound variables that premises have replaced, with their values.
    pub definitions: Vec<(Var, Expr)>,
}

/// The quantifier-free part of `root`, and its clauses. Each `exists` in `root` is under a `forall`.
///
/// A `forall` that is not asserted outright is replaced by a Boolean selector, which implies it.
/// The `unrefereed` conjuncts also become a clause with no variables, so that the search proves them.
pub fn extract(formulas: &mut Formulas, root: Formula, unrefereed: &[Formula]) -> (Formula, Vec<Clause>) {
    let unrefereed: FxHashSet<Formula> =
        unrefereed.iter().flat_map(|&formula| formulas.parts(Connective::And, formula)).collect();
    let (mut ground, mut selecting, mut clauses) = (Vec::new(), Vec::new(), Vec::new());
    let is_quantified = formulas.is_quantified(root);
    for conjunct in formulas.parts(Connective::And, root) {
        let plain = match formulas.logic(conjunct).clone() {
            Logic::Bind(_, variables, body) => {
                split(formulas, &variables, body, &mut clauses);
                continue;
            }
            Logic::Join(..) if is_quantified => {
                formulas.map_outermost(conjunct, Quantifier::Forall, |formulas, variables, body| {
                    let selector = formulas.exprs.new_var(Sort::Bool, None);
                    let is_off = formulas.literal(selector, false);
                    let body = formulas.or([is_off, body]);
                    split(formulas, variables, body, &mut clauses);
                    formulas.literal(selector, true)
                })
            }
            Logic::Atom(atom) if atom.relation != Relation::Ne => harden_bound(formulas, atom, |_| true),
            _ => conjunct,
        };
        ground.push(plain);
        let is_selecting = plain != conjunct && formulas.as_atom(conjunct).is_none();
        selecting.extend((is_selecting || unrefereed.contains(&conjunct)).then_some(plain));
    }
    if !selecting.is_empty() {
        clauses.push(Clause {
            variables: Vec::new(),
            body: formulas.and(selecting),
            definitions: Vec::new(),
        });
    }
    // A body with no bound variable left is still a clause, for the referee trusts it too.
    ground.extend(
        clauses
            .iter()
            .filter(|clause| clause.variables.is_empty() && !formulas.is_quantified(clause.body))
            .map(|clause| clause.body),
    );
    (formulas.and(ground), clauses)
}

/// Miniscoping: `forall` distributes over the conjunction that a body's last disjunct may be.
fn split(formulas: &mut Formulas, variables: &[Var], body: Formula, clauses: &mut Vec<Clause>) {
    let is_bound = |var: Var| variables.binary_search(&var).is_ok();
    let mut pending = vec![body];
    let mut count = 1;
    while let Some(body) = pending.pop() {
        let mut disjuncts = formulas.parts(Connective::Or, body);
        let mut conjunctions =
            (0..disjuncts.len()).filter(|&i| matches!(formulas.logic(disjuncts[i]), Logic::Join(..)));
        let only = conjunctions.clone().next().filter(|_| conjunctions.clone().nth(1).is_none());
        if let Some(index) =
            only.or_else(|| conjunctions.find(|&i| hides_definition(formulas, disjuncts[i], is_bound)))
        {
            let conjuncts = formulas.parts(Connective::And, disjuncts[index]);
            if count + conjuncts.len() <= MAX_CLAUSES.get() {
                count += conjuncts.len();
                for &conjunct in conjuncts.iter().rev() {
                    disjuncts[index] = conjunct;
                    pending.push(formulas.or(disjuncts.iter().copied()));
                }
                continue;
            }
        }
        let body = formulas.or(disjuncts);
        let mut definitions = Vec::new();
        let body = substitute_premises(formulas, body, is_bound, &mut definitions);
        if body != Formula::TRUE {
            let variables = formulas.variables([body]).into_iter().filter(|&var| is_bound(var)).collect();
            clauses.push(Clause { variables, body, definitions });
        }
    }
}

/// Whether a conjunction has the negation of an equation for a bound variable, as in each case of the
/// premise `z = (ite c a b)`. It is substituted once it comes to the top.
fn hides_definition(formulas: &Formulas, conjunction: Formula, is_bound: impl Fn(Var) -> bool) -> bool {
    let exprs = &formulas.exprs;
    formulas.atoms([conjunction]).iter().any(|atom| {
        atom.relation == Relation::Ne
            && atom.role != Role::Pole
            && exprs.summands(atom.expr).any(|(summand, _)| exprs.as_var(summand).is_some_and(&is_bound))
    })
}

/// A constant bound on one chosen variable is never weakened.
pub(super) fn harden_bound(formulas: &mut Formulas, atom: Atom, is_chosen: impl Fn(Var) -> bool) -> Formula {
    // The premise `y = 2` is a range too. No rational counterexample meets `y = π`.
    let is_point = atom.relation == Relation::Ne;
    let bound = formulas.as_bound(if is_point { Atom { relation: Relation::Eq, ..atom } } else { atom });
    match bound.filter(|bound| !is_point || formulas.exprs.as_const(bound.limit).is_some()) {
        Some(bound) if atom.role == Role::Weak && is_chosen(bound.var) => {
            formulas.atom(Atom { role: Role::Exact, ..atom })
        }
        _ => formulas.keep(atom),
    }
}

/// Whether `value` is undefined exactly where a factor with a negative exponent is zero. Behind a
/// gate such a zero does no harm, and a power by a variable has poles of its own.
fn has_plain_poles(exprs: &Exprs, value: Expr) -> bool {
    let parts = exprs.reachable([value]);
    let divides = |&expr: &Expr| matches!(exprs.shape(expr), Shape::Product(factors) if factors.iter().any(|&(_, n)| n < 0));
    let has_divisor = parts.iter().any(divides);
    parts.into_iter().all(|expr| match *exprs.shape(expr) {
        Shape::Binary(Binary::Gate, ..) => !has_divisor,
        Shape::Binary(Binary::Pow, base, exponent) => {
            exprs.range(exponent).lo >= 0.0
                || exprs.range(base).lo > 0.0
                || exprs.as_const(exponent).is_some()
        }
        _ => true,
    })
}

/// Where a premise is an equation for a bound variable, only that value of it matters.
fn substitute_premises(
    formulas: &mut Formulas,
    mut body: Formula,
    is_bound: impl Fn(Var) -> bool,
    defined: &mut Vec<(Var, Expr)>,
) -> Formula {
    for _ in 0..MAX_ROUNDS.get() {
        let disjuncts = formulas.only_atoms(&formulas.parts(Connective::Or, body));
        let is_useful =
            |atom: &Atom| atom.role != Role::Pole && matches!(atom.relation, Relation::Ne | Relation::Lt);
        let premises: Vec<Atom> =
            disjuncts.into_iter().filter(is_useful).map(|atom| formulas.complement(atom)).collect();
        let bounded: Vec<Var> =
            premises.iter().filter_map(|&atom| Some(formulas.as_bound(atom)?.var)).collect();
        let rank = |var| is_bound(var).then(|| u8::from(!bounded.contains(&var)));
        let mut definitions = Definitions::find(formulas, &premises, rank);
        definitions.list.retain(|&(_, value)| has_plain_poles(&formulas.exprs, value));
        if definitions.list.is_empty() {
            break;
        }
        // At a pole of a definition the premise has no value, and the clause on its domain decides.
        let mut divisors = Vec::new();
        for expr in formulas.exprs.reachable(definitions.list.iter().map(|&(_, value)| value)) {
            if let Shape::Product(factors) = formulas.exprs.shape(expr) {
                divisors.extend(factors.iter().filter(|&&(_, n)| n < 0).map(|&(factor, _)| factor));
            }
        }
        let poles: Vec<Formula> =
            divisors.iter().map(|&e| formulas.compare(e, Relation::Eq, Role::Pole)).collect();
        let excused = formulas.or(poles.into_iter().chain([body]));
        body = formulas.substitute(excused, &mut definitions.substitution());
        defined.extend(definitions.list);
    }
    body
}
