//! The sub-solver: at one candidate, a counterexample to a clause or a proof that there is none.
//!
//! It first asks about the clause as written. If that has only shallow counterexamples, or takes
//! long, it asks the paper's query, which is strengthened by ε and so always ends.

use super::pole::Poles;
use super::root::{self, Root};
use super::{instance, negation};
use crate::ground::{Candidate, Ground, Mode, Step, weights};
use crate::normal::{Atom, Clause, Formula, Relation, Role, declared_ranges};
use crate::search::policy::{AS_WRITTEN_WEIGHT, FIRST_QUERY, FIRST_WEIGHTS, WEIGHTS_FOR_QUERY};
use crate::search::{Context, Reason, Technique};
use crate::term::{Assignment, Rational, Var, rational};
use crate::threshold::Threshold;

/// After this many points that are no use as counterexamples, a query is given up.
const MAX_SPURIOUS: Threshold = Threshold::new(200, 1);

/// After this many at which no root can be proved, a premise that is an equation is weakened.
const MAX_UNPROVED_ROOTS: usize = 24;

/// A clause, with its queries.
pub struct Universal {
    pub clause: Clause,
    /// The variables that are free in it.
    pub unknowns: Vec<Var>,
    /// A candidate at which weights have proved it as written.
    pub proved_at: Option<Assignment>,
    index: usize,
    poles: Poles,
    /// Whether the unknowns occur in several atoms, so that a premise may follow them.
    has_moving_premise: bool,
    as_written: Formula,
    strengthened: Option<Formula>,
    last_counterexample: Option<Assignment>,
    has_held_as_written: bool,
    /// Whether some premise is an equation, and whether that was weakened at the last candidate.
    has_equations: bool,
    has_lost_equations: bool,
    roots: root::Memory,
    /// Whether the premises may leave nothing around a pole, at the last candidate.
    may_be_confined: bool,
}

pub struct Counterexample {
    /// The index of the clause.
    pub clause: usize,
    pub point: Assignment,
    /// Formulas over the unknowns that the clause implies and the candidate fails.
    pub instances: Vec<Formula>,
    /// The values behind the second instance, if there is one.
    pub terms: Option<instance::Values>,
    /// The box behind one of them, if that rests on a root.
    pub root: Option<Root>,
    /// Whether they fail by more than the outer slack. If not, the clause may hold within δ.
    pub is_deep: bool,
}

/// What became of one candidate, put to one clause or to all.
pub enum Finding {
    /// As written, or within ε.
    Holds {
        exact: bool,
    },
    /// At most one for each clause.
    Fails(Vec<Counterexample>),
    Undecided(Reason),
}

/// How far to go with a candidate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Demand {
    /// Only look for counterexamples that come at once.
    Glance,
    /// Decide the clause, but stop at a shallow counterexample.
    Room,
    /// Decide its weakening.
    Decision,
}

/// One query on its way.
struct Query {
    formula: Formula,
    slack: f64,
    solver: Option<Ground>,
    has_lost_poles: bool,
    spurious: usize,
}

/// The values of `from` given to `to`, if there are as many.
fn mirror(point: &Assignment, from: &[Var], to: &[Var]) -> Option<Assignment> {
    let pair = |(from, to): (&Var, &Var)| Some((*to, point.get(from)?.clone()));
    (from.len() == to.len()).then(|| from.iter().zip(to).map(pair).collect()).flatten()
}

fn joined(a: &Assignment, b: &Assignment) -> Assignment {
    a.iter().chain(b).map(|(var, value)| (*var, value.clone())).collect()
}

impl Universal {
    pub fn new(cx: &mut Context, clause: Clause, index: usize) -> Self {
        let mut unknowns = cx.formulas.variables([clause.body]);
        unknowns.retain(|var| clause.variables.binary_search(var).is_err());
        let has_equations = !root::premises(&cx.formulas, &clause).is_empty();
        let negate = if has_equations { negation::keeping_equations } else { negation::query };
        let as_written = negate(&mut cx.formulas, &clause, None);
        let dependents = cx.formulas.dependents(clause.body, |var| unknowns.binary_search(&var).is_ok());
        let moving =
            cx.formulas.atoms([clause.body]).into_iter().filter(|atom| dependents.contains(&atom.expr));
        Self {
            index,
            has_moving_premise: moving.count() > 1,
            poles: Poles::new(&mut cx.formulas, &clause),
            clause,
            unknowns,
            as_written,
            proved_at: None,
            strengthened: None,
            last_counterexample: None,
            has_held_as_written: false,
            has_equations,
            has_lost_equations: false,
            roots: root::Memory::default(),
            may_be_confined: false,
        }
    }

    /// Notes the bounds that `ground`, which holds for good, puts on the unknowns.
    pub fn confine(&mut self, cx: &mut Context, ground: Formula) {
        if self.has_equations && self.roots.ranges.is_empty() {
            self.roots.ranges = self
                .unknowns
                .iter()
                .copied()
                .zip(declared_ranges(&mut cx.formulas, ground, &self.unknowns))
                .collect();
        }
    }

    /// The instance at `point`, with its weak atoms divided by `scale`, so that δ does not hide them.
    pub fn magnified(&mut self, cx: &mut Context, point: Assignment, scale: f64) -> Counterexample {
        let [instance, _] = self.instance(cx, &Assignment::default(), &point);
        let instance = cx.formulas.map(instance, |formulas, atom| {
            let factor = if atom.role == Role::Weak { rational::normaliser(scale) } else { Rational::ONE };
            let expr = formulas.exprs.scale(atom.expr, factor);
            formulas.atom(Atom { expr, ..atom })
        });
        Counterexample {
            clause: self.index,
            point,
            instances: vec![instance],
            terms: None,
            root: None,
            is_deep: true,
        }
    }

    pub fn has_equations(&self) -> bool {
        self.has_equations
    }

    pub fn has_lost_equations(&self) -> bool {
        self.has_lost_equations && !self.has_held_as_written
    }

    /// In "no y beats x", a counterexample is itself the best candidate so far.
    pub fn as_candidate(&self, counterexample: &Assignment) -> Option<Assignment> {
        mirror(counterexample, &self.clause.variables, &self.unknowns)
    }

    pub fn is_proved_at(&self, candidate: &Assignment) -> bool {
        self.proved_at.as_ref() == Some(candidate)
    }

    /// Puts `candidate` to the clause.
    pub fn examine(&mut self, cx: &mut Context, candidate: &Assignment, demand: Demand) -> Finding {
        if self.is_proved_at(candidate) {
            self.has_held_as_written = true;
            return Finding::Holds { exact: true };
        }
        let slack = if cx.settings.exact { 0.0 } else { 1e-4 * cx.settings.delta };
        let mut strict = Some(self.pose(cx, self.as_written, candidate, slack));
        let mut tolerant: Option<Query> = None;
        let mut unweighed = strict
            .as_ref()
            .filter(|query| !query.has_lost_poles && cx.settings.uses(Technique::Weights))
            .map(|query| (query.formula, cx.work() + FIRST_WEIGHTS));
        (self.has_held_as_written, self.has_lost_equations) = (false, false);
        let mut turn = if demand == Demand::Glance { 0 } else { FIRST_QUERY };
        loop {
            if let Some(query) = &mut strict {
                match self.pursue(cx, query, candidate, AS_WRITTEN_WEIGHT * turn, cx.settings.exact) {
                    Some(Finding::Fails(found)) if !found[0].is_deep && demand == Demand::Decision => {
                        strict = None
                    }
                    Some(Finding::Undecided(_)) if !cx.settings.exact => strict = None,
                    Some(finding) => {
                        self.has_held_as_written = matches!(finding, Finding::Holds { .. });
                        return finding;
                    }
                    None => {}
                }
            }
            if let Some(reason) = cx.stopped().or((demand == Demand::Glance).then_some(Reason::Timeout)) {
                return Finding::Undecided(reason);
            }
            if !cx.settings.exact {
                let query = tolerant.get_or_insert_with(|| {
                    let epsilon = rational::from_f64(cx.settings.epsilon);
                    let query = match self.has_equations && !self.has_lost_equations {
                        true => negation::keeping_equations(&mut cx.formulas, &self.clause, Some(&epsilon)),
                        false => *self.strengthened.get_or_insert_with(|| {
                            negation::query(&mut cx.formulas, &self.clause, Some(&epsilon))
                        }),
                    };
                    self.pose(cx, query, candidate, cx.settings.inner_delta / 2.0)
                });
                match self.pursue(cx, query, candidate, turn, true) {
                    Some(Finding::Holds { .. }) => return Finding::Holds { exact: false },
                    Some(Finding::Undecided(_)) if self.has_equations && !self.has_lost_equations => {
                        (self.has_lost_equations, tolerant) = (true, None)
                    }
                    Some(finding) => return finding,
                    None => {}
                }
            }
            if let Some((query, _)) = unweighed.take_if(|(_, due)| cx.work() >= *due)
                && weights::refutes(cx, query, WEIGHTS_FOR_QUERY)
            {
                self.has_held_as_written = true;
                return Finding::Holds { exact: true };
            }
            turn = (2 * turn).min(1 << 50);
        }
    }

    /// Sets up `query` with the unknowns fixed at `candidate`.
    fn pose(&mut self, cx: &mut Context, query: Formula, candidate: &Assignment, slack: f64) -> Query {
        let mut fixing = instance::fixing(&mut cx.formulas.exprs, &self.unknowns, candidate);
        let formula = cx.formulas.substitute(query, &mut fixing);
        if query == self.as_written {
            self.may_be_confined = !cx.settings.exact && self.poles.may_be_confined(cx, formula);
        }
        let mut query = Query { formula, slack, solver: None, has_lost_poles: false, spurious: 0 };
        self.drop_poles(cx, &mut query, &Assignment::default());
        self.start(cx, &mut query, candidate);
        query
    }

    fn start(&self, cx: &mut Context, query: &mut Query, candidate: &Assignment) {
        query.solver =
            Ground::new(cx, query.formula, self.clause.variables.clone(), Mode::closed(query.slack));
        // In "no y beats x", the candidate itself is the point to beat.
        let start = mirror(candidate, &self.unknowns, &self.clause.variables)
            .or_else(|| self.last_counterexample.clone());
        if let Some((solver, start)) = query.solver.as_mut().zip(start) {
            solver.seed(&start);
        }
    }

    /// Whether `query` had poles to lose, for the discrete values in `point`.
    fn drop_poles(&self, cx: &mut Context, query: &mut Query, point: &Assignment) -> bool {
        let whole = query.formula;
        if !cx.settings.exact && !self.may_be_confined {
            query.formula = self.poles.without_isolated(&mut cx.formulas, whole, &[], point);
        }
        query.has_lost_poles |= query.formula != whole;
        query.formula != whole
    }

    /// The instance at `point`, and its excuse.
    fn instance(&mut self, cx: &mut Context, candidate: &Assignment, point: &Assignment) -> [Formula; 2] {
        let excuse = self.poles.excuse(cx, &self.clause, &joined(point, candidate));
        [instance::numeric(&mut cx.formulas, &self.clause, excuse, point), excuse]
    }

    /// Runs a query for `budget`. With `deep_only`, a shallow counterexample does not end it.
    fn pursue(
        &mut self,
        cx: &mut Context,
        query: &mut Query,
        candidate: &Assignment,
        budget: u64,
        deep_only: bool,
    ) -> Option<Finding> {
        let until = cx.work() + budget;
        loop {
            let point = match query.solver.as_mut().map_or(Step::Refuted, |solver| solver.run(cx, until)) {
                Step::Refuted => return Some(Finding::Holds { exact: !query.has_lost_poles }),
                Step::Exhausted(reason) => return Some(Finding::Undecided(reason)),
                Step::Paused => return None,
                Step::Candidate(Candidate { point, .. }) => point,
            };
            let moved = instance::onto_ranges(&mut cx.formulas, &self.clause, &point).filter(|moved| {
                let instance = instance::numeric(&mut cx.formulas, &self.clause, Formula::FALSE, moved);
                cx.formulas.fails(instance, candidate, 0.0)
            });
            let mut point = moved.unwrap_or(point);
            let [mut numeric, mut excuse] = self.instance(cx, candidate, &point);
            if !cx.formulas.fails(excuse, &joined(&point, candidate), 0.0) {
                if query.spurious < MAX_SPURIOUS.get() && self.drop_poles(cx, query, &point) {
                    query.spurious += 1;
                    self.start(cx, query, candidate);
                    continue;
                }
                let others = (query.spurious == 0)
                    .then(|| self.poles.alternatives(&mut cx.formulas, query.formula, &point));
                for other in others.into_iter().flatten() {
                    let found = self.instance(cx, candidate, &other);
                    if cx.formulas.fails(found[0], candidate, 0.0) {
                        (point, [numeric, excuse]) = (other, found);
                        break;
                    }
                }
            }
            let depth = 1.1 * cx.settings.outer_slack();
            let keeps_equations = self.has_equations && !self.has_lost_equations;
            let mut root = None;
            if keeps_equations {
                // An equation that the point meets exactly fails as written, but by no margin.
                numeric = cx.formulas.map(numeric, |formulas, atom| match atom.relation {
                    Relation::Ne => formulas.atom(Atom { role: Role::Exact, ..atom }),
                    _ => formulas.keep(atom),
                });
                let body = cx.formulas.or([self.clause.body, excuse]);
                root = root::instance(cx, &self.clause, body, &joined(&point, candidate), &mut self.roots);
                root = root.filter(|_| numeric != Formula::FALSE);
                numeric = root.as_ref().map_or(numeric, |root| root.instance);
            }
            let is_deep = cx.formulas.fails(numeric, candidate, depth);
            if !is_deep && !deep_only && !cx.formulas.fails(numeric, candidate, 0.0) {
                // The clause is tight here, so a proof of it as written is unlikely to end.
                return Some(Finding::Undecided(Reason::Precision));
            }
            if is_deep || !deep_only {
                let mut symbolic = None;
                let is_unbounded =
                    |solver: &Ground| solver.presolved().ranges.iter().any(|range| !range.outer.is_bounded());
                if cx.settings.uses(Technique::SymbolicInstances)
                    && (self.has_moving_premise || query.solver.as_ref().is_some_and(is_unbounded))
                {
                    symbolic = instance::symbolic(
                        &mut cx.formulas,
                        &self.clause,
                        excuse,
                        &joined(&point, candidate),
                    )
                    .filter(|&(instance, _)| cx.formulas.fails(instance, candidate, 0.0));
                }
                let (instance, terms) = symbolic.unzip();
                let instances = [numeric].into_iter().chain(instance).collect();
                cx.spend(5_000);
                self.last_counterexample = Some(point.clone());
                return Some(Finding::Fails(vec![Counterexample {
                    clause: self.index,
                    point,
                    instances,
                    terms,
                    root,
                    is_deep,
                }]));
            }
            query.spurious += 1;
            if query.spurious > if keeps_equations { MAX_UNPROVED_ROOTS } else { MAX_SPURIOUS.get() } {
                return Some(Finding::Undecided(Reason::Precision));
            }
        }
    }

    /// Whether the clause was last proved within ε only, and has a premise that nothing meets by
    /// so much: inequalities that can be met as written, one that only a pole meets, or an equation.
    pub fn has_lost_its_premise(&self, cx: &mut Context, witness: &Assignment) -> bool {
        if self.has_held_as_written {
            return false;
        }
        if self.may_be_confined || (!self.has_equations && self.may_meet_an_equation(cx, witness)) {
            return true;
        }
        let epsilon = rational::from_f64(cx.settings.epsilon);
        let [strengthened, as_written] =
            [Some(&epsilon), None].map(|epsilon| negation::premises(&mut cx.formulas, &self.clause, epsilon));
        let mut is_refuted = |premises| matches!(Ground::glance(cx, premises, FIRST_QUERY), Step::Refuted);
        strengthened != as_written && is_refuted(strengthened) && !is_refuted(as_written)
    }

    /// Whether `witness` may meet a premise that is an equation, though in no real variable that is bound.
    fn may_meet_an_equation(&self, cx: &mut Context, witness: &Assignment) -> bool {
        let formulas = &mut cx.formulas;
        let atoms = formulas.atoms([self.clause.body]).into_iter();
        atoms.filter(|atom| (atom.relation, atom.role) == (Relation::Ne, Role::Weak)).any(|atom| {
            let is_unmet = formulas.keep(atom);
            let is_fixed = formulas.variables([is_unmet]).iter().all(|var| self.unknowns.contains(var));
            !(is_fixed && formulas.holds(is_unmet, witness))
        })
    }
}
