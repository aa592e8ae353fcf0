//! Writing a polynomial with completed squares and common factors, whose signs ranges can see.

use std::cmp::Reverse;

use smallvec::smallvec;

use super::polynomial::{Polynomial, divide};
use crate::check::graph::Graph;
use crate::proof::Ref;
use crate::prove::prover::Prover;
use crate::term::Rational;

/// Each level takes out one variable, and recurses on the rest.
const MAX_DEPTH: usize = 32;
const MAX_SQUARED: usize = 40;

pub fn factored(prover: &mut Prover, polynomial: &Polynomial) -> Ref {
    factor(&mut prover.checker.graph, polynomial, MAX_DEPTH, &mut prover.checker.work)
}

fn factor(graph: &mut Graph, sum: &Polynomial, depth: usize, work: &mut u64) -> Ref {
    *work += 4 * sum.cost();
    let mut bases: Vec<Ref> = sum.0.keys().flatten().map(|&(base, _)| base).collect();
    bases.sort_unstable();
    let mut repeated: Vec<&[Ref]> = bases.chunk_by(|a, b| a == b).filter(|run| run.len() > 1).collect();
    repeated.sort_by_key(|run| Reverse(run.len()));
    let Some(commonest) = repeated.first().filter(|_| depth > 0).map(|run| run[0]) else {
        return sum.term(graph);
    };
    let (weight, factors, rest) = match repeated.iter().find_map(|run| square(sum, run[0])) {
        Some((weight, root)) => {
            let mut rest = sum.clone();
            *work += root.cost() * root.0.len() as u64;
            rest.add(&-&weight, &root.times(&root));
            (weight, vec![(root.term(graph), 2)], rest)
        }
        None => {
            // Horner's rule.
            let least = exponents(sum, commonest).min().unwrap_or(1);
            let (quotient, rest) = quotient(sum, commonest, least);
            (Rational::ONE, vec![(commonest, least), (factor(graph, &quotient, depth - 1, work), 1)], rest)
        }
    };
    let parts =
        vec![(weight, graph.product(factors)), (Rational::ONE, factor(graph, &rest, depth - 1, work))];
    graph.sum(Rational::ZERO, parts)
}

/// `a` and `t + b / 2a`, if `sum` is `a t² + b t + c` with a constant `a`, for a power `t` of `base`.
fn square(sum: &Polynomial, base: Ref) -> Option<(Rational, Polynomial)> {
    let top = exponents(sum, base).max()?;
    if top % 2 != 0 || exponents(sum, base).any(|n| n != top && n != top / 2) {
        return None;
    }
    let (a, lower) = quotient(sum, base, top);
    let (b, _) = quotient(&lower, base, top / 2);
    let a = a.0.values().next().filter(|_| a.degree() == 0 && (1..=MAX_SQUARED).contains(&b.0.len()))?;
    let mut root = b.scaled(&(Rational::ONE / (a + a)));
    root.add_monomial(smallvec![(base, top / 2)], Rational::ONE);
    Some((a.clone(), root))
}

fn exponents(sum: &Polynomial, base: Ref) -> impl Iterator<Item = u32> {
    sum.0.keys().flatten().filter(move |&&(own, _)| own == base).map(|&(_, n)| n)
}

/// The quotient by a power, and the remainder.
fn quotient(sum: &Polynomial, base: Ref, n: u32) -> (Polynomial, Polynomial) {
    let (mut quotient, mut rest) = (Polynomial::default(), Polynomial::default());
    for (monomial, c) in &sum.0 {
        match divide(monomial, &smallvec![(base, n)]) {
            Some(monomial) => quotient.add_monomial(monomial, c.clone()),
            None => rest.add_monomial(monomial.clone(), c.clone()),
        }
    }
    (quotient, rest)
}
