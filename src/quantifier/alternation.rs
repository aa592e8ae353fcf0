//! A clause with quantifiers in its body. Its counterexamples are the witnesses of its negation, which
//! has one block fewer, so the exchange finds them by calling itself (as RAReQS does for QBF).
//!
//! The negation is first decided as written. If it has a witness, which may lean on δ, its strengthening
//! by ε joins it. A witness of that fails the clause by 3ε/4, so its instance cuts off the candidate.

use rustc_hash::{FxHashMap, FxHashSet};

use super::record::Instance;
use super::universal::{Counterexample, Finding};
use super::{Exchange, instance, negation, pole, root};
use crate::normal::{Clause, Formula, Formulas, Logic};
use crate::search::{Context, Reason, Technique, Verdict, policy};
use crate::term::{Assignment, Sort, Var, rational};

/// The tolerance of the negation, as a share of the clause's own.
const INNER_SHARE: f64 = 0.25;
/// Each block takes some of the stack. The tolerance of the last is by then far below what doubles resolve.
const MAX_DEPTH: usize = 100;

pub struct Alternation {
    pub clause: Clause,
    pub unknowns: Vec<Var>,
    index: usize,
    /// The body, excused at the poles that may be isolated.
    lenient: Formula,
    /// The instances so far. One that comes again has failed to cut off its candidate.
    seen: FxHashSet<Formula>,
    work: u64,
    /// The instances that refuted the negation at the last candidate.
    pub refutation: Vec<Instance>,
    /// Whether it was refuted only with its equations weakened.
    pub has_lost_premise: bool,
}

impl Alternation {
    pub fn new(cx: &mut Context, clause: Clause, index: usize) -> Self {
        let mut unknowns = cx.formulas.free_variables(clause.body);
        unknowns.retain(|var| clause.variables.binary_search(var).is_err());
        let lenient = if cx.settings.exact { clause.body } else { excused(&mut cx.formulas, &clause) };
        Self {
            clause,
            unknowns,
            index,
            lenient,
            seen: FxHashSet::default(),
            work: policy::FIRST_GAME,
            refutation: Vec::new(),
            has_lost_premise: false,
        }
    }

    /// Puts `candidate` to the clause. With `wants_room`, a shallow counterexample counts too.
    pub fn examine(&mut self, cx: &mut Context, candidate: &Assignment, wants_room: bool) -> Finding {
        let body = self.clause.body;
        if depth(&cx.formulas, body) > MAX_DEPTH {
            return Finding::Undecided(Reason::Precision);
        }
        let mut fixing = instance::fixing(&mut cx.formulas.exprs, &self.unknowns, candidate);
        let body = cx.formulas.substitute(body, &mut fixing);
        let (mut game, mut formula, mut shallow) =
            (Exchange::nested(&self.clause.variables), Formula::TRUE, None);
        let epsilon = rational::from_f64(cx.settings.epsilon);
        self.has_lost_premise = false;
        for (epsilon, keeps_equations) in [(None, true), (Some(&epsilon), true), (Some(&epsilon), false)] {
            let body = if epsilon.is_some() { pole::passing_isolated(cx, body) } else { body };
            let negation = negation::nested(&mut cx.formulas, body, epsilon, keeps_equations);
            let verdict = cx.scaled(INNER_SHARE, Some(self.work), |cx| {
                let ground = game.admit(cx, negation, Default::default());
                formula = cx.formulas.and([formula, ground]);
                game.decide(cx, formula)
            });
            let witness = match verdict {
                Verdict::Unsat => {
                    let found = shallow.and_then(|point| self.counterexample(cx, candidate, point, false));
                    (self.refutation, self.has_lost_premise) = (game.records, !keeps_equations);
                    return found.unwrap_or(Finding::Holds { exact: epsilon.is_none() });
                }
                Verdict::Unknown(Reason::Timeout) => {
                    self.work = self.work.saturating_mul(2);
                    return Finding::Undecided(Reason::Timeout);
                }
                Verdict::Unknown(reason) if epsilon.is_some() || cx.settings.exact => {
                    return Finding::Undecided(reason);
                }
                Verdict::Unknown(_) => continue,
                Verdict::Witness(witness) => witness,
            };
            if epsilon.is_none() && !cx.settings.exact {
                shallow = (wants_room && witness.exact).then_some(witness.point);
            } else if let Some(found) = self.counterexample(cx, candidate, witness.point, true) {
                return found;
            } else if cx.settings.exact {
                break;
            }
        }
        Finding::Undecided(Reason::Precision)
    }

    /// The instances at `point`, unless none of them is new.
    fn counterexample(
        &mut self,
        cx: &mut Context,
        candidate: &Assignment,
        mut point: Assignment,
        is_deep: bool,
    ) -> Option<Finding> {
        point.retain(|var, _| self.clause.variables.binary_search(var).is_ok());
        let both: Assignment =
            candidate.iter().chain(&point).map(|(var, value)| (*var, value.clone())).collect();
        let lenient = Clause { body: self.lenient, ..self.clause.clone() };
        let mut instances = vec![instance::numeric(&mut cx.formulas, &lenient, Formula::FALSE, &point)];
        let symbolic = cx
            .settings
            .uses(Technique::SymbolicInstances)
            .then(|| instance::symbolic(&mut cx.formulas, &lenient, Formula::FALSE, &both));
        let (symbolic, terms) = symbolic.flatten().unzip();
        let root = root::instance(cx, &self.clause, self.lenient, &both, &mut root::Memory::default());
        instances.extend(symbolic.into_iter().chain(root.as_ref().map(|root| root.instance)));
        let is_new = instances
            .iter()
            .filter(|&&instance| instance != Formula::TRUE && self.seen.insert(instance))
            .count()
            > 0;
        is_new.then(|| {
            Finding::Fails(vec![Counterexample {
                clause: self.index,
                point,
                instances,
                terms,
                root,
                is_deep,
            }])
        })
    }
}

/// The body, with each atom true where it has a pole that moves with a real variable of the clause.
fn excused(formulas: &mut Formulas, clause: &Clause) -> Formula {
    let is_own = |var| formulas.exprs.sort(var) == Sort::Real && clause.variables.binary_search(&var).is_ok();
    let dependents = formulas.dependents(clause.body, is_own);
    formulas.map(clause.body, |formulas, atom| {
        pole::excusing(formulas, atom, |exprs, divisor| {
            exprs.reachable([divisor]).iter().any(|part| dependents.contains(part))
        })
    })
}

/// How deeply quantifiers nest in `root`.
fn depth(formulas: &Formulas, root: Formula) -> usize {
    let mut depths = FxHashMap::default();
    for formula in formulas.reachable([root]) {
        let inner = formulas.children(formula).iter().map(|child| depths[child]).max().unwrap_or(0);
        depths.insert(formula, inner + usize::from(matches!(formulas.logic(formula), Logic::Bind(..))));
    }
    depths[&root]
}
