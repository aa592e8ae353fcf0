//! The value of an objective at a point.

use rustc_hash::FxHashMap;

use crate::interval::Binary;
use crate::normal::{Case, Formula, Formulas, Relation, Role};
use crate::search::Context;
use crate::term::expr::{Expr, Shape};
use crate::term::{Assignment, Rational, rational};

#[derive(Clone, Copy)]
pub struct Objective {
    pub index: usize,
    pub case: Case,
    /// Whether an equation that an `ite` tests counts within δ. No rational point may meet it.
    pub is_lenient: bool,
}

impl Objective {
    /// Where it has a value.
    pub fn guard(&self, formulas: &mut Formulas) -> Formula {
        formulas.harden(self.case.guard, |_| self.is_lenient)
    }

    /// The least value that counts at `point`, rounded up.
    pub fn value(&self, cx: &mut Context, point: &Assignment) -> Option<Rational> {
        let as_written = (cx.problem.cost)(self.index, point);
        if !self.is_lenient {
            return as_written;
        }
        let delta = rational::from_f64(cx.settings.delta);
        let weakened = cx.formulas.map(self.case.guard, |formulas, atom| {
            if atom.role != Role::Weak {
                return formulas.keep(atom);
            }
            let sides = [Rational::ONE, Rational::NEG_ONE].map(|sign| {
                let excess = formulas.exprs.sum([(atom.expr, sign), (Expr::ONE, -&delta)]);
                formulas.compare(excess, Relation::Le, Role::Exact)
            });
            formulas.and(sides)
        });
        let range = cx.formulas.exprs.evaluate(&[self.case.value], point)[0].enclosure();
        let counts = !range.is_empty() && range.is_bounded() && cx.formulas.holds(weakened, point);
        as_written.into_iter().chain(counts.then(|| rational::from_f64(range.hi))).min()
    }

    /// Where it depends on the unspecified value of an undefined term.
    pub fn unspecified(&self, formulas: &mut Formulas) -> Formula {
        let (mut found, mut children) = (FxHashMap::<Expr, Formula>::default(), Vec::new());
        for expr in formulas.exprs.reachable([self.case.value]) {
            children.clear();
            formulas.exprs.children(expr, &mut children);
            let inherited = formulas.or(children.iter().filter_map(|child| found.get(child).copied()));
            let formula = match *formulas.exprs.shape(expr) {
                Shape::Binary(Binary::AnyIfZero, _, divisor) => {
                    formulas.compare(divisor, Relation::Eq, Role::Exact)
                }
                Shape::Binary(Binary::Gate, _, gate) if inherited != Formula::FALSE => {
                    let is_open = formulas.compare(gate, Relation::Ne, Role::Exact);
                    formulas.and([is_open, inherited])
                }
                _ => inherited,
            };
            found.insert(expr, formula);
        }
        found[&self.case.value]
    }
}
