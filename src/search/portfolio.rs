//! Branch-and-prune and clause learning on one formula, by turns.
//!
//! Neither is the better on all formulas, and which will be is hard to tell beforehand. Sharing the
//! work costs at most a constant factor.

use super::boolean::Boolean;
use super::context::Context;
use super::ground::{Brief, Ground, Step};
use super::tree::is_vast;
use super::{Reason, Technique};
use crate::normal::Formula;
use crate::term::Var;

/// The least work in one turn.
const TURN: u64 = 200_000;

pub struct Portfolio {
    pub ground: Ground,
    brief: Brief,
    boolean: Option<Boolean>,
    /// The formulas that clause learning has yet to be told.
    untold: Vec<Formula>,
    /// The work of the ground solver and of clause learning.
    work: [u64; 2],
    /// Why the ground solver has given up, if it has.
    exhausted: Option<Reason>,
    /// Whether clause learning can do no more until a formula is added.
    is_idle: bool,
    is_refuted: bool,
}

impl Portfolio {
    /// As [`Ground::new`].
    pub fn new(cx: &mut Context, formula: Formula, variables: Vec<Var>, brief: Brief) -> Option<Self> {
        let ground = Ground::new(cx, formula, variables, brief)?;
        let untold = [&ground.presolved.bounds[..], &ground.presolved.constraints].concat();
        let is_idle = !cx.settings.uses(Technique::ClauseLearning);
        Some(Self {
            ground,
            brief,
            boolean: None,
            untold,
            work: [0; 2],
            exhausted: None,
            is_idle,
            is_refuted: false,
        })
    }

    pub fn add(&mut self, cx: &mut Context, formula: Formula) {
        let formula = self.ground.add(cx, formula);
        self.untold.push(formula);
        self.is_refuted |= formula == Formula::FALSE;
        (self.exhausted, self.is_idle) = (None, !cx.settings.uses(Technique::ClauseLearning));
    }

    pub fn set_slack(&mut self, slack: f64) {
        self.ground.set_slack(slack);
    }

    /// As [`Ground::run`].
    pub fn run(&mut self, cx: &mut Context, until: u64) -> Step {
        while !self.is_refuted {
            let start = cx.work();
            let learns = !self.is_idle && (self.exhausted.is_some() || self.is_learning_due());
            let turn = until.min(start + TURN.max(self.work[usize::from(learns)] / 4));
            let step = match self.exhausted {
                _ if learns => self.learn(cx, turn),
                Some(reason) => return Step::Exhausted(reason),
                None => self.ground.run(cx, turn),
            };
            cx.spend(1_000);
            // Candidates that the ground solver finds with ease are no reason to try the other.
            if learns || !matches!(step, Step::Candidate(_)) {
                self.work[usize::from(learns)] += cx.work() - start;
            }
            match step {
                Step::Candidate(_) => return step,
                Step::Refuted => self.is_refuted = true,
                Step::Exhausted(_) if learns => self.is_idle = true,
                Step::Exhausted(reason) => self.exhausted = Some(reason),
                Step::Paused if cx.work() >= until || cx.stopped().is_some() => return step,
                Step::Paused => {}
            }
        }
        Step::Refuted
    }

    /// Clause learning gets most of the work on a formula that is rich in disjunctions, and little
    /// on a conjunction over a bounded box, where it can add exact linear reasoning alone.
    fn is_learning_due(&self) -> bool {
        let Ground { system, presolved, .. } = &self.ground;
        let share = match system.choices() {
            0 if presolved.ranges.iter().any(|range| is_vast(range.outer)) => 1.0,
            0 => 0.05,
            1..=3 => 0.5,
            _ => 4.0,
        };
        ((self.work[1] + TURN / 2) as f64) < share * self.work[0] as f64
    }

    fn learn(&mut self, cx: &mut Context, until: u64) -> Step {
        let boolean =
            self.boolean.get_or_insert_with(|| Boolean::new(cx, &self.ground.presolved, self.brief));
        self.untold.drain(..).for_each(|formula| boolean.add(cx, formula));
        let mut step = boolean.run(cx, until, self.ground.system.has_choice());
        if let Step::Candidate(candidate) = &mut step {
            self.ground.presolved.complete(&cx.formulas, &mut candidate.point);
        }
        step
    }
}
