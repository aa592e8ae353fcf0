//! Why a solver refused something.

use std::io;

use thiserror::Error;

use crate::syntax::{self, Mistake};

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
pub struct Error(pub(crate) Cause);

#[derive(Debug, Error)]
pub(crate) enum Cause {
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
}

impl Error {
    /// The line and the column, from one, of a mistake in a text.
    pub fn location(&self) -> Option<(usize, usize)> {
        match &self.0 {
            Cause::Text(error) => Some((error.line, error.column)),
            _ => None,
        }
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
