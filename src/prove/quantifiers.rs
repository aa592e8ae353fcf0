//! Skolemising each `exists`, and instantiating each `forall` where the search did.

use rustc_hash::{FxHashMap, FxHashSet};

use super::prover::{Open, Prover};
use crate::check::constants;
use crate::check::graph::{Graph, ONE, ZERO};
use crate::decide::Instances;
use crate::interval::Binary;
use crate::proof::{Comparison, Node, Ref, Step};
use crate::term::expr::{Expr, Exprs, Shape};
use crate::term::{self, Assignment, Rational, Sort, Term, Terms, Var, post_order, rational};

/// The shares of its range at which a variable is tried, when the search has nothing to say of it.
const SAMPLES: [f64; 3] = [0.375, 0.90625, 0.046875];

/// What the search knows of the bound variables.
#[derive(Clone, Copy, Default)]
pub struct Hints<'a> {
    /// Values of the constants, which then stand for themselves, and of existential variables.
    pub point: Option<&'a Assignment>,
    pub instances: Option<&'a Instances>,
}

struct Expansion<'a> {
    hints: Hints<'a>,
    /// The variables as written of each `Forall`.
    binders: FxHashMap<Ref, &'a [Var]>,
    /// The term for each variable that an instance may mention.
    free: FxHashMap<Var, Ref>,
}

/// Takes a step for each quantifier among the facts, and for those that this brings to light.
pub fn expand(prover: &mut Prover, terms: &Terms, origins: &[(Ref, Term)], hints: Hints) -> Result<(), Open> {
    if origins.is_empty() {
        return Ok(());
    }
    let binders = origins.iter().filter_map(|&(forall, term)| match terms.node(term) {
        term::Node::Bind(_, variables, _) => Some((forall, &variables[..])),
        _ => None,
    });
    let constant = |(var, name)| {
        let node = match hints.point {
            Some(point) => Node::Sum(point.get(&var).cloned().unwrap_or_default(), Vec::new()),
            None => Node::Constant { name, is_integer: terms.var_sort(var) != Sort::Real },
        };
        (var, prover.graph().build(node))
    };
    let mut this = Expansion {
        hints,
        binders: binders.collect(),
        free: constants(terms).into_iter().map(constant).collect(),
    };
    // Each is a quantifier, and the instance within which it was found. The failing ones go first, for
    // an instance may mention their Skolem constants.
    let found = outermost(&prover.checker.graph, prover.state().facts());
    let mut pending: Vec<(Ref, Option<usize>)> = found.into_iter().map(|forall| (forall, None)).collect();
    let (mut seen, mut written) = (FxHashSet::default(), FxHashSet::default());
    while let Some(next) =
        pending.iter().rposition(|(forall, _)| forall.is_negated()).or(pending.len().checked_sub(1))
    {
        prover.proceed(u64::MAX)?;
        let (forall, within) = pending.swap_remove(next);
        if !seen.insert((forall, within.filter(|_| !forall.is_negated()))) {
            continue;
        }
        let graph = prover.graph();
        let choices = if forall.is_negated() {
            vec![(this.skolems(graph, !forall)?, None)]
        } else {
            this.values(graph, forall, within)?
        };
        for (values, within) in choices {
            let body = this.body(prover.graph(), forall.plain(), &values)?.negated_if(forall.is_negated());
            if written.insert((forall, body)) {
                prover.step(if forall.is_negated() {
                    Step::Skolem(!forall)
                } else {
                    Step::Instance(forall, values)
                })?;
            }
            pending.extend(outermost(prover.graph(), &[body]).into_iter().map(|inner| (inner, within)));
        }
    }
    Ok(())
}

/// Each `Forall` that is under no other, negated where it counts by failing.
fn outermost(graph: &Graph, facts: &[Ref]) -> Vec<Ref> {
    let mut found = post_order(facts.iter().copied(), |term, found| match graph.node(term) {
        Node::Forall(..) | Node::Skolem { .. } => {}
        Node::And(parts) => found.extend(parts.iter().map(|part| part.negated_if(term.is_negated()))),
        Node::Ite(test, a, b) => found.extend([*test, !*test, *a, *b]),
        node => node.for_each_ref(|child| found.push(child)),
    });
    found.retain(|&term| matches!(graph.node(term), Node::Forall(..)));
    found
}

impl Expansion<'_> {
    /// The body at `values`. The quantifiers within keep their variables as written.
    fn body(&mut self, graph: &mut Graph, forall: Ref, values: &[Ref]) -> Result<Ref, Open> {
        let &Node::Forall(level, body) = graph.node(forall) else { return Err(Open::Stuck) };
        let mut images = graph
            .variables(forall)?
            .into_iter()
            .map(|(variable, index)| (variable, values[index as usize]))
            .collect();
        let body = graph.rewrite(body, &mut images, Some(level))?;
        let inherited: Vec<_> =
            images.iter().filter_map(|(old, new)| Some((*new, *self.binders.get(old)?))).collect();
        self.binders.extend(inherited);
        Ok(body)
    }

    fn skolems(&mut self, graph: &mut Graph, forall: Ref) -> Result<Vec<Ref>, Open> {
        each_variable(graph, forall, |graph, variable, index| {
            let skolem = graph.build(Node::Skolem {
                of: forall,
                index: index as u32,
                is_integer: graph.is_integer(variable),
            });
            self.free.extend(
                self.binders.get(&forall).and_then(|variables| Some((*variables.get(index)?, skolem))),
            );
            skolem
        })
    }

    /// The values at which to instantiate a `Forall`, each with the search's instance that they are from.
    fn values(
        &self,
        graph: &mut Graph,
        forall: Ref,
        within: Option<usize>,
    ) -> Result<Vec<(Vec<Ref>, Option<usize>)>, Open> {
        let Some(&variables) = self.binders.get(&forall) else {
            return SAMPLES.iter().map(|&share| Ok((sample(graph, forall, share)?, None))).collect();
        };
        let mut choices = Vec::new();
        let mut choose = |graph: &mut Graph, within, value: &dyn Fn(&mut Graph, Var) -> Option<Ref>| {
            let values = each_variable(graph, forall, |graph, variable, index| {
                let value = variables.get(index).and_then(|&var| value(graph, var));
                match value {
                    Some(value) if graph.is_integer(variable) => {
                        graph.build(Node::Call(term::Function::Floor, value))
                    }
                    value => value.unwrap_or(ZERO),
                }
            });
            values.map(|values| choices.push((values, within)))
        };
        if let Some(Instances { formulas, list }) = self.hints.instances {
            let exprs = &formulas.exprs;
            for (index, values) in list
                .iter()
                .map(|instance| &instance.values)
                .enumerate()
                .filter(|(index, _)| within.is_none_or(|own| own == *index))
            {
                if values.iter().any(|(var, _)| variables.contains(var)) {
                    let value = |graph: &mut Graph, var| {
                        self.convert(graph, exprs, values.iter().find(|entry| entry.0 == var)?.1)
                    };
                    choose(graph, Some(index), &value)?;
                }
            }
        }
        let is_known = |point: &&Assignment| variables.iter().any(|var| point.contains_key(var));
        if let Some(point) = self.hints.point.filter(is_known) {
            choose(graph, within, &|graph, var| Some(graph.number(point.get(&var)?.clone())))?;
        }
        if choices.is_empty() {
            choices.push((sample(graph, forall, SAMPLES[0])?, within));
        }
        Ok(choices)
    }

    fn convert(&self, graph: &mut Graph, exprs: &Exprs, root: Expr) -> Option<Ref> {
        let mut images: FxHashMap<Expr, Ref> = FxHashMap::default();
        for expr in post_order([root], |expr, found| exprs.children(expr, found)) {
            let node = match *exprs.shape(expr) {
                Shape::Const(ref value) => Node::Sum((**value).clone(), Vec::new()),
                Shape::Var(var) => Node::Product(vec![(*self.free.get(&var).unwrap_or(&ZERO), 1)]),
                Shape::Pi => Node::Pi,
                Shape::Sum(ref summands) => Node::Sum(
                    Rational::ZERO,
                    summands.iter().map(|&(e, c)| (exprs.coefficient(c).clone(), images[&e])).collect(),
                ),
                Shape::Product(ref factors) => {
                    let power = |&(e, n): &(Expr, i32)| {
                        let exponent = graph.number(n.into());
                        (graph.build(Node::Pow(images[&e], exponent)), 1)
                    };
                    Node::Product(factors.iter().map(power).collect())
                }
                Shape::Unary(function, a) => Node::Call(function, images[&a]),
                Shape::Binary(Binary::Max, a, b) => Node::Max(images[&a], images[&b]),
                Shape::Binary(Binary::Pow, a, b) => Node::Pow(images[&a], images[&b]),
                Shape::Binary(Binary::Atan2, a, b) => Node::Atan2(images[&a], images[&b]),
                Shape::Binary(Binary::Gate, a, b) => {
                    Node::Ite(graph.sign(images[&b], Comparison::Equal), ZERO, images[&a])
                }
                Shape::Binary(Binary::AnyIfZero, ..) => return None,
            };
            images.insert(expr, graph.build(node));
        }
        Some(images[&root])
    }
}

/// A term for each index, given one for each variable that occurs.
fn each_variable(
    graph: &mut Graph,
    forall: Ref,
    mut value: impl FnMut(&mut Graph, Ref, usize) -> Ref,
) -> Result<Vec<Ref>, Open> {
    let variables = graph.variables(forall)?;
    let mut values = vec![ONE; variables.iter().map(|&(_, index)| index as usize + 1).max().unwrap_or(0)];
    variables
        .into_iter()
        .for_each(|(variable, index)| values[index as usize] = value(graph, variable, index as usize));
    Ok(values)
}

/// A point within the constant bounds among the premises of a `Forall`.
fn sample(graph: &mut Graph, forall: Ref, share: f64) -> Result<Vec<Ref>, Open> {
    let &Node::Forall(_, body) = graph.node(forall) else { return Err(Open::Stuck) };
    let premises = post_order([!body], |part, found| match graph.node(part) {
        Node::And(parts) if !part.is_negated() => found.extend(parts),
        _ => {}
    });
    each_variable(graph, forall, |graph, variable, index| {
        let (mut lower, mut upper) = (None::<Rational>, None::<Rational>);
        for &premise in &premises {
            let Node::Compare(term, comparison, limit) = graph.node(premise) else { continue };
            let is_upper = (*comparison == Comparison::AtMost) != premise.is_negated();
            let is_point = *comparison == Comparison::Equal;
            if *term == variable && !(is_point && premise.is_negated()) {
                let step = Rational::from(u8::from(graph.is_integer(variable) && premise.is_negated()));
                lower = lower.max((is_point || !is_upper).then(|| limit + step));
                upper = upper.into_iter().chain((is_point || is_upper).then(|| limit.clone())).min();
            }
        }
        let two = Rational::from(2);
        let lower = lower.unwrap_or_else(|| upper.clone().unwrap_or(Rational::ONE) - &two);
        let width = upper.map_or(two, |upper| upper - &lower);
        let value = lower + width * rational::from_f64((share * (1.0 + index as f64 / 8.0)).fract());
        graph.number(if graph.is_integer(variable) { value.floor().into() } else { value })
    })
}
