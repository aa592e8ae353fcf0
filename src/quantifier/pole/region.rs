//! The set over which the variables of a query range, as its premises give it.

use rustc_hash::FxHashMap;

use crate::ground::{Ground, Step};
use crate::interval::Interval;
use crate::normal::{Connective, Formula, Formulas, Range, Relation, Role};
use crate::search::Context;
use crate::search::policy::FIRST_QUERY;
use crate::term::expr::{Expr, Exprs, Substitution};
use crate::term::{Assignment, Sort, Var, rational};

/// The points at which a divisor is tried.
pub const SAMPLES: u64 = 24;

#[derive(Default)]
pub struct Region {
    /// The variables whose range is a single point.
    pinned: Vec<(Var, Expr)>,
    /// The ranges of the other bounded variables. None where one may be a single point.
    ranges: FxHashMap<Var, Option<Interval>>,
    premises: Vec<Formula>,
    /// Whether every premise is a constant bound.
    is_box: bool,
}

impl Region {
    pub fn new(formulas: &mut Formulas, query: Formula) -> Self {
        let mut premises = formulas.parts(Connective::And, query);
        premises.retain(|&premise| formulas.atoms([premise]).iter().all(|atom| atom.role != Role::Pole));
        let mut region = Self { premises, is_box: true, ..Self::default() };
        let mut ranges: FxHashMap<Var, (Range, bool)> = FxHashMap::default();
        for &premise in &region.premises {
            let Some((atom, bound)) =
                formulas.as_atom(premise).and_then(|atom| Some((atom, formulas.as_bound(atom)?)))
            else {
                region.is_box = false;
                continue;
            };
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
                region.pinned.push((var, formulas.exprs.constant(value.clone())));
            }
            let is_wide = !range.is_empty() && (is_rational || range.inner.lo < range.inner.hi);
            region.ranges.insert(var, is_wide.then_some(range.outer));
        }
        region
    }

    /// The range of a real variable, if it surely has more than one point.
    pub fn range(&self, exprs: &Exprs, var: Var) -> Option<Interval> {
        self.ranges
            .get(&var)
            .copied()
            .unwrap_or(Some(Interval::ENTIRE))
            .filter(|_| exprs.sort(var) == Sort::Real)
    }

    /// `expr` with each variable whose range is a single point replaced by that.
    pub fn pin(&self, exprs: &mut Exprs, expr: Expr) -> Expr {
        Substitution::from_iter(self.pinned.iter().copied()).apply(exprs, expr)
    }

    /// Whether `expr` is proved to have one value all over the region.
    pub fn is_constant(&self, exprs: &mut Exprs, expr: Expr) -> bool {
        let expr = self.pin(exprs, expr);
        let expanded = exprs.expand(expr);
        exprs.is_closed(expanded) || self.enclosures(exprs, expr)[&expr].is_point()
    }

    pub fn enclosures(&self, exprs: &Exprs, root: Expr) -> FxHashMap<Expr, Interval> {
        exprs.enclosures(&[root], |var| self.range(exprs, var).unwrap_or(Interval::ENTIRE))
    }

    /// Whether some point is proved to meet the premises strictly, in the variables that are not pinned.
    pub fn has_interior(&self, cx: &mut Context) -> bool {
        if self.is_box {
            return true;
        }
        let premises = cx.formulas.and(self.premises.iter().copied());
        let interior = cx.formulas.map(premises, |formulas, atom| {
            let (expr, exprs) = (self.pin(&mut formulas.exprs, atom.expr), &formulas.exprs);
            let is_discrete = exprs.is_integer(expr)
                || exprs.variables([expr]).into_iter().all(|var| exprs.sort(var) != Sort::Real);
            match atom.relation {
                relation if is_discrete => formulas.compare(expr, relation, Role::Exact),
                Relation::Eq => Formula::FALSE,
                Relation::Ne => formulas.compare(expr, Relation::Ne, Role::Weak),
                Relation::Le | Relation::Lt => formulas.compare(expr, Relation::Lt, Role::Weak),
            }
        });
        matches!(Ground::glance(cx, interior, FIRST_QUERY), Step::Candidate(inside) if cx.formulas.holds(interior, &inside.point))
    }

    /// Copies of `point` with its real values spread over their ranges.
    pub fn samples(&self, exprs: &Exprs, point: &Assignment) -> Vec<Assignment> {
        let moved = |index| {
            let value =
                |&var: &Var| Some((var, rational::from_f64(sample(self.range(exprs, var)?, var, index))));
            point.clone().into_iter().chain(point.keys().filter_map(value)).collect()
        };
        (0..SAMPLES).map(moved).collect()
    }
}

/// A point of `range` in general position. Every other one is of modest size, where doubles resolve most.
pub fn sample(range: Interval, var: Var, index: u64) -> f64 {
    let share = fastrand::Rng::with_seed((index << 32) + var.index() as u64).f64();
    let near = range.nearest(0.0);
    let reach = near.abs().max(1.0) * if index.is_multiple_of(2) { 2.0 } else { 1e3 };
    let window = range.intersect(Interval::new(near - reach, near + reach));
    range.nearest(window.lo + share * window.width())
}
