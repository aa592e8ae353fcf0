//! Decides a quantifier-free formula, for the outer search and the sub-solver alike.
//!
//! It is pulled: [`Ground::run`] works until it has a candidate or its budget is spent, and goes on
//! from there when it is called again. The caller proves or rejects each candidate.
//!
//! It is a portfolio. No member is the best on all formulas, and which will be is hard to tell
//! beforehand, so they take turns. That costs at most a constant factor.

mod cdcl;
mod clearance;
pub mod definite;
mod exact;
mod icp;
mod lemma;
mod multistart;
mod spatial;
mod step;
mod tangent;
pub mod weights;

use self::cdcl::Cdcl;
pub use self::cdcl::simplex;
use self::exact::Exact;
pub use self::icp::Icp;
use self::spatial::Spatial;
pub use self::step::{Candidate, Mode, Step};
use crate::branch::is_vast;
use crate::normal::{Formula, Formulas, Presolved};
use crate::search::policy::{self, TURN};
use crate::search::{Context, Reason, Technique};
use crate::term::expr::Expr;
use crate::term::{Assignment, Var};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Member {
    Icp,
    Cdcl,
    /// Local search with no variable eliminated. Elimination meets an equation exactly, which can
    /// be far harder than meeting it within δ.
    Uneliminated,
    Exact,
    Spatial,
}

pub struct Ground {
    icp: Icp,
    cdcl: Option<Cdcl>,
    uneliminated: Option<Icp>,
    exact: Exact,
    spatial: Option<Spatial>,
    mode: Mode,
    /// The slack of `mode`, until it is set anew.
    slack: f64,
    /// The formula as it came, and its variables.
    whole: (Formula, Vec<Var>),
    /// The formulas that have joined it.
    added: Vec<Formula>,
    /// The formulas that clause learning has yet to be told.
    untold: Vec<Formula>,
    /// For each member, its work, and why it can do no more until a formula is added.
    work: [u64; 5],
    exhausted: [Option<Reason>; 5],
    is_refuted: bool,
}

impl Ground {
    /// A solver for `formula`, over `variables`, which are in order. None if it plainly has no solution.
    pub fn new(cx: &mut Context, formula: Formula, variables: Vec<Var>, mode: Mode) -> Option<Self> {
        let icp = Icp::new(cx, formula, variables.clone(), mode)?;
        let untold = [&icp.presolved().bounds[..], &icp.presolved().constraints].concat();
        let (cdcl, uneliminated, exact, spatial, added, work, exhausted, is_refuted) = Default::default();
        let (whole, slack) = ((formula, variables), mode.slack);
        Some(Self {
            icp,
            added,
            cdcl,
            uneliminated,
            exact,
            spatial,
            mode,
            slack,
            whole,
            untold,
            work,
            exhausted,
            is_refuted,
        })
    }

    /// The first thing that `work` shows of `formula`, with no slack.
    pub fn glance(cx: &mut Context, formula: Formula, work: u64) -> Step {
        let solver = Self::new(cx, formula, cx.formulas.variables([formula]), Mode::closed(0.0));
        solver.map_or(Step::Refuted, |mut solver| solver.run(cx, cx.work() + work))
    }

    pub fn presolved(&self) -> &Presolved {
        self.icp.presolved()
    }

    /// Roughly the work of one evaluation of the formula.
    pub fn cost(&self) -> u64 {
        self.icp.system().tape.cost()
    }

    pub fn add(&mut self, cx: &mut Context, formula: Formula) {
        self.added.push(formula);
        self.spatial.take_if(|spatial| !spatial.tighten(cx, formula));
        let formula = self.icp.add(cx, formula);
        self.untold.push(formula);
        self.is_refuted |= formula == Formula::FALSE;
        self.exhausted = Default::default();
    }

    /// Conjoins `formula`, and begins again over more `variables`.
    pub fn grow(&mut self, cx: &mut Context, formula: Formula, variables: Vec<Var>, slack: f64) {
        let whole = cx.formulas.and(self.added.iter().copied().chain([self.whole.0, formula]));
        match Self::new(cx, whole, variables, Mode { slack: slack.min(self.mode.slack), ..self.mode }) {
            Some(grown) => *self = grown,
            None => self.is_refuted = true,
        }
    }

    pub fn dimension(&self) -> usize {
        self.whole.1.len()
    }

    /// The slack that it began with.
    pub fn slack(&self) -> f64 {
        self.mode.slack
    }

    /// Suggests a point to start a local search from.
    pub fn seed(&mut self, point: &Assignment) {
        self.icp.seed(point);
    }

    /// As [`Icp::watch`].
    pub fn watch(&mut self, solution: &Assignment) {
        self.icp.watch(solution);
    }

    pub fn set_slack(&mut self, slack: f64) {
        self.slack = slack;
        let relaxed = self.spatial.as_mut().map(|spatial| &mut spatial.icp);
        self.uneliminated
            .iter_mut()
            .chain(relaxed)
            .chain([&mut self.icp])
            .for_each(|icp| icp.set_slack(slack));
    }

    /// As [`Icp::lower_bound`].
    pub fn lower_bound(&mut self, formulas: &mut Formulas, expr: Expr, budget: u64) -> f64 {
        self.icp.lower_bound(formulas, expr, budget)
    }

    /// Works until there is something to report, or the clock of `cx` passes `until`.
    pub fn run(&mut self, cx: &mut Context, until: u64) -> Step {
        while !self.is_refuted {
            let Some(member) = self.whose_turn(cx) else {
                return Step::Exhausted(self.exhausted[Member::Icp as usize].unwrap_or(Reason::Precision));
            };
            let start = cx.work();
            let turn = until.min(start + TURN.max(self.work[member as usize] / 4));
            let step = match member {
                Member::Icp => self.icp.run(cx, turn),
                Member::Cdcl => self.learn(cx, turn),
                Member::Uneliminated => self.search_uneliminated(cx, turn),
                Member::Spatial => self.relax(cx, turn),
                Member::Exact if start >= until => Step::Paused,
                Member::Exact => self.exact.run(cx, &self.icp, &self.added, self.slack),
            };
            cx.spend(1_000);
            // Candidates that come with ease are little reason to try the other members.
            let is_easy = member == Member::Icp && matches!(step, Step::Candidate(_));
            self.work[member as usize] += (cx.work() - start) / if is_easy { 8 } else { 1 };
            match step {
                Step::Candidate(_) => return step,
                Step::Refuted => self.is_refuted = true,
                Step::Exhausted(reason) => self.exhausted[member as usize] = Some(reason),
                Step::Paused if cx.work() >= until || cx.stopped().is_some() => return step,
                Step::Paused => {}
            }
        }
        Step::Refuted
    }

    /// The member that is furthest behind its share of the work.
    fn whose_turn(&self, cx: &Context) -> Option<Member> {
        let members =
            [Member::Icp, Member::Cdcl, Member::Uneliminated, Member::Exact, Member::Spatial].into_iter();
        let able = members.filter(|&member| self.exhausted[member as usize].is_none());
        let lateness = able.filter_map(|member| {
            let head_start = match member {
                Member::Icp => 0,
                Member::Exact => self.exact.turn(),
                Member::Spatial => policy::FIRST_ENVELOPES.get() as u64,
                _ => TURN / 2,
            };
            Some((member, (self.work[member as usize] + head_start) as f64 / self.share(cx, member)?))
        });
        lateness.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(member, _)| member)
    }

    fn share(&self, cx: &Context, member: Member) -> Option<f64> {
        let (system, presolved) = (self.icp.system(), self.icp.presolved());
        let (tape, choices) = (&system.tape, system.choices());
        match member {
            Member::Icp => Some(1.0),
            Member::Cdcl => cx.settings.uses(Technique::ClauseLearning).then(|| {
                let is_unbounded = || presolved.ranges.iter().any(|range| is_vast(range.outer));
                let is_nonlinear_discrete = || {
                    (0..tape.dimension()).all(|slot| tape.is_integer(slot))
                        && system.rows.iter().any(|row| !tape.is_linear(row.slot))
                };
                policy::learning_share(choices, tape.dimension(), is_unbounded, is_nonlinear_discrete)
            }),
            Member::Uneliminated => (cx.settings.uses(Technique::LocalSearch)
                && presolved.has_definitions()
                && self.mode.is_closed
                && self.mode.slack > 0.0
                && (self.exhausted[Member::Icp as usize].is_none()
                    || self.work[member as usize] < policy::LAST_HOPE))
                .then(|| policy::uneliminated_share(choices, tape.dimension())),
            Member::Exact => (self.exhausted[Member::Icp as usize].is_none()
                || self.work[member as usize] < policy::LAST_EXACT)
                .then_some(policy::EXACT_SHARE),
            Member::Spatial => (cx.settings.uses(Technique::Envelopes)
                && self.exhausted[Member::Icp as usize].is_none())
            .then(|| policy::envelope_share(system.has_goal(), choices, self.work[Member::Icp as usize])),
        }
    }

    fn learn(&mut self, cx: &mut Context, until: u64) -> Step {
        let cdcl = self.cdcl.get_or_insert_with(|| Cdcl::new(cx, self.icp.presolved(), self.mode));
        while let Some(formula) = self.untold.pop() {
            cdcl.add(cx, formula);
            if cx.work() >= until || cx.stopped().is_some() {
                return Step::Paused;
            }
        }
        let mut step = cdcl.run(cx, until, self.icp.system().has_choice());
        if let Step::Candidate(candidate) = &mut step {
            self.icp.presolved().complete(&cx.formulas, &mut candidate.point);
        }
        step
    }

    fn relax(&mut self, cx: &mut Context, until: u64) -> Step {
        if self.spatial.is_none() {
            let mut parts = vec![self.whole.0];
            for &formula in &self.added {
                // Of a run of goals, each of which is lower than the one before, the last will do.
                parts.pop_if(|&mut earlier| spatial::supersedes(&mut cx.formulas, formula, earlier));
                parts.push(formula);
            }
            let (whole, mode) =
                (cx.formulas.and(parts), Mode { keeps_variables: true, slack: self.slack, ..self.mode });
            let Some(icp) = Icp::new(cx, whole, self.whole.1.clone(), mode) else { return Step::Refuted };
            self.spatial = Spatial::new(cx, icp);
        }
        self.spatial.as_mut().map_or(Step::Exhausted(Reason::Precision), |spatial| spatial.run(cx, until))
    }

    fn search_uneliminated(&mut self, cx: &mut Context, until: u64) -> Step {
        if self.uneliminated.is_none() {
            let mode = Mode { keeps_variables: true, ..self.mode };
            self.uneliminated = Icp::new(cx, self.whole.0, self.whole.1.clone(), mode);
        }
        self.uneliminated.as_mut().map_or(Step::Refuted, |icp| icp.search_locally(cx, until))
    }
}
