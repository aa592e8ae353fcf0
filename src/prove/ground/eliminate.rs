//! Propagation, and the removal of what an equation defines.

use rustc_hash::FxHashSet;

use super::fractions::cancellations;
use super::relevant::is_variable;
use crate::proof::{Comparison, Node, Ref, Step};
use crate::prove::prover::{Open, Prover};
use crate::term::{Function, Rational, rational};

/// Ranges can go on narrowing for ever, so rounds are repeated only while they decide formulas.
const ROUNDS: u32 = 4;

/// Propagates. True if that closed the branch.
pub fn propagate(prover: &mut Prover) -> bool {
    let decided = |prover: &Prover| {
        prover.state().active().filter(|&term| prover.state().range(term).is_point()).count()
    };
    loop {
        let before = decided(prover);
        if prover.propagate(ROUNDS) {
            return true;
        }
        if decided(prover) == before {
            return false;
        }
    }
}

/// Propagates and eliminates until no definition is left. True if that closed the branch.
pub fn simplify(prover: &mut Prover, until: u64) -> Result<bool, Open> {
    let mut replaced = FxHashSet::default();
    while !propagate(prover) {
        prover.proceed(until)?;
        let mut pairs = branches(prover)?;
        if !pairs.is_empty() && prover.propagate(2) {
            break;
        }
        pairs.extend(solutions(prover));
        if pairs.is_empty() {
            pairs = cancellations(prover)?;
        }
        pairs.retain(|(old, _)| !replaced.contains(old));
        let pairs = in_order(prover, pairs);
        replaced.extend(pairs.iter().map(|&(old, _)| old));
        if pairs.is_empty() || prover.step(Step::Eliminate(pairs)).is_err() {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Unfolds each `ite` whose test is decided and each `abs` of a known sign, and pairs it with the branch that it takes.
fn branches(prover: &mut Prover) -> Result<Vec<(Ref, Ref)>, Open> {
    let (graph, state) = (&prover.checker.graph, prover.state());
    let taken = |term| match *graph.node(term) {
        Node::Ite(test, a, b) => Some((term, 1, if state.truth(test)? { a } else { b })),
        Node::Call(Function::Abs, a) if state.range(a).lo > 0.0 => Some((term, 1, a)),
        Node::Call(Function::Abs, a) if state.range(a).hi < 0.0 => Some((term, -1, a)),
        _ => None,
    };
    let taken: Vec<(Ref, i32, Ref)> = state.active().filter_map(taken).collect();
    let pair = |(term, sign, branch): (Ref, i32, Ref)| {
        prover.step(Step::Unfold(term))?;
        Ok((term, prover.graph().sum(Rational::ZERO, vec![(sign.into(), branch)])))
    };
    taken.into_iter().map(pair).collect()
}

/// Each known equation, solved for one of its variables. The shortest come first.
fn solutions(prover: &mut Prover) -> Vec<(Ref, Ref)> {
    let (graph, state) = (&prover.checker.graph, prover.state());
    let (mut equations, mut sides) = (Vec::new(), FxHashSet::default());
    for term in state.active() {
        match graph.node(term) {
            Node::Compare(a, comparison, limit)
                if state.truth(term) == Some(true)
                    && (*comparison == Comparison::Equal || !sides.insert((a, limit))) =>
            {
                equations.push((*a, limit.clone()));
            }
            Node::Constant { .. } | Node::Skolem { .. } | Node::Sum(..) if state.range(term).is_point() => {
                equations.push((term, rational::from_f64(state.range(term).lo)));
            }
            _ => {}
        }
    }
    let mut equations: Vec<_> = equations
        .into_iter()
        .map(|(term, value)| match graph.node(term) {
            Node::Sum(constant, summands) => (summands.clone(), value - constant),
            _ => (vec![(Rational::ONE, term)], value),
        })
        .collect();
    equations.sort_by_key(|(summands, _)| summands.len());
    let mut solved = FxHashSet::default();
    let solve = |(summands, value): (Vec<(Rational, Ref)>, Rational)| {
        let graph = &prover.checker.graph;
        let others = summands.iter().map(|&(_, a)| a).filter(|&a| !is_variable(graph, a));
        let inner: FxHashSet<Ref> = graph.below(others, |_| true).into_iter().collect();
        let keeps_sort = |c: &Rational, x: Ref| {
            !graph.is_integer(x)
                || ((&value / c).is_int()
                    && summands.iter().all(|(d, a)| graph.is_integer(*a) && (d / c).is_int()))
        };
        let (c, x) = summands.iter().rev().find(|(c, x)| {
            is_variable(graph, *x) && !inner.contains(x) && !solved.contains(x) && keeps_sort(c, *x)
        })?;
        solved.insert(*x);
        prover.spend(50 * inner.len() as u64);
        let rest = summands.iter().filter(|(_, a)| a != x).map(|(d, a)| (-d / c, *a)).collect();
        Some((*x, prover.graph().sum(&value / c, rest)))
    };
    equations.into_iter().filter_map(solve).collect()
}

/// Those pairs that the checker accepts, and in which no term is replaced after it was used.
fn in_order(prover: &mut Prover, mut pairs: Vec<(Ref, Ref)>) -> Vec<(Ref, Ref)> {
    let mut used = FxHashSet::default();
    pairs.retain(|&(old, new)| {
        let gap = prover.graph().minus(old, new);
        let is_kept = !used.contains(&old) && prover.checker.signs(gap).is_zero();
        if is_kept {
            let below = prover.checker.graph.below([new], |term| !used.contains(&term));
            used.extend(below);
        }
        is_kept
    });
    pairs
}
