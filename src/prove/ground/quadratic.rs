//! Closing a branch in which a term that has a strict minimum is to be at most that, as a Lyapunov function is.

use rustc_hash::FxHashSet;

use super::bound::stated_bounds;
use super::choice::open_disjuncts;
use super::eliminate::{propagate, simplify};
use super::relevant::{is_variable, relevant};
use crate::check::Range;
use crate::check::slopes::Form;
use crate::proof::{Node, Ref, Step};
use crate::prove::prover::{Open, Prover};
use crate::term::{Rational, rational};

/// Most problems are not of this kind, so it is given up after this many rows and cases have failed.
const MAX_FAILURES: usize = 8;
const MAX_DEPTH: usize = 3;
const NEWTON_STEPS: usize = 10;
/// The weights of a premise that are tried, beyond that which makes the sum zero at the centre.
const MARGINS: [f64; 3] = [1.0 / (1 << 24) as f64, 1.0 / 4096.0, 1.0 / 32.0];

type Weighted = Vec<(Rational, Ref)>;

/// True if it closed the branch. Otherwise the disjuncts that it has refuted stay so.
pub fn refute(prover: &mut Prover, until: u64) -> bool {
    Search { failed: FxHashSet::default(), until }.close(prover, MAX_DEPTH).is_ok()
}

struct Search {
    /// Rows and disjuncts.
    failed: FxHashSet<Ref>,
    until: u64,
}

impl Search {
    fn proceed(&self, prover: &Prover) -> Result<(), Open> {
        if self.failed.len() < MAX_FAILURES { prover.proceed(self.until) } else { Err(Open::Stuck) }
    }

    fn close(&mut self, prover: &mut Prover, depth: usize) -> Result<(), Open> {
        loop {
            let rows = curved_rows(prover);
            for &row in &rows {
                self.proceed(prover)?;
                if !self.failed.contains(&row) {
                    if prover.attempt(|prover| self.close_by(prover, row, &rows)).is_ok() {
                        return Ok(());
                    }
                    self.failed.insert(row);
                }
            }
            self.proceed(prover)?;
            let disjuncts =
                relevant(prover).into_iter().rev().filter_map(|term| open_disjuncts(prover, term));
            let is_new = |part: &Ref| {
                !self.failed.contains(part) && !matches!(prover.checker.graph.node(*part), Node::Forall(..))
            };
            let disjunct = disjuncts.flatten().find(is_new).filter(|_| depth > 0).ok_or(Open::Stuck)?;
            let lemma = prover.attempt(|prover| {
                prover.step(Step::Case(disjunct))?;
                if propagate(prover) { Ok(()) } else { self.close(prover, depth - 1) }
            });
            if lemma.is_err() {
                self.failed.insert(disjunct);
            } else if propagate(prover) {
                return Ok(());
            }
        }
    }

    /// By one row, alone or with one of the `premises` that fails at its minimum.
    fn close_by(&self, prover: &mut Prover, row: Ref, premises: &[Ref]) -> Result<(), Open> {
        let (centre, least) = minimum(prover, row).ok_or(Open::Stuck)?;
        let step = |prover: &mut Prover, premise: Option<(Rational, Ref)>| {
            let rows = [(Rational::ONE, row)].into_iter().chain(premise).collect();
            prover.step(Step::Quadratic(rows, centre.clone())).is_ok()
        };
        let is_taken = (least.hi >= 0.0 && step(prover, None))
            || premises.iter().filter(|&&premise| premise != row).take(MAX_FAILURES).any(|&premise| {
                let excess = at_point(prover, premise, &centre).map_or(0.0, |form| form.value.range.lo);
                let even = (-least.lo).max(0.0) / excess;
                (excess > 0.0 && even < 1e30)
                    && MARGINS.iter().any(|margin| {
                        step(prover, Some((rational::from_f64(even * (1.0 + margin) + margin), premise)))
                    })
            });
        if is_taken && simplify(prover, self.until)? { Ok(()) } else { Err(Open::Stuck) }
    }
}

/// The terms that are known to be at most zero, and are not linear.
fn curved_rows(prover: &mut Prover) -> Vec<Ref> {
    prover.spend(50 * prover.state().size() as u64);
    let mut bounds = stated_bounds(prover);
    let graph = prover.graph();
    bounds.retain(|bound| {
        let is_sum = |term| matches!(graph.node(term), Node::Sum(..));
        graph
            .below([bound.of[0].0], is_sum)
            .into_iter()
            .any(|term| !is_sum(term) && !is_variable(graph, term))
    });
    bounds.iter().map(|bound| bound.excess(graph)).collect()
}

fn at_point(prover: &mut Prover, row: Ref, centre: &Weighted) -> Option<Form> {
    Form::new(&prover.checker.graph, None, &[(Rational::ONE, row)], centre, &mut prover.checker.work).ok()
}

/// The origin if the row has a minimum there, or else where Newton's method leads from the middle; and its value.
fn minimum(prover: &mut Prover, row: Ref) -> Option<(Weighted, Range)> {
    let graph = &prover.checker.graph;
    let mut variables = graph.below([row], |term| !graph.node(term).is_formula());
    variables.retain(|&term| is_variable(graph, term));
    let mut centre: Weighted = variables.iter().map(|&term| (Rational::ZERO, term)).collect();
    let is_flat = |form: &Form| form.gradient.iter().all(|slope| slope.range == Range::ZERO);
    let origin = at_point(prover, row, &centre)?;
    if is_flat(&origin) && newton_step(prover, &origin).is_some() {
        return Some((centre, origin.value.range));
    }
    let snapped = |x: f64| x.is_finite().then(|| rational::simplest_near(&rational::from_f64(x)));
    for (at, term) in &mut centre {
        let range = prover.state().range(*term);
        *at = snapped(if range.is_bounded() { middle(range) } else { 0.0_f64.clamp(range.lo, range.hi) })?;
    }
    for count in 1.. {
        let form = at_point(prover, row, &centre)?;
        let step = newton_step(prover, &form)?;
        let moved =
            centre.iter().zip(step).map(|((at, term), d)| Some((snapped(rational::to_f64(at) + d)?, *term)));
        let moved: Weighted = moved.collect::<Option<_>>()?;
        if is_flat(&form) || moved == centre || count == NEWTON_STEPS {
            return Some((centre, form.value.range));
        }
        centre = moved;
    }
    None
}

/// The way to the minimum of a form, if it is convex.
fn newton_step(prover: &mut Prover, form: &Form) -> Option<Vec<f64>> {
    let n = form.gradient.len();
    prover.spend((n * n * n) as u64);
    let entry = |i: usize, j: usize| middle(form.matrix[i.max(j)][i.min(j)]);
    let mut rows: Vec<Vec<f64>> = (0..n)
        .map(|i| (0..n).map(|j| entry(i, j)).chain([-0.5 * middle(form.gradient[i].range)]).collect())
        .collect();
    for i in 0..n {
        let pivot = Some(rows[i][i]).filter(|&pivot| pivot > 0.0)?;
        let own: Vec<f64> = rows[i].iter().map(|entry| entry / pivot).collect();
        for row in &mut rows {
            let ratio = row[i];
            row.iter_mut().zip(&own).for_each(|(entry, other)| *entry -= ratio * other);
        }
        rows[i] = own;
    }
    Some(rows.iter().map(|row| row[n]).collect())
}

fn middle(range: Range) -> f64 {
    0.5 * range.lo + 0.5 * range.hi
}
