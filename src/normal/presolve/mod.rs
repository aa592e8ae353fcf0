//! Before any search: bounds become ranges, and equations eliminate the variables that they define.

mod lattice;
mod period;
mod range;

use rustc_hash::FxHashMap;

use self::lattice::Reduction;
pub use self::range::Range;
use crate::interval::Interval;
use crate::normal::{Connective, Definitions, Formula, Formulas, Relation, Role};
use crate::term::expr::{Expr, Substitution};
use crate::term::{Assignment, Rational, Sort, Var};
use crate::threshold::Threshold;

const MAX_ROUNDS: Threshold = Threshold::new(64, 1);

pub struct Presolved {
    /// The variables that are left, in order, and their ranges.
    pub variables: Vec<Var>,
    pub ranges: Vec<Range>,
    pub bounds: Vec<Formula>,
    pub constraints: Vec<Formula>,
    pub substitution: Substitution,
    /// Each eliminated variable, in terms of those that are left.
    definitions: (Vec<Var>, Vec<Expr>),
    /// The bounds that those variables had.
    former_ranges: FxHashMap<Var, Range>,
}

impl Presolved {
    /// Simplifies `root`, whose variables are among `variables`. None if it has no solution.
    pub fn new(
        formulas: &mut Formulas,
        mut root: Formula,
        mut variables: Vec<Var>,
        eliminate: bool,
    ) -> Option<Self> {
        root = formulas.hoist(root);
        let (mut defined, mut former_ranges) = (Vec::new(), FxHashMap::default());
        for round in 0.. {
            let conjuncts = formulas.parts(Connective::And, root);
            let (mut ranges, bounds, constraints) = separate_bounds(formulas, &conjuncts);
            if root == Formula::FALSE || ranges.values().any(Range::is_empty) {
                break;
            }
            let mut definitions = Definitions::default();
            if eliminate && round < MAX_ROUNDS.get() {
                let atoms = formulas.only_atoms(&conjuncts);
                let is_bounded = |var: Var| ranges.get(&var).is_some_and(|range| range.outer.is_bounded());
                let is_fixed = |var: Var| ranges.get(&var).is_some_and(|range| range.outer.width() < 1e-9);
                definitions = Definitions::find(formulas, &atoms, |var| {
                    Some(if is_fixed(var) { 0 } else { 2 - u8::from(is_bounded(var)) })
                });
                definitions.add_literals(formulas, &atoms);
                for var in &variables {
                    let fits = |value: &&Rational| value.is_int() || formulas.exprs.sort(*var) == Sort::Real;
                    if let Some(value) = ranges.get(var).and_then(Range::only_value).filter(fits) {
                        definitions.define(*var, formulas.exprs.constant(value.clone()));
                    }
                }
            }
            if definitions.list.is_empty() && eliminate && round < MAX_ROUNDS.get() {
                let is_unbounded = |var| ranges.get(&var).is_none_or(|range| range.outer.width() > 1e4);
                if let Some((new, reduction)) =
                    lattice::reduce(formulas, root, &formulas.only_atoms(&conjuncts), is_unbounded)
                {
                    variables.push(new);
                    match reduction {
                        Reduction::Defines(var, value) => definitions.define(var, value),
                        Reduction::Replaces(formula) => {
                            root = formula;
                            continue;
                        }
                    }
                }
            }
            if !definitions.list.is_empty() {
                root = formulas.substitute(root, &mut definitions.substitution());
                former_ranges.extend(definitions.list.iter().filter_map(|(var, _)| ranges.remove_entry(var)));
                defined.extend(definitions.list);
                continue;
            }
            let mut substitution: Substitution = defined.iter().copied().collect();
            defined.sort_unstable();
            variables.retain(|var| defined.binary_search_by_key(var, |&(var, _)| var).is_err());
            let resolved =
                defined.iter().map(|&(var, value)| (var, substitution.apply(&mut formulas.exprs, value)));
            let definitions = resolved.unzip();
            let range = |&var: &Var| {
                let mut range = ranges.remove(&var).unwrap_or_else(|| Range::new(formulas.exprs.domain(var)));
                if formulas.exprs.sort(var) != Sort::Real {
                    (range.outer, range.inner) = (range.outer.integers(), range.inner.integers());
                }
                range
            };
            let ranges: Vec<Range> = variables.iter().map(range).collect();
            let is_possible = !ranges.iter().any(Range::is_empty);
            return is_possible.then_some(Self {
                variables,
                ranges,
                bounds,
                constraints,
                substitution,
                definitions,
                former_ranges,
            });
        }
        None
    }

    pub fn has_definitions(&self) -> bool {
        !self.definitions.0.is_empty()
    }

    /// Holds every solution.
    pub fn region(&self) -> Vec<Interval> {
        self.ranges.iter().map(|range| range.outer).collect()
    }

    /// Holds some solution if there is one: an angle is kept within a few periods.
    pub fn reduced_region(&self, formulas: &Formulas) -> Vec<Interval> {
        let mut region = self.region();
        if region.iter().any(|range| range.width() > 100.0) {
            for (var, period) in period::periods(formulas, &self.constraints) {
                let slot = self.variables.partition_point(|&other| other < var);
                region[slot] = period::one_period(region[slot], self.ranges[slot].inner, period);
            }
        }
        region
    }

    /// The part of `region` whose points meet every bound, or all of a range that has no such part.
    pub fn inner_part(&self, region: &[Interval]) -> Vec<Interval> {
        let inner = |(range, &whole): (&Range, &Interval)| {
            Some(range.inner.intersect(whole)).filter(|inner| !inner.is_empty()).unwrap_or(whole)
        };
        self.ranges.iter().zip(region).map(inner).collect()
    }

    /// The values of all variables, given doubles for those that are left.
    pub fn assignment(&self, formulas: &Formulas, point: &[f64]) -> Assignment {
        let value = |((&var, range), &x): ((&Var, &Range), &f64)| {
            // Between two integers that no double separates, the value is their midpoint.
            (
                var,
                if formulas.exprs.sort(var) == Sort::Real {
                    range.value(x)
                } else {
                    range.value(x).floor().into()
                },
            )
        };
        let mut assignment = self.variables.iter().zip(&self.ranges).zip(point).map(value).collect();
        self.complete(formulas, &mut assignment);
        assignment
    }

    /// Adds to `point` the values of the eliminated variables.
    pub fn complete(&self, formulas: &Formulas, point: &mut Assignment) {
        let (variables, expressions) = &self.definitions;
        let values = formulas.exprs.evaluate(expressions, point);
        for (var, value) in variables.iter().zip(values) {
            if formulas.exprs.sort(*var) != Sort::Real {
                // Its enclosure may hold two integers, and then the midpoint is neither.
                point.insert(*var, value.approximate().floor().into());
                continue;
            }
            // δ can excuse an equation that rounding has broken, but not a bound.
            let range = self.former_ranges.get(var).filter(|range| !range.allows(&value.approximate()));
            point.insert(
                *var,
                range.map_or_else(|| value.approximate(), |range| range.value(value.enclosure().midpoint())),
            );
        }
    }
}

/// The range that the bounds among the conjuncts of `root` give each of `variables`.
pub fn declared_ranges(formulas: &mut Formulas, root: Formula, variables: &[Var]) -> Vec<Interval> {
    let (ranges, ..) = separate_bounds(formulas, &formulas.parts(Connective::And, root));
    variables
        .iter()
        .map(|&var| ranges.get(&var).map_or(formulas.exprs.domain(var), |range| range.outer))
        .collect()
}

/// The range of each variable, the conjuncts that give them, and the other conjuncts.
fn separate_bounds(
    formulas: &mut Formulas,
    conjuncts: &[Formula],
) -> (FxHashMap<Var, Range>, Vec<Formula>, Vec<Formula>) {
    let (mut ranges, mut bounds, mut constraints) = (FxHashMap::default(), Vec::new(), Vec::new());
    for &conjunct in conjuncts {
        let Some((atom, bound)) =
            formulas.as_atom(conjunct).and_then(|atom| Some((atom, formulas.as_bound(atom)?)))
        else {
            constraints.push(conjunct);
            continue;
        };
        let range = ranges.entry(bound.var).or_insert_with(|| Range::new(formulas.exprs.domain(bound.var)));
        range.restrict(&formulas.exprs, bound.limit, bound.is_upper, atom.relation);
        if atom.relation == Relation::Eq {
            range.restrict(&formulas.exprs, bound.limit, !bound.is_upper, atom.relation);
        }
        // A local search reads from a goal which way to go, so that stays a row.
        if atom.role == Role::Goal { constraints.push(conjunct) } else { bounds.push(conjunct) }
    }
    (ranges, bounds, constraints)
}
