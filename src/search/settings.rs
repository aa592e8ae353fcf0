//! What a search is told: tolerances, threads, and which techniques it may use.

use strum::{EnumIter, EnumString, VariantNames};

use crate::local::Stopping;
use crate::term::{Assignment, Totality, Var};

/// A part of the default search that can be switched off, to measure what it buys.
#[derive(Clone, Copy, Debug, PartialEq, Eq, EnumIter, EnumString, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub enum Technique {
    Substitution,
    LocalSearch,
    LpCandidates,
    TaylorModels,
    HigherOrders,
    LinearRelaxation,
    Monotonicity,
    Influence,
    ExactLinear,
    SymbolicInstances,
    Factoring,
    Asymptotics,
    Tangents,
    QuadraticForms,
    ClauseLearning,
    Weights,
    Algebra,
    Newton,
    Limits,
    Saturation,
    WorkingSet,
    Envelopes,
}

/// The caller ensures that `0 < inner_delta < epsilon < delta`.
#[derive(Clone, Debug)]
pub struct Settings {
    pub delta: f64,
    /// How much a counterexample query is strengthened.
    pub epsilon: f64,
    /// The δ′ to which that query is solved.
    pub inner_delta: f64,
    /// Accept only a witness of the formula with no weakening.
    pub exact: bool,
    pub totality: Totality,
    /// Run the published procedure alone.
    pub paper: bool,
    /// Keep the values of each instance, for a proof.
    pub keeps_instances: bool,
    /// Whether the published procedure refines counterexamples with NLopt.
    pub local_optimization: bool,
    pub stopping: Stopping,
    /// Threads; at least one.
    pub jobs: usize,
    pub seed: u64,
    pub disabled: Vec<Technique>,
    /// Give up after this much work, counted as in [`Statistics::work`](super::Statistics::work).
    pub work_limit: Option<u64>,
    /// The one or two unknowns to draw a picture over, or none.
    pub axes: Vec<Var>,
    /// A known solution. A debug build panics at the step that discards it.
    pub watched: Option<Assignment>,
}

impl Settings {
    /// By how much a candidate may miss an instance. A deep counterexample has to exceed it, or the
    /// same candidate could come again; the strengthened query gives ε - δ′/2, which is over ε/2.
    pub fn outer_slack(&self) -> f64 {
        if self.exact { 0.0 } else { 0.4 * self.epsilon }
    }

    /// Whether a technique is on. The published procedure has none of them, and a search for a proof
    /// none that the prover cannot follow.
    pub fn uses(&self, technique: Technique) -> bool {
        let is_unprovable =
            self.keeps_instances && matches!(technique, Technique::Limits | Technique::Saturation);
        !self.paper && !is_unprovable && !self.disabled.contains(&technique)
    }
}
