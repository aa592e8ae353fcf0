//! Hash-consed terms with exact constants.
//!
//! [`Terms`] holds what the user wrote, with nothing changed but notation and exact arithmetic on
//! constants. It is what δ refers to, and all that the referee sees.

mod build;
pub mod expr;
mod grade;
mod hinge;
mod operator;
pub mod rational;
mod store;
mod totality;
mod walk;

pub use build::SortError;
pub use grade::Grade;
pub use operator::Operator;
pub use rational::Rational;
pub use store::{Assignment, Mark, Node, Op, Quantifier, Sort, Term, Terms, Var};
pub use totality::Totality;
pub use walk::post_order;

pub use crate::interval::Function;
