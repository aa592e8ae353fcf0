//! Which zeros of a divisor are counterexamples to a clause.
//!
//! A zero that is proved isolated is left out of the query. One that is proved flat is a
//! counterexample. Any other stays in the query and is excused in the instance, so it decides nothing.

mod flat;
mod isolation;
mod region;

use self::region::Region;
use super::{instance, negation};
use crate::interval::{Binary, Function};
use crate::normal::{Atom, Clause, Connective, Formula, Formulas, Relation, Role};
use crate::search::Context;
use crate::term::expr::{Expr, Exprs, Shape};
use crate::term::{Assignment, Sort, Totality, Var};
use crate::threshold::Threshold;

/// How many candidates may be cut off one by one. There may be a continuum of them.
const MAX_SINGLE: Threshold = Threshold::new(64, 1);

/// The divisors of a clause.
pub struct Poles {
    /// Those with a bound real variable. The argument of `log` counts as one.
    divisors: Vec<Expr>,
    /// How many candidates a flat divisor has cut off alone.
    single: usize,
}

impl Poles {
    pub fn new(formulas: &mut Formulas, clause: &Clause) -> Self {
        Self { divisors: divisors(formulas, clause), single: 0 }
    }

    /// Whether the premises in `query` may leave nothing around a pole.
    pub fn may_be_confined(&self, cx: &mut Context, query: Formula) -> bool {
        if self.divisors.is_empty() {
            return false;
        }
        let mut zeros = cx.formulas.atoms([query]);
        zeros.retain(|atom| atom.role == Role::Pole);
        let (region, exprs) = (Region::new(&mut cx.formulas, query), &mut cx.formulas.exprs);
        !zeros.is_empty()
            && (zeros.iter().all(|zero| region.pin(exprs, zero.expr) == Expr::ZERO)
                || !region.has_interior(cx))
    }

    /// `query` without the zeros that are proved isolated, for the discrete values in `point`. `bounds` are
    /// those on the unknowns, if these vary too.
    pub fn without_isolated(
        &self,
        formulas: &mut Formulas,
        query: Formula,
        bounds: &[Formula],
        point: &Assignment,
    ) -> Formula {
        if self.divisors.is_empty() {
            return query;
        }
        let bounded = formulas.and(bounds.iter().copied().chain([query]));
        let region = Region::new(formulas, bounded);
        formulas.map(query, |formulas, atom| {
            let kept = formulas.keep(atom);
            if (atom.role, atom.relation) != (Role::Pole, Relation::Eq) {
                return kept;
            }
            let exprs = &mut formulas.exprs;
            let mut discrete = exprs.variables([atom.expr]);
            discrete.retain(|var| exprs.sort(*var) != Sort::Real && point.contains_key(var));
            let divisor = instance::fixing(exprs, &discrete, point).apply(exprs, atom.expr);
            if !isolation::is_isolated(exprs, &region, divisor) {
                return kept;
            }
            let here = at(formulas, &discrete, point);
            let elsewhere = formulas.opposite(here);
            formulas.and([kept, elsewhere])
        })
    }

    /// Points to try in place of `point`, which may lie at the edge of a flat part.
    pub fn alternatives(
        &self,
        formulas: &mut Formulas,
        query: Formula,
        point: &Assignment,
    ) -> Vec<Assignment> {
        if self.divisors.is_empty() {
            Vec::new()
        } else {
            Region::new(formulas, query).samples(&formulas.exprs, point)
        }
    }

    /// Where the body may fail for an isolated pole alone. An instance must allow that, or it would
    /// exclude solutions. `point` has the candidate and its counterexample.
    pub fn excuse(&mut self, cx: &mut Context, clause: &Clause, point: &Assignment) -> Formula {
        // An exact witness may pass over no pole, and a total operation has none.
        if cx.settings.exact || cx.settings.totality != Totality::None {
            return Formula::FALSE;
        }
        let (formulas, mut excuses) = (&mut cx.formulas, Vec::new());
        for &divisor in &self.divisors {
            let is_zero = formulas.compare(divisor, Relation::Eq, Role::Exact);
            if formulas.fails(is_zero, point, 0.0) {
                excuses.push(is_zero);
                continue;
            }
            let is_moving = |var| clause.variables.binary_search(&var).is_ok();
            let (branch, is_active) = flat::active_branch(formulas, divisor, is_moving, point);
            let mut is_constant = flat::constancy(formulas, branch, is_moving);
            if !formulas.holds(is_constant, point) && self.single < MAX_SINGLE.get() {
                let mut fixed = formulas.variables([clause.body]);
                fixed.retain(|&var| !is_moving(var) || formulas.exprs.sort(var) != Sort::Real);
                let mut fixing = instance::fixing(&mut formulas.exprs, &fixed, point);
                let query = negation::query(formulas, clause, None);
                let query = formulas.substitute(query, &mut fixing);
                let branch = fixing.apply(&mut formulas.exprs, branch);
                if Region::new(formulas, query).is_constant(&mut formulas.exprs, branch) {
                    is_constant = at(formulas, &fixed, point);
                    self.single += usize::from(!fixed.is_empty());
                }
            }
            let is_flat = formulas.and([is_active, is_constant]);
            let may_vary = formulas.opposite(is_flat);
            excuses.push(formulas.and([is_zero, may_vary]));
        }
        formulas.or(excuses)
    }
}

/// `body`, which has quantifiers and no unknowns, with each atom true at the poles that are proved isolated.
pub fn passing_isolated(cx: &mut Context, body: Formula) -> Formula {
    let formulas = &mut cx.formulas;
    let atoms = formulas.atoms([body]);
    let mut isolated = divisors_in(&mut formulas.exprs, &atoms);
    if isolated.is_empty() || cx.settings.exact || cx.settings.totality != Totality::None {
        return body;
    }
    let (free, mut unmet) = (formulas.free_variables(body), formulas.parts(Connective::Or, body));
    unmet.retain(|&disjunct| !formulas.is_quantified(disjunct));
    let unmet = formulas.or(unmet);
    let premises = formulas.opposite(unmet);
    let region = Region::new(formulas, premises);
    isolated.retain(|&divisor| {
        formulas.exprs.variables([divisor]).iter().all(|var| free.binary_search(var).is_ok())
            && isolation::is_isolated(&mut formulas.exprs, &region, divisor)
    });
    if isolated.is_empty() || !region.has_interior(cx) {
        return body;
    }
    cx.formulas.map(body, |formulas, atom| {
        if atom.role == Role::Pole && atom.relation == Relation::Ne && isolated.contains(&atom.expr) {
            return Formula::TRUE;
        }
        // Behind a gate, or under a power that varies, a zero may leave the atom its value.
        let exprs = &formulas.exprs;
        let may_have_value = exprs.reachable([atom.expr]).into_iter().any(|part| match *exprs.shape(part) {
            Shape::Binary(Binary::Pow, _, exponent) => exprs.as_const(exponent).is_none(),
            Shape::Binary(function, ..) => function == Binary::Gate,
            _ => false,
        });
        excusing(formulas, atom, |_, divisor| !may_have_value && isolated.contains(&divisor))
    })
}

/// That `atom` holds, or one of its chosen divisors is zero.
pub fn excusing(formulas: &mut Formulas, atom: Atom, is_chosen: impl Fn(&Exprs, Expr) -> bool) -> Formula {
    let mut divisors = divisors_in(&mut formulas.exprs, &[atom]);
    divisors.retain(|&divisor| is_chosen(&formulas.exprs, divisor));
    let mut ways: Vec<Formula> =
        divisors.into_iter().map(|divisor| formulas.compare(divisor, Relation::Eq, Role::Exact)).collect();
    ways.push(formulas.keep(atom));
    formulas.or(ways)
}

/// That `variables` have their values at `point`.
fn at(formulas: &mut Formulas, variables: &[Var], point: &Assignment) -> Formula {
    let equation = |var: &Var| {
        let expr = formulas.exprs.var(*var);
        let gap = formulas.exprs.offset(expr, -point.get(var).cloned().unwrap_or_default());
        formulas.compare(gap, Relation::Eq, Role::Exact)
    };
    let equations: Vec<Formula> = variables.iter().map(equation).collect();
    formulas.and(equations)
}

/// The expressions at whose zeros one of `atoms` may have no value.
fn divisors_in(exprs: &mut Exprs, atoms: &[Atom]) -> Vec<Expr> {
    let mut found: Vec<Expr> =
        atoms.iter().filter(|atom| atom.role == Role::Pole).map(|atom| atom.expr).collect();
    // The clause that states a domain has been split off, so each atom is searched too.
    for expr in exprs.reachable(atoms.iter().map(|atom| atom.expr)) {
        match *exprs.shape(expr) {
            Shape::Product(ref factors) => {
                found.extend(factors.iter().filter(|&&(_, n)| n < 0).map(|&(e, _)| e))
            }
            Shape::Unary(Function::Log, argument) => found.push(argument),
            Shape::Unary(Function::Tan, angle) => found.push(exprs.unary(Function::Cos, angle)),
            Shape::Binary(Binary::Pow, base, exponent) if exprs.range(exponent).lo < 0.0 => found.push(base),
            _ => {}
        }
    }
    found
}

/// Those with a bound real variable.
fn divisors(formulas: &mut Formulas, clause: &Clause) -> Vec<Expr> {
    let atoms = formulas.atoms([clause.body]);
    let mut found = divisors_in(&mut formulas.exprs, &atoms);
    if !found.is_empty() {
        let is_real = |var| formulas.exprs.sort(var) == Sort::Real;
        let is_bound = |var| clause.variables.binary_search(&var).is_ok() && is_real(var);
        let dependents = formulas.dependents(clause.body, is_bound);
        found.retain(|&expr| match *formulas.exprs.shape(expr) {
            Shape::Unary(Function::Cos, angle) => dependents.contains(&angle),
            _ => dependents.contains(&expr),
        });
    }
    found.sort_unstable();
    found.dedup();
    found
}
