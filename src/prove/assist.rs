//! The prover as a member of the ground solver, for what only algebra refutes: polynomial facts with no
//! bounds, divisors that vanish, residues. The checker confirms each step, so only the translation is trusted.

use rustc_hash::FxHashMap;

use super::prover::{Open, Prover};
use super::{convert, ground};
use crate::check::Checker;
use crate::check::graph::Graph;
use crate::interval::{Binary, Function};
use crate::normal::{Atom, Formula, Formulas};
use crate::proof::{Comparison, Node, Ref};
use crate::search::{Attempt, Monitor, Settings};
use crate::term::expr::{Exprs, Shape};
use crate::term::{Sort, Var, post_order};

/// Tries to refute the quantifier-free `formula` within `budget`.
pub fn refute(
    formulas: &Formulas,
    formula: Formula,
    budget: u64,
    settings: &Settings,
    monitor: &Monitor,
) -> Attempt {
    let mut graph = Graph::default();
    let constant = |var: Var| {
        let (name, is_integer) = (var.index().to_string().into(), formulas.exprs.sort(var) != Sort::Real);
        (var, graph.build(Node::Constant { name, is_integer }))
    };
    let constants: FxHashMap<Var, Ref> = formulas.variables([formula]).into_iter().map(constant).collect();
    let meaning = &|var| constants[&var];
    let fact = convert::formula_with(&mut graph, formulas, formula, |graph, atom| {
        implied(graph, &formulas.exprs, atom, meaning)
    });
    let Some(fact) = fact.filter(|_| graph.fits().is_ok()) else {
        return Attempt { is_refuted: Some(false), work: 0 };
    };
    let mut prover = Prover::new(Checker::new(graph, &[fact]), settings, monitor);
    let (outcome, work) = (ground::refute(&mut prover, budget), prover.work());
    let is_refuted = (outcome != Err(Open::Paused)).then(|| outcome.is_ok() && prover.replays(&[fact]));
    Attempt { is_refuted, work }
}

/// A formula that holds wherever `atom` does. The two differ on what is undefined: to the search, an atom that
/// divides by zero is false, and a logarithm or a negative power is infinite from zero down.
fn implied(graph: &mut Graph, exprs: &Exprs, atom: Atom, meaning: convert::Meaning) -> Option<Ref> {
    let mut needed = vec![convert::atom(graph, exprs, atom, meaning)?];
    let ungated = post_order([atom.expr], |expr, found| {
        if !matches!(exprs.shape(expr), Shape::Binary(Binary::Gate, ..)) {
            exprs.children(expr, found);
        }
    });
    for expr in ungated {
        let Shape::Product(factors) = exprs.shape(expr) else { continue };
        for &(divisor, _) in factors.iter().filter(|&&(_, n)| n < 0) {
            let divisor = convert::term(graph, exprs, divisor, meaning)?;
            needed.push(!graph.sign(divisor, Comparison::Equal));
        }
    }
    let mut ways = vec![graph.and(needed)];
    for expr in post_order([atom.expr], |expr, found| exprs.children(expr, found)) {
        let argument = match *exprs.shape(expr) {
            Shape::Unary(Function::Log, argument) => argument,
            Shape::Binary(Binary::Pow, base, exponent) if exprs.range(exponent).lo < 0.0 => base,
            _ => continue,
        };
        let argument = convert::term(graph, exprs, argument, meaning)?;
        ways.push(graph.sign(argument, Comparison::AtMost));
    }
    Some(graph.or(ways))
}
