//! A δ-complete solver for exists-forall formulas over the reals with transcendental functions.
//!
//! Give a [`Solver`] a problem, as SMT-LIB text or as terms, and ask for an [`Answer`]:
//!
//! ```
//! use efsolve::{Options, Solver};
//!
//! let mut solver = Solver::new(Options::default().delta(1e-4))?;
//! solver.load(
//!     "(declare-const x Real [0, 6])
//!      (assert (forall ((y Real [0, 6])) (<= (sin x) (sin y))))",
//! )?;
//! let answer = solver.check();
//! let x = answer.witness().and_then(|witness| witness.get("x")).unwrap();
//! assert!((x.to_f64() - 1.5 * std::f64::consts::PI).abs() < 0.02);
//! # Ok::<(), efsolve::Error>(())
//! ```

#![cfg_attr(feature = "internals", allow(missing_docs))]

mod batch;
mod branch;
mod check;
#[doc(hidden)]
pub mod cli;
mod contract;
mod decide;
mod envelope;
mod ground;
mod interval;
mod local;
mod normal;
mod optimise;
mod plot;
mod proof;
mod prove;
mod quantifier;
mod search;
mod solver;
#[cfg(test)]
mod soundness;
mod syntax;
mod tape;
mod term;
mod threshold;

pub use search::{Reason, Statistics};
pub use solver::{Answer, Error, Options, Solver, Term, Undefined, Value, Witness};
pub use term::Sort;

/// What benches/kernel.rs measures. It is no part of the API, and any release may change it.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::interval::{Function, Interval};
    pub use crate::local::Minimax;
    pub use crate::tape::{Enclosures, Instruction, Models, Plan, Tape};
    pub use crate::term::expr::{Expr, Exprs};
    pub use crate::term::{Terms, rational};
}
