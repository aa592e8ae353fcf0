//! What a proof needs to know of each instance.

use super::instance::{Values, as_written};
use super::root::Root;
use super::universal::Counterexample;
use crate::normal::{Clause, Formula};
use crate::term::Var;
use crate::term::expr::{Exprs, Substitution};

#[derive(Clone, Debug)]
pub struct Instance {
    /// For the bound variables as written. Those that a root solves for stand for themselves.
    pub values: Values,
    /// The index of the instance whose body has this one's quantifier, under an `exists`.
    pub parent: Option<usize>,
    /// Its functions have no bound variables but its own.
    pub root: Option<Root>,
}

/// One record for each formula in `found`.
pub fn instances(
    exprs: &mut Exprs,
    clause: &Clause,
    found: &Counterexample,
    parent: Option<usize>,
) -> Vec<Instance> {
    let record = |&formula: &Formula| {
        let mut root = found.root.clone().filter(|root| root.instance == formula);
        let value = |&var: &Var| match root.iter().flat_map(|root| &root.axes).any(|axis| axis.0 == var) {
            true => None,
            false => Some((var, exprs.constant(found.point.get(&var).cloned().unwrap_or_default()))),
        };
        let numbers: Values = clause.variables.iter().filter_map(value).collect();
        let mut fixing: Substitution = numbers.iter().copied().collect();
        for (_, _, row) in root.iter_mut().flat_map(|root| &mut root.axes) {
            *row = fixing.apply(exprs, *row);
        }
        let terms = found.terms.clone().filter(|_| root.is_none() && formula != found.instances[0]);
        let mut values = as_written(exprs, clause, terms.unwrap_or(numbers));
        values.extend(
            root.iter()
                .flat_map(|root| &root.axes)
                .filter_map(|axis| Some((exprs.origin(axis.0)?, exprs.var(axis.0)))),
        );
        Instance { values, parent, root }
    };
    found.instances.iter().map(record).collect()
}
