//! What a solver is told once, and how that becomes the settings of each search.

use std::num::NonZero;
use std::panic::RefUnwindSafe;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use crate::search::{Interrupt, Monitor, Settings, Statistics, Stopping, Technique};
use crate::syntax::Mistake;
use crate::term::Totality;

pub const DEFAULT_DELTA: f64 = 1e-3;

/// More threads than this could not all be started, let alone be of use.
const MAX_JOBS: usize = 1024;

/// What a term is where it is undefined, as `sqrt(-1)` and `1/0` are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Undefined {
    /// A comparison with such a term is false, and so is its negation.
    #[default]
    False,
    /// It is some unspecified number, and `unsat` holds whatever that is.
    Unspecified,
}

/// How a [`Solver`](super::Solver) works. Each method has the meaning of the flag of its name.
///
/// ```
/// use std::time::Duration;
///
/// let options = efsolve::Options::default().delta(1e-6).timeout(Duration::from_secs(10));
/// assert_eq!(efsolve::Solver::new(options)?.delta(), 1e-6);
/// # Ok::<(), efsolve::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(crate) delta: Option<f64>,
    pub(crate) epsilon: Option<f64>,
    pub(crate) inner_delta: Option<f64>,
    pub(crate) exact: bool,
    pub(crate) undefined: Undefined,
    pub(crate) check: bool,
    pub(crate) certify: bool,
    pub(crate) paper: bool,
    pub(crate) local_optimization: bool,
    pub(crate) timeout: Option<Duration>,
    pub(crate) interrupt: Option<Interrupt>,
    pub(crate) jobs: usize,
    pub(crate) random_seed: u64,
    pub(crate) stopping: Stopping,
    pub(crate) disabled: Vec<Technique>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            delta: None,
            epsilon: None,
            inner_delta: None,
            exact: false,
            undefined: Undefined::False,
            check: false,
            certify: false,
            paper: false,
            local_optimization: true,
            timeout: None,
            interrupt: None,
            jobs: 1,
            random_seed: 0,
            stopping: Stopping::default(),
            disabled: Vec::new(),
        }
    }
}

impl Options {
    /// How far a witness may miss each comparison. It overrules a script's `:precision`; with neither,
    /// δ is 0.001.
    pub fn delta(self, delta: f64) -> Self {
        Self { delta: Some(delta), ..self }
    }

    /// How much a query for a counterexample is strengthened. The default is 0.99 δ.
    pub fn epsilon(self, epsilon: f64) -> Self {
        Self { epsilon: Some(epsilon), ..self }
    }

    /// The δ′ to which that query is solved. The default is 98/99 of ε.
    pub fn inner_delta(self, inner_delta: f64) -> Self {
        Self { inner_delta: Some(inner_delta), ..self }
    }

    /// Accept only a witness of the formula with no weakening, and answer [`Sat`](super::Answer::Sat).
    pub fn exact(self, exact: bool) -> Self {
        Self { exact, ..self }
    }

    /// What an undefined term is. To prove a goal by refuting its negation, leave such terms unspecified.
    pub fn undefined(self, undefined: Undefined) -> Self {
        Self { undefined, ..self }
    }

    /// Have the referee prove each `forall` of a witness again.
    pub fn check(self, check: bool) -> Self {
        Self { check, ..self }
    }

    /// Give an answer only after the checker has confirmed its proof.
    pub fn certify(self, certify: bool) -> Self {
        Self { certify, ..self }
    }

    /// Run the procedure of Kong, Solar-Lezama and Gao (CAV 2018) alone.
    pub fn paper(self, paper: bool) -> Self {
        Self { paper, ..self }
    }

    /// With [`paper`](Self::paper), refine counterexamples with NLopt. On by default.
    pub fn local_optimization(self, local_optimization: bool) -> Self {
        Self { local_optimization, ..self }
    }

    /// The time that each [`check`](super::Solver::check) may take.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// Ends a [`check`](super::Solver::check) with [`Interrupted`](crate::Reason::Interrupted) once `is_due`
    /// returns true. It has no flag. Each thread of the search calls it often, so it must be quick.
    ///
    /// ```
    /// use efsolve::{Answer, Options, Reason, Solver};
    ///
    /// let mut solver = Solver::new(Options::default().interrupt(|done| done.work > 1000))?;
    /// solver.load_file("smt2/trefethen.smt2")?;
    /// assert!(matches!(solver.check(), Answer::Unknown(Reason::Interrupted)));
    /// # Ok::<(), efsolve::Error>(())
    /// ```
    pub fn interrupt(
        self,
        is_due: impl Fn(Statistics) -> bool + Send + Sync + RefUnwindSafe + 'static,
    ) -> Self {
        Self { interrupt: Some(Interrupt(Arc::new(is_due))), ..self }
    }

    /// The number of threads; 0 means one a core. With one, the default, a run repeats exactly.
    pub fn jobs(self, jobs: usize) -> Self {
        Self { jobs, ..self }
    }

    /// The seed of the search's random choices.
    pub fn random_seed(self, random_seed: u64) -> Self {
        Self { random_seed, ..self }
    }

    /// A monitor whose time limit starts now.
    pub(super) fn monitor(&self) -> Monitor {
        let deadline = self.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        Monitor::new(deadline).with_interrupt(self.interrupt.clone())
    }

    pub(crate) fn totality(&self) -> Totality {
        match (self.undefined, self.exact) {
            (Undefined::Unspecified, _) => Totality::All,
            (Undefined::False, true) => Totality::Division,
            (Undefined::False, false) => Totality::None,
        }
    }

    /// The tolerances, given the δ that a script asks for.
    pub(super) fn tolerances(&self, precision: Option<f64>) -> Tolerances {
        let delta = self.delta.or(precision).unwrap_or(DEFAULT_DELTA);
        let epsilon = self.epsilon.unwrap_or(0.99 * delta);
        Tolerances { delta, epsilon, inner_delta: self.inner_delta.unwrap_or(epsilon * (98.0 / 99.0)) }
    }

    pub(super) fn validate(&self, precision: Option<f64>) -> Result<(), Mistake> {
        let Tolerances { delta, epsilon, inner_delta } = self.tolerances(precision);
        if !(delta > 0.0 && delta.is_normal()) {
            return Err(Mistake::Precision);
        }
        let is_ordered = 0.0 < inner_delta && inner_delta < epsilon && epsilon < delta;
        if is_ordered { Ok(()) } else { Err(Mistake::Tolerances(inner_delta, epsilon, delta)) }
    }

    pub(super) fn settings(&self, precision: Option<f64>) -> Settings {
        let Tolerances { delta, epsilon, inner_delta } = self.tolerances(precision);
        let every_core = || thread::available_parallelism().map_or(1, NonZero::get);
        Settings {
            delta,
            epsilon,
            inner_delta,
            exact: self.exact,
            totality: self.totality(),
            paper: self.paper,
            keeps_instances: self.certify,
            local_optimization: self.local_optimization,
            stopping: self.stopping,
            jobs: if self.jobs == 0 { every_core() } else { self.jobs.min(MAX_JOBS) },
            seed: self.random_seed,
            disabled: self.disabled.clone(),
            work_limit: None,
            axes: Vec::new(),
            watched: None,
        }
    }
}

pub(super) struct Tolerances {
    pub delta: f64,
    epsilon: f64,
    inner_delta: f64,
}
