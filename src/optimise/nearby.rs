//! Proving that a solution as written lies near a witness which meets its equations only within δ.

use crate::contract::enclose_root;
use crate::ground::{Ground, Step};
use crate::interval::Interval;
use crate::normal::{Atom, Formula, Presolved, Relation, Role};
use crate::quantifier::Exchange;
use crate::search::{Context, policy};
use crate::tape::{System, Tape};
use crate::term::expr::{Expr, Substitution};
use crate::term::{Assignment, Rational, Sort, Var, rational};

/// The root test is cubic in the number of equations.
const MAX_EQUATIONS: usize = 100;
/// The weight as a pivot of a variable in a tight inequality, which any move may break.
const TIGHT: f64 = 1e-6;

/// A problem with equations, over the variables that none of them defines.
pub struct Nearby {
    variables: Vec<Var>,
    formula: Formula,
    /// Holds where some clause has a counterexample.
    failure: Formula,
    objective: Expr,
}

impl Nearby {
    /// None if `formula` has no equation over reals.
    pub fn new(cx: &mut Context, exchange: &Exchange, formula: Formula, objective: Expr) -> Option<Self> {
        let formulas = &mut cx.formulas;
        formulas
            .atoms([formula])
            .iter()
            .find(|atom| atom.relation == Relation::Eq && !formulas.exprs.is_integer(atom.expr))?;
        let Presolved { variables, mut substitution, .. } =
            Presolved::new(formulas, formula, exchange.variables().to_vec(), true)?;
        let failure = exchange.failure(formulas);
        let [formula, failure] =
            [formula, failure].map(|formula| formulas.substitute(formula, &mut substitution));
        Some(Self {
            variables,
            formula,
            failure,
            objective: substitution.apply(&mut formulas.exprs, objective),
        })
    }

    /// A value that the objective does not exceed at some solution near `point`.
    pub fn bound(&self, cx: &mut Context, point: &Assignment) -> Option<Rational> {
        let (equations, region) = self.root(cx, point)?;
        let formulas = &mut cx.formulas;
        // The variables that stay keep their exact values, so that a tight atom over them is decided.
        let (mut fixed, mut sides) = (Vec::new(), Vec::new());
        for (&var, range) in self.variables.iter().zip(&region) {
            let Some(range) = range else {
                fixed.push((var, formulas.exprs.constant(point.get(&var).cloned().unwrap_or_default())));
                continue;
            };
            for (sign, end) in [(Rational::ONE, -range.hi), (Rational::NEG_ONE, range.lo)] {
                let parts = [(formulas.exprs.var(var), sign), (Expr::ONE, rational::from_f64(end))];
                let excess = formulas.exprs.sum(parts);
                sides.push(formulas.compare(excess, Relation::Le, Role::Exact));
            }
        }
        let mut fixing = Substitution::from_iter(fixed);
        let rest = formulas.map(self.formula, |formulas, atom| {
            if equations.contains(&atom) { Formula::TRUE } else { formulas.keep(atom) }
        });
        let [rest, failure] = [rest, self.failure].map(|formula| formulas.substitute(formula, &mut fixing));
        let objective = fixing.apply(&mut formulas.exprs, self.objective);
        let mut system = System::new(formulas, self.variables.clone());
        system.add(formulas, rest);
        let region: Vec<Interval> =
            region.into_iter().map(|range| range.unwrap_or(Interval::ENTIRE)).collect();
        let of = |var| system.tape.slot_of(var).map_or(Interval::ENTIRE, |slot| region[slot]);
        let range = formulas.exprs.enclosures(&[objective], of)[&objective];
        let failure = formulas.and(sides.into_iter().chain([failure]));
        let is_proved = !range.is_empty()
            && range.is_bounded()
            && system.truths_over(&region) == [Some(true)]
            && matches!(Ground::glance(cx, failure, policy::FIRST_QUERY), Step::Refuted);
        is_proved.then(|| rational::from_f64(range.hi))
    }

    /// The equations that `point` nearly meets, and a range for each variable that moves to meet them.
    fn root(&self, cx: &mut Context, point: &Assignment) -> Option<(Vec<Atom>, Vec<Option<Interval>>)> {
        let (atoms, exprs) = (cx.formulas.atoms([self.formula]), &cx.formulas.exprs);
        let values = exprs.evaluate(&atoms.iter().map(|atom| atom.expr).collect::<Vec<_>>(), point);
        let mut tape = Tape::new(exprs, self.variables.clone());
        let mut weights: Vec<f64> =
            self.variables.iter().map(|&var| f64::from(exprs.sort(var) == Sort::Real)).collect();
        let (mut equations, mut slots) = (Vec::new(), Vec::new());
        for (atom, value) in atoms.into_iter().zip(values) {
            let miss = value.enclosure().magnitude();
            let reals = exprs.variables([atom.expr]).into_iter().filter(|&var| exprs.sort(var) == Sort::Real);
            let reals: Vec<usize> = reals.filter_map(|var| tape.slot_of(var)).collect();
            if atom.relation == Relation::Eq
                && miss <= cx.settings.delta
                && !reals.is_empty()
                && !exprs.is_integer(atom.expr)
            {
                equations.push(atom);
                slots.push(tape.add(exprs, atom.expr));
            } else if miss <= 1e-9 {
                reals.into_iter().for_each(|slot| weights[slot] = TIGHT);
            }
        }
        slots.sort_unstable();
        slots.dedup();
        if slots.len() > MAX_EQUATIONS {
            return None;
        }
        cx.spend(20 * slots.len() as u64 * (tape.cost() + (slots.len() * tape.dimension()) as u64));
        let value = |var| rational::enclose(&point.get(var).cloned().unwrap_or_default());
        let start: Vec<Interval> = self.variables.iter().map(value).collect();
        let mut region = vec![None; start.len()];
        for (slot, range) in enclose_root(&tape, &slots, &start, &weights)? {
            region[slot] = Some(range);
        }
        Some((equations, region))
    }
}
