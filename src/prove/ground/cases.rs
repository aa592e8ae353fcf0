//! A tree of cases over disjunctions, disequalities and integers, whose leaves go to the simplex or to boxes.

use super::eliminate::simplify;
use super::linear::{Farkas, Linear, is_exact, stated_bounds};
use crate::proof::{Comparison, Node, Ref, Step};
use crate::prove::boxes;
use crate::prove::prover::{Open, Prover};
use crate::term::{Function, Rational};

pub fn refute(prover: &mut Prover, until: u64) -> Result<(), Open> {
    let open = prover.open();
    // Each with the number of branches that were open then. It stays unfolded until there are fewer.
    let mut unfolded: Vec<(Ref, usize)> = Vec::new();
    while prover.open() >= open {
        prover.proceed(until)?;
        unfolded.retain(|&(_, then)| then <= prover.open());
        if simplify(prover, until)? {
            continue;
        }
        let mut linear = Linear::default();
        if let Err(conflict) = relax(prover, &mut linear, until)
            && linear.close(prover, &conflict).is_ok()
        {
            continue;
        }
        prover.proceed(until)?;
        if let Some(formula) = disjunct(prover).or_else(|| cut(prover, &mut linear)) {
            prover.step(Step::Case(formula))?;
            continue;
        }
        let mut terms = foldable(prover);
        terms.retain(|term| unfolded.iter().all(|(other, _)| other != term));
        if is_exact(prover) {
            return Err(Open::Stuck);
        } else if terms.is_empty() {
            boxes::refute(prover, until)?;
        }
        for term in terms {
            prover.step(Step::Unfold(term))?;
            unfolded.push((term, prover.open()));
        }
    }
    Ok(())
}

fn relax(prover: &mut Prover, linear: &mut Linear, until: u64) -> Result<bool, Farkas> {
    stated_bounds(prover).into_iter().try_for_each(|bound| linear.add(prover, bound))?;
    if linear.check(prover, until)? && !is_exact(prover) {
        linear.add_ranges(prover)?;
    }
    linear.check(prover, until)
}

fn foldable(prover: &Prover) -> Vec<Ref> {
    use Function::{Abs, Cos, Exp, Floor, Sin, Sqrt};
    let has_definition = |&term: &Ref| {
        matches!(
            prover.checker.graph.node(term),
            Node::Max(..)
                | Node::Ite(..)
                | Node::Reciprocal(_)
                | Node::Call(Abs | Floor | Sqrt | Exp | Sin | Cos, _)
        )
    };
    prover.state().active().filter(has_definition).collect()
}

/// A part of the shortest disjunction that has yet to be satisfied.
fn disjunct(prover: &Prover) -> Option<Ref> {
    let (graph, state) = (&prover.checker.graph, prover.state());
    let open = |term| match graph.node(term) {
        Node::And(parts)
            if state.truth(term) == Some(false)
                && parts.iter().all(|&part| state.truth(part) != Some(false)) =>
        {
            let mut open = parts.iter().filter(|&&part| state.truth(part).is_none());
            Some((open.clone().count(), !*open.next()?))
        }
        _ => None,
    };
    state.active().filter_map(open).min().map(|(_, part)| part)
}

/// A comparison on neither side of which the simplex can keep its solution.
fn cut(prover: &mut Prover, linear: &mut Linear) -> Option<Ref> {
    let solution = linear.simplex.solution();
    for term in prover.state().active().collect::<Vec<_>>() {
        let (side, limit): (Ref, Rational) = match prover.checker.graph.node(term).clone() {
            Node::Compare(a, Comparison::Equal, limit)
                if prover.state().truth(term) == Some(false)
                    && linear.value(prover, &solution, a) == limit =>
            {
                (a, limit)
            }
            _ if prover.checker.graph.is_integer(term) => match linear.value(prover, &solution, term) {
                value if value.is_int() => continue,
                value => (term, value),
            },
            _ => continue,
        };
        let formula = prover.graph().compare(side, Comparison::AtMost, limit);
        if prover.state().truth(formula).is_none() {
            return Some(formula);
        }
    }
    None
}
