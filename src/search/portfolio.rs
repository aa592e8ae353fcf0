//! Several solvers on one formula, by turns.
//!
//! None is the best on all formulas, and which will be is hard to tell beforehand. Sharing the work
//! costs at most a constant factor.

use super::boolean::Boolean;
use super::context::Context;
use super::ground::{Brief, Ground, Step};
use super::tree::is_vast;
use super::{Reason, Technique};
use crate::normal::Formula;
use crate::term::Var;

/// The least work in one turn.
const TURN: u64 = 200_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Member {
    /// Branch-and-prune with local search.
    Direct,
    /// Clause learning with exact linear arithmetic.
    Learning,
    /// Local search with no variable eliminated. Elimination meets an equation exactly, which can
    /// be far harder than meeting it within δ.
    Loose,
}

pub struct Portfolio {
    pub ground: Ground,
    boolean: Option<Boolean>,
    loose: Option<Ground>,
    brief: Brief,
    /// The formula as it came, and its variables.
    whole: (Formula, Vec<Var>),
    /// The formulas that clause learning has yet to be told.
    untold: Vec<Formula>,
    /// For each member, its work, and whether it can do no more until a formula is added.
    work: [u64; 3],
    is_idle: [bool; 3],
    /// Why the direct solver has given up, if it has.
    exhausted: Option<Reason>,
    is_refuted: bool,
}

impl Portfolio {
    /// As [`Ground::new`].
    pub fn new(cx: &mut Context, formula: Formula, variables: Vec<Var>, brief: Brief) -> Option<Self> {
        let ground = Ground::new(cx, formula, variables.clone(), brief)?;
        let untold = [&ground.presolved.bounds[..], &ground.presolved.constraints].concat();
        let (boolean, loose, work, is_idle, exhausted) = Default::default();
        let whole = (formula, variables);
        Some(Self {
            ground,
            boolean,
            loose,
            brief,
            whole,
            untold,
            work,
            is_idle,
            exhausted,
            is_refuted: false,
        })
    }

    pub fn add(&mut self, cx: &mut Context, formula: Formula) {
        let formula = self.ground.add(cx, formula);
        self.untold.push(formula);
        self.is_refuted |= formula == Formula::FALSE;
        (self.exhausted, self.is_idle) = Default::default();
    }

    pub fn set_slack(&mut self, slack: f64) {
        self.ground.set_slack(slack);
        self.loose.iter_mut().for_each(|loose| loose.set_slack(slack));
    }

    /// As [`Ground::run`].
    pub fn run(&mut self, cx: &mut Context, until: u64) -> Step {
        while !self.is_refuted {
            let Some(member) = self.whose_turn(cx) else {
                return Step::Exhausted(self.exhausted.unwrap_or(Reason::Precision));
            };
            let start = cx.work();
            let turn = until.min(start + TURN.max(self.work[member as usize] / 4));
            let step = match member {
                Member::Direct => self.ground.run(cx, turn),
                Member::Learning => self.learn(cx, turn),
                Member::Loose => self.scout_loosely(cx, turn),
            };
            cx.spend(1_000);
            // Candidates that the direct solver finds with ease are little reason to try the others.
            let is_easy = member == Member::Direct && matches!(step, Step::Candidate(_));
            self.work[member as usize] += (cx.work() - start) / if is_easy { 8 } else { 1 };
            match step {
                Step::Candidate(_) => return step,
                Step::Refuted => self.is_refuted = true,
                Step::Exhausted(reason) => {
                    self.is_idle[member as usize] = true;
                    self.exhausted = self.exhausted.or((member == Member::Direct).then_some(reason));
                }
                Step::Paused if cx.work() >= until || cx.stopped().is_some() => return step,
                Step::Paused => {}
            }
        }
        Step::Refuted
    }

    /// The member that is furthest behind its share of the work.
    fn whose_turn(&self, cx: &Context) -> Option<Member> {
        let Ground { system, presolved, .. } = &self.ground;
        let tape = &system.tape;
        let is_nonlinear_discrete = || {
            (0..tape.dimension()).all(|slot| tape.is_integer(slot))
                && system.rows.iter().any(|row| !tape.is_linear(row.slot))
        };
        let is_loose_worthwhile = cx.settings.uses(Technique::LocalSearch)
            && presolved.has_definitions()
            && self.brief.is_closed
            && self.brief.slack > 0.0
            && (self.exhausted.is_none() || self.work[Member::Loose as usize] < 100 * TURN);
        let share = |member: Member| match (member, system.choices()) {
            (Member::Direct, _) => 1.0,
            (Member::Learning, _) if !cx.settings.uses(Technique::ClauseLearning) => 0.0,
            // On a conjunction, all that it adds is exact linear reasoning.
            (Member::Learning, 0) if presolved.ranges.iter().any(|range| is_vast(range.outer)) => 0.5,
            (Member::Learning, 0) => 0.03,
            (Member::Learning, 1..=3) => 0.5,
            // The simplex sees nothing of products, and over integers propagation is strong.
            (Member::Learning, _) if is_nonlinear_discrete() => 0.25,
            (Member::Learning, _) => 3.0,
            (Member::Loose, _) if !is_loose_worthwhile => 0.0,
            // In so many dimensions branching seldom ends, and a local search is the best hope.
            (Member::Loose, 0) if tape.dimension() > 32 => 1.0,
            (Member::Loose, _) => 0.1,
        };
        let head_start = |member: Member| if member == Member::Direct { 0 } else { TURN / 2 };
        let lateness =
            |&member: &Member| (self.work[member as usize] + head_start(member)) as f64 / share(member);
        let members = [Member::Direct, Member::Learning, Member::Loose].into_iter();
        members
            .filter(|&member| !self.is_idle[member as usize] && share(member) > 0.0)
            .min_by(|a, b| lateness(a).total_cmp(&lateness(b)))
    }

    fn learn(&mut self, cx: &mut Context, until: u64) -> Step {
        let boolean =
            self.boolean.get_or_insert_with(|| Boolean::new(cx, &self.ground.presolved, self.brief));
        while let Some(formula) = self.untold.pop() {
            boolean.add(cx, formula);
            if cx.work() >= until || cx.stopped().is_some() {
                return Step::Paused;
            }
        }
        let mut step = boolean.run(cx, until, self.ground.system.has_choice());
        if let Step::Candidate(candidate) = &mut step {
            self.ground.presolved.complete(&cx.formulas, &mut candidate.point);
        }
        step
    }

    fn scout_loosely(&mut self, cx: &mut Context, until: u64) -> Step {
        if self.loose.is_none() {
            self.loose = Ground::new(
                cx,
                self.whole.0,
                self.whole.1.clone(),
                Brief { keeps_variables: true, ..self.brief },
            );
        }
        self.loose.as_mut().map_or(Step::Refuted, |loose| loose.scout(cx, until))
    }
}
