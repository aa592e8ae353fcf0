//! Which zeros of a divisor are isolated, and so no counterexamples to a clause.
//!
//! A meromorphic function on a box is zero everywhere or on no open set, so one point at which it
//! is not zero proves all its zeros isolated. Where that proof fails, a zero is a counterexample.

use rustc_hash::FxHashMap;

use super::instance;
use crate::interval::{Binary, Function, Interval};
use crate::normal::{Clause, Connective, Formula, Formulas, Range, Relation, Role};
use crate::search::Context;
use crate::term::expr::{Expr, Exprs, Shape, Substitution};
use crate::term::{Assignment, Sort, Totality, Var, rational};
use crate::threshold::Threshold;

/// Each kink or branch point doubles the work on a divisor.
const MAX_KINKS: Threshold = Threshold::new(3, 1);
/// The most `abs` and `max` that are taken out of a divisor, counting those with one branch in the box.
const MAX_STEPS: usize = 64;
/// The points at which a divisor is tried.
const SAMPLES: u64 = 24;

/// The divisors of a clause, and the box of its constant ranges.
#[derive(Default)]
pub struct Poles {
    /// Those with a bound real variable. The argument of `log` counts as one.
    divisors: Vec<Expr>,
    /// The variables whose range is a single point.
    pinned: Vec<(Var, Expr)>,
    /// The ranges of the other bounded variables. None where one may be a single point.
    ranges: FxHashMap<Var, Option<Interval>>,
}

impl Poles {
    /// `bounds` are those on the unknowns, if these are to vary too.
    pub fn new(formulas: &mut Formulas, clause: &Clause, bounds: &[Formula]) -> Self {
        let mut poles = Self { divisors: divisors(formulas, clause), ..Self::default() };
        let mut premises = formulas.only_atoms(&formulas.parts(Connective::Or, clause.body));
        premises.retain(|atom| atom.role != Role::Pole && !poles.divisors.is_empty());
        premises.iter_mut().for_each(|atom| *atom = formulas.complement(*atom));
        let mut ranges: FxHashMap<Var, (Range, bool)> = FxHashMap::default();
        for atom in premises.into_iter().chain(formulas.only_atoms(bounds)) {
            let Some(bound) = formulas.as_bound(atom) else { continue };
            let (range, is_rational) =
                ranges.entry(bound.var).or_insert((Range::new(Interval::ENTIRE), true));
            range.restrict(&formulas.exprs, bound.limit, bound.is_upper, atom.relation);
            if atom.relation == Relation::Eq {
                range.restrict(&formulas.exprs, bound.limit, !bound.is_upper, atom.relation);
            }
            *is_rational &= formulas.exprs.as_const(bound.limit).is_some();
        }
        for (var, (range, is_rational)) in ranges {
            if let Some(value) = range.only_value() {
                poles.pinned.push((var, formulas.exprs.constant(value.clone())));
            }
            let is_wide = !range.is_empty() && (is_rational || range.inner.lo < range.inner.hi);
            poles.ranges.insert(var, is_wide.then_some(range.outer));
        }
        poles
    }

    /// `query` without the zeros that are proved isolated.
    pub fn without_isolated(&self, formulas: &mut Formulas, query: Formula) -> Formula {
        if self.divisors.is_empty() {
            return query;
        }
        formulas.map(query, |formulas, atom| {
            let is_zero = (atom.role, atom.relation) == (Role::Pole, Relation::Eq);
            if is_zero && self.is_isolated(&mut formulas.exprs, atom.expr) {
                Formula::FALSE
            } else {
                formulas.keep(atom)
            }
        })
    }

    /// Where the body may fail for an isolated pole alone. An instance must allow that, or it would
    /// exclude solutions. `point` has the candidate and its counterexample, which is not excused
    /// unless it is such a pole.
    pub fn excuse(&self, cx: &mut Context, clause: &Clause, point: &Assignment) -> Formula {
        // An exact witness may pass over no pole, and a total operation has none.
        if cx.settings.exact || cx.settings.totality != Totality::None {
            return Formula::FALSE;
        }
        let (formulas, mut excuses) = (&mut cx.formulas, Vec::new());
        for &divisor in &self.divisors {
            let is_zero = formulas.compare(divisor, Relation::Eq, Role::Exact);
            let (bound, free): (Vec<Var>, Vec<Var>) = (formulas.exprs.variables([divisor]).into_iter())
                .partition(|var| clause.variables.binary_search(var).is_ok());
            if formulas.fails(is_zero, point, 0.0) || {
                let exprs = &mut formulas.exprs;
                let fixed = instance::fixing(exprs, &free, point).apply(exprs, divisor);
                self.is_isolated(exprs, fixed)
            } {
                excuses.push(is_zero);
                continue;
            }
            // It may be flat at this candidate. At another, a value elsewhere shows that it is not.
            let exprs = &mut formulas.exprs;
            let mut elsewhere = point.clone();
            for var in bound.iter().filter(|var| self.pinned.iter().all(|(pinned, _)| pinned != *var)) {
                elsewhere
                    .extend(self.range(exprs, *var).map(|x| (*var, rational::from_f64(sample(x, *var, 0)))));
            }
            let value = instance::fixing(exprs, &bound, &elsewhere).apply(exprs, divisor);
            let varies = formulas.compare(value, Relation::Ne, Role::Exact);
            if formulas.fails(varies, point, 0.0) {
                excuses.push(formulas.and([is_zero, varies]));
            }
        }
        formulas.or(excuses)
    }

    /// The range of a real variable, if it surely has more than one point.
    fn range(&self, exprs: &Exprs, var: Var) -> Option<Interval> {
        self.ranges
            .get(&var)
            .copied()
            .unwrap_or(Some(Interval::ENTIRE))
            .filter(|_| exprs.sort(var) == Sort::Real)
    }

    /// Whether `divisor` is proved to be zero on no open part of the box.
    fn is_isolated(&self, exprs: &mut Exprs, divisor: Expr) -> bool {
        let divisor = Substitution::from_iter(self.pinned.iter().copied()).apply(exprs, divisor);
        if exprs.variables([divisor]).into_iter().any(|var| self.range(exprs, var).is_none()) {
            return false;
        }
        let mut pending = vec![(divisor, 0)];
        for _ in 0..MAX_STEPS {
            let Some((mut divisor, kinks)) = pending.pop() else { return true };
            while let Shape::Unary(Function::Sqrt | Function::Abs, argument) = *exprs.shape(divisor) {
                divisor = argument;
            }
            let over_box =
                exprs.enclosures(divisor, |var| self.range(exprs, var).unwrap_or(Interval::ENTIRE));
            let Some((kink, branches)) = first_kink(exprs, divisor, &over_box) else {
                if norm(exprs, divisor, &over_box).is_some_and(|norm| self.is_ever_nonzero(exprs, norm)) {
                    continue;
                }
                return false;
            };
            let kinks = kinks + branches.len() - 1;
            if kinks > MAX_KINKS.get() {
                return false;
            }
            for branch in branches {
                pending.push((Substitution::of_expression(kink, branch).apply(exprs, divisor), kinks));
            }
        }
        false
    }

    /// Whether `root` is smooth and not zero at one of some points of the box.
    fn is_ever_nonzero(&self, exprs: &Exprs, root: Expr) -> bool {
        (0..SAMPLES).any(|index| {
            let at = |var| sample(self.range(exprs, var).unwrap_or(Interval::ENTIRE), var, index);
            let values = exprs.enclosures(root, |var| Interval::point(at(var)));
            Relation::Ne.decide(values[&root]) == Some(true)
                && values.keys().all(|&expr| is_smooth(exprs, expr, &values))
        })
    }
}

/// The expressions with a bound real variable at whose zeros the body may have no value.
fn divisors(formulas: &mut Formulas, clause: &Clause) -> Vec<Expr> {
    let atoms = formulas.atoms([clause.body]);
    let mut found: Vec<Expr> =
        atoms.iter().filter(|atom| atom.role == Role::Pole).map(|atom| atom.expr).collect();
    // The clause that states a domain has been split off, so each atom is searched too.
    let exprs = &mut formulas.exprs;
    for expr in exprs.reachable(atoms.iter().map(|atom| atom.expr)) {
        match *exprs.shape(expr) {
            Shape::Product(ref factors) => {
                found.extend(factors.iter().filter(|&&(_, n)| n < 0).map(|&(e, _)| e))
            }
            Shape::Unary(Function::Log, argument) => found.push(argument),
            Shape::Unary(Function::Tan, angle) => found.push(exprs.unary(Function::Cos, angle)),
            Shape::Binary(Binary::Pow, base, exponent) if exprs.range(exponent).lo < 0.0 => found.push(base),
            _ => {}
        }
    }
    if !found.is_empty() {
        let is_real = |var| formulas.exprs.sort(var) == Sort::Real;
        let is_bound = |var| clause.variables.binary_search(&var).is_ok() && is_real(var);
        let dependents = formulas.dependents(clause.body, is_bound);
        found.retain(|&expr| match *formulas.exprs.shape(expr) {
            Shape::Unary(Function::Cos, angle) => dependents.contains(&angle),
            _ => dependents.contains(&expr),
        });
    }
    found.sort_unstable();
    found.dedup();
    found
}

/// An innermost `abs` or `max`, and each branch that it may take in the box.
fn first_kink(
    exprs: &mut Exprs,
    root: Expr,
    over_box: &FxHashMap<Expr, Interval>,
) -> Option<(Expr, Vec<Expr>)> {
    exprs.reachable([root]).into_iter().find_map(|expr| {
        let (a, b, lead) = match *exprs.shape(expr) {
            _ if exprs.is_closed(expr) => return None,
            Shape::Unary(Function::Abs, a) => (a, exprs.negate(a), over_box[&a]),
            Shape::Binary(Binary::Max, a, b) => (a, b, over_box[&a] - over_box[&b]),
            _ => return None,
        };
        let branches = match lead {
            _ if lead.is_empty() => vec![a, b],
            _ if lead.lo >= 0.0 => vec![a],
            _ if lead.hi <= 0.0 => vec![b],
            _ => vec![a, b],
        };
        Some((expr, branches))
    })
}

/// A function that is meromorphic on a convex part of the box, which holds the domain of `root`,
/// and zero wherever that is: `root` times its conjugates in each square root that may branch.
fn norm(exprs: &mut Exprs, root: Expr, over_box: &FxHashMap<Expr, Interval>) -> Option<Expr> {
    let (mut is_singular, mut radicals, mut children) = (FxHashMap::default(), Vec::new(), Vec::new());
    for expr in exprs.reachable([root]) {
        children.clear();
        if !exprs.is_closed(expr) {
            exprs.children(expr, &mut children);
        }
        let inherits = children.iter().any(|child| is_singular[child]);
        let is_own = match *exprs.shape(expr) {
            Shape::Unary(..) | Shape::Binary(..) if inherits => return None,
            _ if is_smooth(exprs, expr, over_box) => false,
            Shape::Product(_) | Shape::Unary(Function::Tan, _) => true,
            // The domain is then convex, and the function is analytic inside it.
            Shape::Unary(Function::Sqrt | Function::Log | Function::Asin | Function::Acos, argument)
            | Shape::Binary(Binary::Pow, argument, _)
                if is_affine(exprs, argument) =>
            {
                false
            }
            Shape::Unary(Function::Sqrt, _) if radicals.len() < MAX_KINKS.get() => {
                radicals.push(expr);
                true
            }
            _ => return None,
        };
        is_singular.insert(expr, inherits || is_own);
    }
    Some(radicals.into_iter().fold(root, |norm, radical| {
        let negated = exprs.negate(radical);
        let conjugate = Substitution::of_expression(radical, negated).apply(exprs, norm);
        exprs.product([(norm, 1), (conjugate, 1)])
    }))
}

/// Whether the operation of `expr` is analytic all over the enclosures of its operands.
fn is_smooth(exprs: &Exprs, expr: Expr, of: &FxHashMap<Expr, Interval>) -> bool {
    match exprs.shape(expr) {
        _ if of[&expr].is_empty() => false,
        _ if exprs.is_closed(expr) => true,
        Shape::Const(_) | Shape::Pi | Shape::Var(_) | Shape::Sum(_) => true,
        Shape::Product(factors) => factors.iter().all(|(factor, n)| *n > 0 || !of[factor].contains(0.0)),
        Shape::Unary(Function::Sqrt | Function::Log, a) | Shape::Binary(Binary::Pow, a, _) => of[a].lo > 0.0,
        Shape::Unary(Function::Asin | Function::Acos, a) => of[a].magnitude() < 1.0,
        Shape::Unary(Function::Tan, _) => of[&expr].is_bounded(),
        Shape::Unary(function, _) => !matches!(function, Function::Abs | Function::Floor),
        Shape::Binary(Binary::Atan2, y, x) => of[x].lo > 0.0 || !of[y].contains(0.0),
        Shape::Binary(..) => false,
    }
}

fn is_affine(exprs: &Exprs, expr: Expr) -> bool {
    exprs.summands(expr).all(|(summand, _)| match exprs.shape(summand) {
        _ if exprs.is_closed(summand) => true,
        Shape::Product(factors) => {
            let mut open = factors.iter().filter(|&&(factor, _)| !exprs.is_closed(factor));
            open.next().is_some_and(|&(factor, n)| n == 1 && exprs.as_var(factor).is_some())
                && open.next().is_none()
        }
        shape => matches!(shape, Shape::Var(_)),
    })
}

/// A point of `range` in general position. Every other one is of modest size, where doubles resolve most.
fn sample(range: Interval, var: Var, index: u64) -> f64 {
    let share = fastrand::Rng::with_seed((index << 32) + var.index() as u64).f64();
    let near = range.nearest(0.0);
    let reach = near.abs().max(1.0) * if index.is_multiple_of(2) { 2.0 } else { 1e3 };
    let window = range.intersect(Interval::new(near - reach, near + reach));
    range.nearest(window.lo + share * window.width())
}
