//! Clearing denominators, after which a divisor that comes close to zero does no harm.

use smallvec::smallvec;

use super::bound::stated_bounds;
use super::lemma::restate;
use super::linear::Linear;
use super::polynomial::{Polynomial, divide};
use super::relevant::relevant;
use crate::check::graph::{Graph, ONE, ZERO};
use crate::proof::{Comparison, Node, Ref, Step};
use crate::prove::prover::{Open, Prover};
use crate::term::Rational;

/// One bound is multiplied by so many divisors, while it has at most so many monomials.
const MAX_DIVISORS: usize = 6;
const MAX_MONOMIALS: usize = 60;

fn divisor(graph: &Graph, term: Ref) -> Option<Ref> {
    if let Node::Reciprocal(divisor) = *graph.node(term) { Some(divisor) } else { None }
}

/// The term that unfolding `reciprocal` makes zero.
fn identity(graph: &mut Graph, reciprocal: Ref, divisor: Ref) -> Ref {
    let product = graph.product(vec![(reciprocal, 1), (divisor, 1)]);
    graph.minus(product, ONE)
}

/// For each divisor that is not zero and may have either sign, that it is positive.
pub fn open_signs(prover: &mut Prover) -> Vec<Ref> {
    let divisors: Vec<Ref> =
        relevant(prover).into_iter().filter_map(|term| divisor(&prover.checker.graph, term)).collect();
    let open = |divisor| {
        let signs = prover.checker.signs(divisor);
        (signs.may_be_negative && signs.may_be_positive && !signs.may_be_zero)
            .then(|| prover.graph().sign(divisor, Comparison::AtLeast))
    };
    divisors.into_iter().filter_map(open).collect()
}

/// States each bound again, multiplied by its divisors. Their reciprocals have been unfolded.
pub fn clear(prover: &mut Prover, until: u64) -> Result<(), Open> {
    let mut linear = Linear::default();
    for bound in stated_bounds(prover) {
        let (mut excess, mut old) = (linear.excess(prover, &bound), bound.excess(prover.graph()));
        for _ in 0..MAX_DIVISORS {
            prover.proceed(until)?;
            // The last one first, for its divisor may hold others.
            let bases = excess.0.keys().flatten().map(|&(base, _)| base);
            let last = bases.filter_map(|base| Some((base, divisor(&prover.checker.graph, base)?))).max();
            let Some((reciprocal, divisor)) = last.filter(|_| excess.0.len() <= MAX_MONOMIALS) else { break };
            let signs = prover.checker.signs(divisor);
            if signs.may_be_zero || (signs.may_be_negative && signs.may_be_positive) {
                break;
            }
            let sign = if signs.may_be_positive { Rational::ONE } else { Rational::NEG_ONE };
            let (mut quotient, mut rest) = (Polynomial::default(), Polynomial::default());
            for (monomial, c) in excess.0 {
                match divide(&monomial, &smallvec![(reciprocal, 1)]) {
                    Some(monomial) => quotient.add_monomial(monomial, c * &sign),
                    None => rest.add_monomial(monomial, c * &sign),
                }
            }
            excess = rest.times(&linear.expand(prover, divisor));
            excess.add(&Rational::ONE, &quotient);
            prover.spend(4 * excess.cost());
            let graph = prover.graph();
            let (size, new) = (graph.sum(Rational::ZERO, vec![(sign, divisor)]), excess.term(graph));
            let weight = quotient.scaled(&Rational::NEG_ONE).term(graph);
            let sum = vec![(size, old), (weight, identity(graph, reciprocal, divisor))];
            if restate(prover, sum, new, bound.is_strict).is_err() {
                break;
            }
            old = new;
        }
    }
    Ok(())
}

/// Pairs each product that has both a term and its reciprocal with what is left, and proves them equal.
pub fn cancellations(prover: &mut Prover) -> Result<Vec<(Ref, Ref)>, Open> {
    let (graph, state) = (&prover.checker.graph, prover.state());
    let cancelled = |term| {
        let Node::Product(factors) = graph.node(term) else { return None };
        let has = |a: &Ref| state.is_nonzero(*a) && factors.iter().any(|(own, _)| own == a);
        let pair = factors.iter().find_map(|&(own, _)| Some([own, divisor(graph, own).filter(has)?]))?;
        let rest: Vec<_> = factors.iter().map(|&(a, n)| (a, n - u32::from(pair.contains(&a)))).collect();
        rest.iter().any(|&(_, n)| n > 0).then_some((term, pair, rest))
    };
    let mut pairs = Vec::new();
    for (old, [reciprocal, divisor], rest) in state.active().filter_map(cancelled).collect::<Vec<_>>() {
        prover.step(Step::Unfold(reciprocal))?;
        prover.step(Step::Narrow(2))?;
        let graph = prover.graph();
        let (new, identity) = (graph.product(rest), identity(graph, reciprocal, divisor));
        let sides = [(new, graph.minus(old, new)), (graph.minus(ZERO, new), graph.minus(new, old))];
        if sides
            .into_iter()
            .all(|(weight, gap)| restate(prover, vec![(weight, identity)], gap, false).is_ok())
        {
            pairs.push((old, new));
        }
    }
    Ok(pairs)
}
