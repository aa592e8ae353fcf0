//! A universal taken apart: each variable's range or definition, and the disjuncts that are left.

use rustc_hash::FxHashMap;

use super::goal::{Bound, Goal};
use super::number::Number;
use super::point::Point;
use super::range::Range;
use super::truth::{Relation, Truth};
use crate::term::{Node, Rational, Sort, Term, Terms, Var, post_order};

pub struct Clause {
    pub domains: Vec<Domain>,
    /// The variables that a premise `var = term` defines. As an atom, δ would empty that premise.
    pub definitions: FxHashMap<Var, Goal>,
    pub disjuncts: Vec<Goal>,
}

/// The values that the constant bounds among the premises leave to a variable.
pub struct Domain {
    pub var: Var,
    pub sort: Sort,
    /// Each limit, and whether it is itself excluded.
    lower: Vec<(Number, bool)>,
    upper: Vec<(Number, bool)>,
}

impl Clause {
    pub fn new(point: Point, universal: Goal) -> Self {
        let terms = point.terms;
        let (mut disjuncts, variables) = universal.disjuncts(terms);
        let premises = |disjunct: Goal| {
            disjunct.negated().as_bounds(terms).filter(|bound| variables.contains(&bound.var))
        };
        let others: Vec<Goal> =
            disjuncts.iter().flat_map(|&goal| premises(goal)).map(|bound| Goal::holds(bound.other)).collect();
        let program = point.run(&others, |_| Truth::UNKNOWN);
        let constant = |term: Term| {
            let case = program.cases(term).surest().filter(|case| case.guard == Truth::TRUE);
            case.filter(|_| !program.moves(term)).map(|case| &case.number)
        };

        let mut definitions = FxHashMap::default();
        disjuncts.retain(|&disjunct| {
            let definition = premises(disjunct)
                .find(|&bound| program.moves(bound.other) && defines(terms, bound, &definitions));
            definitions.extend(definition.map(|bound| (bound.var, Goal::holds(bound.other))));
            definition.is_none()
        });
        let free = variables.iter().filter(|var| !definitions.contains_key(var));
        let mut domains: Vec<Domain> = free.map(|&var| Domain::new(var, terms.var_sort(var))).collect();
        disjuncts.retain(|&disjunct| {
            let limit = premises(disjunct).find_map(|bound| {
                let index = domains.iter().position(|domain| domain.var == bound.var)?;
                Some((index, bound.relation, constant(bound.other)?))
            });
            limit.inspect(|&(index, relation, limit)| domains[index].restrict(relation, limit)).is_none()
        });
        Self { domains, definitions, disjuncts }
    }
}

/// Whether an equation gives its variable a value of the right sort, without going in a circle.
fn defines(terms: &Terms, bound: Bound, definitions: &FxHashMap<Var, Goal>) -> bool {
    let reached = || {
        post_order([bound.other], |term, found| {
            found.extend(terms.children(term));
            found.extend(terms.as_var(term).and_then(|var| definitions.get(&var)).map(|goal| goal.term));
        })
    };
    // A quantifier in the definition could capture a variable of the box.
    let is_plain =
        |&term: &Term| terms.as_var(term) != Some(bound.var) && !matches!(terms.node(term), Node::Bind(..));
    bound.relation == Relation::Equal
        && !definitions.contains_key(&bound.var)
        && (terms.var_sort(bound.var) == Sort::Real || terms.sort(bound.other) == Sort::Int)
        && reached().iter().all(is_plain)
}

impl Domain {
    fn new(var: Var, sort: Sort) -> Self {
        let mut domain = Self { var, sort, lower: Vec::new(), upper: Vec::new() };
        if sort == Sort::Bool {
            domain.restrict(Relation::AtLeast, &Number::exact(Rational::ZERO));
            domain.restrict(Relation::AtMost, &Number::exact(Rational::ONE));
        }
        domain
    }

    fn restrict(&mut self, relation: Relation, limit: &Number) {
        let is_strict = matches!(relation, Relation::Below | Relation::Above);
        let as_upper = |limit: &Number| match (self.sort, is_strict) {
            (Sort::Real, _) => (limit.clone(), is_strict),
            (_, false) => (limit.floor(), false),
            (_, true) => (Number::exact(Rational::NEG_ONE).minus(&limit.negated().floor()), false),
        };
        if !matches!(relation, Relation::Below | Relation::AtMost) {
            let (mirrored, is_strict) = as_upper(&limit.negated());
            self.lower.push((mirrored.negated(), is_strict));
        }
        if !matches!(relation, Relation::Above | Relation::AtLeast) {
            self.upper.push(as_upper(limit));
        }
    }

    fn pairs(&self) -> impl Iterator<Item = (&(Number, bool), &(Number, bool))> {
        self.lower.iter().flat_map(|lower| self.upper.iter().map(move |upper| (lower, upper)))
    }

    pub fn is_surely_empty(&self) -> bool {
        self.pairs().any(|(lower, upper)| precedes(&lower.0, &upper.0, lower.1 || upper.1) == Truth::FALSE)
    }

    /// The only value that the domain can hold, if that is rational.
    pub fn only_value(&self) -> Option<&Number> {
        let meets = |a: &Number, b: &Number| a.as_exact().is_some() && a.as_exact() == b.as_exact();
        self.pairs().find(|(lower, upper)| meets(&lower.0, &upper.0)).map(|(lower, _)| &lower.0)
    }

    pub fn surely_admits(&self, value: &Number) -> bool {
        self.lower.iter().all(|(limit, is_strict)| precedes(limit, value, *is_strict) == Truth::TRUE)
            && self.upper.iter().all(|(limit, is_strict)| precedes(value, limit, *is_strict) == Truth::TRUE)
    }

    pub fn enclosure(&self) -> Range {
        let lo = self.lower.iter().map(|(limit, _)| limit.range.lo).fold(f64::NEG_INFINITY, f64::max);
        let hi = self.upper.iter().map(|(limit, _)| limit.range.hi).fold(f64::INFINITY, f64::min);
        Range::new(lo.min(hi), hi)
    }
}

fn precedes(a: &Number, b: &Number, strictly: bool) -> Truth {
    if strictly { Relation::Below } else { Relation::AtMost }.exactly(&a.minus(b))
}
