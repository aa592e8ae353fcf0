//! Atoms that a definite quadratic form rules out, all over a box and in any dimension.
//!
//! A Lyapunov condition is tight at its equilibrium, so no subdivision proves it as written. But about
//! that point it is a quadratic form, and one factorisation shows that it has no other zero.

use crate::interval::Interval;
use crate::normal::{Atom, Formula, Formulas, Relation, Role};
use crate::tape::{QuadraticForm, Slot, Tape, cholesky, solve_factored};
use crate::term::expr::{Expr, Substitution};
use crate::term::{Rational, Sort, Var, rational};

const NEWTON_STEPS: usize = 8;
/// The most atoms that are tried, and the most variables.
const MAX_ATOMS: usize = 8;
const MAX_DIMENSION: usize = 200;

/// An expression compiled for its quadratic forms in some of its variables.
pub struct Expansion {
    tape: Tape,
    root: Slot,
    axes: Vec<Slot>,
}

impl Expansion {
    /// `axes` are among `variables`, and both are in order.
    pub fn new(formulas: &Formulas, expr: Expr, variables: &[Var], axes: &[Var]) -> Self {
        let mut tape = Tape::new(&formulas.exprs, variables.to_vec());
        let root = tape.add(&formulas.exprs, expr);
        Self { axes: axes.iter().filter_map(|&var| tape.slot_of(var)).collect(), tape, root }
    }

    /// Roughly the work of one form.
    pub fn cost(&self) -> u64 {
        8 * self.tape.cost() + 10 * self.axes.len().pow(2) as u64
    }

    /// The form about `centre`, over `region` if that is given. The other variables are as in `others`.
    pub fn about(
        &self,
        others: &[f64],
        centre: &[Interval],
        region: Option<&[Interval]>,
    ) -> Option<QuadraticForm> {
        let mut at: Vec<Interval> = (0..self.tape.dimension())
            .map(|slot| Interval::point(others.get(slot).copied().unwrap_or(0.0)))
            .collect();
        self.axes.iter().zip(centre).for_each(|(&slot, &x)| at[slot] = x);
        let mut over = at.clone();
        self.axes
            .iter()
            .zip(region.unwrap_or(centre))
            .for_each(|(&slot, &range)| over[slot] = range.hull(at[slot]));
        QuadraticForm::new(&self.tape, self.root, &self.axes, &at, &over)
    }

    /// A point of `region` at which the gradient all but vanishes: the origin, or where Newton's method ends.
    pub fn stationary_point(&self, others: &[f64], region: &[Interval]) -> Option<Vec<Rational>> {
        let n = self.axes.len();
        let form = |point: &[f64]| {
            self.about(others, &point.iter().copied().map(Interval::point).collect::<Vec<_>>(), None)
        };
        let is_flat = |form: &QuadraticForm| {
            let largest =
                |entries: &[Interval]| entries.iter().map(|entry| entry.midpoint().abs()).fold(0.0, f64::max);
            largest(&form.gradient) <= 1e-12 * largest(&form.matrix)
        };
        if region.iter().all(|range| range.contains(0.0))
            && form(&vec![0.0; n]).is_some_and(|form| is_flat(&form))
        {
            return Some(vec![Rational::ZERO; n]);
        }
        let mut point: Vec<f64> = region.iter().map(|range| range.midpoint()).collect();
        for _ in 0..NEWTON_STEPS {
            let form = form(&point)?;
            if is_flat(&form) {
                let snapped = |&x: &f64| {
                    if x.abs() < 1e-10 {
                        Rational::ZERO
                    } else {
                        Rational::simplest_in(rational::from_f64(x - 1e-10), rational::from_f64(x + 1e-10))
                    }
                };
                return Some(point.iter().map(snapped).collect());
            }
            // The normal equations, for the matrix need not be definite.
            let entry = |i: usize, j: usize| form.matrix[i * n + j].midpoint();
            let mut normal: Vec<f64> =
                (0..n * n).map(|at| (0..n).map(|k| entry(at / n, k) * entry(at % n, k)).sum()).collect();
            let mut step: Vec<f64> = (0..n)
                .map(|i| (0..n).map(|k| entry(i, k) * form.gradient[k].midpoint() / 2.0).sum())
                .collect();
            cholesky(&mut normal, n).then(|| solve_factored(&normal, &mut step))?;
            point
                .iter_mut()
                .zip(step)
                .zip(region)
                .for_each(|((x, step), range)| *x = range.nearest(*x - step));
        }
        None
    }
}

/// `expr` plus as much of one of the `premises`, which are at most zero, as makes it just positive at
/// `centre`, where it has this `value`. That is how a ball cut out around the centre is used (the S-procedure).
pub fn lifted(
    formulas: &mut Formulas,
    expr: Expr,
    value: f64,
    premises: &[Expr],
    centre: &mut Substitution,
) -> Option<Expr> {
    premises.iter().filter(|&&premise| premise != expr).find_map(|&premise| {
        let height = centre.apply(&mut formulas.exprs, premise);
        let height = formulas.exprs.range(height);
        let weight = (-1.01 * value).max(0.0) / height.lo + 1e-9;
        (height.lo > 0.0 && height.is_bounded())
            .then(|| formulas.exprs.sum([(expr, Rational::ONE), (premise, rational::from_f64(weight))]))
    })
}

/// What is left of `constraints` over `region`, if some atom in them is ruled out, and the work that took.
pub fn reduced(
    formulas: &mut Formulas,
    constraints: &[Formula],
    variables: &[Var],
    region: &[Interval],
) -> (Option<Formula>, u64) {
    let is_inequality = |atom: &Atom| matches!(atom.relation, Relation::Le | Relation::Lt);
    let mut atoms = formulas.atoms(constraints.iter().copied());
    atoms.retain(|atom| {
        is_inequality(atom)
            && formulas
                .exprs
                .summands(atom.expr)
                .any(|(e, _)| !formulas.exprs.is_closed(e) && formulas.exprs.as_var(e).is_none())
    });
    if atoms.len() > MAX_ATOMS || variables.len() > MAX_DIMENSION {
        return (None, 0);
    }
    let premises: Vec<Expr> =
        formulas.only_atoms(constraints).into_iter().filter(is_inequality).map(|atom| atom.expr).collect();
    let (whole, mut work) = (formulas.and(constraints.iter().copied()), 0);
    let left = formulas.map(whole, |formulas, atom| {
        let left =
            atoms.contains(&atom).then(|| solutions(formulas, atom, &premises, variables, region, &mut work));
        left.flatten().unwrap_or_else(|| formulas.keep(atom))
    });
    ((left != whole).then_some(left), work)
}

/// A formula that `atom` implies within `region` and the premises, if that is false or a single point.
fn solutions(
    formulas: &mut Formulas,
    atom: Atom,
    premises: &[Expr],
    variables: &[Var],
    region: &[Interval],
    work: &mut u64,
) -> Option<Formula> {
    let own = formulas.exprs.variables([atom.expr]);
    let region: Vec<Interval> =
        own.iter().map(|var| region[variables.partition_point(|other| other < var)]).collect();
    own.iter().all(|&var| formulas.exprs.sort(var) == Sort::Real).then_some(())?;
    let expansion = Expansion::new(formulas, atom.expr, &own, &own);
    *work += 4 * expansion.cost();
    let centre = expansion.stationary_point(&[], &region)?;
    let enclosed: Vec<Interval> = centre.iter().map(rational::enclose).collect();
    let form = expansion.about(&[], &enclosed, Some(&region)).filter(QuadraticForm::is_definite)?;
    let values: Vec<Expr> = centre.into_iter().map(|value| formulas.exprs.constant(value)).collect();
    let mut at: Substitution = own.iter().copied().zip(values.iter().copied()).collect();
    if form.is_positive() {
        return Some(Formula::FALSE);
    }
    if formulas.exprs.is_stationary_zero(atom.expr, &mut at) {
        let is_there = |(&var, value): (&Var, Expr)| {
            let var = formulas.exprs.var(var);
            let gap = formulas.exprs.subtract(var, value);
            formulas.compare(gap, Relation::Eq, Role::Exact)
        };
        let there: Vec<Formula> = own.iter().zip(values).map(is_there).collect();
        return Some(if atom.relation == Relation::Lt { Formula::FALSE } else { formulas.and(there) });
    }
    let premises: Vec<Expr> = premises
        .iter()
        .copied()
        .filter(|&premise| formulas.exprs.variables([premise]).iter().all(|var| own.contains(var)))
        .collect();
    let sum = lifted(formulas, atom.expr, form.value.lo, &premises, &mut at)?;
    Expansion::new(formulas, sum, &own, &own)
        .about(&[], &enclosed, Some(&region))?
        .is_positive()
        .then_some(Formula::FALSE)
}
