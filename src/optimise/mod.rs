//! Minimisation: each witness is followed by a demand for a better one, until that is refuted.
//!
//! The demand is a goal, so a local search goes as far past it as it can, and few rounds are needed.
//! The outer search keeps its boxes throughout, which makes this branch-and-bound.

mod attain;
mod nearby;
mod objective;
mod ray;

use self::objective::Objective;
use crate::ground::Ground;
use crate::normal::{Case, Formula, Relation, Role};
use crate::quantifier::{Aim, Exchange};
use crate::search::{Context, Optimum, Reason, Verdict, Witness, policy};
use crate::term::expr::Expr;
use crate::term::{Assignment, Rational, rational};

/// The share of δ by which a witness must be bettered. It exceeds the outer slack.
const STEP: f64 = 0.5;
/// The share of δ that an objective gives up to those after it.
pub const CONCESSION: f64 = 0.05;
/// A search that finds values below this is following an objective that has no minimum.
const VAST: f64 = -1e100;

/// A witness, with a number that its objective does not exceed.
#[derive(Clone)]
struct Incumbent {
    witness: Witness,
    value: Rational,
}

/// The minimisation of one objective.
struct Stage<'a> {
    objective: Objective,
    formula: Formula,
    /// For each earlier objective, the value that no witness may pass.
    ceilings: &'a [(Objective, Rational)],
    /// No solution of `formula` and the clauses is below this.
    lower: Option<Rational>,
    best: Option<Incumbent>,
    /// The least value that some solution as written does not exceed, and a witness at or near that.
    feasible: Option<(Rational, Incumbent)>,
    is_unbounded: bool,
}

/// Minimises `objectives` over `ground` and the clauses: in order of priority, or each on its own.
pub fn minimise(cx: &mut Context, exchange: &mut Exchange, ground: Formula, objectives: &[Case]) -> Verdict {
    let (mut formula, mut ceilings, mut model) = (ground, Vec::new(), None::<Witness>);
    // Whether `formula` keeps the earlier objectives under their ceilings. If not, the search may never end.
    let mut is_cut = true;
    for (index, &case) in objectives.iter().enumerate() {
        let mut stage = Stage::new(cx, Objective { index, case, is_lenient: false }, formula, &ceilings);
        model.iter().for_each(|witness| stage.admit(cx, witness.clone()));
        let doubt = match stage.meets_unspecified(cx, exchange) {
            true => Some(Reason::Undefined),
            false => (!is_cut).then_some(Reason::Precision),
        };
        let mut outcome = stage.descend(cx, exchange, doubt);
        if outcome == Err(Reason::Precision)
            && !cx.settings.exact
            && stage.objective.guard(&mut cx.formulas) != case.guard
        {
            stage.objective.is_lenient = true;
            stage.formula = cx.formulas.and([formula, case.guard]);
            outcome = stage.descend(cx, exchange, doubt);
        }
        if outcome.is_ok() && !stage.is_unbounded {
            stage.attain(cx, exchange);
        }
        stage.publish(cx);
        let best = match (outcome, stage.best) {
            (Err(reason), _) => return Verdict::Unknown(reason),
            (Ok(()), Some(best)) => best,
            (Ok(()), None) if case.guard == Formula::TRUE && model.is_none() => return Verdict::Unsat,
            (Ok(()), None) => {
                return match exchange.decide(cx, ground) {
                    Verdict::Witness(_) => Verdict::Unknown(Reason::NoValue),
                    verdict => verdict,
                };
            }
        };
        if cx.problem.are_independent {
            model.get_or_insert(best.witness);
            continue;
        }
        for (earlier, _) in &ceilings {
            let value = earlier.value(cx, &best.witness.point).map(|value| rational::to_f64(&value));
            cx.monitor.update_optimum(earlier.index, |optimum| optimum.value = value);
        }
        model = Some(best.witness);
        let Some(lower) = stage.lower.filter(|_| !stage.is_unbounded) else { break };
        // Only a point that is feasible as written shows that a cut keeps the true optimum.
        let limit = stage.feasible.map(|(bound, _)| bound + share_of_delta(cx, CONCESSION));
        let ceiling = lower + share_of_delta(cx, 0.999);
        is_cut &= limit.as_ref().is_some_and(|limit| *limit <= ceiling);
        let conceded = limit.map(|limit| at_most(cx, case.value, &limit, Role::Weak));
        formula = cx.formulas.and(conceded.into_iter().chain([stage.formula]));
        ceilings.push((stage.objective, ceiling));
    }
    model.map_or(Verdict::Unsat, Verdict::Witness)
}

impl<'a> Stage<'a> {
    fn new(
        cx: &mut Context,
        objective: Objective,
        formula: Formula,
        ceilings: &'a [(Objective, Rational)],
    ) -> Self {
        let guard = objective.guard(&mut cx.formulas);
        let formula = cx.formulas.and([formula, guard]);
        Self { objective, formula, ceilings, lower: None, best: None, feasible: None, is_unbounded: false }
    }

    /// Whether the objective is soon found to take an unspecified value at some solution.
    fn meets_unspecified(&self, cx: &mut Context, exchange: &mut Exchange) -> bool {
        let unspecified = self.objective.unspecified(&mut cx.formulas);
        let formula = cx.formulas.and([self.formula, unspecified]);
        let aim = Aim::Any { until: cx.work() + policy::FIRST_QUERY };
        formula != Formula::FALSE
            && exchange.outer(cx, formula, aim, false).is_some_and(|mut outer| {
                matches!(exchange.next(cx, &mut outer, aim, &|_, _| true), Verdict::Witness(_))
            })
    }

    /// Betters the incumbent until that is refuted, or the objective is proved unbounded. If there is
    /// a reason to `doubt` that either can be, the effort is bounded.
    fn descend(
        &mut self,
        cx: &mut Context,
        exchange: &mut Exchange,
        doubt: Option<Reason>,
    ) -> Result<(), Reason> {
        let until = doubt.map_or(u64::MAX, |_| cx.work() + policy::work_in_doubt(cx.work()));
        let aim = Aim::Any { until };
        let mut outer = exchange.outer(cx, self.formula, aim, false);
        let (mut target, mut first) = (None, None);
        for round in 0_usize.. {
            target = self.best.as_ref().map(|best| &best.value - share_of_delta(cx, STEP));
            let Some(outer) = &mut outer else { break };
            if let Some((best, target)) = self.best.as_ref().zip(target.as_ref()) {
                first.get_or_insert_with(|| best.clone());
                let cut = at_most(cx, self.objective.case.value, target, Role::Goal);
                outer.add(cx, cut);
                outer.seed(&best.witness.point);
            }
            self.bound(cx, outer, target.as_ref(), 20_000);
            self.publish(cx);
            let progress = target.as_ref().map(|target| target + share_of_delta(cx, 0.9 * STEP));
            // Witnesses that come at once, each a little better, never meet the search's own check.
            let verdict = match cx.stopped().or(doubt.filter(|_| cx.work() > until)) {
                Some(reason) => Verdict::Unknown(reason),
                None if target.as_ref().is_some_and(|target| rational::to_f64(target) < VAST) => {
                    Verdict::Unknown(Reason::Unbounded)
                }
                None => exchange.next(cx, outer, aim, &|cx, point| self.allows(cx, point, progress.as_ref())),
            };
            let failure = match verdict {
                Verdict::Unsat => break,
                Verdict::Unknown(reason) => Some(reason),
                Verdict::Witness(witness) => {
                    self.admit(cx, witness);
                    None
                }
            };
            if let Some((first, best)) = first.as_ref().zip(self.best.as_ref())
                && self.lower.is_none()
                && (round.is_power_of_two() || failure.is_some())
                && ray::is_unbounded(
                    cx,
                    exchange,
                    outer.presolved(),
                    self,
                    [&first.witness.point, &best.witness.point],
                )
            {
                (self.best, self.is_unbounded) = (Some(first.clone()), true);
                return Ok(());
            }
            if let Some(reason) = failure {
                self.bound(cx, outer, target.as_ref(), 20_000_000);
                return Err(cx.stopped().or(doubt).unwrap_or(reason));
            }
        }
        target.iter().for_each(|target| self.exclude(cx, target));
        Ok(())
    }

    /// Whether the objective has a value at `point`, within `limit`, and no earlier one has suffered.
    fn allows(&self, cx: &mut Context, point: &Assignment, limit: Option<&Rational>) -> bool {
        let earlier = self.ceilings.iter().map(|(objective, ceiling)| (objective, Some(ceiling)));
        earlier.chain([(&self.objective, limit)]).all(|(objective, limit)| {
            objective.value(cx, point).is_some_and(|value| limit.is_none_or(|limit| value <= *limit))
        })
    }

    /// Takes `witness` for the incumbent, if the objective has a value there.
    fn admit(&mut self, cx: &mut Context, witness: Witness) {
        let Some(value) = self.objective.value(cx, &witness.point) else { return };
        let incumbent = Incumbent { witness, value };
        let as_written = || (cx.problem.cost)(self.objective.index, &incumbent.witness.point);
        if self.objective.is_lenient && as_written().as_ref() != Some(&incumbent.value) {
            self.feasible = None;
        } else if incumbent.witness.exact {
            self.feasible = Some((incumbent.value.clone(), incumbent.clone()));
        }
        self.best = Some(incumbent);
    }

    /// Notes that no solution is at `level` or below it.
    fn exclude(&mut self, cx: &Context, level: &Rational) {
        let is_whole = cx.formulas.exprs.is_integer(self.objective.case.value);
        let lower = if is_whole { Rational::from(level.floor()) + Rational::ONE } else { level.clone() };
        self.lower = self.lower.take().max(Some(lower));
    }

    /// Raises the lower bound: all that `outer` has discarded is infeasible, or above the target.
    fn bound(&mut self, cx: &mut Context, outer: &mut Ground, target: Option<&Rational>, budget: u64) {
        let lowest = outer.lower_bound(&mut cx.formulas, self.objective.case.value, budget);
        if lowest > f64::NEG_INFINITY {
            let lowest = lowest.is_finite().then(|| rational::from_f64(lowest));
            self.lower = self.lower.take().max(lowest.into_iter().chain(target.cloned()).min());
        }
    }

    fn publish(&self, cx: &Context) {
        let mut optimum = Optimum { is_conceded: !self.ceilings.is_empty(), ..Optimum::UNKNOWN };
        optimum.value = self.best.as_ref().map(|best| rational::to_f64(&best.value));
        if self.is_unbounded {
            optimum.bounds.hi = f64::NEG_INFINITY;
        } else {
            self.lower.iter().for_each(|lower| optimum.bounds.lo = rational::enclose(lower).lo);
            self.feasible.iter().for_each(|(bound, _)| optimum.bounds.hi = rational::enclose(bound).hi);
        }
        cx.monitor.update_optimum(self.objective.index, |known| *known = optimum);
    }
}

fn share_of_delta(cx: &Context, share: f64) -> Rational {
    rational::from_f64(share * cx.settings.delta)
}

fn at_most(cx: &mut Context, objective: Expr, limit: &Rational, role: Role) -> Formula {
    let is_whole = cx.formulas.exprs.is_integer(objective);
    let excess =
        cx.formulas.exprs.offset(objective, -if is_whole { limit.floor().into() } else { limit.clone() });
    cx.formulas.compare(excess, Relation::Le, role)
}
