//! Why a solver refused something.

use std::io;

use thiserror::Error;

use crate::syntax::{self, Mistake, Quote, print};
use crate::term::Sort;

/// Input or options that a [`Solver`](super::Solver) refused.
///
/// ```
/// let mut solver = efsolve::Solver::new(Default::default())?;
/// let error = solver.load("(declare-const speed Real)\n(assert (> sped 0))").unwrap_err();
/// assert_eq!(error.to_string(), "2:12: unknown name `sped`; did you mean `speed`?");
/// assert_eq!(error.location(), Some((2, 12)));
/// # Ok::<(), efsolve::Error>(())
/// ```
#[derive(Debug, Error)]
#[error(transparent)]
pub struct Error(pub(super) Cause);

#[derive(Debug, Error)]
pub(super) enum Cause {
    #[error(transparent)]
    Text(syntax::Error),
    #[error(transparent)]
    Call(Mistake),
    #[error("cannot read the input: {0}")]
    Read(io::Error),
    #[error("the term belongs to another solver, or to a level that was popped")]
    Stale,
    #[error("only a variable or a declared constant can be quantified")]
    NotAVariable,
    #[error("the model has no value for {0}")]
    Missing(Quote),
    #[error("the model gives {0} no value of sort {1:?}")]
    Misfit(Quote, Sort),
    #[error("invalid proof: line {line}: {cause}")]
    Proof { line: usize, cause: String },
}

/// An error in a file, in the parts that are printed.
pub(crate) struct Refusal {
    /// The file, with the line and the column if there are any.
    pub place: String,
    pub message: String,
    /// The line at fault, after a line end; or nothing.
    pub excerpt: String,
}

impl Refusal {
    pub fn reply(&self) -> String {
        error_reply(&format!("{}: {}", self.place, self.message))
    }
}

pub(super) fn error_reply(message: &str) -> String {
    format!("(error {})", print::string(message))
}

impl Error {
    /// The line and the column, from one, of a mistake in a text. In a proof, the column is 1.
    pub fn location(&self) -> Option<(usize, usize)> {
        match &self.0 {
            Cause::Text(error) => Some((error.line, error.column)),
            Cause::Proof { line, .. } => Some((*line, 1)),
            _ => None,
        }
    }

    pub(crate) fn refusal(&self, file: &str) -> Refusal {
        match &self.0 {
            Cause::Text(error) => Refusal {
                place: format!("{file}:{}:{}", error.line, error.column),
                message: error.mistake.to_string(),
                excerpt: format!("\n{}", error.excerpt),
            },
            cause => Refusal { place: file.into(), message: cause.to_string(), excerpt: String::new() },
        }
    }

    /// Whether the options are at fault, and not the text.
    pub(crate) fn is_misuse(&self) -> bool {
        matches!(self.0, Cause::Call(_))
    }
}

impl From<syntax::Error> for Error {
    fn from(error: syntax::Error) -> Self {
        Self(Cause::Text(error))
    }
}

impl From<Mistake> for Error {
    fn from(mistake: Mistake) -> Self {
        Self(Cause::Call(mistake))
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self(Cause::Read(error))
    }
}
