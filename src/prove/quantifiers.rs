//! Skolemising each `exists`, and instantiating each `forall` where the search did.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::prover::{Open, Prover};
use super::root::{Existence, Lemma};
use super::{convert, ground};
use crate::check::graph::{Graph, ONE, ZERO};
use crate::check::{Start, constants};
use crate::decide::Instances;
use crate::proof::{Comparison, Node, Ref, Step};
use crate::quantifier::Instance;
use crate::term::{self, Assignment, Rational, Sort, Term, Terms, Var, post_order, rational};

/// A lemma that takes more work is left out, for the others may do without it.
const LEMMA_WORK: u64 = 2_000_000_000;
const MAX_OPEN_BOOLEANS: usize = 6;
/// The shares of its range at which a variable is tried, when the search has nothing to say of it.
const SAMPLES: [f64; 3] = [0.375, 0.90625, 0.046875];

/// What the search knows of the bound variables.
#[derive(Clone, Copy, Default)]
pub struct Hints<'a> {
    /// Values of the constants, which then stand for themselves, and of existential variables.
    pub point: Option<&'a Assignment>,
    pub instances: Option<&'a Instances>,
}

/// The index of the search's instance within whose body a quantifier was found.
type Scope = Option<usize>;

struct Expansion<'a> {
    terms: &'a Terms,
    hints: Hints<'a>,
    /// The variables as written of each `Forall`.
    binders: FxHashMap<Ref, &'a [Var]>,
    /// The term for each variable that an instance may mention, from that scope inwards.
    free: FxHashMap<(Scope, Var), Ref>,
    /// The steps of the main branch.
    steps: Vec<Step>,
    /// By the index of the instance.
    lemmas: BTreeMap<usize, Lemma>,
}

/// Closes the branch. If one of several things is to fail, each gets a case with its own Skolem constants.
pub fn refute(
    prover: &mut Prover,
    terms: &Terms,
    origins: &[(Ref, Term)],
    hints: Hints,
    until: u64,
) -> Result<(), Open> {
    if origins.is_empty() {
        return ground::refute(prover, until);
    }
    let (graph, facts) = (&prover.checker.graph, prover.state().facts().to_vec());
    let parts = |term: Ref| match graph.node(term) {
        Node::And(parts) if term.is_negated() => Some(parts.iter().map(|&part| !part)),
        _ => None,
    };
    let only = facts.iter().copied().filter(|_| facts.len() == 1 && hints.point.is_some());
    let mut failures = post_order(only, |term, found| found.extend(parts(term).into_iter().flatten()));
    failures.retain(|&term| parts(term).is_none());
    let mut expansion = Expansion::new(prover.graph(), terms, origins, hints);
    if failures.len() < 2 {
        return expansion.refute(prover, &facts, until);
    }
    for failure in failures {
        prover.step(Step::Case(failure))?;
        expansion.refute(prover, &[failure], until)?;
    }
    Ok(prover.step(Step::Conflict(0))?)
}

/// Whether some quantifier as written is to be instantiated within one that is Skolemised.
pub fn alternates(Start { checker, origins }: &Start) -> bool {
    let (graph, written) = (&checker.graph, origins.iter().map(|origin| origin.0).collect::<FxHashSet<_>>());
    let roots = outermost(graph, checker.state.facts()).into_iter().map(|forall| (forall, false));
    let all = post_order(roots, |(forall, is_within), found| {
        if let Node::Forall(_, body) = graph.node(forall) {
            let inner = outermost(graph, &[body.negated_if(forall.is_negated())]);
            found.extend(inner.into_iter().map(|inner| (inner, is_within || forall.is_negated())));
        }
    });
    all.iter().any(|(forall, is_within)| *is_within && written.contains(forall))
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

impl<'a> Expansion<'a> {
    fn new(graph: &mut Graph, terms: &'a Terms, origins: &[(Ref, Term)], hints: Hints<'a>) -> Self {
        let binders = origins.iter().filter_map(|&(forall, term)| match terms.node(term) {
            term::Node::Bind(_, variables, _) => Some((forall, &variables[..])),
            _ => None,
        });
        let constant = |(var, name)| {
            let node = match hints.point {
                Some(point) => Node::Sum(point.get(&var).cloned().unwrap_or_default(), Vec::new()),
                None => Node::Constant { name, is_integer: terms.var_sort(var) != Sort::Real },
            };
            ((None, var), graph.build(node))
        };
        let free = constants(terms).into_iter().map(constant).collect();
        Self { terms, hints, binders: binders.collect(), free, steps: Vec::new(), lemmas: BTreeMap::new() }
    }

    /// Closes the branch, with the steps for the quantifiers in `facts`.
    fn refute(&mut self, prover: &mut Prover, facts: &[Ref], until: u64) -> Result<(), Open> {
        self.plan(prover, facts)?;
        // The first Skolem steps bring the ranges of the unknowns, on which a lemma may rest.
        let mut steps = std::mem::take(&mut self.steps);
        let first = steps.iter().take_while(|step| matches!(step, Step::Skolem(_))).count();
        steps.drain(..first).try_for_each(|step| prover.step(step))?;
        for (index, lemma) in std::mem::take(&mut self.lemmas) {
            match lemma.prove(prover, until.min(prover.work() + LEMMA_WORK)) {
                Ok(step) => steps.extend(step),
                Err(open) => log::info!("the lemma for instance {index} ends in {open:?}"),
            }

            prover.proceed(until)?;
        }
        steps.into_iter().try_for_each(|step| prover.step(step))?;
        ground::refute(prover, until)
    }

    /// Notes a step for each quantifier in `facts`, and for those that this brings to light.
    fn plan(&mut self, prover: &mut Prover, facts: &[Ref]) -> Result<(), Open> {
        let found = outermost(&prover.checker.graph, facts);
        let mut pending: Vec<(Ref, Scope)> = found.into_iter().map(|forall| (forall, None)).collect();
        let (mut seen, mut written) = (FxHashSet::default(), FxHashSet::default());
        // The failing ones go first, for an instance may mention their Skolem constants.
        while let Some(next) =
            pending.iter().rposition(|(forall, _)| forall.is_negated()).or(pending.len().checked_sub(1))
        {
            prover.proceed(u64::MAX)?;
            let (graph, (forall, within)) = (prover.graph(), pending.swap_remove(next));
            if !seen.insert((forall, within)) {
                continue;
            }
            let choices = if forall.is_negated() {
                vec![(self.skolems(graph, !forall, within)?, within)]
            } else {
                self.values(graph, forall, within)?
            };
            for (values, scope) in choices {
                let body = self.body(graph, forall.plain(), &values)?.negated_if(forall.is_negated());
                let step =
                    if forall.is_negated() { Step::Skolem(!forall) } else { Step::Instance(forall, values) };
                match scope.and_then(|index| self.lemmas.get_mut(&index)) {
                    Some(lemma) => {
                        // The lemma holds on the condition that its outermost quantifier does.
                        lemma.claim =
                            graph.or([lemma.claim].into_iter().chain((scope != within).then_some(!forall)));
                        lemma.instances.push(step);
                    }
                    None => self.steps.extend(written.insert((forall, body)).then_some(step)),
                }
                pending.extend(outermost(graph, &[body]).into_iter().map(|inner| (inner, scope)));
            }
        }
        Ok(())
    }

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

    fn skolems(&mut self, graph: &mut Graph, forall: Ref, scope: Scope) -> Result<Vec<Ref>, Open> {
        each_variable(graph, forall, |graph, variable, index| {
            let skolem = graph.build(Node::Skolem {
                of: forall,
                index: index as u32,
                is_integer: graph.is_integer(variable),
            });
            self.free.extend(
                self.binders
                    .get(&forall)
                    .and_then(|variables| Some(((scope, *variables.get(index)?), skolem))),
            );
            skolem
        })
    }

    /// The values at which to instantiate a `Forall`, each with the search's instance that they are from.
    fn values(
        &mut self,
        graph: &mut Graph,
        forall: Ref,
        within: Scope,
    ) -> Result<Vec<(Vec<Ref>, Scope)>, Open> {
        let Some(&variables) = self.binders.get(&forall) else {
            return SAMPLES.iter().map(|&share| Ok((sample(graph, forall, share)?, within))).collect();
        };
        let mut known: Vec<(Vec<Option<Ref>>, Scope)> = Vec::new();
        if let Some(instances @ Instances { formulas, list }) = self.hints.instances {
            for index in applicable(list, variables, within) {
                if within != Some(index) {
                    self.take_root(graph, instances, index);
                }
                let value = |var: &Var| {
                    let value = list[index].values.iter().find(|entry| entry.0 == *var)?.1;
                    convert::term(graph, &formulas.exprs, value, &|var| {
                        self.meaning(instances, Some(index), var)
                    })
                };
                known.push((variables.iter().map(value).collect(), Some(index)));
            }
        }
        let is_known = |point: &&Assignment| variables.iter().any(|var| point.contains_key(var));
        if let Some(point) = self.hints.point.filter(is_known) {
            known.push((
                variables.iter().map(|var| Some(graph.number(point.get(var)?.clone()))).collect(),
                within,
            ));
        }
        let is_bool = |index: usize| self.terms.var_sort(variables[index]) == Sort::Bool;
        if known.is_empty() {
            let sample = sample(graph, forall, SAMPLES[0])?;
            let value = |index| sample.get(index).copied().filter(|_| !is_bool(index));
            known.push(((0..variables.len()).map(value).collect(), within));
        }
        let mut choices = Vec::new();
        for (values, scope) in known {
            // The search has no value for a Boolean that it replaced by its definition, so both are taken.
            let open = (0..values.len()).filter(|&index| values[index].is_none() && is_bool(index));
            let open: Vec<usize> = open.take(MAX_OPEN_BOOLEANS).collect();
            for truths in 0..1_u32 << open.len() {
                let value = |graph: &mut Graph, variable, index: usize| match values[index] {
                    Some(value) if graph.is_integer(variable) => {
                        graph.build(Node::Call(term::Function::Floor, value))
                    }
                    Some(value) => value,
                    None if open
                        .iter()
                        .position(|&own| own == index)
                        .is_some_and(|bit| truths >> bit & 1 == 1) =>
                    {
                        ONE
                    }
                    None => ZERO,
                };
                choices.push((each_variable(graph, forall, value)?, scope));
            }
        }
        Ok(choices)
    }

    /// Names the root of an instance, if it has one. A body with quantifiers needs it in the main branch.
    fn take_root(&mut self, graph: &mut Graph, instances: &Instances, index: usize) {
        let Instances { formulas, list } = instances;
        let Some(root) = list[index].root.as_ref().filter(|_| !self.lemmas.contains_key(&index)) else {
            return;
        };
        let meaning = &|var| self.meaning(instances, list[index].parent, var);
        let Some(existence) = Existence::new(graph, &formulas.exprs, root, meaning) else { return };
        let claim = convert::formula(graph, formulas, root.instance, meaning);
        for &(var, coordinate) in &existence.coordinates {
            self.free.insert((Some(index), formulas.exprs.origin(var).unwrap_or(var)), coordinate);
        }
        match claim {
            Some(claim) => _ = self.lemmas.insert(index, Lemma { claim, existence, instances: Vec::new() }),
            None => self.steps.extend(existence.steps(graph)),
        }
    }

    /// The term for one of the search's variables. One that was never written is taken for a selector that is on.
    fn meaning(&self, Instances { formulas, list }: &Instances, scope: Scope, var: Var) -> Ref {
        let origin = formulas.exprs.origin(var);
        let found = outwards(list, scope).find_map(|scope| self.free.get(&(scope, origin.unwrap_or(var))));
        found.copied().unwrap_or(if origin.is_some() { ZERO } else { ONE })
    }
}

/// A scope, and those around it.
fn outwards(list: &[Instance], scope: Scope) -> impl Iterator<Item = Scope> {
    std::iter::successors(Some(scope), |scope| Some(list[(*scope)?].parent))
}

/// The instances that serve for a quantifier over `variables`. The search may have merged it with the one
/// around it, or moved it outwards.
fn applicable(list: &[Instance], variables: &[Var], within: Scope) -> Vec<usize> {
    let mentions =
        |index: usize, variables: &[Var]| list[index].values.iter().any(|(var, _)| variables.contains(var));
    if let Some(index) = within.filter(|&index| mentions(index, variables)) {
        return vec![index];
    }
    let fixed: Vec<Var> = within.iter().flat_map(|&index| &list[index].values).map(|entry| entry.0).collect();
    let is_in_scope = |index: usize| outwards(list, within).any(|scope| scope == list[index].parent);
    (0..list.len())
        .filter(|&index| mentions(index, variables) && is_in_scope(index) && !mentions(index, &fixed))
        .collect()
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
