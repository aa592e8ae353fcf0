//! What a proof must refute, and the replay of its refutations.

use rustc_hash::{FxHashMap, FxHashSet};
use thiserror::Error;

use super::goal::Goal;
use super::graph::{Graph, LEVELS, MAX_POWER};
use super::rules::Checker;
use super::translate::{Translator, constants};
use super::{Flaw, Point, Truth};
use crate::proof::{Bound, Comparison, Node, Proof, Ref, Refutation, Step, Tolerance};
use crate::term::{self, Assignment, Grade, Rational, Term, Terms, Totality};

/// The work after which a refutation is refused: some minutes.
const MAX_WORK: u64 = 1 << 38;

/// A problem as parsed.
#[derive(Clone, Copy)]
pub struct Statement<'a> {
    pub terms: &'a Terms,
    pub assertions: &'a [Term],
    /// Each objective, or its negation if it is to be maximised.
    pub costs: &'a [Term],
    pub totality: Totality,
}

/// The facts that a refutation starts from.
pub struct Start {
    pub checker: Checker,
    /// Each `Forall` among them with the quantifier that it came from, which only a prover needs.
    pub origins: Vec<(Ref, Term)>,
}

/// A flaw, and where it is.
#[derive(Clone, Debug, Error, PartialEq)]
#[error("{flaw}")]
pub struct Refusal {
    /// The index of the refutation: 0 for `unsat` or for a witness's quantifiers, and then one for each bound.
    pub refutation: usize,
    pub place: Place,
    pub flaw: Flaw,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    Claim,
    /// By index, as is `Step`.
    Definition(usize),
    Step(usize),
}

impl Statement<'_> {
    /// Confirms a proof. `stop` is asked before each step, and within the long ones.
    pub fn check(&self, proof: &Proof, stop: &mut dyn FnMut() -> bool) -> Result<(), Refusal> {
        let mut replay = |refutation, start: Result<Start, Flaw>, steps| {
            let outcome = start
                .map_err(|flaw| (Place::Claim, flaw))
                .and_then(|start| replay(start.checker, steps, stop));
            outcome.map_err(|(place, flaw)| Refusal { refutation, place, flaw })
        };
        match proof {
            Proof::Unsat(refutation) => replay(0, self.solutions(None), refutation),
            Proof::Witness { model, tolerance, quantifiers, bounds } => {
                let values: FxHashMap<&str, &Rational> =
                    model.iter().map(|(name, value)| (&**name, value)).collect();
                let point = constants(self.terms)
                    .into_iter()
                    .filter_map(|(var, name)| Some((var, (*values.get(&*name)?).clone())));
                replay(0, self.failures(&point.collect(), *tolerance), quantifiers)?;
                bounds.iter().zip(1..).try_for_each(|(bound, index)| {
                    replay(index, self.solutions(Some(bound)), &bound.refutation)
                })
            }
        }
    }

    /// The start of a proof that there is no solution, or none beyond a bound.
    pub fn solutions(&self, bound: Option<&Bound>) -> Result<Start, Flaw> {
        let earlier =
            bound.iter().flat_map(|bound| &bound.earlier).map(|(index, limit)| (*index, limit, true));
        let cuts: Vec<_> = earlier.chain(bound.map(|bound| (bound.objective, &bound.lower, false))).collect();
        let costs = cuts
            .iter()
            .map(|cut| self.costs.get(cut.0).copied())
            .collect::<Option<Vec<_>>>()
            .ok_or(Flaw::Objective)?;
        let roots: Vec<(Term, bool)> =
            self.assertions.iter().chain(&costs).map(|&root| (root, true)).collect();
        let mut translator = Translator::new(self.terms, &roots, self.totality, None, true)?;
        let mut facts: Vec<Ref> =
            self.assertions.iter().map(|&assertion| translator.formula((assertion, true))).collect();
        for (cost, (_, limit, is_earlier)) in costs.into_iter().zip(cuts) {
            let comparison = if is_earlier { Comparison::AtMost } else { Comparison::AtLeast };
            facts.push(translator.satisfies(cost, |graph, value| {
                graph.compare(value, comparison, limit.clone()).negated_if(!is_earlier)
            }));
        }
        Ok(Start { checker: Checker::new(translator.graph, &facts), origins: translator.origins })
    }

    /// The start of a proof that the assertions fail at `point`.
    pub fn successes(&self, point: &Assignment, tolerance: Tolerance) -> Result<Start, Flaw> {
        let roots: Vec<(Term, bool)> = self.assertions.iter().map(|&root| (root, true)).collect();
        let translator = Translator::new(self.terms, &roots, self.totality, Some((point, tolerance)), true)?;
        let facts: Vec<Ref> = roots.into_iter().map(|root| translator.formula(root)).collect();
        Ok(Start { checker: Checker::new(translator.graph, &facts), origins: translator.origins })
    }

    /// The start of a proof that no assertion fails at `point`. The referee judges all that has no quantifier.
    pub fn failures(&self, point: &Assignment, tolerance: Tolerance) -> Result<Start, Flaw> {
        let (delta, wanted) = match tolerance {
            Tolerance::Exact => (0.0, Grade::Exact),
            Tolerance::Delta(delta) | Tolerance::Vacuous(delta) if delta.is_normal() && delta > 0.0 => {
                (delta, Grade::WithinDelta)
            }
            _ => return Err(Flaw::Parameter),
        };
        let mut quantified = FxHashSet::default();
        for term in self.terms.subterms(self.assertions.iter().copied()) {
            let inherits = self.terms.children(term).iter().any(|child| quantified.contains(child));
            quantified
                .extend((inherits || matches!(self.terms.node(term), term::Node::Bind(..))).then_some(term));
        }
        let conjuncts =
            self.assertions.iter().flat_map(|&assertion| Goal::holds(assertion).conjuncts(self.terms));
        let (open, plain): (Vec<Goal>, Vec<Goal>) =
            conjuncts.partition(|goal| quantified.contains(&goal.term));

        let truths = Point::new(self.terms, point, delta, self.totality)
            .judge(&[plain, open.clone()].concat(), |_| Truth::UNKNOWN);
        let (plain, rest) = truths.split_at(truths.len() - open.len());
        if plain.iter().any(|truth| truth.least < wanted) || rest.iter().any(|truth| truth.most < wanted) {
            return Err(Flaw::Model);
        }
        let roots: Vec<(Term, bool)> =
            open.iter().map(|goal| (goal.term, *goal == Goal::holds(goal.term))).collect();
        let mut translator =
            Translator::new(self.terms, &roots, self.totality, Some((point, tolerance)), false)?;
        let holds: Vec<Ref> = roots.into_iter().map(|root| translator.formula(root)).collect();
        let holds = translator.graph.and(holds);
        Ok(Start { checker: Checker::new(translator.graph, &[!holds]), origins: translator.origins })
    }
}

fn replay(
    mut checker: Checker,
    refutation: &Refutation,
    stop: &mut dyn FnMut() -> bool,
) -> Result<(), (Place, Flaw)> {
    let proceed = &mut |work| match work {
        _ if stop() => Err(Flaw::Stopped),
        ..=MAX_WORK => Ok(()),
        _ => Err(Flaw::TooLarge),
    };
    let mut defined = Vec::with_capacity(refutation.definitions.len());
    for (index, node) in refutation.definitions.iter().enumerate() {
        let term = checker.ask(proceed).and_then(|()| define(&mut checker.graph, node, &defined));
        defined.push(term.map_err(|flaw| (Place::Definition(index), flaw))?);
    }
    for (index, step) in refutation.steps.iter().enumerate() {
        let outcome =
            resolve(&checker.graph, step, &defined).and_then(|step| checker.apply_while(&step, proceed));
        outcome.map_err(|flaw| (Place::Step(index), flaw))?;
    }
    if checker.is_finished { Ok(()) } else { Err((Place::Step(refutation.steps.len()), Flaw::Unfinished)) }
}

/// The term that a proof means by `name`, if it is of the wanted sort.
fn lookup(graph: &Graph, defined: &[Ref], name: Ref, wants_formula: bool) -> Result<Ref, Flaw> {
    let term = defined.get(name.index()).ok_or(Flaw::Undefined)?.negated_if(name.is_negated());
    if graph.node(term).is_formula() == wants_formula && (wants_formula || !name.is_negated()) {
        Ok(term)
    } else {
        Err(Flaw::Sort)
    }
}

fn define(graph: &mut Graph, node: &Node, defined: &[Ref]) -> Result<Ref, Flaw> {
    let (mut outcome, mut is_first) = (Ok(()), true);
    node.for_each_ref(|name| {
        let is_test = std::mem::take(&mut is_first) && matches!(node, Node::Ite(..));
        let wants_formula = is_test || matches!(node, Node::And(_) | Node::Forall(..) | Node::Skolem { .. });
        outcome = outcome.clone().and(lookup(graph, defined, name, wants_formula).map(drop));
    });
    let node = outcome.map(|()| node.map(|name| defined[name.index()]))?;
    match node {
        Node::Variable { level, .. } | Node::Forall(level, _) if level >= LEVELS => Err(Flaw::Parameter),
        Node::Product(factors) if factors.iter().any(|&(_, n)| n > MAX_POWER) => Err(Flaw::Parameter),
        Node::Skolem { of, .. } if graph.free_levels(of) != 0 => Err(Flaw::Open),
        node => Ok(graph.build(node)).and_then(|term| graph.fits().map(|()| term)),
    }
}

/// The step over the checker's own terms.
fn resolve(graph: &Graph, step: &Step, defined: &[Ref]) -> Result<Step, Flaw> {
    let (mut step, starts_with_formula) =
        (step.clone(), matches!(step, Step::Instance(..) | Step::Skolem(_) | Step::Case(_)));
    // `Root` binds the variables that it names, and sees to it that there are no others.
    let binds = matches!(step, Step::Root(_));
    for (position, name) in step.refs_mut().into_iter().enumerate() {
        *name = lookup(graph, defined, *name, position == 0 && starts_with_formula)?;
        if graph.free_levels(*name) != 0 && !binds {
            return Err(Flaw::Open);
        }
    }
    Ok(step)
}
