//! Polyhedral relaxations of a conjunction, as global optimisers make them (McCormick; Tawarmalani and
//! Sahinidis).
//!
//! Each nonlinear term is a column of a linear program, and is tied to its arguments by cuts. Taylor models
//! need a box that is small in every variable. Here a convex or a separable part needs no split at all.
//!
//! The program only proposes. What it finds is a [`Certificate`], which the search or the checker confirms.

mod blame;
mod certificate;
mod curve;
mod cut;
mod lifting;
mod logarithm;
mod program;
mod quadratic;
mod relaxation;

pub use self::certificate::{Certificate, Domain, Ranges};
pub use self::lifting::{Lifting, Origin, Shape};
pub use self::relaxation::{Next, Outlook, Relaxation};
