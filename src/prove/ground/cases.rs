//! A tree of cases over disjunctions, disequalities and integers, whose leaves go to the simplex, algebra and boxes.

use rustc_hash::FxHashMap;

use super::eliminate::simplify;
use super::linear::Linear;
use super::race::Race;
use super::relevant::is_linear;
use super::{algebra, choice, residues};
use crate::proof::{Ref, Step};
use crate::prove::prover::{Mark, Open, Prover};

/// Most leaves that are not linear fall to boxes, which get so many times the work that algebra gets.
const BOXES_SHARE: u64 = 4;

/// A search that can be paused. Each entry of a stack has the number of branches that were open when it was made.
pub struct Cases {
    open: usize,
    unfolded: Vec<(usize, Ref)>,
    /// The disjuncts whose first branch is under way, each with the moment before it.
    decisions: Vec<(usize, Ref, Mark)>,
    /// When a refutation last depended on each disjunct.
    needed: FxHashMap<Ref, u64>,
    leaf: Option<Race>,
}

impl Cases {
    pub fn new(prover: &Prover) -> Self {
        let (unfolded, decisions, needed, leaf) = Default::default();
        Self { open: prover.open(), unfolded, decisions, needed, leaf }
    }

    pub fn run(&mut self, prover: &mut Prover, until: u64) -> Result<(), Open> {
        while prover.open() >= self.open {
            prover.proceed(until)?;
            self.unfolded.retain(|&(open, _)| open <= prover.open());
            if let Some(race) = &mut self.leaf {
                race.run(prover, until, |prover, end| prover.attempt(|prover| algebra::refute(prover, end)))?;
                self.leaf = None;
            } else if let Some((_, disjunct, mark)) =
                self.decisions.pop_if(|(open, ..)| *open >= prover.open())
            {
                if !backjump(prover, &mark) {
                    self.needed.insert(disjunct, prover.work());
                }
            } else if !simplify(prover, until)? {
                self.advance(prover, until)?;
            }
        }
        Ok(())
    }

    /// Closes the branch by the simplex, or else divides it, unfolds its terms or makes it a leaf.
    fn advance(&mut self, prover: &mut Prover, until: u64) -> Result<(), Open> {
        let mut linear = Linear::default();
        // Exact pivots on long numbers can take longer than any bisection.
        let patience =
            if is_linear(prover) { u64::MAX } else { 100_000 * (100 + prover.state().size() as u64) };
        match linear.relax(prover, until.min(prover.work().saturating_add(patience))) {
            Err(conflict) if linear.close(prover, &conflict).is_ok() => return Ok(()),
            Ok(false) => prover.proceed(until)?,
            _ => {}
        }
        let solution = linear.simplex.solution();
        let disjunct = choice::disjunct(prover, &mut linear, &solution, &self.needed);
        let mut pieces = choice::pieces(prover);
        pieces.retain(|&term| self.unfolded.iter().all(|&(_, other)| other != term));
        if let Some((disjunct, true)) = disjunct {
            self.decide(prover, disjunct)
        } else if !pieces.is_empty() {
            self.unfolded.extend(pieces.iter().map(|&term| (prover.open(), term)));
            Ok(pieces.into_iter().try_for_each(|term| prover.step(Step::Unfold(term)))?)
        } else if !is_linear(prover) && residues::round(prover, &mut linear) {
            Ok(())
        } else if let Some(formula) = choice::cut(prover, &mut linear, &solution) {
            self.decide(prover, formula)
        } else if is_linear(prover) {
            Err(Open::Stuck)
        } else if let Some(formula) =
            disjunct.map(|(formula, _)| formula).or_else(|| choice::singularity(prover))
        {
            self.decide(prover, formula)
        } else {
            self.leaf = Some(Race::new(prover, BOXES_SHARE, true));
            Ok(())
        }
    }

    fn decide(&mut self, prover: &mut Prover, formula: Ref) -> Result<(), Open> {
        let decision = (prover.open(), formula, prover.mark());
        prover.step(Step::Case(formula))?;
        self.decisions.push(decision);
        Ok(())
    }
}

/// Tries the steps that closed the first branch of a `Case` without that case. If they serve, there is no second.
fn backjump(prover: &mut Prover, before: &Mark) -> bool {
    let progress = prover.suspend(before);
    let replay = |prover: &mut Prover| {
        progress.steps[1..].iter().try_for_each(|step| match prover.step(step.clone()) {
            Err(_) if matches!(step, Step::Eliminate(_)) => Ok(()),
            outcome => Ok(outcome?),
        })
    };
    let is_closed = prover.attempt(replay).is_ok();
    if !is_closed {
        prover.resume(progress);
    }
    is_closed
}
