//! Proving an objective unbounded: it falls without end along a ray that is feasible throughout.
//!
//! Directions are only guessed. Variables that equations define follow the others, so the ray may bend.

use rustc_hash::FxHashMap;

use super::{Stage, at_most};
use crate::ground::{Ground, Step};
use crate::interval::{Binary, Function};
use crate::normal::{Atom, Formula, Presolved, Relation, Role};
use crate::quantifier::Exchange;
use crate::search::Context;
use crate::term::expr::{Expr, Exprs, Shape, Substitution};
use crate::term::{Assignment, Rational, Sort, Var, rational};

/// The work that each query gets.
const WORK: u64 = 5_000_000;
/// How many directions along one axis are tried.
const MAX_AXES: usize = 4;

/// Whether a ray from the witness `origin` shows the objective to be unbounded. `later` is a better witness.
pub fn is_unbounded(
    cx: &mut Context,
    exchange: &Exchange,
    presolved: &Presolved,
    stage: &Stage,
    [origin, later]: [&Assignment; 2],
) -> bool {
    let mut defined = presolved.substitution.clone();
    let objective = defined.apply(&mut cx.formulas.exprs, stage.objective.case.value);
    let ceilings =
        stage.ceilings.iter().map(|(earlier, ceiling)| at_most(cx, earlier.case.value, ceiling, Role::Exact));
    let kept: Vec<Formula> = ceilings.chain([stage.formula]).collect();
    let kept = cx.formulas.and(kept);
    let failures = [cx.formulas.opposite(kept), exchange.failure(&mut cx.formulas)];
    let failure = cx.formulas.or(failures);
    let failure = cx.formulas.substitute(failure, &mut defined);

    let at = |point: &Assignment, var: &Var| point.get(var).cloned().unwrap_or_default();
    let moves = presolved.variables.iter().zip(&presolved.ranges).filter_map(|(var, range)| {
        let change = rational::to_f64(&(at(later, var) - at(origin, var)));
        let end = if change > 0.0 { range.outer.hi } else { range.outer.lo };
        (change != 0.0 && end.is_infinite()).then(|| (*var, rational::from_f64(change.signum())))
    });
    let signs: Assignment = moves.collect();
    let axes = cx
        .formulas
        .exprs
        .variables([objective])
        .into_iter()
        .filter_map(|var| Some((var, signs.get(&var)?.clone())));
    let mut directions: Vec<Assignment> =
        axes.take(MAX_AXES).map(|axis| [axis].into_iter().collect()).collect();
    directions.push(signs);
    directions.extend(recession(cx, presolved, objective, origin));
    directions.iter().rev().any(|direction| {
        let exprs = &mut cx.formulas.exprs;
        let discrete =
            || direction.iter().filter(|(var, step)| exprs.sort(**var) != Sort::Real && !step.is_zero());
        if discrete().any(|(var, step)| exprs.sort(*var) == Sort::Bool || !step.is_int()) {
            return false;
        }
        let parameter = exprs.new_var(if discrete().next().is_some() { Sort::Int } else { Sort::Real }, None);
        let t = exprs.var(parameter);
        let position = |var: &Var| (*var, exprs.sum([(Expr::ONE, at(origin, var)), (t, at(direction, var))]));
        let mut ray: Substitution = presolved.variables.iter().map(position).collect();
        let (along, backwards) = (ray.apply(exprs, objective), exprs.negate(t));
        infinite_limit(exprs, along, t) == Some(-1) && {
            let parts = [
                cx.formulas.substitute(failure, &mut ray),
                cx.formulas.compare(backwards, Relation::Le, Role::Exact),
            ];
            let leaves = cx.formulas.and(parts);
            matches!(Ground::glance(cx, leaves, WORK), Step::Refuted)
        }
    })
}

/// A direction in which the objective falls, the linear atoms that hold at `origin` go on holding,
/// and whatever is not linear stands still.
fn recession(
    cx: &mut Context,
    presolved: &Presolved,
    objective: Expr,
    origin: &Assignment,
) -> Option<Assignment> {
    let formulas = &mut cx.formulas;
    let mut held = formulas.reachable(presolved.bounds.iter().chain(&presolved.constraints).copied());
    held.retain(|&formula| formulas.as_atom(formula).is_some() && !formulas.fails(formula, origin, 0.0));
    let rows = formulas.only_atoms(&held).into_iter().filter(|atom| atom.relation != Relation::Ne);
    let mut conditions = Vec::new();
    for (expr, relation, fall) in
        rows.map(|atom| (atom.expr, atom.relation, 0)).chain([(objective, Relation::Le, 1)])
    {
        let exprs = &mut formulas.exprs;
        let is_linear =
            |&(e, _): &(Expr, Expr)| exprs.as_var(e).is_some_and(|var| exprs.sort(var) != Sort::Bool);
        let (linear, rest): (Vec<_>, Vec<_>) = exprs.summands(expr).partition(is_linear);
        let parts: Vec<_> = linear.into_iter().map(|(e, c)| (e, exprs.coefficient(c).clone())).collect();
        let slope = exprs.sum(parts.into_iter().chain([(Expr::ONE, Rational::from(fall))]));
        conditions.push((slope, if relation == Relation::Eq { relation } else { Relation::Le }));
        let still = exprs.variables(rest.into_iter().map(|(e, _)| e));
        conditions.extend(still.into_iter().map(|var| (exprs.var(var), Relation::Eq)));
    }
    let atom = |(expr, relation)| formulas.atom(Atom { expr, relation, role: Role::Weak });
    let atoms: Vec<Formula> = conditions.into_iter().map(atom).collect();
    let cone = formulas.and(atoms);
    let Step::Candidate(candidate) = Ground::glance(cx, cone, WORK) else { return None };
    Some(candidate.point.iter().map(|(&var, value)| (var, rational::simplest_near(value))).collect())
}

/// The sign of the infinity that `root` tends to as `t` grows, if it plainly tends to one.
fn infinite_limit(exprs: &mut Exprs, root: Expr, t: Expr) -> Option<i32> {
    let root = exprs.expand(root);
    let sign = |e: Expr| {
        [(exprs.range(e).lo > 0.0, 1), (exprs.range(e).hi < 0.0, -1)]
            .into_iter()
            .find(|case| case.0)
            .map(|case| case.1)
    };
    let degree = |e: Expr| match exprs.shape(e) {
        Shape::Product(factors) if factors.len() == 1 && factors[0].0 == t => Some(factors[0].1),
        _ => (e == t).then_some(1),
    };
    let mut limits: FxHashMap<Expr, i32> = FxHashMap::default();
    for expr in exprs.reachable([root]).into_iter().filter(|&expr| !exprs.is_closed(expr)) {
        let of = |e: Expr| limits.get(&e).copied();
        let limit = match *exprs.shape(expr) {
            Shape::Var(_) => (expr == t).then_some(1),
            Shape::Sum(ref summands) => {
                let top = summands.iter().filter_map(|&(e, _)| degree(e)).max();
                let counts = |&&(e, _): &&(Expr, Expr)| {
                    !exprs.range(e).is_bounded() && (degree(e).is_none() || degree(e) == top)
                };
                let mut signs = summands.iter().filter(counts).map(|&(e, c)| Some(of(e)? * sign(c)?));
                signs.next().flatten().filter(|&first| signs.all(|other| other == Some(first)))
            }
            Shape::Product(ref factors) => factors.iter().try_fold(1, |product, &(e, n)| {
                let own = if exprs.is_closed(e) { sign(e) } else { of(e).filter(|_| n > 0) }?;
                Some(if n % 2 == 0 { product } else { product * own })
            }),
            Shape::Unary(Function::Sinh | Function::Floor, a) => of(a),
            Shape::Unary(Function::Abs | Function::Cosh, a) => of(a).map(i32::abs),
            Shape::Unary(Function::Exp | Function::Log | Function::Sqrt, a) => of(a).filter(|&sign| sign > 0),
            Shape::Binary(Binary::Pow, a, b) => of(a).filter(|&limit| limit > 0 && exprs.range(b).lo > 0.0),
            Shape::Binary(Binary::Max, a, b) => of(a).max(of(b)).filter(|&limit| limit > 0 || of(a) == of(b)),
            _ => None,
        };
        limits.extend(limit.map(|limit| (expr, limit)));
    }
    limits.get(&root).copied()
}
