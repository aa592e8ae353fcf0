//! Instances at a root that no term names.

use super::convert::{self, Meaning};
use super::prover::{Open, Prover};
use super::{boxes, ground};
use crate::check::graph::{Graph, TRUE, ZERO};
use crate::check::root::theorem;
use crate::proof::{Axis, Comparison, Node, Ref, Step};
use crate::quantifier::Root;
use crate::term::Var;
use crate::term::expr::Exprs;

/// What bisection gets for one part of a lemma, for each term in the graph, before the other methods join it.
const GLANCE_PER_TERM: u64 = 50_000;

/// A use of the `Root` step.
pub struct Existence {
    axes: Vec<Axis>,
    hypotheses: Vec<Ref>,
    conclusion: Ref,
    /// The Skolem constant for each variable that the search solved for.
    pub coordinates: Vec<(Var, Ref)>,
}

/// What instances at a root say of the unknowns alone. As a lemma, it keeps the root out of the main search.
pub struct Lemma {
    pub claim: Ref,
    pub existence: Existence,
    pub instances: Vec<Step>,
}

impl Existence {
    pub fn new(graph: &mut Graph, exprs: &Exprs, root: &Root, meaning: Meaning) -> Option<Self> {
        let variable = |(axis, index): (&(Var, _, _), u32)| {
            (axis.0, graph.build(Node::Variable { level: 0, index, is_integer: false }))
        };
        let variables: Vec<(Var, Ref)> = root.axes.iter().zip(0..).map(variable).collect();
        let meaning =
            |var| variables.iter().find(|own| own.0 == var).map_or_else(|| meaning(var), |own| own.1);
        let mut axes = Vec::new();
        for &(var, range, row) in &root.axes {
            let function = convert::term(graph, exprs, row, &meaning)?;
            axes.push(Axis { variable: meaning(var), lo: range.lo, hi: range.hi, function });
        }
        let (hypotheses, conclusion) = theorem(graph, &axes).ok()?;
        let coordinate = |(&(var, _), index)| {
            (var, graph.build(Node::Skolem { of: !conclusion, index, is_integer: false }))
        };
        let coordinates = variables.iter().zip(0..).map(coordinate).collect();
        Some(Self { axes, hypotheses, conclusion, coordinates })
    }

    /// The steps after which the coordinates are a root, unless a hypothesis fails at its Skolem constants.
    pub fn steps(&self, graph: &Graph) -> Vec<Step> {
        let foralls = self.hypotheses.iter().copied().chain([!self.conclusion]);
        [Step::Root(self.axes.clone())]
            .into_iter()
            .chain(foralls.filter_map(|of| skolem(graph, of)))
            .collect()
    }
}

impl Lemma {
    /// Proves the claim, and returns the step that puts it in force. Until then it is wrapped in a `forall`,
    /// so that the proofs of other lemmas take no cases on it.
    pub fn prove(self, prover: &mut Prover, until: u64) -> Result<Option<Step>, Open> {
        let graph = prover.graph();
        let switch = graph.build(Node::Variable { level: 0, index: 0, is_integer: true });
        let is_on = graph.sign(switch, Comparison::AtMost);
        let body = graph.or([!is_on, self.claim]);
        let wrapped = graph.build(Node::Forall(0, body));
        if wrapped == TRUE {
            return Ok(None);
        }
        prover.attempt(|prover| {
            prover.step(Step::Case(!wrapped))?;
            prover.step(Step::Skolem(wrapped))?;
            let Existence { axes, hypotheses, conclusion, .. } = self.existence;
            let open = prover.open();
            for hypothesis in hypotheses.into_iter().filter(|&hypothesis| hypothesis != TRUE) {
                prover.step(Step::Case(!hypothesis))?;
                skolem(prover.graph(), hypothesis).into_iter().try_for_each(|step| prover.step(step))?;
                close(prover, until)?;
            }
            debug_assert_eq!(prover.open(), open);
            let steps = [Step::Root(axes), Step::Skolem(!conclusion)];
            steps.into_iter().chain(self.instances).try_for_each(|step| prover.step(step))?;
            close(prover, until)
        })?;
        Ok(Some(Step::Instance(wrapped, vec![ZERO])))
    }
}

/// An instance leaves room to spare, so a few boxes mostly do. Unlike elimination, they add no terms for later lemmas to carry.
fn close(prover: &mut Prover, until: u64) -> Result<(), Open> {
    let glance = until.min(prover.work() + GLANCE_PER_TERM * (100 + prover.state().size() as u64));
    prover.attempt(|prover| boxes::refute(prover, glance)).or_else(|_| ground::refute(prover, until))
}

fn skolem(graph: &Graph, formula: Ref) -> Option<Step> {
    matches!(graph.node(formula), Node::Forall(..)).then_some(Step::Skolem(formula))
}
