//! Closing a branch by bisection, propagation and Taylor models.

mod agenda;
mod sample;
mod split;
mod weights;

use self::agenda::{Agenda, Row};
use self::weights::{Weights, critical, is_positive, spread};
use super::prover::{Open, Prover};
use crate::check::taylor::{Basis, is_leaf};
use crate::check::{Checker, State};
use crate::local::Minimax;
use crate::proof::{Ref, Step};

/// So many open comparisons are each tried with the required ones.
const MAX_PROBES: usize = 8;
/// A box that loses this share of some range is looked at again before it is split.
const PROGRESS: f64 = 0.3;

/// Closes the present branch before the clock passes `until`. On an error, branches may be left open.
pub fn refute(prover: &mut Prover, until: u64) -> Result<(), Open> {
    let open = prover.open();
    if prover.propagate(8) {
        return Ok(());
    }
    let mut search =
        Search { root: prover.state().clone(), agenda: Agenda::default(), lp: Minimax::default() };
    while prover.open() >= open {
        prover.proceed(until)?;
        search.visit(prover)?;
    }
    Ok(())
}

struct Search {
    root: State,
    agenda: Agenda,
    lp: Minimax,
}

impl Search {
    /// Closes the present branch, narrows it or splits it.
    fn visit(&mut self, prover: &mut Prover) -> Result<(), Open> {
        if prover.propagate(2) {
            return Ok(());
        }
        let Checker { graph, state, models, work, .. } = &mut prover.checker;
        *work += 150 * state.size() as u64;
        if sample::satisfies(graph, state, |leaf| split::typical(state.range(leaf), graph.is_integer(leaf))) {
            return Err(Open::Stuck);
        }
        self.agenda.update(graph, state);
        let Agenda { required, wanted, unequal, .. } = &self.agenda;
        let terms: Vec<Ref> =
            required.iter().chain(wanted).map(|row| row.term).chain(unequal.iter().copied()).collect();
        let leaves: Vec<Ref> = state
            .active()
            .filter(|&term| is_leaf(graph.node(term)) && !state.range(term).is_point())
            .collect();
        let degree =
            (2..=2).rev().find(|&degree| Basis::count(2 * leaves.len(), degree) < 3000.0).unwrap_or(1) as u8;
        if models.prepare(graph, state, degree, &terms, work).is_err() {
            let terms: Weights = terms.into_iter().map(|term| (1.0, term)).collect();
            let (leaf, at) = split::choose(graph, state, &self.root, None, &terms).ok_or(Open::Stuck)?;
            return Ok(prover.step(Step::Split(leaf, at))?);
        }
        let may_fail = |row: &Row| {
            row.is_equation
                || models.basis.least(models.model(row.term), -row.sign)
                    < -1e-8 * spread(models.model(row.term))
        };
        let mut rows: Vec<Row> = required
            .iter()
            .copied()
            .filter(|row| models.model(row.term).error.is_finite() && may_fail(row))
            .collect();
        let mut refutation = |rows: &[Row], alone: usize| {
            let single = |row: &Row| {
                let centre = models.model(row.term).coefficients[0];
                vec![(if row.is_equation { centre.signum() } else { row.sign }, row.term)]
            };
            let mut singles = rows[alone..]
                .iter()
                .map(single)
                .filter(|one| one[0].0 * models.model(one[0].1).coefficients[0] > 0.0);
            singles.find(|one| is_positive(models, one, work)).or_else(|| {
                let sum = if rows.len() > 1 { critical(&mut self.lp, models, rows, work) } else { None };
                sum.filter(|sum| is_positive(models, sum, work))
            })
        };
        if let Some(sum) = refutation(&rows, 0) {
            return Ok(prover.step(Step::Taylor(degree, sum))?);
        }
        for row in
            wanted.iter().filter(|row| wanted.len() <= MAX_PROBES && models.model(row.term).error.is_finite())
        {
            rows.push(*row);
            if let Some(sum) = refutation(&rows, rows.len() - 1) {
                prover.step(Step::Case(row.literal))?;
                return Ok(prover.step(Step::Taylor(degree, sum))?);
            }
            rows.pop();
        }
        let say = |row: &Row| if may_fail(row) { 1.0 } else { 1e-6 };
        let says: Weights = required
            .iter()
            .map(|row| (say(row), row.term))
            .chain(terms[required.len()..].iter().map(|&term| (1.0, term)))
            .collect();
        let split = split::choose(graph, state, &self.root, Some(models), &says);
        let before: Vec<_> = leaves.iter().map(|&leaf| state.range(leaf)).collect();
        prover.step(Step::Enclose(degree))?;
        let state = prover.state();
        let has_shrunk = |(&leaf, old): (&Ref, &crate::check::Range)| {
            let new = state.range(leaf);
            new.hi - new.lo < (1.0 - PROGRESS) * (old.hi - old.lo) && split::middle(*old, false).is_some()
        };
        if state.is_refuted || leaves.iter().zip(&before).any(has_shrunk) {
            return Ok(());
        }
        if !wanted.is_empty() && prover.propagate(1) {
            return Ok(());
        }
        let (graph, state) = (&prover.checker.graph, prover.state());
        let step = match split
            .and_then(|(leaf, _)| Some((leaf, split::middle(state.range(leaf), graph.is_integer(leaf))?)))
        {
            Some((leaf, at)) => Step::Split(leaf, at),
            None => Step::Case(
                wanted.iter().find(|row| state.truth(row.literal).is_none()).ok_or(Open::Stuck)?.literal,
            ),
        };
        Ok(prover.step(step)?)
    }
}
