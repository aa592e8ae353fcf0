//! Instances of a clause. Whatever terms its variables are given, the result is implied by it.

use crate::interval::{Binary, Function};
use crate::normal::{Clause, Connective, Formula, Formulas, Relation, Role};
use crate::term::expr::{Expr, Exprs, Shape, Substitution, Value};
use crate::term::{Assignment, Rational, Sort, Var, rational};

/// A term in the unknowns for each of some bound variables.
pub type Values = Vec<(Var, Expr)>;

/// Each of `variables` replaced by its value at `point`.
pub fn fixing(exprs: &mut Exprs, variables: &[Var], point: &Assignment) -> Substitution {
    variables.iter().map(|var| (*var, exprs.constant(point.get(var).cloned().unwrap_or_default()))).collect()
}

/// The body or the `excuse` at one point, which must give each variable a value of its sort.
pub fn numeric(
    formulas: &mut Formulas,
    clause: &Clause,
    excuse: Formula,
    counterexample: &Assignment,
) -> Formula {
    let exprs = &formulas.exprs;
    let fits = |(&var, value): (&Var, &Rational)| {
        exprs.sort(var) == Sort::Real
            || (value.is_int() && exprs.domain(var).contains(rational::to_f64(value)))
    };
    if !counterexample.iter().all(fits) {
        debug_assert!(false, "an integer or a Boolean has a value of another sort");
        return Formula::TRUE;
    }
    let mut substitution = fixing(&mut formulas.exprs, &clause.variables, counterexample);
    let excused = formulas.or([clause.body, excuse]);
    formulas.substitute(excused, &mut substitution)
}

/// `point`, moved onto each range deep in the body that it misses by a rounding error, if there is one.
pub fn onto_ranges(formulas: &mut Formulas, clause: &Clause, point: &Assignment) -> Option<Assignment> {
    let mut nested = formulas.parts(Connective::Or, clause.body);
    nested.retain(|&disjunct| formulas.as_atom(disjunct).is_none());
    let mut moved = point.clone();
    for atom in formulas.atoms(nested).into_iter().filter(|atom| atom.role == Role::Exact) {
        let premise = formulas.complement(atom);
        let Some(bound) =
            formulas.as_bound(premise).filter(|bound| formulas.exprs.sort(bound.var) == Sort::Real)
        else {
            continue;
        };
        let (limit, Some(value)) = (formulas.exprs.range(bound.limit), moved.get_mut(&bound.var)) else {
            continue;
        };
        if premise.relation != Relation::Lt
            && (rational::to_f64(value) - limit.lo).abs() <= 1e-12 * limit.lo.abs().max(1.0)
        {
            let inside = rational::from_f64(if bound.is_upper { limit.lo } else { limit.hi });
            *value = formulas.exprs.as_const(bound.limit).cloned().unwrap_or(inside);
        }
    }
    (moved != *point).then_some(moved)
}

/// The body or the `excuse` at terms in the free variables, chosen so that the counterexample moves with them.
///
/// A point refutes little when the bound variables can run off to infinity, or a premise follows
/// the unknowns. So a variable that enters linearly is put between the nearest roots of its atoms
/// on either side, as in Ferrante and Rackoff's elimination. `point` has both kinds of variable.
pub fn symbolic(
    formulas: &mut Formulas,
    clause: &Clause,
    mut excuse: Formula,
    point: &Assignment,
) -> Option<(Formula, Values)> {
    let (mut body, mut point, mut has_moved, mut values) = (clause.body, point.clone(), false, Vec::new());
    let mut inner = inner_centres(formulas, body);
    for &var in clause.variables.iter().rev() {
        let flat = formulas.substitute(body, &mut inner);
        let term = between_roots(formulas, flat, var, &point);
        has_moved |= term.is_some_and(|term| !formulas.exprs.is_closed(term));
        let term =
            term.unwrap_or_else(|| formulas.exprs.constant(point.get(&var).cloned().unwrap_or_default()));
        point.remove(&var);
        values.push((var, term));
        let mut substitution = Substitution::from_iter([(var, term)]);
        [body, excuse] = [body, excuse].map(|formula| formulas.substitute(formula, &mut substitution));
    }
    has_moved.then(|| (formulas.or([body, excuse]), values))
}

/// The `values` of a clause's variables and those that follow from them, for the variables as written.
pub fn as_written(exprs: &mut Exprs, clause: &Clause, mut values: Values) -> Values {
    values.extend(&clause.definitions);
    let mut substitution: Substitution = values.iter().copied().collect();
    values
        .into_iter()
        .filter_map(|(var, value)| Some((exprs.origin(var)?, substitution.apply(exprs, value))))
        .collect()
}

/// Each variable that is bound within `body`, at the mean of its bounds. A term may not mention it.
fn inner_centres(formulas: &mut Formulas, body: Formula) -> Substitution {
    if !formulas.is_quantified(body) {
        return Substitution::default();
    }
    let (free, atoms) = (formulas.free_variables(body), formulas.atoms([body]));
    let bounds: Vec<_> = atoms.into_iter().filter_map(|atom| formulas.as_bound(atom)).collect();
    let inner = formulas.variables([body]).into_iter().filter(|var| free.binary_search(var).is_err());
    let centre = |var: Var| {
        let limits = bounds.iter().filter(|bound| bound.var == var);
        let share = Rational::ONE / Rational::from(limits.clone().count().max(1));
        (var, formulas.exprs.sum(limits.map(|bound| (bound.limit, share.clone()))))
    };
    inner.map(centre).collect()
}

fn between_roots(formulas: &mut Formulas, body: Formula, var: Var, point: &Assignment) -> Option<Expr> {
    let mut roots = Vec::new();
    for atom in formulas.atoms([body]) {
        let exprs = &mut formulas.exprs;
        let (slope, rest) = exprs.linear_in(atom.expr, var)?;
        if slope != Expr::ZERO {
            // A slope that varies is frozen at its present value: the root is right at this point.
            let slope = exprs.evaluate(&[slope], point)[0].approximate();
            roots.extend((!slope.is_zero()).then(|| exprs.scale(rest, Rational::NEG_ONE / slope)));
        }
    }
    let exprs = &mut formulas.exprs;
    let here = point.get(&var).cloned().unwrap_or_default();
    let values = exprs.evaluate(&roots, point);
    let valued = || values.iter().map(Value::approximate).zip(roots.iter().copied());
    let below = valued().filter(|(value, _)| *value <= here).max();
    let above = valued().filter(|(value, _)| *value >= here).min();
    let is_integer = exprs.sort(var) != Sort::Real;
    let term = match (below, above) {
        _ if exprs.sort(var) == Sort::Bool => return None,
        (Some((low, a)), Some((high, b))) if low < high && !is_integer => {
            let share = (&here - &low) / (high - low);
            let share = if exprs.is_closed(a) || exprs.is_closed(b) {
                share
            } else {
                Rational::ONE / Rational::from(2)
            };
            exprs.sum([(a, Rational::ONE - &share), (b, share)])
        }
        (Some((value, root)), _) | (None, Some((value, root))) => {
            let root = if is_integer { exprs.unary(Function::Floor, root) } else { root };
            exprs.offset(root, here - if is_integer { value.floor().into() } else { value })
        }
        (None, None) => return None,
    };
    is_total(exprs, term).then_some(term)
}

/// Whether `root` is a real number at every point, as a value for a variable must be.
pub fn is_total(exprs: &Exprs, root: Expr) -> bool {
    exprs.reachable([root]).into_iter().all(|expr| match exprs.shape(expr) {
        _ if exprs.is_closed(expr) => exprs.range(expr).is_bounded(),
        Shape::Product(factors) => {
            factors.iter().all(|&(factor, n)| n > 0 || !exprs.range(factor).contains(0.0))
        }
        Shape::Unary(function, _) => !matches!(function, Function::Log | Function::Tan),
        Shape::Binary(function, ..) => matches!(function, Binary::Max | Binary::Atan2),
        _ => true,
    })
}
