//! Clause learning over the Boolean structure, with arithmetic as its theory: DPLL(T).
//!
//! Partial assignments meet an exact simplex and interval propagation. A full one that survives is
//! cut down to the atoms that the formula needs, and those go to a ground solver of their own. If
//! that takes long they are put off, so that one hard case does not hide an easy one.

mod intervals;
mod linear;
pub mod simplex;
mod theory;

use batsat::{Lit, SolverInterface, lbool};
use rustc_hash::FxHashMap;

use self::intervals::Intervals;
use self::theory::{Arithmetic, Brake};
use super::{Candidate, Icp, Mode, Step};
use crate::normal::{Atom, Connective, Formula, Logic, Presolved, Relation};
use crate::search::{Context, Reason, Technique, policy};
use crate::term::{Assignment, Var, post_order};

const MAX_PATIENCE: u64 = 1 << 50;
/// The theory's work in one call of the SAT solver, whose own work is not counted and can be far more.
const MAX_CALL: u64 = 4_000_000;

/// A conjunction of atoms that implies the formula.
struct Case {
    atoms: Vec<Formula>,
    /// The simplex's solution.
    start: Assignment,
    ground: Option<Icp>,
    work: u64,
}

pub struct Cdcl {
    sat: batsat::Solver<Brake>,
    theory: Arithmetic,
    literal_of: FxHashMap<Formula, Lit>,
    roots: Vec<Formula>,
    variables: Vec<Var>,
    mode: Mode,
    case: Option<Case>,
    /// An assumption under which the cases that were put off are blocked, if any were.
    blocking: Option<Lit>,
    /// Whether one of those might be decided with more work.
    is_worth_retrying: bool,
    patience: u64,
    /// Whether every atom is piecewise linear.
    is_linear: bool,
}

impl Cdcl {
    pub fn new(cx: &mut Context, presolved: &Presolved, mode: Mode) -> Self {
        let variables = presolved.variables.clone();
        let theory = Arithmetic::new(Intervals::new(variables.clone(), presolved.region()));
        cx.spend(20_000);
        Self {
            sat: batsat::Solver::new(batsat::SolverOpts::default(), theory.brake.clone()),
            theory,
            literal_of: FxHashMap::default(),
            roots: Vec::new(),
            variables,
            mode: Mode { is_closed: true, ..mode },
            case: None,
            blocking: None,
            is_worth_retrying: false,
            patience: policy::FIRST_CASE,
            is_linear: true,
        }
    }

    pub fn add(&mut self, cx: &mut Context, formula: Formula) {
        self.roots.push(formula);
        (self.case, self.is_worth_retrying) = (None, self.blocking.is_some());
        self.assert(cx, formula);
    }

    /// Asserts `formula`, and the lemmas that its atoms call for.
    fn assert(&mut self, cx: &mut Context, formula: Formula) {
        let (before, mut pending) = (self.theory.work(), vec![formula]);
        while let Some(root) = pending.pop() {
            let order = post_order([root], |formula, found| {
                if !self.literal_of.contains_key(&formula) {
                    found.extend(cx.formulas.children(formula));
                }
            });
            order.into_iter().for_each(|formula| self.encode(cx, formula));
            self.sat.add_clause_reuse(&mut vec![self.literal_of[&root]]);
            pending.append(&mut self.theory.linear.lemmas);
        }
        cx.spend(self.theory.work() - before);
    }

    /// Gives `formula` a literal that implies it. A false literal mostly says nothing.
    fn encode(&mut self, cx: &mut Context, formula: Formula) {
        if self.literal_of.contains_key(&formula) {
            return;
        }
        let formulas = &mut cx.formulas;
        let literal = Lit::new(self.sat.new_var(lbool::UNDEF, true), true);
        match formulas.logic(formula).clone() {
            Logic::Atom(atom) => {
                let complement = formulas.complement(atom);
                let complement = formulas.atom(complement);
                // A bound always has a value, so where it is false its complement holds.
                let is_bound = atom.relation != Relation::Eq && formulas.as_bound(atom).is_some();
                match (self.literal_of.get(&complement), formulas.as_atom(complement)) {
                    (Some(&other), _) => _ = self.sat.add_clause_reuse(&mut vec![!literal, !other]),
                    (None, Some(opposite)) if is_bound => {
                        self.give_meaning(cx, !literal, opposite);
                        self.literal_of.insert(complement, !literal);
                    }
                    (None, _) => {}
                }
                self.give_meaning(cx, literal, atom);
            }
            Logic::Join(Connective::And, parts) => {
                parts.iter().for_each(|part| {
                    _ = self.sat.add_clause_reuse(&mut vec![!literal, self.literal_of[part]])
                });
            }
            Logic::Join(Connective::Or, parts) => {
                self.sat.add_clause_reuse(
                    &mut parts.iter().map(|part| self.literal_of[part]).chain([!literal]).collect(),
                );
            }
            Logic::Bind(..) => unreachable!("a ground formula has no quantifier"),
        }
        self.literal_of.insert(formula, literal);
    }

    fn give_meaning(&mut self, cx: &mut Context, literal: Lit, atom: Atom) {
        let uses_simplex = cx.settings.uses(Technique::ExactLinear);
        let restriction =
            uses_simplex.then(|| self.theory.linear.translate(&mut cx.formulas, atom)).flatten();
        let constraint = self.theory.intervals.register(&cx.formulas.exprs, atom);
        self.theory.meanings.insert(literal, (restriction, constraint));
        self.is_linear &= linear::is_piecewise_linear(&cx.formulas.exprs, atom.expr);
    }

    /// As [`Icp::run`]. Without a disjunction the one case is the caller's own, and is left to it.
    pub fn run(&mut self, cx: &mut Context, until: u64, has_choice: bool) -> Step {
        while cx.work() < until && cx.stopped().is_none() {
            self.theory.insists = self.is_linear || !has_choice || self.blocking.is_some();
            let step = match self.case.take() {
                None => self.next_case(cx, until),
                Some(case) if has_choice => self.pursue(cx, case, until),
                Some(_) => Some(Step::Exhausted(Reason::Precision)),
            };
            if let Some(step) = step {
                return step;
            }
        }
        Step::Paused
    }

    fn next_case(&mut self, cx: &mut Context, until: u64) -> Option<Step> {
        let (before, conflicts) = (self.theory.work(), self.theory.conflicts);
        // The clock of the deadline is read between calls, so each is kept short.
        let longest = MAX_CALL.max(500 * self.literal_of.len() as u64);
        self.theory.until = before + (until - cx.work()).min(longest);
        self.theory.brake.0.set(false);
        let answer = self.sat.solve_limited_preserving_trail_th(&mut self.theory, self.blocking.as_slice());
        let is_model = answer == lbool::TRUE && !self.theory.is_refuted;
        let found = (is_model && (self.theory.is_solved || !self.theory.insists))
            .then(|| (self.implicant(cx), self.theory.linear.solution(&mut cx.formulas)));
        self.sat.pop_model(&mut self.theory);
        cx.monitor.counters.conflicts.add(self.theory.conflicts - conflicts);
        cx.spend(5_000 + self.theory.work() - before + 50 * self.literal_of.len() as u64);
        if self.theory.is_refuted {
            return Some(Step::Refuted);
        }
        if answer == lbool::FALSE {
            if self.blocking.take().is_none() {
                return Some(Step::Refuted);
            }
            self.patience = (4 * self.patience).min(MAX_PATIENCE);
            return (!std::mem::take(&mut self.is_worth_retrying) && self.sat.is_ok())
                .then_some(Step::Exhausted(Reason::Precision));
        }
        let (atoms, (start, cut)) = found?;
        let exprs = cx.formulas.only_atoms(&atoms).into_iter().map(|atom| atom.expr);
        let is_linear = self.theory.is_solved
            && cx.settings.uses(Technique::ExactLinear)
            && exprs.into_iter().all(|expr| linear::is_piecewise_linear(&cx.formulas.exprs, expr));
        if let Some(cut) = cut.filter(|_| is_linear) {
            self.assert(cx, cut);
            return None;
        }
        let exact = is_linear.then(|| Candidate { point: start.clone(), has_room: false, is_clean: true });
        self.case = Some(Case { atoms, start, ground: None, work: 0 });
        exact.map(Step::Candidate)
    }

    /// The atoms that make the formula true under the SAT solver's assignment.
    fn implicant(&self, cx: &Context) -> Vec<Formula> {
        let is_true = |formula: &&Formula| self.sat.raw_value_lit(self.literal_of[formula]) == lbool::TRUE;
        let mut needed =
            post_order(self.roots.iter().copied(), |formula, found| match cx.formulas.logic(formula) {
                Logic::Join(Connective::Or, parts) => found.extend(parts.iter().find(is_true)),
                _ => found.extend(cx.formulas.children(formula)),
            });
        needed.retain(|&formula| cx.formulas.as_atom(formula).is_some());
        needed
    }

    fn pursue(&mut self, cx: &mut Context, mut case: Case, until: u64) -> Option<Step> {
        let start = cx.work();
        if case.ground.is_none() {
            let conjunction = cx.formulas.and(case.atoms.iter().copied());
            case.ground = Icp::new(cx, conjunction, self.variables.clone(), self.mode);
            case.ground.iter_mut().for_each(|ground| ground.seed(&case.start));
        }
        let until = until.min(start + self.patience.saturating_sub(case.work));
        let step = case.ground.as_mut().map_or(Step::Refuted, |ground| ground.run(cx, until));
        case.work += cx.work() - start;
        match step {
            Step::Refuted => {
                let core = self.shrink(cx, case.atoms, case.work);
                cx.monitor.counters.conflicts.add(1);
                self.sat.add_clause_reuse(&mut core.iter().map(|atom| !self.literal_of[atom]).collect());
                return None;
            }
            Step::Candidate(_) | Step::Paused if case.work < self.patience => self.case = Some(case),
            _ => {
                self.is_worth_retrying |= !matches!(step, Step::Exhausted(_));
                let blocking =
                    *self.blocking.get_or_insert_with(|| Lit::new(self.sat.new_var_default(), true));
                self.sat.add_clause_reuse(
                    &mut case.atoms.iter().map(|atom| !self.literal_of[atom]).chain([!blocking]).collect(),
                );
            }
        }
        matches!(step, Step::Candidate(_)).then_some(step)
    }

    /// The chosen atoms that a refutation needs, found by leaving out ever smaller runs of them.
    fn shrink(&mut self, cx: &mut Context, atoms: Vec<Formula>, effort: u64) -> Vec<Formula> {
        let (given, mut core): (Vec<Formula>, Vec<Formula>) =
            atoms.into_iter().partition(|atom| self.sat.value_lvl_0(self.literal_of[atom]) == lbool::TRUE);
        let deadline = cx.work() + 40 * effort;
        let (mut length, mut position) = (core.len().div_ceil(2), 0);
        while core.len() > 1 && length > 0 && cx.work() < deadline && cx.stopped().is_none() {
            let left_out = position..core.len().min(position + length);
            let rest = cx.formulas.and([&given[..], &core[..left_out.start], &core[left_out.end..]].concat());
            let variables = cx.formulas.variables([rest]);
            let ground = Icp::new(cx, rest, variables, self.mode);
            if ground.is_none_or(|mut ground| ground.refutes(cx, effort)) {
                core.drain(left_out);
            } else {
                position = left_out.end;
            }
            if position >= core.len() {
                (length, position) = (if length == 1 { 0 } else { length.div_ceil(2) }, 0);
            }
        }
        core
    }
}
