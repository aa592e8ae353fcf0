//! Equations that define a variable, chosen so that no definition depends on itself.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHashSet, FxHasher};

use super::{Atom, Formulas, Relation};
use crate::term::expr::{Expr, Exprs, Substitution};
use crate::term::{Sort, Var};

/// Variables with the expressions that they equal.
#[derive(Clone, Debug, Default)]
pub struct Definitions {
    pub list: Vec<(Var, Expr)>,
    defined: FxHashSet<Var>,
    used: FxHashSet<Var>,
}

impl Definitions {
    /// The definitions among `atoms`, which all hold. `rank` says which variables may be defined,
    /// and of several in one equation the highest is.
    pub fn find(formulas: &mut Formulas, atoms: &[Atom], rank: impl Fn(Var) -> Option<u8>) -> Self {
        let mut found = Self::default();
        let is_inequality = |atom: &&Atom| atom.relation == Relation::Le;
        let at_most_zero: FxHashMap<u64, Expr> = atoms
            .iter()
            .filter(is_inequality)
            .map(|atom| (fingerprint(&formulas.exprs, atom.expr, 1.0), atom.expr))
            .collect();
        let mut equations: Vec<Expr> = Vec::new();
        for atom in atoms {
            // Two opposite inequalities are an equation too.
            let opposite = at_most_zero
                .get(&fingerprint(&formulas.exprs, atom.expr, -1.0))
                .filter(|_| is_inequality(&atom));
            let is_paired =
                opposite.is_some_and(|&other| other < atom.expr && other == formulas.exprs.negate(atom.expr));
            equations.extend((atom.relation == Relation::Eq || is_paired).then_some(atom.expr));
        }
        // The shortest go first, so that a variable that is given a constant is defined as that.
        let exprs = &formulas.exprs;
        equations.sort_by_cached_key(|&equation| {
            exprs.summands(equation).filter(|&(e, _)| !exprs.is_closed(e)).count()
        });
        equations.into_iter().for_each(|equation| found.take(formulas, equation, &rank));
        found
    }

    fn take(&mut self, formulas: &mut Formulas, equation: Expr, rank: impl Fn(Var) -> Option<u8>) {
        let exprs = &mut formulas.exprs;
        let summands = exprs.summands(equation).map(|(summand, _)| summand);
        let nested = exprs.variables(summands.clone().filter(|&summand| exprs.as_var(summand).is_none()));
        let direct: Vec<(Var, Expr)> = summands.filter_map(|e| Some((exprs.as_var(e)?, e))).collect();
        let all = || nested.iter().copied().chain(direct.iter().map(|&(var, _)| var));
        // A cycle needs a way into the new variable and a way out of its definition.
        let leads_on = all().any(|var| self.defined.contains(&var));
        let is_free = |var: Var| {
            !self.defined.contains(&var)
                && nested.binary_search(&var).is_err()
                && !(leads_on && self.used.contains(&var))
        };
        let mut choices: Vec<(u8, Var, Expr)> = direct
            .iter()
            .filter(|&&(var, _)| is_free(var))
            .filter_map(|&(var, e)| Some((rank(var)?, var, e)))
            .collect();
        choices.sort_unstable_by_key(|&(rank, var, _)| (exprs.sort(var) == Sort::Real, rank, var));
        for &(_, var, summand) in choices.iter().rev().take(4) {
            let value = exprs.solve_for(equation, summand);
            let fits = match exprs.sort(var) {
                Sort::Real => true,
                Sort::Int => exprs.is_integer(value),
                Sort::Bool => value == Expr::ZERO || value == Expr::ONE,
            };
            if fits {
                self.used.extend(all().filter(|&other| other != var));
                self.define(var, value);
                return;
            }
        }
    }

    /// Adds the value that each Boolean literal among `atoms` gives its variable.
    pub fn add_literals(&mut self, formulas: &Formulas, atoms: &[Atom]) {
        for (var, value) in atoms.iter().filter_map(|&atom| formulas.as_literal(atom)) {
            self.define(var, if value { Expr::ONE } else { Expr::ZERO });
        }
    }

    /// Defines `var` unless that is done. `value` must not lead back to it.
    pub fn define(&mut self, var: Var, value: Expr) {
        if self.defined.insert(var) {
            self.list.push((var, value));
        }
    }

    pub fn substitution(&self) -> Substitution {
        self.list.iter().copied().collect()
    }
}

/// A hash of `sign` times `expr`, which spares building the negation of every atom.
fn fingerprint(exprs: &Exprs, expr: Expr, sign: f64) -> u64 {
    let mut hasher = FxHasher::default();
    for (summand, coefficient) in exprs.summands(expr) {
        let range = exprs.range(coefficient);
        (summand, (sign * (range.lo + range.hi)).to_bits()).hash(&mut hasher);
    }
    hasher.finish()
}
