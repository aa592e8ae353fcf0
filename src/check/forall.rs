//! Proving a universal by subdivision, on natural enclosures and the mean-value form alone.
//!
//! Universals nested in the body lend their variables to the same box. That is sound because the
//! body is monotone in each of them, and no two quantifiers share a variable.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::cell::Cell;
use super::clause::{Clause, Domain};
use super::function::Rules;
use super::goal::Goal;
use super::number::Number;
use super::point::Point;
use super::program::{Program, Scope};
use super::range::Range;
use super::truth::Truth;
use crate::term::{Grade, Sort, Var};

/// Boxes are taken largest first, which finds counterexamples soonest, until this many are waiting.
const MAX_WAITING: usize = 1 << 16;

pub enum Proof {
    Holds(Grade),
    /// Bound variables' values at which the body falls short.
    Counterexample(Vec<(Var, Range)>),
    /// Doubles cannot resolve some box.
    Stuck,
    Unfinished,
}

impl Proof {
    /// A counterexample counts as falsehood, for grades below the one wanted are all alike.
    pub fn truth(&self) -> Truth {
        match self {
            Self::Holds(least) => Truth { least: *least, most: Grade::Exact },
            Self::Counterexample(_) => Truth::FALSE,
            Self::Stuck | Self::Unfinished => Truth::UNKNOWN,
        }
    }
}

/// Tries to show that a universal reaches the grade `wanted`, for as long as `proceed` allows.
pub fn prove(point: Point, universal: Goal, wanted: Grade, mut proceed: impl FnMut() -> bool) -> Proof {
    let mut scope = Boxed::new(point, universal, wanted);
    let roots: Vec<Goal> = scope.definitions.values().copied().chain([universal]).collect();
    let mut program = Program::new(point.terms, &roots, &scope, |var| scope.axes.contains_key(&var));
    let used = program.variables();
    let mut waiting = VecDeque::from([Cell::new(&scope.domains, |var| used.contains(&var))]);
    let mut grade = Grade::Exact;
    while let Some(cell) = if waiting.len() < MAX_WAITING { waiting.pop_front() } else { waiting.pop_back() }
    {
        if !proceed() {
            return if grade < wanted { Proof::Stuck } else { Proof::Unfinished };
        }
        scope.enter(cell.over_box(&scope.domains));
        program.run(&mut scope);
        let least = program.truth(universal).least;
        if least >= wanted {
            grade = grade.min(least);
            continue;
        }
        match cell.split(&scope.domains, scope.influence.as_deref()) {
            Some(halves) => waiting.extend(halves),
            None => grade = Grade::Unproved,
        }
        scope.enter(cell.at_centre(&scope.domains));
        program.run(&mut scope);
        if program.truth(universal).most < wanted && scope.is_genuine(&program) {
            return Proof::Counterexample(scope.bound_values(&program));
        }
    }
    if grade < wanted { Proof::Stuck } else { Proof::Holds(grade) }
}

/// The point, with a box for the bound variables.
struct Boxed<'a> {
    point: Point<'a>,
    wanted: Grade,
    /// Each universal's disjuncts, or `None` if its range is empty.
    clauses: FxHashMap<Goal, Option<Vec<Goal>>>,
    definitions: FxHashMap<Var, Goal>,
    axes: FxHashMap<Var, usize>,
    /// For each axis, its domain and its present value.
    domains: Vec<Domain>,
    values: Vec<Number>,
    /// Some nested universal's variables were taken by another clause, so it was counted as false.
    is_shared: bool,
    skips_poles: bool,
    /// Each axis's share in the width of the open comparisons, if they all have slopes.
    influence: Option<Vec<f64>>,
}

impl<'a> Boxed<'a> {
    fn new(point: Point<'a>, universal: Goal, wanted: Grade) -> Self {
        let mut scope = Self {
            point,
            wanted,
            clauses: FxHashMap::default(),
            definitions: FxHashMap::default(),
            axes: FxHashMap::default(),
            domains: Vec::new(),
            values: Vec::new(),
            is_shared: false,
            skips_poles: false,
            influence: None,
        };
        let mut pending = vec![universal];
        while let Some(goal) = pending.pop() {
            if scope.clauses.contains_key(&goal) {
                continue;
            }
            let clause = Clause::new(point, goal);
            let mut variables =
                clause.domains.iter().map(|domain| &domain.var).chain(clause.definitions.keys());
            if variables.any(|var| scope.axes.contains_key(var) || scope.definitions.contains_key(var)) {
                scope.is_shared = true;
                scope.clauses.insert(goal, Some(Vec::new()));
            } else if clause.domains.iter().any(Domain::is_surely_empty) {
                scope.clauses.insert(goal, None);
            } else {
                pending.extend(point.universals(&clause.disjuncts));
                scope.axes.extend(clause.domains.iter().map(|domain| domain.var).zip(scope.domains.len()..));
                scope.domains.extend(clause.domains);
                scope.definitions.extend(clause.definitions);
                scope.clauses.insert(goal, Some(clause.disjuncts));
            }
        }
        scope
    }

    fn enter(&mut self, values: Vec<Number>) {
        let mut sides = self.domains.iter().zip(&values);
        // A pole that one value of an integer meets is not isolated.
        self.skips_poles = sides.all(|(domain, value)| domain.sort == Sort::Real || !value.varies());
        self.influence = Some(vec![0.0; values.len()]);
        self.values = values;
    }

    fn bound_values(&self, program: &Program) -> Vec<(Var, Range)> {
        let free = self.domains.iter().zip(&self.values).map(|(domain, value)| (domain.var, value.range));
        let defined = (self.definitions.iter())
            .filter_map(|(&var, goal)| Some((var, program.cases(goal.term).surest()?.number.range)));
        let mut values: Vec<(Var, Range)> = free.chain(defined).collect();
        values.sort_by_key(|&(var, _)| var);
        values
    }

    /// Whether the present point meets the premises that were taken out of the body.
    fn is_genuine(&self, program: &Program) -> bool {
        let is_defined = |goal: &Goal| program.cases(goal.term).defined() == Truth::TRUE;
        !self.is_shared
            && self.domains.iter().zip(&self.values).all(|(domain, value)| domain.surely_admits(value))
            && self.definitions.values().all(is_defined)
    }
}

impl Scope for Boxed<'_> {
    fn rules(&self) -> Rules {
        Rules { skips_poles: self.skips_poles, ..self.point.rules }
    }

    fn variable(&self, var: Var) -> Number {
        self.axes.get(&var).map_or_else(|| self.point.variable(var), |&axis| self.values[axis].clone())
    }

    fn universal(&mut self, goal: Goal, parts: Truth) -> Truth {
        if self.clauses[&goal].is_some() { parts } else { Truth::TRUE }
    }

    fn parts(&self, goal: Goal) -> &[Goal] {
        match self.point.terms.as_var(goal.term) {
            Some(var) => self.definitions.get(&var).map(std::slice::from_ref),
            None => self.clauses[&goal].as_deref(),
        }
        .unwrap_or_default()
    }

    fn compared(&mut self, truth: Truth, difference: &Number) {
        if truth.settles(self.wanted) {
            return;
        }
        let slopes = difference.slopes().unwrap_or_default();
        let total: f64 = slopes.iter().map(|slope| slope.magnitude()).sum();
        match &mut self.influence {
            Some(shares) if total.is_normal() => {
                shares.iter_mut().zip(slopes).for_each(|(share, slope)| *share += slope.magnitude() / total);
            }
            influence => *influence = None,
        }
    }
}
