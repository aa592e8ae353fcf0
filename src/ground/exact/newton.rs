//! Equations at magnitudes where doubles cannot resolve δ, or where no modest start leads.
//!
//! Each variable gets the scale that balances the monomials of the equations (Morgan, 1987). Newton's
//! method runs from random points of that scale. Where it converges, iterative refinement with exact
//! residuals carries the point on, in rationals.

use std::iter::zip;

use crate::ground::{Candidate, Icp, Step};
use crate::normal::{Formula, Relation};
use crate::search::Context;
use crate::tape::{Slot, Tape, Values};
use crate::term::expr::{Expr, Exprs, Shape};
use crate::term::{Assignment, Rational, Sort, rational};

/// The steps are dense.
const MAX_SIZE: usize = 40;
/// An equation whose coefficients are all below this is left to local search.
const LARGE: f64 = 1e6;
const MAX_STEPS: usize = 40;
const REFINEMENTS: usize = 5;
/// A step this small, relative to the point, ends the search in doubles.
const CONVERGED: f64 = 1e-9;

pub struct Newton {
    equations: Vec<Expr>,
    tape: Tape,
    /// That of each equation.
    cones: Vec<Box<[Slot]>>,
    /// For each variable, the logarithm of its likely size.
    scales: Vec<f64>,
    values: Values,
    work: u64,
}

impl Newton {
    /// None unless the formula has a few equations over reals, with some large coefficient.
    pub fn new(cx: &Context, icp: &Icp) -> Option<Self> {
        let (presolved, exprs) = (icp.presolved(), &cx.formulas.exprs);
        let atoms = cx.formulas.only_atoms(&presolved.constraints).into_iter();
        let equations: Vec<Expr> =
            atoms.filter(|atom| atom.relation == Relation::Eq).map(|atom| atom.expr).collect();
        let is_large = |expr| exprs.summands(expr).any(|(_, c)| exprs.range(c).magnitude() > LARGE);
        (equations.len().max(presolved.variables.len()) <= MAX_SIZE
            && presolved.variables.iter().all(|&var| exprs.sort(var) == Sort::Real)
            && exprs.reachable(equations.clone()).into_iter().any(is_large))
        .then_some(())?;
        let mut tape = Tape::new(exprs, presolved.variables.clone());
        let slots: Vec<Slot> = equations.iter().map(|&equation| tape.add(exprs, equation)).collect();
        let cones = slots.into_iter().map(|slot| tape.cone(slot)).collect();
        let scales = scales(exprs, &tape, &equations);
        Some(Self { equations, tape, cones, scales, values: Values::default(), work: 0 })
    }

    /// Tries one start after another, for a point that meets `formula` to within `slack`.
    pub fn run(&mut self, cx: &mut Context, icp: &Icp, formula: Formula, slack: f64, until: u64) -> Step {
        while cx.work() < until && cx.stopped().is_none() {
            let spread = 4.0 * cx.rng.f64();
            let start = zip(&self.scales, icp.presolved().region()).map(|(scale, range)| {
                let x = (scale + spread * (2.0 * cx.rng.f64() - 1.0)).exp();
                let x = if cx.rng.bool() { x } else { -x };
                let anywhere = range.lo + cx.rng.f64() * range.width();
                let inside = [x, -x, anywhere].into_iter().find(|&x| x.is_finite() && range.contains(x));
                inside.unwrap_or(range.nearest(x))
            });
            let found = self.converge(start.collect()).and_then(|root| self.refine(&cx.formulas.exprs, root));
            cx.spend(1_000 + std::mem::take(&mut self.work));
            let mut points = found.into_iter().flatten();
            if let Some(mut point) = points.find(|point| !cx.formulas.fails(formula, point, slack)) {
                let is_clean = !cx.formulas.fails(formula, &point, 0.0);
                icp.presolved().complete(&cx.formulas, &mut point);
                return Step::Candidate(Candidate { point, has_room: false, is_clean });
            }
        }
        Step::Paused
    }

    fn converge(&mut self, mut point: Vec<f64>) -> Option<Vec<f64>> {
        for _ in 0..MAX_STEPS {
            let step = self.step(&point, None)?;
            zip(&mut point, &step).for_each(|(x, d)| *x += d);
            if zip(&point, step).all(|(x, d)| d.abs() <= CONVERGED * (1.0 + x.abs())) {
                return Some(point);
            }
        }
        None
    }

    /// The doubles nearest to a root, which a model prints as they are, and then the root more closely.
    fn refine(&mut self, exprs: &Exprs, root: Vec<f64>) -> Option<[Assignment; 2]> {
        let variables = self.tape.variables().to_vec();
        let mut point: Assignment =
            zip(&variables, &root).map(|(&var, &x)| (var, rational::from_f64(x))).collect();
        for _ in 0..REFINEMENTS {
            let values = exprs.evaluate(&self.equations, &point);
            let residuals: Vec<f64> = values.iter().map(|value| value.enclosure().midpoint()).collect();
            self.work += 100 * self.tape.cost();
            for (var, d) in zip(&variables, self.step(&root, Some(&residuals))?) {
                *point.get_mut(var)? += rational::from_f64(d);
            }
        }
        let nearest = |x: &Rational| rational::from_f64(rational::to_f64(x));
        Some([point.iter().map(|(&var, x)| (var, nearest(x))).collect(), point])
    }

    /// The shortest step, relative to the size of each variable, that zeroes the linearised equations.
    /// Gram and Schmidt's process finds it, and passes over an equation that depends on earlier ones.
    fn step(&mut self, point: &[f64], residuals: Option<&[f64]>) -> Option<Vec<f64>> {
        let dot = |a: &[f64], b: &[f64]| zip(a, b).map(|(a, b)| a * b).sum::<f64>();
        let units: Vec<f64> =
            zip(point, &self.scales).map(|(x, scale)| x.abs() + 0.01 * scale.exp()).collect();
        self.values.evaluate(&self.tape, point);
        self.work += (2 * self.tape.cost() + 300) * self.cones.len() as u64 / 2
            + (self.cones.len().pow(2) * point.len()) as u64;
        let (mut basis, mut step) = (Vec::<Vec<f64>>::new(), vec![0.0; point.len()]);
        for (index, cone) in self.cones.iter().enumerate() {
            let mut row = vec![0.0; point.len()];
            self.values.gradient(&self.tape, cone, |slot, slope| row[slot] = slope * units[slot]);
            let residual = residuals.map_or(self.values[*cone.last()?], |residuals| residuals[index]);
            let (left, size) = (residual + dot(&row, &step), dot(&row, &row).sqrt());
            for other in basis.iter().chain(&basis) {
                let share = dot(&row, other);
                zip(&mut row, other).for_each(|(own, entry)| *own -= share * entry);
            }
            let norm = dot(&row, &row).sqrt();
            if norm > 1e-10 * size {
                row.iter_mut().for_each(|entry| *entry /= norm);
                zip(&mut step, &row).for_each(|(d, entry)| *d -= left / norm * entry);
                basis.push(row);
            }
        }
        zip(step, units).map(|(d, unit)| Some(d * unit).filter(|d| d.is_finite())).collect()
    }
}

/// The logarithms of the sizes at which the summands of each sum are most alike, by least squares.
fn scales(exprs: &Exprs, tape: &Tape, equations: &[Expr]) -> Vec<f64> {
    const SWEEPS: usize = 60;
    let monomial = |(summand, c): (Expr, Expr)| {
        let factors = match exprs.shape(summand) {
            Shape::Product(factors) => factors.to_vec(),
            _ => Vec::from_iter((summand != Expr::ONE).then_some((summand, 1))),
        };
        let power = |(base, n): (Expr, i32)| Some((tape.slot_of(exprs.as_var(base)?)?, f64::from(n)));
        let size = Some(exprs.range(c).magnitude().ln()).filter(|size| size.is_finite())?;
        Some((size, factors.into_iter().map(power).collect::<Option<Vec<_>>>()?))
    };
    let sums = exprs.reachable(equations.iter().copied()).into_iter();
    let sums = sums.map(|sum| exprs.summands(sum).filter_map(monomial).collect::<Vec<_>>());
    let sums: Vec<_> = sums.filter(|monomials| monomials.len() > 1).collect();
    let mut scales = vec![0.0; tape.dimension()];
    for slot in (0..SWEEPS).flat_map(|_| 0..tape.dimension()) {
        let (mut slope, mut curvature) = (0.0, 1e-3);
        for monomials in &sums {
            let measure = |(size, powers): &(f64, Vec<(Slot, f64)>)| {
                let own = powers.iter().find(|&&(own, _)| own == slot).map_or(0.0, |&(_, n)| n);
                (own, powers.iter().fold(*size, |size, &(other, n)| size + n * scales[other]))
            };
            let mean =
                monomials.iter().map(|monomial| measure(monomial).0).sum::<f64>() / monomials.len() as f64;
            for (own, size) in monomials.iter().map(measure) {
                slope += (own - mean) * size;
                curvature += (own - mean).powi(2);
            }
        }
        scales[slot] -= slope / curvature;
    }
    scales
}
