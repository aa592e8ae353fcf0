//! Closing a branch by bisection, propagation and Taylor models.

mod agenda;
mod lift;
mod sample;
mod spatial;
mod split;
mod weights;

use self::agenda::{Agenda, Row};
pub use self::spatial::Spatial;
use self::weights::{refutation, spread};
use super::prover::{Open, Prover};
use crate::check::taylor::{Basis, is_leaf};
use crate::check::{Checker, Range, State};
use crate::local::Minimax;
use crate::proof::{Ref, Step};

/// So many open comparisons are each tried with the required ones.
const MAX_PROBES: usize = 8;
/// A box that loses this share of some range is looked at again before it is split.
const PROGRESS: f64 = 0.4;
/// A narrowing that takes less than this share is left out of the proof.
const WORTHWHILE: f64 = 0.15;

/// Propagation that has been of no use so many times in a row is then tried only once in as many.
const PATIENCE: u32 = 8;
/// The degree rises by one each time that so many boxes have been seen, while the basis has at most so many products.
const BOXES_PER_DEGREE: usize = 4;
const MAX_PRODUCTS: [f64; 3] = [3000.0, 1000.0, 500.0];

/// Closes the present branch before the clock passes `until`. On an error, branches may be left open.
pub fn refute(prover: &mut Prover, until: u64) -> Result<(), Open> {
    let open = prover.open();
    if prover.propagate(8) {
        return Ok(());
    }
    let mut search = Search { root: prover.state().clone(), ..Search::default() };
    while prover.open() >= open {
        prover.proceed(until)?;
        search.visit(prover)?;
    }
    Ok(())
}

#[derive(Default)]
struct Search {
    root: State,
    agenda: Agenda,
    lp: Minimax,
    boxes: usize,
    /// The boxes since propagation was last of use.
    idle: u32,
}

/// The share of its width that a range has lost, for the leaf that has lost most.
fn gain(before: &[(Ref, Range)], state: &State) -> f64 {
    let loss = |&(leaf, old): &(Ref, Range)| {
        let new = state.range(leaf);
        if new.is_bounded() && split::middle(old, false).is_some() {
            1.0 - (new.hi - new.lo) / (old.hi - old.lo)
        } else {
            0.0
        }
    };
    before.iter().map(loss).fold(0.0, f64::max)
}

fn region(checker: &Checker) -> Vec<(Ref, Range)> {
    let leaves = checker.state.active().filter(|&term| is_leaf(checker.graph.node(term)));
    leaves.map(|leaf| (leaf, checker.state.range(leaf))).filter(|(_, range)| !range.is_point()).collect()
}

impl Search {
    /// Closes the present branch, narrows it or splits it.
    fn visit(&mut self, prover: &mut Prover) -> Result<(), Open> {
        self.boxes += 1;
        if self.propagate(prover) {
            return Ok(());
        }
        let region = region(&prover.checker);
        log::trace!("box {} at depth {}: {region:?}", self.boxes, prover.open());
        let Checker { graph, state, models, work, .. } = &mut prover.checker;
        *work += 150 * state.size() as u64;
        if sample::satisfies(graph, state, |leaf| split::typical(state.range(leaf), graph.is_integer(leaf))) {
            return Err(Open::Stuck);
        }
        self.agenda.update(graph, state);
        let (degree, mut says) = (self.degree(region.len()), self.agenda.terms());
        let terms: Vec<Ref> = says.iter().map(|&(_, term)| term).collect();
        if models.prepare(graph, state, degree, &terms, work).is_err() {
            let leaf = split::choose(graph, state, &self.root, None, &says);
            return self.branch(prover, leaf);
        }
        let mut rows = Vec::new();
        for (row, (say, _)) in self.agenda.required.iter().zip(&mut says) {
            let model = models.model(row.term);
            if !row.is_equation
                && models.basis.least(model, -row.sign) > -1e-8 * spread(model)
                && model.error.is_finite()
            {
                *say = 1e-6;
            } else if model.error.is_finite() {
                rows.push(*row);
            }
        }
        if let Some(sum) = refutation(&mut self.lp, models, &rows, 0, work) {
            return Ok(prover.step(Step::Taylor(degree, sum))?);
        }
        let wanted = &self.agenda.wanted;
        for row in
            wanted.iter().filter(|row| wanted.len() <= MAX_PROBES && models.model(row.term).error.is_finite())
        {
            rows.push(*row);
            if let Some(sum) = refutation(&mut self.lp, models, &rows, rows.len() - 1, work) {
                self.idle = 0;
                prover.step(Step::Case(row.literal))?;
                return Ok(prover.step(Step::Taylor(degree, sum))?);
            }
            rows.pop();
        }
        let leaf = split::choose(graph, state, &self.root, Some(models), &says);
        let mark = prover.mark();
        if prover.step(Step::Enclose(degree)).is_ok() {
            let (checker, gain) = (&prover.checker, gain(&region, prover.state()));
            let is_decided =
                |row: &Row| checker.state.enclose(&checker.graph, row.literal.plain()).is_point();
            let decides = wanted.iter().any(is_decided);
            if checker.state.is_refuted || decides || gain > PROGRESS {
                self.idle = if decides { 0 } else { self.idle };
                return Ok(());
            }
            // The replay would have to compute the models for it.
            if gain < WORTHWHILE {
                prover.restore(mark);
            }
        }
        self.branch(prover, leaf)
    }

    /// True if that closed the branch.
    fn propagate(&mut self, prover: &mut Prover) -> bool {
        self.idle += 1;
        if self.idle > PATIENCE && !self.idle.is_multiple_of(PATIENCE) && !prover.state().is_refuted {
            return false;
        }
        let (before, was_refuted) = (region(&prover.checker), prover.state().is_refuted);
        let count = |state: &State| {
            self.agenda.wanted.iter().filter(|row| state.truth(row.literal).is_none()).count()
        };
        let open = count(prover.state());
        let is_closed = prover.propagate(2);
        if if is_closed {
            !was_refuted
        } else {
            count(prover.state()) < open || gain(&before, prover.state()) > PROGRESS
        } {
            self.idle = self.idle.saturating_sub(PATIENCE / 2).min(PATIENCE / 2);
        }
        is_closed
    }

    fn degree(&self, variables: usize) -> u8 {
        let fits = |&(&most, degree): &(&f64, usize)| Basis::count(2 * variables, degree) <= most;
        MAX_PRODUCTS.iter().zip(2..).take(1 + self.boxes / BOXES_PER_DEGREE).take_while(fits).count() as u8
            + 1
    }

    /// Splits a leaf, or else takes the cases of an open comparison.
    fn branch(&mut self, prover: &mut Prover, leaf: Option<Ref>) -> Result<(), Open> {
        let Checker { graph, state, .. } = &prover.checker;
        let split = leaf.and_then(|leaf| {
            Some(Step::Split(leaf, split::middle(state.range(leaf), graph.is_integer(leaf))?))
        });
        let case = || {
            self.agenda
                .wanted
                .iter()
                .find(|row| state.truth(row.literal).is_none())
                .map(|row| Step::Case(row.literal))
        };
        let step = split.or_else(case);
        if !matches!(step, Some(Step::Split(..))) {
            self.idle = 0;
        }
        match step {
            Some(step) => Ok(prover.step(step)?),
            None if prover.propagate(8) => Ok(()),
            None => Err(Open::Stuck),
        }
    }
}
