//! The public API: the assertion stack, options, limits and statistics; and the interpreter of scripts.

mod answer;
mod build;
mod core;
mod decide;
mod error;
mod interpreter;
mod options;
mod outline;
mod proof;
mod script;
mod stack;
mod verify;

pub use answer::{Answer, Value, Witness};
pub use build::Term;
use decide::Decision;
use error::Cause;
pub use error::Error;
pub(crate) use interpreter::{Host, Interpreter, Question, Report, Setup, UNKNOWN};
pub(crate) use options::DEFAULT_DELTA;
pub use options::{Options, Undefined};
pub(crate) use outline::{Expectation, Outline};
pub(crate) use proof::verify_script;
use stack::{Objective, Stack};
pub(crate) use verify::{FAILS, HOLDS_EXACTLY, HOLDS_WITHIN};

// What the entry points above take and give.
pub(crate) use crate::check::ARITHMETIC;
pub(crate) use crate::decide::{Picture, Refuted};
use crate::proof::Proof;
pub(crate) use crate::proof::{header as proof_header, is_proof};
pub(crate) use crate::search::{Monitor, Reason, Statistics, Stopping, Technique};
use crate::syntax::Mistake;
pub(crate) use crate::syntax::{Format, Quote};
use crate::term::Sort;

/// A stack of declarations, assertions and objectives, and the means to decide it.
///
/// ```
/// use efsolve::{Answer, Options, Solver};
///
/// let mut solver = Solver::new(Options::default())?;
/// solver.load("(declare-const x Real) (assert (> (sin x) 0.5))")?;
/// solver.push();
/// solver.load("(assert (> (cos x) 0.9)) (assert (< 0 x 7))")?;
/// assert!(matches!(solver.check(), Answer::Unsat));
/// solver.pop()?;
/// assert!(matches!(solver.check(), Answer::DeltaSat(_)));
/// # Ok::<(), efsolve::Error>(())
/// ```
#[derive(Debug)]
pub struct Solver {
    options: Options,
    /// The δ of a script's `:precision`, which the options overrule.
    precision: Option<f64>,
    pub(crate) stack: Stack,
    statistics: Statistics,
    objective_bounds: Vec<(f64, f64)>,
    warnings: Vec<String>,
    proof: Option<Proof>,
}

impl Solver {
    /// A solver with nothing declared.
    ///
    /// # Errors
    ///
    /// If the tolerances are not in the order 0 < δ′ < ε < δ.
    pub fn new(options: Options) -> Result<Self, Error> {
        options.validate(None)?;
        Ok(Self::provisional(options)?)
    }

    /// A solver whose ε may be too large for the default δ, since a script may yet set another.
    /// [`validate`](Self::validate) it before it decides anything.
    fn provisional(options: Options) -> Result<Self, Mistake> {
        if options.delta.is_some() {
            options.validate(None)?;
        }
        let (stack, statistics, objective_bounds, warnings) = Default::default();
        Ok(Self { options, precision: None, stack, statistics, objective_bounds, warnings, proof: None })
    }

    fn validate(&self) -> Result<(), Mistake> {
        self.options.validate(self.precision)
    }

    /// The δ in force: that of the options, or else of a script's `:precision`, or else 0.001.
    pub fn delta(&self) -> f64 {
        self.options.tolerances(self.precision).delta
    }

    /// The name and the sort of each constant, in the order of declaration.
    pub fn constants(&self) -> impl Iterator<Item = (&str, Sort)> {
        let scope = &self.stack.scope;
        scope.constants().map(|var| (scope.terms.name(var), scope.terms.var_sort(var)))
    }

    /// The names of those that are `Real` or `Int`.
    pub(crate) fn unknowns(&self) -> impl Iterator<Item = &str> {
        self.constants().filter(|&(_, sort)| sort != Sort::Bool).map(|(name, _)| name)
    }

    /// Opens a level of the stack.
    pub fn push(&mut self) {
        self.stack.push(1);
    }

    /// Forgets all that was declared, built or asserted since the matching [`push`](Self::push).
    ///
    /// # Errors
    ///
    /// If no level is open.
    pub fn pop(&mut self) -> Result<(), Error> {
        Ok(self.stack.pop(1)?)
    }

    /// What the last [`check`](Self::check) did.
    pub fn statistics(&self) -> Statistics {
        self.statistics
    }

    /// Why the answer of the last [`check`](Self::check) may say less than it seems to.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// For each objective, proved lower and upper bounds on its optimum, from the last
    /// [`check`](Self::check). They hold for the problem as written, after a timeout too. An end that is
    /// not proved is infinite, and both are the same infinity if the objective is unbounded.
    pub fn objective_bounds(&self) -> &[(f64, f64)] {
        &self.objective_bounds
    }
}
